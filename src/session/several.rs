//! Several devices on one line.

use super::Session;
use crate::args::{Connection, ConnectionArgs, SelectionArgs};
use crate::failure::{Failure, Result};
use crate::output::{Printer, assumptions, messages};
use crate::profile::{Assumption, Point, Profile, Selection};
use crate::text::joined;

impl Session {
    /// A device for each `-d`, each with its own units. `-d auto` is not resolved.
    pub fn sharing_line(args: &ConnectionArgs) -> Result<Self> {
        let mut session = Self::of(args.resolve_each()?);
        refuse_shared_units(&session.devices)?;
        share_line(&mut session.devices)?;
        Ok(session)
    }

    /// A device for each `-d`, with `-d auto` resolved. A unit that is not recognised is reported and left out.
    /// Also returns the exit code of the first such unit, or 0.
    pub fn several(args: &ConnectionArgs, out: &Printer) -> anyhow::Result<(Self, u8)> {
        let mut session = Self::sharing_line(args)?;
        if !session.devices.iter().any(|device| device.is_auto) {
            return Ok((session, 0));
        }
        session.open_for_recognition()?;
        let (mut devices, mut code) = (Vec::new(), None);
        for device in &session.devices {
            if !device.is_auto {
                devices.push(device.clone());
                continue;
            }
            for unit in device.units_to_read() {
                match session.recognise(device, unit, false) {
                    Ok(device) => devices.push(device),
                    Err(failure) if failure.cause.is_fatal() => return Err(failure.into()),
                    Err(failure) => code = code.or(Some(out.fail(Some(unit), &failure)?)),
                }
            }
        }
        session.devices = devices;
        Ok((session, code.unwrap_or(0)))
    }

    /// [`Session::several`], with the request size limits of `selection`.
    pub fn for_reading(args: &ConnectionArgs, selection: &SelectionArgs, out: &Printer) -> anyhow::Result<(Self, u8)> {
        let (mut session, code) = Self::several(args, out)?;
        for device in &mut session.devices {
            selection.limit(&mut device.profile);
        }
        Ok((session, code))
    }

    /// What to read from each device. The result can be empty only if a unit `is_missing` because it was not recognised.
    pub fn select(&self, args: &SelectionArgs, is_missing: bool) -> Result<Vec<Selection<'_>>> {
        if self.devices.is_empty() {
            return Ok(Vec::new());
        }
        let selections = args.resolve(&self.devices, is_missing)?;
        for device in &self.devices {
            if !selections.iter().any(|selection| std::ptr::eq(selection.profile, &device.profile)) {
                let (name, units) = (&device.profile.name, joined(device.units_to_read(), ","));
                messages::note(&format!("{name}@{units} has none of these points, so it is not read"));
            }
        }
        for device in &self.devices {
            let own = selections.iter().filter(|selection| std::ptr::eq(selection.profile, &device.profile));
            assumptions::print_for_reading(assumptions_of(
                &device.profile,
                own.flat_map(|selection| &selection.points),
            ));
        }
        Ok(selections)
    }
}

/// The assumptions that the values of `points` depend on.
pub fn assumptions_of<'a>(profile: &Profile, points: impl Iterator<Item = &'a Point>) -> Vec<Assumption> {
    let with_exponents = points.flat_map(|point| [Some(point), point.exponent.as_deref()]).flatten();
    profile.assumptions_of(with_exponents.map(|point| point.name.as_str()))
}

fn refuse_shared_units(devices: &[Connection]) -> Result<()> {
    let mut taken = Vec::new();
    for unit in devices.iter().flat_map(Connection::units_to_read) {
        if taken.contains(&unit) {
            return Err(Failure::usage(format!("unit {unit} is given to two devices"))
                .hint("give each device its own unit, as in -d DEVICE@1 -d OTHER@2"));
        }
        taken.push(unit);
    }
    Ok(())
}

/// Gives all devices the same line settings. A profile that has none takes those of the others.
fn share_line(connections: &mut [Connection]) -> Result<()> {
    let stating: Vec<&Connection> = connections.iter().filter(|connection| states_line(&connection.profile)).collect();
    let first = stating.first().copied().unwrap_or(&connections[0]);
    for other in &stating {
        let (ours, theirs) = (first.settings, other.settings);
        // A gateway sets up its own serial line.
        let is_serial = !first.endpoint.as_ref().is_some_and(|endpoint| endpoint.is_gateway());
        let differences = [
            ("--baud", is_serial && ours.baud != theirs.baud),
            ("--parity", is_serial && ours.parity != theirs.parity),
            ("--data-bits", is_serial && ours.data_bits != theirs.data_bits),
            ("--stop-bits", is_serial && ours.stop_bits != theirs.stop_bits),
            ("--mode", ours.mode != theirs.mode),
        ];
        let options = joined(differences.iter().filter(|(_, differs)| *differs).map(|(option, _)| option), " and ");
        if !options.is_empty() {
            let (one, two) = (&first.profile.name, &other.profile.name);
            return Err(Failure::usage(format!("{one} usually runs at {ours} and {two} at {theirs}, on one line"))
                .hint(format!("the devices on a line must have the same settings: give them with {options}")));
        }
    }
    let settings = first.settings;
    let delay = connections.iter().map(|connection| connection.options.delay).max().unwrap_or_default();
    for connection in connections {
        connection.settings = settings;
        connection.options.delay = delay;
    }
    Ok(())
}

fn states_line(profile: &Profile) -> bool {
    let line = profile.line;
    line.baud.is_some() || line.parity.is_some() || line.data_bits.or(line.stop_bits).is_some() || line.mode.is_some()
}
