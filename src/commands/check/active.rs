//! `check` as the master of the line.

use std::time::Duration;

use anyhow::Result;

use super::{Args, Checked};
use crate::args::Connection;
use crate::capture::Time;
use crate::check::{analyse, unit_list};
use crate::codec::Request;
use crate::exchange::Master;
use crate::failure::{self, Cause, Failure};
use crate::jobs::check::{Reads, Tester};
use crate::jobs::scan::{self, Findings, Options};
use crate::output::check::{CheckProgress, Health};
use crate::output::scan::Watcher;
use crate::output::{Format, Printer, messages};
use crate::profile::Profile;
use crate::session::Session;

const DURATION: Duration = Duration::from_secs(30);

/// The units to test, each with its profile if one is known.
type Units = Vec<(u8, Option<Profile>)>;

impl Args {
    pub(super) fn test(&self, format: Format) -> Result<Option<Checked>> {
        let given = self.connection.resolve_each()?;
        let connection = &given[0];
        let must_scan = given.iter().all(|device| device.listed_units.is_none() && !device.has_profile);
        let numbers: Vec<u8> = given.iter().map(Connection::units).collect::<failure::Result<Vec<_>>>()?.concat();
        // A unit that `-d auto` does not recognise is tested without a profile, so that error goes only to stderr.
        let session = match must_scan {
            true => Session::new(&self.connection)?,
            false => Session::several(&self.connection, &Printer::new(Format::Table))?.0,
        };
        let profile_of = |unit: u8| {
            let device =
                session.devices.iter().find(|device| device.has_profile && device.units_to_read().contains(&unit));
            device.map(|device| device.profile.for_unit(unit))
        };
        let mut units: Units = numbers.into_iter().map(|unit| (unit, profile_of(unit))).collect();
        if connection.dry_run {
            let first = |(unit, reads): (u8, Reads)| (unit, Request::read(reads.first().table, reads.first().span));
            session.show_addressed(format, self.reads(&units).into_iter().map(first))?;
            return Ok(None);
        }
        let mut master = session.master()?;
        let mut other_master = None;
        if must_scan {
            other_master = Tester::find_other_master(&mut master)?;
            units = if other_master.is_none() {
                find_units(&mut master, connection, self.connection.timeout)?
            } else {
                Vec::new()
            };
        }
        let (began, errors_before, settings) = (Time::now().since, master.uart_errors(), master.settings());
        let mut progress = CheckProgress::new(true);
        let mut tester = Tester::new(&mut master, self.duration.unwrap_or(DURATION), &mut progress);
        tester.log.other_master = other_master;
        let failure = tester.run(&self.reads(&units)).err();
        let (one_length, uart_errors) = (tester.units_with_one_length(), tester.uart_errors);
        let log = tester.log;

        let mut diagnosis = analyse(&log);
        let untested: Vec<u8> =
            units.iter().map(|(unit, _)| *unit).filter(|unit| !log.units.contains_key(unit)).collect();
        if failure.is_some() {
            let rest = if untested.is_empty() {
                String::new()
            } else {
                format!(", before it reached {}", unit_list(&untested))
            };
            diagnosis.notes.push(format!("the test ended early{rest}"));
        }
        if !one_length.is_empty() && log.other_master.is_none() {
            diagnosis.notes.push(format!(
                "only short replies were tested on {}, because no longer read is known; `-d DEVICE@UNIT` gives the addresses",
                unit_list(&one_length)
            ));
        }
        let is_silent = log.requests() > 0 && log.units.values().all(|unit| unit.intact() == 0);
        if is_silent && !master.is_gateway() {
            diagnosis.notes.push(settings_text(&master));
        }
        if master.is_gateway() {
            diagnosis.notes.push(
                "the times include the network and the gateway, which may also add its own pauses and retries".into(),
            );
        }
        diagnosis.advice.max_registers = diagnosis.advice.max_registers.or(self.max_registers);
        diagnosis.advice.max_bits = diagnosis.advice.max_bits.or(self.max_bits);
        let health = Health {
            log,
            diagnosis,
            input: self.connection.port.clone().unwrap_or_default(),
            settings: (!master.is_gateway()).then_some(settings),
            began: Some(began),
            names: units.into_iter().filter_map(|(unit, profile)| Some((unit, profile?.name))).collect(),
            uart_errors: uart_errors.zip(errors_before).map(|(after, before)| after.since(before)),
        };
        Ok(Some((health, failure)))
    }

    fn reads(&self, units: &Units) -> Vec<(u8, Reads)> {
        let reads = |(unit, profile): &(u8, Option<Profile>)| {
            let reads = profile.as_ref().and_then(Reads::of_profile).unwrap_or_else(Reads::unknown);
            (*unit, reads.limited(self.max_registers, self.max_bits))
        };
        units.iter().map(reads).collect()
    }
}

fn settings_text(master: &Master) -> String {
    let source = master.options().settings_from.map(|name| format!(", from {name}")).unwrap_or_default();
    format!("the line settings were {}{source}", master.settings())
}

fn find_units(master: &mut Master, connection: &Connection, timeout: Option<Duration>) -> failure::Result<Units> {
    messages::say("scanning for units; -u saves this time");
    let profiles = connection.known_profiles()?;
    let mut findings = Findings::default();
    let options = Options { timeout, ..Options::all_units(&profiles) };
    // In JSON format, the watcher leaves stdout to the result.
    scan::find_units(master, &options, &mut findings, &mut Watcher::new(Format::Json))?;
    let mut units: Units = findings.conflicts.iter().chain(findings.garbled.keys()).map(|&unit| (unit, None)).collect();
    units.extend(findings.devices.iter().map(|device| (device.unit, device.recognition.model.cloned())));
    units.sort_by_key(|(unit, _)| *unit);
    units.dedup_by_key(|(unit, _)| *unit);
    if units.is_empty() {
        let failure = Failure::new(Cause::Silence, "the scan found no unit to check");
        return Err(if master.is_gateway() { failure } else { failure.adding(settings_text(master)) }
            .hint("give the units with -u, or search other line settings with `mbdiag scan --auto`"));
    }
    Ok(units)
}
