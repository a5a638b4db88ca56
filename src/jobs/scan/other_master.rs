//! Sharing the line with another master, by sending only in the pauses that it has been heard to leave.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use super::pass::FRAME_GAP;
use super::scanner::Scanner;
use crate::codec::function::{DIAGNOSTICS, MASK_WRITE, WRITE_COIL, WRITE_REGISTER};
use crate::codec::{Frame, Mode, Request, Table};
use crate::duration::show;
use crate::exchange::{Heard, Master, RESYNC_SILENCE, sync_frame, with_wide_count};
use crate::failure::{Cause, Failure, Result};
use crate::text::joined;

/// Most masters poll at least once a second. A slower one is noticed during the scan.
const FIRST_LISTEN: Duration = Duration::from_millis(1050);
/// Bytes that arrive this soon were waiting in the port before we opened it.
const STALE: Duration = Duration::from_millis(5);
/// How long another master is observed before we send anything.
const OBSERVATION: Duration = Duration::from_millis(2200);
/// How long we wait for a pause that is long enough.
const LONGEST_WAIT: Duration = Duration::from_secs(6);
/// With a shorter timeout, too many replies would run into the other master's next request.
const SHORTEST_TIMEOUT: Duration = Duration::from_millis(25);
const PAUSES_KEPT: usize = 256;

/// Listens before the first probe, until it hears another master.
pub fn listen_first(master: &mut Master) -> Result<Heard> {
    if master.settings().mode == Mode::Tcp {
        return Ok(Heard::default());
    }
    let start = master.now();
    master.wait_until(start + STALE)?;
    master.listen(start + FIRST_LISTEN, master.settings().pause(), is_heard)
}

/// Whether a request from another master was heard.
pub fn is_heard(heard: &Heard) -> bool {
    heard.foreign.iter().any(is_request)
}

fn is_request(frame: &Frame) -> bool {
    // These requests look like their replies, but a scan never sends them.
    let is_not_ours = [WRITE_COIL, WRITE_REGISTER, DIAGNOSTICS, MASK_WRITE].contains(&frame.function());
    // A reply with a byte count of two bytes looks like a request.
    let may_be_reply = Table::read_by(frame.function())
        .is_some_and(|table| with_wide_count(frame, &Request::read_one(table, 0)).is_some());
    frame.mode != Mode::Tcp && (is_not_ours || (frame.is_request() && !may_be_reply))
}

pub struct OtherMaster {
    /// The units that have answered it.
    pub units: BTreeSet<u8>,
    /// How long the line was silent before each of its recent requests.
    pauses: VecDeque<Duration>,
    /// When its last request or reply ended. Our own frames don't count.
    last_end: Duration,
    awaits_reply: bool,
    /// The longest time that one of its replies took to begin.
    slowest: Duration,
    /// The timeout that we would use on a free line, and the shortest that we had to use.
    timeout: Duration,
    shortest_timeout: Duration,
}

/// When the last byte on the line ended.
fn quiet_since(master: &Master) -> Duration {
    master.quiet_at().saturating_sub(master.settings().silence() + master.options().delay)
}

impl OtherMaster {
    /// Tells the user about the master that was just heard, and measures its pauses.
    pub fn observe(master: &mut Master, timeout: Duration) -> Result<Self> {
        master.note("another master is active on the line, so requests are sent only in its pauses");
        let (units, pauses, slowest) = Default::default();
        let last_end = quiet_since(master);
        let mut other =
            Self { units, pauses, last_end, awaits_reply: true, slowest, timeout, shortest_timeout: timeout };
        let until = master.now() + OBSERVATION;
        while master.now() < until {
            other.listen(master, until)?;
        }
        Ok(other)
    }

    /// Listens for one frame, and returns whether there was any.
    fn listen(&mut self, master: &mut Master, until: Duration) -> Result<bool> {
        let heard = master.listen(until, master.settings().pause(), |heard| !heard.is_silence())?;
        self.record(master, &heard);
        Ok(!heard.is_silence())
    }

    fn record(&mut self, master: &Master, heard: &Heard) {
        let reply = heard.replies.iter().find(|reply| reply.query.is_none());
        if reply.is_none() && heard.foreign.is_empty() && heard.garbage.is_empty() {
            return;
        }
        let pause = heard.began.unwrap_or_default().saturating_sub(self.last_end + master.settings().wire_time(1));
        if let Some(reply) = reply {
            self.units.insert(reply.frame.unit());
            self.slowest =
                self.slowest.max(reply.took.saturating_sub(master.settings().wire_time(reply.frame.wire().len())));
        } else if heard.replies.is_empty() {
            self.pauses.truncate(PAUSES_KEPT - 1);
            self.pauses.push_front(pause);
        }
        self.awaits_reply = reply.is_none() && is_heard(heard);
        self.last_end = quiet_since(master);
    }

