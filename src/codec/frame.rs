//! A PDU with its unit and checksum.

use std::fmt;

use super::ascii::{self, Quirk};
use super::bytes::word_bytes;
use super::damage::Damage;
use super::function::{EXCEPTION_BIT, READ_COILS, READ_INPUT};
use super::length::{Direction, NoLength, pdu_length};
use super::mode::{MBAP_HEAD, Mode};

/// The unit that addresses every device, and that none answers.
pub const BROADCAST: u8 = 0;
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    Good,
    /// Modbus TCP, or a frame that the user gave without one.
    NoChecksum,
    Bad(Damage),
}

/// Always holds a unit and a function code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub mode: Mode,
    pub check: Check,
    pub quirk: Option<Quirk>,
    raw: Vec<u8>,
}

impl Frame {
    /// `pdu` must hold a function code. Only Modbus TCP sends `transaction`.
    pub fn new(mode: Mode, transaction: u16, unit: u8, pdu: &[u8]) -> Self {
        let body = [&[unit], pdu].concat();
        let (raw, check) = match mode {
            Mode::Tcp => ([word_bytes(&[transaction, 0, body.len() as u16]), body].concat(), Check::NoChecksum),
            _ => ([&body[..], &mode.checksum(&body)].concat(), Check::Good),
        };
        Self { mode, check, quirk: None, raw }
    }

    /// `None` if `raw` is too short for a unit and a function.
    pub fn from_raw(mode: Mode, raw: &[u8], check: Check) -> Option<Self> {
        let frame = Self { mode, check, quirk: None, raw: raw.to_vec() };
        (raw.len() >= frame.body_start() + 2 + frame.trailer()).then_some(frame)
    }

    /// Takes all of `wire` for one frame, intact or not.
    pub fn from_wire(mode: Mode, wire: &[u8]) -> Option<Self> {
        let raw = if mode == Mode::Ascii { &ascii::scan(wire)?.raw } else { wire };
        let check = match Damage::of_whole(mode, raw) {
            _ if mode == Mode::Tcp => Check::NoChecksum,
            damage => damage.map_or(Check::Good, Check::Bad),
        };
        Self::from_raw(mode, raw, check).or_else(|| Self::from_raw(mode, raw, Check::Bad(Damage::Absent)))
    }

    pub fn body_start(&self) -> usize {
        if self.mode == Mode::Tcp { MBAP_HEAD } else { 0 }
    }

    fn trailer(&self) -> usize {
        match self.check {
            Check::NoChecksum | Check::Bad(Damage::Absent | Damage::Truncated { .. }) => 0,
            _ => self.mode.checksum_len(),
        }
    }

    /// Every byte, checksum included. For ASCII, the bytes that its hex digits encode.
    pub fn raw(&self) -> &[u8] {
        &self.raw
    }

    /// The unit and the PDU.
    pub fn body(&self) -> &[u8] {
        &self.raw[self.body_start()..self.raw.len() - self.trailer()]
    }

    pub fn unit(&self) -> u8 {
        self.body()[0]
    }

    pub fn pdu(&self) -> &[u8] {
        &self.body()[1..]
    }

    /// Without the exception bit.
    pub fn function(&self) -> u8 {
        self.pdu()[0] & !EXCEPTION_BIT
    }

    pub fn transaction(&self) -> Option<u16> {
        (self.mode == Mode::Tcp).then(|| u16::from_be_bytes([self.raw[0], self.raw[1]]))
    }

    /// Whether it has the other's unit and function, and in Modbus TCP its transaction.
    pub fn is_about(&self, other: &Self) -> bool {
        (self.unit(), self.function(), self.transaction()) == (other.unit(), other.function(), other.transaction())
    }

    pub fn damage(&self) -> Option<Damage> {
        match self.check {
            Check::Bad(damage) => Some(damage),
            _ => None,
        }
    }

    /// `None` if it is not meant to have one.
    pub fn checksum_ok(&self) -> Option<bool> {
        (self.check != Check::NoChecksum).then_some(self.check == Check::Good)
    }

    /// The checksum that it should end in; `None` if too much is missing.
    pub fn expected_checksum(&self) -> Option<Vec<u8>> {
        let body = match self.damage() {
            Some(_) if self.mode == Mode::Tcp => return None,
            Some(Damage::Truncated { missing: Some(1) }) => &self.raw[..self.raw.len() + 1 - self.mode.checksum_len()],
            Some(Damage::Truncated { .. }) => return None,
            _ => self.body(),
        };
        Some(self.mode.checksum(body))
    }

    /// Whether nothing suggests that its unit and PDU are other than what was sent.
    pub fn is_trusted(&self) -> bool {
        matches!(self.damage(), None | Some(Damage::Swapped | Damage::Absent))
    }

    /// Whether its layout is that of a well-formed request, or response.
    pub fn has_shape(&self, direction: Direction) -> bool {
        // On a serial line, unit 0 answers nothing but a read.
        let is_broadcast = self.unit() == BROADCAST && self.mode != Mode::Tcp;
        if is_broadcast && direction == Direction::Response && !(READ_COILS..=READ_INPUT).contains(&self.function()) {
            return false;
        }
        match (pdu_length(direction, self.pdu()).map(|pdu| 1 + pdu), self.damage()) {
            (Ok(length), Some(Damage::Truncated { .. })) => length + self.mode.checksum_len() > self.body().len(),
            (Err(NoLength::TooEarly), Some(Damage::Truncated { .. })) => true,
            (length, _) => length == Ok(self.body().len()),
        }
    }

    /// Whether it can only be a request.
    pub fn is_request(&self) -> bool {
        self.has_shape(Direction::Request) && !self.has_shape(Direction::Response)
    }

    pub fn is_well_formed(&self) -> bool {
        Direction::BOTH.into_iter().any(|direction| self.has_shape(direction))
    }

    /// The well-formed frame that undoing a flipped bit gives.
    pub fn fixed(&self) -> Option<Self> {
        let Some(Damage::FlippedBit { byte, bit }) = self.damage() else { return None };
        let mut raw = self.raw().to_vec();
        raw[byte] ^= 1 << bit;
        Self::from_raw(self.mode, &raw, Check::Good).filter(Self::is_well_formed)
    }

    /// What goes on the line.
    pub fn wire(&self) -> Vec<u8> {
        match self.mode {
            Mode::Ascii => ascii::encode(&self.raw),
            _ => self.raw.clone(),
        }
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.mode.spell(&self.raw))
    }
}

/// The length of the unit and PDU that begin with `start`, for bytes whose checksum has not been checked yet.
pub fn body_length(direction: Direction, start: &[u8]) -> Result<usize, NoLength> {
    match start {
        [] => Err(NoLength::TooEarly),
        // Reads of unit 0 and their replies are rare, and stray zeros are the most common noise.
        [BROADCAST, ..] if direction == Direction::Response => Err(NoLength::Implausible),
        [BROADCAST, READ_COILS..=READ_INPUT, ..] => Err(NoLength::Implausible),
        [_, pdu @ ..] => Ok(1 + pdu_length(direction, pdu)?),
    }
}
