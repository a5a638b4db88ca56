//! Sending a write, and making sure that its acknowledgement is the device's answer to it.

use std::time::Duration;

use super::confirm::begins_with_values;
use super::hints;
use super::master::Master;
use super::query::{Accept, Query};
use crate::codec::{BROADCAST, Frame, Mode, Request, Response, Table};
use crate::failure::Result;

/// Quiet time for every device to act on a broadcast: 100 to 200 ms (serial line spec, 2.4.1).
const BROADCAST_DELAY: Duration = Duration::from_millis(150);

impl Master {
    /// Returns whether the write was acknowledged. A broadcast is not.
    pub fn write(&mut self, unit: u8, request: &Request) -> Result<bool> {
        if unit == BROADCAST && self.link.settings.mode != Mode::Tcp {
            let frame = self.frame(unit, request);
            return self.announce(&frame.wire()).map(|()| false);
        }
        match self.query(&Query::new(unit, request, Accept::Exact(2))) {
            // A gateway passes unit 0 on as a broadcast, but a Modbus TCP device takes it as its own unit.
            Err(failure) if unit == BROADCAST && failure.is_silence() => Ok(false),
            Err(failure) => Err(failure),
            Ok((reply, _)) if !self.is_written(unit, request, &reply)? => {
                let mut failure = hints::other_master(unit).adding("the write may have been carried out");
                failure.may_be_done = true;
                Err(failure)
            }
            Ok(_) => Ok(true),
        }
    }

    /// The acknowledgement of functions 15 and 16 holds no value. If another master has had the same one, only a read
    /// shows whose write the unit took.
    fn is_written(&mut self, unit: u8, request: &Request, acknowledgement: &Frame) -> Result<bool> {
        let (Request::WriteCoils { data, .. } | Request::WriteRegisters { data, .. }) = request else {
            return Ok(true);
        };
        let subject = request.subject().filter(|_| self.trust(unit).is_foreign(acknowledgement));
        let Some((table, address, count)) = subject else { return Ok(true) };
        let width = (data.len() / usize::from(count.max(1))).max(2);
        match self.request(unit, &Request::Read { table, address, count }, width) {
            Ok(Response::Data { data: held, .. }) => Ok(begins_with_values(&held, data, table, count)),
            Err(failure) if failure.cause.is_fatal() => Err(failure.adding("the write may have been carried out")),
            _ => Ok(false),
        }
    }

    /// Sends a request that gets no reply, and keeps the line quiet while the devices act on it.
    pub fn announce(&mut self, wire: &[u8]) -> Result<()> {
        self.await_turn(None, true, Duration::ZERO)?;
        let ended = match Frame::from_wire(self.link.settings.mode, wire) {
            Some(frame) => {
                let query = self.new_query();
                self.send(wire, frame, query, None, Duration::ZERO)?
            }
            None => self.link.send(wire)?,
        };
        let listened = self.listen(ended + BROADCAST_DELAY, Duration::ZERO, |_| false);
        listened.map(drop).map_err(|failure| failure.adding("the request had been sent"))
    }

    /// The reply to some writes equals the request. A read can't be mistaken for its reply, so it shows whether the
    /// adapter hears itself.
    pub(super) fn test_echo(&mut self, before: &Query) -> Result<()> {
        let (table, address, _) = before.request.subject().unwrap_or((Table::Holding, 0, 1));
        let request = &Request::read_one(table, address);
        let query = Query::new(before.unit, request, Accept::Any);
        let id = self.start_query(&query)?;
        let exchange = self.exchange(&query, id, Duration::ZERO)?;
        self.ignored_echo_test = exchange.heard.replies.is_empty();
        if self.evidence(&exchange.attempt, &exchange.heard).rules_out_echo() {
            self.listener.pending.echoes.get_or_insert(false);
        }
        Ok(())
    }
}
