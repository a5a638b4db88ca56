//! A device's own view of the line: functions 07, 08, 11 and 12.

use std::time::Duration;

use crate::codec::function::*;
use crate::codec::{BROADCAST, Exception, Request, Response, words};
use crate::exchange::Master;
use crate::failure::{Failure, Kind, Result};

/// The spec's own example (6.8.2). It has ones and zeros in each byte.
const LOOPBACK_DATA: u16 = 0xA537;

/// `None` where the device lacks the function.
#[derive(Debug, Default)]
pub struct Diagnostics {
    pub loopback: Option<Duration>,
    /// By sub-function.
    pub counters: Vec<(u16, u16)>,
    pub status: Option<u8>,
    pub busy: Option<bool>,
    pub event_count: Option<u16>,
    pub event_log: Option<(u16, Vec<u8>)>,
    /// Changes asked for, and whether the device confirmed each.
    pub actions: Vec<(&'static str, bool)>,
}

/// None of these changes anything.
pub fn requests() -> impl Iterator<Item = Request> {
    let counters = COUNTERS.chain([DIAGNOSTIC_REGISTER]).map(|code| Request::diagnostic(code, 0));
    [Request::diagnostic(LOOPBACK, LOOPBACK_DATA)]
        .into_iter()
        .chain(counters)
        .chain([READ_STATUS, EVENT_COUNTER, EVENT_LOG].map(Request::bare))
}

/// Fails if nothing is answered, or if a reply shows a fault on the line.
pub fn examine(master: &mut Master, unit: u8) -> Result<Diagnostics> {
    let mut diagnostics = Diagnostics::default();
    let mut refusal: Option<Box<Failure>> = None;
    let (mut answered, mut has_diagnostics) = (false, true);
    for request in requests() {
        if request.function() == DIAGNOSTICS && !has_diagnostics {
            continue;
        }
        match master.request(unit, &request, 2) {
            Ok(response) => {
                answered = true;
                diagnostics.learn(response, master.round_trip());
            }
            Err(failure) if failure.exception.is_some_and(Exception::is_from_gateway) => return Err(failure),
            Err(failure) if matches!(failure.cause.kind(), Kind::Exception | Kind::Timeout) => {
                // An exception may be about this one sub-function. After a timeout, trying the others would take too long.
                has_diagnostics &= answered || failure.exception.is_some();
                refusal =
                    refusal.filter(|first| first.exception.is_some() || failure.exception.is_none()).or(Some(failure));
            }
            Err(failure) => return Err(failure),
        }
    }
    match refusal.filter(|_| !answered) {
        Some(failure) if failure.exception.is_some() => {
            Err(failure
                .hint("the line works, since the device answers, but it has none of functions 07, 08, 11 and 12"))
        }
        Some(failure) => Err(failure),
        None => Ok(diagnostics),
    }
}

/// Sends a sub-function of 08 that changes the device. Returns whether it was confirmed.
pub fn act(master: &mut Master, unit: u8, sub_function: u16) -> Result<bool> {
    let request = Request::diagnostic(sub_function, 0);
    if unit == BROADCAST {
        return master.write(unit, &request);
    }
    match master.request(unit, &request, 2) {
        Ok(_) => Ok(true),
        Err(failure) if failure.cause.kind() != Kind::Timeout => Err(failure),
        // Listen-only mode is entered without a reply, and left without one (6.8.1).
        Err(_) if sub_function == LISTEN_ONLY => Ok(false),
        Err(failure) if sub_function == RESTART => {
            master.request(unit, &Request::diagnostic(LOOPBACK, LOOPBACK_DATA), 2).map(|_| false).map_err(|_| failure)
        }
        Err(failure) => Err(failure),
    }
}

impl Diagnostics {
    fn learn(&mut self, response: Response, round_trip: Duration) {
        match response {
            Response::Diagnostic { sub_function: LOOPBACK, .. } => self.loopback = Some(round_trip),
            Response::Diagnostic { sub_function, data } => {
                self.counters.extend(words(&data).next().map(|count| (sub_function, count)))
            }
            Response::Status(bits) => self.status = Some(bits),
            Response::EventCounter { status, events } => {
                (self.busy, self.event_count) = (Some(status != 0), Some(events))
            }
            Response::EventLog { status, events, messages, log } => {
                (self.busy, self.event_count, self.event_log) =
                    (Some(status != 0), Some(events), Some((messages, log)));
            }
            _ => {}
        }
    }
}
