//! A choice that mbdiag had to make because a register list does not state the answer.

use std::collections::HashSet;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::Profile;
use crate::text::joined;

/// What an assumption decides. The most dangerous comes first: a wrong table or address writes to another register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum About {
    Table,
    Address,
    Type,
    Order,
    Scale,
    Access,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Assumption {
    pub about: About,
    /// The names of the points that are wrong if the assumption is wrong.
    pub points: Vec<String>,
    /// What is not stated and what was chosen. It names neither the points nor the option.
    pub message: String,
    /// An option that states the answer, ready to paste. Empty if no option does.
    #[serde(default)]
    pub option: String,
    /// The answers that options can give, the chosen one first. Empty in a saved profile, where options have no effect.
    #[serde(skip)]
    pub answers: Vec<Answer>,
}

/// One command-line option that answers an assumption. `MapOptions::with` applies it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Answer {
    /// `--base 1`
    Base(u8),
    /// `--plc`
    Plc,
    /// `--assume order=cdab`
    Assume(String),
    /// `--column divisor=Factor`
    Column(String),
    /// `--type-code 2=i16`
    TypeCode(String),
}

impl Assumption {
    /// An assumption that no option answers.
    pub fn new(about: About, points: Vec<String>, message: impl Into<String>) -> Self {
        Self { about, points, message: message.into(), option: String::new(), answers: Vec::new() }
    }

    /// `a, b, c`, or `a, b and 5 more`.
    pub fn short_list(names: &[String]) -> String {
        match names {
            [first, second, _, _, ..] => format!("{first}, {second} and {} more", names.len() - 2),
            _ => joined(names, ", "),
        }
    }
}

impl Profile {
    /// The assumptions that affect any of the named points, each narrowed to those points.
    pub fn assumptions_of<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Vec<Assumption> {
        if self.assumptions.is_empty() {
            return Vec::new();
        }
        let names: HashSet<&str> = names.into_iter().collect();
        let narrowed = |assumption: &Assumption| Assumption {
            about: assumption.about,
            points: assumption.points.iter().filter(|name| names.contains(name.as_str())).cloned().collect(),
            message: assumption.message.clone(),
            option: assumption.option.clone(),
            answers: assumption.answers.clone(),
        };
        self.assumptions.iter().map(narrowed).filter(|assumption| !assumption.points.is_empty()).collect()
    }
}

impl fmt::Display for About {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Table => "table",
            Self::Address => "address",
            Self::Type => "type",
            Self::Order => "order",
            Self::Scale => "scale",
            Self::Access => "access",
        })
    }
}

/// As it is typed in a shell.
impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (option, value) = match self {
            Self::Base(base) => return write!(f, "--base {base}"),
            Self::Plc => return f.write_str("--plc"),
            Self::Assume(value) => ("assume", value),
            Self::Column(value) => ("column", value),
            Self::TypeCode(value) => ("type-code", value),
        };
        if value.chars().all(|c| c.is_alphanumeric() || "=_-./,".contains(c)) {
            write!(f, "--{option} {value}")
        } else {
            write!(f, "--{option} \"{value}\"")
        }
    }
}
