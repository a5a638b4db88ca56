//! `poll`'s running totals, as ping keeps them.

use std::collections::{BTreeMap, BTreeSet};

use super::samples::failure_name;
use crate::capture::Timing;
use crate::duration::millis;
use crate::jobs::poll::Sample;
use crate::text::{counted, joined};

#[derive(Default)]
pub struct Totals {
    samples: usize,
    /// Samples in which some points were refused. They don't count as loss.
    partial: usize,
    units: BTreeSet<u8>,
    /// For each way of failing, how often it came, and from which units.
    failures: BTreeMap<String, (usize, BTreeSet<u8>)>,
    timing: Timing,
    retries: u64,
    repeats: u64,
    /// Requests that got no usable reply, in samples that were good in the end.
    recovered: u64,
}

impl Totals {
    /// Returns whether this is the unit's first sample to fail in that way.
    pub fn add(&mut self, sample: &Sample) -> bool {
        self.samples += 1;
        self.units.insert(sample.unit);
        if !sample.readout.readings.is_empty() {
            self.timing.add(sample.round_trip);
        }
        self.partial += usize::from(sample.readout.marks.iter().any(|mark| mark.refusal.is_some()));
        self.retries += sample.counts.retries;
        self.repeats += sample.counts.repeats;
        let Some(failure) = &sample.failure else {
            self.recovered += sample.counts.lost;
            return false;
        };
        let (count, units) = self.failures.entry(failure_name(failure)).or_default();
        *count += 1;
        units.insert(sample.unit)
    }

    pub fn lines(&self) -> Vec<String> {
        let (samples, failed) = (counted(self.samples, "sample"), self.failed());
        let good = self.samples - self.partial - failed;
        let partial = if self.partial > 0 { format!("{} partial, ", self.partial) } else { String::new() };
        let mut lines = vec![format!("{samples}, {good} good, {partial}{failed} failed, {}% loss", self.loss())];
        if self.retries + self.repeats > 0 {
            let retries = if self.retries == 1 { "retry" } else { "retries" };
            lines.push(format!("{} {retries}, {}", self.retries, counted(self.repeats as usize, "repeated read")));
        }
        lines.extend(self.errors().map(|errors| format!("errors: {errors}")));
        lines.extend(self.response());
        lines
    }

    /// One line, for the live view.
    pub fn brief(&self) -> String {
        let detail = self.errors().or_else(|| self.response()).unwrap_or_default();
        format!("{}, {}% loss; {detail}", counted(self.samples, "sample"), self.loss())
    }

    fn failed(&self) -> usize {
        self.failures.values().map(|(count, _)| count).sum::<usize>() - self.partial
    }

    /// In percent. A lost request counts even if a second try saved the sample. Any loss shows as at least 0.1.
    fn loss(&self) -> f64 {
        let (lost, tries) = (self.failed() as u64 + self.recovered, self.samples as u64 + self.recovered);
        let permille = (1000.0 * lost as f64 / tries.max(1) as f64).round();
        permille.max(lost.min(1) as f64) / 10.0
    }

    fn errors(&self) -> Option<String> {
        let errors = self.failures.iter().map(|(name, (count, units))| match self.units.len() {
            1 => format!("{count} x {name}"),
            _ => format!("{count} x {name} (unit {})", joined(units, ",")),
        });
        (!self.failures.is_empty()).then(|| joined(errors, ", "))
    }

    fn response(&self) -> Option<String> {
        Some(format!("response min/avg/max = {} ms", joined(self.timing.spread()?.map(millis), "/")))
    }
}
