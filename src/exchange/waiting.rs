//! When a request may be sent, and how long its reply is awaited.

use std::time::Duration;

use super::hints;
use super::libmodbus::{RESYNC_SILENCE, Servers, State, sync_frame};
use super::listener::Heard;
use super::master::Master;
use super::pending::QueryId;
use super::query::{Attempt, Query};
use crate::codec::Mode;
use crate::failure::{Kind, Result};

/// How long bytes that were on the line before a request may hold it back, beyond the usual silence.
const STALE_WAIT: Duration = Duration::from_millis(400);
/// The silence after a sync frame. The unit may answer it, and some devices end a frame only after 50 ms.
const SYNC_WAIT: Duration = Duration::from_millis(60);
/// The first write waits until the port has been open for this long, to hear any reply that another master is owed.
const LISTEN_BEFORE_WRITE: Duration = Duration::from_millis(500);
/// The longest that a gateway is expected to spend on an absent unit. mbusd takes 2.1 s by default.
const GATEWAY_WAIT: Duration = Duration::from_secs(5);
/// After this many requests with no byte in return, a gateway's connection is replaced.
const DEAD_AFTER: u32 = 3;
/// Some gateways are deaf for a while after each new connection, so a replacement gets more requests than this.
const REPLACEMENT_DEAD_AFTER: u32 = 8;

impl Master {
    /// Waits until no earlier reply is expected that could be taken for this query's.
    pub(super) fn start_query(&mut self, query: &Query) -> Result<QueryId> {
        (self.timeout, self.is_probing) = (query.timeout.unwrap_or(self.options.timeout), false);
        self.on_live_link(|master| {
            master.synchronise(Some(query.unit), SYNC_WAIT.min(master.timeout))?;
            master.await_late_reply(query.unit, Some(query.request.function()))
        })?;
        Ok(self.new_query())
    }

    /// Waits until the line is free and has been silent for `delay`. `query` is `None` for a broadcast.
    pub(super) fn await_turn(&mut self, query: Option<QueryId>, is_write: bool, delay: Duration) -> Result<()> {
        let dead_after = if self.replacements == 0 { DEAD_AFTER } else { REPLACEMENT_DEAD_AFTER + self.replacements };
        if self.silences >= dead_after && self.is_gateway() {
            self.reconnect()?;
            self.replacements += 1;
        }
        if query.is_none() {
            self.synchronise(None, SYNC_WAIT)?;
        }
        let is_serial = self.link.settings.mode != Mode::Tcp;
        for heard in self.on_live_link(|master| master.await_free_line(is_write && is_serial, delay))? {
            self.note_late_replies(&heard, query);
            if let Some(request) = heard.foreign.iter().find(|frame| frame.is_request()) {
                self.note(&hints::heard_other_master(request));
            } else if heard.replies.is_empty() && heard.foreign.is_empty() {
                self.note("discarded stale bytes that came before a request");
            }
        }
        Ok(())
    }

    fn await_free_line(&mut self, listens_first: bool, delay: Duration) -> Result<Vec<Heard>> {
        let mut all = Vec::new();
        let listened = self.opened + LISTEN_BEFORE_WRITE.min(self.options.timeout);
        if listens_first && self.now() < listened {
            all.extend(Some(self.wait_until(listened)?).filter(|heard| !heard.is_silence()));
        }
        all.extend(self.await_silence(delay)?);
        // Another master's exchange may end first. While that master waits in vain, the line is free.
        let give_up = self.now() + self.options.timeout;
        while let Some(until) = self.listener.pending.foreign_expiry().map(|expires| expires.min(give_up))
            && until > self.now()
        {
            let heard = self.listen(until, self.link.settings.pause(), |heard| !heard.replies.is_empty())?;
            all.extend(Some(heard).filter(|heard| !heard.is_silence()));
            all.extend(self.await_silence(Duration::ZERO)?);
        }
        Ok(all)
    }

    /// Runs `wait`, and runs it again on a new link if the old one has failed. The request has not been sent yet.
    fn on_live_link<T>(&mut self, wait: impl Fn(&mut Self) -> Result<T>) -> Result<T> {
        match wait(self) {
            Err(failure) if failure.cause.kind() == Kind::Port => {
                self.reconnect()?;
                wait(self)
            }
            other => other,
        }
    }

