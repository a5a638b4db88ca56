//! Converts register bytes to values, and text that the user typed to bytes.

mod error;
mod format;
mod name;
mod number;
mod scale;
#[cfg(test)]
mod tests;
mod types;

use std::cmp::Ordering;
use std::fmt;

pub use error::ValueError;
pub use format::Format;
pub use name::TypeName;
pub use number::{parse_decimal, parse_integer};
pub use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;
pub use scale::Scale;
use serde::{Serialize, Serializer};
pub use types::{BitField, Order, Sign, Type};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    /// Decimal arithmetic keeps 123 x 0.1 at 12.3, and all twenty digits of a u64.
    Number(Decimal),
    Float(f64),
    Text(String),
    /// The lowest bit comes first.
    Bits(Vec<bool>),
    /// The bytes are not a value of the type, like 0x12AB as BCD.
    Invalid,
    /// The device sent one of the point's `invalid` values.
    NotAvailable,
    /// The point's power of ten is in a register that was not read.
    NoExponent,
}

impl Value {
    /// For statistics and limits; `None` for text, NaN and infinities.
    pub fn as_f64(&self) -> Option<f64> {
        match self {
            Self::Bool(on) => Some(u8::from(*on).into()),
            Self::Number(number) => number.to_string().parse().ok(),
            Self::Float(float) => Some(*float).filter(|float| float.is_finite()),
            Self::Bits(bits) => Some(bits.iter().rev().fold(0.0, |sum, &on| sum * 2.0 + f64::from(u8::from(on)))),
            Self::Text(_) | Self::Invalid | Self::NotAvailable | Self::NoExponent => None,
        }
    }

    pub fn as_integer(&self) -> Option<i64> {
        match self {
            Self::Number(number) => number.to_i64().filter(|_| number.is_integer()),
            _ => self.as_f64().filter(|float| float.fract() == 0.0)?.to_i64(),
        }
    }

    pub fn compare(&self, other: Decimal) -> Option<Ordering> {
        match self {
            Self::Number(number) => Some(number.cmp(&other)),
            _ => self.as_f64()?.partial_cmp(&Self::Number(other).as_f64()?),
        }
    }

    pub fn is_within(&self, min: Option<Decimal>, max: Option<Decimal>) -> bool {
        min.is_none_or(|min| self.compare(min).is_some_and(Ordering::is_ge))
            && max.is_none_or(|max| self.compare(max).is_some_and(Ordering::is_le))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Bool(on) => write!(f, "{}", u8::from(*on)),
            Self::Number(number) => write!(f, "{}", number.normalize()),
            Self::Float(float) if *float == 0.0 || (1e-6..1e15).contains(&float.abs()) => write!(f, "{float}"),
            Self::Float(float) => write!(f, "{float:e}"),
            Self::Text(text) => f.write_str(text),
            Self::Bits(bits) => {
                let digits =
                    |four: &[bool]| four.iter().rev().map(|&on| if on { '1' } else { '0' }).collect::<String>();
                f.write_str(&bits.chunks(4).rev().map(digits).collect::<Vec<_>>().join(" "))
            }
            Self::Invalid => f.write_str("invalid"),
            Self::NotAvailable => f.write_str("n/a"),
            Self::NoExponent => f.write_str("exponent unknown"),
        }
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Bool(on) => on.serialize(serializer),
            Self::Text(text) => text.serialize(serializer),
            Self::Bits(bits) => bits.serialize(serializer),
            // JSON has no number for NaN, infinity or a missing value, so these become null.
            _ => self.to_string().parse::<serde_json::Number>().ok().serialize(serializer),
        }
    }
}

/// Replaces the bits of `bytes` that `mask` covers with those of `new`.
pub fn overlay(bytes: &mut [u8], new: &[u8], mask: &[u8]) {
    for ((byte, new), mask) in bytes.iter_mut().zip(new).zip(mask) {
        *byte = *byte & !mask | new & mask;
    }
}
