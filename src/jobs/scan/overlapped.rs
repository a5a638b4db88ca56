//! Passes in which the next probe is sent while the last one may still be answered.

use std::collections::VecDeque;
use std::time::Duration;

use super::pass::Pass;
use super::scanner::Scanner;
use crate::codec::Request;
use crate::codec::function::SERVER_ID;
use crate::exchange::Heard;
use crate::failure::Result;
use crate::settings::USB_BATCH;

/// A reserved unit that almost no device has.
const CONTROL_UNIT: u8 = 252;

impl Scanner<'_, '_> {
    pub(super) fn run_overlapped(&mut self, pass: &Pass, units: &[u8]) -> Result<()> {
        let (mut fresh, steps, window) = (units.iter(), self.steps(pass), self.timing().window());
        // Units to ask again, and probes that may still be answered, with the time when each ended.
        let (mut again, mut recent) = (VecDeque::new(), Vec::new());
        let mut known = self.count();
        while !self.is_done() {
            let next = again.pop_front().or_else(|| fresh.next().inspect(|_| self.progress.advance(steps)).copied());
            let began = match (next, recent.last()) {
                (Some(unit), _) if self.is_open(unit) => self.probe(pass, unit, &mut recent)?,
                (Some(_), _) => continue,
                (None, Some(&(_, ended))) => self.listen(ended + window, |_| false)?.began,
                (None, None) => None,
            };
            if let Some(began) = began {
                recent.retain(|&(_, ended)| ended + window >= began);
                self.follow_up(pass, &recent, began, known)?;
                if (pass.flushes || pass.request != self.options.probe) && self.count() > known {
                    self.test_for_any_id()?;
                }
                // Whatever was heard may have corrupted these probes, or hidden their replies.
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

    /// Sends function 17 to a reserved unit too. If that answers, a reply to this function does not show a device.
    fn test_for_any_id(&mut self) -> Result<()> {
        if self.line.answers_any_id.is_some() {
            return Ok(());
        }
        let found = self.unreported();
        let control = if found.contains(&CONTROL_UNIT) { CONTROL_UNIT - 1 } else { CONTROL_UNIT };
        let (_, heard) = self.ask(control, &Request::bare(SERVER_ID), self.timing().window())?;
        let answers_any = heard.replies.iter().any(|reply| reply.asked == control);
        self.line.answers_any_id = Some(answers_any);
        if answers_any {
            for unit in found.into_iter().chain([control]) {
                self.line.unconfirmed.insert(unit);
                self.line.examined.remove(&unit);
            }
        }
        Ok(())
    }

    /// Sends a probe unless something is heard first. Returns when the first thing that was heard began.
    fn probe(&mut self, pass: &Pass, unit: u8, recent: &mut Vec<(u8, Duration)>) -> Result<Option<Duration>> {
        if let Some(heard) = self.await_turn(unit, Duration::ZERO)?.first().filter(|_| !recent.is_empty()) {
            return Ok(heard.began);
        }
        let request =
            if self.line.answers_any_id == Some(true) { &self.options.probe } else { &pass.request(self.line.probes) };
        self.line.probes += 1;
        let ended = self.master.probe(unit, request)?;
        recent.push((unit, ended));
        Ok(self.listen(ended + pass.wait, |heard: &Heard| !heard.is_silence())?.began)
    }

    /// Finds which of the `suspects` sent the bytes at `began`, if they were not an intact reply.
    fn follow_up(&mut self, pass: &Pass, suspects: &[(u8, Duration)], began: Duration, known: usize) -> Result<()> {
        let Some(&(last_unit, last)) = suspects.last() else { return Ok(()) };
        let window = self.timing().window();
        let answered_at_once = self.has_answered(last_unit) && began <= last + pass.wait;
        let late = self.listen(last + window, |_| false)?;
        if answered_at_once && late.is_silence() {
            // It had the line to itself for the whole timeout, so there is no second device at its address.
            self.line.examined.insert(last_unit);
        }
        if self.count() == known || !late.is_silence() {
            self.assume_unsynchronised();
        }
        if self.count() == known && !pass.synchronised {
            // Repeat the probes, but stop before the time when the reply began, so that it has a silent line.
            let blind = USB_BATCH + self.timing().period(pass);
            let mut replayed = Vec::new();
            for &(unit, _) in suspects.iter().filter(|(_, ended)| *ended + blind < began) {
                if self.probe(pass, unit, &mut replayed)?.is_some() {
                    break;
                }
            }
            if let Some(&(_, ended)) = replayed.last() {
                self.listen(ended + window, |heard| !heard.replies.is_empty())?;
            }
        }
        // It may be a quick reply, two replies at once, noise, or a response time that varies. Ask each unit alone.
        for &(unit, _) in suspects.iter().rev() {
            if self.count() == known && self.is_open(unit) {
                self.examine(unit, window)?;
            }
        }
        Ok(())
    }
}
