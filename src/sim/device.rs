//! A simulated device: it answers requests as the specification and its profile require.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use super::diag::Diagnostics;
use super::memory::Memory;
use super::moving::MovingValue;
use crate::codec::function::*;
use crate::codec::{
    BROADCAST, DeviceId, Direction, Exception, Frame, Request, Response, Span, Table, pack_bits, unpack_bits,
    word_bytes, words,
};
use crate::failure::{Failure, Result};
use crate::profile::{Place, Point, Profile, Setting};

type Served<T> = std::result::Result<T, Exception>;

/// The functions of a profile that lists none.
const SERVED: [u8; 16] = [1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 15, 16, 17, 22, 23, 43];

pub struct Device {
    unit: u8,
    /// Shared by the units that simulate the same device.
    profile: Arc<Profile>,
    memory: Memory,
    diagnostics: Diagnostics,
    /// A point that a command has set, and when it goes back to zero.
    running: Option<(String, Duration)>,
    moving: Vec<MovingValue>,
}

/// The point that holds the device's own unit.
fn unit_point(profile: &Profile) -> Option<&Point> {
    profile.points.iter().find(|point| point.changes == Some(Setting::Unit))
}

fn is_reply(frame: &Frame) -> bool {
    frame.pdu()[0] & EXCEPTION_BIT != 0
        || (frame.has_shape(Direction::Response) && !frame.has_shape(Direction::Request))
}

impl Device {
    pub fn new(profile: impl Into<Arc<Profile>>, unit: u8) -> Self {
        let profile = profile.into();
        let mut memory = Memory::new(&profile);
        if let Some(point) = unit_point(&profile) {
            // If the point can't hold this unit, it keeps its example value.
            memory.assign(point, &unit.to_string()).ok();
        }
        Self { unit, profile, memory, diagnostics: Diagnostics::default(), running: None, moving: Vec::new() }
    }

    pub fn unit(&self) -> u8 {
        self.unit
    }

    pub fn profile(&self) -> &Profile {
        &self.profile
    }

