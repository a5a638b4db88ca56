//! Who is on the line: `other-master`, `absent`, `other-settings` and `conflict`.

use crate::check::analysis::Analysis;
use crate::check::statistics::MIN_FAILURES;
use crate::check::{Cause, Reply};
use crate::settings::USB_BATCH;

impl Analysis<'_> {
    pub fn other_master(&mut self) -> bool {
        if let Some(unit) = self.log.other_master {
            let message =
                format!("Another master is active: it sent a request to unit {unit}. The test stopped sending.");
            let hint = "Stop that master and test again, or only listen to it with `mbdiag check --passive`.";
            self.report(Cause::OtherMaster, None, message, hint.into());
            return true;
        }
        let interrupted = if self.is_test() { 0 } else { self.interrupted_requests() };
        if interrupted >= MIN_FAILURES {
            let message = format!(
                "{interrupted} requests were followed by another request much sooner than the unit usually answers. A single master would have waited."
            );
            let hint = "Look for a second master, such as a panel or a gateway. A serial line allows only one.";
            self.report(Cause::OtherMaster, None, message, hint.into());
        }
        interrupted >= MIN_FAILURES
    }

    /// A master that usually gets its reply has a timeout above the usual turnaround, so it never moves on earlier.
    fn interrupted_requests(&self) -> u64 {
        let resolution = if self.log.is_batched { USB_BATCH.as_secs_f32() } else { 0.0 };
        let mut count = 0;
        for (number, unit) in self.log.units.iter().filter(|(_, unit)| unit.good > unit.late + unit.lost) {
            let Some(quickest) = unit.turnarounds.percentile(5) else { continue };
            let unanswered =
                self.open[number].iter().filter(|sample| matches!(sample.reply, Reply::Lost | Reply::Late));
            let interrupted = unanswered.filter(|sample| sample.waited + resolution < quickest.as_secs_f32() * 0.75);
            count += interrupted.map(|sample| u64::from(sample.weight)).sum::<u64>();
        }
        count
    }

    pub fn missing_units(&mut self) {
        let log = self.log;
        let others_answer = log.units.values().any(|unit| unit.intact() > 0);
        // Noise can arrive while the master waits for an absent unit.
        for (&number, unit) in log.units.iter().filter(|(_, unit)| unit.intact() == 0 && unit.lost > unit.damaged) {
            self.open.remove(&number);
            let requests = unit.requests();
            if let Some(settings) = unit.other_settings {
                let message = format!(
                    "Unit {number} answered none of {requests} requests at the line's settings, but it answers at {settings}."
                );
                let hint = format!(
                    "Change the device to the line's settings. Until then, reach it with `{}`.",
                    settings.options()
                );
                self.report(Cause::OtherSettings, Some(number), message, hint);
            } else if unit.lost < MIN_FAILURES {
                self.not_enough_evidence(format!("unit {number} answered none of {requests} requests"), unit.lost);
            } else {
                let hint = if others_answer {
                    "Check its power, its unit number and its A and B wires. `mbdiag scan` lists the units that answer."
                } else {
                    "No unit answers, so check the adapter, and try swapping A and B. `mbdiag scan --auto` searches all units and settings."
                };
                let mut message = format!("Unit {number} answered none of {requests} requests.");
                if log.settings_searched > 0 {
                    message +=
                        &format!(" It did not answer at {} other rates and parities either.", log.settings_searched);
                }
                self.report(Cause::Absent, Some(number), message, hint.into());
            }
        }
    }

    pub fn conflicts(&mut self) {
        for number in self.open_units() {
            let unit = &self.log.units[&number];
            if unit.has_conflict() {
                let message = format!(
                    "More than one device seems to answer as unit {number}. Of {} requests, {} got overlapping replies and {} got a second reply.",
                    unit.requests(),
                    unit.overlapped,
                    unit.second_replies
                );
                let repeater = if unit.overlapped == 0 {
                    " If only one has it, look for a repeater that sends each reply twice."
                } else {
                    ""
                };
                let hint = format!("Connect the devices one at a time, and give each its own unit number.{repeater}");
                self.report(Cause::Conflict, Some(number), message, hint);
                self.open.remove(&number);
            } else if unit.second_replies > 0 {
                let count = unit.second_replies;
                self.not_enough_evidence(
                    format!("unit {number} sent a second reply to {count} of its requests"),
                    count,
                );
            }
        }
    }
}
