use anyhow::Result;

use super::positional_device;
use crate::args::{Connection, ConnectionArgs, SaveArgs};
use crate::failure::Failure;
use crate::jobs::profile_check::{Check, Findings};
use crate::output::{Printer, messages, profile_check};
use crate::profile::{Access, Answer, Profile, Snapshot};
use crate::session::Session;

const EXAMPLES: &str = "\
Exit code 0 means that the profile fits the device as it is. Exit code 1 means that it needs a
correction, has a suspect point, or has an open assumption that may change a value.

Examples:
  mbdiag profile check nd1 -u 18 -p demo
  mbdiag profile check registers.csv -p /dev/ttyUSB0 --save meter.toml";

/// Test a profile or register map against the device, with reads only
///
/// It tries the alternatives for each assumption of a register map, and reports values that are not plausible.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("device", positional_device))]
#[command(mut_arg("save", |save| save.help("Save the result as a profile")), mut_arg("dry_run", |arg| arg.hide(true)))]
pub struct Args {
    #[command(flatten)]
    save: SaveArgs,

    #[command(flatten)]
    connection: ConnectionArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let file = self.save.file();
        if let Some(file) = &file {
            file.check()?;
        }
        let mut session = Session::new(&self.connection)?;
        if session.connection().is_auto {
            session = Session::one_unit(&self.connection, &[], false)?;
        }
        let connection = session.connection();
        let units = units(connection)?;
        let load = |answers: &[Answer]| {
            let mut profile = self.connection.device.load_with(answers).ok()?;
            if connection.listed_units.is_some() {
                profile.confirm_unit();
            }
            Some(profile)
        };
        let findings = Check::new(&mut *session.master()?, units.clone(), &load).run(&connection.profile)?;
        session.close();
        let saved = file.as_ref().map(|file| file.write(to_save(&findings, connection, &units).to_toml()));
        let code = out.conclude(&findings, saved.as_ref().and_then(|saved| saved.as_ref().err()).map(|it| &**it))?;
        profile_check::conclude(&findings, file.is_some());
        if let (Some(file), Some(Ok(()))) = (&file, saved) {
            messages::say(format!("saved {}", file.path.display()));
        }
        Ok(if findings.fits() { code } else { 1 })
    }
}

fn units(connection: &Connection) -> Result<Vec<u8>> {
    if connection.dry_run {
        let hint = "`mbdiag read -d DEVICE --dry-run` shows the reads of a profile";
        return Err(Failure::usage("profile check has to ask the device, and --dry-run opens no port")
            .hint(hint)
            .into());
    }
    let profile = &connection.profile;
    let units = if profile.units().is_empty() { vec![connection.unit()?] } else { connection.units_to_read() };
    let mut points = profile.points.iter().filter(|point| point.unit.is_none_or(|unit| units.contains(&unit)));
    if !points.any(|point| point.access != Access::Write) {
        return Err(Failure::input(format!("{} has no point that can be read from this unit", profile.name)).into());
    }
    Ok(units)
}

/// With the unit, the line settings and the values of this run. A TOML profile is saved as it is.
fn to_save(findings: &Findings, connection: &Connection, units: &[u8]) -> Profile {
    let mut profile = findings.profile.clone();
    if profile.units().is_empty() {
        profile.unit = units.first().copied();
    }
    profile.line = connection.given.or(profile.line);
    // A profile that was read from the device comes with its headers, which a simulator needs.
    let headers = if connection.profile.source.is_none() { &connection.profile.seen[..] } else { &[] };
    profile.seen = Snapshot::merged(&[headers, &findings.snapshots].concat());
    profile
}