    /// Sets a point to an engineering value or a label, even if it is read-only.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let point = self.profile.point(name)?;
        self.memory.assign(point, value).map_err(|error| Failure::input(error.to_string()))?;
        self.moving.retain(|moving| moving.point.name != point.name);
        self.memory.refresh_mirrors(&self.profile);
        Ok(())
    }

    /// Lets a point move between two engineering values.
    pub fn set_range(&mut self, name: &str, ends: [&str; 2], rng: Rng) -> Result<()> {
        let point = self.profile.point(name)?.clone();
        let refuse =
            |why: &str| Failure::input(format!("{name} can't move from '{}' to '{}': {why}", ends[0], ends[1]));
        let [low, high] = ends.map(|end| {
            self.set(name, end).map_err(|failure| refuse(&failure.message)).map(|()| self.memory.get(point.place))
        });
        let raw_ends = [low?, high?];
        let [low, high] = raw_ends.each_ref().map(|raw| point.format.decode(raw).as_f64());
        if low > high {
            return Err(refuse("give the lower value first"));
        }
        self.moving.push(MovingValue::new(&point, raw_ends, rng).ok_or_else(|| refuse("a range needs two numbers"))?);
        Ok(())
    }

    fn move_values(&mut self) {
        for moving in &mut self.moving {
            if let Some(raw) = moving.advance() {
                self.memory.set(&moving.point, &raw);
            }
        }
        if !self.moving.is_empty() {
            self.memory.refresh_mirrors(&self.profile);
        }
    }

    /// Whether `frame` is a request that this device has to answer.
    pub fn will_answer(&self, frame: &Frame) -> bool {
        frame.unit() == self.unit && !is_reply(frame) && !self.diagnostics.listen_only
    }

    pub fn hear_garbage(&mut self) {
        self.diagnostics.bus_errors = self.diagnostics.bus_errors.wrapping_add(1);
    }

    /// Handles an intact frame received at `now`. Returns the reply, if there is one.
    pub fn hear(&mut self, frame: &Frame, now: Duration) -> Option<Frame> {
        self.diagnostics.bus_messages = self.diagnostics.bus_messages.wrapping_add(1);
        if is_reply(frame) || ![BROADCAST, self.unit].contains(&frame.unit()) {
            return None;
        }
        self.move_values();
        if let Some((point, _)) = self.running.take_if(|(_, until)| now >= *until) {
            self.set(&point, "0").ok();
        }
        let (function, request) = (frame.function(), Request::parse(frame.pdu()));
        let was_listen_only = self.diagnostics.listen_only;
        if was_listen_only && !matches!(request, Some(Request::Diagnostic { sub_function: RESTART, .. })) {
            return None;
        }
        let served = match request {
            _ if !SERVED.contains(&function) || !self.profile.has_function(function) => Err(Exception::FUNCTION),
            Some(request) => self.serve(&request, now),
            None => Err(Exception::VALUE),
        };
        let answers = frame.unit() != BROADCAST && !was_listen_only && !self.diagnostics.listen_only;
        self.diagnostics.record(function, served.is_err(), answers);
        let response = served.unwrap_or_else(|exception| Response::Exception { function, exception });
        answers.then(|| Frame::new(frame.mode, frame.transaction().unwrap_or(0), frame.unit(), &response.encode()))
    }

    fn serve(&mut self, request: &Request, now: Duration) -> Served<Response> {
        use Table::{Coil, Holding};
        let data = |data| Ok(Response::Data { function: request.function(), data });
        match *request {
            Request::Read { table, address, count } => {
                return match self.profile.id_at(table, address, count) {
                    Some(id) => data(id),
                    None => data(self.read(self.readable(table, address, count)?)),
                };
            }
            Request::WriteCoil { address, value: value @ (0 | COIL_ON) } => {
                self.write(Coil, address, 1, &[u8::from(value != 0)], now)?
            }
            Request::WriteRegister { address, value } => self.write(Holding, address, 1, &value.to_be_bytes(), now)?,
            Request::WriteCoils { address, count, ref data } if data.len() == usize::from(count).div_ceil(8) => {
                let cells: Vec<u8> = unpack_bits(data).take(count.into()).map(u8::from).collect();
                self.write(Coil, address, count, &cells, now)?;
            }
            Request::WriteRegisters { address, count, ref data } => self.write(Holding, address, count, data, now)?,
            Request::MaskWrite { address, and, or } => {
                let old = self.memory.get(self.memory.writable(Holding, Span::between(address, address))?);
                let new: Vec<u16> = words(&old).map(|old| old & and | or & !and).collect();
                self.write(Holding, address, 1, &word_bytes(&new), now)?;
            }
            Request::ReadWrite { read_address, read_count, address, count, data: ref written } => {
                self.check_count(Holding, count, MAX_READ_WRITE_REGISTERS, written)?;
                let place = self.readable(Holding, read_address, read_count)?;
                self.write(Holding, address, count, written, now)?;
                return data(self.read(place));
            }
            Request::WriteCoil { .. } | Request::WriteCoils { .. } => return Err(Exception::VALUE),
            Request::DeviceId { level, object } => return self.identify(level, object),
            Request::Other { function: SERVER_ID, .. } => {
                return data(vec![self.profile.identification.server_id.ok_or(Exception::FUNCTION)?, 0xFF]);
            }
            _ => return self.diagnostics.serve(request),
        }
        request.acknowledgement().ok_or(Exception::FUNCTION)
    }

    /// The spec checks the count first, then the addresses.
    fn span(address: u16, count: u16, max_count: usize) -> Served<Span> {
        if !(1..=max_count).contains(&count.into()) {
            return Err(Exception::VALUE);
        }
        Span::new(address, count.into()).map_err(|_| Exception::ADDRESS)
    }

    /// Checks that `cells` has the length of `count` addresses, with a register width that the device has.
    fn check_count(&self, table: Table, count: u16, max_count: usize, cells: &[u8]) -> Served<()> {
        let fills = |width: usize| width * usize::from(count) == cells.len();
        let fits = fills(if table.is_bits() { 1 } else { 2 })
            || (fills(4) && self.profile.all_points().any(|point| point.place.width == 4));
        if fits && (1..=max_count).contains(&count.into()) { Ok(()) } else { Err(Exception::VALUE) }
    }

    fn readable(&self, table: Table, address: u16, count: u16) -> Served<Place> {
        let place = self.memory.readable(table, Self::span(address, count, self.profile.max_block(table, 2))?)?;
        if place.span.count() > self.profile.max_block(table, place.width) { Err(Exception::VALUE) } else { Ok(place) }
    }

    fn read(&self, place: Place) -> Vec<u8> {
        let cells = self.memory.get(place);
        if place.table.is_bits() { pack_bits(&cells) } else { cells }
    }

    fn write(&mut self, table: Table, address: u16, count: u16, cells: &[u8], now: Duration) -> Served<()> {
        if let Some(lock) = &self.profile.write_lock {
            let value =
                self.profile.point(&lock.point).ok().map(|point| point.reading(&self.memory.get(point.place)).value);
            if value.and_then(|value| value.as_integer()) == Some(lock.value) {
                return Err(Exception(lock.exception));
            }
        }
        let max_count = if table.is_bits() { MAX_WRITE_BITS } else { MAX_WRITE_REGISTERS };
        self.check_count(table, count, max_count, cells)?;
        let place = self.memory.writable(table, Self::span(address, count, max_count)?)?;
        if cells.len() != place.bytes() {
            return Err(Exception::VALUE);
        }
        self.memory.write(place, cells);
        self.memory.refresh_mirrors(&self.profile);
        self.run_command(place, now);
        if let Some(point) = unit_point(&self.profile).filter(|point| place.contains(&point.place)) {
            let unit = point.reading(&self.memory.get(point.place)).value.as_integer();
            self.unit =
                unit.and_then(|unit| u8::try_from(unit).ok()).filter(|&unit| unit != BROADCAST).unwrap_or(self.unit);
        }
        Ok(())
    }

    /// Runs the command that a write has completed. If the command is invalid, sets the refusal marker.
    fn run_command(&mut self, written: Place, now: Duration) {
        let Some(any) = self.profile.commands.first().filter(|command| written.contains(&command.parameter.place))
        else {
            return;
        };
        let held: Vec<u16> = words(&self.memory.get(written.with(any.span))).collect();
        let Some((&parameter, head)) = held.split_last() else { return };
        let accepted = self.profile.commands.iter().find(|command| {
            let reading = command.parameter.reading(&parameter.to_be_bytes());
            command.words == head && command.parameter.encode(reading.label().unwrap_or(&parameter.to_string())).is_ok()
        });
        match (accepted.cloned(), any.refusal) {
            (Some(command), _) => {
                self.unit = u8::try_from(parameter)
                    .ok()
                    .filter(|_| command.parameter.changes == Some(Setting::Unit))
                    .unwrap_or(self.unit);
                if let Some(point) = command.sets {
                    self.set(&point, &parameter.to_string()).ok();
                    self.running = command.lasts.map(|lasts| (point, now + lasts)).or(self.running.take());
                }
            }
            (None, Some(marker)) => self
                .memory
                .put(written.with(Span::between(marker.address, marker.address)), &marker.value.to_be_bytes()),
            (None, None) => {}
        }
    }

    fn identify(&self, level: u8, first: u8) -> Served<Response> {
        /// Basic objects, which can also be read individually (application protocol, 6.21).
        const CONFORMITY: u8 = 0x81;
        /// This limit lets all three objects fit in one reply.
        const LONGEST: usize = 80;
        let id = &self.profile.identification;
        if !id.has_objects() {
            return Err(Exception::FUNCTION);
        }
        let texts = [&id.vendor, &id.product_code, &id.revision]
            .map(|text| text.as_deref().unwrap_or_default().bytes().take(LONGEST).collect());
        let wanted = match (level, first) {
            (4, 0..=2) => first..=first,
            (4, _) => return Err(Exception::ADDRESS),
            (1..=3, 0..=2) => first..=2,
            (1..=3, _) => 0..=2,
            _ => return Err(Exception::VALUE),
        };
        let objects = (0..).zip(texts).filter(|(id, _)| wanted.contains(id)).collect();
        Ok(Response::DeviceId(DeviceId { level, conformity: CONFORMITY, next: None, objects }))
    }
}
