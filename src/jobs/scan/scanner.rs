//! A scan at one line setting: which passes to run, and reporting the units that answer.

use std::collections::BTreeSet;
use std::time::Duration;

use super::gateway::Pace;
use super::other_master::{self, OtherMaster};
use super::pass::{Pass, Timing};
use super::{Findings, FoundDevice, Options, Progress, TIMEOUT};
use crate::codec::function::SERVER_ID;
use crate::codec::{Exception, Frame, Mode, Response};
use crate::exchange::{Heard, Master, RESYNC_SILENCE};
use crate::failure::{Cause, Failure, Result};
use crate::jobs::recognise::{Effort, Recognition, recognise};

/// With so few units, overlapped probes save no time.
const FEW: usize = 6;

/// Finds the units at the master's settings, and leaves the line ready for the next command.
pub fn find_units<'a>(
    master: &mut Master,
    options: &Options<'a>,
    findings: &mut Findings<'a>,
    progress: &mut dyn Progress,
) -> Result<()> {
    let mut scanner = Scanner::new(master, options, findings, progress);
    if scanner.listen_first()? {
        scanner.master.note(
            "there is traffic that is not valid at these settings; if it is from another master, stop the scan and use `mbdiag sniff --auto`",
        );
    }
    scanner.scan_all()?;
    scanner.finish()
}

pub(super) struct Scanner<'s, 'a> {
    pub master: &'s mut Master,
    pub options: &'s Options<'a>,
    pub findings: &'s mut Findings<'a>,
    pub progress: &'s mut dyn Progress,
    /// Whether the current pass keeps libmodbus servers synchronised.
    pub synchronised: bool,
    /// Stop at the first intact reply, and don't report it. A search uses this to find the settings.
    pub stops_at_reply: bool,
    pub other_master: Option<OtherMaster>,
    pub pace: Pace,
    pub line: LineState,
}

/// What is known at the current line settings.
#[derive(Default)]
pub(super) struct LineState {
    /// Units that have had their whole timeout in this pass, with nothing else on the line.
    pub examined: BTreeSet<u8>,
    /// Units for which a gateway sent exception 0A or 0B. Some servers on a serial line do that for other units.
    pub absent: BTreeSet<u8>,
    /// Whether one server answers function 17 for every unit, as pymodbus does. `None` until that has been tested.
    pub answers_any_id: Option<bool>,
    /// Units whose only reply may be from something else: such a server, or a busy gateway.
    pub unconfirmed: BTreeSet<u8>,
    /// The unit that was examined last.
    pub previous: Option<u8>,
    /// How often there was garbage that no unit explains.
    pub noise_count: usize,
    /// How many overlapped probes were sent.
    pub probes: usize,
}

pub(super) fn exception_in(frame: &Frame) -> Option<Exception> {
    Response::parse(frame.pdu())?.exception()
}

impl<'s, 'a> Scanner<'s, 'a> {
    pub fn new(
        master: &'s mut Master,
        options: &'s Options<'a>,
        findings: &'s mut Findings<'a>,
        progress: &'s mut dyn Progress,
    ) -> Self {
        let (synchronised, stops_at_reply, other_master, pace, line) = Default::default();
        Self { master, options, findings, progress, synchronised, stops_at_reply, other_master, pace, line }
    }

