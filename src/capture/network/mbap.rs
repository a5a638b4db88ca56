//! Splits one direction of a Modbus TCP connection into frames, by their MBAP headers.

use super::recognition::{count_frames, mbap_frame};
use crate::capture::conversation::Conversation;
use crate::capture::stamp::Stamp;
use crate::codec::{Check, Damage, Frame, Mode, NoLength, Piece, mbap_length};

#[derive(Default)]
pub struct MbapSplitter {
    /// The start of a frame.
    buffer: Vec<u8>,
    stamp: Stamp,
    /// The number of bytes still to come of a frame that a gap has broken.
    remainder: usize,
    /// The start of the next frame is unknown, so a valid header alone is not enough.
    unsynchronised: bool,
}

impl MbapSplitter {
    pub fn push(&mut self, mut bytes: &[u8], stamp: Stamp, conversation: &mut Conversation) {
        if self.remainder > 0 {
            let (tail, rest) = bytes.split_at(self.remainder.min(bytes.len()));
            conversation.piece(Piece::Garbage(tail.to_vec()), stamp.clone());
            (self.remainder, bytes) = (self.remainder - tail.len(), rest);
        }
        if self.is_cut_off_by(bytes) {
            self.finish(conversation);
        }
        if self.buffer.is_empty() {
            self.stamp = stamp.clone();
        }
        let mut buffer = std::mem::take(&mut self.buffer);
        buffer.extend_from_slice(bytes);
        let (mut at, mut done) = (0, 0);
        while at < buffer.len() {
            let rest = &buffer[at..];
            let length = match mbap_length(rest) {
                Ok(length) if length <= rest.len() => length,
                Ok(_) | Err(NoLength::TooEarly) => break,
                Err(_) => 0,
            };
            // A segment that is exactly one frame needs no other evidence.
            let is_accepted =
                !self.unsynchronised || (length == bytes.len() && rest == bytes) || mbap_frame(rest).is_some();
            let frame = Frame::from_raw(Mode::Tcp, &rest[..length], Check::NoChecksum).filter(|_| is_accepted);
            self.unsynchronised = frame.is_none();
            let Some(frame) = frame else {
                at += 1;
                continue;
            };
            self.garbage(&buffer[done..at], &stamp, conversation);
            conversation.frame(frame, std::mem::replace(&mut self.stamp, stamp.clone()));
            at += length;
            done = at;
        }
        self.garbage(&buffer[done..at], &stamp, conversation);
        self.buffer = buffer[at..].to_vec();
    }

    /// Whether `bytes` are complete frames that can't continue the buffer. The buffer then has no valid header.
    fn is_cut_off_by(&self, bytes: &[u8]) -> bool {
        if self.buffer.is_empty() || !matches!(count_frames(bytes), Some((1.., 0))) {
            return false;
        }
        let joined = [&self.buffer, bytes].concat();
        match count_frames(&joined) {
            None => true,
            Some((_, 0)) if !self.unsynchronised => false,
            Some((0, _)) => self.unsynchronised,
            Some(_) => mbap_frame(bytes).is_some() && mbap_frame(&joined).is_none(),
        }
    }

    fn garbage(&mut self, bytes: &[u8], next: &Stamp, conversation: &mut Conversation) {
        if !bytes.is_empty() {
            conversation.piece(Piece::Garbage(bytes.to_vec()), std::mem::replace(&mut self.stamp, next.clone()));
        }
    }

    /// Skips `missing` bytes. Returns whether a frame may have been lost in them without being reported.
    pub fn skip(&mut self, missing: usize, conversation: &mut Conversation) -> bool {
        let lacks_function = (1..Mode::Tcp.wire_len(1)).contains(&self.buffer.len());
        let left = self.remainder + self.finish(conversation);
        self.remainder = left.saturating_sub(missing);
        self.unsynchronised = missing > left;
        self.unsynchronised || lacks_function
    }

    /// Passes on an incomplete frame, and returns the number of bytes that it is known to lack.
    pub fn finish(&mut self, conversation: &mut Conversation) -> usize {
        let bytes = std::mem::take(&mut self.buffer);
        if bytes.is_empty() {
            return 0;
        }
        let missing = mbap_length(&bytes).ok().filter(|_| !self.unsynchronised).map(|length| length - bytes.len());
        let piece = match Frame::from_raw(Mode::Tcp, &bytes, Check::Bad(Damage::Truncated { missing })) {
            Some(frame) if missing.is_some() => Piece::Frame(frame),
            _ => Piece::Garbage(bytes),
        };
        conversation.piece(piece, self.stamp.clone());
        missing.unwrap_or(0)
    }

    /// Splits bytes whose position in the stream is unknown.
    pub fn split_alone(bytes: &[u8], stamp: Stamp, conversation: &mut Conversation) {
        let mut splitter = Self::unsynchronised();
        splitter.push(bytes, stamp, conversation);
        splitter.finish(conversation);
    }

    /// For a capture that begins in the middle of a connection.
    pub fn unsynchronised() -> Self {
        Self { unsynchronised: true, ..Self::default() }
    }
}
