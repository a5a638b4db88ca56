//! Lost requests that nothing else explains: `loses-requests`.

use super::{length, pause, share, worst_units};
use crate::check::Cause;
use crate::check::analysis::{Analysis, tally};
use crate::check::samples::Sample;
use crate::check::statistics::{MIN_FAILURES, Split, Tally};

/// A pattern that is still not significant after this many failures is too weak to be their cause.
const ENOUGH_TO_DECIDE: u64 = 12;

impl Analysis<'_> {
    pub fn loss(&mut self) {
        let losses: Vec<(u8, Tally)> =
            self.open.iter().map(|(&unit, samples)| (unit, tally(samples, Sample::loss))).collect();
        // Noise damages requests too, and a device ignores those. Then only a unit that stands out has its own fault.
        let (is_noisy, worst) = (self.has(Cause::Noise, None), worst_units(losses.clone()));
        let lossy_units = losses.iter().filter(|(_, loss)| loss.failures > 0).count();
        for (unit, loss) in losses {
            // Whatever damages a unit's replies also damages a few of the requests to it.
            let is_from_damage =
                self.has(Cause::DamagedReplies, Some(unit)) && loss.failures * 5 < self.log.units[&unit].damaged;
            let is_from_noise = is_noisy && lossy_units > 1 && !worst.contains(&unit);
            if loss.failures == 0 || is_from_damage || is_from_noise {
                continue;
            }
            let samples = &self.open[&unit];
            let by_pause = pause::Pattern::find(samples).map(|pattern| pattern.split);
            match length::Pattern::find(samples, Sample::loss) {
                Some(pattern) if pattern.split.is_significant() => {
                    if !self.has(Cause::LongReplies, Some(unit)) {
                        self.report_long_replies(unit, &pattern, Sample::loss, "lost");
                    }
                }
                by_length
                    if Self::is_too_few(
                        loss,
                        by_pause.into_iter().chain(by_length.as_ref().map(|pattern| pattern.split)),
                    ) =>
                {
                    self.not_enough_evidence(format!("unit {unit} lost {loss} requests"), loss.failures);
                }
                // These may still be the result of a pause that is just long enough.
                _ if self.has(Cause::NeedsPause, Some(unit)) && loss.failures < 2 * MIN_FAILURES => {
                    self.not_enough_evidence(
                        format!("unit {unit} also lost {loss} requests after a long pause"),
                        loss.failures,
                    );
                }
                _ => self.report_loss(unit, loss, lossy_units > 1 && worst.is_empty()),
            }
        }
    }

    /// Whether there are too few failures to call them random, given the `patterns` that they may have.
    pub fn is_too_few(tally: Tally, patterns: impl IntoIterator<Item = Split>) -> bool {
        tally.failures < MIN_FAILURES
            || (tally.failures < ENOUGH_TO_DECIDE && patterns.into_iter().any(Split::is_suggestive))
    }

    fn report_loss(&mut self, unit: u8, loss: Tally, is_shared: bool) {
        let log = &self.log.units[&unit];
        let mut message = format!(
            "Unit {unit} did not answer {}. No link to the length of the reply or the pause before the request was found.",
            share(loss, "requests")
        );
        if log.longest_run > MIN_FAILURES && !self.has(Cause::NeedsPause, Some(unit)) {
            message += &format!(" Up to {} failed in a row.", log.longest_run);
        }
        let likely = if is_shared {
            "Other units lose requests too, so likely causes are the master's adapter and the line's bias."
        } else {
            "Likely causes are firmware that is busy at times, its power supply, or a loose terminal."
        };
        let hint = format!("{likely} Until it is fixed, {}", self.retry_hint(loss, log.retries));
        self.report(Cause::LosesRequests, Some(unit), message, hint);
    }

    /// `retried` counts the requests that followed a failure of the same unit.
    pub fn retry_hint(&mut self, failures: Tally, retried: Tally) -> String {
        match retried.tries {
            0 => format!("use `--retries {}`.", self.advise_retries(failures)),
            _ if retried.rate() > 0.8 => {
                format!("retries will not help much: after a failure, {retried} next tries failed too.")
            }
            _ => format!(
                "use `--retries {}`: after a failure, {retried} next tries failed too.",
                self.advise_retries(failures)
            ),
        }
    }
}
