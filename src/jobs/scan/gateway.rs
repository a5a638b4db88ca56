//! A scan through a gateway. Most handle one request at a time, and wait for an absent unit much longer than we do.
//! A probe that is sent during that wait is queued, dropped or refused, so each probe waits until the gateway is free.

use std::collections::VecDeque;
use std::time::Duration;

use super::about;
use super::scanner::{Scanner, exception_in};
use crate::codec::{Exception, Frame};
use crate::duration::show;
use crate::exchange::Heard;
use crate::failure::Result;

/// How long the first absent unit is waited for, to see whether the gateway reports it.
const FIRST_WAIT: Duration = Duration::from_secs(4);
/// A usual response timeout of a gateway.
const ASSUMED: Duration = Duration::from_secs(1);
/// The longest that we wait for a gateway to empty its queue.
const LONGEST_QUEUE: Duration = Duration::from_secs(30);

/// How long a gateway is busy with an absent unit.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Pace {
    #[default]
    Unknown,
    /// It sends exception 0B, after up to this time.
    Reported(Duration),
    /// It stays silent, and no unit has answered yet with which we could measure.
    Assumed(Duration),
    /// It stays silent, and serves another unit after this time.
    Measured(Duration),
}

impl Pace {
    pub fn after_report(self, took: Duration) -> Self {
        Self::Reported(if let Self::Reported(longest) = self { longest.max(took) } else { took })
    }

    fn wait(self) -> Duration {
        match self {
            Self::Unknown => FIRST_WAIT,
            Self::Reported(time) => FIRST_WAIT.max(2 * time),
            Self::Assumed(time) | Self::Measured(time) => time,
        }
    }
}

fn is_busy(frame: &Frame) -> bool {
    exception_in(frame) == Some(Exception::BUSY)
}

impl Scanner<'_, '_> {
    pub(super) fn scan_gateway(&mut self, units: &[u8]) -> Result<()> {
        self.progress.begin("gateway", units.len());
        let mut queue = VecDeque::from(units.to_vec());
        // Units that were silent while the pace was only assumed.
        let mut unsure = Vec::new();
        while let Some(unit) = queue.pop_front() {
            self.progress.step();
            if !self.is_open(unit) {
                continue;
            }
            let before = self.pace;
            let is_silent = !self.ask_gateway(unit)?;
            self.report_through_gateway()?;
            if is_silent && matches!(self.pace, Pace::Unknown | Pace::Assumed(_)) {
                self.pace = Pace::Assumed(self.options.timeout.unwrap_or(ASSUMED));
                unsure.push(unit);
            }
            if let (Pace::Assumed(assumed), Some(&absent), Some(found)) =
                (self.pace, unsure.iter().find(|&&unit| !self.findings.has(unit)), self.findings.devices.first())
                && !self.is_done()
            {
                self.measure_pace(absent, found.unit)?;
                if self.pace.wait() > assumed {
                    // The first of them had the long first wait.
                    for unit in unsure.drain(1..) {
                        self.line.examined.remove(&unit);
                        queue.push_back(unit);
                    }
                }
            }
            if std::mem::discriminant(&before) != std::mem::discriminant(&self.pace) {
                self.progress.begin("gateway", queue.len());
                self.explain_pace(queue.len());
            }
        }
        Ok(())
    }

    /// Returns whether there was any reply for the unit, even one from the gateway.
    fn ask_gateway(&mut self, unit: u8) -> Result<bool> {
        self.line.examined.insert(unit);
        let (mut retries, busy_until) = (self.master.options().retries, self.master.now() + FIRST_WAIT);
        loop {
            let reply = self.reconnecting(|scanner| scanner.exchange(unit))?;
            match reply {
                // That may be the gateway's own answer. If it lasts while we send nothing else, it is the unit's.
                Some(frame) if is_busy(&frame) && self.master.now() < busy_until => {
                    self.line.unconfirmed.insert(unit);
                    self.listen(self.master.now() + ASSUMED / 2, |_| false)?;
                }
                Some(frame) if !exception_in(&frame).is_some_and(Exception::is_from_gateway) => {
                    self.line.unconfirmed.remove(&unit);
                    return Ok(true);
                }
                _ if retries > 0 => retries -= 1,
                _ => return Ok(reply.is_some()),
            }
        }
    }

