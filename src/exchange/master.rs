//! The master's end of the line: the one place that sends, and the one loop that listens.

use std::collections::BTreeMap;
use std::time::Duration;

use super::delay::Delays;
use super::hints;
use super::libmodbus::Servers;
use super::listener::{Heard, Listener};
use super::pending::{QueryId, is_request};
use super::trust::Trust;
use crate::codec::{Flow, Frame, Mode, Request, Response};
use crate::duration::typed;
use crate::failure::{Cause, Failure, Result};
use crate::interrupt;
use crate::link::{Observer, TimedLink};
use crate::settings::{Echo, Settings};

/// After Ctrl-C, a pending reply is waited for this long, or twice as long as the slowest unit has taken.
const LAST_WAIT: Duration = Duration::from_millis(500);
const BUFFERED: Duration = Duration::from_millis(1);
/// A gateway that closes a new connection sooner than this is refusing it.
const SHORTEST_IDLE: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, Debug)]
pub struct MasterOptions {
    pub timeout: Duration,
    pub retries: u32,
    pub delay: Duration,
    pub echo: Echo,
    /// The environment variable that gave the line settings, which a timeout message names.
    pub settings_from: Option<&'static str>,
}

/// What is known of a unit that has answered.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unit {
    /// From the end of a request to the start of its latest reply.
    pub response: Duration,
    /// The unit that its latest reply named.
    pub named: u8,
}

/// How many requests were sent in addition to those that the job needed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    /// Because of `--retries`.
    pub retries: u64,
    /// Reads that mbdiag repeated by itself, to confirm a value or after a lost reply.
    pub repeats: u64,
    /// Requests that got no usable reply.
    pub lost: u64,
}

pub struct Master {
    pub(super) link: TimedLink,
    pub(super) options: MasterOptions,
    pub(super) listener: Listener,
    pub(super) units: BTreeMap<u8, Unit>,
    pub(super) trusts: BTreeMap<u8, Trust>,
    pub(super) delays: Delays,
    pub(super) servers: Servers,
    pub(super) counts: Counts,
    pub(super) round_trip: Duration,
    pub(super) ignored_echo_test: bool,
    /// When the port or the connection was opened.
    pub(super) opened: Duration,
    /// The timeout of the latest request.
    pub(super) timeout: Duration,
    /// The latest request was a probe, so late replies are normal and are not counted as surplus.
    pub(super) is_probing: bool,
    /// Requests in a row after which not a byte came.
    pub(super) silences: u32,
    /// How many silent connections to a gateway have been replaced in a row.
    pub(super) replacements: u32,
    /// False once a gateway has shown that it sends nothing for an absent unit.
    pub(super) gateway_answers_late: bool,
    /// A request has gone out, and the first wait for its reply is not over.
    in_flight: bool,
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
            opened: link.now(),
            link,
            options,
            units: BTreeMap::new(),
            trusts: BTreeMap::new(),
            delays: Delays::default(),
            servers: Servers::default(),
            counts: Counts::default(),
            round_trip: Duration::ZERO,
            ignored_echo_test: false,
            timeout: options.timeout,
            is_probing: false,
            silences: 0,
            replacements: 0,
            gateway_answers_late: true,
            in_flight: false,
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

