//! Every request on the line, with the echo and the reply that it may still get. No I/O and no clock.
//!
//! A serial reply carries no request number, so this record is all that ties a value to its address.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use super::trust::Paired;
use crate::codec::{Frame, Mode, Request, Response, function};
use crate::settings::Echo;

/// Enough for two passes of a scan. It bounds memory when nothing ever answers.
const MAX_SENT: usize = 1024;

/// A reply is assumed to come within this many timeouts, or never.
const LATEST_REPLY: u32 = 6;

/// Shared by a request and its retries. A reply to any of them answers the query.
pub type QueryId = u64;

struct SentRequest {
    frame: Frame,
    /// `None` if another master sent it.
    query: Option<QueryId>,
    /// The length of its reply's PDU, if that is known.
    pdu_length: Option<usize>,
    /// When its last byte left.
    ended: Duration,
    timeout: Duration,
    /// Until when its reply is expected.
    expires: Duration,
    echo_heard: bool,
    /// It is no longer waited for, and a newer request gets the next reply. Its own reply may still come until then.
    overdue_until: Option<Duration>,
}

#[derive(Clone, Debug)]
pub struct Reply {
    pub query: Option<QueryId>,
    /// The unit that was asked, which the frame need not name.
    pub asked: u8,
    pub frame: Frame,
    /// From the end of the request to the end of the reply.
    pub took: Duration,
    /// Whether it has the length or the value that the request needs. If not, the request stays pending.
    pub fits: bool,
}

/// What an intact frame turns out to be.
pub enum Origin {
    Echo(Option<QueryId>),
    Reply(Reply),
    Foreign(Frame),
}

pub struct Pending {
    sent: VecDeque<SentRequest>,
    /// Whether the adapter hears itself, if that is known.
    pub echoes: Option<bool>,
    learns_echo: bool,
    /// Units whose byte count is two bytes wide, which can make a reply look like a request.
    pub wide_counts: BTreeSet<u8>,
}

/// Many devices answer unit 0 or 255 as well as their own.
pub fn is_any_unit(unit: u8) -> bool {
    matches!(unit, 0 | 255)
}

/// Whether `frame` has the unit, function and transaction that a reply to `request` may have.
pub fn may_answer(frame: &Frame, request: &Frame) -> bool {
    let unit = frame.unit() == request.unit()
        || is_any_unit(request.unit())
        || (frame.mode == Mode::Tcp && is_any_unit(frame.unit()));
    unit && frame.function() == request.function() && frame.transaction() == request.transaction()
}

/// Whether it can only be a request, whatever its unit.
pub fn is_request(frame: &Frame) -> bool {
    Frame::new(Mode::Rtu, 0, 1, frame.pdu()).is_request()
}

/// The reply that `frame` holds if it answers `request` with a byte count that is two bytes wide.
pub fn with_wide_count(frame: &Frame, request: &Request) -> Option<Response> {
    let [function, 0, count, data @ ..] = frame.pdu() else { return None };
    let response = Response::Data { function: *function, data: data.to_vec() };
    let is_read = request.reply_data(2).is_some() && *function == request.function();
    (is_read && usize::from(*count) == data.len() && request.is_answered_by(&response)).then_some(response)
}

/// The reply that `frame` holds, if it answers `request` in a form that some firmware uses in place of the standard one.
pub fn with_quirk(frame: &Frame, request: &Request) -> Option<Response> {
    match frame.pdu() {
        // FreeModbus sends no byte count.
        [function::SERVER_ID, data @ ..] if request.function() == function::SERVER_ID && !data.is_empty() => {
            Some(Response::Data { function: function::SERVER_ID, data: data.to_vec() })
        }
        _ => with_wide_count(frame, request),
    }
}

impl Pending {
    pub fn new(mode: Mode, echo: Echo) -> Self {
        let echoes = if mode == Mode::Tcp { Some(false) } else { echo.known() };
        Self { sent: VecDeque::new(), echoes, learns_echo: echoes.is_none(), wide_counts: BTreeSet::new() }
    }

