//! From the values that the user gave to points and their bytes. A value that must not be written is refused here.

use super::error::WriteError;
use crate::codec::{BROADCAST, Mode, Table};
use crate::failure::{Failure, Result};
use crate::profile::{Access, Layout, Point, Profile, Reading, Setting};
use crate::value::Type;

/// The device to write to, and the user's options.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub profile: &'a Profile,
    pub unit: u8,
    pub mode: Mode,
    pub verify: bool,
    /// Refuse a write that depends on an assumption.
    pub strict: bool,
}

/// Where values start that are given by address, and how they are encoded.
pub struct Addressed {
    pub table: Table,
    pub first: u16,
    pub layout: Layout,
    /// Without `--type`, a negative value is written as a signed integer.
    pub has_type: bool,
}

/// A point, and the bytes to write there.
#[derive(Clone)]
pub struct Assignment {
    pub point: Point,
    pub raw: Vec<u8>,
}

impl Assignment {
    pub fn new(point: Point, value: &str) -> Result<Self> {
        let raw = point.encode(value).map_err(Failure::input)?;
        if point.changes == Some(Setting::Unit) && point.reading(&raw).value.to_string().contains('.') {
            return Err(WriteError::FractionalUnit(value.into()).into());
        }
        Ok(Self { point, raw })
    }

    pub fn reading(&self) -> Reading<'_> {
        self.point.reading(&self.raw)
    }
}

impl<'a> Target<'a> {
    /// `what` is the part of the write that needs a read.
    pub(super) fn refuse_broadcast(&self, what: &str) -> Result<()> {
        // Over Modbus TCP, unit 0 is often the device itself.
        if self.unit == BROADCAST && self.mode != Mode::Tcp {
            return Err(WriteError::Broadcast(what.into()).into());
        }
        Ok(())
    }

    /// The point with that name, if it can be written as asked.
    pub(super) fn writable(&self, name: &str) -> Result<&'a Point> {
        let point = self.profile.point(name)?;
        let name = point.name.clone();
        if point.access == Access::Read {
            let command = self.profile.commands.iter().find(|command| command.sets.as_ref() == Some(&name));
            let command = command.map(|command| command.parameter.name.clone());
            return Err(WriteError::ReadOnlyPoint { name, command }.into());
        }
        if point.access == Access::Write && (self.verify || point.format.field.is_some()) {
            return Err(WriteError::WriteOnly(name).into());
        }
        Ok(point)
    }

    /// Values at consecutive addresses.
    pub(super) fn at_address(&self, start: &Addressed, values: &[&str]) -> Result<Vec<Assignment>> {
        let &Addressed { table, first, layout, has_type } = start;
        if !table.is_writable() {
            return Err(WriteError::ReadOnlyTable(table).into());
        }
        if layout.all {
            return Err(WriteError::AllTypes.into());
        }
        let is_plain = !has_type && !table.is_bits() && layout.register_bytes == 2 && layout.format.scale.is_identity();
        let (mut assignments, mut next) = (Vec::new(), Some(first));
        for value in values {
            let mut layout = layout;
            if !has_type && value.starts_with('-') {
                layout.format.ty = if layout.register_bytes == 4 { Type::I32 } else { Type::I16 };
            }
            let length = layout.format.text_bytes(value).len().div_ceil(layout.register_bytes).max(1);
            let address = next.ok_or(WriteError::PastLastAddress)?;
            let mut point = layout.point(table, address, length).map_err(Failure::input)?;
            next = point.place.span.last().checked_add(1);
            point.place.table = self.profile.read_back_table(table, point.place.span);
            let assignment = Assignment::new(point, value).map_err(|failure| match is_plain {
                true => failure.hint("without --type, a value is a whole number from -32768 to 65535"),
                false => failure,
            })?;
            self.check_against_profile(&assignment)?;
            assignments.push(assignment);
        }
        Ok(assignments)
    }

    /// The profile's access and limits apply to a write by address too.
    fn check_against_profile(&self, assignment: &Assignment) -> std::result::Result<(), WriteError> {
        let (profile, place) = (self.profile, assignment.point.place);
        let table =
            if profile.has_function(place.table.read_function()) { place.table } else { place.table.read_only_twin() };
        let is_touched = |point: &&Point| point.place.table == table && point.place.span.overlaps(place.span);
        for point in profile.all_points().filter(is_touched) {
            let name = point.name.clone();
            if point.access == Access::Read {
                return Err(WriteError::ReadOnlyAddress { place, name });
            }
            let value = place.contains(&point.place).then(|| point.reading_in(place, &assignment.raw).value);
            if let Some(value) = value.filter(|value| !value.is_within(point.min, point.max)) {
                return Err(WriteError::OutsideLimits { name, value: value.to_string(), allowed: point.allowed() });
            }
        }
        Ok(())
    }
}
