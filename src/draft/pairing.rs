//! Decides which replies a draft can use.
//!
//! A serial reply has no transaction id, so it may be paired with the wrong request. The only sign of that is a surplus
//! reply: one that the latest request does not account for. A surplus reply voids the values that it could belong to.
//! After it, the unit's values are used only if they are confirmed.

use std::collections::VecDeque;
use std::time::Duration;

use crate::capture::{Anomaly, Decoded};
use crate::codec::{Direction, Mode, Request, Response};
use crate::text::counted;

/// A surplus reply can void this many of the unit's latest exchanges.
const MAX_HELD: usize = 1000;
/// The reply to a single write is a copy of it. A copy that takes longer than this may be the master's retry.
const QUICK_REPLY: Duration = Duration::from_millis(100);

pub struct Exchange {
    pub request: Request,
    /// `None` for a broadcast.
    pub response: Option<Response>,
    trust: Trust,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Trust {
    /// It is used, unless a surplus reply voids it.
    Assumed,
    /// The same, but it follows an unanswered request. If the unit is one reply behind, it is wrong.
    MayBeLate,
    /// The same reply came twice in a row, so the value is the same whichever copy belongs to the request.
    Certain,
    /// It came after a surplus reply, and is not confirmed.
    Unconfirmed,
    Void,
}

/// One unit's exchanges.
#[derive(Default)]
pub struct Pairing {
    /// Oldest first.
    held: VecDeque<Exchange>,
    /// A request was not answered, and every reply since then also fits the request before its own.
    may_be_behind: bool,
    /// The unit's latest frame, if it was an intact reply.
    last_reply: Option<Response>,
    /// The slowest reply that was not a copy of its request.
    slowest: Duration,
    surplus: usize,
    left_out: usize,
    may_be_late: usize,
    retried_writes: usize,
}

impl Pairing {
    pub fn add(&mut self, decoded: &Decoded) {
        let frame = &decoded.frame;
        let is_reply = decoded.direction != Some(Direction::Request) && frame.is_trusted();
        let response = is_reply.then(|| Response::parse(frame.pdu())).flatten();
        let is_copy = std::mem::replace(&mut self.last_reply, response.clone()) == response;
        let Some(response) = response else { return };
        match (decoded.anomaly, &decoded.request) {
            (Some(Anomaly::Surplus), _) => self.add_surplus(&response, self.may_be_behind, is_copy),
            (Some(Anomaly::Late), _) => self.add_surplus(&response, true, is_copy),
            (_, Some(request)) if self.may_be_retry(decoded, request) => self.retried_writes += 1,
            (anomaly, Some(request)) => self.add_reply(request, response, anomaly == Some(Anomaly::Ambiguous)),
            (_, None) => {}
        }
    }

    /// A broadcast waits with the exchanges, so that they stay in order.
    pub fn add_broadcast(&mut self, request: Request) {
        self.held.push_back(Exchange { request, response: None, trust: Trust::Certain });
    }

    fn may_be_retry(&mut self, reply: &Decoded, request: &Request) -> bool {
        let latency = reply.latency.unwrap_or_default();
        if reply.frame.mode == Mode::Tcp || Request::parse(reply.frame.pdu()).as_ref() != Some(request) {
            self.slowest = self.slowest.max(latency);
        }
        latency > QUICK_REPLY.max(self.slowest.saturating_mul(2))
    }

    /// The exchanges that had a reply, latest first.
    fn answered(&self) -> impl Iterator<Item = &Exchange> {
        self.held.iter().rev().filter(|exchange| exchange.response.is_some())
    }