    pub fn record(
        &mut self,
        frame: Frame,
        query: Option<QueryId>,
        pdu_length: Option<usize>,
        ended: Duration,
        timeout: Duration,
        expires: Duration,
    ) {
        for sent in &mut self.sent {
            // The tries of one query don't expire while it lasts, because a reply may be for the first try.
            let is_retry = query.is_some() && sent.query == query;
            let has_moved_on = query.is_none() && sent.query.is_none();
            if has_moved_on || (sent.expires <= ended && !is_retry && confusable(&sent.frame, &frame)) {
                sent.give_up();
            }
        }
        self.sent.retain(|sent| sent.overdue_until.is_none_or(|until| until > ended));
        if self.sent.len() == MAX_SENT {
            self.sent.pop_front();
        }
        let (echo_heard, overdue_until) = (false, None);
        self.sent.push_back(SentRequest {
            frame,
            query,
            pdu_length,
            ended,
            timeout,
            expires,
            echo_heard,
            overdue_until,
        });
    }

    /// Records a request whose reply may still come, although another reply was paired with it.
    pub fn add_overdue(&mut self, frame: Frame, ended: Duration, timeout: Duration) {
        let (query, pdu_length, expires, echo_heard) = (Some(0), None, ended, true);
        let mut sent =
            SentRequest { frame, query, pdu_length, ended, timeout, expires, echo_heard, overdue_until: None };
        sent.give_up();
        self.sent.push_back(sent);
    }

    /// How many overdue requests a reply could belong to. An earlier try of the same read would give the same value,
    /// only older, so it counts only if the value `must_be_fresh`.
    pub fn rivals(&mut self, paired: &Paired, must_be_fresh: bool) -> usize {
        let mut rivals = 0;
        for sent in
            self.sent.iter_mut().filter(|sent| sent.overdue_until.is_some() && sent.is_answered_by(&paired.reply))
        {
            if must_be_fresh || sent.frame.pdu() != paired.request.pdu() {
                rivals += 1;
            } else {
                // If this was the earlier try's reply, the new try's reply is now the overdue one.
                let limit = sent.timeout * LATEST_REPLY;
                sent.overdue_until = Some(paired.request_ended.min(sent.ended + limit) + limit);
            }
        }
        rivals
    }

    /// Pairs `frame` with the oldest request that it can belong to. Overdue requests come last.
    pub fn credit(&mut self, frame: Frame, now: Duration, timeout: Duration) -> Origin {
        if let Some(origin) = self.credit_echo(&frame) {
            return origin;
        }
        let looks_like_request = is_request(&frame);
        let may_be_reply = !looks_like_request || self.wide_counts.contains(&frame.unit());
        let candidates = || self.sent.iter().enumerate().filter(|(_, sent)| may_answer(&frame, &sent.frame));
        // A request to that very unit comes before one to any unit.
        let fitting = candidates()
            .filter(|(_, sent)| may_be_reply && sent.is_answered_by(&frame))
            .min_by_key(|(_, sent)| (sent.overdue_until.is_some(), sent.frame.unit() != frame.unit()));
        let unfitting = candidates().rfind(|(_, sent)| sent.overdue_until.is_none()).filter(|_| !looks_like_request);
        let Some((index, sent)) = fitting.or(unfitting) else {
            if looks_like_request {
                self.record(frame.clone(), None, None, now, timeout, now + timeout);
            }
            return Origin::Foreign(frame);
        };
        let (query, asked, took) = (sent.query, sent.frame.unit(), now.saturating_sub(sent.ended));
        let fits = fitting.is_some();
        if fits {
            self.close(index, now);
        }
        Origin::Reply(Reply { query, asked, frame, took, fits })
    }

    fn credit_echo(&mut self, frame: &Frame) -> Option<Origin> {
        let is_request = is_request(frame);
        if !is_request && self.echoes == Some(false) {
            return None;
        }
        let due = |sent: &&mut SentRequest| sent.query.is_some() && !sent.echo_heard && sent.frame.raw() == frame.raw();
        let sent = self.sent.iter_mut().find(due)?;
        sent.echo_heard = true;
        if is_request && self.learns_echo {
            self.echoes = Some(true);
        }
        Some(Origin::Echo(sent.query))
    }

