//! Damaged replies: `noise` on the line, or `damaged-replies` and `long-replies` from one unit.

use super::length::Pattern;
use super::{group_by, share, total, worst_units};
use crate::check::Cause;
use crate::check::analysis::{Analysis, tally};
use crate::check::samples::{LENGTH_CLASSES, Sample, length_class};
use crate::check::statistics::{MIN_FAILURES, Tally, is_significant, paired_evidence};
use crate::text::joined;

/// The damage for each byte received. Noise hits a long reply more often, whichever unit sends it.
fn damage_per_byte(sample: &Sample) -> Tally {
    let damage = sample.damage();
    Tally { tries: damage.tries * u64::from(sample.length.max(1)), ..damage }
}

impl Analysis<'_> {
    fn tally_of(&self, units: &[u8], measure: fn(&Sample) -> Tally) -> Tally {
        units.iter().map(|unit| tally(&self.open[unit], measure)).sum()
    }

    pub fn damage(&mut self) {
        let mut units = self.open_units();
        units.retain(|&unit| self.tally_of(&[unit], Sample::damage).tries > 0);
        let own = if units.len() == 1 { units.clone() } else { self.units_with_own_damage(&units) };
        let rest: Vec<u8> = units.iter().copied().filter(|unit| !own.contains(unit)).collect();
        let mut hit = rest.clone();
        hit.retain(|&unit| self.tally_of(&[unit], Sample::damage).failures > 0);
        let (damage, requests) = (self.tally_of(&rest, Sample::damage), self.log.damaged_requests);

        // None of these units stands out, so rare damage on three of them is probably on all.
        let is_on_most_units = hit.len() >= 3 || (hit.len() == 2 && rest.len() <= 3);
        // Only the line can damage the master's requests.
        if (is_on_most_units && damage.failures > MIN_FAILURES) || requests > MIN_FAILURES {
            self.report_noise(&hit, damage, units.len());
        } else {
            for unit in hit {
                let damage = self.tally_of(&[unit], Sample::damage);
                self.not_enough_evidence(format!("{damage} replies from unit {unit} were damaged"), damage.failures);
            }
            if requests > 0 {
                self.not_enough_evidence(format!("{requests} of the master's requests were damaged"), requests);
            }
        }
        for unit in own {
            self.own_damage(unit, &rest);
        }
    }

    /// The units whose damage stands out from that of the others, both for each reply and for each byte.
    fn units_with_own_damage(&self, units: &[u8]) -> Vec<u8> {
        let (mut own, mut rest) = (Vec::new(), units.to_vec());
        loop {
            let worst = [Sample::damage, damage_per_byte]
                .map(|measure| worst_units(rest.iter().map(|&unit| (unit, self.tally_of(&[unit], measure))).collect()));
            let stands_out = |group: &Vec<u8>| {
                let others: Vec<u8> = rest.iter().copied().filter(|unit| !group.contains(unit)).collect();
                // If no other unit sends long replies, the length is all that can be said to matter.
                let differs = |measure| {
                    is_significant(self.tally_of(group, measure).evidence_against(self.tally_of(&others, measure)), 1.0)
                };
                let others_are_whole = self.tally_of(&others, Sample::damage).failures == 0;
                differs(Sample::damage) && (others_are_whole || differs(damage_per_byte))
            };
            let is_minority = |group: &Vec<u8>| own.len() + group.len() <= (units.len() / 2).max(2);
            let group = worst.into_iter().find(|group| !group.is_empty() && is_minority(group) && stands_out(group));
            let Some(group) = group.or_else(|| Some(vec![self.worst_at_equal_length(&rest)?]).filter(is_minority))
            else {
                return own;
            };
            rest.retain(|unit| !group.contains(unit));
            own.extend(group);
        }
    }

    /// On a noisy line, a unit may stand out only among replies of the same length, or only among the long ones.
    fn worst_at_equal_length(&self, units: &[u8]) -> Option<u8> {
        let by_class = |unit: &u8| {
            let mut classes = [Tally::default(); LENGTH_CLASSES];
            for sample in &self.open[unit] {
                let class = &mut classes[usize::from(length_class(sample.length))];
                *class = *class + sample.damage();
            }
            classes
        };
        let tallies: Vec<_> = units.iter().map(by_class).collect();
        let all: Vec<Tally> = (0..LENGTH_CLASSES).map(|class| tallies.iter().map(|unit| unit[class]).sum()).collect();
        let evidence = |unit: &[Tally; LENGTH_CLASSES]| {
            let pairs: Vec<_> = unit.iter().zip(&all).map(|(own, all)| (*own, *all - *own)).collect();
            (0..LENGTH_CLASSES).map(|shortest| paired_evidence(&pairs[shortest..])).fold(0.0, f64::max)
        };
        let (unit, best) = units.iter().zip(tallies.iter().map(evidence)).max_by(|a, b| a.1.total_cmp(&b.1))?;
        is_significant(best, units.len() as f64).then_some(*unit)
    }

    fn report_noise(&mut self, hit: &[u8], damage: Tally, units: usize) {
        let mut sentences = Vec::new();
        if !hit.is_empty() {
            let list = joined(hit, ", ");
            sentences.push(format!(
                "{} were damaged, from {} of {units} units ({list}).",
                share(damage, "replies"),
                hit.len()
            ));
        }
        let by_unit = hit.iter().map(|&unit| (unit, self.tally_of(&[unit], Sample::damage)));
        if let Some((unit, worst)) = by_unit.max_by(|a, b| a.1.rate().total_cmp(&b.1.rate())) {
            sentences.push(format!("Unit {unit} had the highest share, {worst}."));
        }
        if self.log.damaged_requests > 0 {
            sentences.push(format!("{} of the master's requests were damaged.", self.log.damaged_requests));
        }
        let retried: Tally = hit.iter().map(|unit| self.log.units[unit].retries).sum();
        let hint = format!(
            "Likely causes are missing termination or bias, no common ground, or a cable next to a power cable. A lower baud rate may help. Until then, {}",
            self.retry_hint(damage, retried)
        );
        self.report(Cause::Noise, None, sentences.join(" "), hint);
    }

    fn own_damage(&mut self, unit: u8, other_units: &[u8]) {
        let (samples, others) = (&self.open[&unit], self.tally_of(other_units, Sample::damage));
        // Noise alone makes damage grow with the length. Then the question is whether the short replies stand out too.
        let is_bad_when_short = |pattern: &Pattern| {
            let short = |units: &[u8]| -> Tally {
                let all = units.iter().flat_map(|unit| &self.open[unit]);
                all.filter(|sample| sample.length <= pattern.longest_good.length).map(|sample| sample.damage()).sum()
            };
            self.has(Cause::Noise, None) && is_significant(short(&[unit]).evidence_against(short(other_units)), 1.0)
        };
        let (damage, pattern) = (tally(samples, Sample::damage), Pattern::find(samples, Sample::damage));
        match pattern {
            Some(pattern) if pattern.split.is_significant() && !is_bad_when_short(&pattern) => {
                self.report_long_replies(unit, &pattern, Sample::damage, "damaged");
            }
            _ if damage.failures == 0 => {}
            _ if Self::is_too_few(damage, pattern.map(|pattern| pattern.split)) => {
                self.not_enough_evidence(format!("{damage} replies from unit {unit} were damaged"), damage.failures);
            }
            _ => {
                let (lengths, groups) = group_by(samples, Sample::damage, |sample| sample.length);
                let mut message = format!("From unit {unit}, {} were damaged", share(damage, "replies"));
                if lengths.len() > 1 {
                    let half = lengths.len() / 2;
                    message += &format!(", including {} of up to {} bytes", total(&groups[..half]), lengths[half - 1]);
                }
                message += &match others.tries {
                    0 => ". There is no other unit to compare with, so the line itself may be the cause.".into(),
                    _ => format!(". From the other units, {others} were damaged."),
                };
                let hint = format!(
                    "Likely causes are its terminals, its stub cable, its ground or its transceiver. Until it is fixed, {}",
                    self.retry_hint(damage, self.log.units[&unit].retries)
                );
                self.report(Cause::DamagedReplies, Some(unit), message, hint);
            }
        }
    }
}
