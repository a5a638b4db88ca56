//! From a request to its reply: sending it, and deciding whether to send it again.

use std::time::Duration;

use super::diagnosis::Evidence;
use super::hints;
use super::listener::Heard;
use super::master::Master;
use super::pending::QueryId;
use super::query::{Accept, Attempt, Query};
use super::trust::Paired;
use crate::codec::{Exception, Frame, Mode, Request, Response};
use crate::failure::{Cause, Failure, Kind, Result};
use crate::settings::Echo;

/// Before a busy device is asked again.
const BUSY_WAIT: Duration = Duration::from_millis(100);

/// What a request got, after any retries.
pub(super) struct Answer {
    pub result: Result<(Frame, Response)>,
    /// The reply, which may be an exception.
    pub paired: Option<Paired>,
    /// How many other requests that reply could belong to.
    pub rivals: usize,
}

/// One try, and what followed it.
pub(super) struct Exchange<'a> {
    pub attempt: Attempt<'a>,
    pub heard: Heard,
}

impl Master {
    /// The reply that `request` calls for, at `width` bytes a register. An exception is a failure.
    pub fn request(&mut self, unit: u8, request: &Request, width: usize) -> Result<Response> {
        Ok(self.query(&Query::new(unit, request, Accept::Exact(width)))?.1)
    }

    pub fn query(&mut self, query: &Query) -> Result<(Frame, Response)> {
        if self.listener.pending.echoes.is_none() && query.could_be_own_reply() {
            self.test_echo(query).map_err(|failure| failure.adding("the request itself was not sent"))?;
        }
        let is_repeatable = matches!(query.request, Request::Read { .. }) && !query.is_once;
        if is_repeatable { self.read(query) } else { self.ask(query).result }
    }

    pub(super) fn ask(&mut self, query: &Query) -> Answer {
        let mut answer = match self.start_query(query) {
            Ok(id) => self.ask_with_retries(query, id),
            Err(failure) => Answer::from(failure),
        };
        if let Err(failure) = &mut answer.result
            && failure.exception.is_none()
            && failure.cause != Cause::Interrupted
            && let Some(other) = self.link.other_user()
        {
            failure.hint = Some(format!("{other}: stop that first"));
        }
        answer
    }

    fn ask_with_retries(&mut self, query: &Query, id: QueryId) -> Answer {
        let (mut retries, mut may_be_done) = (if query.is_once { 0 } else { self.options.retries }, false);
        loop {
            let mut exchange = self.exchange(query, id, Duration::ZERO);
            if !query.request.may_write() {
                exchange = self.repeat_read(query, id, exchange);
            }
            let mut answer = exchange.map_or_else(Answer::from, |exchange| self.conclude(&exchange));
            let Err(failure) = &mut answer.result else { return answer };
            let is_refused =
                failure.exception.is_some_and(|code| code != Exception::ACKNOWLEDGE) && !failure.is_silence();
            may_be_done |= query.request.may_write() && !failure.sent.is_empty() && !is_refused;
            let is_busy = failure.exception == Some(Exception::BUSY);
            if retries == 0 || !(is_busy || matches!(failure.cause.kind(), Kind::Timeout | Kind::Corrupt)) {
                failure.may_be_done = may_be_done;
                failure.message += if may_be_done { "; the write may have been carried out" } else { "" };
                return answer;
            }
            retries -= 1;
            self.counts.retries += 1;
            self.note(&format!("unit {} was asked again after {}", query.unit, failure.label()));
            if is_busy {
                self.listener.quiet_since += BUSY_WAIT;
            }
        }
    }