    /// The ranges of time after `last_end` in which the other master has never started a request. The last is open.
    fn free_times(&self, master: &Master) -> Vec<(Duration, Duration)> {
        let margin = |pause: Duration| master.settings().silence() + Duration::from_millis(2) + pause / 32;
        let mut pauses: Vec<Duration> = self.pauses.iter().copied().chain([Duration::ZERO]).collect();
        pauses.sort();
        let ends = pauses.iter().skip(1).map(|&next| next.saturating_sub(margin(next))).chain([Duration::MAX]);
        pauses.iter().map(|&pause| pause + margin(pause)).zip(ends).collect()
    }

    /// Waits until there is time for `frames` on the wire and a timeout. Returns that timeout.
    pub fn wait_for_room(&mut self, master: &mut Master, frames: Duration) -> Result<Duration> {
        let give_up = master.now() + LONGEST_WAIT;
        while master.now() < give_up {
            let (free, silent_for) = (self.free_times(master), master.now().saturating_sub(self.last_end));
            let known = |(from, to): &(Duration, Duration)| {
                if *to == Duration::MAX { silent_for } else { *to }.saturating_sub(*from)
            };
            let room = free.iter().map(known).max().unwrap_or_default();
            let spare = room.saturating_sub(frames + Duration::from_millis(2));
            let timeout = self.timeout.min(spare);
            if timeout < self.timeout.min(SHORTEST_TIMEOUT.max(self.slowest)) {
                break;
            }
            // Where there is room, leave silence on both sides for devices that need a long gap between frames.
            let gap = FRAME_GAP.min((spare - timeout) / 3);
            let reply_due = if self.awaits_reply { self.timeout.max(self.slowest * 2) } else { Duration::ZERO };
            let earliest = (master.quiet_at() + gap).saturating_sub(self.last_end).max(silent_for).max(reply_due);
            let fits = |&(from, to): &(Duration, Duration)| {
                Some(from.max(earliest)).filter(|&start| start + frames + timeout + gap <= to)
            };
            let start = self.last_end + free.iter().find_map(fits).unwrap_or(earliest);
            if !self.listen(master, start)? {
                self.shortest_timeout = self.shortest_timeout.min(timeout);
                return Ok(timeout);
            }
        }
        let mut failure =
            Failure::new(Cause::OtherMaster, "another master leaves no room on the line for our requests");
        if !self.units.is_empty() {
            failure = failure.adding(format!("these units answer it: {}", joined(&self.units, ", ")));
        }
        Err(failure.hint("stop the other master, or use `mbdiag sniff` to see its units and registers"))
    }
}

impl Scanner<'_, '_> {
    /// Conflicts are not looked for, because a collision with the other master looks the same.
    pub(super) fn scan_beside_master(&mut self, units: &[u8]) -> Result<()> {
        self.line.examined.clear();
        self.progress.begin(&format!("{}, beside another master", self.master.settings()), units.len());
        for &unit in units {
            if self.is_open(unit) && !self.ask_beside_master(unit)? {
                self.ask_beside_master(unit)?;
            }
            self.report()?;
            self.progress.step();
        }
        if let Some(other) = self.other_master.as_ref().filter(|other| other.shortest_timeout < other.timeout) {
            self.master.note(&format!(
                "the other master's pauses are short, so a device that takes over {} to answer may have been missed",
                show(other.shortest_timeout)
            ));
        }
        Ok(())
    }

    /// Returns false if other traffic disturbed the probe.
    pub(super) fn ask_beside_master(&mut self, unit: u8) -> Result<bool> {
        let timing = self.timing();
        let Some(other) = &mut self.other_master else { return Ok(false) };
        let (read, settings) = (timing.frame_time(5), timing.settings);
        let timeout = other.wait_for_room(self.master, 2 * read + settings.silence())?;
        let ended = self.master.probe(unit, timing.probe)?;
        let wait = (timeout + settings.wire_time(1)).max(settings.silence());
        let heard = self.master.listen(ended + wait, settings.pause(), |heard| !heard.is_silence())?;
        other.record(self.master, &heard);
        // Without this, a libmodbus server would take the other master's next request for the missing reply.
        if heard.is_silence() && settings.mode == Mode::Rtu && wait < RESYNC_SILENCE * 3 / 4 {
            self.master.probe(unit, &sync_frame())?;
        }
        Ok(heard.is_silence() || self.master.has_answered(unit))
    }
}
