//! Why a checksum is wrong.

use std::fmt;

use super::checksum::flipped_bit;
use super::mode::Mode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    /// The CRC's two bytes are in the wrong order.
    Swapped,
    /// `byte` counts from 0, `bit` from the lowest.
    FlippedBit {
        byte: usize,
        bit: u8,
    },
    /// The frame is complete, but has no checksum.
    Absent,
    Truncated {
        missing: Option<usize>,
    },
    Unexplained,
}

impl Damage {
    /// What is wrong with `raw`, assuming that it ends in its checksum.
    pub fn of_whole(mode: Mode, raw: &[u8]) -> Option<Self> {
        let (body, given) = raw.split_at(raw.len().saturating_sub(mode.checksum_len()));
        let expected = mode.checksum(body);
        if given == expected {
            None
        } else if given.iter().rev().eq(&expected) {
            Some(Self::Swapped)
        } else {
            // An LRC does not show the position of an error.
            let flipped = flipped_bit(raw).filter(|_| mode == Mode::Rtu);
            Some(flipped.map_or(Self::Unexplained, |(byte, bit)| Self::FlippedBit { byte, bit }))
        }
    }

    /// A stable name for scripts.
    pub fn code(self) -> &'static str {
        match self {
            Self::Swapped => "crc-swapped",
            Self::FlippedBit { .. } => "bit-flip",
            Self::Absent => "absent",
            Self::Truncated { .. } => "truncated",
            Self::Unexplained => "checksum",
        }
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Swapped => f.write_str("the two CRC bytes are swapped"),
            Self::FlippedBit { byte, bit } => {
                write!(f, "probably one flipped bit: bit {bit} of byte {} (offset {byte})", byte + 1)
            }
            Self::Absent => f.write_str("the checksum is absent"),
            Self::Truncated { missing: Some(1) } => f.write_str("truncated, 1 byte short"),
            Self::Truncated { missing: Some(bytes) } => write!(f, "truncated, {bytes} bytes short"),
            Self::Truncated { missing: None } => f.write_str("truncated"),
            Self::Unexplained => f.write_str("damaged, or the checksum was worked out wrongly"),
        }
    }
}