    /// Sends the request once, after at least `delay` of silence, and waits for its reply.
    pub(super) fn exchange<'a>(&mut self, query: &Query<'a>, id: QueryId, delay: Duration) -> Result<Exchange<'a>> {
        let (settings, unit, is_write) = (self.link.settings, query.unit, query.request.may_write());
        self.await_turn(Some(id), is_write, delay.max(self.delays.before(unit, is_write, self.now())))?;

        let (start, gaps) = (self.now(), self.delays.gaps(unit, self.now()));
        let given = query.verbatim.and_then(|bytes| Frame::from_wire(settings.mode, bytes));
        let frame = given.unwrap_or_else(|| self.frame(unit, query.request));
        let sent = query.verbatim.map_or_else(|| frame.wire(), Vec::from);
        let pdu_length = query.request.reply_length(query.width()).filter(|_| query.accept != Accept::Any);
        let with_sent = |failure: Box<Failure>| Box::new(Failure { sent: sent.clone(), ..*failure });
        let ended = self.send(&sent, frame.clone(), id, pdu_length, self.timeout).map_err(with_sent)?;
        let attempt = Attempt { query: *query, id, frame, sent: sent.clone(), ended, gaps };
        let heard = self.await_reply(&attempt).map_err(with_sent)?;

        self.note_late_replies(&heard, Some(id));
        if heard.replies.is_empty() && !heard.is_silence() {
            self.servers.lose(Some(unit));
        }
        if self.evidence(&attempt, &heard).unit_answered_badly() {
            self.listener.pending.answered_badly(id, self.link.now());
        }
        let exchange = Exchange { attempt, heard };
        if !exchange.has_reply() || !exchange.heard.garbage.is_empty() {
            self.trust(unit).add_disturbance();
        }
        if exchange.has_reply() {
            self.round_trip = self.now() - start;
            self.delays.answered(unit, gaps, is_write, self.now());
        } else {
            self.counts.lost += 1;
        }
        Ok(exchange)
    }

    pub(super) fn evidence<'a>(&'a self, attempt: &'a Attempt, heard: &'a Heard) -> Evidence<'a> {
        let unit = attempt.query.unit;
        Evidence {
            attempt,
            heard,
            link: &self.link,
            timeout: self.timeout,
            has_answered: self.has_answered(unit),
            others_answered: !self.units.is_empty(),
            has_other_master: self.trusts.get(&unit).is_some_and(|trust| trust.has_foreign()),
            echoes: self.listener.pending.echoes,
            settings_from: self.options.settings_from,
        }
    }

    fn conclude(&mut self, Exchange { attempt, heard }: &Exchange) -> Answer {
        let with_evidence = |failure: Box<Failure>| {
            Box::new(Failure { sent: attempt.sent.clone(), received: heard.received.clone(), ..*failure })
        };
        let evidence = self.evidence(attempt, heard);
        let Some((reply, response)) = attempt.reply(heard) else { return with_evidence(evidence.diagnose()).into() };
        let (Query { unit, request, .. }, settings) = (attempt.query, self.link.settings);
        let mut notes = evidence.symptoms(&reply.frame, self.listener.has_leftovers());
        if evidence.rules_out_echo() {
            self.listener.pending.echoes.get_or_insert(false);
        }
        if attempt.was_echoed(heard) && self.options.echo == Echo::Auto {
            notes.push("skipped the adapter's echo of the request; --echo on says that it is expected".into());
        }
        notes.iter().for_each(|note| self.note(note));

        let now = self.now();
        let turnaround = now.saturating_sub(attempt.ended + settings.wire_time(reply.frame.wire().len()));
        let (request_ended, reply_ended) = (attempt.ended, now);
        let paired = Paired {
            request: attempt.frame.clone(),
            reply: reply.frame.clone(),
            request_ended,
            reply_ended,
            turnaround,
        };
        let mut rivals = 0;
        // Modbus TCP numbers its requests.
        if settings.mode != Mode::Tcp {
            for stray in attempt.replies(heard).filter(|other| !other.fits && other.frame != reply.frame) {
                self.add_surplus(&stray.frame, Some(now));
            }
            rivals = self.listener.pending.rivals(&paired, attempt.query.is_confirmed);
            rivals += usize::from(self.trust(unit).add_reply(&paired, &settings));
        }
        let result = match response.exception() {
            Some(exception) => Err(with_evidence(hints::exception(unit, request, exception))),
            None => Ok((reply.frame.clone(), response)),
        };
        Answer { result, paired: Some(paired), rivals }
    }
}

impl Exchange<'_> {
    /// Whether the unit replied. A gateway's report of a timeout does not count.
    pub fn has_reply(&self) -> bool {
        let reply = self.attempt.reply(&self.heard);
        reply.is_some_and(|(_, response)| response.exception() != Some(Exception::GATEWAY_TARGET))
    }

    pub fn is_timeout(&self) -> bool {
        !self.has_reply() && (self.heard.is_silence() || self.attempt.reply(&self.heard).is_some())
    }
}

impl From<Box<Failure>> for Answer {
    fn from(failure: Box<Failure>) -> Self {
        Self { result: Err(failure), paired: None, rivals: 0 }
    }
}
