//! The length of the reply: `long-replies`.

use std::cmp::Reverse;

use super::{group_by, share, total};
use crate::check::Cause;
use crate::check::analysis::Analysis;
use crate::check::samples::Sample;
use crate::check::statistics::{Split, Tally};
use crate::codec::Table;

/// Long replies fail more often than short ones.
pub struct Pattern {
    pub split: Split,
    /// An exchange of the greatest length on the good side.
    pub longest_good: Sample,
    long: Tally,
    short: Tally,
    /// The exchanges of exactly that length.
    at_limit: Tally,
}

impl Pattern {
    pub fn find(samples: &[&Sample], measure: fn(&Sample) -> Tally) -> Option<Self> {
        let (lengths, groups) = group_by(samples, measure, |sample| Reverse(sample.length));
        let split = Split::best(&groups)?;
        let at = split.first_reliable(&groups);
        let longest_good = **samples.iter().find(|sample| sample.length == lengths[at].0)?;
        let (long, short) = (total(&groups[..at]), total(&groups[at..]));
        Some(Self { split, longest_good, long, short, at_limit: groups[at] })
    }
}

impl Analysis<'_> {
    /// Reports a unit whose long replies were `what` (lost or damaged).
    pub fn report_long_replies(&mut self, unit: u8, pattern: &Pattern, measure: fn(&Sample) -> Tally, what: &str) {
        let Sample { length, count, function, .. } = pattern.longest_good;
        let others = self.open.iter().filter(|(other, _)| **other != unit).flat_map(|(_, samples)| samples);
        let others: Tally = others.filter(|sample| sample.length > length).map(|sample| measure(sample)).sum();
        let comparison = match others.tries {
            0 => "No other unit sent replies that long, so the line itself may be the cause.".into(),
            _ => format!("On the other units, {others} replies of that length were {what}."),
        };
        let message = format!(
            "From unit {unit}, {} longer than {length} bytes were {what}, against {} shorter ones. {comparison}",
            share(pattern.long, "replies"),
            pattern.short
        );
        let advice = &mut self.result.advice;
        let limit = match Table::read_by(function) {
            Some(table) if table.is_bits() => Some(("--max-bits", &mut advice.max_bits)),
            Some(_) => Some(("--max-registers", &mut advice.max_registers)),
            None => None,
        };
        let mut hint = "Read less in each request".to_string();
        if let Some((option, advised)) = limit {
            *advised = Some(advised.map_or(count, |other| other.min(count)));
            hint += &format!(": with `{option} {count}`, {} were {what}", pattern.at_limit);
        }
        hint += ". Likely causes are its power supply, its direction control, or a baud rate that is slightly off.";
        self.report(Cause::LongReplies, Some(unit), message, hint);
        self.explain_for(unit, |sample| sample.length > length);
    }
}
