//! One request, and which of the frames that follow it is its reply. No I/O and no clock.

use std::time::Duration;

use super::delay::Gaps;
use super::listener::Heard;
use super::pending::{QueryId, Reply, is_request, may_answer, with_quirk, with_wide_count};
use crate::codec::{Fit, Frame, Mode, Request, Response};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accept {
    /// Only the reply that fits the request, with registers of this many bytes.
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
    /// The value is confirmed even if the unit is not suspect.
    pub(super) is_confirmed: bool,
    pub(super) is_once: bool,
}

impl<'a> Query<'a> {
    pub fn new(unit: u8, request: &'a Request, accept: Accept) -> Self {
        Self { unit, request, accept, verbatim: None, timeout: None, is_confirmed: false, is_once: false }
    }

    /// For a value that a write depends on.
    pub fn confirmed(self) -> Self {
        Self { is_confirmed: true, ..self }
    }

    /// Sends the request once, unless a gateway closes the connection. Its reply is not confirmed, so don't use it for a value.
    pub fn once(self) -> Self {
        Self { is_once: true, ..self }
    }

    pub fn verbatim(self, bytes: Option<&'a [u8]>) -> Self {
        Self { verbatim: bytes, ..self }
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

    /// Whether an echo of the request would look like its reply.
    pub(super) fn could_be_own_reply(&self) -> bool {
        let frame = Frame::new(Mode::Rtu, 0, 1, &self.request.encode());
        let fits = |response: Response| self.request.is_answered_by(&response);
        !frame.is_request()
            && Response::parse(frame.pdu()).is_some_and(fits)
            && (frame.is_well_formed() || matches!(self.request, Request::Diagnostic { .. }))
    }

    pub(super) fn response(&self, frame: &Frame) -> Option<Response> {
        let response = Response::parse(frame.pdu());
        let fits = |response: &Response| self.request.fit(response, self.width()) == Fit::Exact;
        let exact = response.clone().filter(fits).or_else(|| with_quirk(frame, self.request).filter(fits));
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
    pub gaps: Gaps,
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

    /// Whether another master sent a request whose reply can't be distinguished from ours.
    pub fn is_contested(&self, heard: &Heard) -> bool {
        let shape = |request: &Request| (request.reply_data(2), request.acknowledgement());
        let rival = |frame: &Frame| {
            let request = Request::parse(frame.pdu()).filter(|_| is_request(frame) && may_answer(frame, &self.frame));
            request
                .is_some_and(|request| shape(&request) != (None, None) && shape(&request) == shape(self.query.request))
        };
        heard.foreign.iter().any(rival)
    }

    /// If all that came was a request that may be a reply with a wide byte count: how long after ours it began.
    pub fn lone_wide_count(&self, heard: &Heard) -> Option<Duration> {
        let [frame] = &heard.foreign[..] else { return None };
        let is_wide = may_answer(frame, &self.frame) && with_wide_count(frame, self.query.request).is_some();
        heard.began.filter(|_| is_wide && heard.replies.is_empty()).map(|began| began.saturating_sub(self.ended))
    }
}
