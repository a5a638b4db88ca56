//! Whether a server built on libmodbus would hear our next request. No I/O and no clock.
//!
//! Such a server tells frames apart by length alone. After a request to another unit it takes the next frame for the
//! reply, and measures it as one. A frame that it measures wrongly leaves it out of step until the line falls silent.

use std::time::Duration;

use crate::codec::function::*;
use crate::codec::{BROADCAST, Frame, Request, Table};

/// The silence after which it starts afresh: its 500 ms, and a margin.
pub const RESYNC_SILENCE: Duration = Duration::from_millis(530);

/// A read that also measures as a whole reply, since its 03 stands where a byte count would. It stands in for the
/// reply of a unit that gave none.
pub fn filler() -> Request {
    Request::read_one(Table::Holding, 0x0300)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Step {
    #[default]
    Ready,
    /// It will take the next frame for this unit's reply.
    AwaitsReply(u8),
    Lost,
}

#[derive(Default)]
pub struct Servers {
    /// The unit that was asked last, which awaits no reply to its own requests.
    addressed: Option<(u8, Step)>,
    others: Step,
}

impl Servers {
    /// The state of the server at `unit`, when the line has been silent for `quiet`.
    pub fn step(&self, unit: Option<u8>, quiet: Duration) -> Step {
        match self.addressed {
            _ if quiet >= RESYNC_SILENCE => Step::Ready,
            Some((addressed, step)) if Some(addressed) == unit => step,
            _ => self.others,
        }
    }

    pub fn request(&mut self, frame: &Frame, quiet: Duration) {
        let unit = frame.unit();
        let measurable = matches!(
            frame.function(),
            READ_COILS..=WRITE_REGISTER | WRITE_COILS | WRITE_REGISTERS | MASK_WRITE | READ_WRITE
        ) || frame.pdu().len() == 1;
        let after = |step, is_own: bool| match step {
            Step::Ready if measurable && is_own => Step::Ready,
            Step::Ready if measurable => Step::AwaitsReply(unit),
            Step::AwaitsReply(_) if measures_as_reply(frame) => Step::Ready,
            _ => Step::Lost,
        };
        let (own, others) = (self.step(Some(unit), quiet), self.step(None, quiet));
        self.addressed = Some((unit, after(own, true)));
        self.others = after(others, unit == BROADCAST);
    }

    pub fn reply(&mut self, frame: &Frame) {
        let in_turn = self.others == Step::AwaitsReply(frame.unit()) && measures_as_reply(frame);
        self.others = if in_turn { Step::Ready } else { Step::Lost };
        self.addressed = Some((frame.unit(), Step::Ready));
    }

    /// Garbage has been on the line, which troubles all but its `sender`.
    pub fn lose(&mut self, sender: Option<u8>) {
        *self = Self { addressed: sender.map(|unit| (unit, Step::Ready)), others: Step::Lost };
    }
}

fn measures_as_reply(frame: &Frame) -> bool {
    let pdu = frame.pdu();
    let measured = match pdu[0] {
        WRITE_COIL | WRITE_REGISTER | WRITE_COILS | WRITE_REGISTERS => 5,
        MASK_WRITE => 7,
        READ_COILS..=READ_INPUT | SERVER_ID | READ_WRITE => 2 + usize::from(pdu.get(1).copied().unwrap_or_default()),
        _ => 2,
    };
    measured == pdu.len()
}
