//! Sends each write once, and reads back to find out what it did.

use super::follow::Follower;
use super::plan::Write;
use super::station::{Change, Station};
use super::values::Target;
use crate::codec::{BROADCAST, Frame, Mode, Request, Span, Table, spaced_hex};
use crate::exchange::{Master, hints};
use crate::failure::{Cause, Failure, Kind, Result};
use crate::jobs::read;
use crate::profile::{Access, Command, Cover, Place, Profile, Reading};
use crate::text::joined;
use crate::value::overlay;

const WHY_DIFFERENT: &str = "the device may limit the value, need unlocking first, or change this address by itself";
const WHY_SILENT: &str = "the device may be restarting, may not allow reading this address, or may have a new unit or line settings. Read it again later, or find it with `mbdiag scan`";

pub struct Sender<'a> {
    master: &'a mut Master,
    profile: &'a Profile,
    verify: bool,
    pub device: Follower,
    /// How many writes are complete.
    pub sent: usize,
    /// How many of those were acknowledged.
    pub acknowledged: usize,
}

impl<'a> Sender<'a> {
    /// `place` is one that is written. It is read to find the device if the profile has no readable point.
    pub fn new(master: &'a mut Master, target: Target<'a>, place: Place) -> Self {
        let Target { profile, unit, verify, .. } = target;
        let readable = profile.points.iter().find(|point| point.access != Access::Write);
        let place = readable.map_or(place, |point| point.place);
        let device =
            Follower::new(Station { unit, settings: master.settings() }, Request::read(place.table, place.span));
        Self { master, profile, verify, device, sent: 0, acknowledged: 0 }
    }

    /// Makes the reads that come before the first write, and fills in the bits that `writes` must keep.
    pub fn prepare(&mut self, writes: &mut [Write], values: &[Reading]) -> Result<()> {
        let (mut to, mut destinations) = (self.device.station, Vec::new());
        for write in writes.iter() {
            to = station_after(to, write, values);
            destinations.push((to, write));
        }
        let checked = match writes.last() {
            Some(last) if self.verify && to == self.device.station => {
                self.device.check_possible_unit(self.master, last)
            }
            _ => self.device.check_destinations(self.master, &destinations, self.verify),
        };
        let filled = checked.and_then(|()| {
            writes.iter_mut().filter(|write| write.needs_read()).try_for_each(|write| {
                let mut held = self.fetch(write.place)?;
                overlay(&mut held, &write.data, &write.mask);
                write.data = held;
                Ok(())
            })
        });
        filled.map_err(|failure| failure.adding("nothing was written"))
    }

    /// Sends `writes` in order. If it `may_read_back`, finding the value can replace a damaged acknowledgement.
    pub fn send(&mut self, writes: &[Write], values: &[Reading], may_read_back: bool) -> Result<()> {
        for write in writes {
            let Err(failure) = self.send_one(write, values, may_read_back) else { continue };
            let mut failure = self.explained(failure);
            if writes.len() > 1 {
                let done = Cover::of_runs(writes[..self.sent].iter().map(|write| write.place)).into_places();
                failure.written = done.iter().map(Place::to_string).collect();
                let done = if done.is_empty() { "nothing".into() } else { failure.written.join(", ") };
                failure = failure.adding(format!("{done} had been written before that"));
            }
            return Err(failure);
        }
        Ok(())
    }

    /// Sends `request`, which is function 23 for `write`, and returns the bytes at `read`.
    pub fn send_with_read(
        &mut self,
        request: &Request,
        read: Place,
        write: &Write,
        values: &[Reading],
    ) -> Result<Vec<u8>> {
        let response = self.master.request(self.device.station.unit, request, read.width);
        let response = response.map_err(|failure| self.explained(failure))?;
        self.finish(true, self.destination(write, values))?;
        Ok(read::cells(read, &response))
    }

    /// Uses the profile's own explanation of an exception as the hint.
    fn explained(&self, mut failure: Box<Failure>) -> Box<Failure> {
        failure.hint =
            failure.exception.and_then(|code| self.profile.meaning_of(code)).map(String::from).or(failure.hint);
        failure
    }

