//! The master's end of the line: the one place that sends, and the one loop that listens.

use std::collections::BTreeMap;
use std::time::Duration;

use super::hints;
use super::libmodbus::{RESYNC_SILENCE, Servers, Step, filler};
use super::listener::{Heard, Listener};
use super::pending::QueryId;
use crate::codec::{Flow, Frame, Mode, Request, Response};
use crate::duration::typed;
use crate::failure::{Cause, Failure, Result};
use crate::interrupt;
use crate::link::{Observer, TimedLink};
use crate::settings::{Echo, Settings};

/// How long bytes that were on the line before a request may hold it back beyond the usual silence.
const STALE_WAIT: Duration = Duration::from_millis(400);

/// After Ctrl-C, a pending reply is waited for this long, or twice as long as the slowest unit has taken.
const LAST_WAIT: Duration = Duration::from_millis(500);
/// A gateway that closes a new connection sooner than this is refusing it.
const SHORTEST_IDLE: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, Debug)]
pub struct MasterOptions {
    pub timeout: Duration,
    pub retries: u32,
    pub delay: Duration,
    pub echo: Echo,
}

/// What is known of a unit that has answered.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unit {
    /// From the end of a request to the start of its latest reply.
    pub response: Duration,
    /// The unit that its latest reply named.
    pub named: u8,
    pub(super) last_reply: Duration,
    /// The CRCs of its latest request and reply.
    pub(super) last_exchange: (u16, u16),
    /// Whether that reply was to a write.
    pub(super) wrote: bool,
    /// The shortest rest after a reply that it has been content with.
    pub(super) least_rest: Duration,
    /// The quiet time that it was found to need before a request.
    pub(super) pause: Duration,
}

pub struct Master {
    pub(super) link: TimedLink,
    pub(super) options: MasterOptions,
    /// From the start of the last answered request to the end of its reply.
    pub(super) round_trip: Duration,
    pub(super) listener: Listener,
    pub(super) units: BTreeMap<u8, Unit>,
    /// Requests in a row after which not a byte came.
    pub(super) silences: u32,
    pub(super) servers: Servers,
    /// Whether the read that tested for an echo got no reply.
    pub(super) ignored_echo_test: bool,
    /// A request has gone out, and the first spell of listening for its reply is not over.
    in_flight: bool,
    /// The timeout of the latest request.
    pub(super) timeout: Duration,
    queries: QueryId,
    transaction: u16,
}

impl Master {
    pub fn new(link: TimedLink, options: MasterOptions) -> Self {
        let settings = link.settings;
        // What was on the line before we came is unknown, so the first request waits for the idle time.
        let quiet_since = link.now().saturating_sub(settings.silence() - settings.idle_time());
        Self {
            listener: Listener::new(settings, options.echo, quiet_since),
            link,
            options,
            round_trip: Duration::ZERO,
            units: BTreeMap::new(),
            silences: 0,
            servers: Servers::default(),
            ignored_echo_test: false,
            in_flight: false,
            timeout: options.timeout,
            queries: 0,
            transaction: 0,
        }
    }

    pub fn now(&self) -> Duration {
        self.link.now()
    }

    pub fn settings(&self) -> Settings {
        self.link.settings
    }

    pub fn is_gateway(&self) -> bool {
        self.link.is_gateway()
    }

    /// A clause that names another program that has the port open. Slow, so ask only after a failure.
    pub fn other_user(&self) -> Option<String> {
        self.link.other_user()
    }

    pub fn options(&self) -> MasterOptions {
        self.options
    }

    #[cfg(test)]
    pub fn options_mut(&mut self) -> &mut MasterOptions {
        &mut self.options
    }

    /// From now on, each request waits for at least this much extra silence.
    pub fn require_delay(&mut self, delay: Duration) {
        self.options.delay = self.options.delay.max(delay);
    }

    /// From the start of the last answered request to the end of its reply.
    pub fn round_trip(&self) -> Duration {
        self.round_trip
    }

    /// Whether the read that tested for an echo got no reply.
    pub fn ignored_echo_test(&self) -> bool {
        self.ignored_echo_test
    }

    /// Sends the notes and the trace somewhere else.
    pub fn set_observer(&mut self, observer: Box<dyn Observer>) {
        self.link.observer = observer;
    }

    /// Sends nothing until then. What arrives meanwhile is counted as usual.
    pub fn wait_until(&mut self, until: Duration) -> Result<Heard> {
        self.listen(until, self.link.settings.pause(), |_| false)
    }

    /// Tells the user of something that was tolerated, once.
    pub fn note(&mut self, text: &str) {
        self.link.observer.note(text);
    }

    /// Whether the unit has sent an intact reply in this run, at these settings.
    pub fn has_answered(&self, unit: u8) -> bool {
        self.units.contains_key(&unit)
    }

    pub fn answered_units(&self) -> &BTreeMap<u8, Unit> {
        &self.units
    }

