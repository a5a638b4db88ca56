//! Exception codes (7). An exception is a valid reply, so unknown codes are kept.

use std::fmt;

use serde::ser::{Serialize, SerializeMap, Serializer};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exception(pub u8);

impl Exception {
    pub const FUNCTION: Self = Self(1);
    pub const ADDRESS: Self = Self(2);
    pub const VALUE: Self = Self(3);
    pub const FAILURE: Self = Self(4);
    pub const ACKNOWLEDGE: Self = Self(5);
    pub const BUSY: Self = Self(6);
    pub const NAK: Self = Self(7);
    pub const PARITY: Self = Self(8);
    pub const GATEWAY_PATH: Self = Self(10);
    pub const GATEWAY_TARGET: Self = Self(11);

    pub fn name(self) -> &'static str {
        match self {
            Self::FUNCTION => "illegal function",
            Self::ADDRESS => "illegal data address",
            Self::VALUE => "illegal data value",
            Self::FAILURE => "server device failure",
            Self::ACKNOWLEDGE => "acknowledge",
            Self::BUSY => "server device busy",
            Self::NAK => "negative acknowledge",
            Self::PARITY => "memory parity error",
            Self::GATEWAY_PATH => "gateway path unavailable",
            Self::GATEWAY_TARGET => "gateway target device failed to respond",
            _ => "unknown exception",
        }
    }

    /// A gateway sent it because it could not reach the unit.
    pub fn is_from_gateway(self) -> bool {
        matches!(self, Self::GATEWAY_PATH | Self::GATEWAY_TARGET)
    }
}

impl fmt::Display for Exception {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "exception {:02X} ({})", self.0, self.name())
    }
}

impl Serialize for Exception {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(2))?;
        map.serialize_entry("code", &self.0)?;
        map.serialize_entry("name", self.name())?;
        map.end()
    }
}
