//! Finds failures that recur at a regular interval.
//!
//! A spectrum of the failure times suggests intervals. Each is then tested against the requests that succeeded, because
//! a master's own rhythm also makes failures look regular.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

use super::exchange::Reply;
use super::samples::{Sample, length_class};
use super::statistics::{Tally, is_significant};

/// Any two failures, and most sets of three, fit some interval.
const MIN_CYCLES: usize = 4;
/// In seconds.
const SHORTEST_PERIOD: f64 = 0.5;
/// These bound the work for a long run. Short intervals are then looked for in its last part.
const MAX_CYCLES: f64 = 1000.0;
const MAX_SPECTRUM_FAILURES: usize = 200;
const MAX_TRIES: usize = 3000;
const MAX_SINGLE_UNITS: usize = 3;
/// The spectrum has this many frequencies for each additional cycle in the run, and the test refines them further.
const RESOLUTION: f64 = 8.0;
const REFINEMENTS: [f64; 5] = [0.0, -0.2, 0.2, -0.4, 0.4];
/// Random times give a power of 1 on average.
const MIN_POWER: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
pub struct Period {
    pub seconds: f64,
    /// `None` if it was found on all units together.
    pub unit: Option<u8>,
    /// The start of the part of the run in which it was found.
    pub since: f64,
    /// Where in the cycle the failures are, as fractions of the cycle.
    start: f64,
    width: f64,
    evidence: f64,
}

struct Try {
    time: f64,
    failed: bool,
    /// The unit and length class. Each has its own failure rate, so that a polling cycle explains nothing.
    kind: (u8, u8),
}

impl Period {
    /// In a polling cycle the length of the reply `follows_time`. In our own test it is random.
    pub fn find(units: &BTreeMap<u8, Vec<&Sample>>, follows_time: bool) -> Option<Self> {
        let end = units.values().flatten().map(|sample| sample.time).fold(0.0, f64::max);
        let failures = |unit: &u8| units[unit].iter().filter(|sample| sample.reply.is_failure()).count();
        let mut failing: Vec<u8> = units.keys().copied().filter(|unit| failures(unit) > 0).collect();
        failing.sort_by_cached_key(|unit| std::cmp::Reverse(failures(unit)));
        // Failures of one kind, or of one unit, may be regular among others that are not.
        let kinds: [fn(Reply) -> bool; 3] = [Reply::is_failure, |reply| reply == Reply::Lost, Reply::is_damaged];
        let whole_line = kinds.map(|kind| (None, kind)).into_iter().filter(|_| failing.len() > 1);
        let single = failing.iter().take(MAX_SINGLE_UNITS).map(|&unit| (Some(unit), kinds[0]));
        let searches: Vec<_> = whole_line.chain(single).collect();

        let mut span = end;
        loop {
            let search = |&(unit, is_failure): &(Option<u8>, fn(Reply) -> bool)| {
                let scope = Self { seconds: 0.0, unit, since: end - span, start: 0.0, width: 0.0, evidence: 0.0 };
                let samples = units.values().flatten().copied().filter(|sample| scope.applies_to(sample));
                scope.best(&tries(samples, is_failure, follows_time), span)
            };
            let found = searches.iter().filter_map(search).max_by(|a, b| a.evidence.total_cmp(&b.evidence));
            if found.is_some() || span / MAX_CYCLES <= SHORTEST_PERIOD {
                return found;
            }
            span /= MAX_CYCLES.sqrt();
        }
    }

    pub fn applies_to(&self, sample: &Sample) -> bool {
        sample.time >= self.since && self.unit.is_none_or(|unit| unit == sample.unit)
    }

    /// Whether the request was sent during the failures.
    pub fn covers(&self, sample: &Sample) -> bool {
        self.is_within(sample, 0.03)
    }

    /// The window is fitted to few failures, so the true one may be wider. Failures near it are not a second fault.
    pub fn is_near(&self, sample: &Sample) -> bool {
        self.is_within(sample, 0.1)
    }

    fn is_within(&self, sample: &Sample, margin: f64) -> bool {
        (sample.time / self.seconds - self.start + margin).rem_euclid(1.0) <= self.width + 2.0 * margin
    }

    fn best(self, tries: &[Try], span: f64) -> Option<Self> {
        let failures: Vec<f64> = tries.iter().filter(|one| one.failed).map(|one| one.time).collect();
        if failures.len() < MIN_CYCLES || span <= 0.0 {
            return None;
        }
        let steps = ((span / SHORTEST_PERIOD).min(MAX_CYCLES) * RESOLUTION) as usize;
        let rates = rates(tries.iter());
        let candidates = strongest_steps(&failures, span, steps).into_iter().flat_map(|step| {
            REFINEMENTS.map(|offset| Self { seconds: span * RESOLUTION / (step as f64 + offset), ..self })
        });
        let tested = candidates.filter_map(|period| period.with_window(tries, &rates)?.with_evidence(tries));
        // A window starts and ends at a failure, so there are that many windows for each frequency.
        let tried = steps as f64 * (failures.len() as f64).powi(2) / 2.0;
        tested.max_by(|a, b| a.evidence.total_cmp(&b.evidence)).filter(|best| is_significant(best.evidence, tried))
    }

