//! The fast scan: the next probe goes out while the last may still be answered.
//!
//! The host is deaf while it sends, so a slow reply can lie wholly under a later probe. Hence two passes, timed so that
//! no reply hides in both. The second also leaves each unit a moment of silence, and keeps libmodbus servers in step.

use std::collections::VecDeque;
use std::time::Duration;

use super::units::Scanner;
use crate::codec::{Mode, Request};
use crate::exchange::{Heard, MasterOptions};
use crate::failure::Result;
use crate::settings::{Settings, USB_BATCH};

/// A device with one buffer forgets a request when the next frame begins. Those that answer within this are found.
pub const ONE_BUFFER_LIMIT: Duration = Duration::from_millis(15);
/// How far the host may stray from the planned times.
const JITTER: Duration = Duration::from_millis(1);
/// The waits of the passes are stretched by up to this many quarters of a character.
const STRETCHES: u32 = 24;
/// With so few units, waiting for each is as quick.
const FEW: usize = 6;

/// One time through the units.
pub struct Pass {
    request: Request,
    /// The silence after each probe.
    wait: Duration,
    in_step: bool,
}

impl Pass {
    /// Probes with no more between them than the specification's silence.
    pub fn back_to_back(request: Request, settings: &Settings, options: &MasterOptions) -> Self {
        Self { request, wait: settings.silence() + options.delay, in_step: false }
    }

    /// The two passes of a whole scan: of those in which the fewest replies hide twice, the quickest.
    pub fn both(probe: &Request, settings: &Settings, options: &MasterOptions) -> [Self; 2] {
        let least = Self::back_to_back(probe.clone(), settings, options).wait;
        let for_one_buffer = least.max(ONE_BUFFER_LIMIT) + settings.wire_time(1) + 2 * JITTER;
        let pair = |n: u32| {
            let [first, second] = [n / STRETCHES, n % STRETCHES].map(|quarters| settings.wire_time(1) * quarters / 4);
            [(least + first, false), (for_one_buffer + second, true)].map(|(wait, in_step)| Self {
                request: probe.clone(),
                wait,
                in_step,
            })
        };
        let cost = |n: &u32| {
            let [first, second] = pair(*n);
            (second.blind_with(&first, settings, options), first.wait + second.wait)
        };
        pair((0..STRETCHES * STRETCHES).min_by_key(cost).unwrap_or_default())
    }

    /// At how many delays a reply hides both in this pass, which has fillers, and in `other`.
    fn blind_with(&self, other: &Self, settings: &Settings, options: &MasterOptions) -> usize {
        let read = frame_time(settings, self.request.encode().len());
        let (period, beat) = (self.period(settings, options), other.period(settings, options).as_nanos());
        let mut count = 0;
        for slot in (0..STRETCHES).map(|n| period * n).take_while(|&slot| slot < options.timeout) {
            // An exception is shorter than data, and hides more easily. But it answers the filler too, unless it spoils it.
            let under_filler = if slot.is_zero() { 2 } else { self.request.reply_length(2).unwrap_or_default() };
            for (delay, reply_pdu) in [(slot + self.wait, under_filler), (slot + period - read, 2)] {
                let hiding = read.saturating_sub(frame_time(settings, reply_pdu)) + JITTER.min(settings.wire_time(1));
                let phase = (delay + read).as_nanos() % beat;
                count += usize::from(delay < options.timeout && phase.min(beat - phase) < hiding.as_nanos());
            }
        }
        count
    }

    /// The time that each unit takes.
    pub fn period(&self, settings: &Settings, options: &MasterOptions) -> Duration {
        let probe = frame_time(settings, self.request.encode().len());
        let has_filler = self.in_step && settings.mode == Mode::Rtu;
        probe + self.wait + if has_filler { probe + settings.silence() + options.delay } else { Duration::ZERO }
    }
}

fn frame_time(settings: &Settings, pdu: usize) -> Duration {
    settings.wire_time(settings.mode.wire_len(pdu))
}

