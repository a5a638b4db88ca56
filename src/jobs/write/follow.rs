//! Finds a device again after a write that may have changed its unit or line settings.
//!
//! Any device can answer at the new station, and may even hold the same value. So a reply from there counts only if
//! that station was silent before the write, or if the write changed the value there.

use std::time::Duration;

use super::plan::Write;
use super::station::{Change, Station};
use crate::codec::{BROADCAST, Mode, Request};
use crate::exchange::{Accept, Master, Query};
use crate::failure::{Cause, Failure, Result};
use crate::jobs::read;

/// A device can miss a request, and its reply can be lost.
const SILENT_TRIES: usize = 3;
/// Enough for a device to discard what it heard at other settings, or for a gateway to finish our earlier requests.
const RECOVERY_TRIES: usize = 4;
/// Many devices answer at these units in addition to their own.
pub const FIRST_SHARED_UNIT: u8 = 248;
/// Added to a multiple of the device's response time, for a check that must be quick.
const QUICK_MARGIN: Duration = Duration::from_millis(100);

pub struct Follower {
    /// Where the device answers now.
    pub station: Station,
    pub change: Option<Change>,
    /// A read that the device should answer.
    question: Request,
    /// The stations whose replies count, each with the timeout within which it was silent.
    trusted: Vec<(Station, Duration)>,
    /// Stations that answered before a write, but did not hold its value yet.
    unwritten: Vec<(Station, Write)>,
}

impl Follower {
    pub fn new(station: Station, question: Request) -> Self {
        Self { station, change: None, question, trusted: Vec::new(), unwritten: Vec::new() }
    }

    /// Checks the stations that a profile says the device will move to. Fails if another device has the new unit,
    /// because neither device could be reached afterwards.
    pub fn check_destinations(
        &mut self,
        master: &mut Master,
        destinations: &[(Station, &Write)],
        verify: bool,
    ) -> Result<()> {
        let (from, timeout) = (self.station, master.options().timeout);
        if from.unit == BROADCAST && from.settings.mode != Mode::Tcp {
            return Ok(());
        }
        // A device may take its new unit at once, and its new line settings only after a restart.
        let mut checked = vec![from];
        for (to, write) in
            destinations.iter().flat_map(|&(to, write)| [(Station { unit: to.unit, ..from }, write), (to, write)])
        {
            if checked.contains(&to) || (master.is_gateway() && to.settings != from.settings) {
                continue;
            }
            checked.push(to);
            // Requests at other settings are noise to the devices on the line, so only --verify justifies them.
            if (to.unit == from.unit && !verify) || self.is_silent(master, to, timeout)? {
                self.trusted.push((to, timeout));
            } else if self.is_another_device(master, to)? {
                let message = format!("unit {} is already in use", to.unit);
                return Err(Failure::new(Cause::UnitInUse, message)
                    .hint("choose a unit that `mbdiag scan` does not list. A write by address skips this check"));
            } else if to.unit == from.unit && self.holds(master, to, write)? == Some(false) {
                self.unwritten.push((to, write.clone()));
            }
        }
        Ok(())
    }

    /// Whether `station` holds the value of `write`, if it can be read. Leaves the master at the device's own settings.
    fn holds(&self, master: &mut Master, station: Station, write: &Write) -> Result<Option<bool>> {
        master.configure(station.settings)?;
        let held = read::fetch_within(master, station.unit, write.place, write.place.span.count());
        master.configure(self.station.settings)?;
        match held {
            Err(failure) if failure.cause.is_fatal() => Err(failure),
            held => Ok(held.ok().map(|held| write.is_in(&held))),
        }
    }

    /// Whether what answers at `to` must be another device than ours.
    fn is_another_device(&self, master: &mut Master, to: Station) -> Result<bool> {
        let from = self.station;
        // Some devices answer at any line settings. One that is reached at a shared unit may have the new unit already.
        if to.unit == from.unit || !(1..FIRST_SHARED_UNIT).contains(&from.unit) {
            return Ok(false);
        }
        if from.settings.mode != Mode::Tcp {
            return Ok(true);
        }
        // A Modbus TCP device may answer at every unit, but a gateway does not.
        let unit = (1..FIRST_SHARED_UNIT).rfind(|unit| ![from.unit, to.unit].contains(unit)).unwrap_or_default();
        self.is_silent(master, Station { unit, ..from }, master.options().timeout)
    }

    /// For a register of unknown meaning. It can be the device's unit only if it holds that unit now, and only then is
    /// the new unit checked.
    pub fn check_possible_unit(&mut self, master: &mut Master, write: &Write) -> Result<()> {
        let Some(to) = self.station.if_unit(write) else { return Ok(()) };
        let (unit, place) = (self.station.unit, write.place);
        match master.request(unit, &Request::read(place.table, place.span), place.width) {
            Err(failure) if failure.cause.is_fatal() => return Err(failure),
            Ok(response) if read::cells(place, &response) == [0, unit] || !(1..FIRST_SHARED_UNIT).contains(&unit) => {}
            _ => return Ok(()),
        }
        // Most such registers are ordinary settings, and writing them should not take seconds.
        let response = master.answered_units().get(&unit).map(|known| known.response).filter(|_| !master.is_gateway());
        let timeout =
            response.map_or(Duration::MAX, |response| 4 * response + QUICK_MARGIN).min(master.options().timeout);
        if self.is_silent(master, to, timeout)? {
            self.trusted.push((to, timeout));
        }
        Ok(())
    }

