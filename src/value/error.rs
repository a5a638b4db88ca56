//! Why some text can't be used as a number, a scale or a value.

use super::{Type, Value};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ValueError {
    #[error("'{0}' is not a decimal number")]
    NotANumber(String),
    #[error("{0} is not a finite number")]
    NotFinite(String),
    #[error("'{0}' has a comma: use a point for decimals, and no thousands separator")]
    Comma(String),
    #[error("{0} is out of range, or has too many digits")]
    TooManyDigits(String),
    #[error("'{0}' is not a bit such as 7, or a range of bits such as 15-8")]
    NotABitField(String),
    #[error("'{0}' is not a coil state: use on, off, 1, 0, true or false")]
    NotACoilState(String),
    #[error("a {0} point can't have a \"not available\" value")]
    NoBitPattern(Type),
    #[error("'{text}' takes {needed} bytes, and there is room for {room}")]
    TextTooLong { text: String, needed: usize, room: usize },
    #[error("{text} is out of range for {ty}")]
    FloatOutOfRange { text: String, ty: Type },
    #[error("{text} is out of range for {ty}: it holds {min} to {max}")]
    OutOfRange { text: String, ty: Type, min: Value, max: Value },
    #[error("{text} is not a whole number, as {ty} needs; for a fraction, use a scale or a float type")]
    NotWhole { text: String, ty: Type },
    #[error("{text} falls between steps of {step}; the nearest is {nearest}")]
    BetweenSteps { text: String, step: String, nearest: Value },
    #[error("a scale of 0 would make every value 0")]
    ZeroScale,
    #[error("a scale can't divide by 0")]
    ZeroDivisor,
    #[error("the scale is out of range")]
    ScaleOutOfRange,
}
