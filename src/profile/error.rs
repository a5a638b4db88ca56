//! Why a point can't be defined, or can't take a value.

use crate::codec::{AddressError, Span, Table};
use crate::text::counted;
use crate::value::{BitField, Type, Value, ValueError};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum PointError {
    #[error(transparent)]
    Span(#[from] AddressError),
    #[error("a bool in a {0} register needs a bit number")]
    BoolWithoutBit(Table),
    #[error("the {0} table holds single bits, not {1}")]
    NotABit(Table, Type),
    #[error("{0} is too small for a 32-bit register")]
    TooSmall(Type),
    #[error("{ty} takes {}, not {given}", counted(*needed, "register"))]
    WrongLength { ty: Type, needed: usize, given: usize },
    #[error("text needs a length in registers")]
    TextWithoutLength,
    #[error("{0} takes at most 64 bits")]
    TooLong(Type),
    #[error("{0} can't be scaled")]
    NotScalable(Type),
    #[error("sign = \"magnitude\" is for integers, not {0}")]
    MagnitudeOfNonInteger(Type),
    #[error("inverted is for a coil or a discrete input, not {0}")]
    NotInvertible(Type),
    #[error("{0} has no bits {1}")]
    NoSuchBits(Type, BitField),
    #[error("{span} would end inside a value: each {ty} takes {step} registers")]
    EndsInsideValue { span: Span, ty: Type, step: usize },

    #[error("its exponent '{0}' is not a point of the same unit, or has an exponent itself")]
    UnknownExponent(String),
    #[error("its exponent '{0}' must be a number that can be read")]
    UnreadableExponent(String),
    #[error("with an exponent, labels must be for raw values")]
    LabelsWithExponent,
    #[error("{point} can't be scaled: its exponent {exponent} is {value}")]
    ExponentOutOfRange { point: String, exponent: String, value: Value },
    #[error("{point} is scaled by {exponent}, which must be read from the device first")]
    ExponentNotRead { point: String, exponent: String },

    #[error(
        "{point} is scaled, so its label {key} may be a scaled value or a raw value; write the value, or give the point labels_for = \"raw\" or \"value\""
    )]
    AmbiguousLabel { point: String, key: i64 },
    #[error("{point} takes {allowed}, not '{text}'")]
    NotAllowed { point: String, allowed: String, text: String },
    #[error("for {point}, {text} means \"not available\"")]
    MeansNotAvailable { point: String, text: String },
    #[error("{point}: {error}")]
    NamedValue { point: String, error: Box<ValueError> },
    #[error(transparent)]
    Value(#[from] ValueError),
}
