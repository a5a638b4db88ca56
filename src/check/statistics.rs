//! The one statistical test: does one group of requests fail more often than another?

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, Sub};

/// Fewer failures than this are never a finding.
pub const MIN_FAILURES: u64 = 3;
/// A pattern counts only if chance would give it, or any other pattern tried, in fewer than one run of this many.
const ODDS_AGAINST_CHANCE: f64 = 500.0;
/// In a long run, a small difference is significant but explains nothing. The odds must differ by this factor.
const MIN_ODDS_RATIO: f64 = 5.0;
/// Within one length class, the length explains a factor of two at most.
const MIN_PAIRED_ODDS_RATIO: f64 = 3.5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub failures: u64,
    pub tries: u64,
}

impl Tally {
    pub fn of(failed: bool, tries: u64) -> Self {
        Self { failures: if failed { tries } else { 0 }, tries }
    }

    pub fn rate(self) -> f64 {
        self.failures as f64 / self.tries.max(1) as f64
    }

    /// The logarithm of the probability of these results, at their own rate.
    pub fn log_likelihood(self) -> f64 {
        let part = |count: u64| if count == 0 { 0.0 } else { count as f64 * (count as f64 / self.tries as f64).ln() };
        part(self.failures) + part(self.tries - self.failures)
    }

    /// The log likelihood ratio for "this group fails more often than `other`", or 0 if it does not clearly do so.
    pub fn evidence_against(self, other: Self) -> f64 {
        if self.failures < MIN_FAILURES || self.cross(other) < MIN_ODDS_RATIO * other.cross(self) {
            return 0.0;
        }
        self.difference(other)
    }

    /// The log likelihood ratio of two rates against one.
    fn difference(self, other: Self) -> f64 {
        self.log_likelihood() + other.log_likelihood() - (self + other).log_likelihood()
    }

    /// The numerator of the odds ratio.
    fn cross(self, other: Self) -> f64 {
        self.failures as f64 * (other.tries - other.failures) as f64
    }
}

/// Whether a log likelihood ratio is convincing for the best of `tried` patterns. The probability that chance gives
/// a ratio of `e^x` is at most about `e^-x` for each pattern.
pub fn is_significant(evidence: f64, tried: f64) -> bool {
    evidence >= (ODDS_AGAINST_CHANCE * tried.max(1.0)).ln()
}

/// As [`Tally::evidence_against`], for pairs that each have their own rate, so that only like is compared with like.
pub fn paired_evidence(pairs: &[(Tally, Tally)]) -> f64 {
    // The Mantel-Haenszel estimate of the odds ratio is `higher / lower`.
    let (mut higher, mut lower, mut evidence) = (0.0, 0.0, 0.0);
    for &(one, other) in pairs.iter().filter(|(one, other)| one.tries > 0 && other.tries > 0) {
        let tries = (one + other).tries as f64;
        higher += one.cross(other) / tries;
        lower += other.cross(one) / tries;
        evidence += one.difference(other).copysign(one.rate() - other.rate());
    }
    if higher >= MIN_PAIRED_ODDS_RATIO * lower { evidence } else { 0.0 }
}

/// A division of ordered groups into the first ones, which fail more often, and the rest.
#[derive(Clone, Copy, Debug)]
pub struct Split {
    /// The index of the first group on the good side.
    pub at: usize,
    pub evidence: f64,
    tried: usize,
}

impl Split {
    pub fn best(groups: &[Tally]) -> Option<Self> {
        let (total, mut bad) = (groups.iter().copied().sum::<Tally>(), Tally::default());
        let splits = (1..groups.len()).map(|at| {
            bad = bad + groups[at - 1];
            Self { at, evidence: bad.evidence_against(total - bad), tried: groups.len() - 1 }
        });
        splits.filter(|split| split.evidence > 0.0).max_by(|a, b| a.evidence.total_cmp(&b.evidence))
    }

    /// The first group that is about as reliable as those after it. A remedy must not be a setting that fails only
    /// less often, and a larger margin costs little, so weak evidence is enough to move on.
    pub fn first_reliable(self, groups: &[Tally]) -> usize {
        let mut at = self.at;
        loop {
            let beyond: Tally = groups[at + 1..].iter().copied().sum();
            at += match Self::best(&groups[at..]) {
                Some(next) if next.evidence >= 1.5 => next.at,
                _ if beyond.tries >= 8 && groups[at].rate() > 3.0 * beyond.rate() => 1,
                _ => return at,
            };
        }
    }

    pub fn is_significant(self) -> bool {
        is_significant(self.evidence, self.tried as f64)
    }

    /// It is too likely to be real to say that there is no such pattern.
    pub fn is_suggestive(self) -> bool {
        self.evidence >= (ODDS_AGAINST_CHANCE / 10.0).ln()
    }
}

impl Add for Tally {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { failures: self.failures + other.failures, tries: self.tries + other.tries }
    }
}

impl Sub for Tally {
    type Output = Self;

    fn sub(self, part: Self) -> Self {
        Self { failures: self.failures - part.failures, tries: self.tries - part.tries }
    }
}

impl Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(tallies: I) -> Self {
        tallies.fold(Self::default(), Add::add)
    }
}

/// `23 of 310`.
impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} of {}", self.failures, self.tries)
    }
}
