//! The one loop that sends a request and waits for its reply.

use std::time::Duration;

use clap::ValueEnum;

use super::hearing::Hearing;
use super::wire::Wire;
use super::{advice, diagnosis};
use crate::codec::{BROADCAST, Exception, Finder, Fit, Flow, Frame, Mode, Piece, Request, Response, Table};
use crate::failure::{Failure, Kind, Result};

/// Quiet time for every device to act on a broadcast: 100 to 200 ms (serial line spec, 2.4.1).
const BROADCAST_DELAY: Duration = Duration::from_millis(150);
/// The least that the echo test waits, however short the timeout.
const ECHO_WAIT: Duration = Duration::from_millis(100);
/// Before a busy device is asked again.
const BUSY_WAIT: Duration = Duration::from_millis(100);
/// How long bytes that were on the line before a request may hold it back beyond the usual silence.
const STALE_WAIT: Duration = Duration::from_millis(400);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Echo {
    #[default]
    Auto,
    On,
    Off,
}

impl Echo {
    /// Whether we hear ourselves, if the user has said.
    pub fn known(self) -> Option<bool> {
        (self != Self::Auto).then_some(self == Self::On)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Patience {
    pub timeout: Duration,
    pub retries: u32,
    pub delay: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accept {
    /// Only the reply that the request calls for, with registers of this many bytes.
    Exact(usize),
    /// Any reply from the unit to this function.
    Any,
}

pub struct Question<'a> {
    pub unit: u8,
    pub request: &'a Request,
    pub accept: Accept,
    /// Bytes to send in place of the framed request.
    pub verbatim: Option<&'a [u8]>,
}

/// A request that has had no reply yet, and still may.
struct Owed {
    request: Frame,
    until: Duration,
}

pub struct Bus {
    pub wire: Wire,
    pub patience: Patience,
    /// From the start of the last answered request to the end of its reply.
    pub round_trip: Duration,
    /// Whether we hear ourselves, if that is known.
    echo: Option<bool>,
    learns_echo: bool,
    owed: Vec<Owed>,
    transaction: u16,
}

impl Bus {
    pub fn new(wire: Wire, patience: Patience, echo: Echo) -> Self {
        let known = if wire.settings.mode == Mode::Tcp { Some(false) } else { echo.known() };
        Self {
            wire,
            patience,
            round_trip: Duration::ZERO,
            echo: known,
            learns_echo: known.is_none(),
            owed: Vec::new(),
            transaction: 0,
        }
    }

    pub fn frame(&mut self, unit: u8, request: &Request) -> Frame {
        self.transaction = self.transaction.wrapping_add(1);
        Frame::new(self.wire.settings.mode, self.transaction, unit, &request.encode())
    }

    /// The reply that `request` calls for, at `width` bytes a register. An exception is a failure.
    pub fn request(&mut self, unit: u8, request: &Request, width: usize) -> Result<Response> {
        Ok(self.ask(&Question { unit, request, accept: Accept::Exact(width), verbatim: None })?.1)
    }

    pub fn ask(&mut self, question: &Question) -> Result<(Frame, Response)> {
        if self.echo.is_none() && could_be_own_reply(question.request) {
            self.test_echo(question)?;
        }
        self.await_late_reply(question.unit, Some(question.request.function()))?;
        let mut may_be_done = false;
        for tries_left in (0..=self.patience.retries).rev() {
            let mut failure = match self.attempt(question, self.patience.timeout).and_then(Hearing::into_reply) {
                Ok(reply) => return Ok(reply),
                Err(failure) => failure,
            };
            let refused = failure
                .exception
                .is_some_and(|code| ![Exception::ACKNOWLEDGE, Exception::GATEWAY_TARGET].contains(&code));
            may_be_done |= question.request.may_write() && !failure.sent.is_empty() && !refused;
            let passing = matches!(failure.cause.kind(), Kind::Timeout | Kind::Corrupt)
                || failure.exception == Some(Exception::BUSY);
            if !passing || tries_left == 0 {
                if may_be_done {
                    failure = failure.adding("the write may have been carried out");
                }
                return Err(failure);
            }
            self.wire.observer.note(&format!("unit {} was asked again after {}", question.unit, failure.label()));
            if failure.exception.is_some() {
                self.wire.last_byte += BUSY_WAIT;
            }
        }
        unreachable!("the last try returns")
    }

    /// Sends what gets no reply, and keeps the line quiet while the devices act on it.
    pub fn announce(&mut self, wire: &[u8]) -> Result<()> {
        self.await_silence(Finder::new(self.wire.settings.mode.alone()))?;
        let until = self.wire.send(wire)? + BROADCAST_DELAY;
        while self.wire.now() < until {
            self.wire.receive(until).map_err(|failure| failure.adding("the request had been sent"))?;
        }
        Ok(())
    }

    /// A write, acknowledged unless it is a broadcast.
    pub fn write(&mut self, unit: u8, request: &Request) -> Result<()> {
        if unit == BROADCAST {
            let frame = self.frame(unit, request);
            return self.announce(&frame.wire());
        }
        self.request(unit, request, 2).map(drop)
    }

    /// A read can't be mistaken for its reply, so it shows whether the adapter hears itself.
    fn test_echo(&mut self, before: &Question) -> Result<()> {
        let (table, address, _) = before.request.subject().unwrap_or((Table::Holding, 0, 1));
        let question = Question {
            unit: before.unit,
            request: &Request::read_one(table, address),
            accept: Accept::Any,
            verbatim: None,
        };
        // Half the timeout, so that a device which ignores the read still has its write done in time.
        let tested = self.attempt(&question, ECHO_WAIT.max(self.patience.timeout / 2));
        let hearing = tested.map_err(|failure| failure.adding("the write was not sent"))?;
        self.echo = self.echo.or(hearing.rules_out_echo().then_some(false));
        Ok(())
    }

    /// Serial replies carry no request number, so a late one to `unit` must come, or lapse, before the next request.
    pub fn await_late_reply(&mut self, unit: u8, function: Option<u8>) -> Result<()> {
        let mut finder = Finder::new(self.wire.settings.mode.alone());
        let confusable = |owed: &&Owed| {
            owed.request.mode != Mode::Tcp
                && owed.request.unit() == unit
                && function.is_none_or(|code| code == owed.request.function())
        };
        while let Some(until) =
            self.owed.iter().filter(confusable).map(|owed| owed.until).max().filter(|&until| until > self.wire.now())
        {
            self.discard_stale(&mut finder, until)?;
        }
        if finder.pending().is_empty() { Ok(()) } else { self.await_silence(finder) }
    }

    fn await_silence(&mut self, mut finder: Finder) -> Result<()> {
        let (start, settings) = (self.wire.now(), self.wire.settings);
        let give_up = self.wire.last_byte.max(start)
            + self.patience.timeout
            + self.patience.delay
            + STALE_WAIT
            + settings.wire_time(256);
        loop {
            // Part of a frame has come: the rest may be sitting in the adapter.
            let mid_frame = finder.pending().len() > 2 && self.wire.now() < start + STALE_WAIT;
            let quiet_at = self.wire.last_byte
                + self.patience.delay
                + if mid_frame { settings.pause() } else { settings.silence() };
            if !self.discard_stale(&mut finder, quiet_at)? {
                return Ok(());
            }
            if self.wire.now() > give_up {
                return Err(advice::never_silent(&settings, finder.pending()));
            }
        }
    }

    /// Takes in bytes that can't be the reply to what we are about to send. Whether any came.
    fn discard_stale(&mut self, finder: &mut Finder, until: Duration) -> Result<bool> {
        let bytes = self.wire.receive(until)?;
        finder.push(&bytes);
        let mut explained = false;
        while let Some(found) = finder.next(Flow::Paused) {
            let Piece::Frame(frame) = found.piece else { continue };
            explained |= self.settle_owed(&frame);
            if !explained && frame.is_request() && self.owed.len() < 64 {
                self.owed.push(Owed { request: frame, until: self.wire.now() + self.patience.timeout });
            }
        }
        if !bytes.is_empty() && !explained && self.owed.is_empty() {
            self.wire.observer.note("discarded stale bytes that were on the line before a request");
        }
        Ok(!bytes.is_empty())
    }

    /// Whether `frame` is the late reply to an earlier request, or its late echo.
    fn settle_owed(&mut self, frame: &Frame) -> bool {
        let Some(index) = self.owed.iter().position(|owed| frame.is_about(&owed.request)) else { return false };
        if !frame.is_request() {
            self.owed.remove(index);
            self.wire
                .observer
                .note(&format!("discarded a late reply from unit {}; a longer --timeout would catch it", frame.unit()));
        } else if self.learns_echo && self.owed[index].request.raw() == frame.raw() {
            self.echo = Some(true);
        }
        true
    }

    fn attempt<'a>(&mut self, question: &'a Question, timeout: Duration) -> Result<Hearing<'a>> {
        self.await_silence(Finder::new(self.wire.settings.mode.alone()))?;
        let start = self.wire.now();
        self.owed.retain(|owed| owed.until > start);
        let given = question.verbatim.and_then(|bytes| Frame::from_wire(self.wire.settings.mode, bytes));
        let frame = given.unwrap_or_else(|| self.frame(question.unit, question.request));
        let sent = question.verbatim.map_or_else(|| frame.wire(), Vec::from);
        let mut hearing = Hearing::new(question, frame, sent, self.wire.settings, timeout, self.echo);
        let end = self.wire.send(&hearing.sent).and_then(|end| self.listen(&mut hearing, end).map(|()| end));
        self.wire.observer.received(&[]);
        let end = end.map_err(|failure| hearing.evidence(failure))?;

        if self.learns_echo && hearing.proves_echo() {
            self.echo = Some(true);
        }
        if hearing.reply.is_some() {
            // On a pseudo-terminal or TCP the reply can come before the request would have left a wire.
            self.wire.last_byte = self.wire.now();
            self.round_trip = self.wire.now() - start;
            self.echo = self.echo.or(hearing.rules_out_echo().then_some(false));
            // A device answers in order, so what it owed for another function will never come.
            self.owed.retain(|owed| {
                owed.request.unit() != question.unit || owed.request.function() == question.request.function()
            });
            for note in hearing.tolerated(self.learns_echo) {
                self.wire.observer.note(&note);
            }
        } else if !diagnosis::unit_has_spoken(&hearing) {
            self.owed.push(Owed { request: hearing.frame.clone(), until: end + 2 * self.patience.timeout });
        }
        Ok(hearing)
    }

