//! One read of a register scan: whether the unit serves some addresses, refuses them, or has stopped answering.

use std::time::Duration;

use super::wrap::reaches_page_end;
use crate::codec::{Exception, Fit, Request, Span, Table};
use crate::draft::Registers;
use crate::exchange::{Accept, Master, Query};
use crate::failure::{Cause, Failure, Result};
use crate::jobs::read::cells;
use crate::jobs::scan::other_master::{self, OtherMaster};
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
    /// Not sent, because the table may wrap.
    Postponed,
}

pub struct Prober<'a> {
    master: &'a mut Master,
    unit: u8,
    pub registers: Registers,
    /// Every read that was served.
    pub served: Vec<Place>,
    /// The tables that don't wrap at 256, and the reads that had to wait for that to be shown.
    pub crosses_pages: Vec<Table>,
    pub postponed: Vec<(Table, Span)>,
    /// The tables for which the test for wrapping found only one value.
    pub uniform: Vec<Table>,
    other_master: Option<OtherMaster>,
    last_values: Vec<u8>,
    pub requests: usize,
    /// The tables in which it has refused an address, with an exception.
    pub sends_exceptions: Vec<Table>,
    ignores_singles: bool,
    pub last_answered: Option<(Table, Span)>,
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
            crosses_pages: Vec::new(),
            postponed: Vec::new(),
            uniform: Vec::new(),
            other_master: None,
            last_values: Vec::new(),
            requests: 0,
            sends_exceptions: Vec::new(),
            ignores_singles: false,
            last_answered: None,
            silence: None,
        }
    }

    pub fn listen_first(&mut self) -> Result<()> {
        if other_master::is_heard(&other_master::listen_first(self.master)?) {
            self.other_master = Some(OtherMaster::observe(self.master, self.master.options().timeout)?);
        }
        Ok(())
    }

    pub fn may_read(&self, table: Table, span: Span) -> bool {
        self.crosses_pages.contains(&table)
            || !reaches_page_end(span)
            || (span.count() == 1 && self.uniform.contains(&table))
    }

    /// Asks for `span`, and keeps the values if the unit gives them all.
    pub fn read(&mut self, table: Table, span: Span) -> Result<Answer> {
        let answer = self.ask_checked(table, span)?;
        match answer {
            Answer::Served(place) => {
                self.registers.read(place, &self.last_values);
                self.served.push(place);
            }
            Answer::Postponed => self.postponed.push((table, span)),
            _ => {}
        }
        Ok(answer)
    }

    /// Asks for `span` as a test, and returns the values without keeping them.
    pub fn peek(&mut self, table: Table, span: Span) -> Result<Option<Vec<u8>>> {
        Ok(matches!(self.ask_checked(table, span)?, Answer::Served(_)).then(|| self.last_values.clone()))
    }

    /// Drops values that the unit gave for addresses that it doesn't have.
    pub fn forget(&mut self, place: Place) {
        self.registers.forget(place);
        self.served.retain(|read| read.table != place.table || !read.span.overlaps(place.span));
    }

    fn ask_checked(&mut self, table: Table, span: Span) -> Result<Answer> {
        if !self.may_read(table, span) {
            return Ok(Answer::Postponed);
        }
        let is_single = span.count() == 1;
        let expects_answer = self.sends_exceptions.contains(&table) && !(is_single && self.ignores_singles);
        let answer = self.ask(table, span, expects_answer)?;
        if answer == Answer::Silence && expects_answer {
            // Some units ignore only a read that is too long, or that splits a value.
            self.check_presence()?;
            self.ignores_singles |= is_single;
        }
        Ok(answer)
    }

    /// Fails if the unit's last silence was not a refusal, but means that it has stopped answering.
    pub fn check_presence(&mut self) -> Result<()> {
        if let Some((table, span)) = self.last_answered.filter(|_| self.silence.is_some()) {
            self.ask(table, span, true)?;
        }
        match self.silence.take() {
            Some(failure) => Err(failure.adding("it stopped answering during the scan")),
            None => Ok(()),
        }
    }

    pub fn wait(&mut self, time: Duration) -> Result<()> {
        self.master.wait_until(self.master.now() + time).map(drop)
    }

    fn ask(&mut self, table: Table, span: Span, expects_answer: bool) -> Result<Answer> {
        let (request, settings) = (&Request::read(table, span), self.master.settings());
        let lengths = [request.encode().len(), request.reply_length(2).unwrap_or_default()];
        let frames = settings.wire_time(lengths.map(|pdu| settings.mode.wire_len(pdu)).iter().sum());
        let mut tries = 0;
        let answer = loop {
            tries += 1;
            self.requests += 1;
            if let Some(other) = &mut self.other_master {
                other.wait_for_room(self.master, frames)?;
            }
            let query = Query::new(self.unit, request, Accept::Any);
            let failure = match self.master.query(&query) {
                Ok((_, response)) => {
                    let fits = |width: &usize| request.fit(&response, *width) == Fit::Exact;
                    let Some(width) = [2, 4].into_iter().find(fits) else { break Answer::Refused };
                    let place = Place::new(table, width, span);
                    self.last_values = cells(place, &response);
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
        (self.last_answered, self.silence) = (Some((table, span)), None);
        Ok(answer)
    }
}
