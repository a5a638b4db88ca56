//! Asking one unit with the line to itself, and telling a device, a conflict and noise apart.

use std::time::Duration;

use super::units::Scanner;
use crate::codec::function::{EXCEPTION_BIT, SERVER_ID};
use crate::codec::{Damage, Expect, Frame, Mode, Request, crc_ends, damaged_reply};
use crate::exchange::{Heard, is_inverted_reply, resembles, with_wide_count};
use crate::failure::{Cause, Result};

/// A driver turning on or off leaves a byte or two. No reply is that short.
const GLITCH: usize = 3;
/// How often a unit must garble its reply, with quiet in between, before noise is ruled out.
const GARBLED_TRIES: usize = 4;
/// After this much garbage that no unit accounts for, garbage is no longer taken as a sign of one.
const NOISY: usize = 3;

/// What followed a probe, when it was no intact reply.
struct Garbled {
    delay: Duration,
    bytes: Vec<u8>,
}

impl Scanner<'_, '_> {
    /// Whether the unit answered, in any way.
    pub(super) fn examine(&mut self, unit: u8) -> Result<bool> {
        let probe = &self.options.probe;
        let (mut garbled, mut retries) = (Vec::new(), self.master.options().retries);
        let (mut doubled, mut disturbed, mut wide_counts) = (false, false, 0);
        self.settled.insert(unit);
        // A slow reply may have begun under the filler.
        if self.await_turn(unit)?.iter().any(|heard| !heard.garbage.is_empty()) {
            self.lose_step();
            self.recheck_previous()?;
        }
        let is_wide = |frame: &Frame| frame.unit() == unit && with_wide_count(frame, probe).is_some();
        let answered = loop {
            let (ended, heard) = self.ask(unit, probe)?;
            let asked = heard.replies.iter().filter(|reply| reply.asked == unit).count();
            let unasked = heard.foreign.iter().filter(|frame| frame.unit() == unit && !frame.is_request());
            let replies = asked + unasked.filter(|frame| frame.function() == probe.function()).count();
            if replies > 1 && std::mem::replace(&mut doubled, true) {
                self.findings.conflicts.insert(unit);
                break true;
            } else if replies > 1 {
                continue;
            } else if replies == 0 && wide_counts < 2 && heard.foreign.iter().any(is_wide) {
                // It looks like another master's request, but that would not follow our probe twice.
                wide_counts += 1;
                if wide_counts == 2 {
                    self.master.expect_wide_count(unit);
                }
            } else if replies == 0 && self.is_garbled(unit, &heard) {
                garbled
                    .push(Garbled { delay: heard.began.unwrap_or(ended).saturating_sub(ended), bytes: heard.garbage });
                if garbled.len() == GARBLED_TRIES {
                    break self.judge_garbled(unit, &garbled)?;
                }
                if (self.is_noisy() || self.is_noisy_unasked()?) && garbled.len() > 1 {
                    self.findings.heard_noise = true;
                    break false;
                }
            } else if replies == 0 && !heard.is_silence() && !disturbed && !self.is_noisy() {
                // The end of a slow reply to another unit, the rest of which lay under our probe and spoiled it.
                disturbed = true;
            } else if disturbed || !garbled.is_empty() {
                self.recheck_previous()?;
                break replies > 0;
            } else if replies == 0 && retries > 0 {
                retries -= 1;
            } else {
                break replies > 0;
            }
        };
        self.previous = Some(unit);
        Ok(answered)
    }

    fn ask(&mut self, unit: u8, request: &Request) -> Result<(Duration, Heard)> {
        match self.ask_once(unit, request) {
            // A gateway may close the connection just as the probe goes out.
            Err(failure) if failure.cause == Cause::Disconnected && self.master.is_gateway() => {
                self.ask_once(unit, request)
            }
            other => other,
        }
    }

    /// Waits the whole window even after a reply, in case a second device has the address.
    fn ask_once(&mut self, unit: u8, request: &Request) -> Result<(Duration, Heard)> {
        self.await_turn(unit)?;
        let ended = self.master.probe(unit, request)?;
        // A gateway passes on one reply or its own refusal, so there is no second one to wait for.
        let is_tcp = self.master.settings().mode == Mode::Tcp;
        let enough = |heard: &Heard| is_tcp && heard.replies.iter().any(|reply| reply.asked == unit);
        let heard = self.listen(ended + self.window(), enough)?;
        if (heard.replies.is_empty() && !heard.garbage.is_empty()) || !heard.foreign.is_empty() {
            self.lose_step();
        }
        Ok((ended, heard))
    }

