//! Sending writes, each once, and reading back to learn what became of them.

use super::plan::Write;
use super::station::{Change, Station};
use super::values::Target;
use crate::codec::{BROADCAST, Request, Span, Table, spaced_hex};
use crate::exchange::{Master, hints};
use crate::failure::{Cause, Failure, Kind, Result};
use crate::jobs::read;
use crate::profile::{Access, Command, Place, Profile, Reading};
use crate::text::joined;
use crate::value::overlay;

const WHY_DIFFERENT: &str = "the device may limit the value, need unlocking first, or change this address by itself";

pub struct Sender<'a> {
    master: &'a mut Master,
    profile: &'a Profile,
    /// Where the device answers now.
    station: Station,
    /// How many writes were acknowledged.
    pub acknowledged: usize,
    pub change: Option<Change>,
}

impl<'a> Sender<'a> {
    pub fn new(master: &'a mut Master, target: Target<'a>) -> Self {
        let station = Station { unit: target.unit, settings: master.settings() };
        Self { master, profile: target.profile, station, acknowledged: 0, change: None }
    }

    /// Makes the reads that come before the first write, and fills in the bits that `writes` must keep.
    pub fn prepare(&mut self, writes: &mut [Write], values: &[Reading]) -> Result<()> {
        if let Some(write) = writes.first() {
            let to = values.iter().fold(self.station, Station::after);
            self.station.check_free(self.master, to.unit, &self.question(write))?;
        }
        for write in writes.iter_mut().filter(|write| write.needs_read()) {
            let mut held = self.fetch(write.place).map_err(|failure| failure.adding("nothing was written"))?;
            overlay(&mut held, &write.data, &write.mask);
            write.data = held;
        }
        Ok(())
    }

    /// Sends `writes` in order. If it `may_read_back`, finding the value can replace a damaged acknowledgement.
    pub fn send(&mut self, writes: &[Write], values: &[Reading], may_read_back: bool) -> Result<()> {
        for (index, write) in writes.iter().enumerate() {
            let Err(failure) = self.send_one(write, values, may_read_back) else { continue };
            let mut failure = self.explained(failure);
            if writes.len() > 1 {
                failure.written = runs(&writes[..index]).iter().map(Place::to_string).collect();
                let done = if index == 0 { "nothing".into() } else { failure.written.join(", ") };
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
        _write: &Write,
        _values: &[Reading],
    ) -> Result<Vec<u8>> {
        let response =
            self.master.request(self.station.unit, request, read.width).map_err(|failure| self.explained(failure))?;
        self.acknowledged += 1;
        Ok(read::cells(read, &response))
    }

    /// Uses the profile's own explanation of an exception as the hint.
    fn explained(&self, mut failure: Box<Failure>) -> Box<Failure> {
        failure.hint =
            failure.exception.and_then(|code| self.profile.meaning_of(code)).map(String::from).or(failure.hint);
        failure
    }

    fn send_one(&mut self, write: &Write, values: &[Reading], may_read_back: bool) -> Result<()> {
        let (from, own) = (self.station, values.iter().filter(|value| write.place.contains(&value.point.place)));
        // A change that waits for a restart will take effect together with this one.
        let awaited = if let Some(Change::Stayed(to)) = self.change { to } else { from };
        let to = Some(own.fold(awaited, Station::after)).filter(|&to| to != awaited && to != from);
        let failure = match self.master.write(from.unit, &write.request()) {
            Ok(acknowledged) => {
                self.acknowledged += usize::from(acknowledged);
                if let Some(to) = to.filter(|_| acknowledged) {
                    self.follow(to, write).map_err(|failure| failure.adding("the write was acknowledged"))?;
                }
                return Ok(());
            }
            Err(failure)
                if !failure.may_be_done
                    || failure.cause.is_fatal()
                    || failure.exception.is_some_and(|code| !code.is_from_gateway()) =>
            {
                return Err(failure);
            }
            Err(failure) => failure,
        };
        // Some devices acknowledge from their new station, or not at all.
        let was_there = self.master.has_answered(from.unit) || !failure.is_silence();
        let mut moved = false;
        if let Some(to) = to.filter(|_| was_there && failure.cause != Cause::WrongValue) {
            moved = self.has_moved(to, write)?;
        } else if failure.cause == Cause::WrongUnit {
            moved = self.has_taken_unit(write)?;
        } else if failure.is_silence() && (was_there || may_read_back) && self.has_taken_unit(write)? {
            // With no acknowledgement, a neighbour that holds the same value would look just the same.
            let other = std::mem::replace(&mut self.station, from).unit;
            self.change = None;
            return Err(failure.adding(format!("unit {other} answers, and holds that value")).hint(format!(
                "if this register is the device's unit, and no other device had that one, it has moved: use -u {other}"
            )));
        }
        if !moved && !may_read_back {
            return Err(failure);
        }
        let Ok(held) = self.fetch(write.place) else { return Err(failure.adding("it could not be read back")) };
        let difference = difference(write, &held, values);
        // Silence and another value are no damaged "yes", and the address may have held this value before.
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
            "the write had no proper acknowledgement ({}), but the value reads back as written",
            failure.label()
        ));
        Ok(())
    }

