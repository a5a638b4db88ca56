//! Why a checksum is wrong.

use std::fmt;

use super::checksum::flipped_bit;
use super::frame::{Check, Frame, Mode, body_length};
use super::length::{Direction, NoLength};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    /// The CRC's two bytes are in the wrong order.
    Swapped,
    /// `byte` counts from 0, `bit` from the lowest.
    FlippedBit {
        byte: usize,
        bit: u8,
    },
    /// The frame is whole but for its checksum.
    Absent,
    Truncated {
        missing: Option<usize>,
    },
    Unexplained,
}

impl Damage {
    /// What is wrong with `raw`, taken to end in its checksum.
    pub fn of_whole(mode: Mode, raw: &[u8]) -> Option<Self> {
        let (body, given) = raw.split_at(raw.len().saturating_sub(mode.checksum_len()));
        let expected = mode.checksum(body);
        if given == expected {
            None
        } else if given.iter().rev().eq(&expected) {
            Some(Self::Swapped)
        } else {
            // An LRC can't say where the error is.
            let flipped = flipped_bit(raw).filter(|_| mode == Mode::Rtu);
            Some(flipped.map_or(Self::Unexplained, |(byte, bit)| Self::FlippedBit { byte, bit }))
        }
    }

    /// What is wrong with `raw`, judged by the lengths that its first bytes call for. `None` if it fits none.
    pub fn by_shape(mode: Mode, raw: &[u8]) -> Option<Self> {
        let lengths = Direction::BOTH.map(|direction| body_length(direction, raw));
        let short_by = |body: &usize| (body + mode.checksum_len()).checked_sub(raw.len());
        let missing = || lengths.iter().flatten().filter_map(short_by);
        let whole = Self::of_whole(mode, raw);
        let mends =
            |damage| Frame::from_raw(mode, raw, Check::Bad(damage)).is_some_and(|frame| frame.mended().is_some());
        if missing().any(|bytes| bytes == 0) || whole.is_some_and(mends) {
            whole
        } else if missing().any(|bytes| bytes == mode.checksum_len()) {
            Some(Self::Absent)
        } else if let Some(bytes) = missing().min() {
            Some(Self::Truncated { missing: Some(bytes) })
        } else {
            lengths.contains(&Err(NoLength::TooEarly)).then_some(Self::Truncated { missing: None })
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

impl Frame {
    /// The well-formed frame that undoing a flipped bit gives.
    pub fn mended(&self) -> Option<Self> {
        let Some(Damage::FlippedBit { byte, bit }) = self.damage() else { return None };
        let mut raw = self.raw().to_vec();
        raw[byte] ^= 1 << bit;
        Self::from_raw(self.mode, &raw, Check::Good).filter(Self::is_well_formed)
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
