//! One request, and which of the frames that follow it is its reply. No I/O and no clock.

use std::time::Duration;

use super::listener::Heard;
use super::pending::{QueryId, Reply, is_request, may_answer, with_wide_count};
use crate::codec::{Fit, Frame, Mode, Quirk, Request, Response};
use crate::settings::Settings;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accept {
    /// Only the reply that the request calls for, with registers of this many bytes.
    Exact(usize),
    /// Any reply from the unit to this function.
    Any,
}

#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub unit: u8,
    pub request: &'a Request,
    pub accept: Accept,
    /// Bytes to send in place of the framed request.
    pub verbatim: Option<&'a [u8]>,
    /// In place of the timeout that the user gave.
    pub timeout: Option<Duration>,
    /// Whether a read is sent again after a delay, if the unit may have ignored it because it came too soon.
    pub tries_delay: bool,
}

impl<'a> Query<'a> {
    pub fn new(unit: u8, request: &'a Request, accept: Accept) -> Self {
        Self { unit, request, accept, verbatim: None, timeout: None, tries_delay: true }
    }

    pub fn within(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// The bytes in a register.
    pub(super) fn width(&self) -> usize {
        match self.accept {
            Accept::Exact(width) => width,
            Accept::Any => 2,
        }
    }

    /// Whether an echo of the request would pass for the reply to it.
    pub(super) fn could_be_own_reply(&self) -> bool {
        let frame = Frame::new(Mode::Rtu, 0, 1, &self.request.encode());
        let fits = |response: Response| self.request.is_answered_by(&response);
        !frame.is_request()
            && Response::parse(frame.pdu()).is_some_and(fits)
            && (frame.is_well_formed() || matches!(self.request, Request::Diagnostic { .. }))
    }

    fn response(&self, frame: &Frame) -> Option<Response> {
        let response = Response::parse(frame.pdu());
        let fits = |response: &Response| self.request.fit(response, self.width()) == Fit::Exact;
        let exact = response.clone().filter(fits).or_else(|| with_wide_count(frame, self.request).filter(fits));
        if self.accept != Accept::Any {
            return exact;
        }
        exact.or(response).or(Some(Response::Other { function: frame.function(), data: frame.pdu()[1..].to_vec() }))
    }
}

/// One try of a query.
pub struct Attempt<'a> {
    pub query: Query<'a>,
    pub id: QueryId,
    pub frame: Frame,
    /// What went on the wire.
    pub sent: Vec<u8>,
    pub ended: Duration,
}

impl Attempt<'_> {
    pub fn replies<'h>(&self, heard: &'h Heard) -> impl Iterator<Item = &'h Reply> + use<'h> {
        let id = self.id;
        heard.replies.iter().filter(move |reply| reply.query == Some(id))
    }

    pub fn reply<'h>(&self, heard: &'h Heard) -> Option<(&'h Reply, Response)> {
        if self.is_contested(heard) {
            return None;
        }
        self.replies(heard).find_map(|reply| Some((reply, self.query.response(&reply.frame)?)))
    }

    pub fn was_echoed(&self, heard: &Heard) -> bool {
        heard.echoes.contains(&self.id)
    }

    /// Whether another master asked the same unit for as much data, so that no reply can be told to be ours.
    pub fn is_contested(&self, heard: &Heard) -> bool {
        let Some(ours) = self.query.request.reply_data(2) else { return false };
        let rival = |frame: &Frame| {
            let request = Request::parse(frame.pdu()).filter(|_| is_request(frame) && may_answer(frame, &self.frame));
            request.is_some_and(|request| request.reply_data(2) == Some(ours))
        };
        heard.foreign.iter().any(rival)
    }

    /// If all that came was a request that may be a reply with a wide byte count: how long after ours it began.
    pub fn lone_wide_count(&self, heard: &Heard) -> Option<Duration> {
        let [frame] = &heard.foreign[..] else { return None };
        let is_wide = may_answer(frame, &self.frame) && with_wide_count(frame, self.query.request).is_some();
        heard.began.filter(|_| is_wide && heard.replies.is_empty()).map(|began| began.saturating_sub(self.ended))
    }

    /// What stood between us and the reply that we got.
    pub fn symptoms(&self, heard: &Heard, reply: &Frame, settings: &Settings) -> Vec<String> {
        let mut notes = Vec::new();
        if reply.unit() != self.query.unit {
            notes.push(format!("unit {} answered the request to unit {}", reply.unit(), self.query.unit));
        } else if reply.unit() == 0 && reply.mode != Mode::Tcp {
            notes.push("a device answered as unit 0, which all devices share; `mbdiag scan` finds its own unit".into());
        }
        if self.query.accept != Accept::Any && Response::parse(reply.pdu()) != self.query.response(reply) {
            notes.push("the reply's byte count is two bytes wide, which other masters reject".into());
        }
        if !heard.garbage.is_empty() {
            notes.push("skipped noise before the reply; check the line's bias and termination".into());
        }
        if settings.mode == Mode::Rtu && heard.longest_gap > settings.pause() * 2 {
            notes.push("the reply came in pieces, with a gap that stricter masters reject".into());
        }
        match reply.quirk {
            Some(Quirk::LowerCase) => notes.push("the reply is in lower case".into()),
            Some(Quirk::OtherStart) => notes.push("the reply starts with '>' in place of ':'".into()),
            Some(Quirk::NoLineEnd) => notes.push("the reply does not end in CR LF".into()),
            None => {}
        }
        for frame in &heard.foreign {
            notes.push(if is_request(frame) {
                format!("skipped a request to unit {}; there is another master on the line", frame.unit())
            } else {
                format!("skipped a frame from unit {} that was no reply to our request", frame.unit())
            });
        }
        notes
    }
}