    /// Where the profile says that `write` moves the device, if it does.
    fn destination(&self, write: &Write, values: &[Reading]) -> Option<Station> {
        // A change that waits for a restart takes effect together with this one.
        let pending = match self.device.change {
            Some(Change::Stayed(to) | Change::Ambiguous(to)) => to,
            _ => self.device.station,
        };
        Some(station_after(pending, write, values)).filter(|&to| to != pending && to != self.device.station)
    }

    /// Counts a complete write, and follows the device `to` its new station.
    fn finish(&mut self, acknowledged: bool, to: Option<Station>) -> Result<()> {
        self.sent += 1;
        self.acknowledged += usize::from(acknowledged);
        let Some(to) = to.filter(|_| acknowledged) else { return Ok(()) };
        self.device.follow(self.master, to).map_err(|failure| failure.adding("the write was acknowledged"))
    }

    fn send_one(&mut self, write: &Write, values: &[Reading], may_read_back: bool) -> Result<()> {
        let (from, to) = (self.device.station, self.destination(write, values));
        let failure = match self.master.write(from.unit, &write.request()) {
            Ok(acknowledged) => return self.finish(acknowledged, to),
            Err(failure) => failure,
        };
        let was_refused = failure.exception.is_some_and(|code| !code.is_from_gateway());
        if !failure.may_be_done || failure.cause.is_fatal() || was_refused {
            return Err(failure);
        }
        // Some devices acknowledge from their new station, or not at all.
        let was_there = self.master.has_answered(from.unit) || !failure.is_silence();
        let mut moved = false;
        if let Some(to) = to.or(from.if_unit(write)).filter(|_| was_there && failure.cause != Cause::WrongValue) {
            if !self.verify && has_acknowledgement(&failure.received, to, write) {
                self.device.trust(to, self.master.options().timeout);
            }
            moved = self.device.has_moved(self.master, to)?;
        }
        if !moved && !may_read_back {
            return Err(failure);
        }
        let Ok(held) = self.read_back(write) else { return Err(failure.adding("it could not be read back")) };
        let difference = difference(write, &held, values);
        // A timeout or a wrong value in the reply is not an acknowledgement, and the register may have held this value before.
        if !moved && (failure.is_silence() || failure.cause == Cause::WrongValue) {
            let failure =
                failure.adding(difference.unwrap_or_else(|| format!("{} reads back as written", write.place)));
            return Err(if was_there { failure } else { failure.hint(hints::ignored(&write.request())) });
        }
        if let Some(difference) = difference {
            let message = format!("the acknowledgement was damaged, and {difference}");
            return Err(Box::new(Failure { cause: Cause::Verify, message, ..*failure }).hint(WHY_DIFFERENT));
        }
        self.master.note(&format!(
            "the write had no correct acknowledgement ({}), but the value reads back as written",
            failure.label()
        ));
        self.finish(false, None)
    }

    fn fetch(&mut self, place: Place) -> Result<Vec<u8>> {
        fetch(self.master, self.device.station.unit, place, self.profile)
    }

    /// The first valid read decides if it finds the value, because a timer or a command register keeps it only briefly.
    fn read_back(&mut self, write: &Write) -> Result<Vec<u8>> {
        let (unit, place) = (self.device.station.unit, write.place);
        if let [request] = &read::requests(place, self.profile).collect::<Vec<_>>()[..] {
            let response = self.master.run_reads(unit, |master| master.request(unit, request, place.width));
            match response.map(|response| read::cells(place, &response)) {
                Ok(held) if write.is_in(&held) => return Ok(held),
                Err(failure) if !failure.is_refusal() => return Err(failure),
                _ => {}
            }
        }
        self.fetch(place)
    }

