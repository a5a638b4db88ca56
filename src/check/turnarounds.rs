//! The distribution of a unit's turnaround times.

use std::collections::BTreeMap;
use std::time::Duration;

use super::samples::length_class;
use super::statistics::Tally;

/// Each bin is 2% wider than the one before, so a percentile is accurate to 1%.
const BINS_PER_E: f64 = 50.0;
/// A slow reply takes this many times the median.
const SLOW_FACTOR: u32 = 4;
/// It also takes this much longer than the median, which USB batching and a busy host don't explain.
const SLOW_MARGIN: Duration = Duration::from_millis(50);
/// Bounds memory on traffic with many different functions.
const MAX_KINDS: usize = 12;

#[derive(Default)]
struct Histogram {
    /// Sorted by bin.
    bins: Vec<(u16, u32)>,
    total: u64,
}

fn bin(time: Duration) -> u16 {
    ((time.as_secs_f64() * 1e4).max(1.0).ln() * BINS_PER_E).round() as u16
}

impl Histogram {
    fn add(&mut self, time: Duration) {
        let bin = bin(time);
        match self.bins.binary_search_by_key(&bin, |(bin, _)| *bin) {
            Ok(index) if self.bins[index].1 == u32::MAX => return,
            Ok(index) => self.bins[index].1 += 1,
            Err(index) => self.bins.insert(index, (bin, 1)),
        }
        self.total += 1;
    }

    fn percentile(&self, percent: u64) -> Option<Duration> {
        let mut seen = 0;
        let (bin, _) = self.bins.iter().find(|(_, count)| {
            seen += u64::from(*count);
            seen * 100 >= self.total * percent
        })?;
        Duration::try_from_secs_f64((f64::from(*bin) / BINS_PER_E).exp() / 1e4).ok()
    }

    fn slow_limit(&self) -> Duration {
        let median = self.percentile(50).unwrap_or_default();
        median.saturating_mul(SLOW_FACTOR).max(median.saturating_add(SLOW_MARGIN))
    }

    fn above(&self, limit: Duration) -> Tally {
        let limit = bin(limit);
        self.bins.iter().map(|&(bin, count)| Tally::of(bin > limit, count.into())).sum()
    }
}

#[derive(Default)]
pub struct Turnarounds {
    all: Histogram,
    /// By function and length class. A write or a long read may always take longer, and that is not a fault.
    kinds: BTreeMap<(u8, u8), Histogram>,
    max: Duration,
}

impl Turnarounds {
    /// Returns whether this reply was slow, compared with those so far.
    pub fn add(&mut self, function: u8, length: u16, time: Duration) -> bool {
        self.all.add(time);
        self.max = self.max.max(time);
        let key = (function, length_class(length));
        if self.kinds.len() >= MAX_KINDS && !self.kinds.contains_key(&key) {
            return false;
        }
        let kind = self.kinds.entry(key).or_default();
        kind.add(time);
        time > SLOW_MARGIN && time > kind.slow_limit()
    }

    pub fn percentile(&self, percent: u64) -> Option<Duration> {
        self.all.percentile(percent).map(|time| time.min(self.max))
    }

    pub fn max(&self) -> Option<Duration> {
        (self.all.total > 0).then_some(self.max)
    }

    /// The median, the 95th percentile and the maximum.
    pub fn spread(&self) -> Option<[Duration; 3]> {
        Some([self.percentile(50)?, self.percentile(95)?, self.max])
    }

    /// The replies that took many times longer than others of their kind.
    pub fn slow(&self) -> Tally {
        self.kinds.values().map(|kind| kind.above(kind.slow_limit())).sum()
    }

    pub fn above(&self, limit: Duration) -> Tally {
        self.all.above(limit)
    }
}