    fn is_noisy(&self) -> bool {
        self.noise_count >= NOISY
    }

    /// On a noisy line a rest would not help for long.
    pub(super) fn lose_step(&mut self) {
        if !self.is_noisy() {
            self.master.assume_unsynchronised();
        }
    }

    fn count_noise(&mut self) {
        self.noise_count += 1;
        self.findings.heard_noise = true;
    }

    /// Whether the garbage could be the remains of a reply.
    fn is_garbled(&mut self, unit: u8, heard: &Heard) -> bool {
        let sent = self.master.frame(unit, &self.options.probe).wire();
        let is_damaged_echo = self.master.hears_itself()
            && heard.echoes.is_empty()
            && heard.garbage.len() <= sent.len() + 1
            && resembles(&heard.garbage, &sent);
        heard.garbage.len() > GLITCH && !is_damaged_echo
    }

    fn is_noisy_unasked(&mut self) -> Result<bool> {
        let noisy = !self.listen(self.master.now() + self.window(), |_| false)?.garbage.is_empty();
        self.noise_count += usize::from(noisy);
        Ok(noisy)
    }

    /// Garbage that does not come again may have been a slow reply to the unit before, colliding with our probe.
    fn recheck_previous(&mut self) -> Result<()> {
        if let Some(unit) = self.previous.filter(|&unit| !self.master.has_answered(unit) && !self.is_noisy()) {
            self.await_turn(unit)?;
            let ended = self.master.probe(unit, &self.options.probe)?;
            self.listen(ended + 2 * self.window(), |_| false)?;
        }
        if self.sighted().is_empty() {
            self.count_noise();
        }
        Ok(())
    }

    /// Whether something does answer. A conflict is claimed only when no one device would send these bytes.
    fn judge_garbled(&mut self, unit: u8, tries: &[Garbled]) -> Result<bool> {
        let first = &tries[0];
        if tries.iter().any(|other| other.delay.abs_diff(first.delay) > self.master.settings().pause()) {
            self.count_noise();
            return Ok(false);
        }
        let inverted = is_inverted_reply(&first.bytes, unit, &self.options.probe, &self.master.settings());
        self.findings.inverted |= inverted;
        // Replies that overlap change with the question, which a device's one stock answer does not.
        if inverted
            || tries.iter().all(|garbled| self.is_from_one_device(unit, &garbled.bytes))
            || self.ask(unit, &Request::bare(SERVER_ID))?.1.garbage == first.bytes
        {
            self.findings.garbled.insert(unit, first.bytes.clone());
        } else {
            self.findings.conflicts.insert(unit);
        }
        Ok(true)
    }

    fn is_from_one_device(&self, unit: u8, bytes: &[u8]) -> bool {
        let (settings, probe) = (self.master.settings(), &self.options.probe);
        let expect = Expect { unit, function: Some(probe.function()), ..Expect::default() };
        let is_nearly_right =
            matches!(damaged_reply(settings.mode, bytes, &expect), Some(Damage::Swapped | Damage::FlippedBit { .. }));
        // A second sender would have spoiled the first bytes, or gone on after the last.
        let is_glitch = |byte: &&u8| **byte != unit && [0, 0xFF].contains(*byte);
        let trimmed = &bytes[bytes.iter().take_while(is_glitch).count()..];
        let trimmed = &trimmed[..trimmed.len() - trimmed.iter().rev().take_while(is_glitch).count()];
        // A driver that turns on late loses or spoils the first byte.
        let lacks_only_unit = |skipped: usize| {
            let mended = [&[unit], bytes.get(skipped..).unwrap_or_default()].concat();
            crc_ends(&mended).any(|end| end >= 5 && end + GLITCH > mended.len())
        };
        let is_one_frame = match *trimmed {
            [named, function, ..] if function == probe.function() | EXCEPTION_BIT => {
                named == unit && trimmed.len() <= 5
            }
            [named, function, count, ..] => {
                (named, function) == (unit, probe.function()) && count <= 4 && trimmed.len() <= 5 + usize::from(count)
            }
            _ => true,
        };
        let is_text = bytes.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
        is_nearly_right
            || is_one_frame
            || (0..GLITCH).any(lacks_only_unit)
            || is_text
            || bytes.len() < settings.mode.wire_len(2)
    }
}
