//! `--fault`: replies that are dropped, damaged, busy or late on purpose.

use std::str::FromStr;

use fastrand::Rng;

use crate::codec::{Check, Frame};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// The request is executed, but no reply is sent.
    Drop,
    /// One bit of the reply's checksum is wrong.
    Crc,
    /// The end of the reply is missing.
    Truncate,
    /// The request is not executed, and the reply is exception 06.
    Busy,
    /// The correct reply is sent late.
    Late,
}

#[derive(Debug, thiserror::Error)]
pub enum FaultError {
    #[error("unknown fault '{0}': use drop, crc, truncate, busy or late")]
    Kind(String),
    #[error("'{0}' is not a share: use 0% to 100%, or 0 to 1")]
    Share(String),
}

impl Fault {
    pub const ALL: [Self; 5] = [Self::Drop, Self::Crc, Self::Truncate, Self::Busy, Self::Late];

    pub fn name(self) -> &'static str {
        ["drop", "crc", "truncate", "busy", "late"][self as usize]
    }

    /// The bytes that go on the wire for `reply`.
    pub fn damage(self, reply: &Frame, rng: &mut Rng) -> Vec<u8> {
        let (mode, mut raw) = (reply.mode, reply.raw().to_vec());
        match self {
            // Only the checksum changes, so a master that ignores it still gets the device's values.
            Self::Crc => *raw.last_mut().expect("a frame is not empty") ^= 1 << rng.u8(..8),
            // The whole checksum is cut, because part of an RTU frame may have a correct CRC by itself.
            Self::Truncate => raw.truncate(rng.usize(reply.body_start() + 2..=raw.len() - mode.checksum_len().max(1))),
            Self::Drop | Self::Busy | Self::Late => {}
        }
        let mut wire = Frame::from_raw(mode, &raw, Check::NoChecksum).map(|frame| frame.wire()).unwrap_or_default();
        if self == Self::Truncate && wire.len() > raw.len() {
            // An ASCII frame loses its CR LF too.
            wire.truncate(wire.len() - 2);
        }
        wire
    }
}

impl FromStr for Fault {
    type Err = FaultError;

    fn from_str(text: &str) -> Result<Self, FaultError> {
        let fault = Self::ALL.into_iter().find(|fault| fault.name().eq_ignore_ascii_case(text));
        fault.ok_or_else(|| FaultError::Kind(text.into()))
    }
}

/// `5%` or `0.05`.
pub fn parse_share(text: &str) -> Result<f64, FaultError> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    let share = number.trim().parse::<f64>().ok().map(|number| number / whole);
    share.filter(|share| (0.0..=1.0).contains(share)).ok_or_else(|| FaultError::Share(text.into()))
}

/// The share of one unit's requests that gets each fault. A request gets at most one.
#[derive(Clone, Copy, Default)]
pub struct FaultShares([f64; Fault::ALL.len()]);

impl FaultShares {
    pub fn set(&mut self, fault: Fault, share: f64) {
        self.0[fault as usize] = share;
    }

    pub fn is_over_100_percent(&self) -> bool {
        // The margin is for rounding.
        self.0.iter().sum::<f64>() > 1.0 + 1e-9
    }

    pub fn draw(&self, rng: &mut Rng) -> Option<Fault> {
        let mut left = rng.f64();
        Fault::ALL.into_iter().find(|&fault| {
            left -= self.0[fault as usize];
            left < 0.0
        })
    }
}
