//! One read of a register scan: whether the unit serves some addresses, refuses them, or has gone.

use std::time::Duration;

use crate::codec::{Exception, Fit, Request, Span, Table};
use crate::draft::Registers;
use crate::exchange::{Accept, Master, Query};
use crate::failure::{Cause, Failure, Result};
use crate::jobs::read::cells;
use crate::profile::Place;

/// Tries after a damaged reply, a busy unit, or silence from one that otherwise sends exceptions.
const TRIES: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    Served(Place),
    /// With exception 01.
    NoFunction,
    Refused,
    Silence,
}

pub struct Prober<'a> {
    master: &'a mut Master,
    unit: u8,
    pub registers: Registers,
    /// Every read that was served.
    pub served: Vec<Place>,
    pub requests: usize,
    /// The tables in which it has refused an address, rather than ignore the read.
    pub sends_exceptions: Vec<Table>,
    ignores_singles: bool,
    pub last_answered: Option<Request>,
    /// The last request's failure, if that was silence.
    pub silence: Option<Box<Failure>>,
}

impl<'a> Prober<'a> {
    pub fn new(master: &'a mut Master, unit: u8) -> Self {
        Self {
            master,
            unit,
            registers: Registers::default(),
            served: Vec::new(),
            requests: 0,
            sends_exceptions: Vec::new(),
            ignores_singles: false,
            last_answered: None,
            silence: None,
        }
    }

    /// Asks for `span`, and keeps the values if the unit gives them all.
    pub fn read(&mut self, table: Table, span: Span) -> Result<Answer> {
        let request = Request::read(table, span);
        let is_single = span.count() == 1;
        let expects_answer = self.sends_exceptions.contains(&table) && !(is_single && self.ignores_singles);
        let answer = self.ask(&request, expects_answer)?;
        if answer == Answer::Silence && expects_answer {
            // Some ignore only a read that is too long, or that cuts a value.
            self.check_presence()?;
            self.ignores_singles |= is_single;
        }
        Ok(answer)
    }

    /// Fails if the unit's last silence was not a refusal, but the end of it.
    pub fn check_presence(&mut self) -> Result<()> {
        if let Some(request) = self.last_answered.clone().filter(|_| self.silence.is_some()) {
            self.ask(&request, true)?;
        }
        match self.silence.take() {
            Some(failure) => Err(failure.adding("it stopped answering during the scan")),
            None => Ok(()),
        }
    }

    pub fn wait(&mut self, time: Duration) -> Result<()> {
        self.master.wait_until(self.master.now() + time).map(drop)
    }

    fn ask(&mut self, request: &Request, expects_answer: bool) -> Result<Answer> {
        let Some((table, address, count)) = request.subject() else { return Ok(Answer::Refused) };
        let span = Span::new(address, count.into()).map_err(Failure::input)?;
        let mut tries = 0;
        let answer = loop {
            tries += 1;
            self.requests += 1;
            let query = Query::new(self.unit, request, Accept::Any);
            let failure = match self.master.query(&query) {
                Ok((_, response)) => {
                    let fits = |width: &usize| request.fit(&response, *width) == Fit::Exact;
                    let Some(width) = [2, 4].into_iter().find(fits) else { break Answer::Refused };
                    let place = Place::new(table, width, span);
                    self.registers.read(place, &cells(place, &response));
                    self.served.push(place);
                    break Answer::Served(place);
                }
                Err(failure) => failure,
            };
            if failure.exception == Some(Exception::FUNCTION) {
                break Answer::NoFunction;
            }
            if failure.is_refusal() {
                if !self.sends_exceptions.contains(&table) {
                    self.sends_exceptions.push(table);
                }
                break Answer::Refused;
            }
            if failure.is_silence() && (!expects_answer || tries == TRIES) {
                self.silence = Some(failure);
                return Ok(Answer::Silence);
            }
            if failure.cause.is_fatal() || failure.cause == Cause::OtherMaster || tries == TRIES {
                return Err(failure);
            }
        };
        (self.last_answered, self.silence) = (Some(request.clone()), None);
        Ok(answer)
    }
}
