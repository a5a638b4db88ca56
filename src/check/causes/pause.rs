//! What came before the request: `needs-pause`.

use std::time::Duration;

use super::{group_by, share, total, worst_units};
use crate::check::Cause;
use crate::check::analysis::{Analysis, tally, timeout_for};
use crate::check::samples::Sample;
use crate::check::statistics::{Split, Tally, is_significant};
use crate::duration::{show, typed};
use crate::exchange::RESYNC_SILENCE;

/// The values of `--delay`, in milliseconds, that are tested and advised.
pub const DELAYS: [u16; 14] = [0, 1, 2, 5, 10, 20, 35, 50, 75, 100, 150, 250, 350, 550];

/// The index of the longest delay that `pause` includes.
fn step(pause: f32) -> usize {
    DELAYS.partition_point(|&delay| f32::from(delay) <= pause * 1e3 + 0.01).saturating_sub(1)
}

/// Requests are lost more often after short pauses.
pub struct Pattern {
    pub split: Split,
    /// The pause counts from the unit's own last reply, not from the last frame on the line.
    is_own: bool,
    /// The shortest step that is long enough.
    step: usize,
    short: Tally,
    long: Tally,
}

impl Pattern {
    pub fn find(samples: &[&Sample]) -> Option<Self> {
        let [any, own] = [false, true].map(|is_own| Self::of(samples, is_own));
        // With one unit the two are nearly the same, so the general one wins unless the other is clearly better.
        own.filter(|own| any.as_ref().is_none_or(|any| own.split.evidence > any.split.evidence + 3.0)).or(any)
    }

    fn of(samples: &[&Sample], is_own: bool) -> Option<Self> {
        let (steps, groups) = group_by(samples, Sample::loss, |sample| Self::step_of(sample, is_own));
        let split = Split::best(&groups)?;
        let at = split.first_reliable(&groups);
        Some(Self { split, is_own, step: steps[at], short: total(&groups[..at]), long: total(&groups[at..]) })
    }

    fn step_of(sample: &Sample, is_own: bool) -> usize {
        step(if is_own { sample.own_pause } else { sample.pause })
    }

    fn is_too_short(&self, sample: &Sample) -> bool {
        Self::step_of(sample, self.is_own) < self.step
    }

    pub fn delay(&self) -> Duration {
        Duration::from_millis(DELAYS[self.step].into())
    }

    /// The frame that the unit needs a pause after.
    fn after(&self, samples: &[&Sample]) -> String {
        if self.is_own {
            return "its own last reply".into();
        }
        let hurried: Vec<&Sample> = samples.iter().copied().filter(|sample| self.is_too_short(sample)).collect();
        let (units, groups) = group_by(&hurried, Sample::loss, |sample| sample.previous_unit);
        match worst_units(units.iter().copied().zip(groups).collect())[..] {
            [unit] if units.len() > 2 => format!("the previous frame, mostly one from unit {unit}"),
            _ => "the previous frame".into(),
        }
    }
}

impl Analysis<'_> {
    pub fn short_pauses(&mut self) {
        for unit in self.open_units() {
            if self.has(Cause::NeedsPause, Some(unit)) {
                continue;
            }
            let samples = &self.open[&unit];
            let Some(pattern) = Pattern::find(samples).filter(|pattern| pattern.split.is_significant()) else {
                continue;
            };
            let delay = pattern.delay();
            let message = format!(
                "Unit {unit} lost {} that came less than {} after {}, against {} after a longer pause.",
                share(pattern.short, "requests"),
                show(delay),
                pattern.after(samples),
                pattern.long
            );
            let tested: Tally =
                samples.iter().filter(|sample| step(sample.pause) == pattern.step).map(|sample| sample.loss()).sum();
            let hint = if self.is_test() && tested.tries > 0 {
                format!(
                    "Make the master wait before each request: with `--delay {}`, {tested} were lost.",
                    typed(delay)
                )
            } else {
                format!(
                    "Make the master wait before each request, as `--delay {}` does. A shorter delay may work too.",
                    typed(delay)
                )
            };
            self.report(Cause::NeedsPause, Some(unit), message, hint);
            self.result.advice.delay = self.result.advice.delay.max(delay);
            self.explain_for(unit, |sample| pattern.is_too_short(sample));
        }
    }

    /// This is a consequence of the other unit's fault, so it is a note and not a finding.
    pub fn failures_after_other_failures(&mut self) {
        for unit in self.open_units() {
            let (after, others): (Vec<&Sample>, Vec<&Sample>) =
                self.open[&unit].iter().partition(|sample| sample.after_failure_of.is_some());
            let (after, others) = (tally(&after, Sample::failure), tally(&others, Sample::failure));
            let has_other_cause = self.open.iter().any(|(&other, samples)| {
                let first = samples.iter().any(|sample| sample.reply.is_failure() && sample.after_failure_of.is_none());
                other != unit && first
            });
            // In an outage of the whole line, every unit fails after another one, and also first at times.
            let is_follower = after.rate() > 0.5 && others.failures <= 1;
            if is_follower
                && (has_other_cause || !self.result.findings.is_empty())
                && is_significant(after.evidence_against(others), 1.0)
            {
                let timeout = timeout_for(RESYNC_SILENCE * 2 / 3);
                self.result.notes.push(format!(
                    "unit {unit} failed {after} requests that followed another unit's failure, against {others} otherwise; servers built on libmodbus do that unless the master's timeout is {} or more",
                    show(RESYNC_SILENCE)
                ));
                self.result.advice.timeout = self.result.advice.timeout.max(Some(timeout));
                self.explain_for(unit, |sample| sample.after_failure_of.is_some());
            }
        }
    }
}
