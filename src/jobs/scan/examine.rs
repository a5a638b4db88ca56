//! Asking one unit while the line is otherwise silent, and distinguishing a device, a conflict and noise.

use std::time::Duration;

use super::other_master;
use super::pass::FLUSHING_PROBES;
use super::scanner::{Scanner, exception_in};
use crate::codec::function::{EXCEPTION_BIT, SERVER_ID};
use crate::codec::{Damage, Exception, Expect, Frame, Request, crc_ends, damaged_reply};
use crate::exchange::{Heard, is_inverted_reply, resembles, with_wide_count};
use crate::failure::{Cause, Result};

/// A driver turning on or off leaves a byte or two. No reply is that short.
const GLITCH: usize = 3;
/// This many garbled replies in a row, with silence between them, can't be noise.
const GARBLED_TRIES: usize = 4;
/// After this many unexplained bursts of garbage, garbage no longer counts as a sign of a device.
const NOISY: usize = 3;

/// What followed a probe, if it was not an intact reply.
struct Garbled {
    delay: Duration,
    bytes: Vec<u8>,
}

/// How many devices have answered for `unit`.
fn count_replies(heard: &Heard, unit: u8, probe: &Request) -> usize {
    let credited = heard.replies.iter().filter(|reply| reply.asked == unit).map(|reply| &reply.frame);
    let is_extra = |frame: &&Frame| frame.unit() == unit && frame.function() == probe.function() && !frame.is_request();
    let frames = credited.chain(heard.foreign.iter().filter(is_extra));
    frames.filter(|frame| !exception_in(frame).is_some_and(Exception::is_from_gateway)).count()
}

/// Whether anything was heard except a reply for `unit`.
fn is_disturbed(heard: &Heard, unit: u8) -> bool {
    !heard.garbage.is_empty() || !heard.foreign.is_empty() || heard.replies.iter().any(|reply| reply.asked != unit)
}