    /// A Modbus TCP gateway may serve one request at a time. The timeout starts when it has finished the earlier ones.
    pub(super) fn await_reply(&mut self, attempt: &Attempt) -> Result<Heard> {
        let (settings, timeout) = (self.link.settings, self.timeout);
        let may_be_queued = settings.mode == Mode::Tcp && self.gateway_answers_late;
        let mut deadline = attempt.ended + timeout + settings.wire_time(1);
        let heard = loop {
            let is_queued = may_be_queued && self.listener.pending.awaits_other_unit(attempt.query.unit);
            let until = if is_queued { deadline.max(self.now() + GATEWAY_WAIT) } else { deadline };
            let is_earlier = |heard: &Heard| is_queued && heard.replies.len() > attempt.replies(heard).count();
            let enough = |heard: &Heard| attempt.reply(heard).is_some() || is_earlier(heard);
            let heard = self.listen(until, settings.gap_allowed(timeout), enough)?;
            if attempt.reply(&heard).is_some() || !is_earlier(&heard) {
                self.gateway_answers_late &= until == deadline || !heard.is_silence();
                break heard;
            }
            self.note_late_replies(&heard, Some(attempt.id));
            deadline = self.now() + timeout;
        };
        self.silences = if heard.received.is_empty() { self.silences + 1 } else { 0 };
        self.replacements *= u32::from(heard.received.is_empty());
        Ok(heard)
    }

    /// The earliest time for the next request.
    pub fn quiet_at(&self) -> Duration {
        self.listener.quiet_since + self.link.settings.silence() + self.options.delay
    }

    /// Waits until the line has been silent for the usual time, and for `delay`. Returns what was heard meanwhile.
    pub fn await_silence(&mut self, delay: Duration) -> Result<Vec<Heard>> {
        let (start, settings) = (self.link.now(), self.link.settings);
        let due = |master: &Self| master.quiet_at().max(master.listener.quiet_since + delay);
        let give_up = due(self).max(start) + self.options.timeout + STALE_WAIT + settings.wire_time(256);
        let mut all = Vec::new();
        loop {
            let heard = self.wait_until(due(self))?;
            if heard.is_silence() {
                return Ok(all);
            }
            if self.link.now() > give_up {
                // Another master may leave room for a request, though not for the delay.
                if !delay.is_zero() {
                    return self.await_silence(Duration::ZERO);
                }
                return Err(hints::never_silent(&self.link, !self.units.is_empty(), &heard.received));
            }
            all.push(heard);
        }
    }

    /// Waits until a late reply from `unit` has come or has expired, so that it can't collide with the next request.
    pub fn await_late_reply(&mut self, unit: u8, function: Option<u8>) -> Result<()> {
        self.await_expiry(Some(unit), function, Duration::MAX)
    }

    pub(super) fn await_expiry(&mut self, unit: Option<u8>, function: Option<u8>, latest: Duration) -> Result<()> {
        let start = self.link.now();
        while let Some(expires) = self.listener.pending.clear_at(unit, function)
            && let until = expires.min(latest)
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

    /// The line has carried something that a libmodbus server can't have followed.
    pub fn assume_unsynchronised(&mut self) {
        self.servers.lose(None);
    }

    fn server_state(&self, unit: Option<u8>) -> State {
        if self.link.settings.mode == Mode::Rtu { self.servers.state(unit, self.quiet_for()) } else { State::Ready }
    }

    /// Whether a libmodbus server at `unit` needs a long silence, and not just a sync frame, to hear a request.
    pub fn needs_resync_silence(&self, unit: u8) -> bool {
        self.server_state(Some(unit)) == State::Lost
    }

    /// Makes sure that a libmodbus server at `unit` will hear the next request. Returns what was heard meanwhile.
    /// A sync frame is followed by `listen_for` of silence.
    pub fn synchronise(&mut self, unit: Option<u8>, listen_for: Duration) -> Result<Vec<Heard>> {
        let mut heard = Vec::new();
        if let State::AwaitsReply(silent) = self.server_state(unit)
            && self.quiet_for() + listen_for + self.options.delay < RESYNC_SILENCE * 3 / 4
        {
            heard = self.await_silence(Duration::ZERO)?;
            // The missing reply may have come meanwhile.
            if heard.is_empty() {
                self.send_request(silent, &sync_frame())?;
                heard = self.await_silence(listen_for)?;
            }
        }
        if self.server_state(unit) != State::Ready {
            heard.extend(self.await_silence(RESYNC_SILENCE)?);
            self.servers = Servers::default();
        }
        Ok(heard)
    }
}
