//! Data types, byte orders and bit fields.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::ValueError;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Type {
    #[default]
    U16,
    I16,
    /// The low byte of a register.
    U8,
    I8,
    U32,
    I32,
    U64,
    I64,
    F32,
    F64,
    Bcd,
    String,
    Utf16,
    Bits,
    /// A coil or discrete input.
    Bool,
}

impl Type {
    /// The types that registers can hold: every type except `Bool`.
    pub const IN_REGISTERS: [Self; 14] = {
        use Type::*;
        [U16, I16, U32, I32, U64, I64, F32, F64, Bcd, String, Utf16, Bits, U8, I8]
    };

    /// Its size in bytes, or `None` if it can have any number of registers.
    pub fn bytes(self) -> Option<usize> {
        match self {
            Self::Bool => Some(1),
            Self::U8 | Self::I8 | Self::U16 | Self::I16 => Some(2),
            Self::U32 | Self::I32 | Self::F32 => Some(4),
            Self::U64 | Self::I64 | Self::F64 => Some(8),
            Self::Bcd | Self::String | Self::Utf16 | Self::Bits => None,
        }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::String | Self::Utf16)
    }

    pub fn is_number(self) -> bool {
        !self.is_text() && !matches!(self, Self::Bool | Self::Bits)
    }

    pub fn is_integer(self) -> bool {
        self.is_number() && !matches!(self, Self::F32 | Self::F64 | Self::Bcd)
    }

    pub fn is_signed(self) -> bool {
        matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::I64)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

/// The order of the bytes on the wire, where `a` is the most significant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Order {
    #[default]
    Abcd,
    Cdab,
    Badc,
    Dcba,
}

impl Order {
    pub const ALL: [Self; 4] = [Self::Abcd, Self::Cdab, Self::Badc, Self::Dcba];
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

/// How an integer holds a negative number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Sign {
    /// In two's complement, if its type is signed.
    #[default]
    Complement,
    /// The top bit is the sign, and the other bits are the magnitude.
    Magnitude,
}

/// A range of bits in an integer. Bit 0 is the lowest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BitField {
    pub high: u8,
    pub low: u8,
}

impl BitField {
    pub fn width(self) -> u32 {
        u32::from(self.high - self.low) + 1
    }
}

/// `7` or `15-8`.
impl FromStr for BitField {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        let (a, b) = text.split_once(['-', '~', ':']).or_else(|| text.split_once("..")).unwrap_or((text, text));
        match (a.trim().parse::<u8>(), b.trim().parse::<u8>()) {
            (Ok(a @ ..64), Ok(b @ ..64)) => Ok(Self { high: a.max(b), low: a.min(b) }),
            _ => Err(ValueError::NotABitField(text.into())),
        }
    }
}

impl fmt::Display for BitField {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.high == self.low { write!(f, "{}", self.low) } else { write!(f, "{}-{}", self.high, self.low) }
    }
}
