//! Searching for devices whose line settings are unknown.

use std::time::Duration;

use super::pass::Timing;
use super::rounds::{Round, rounds};
use super::scanner::{LineState, Scanner};
use super::{Findings, Options, Progress, about, candidates};
use crate::exchange::{Master, RESYNC_SILENCE};
use crate::failure::{Cause, Result};
use crate::settings::{PartialSettings, Settings};

/// The longest that a device may need for a restart when the port opens.
const RESTART: Duration = Duration::from_secs(5);

/// Finds settings at which something answers, and scans there. Then it looks for the missing units at other settings.
pub fn find_at_any_settings<'a>(
    master: &mut Master,
    given: PartialSettings,
    options: &Options<'a>,
    findings: &mut Findings<'a>,
    progress: &mut dyn Progress,
) -> Result<()> {
    let mut search = Search::new(Scanner::new(master, options, findings, progress), given);
    search.listen_first()?;
    let units = [&options.units[..], &options.spare_units].concat();
    let [early, late] = rounds(&search.candidates, &units, options);
    let (total, has_found) = (early.len() + late.len(), |findings: &Findings| findings.count() > 0);
    search.run_rounds(&early, |number| format!("round {number} of {total}"), has_found)?;
    for settings in std::mem::take(&mut search.collisions) {
        if !has_found(search.scanner.findings) && !search.scanned.contains(&settings) {
            search.scanned.push(settings);
            search.at(settings, Scanner::scan_all)?;
        }
    }
    search.run_rounds(&late, |number| format!("round {} of {total}", early.len() + number), has_found)?;
    if search.scanner.other_master.is_some() {
        return search.scan_beside_master();
    }
    let Some(settings) = search.scanned.last().copied().filter(|_| search.scanner.findings.count() > 0) else {
        return search.scanner.finish();
    };
    if options.first {
        return search.scanner.finish();
    }
    // A bus has one setting, but a new device may not have been set to it yet. It is then at the most likely unit.
    let wanted = if options.spare_units.is_empty() { &options.units[..] } else { &options.units[..1] };
    search.find_missing(wanted, settings)
}

struct Search<'s, 'a> {
    scanner: Scanner<'s, 'a>,
    candidates: Vec<Settings>,
    /// Settings that have had a whole scan.
    scanned: Vec<Settings>,
    /// Settings at which replies seemed to collide. Some devices also answer garbage at wrong settings, so this counts
    /// as a conflict only if the early rounds find nothing better.
    collisions: Vec<Settings>,
    /// Probes that a device may have missed because it was restarting.
    asked_early: Vec<(Settings, u8)>,
    start: Duration,
}

impl<'s, 'a> Search<'s, 'a> {
    fn new(scanner: Scanner<'s, 'a>, given: PartialSettings) -> Self {
        let candidates = candidates(given).into_iter().map(|(settings, _)| settings).collect();
        Self {
            start: scanner.master.now(),
            scanner,
            candidates,
            scanned: Vec::new(),
            collisions: Vec::new(),
            asked_early: Vec::new(),
        }
    }

    /// Does `work` at `settings`, unless the port or the line doesn't allow it.
    fn at(&mut self, settings: Settings, work: impl FnOnce(&mut Scanner<'s, 'a>) -> Result<()>) -> Result<()> {
        let scanner = &mut self.scanner;
        if settings != scanner.master.settings() {
            scanner.line = LineState::default();
        }
        let result = scanner.master.configure(settings).and_then(|()| work(scanner));
        scanner.stops_at_reply = false;
        match scanner.allow_other_master(result) {
            Err(failure) if failure.cause == Cause::Unsupported => {
                scanner.findings.refused_bauds.insert(settings.baud);
            }
            // A busy line is noise at every setting but its own.
            Err(failure) if failure.cause == Cause::Noise => scanner.findings.heard_noise = true,
            other => return other,
        }
        Ok(())
    }

    /// Probes at the wrong settings would disturb another master, so traffic is first tried at each baud rate.
    fn listen_first(&mut self) -> Result<()> {
        let mut tried = Vec::new();
        for settings in self.candidates.clone() {
            if tried.contains(&(settings.baud, settings.mode)) {
                continue;
            }
            let mut is_unreadable = !tried.is_empty();
            tried.push((settings.baud, settings.mode));
            self.at(settings, |scanner| scanner.listen_first().map(|heard| is_unreadable |= heard))?;
            if !is_unreadable || self.scanner.other_master.is_some() {
                return Ok(());
            }
            if tried.len() == 1 {
                self.scanner.progress.announce("there is traffic on the line; listening at each baud rate first");
            }
        }
        self.scanner
            .master
            .note("the traffic on the line is not valid Modbus at any setting, so it is treated as noise");
        Ok(())
    }

    /// Listening shows another master's baud rate, but not always its parity. Its own units show that.
    fn scan_beside_master(&mut self) -> Result<()> {
        let heard = self.scanner.master.settings();
        let known = self.scanner.other_master.as_ref().and_then(|other| other.units.first().copied());
        let mut right = heard;
        if let Some(unit) = known {
            for settings in std::iter::once(heard).chain(self.formats_like(heard).into_iter().filter(|&s| s != heard)) {
                self.at(settings, |scanner| scanner.ask_beside_master(unit).map(drop))?;
                if self.scanner.master.has_answered(unit) {
                    right = settings;
                    break;
                }
            }
        }
        self.at(right, Scanner::scan_all)
    }