    /// From now on, a frame from `unit` that looks like a request may be a reply with a byte count of two bytes.
    pub fn expect_wide_count(&mut self, unit: u8) {
        self.listener.pending.wide_counts.insert(unit);
        self.listener.pending.forget(Some(unit));
    }

    pub fn hears_itself(&self) -> bool {
        self.listener.pending.echoes == Some(true)
    }

    /// Changes the line's settings. What is sent at one is garbage to a device at another.
    pub fn configure(&mut self, settings: Settings) -> Result<()> {
        if settings != self.link.settings {
            self.link.configure(settings)?;
            self.listener.restart(settings);
            self.listener.pending.forget(None);
            self.units.clear();
            if self.queries > 0 {
                self.servers.lose(None);
            }
        }
        Ok(())
    }

    pub(super) fn reconnect(&mut self) -> Result<()> {
        self.link.reconnect()?;
        self.listener.restart(self.link.settings);
        (self.listener.quiet_since, self.silences) = (self.link.now(), 0);
        Ok(())
    }

    pub fn frame(&mut self, unit: u8, request: &Request) -> Frame {
        self.transaction = self.transaction.wrapping_add(1);
        Frame::new(self.link.settings.mode, self.transaction, unit, &request.encode())
    }

    pub(super) fn new_query(&mut self) -> QueryId {
        self.queries += 1;
        self.queries
    }

    /// Asks at once whether a unit is there, and returns when the request ends. Not for values: a reply to an
    /// earlier probe passes for this one's.
    pub fn probe(&mut self, unit: u8, request: &Request) -> Result<Duration> {
        self.listener.pending.forget(Some(unit));
        self.timeout = self.options.timeout;
        self.send_request(unit, request)
    }

    fn send_request(&mut self, unit: u8, request: &Request) -> Result<Duration> {
        let (frame, query) = (self.frame(unit, request), self.new_query());
        self.send(&frame.wire(), frame, query, None, 2 * self.timeout)
    }

    /// Puts `wire` on the line and `frame` on record, with its reply expected for `patience`. Returns when it ends.
    pub(super) fn send(
        &mut self,
        wire: &[u8],
        frame: Frame,
        query: QueryId,
        pdu_length: Option<usize>,
        patience: Duration,
    ) -> Result<Duration> {
        self.servers.request(&frame, self.quiet_for());
        let ended = self.link.send(wire)?;
        self.in_flight = true;
        let reaching_us = if patience.is_zero() { Duration::ZERO } else { self.link.settings.pause() };
        self.listener.sent(frame, query, pdu_length, ended, ended + patience + reaching_us);
        Ok(ended)
    }

    /// Listens until `deadline` and the end of any frame begun by then, or until `enough` has been heard.
    /// The expected reply may pause for `gap`.
    pub fn listen(&mut self, deadline: Duration, gap: Duration, enough: impl Fn(&Heard) -> bool) -> Result<Heard> {
        self.listener.begin(deadline, gap);
        let mut listened = self.receive_until(&enough);
        let mut reconnected = None;
        while listened.as_ref().is_err_and(|failure| self.was_closed_idle(failure))
            && reconnected.is_none_or(|at| self.link.now() > at + SHORTEST_IDLE)
        {
            listened = self.reconnect();
            if listened.is_ok() {
                reconnected = Some(self.link.now());
                self.listener.begin(deadline.max(self.link.now() + self.link.settings.silence()), gap);
                listened = self.receive_until(&enough);
            }
        }
        self.in_flight = false;
        self.link.observer.received(&[]);
        let heard = self.listener.finish();
        for reply in &heard.replies {
            self.servers.reply(&reply.frame);
            let exception = Response::parse(reply.frame.pdu()).and_then(|response| response.exception());
            if reply.query.is_none() || exception.is_some_and(|code| code.is_from_gateway()) {
                continue;
            }
            let unit = self.units.entry(reply.asked).or_insert(Unit { least_rest: Duration::MAX, ..Unit::default() });
            unit.response = reply.took.saturating_sub(self.link.settings.wire_time(reply.frame.wire().len()));
            (unit.named, unit.last_reply) = (reply.frame.unit(), self.link.now());
        }
        match listened {
            // That is what many Modbus TCP servers do with a frame that is not theirs.
            Err(failure) if failure.cause == Cause::Disconnected && self.link.is_gateway() && self.units.is_empty() => {
                Err(failure
                    .hint(format!("it may take only one client; or {}", hints::gateway(self.link.settings.mode))))
            }
            other => other.map(|()| heard),
        }
    }

    /// Whether a gateway has closed the connection when it owed us no reply.
    fn was_closed_idle(&self, failure: &Failure) -> bool {
        let is_idle = !self.in_flight || !self.listener.heard().replies.is_empty();
        failure.cause == Cause::Disconnected && self.link.is_gateway() && is_idle
    }

