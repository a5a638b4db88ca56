//! Asking one unit many things that it may lack, without waiting long for any.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::codec::{Exception, Request, Response};
use crate::exchange::{Accept, Master, Outcome, Query};
use crate::failure::{Cause, Failure, Kind, Result};
use crate::jobs::read::{cells, fetch_within};
use crate::profile::Place;
use crate::settings::USB_BATCH;

/// What a quick recognition may take at 9600 baud and above. Slower lines get more, in proportion.
const QUICK_BUDGET: Duration = Duration::from_millis(950);
/// The least that a thorough recognition waits for a reply, unless the timeout is shorter.
const SHORTEST_TIMEOUT: Duration = Duration::from_millis(100);
/// After this many damaged replies in a row, the line is at fault and recognition stops.
const MAX_DAMAGED: usize = 3;
/// Function 17's reply and a page of objects are allowed this many bytes in the budget.
const USUAL_REPLY: usize = 64;

/// The result of a read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    Bytes(Vec<u8>),
    /// A refusal, or silence.
    Nothing,
    /// A gateway got no reply.
    Unreached,
    /// There was no time to ask, or the unit was busy, or its reply was damaged.
    Unknown,
}

pub struct Prober<'m> {
    master: &'m mut Master,
    unit: u8,
    /// The timeout that the user gave.
    timeout: Duration,
    deadline: Option<Duration>,
    /// The longest that the unit has taken to begin a reply.
    slowest: Option<Duration>,
    /// For each function that it has ignored, when the master will have given up on the reply.
    expiries: BTreeMap<u8, Duration>,
    ignores_reads: bool,
    has_just_answered: bool,
    pub damaged_in_a_row: usize,
    /// The function of the last request, if that got no reply.
    pub just_ignored: Option<u8>,
    reads: Vec<(Place, Answer)>,
    pub has_answered: bool,
    pub ran_out_of_time: bool,
    timeout_too_short: bool,
    pub first_failure: Option<Box<Failure>>,
    last_failure: Option<Box<Failure>>,
    /// The first read that got a busy reply both times.
    pub busy: Option<Box<Failure>>,
}

impl<'m> Prober<'m> {
    pub fn thorough(master: &'m mut Master, unit: u8) -> Self {
        Self {
            unit,
            timeout: master.options().timeout,
            deadline: None,
            slowest: None,
            expiries: BTreeMap::new(),
            ignores_reads: false,
            just_ignored: None,
            has_just_answered: false,
            damaged_in_a_row: 0,
            reads: Vec::new(),
            has_answered: false,
            ran_out_of_time: false,
            timeout_too_short: false,
            first_failure: None,
            last_failure: None,
            busy: None,
            master,
        }
    }

    /// For a unit that has just answered after `response`.
    pub fn quick(master: &'m mut Master, unit: u8, response: Duration) -> Self {
        let slowness = (9600.0 / f64::from(master.settings().baud)).max(1.0);
        let mut prober = Self::thorough(master, unit);
        prober.deadline = Some(prober.master.now() + QUICK_BUDGET.mul_f64(slowness));
        prober.slowest = Some(response);
        (prober.has_answered, prober.has_just_answered) = (true, true);
        prober
    }

    /// Silence is the usual answer of some devices, so the wait follows what the unit has shown that it needs.
    fn wait(&self) -> Duration {
        let slowest = self.slowest.unwrap_or_default();
        match (self.deadline, self.ignores_reads) {
            (None, false) => self.timeout,
            (None, true) => (slowest * 2).max(self.timeout / 8).max(SHORTEST_TIMEOUT).min(self.timeout),
            (Some(_), false) => slowest * 3 / 2 + USB_BATCH,
            (Some(_), true) => slowest * 5 / 4 + USB_BATCH / 4,
        }
    }

    fn has_time_for(&self, request: &Request, reply_bytes: usize) -> bool {
        let settings = self.master.settings();
        let start = self.master.now().max(self.expiries.get(&request.function()).copied().unwrap_or_default());
        let wire = settings.wire_time(settings.mode.wire_len(5) + settings.mode.wire_len(reply_bytes + 2));
        let end = start + self.master.options().delay + wire + self.wait() + settings.pause();
        self.deadline.is_none_or(|deadline| end <= deadline)
    }

    /// The unit's reply, unless it is an exception or there is none.
    pub fn ask(&mut self, request: &Request) -> Result<Option<Response>> {
        if !self.has_time_for(request, USUAL_REPLY) {
            self.ran_out_of_time = true;
            return Ok(None);
        }
        self.exchange(request, 2)
    }

    fn exchange(&mut self, request: &Request, width: usize) -> Result<Option<Response>> {
        let mut wait = self.wait();
        let mut result = self.request(request, width, wait);
        let is_alive = self.master.has_answered(self.unit) || Outcome::of(&result) == Outcome::Damaged;
        if is_alive && self.slowest.is_none() && wait < self.timeout {
            result = self.time_first_reply(request, width, wait);
            wait = self.timeout;
        }
        let exception = result.as_ref().err().and_then(|failure| failure.exception);
        self.has_just_answered = result.as_ref().err().is_none_or(|failure| failure.shows_unit());
        self.has_answered |= self.has_just_answered;
        self.slowest = self.slowest.max(self.response());
        // A gateway that reports a timeout has already waited, so that does not count as an ignored read.
        self.just_ignored = (result.is_err() && exception.is_none()).then_some(request.function());
        if let Some(function) = self.just_ignored {
            self.ignores_reads |= matches!(request, Request::Read { .. });
            self.expiries.insert(function, self.master.now() + wait + self.master.settings().pause());
        }
        self.last_failure = result.as_ref().err().cloned();
        let cause = self.last_failure.as_ref().map(|failure| failure.cause);
        let is_corrupt = cause.is_some_and(|cause| cause.kind() == Kind::Corrupt);
        self.damaged_in_a_row = if is_corrupt { self.damaged_in_a_row + 1 } else { 0 };
        let is_hopeless =
            cause == Some(Cause::OtherMaster) || (self.damaged_in_a_row >= MAX_DAMAGED && !self.has_answered);
        match result {
            Ok(response) => Ok(Some(response)),
            Err(failure) if failure.cause.is_fatal() || is_hopeless => Err(failure),
            Err(failure) => {
                self.first_failure.get_or_insert(failure);
                Ok(None)
            }
        }
    }

