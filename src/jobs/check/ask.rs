//! One try: the pause, the request, and what came back. Nothing here sends a request again.

use std::time::Duration;

use super::{Step, Stop, Tester};
use crate::check::{Exchange, Reply};
use crate::codec::{Frame, Request};
use crate::exchange::{Heard, with_wide_count};
use crate::profile::Place;

/// The longest pause allowed inside a reply. A truncated reply costs this much time.
const LONGEST_GAP: Duration = Duration::from_millis(150);

#[derive(Clone, Copy, Debug)]
pub struct Try {
    pub unit: u8,
    pub place: Place,
    /// In addition to the silence of the specification.
    pub pause: Duration,
    /// How long the reply usually may take to start.
    pub wait: Duration,
    /// How long to wait if there is only silence by then. It shows whether the reply is lost or slow.
    pub long_wait: Duration,
}

/// Detects USB batching from the pauses inside replies that are longer than a batch.
#[derive(Default)]
pub struct Batches {
    long_replies: u32,
    with_pauses: u32,
}

impl Tester<'_> {
    pub(super) fn ask(&mut self, one: Try) -> Step<Exchange> {
        let (settings, request) = (self.master.settings(), Request::read(one.place.table, one.place.span));
        self.await_silence(one.pause)?;
        let (now, free_at) = (self.master.now(), self.master.quiet_at().saturating_sub(self.master.options().delay));
        let mut exchange = Exchange::new(settings.mode, one.unit, &request, one.place.width);
        (exchange.time, exchange.pause) = (Some(now), Some(now.saturating_sub(free_at)));

        let ended = self.master.probe(one.unit, &request)?;
        let mut garbage = Vec::new();
        for wait in [one.wait, one.long_wait] {
            let deadline = ended + wait + settings.wire_time(1);
            if wait != one.wait && (self.master.now() >= deadline || exchange.reply != Reply::Lost) {
                break;
            }
            // With a two-byte byte count, a reply can look like a request.
            let is_wide = |frame: &Frame| frame.unit() == one.unit && with_wide_count(frame, &request).is_some();
            let is_over = |heard: &Heard| {
                heard.replies.iter().any(|reply| reply.asked == one.unit) || heard.foreign.iter().any(Frame::is_request)
            };
            let before = self.master.now();
            let mut heard = self.master.listen(deadline, LONGEST_GAP, is_over)?;
            if wait != one.wait {
                self.long_waits += self.master.now() - before;
            }
            let own = heard.replies.iter().position(|reply| reply.asked == one.unit && reply.query.is_some());
            let wide = heard.foreign.iter().position(is_wide);
            let frame = own.map(|at| heard.replies.remove(at).frame).or_else(|| Some(heard.foreign.remove(wide?)));
            self.note_others(&heard)?;
            if let Some(frame) = frame {
                return Ok(self.answered(exchange, &frame, &heard, ended));
            }
            garbage.extend(heard.garbage);
            exchange.reply = exchange.reply_in_garbage(settings.mode, &garbage);
        }
        exchange.waited = Some(self.master.now().saturating_sub(ended));
        // A reply with a damaged header may still be arriving.
        garbage.extend(self.await_silence(Duration::ZERO)?);
        exchange.reply = exchange.reply_in_garbage(settings.mode, &garbage);
        exchange.end = Some(self.master.quiet_at().saturating_sub(self.master.options().delay));
        Ok(exchange)
    }

    fn answered(&mut self, exchange: Exchange, frame: &Frame, heard: &Heard, ended: Duration) -> Exchange {
        let (now, settings) = (self.master.now(), self.master.settings());
        let wire_time = settings.wire_time(frame.wire().len());
        // Both are upper limits for the start: a device may pause between bytes, and a link may deliver a frame whole.
        let is_alone = heard.garbage.is_empty() && heard.replies.is_empty() && heard.foreign.is_empty();
        let by_first_byte = heard.began.filter(|_| is_alone).map(|began| began.saturating_sub(settings.wire_time(1)));
        let start = now.saturating_sub(wire_time).min(by_first_byte.unwrap_or(now));
        let turnaround = start.saturating_sub(ended);
        if wire_time > settings.pause() {
            self.batches.long_replies += 1;
            self.batches.with_pauses += u32::from(heard.longest_gap > settings.silence().max(Duration::from_millis(6)));
            self.log.is_batched = self.batches.with_pauses * 2 > self.batches.long_replies;
        }
        let reply = match Reply::of_intact(frame) {
            Reply::Lost => {
                self.gateway_timeout = self.gateway_timeout.max(turnaround);
                return Exchange { waited: Some(turnaround), ..exchange };
            }
            Reply::Good if turnaround > self.master.options().timeout => Reply::Late,
            reply => reply,
        };
        Exchange { reply, turnaround: Some(turnaround), end: Some(now + settings.silence()), ..exchange }
    }

    /// Waits for the line to be silent, and then for `pause`. Returns the garbage that arrived meanwhile.
    fn await_silence(&mut self, pause: Duration) -> Step<Vec<u8>> {
        let mut garbage = Vec::new();
        for heard in self.master.await_silence(self.master.settings().silence() + pause)? {
            self.note_others(&heard)?;
            garbage.extend(heard.garbage);
        }
        Ok(garbage)
    }

    pub(super) fn listen_for(&mut self, time: Duration) -> Step<()> {
        let has_request = |heard: &Heard| heard.foreign.iter().any(Frame::is_request);
        let heard = self.master.listen(self.master.now() + time, LONGEST_GAP, has_request)?;
        self.note_others(&heard)
    }

    /// Handles the intact frames that are not the reply to the current request.
    fn note_others(&mut self, heard: &Heard) -> Step<()> {
        if let Some(request) = heard.foreign.iter().find(|frame| frame.is_request()) {
            self.log.other_master = Some(request.unit());
            return Err(Stop::OtherMaster);
        }
        let (now, settings) = (self.master.now(), self.master.settings());
        for reply in &heard.replies {
            let turnaround = reply.took.saturating_sub(settings.wire_time(reply.frame.wire().len()));
            if Reply::of_intact(&reply.frame) == Reply::Lost {
                self.gateway_timeout = self.gateway_timeout.max(turnaround);
            } else {
                self.log.add_unexpected_reply(reply.asked, Some(now), Some(turnaround));
            }
        }
        for frame in heard.foreign.iter().filter(|frame| Reply::of_intact(frame) != Reply::Lost) {
            self.log.add_unexpected_reply(frame.unit(), Some(now), None);
        }
        Ok(())
    }
}
