//! Which try comes next. The choices are random, so that they can't match a fault's own rhythm. More of them go to the
//! units that have failed, and to the remedies that seem to work.

use std::time::Duration;

use super::Tester;
use super::ask::Try;
use crate::check::{DELAYS, Remedies, UnitLog};
use crate::codec::Mode;
use crate::exchange::RESYNC_SILENCE;
use crate::profile::Place;

/// Half of the requests follow the previous frame at once, as they do with most masters.
const USUAL_DELAYS: [u16; 10] = [0, 0, 0, 0, 0, 5, 10, 20, 35, 50];
/// After this many failures, more of them add little evidence.
const ENOUGH_FAILURES: u64 = 15;
/// A busy host can delay a reply, so a shorter wait would count it as lost.
const SHORTEST_WAIT: Duration = Duration::from_millis(120);

pub struct Target {
    pub unit: u8,
    /// Reads that the unit has answered, shortest first.
    pub reads: Vec<Place>,
    pub remedies: Remedies,
}

fn is_suspect(count: u64) -> bool {
    (1..ENOUGH_FAILURES).contains(&count)
}

fn millis(delay: u16) -> Duration {
    Duration::from_millis(delay.into())
}

impl Target {
    fn weight(&self, log: &UnitLog, compares_damage: bool) -> u32 {
        let has_remedy = self.remedies.delay.is_some() || self.remedies.max_count.is_some();
        let damaged = if compares_damage { 0 } else { log.damaged };
        let counts = [log.lost, damaged, log.turnarounds.slow().failures];
        if counts.iter().any(|count| (1..ENOUGH_FAILURES / 2).contains(count)) {
            5
        } else if has_remedy || counts.into_iter().any(is_suspect) {
            3
        } else {
            2
        }
    }

    /// A long read takes ten times as long as a short one, so most are short unless the length is in question.
    fn read(&self, log: &UnitLog, compares_damage: bool, random: &mut fastrand::Rng) -> Place {
        let advised =
            self.reads.iter().find(|place| Some(place.span.count()) == self.remedies.max_count.map(usize::from));
        let long_share = if compares_damage || is_suspect(log.damaged) {
            0.45
        } else if is_suspect(log.lost) {
            0.15
        } else {
            0.25
        };
        match advised {
            Some(place) if random.f64() < if compares_damage { 0.15 } else { 0.4 } => *place,
            _ if random.f64() >= long_share => self.reads[0],
            _ if random.f64() < 0.35 => self.reads[self.reads.len() - 1],
            _ => self.reads[random.usize(..self.reads.len())],
        }
    }

    fn pause(&self, log: &UnitLog, random: &mut fastrand::Rng) -> Duration {
        match self.remedies.delay {
            // The advised delay, and its neighbours in case one of them is better.
            Some(delay) if random.f64() < 0.8 => {
                let step = DELAYS.partition_point(|&step| millis(step) < delay);
                let step = [step.saturating_sub(1), step, step, step, step + 1][random.usize(..5)];
                millis(DELAYS[step.min(DELAYS.len() - 1)])
            }
            None if log.lost > log.intact() / 2 + 2 && random.f64() < 0.3 => {
                millis(DELAYS[random.usize(..DELAYS.len())])
            }
            _ => millis(USUAL_DELAYS[random.usize(..USUAL_DELAYS.len())]),
        }
    }
}

impl Tester<'_> {
    pub(super) fn choose(&mut self) -> Option<Try> {
        let logs = || self.targets.iter().filter_map(|target| Some((target, self.log.units.get(&target.unit)?)));
        // To distinguish noise from faults of single units, all units need replies of all lengths.
        let compares_damage = logs().filter(|(_, log)| log.damaged > 0).count() > 1;
        let total: u32 = logs().map(|(target, log)| target.weight(log, compares_damage)).sum();
        let (drawn, mut sum) = (self.random.u32(..total.max(1)), 0);
        let (target, log) = logs().find(|(target, log)| {
            sum += target.weight(log, compares_damage);
            sum > drawn
        })?;
        let place = target.read(log, compares_damage, &mut self.random);
        let pause = if log.needs_resync_silence() { RESYNC_SILENCE } else { target.pause(log, &mut self.random) };
        let wait = self.wait_for(log.turnarounds.max());

        // Waiting for the whole timeout after every loss would leave few tries, so only some losses get it.
        let timeout = self.master.options().timeout;
        let long_wait = match log.lost {
            _ if target.remedies.delay.is_some_and(|delay| pause < delay) => wait,
            // A gateway queues requests, so the next one would wait for this one's timeout and look slow.
            _ if self.master.settings().mode == Mode::Tcp && log.lost > 0 => timeout,
            0 if self.long_waits < self.duration / 5 => 2 * timeout,
            0 => timeout,
            _ if self.long_waits < (self.master.now() - self.start) / 6 => timeout,
            _ => wait,
        };
        Some(Try { unit: target.unit, place, pause, wait, long_wait })
    }

    /// Long enough for a unit whose `slowest` reply so far is known.
    pub(super) fn wait_for(&self, slowest: Option<Duration>) -> Duration {
        let (slowest, margin) = (slowest.unwrap_or_default(), self.master.settings().pause());
        let wait = (3 * slowest + margin).max(SHORTEST_WAIT).min(self.master.options().timeout + margin);
        wait.max(slowest.max(self.gateway_timeout) * 3 / 2 + margin)
    }
}
