//! Searching the line settings, likeliest and cheapest first.

use std::time::Duration;

use super::fast::Pass;
use super::units::Scanner;
use super::{Device, Findings, Options, Progress, window};
use crate::codec::{Mode, Request, function};
use crate::exchange::{Master, MasterOptions, RESYNC_SILENCE};
use crate::failure::{Cause, Result};
use crate::profile::library::usual_settings;
use crate::settings::{Parity, PartialSettings, Settings};

/// Rough shares of devices. They only order the search.
const BAUDS: [(u32, f64); 12] = [
    (9600, 45.0),
    (19200, 25.0),
    (38400, 9.0),
    (115200, 8.0),
    (4800, 4.0),
    (57600, 3.0),
    (2400, 2.5),
    (1200, 1.2),
    (14400, 0.8),
    (28800, 0.6),
    (600, 0.3),
    (300, 0.3),
];
/// Mode, data bits, parity and stop bits. Most 8N2 devices answer 8N1 too, hence its small share.
const FORMATS: [(Mode, u8, Parity, u8, f64); 8] = [
    (Mode::Rtu, 8, Parity::None, 1, 52.0),
    (Mode::Rtu, 8, Parity::Even, 1, 32.0),
    (Mode::Rtu, 8, Parity::Odd, 1, 6.0),
    (Mode::Ascii, 7, Parity::Even, 1, 5.0),
    (Mode::Ascii, 8, Parity::None, 1, 2.0),
    (Mode::Ascii, 7, Parity::Odd, 1, 1.0),
    (Mode::Ascii, 7, Parity::None, 2, 1.0),
    (Mode::Rtu, 8, Parity::None, 2, 0.9),
];
/// So many of the likeliest settings get the likeliest unit before any sweep begins.
const COMMON: usize = 36;
/// The likeliest unit and the next few; and the longest list that is worth trying whole at other settings.
const NEXT_FEW: usize = 10;
const SHORT_LIST: usize = 4;
/// The least weight of a setting that some built-in device is shipped with: about that of 115200 8N1.
const SHIPPED: f64 = 400.0;
/// The longest that a device is taken to need for a restart when the port opens.
const RESTART: Duration = Duration::from_secs(5);

/// The settings that agree with those given, likeliest first, each with its weight.
pub fn candidates(given: PartialSettings) -> Vec<(Settings, f64)> {
    let mut all: Vec<(Settings, f64)> = Vec::new();
    for (baud, baud_share) in BAUDS {
        for (mode, data_bits, parity, stop_bits, share) in FORMATS {
            let usual = PartialSettings {
                baud: Some(baud),
                parity: Some(parity),
                data_bits: Some(data_bits),
                stop_bits: Some(stop_bits),
                mode: Some(mode),
            };
            let Ok(settings) = PartialSettings { mode: given.mode.or(usual.mode), ..given }.or(usual).settings() else {
                continue;
            };
            if settings.mode == mode && !all.iter().any(|(known, _)| *known == settings) {
                all.push((settings, baud_share * share));
            }
        }
    }
    all.sort_by(|a, b| b.1.total_cmp(&a.1));
    all
}

/// A way of asking some units at one setting.
enum Method {
    /// One at a time, with no rest after the garbage of other settings. A libmodbus server won't hear it.
    Hasty,
    InStep,
    Passes(Vec<Pass>),
}

struct Job<'a> {
    settings: Settings,
    units: &'a [u8],
    method: Method,
    /// The chance of a find for each second spent.
    worth: f64,
}

impl Job<'_> {
    fn steps(&self) -> usize {
        self.units.len() * if let Method::Passes(passes) = &self.method { passes.len() } else { 1 }
    }
}

fn jobs<'a>(
    candidates: &[(Settings, f64)],
    units: &'a [u8],
    options: &Options,
    patience: &MasterOptions,
) -> Vec<Job<'a>> {
    let (likeliest, others) = units.split_at(1);
    let (few, rest) = others.split_at(others.len().min(NEXT_FEW));
    let shipped = usual_settings(options.profiles);
    let mut jobs = Vec::new();
    for (rank, &(settings, weight)) in candidates.iter().enumerate() {
        let is_shipped = shipped.contains(&settings);
        let weight = if is_shipped { weight.max(SHIPPED) } else { weight };
        // Each with its share of the devices at this setting. The second try also finds one that was restarting.
        let mut parts = vec![(likeliest, Method::Hasty, 0.5), (likeliest, Method::InStep, 0.12)];
        if options.fast && !rest.is_empty() {
            // Function 17 is shorter than any reply, so one pass of it finds all that answer it.
            let by_id = Pass::back_to_back(Request::bare(function::SERVER_ID), &settings, patience);
            parts.push((others, Method::Passes(vec![by_id]), 0.4));
            parts.push((others, Method::Passes(Pass::both(&options.probe, &settings, patience).into()), 0.2));
        } else {
            parts.extend([(few, Method::InStep, 0.25), (rest, Method::InStep, 0.25)]);
        }
        for (units, method, share) in parts.into_iter().filter(|(units, ..)| !units.is_empty()) {
            let each = match &method {
                Method::Passes(passes) => passes.iter().map(|pass| pass.period(&settings, patience)).sum(),
                _ => settings.wire_time(settings.mode.wire_len(5)) + window(&settings, patience.timeout),
            };
            let is_hasty = matches!(method, Method::Hasty);
            let time = each.mul_f64(units.len() as f64) + if is_hasty { Duration::ZERO } else { RESYNC_SILENCE };
            let head_start = if is_hasty && (rank < COMMON || is_shipped) { 1e9 } else { 1.0 };
            jobs.push(Job { settings, units, method, worth: head_start * weight * share / time.as_secs_f64() });
        }
    }
    jobs.sort_by(|a, b| b.worth.total_cmp(&a.worth));
    jobs
}

