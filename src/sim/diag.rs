//! A simulated device's counters and event log: functions 07, 08, 11 and 12.

use crate::codec::function::*;
use crate::codec::{Exception, Request, Response};

/// The number of entries in the event log (application protocol, 6.10).
const LOG_LENGTH: usize = 64;

#[derive(Default)]
pub struct Diagnostics {
    pub listen_only: bool,
    pub bus_messages: u16,
    pub bus_errors: u16,
    exceptions: u16,
    own_messages: u16,
    unanswered: u16,
    events: u16,
    /// Newest first.
    log: Vec<u8>,
}

impl Diagnostics {
    /// Counts a request to this device, and its result.
    pub fn record(&mut self, function: u8, refused: bool, answered: bool) {
        let count = |counter: &mut u16, when: bool| *counter = counter.wrapping_add(when.into());
        count(&mut self.own_messages, true);
        count(&mut self.exceptions, refused && answered);
        count(&mut self.unanswered, !answered);
        count(&mut self.events, !refused && !matches!(function, EVENT_COUNTER | EVENT_LOG));
        self.log.splice(..0, [0x40 | u8::from(refused), 0x80]);
        self.log.truncate(LOG_LENGTH);
    }

    pub fn serve(&mut self, request: &Request) -> Result<Response, Exception> {
        let Request::Diagnostic { sub_function, data } = request else {
            return match request.function() {
                READ_STATUS => Ok(Response::Status(0)),
                EVENT_COUNTER => Ok(Response::EventCounter { status: 0, events: self.events }),
                EVENT_LOG => Ok(Response::EventLog {
                    status: 0,
                    events: self.events,
                    messages: self.bus_messages,
                    log: self.log.clone(),
                }),
                _ => Err(Exception::FUNCTION),
            };
        };
        let reply = |data: &[u8]| Ok(Response::Diagnostic { sub_function: *sub_function, data: data.to_vec() });
        let counters =
            [self.bus_messages, self.bus_errors, self.exceptions, self.own_messages, self.unanswered, 0, 0, 0];
        match (*sub_function, &data[..]) {
            (LOOPBACK, _) | (DIAGNOSTIC_REGISTER, [0, 0]) => {}
            (RESTART, [0xFF, 0]) => *self = Self::default(),
            // Only a restart with FF00 clears the log (6.8.1).
            (RESTART | CLEAR_COUNTERS, [0, 0]) => {
                *self = Self { log: std::mem::take(&mut self.log), ..Self::default() }
            }
            (LISTEN_ONLY, [0, 0]) => self.listen_only = true,
            (counter, [0, 0]) if COUNTERS.contains(&counter) => {
                return reply(&counters[usize::from(counter - COUNTERS.start())].to_be_bytes());
            }
            (RESTART | DIAGNOSTIC_REGISTER | LISTEN_ONLY | CLEAR_COUNTERS..=18, _) => return Err(Exception::VALUE),
            _ => return Err(Exception::FUNCTION),
        }
        reply(data)
    }
}
