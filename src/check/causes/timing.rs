//! When things happen: `slow`, `late-reply` and `periodic`.

use std::time::Duration;

use super::{share, worst_units};
use crate::check::analysis::{Analysis, timeout_for};
use crate::check::period::Period;
use crate::check::statistics::{MIN_FAILURES, Tally};
use crate::check::{Cause, Reply, Source, unit_list};
use crate::duration::{show, typed};

/// A busy host delays a few replies of every unit. Below this share, or near the share of the units that are rarely
/// slow, a unit must differ significantly from the others.
const NOTABLE_SHARE: f64 = 0.01;

impl Analysis<'_> {
    pub fn slow_replies(&mut self) {
        let log = self.log;
        let slowest = worst_units(log.units.iter().map(|(&number, unit)| (number, unit.turnarounds.slow())).collect());
        let all = log.units.values().map(|unit| unit.turnarounds.slow());
        let background: Tally = all.filter(|slow| slow.failures < MIN_FAILURES).sum();
        let notable = NOTABLE_SHARE.max(3.0 * background.rate());
        for number in self.open_units() {
            let unit = &log.units[&number];
            let (slow, late) = (unit.turnarounds.slow(), Tally { failures: unit.late, tries: unit.intact() });
            let (cause, mut message) = match log.source {
                Source::Traffic if late.failures >= MIN_FAILURES => (
                    Cause::LateReply,
                    format!("Unit {number} sent {} after the master had stopped waiting.", share(late, "replies")),
                ),
                Source::Test { timeout, .. } if late.failures >= MIN_FAILURES => (
                    Cause::Slow,
                    format!("Unit {number} sent {} after the timeout of {}.", share(late, "replies"), show(timeout)),
                ),
                _ if slow.failures >= MIN_FAILURES && (slow.rate() >= notable || slowest.contains(&number)) => (
                    Cause::Slow,
                    format!("Unit {number} took many times its usual turnaround for {}.", share(slow, "replies")),
                ),
                _ => {
                    let (worst, what) = if late.failures > 0 { (late, "late") } else { (slow, "slow") };
                    if (1..MIN_FAILURES).contains(&worst.failures) {
                        self.not_enough_evidence(
                            format!("unit {number} was {what} with {worst} replies"),
                            worst.failures,
                        );
                    }
                    continue;
                }
            };
            let mut hint = "Increase the master's timeout.".to_string();
            let mut longest = f32::INFINITY;
            if let Some([median, _, max]) = unit.turnarounds.spread() {
                let timeout = timeout_for(max);
                message += &format!(" Its median is {}, and its slowest reply took {}.", show(median), show(max));
                hint = format!(
                    "Increase the master's timeout: with `--timeout {}`, {} replies would have been late.",
                    typed(timeout),
                    unit.turnarounds.above(timeout)
                );
                longest = max.as_secs_f32();
            }
            self.report(cause, Some(number), message, hint);
            // A late reply can collide with the next exchange. Then its request looks lost, and that exchange fails.
            self.explain_for(number, |sample| sample.reply == Reply::Lost && sample.waited <= longest);
            self.explain(|sample| sample.after_failure_of == Some(number));
        }
    }

    /// Returns whether there are any.
    pub fn periodic_failures(&mut self) -> bool {
        let Some(period) = Period::find(&self.open, !self.is_test()) else { return false };
        let (mut inside, mut outside, mut units) = (Tally::default(), Tally::default(), Vec::new());
        for sample in self.open.values().flatten().filter(|sample| period.applies_to(sample)) {
            let tally = if period.covers(sample) { &mut inside } else { &mut outside };
            *tally = *tally + sample.failure();
            if period.covers(sample) && sample.reply.is_failure() && !units.contains(&sample.unit) {
                units.push(sample.unit);
            }
        }
        let message = format!(
            "Failures recur every {}, on {}. {} failed at those moments, against {outside} in between.",
            show(Duration::from_secs_f64(period.seconds)),
            unit_list(&units),
            share(inside, "requests"),
        );
        let suspects = if period.unit.is_some() {
            "the device itself, for example when it saves data, or a load next to it"
        } else {
            "a drive, a contactor, a radio, a power supply or another master"
        };
        let hint = format!("Look for something that runs at that interval. Likely causes are {suspects}.");
        self.report(Cause::Periodic, None, message, hint);
        self.advise_retries(inside + outside);
        // An interval that drifts is found only in the end of a long run, but probably explains the start too.
        self.explain(|sample| {
            let is_earlier = sample.time < period.since && period.unit.is_none_or(|unit| unit == sample.unit);
            is_earlier || period.is_near(sample)
        });
        true
    }
}