    /// Whether several requests to `station` get no bytes at all. Leaves the master at the device's own settings.
    fn is_silent(&self, master: &mut Master, station: Station, timeout: Duration) -> Result<bool> {
        match master.configure(station.settings) {
            // Then the device can't be followed there either.
            Err(failure) if failure.cause == Cause::Unsupported => {
                return master.configure(self.station.settings).map(|()| true);
            }
            other => other?,
        }
        let mut is_silent = true;
        for _ in 0..SILENT_TRIES {
            is_silent = is_silent && !self.gets_bytes(master, station.unit, timeout)?;
        }
        master.await_late_reply(station.unit, None)?;
        is_silent &= !master.has_answered(station.unit);
        master.configure(self.station.settings)?;
        if master.is_gateway() || station.settings != self.station.settings {
            for _ in 0..RECOVERY_TRIES {
                if self.gets_bytes(master, self.station.unit, master.options().timeout)? {
                    break;
                }
            }
        }
        Ok(is_silent)
    }

    /// Our own echo and a gateway's exception don't count.
    fn gets_bytes(&self, master: &mut Master, unit: u8, timeout: Duration) -> Result<bool> {
        let Err(failure) = master.query(&Query::new(unit, &self.question, Accept::Any).within(timeout).once()) else {
            return Ok(true);
        };
        match failure.exception {
            Some(code) => Ok(!code.is_from_gateway()),
            None if failure.cause.is_fatal() => Err(failure),
            None => Ok(failure.cause != Cause::EchoOnly && !(failure.is_silence() && failure.received.is_empty())),
        }
    }

    /// For a station that has acknowledged our own request, which no other device would do.
    pub fn trust(&mut self, station: Station, timeout: Duration) {
        self.trusted.push((station, timeout));
    }

    fn timeout_at(&self, station: Station) -> Option<Duration> {
        self.trusted.iter().find(|(trusted, _)| *trusted == station).map(|(_, timeout)| *timeout)
    }

    /// Looks for the device at its old station and at `to`, and leaves the master where it answered.
    pub fn follow(&mut self, master: &mut Master, to: Station) -> Result<()> {
        // Only our device got the write, so it is the one that answers there, at any line settings.
        if let Some((_, write)) = self.unwritten.iter().find(|(station, _)| *station == to)
            && self.holds(master, to, write)? == Some(true)
        {
            self.trust(to, master.options().timeout);
        }
        let change = self.find(master, to)?;
        if change == Change::Moved(to) {
            self.station = to;
        }
        self.change = Some(change);
        Ok(())
    }

    /// Follows the device only if it answers at `to`, for a write that may not have moved it.
    pub fn has_moved(&mut self, master: &mut Master, to: Station) -> Result<bool> {
        if self.timeout_at(to).is_none() {
            return Ok(false);
        }
        match self.find(master, to) {
            Err(failure) if failure.cause.is_fatal() => return Err(failure),
            Ok(change @ Change::Moved(_)) => (self.station, self.change) = (to, Some(change)),
            _ => master.configure(self.station.settings)?,
        }
        Ok(self.station == to)
    }

    fn find(&self, master: &mut Master, to: Station) -> Result<Change> {
        let from = self.station;
        let is_reachable = to.settings == from.settings || !master.is_gateway();
        let is_ambiguous = is_reachable && self.timeout_at(to).is_none();
        // The new station gets a second try, because the change may take a moment.
        let old_first = to.settings == from.settings && from.unit < FIRST_SHARED_UNIT;
        for station in if old_first { [from, to, to] } else { [to, from, to] } {
            let timeout = if station == to { self.timeout_at(to) } else { Some(master.options().timeout) };
            let Some(timeout) = timeout else { continue };
            let query = Query::new(station.unit, &self.question, Accept::Any).within(timeout);
            let failure = match master.configure(station.settings).and_then(|()| master.query(&query)) {
                Err(failure) if !failure.shows_unit() => failure,
                _ if station == to => return Ok(Change::Moved(to)),
                _ if is_ambiguous && !old_first => break,
                _ => return Ok(Change::Stayed(to)),
            };
            let is_out_of_reach =
                station.settings != from.settings && matches!(failure.cause, Cause::Noise | Cause::Unsupported);
            if !failure.is_silence() && !is_out_of_reach {
                return Err(failure.adding("it is unknown whether the device made the change"));
            }
        }
        master.configure(from.settings)?;
        Ok(if is_ambiguous { Change::Ambiguous(to) } else { Change::Unseen(to) })
    }
}
