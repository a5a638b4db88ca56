//! `scan` for units, at one line setting or at any.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::Args;
use crate::args::{Connection, serial_only_option};
use crate::codec::{Request, spaced_hex};
use crate::duration::show;
use crate::exchange::{Master, hints};
use crate::failure::{Cause, Failure};
use crate::jobs::scan::{self, COMMON, Findings, FoundDevice, Options, QUICK_DEVICE, SHORT_LIST};
use crate::link::Endpoint;
use crate::output::scan::{Units as Found, Watcher};
use crate::output::{Printer, messages};
use crate::profile::library;
use crate::session::Session;
use crate::settings::PartialSettings;
use crate::text::{counted, joined};

/// How much of a garbled reply is shown.
const SHOWN_BYTES: usize = 16;

impl Args {
    pub(super) fn find_units(&self, session: &Session, out: &mut Printer) -> Result<u8> {
        let connection = session.connection();
        if connection.endpoint.as_ref().is_some_and(Endpoint::is_gateway) && (self.fast || self.auto) {
            return Err(serial_only_option(if self.fast { "--fast" } else { "--auto" }).into());
        }
        let (referred, address) = self
            .probe
            .as_deref()
            .map_or(Ok((None, 0)), |text| connection.numbering.address(text))
            .map_err(Failure::input)?;
        let probe = Request::read_one(connection.table(referred, self.table)?.unwrap_or_default(), address);
        let profiles = connection.known_profiles()?;
        let units = match connection.listed_units {
            Some(_) => Options::new(connection.units()?, &profiles),
            None => Options::all_units(&profiles),
        };
        let options = Options { probe, timeout: self.connection.timeout, fast: self.fast, first: self.first, ..units };
        if connection.dry_run {
            return Ok(session.show_requests(out.format, &options.units, [options.probe.clone()])?);
        }
        let (mut master, mut findings, start) = (session.master()?, Findings::default(), Instant::now());
        let mut watcher = Watcher::new(out.format);
        watcher.is_gateway = master.is_gateway();
        let scanned = if self.auto {
            scan::find_at_any_settings(&mut master, connection.given, &options, &mut findings, &mut watcher)
        } else {
            scan::find_units(&mut master, &options, &mut findings, &mut watcher)
        };
        let is_complete = scanned.is_ok();
        let mut failure = scanned.err().or_else(|| self.unexpected(&findings));
        if failure.is_none() && findings.count() == 0 {
            failure = Some(self.nothing_found(connection, &findings, &master));
        }
        drop((watcher, master));
        session.close();
        let code = out.conclude(&Found(&findings), failure.as_deref())?;
        if self.auto && !self.first && is_complete && findings.count() > 0 {
            explain_search(&options, &findings);
        }
        self.sum_up(connection, &findings, start.elapsed());
        Ok(code)
    }

    fn sum_up(&self, connection: &Connection, findings: &Findings, took: Duration) {
        for (unit, bytes) in &findings.garbled {
            messages::note(&format!(
                "something answers to unit {unit}, but never with an intact frame: {}; `mbdiag read 0 -u {unit}` says what is wrong",
                spaced_hex(&bytes[..bytes.len().min(SHOWN_BYTES)])
            ));
        }
        if let Some(units) = overheard(findings).filter(|_| findings.count() > 0) {
            messages::note(&format!("these units were heard, but did not answer a probe: {units}"));
        }
        if !findings.refused_bauds.is_empty() {
            messages::note(&format!(
                "the port refused some settings at {} baud",
                joined(&findings.refused_bauds, ", ")
            ));
        }
        if findings.heard_noise && findings.count() > 0 {
            messages::note("there was noise on the line, so a device may have been missed");
        }
        if self.fast && findings.other_master.is_none() {
            messages::note(&format!(
                "--fast can miss a device that needs extra silence between frames, and a one-buffer device (such as FreeModbus) that takes over {} to answer. A scan without --fast finds them",
                show(QUICK_DEVICE)
            ));
        }
        if findings.count() == 0 {
            return;
        }
        if !findings.conflicts.is_empty() {
            messages::hint("connect the devices that share a unit one at a time, and give each a different unit");
        }
        messages::say(format!("{} found in {}", counted(findings.devices.len(), "device"), show(took)));
        for same in findings.devices.chunk_by(|a, b| a.settings == b.settings) {
            if self.auto {
                let units: BTreeSet<u8> = same.iter().map(|device| device.unit).collect();
                messages::say(format!("use: {} -u {}", same[0].settings.options(), joined(units, ",")));
            }
            Self::suggest_reading(connection, same, findings.other_master.is_some());
        }
    }