    pub fn timing(&self) -> Timing<'s> {
        Timing {
            settings: self.master.settings(),
            timeout: self.options.timeout.unwrap_or(TIMEOUT),
            delay: self.master.options().delay,
            probe: &self.options.probe,
        }
    }

    /// Listens for another master. Returns whether there is traffic that can't be read at these settings.
    pub fn listen_first(&mut self) -> Result<bool> {
        // A device may print some text when the port opens, so garbage counts only if it continues.
        for _ in 0..2 {
            let heard = other_master::listen_first(self.master)?;
            let recorded = self.record(&heard);
            self.allow_other_master(recorded)?;
            if self.other_master.is_some() || heard.garbage.len() < self.master.settings().mode.wire_len(2) {
                return Ok(false);
            }
        }
        self.findings.heard_noise = true;
        Ok(true)
    }

    /// Any pass fails as soon as it hears another master. This turns that failure into a study of that master's timing.
    pub fn allow_other_master(&mut self, result: Result<()>) -> Result<()> {
        match result {
            Err(failure) if failure.cause == Cause::OtherMaster && self.other_master.is_none() => {
                self.findings.other_master = Some(self.master.settings());
                self.other_master = Some(OtherMaster::observe(self.master, self.timing().timeout)?);
                Ok(())
            }
            other => other,
        }
    }

    pub fn scan_all(&mut self) -> Result<()> {
        self.scan(&self.options.units)?;
        if self.findings.count() == 0 { self.scan(&self.options.spare_units) } else { Ok(()) }
    }

    /// Finds every kind of device among `units`, or those that `--fast` can find.
    pub fn scan(&mut self, units: &[u8]) -> Result<()> {
        if units.is_empty() || self.is_done() {
            return Ok(());
        }
        if self.master.settings().mode == Mode::Tcp {
            return self.scan_gateway(units);
        }
        if self.other_master.is_none() {
            let (timing, passes) = (self.timing(), self.passes(units.len()));
            let steps: usize = passes.iter().map(|pass| self.steps(pass) * units.len()).sum();
            self.progress.begin(&timing.settings.to_string(), steps);
            let result = passes.iter().try_for_each(|pass| self.run(pass, units));
            self.allow_other_master(result)?;
        }
        if self.other_master.is_some() { self.scan_beside_master(units) } else { Ok(()) }
    }

    fn passes(&self, units: usize) -> Vec<Pass> {
        let timing = self.timing();
        let in_turn = timing.in_turn(units);
        if self.options.fast && units > FEW {
            timing.fast().into()
        } else if timing.settings.mode != Mode::Rtu || in_turn.wait >= RESYNC_SILENCE {
            vec![in_turn]
        } else if units <= FEW || self.master.is_gateway() {
            // We don't know the baud rate behind a gateway, so overlapped probes could queue up in it.
            vec![timing.in_turn_synchronised()]
        } else {
            vec![in_turn, timing.for_libmodbus()]
        }
    }

    /// Progress is counted in planned milliseconds, because the passes differ in speed.
    pub fn steps(&self, pass: &Pass) -> usize {
        self.timing().period(pass).as_millis() as usize
    }

    pub fn run(&mut self, pass: &Pass, units: &[u8]) -> Result<()> {
        self.synchronised = pass.synchronised;
        // A device that was silent in another pass may answer in this one.
        self.line.examined.retain(|&unit| self.master.has_answered(unit) && !self.line.unconfirmed.contains(&unit));
        if pass.overlaps { self.run_overlapped(pass, units) } else { self.run_in_turn(pass, units) }?;
        self.report()
    }

    fn run_in_turn(&mut self, pass: &Pass, units: &[u8]) -> Result<()> {
        for &unit in units {
            if matches!(self.pace, Pace::Reported(_)) {
                return self.scan_gateway(units);
            }
            if self.is_open(unit) {
                self.examine(unit, pass.wait)?;
                self.report()?;
            }
            self.progress.advance(self.steps(pass));
        }
        // The last unit gets the same chance to answer late as the others had.
        if units.len() > 1 && !self.is_done() {
            self.listen(self.master.now() + self.timing().window(), |_| false)?;
        }
        Ok(())
    }

    /// Leaves libmodbus servers ready for the next request.
    pub fn finish(&mut self) -> Result<()> {
        if self.other_master.is_some() { Ok(()) } else { self.master.synchronise(None, Duration::ZERO).map(drop) }
    }

    pub fn has_answered(&self, unit: u8) -> bool {
        self.master.has_answered(unit) && !self.line.unconfirmed.contains(&unit)
    }

    /// The silence before a probe that has the line to itself. `--fast` doesn't look for devices that need it.
    pub fn frame_gap(&self) -> Duration {
        let is_fast = self.options.fast && self.options.units.len() > FEW && !self.stops_at_reply;
        if is_fast { Duration::ZERO } else { self.timing().frame_gap() }
    }

    /// Units that have answered, and are not reported yet.
    pub fn unreported(&self) -> Vec<u8> {
        let mut units = Vec::new();
        for (&unit, known) in self.master.answered_units() {
            // A device that answered a request to 255 with its own unit may have been found at that unit too.
            let is_alias = known.named != unit && self.master.has_answered(known.named);
            if !self.findings.has(unit) && !is_alias && !self.line.unconfirmed.contains(&unit) {
                units.push(unit);
            }
        }
        units
    }

    /// How many units are known, reported or not.
    pub fn count(&self) -> usize {
        self.findings.count() + self.unreported().len()
    }

    /// Whether there has been a new intact reply, which shows that the settings are right.
    pub fn has_reply(&self) -> bool {
        !self.unreported().is_empty() || !self.line.absent.is_empty() || self.line.answers_any_id == Some(true)
    }

    pub fn is_done(&self) -> bool {
        (self.options.first && self.count() > 0) || (self.stops_at_reply && self.has_reply())
    }

    /// Whether a unit still needs a probe.
    pub fn is_open(&self, unit: u8) -> bool {
        let is_known = self.line.absent.contains(&unit) || self.has_answered(unit) || self.findings.has(unit);
        !self.is_done() && !is_known && !self.line.examined.contains(&unit)
    }

    pub fn listen(&mut self, until: Duration, enough: impl Fn(&Heard) -> bool) -> Result<Heard> {
        let heard = self.master.listen(until, self.master.settings().gap_allowed(Duration::ZERO), enough)?;
        self.record(&heard)?;
        Ok(heard)
    }

    /// Fails with `Cause::OtherMaster` the first time that another master is heard.
    fn record(&mut self, heard: &Heard) -> Result<()> {
        self.findings.heard_echo |= self.master.hears_itself();
        self.findings.overheard.extend(heard.foreign.iter().map(Frame::unit));
        for reply in &heard.replies {
            match exception_in(&reply.frame) {
                _ if reply.query.is_none() => self.findings.overheard.extend([reply.frame.unit()]),
                Some(code) if code.is_from_gateway() => {
                    self.line.absent.insert(reply.asked);
                    if code == Exception::GATEWAY_TARGET && self.master.is_gateway() {
                        self.pace = self.pace.after_report(reply.took);
                    }
                }
                _ if reply.frame.function() == SERVER_ID && self.line.answers_any_id == Some(true) => {
                    self.line.unconfirmed.insert(reply.asked);
                }
                code => {
                    if code != Some(Exception::BUSY) {
                        self.line.unconfirmed.remove(&reply.asked);
                    }
                    self.findings.overheard.extend(Some(reply.frame.unit()).filter(|&named| named != reply.asked));
                }
            }
        }
        if self.other_master.is_none() && other_master::is_heard(heard) {
            return Err(Failure::new(Cause::OtherMaster, "another master is active on the line"));
        }
        Ok(())
    }

    /// Waits until `unit` can be asked after `silence`, and returns what was heard meanwhile.
    pub fn await_turn(&mut self, unit: u8, silence: Duration) -> Result<Vec<Heard>> {
        let mut all = Vec::new();
        if self.synchronised {
            all = self.master.synchronise(Some(unit), Duration::ZERO)?;
        }
        all.extend(self.master.await_silence(silence)?);
        all.iter().try_for_each(|heard| self.record(heard))?;
        Ok(all)
    }

    /// Recognises and reports the units that have answered.
    pub fn report(&mut self) -> Result<()> {
        while let Some(&unit) = self.unreported().first() {
            if self.stops_at_reply || (self.options.first && self.findings.count() > 0) {
                break;
            }
            let response = self.master.answered_units()[&unit].response;
            // Recognition sends its requests without a pause, so it would collide with another master.
            let recognised = if self.other_master.is_some() {
                Ok(Recognition { cut_short: true, ..Recognition::default() })
            } else if self.line.examined.contains(&unit) || response >= self.timing().window() {
                // A gateway may add a pause between requests, which the first reply after a silence didn't show.
                let least = if self.master.settings().mode == Mode::Tcp { TIMEOUT } else { Duration::ZERO };
                recognise(self.master, unit, self.options.profiles, Effort::Quick { response: response.max(least) })
            } else {
                self.check_for_conflict(unit)?;
                continue;
            };
            // A device that was found is reported, even if Ctrl-C stops its recognition.
            let recognition = recognised.as_ref().cloned().unwrap_or_default();
            let device = FoundDevice { unit, settings: self.master.settings(), response, recognition };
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
}
