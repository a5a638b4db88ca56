//! The order in which causes are tried. Each cause removes the exchanges that it explains, so that one fault gives
//! one finding and does not hide another.

use std::collections::BTreeMap;
use std::time::Duration;

use super::finding::{Cause, Diagnosis, Finding, unit_list};
use super::log::{Log, Source};
use super::samples::Sample;
use super::statistics::Tally;
use crate::duration::{show, typed};
use crate::settings::USB_BATCH;

/// About this many failures are needed to distinguish one cause from another.
const USEFUL_FAILURES: u64 = 10;
/// With fewer requests than this, a unit that loses one in ten may well lose none.
const USEFUL_REQUESTS: u64 = 20;
/// The number of retries that is advised brings a unit's failures below this share.
const TOLERABLE_RATE: f64 = 0.01;
const MAX_RETRIES: u32 = 3;

pub struct Analysis<'a> {
    pub log: &'a Log,
    /// For each unit that answers, the exchanges that no finding explains yet.
    pub open: BTreeMap<u8, Vec<&'a Sample>>,
    pub result: Diagnosis,
}

pub fn analyse(log: &Log) -> Diagnosis {
    let open = log.units.keys().map(|&unit| (unit, log.samples.of(unit))).collect();
    let mut analysis = Analysis { log, open, result: Diagnosis::default() };
    // Collisions with another master can look like any other fault.
    if !analysis.other_master() {
        analysis.missing_units();
        analysis.conflicts();
        analysis.slow_replies();
        analysis.short_pauses();
        // Regular outages can hide a link to the pause.
        if analysis.periodic_failures() {
            analysis.short_pauses();
        }
        analysis.failures_after_other_failures();
        analysis.damage();
        analysis.loss();
        analysis.advise();
        analysis.note_limits();
    }
    analysis.result.findings.sort_by_key(|finding| (finding.unit, finding.cause));
    analysis.result
}

/// A round timeout with a margin above the slowest reply.
pub fn timeout_for(turnaround: Duration) -> Duration {
    let needed = turnaround.saturating_mul(3) / 2 + USB_BATCH;
    let round = [100, 150, 200, 300, 500, 750, 1000, 1500].map(Duration::from_millis);
    round.into_iter().find(|round| *round >= needed).unwrap_or(Duration::from_secs(needed.as_secs() + 1))
}

pub fn tally(samples: &[&Sample], measure: fn(&Sample) -> Tally) -> Tally {
    samples.iter().map(|sample| measure(sample)).sum()
}

impl<'a> Analysis<'a> {
    pub fn is_test(&self) -> bool {
        self.log.source != Source::Traffic
    }

    pub fn open_units(&self) -> Vec<u8> {
        self.open.keys().copied().collect()
    }

    pub fn report(&mut self, cause: Cause, unit: Option<u8>, message: String, hint: String) {
        self.result.findings.push(Finding { cause, unit, message, hint });
    }

    pub fn has(&self, cause: Cause, unit: Option<u8>) -> bool {
        self.result.findings.iter().any(|finding| (finding.cause, finding.unit) == (cause, unit))
    }

    pub fn explain(&mut self, is_explained: impl Fn(&Sample) -> bool) {
        self.open.values_mut().for_each(|samples| samples.retain(|sample| !is_explained(sample)));
    }

    pub fn explain_for(&mut self, unit: u8, is_explained: impl Fn(&Sample) -> bool) {
        self.open.entry(unit).and_modify(|samples| samples.retain(|sample| !is_explained(sample)));
    }

    /// `what` was seen `count` times, which is too few.
    pub fn not_enough_evidence(&mut self, what: String, count: u64) {
        self.ask_for_longer_run(what, USEFUL_FAILURES.div_ceil(count.max(1)));
    }

    fn ask_for_longer_run(&mut self, what: String, factor: u64) {
        let factor = factor.max(2);
        let seconds = self.log.duration.as_secs().saturating_add(1).saturating_mul(factor);
        let time = match seconds {
            _ if self.log.duration.is_zero() => format!("{factor} times as long"),
            ..=60 => typed(Duration::from_secs(seconds.next_multiple_of(10))),
            61..=7200 => format!("{}m", seconds.div_ceil(60)),
            _ => format!("{}h", seconds.div_ceil(3600)),
        };
        let how = match self.log.source {
            Source::Test { .. } if !self.log.duration.is_zero() => "run it with --duration",
            _ => "record for about",
        };
        self.result.notes.push(format!("{what}: not enough evidence; {how} {time}"));
    }

    /// Advises enough retries for failures at this rate, and returns their number.
    pub fn advise_retries(&mut self, failures: Tally) -> u32 {
        let is_enough = |retries: &u32| failures.rate().powi(*retries as i32 + 1) < TOLERABLE_RATE;
        let retries = (1..MAX_RETRIES).find(is_enough).unwrap_or(MAX_RETRIES);
        self.result.advice.retries = self.result.advice.retries.max(retries);
        retries
    }

    fn advise(&mut self) {
        let advice = &mut self.result.advice;
        let slowest = self.log.units.values().filter_map(|unit| unit.turnarounds.max()).max();
        advice.timeout = advice.timeout.max(slowest.map(timeout_for));
        if let Source::Test { delay, .. } = self.log.source {
            advice.delay = advice.delay.max(delay);
        }
        let intact = self.open.values().flatten().filter(|sample| sample.reply == super::Reply::Good);
        advice.longest_read = intact.filter(|sample| matches!(sample.function, 3 | 4)).map(|sample| sample.count).max();
    }

    fn note_limits(&mut self) {
        let log = self.log;
        let has_finding = |unit: u8| self.result.findings.iter().any(|finding| finding.unit == Some(unit));
        let few: Vec<u8> = self
            .open_units()
            .into_iter()
            .filter(|&unit| !has_finding(unit) && log.units[&unit].requests() < USEFUL_REQUESTS)
            .collect();
        if let Some(fewest) = few.iter().map(|unit| log.units[unit].requests()).min() {
            let what = format!("{} had fewer than {USEFUL_REQUESTS} requests", unit_list(&few));
            self.ask_for_longer_run(what, (2 * USEFUL_REQUESTS).div_ceil(fewest.max(1)));
        }
        let notes = &mut self.result.notes;
        for (number, unit) in &log.units {
            if let Some(exception) = unit.last_exception {
                let refused = Tally { failures: unit.exceptions, tries: unit.requests() };
                notes.push(format!("unit {number} refused {refused} requests, most recently with {exception}; the line delivered those replies correctly"));
            }
        }
        if log.is_batched {
            notes.push(format!(
                "bytes arrived in batches, as they do from a USB adapter, so gaps shorter than {} could not be measured, and each turnaround may be wrong by that much",
                show(USB_BATCH)
            ));
        }
        if log.start.is_none() && log.requests() > 0 {
            notes.push(
                "the input has no time stamps, so turnarounds, pauses and regular intervals were not examined".into(),
            );
        }
        if !log.samples.is_complete() {
            notes.push("the counts in the findings are estimated from a random sample of this long run; the counts for each unit are exact".into());
        }
    }
}
