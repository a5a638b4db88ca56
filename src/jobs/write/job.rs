//! One write to one unit. Creating a job makes every check that needs no device.

use std::collections::HashSet;

use super::error::WriteError;
use super::plan::{Style, Write, plan};
use super::values::{Addressed, Assignment, Target};
use crate::codec::function::{MASK_WRITE, MAX_READ_WRITE_REGISTERS, READ_WRITE};
use crate::codec::{BROADCAST, Request, Table};
use crate::failure::Result;
use crate::jobs::read;
use crate::profile::select::slug;
use crate::profile::{Assumption, Command, Place, Point, Profile, Reading};

pub struct Job<'a> {
    pub target: Target<'a>,
    pub(super) values: Vec<Assignment>,
    /// Values that can be encoded only after their exponent has been read.
    pub(super) unscaled: Vec<(&'a Point, String)>,
    pub(super) writes: Vec<Write>,
    pub(super) style: Style,
    pub(super) kind: Kind<'a>,
}

pub(super) enum Kind<'a> {
    Values,
    /// Function 22, with the bits that it changes.
    Masked(u16),
    /// A profile's command, and the value that `--verify` expects to find afterwards.
    Command(&'a Command, Option<Box<Assignment>>),
    /// Function 23, and the points that it reads.
    WithRead(Place, Vec<Point>),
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
    pub(super) fn write_and_read(&self, read: Place) -> Result<Request> {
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
}
