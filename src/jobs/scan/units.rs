//! A scan at one line setting: which units to ask, and reporting those that answer.

use std::collections::BTreeSet;
use std::time::Duration;

use super::{Device, Findings, Options, Progress};
use crate::exchange::{Heard, Master};
use crate::failure::Result;
use crate::jobs::recognise::{Effort, recognise};

pub struct Scanner<'s, 'a> {
    pub(super) master: &'s mut Master,
    pub(super) options: &'s Options<'a>,
    pub(super) findings: &'s mut Findings<'a>,
    pub(super) progress: &'s mut dyn Progress,
    /// Whether libmodbus servers are kept in step, at the cost of a filler for each unit and a rest after garbage.
    pub(super) in_step: bool,
    /// Whether to stop at the first sign of a device, without reporting it.
    pub(super) hunting: bool,
    /// Units that have had their whole time to answer, with nothing else on the line.
    pub(super) settled: BTreeSet<u8>,
    /// The unit that was examined last.
    pub(super) previous: Option<u8>,
    /// How often there was garbage that no unit accounts for.
    pub(super) noise_count: usize,
}

impl<'s, 'a> Scanner<'s, 'a> {
    pub fn new(
        master: &'s mut Master,
        options: &'s Options<'a>,
        findings: &'s mut Findings<'a>,
        progress: &'s mut dyn Progress,
    ) -> Self {
        let settled = BTreeSet::new();
        Self {
            master,
            options,
            findings,
            progress,
            in_step: true,
            hunting: false,
            settled,
            previous: None,
            noise_count: 0,
        }
    }

    /// Scans the units of the options, and leaves the line ready for the next command.
    pub fn scan(&mut self) -> Result<()> {
        let options = self.options;
        if options.fast {
            self.scan_fast(&options.units)?;
        } else {
            self.scan_slowly(&options.units)?;
        }
        if self.findings.count() == 0 && !options.spare_units.is_empty() {
            self.scan_slowly(&options.spare_units)?;
        }
        self.master.synchronise(None, Duration::ZERO).map(drop)
    }

    pub(super) fn scan_slowly(&mut self, units: &[u8]) -> Result<()> {
        self.progress.begin(&self.master.settings().to_string(), units.len());
        for &unit in units {
            if self.is_open(unit) {
                self.examine(unit)?;
                self.report_sighted()?;
            }
            self.progress.step();
        }
        // The last units get the same chance to answer late as the others had.
        if units.len() > 1 && !self.is_done() {
            self.listen(self.master.now() + self.window(), |_| false)?;
        }
        self.report_sighted()
    }

    pub(super) fn window(&self) -> Duration {
        super::window(&self.master.settings(), self.master.options().timeout)
    }

    /// Units that have answered, and are not reported yet.
    pub(super) fn sighted(&self) -> Vec<u8> {
        let mut sighted = Vec::new();
        for (&unit, known) in self.master.answered_units() {
            // One that answered to 255 as itself may have been found under its own unit too.
            let is_alias = known.named != unit && self.master.has_answered(known.named);
            if !self.findings.has(unit) && !is_alias {
                sighted.push(unit);
            }
        }
        sighted
    }

    /// How many units are known, reported or not.
    pub(super) fn count(&self) -> usize {
        self.findings.count() + self.sighted().len()
    }

    pub(super) fn is_done(&self) -> bool {
        (self.options.first || self.hunting) && self.count() > 0
    }

    /// Whether there is anything left to learn about a unit.
    pub(super) fn is_open(&self, unit: u8) -> bool {
        !self.is_done() && !self.settled.contains(&unit) && !self.master.has_answered(unit) && !self.findings.has(unit)
    }

    pub(super) fn listen(&mut self, until: Duration, enough: impl Fn(&Heard) -> bool) -> Result<Heard> {
        let heard = self.master.listen(until, self.master.settings().gap_allowed(Duration::ZERO), enough)?;
        self.take_note(&heard);
        Ok(heard)
    }

    pub(super) fn take_note(&mut self, heard: &Heard) {
        self.findings.heard_echo |= self.master.hears_itself();
        self.findings.overheard.extend(heard.foreign.iter().map(|frame| frame.unit()));
        let renamed = heard.replies.iter().filter(|reply| reply.query.is_none() || reply.asked != reply.frame.unit());
        self.findings.overheard.extend(renamed.map(|reply| reply.frame.unit()));
    }

    /// Waits until `unit` can be asked, and returns what was heard meanwhile.
    pub(super) fn await_turn(&mut self, unit: u8) -> Result<Vec<Heard>> {
        let mut all = Vec::new();
        if self.in_step {
            all = self.master.synchronise(Some(unit), Duration::ZERO)?;
        }
        all.extend(self.master.await_silence(Duration::ZERO)?);
        for heard in &all {
            self.take_note(heard);
        }
        Ok(all)
    }

    pub(super) fn report_sighted(&mut self) -> Result<()> {
        while let Some(&unit) = self.sighted().first() {
            if self.hunting || (self.options.first && self.findings.count() > 0) {
                break;
            }
            let response = self.master.answered_units()[&unit].response;
            if !self.settled.contains(&unit) && response < self.window() {
                self.confirm(unit)?;
                continue;
            }
            let recognised = recognise(self.master, unit, self.options.profiles, Effort::Quick { response });
            // A device that was found is reported, even if Ctrl-C cuts its recognition short.
            let recognition = recognised.as_ref().cloned().unwrap_or_default();
            let device = Device { unit, settings: self.master.settings(), response, recognition };
            self.progress.found(&device);
            self.findings.devices.push(device);
            if let Err(failure) = recognised
                && failure.cause.is_fatal()
            {
                return Err(failure);
            }
        }
        Ok(())
    }

    /// Examines a unit that has answered, for a second device at its address. Most need no rest before that.
    fn confirm(&mut self, unit: u8) -> Result<()> {
        let in_step = std::mem::replace(&mut self.in_step, !self.master.needs_resync_silence(unit));
        let answered = self.examine(unit);
        self.in_step = true;
        let confirmed = match answered {
            Ok(false) => self.examine(unit),
            other => other,
        };
        self.in_step = in_step;
        confirmed.map(drop)
    }
}
