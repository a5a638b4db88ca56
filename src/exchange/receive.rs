//! The one loop that listens, and what the master records of the frames that it hears.

use std::time::Duration;

use super::hints;
use super::listener::Heard;
use super::master::Master;
use super::pending::{QueryId, is_request};
use super::trust::Trust;
use crate::codec::{Flow, Frame, Mode, Response};
use crate::duration::typed;
use crate::failure::{Cause, Failure, Result};
use crate::interrupt;

/// After Ctrl-C, a pending reply is waited for this long, or twice as long as the slowest unit has taken.
const LAST_WAIT: Duration = Duration::from_millis(500);
/// Bytes that arrive this soon after a wait begins have been in a buffer.
const BUFFERED: Duration = Duration::from_millis(1);
/// A gateway that closes a new connection sooner than this is refusing it.
const SHORTEST_IDLE: Duration = Duration::from_millis(20);

impl Master {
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
            if reply.query.is_none() || is_from_gateway(&reply.frame) {
                continue;
            }
            let unit = self.units.entry(reply.asked).or_default();
            unit.response = reply.took.saturating_sub(self.link.settings.wire_time(reply.frame.wire().len()));
            unit.named = reply.frame.unit();
        }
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
        let late = heard
            .replies
            .iter()
            .filter(|reply| reply.query.is_some() && reply.query != current && reply.took > timeout);
        for reply in late.filter(|reply| !is_from_gateway(&reply.frame)) {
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

fn is_from_gateway(reply: &Frame) -> bool {
    Response::parse(reply.pdu()).and_then(|response| response.exception()).is_some_and(|code| code.is_from_gateway())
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
