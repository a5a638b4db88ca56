//! Whether a server built on libmodbus would hear our next request. No I/O and no clock.
//!
//! Such a server separates frames by their length alone. After a request to another unit, it treats the next frame as
//! the reply. If that frame does not have the length of a reply, the server loses track until the line is silent.

use std::time::Duration;

use crate::codec::function::*;
use crate::codec::{BROADCAST, Frame, Request, Table};

/// The silence after which it starts again: its 500 ms, and a margin.
pub const RESYNC_SILENCE: Duration = Duration::from_millis(530);

/// A read that is also a well-formed reply, because its 03 is where a byte count would be. It replaces the missing
/// reply of a silent unit.
pub fn sync_frame() -> Request {
    Request::read_one(Table::Holding, 0x0300)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    Ready,
    /// It will take the next frame for this unit's reply.
    AwaitsReply(u8),
    Lost,
}

#[derive(Default)]
pub struct Servers {
    /// The unit that was asked last, which expects no reply after a request to itself.
    addressed: Option<(u8, State)>,
    others: State,
}

impl Servers {
    /// The state of the server at `unit`, when the line has been silent for `quiet`.
    pub fn state(&self, unit: Option<u8>, quiet: Duration) -> State {
        match self.addressed {
            _ if quiet >= RESYNC_SILENCE => State::Ready,
            Some((addressed, state)) if Some(addressed) == unit => state,
            _ => self.others,
        }
    }

    pub fn request(&mut self, frame: &Frame, quiet: Duration) {
        let unit = frame.unit();
        let measurable = matches!(
            frame.function(),
            READ_COILS..=WRITE_REGISTER | WRITE_COILS | WRITE_REGISTERS | MASK_WRITE | READ_WRITE
        ) || frame.pdu().len() == 1;
        let after = |state, is_own: bool| match state {
            State::Ready if measurable && is_own => State::Ready,
            State::Ready if measurable => State::AwaitsReply(unit),
            State::AwaitsReply(_) if measures_as_reply(frame) => State::Ready,
            _ => State::Lost,
        };
        let (own, others) = (self.state(Some(unit), quiet), self.state(None, quiet));
        self.addressed = Some((unit, after(own, true)));
        self.others = after(others, unit == BROADCAST);
    }

    pub fn reply(&mut self, frame: &Frame) {
        let in_turn = self.others == State::AwaitsReply(frame.unit()) && measures_as_reply(frame);
        self.others = if in_turn { State::Ready } else { State::Lost };
        self.addressed = Some((frame.unit(), State::Ready));
    }

    /// Garbage has been on the line, which confuses every server except its `sender`.
    pub fn lose(&mut self, sender: Option<u8>) {
        *self = Self { addressed: sender.map(|unit| (unit, State::Ready)), others: State::Lost };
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