    fn request(&mut self, request: &Request, width: usize, timeout: Duration) -> Result<Response> {
        // Repeated reads would use up all the time of a quick recognition.
        let query = Query::new(self.unit, request, Accept::Exact(width));
        let query = if self.deadline.is_some() { query.once() } else { query };
        Ok(self.master.query(&query.within(timeout))?.1)
    }

    /// How soon its latest reply began, even if that was late.
    fn response(&self) -> Option<Duration> {
        self.master.answered_units().get(&self.unit).map(|unit| unit.response)
    }

    /// The first thing heard after waits of only `wait` may be a late reply to any request so far. So we wait
    /// for those, and `request` is sent again with the whole timeout.
    fn time_first_reply(&mut self, request: &Request, width: usize, wait: Duration) -> Result<Response> {
        self.master.await_silence(self.timeout)?;
        let result = self.request(request, width, self.timeout);
        let is_answer = result.as_ref().err().is_none_or(|failure| failure.exception.is_some());
        let response = self.response().filter(|_| is_answer).unwrap_or(self.timeout);
        if response > wait {
            self.start_again(response);
        }
        result
    }

    /// Whether the unit turned out to be slower than the first waits allowed for, which makes their results invalid.
    pub fn timeout_too_short(&mut self) -> Result<bool> {
        if self.slowest.is_none() && self.ignores_reads {
            self.master.await_silence(self.timeout)?;
            if self.master.has_answered(self.unit) {
                self.start_again(self.timeout);
            }
        }
        Ok(self.timeout_too_short)
    }

    fn start_again(&mut self, response: Duration) {
        (self.slowest, self.timeout_too_short) = (Some(response), true);
        self.reads.clear();
    }

    /// What earlier reads say of `place`.
    pub fn known(&self, place: Place) -> Option<Answer> {
        self.reads.iter().find_map(|(read, answer)| match answer {
            Answer::Bytes(bytes) if read.contains(&place) => {
                Some(Answer::Bytes(bytes[read.range_of(place.span)].to_vec()))
            }
            // A refusal may be of half a 32-bit value, and then says nothing of a read that has the whole.
            Answer::Nothing | Answer::Unreached
                if *read == place
                    || (place.contains(read)
                        && read.span.first() == place.span.first()
                        && read.span.count().is_multiple_of(2)) =>
            {
                Some(answer.clone())
            }
            _ => None,
        })
    }

    pub fn read(&mut self, place: Place) -> Result<Answer> {
        match self.known(place) {
            Some(answer) => Ok(answer),
            None => self.read_alone(place),
        }
    }

    /// Never taken from a longer read, in which some devices have another value at that address.
    pub fn read_alone(&mut self, place: Place) -> Result<Answer> {
        if let Some((_, answer)) = self.reads.iter().find(|(read, _)| *read == place) {
            return Ok(answer.clone());
        }
        let may_need_delay = self.has_just_answered && self.deadline.is_some();
        let mut answer = self.read_once(place)?;
        // It may need a delay after its last reply, or take longer over values than over a refusal.
        if may_need_delay && self.just_ignored.is_some() {
            if self.has_time_for(&Request::read(place.table, place.span), place.bytes()) {
                self.master.await_late_reply(self.unit, self.just_ignored)?;
                self.slowest = self.slowest.max(self.response());
            }
            answer = self.read_once(place)?;
        } else if answer == Answer::Unknown {
            answer = self.read_once(place)?;
        }
        if answer == Answer::Unknown && self.busy.is_none() {
            self.busy = self.last_failure.take().filter(|failure| failure.outcome() == Outcome::Busy);
        }
        self.reads.push((place, answer.clone()));
        Ok(answer)
    }

    /// Whether `place` really holds `bytes`. A write through `-d auto` may depend on it, but a scan writes nothing.
    pub fn confirm(&mut self, place: Place, bytes: &[u8]) -> Result<bool> {
        if self.deadline.is_some() {
            return Ok(true);
        }
        Ok(fetch_within(self.master, self.unit, place, place.span.count())? == bytes)
    }

    fn read_once(&mut self, place: Place) -> Result<Answer> {
        let request = Request::read(place.table, place.span);
        if !self.has_time_for(&request, place.bytes()) {
            self.ran_out_of_time = true;
            return Ok(Answer::Unknown);
        }
        Ok(match (self.exchange(&request, place.width)?, &self.last_failure) {
            (Some(response), _) => Answer::Bytes(cells(place, &response)),
            (_, Some(failure))
                if matches!(failure.outcome(), Outcome::Busy | Outcome::Damaged)
                    && failure.cause != Cause::WideRegisters =>
            {
                Answer::Unknown
            }
            (_, Some(failure)) if failure.exception == Some(Exception::GATEWAY_TARGET) => Answer::Unreached,
            _ => Answer::Nothing,
        })
    }
}
