//! One write to one unit. Creating a job makes every check that needs no device.

use std::collections::HashSet;

use super::error::WriteError;
use super::plan::{Style, Write, plan};
use super::send::Sender;
use super::station::Change;
use super::values::{Addressed, Assignment, Target};
use crate::codec::function::{MASK_WRITE, MAX_READ_WRITE_REGISTERS, READ_WRITE};
use crate::codec::{BROADCAST, Request, Table};
use crate::exchange::Master;
use crate::failure::{Failure, Result};
use crate::jobs::read;
use crate::profile::select::slug;
use crate::profile::{Assumption, Command, Place, Point, Profile, Reading};

pub struct Job<'a> {
    pub target: Target<'a>,
    pub(super) values: Vec<Assignment>,
    /// Values that can be encoded only after their exponent has been read.
    pub(super) unscaled: Vec<(&'a Point, String)>,
    pub(super) writes: Vec<Write>,
    style: Style,
    kind: Kind<'a>,
}

enum Kind<'a> {
    Values,
    /// Function 22, with the bits that it changes.
    Masked(u16),
    /// A profile's command, and the value that `--verify` expects to find afterwards.
    Command(&'a Command, Option<Box<Assignment>>),
    /// Function 23, and the points that it reads.
    WithRead(Place, Vec<Point>),
}

/// What a job did.
pub struct Written<'a> {
    /// As they were sent, including the bits that were kept.
    pub values: Vec<Reading<'a>>,
    /// One for each value.
    pub states: Vec<State>,
    /// What function 23 read.
    pub read: Option<Vec<Reading<'a>>>,
    /// The bits that function 22 changed.
    pub mask: Option<u16>,
    pub acknowledged: bool,
    pub verified: bool,
    pub change: Option<Change>,
    /// The device stopped answering after a command, as its profile says it may.
    pub went_silent: bool,
    pub failure: Option<Box<Failure>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Written,
    /// It was sent without a correct acknowledgement, or only a part of it was written.
    MaybeWritten,
    NotWritten,
}

/// What a job would send.
pub struct DryRun {
    pub requests: Vec<Request>,
    /// Points and addresses whose frames depend on a read, so that only the read is among the requests.
    pub unknown: Vec<String>,
}

impl<'a> Job<'a> {
    pub fn at_address(target: Target<'a>, start: &Addressed, values: &[&str], style: Style) -> Result<Self> {
        Self::new(target, target.at_address(start, values)?, Vec::new(), style)?.checked()
    }

    pub fn by_name(target: Target<'a>, pairs: &[(&str, &str)], style: Style) -> Result<Self> {
        let (mut values, mut unscaled) = (Vec::new(), Vec::new());
        for &(name, value) in pairs {
            let point = target.writable(name)?;
            match &point.exponent {
                Some(exponent) if pairs.iter().any(|(other, _)| slug(other) == exponent.name) => {
                    return Err(
                        WriteError::WithOwnExponent { name: name.into(), exponent: exponent.name.clone() }.into()
                    );
                }
                Some(_) => unscaled.push((point, value.into())),
                None => values.push(Assignment::new(point.clone(), value)?),
            }
        }
        Self::new(target, values, unscaled, style)?.checked()
    }

    /// Changes only the bits in `mask` of one register.
    pub fn masked(target: Target<'a>, start: &Addressed, value: &str, mask: u16) -> Result<Self> {
        let mut job = Self::new(target, target.at_address(start, &[value])?, Vec::new(), Style::Single)?;
        let ([write], [value]) = (&mut job.writes[..], &job.values[..]) else {
            return Err(WriteError::MaskWidth.into());
        };
        if write.data.len() != 2 {
            return Err(WriteError::MaskWidth.into());
        }
        write.mask = value.point.format.reorder(&mask.to_be_bytes());
        write.data.iter_mut().zip(&write.mask).for_each(|(byte, mask)| *byte &= mask);
        // If the profile has no function 22, the register is read and written back.
        if target.profile.has_function(MASK_WRITE) {
            (write.function, job.kind) = (MASK_WRITE, Kind::Masked(mask));
        }
        job.checked()
    }

