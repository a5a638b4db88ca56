//! From a request to its reply: when it may be sent, and when it is sent again.

use std::time::Duration;

use super::diagnosis::Evidence;
use super::hints;
use super::listener::Heard;
use super::master::{Master, Unit};
use super::pending::QueryId;
use super::query::{Accept, Attempt, Query};
use crate::codec::{BROADCAST, Exception, Frame, Mode, Request, Response, Table, crc};
use crate::duration::typed;
use crate::failure::{Cause, Failure, Kind, Result};
use crate::settings::Echo;

/// Quiet time for every device to act on a broadcast: 100 to 200 ms (serial line spec, 2.4.1).
const BROADCAST_DELAY: Duration = Duration::from_millis(150);
/// Before a busy device is asked again.
const BUSY_WAIT: Duration = Duration::from_millis(100);
/// The longest rest that a device is taken to need after a reply, and that with a margin.
const LONGEST_REST: Duration = Duration::from_millis(500);
const PAUSE: Duration = Duration::from_millis(550);
/// For a unit that ignored one read to answer the filler after all.
const FILLER_WAIT: Duration = Duration::from_millis(30);
/// After this many requests with no byte in return, a gateway's connection is taken for dead.
const DEAD_AFTER: u32 = 3;

/// A try, and what followed it.
struct Try<'a> {
    attempt: Attempt<'a>,
    heard: Heard,
    /// Whether the unit had only just replied, and may need more rest than it got.
    was_hurried: bool,
    /// The unit's usual response time, if this reply came sooner and equals its last, to another request.
    maybe_copy: Option<Duration>,
}

impl Master {
    /// The reply that `request` calls for, at `width` bytes a register. An exception is a failure.
    pub fn request(&mut self, unit: u8, request: &Request, width: usize) -> Result<Response> {
        Ok(self.query(&Query::new(unit, request, Accept::Exact(width)))?.1)
    }

    /// Whether the write was acknowledged, as a broadcast is not.
    pub fn write(&mut self, unit: u8, request: &Request) -> Result<bool> {
        if unit == BROADCAST && self.link.settings.mode != Mode::Tcp {
            let frame = self.frame(unit, request);
            return self.announce(&frame.wire()).map(|()| false);
        }
        match self.request(unit, request, 2) {
            // A gateway passes unit 0 on as a broadcast, where a Modbus TCP device takes it for its own.
            Err(failure) if unit == BROADCAST && failure.is_silence() => Ok(false),
            other => other.map(|_| true),
        }
    }

    /// Sends what gets no reply, and keeps the line quiet while the devices act on it.
    pub fn announce(&mut self, wire: &[u8]) -> Result<()> {
        self.await_turn(None, Duration::ZERO)?;
        let ended = match Frame::from_wire(self.link.settings.mode, wire) {
            Some(frame) => {
                let query = self.new_query();
                self.send(wire, frame, query, None, Duration::ZERO)?
            }
            None => self.link.send(wire)?,
        };
        let listened = self.listen(ended + BROADCAST_DELAY, Duration::ZERO, |_| false);
        listened.map(drop).map_err(|failure| failure.adding("the request had been sent"))
    }

    pub fn query(&mut self, query: &Query) -> Result<(Frame, Response)> {
        if self.listener.pending.echoes.is_none() && query.could_be_own_reply() {
            self.test_echo(query).map_err(|failure| failure.adding("the request itself was not sent"))?;
        }
        let id = self.start_query(query)?;
        let (mut retries, mut may_be_done) = (self.options.retries, false);
        loop {
            let mut outcome = self.attempt(query, id, Duration::ZERO);
            if !query.request.may_write() {
                outcome = self.second_chance(query, id, outcome);
            }
            let mut failure = match outcome.and_then(|outcome| self.conclude(&outcome)) {
                Ok(reply) => return Ok(reply),
                Err(failure) => failure,
            };
            let refused = failure
                .exception
                .is_some_and(|code| ![Exception::ACKNOWLEDGE, Exception::GATEWAY_TARGET].contains(&code));
            may_be_done |= query.request.may_write() && !failure.sent.is_empty() && !refused;
            let is_busy = failure.exception == Some(Exception::BUSY);
            if retries == 0 || !(is_busy || matches!(failure.cause.kind(), Kind::Timeout | Kind::Corrupt)) {
                if failure.exception.is_none()
                    && failure.cause != Cause::Interrupted
                    && let Some(other) = self.link.other_user()
                {
                    failure = failure.hint(format!("{other}: stop that first"));
                }
                failure.may_be_done = may_be_done;
                return Err(if may_be_done { failure.adding("the write may have been carried out") } else { failure });
            }
            retries -= 1;
            self.note(&format!("unit {} was asked again after {}", query.unit, failure.label()));
            if is_busy {
                self.listener.quiet_since += BUSY_WAIT;
            }
        }
    }