    fn receive_until(&mut self, enough: impl Fn(&Heard) -> bool) -> Result<()> {
        let mut flow = Flow::Paused;
        while flow != Flow::Ended {
            let bytes = self.link.receive(self.listener.wake_at(flow))?;
            flow = self.listener.push(&bytes, self.link.now());
            while self.listener.advance(flow, self.timeout) {
                if enough(self.listener.heard()) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn quiet_for(&self) -> Duration {
        self.link.now().saturating_sub(self.listener.quiet_since)
    }

    /// The earliest time for the next request.
    pub fn quiet_at(&self) -> Duration {
        self.listener.quiet_since + self.link.settings.silence() + self.options.delay
    }

    /// Waits until the line has been quiet for the usual time and for `rest`. Returns what was heard meanwhile.
    pub fn await_silence(&mut self, rest: Duration) -> Result<Vec<Heard>> {
        let (start, settings) = (self.link.now(), self.link.settings);
        let due = |master: &Self| master.quiet_at().max(master.listener.quiet_since + rest);
        let give_up = due(self).max(start) + self.options.timeout + STALE_WAIT + settings.wire_time(256);
        let mut all = Vec::new();
        loop {
            let heard = self.listen(due(self), settings.pause(), |_| false)?;
            if heard.is_silence() {
                return Ok(all);
            }
            if self.link.now() > give_up {
                // Between another master's frames there is room for a request, if not for a rest.
                if !rest.is_zero() {
                    return self.await_silence(Duration::ZERO);
                }
                return Err(hints::never_silent(&self.link, &heard.received));
            }
            all.push(heard);
        }
    }

    /// Serial replies carry no request number, so a late one to `unit` must come, or lapse, before the next request.
    pub fn await_late_reply(&mut self, unit: u8, function: Option<u8>) -> Result<()> {
        self.await_lapse(Some(unit), function, Duration::MAX)
    }

    fn await_lapse(&mut self, unit: Option<u8>, function: Option<u8>, latest: Duration) -> Result<()> {
        let start = self.link.now();
        while let Some(lapses) = self.listener.pending.clear_at(unit, function)
            && let until = lapses.min(latest)
            && until > self.link.now()
        {
            let gap = self.link.settings.gap_allowed(self.options.timeout);
            let heard = self.listen(until, gap, |heard| !heard.replies.is_empty())?;
            self.note_late_replies(&heard, None);
            if !heard.foreign.is_empty() && self.link.now() > start + 10 * self.options.timeout {
                return Err(hints::other_master(unit.unwrap_or_default()));
            }
        }
        Ok(())
    }

    pub(super) fn note_late_replies(&mut self, heard: &Heard, current: Option<QueryId>) {
        let timeout = self.options.timeout;
        for reply in
            heard.replies.iter().filter(|reply| reply.query.is_some() && reply.query != current && reply.took > timeout)
        {
            // Rounded up to a doubling of the timeout, so that the note is the same each time.
            let mut enough = 2 * timeout.max(Duration::from_millis(1));
            while enough < reply.took {
                enough *= 2;
            }
            let unit = reply.frame.unit();
            self.note(&format!("discarded a late reply from unit {unit}; --timeout {} would catch it", typed(enough)));
        }
    }

    /// The line has carried something that a libmodbus server can't have followed.
    pub fn assume_unsynchronised(&mut self) {
        self.servers.lose(None);
    }

    fn step(&self, unit: Option<u8>) -> Step {
        if self.link.settings.mode == Mode::Rtu { self.servers.step(unit, self.quiet_for()) } else { Step::Ready }
    }

    /// Whether a libmodbus server at `unit` needs a rest, and not just a filler, before it hears a request.
    pub fn needs_resync_silence(&self, unit: u8) -> bool {
        self.step(Some(unit)) == Step::Lost
    }

    /// Sees to it that a libmodbus server at `unit` will hear the next request, and returns what was heard meanwhile.
    /// A filler gets `listen_for` to be answered.
    pub fn synchronise(&mut self, unit: Option<u8>, listen_for: Duration) -> Result<Vec<Heard>> {
        let mut heard = Vec::new();
        if let Step::AwaitsReply(silent) = self.step(unit)
            && self.quiet_for() + listen_for + self.options.delay < RESYNC_SILENCE * 3 / 4
        {
            heard = self.await_silence(Duration::ZERO)?;
            // The reply that it stands in for may have come meanwhile.
            if heard.is_empty() {
                self.send_request(silent, &filler())?;
                heard = self.await_silence(listen_for)?;
            }
        }
        if self.step(unit) != Step::Ready {
            heard.extend(self.await_silence(RESYNC_SILENCE)?);
            self.servers = Servers::default();
        }
        Ok(heard)
    }
}

impl Drop for Master {
    /// Keeps the port until no reply is pending, or the next program on it would take that reply for its own.
    fn drop(&mut self) {
        // A connection that has been closed is not opened again for this.
        self.in_flight = true;
        let slowest = self.units.values().map(|unit| unit.response).max().unwrap_or_default();
        let soon = self.link.now() + LAST_WAIT.max(2 * slowest);
        interrupt::despite_signal(|raised| {
            self.await_lapse(None, None, if raised { soon } else { Duration::MAX }).ok();
        });
    }
}
