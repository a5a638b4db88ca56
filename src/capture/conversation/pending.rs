//! Requests that have no reply yet.

use std::time::Duration;

use crate::codec::{BROADCAST, Frame, Mode, Request, Response};

/// No reply is expected later than this after its request.
const LONGEST_REPLY: Duration = Duration::from_secs(5);
/// The number of unanswered requests that are kept in case their replies come late.
const MAX_OVERDUE: usize = 32;

pub struct Pending {
    pub frame: Frame,
    pub request: Option<Request>,
    pub time: Option<Duration>,
    /// Its reply may be among frames that are missing from the capture.
    pub is_before_gap: bool,
}

impl Pending {
    pub fn new(frame: &Frame, time: Option<Duration>) -> Self {
        // A damaged request may not contain the address that the device received.
        let request = Request::parse(frame.pdu()).filter(|_| frame.is_trusted());
        Self { frame: frame.clone(), request, time, is_before_gap: false }
    }

    pub fn has_expired(&self, now: Option<Duration>) -> bool {
        self.time.zip(now).is_some_and(|(then, now)| now > then + LONGEST_REPLY)
    }

    pub fn age(&self, now: Option<Duration>) -> Option<Duration> {
        now?.checked_sub(self.time?)
    }

    /// Whether `reply` has its transaction, function and unit. A device asked as unit 0 or 255 may reply with its own.
    pub fn is_addressed_by(&self, reply: &Frame) -> bool {
        let asked = &self.frame;
        (asked.transaction(), asked.function()) == (reply.transaction(), reply.function())
            && (asked.unit() == reply.unit() || (matches!(asked.unit(), BROADCAST | 255) && !self.may_write_serial()))
    }

    /// The same write with another unit number is a new request, not a reply.
    fn may_write_serial(&self) -> bool {
        self.frame.mode != Mode::Tcp && self.request.as_ref().is_none_or(Request::may_write)
    }

    pub fn is_answered_by(&self, reply: &Frame) -> bool {
        let fits = || match (&self.request, Response::parse(reply.pdu())) {
            (Some(request), Some(response)) if reply.damage().is_none() => request.is_answered_by(&response),
            _ => true,
        };
        self.is_addressed_by(reply) && fits()
    }
}

/// Serial requests that the master has stopped waiting for, oldest first.
#[derive(Default)]
pub struct Overdue {
    requests: Vec<Pending>,
    /// A retry that got a reply. That reply may have been the late one to the first try, with its own still to come.
    retry: Option<Pending>,
}

impl Overdue {
    pub fn add(&mut self, pending: Pending) {
        self.requests.retain(|old| old.frame != pending.frame);
        if self.requests.len() == MAX_OVERDUE {
            self.requests.remove(0);
        }
        self.requests.push(pending);
    }

    pub fn clear(&mut self) {
        *self = Self::default();
    }

    /// The latest request that `reply` fits. Its `request` is `None` if a different request fits too.
    pub fn take_late(&mut self, reply: &Frame, now: Option<Duration>) -> Option<Pending> {
        let fits =
            |old: &Pending| old.frame.unit() == reply.unit() && !old.has_expired(now) && old.is_answered_by(reply);
        let Some(index) = self.requests.iter().rposition(fits) else { return self.retry.take_if(|retry| fits(retry)) };
        let mut late = self.requests.remove(index);
        if self.requests.iter().any(fits) {
            late.request = None;
        }
        Some(late)
    }

    /// `reply` was paired with the `latest` request. Returns whether it also fits a different, overdue request.
    pub fn answered(&mut self, latest: &Pending, reply: &Frame, now: Option<Duration>) -> bool {
        let (mut is_ambiguous, mut is_retry) = (false, false);
        // A device answers in order, so its older requests will get no reply after this one.
        for old in self.requests.extract_if(.., |old| old.frame.unit() == reply.unit()) {
            if !old.has_expired(now) && old.is_answered_by(reply) {
                is_ambiguous |= old.frame != latest.frame;
                is_retry |= old.frame == latest.frame;
            }
        }
        self.retry.take_if(|retry| retry.frame.unit() == reply.unit());
        if is_retry && !is_ambiguous {
            self.retry = Some(Pending::new(&latest.frame, latest.time));
        }
        is_ambiguous
    }
}
