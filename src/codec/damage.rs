//! Why a checksum is wrong.

use std::fmt;

use super::checksum::flipped_bit;
use super::frame::{Check, Frame, MBAP_HEAD, Mode, body_length};
use super::length::{Direction, NoLength};
use super::{Expect, ascii};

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

/// What is wrong with a reply that lies damaged in `garbage`, if one does.
pub fn damaged_reply(mode: Mode, garbage: &[u8], expect: &Expect) -> Option<Damage> {
    let judge = |raw: &[u8]| {
        let announced = body_length(Direction::Response, raw).ok().map(|body| body + mode.checksum_len());
        let expected = expect.pdu_length.map(|pdu| 1 + pdu + mode.checksum_len());
        let lengths = || [announced, expected].into_iter().flatten();
        let whole = |length: usize| Damage::of_whole(mode, raw.get(..length)?);
        if !expect.heads(raw) || raw.len() < 2 {
            // The unit or the function may be what was hit.
            let mends = |length| {
                whole(length).and_then(|damage| Frame::from_raw(mode, &raw[..length], Check::Bad(damage))?.mended())
            };
            let length = expected
                .into_iter()
                .chain([5])
                .find(|&length| mends(length).is_some_and(|frame| expect.heads(frame.raw())));
            let nearly = expected
                .filter(|&length| length == raw.len() && (raw[0] == expect.unit || Some(raw[1]) == expect.function));
            return length.or(nearly).and_then(whole);
        }
        let known = lengths().filter_map(whole).min_by_key(|damage| *damage == Damage::Unexplained);
        match (known, lengths().min()) {
            (Some(damage), _) => Some(damage),
            (None, Some(length)) if length > raw.len() => {
                Some(Damage::Truncated { missing: Some(announced.unwrap_or(length).saturating_sub(raw.len())) })
            }
            (None, _) if raw.len() < 4 => Some(Damage::Truncated { missing: None }),
            (None, _) => whole(raw.len()),
        }
    };
    let starts = (0..garbage.len()).map(|at| &garbage[at..]);
    let damages = starts.filter_map(|rest| match mode {
        Mode::Rtu => judge(rest),
        Mode::Ascii => {
            let text =
                ascii::scan(rest).filter(|text| !text.raw.is_empty() && expect.heads(&text.raw) || text.line_ended)?;
            // A frame that reaches its line end was not cut short: a character in it was damaged or lost.
            let cut_short = !rest.contains(&b'\n') && text.length + 2 >= rest.len();
            judge(&text.raw).map(|damage| if cut_short || text.line_ended { damage } else { Damage::Unexplained })
        }
        Mode::Tcp => rest
            .get(MBAP_HEAD..)
            .filter(|body| rest[2..5] == [0; 3] && expect.heads(body) && body.len() < rest[5].into())
            .map(|body| Damage::Truncated { missing: Some(usize::from(rest[5]) - body.len()) }),
    });
    damages.min_by_key(|damage| matches!(damage, Damage::Truncated { .. } | Damage::Unexplained))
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