    /// The oldest try of `query` has had its reply, although that was damaged or did not fit.
    pub fn answered_badly(&mut self, query: QueryId, now: Duration) {
        let tries = self.sent.iter().filter(|sent| sent.query == Some(query)).count();
        match self.sent.iter().position(|sent| sent.query == Some(query)) {
            Some(index) if tries > 1 => self.close(index, now),
            Some(index) => drop(self.sent.remove(index)),
            None => {}
        }
    }

    fn close(&mut self, index: usize, now: Duration) {
        let Some(closed) = self.sent.remove(index) else { return };
        // The device has shown how late it can be. It may take as long again for each request that is still pending.
        let expires = now + now.saturating_sub(closed.ended) + closed.timeout;
        for sent in self.sent.iter_mut().skip(index) {
            if confusable(&sent.frame, &closed.frame) {
                sent.expires = sent.expires.max(expires);
            }
        }
    }

    /// When the last pending request to `unit` with `function` expires. `None` means any.
    pub fn clear_at(&self, unit: Option<u8>, function: Option<u8>) -> Option<Duration> {
        let in_the_way = |sent: &&SentRequest| {
            sent.frame.mode != Mode::Tcp
                && unit.is_none_or(|unit| same_device(unit, sent.frame.unit()))
                && function.is_none_or(|function| function == sent.frame.function())
                && if unit.is_some() { sent.overdue_until.is_none() } else { sent.query.is_some() }
        };
        self.sent.iter().filter(in_the_way).map(|sent| sent.expires).max()
    }

    /// The other tries of `query` are probably lost, so they are not waited for.
    pub fn give_up(&mut self, query: QueryId) {
        self.sent.iter_mut().filter(|sent| sent.query == Some(query)).for_each(SentRequest::give_up);
    }

    /// Until when another master is waiting for a reply.
    pub fn foreign_expiry(&self) -> Option<Duration> {
        let is_open = |sent: &&SentRequest| sent.query.is_none() && sent.overdue_until.is_none();
        self.sent.iter().rfind(is_open).filter(|sent| sent.frame.unit() != 0).map(|sent| sent.expires)
    }

    /// Whether one of our requests to any other unit has had no reply.
    pub fn awaits_other_unit(&self, unit: u8) -> bool {
        self.sent.iter().any(|sent| sent.query.is_some() && sent.frame.unit() != unit)
    }

    /// Whether `bytes` are the first part of an echo that is due.
    pub fn begins_echo(&self, bytes: &[u8]) -> bool {
        let due = |sent: &SentRequest| !sent.echo_heard && sent.frame.wire().starts_with(bytes);
        self.echoes == Some(true) && self.sent.iter().rev().take(16).any(due)
    }

    /// Expects nothing more from `unit`, or from any if that is `None`.
    pub fn forget(&mut self, unit: Option<u8>) {
        self.sent.retain(|sent| unit.is_some_and(|unit| unit != sent.frame.unit()));
    }
}

impl SentRequest {
    fn give_up(&mut self) {
        self.overdue_until.get_or_insert(self.expires.max(self.ended + self.timeout * LATEST_REPLY));
    }

    fn is_answered_by(&self, frame: &Frame) -> bool {
        if !may_answer(frame, &self.frame) {
            return false;
        }
        let Some(request) = Request::parse(self.frame.pdu()) else { return !is_request(frame) };
        let has_length = |response: &Response| {
            response.exception().is_some() || self.pdu_length.is_none_or(|length| length == response.encode().len())
        };
        let response =
            Response::parse(frame.pdu()).filter(|response| !is_request(frame) && request.is_answered_by(response));
        response.or_else(|| with_quirk(frame, &request)).is_some_and(|response| has_length(&response))
    }
}

fn same_device(a: u8, b: u8) -> bool {
    a == b || is_any_unit(a) || is_any_unit(b)
}

/// Whether a reply to one request could be taken for a reply to the other.
fn confusable(a: &Frame, b: &Frame) -> bool {
    same_device(a.unit(), b.unit()) && a.function() == b.function() && a.transaction() == b.transaction()
}
