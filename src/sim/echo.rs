//! Recognises the adapter's echo of our own reply. The echo of a reply to function 06 looks like a new write.

use std::time::Duration;

use crate::codec::{Direction, Frame};
use crate::link::TimedLink;
use crate::settings::Echo;

/// After this many quick copies in a row, they are treated as an echo. Answering an echo would never end.
const MAX_COPIES: u32 = 16;
/// No adapter delays an echo for longer.
const MAX_ECHO_DELAY: Duration = Duration::from_millis(250);

pub struct EchoFilter {
    /// Whether the adapter echoes, once that is known.
    has_echo: Option<bool>,
    last_reply: Option<SentReply>,
    /// The number of requests in a row that were quick copies of our reply.
    copies: u32,
}

struct SentReply {
    frame: Frame,
    ended: Duration,
    /// When the first byte after it arrived.
    next_byte: Option<Duration>,
}

impl EchoFilter {
    pub fn new(echo: Echo) -> Self {
        Self { has_echo: echo.known(), last_reply: None, copies: 0 }
    }

    /// `intact` is the reply, unless it was damaged on purpose. The echo of a damaged reply is only garbage.
    pub fn sent(&mut self, intact: Option<Frame>, ended: Duration) {
        self.last_reply = intact.map(|frame| SentReply { frame, ended, next_byte: None });
    }

    pub fn received(&mut self, now: Duration) {
        if let Some(reply) = &mut self.last_reply {
            reply.next_byte.get_or_insert(now);
        }
    }

    pub fn is_echo(&mut self, frame: &Frame, link: &mut TimedLink) -> bool {
        let Some(reply) = self.last_reply.take() else { return false };
        let is_copy = reply.frame.raw() == frame.raw();
        if !is_copy || !reply.frame.has_shape(Direction::Request) {
            self.has_echo = self.has_echo.or(Some(is_copy));
        }
        let (now, settings) = (link.now(), link.settings);
        if let Some(has_echo) = self.has_echo {
            return has_echo && is_copy && now <= reply.ended + MAX_ECHO_DELAY;
        }
        // An echo arrives byte by byte while we send. A master on a pseudo-terminal is as quick, but sends all at once.
        let first = reply.next_byte.unwrap_or(now);
        let came_while_sending = first < reply.ended && now > first + settings.wire_time(2);
        let was_waiting = link.drains() && now < reply.ended + settings.silence();
        self.copies = if now <= reply.ended + settings.pause() { self.copies + 1 } else { 0 };
        if came_while_sending || was_waiting || self.copies > MAX_COPIES {
            self.copies = 0;
            link.observer.note("a copy of our reply was ignored as the adapter's echo; use --echo on or --echo off");
            return true;
        }
        false
    }
}