    fn exchange(&mut self, unit: u8) -> Result<Option<Frame>> {
        self.await_turn(unit, Duration::ZERO)?;
        let give_up = self.master.probe(unit, &self.options.probe)? + LONGEST_QUEUE;
        loop {
            // A reply to an earlier request shows that ours is still in the queue, so the wait starts again.
            let until = self.master.now() + self.pace.wait().max(self.timing().window());
            let heard = self.listen(until, |heard| !heard.replies.is_empty())?;
            let is_queued = !heard.replies.is_empty() && self.master.now() < give_up;
            match heard.replies.into_iter().find(|reply| reply.asked == unit) {
                None if is_queued => {}
                reply => return Ok(reply.map(|reply| reply.frame)),
            }
        }
    }

    fn report_through_gateway(&mut self) -> Result<()> {
        // A late reply may have waited in the queue, so it doesn't show the unit's own response time.
        let mut asked_again = Vec::new();
        while let Some(late) = self.unreported().into_iter().find(|unit| {
            self.master.answered_units()[unit].response > self.timing().window() && !asked_again.contains(unit)
        }) {
            asked_again.push(late);
            self.wait_until_free(late)?;
            self.ask_gateway(late)?;
        }
        let found = self.unreported();
        self.report()?;
        // The unit may have ignored some of the requests of its recognition.
        match found.first() {
            Some(&unit) if !matches!(self.pace, Pace::Reported(_)) && !self.is_done() => {
                self.wait_until_free(unit).map(drop)
            }
            _ => Ok(()),
        }
    }

    /// Asks a unit that is known to be there until it answers, and returns when it did.
    fn wait_until_free(&mut self, unit: u8) -> Result<Duration> {
        let response = self.master.answered_units().get(&unit).map(|known| known.response).unwrap_or_default();
        let (start, first_wait) = (self.master.now(), self.timing().window() + response.min(ASSUMED));
        // A reply to an earlier try counts too.
        let answered = |heard: &Heard| {
            let mut frames = heard.replies.iter().map(|reply| &reply.frame).chain(&heard.foreign);
            frames.any(|frame| frame.unit() == unit && !is_busy(frame))
        };
        let mut wait = first_wait;
        while self.master.now() < start + LONGEST_QUEUE {
            let heard = self.reconnecting(|scanner| {
                let ended = scanner.master.probe(unit, &scanner.options.probe)?;
                scanner.listen(ended + wait, answered)
            })?;
            if answered(&heard) {
                break;
            }
            wait += wait / 2;
        }
        let free_at = self.master.now();
        if wait > first_wait {
            // The other tries may still be in the queue.
            self.await_turn(unit, first_wait)?;
        }
        Ok(free_at)
    }

    /// Measures how long a request to an absent unit keeps the gateway from serving a present one.
    fn measure_pace(&mut self, absent: u8, present: u8) -> Result<()> {
        let ended = self.reconnecting(|scanner| {
            let ended = scanner.master.probe(absent, &scanner.options.probe)?;
            scanner.listen(ended + scanner.timing().window() / 2, |_| false).map(|_| ended)
        })?;
        let took = self.wait_until_free(present)? - ended;
        if !matches!(self.pace, Pace::Reported(_)) {
            self.pace = Pace::Measured(took + took / 8);
        }
        Ok(())
    }

    fn explain_pace(&mut self, units_left: usize) {
        let (Pace::Reported(each) | Pace::Measured(each) | Pace::Assumed(each)) = self.pace else { return };
        if each < 2 * self.timing().window() || units_left == 0 {
            return;
        }
        let (total, each) = (about(each * units_left as u32), show(each));
        self.master.note(&match self.pace {
            Pace::Assumed(_) => format!(
                "the gateway doesn't report absent units, so each gets {each} until one answers, and the scan may take {total}. If the gateway's response timeout is different, give it with --timeout"
            ),
            _ => format!(
                "the gateway needs {each} for each absent unit, so the scan will take {total} more. To shorten it, lower the gateway's response timeout and retries, or give fewer units with -u"
            ),
        });
    }
}