    /// Waits until no earlier reply can be taken for this query's.
    fn start_query(&mut self, query: &Query) -> Result<QueryId> {
        self.timeout = query.timeout.unwrap_or(self.options.timeout);
        self.on_live_link(|master| {
            master.synchronise(Some(query.unit), FILLER_WAIT.min(master.timeout))?;
            master.await_late_reply(query.unit, Some(query.request.function()))
        })?;
        Ok(self.new_query())
    }

    /// A read can't be mistaken for its reply, so it shows whether the adapter hears itself.
    fn test_echo(&mut self, before: &Query) -> Result<()> {
        let (table, address, _) = before.request.subject().unwrap_or((Table::Holding, 0, 1));
        let request = &Request::read_one(table, address);
        let query = Query::new(before.unit, request, Accept::Any);
        let id = self.start_query(&query)?;
        let outcome = self.attempt(&query, id, Duration::ZERO)?;
        self.ignored_echo_test = outcome.heard.replies.is_empty();
        if self.evidence(&outcome.attempt, &outcome.heard).rules_out_echo() {
            self.listener.pending.echoes.get_or_insert(false);
        }
        Ok(())
    }

    /// Repeats a read whose failure has a known cure.
    fn second_chance<'a>(&mut self, query: &Query<'a>, id: QueryId, first: Result<Try<'a>>) -> Result<Try<'a>> {
        let first = match first {
            // A gateway may close an idle connection just as the request goes out.
            Err(failure)
                if failure.cause == Cause::Disconnected && self.link.is_gateway() && !self.units.is_empty() =>
            {
                self.reconnect()?;
                return self.attempt(query, id, Duration::ZERO);
            }
            other => other?,
        };
        let (unit, settings) = (query.unit, self.link.settings);
        if let Some(delay) = first.attempt.lone_wide_count(&first.heard) {
            // Another master's request would not follow ours twice, after the same time and with no reply of its own.
            let second = self.attempt(query, id, Duration::ZERO)?;
            let again = second.attempt.lone_wide_count(&second.heard);
            if again.is_none_or(|again| again.abs_diff(delay) > settings.pause()) {
                return Ok(second);
            }
            self.expect_wide_count(unit);
            return self.attempt(query, id, Duration::ZERO);
        }
        if let Some(usual) = first.maybe_copy {
            // If the true reply follows, the device or a repeater sends each one twice.
            let rest = 2 * usual + settings.pause();
            let more = self.listen(first.attempt.ended + rest, settings.pause(), |_| false)?;
            if !more.foreign.iter().any(|frame| frame.unit() == unit) {
                return Ok(first);
            }
            self.units.entry(unit).and_modify(|known| known.pause = known.pause.max(rest));
            self.note(&format!(
                "unit {unit} gave two replies to one request, so each request now waits for the second; `mbdiag scan -u {unit}` shows whether two devices share the unit"
            ));
            return self.attempt(query, id, rest);
        }
        let is_silent = match first.attempt.reply(&first.heard) {
            Some((_, response)) => response.exception() == Some(Exception::GATEWAY_TARGET),
            None => first.heard.is_silence(),
        };
        if !is_silent || !first.was_hurried || !query.tries_delay {
            return Ok(first);
        }
        let second = self.attempt(query, id, PAUSE)?;
        let answered = second.attempt.reply(&second.heard);
        if answered.is_some_and(|(_, response)| response.exception() != Some(Exception::GATEWAY_TARGET))
            && let Some(known) = self.units.get_mut(&unit)
        {
            known.pause = PAUSE;
            self.note(&format!(
                "unit {unit} ignored a request just after its reply, and answered after a pause, which it now gets each time; --delay {} gives it from the start, and less may do",
                typed(PAUSE)
            ));
        }
        Ok(second)
    }

    /// Runs `wait`, and runs it again on a new link if the old one has died. Nothing that was asked for has been sent yet.
    fn on_live_link<T>(&mut self, wait: impl Fn(&mut Self) -> Result<T>) -> Result<T> {
        match wait(self) {
            Err(failure) if failure.cause.kind() == Kind::Port => {
                self.reconnect()?;
                wait(self)
            }
            other => other,
        }
    }

    /// Waits for the line to be free, and takes in what can't be a reply to what we are about to send.
    fn await_turn(&mut self, query: Option<QueryId>, rest: Duration) -> Result<()> {
        if self.silences >= DEAD_AFTER && self.link.is_gateway() {
            self.reconnect()?;
        }
        if query.is_none() {
            self.synchronise(None, FILLER_WAIT)?;
        }
        for heard in self.on_live_link(|master| master.await_silence(rest))? {
            self.note_late_replies(&heard, query);
            if heard.replies.is_empty() {
                self.note("discarded stale bytes that were on the line before a request");
            }
        }
        Ok(())
    }

