//! Where to look for registers, most likely first.

use std::collections::BTreeSet;

use crate::codec::{Span, Table};

/// First address and count. Only these are tried on a unit that may be absent.
pub const MOST_LIKELY: [(u16, usize); 16] = [
    (0, 1),
    (0, 2),
    (1, 1),
    (2, 1),
    (8, 1),
    (16, 1),
    (32, 1),
    (101, 1),
    (201, 1),
    (0x101, 1),
    (1001, 1),
    (2001, 1),
    (3001, 1),
    (0x1000, 2),
    (0x2000, 2),
    (40001, 1),
];
/// Where the sweep's pairs lie in each hundred. Every run of 16 holds one of them, or the address after a hundred.
const SWEEP: [u16; 6] = [16, 30, 44, 58, 72, 86];
/// Small devices keep most of what they have below this, so every fourth pair is tried.
const CROWDED: u16 = 400;
const LAST_SWEPT: u16 = 9999;
/// The sizes of the holes that are searched across, above a run and below it.
const HOLES_ABOVE: [u16; 18] = [1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30, 32];
const HOLES_BELOW: [u16; 4] = [1, 2, 4, 6];

/// What the runs found so far have shown about the reads that a unit accepts.
#[derive(Clone, Copy, Default)]
pub struct Habits {
    pub gives_single: bool,
    /// It has refused half of a value that starts at this address.
    pub refuses_half_at: Option<u16>,
    /// It has given a run only one register at a time.
    pub refuses_pairs: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sample {
    /// First address and count.
    Exact(u16, usize),
    /// A pair, because a unit may refuse half of a value.
    Sweep(u16),
    /// A round number that gets only one read.
    Round(u16),
    /// The address after a hundred, unless that may be half of a value.
    Hundred(u16),
}

impl Sample {
    pub fn span(self, table: Table, habits: Habits) -> Option<Span> {
        let odd = habits.refuses_half_at.map_or(0, |address| address % 2);
        let takes_singles = table.is_bits() || (habits.gives_single && habits.refuses_half_at.is_none());
        let (address, count) = match self {
            Self::Exact(address, count) => (address, count),
            Self::Sweep(address) if table.is_bits() || habits.refuses_pairs => (address, 1),
            // This finds a run that starts at the round number, and one that counts from 1.
            Self::Round(address) if takes_singles => (address + 1, 1),
            Self::Hundred(address) if table.is_bits() || habits.refuses_half_at.is_none() => (address + 1, 1),
            Self::Sweep(address) | Self::Round(address) | Self::Hundred(address) => (address.saturating_add(odd), 2),
        };
        Span::new(address, count).ok()
    }
}

/// The multiples of each of `units` that have up to `digits` significant digits in this `base`.
fn round_numbers(base: u32, units: &[u32], digits: u32) -> Vec<u16> {
    let mut numbers = Vec::new();
    for unit in units {
        numbers.extend((1..base.pow(digits)).filter_map(|times| u16::try_from(times * unit).ok()));
    }
    numbers
}

/// The usual places in `range`, and a sweep of it; with no range, a sweep of 0-9999. A `step` replaces the usual sweep.
pub fn samples(table: Table, range: Option<Span>, step: Option<u16>) -> Vec<Sample> {
    use Sample::*;
    let swept = range.unwrap_or(Span::between(0, LAST_SWEPT));
    let mut all: Vec<Sample> = MOST_LIKELY.iter().map(|&(address, count)| Exact(address, count)).collect();
    all.extend(swept.addresses().take(16).map(|address| Exact(address, 1)));
    all.extend(swept.addresses().take(9).map(|address| Exact(address, 2)));

    let mut roundest = [round_numbers(10, &[100, 1000, 10_000], 1), round_numbers(16, &[0x100, 0x1000], 1)].concat();
    roundest.sort_unstable();
    for &address in &roundest {
        all.extend([Exact(address + 1, 1), Exact(address, 1), Exact(address, 2)]);
        // Register 3000 of a manual that counts from 1.
        if address.is_multiple_of(1000) {
            all.push(Exact(address - 1, 2));
        }
    }
    let tens = [round_numbers(10, &[10], 1), round_numbers(16, &[0x10], 1)].concat();
    all.extend(tens.into_iter().map(|address| Exact(address + 1, 1)));
    all.extend((0..CROWDED).step_by(4).map(Sweep));
    let mut round = [round_numbers(10, &[100, 1000], 2), round_numbers(16, &[0x100], 2)].concat();
    round.retain(|address| !roundest.contains(address));
    all.extend(round.into_iter().map(Round));

    match step {
        Some(step) => all
            .extend(swept.addresses().step_by(step.into()).flat_map(|address| [Exact(address, 1), Exact(address, 2)])),
        None => {
            for hundred in (swept.first() / 100 * 100..=swept.last()).step_by(100) {
                all.push(Hundred(hundred));
                let pairs = SWEEP.into_iter().filter_map(|offset| hundred.checked_add(offset));
                all.extend(pairs.filter(|&address| address >= CROWDED).map(Sweep));
            }
        }
    }
    all.extend(range.map(|range| Exact(range.last(), 1)));

    let mut listed = BTreeSet::new();
    all.retain(|&sample| {
        let (Exact(address, _) | Sweep(address) | Round(address) | Hundred(address)) = sample;
        let is_pair_of_bits = table.is_bits() && matches!(sample, Exact(_, 2));
        // A sample may be at the next address.
        range.is_none_or(|range| (range.first().saturating_sub(1)..=range.last()).contains(&address))
            && !is_pair_of_bits
            && listed.insert(sample)
    });
    all
}

/// Makers leave small holes in their maps, so more may lie just beyond a run. The nearest come last.
pub fn near(table: Table, run: Span, habits: Habits) -> Vec<Sample> {
    let in_pairs = habits.refuses_half_at.is_some() && !table.is_bits();
    let count = |hole: u16| if in_pairs && hole.is_multiple_of(2) { 2 } else { 1 };
    let mut samples = Vec::new();
    // A long run is often one of several similar ones, which the sweep may not reach.
    if run.count() >= 16 && run.last() > LAST_SWEPT {
        let half = (run.count() / 4 * 2) as u16;
        let further =
            (1..=4).rev().filter_map(|times| (run.last() | 1).checked_add(half.checked_mul(times)?)?.checked_add(1));
        samples.extend(further.map(Sample::Sweep));
    }
    // Short runs are often far apart, so larger holes are tried after them.
    for hole in HOLES_ABOVE.into_iter().rev().filter(|&hole| hole <= 12 || run.count() < 16) {
        samples.extend(run.last().checked_add(hole + 1).map(|address| Sample::Exact(address, count(hole).into())));
    }
    for hole in HOLES_BELOW.into_iter().rev() {
        let address = run.first().checked_sub(hole + count(hole));
        samples.extend(address.map(|address| Sample::Exact(address, count(hole).into())));
    }
    samples
}