    pub fn uart_errors(&self) -> Option<crate::link::UartErrors> {
        self.link.uart_errors()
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

    /// The counts since this was last called.
    pub fn take_counts(&mut self) -> Counts {
        std::mem::take(&mut self.counts)
    }

    /// A job has repeated this many reads.
    pub fn count_repeats(&mut self, reads: usize) {
        self.counts.repeats += reads as u64;
    }

    /// Sends the notes and the trace somewhere else.
    pub fn set_observer(&mut self, observer: Box<dyn Observer>) {
        self.link.observer = observer;
    }

    /// Sends nothing until then. What arrives meanwhile is counted as usual.
    pub fn wait_until(&mut self, until: Duration) -> Result<Heard> {
        self.listen(until, self.link.settings.pause(), |_| false)
    }

    /// Tells the user, once, about a problem that did not stop the job.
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
            self.trusts.clear();
            if self.queries > 0 {
                self.servers.lose(None);
            }
        }
        Ok(())
    }

    pub(super) fn reconnect(&mut self) -> Result<()> {
        self.link.reconnect()?;
        self.listener.restart(self.link.settings);
        (self.listener.quiet_since, self.opened, self.silences) = (self.now(), self.now(), 0);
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

    /// Sends a request at once, and returns the time at which it ends. Don't use it for values: a late reply to an
    /// earlier probe is taken as the reply to this one.
    pub fn probe(&mut self, unit: u8, request: &Request) -> Result<Duration> {
        self.listener.pending.forget(Some(unit));
        (self.timeout, self.is_probing) = (self.options.timeout, true);
        self.send_request(unit, request)
    }

    pub(super) fn send_request(&mut self, unit: u8, request: &Request) -> Result<Duration> {
        let (frame, query) = (self.frame(unit, request), self.new_query());
        self.send(&frame.wire(), frame, query, None, self.timeout)
    }

    /// Sends `wire`, records `frame` as pending, and returns the time at which it ends. A broadcast has no `timeout`.
    pub(super) fn send(
        &mut self,
        wire: &[u8],
        frame: Frame,
        query: QueryId,
        pdu_length: Option<usize>,
        timeout: Duration,
    ) -> Result<Duration> {
        self.servers.request(&frame, self.quiet_for());
        let ended = self.link.send(wire)?;
        self.in_flight = true;
        self.listener.sent(frame, query, pdu_length, ended, timeout);
        Ok(ended)
    }

    /// Listens until `deadline` and the end of any frame begun by then, or until `enough` has been heard.
    /// The expected reply may pause for `gap`.
    pub fn listen(&mut self, deadline: Duration, gap: Duration, enough: impl Fn(&Heard) -> bool) -> Result<Heard> {
        let start = self.now();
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
            if reply.query.is_none() {
                self.trust(reply.frame.unit()).add_foreign(&reply.frame);
            }
            let exception = Response::parse(reply.frame.pdu()).and_then(|response| response.exception());
            if reply.query.is_none() || exception.is_some_and(|code| code.is_from_gateway()) {
                continue;
            }
            let unit = self.units.entry(reply.asked).or_default();
            unit.response = reply.took.saturating_sub(self.link.settings.wire_time(reply.frame.wire().len()));
            unit.named = reply.frame.unit();
        }
        // Bytes that are there at once have waited in a buffer.
        let arrived = heard.began.filter(|&began| began > start + BUFFERED);
        for frame in heard.foreign.iter().filter(|frame| !is_request(frame)) {
            self.add_surplus(frame, arrived);
        }
        match listened {
            // Many Modbus TCP servers close the connection when they get a serial frame.
            Err(failure) if failure.cause == Cause::Disconnected && self.link.is_gateway() && self.units.is_empty() => {
                Err(failure
                    .hint(format!("it may take only one client; or {}", hints::gateway(self.link.settings.mode))))
            }
            other => other.map(|()| heard),
        }
    }

    pub(super) fn trust(&mut self, unit: u8) -> &mut Trust {
        self.trusts.entry(unit).or_default()
    }

    pub(super) fn add_surplus(&mut self, reply: &Frame, arrived: Option<Duration>) {
        if self.is_probing || reply.mode == Mode::Tcp {
            return;
        }
        let (unit, now) = (reply.unit(), self.now());
        // A request to 0 or 255 may be answered by any unit.
        for asked in [unit, 0, 255] {
            self.trust(asked).add_surplus(reply, arrived, now);
        }
        let is_copy = !self.trust(unit).is_foreign(reply);
        self.note(&hints::heard_surplus(unit, is_copy));
    }

    /// Whether a gateway has closed the connection while no reply was expected.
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

    pub(super) fn quiet_for(&self) -> Duration {
        self.link.now().saturating_sub(self.listener.quiet_since)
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
            self.note(&format!(
                "discarded a late reply from unit {unit}; --timeout {} would be long enough",
                typed(enough)
            ));
        }
    }
}

impl Drop for Master {
    /// Keeps the port until no reply is pending, or the next program would take that reply as its own.
    fn drop(&mut self) {
        // A connection that has been closed is not opened again for this.
        self.in_flight = true;
        let slowest = self.units.values().map(|unit| unit.response).max().unwrap_or_default();
        let soon = self.link.now() + LAST_WAIT.max(2 * slowest);
        interrupt::despite_signal(|raised| {
            self.await_expiry(None, None, if raised { soon } else { Duration::MAX }).ok();
        });
    }
}
