//! The master's end of the line: its state, and the one place that sends.

use std::collections::BTreeMap;
use std::time::Duration;

use super::delay::Delays;
use super::libmodbus::Servers;
use super::listener::{Heard, Listener};
use super::pending::QueryId;
use super::trust::Trust;
use crate::codec::{Frame, Request};
use crate::failure::Result;
use crate::link::{Observer, TimedLink};
use crate::settings::{Echo, Settings};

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
    pub(super) in_flight: bool,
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
}