    /// Chooses the part of the cycle that is best explained by half of its requests failing.
    fn with_window(self, tries: &[Try], rates: &BTreeMap<(u8, u8), Tally>) -> Option<Self> {
        let score = |one: &Try| {
            let rate = rates[&one.kind].rate().min(0.4);
            (0.5 / if one.failed { rate } else { 1.0 - rate }).ln()
        };
        let mut folded: Vec<(f64, f64)> =
            tries.iter().map(|one| ((one.time / self.seconds).fract(), score(one))).collect();
        folded.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // The stretch with the largest sum, which may wrap around the end of the cycle.
        let twice = folded.iter().copied().chain(folded.iter().map(|&(phase, score)| (phase + 1.0, score)));
        let (mut best, mut sum, mut start) = (None::<(f64, Self)>, 0.0, 0.0);
        for (phase, score) in twice {
            if sum <= 0.0 || phase - start > 0.5 {
                (sum, start) = (0.0, phase);
            }
            sum += score;
            if sum > best.map_or(0.0, |(sum, _)| sum) {
                best = Some((sum, Self { start, width: phase - start, ..self }));
            }
        }
        best.map(|(_, period)| period)
    }

    /// Each cycle counts only up to its first failure. Otherwise a few long outages would be strong evidence.
    fn with_evidence(self, tries: &[Try]) -> Option<Self> {
        const ROUNDING: f64 = 1e-9;
        let (mut inside, mut outside, mut seen, mut hit) = (Vec::new(), Vec::new(), BTreeSet::new(), BTreeSet::new());
        for one in tries {
            let cycles = one.time / self.seconds - self.start + ROUNDING;
            let cycle = cycles.floor() as i64;
            if cycles.rem_euclid(1.0) > self.width + 2.0 * ROUNDING {
                outside.push(one);
            } else if !hit.contains(&cycle) {
                inside.push(one);
                seen.insert(cycle);
                hit.extend(one.failed.then_some(cycle));
            }
        }
        let likelihood = |rates: BTreeMap<_, Tally>| rates.into_values().map(Tally::log_likelihood).sum::<f64>();
        let [during, between] =
            [&inside, &outside].map(|tries| tries.iter().map(|one| Tally::of(one.failed, 1)).sum::<Tally>());
        let evidence = during.log_likelihood() + likelihood(rates(outside.iter().copied()))
            - likelihood(rates(inside.iter().chain(&outside).copied()));
        let is_regular = hit.len() >= MIN_CYCLES && hit.len() * 3 >= seen.len();
        (is_regular && during.evidence_against(between) > 0.0).then_some(Self { evidence, ..self })
    }
}

/// In order of time. Failures and successes are thinned separately, which does not change where in a cycle they are.
fn tries<'a>(
    samples: impl Iterator<Item = &'a Sample> + Clone,
    is_failure: fn(Reply) -> bool,
    by_length: bool,
) -> Vec<Try> {
    let counts =
        [false, true].map(|failed| samples.clone().filter(|sample| is_failure(sample.reply) == failed).count());
    let mut random = fastrand::Rng::with_seed(0);
    let mut tries: Vec<Try> = samples
        .map(|sample| Try {
            time: sample.time,
            failed: is_failure(sample.reply),
            kind: (sample.unit, if by_length { length_class(sample.length) } else { 0 }),
        })
        .filter(|one| random.usize(..counts[usize::from(one.failed)]) < MAX_TRIES)
        .collect();
    tries.sort_unstable_by(|a, b| a.time.total_cmp(&b.time));
    tries
}

fn rates<'a>(tries: impl Iterator<Item = &'a Try>) -> BTreeMap<(u8, u8), Tally> {
    let mut rates: BTreeMap<_, Tally> = BTreeMap::new();
    for one in tries {
        let tally = rates.entry(one.kind).or_default();
        *tally = *tally + Tally::of(one.failed, 1);
    }
    rates
}

/// The peaks of the spectrum. Step `n` has `n / RESOLUTION` cycles in the span.
fn strongest_steps(failures: &[f64], span: f64, steps: usize) -> Vec<usize> {
    let times: Vec<f64> = failures.iter().copied().step_by(failures.len().div_ceil(MAX_SPECTRUM_FAILURES)).collect();
    let power = |step: usize| {
        let angles = times.iter().map(|time| (TAU * time * step as f64 / (span * RESOLUTION)).sin_cos());
        let (y, x) = angles.fold((0.0, 0.0), |(y, x), (sin, cos)| (y + sin, x + cos));
        (x * x + y * y) / times.len() as f64
    };
    let first = (MIN_CYCLES - 1) * RESOLUTION as usize - 1;
    let powers: Vec<f64> = (first..=steps).map(power).collect();
    let is_peak = |three: &[f64]| three[1] >= MIN_POWER && three[1] >= three[0] && three[1] > three[2];
    let peaks = powers.windows(3).zip(first + 1..).filter(|(three, _)| is_peak(three));
    let mut peaks: Vec<(usize, f64)> = peaks.map(|(three, step)| (step, three[1])).collect();
    // Short failures make every multiple of the true frequency as strong, so the lowest strong peaks come first.
    let strongest = peaks.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1));
    peaks.retain(|(_, power)| strongest.is_some_and(|(_, most)| *power >= 0.6 * most));
    let steps: BTreeSet<usize> = peaks.into_iter().take(3).chain(strongest).map(|(step, _)| step).collect();
    steps.into_iter().collect()
}
