//! For each cause: the pattern that shows it, and its wording. Wiring is only ever named as a likely cause.

mod damage;
mod length;
mod loss;
mod pause;
mod presence;
mod timing;

use std::collections::BTreeMap;
use std::time::Duration;

pub use pause::DELAYS;

use super::log::Log;
use super::samples::Sample;
use super::statistics::{Split, Tally};

/// The options that seem to cure a unit so far. The test tries them, so that the findings can give the result.
#[derive(Clone, Copy, Debug, Default)]
pub struct Remedies {
    pub delay: Option<Duration>,
    /// In registers or bits.
    pub max_count: Option<u16>,
}

impl Remedies {
    pub fn find(log: &Log, unit: u8) -> Self {
        let samples = log.samples.of(unit);
        let pause = pause::Pattern::find(&samples).filter(|pattern| pattern.split.is_significant());
        let length = length::Pattern::find(&samples, Sample::damage).filter(|pattern| pattern.split.is_significant());
        Self {
            delay: pause.map(|pattern| pattern.delay()),
            max_count: length.map(|pattern| pattern.longest_good.count),
        }
    }
}

/// The tally for each value of `key`, in ascending order of the key.
fn group_by<K: Ord>(
    samples: &[&Sample],
    measure: fn(&Sample) -> Tally,
    key: impl Fn(&Sample) -> K,
) -> (Vec<K>, Vec<Tally>) {
    let mut groups: BTreeMap<K, Tally> = BTreeMap::new();
    for sample in samples.iter().filter(|sample| measure(sample).tries > 0) {
        let group = groups.entry(key(sample)).or_default();
        *group = *group + measure(sample);
    }
    groups.into_iter().unzip()
}

fn total(groups: &[Tally]) -> Tally {
    groups.iter().copied().sum()
}

/// The units that fail significantly more often than the rest.
fn worst_units(mut units: Vec<(u8, Tally)>) -> Vec<u8> {
    units.retain(|(_, tally)| tally.tries > 0);
    units.sort_by(|a, b| b.1.rate().total_cmp(&a.1.rate()));
    let tallies: Vec<Tally> = units.iter().map(|(_, tally)| *tally).collect();
    let split = Split::best(&tallies).filter(|split| split.is_significant());
    units[..split.map_or(0, |split| split.at)].iter().map(|(unit, _)| *unit).collect()
}

/// `23 of 310 requests (7.4%)`.
fn share(tally: Tally, noun: &str) -> String {
    let percent = tally.rate() * 100.0;
    let decimals = if percent >= 10.0 || percent == 0.0 { 0 } else { (1.0 - percent.log10().floor()) as usize };
    format!("{tally} {noun} ({percent:.decimals$}%)")
}
