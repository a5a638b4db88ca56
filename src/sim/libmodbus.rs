//! How a server built on libmodbus 3.1.6 finds requests in the bytes that it hears, for tests.

use std::time::Duration;

use crate::codec::{Frame, Mode};

/// Its timeout for another unit's reply, and for the next byte of a frame.
const TIMEOUT: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Libmodbus {
    pub last_byte: Duration,
    buffer: Vec<u8>,
    awaits_reply: bool,
}

impl Libmodbus {
    /// The request to `unit` that `byte` completes, if it does.
    pub fn hear(&mut self, unit: u8, byte: u8, now: Duration) -> Option<Frame> {
        if now >= self.last_byte + TIMEOUT {
            *self = Self::default();
        }
        self.last_byte = now;
        self.buffer.push(byte);
        if self.length().is_none_or(|length| self.buffer.len() < length) {
            return None;
        }
        let bytes = std::mem::take(&mut self.buffer);
        let was_reply = std::mem::take(&mut self.awaits_reply);
        let is_ours = [0, unit].contains(&bytes[0]);
        self.awaits_reply = !was_reply && !is_ours;
        Frame::from_wire(Mode::Rtu, &bytes).filter(|frame| !was_reply && is_ours && frame.damage().is_none())
    }

    fn length(&self) -> Option<usize> {
        let counted = |at: usize| Some(at + 3 + usize::from(*self.buffer.get(at)?));
        match (self.awaits_reply, *self.buffer.get(1)?) {
            (_, 22) => Some(10),
            (false, ..=6) | (true, 5 | 6 | 15 | 16) => Some(8),
            (false, 15 | 16) => counted(6),
            (false, 23) => counted(10),
            (false, _) => Some(4),
            (true, ..=4 | 17 | 23) => counted(2),
            (true, _) => Some(5),
        }
    }
}