    fn listen(&mut self, hearing: &mut Hearing, sent_end: Duration) -> Result<()> {
        hearing.begin(sent_end);
        let mut flow = Flow::Paused;
        while hearing.reply.is_none() && flow != Flow::Ended {
            let bytes = self.wire.receive(hearing.wake_at(flow))?;
            flow = hearing.push(&bytes, self.wire.now());
            while let Some(frame) = hearing.next_frame(flow) {
                let of_this_question = hearing.is_about(&frame);
                if of_this_question || !self.settle_owed(&frame) {
                    hearing.judge(frame, self.echo);
                }
            }
        }
        Ok(())
    }
}

/// Whether an echo of `request` would pass for the reply to it.
fn could_be_own_reply(request: &Request) -> bool {
    let frame = Frame::new(Mode::Rtu, 0, 1, &request.encode());
    let fits = |response: Response| request.fit(&response, 2) == Fit::Exact;
    !frame.is_request()
        && Response::parse(frame.pdu()).is_some_and(fits)
        && (frame.is_well_formed() || matches!(request, Request::Diagnostic { .. }))
}

impl Hearing<'_> {
    fn into_reply(mut self) -> Result<(Frame, Response)> {
        let failure = match self.reply.take() {
            Some((_, Response::Exception { exception, .. })) => {
                advice::exception(self.question.unit, self.question.request, exception)
            }
            Some(reply) => return Ok(reply),
            None => diagnosis::diagnose(&self),
        };
        Err(self.evidence(failure))
    }

    fn evidence(&self, mut failure: Box<Failure>) -> Box<Failure> {
        (failure.sent, failure.received) = (self.sent.clone(), self.received.clone());
        failure
    }
}