impl Scanner<'_, '_> {
    /// Asks a unit, waits `wait` for its reply, and asks again if the result is unclear. Returns whether it answered.
    pub(super) fn examine(&mut self, unit: u8, mut wait: Duration) -> Result<bool> {
        let probe = &self.options.probe;
        let (mut garbled, mut retries) = (Vec::new(), self.master.options().retries);
        let (mut doubled, mut disturbed, mut wide_counts) = (false, false, 0);
        self.line.examined.insert(unit);
        // A slow reply may have begun during the sync frame.
        if self.await_turn(unit, self.frame_gap())?.iter().any(|heard| !heard.garbage.is_empty()) {
            self.assume_unsynchronised();
            self.recheck_previous()?;
        }
        let is_wide = |frame: &Frame| frame.unit() == unit && with_wide_count(frame, probe).is_some();
        let answered = loop {
            let (ended, heard) = self.ask(unit, probe, std::mem::replace(&mut wait, self.timing().window()))?;
            let replies = count_replies(&heard, unit, probe);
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
                let delay = heard.began.unwrap_or(ended).saturating_sub(ended);
                garbled.push(Garbled { delay, bytes: heard.garbage });
                if garbled.len() == GARBLED_TRIES {
                    break self.judge_garbled(unit, &garbled)?;
                }
                if (self.is_noisy() || self.is_noisy_unasked()?) && garbled.len() > 1 {
                    self.findings.heard_noise = true;
                    break false;
                }
            } else if replies == 0 && is_disturbed(&heard, unit) && !disturbed && !self.is_noisy() {
                // A slow reply from another unit may have collided with our probe.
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
        self.line.previous = Some(unit);
        Ok(answered)
    }

    /// Examines a unit that has answered an overlapped probe, to see whether a second device has its address.
    pub(super) fn check_for_conflict(&mut self, unit: u8) -> Result<()> {
        let (was_synchronised, window) = (self.synchronised, self.timing().window());
        // Only libmodbus needs the long silence, so the first try goes without it.
        self.synchronised = !self.master.needs_resync_silence(unit);
        if !self.examine(unit, window)? {
            self.synchronised = true;
            self.examine(unit, window)?;
        }
        self.synchronised = was_synchronised;
        Ok(())
    }

    /// Asks a unit that is known to be there until it has recovered from the garbage of other settings.
    pub(super) fn wake(&mut self, unit: u8) -> Result<()> {
        let (timing, flushing) = (self.timing(), self.timing().flushing());
        self.synchronised = true;
        for number in 0..=FLUSHING_PROBES {
            if !self.ask(unit, &flushing.request(number), timing.window())?.1.replies.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// Tries twice, because a gateway may close an idle connection just as a probe is sent.
    pub(super) fn reconnecting<T>(&mut self, ask: impl Fn(&mut Self) -> Result<T>) -> Result<T> {
        match ask(self) {
            Err(failure) if failure.cause == Cause::Disconnected && self.master.is_gateway() => {
                // Listening opens the connection again.
                self.master.await_silence(Duration::ZERO)?;
                ask(self)
            }
            other => other,
        }
    }

    /// Waits the whole time even after a reply, in case a second device has the address.
    pub(super) fn ask(&mut self, unit: u8, request: &Request, wait: Duration) -> Result<(Duration, Heard)> {
        let (ended, heard) = self.reconnecting(|scanner| {
            scanner.await_turn(unit, scanner.frame_gap())?;
            let ended = scanner.master.probe(unit, request)?;
            Ok((ended, scanner.listen(ended + wait, other_master::is_heard)?))
        })?;
        if (heard.replies.is_empty() && !heard.garbage.is_empty()) || !heard.foreign.is_empty() {
            self.assume_unsynchronised();
        }
        Ok((ended, heard))
    }

    fn is_noisy(&self) -> bool {
        self.line.noise_count >= NOISY
    }

    /// On a noisy line, a long silence to synchronise libmodbus servers would not help for long.
    pub(super) fn assume_unsynchronised(&mut self) {
        if !self.is_noisy() {
            self.master.assume_unsynchronised();
        }
    }

    fn count_noise(&mut self) {
        self.line.noise_count += 1;
        self.findings.heard_noise = true;
    }

    /// Whether the garbage could be a damaged reply.
    fn is_garbled(&mut self, unit: u8, heard: &Heard) -> bool {
        let sent = self.master.frame(unit, &self.options.probe).wire();
        let is_damaged_echo = self.master.hears_itself()
            && heard.echoes.is_empty()
            && heard.garbage.len() <= sent.len() + 1
            && resembles(&heard.garbage, &sent);
        heard.garbage.len() > GLITCH && !is_damaged_echo
    }

    fn is_noisy_unasked(&mut self) -> Result<bool> {
        let noisy = !self.listen(self.master.now() + self.timing().window(), |_| false)?.garbage.is_empty();
        self.line.noise_count += usize::from(noisy);
        Ok(noisy)
    }

    /// Garbage that does not come again may have been a slow reply to the unit before, colliding with our probe.
    fn recheck_previous(&mut self) -> Result<()> {
        if let Some(unit) = self.line.previous.filter(|&unit| !self.master.has_answered(unit) && !self.is_noisy()) {
            self.await_turn(unit, self.frame_gap())?;
            let ended = self.master.probe(unit, &self.options.probe)?;
            self.listen(ended + 2 * self.timing().window(), |_| false)?;
        }
        if self.unreported().is_empty() {
            self.count_noise();
        }
        Ok(())
    }

    /// Returns whether something answers. A conflict is reported only if a single device would not send these bytes.
    fn judge_garbled(&mut self, unit: u8, tries: &[Garbled]) -> Result<bool> {
        let first = &tries[0];
        if tries.iter().any(|other| other.delay.abs_diff(first.delay) > self.master.settings().pause()) {
            self.count_noise();
            return Ok(false);
        }
        let inverted = is_inverted_reply(&first.bytes, unit, &self.options.probe, &self.master.settings());
        self.findings.inverted |= inverted;
        // Two colliding replies change with the request. One device's fixed error message does not.
        if inverted
            || tries.iter().all(|garbled| self.is_from_one_device(unit, &garbled.bytes))
            || self.ask(unit, &Request::bare(SERVER_ID), self.timing().window())?.1.garbage == first.bytes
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
        // A second sender would have corrupted the first bytes, or continued after the last.
        let is_glitch = |byte: &&u8| **byte != unit && [0, 0xFF].contains(*byte);
        let trimmed = &bytes[bytes.iter().take_while(is_glitch).count()..];
        let trimmed = &trimmed[..trimmed.len() - trimmed.iter().rev().take_while(is_glitch).count()];
        // A driver that turns on late loses or corrupts the first byte.
        let lacks_only_unit = |skipped: usize| {
            let fixed = [&[unit], bytes.get(skipped..).unwrap_or_default()].concat();
            crc_ends(&fixed).any(|end| end >= 5 && end + GLITCH > fixed.len())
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
