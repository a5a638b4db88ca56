//! The devices of a command that may write.

use super::Session;
use crate::args::{Connection, ConnectionArgs};
use crate::failure::{Failure, Result};
use crate::text::joined;

impl Session {
    /// One unit of one device, with `-d auto` resolved. In a map of several units, the point `names` select the unit.
    pub fn one_unit(args: &ConnectionArgs, names: &[&str], may_write: bool) -> Result<Self> {
        let mut session = Self::new(args)?;
        if session.connection().is_auto {
            let unit = session.connection().answering_unit()?;
            session.open_for_recognition()?;
            session.devices = vec![session.recognise(session.connection(), unit, may_write)?];
        } else {
            keep_to_one_unit(session.connection_mut(), names)?;
        }
        Ok(session)
    }

    /// A device for each unit to write to, with only that unit's points, and with `-d auto` resolved.
    pub fn split_by_unit(mut self) -> Result<Self> {
        let (device, mut devices) = (self.connection(), Vec::new());
        for unit in device.units()? {
            let mut own = Connection { listed_units: Some(vec![unit]), ..device.clone() };
            if device.is_auto {
                self.open_for_recognition()?;
                own = self.recognise(device, unit, true)?;
            }
            keep_to_one_unit(&mut own, &[])?;
            devices.push(own);
        }
        self.devices = devices;
        Ok(self)
    }
}

/// Reduces a map of several units to the points of one, so that no point is written to the wrong unit.
fn keep_to_one_unit(connection: &mut Connection, names: &[&str]) -> Result<()> {
    let profile = &connection.profile;
    if profile.units().len() < 2 {
        return Ok(());
    }
    let mut units = if connection.listed_units.is_some() { vec![connection.unit()?] } else { profile.units() };
    for name in names {
        let owners = profile.units_with(name);
        if owners.is_empty() {
            continue;
        }
        units.retain(|unit| owners.contains(unit));
        if units.is_empty() {
            return Err(Failure::input(format!(
                "in {}, {name} belongs to unit {}",
                profile.name,
                joined(owners, ", ")
            ))
            .hint("write to one unit at a time, and leave out -u: the point names select the unit"));
        }
    }
    if let [unit] = units[..] {
        connection.listed_units = Some(units);
        connection.profile = profile.for_unit(unit);
    }
    connection.unit().map(drop)
}