    pub fn command(target: Target<'a>, command: &'a Command, value: Option<&str>) -> Result<Self> {
        let (point, name) = (&command.parameter, command.parameter.name.clone());
        let only_value = point.min.filter(|_| point.min == point.max).map(|value| value.to_string());
        let Some(value) = value.or(only_value.as_deref()) else {
            return Err(WriteError::NoParameter { name, allowed: point.allowed() }.into());
        };
        let parameter = Assignment::new(point.clone(), value)?;
        let expected = match &command.sets {
            _ if !target.verify => None,
            Some(sets) if command.lasts.is_none() && target.unit != BROADCAST => Some(
                Assignment::new(target.profile.point(sets)?.clone(), &parameter.reading().value.to_string())?.into(),
            ),
            _ => return Err(WriteError::NothingToVerify(name).into()),
        };
        let writes = vec![Write::command(command, &parameter.raw)];
        Ok(Self {
            target,
            values: vec![parameter],
            unscaled: Vec::new(),
            writes,
            style: Style::Single,
            kind: Kind::Command(command, expected),
        })
    }

    /// Makes it function 23, which also reads the `points` at `place`.
    pub fn with_read(self, place: Place, points: Vec<Point>) -> Result<Self> {
        let most = Table::Holding.max_read(place.width);
        if place.table != Table::Holding || place.span.count() > most {
            return Err(WriteError::Function23Read(most).into());
        }
        if !self.target.profile.has_function(READ_WRITE) {
            return Err(WriteError::NoFunction23(self.target.profile.name.clone()).into());
        }
        let job = Self { kind: Kind::WithRead(place, points), ..self };
        if job.unscaled.is_empty() {
            job.write_and_read(place)?;
        }
        Ok(job)
    }

    pub(super) fn new(
        target: Target<'a>,
        values: Vec<Assignment>,
        unscaled: Vec<(&'a Point, String)>,
        style: Style,
    ) -> Result<Self> {
        let writes = plan(&values, target.profile, style)?;
        Ok(Self { target, values, unscaled, writes, style, kind: Kind::Values })
    }

    fn checked(self) -> Result<Self> {
        if let Some((point, _)) = self.unscaled.first() {
            self.target.refuse_broadcast(&format!("the exponent of {}", point.name))?;
        }
        if self.target.verify {
            self.target.refuse_broadcast("--verify")?;
        }
        if self.writes.iter().any(Write::needs_read) {
            self.target.refuse_broadcast("keeping the other bits of a register")?;
        }
        Ok(self)
    }

    /// The profile's assumptions that decide what is sent.
    pub fn assumptions(&self) -> Vec<Assumption> {
        let points = self.values.iter().map(|value| &value.point).chain(self.unscaled.iter().map(|(point, _)| *point));
        let (names, profile) = (points.map(|point| point.name.as_str()).collect::<HashSet<_>>(), self.target.profile);
        // In a write by address, the user states everything but perhaps the unit.
        if names.contains("") {
            let all = profile.assumptions_of(profile.points.iter().map(|point| point.name.as_str()));
            return all.into_iter().filter(|assumption| assumption.option == Profile::UNIT_OPTION).collect();
        }
        let named = profile.points.iter().filter(|point| names.contains(point.name.as_str()));
        let exponents = named.filter_map(|point| Some(point.exponent.as_ref()?.name.as_str()));
        profile.assumptions_of(exponents.chain(names.iter().copied()))
    }

    /// With `--strict`, fails if there are [assumptions](Job::assumptions).
    pub fn check_strict(&self) -> Result<()> {
        let assumptions = if self.target.strict { self.assumptions() } else { Vec::new() };
        match assumptions.len() {
            0 => Ok(()),
            count => Err(WriteError::Assumptions { count, is_saved: self.target.profile.source.is_some() }.into()),
        }
    }

    /// The values that are already encoded.
    pub fn values(&self) -> impl Iterator<Item = Reading<'_>> {
        self.values.iter().map(Assignment::reading)
    }

    /// The function 23 request.
    fn write_and_read(&self, read: Place) -> Result<Request> {
        match &self.writes[..] {
            [write @ Write { place, data, .. }]
                if place.width == read.width && data.len() <= 2 * MAX_READ_WRITE_REGISTERS && !write.needs_read() =>
            {
                Ok(Request::ReadWrite {
                    read_address: read.span.first(),
                    read_count: read.span.count() as u16,
                    address: place.span.first(),
                    count: place.span.count() as u16,
                    data: data.clone(),
                })
            }
            _ => Err(WriteError::Function23Write.into()),
        }
    }

