//! Why a whole file can't be read.
#![allow(dead_code)]

use thiserror::Error;

/// Each message follows the file's name and a colon.
#[derive(Debug, Error)]
pub enum Error {
    #[error("it has more than {most} {what}, the limit for a map")]
    Limit { most: usize, what: &'static str },
    /// The text breaks the rules of CSV, YAML or JSON.
    #[error("line {line}: {reason}")]
    Syntax { line: usize, reason: String },
    /// The error of a reader that has its own error type.
    #[error(transparent)]
    Format(Box<dyn std::error::Error + Send + Sync>),
    #[error("no row could be read as a point{}", reasons.iter().map(|reason| format!("; {reason}")).collect::<String>())]
    NoPoints { reasons: Vec<String>, hints: Vec<String> },
}

impl Error {
    pub fn format(error: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self::Format(Box::new(error))
    }

    /// What the user can try next.
    pub fn hint(&self) -> Option<String> {
        match self {
            Self::NoPoints { hints, .. } if !hints.is_empty() => Some(hints.join("; ")),
            _ => None,
        }
    }
}