impl Scanner<'_, '_> {
    pub(super) fn scan_fast(&mut self, units: &[u8]) -> Result<()> {
        if units.len() <= FEW {
            return self.scan_slowly(units);
        }
        self.run_passes(&Pass::both(&self.options.probe, &self.master.settings(), &self.master.options()), units)
    }

    pub(super) fn run_passes(&mut self, passes: &[Pass], units: &[u8]) -> Result<()> {
        self.progress.begin(&self.master.settings().to_string(), units.len() * passes.len());
        for pass in passes {
            self.in_step = pass.in_step;
            // Silence in an earlier pass says nothing of a server that was out of step.
            self.settled.retain(|&unit| self.master.has_answered(unit));
            self.run_pass(pass, units)?;
            self.report_sighted()?;
        }
        Ok(())
    }

    fn run_pass(&mut self, pass: &Pass, units: &[u8]) -> Result<()> {
        let mut fresh = units.iter();
        // Units to ask again, and probes that may yet be answered, with when each ended.
        let (mut again, mut recent) = (VecDeque::new(), Vec::new());
        let mut known = self.count();
        while !self.is_done() {
            let next = again.pop_front().or_else(|| fresh.next().inspect(|_| self.progress.step()).copied());
            let began = match (next, recent.last()) {
                (Some(unit), _) if self.is_open(unit) => self.probe(pass, unit, &mut recent)?,
                (Some(_), _) => continue,
                (None, Some(&(_, ended))) => self.listen(ended + self.window(), |_| false)?.began,
                (None, None) => None,
            };
            if let Some(began) = began {
                recent.retain(|&(_, ended)| ended + self.window() >= began);
                self.follow_up(pass, &recent, began, known)?;
                // Whatever was heard may have spoiled these probes, or covered their replies.
                for unit in recent.drain(..).map(|(unit, _)| unit).chain(next).rev() {
                    if !again.contains(&unit) {
                        again.push_front(unit);
                    }
                }
                known = self.count();
            } else if next.is_none() {
                break;
            }
        }
        Ok(())
    }

    /// Sends a probe unless something is heard first. Returns when the first thing that was heard began.
    fn probe(&mut self, pass: &Pass, unit: u8, recent: &mut Vec<(u8, Duration)>) -> Result<Option<Duration>> {
        if let Some(heard) = self.await_turn(unit)?.first().filter(|_| !recent.is_empty()) {
            return Ok(heard.began);
        }
        let ended = self.master.probe(unit, &pass.request)?;
        recent.push((unit, ended));
        Ok(self.listen(ended + pass.wait, |heard: &Heard| !heard.is_silence())?.began)
    }

    /// Finds which of the `suspects` made the sound at `began`, if it did not name itself.
    fn follow_up(&mut self, pass: &Pass, suspects: &[(u8, Duration)], began: Duration, known: usize) -> Result<()> {
        let Some(&(_, last)) = suspects.last() else { return Ok(()) };
        let late = self.listen(last + self.window(), |_| false)?;
        if self.count() == known || !late.is_silence() {
            self.lose_step();
        }
        if self.count() == known && !pass.in_step {
            // The same probes again, stopping short of where the reply began, leave it a silent line.
            let blind = USB_BATCH + pass.period(&self.master.settings(), &self.master.options());
            let mut replayed = Vec::new();
            for &(unit, _) in suspects.iter().filter(|(_, ended)| *ended + blind < began) {
                if self.probe(pass, unit, &mut replayed)?.is_some() {
                    break;
                }
            }
            if let Some(&(_, ended)) = replayed.last() {
                self.listen(ended + self.window(), |heard| !heard.replies.is_empty())?;
            }
        }
        // A quick reply, two at once, noise, or a delay that varies: ask each suspect on its own.
        for &(unit, _) in suspects.iter().rev() {
            if self.count() == known && self.is_open(unit) {
                self.examine(unit)?;
            }
        }
        Ok(())
    }
}