/// Shows the whole search as one stretch, until a find makes the rest of it needless.
struct Overall<'a> {
    progress: &'a mut dyn Progress,
    has_found: bool,
}

impl Progress for Overall<'_> {
    fn begin(&mut self, what: &str, steps: usize) {
        if self.has_found { self.progress.begin(what, steps) } else { self.rename(what) }
    }

    fn rename(&mut self, what: &str) {
        self.progress.rename(what);
    }

    fn step(&mut self) {
        self.progress.step();
    }

    fn found(&mut self, device: &Device) {
        self.has_found = true;
        self.progress.found(device);
    }
}

struct Search<'s, 'a> {
    master: &'s mut Master,
    options: &'s Options<'a>,
    findings: &'s mut Findings<'a>,
    progress: Overall<'s>,
}

/// Finds a setting at which something answers, then the other units at that setting.
pub fn search<'a>(
    master: &mut Master,
    given: PartialSettings,
    options: &Options<'a>,
    findings: &mut Findings<'a>,
    progress: &mut dyn Progress,
) -> Result<()> {
    let (candidates, units) = (candidates(given), [&options.units[..], &options.spare_units].concat());
    let (jobs, start) = (jobs(&candidates, &units, options, &master.options()), master.now());
    progress.begin("", jobs.iter().map(Job::steps).sum());
    let mut search = Search { master, options, findings, progress: Overall { progress, has_found: false } };
    let mut tried_early = Vec::new();
    let mut left = jobs.iter();
    for job in left.by_ref() {
        let began = search.master.now();
        let Some(unit) = search.run(job, true)? else {
            if began < start + RESTART {
                tried_early.push(job);
            }
            continue;
        };
        let settings = search.commonest_for(unit, job.settings, &candidates)?;
        if tried_early.iter().any(|job| job.settings == settings && job.units.contains(&unit)) {
            search.master.note(&format!(
                "unit {unit} ignored its first probe at this setting; if it restarts when the port opens, as many Arduino boards do, other commands need --delay 2s or more"
            ));
        }
        search.sweep(settings, unit)?;
        if search.findings.count() > 0 {
            break;
        }
    }
    // A bus has one setting, but a device fresh from its box may not have it yet.
    let common: Vec<Settings> = candidates.iter().take(COMMON).map(|(settings, _)| *settings).collect();
    for job in left.filter(|job| !options.first && common.contains(&job.settings)) {
        let is_cheap = match job.method {
            Method::Hasty => true,
            _ => units.len() <= SHORT_LIST && job.units != &units[..1],
        };
        let before = search.findings.count();
        if is_cheap && !job.units.iter().all(|&unit| search.findings.has(unit)) {
            search.run(job, false)?;
        }
        if search.findings.count() > before {
            search.sweep(job.settings, job.units[0])?;
        }
    }
    search.master.synchronise(None, Duration::ZERO).map(drop)
}

impl<'a> Search<'_, 'a> {
    /// Does `work` at `settings`, unless the port or the line does not allow it.
    fn at<T: Default>(
        &mut self,
        settings: Settings,
        work: impl FnOnce(&mut Scanner<'_, 'a>) -> Result<T>,
    ) -> Result<T> {
        let mut done = self.master.configure(settings).map(|()| T::default());
        if done.is_ok() {
            done = work(&mut Scanner::new(self.master, self.options, self.findings, &mut self.progress));
        }
        match done {
            Err(failure) if failure.cause == Cause::Unsupported => {
                self.findings.refused_bauds.insert(settings.baud);
            }
            // A busy line is noise at every setting but its own.
            Err(failure) if failure.cause == Cause::Noise => self.findings.heard_noise = true,
            other => return other,
        }
        Ok(T::default())
    }

    /// Returns a unit that has answered but is not reported, as it is not when `hunting`.
    fn run(&mut self, job: &Job, hunting: bool) -> Result<Option<u8>> {
        self.at(job.settings, |scanner| {
            (scanner.hunting, scanner.in_step) = (hunting, !matches!(job.method, Method::Hasty));
            match &job.method {
                Method::Passes(passes) => scanner.run_passes(passes, job.units)?,
                _ => scanner.scan_slowly(job.units)?,
            }
            Ok(scanner.sighted().first().or(scanner.findings.conflicts.first()).copied())
        })
    }

    /// Devices often answer in a character format that is not quite their own, so the commoner ones are tried again.
    fn commonest_for(&mut self, unit: u8, found: Settings, candidates: &[(Settings, f64)]) -> Result<Settings> {
        let commoner = candidates.iter().map(|(settings, _)| *settings).take_while(|&settings| settings != found);
        for settings in commoner.filter(|settings| (settings.baud, settings.mode) == (found.baud, found.mode)) {
            let answers = |scanner: &mut Scanner| Ok(scanner.examine(unit)? && scanner.master.has_answered(unit));
            if !self.findings.has(unit) && self.at(settings, answers)? {
                return Ok(settings);
            }
        }
        Ok(found)
    }

    /// Reports `unit`, and looks for the others at its settings.
    fn sweep(&mut self, settings: Settings, unit: u8) -> Result<()> {
        self.at(settings, |scanner| {
            if !scanner.findings.has(unit) && !scanner.master.has_answered(unit) {
                scanner.examine(unit)?;
            }
            scanner.report_sighted()?;
            if scanner.findings.count() > 0 && !scanner.is_done() { scanner.scan() } else { Ok(()) }
        })
    }
}