    /// Reads back what `writes` wrote, and compares the bits that `values` gave.
    pub fn verify(&mut self, writes: &[Write], values: &[Reading]) -> Result<()> {
        for write in writes {
            let mut held = self.read_back(write);
            let possible_unit = self.device.station.if_unit(write).filter(|_| self.device.change.is_none());
            if let Some(to) = possible_unit.filter(|_| held.as_ref().is_err_and(|failure| failure.is_silence()))
                && self.device.has_moved(self.master, to)?
            {
                held = self.read_back(write);
            }
            let state = if self.acknowledged == self.sent { "acknowledged" } else { "sent" };
            let held = held.map_err(|failure| {
                let failure =
                    failure.adding(format!("the write was {state}, but not verified: it could not be read back"));
                let went_silent = failure.is_silence() && self.acknowledged > 0 && !self.master.ignored_echo_test();
                if went_silent { failure.hint(WHY_SILENT) } else { failure }
            })?;
            if let Some(difference) = difference(write, &held, values) {
                let message = format!("the write was {state}, but {difference}");
                return Err(Failure::new(Cause::Verify, message).hint(WHY_DIFFERENT));
            }
        }
        Ok(())
    }

    /// Looks for the marker that a device stores when it rejects a command. Returns whether the device still answers.
    pub fn check_command(&mut self, command: &Command) -> Result<bool> {
        let (unit, name) = (self.device.station.unit, &command.parameter.name);
        let Some(marker) = command.refusal.filter(|_| unit != BROADCAST || self.acknowledged > 0) else {
            return Ok(true);
        };
        if matches!(self.device.change, Some(Change::Unseen(_))) {
            return Ok(false);
        }
        match self.fetch(Place::new(Table::Holding, 2, Span::between(marker.address, marker.address))) {
            Ok(held) if held == marker.value.to_be_bytes() => Err(Failure::new(
                Cause::Rejected,
                format!("unit {unit} rejected {name}: it stored 0x{:04X} at address {}", marker.value, marker.address),
            )
            .hint("this device or firmware does not accept that parameter, at least in its current state")),
            Ok(_) => Ok(true),
            Err(failure) if command.may_go_silent && failure.is_silence() => Ok(false),
            Err(failure) if failure.cause.kind() == Kind::Corrupt => Err(failure
                .adding(format!("{name} was acknowledged, but it is unknown whether it was accepted"))
                .hint(format!("read holding {}, which holds 0x{:04X} after a refusal", marker.address, marker.value))),
            Err(failure) => {
                Err(failure.adding(format!("{name} was acknowledged, but it is unknown whether it was accepted")))
            }
        }
    }
}

/// Reads confirmed values. A device may accept longer writes than reads, so a refused read is split.
pub fn fetch(master: &mut Master, unit: u8, place: Place, profile: &Profile) -> Result<Vec<u8>> {
    let mut limit = profile.max_block(place.table, place.width).min(place.span.count());
    loop {
        match read::fetch_within(master, unit, place, limit) {
            Err(failure) if limit * place.width > read::NUMBER_BYTES && failure.is_refusal() => {
                limit = (limit / 2) & !1
            }
            other => return other,
        }
    }
}

/// How what the device holds differs from what was written, if it does.
fn difference(write: &Write, held: &[u8], values: &[Reading]) -> Option<String> {
    let mut wanted = held.to_vec();
    overlay(&mut wanted, &write.data, &write.mask);
    if wanted == held {
        return None;
    }
    let mut differences = Vec::new();
    for value in values.iter().filter(|value| write.place.contains(&value.point.place)) {
        let range = write.place.range_of(value.point.place.span);
        let now = value.point.reading(&held[range.clone()]).value;
        if held[range.clone()] != wanted[range] && now != value.value && differences.len() < 3 {
            differences.push(format!("{} reads back as {now}, not {}", value.point.title(), value.value));
        }
    }
    if differences.is_empty() {
        return Some(format!("{} reads back as {}", write.place, spaced_hex(held)));
    }
    Some(joined(differences, "; "))
}

fn station_after(from: Station, write: &Write, values: &[Reading]) -> Station {
    values
        .iter()
        .filter(|value| value.point.changes.is_some() && write.place.contains(&value.point.place))
        .fold(from, Station::after)
}

/// Whether `received` holds the acknowledgement of `write`, sent from `station`.
fn has_acknowledgement(received: &[u8], station: Station, write: &Write) -> bool {
    let (Some(reply), mode) = (write.request().acknowledgement(), station.settings.mode) else { return false };
    let wire = Frame::new(mode, 0, station.unit, &reply.encode()).wire();
    let without_transaction = &wire[if mode == Mode::Tcp { 2 } else { 0 }..];
    received.windows(without_transaction.len()).any(|bytes| bytes == without_transaction)
}