    /// The candidates with the same baud rate and mode, most likely first.
    fn formats_like(&self, like: Settings) -> Vec<Settings> {
        self.candidates.iter().copied().filter(|other| (other.baud, other.mode) == (like.baud, like.mode)).collect()
    }

    /// Looks for the units that were not found at the other common settings. Ends at the settings `restore`.
    fn find_missing(&mut self, wanted: &[u8], restore: Settings) -> Result<()> {
        let missing = self.scanner.findings.missing(wanted);
        let [early, _] = rounds(&self.candidates, &missing, self.scanner.options);
        self.run_rounds(
            &early,
            |number| format!("missing units, round {number} of {}", early.len()),
            |findings| findings.missing(wanted).is_empty(),
        )?;
        let has_left = self.scanner.master.settings() != restore;
        self.at(restore, |scanner| {
            let here = scanner.findings.devices.iter().filter(|device| has_left && device.settings == restore);
            let units: Vec<u8> = here.map(|device| device.unit).collect();
            units.into_iter().try_for_each(|unit| scanner.wake(unit))?;
            scanner.finish()
        })
    }

    fn run_rounds(
        &mut self,
        rounds: &[Round],
        title: impl Fn(usize) -> String,
        is_done: impl Fn(&Findings) -> bool,
    ) -> Result<()> {
        for (number, round) in (1..).zip(rounds) {
            let name = title(number);
            let mut is_shown = false;
            for (index, &settings) in round.settings.iter().enumerate() {
                if is_done(self.scanner.findings) || self.scanner.other_master.is_some() {
                    return Ok(());
                }
                if !is_shown {
                    let time: Duration = round.settings[index..].iter().map(|&at| self.time_for(round, at)).sum();
                    if index == 0 {
                        self.scanner.progress.announce(&format!("{name}: {}, {}", round.name, about(time)));
                    }
                    self.scanner.progress.begin(&name, time.as_millis() as usize);
                }
                self.scanner.progress.rename(&format!("{name}, {settings}"));
                // A scan after a reply has its own progress bar.
                is_shown = self.scanned.contains(&settings) || !self.try_settings(round, settings)?;
            }
        }
        Ok(())
    }

    fn time_for(&self, round: &Round, settings: Settings) -> Duration {
        let timing = Timing { settings, ..self.scanner.timing() };
        let passes = (round.passes)(&timing, round.units.len());
        let pause = if passes.iter().any(|pass| pass.synchronised) { RESYNC_SILENCE } else { Duration::ZERO };
        pause + passes.iter().map(|pass| timing.period(pass) * round.units.len() as u32).sum::<Duration>()
    }

    /// Returns whether there was an intact reply. If so, these settings have been scanned.
    fn try_settings(&mut self, round: &Round, settings: Settings) -> Result<bool> {
        let (began, findings) = (self.scanner.master.now(), &self.scanner.findings);
        let (conflicts, garbled) = (findings.conflicts.clone(), findings.garbled.clone());
        let had_found = findings.count() > 0;
        self.at(settings, |scanner| {
            scanner.stops_at_reply = true;
            let passes = (round.passes)(&scanner.timing(), round.units.len());
            passes.iter().try_for_each(|pass| scanner.run(pass, &round.units))
        })?;
        let named = |unit: &u8| !conflicts.contains(unit) && self.scanner.master.has_answered(*unit);
        let has_reply = self.scanner.has_reply() || self.scanner.findings.conflicts.iter().any(named);
        let findings = &mut self.scanner.findings;
        if !has_reply || self.scanner.master.settings() != settings || self.scanner.other_master.is_some() {
            if findings.conflicts != conflicts {
                self.collisions.push(settings);
                findings.conflicts = conflicts;
            }
            if had_found {
                findings.garbled = garbled;
            }
            if began < self.start + RESTART {
                self.asked_early.extend(round.units.iter().map(|&unit| (settings, unit)));
            }
            return Ok(false);
        }
        if !had_found {
            // That was at the wrong settings.
            findings.garbled.clear();
            findings.heard_noise = false;
        }
        let settings = match self.scanner.unreported().first() {
            Some(&unit) => self.confirm_settings(unit, settings)?,
            None => settings,
        };
        self.scanned.push(settings);
        self.at(settings, |scanner| scanner.report().and_then(|()| scanner.scan_all()))?;
        Ok(true)
    }

    /// Many devices also answer in a character format that is not their own, so the likelier ones are tried again.
    fn confirm_settings(&mut self, unit: u8, found: Settings) -> Result<Settings> {
        let mut formats = self.formats_like(found);
        formats.truncate(formats.iter().position(|&settings| settings == found).map_or(0, |at| at + 1));
        let mut confirmed = found;
        for settings in formats {
            self.at(settings, |scanner| {
                scanner.stops_at_reply = true;
                scanner.run(&scanner.timing().in_turn_synchronised(), &[unit])?;
                if settings == found && !scanner.has_answered(unit) { scanner.wake(unit) } else { Ok(()) }
            })?;
            if self.scanner.master.has_answered(unit) {
                confirmed = self.scanner.master.settings();
                break;
            }
        }
        if self.asked_early.contains(&(confirmed, unit)) {
            self.scanner.master.note(&format!(
                "unit {unit} ignored its first probe at these settings. If it restarts when the port opens, as many Arduino boards do, other commands need --delay 2s or more"
            ));
        }
        Ok(confirmed)
    }
}