    /// Prints the commands that read `devices`, which all have the same settings. `shared`: the line has another master.
    fn suggest_reading(connection: &Connection, devices: &[FoundDevice], shared: bool) {
        let (mut named, mut unknown, mut is_guess) = (Vec::new(), Vec::new(), false);
        for FoundDevice { unit, recognition, .. } in devices {
            let only_likely = if let [only] = recognition.likely[..] { Some(only) } else { None };
            match recognition.model.or(only_likely) {
                Some(profile) if library::names().any(|name| name == profile.name) => {
                    named.push((*unit, profile));
                    is_guess |= recognition.model.is_none();
                }
                Some(_) => {}
                None => unknown.push((*unit, recognition)),
            }
        }
        let settings = devices[0].settings;
        let line = |needs_settings| connection.line_options(settings, needs_settings);
        let is_usual = |given: PartialSettings| given.settings() == Ok(settings);
        if let Some((unit, guess)) = unknown.iter().find_map(|(unit, found)| Some((unit, found.likely.first()?))) {
            let line = line(!is_usual(guess.line));
            messages::say(format!("try, as a guess: mbdiag read -d {}@{unit} {line}", guess.name));
        }
        if let Some((unit, found)) = unknown.iter().find(|(_, found)| found.likely.is_empty()) {
            let line = line(!is_usual(PartialSettings::default()));
            if shared {
                messages::say(format!("see what the other master reads: mbdiag sniff {line}"));
            } else if found.cut_short {
                messages::say(format!("try every profile on unit {unit}: mbdiag identify -u {unit} {line}"));
            } else {
                messages::say(format!("map unit {unit}: mbdiag scan --registers -u {unit} {line}"));
            }
        }
        if !named.is_empty() {
            named.sort_by_key(|(unit, _)| *unit);
            let options = joined(named.iter().map(|(unit, profile)| format!("-d {}@{unit}", profile.name)), " ");
            let line = line(!named.iter().all(|(_, profile)| is_usual(profile.line)));
            messages::say(format!("read{}: mbdiag read {options} {line}", if is_guess { ", as a guess" } else { "" }));
        }
    }

    fn unexpected(&self, findings: &Findings) -> Option<Box<Failure>> {
        let expected: BTreeSet<u8> = self.expect.as_ref()?.0.iter().copied().collect();
        let found: BTreeSet<u8> = findings.devices.iter().map(|device| device.unit).collect();
        let lists = [
            ("missing", &(&expected - &found) - &findings.conflicts),
            ("unexpected", &found - &expected),
            ("in conflict", findings.conflicts.clone()),
        ];
        let differences = joined(
            lists
                .iter()
                .filter(|(_, units)| !units.is_empty())
                .map(|(what, units)| format!("{what}: {}", joined(units, ", "))),
            "; ",
        );
        (!differences.is_empty())
            .then(|| Failure::new(Cause::Expect, format!("the units found are not the expected ones; {differences}")))
    }

    fn nothing_found(&self, connection: &Connection, findings: &Findings, master: &Master) -> Box<Failure> {
        let is_gateway = master.is_gateway();
        let message = match (is_gateway, self.auto) {
            (true, _) => "no device answered through the gateway".into(),
            (_, true) => "no device answered at any setting".into(),
            _ => {
                let source = connection.options.settings_from.map(|variable| format!(" from {variable}"));
                format!("no device answered at {}{}", connection.settings, source.unwrap_or_default())
            }
        };
        let mut failure = Failure::new(if findings.heard_echo { Cause::EchoOnly } else { Cause::Silence }, message);
        if findings.heard_noise {
            failure = failure.adding("there was noise on the line");
        }
        if let Some(units) = overheard(findings) {
            return failure
                .adding(format!("frames for unit {units} were heard"))
                .hint("try that with -u; if they are from another master, `mbdiag sniff` shows them");
        }
        if findings.inverted {
            return failure.adding("a reply came with its polarity inverted").hint("swap A and B");
        }
        if let Some(unit) = findings.garbled.keys().next().filter(|_| !is_gateway) {
            return failure
                .hint(format!("`mbdiag read 0 -u {unit}` says what is wrong with the replies to unit {unit}"));
        }
        if let Some(other) = master.other_user() {
            return failure.hint(format!("{other}: stop that first"));
        }
        let first = match (is_gateway, self.auto) {
            (true, _) => &format!("{}. Try", hints::gateway(connection.settings.mode)),
            (_, true) => "check power, and swap A and B; try",
            _ => "check power, and swap A and B; try --auto to search the line settings,",
        };
        failure.hint(format!("{first} --timeout 500ms for slow devices, or --probe with an address from the manual"))
    }
}

/// Says what `--auto` did not search after it had found a device.
fn explain_search(options: &Options, findings: &Findings) {
    let mut missing = findings.missing(&options.units);
    missing.sort_unstable();
    let list = joined(&missing, ",");
    messages::note(&match missing.len() {
        0 => return,
        _ if findings.other_master.is_some() => {
            "other settings were not searched, because that would disturb the other master".into()
        }
        _ if !options.spare_units.is_empty() => {
            "other settings were searched for unit 1 at most; list the units that you expect with -u to search for each"
                .into()
        }
        1..=SHORT_LIST => format!(
            "not found at the {COMMON} most common settings: unit {list}. Rarer settings were not searched; `scan --auto -u {list}` searches all"
        ),
        count => format!(
            "{count} of the listed units were not found. Other settings were searched only for devices that answer within {}, at 4800 to 115200 baud, 8N1 or 8E1. To search all, run --auto with only the missing units",
            show(QUICK_DEVICE)
        ),
    });
}

/// The units that were named in frames, but not found.
fn overheard(findings: &Findings) -> Option<String> {
    let units: Vec<&u8> = findings.overheard.iter().filter(|&&unit| !findings.has(unit)).collect();
    (!units.is_empty()).then(|| joined(units, ", "))
}
