//! How long a PDU is, detected from its first bytes.

use std::ops::RangeInclusive;

use serde::Serialize;

use super::function::*;

/// Function code and data (4.1).
pub const MAX_PDU: usize = 253;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    Request,
    Response,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Request, Self::Response];

    pub fn opposite(self) -> Self {
        match self {
            Self::Request => Self::Response,
            Self::Response => Self::Request,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoLength {
    /// More bytes are needed.
    TooEarly,
    /// The spec gives this function no layout.
    UnknownFunction,
    /// A field breaks the spec. Rejecting these keeps noise from being taken as frames.
    Implausible,
}

type Length = Result<usize, NoLength>;

/// The length of the PDU that begins with `start`.
pub fn pdu_length(direction: Direction, start: &[u8]) -> Length {
    let start = Start(start);
    let length = match direction {
        Direction::Request => start.request()?,
        Direction::Response => start.response()?,
    };
    plausible(length <= MAX_PDU, length)
}

fn plausible(holds: bool, length: usize) -> Length {
    if holds { Ok(length) } else { Err(NoLength::Implausible) }
}

struct Start<'a>(&'a [u8]);

impl Start<'_> {
    fn byte(&self, at: usize) -> Length {
        self.0.get(at).map(|&byte| byte.into()).ok_or(NoLength::TooEarly)
    }

    fn word(&self, at: usize) -> Length {
        Ok(self.byte(at)? << 8 | self.byte(at + 1)?)
    }

    fn count(&self, at: usize, most: usize) -> Length {
        let count = self.word(at)?;
        plausible((1..=most).contains(&count), count)
    }

    /// A byte count at `at`, and that many bytes after it.
    fn counted(&self, at: usize, allowed: RangeInclusive<usize>, step: usize) -> Length {
        let bytes = self.byte(at)?;
        plausible(allowed.contains(&bytes) && (bytes - allowed.start()).is_multiple_of(step), at + 1 + bytes)
    }

    /// A register count at `at`, a byte count, and registers of 16 or 32 bits.
    fn registers(&self, at: usize, most: usize) -> Length {
        let bytes = self.count(at, most)? * 2;
        self.counted(at + 2, bytes..=bytes * 2, bytes)
    }

    fn request(&self) -> Length {
        match self.byte(0)? as u8 {
            READ_COILS | READ_DISCRETE => self.count(3, MAX_READ_BITS).and(Ok(5)),
            READ_HOLDING | READ_INPUT => self.count(3, MAX_READ_REGISTERS).and(Ok(5)),
            READ_STATUS | EVENT_COUNTER | EVENT_LOG | SERVER_ID => Ok(1),
            WRITE_COILS => {
                let bytes = self.count(3, MAX_WRITE_BITS)?.div_ceil(8);
                self.counted(5, bytes..=bytes, 1)
            }
            WRITE_REGISTERS => self.registers(3, MAX_WRITE_REGISTERS),
            READ_FILE => self.counted(1, 7..=245, 7),
            READ_WRITE => self.count(3, MAX_READ_REGISTERS).and(self.registers(7, MAX_READ_WRITE_REGISTERS)),
            READ_FIFO => Ok(3),
            ENCAPSULATED => self.device_id().and(Ok(4)),
            0 | EXCEPTION_BIT.. => Err(NoLength::Implausible),
            _ => self.either_way(),
        }
    }

    fn response(&self) -> Length {
        match self.byte(0)? as u8 {
            READ_COILS | READ_DISCRETE => self.counted(1, 1..=250, 1),
            READ_HOLDING | READ_INPUT | READ_WRITE => self.counted(1, 2..=250, 2),
            READ_STATUS => Ok(2),
            EVENT_COUNTER => Ok(5),
            EVENT_LOG => self.counted(1, 6..=70, 1),
            WRITE_COILS => self.count(3, MAX_WRITE_BITS).and(Ok(5)),
            WRITE_REGISTERS => self.count(3, MAX_WRITE_REGISTERS).and(Ok(5)),
            SERVER_ID | READ_FILE => self.counted(1, 1..=251, 1),
            READ_FIFO => Ok(3 + self.count(1, 2 + 2 * MAX_FIFO_REGISTERS)?),
            ENCAPSULATED => {
                self.device_id()?;
                (0..self.byte(6)?)
                    .try_fold(7, |end, _| plausible(end < MAX_PDU, end).and(self.counted(end + 1, 0..=255, 1)))
            }
            0 | EXCEPTION_BIT => Err(NoLength::Implausible),
            function @ EXCEPTION_BIT.. => {
                // Vendors add functions and codes, but both unknown at once is much more likely noise.
                let known = Start(&[function & !EXCEPTION_BIT]).request() != Err(NoLength::UnknownFunction);
                plausible(known || (1..=11).contains(&self.byte(1)?), 2)
            }
            _ => self.either_way(),
        }
    }

    /// The functions whose reply has the layout of the request.
    fn either_way(&self) -> Length {
        match self.byte(0)? as u8 {
            WRITE_COIL | WRITE_REGISTER => Ok(5),
            DIAGNOSTICS => plausible(self.byte(1)? == 0, 5),
            WRITE_FILE => self.counted(1, 9..=251, 1),
            MASK_WRITE => Ok(7),
            _ => Err(NoLength::UnknownFunction),
        }
    }

    fn device_id(&self) -> Length {
        if self.byte(1)? != usize::from(MEI_DEVICE_ID) {
            return Err(NoLength::UnknownFunction);
        }
        plausible((1..=4).contains(&self.byte(2)?), 3)
    }
}
