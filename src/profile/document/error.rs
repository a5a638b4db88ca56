//! Mistakes in a TOML profile.

use super::pieces::MAX_PIECE;
use super::{FORMAT, MAX_BYTES, MAX_POINTS, MAX_SEEN};
use crate::codec::{AddressError, Span};
use crate::duration::DurationError;
use crate::failure::Failure;
use crate::profile::PointError;
use crate::profile::identification::IdentificationError;
use crate::settings::SettingsError;
use crate::value::ValueError;

#[derive(Debug, thiserror::Error)]
pub enum DocumentError {
    #[error("line {line}, column {column}: {message}")]
    Syntax { line: usize, column: usize, message: String },
    #[error("a profile starts with the line `format = {FORMAT}`")]
    NoFormat,
    #[error("it is in format {0}, and this mbdiag reads format {FORMAT}; upgrade mbdiag")]
    OtherFormat(i64),
    /// A mistake in one entry, such as `line 4, point 'flow'`.
    #[error("{entry}: {error}")]
    In { entry: String, error: Box<Self> },

    #[error(
        "one part of it has more than {MAX_PIECE} tokens, the limit for a profile; write each point as a [[point]], after the other tables"
    )]
    TooManyTokens,
    #[error("the profile has more than {MAX_POINTS} points")]
    TooManyPoints,
    #[error("with its repeats and mirrors, the profile is larger than {} MiB", MAX_BYTES >> 20)]
    TooLarge,
    #[error("its [[seen]] entries hold more than {MAX_SEEN} addresses")]
    TooManySeen,

    #[error("the name '{0}' is empty or used twice; a repeated point needs {{n}} in its name")]
    BadName(String),
    #[error("'{0}' is not a number that can have a label")]
    BadLabelKey(String),
    #[error("register_bits is 16 or 32, not {0}")]
    RegisterBits(u8),
    #[error("min is above max")]
    MinAboveMax,
    #[error("its repeats run past address 65535")]
    RepeatsPastEnd,
    #[error("raw takes whole registers in hex, or a 0 or 1 for each bit")]
    BadRaw,
    #[error("{part} does not fit the mirror at {mirror}")]
    MirrorDoesNotFit { part: Span, mirror: u16 },
    #[error("commands need a [command_block]")]
    NoCommandBlock,
    #[error("it is longer than one write")]
    CommandTooLong,

    #[error(transparent)]
    Settings(#[from] SettingsError),
    #[error(transparent)]
    Duration(#[from] DurationError),
    #[error(transparent)]
    Span(#[from] AddressError),
    #[error("{0}")]
    UnknownPoint(#[from] Box<Failure>),
    #[error("identification: {0}")]
    Identification(#[from] IdentificationError),
    #[error(transparent)]
    Point(#[from] PointError),
    #[error(transparent)]
    Value(#[from] ValueError),
}

impl DocumentError {
    pub(super) fn within(self, entry: impl Into<String>) -> Self {
        Self::In { entry: entry.into(), error: self.into() }
    }
}