    /// A read that the device should answer.
    fn question(&self, write: &Write) -> Request {
        let readable = self.profile.points.iter().find(|point| point.access != Access::Write);
        let place = readable.map_or(write.place, |point| point.place);
        Request::read(place.table, place.span)
    }

    fn follow(&mut self, to: Station, write: &Write) -> Result<()> {
        let question = self.question(write);
        let change = self.station.follow(self.master, to, &question)?;
        if change == Change::Moved(to) {
            self.station = to;
        }
        self.change = Some(change);
        Ok(())
    }

    /// Looks for the device at `to`, where it may or may not have been sent.
    fn has_moved(&mut self, to: Station, write: &Write) -> Result<bool> {
        let before = self.change;
        match self.follow(to, write) {
            Err(failure) if failure.cause.is_fatal() => return Err(failure),
            _ if self.station == to => return Ok(true),
            _ => self.change = before,
        }
        self.master.configure(self.station.settings).map(|()| false)
    }

    /// Whether the device has gone silent, and the value written is found at the unit that it would name.
    fn has_taken_unit(&mut self, write: &Write) -> Result<bool> {
        let from = self.station;
        let Some(to) = from.if_unit(write).filter(|_| self.change.is_none()) else { return Ok(false) };
        if self.has_moved(to, write)? && self.fetch(write.place).is_ok_and(|held| held == write.data) {
            return Ok(true);
        }
        (self.station, self.change) = (from, None);
        Ok(false)
    }

    /// A device may take longer writes than reads.
    fn fetch(&mut self, place: Place) -> Result<Vec<u8>> {
        let mut limit = self.profile.max_block(place.table, place.width).min(place.span.count());
        loop {
            match read::fetch_within(self.master, self.station.unit, place, limit) {
                Err(failure) if limit * place.width > read::NUMBER_BYTES && failure.is_refusal() => {
                    limit = (limit / 2) & !1
                }
                other => return other,
            }
        }
    }

    /// Reads back what `writes` wrote, and compares the bits that `values` gave.
    pub fn verify(&mut self, writes: &[Write], values: &[Reading]) -> Result<()> {
        for write in writes {
            let mut held = self.fetch(write.place);
            // Silence is no news from a device that ignored this read before the write too.
            if held.as_ref().is_err_and(|failure| failure.is_silence())
                && !self.master.ignored_echo_test()
                && self.has_taken_unit(write)?
            {
                held = Ok(write.data.clone());
            }
            let held =
                held.map_err(|failure| failure.adding("the write was acknowledged, but could not be read back"))?;
            if let Some(difference) = difference(write, &held, values) {
                let message = format!("the write was acknowledged, but {difference}");
                return Err(Failure::new(Cause::Verify, message).hint(WHY_DIFFERENT));
            }
        }
        Ok(())
    }

    /// Looks for the marker that a device leaves when it refuses a command. Whether the device could still be asked.
    pub fn check_command(&mut self, command: &Command) -> Result<bool> {
        let (unit, name) = (self.station.unit, &command.parameter.name);
        let Some(marker) = command.refusal.filter(|_| unit != BROADCAST || self.acknowledged > 0) else {
            return Ok(true);
        };
        if matches!(self.change, Some(Change::Unseen(_))) {
            return Ok(false);
        }
        match self.fetch(Place::new(Table::Holding, 2, Span::between(marker.address, marker.address))) {
            Ok(held) if held == marker.value.to_be_bytes() => Err(Failure::new(
                Cause::Rejected,
                format!("unit {unit} rejected {name}: it left 0x{:04X} at address {}", marker.value, marker.address),
            )
            .hint("this device or firmware does not take that parameter, or not in its present state")),
            Ok(_) => Ok(true),
            Err(failure) if command.may_go_silent && failure.is_silence() => Ok(false),
            Err(failure) if failure.cause.kind() == Kind::Corrupt => Err(failure
                .adding(format!("{name} was acknowledged, but whether it was accepted is unknown"))
                .hint(format!("read holding {}, which holds 0x{:04X} after a refusal", marker.address, marker.value))),
            Err(failure) => {
                Err(failure.adding(format!("{name} was acknowledged, but whether it was accepted is unknown")))
            }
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

fn runs(writes: &[Write]) -> Vec<Place> {
    let mut runs: Vec<Place> = Vec::new();
    for Write { place, .. } in writes {
        match runs.last_mut().filter(|run| run.same_kind(place) && run.span.touches(place.span)) {
            Some(run) => run.span = run.span.join(place.span),
            None => runs.push(*place),
        }
    }
    runs
}
