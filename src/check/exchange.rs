//! One request, and what came back.

use std::time::Duration;

use crate::codec::function::{EXCEPTION_BIT, READ_COILS, READ_INPUT};
use crate::codec::{Exception, Frame, GLITCH, Mode, Request, is_glitch};

/// The PDU of an exception reply: the function and the code.
const EXCEPTION_PDU: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reply {
    Good,
    Exception(Exception),
    /// Intact, but after the master's timeout.
    Late,
    Lost,
    Damaged,
    /// Damaged in the way that two simultaneous replies are.
    Overlapped,
}

impl Reply {
    pub fn of_intact(frame: &Frame) -> Self {
        match *frame.pdu() {
            // A gateway reports a timeout on its serial line in this way.
            [EXCEPTION_BIT..=u8::MAX, code, ..] if Exception(code).is_from_gateway() => Self::Lost,
            [EXCEPTION_BIT..=u8::MAX, code, ..] => Self::Exception(Exception(code)),
            _ => Self::Good,
        }
    }

    pub fn is_damaged(self) -> bool {
        matches!(self, Self::Damaged | Self::Overlapped)
    }

    pub fn is_failure(self) -> bool {
        self == Self::Lost || self.is_damaged()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Exchange {
    pub unit: u8,
    pub function: u8,
    /// The number of registers or bits asked for.
    pub count: u16,
    /// The number of characters in a complete reply.
    pub length: u16,
    pub reply: Reply,
    /// When the request began.
    pub time: Option<Duration>,
    /// The silence before the request, beyond the 3.5 characters of the specification. This is what `--delay` sets.
    pub pause: Option<Duration>,
    /// From the end of the request to the start of an intact reply.
    pub turnaround: Option<Duration>,
    /// How long the master waited for a reply that did not come.
    pub waited: Option<Duration>,
    /// When the reply, and the 3.5 characters after it, ended.
    pub end: Option<Duration>,
}

impl Exchange {
    /// A request that has no reply yet. A register has `width` bytes.
    pub fn new(mode: Mode, unit: u8, request: &Request, width: usize) -> Self {
        let length = request.reply_length(width).map_or(0, |pdu| mode.wire_len(pdu));
        Self {
            unit,
            function: request.function(),
            count: request.subject().map_or(0, |(_, _, count)| count),
            length: u16::try_from(length).unwrap_or(u16::MAX),
            reply: Reply::Lost,
            time: None,
            pause: None,
            turnaround: None,
            waited: None,
            end: None,
        }
    }

    /// Classifies the bytes that came in place of an intact reply.
    pub fn reply_in_garbage(&self, mode: Mode, garbage: &[u8]) -> Reply {
        let is_stray = |byte: &&u8| is_glitch(byte) && **byte != self.unit;
        let bytes = &garbage[garbage.iter().take(GLITCH).take_while(is_stray).count()..];
        if garbage.len() <= GLITCH && bytes.first() != Some(&self.unit) {
            return Reply::Lost;
        }
        let is_exception = mode == Mode::Rtu && bytes.get(1) == Some(&(self.function | EXCEPTION_BIT));
        let expected = if is_exception { mode.wire_len(EXCEPTION_PDU) } else { self.length.into() };
        if expected == 0 || bytes.len() < expected {
            return Reply::Damaged;
        }
        // A second sender either continues after the first one's end, or starts early enough to destroy its header.
        let extra = bytes[expected..].iter().filter(|byte| !is_glitch(byte)).count();
        let wrong_in_header = match mode {
            Mode::Rtu if !is_exception && (READ_COILS..=READ_INPUT).contains(&self.function) => {
                let header = [self.unit, self.function, (expected - mode.wire_len(2)) as u8];
                header.iter().zip(bytes).filter(|(expected, got)| expected != got).count()
            }
            Mode::Ascii => bytes.iter().take(7).skip(1).filter(|byte| !byte.is_ascii_hexdigit()).count(),
            _ => 0,
        };
        if extra >= 2 || wrong_in_header >= 2 { Reply::Overlapped } else { Reply::Damaged }
    }
}
