//! The three ways of framing a PDU: RTU, ASCII and Modbus TCP.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::bytes::spaced_hex;
use super::checksum::{crc, lrc};

/// Transaction id, protocol id and length: the bytes before the unit in Modbus TCP.
pub const MBAP_HEAD: usize = 6;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    #[default]
    Rtu,
    Ascii,
    #[serde(skip_deserializing)]
    Tcp,
}

impl Mode {
    pub const SERIAL: &[Self] = &[Self::Rtu, Self::Ascii];
    pub const ALL: &[Self] = &[Self::Rtu, Self::Ascii, Self::Tcp];

    /// A list of only this mode.
    pub fn alone(self) -> &'static [Self] {
        match self {
            Self::Rtu => &[Self::Rtu],
            Self::Ascii => &[Self::Ascii],
            Self::Tcp => &[Self::Tcp],
        }
    }

    /// The checksum of a unit and PDU, in wire order.
    pub fn checksum(self, body: &[u8]) -> Vec<u8> {
        match self {
            Self::Rtu => crc(body).to_le_bytes().to_vec(),
            Self::Ascii => vec![lrc(body)],
            Self::Tcp => Vec::new(),
        }
    }

    pub fn checksum_len(self) -> usize {
        match self {
            Self::Rtu => 2,
            Self::Ascii => 1,
            Self::Tcp => 0,
        }
    }

    /// A frame as manuals print it: `11 03 00 6B 00 03 76 87`, or `:1103006B00037E`.
    pub fn spell(self, raw: &[u8]) -> String {
        if self == Self::Ascii { format!(":{}", hex::encode_upper(raw)) } else { spaced_hex(raw) }
    }

    /// The number of characters on the wire for a PDU of this length.
    pub fn wire_len(self, pdu: usize) -> usize {
        match self {
            Self::Rtu => pdu + 3,
            Self::Ascii => 2 * (pdu + 2) + 3,
            Self::Tcp => MBAP_HEAD + 1 + pdu,
        }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Rtu => "RTU",
            Self::Ascii => "ASCII",
            Self::Tcp => "TCP",
        })
    }
}