    fn add_reply(&mut self, request: &Request, response: Response, is_ambiguous: bool) {
        let previous = self.answered().next().filter(|previous| previous.request.is_answered_by(&response));
        let fits_other = is_ambiguous || previous.is_some_and(|previous| previous.request != *request);
        let may_be_behind = is_ambiguous || (self.may_be_behind && previous.is_some());
        let trust = match may_be_behind && fits_other {
            false if self.surplus == 0 || self.is_confirmed(request, &response) => Trust::Assumed,
            true if self.surplus == 0 => Trust::MayBeLate,
            _ => Trust::Unconfirmed,
        };
        if self.may_be_behind && !may_be_behind {
            // This reply fits only its own request, so the unit was not behind.
            let earlier = self.held.iter_mut().filter(|exchange| exchange.trust == Trust::MayBeLate);
            earlier.for_each(|exchange| exchange.trust = Trust::Assumed);
        }
        self.may_be_behind = may_be_behind;
        self.held.push_back(Exchange { request: request.clone(), response: Some(response), trust });
    }

    /// A reply is confirmed if its length identifies the request, or if the request had the same reply before.
    fn is_confirmed(&self, request: &Request, response: &Response) -> bool {
        let is_same = |other: &Exchange| other.response.as_ref() == Some(response);
        let may_be_copy = self.answered().next().is_some_and(|last| is_same(last) && last.request != *request);
        let mut own = self.answered().filter(|other| other.request == *request);
        let is_repeated = own.next().is_some_and(|other| other.trust != Trust::Void && is_same(other));
        (is_repeated && !may_be_copy)
            || !self.answered().any(|other| other.request != *request && other.request.is_answered_by(response))
    }

    /// `is_late` means that an unanswered request explains it, so the exchanges before that request are not affected.
    /// `is_copy` means that it directly follows the same reply, as from a repeater.
    fn add_surplus(&mut self, surplus: &Response, is_late: bool, is_copy: bool) {
        (self.surplus, self.may_be_behind) = (self.surplus + 1, false);
        let answered = self.held.iter_mut().rev().filter(|exchange| exchange.response.is_some());
        // A voided reply has no request either, so it may belong to an earlier one. One of each length is enough.
        let mut unpaired = vec![surplus.clone()];
        for (age, exchange) in answered.enumerate() {
            if exchange.trust == Trust::Void || !unpaired.iter().any(|reply| exchange.request.is_answered_by(reply)) {
                continue;
            }
            exchange.trust = match exchange.trust {
                Trust::MayBeLate => Trust::Void,
                Trust::Unconfirmed if is_late => Trust::Void,
                trust if is_late => trust,
                _ if is_copy && age == 0 && exchange.response.as_ref() == Some(surplus) => Trust::Certain,
                Trust::Certain if age > 0 => Trust::Certain,
                _ => Trust::Void,
            };
            let voided = exchange.response.as_ref().filter(|_| exchange.trust == Trust::Void);
            let is_new = |reply: &&Response| unpaired.iter().all(|other| other.encode().len() != reply.encode().len());
            unpaired.extend(voided.filter(is_new).cloned());
        }
    }

    /// The next exchange that can no longer be voided. At the end of the input, that is any exchange.
    pub fn next_usable(&mut self, has_ended: bool) -> Option<Exchange> {
        while self.held.len() > MAX_HELD || has_ended {
            let exchange = self.held.pop_front()?;
            self.may_be_late += usize::from(exchange.trust == Trust::MayBeLate);
            if !matches!(exchange.trust, Trust::Void | Trust::Unconfirmed) {
                return Some(exchange);
            }
            self.left_out += 1;
        }
        None
    }

    pub fn notes(&self, unit: u8) -> Vec<String> {
        let surplus = format!(
            "late, repeated or unrequested replies were seen ({}), so replies that could not be confirmed are left out",
            self.surplus
        );
        let all = [
            (self.left_out, surplus.as_str()),
            (
                self.may_be_late,
                "replies after an unanswered request also fit the previous request. If the device is slower than its master's timeout, their values are at the wrong addresses",
            ),
            (self.retried_writes, "writes are left out, because their reply may be the master's own retry"),
        ];
        let note = |(count, text): (usize, &str)| format!("unit {unit}: {text} ({})", counted(count, "exchange"));
        all.into_iter().filter(|(count, _)| *count > 0).map(note).collect()
    }
}