    pub fn dry_run(&self) -> Result<DryRun> {
        let (partial, whole): (Vec<&Write>, Vec<&Write>) = self.writes.iter().partition(|write| write.needs_read());
        let exponents = self.unscaled.iter().filter_map(|(point, _)| Some(point.exponent.as_ref()?.place));
        let reads = exponents.chain(partial.iter().map(|write| write.place));
        let mut requests: Vec<Request> = reads.flat_map(|place| read::requests(place, self.target.profile)).collect();
        match self.kind {
            Kind::WithRead(..) if !self.unscaled.is_empty() => {}
            Kind::WithRead(place, _) => requests.push(self.write_and_read(place)?),
            _ => requests.extend(whole.into_iter().map(Write::request)),
        }
        let names = self.unscaled.iter().map(|(point, _)| point.name.clone());
        Ok(DryRun { requests, unknown: names.chain(partial.iter().map(|write| write.place.to_string())).collect() })
    }

    /// Reads the exponents that some values need, and encodes those values. Call it before [`Job::send`].
    pub fn read_exponents(&mut self, master: &mut Master) -> Result<()> {
        if self.unscaled.is_empty() {
            return Ok(());
        }
        for (point, value) in std::mem::take(&mut self.unscaled) {
            let Some(exponent) = &point.exponent else { continue };
            let held = read::fetch(master, self.target.unit, exponent.place, self.target.profile);
            let point = point.with_exponent(&held.map_err(|failure| failure.adding("nothing was written"))?);
            self.values.push(Assignment::new(point.map_err(Failure::input)?, &value)?);
        }
        self.writes = plan(&self.values, self.target.profile, self.style)?;
        Ok(())
    }

    pub fn send(&self, master: &mut Master) -> Written<'_> {
        let mut written = Written {
            values: self.values().collect(),
            states: Vec::new(),
            read: None,
            mask: if let Kind::Masked(mask) = self.kind { Some(mask) } else { None },
            acknowledged: false,
            verified: false,
            change: None,
            went_silent: false,
            failure: None,
        };
        let Some(first) = self.writes.first() else {
            return Written { acknowledged: true, verified: self.target.verify, ..written };
        };
        let mut sender = Sender::new(master, self.target, first.place);
        written.failure = self.send_with(&mut sender, &mut written).err();
        written.verified = self.target.verify && written.failure.is_none();
        written.acknowledged = sender.acknowledged == self.writes.len();
        written.change = sender.device.change;
        let tried = sender.sent + usize::from(written.failure.as_ref().is_some_and(|failure| failure.may_be_done));
        written.states = self.values.iter().map(|value| self.state_of(value.point.place, sender.sent, tried)).collect();
        written
    }

    /// The first `sent` writes are complete, and the first `tried` may have had an effect.
    fn state_of(&self, place: Place, sent: usize, tried: usize) -> State {
        let touches = |write: &Write| write.place.same_kind(&place) && write.place.span.overlaps(place.span);
        match (self.writes.iter().position(touches), self.writes.iter().rposition(touches)) {
            (_, Some(last)) if last < sent => State::Written,
            (Some(first), _) if first < tried => State::MaybeWritten,
            _ => State::NotWritten,
        }
    }

    fn send_with<'j>(&'j self, sender: &mut Sender, written: &mut Written<'j>) -> Result<()> {
        let (mut writes, values) = (self.writes.clone(), written.values.clone());
        if let Kind::WithRead(place, points) = &self.kind {
            let request = self.write_and_read(*place)?;
            sender.prepare(&mut writes, &values)?;
            let bytes = sender.send_with_read(&request, *place, &writes[0], &values)?;
            written.read = Some(points.iter().map(|point| point.reading_in(*place, &bytes)).collect());
        } else {
            sender.prepare(&mut writes, &values)?;
            // A command's registers don't hold what was written, so reading them proves nothing.
            sender.send(&writes, &values, self.target.verify && !matches!(self.kind, Kind::Command(..)))?;
        }
        if let Kind::Command(command, expected) = &self.kind {
            written.went_silent = !sender.check_command(command)? && sender.device.change.is_none();
            return expected.iter().try_for_each(|value| sender.verify(&[Write::of(value, 0)], &[value.reading()]));
        }
        for value in &mut written.values {
            if let Some(write) = writes.iter().find(|write| write.place.contains(&value.point.place)) {
                *value = value.point.reading_in(write.place, &write.data);
            }
        }
        if self.target.verify { sender.verify(&writes, &values) } else { Ok(()) }
    }
}
