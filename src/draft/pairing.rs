//! Which replies a draft can believe. A serial line has no transaction id, so the pairs in a conversation may be wrong.

use std::time::Duration;

use crate::capture::Decoded;
use crate::codec::{Direction, Mode, Request, Response};

/// The reply to a single write is a copy of it. A copy that takes longer may be the master trying again.
const PROMPT: Duration = Duration::from_millis(100);
/// Past so many, replies that may be late are taken without waiting to learn whether they were.
const MAX_HELD: usize = 1000;

pub type Exchange = (Request, Response);

/// One unit's exchanges.
#[derive(Default)]
pub struct Pairing {
    /// The last request, until it is answered.
    open: Option<Request>,
    /// The request that the next reply answers if the unit is running one behind.
    owed: Option<Request>,
    /// The exchanges since it may have fallen behind, and whether the owed request differed from theirs.
    held: Vec<(Exchange, bool)>,
    /// Of the replies that are no copy of their request.
    slowest: Duration,
    late: usize,
    unsure: usize,
    copies: usize,
}

impl Pairing {
    /// The exchanges that this frame settles, in order.
    pub fn add(&mut self, decoded: &Decoded) -> Vec<Exchange> {
        let frame = &decoded.frame;
        if decoded.direction == Some(Direction::Request) {
            let request = Request::parse(frame.pdu()).filter(|_| frame.is_trusted() && frame.mode != Mode::Tcp);
            self.owed = std::mem::replace(&mut self.open, request).or(self.owed.take());
            return Vec::new();
        }
        let asked = self.open.take();
        let Some(response) = Response::parse(frame.pdu()).filter(|_| frame.is_trusted()) else { return Vec::new() };
        let owed = self.owed.take().filter(|owed| owed.is_answered_by(&response));
        let Some(request) = decoded.request.clone() else {
            // It answers only the owed request, so the unit was behind.
            if owed.is_some() && (asked.is_some() || !decoded.is_answer) {
                self.late += self.held.extract_if(.., |(_, differs)| *differs).count();
            }
            return self.release(false);
        };

        let latency = decoded.latency.unwrap_or_default();
        if frame.mode == Mode::Tcp || Request::parse(frame.pdu()).as_ref() != Some(&request) {
            self.slowest = self.slowest.max(latency);
        } else if latency > PROMPT.max(self.slowest.saturating_mul(2)) {
            self.copies += 1;
            return Vec::new();
        }
        let differs = owed.as_ref().is_some_and(|owed| *owed != request);
        self.held.push(((request, response), differs));
        self.owed = owed.and(asked);
        match self.owed {
            None => self.release(false),
            Some(_) if self.held.len() >= MAX_HELD => self.release(true),
            Some(_) => Vec::new(),
        }
    }

    /// The exchanges that nothing has settled.
    pub fn finish(&mut self) -> Vec<Exchange> {
        self.release(true)
    }

    fn release(&mut self, is_unsure: bool) -> Vec<Exchange> {
        self.unsure += self.held.iter().filter(|(_, differs)| *differs && is_unsure).count();
        self.held.drain(..).map(|(exchange, _)| exchange).collect()
    }

    pub fn notes(&self, unit: u8) -> Vec<String> {
        let all = [
            (self.late, "replies that came after the next request are left out"),
            (
                self.unsure,
                "replies after an unanswered request fit the request before theirs too; if the device is slower than its master, their values are at the wrong addresses",
            ),
            (self.copies, "writes whose only answer may be the master's own repeat are left out"),
        ];
        all.iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, text)| format!("unit {unit}: {text} ({count})"))
            .collect()
    }
}