    fn attempt<'a>(&mut self, query: &Query<'a>, id: QueryId, least_rest: Duration) -> Result<Try<'a>> {
        let (settings, timeout, is_write) = (self.link.settings, self.timeout, query.request.may_write());
        let known = self.units.get(&query.unit).copied();
        let mut rest = least_rest.max(known.map_or(Duration::ZERO, |unit| unit.pause));
        if is_write && let Some(unit) = known {
            // A write is never repeated unasked, so it gets a rest that is known to be enough.
            rest = rest.max(unit.least_rest.min(PAUSE));
        }
        self.await_turn(Some(id), rest)?;

        let start = self.link.now();
        let given = query.verbatim.and_then(|bytes| Frame::from_wire(settings.mode, bytes));
        let frame = given.unwrap_or_else(|| self.frame(query.unit, query.request));
        let sent = query.verbatim.map_or_else(|| frame.wire(), Vec::from);
        let pdu_length = query.request.reply_length(query.width()).filter(|_| query.accept != Accept::Any);
        let with_sent = |mut failure: Box<Failure>| {
            failure.sent = sent.clone();
            failure
        };
        let ended = self.send(&sent, frame.clone(), id, pdu_length, 2 * timeout).map_err(with_sent)?;
        let attempt = Attempt { query: *query, id, frame, sent: sent.clone(), ended };
        let deadline = ended + timeout + settings.wire_time(1);
        let heard = self.listen(deadline, settings.gap_allowed(timeout), |heard| attempt.reply(heard).is_some());
        let heard = heard.map_err(with_sent)?;

        self.silences = if heard.received.is_empty() { self.silences + 1 } else { 0 };
        self.note_late_replies(&heard, Some(id));
        if heard.replies.is_empty() && !heard.is_silence() {
            self.servers.lose(Some(query.unit));
        }
        if self.evidence(&attempt, &heard).unit_answered_badly() {
            self.listener.pending.answered_badly(id, self.link.now(), timeout);
        }
        let rested = known.map(|unit| start.saturating_sub(unit.last_reply));
        let mut maybe_copy = None;
        if let Some((reply, response)) = attempt.reply(&heard) {
            self.round_trip = self.link.now() - start;
            if let Some(unit) =
                self.units.get_mut(&query.unit).filter(|_| response.exception() != Some(Exception::GATEWAY_TARGET))
            {
                let (asked, got) = (crc(attempt.frame.pdu()), crc(reply.frame.pdu()));
                if let Some(Unit { last_exchange: (last_asked, last_got), response: usual, .. }) = known
                    && (asked != last_asked && got == last_got)
                    && unit.response + settings.pause() < usual
                    && settings.mode != Mode::Tcp
                {
                    maybe_copy = Some(usual);
                }
                (unit.wrote, unit.last_exchange) = (is_write, (asked, got));
                unit.least_rest = unit.least_rest.min(rested.unwrap_or(Duration::MAX));
            }
        }
        // A unit that has answered after as short a rest has merely lost a frame. After a write it may need longer.
        let untried = |rested: &Duration| {
            known.is_some_and(|unit| unit.wrote || *rested + settings.pause() < unit.least_rest)
                && *rested < LONGEST_REST
        };
        Ok(Try { attempt, heard, was_hurried: rested.as_ref().is_some_and(untried), maybe_copy })
    }

    fn evidence<'a>(&'a self, attempt: &'a Attempt, heard: &'a Heard) -> Evidence<'a> {
        let has_answered = self.has_answered(attempt.query.unit);
        let (timeout, echoes) = (self.timeout, self.listener.pending.echoes);
        Evidence {
            attempt,
            heard,
            link: &self.link,
            timeout,
            has_answered,
            others_answered: !self.units.is_empty(),
            echoes,
        }
    }

    fn conclude(&mut self, outcome: &Try) -> Result<(Frame, Response)> {
        let Try { attempt, heard, .. } = outcome;
        let evidence = self.evidence(attempt, heard);
        let mut failure = match attempt.reply(heard) {
            None => evidence.diagnose(),
            Some((reply, response)) => {
                if evidence.rules_out_echo() {
                    self.listener.pending.echoes.get_or_insert(false);
                }
                if attempt.was_echoed(heard) && self.options.echo == Echo::Auto {
                    self.note("skipped the adapter's echo of the request; --echo on says that it is expected");
                }
                if self.listener.has_leftovers() {
                    self.note("ignored noise after the reply; check the line's bias and termination");
                }
                for note in attempt.symptoms(heard, &reply.frame, &self.link.settings) {
                    self.note(&note);
                }
                match response.exception() {
                    Some(exception) => hints::exception(attempt.query.unit, attempt.query.request, exception),
                    None => return Ok((reply.frame.clone(), response)),
                }
            }
        };
        (failure.sent, failure.received) = (attempt.sent.clone(), heard.received.clone());
        Err(failure)
    }
}
