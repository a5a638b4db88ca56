//! Everything that was measured, in bounded memory.

use std::collections::BTreeMap;
use std::time::Duration;

use super::exchange::{Exchange, Reply};
use super::samples::{Sample, Samples};
use super::statistics::{MIN_FAILURES, Tally};
use super::timeline::Timeline;
use super::turnarounds::Turnarounds;
use crate::codec::Exception;
use crate::exchange::RESYNC_SILENCE;
use crate::settings::Settings;

/// A reply that comes later than this is not attributed to a lost request.
const LATEST_REPLY: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// We were the master, with this `--timeout` and at least this `--delay`.
    Test {
        timeout: Duration,
        delay: Duration,
    },
    Traffic,
}

#[derive(Default)]
pub struct UnitLog {
    pub good: u64,
    pub lost: u64,
    /// Including the `overlapped` ones.
    pub damaged: u64,
    pub late: u64,
    pub exceptions: u64,
    pub turnarounds: Turnarounds,
    pub timeline: Timeline,
    /// The unit did not answer at the line's settings, but did at these.
    pub other_settings: Option<Settings>,
    pub(super) overlapped: u64,
    /// Intact replies beyond one for each request.
    pub(super) second_replies: u64,
    pub(super) last_exception: Option<Exception>,
    /// The tries that directly followed one of its own failures. This is what a retry would achieve.
    pub(super) retries: Tally,
    /// The tries that followed another unit's failure.
    pub(super) after_failures: Tally,
    pub(super) longest_run: u64,
    /// The number of failures in a row, up to now.
    run: u64,
    last_lost: Option<(Exchange, Sample)>,
    last_reply_end: Option<Duration>,
    after_failure_of: Option<u8>,
}

impl UnitLog {
    pub fn requests(&self) -> u64 {
        self.intact() + self.lost + self.damaged
    }

    pub fn intact(&self) -> u64 {
        self.good + self.exceptions + self.late
    }

    pub fn failures_in_a_row(&self) -> u64 {
        self.run
    }

    /// Whether anything suggests a second device at its address.
    pub fn has_double_replies(&self) -> bool {
        self.overlapped + self.second_replies > 0
    }

    /// Two devices both answer nearly every request, but noise makes only some replies look overlapped. An intact
    /// second reply is stronger evidence, and we often send over it.
    pub fn has_conflict(&self) -> bool {
        let (replies, both) = (self.intact() + self.damaged, self.overlapped + self.second_replies);
        (both >= MIN_FAILURES && both * 3 >= replies * 2)
            || (self.second_replies >= MIN_FAILURES && self.second_replies * 20 >= replies)
    }

    /// Whether it misses nearly every request that follows another unit's failure, as a libmodbus server does.
    pub fn needs_resync_silence(&self) -> bool {
        self.after_failure_of.is_some() && self.after_failures.tries > MIN_FAILURES && self.after_failures.rate() > 0.9
    }
}

pub struct Log {
    pub source: Source,
    pub units: BTreeMap<u8, UnitLog>,
    /// Only a listener sees these.
    pub damaged_requests: u64,
    /// The unit that another master asked during our test.
    pub other_master: Option<u8>,
    /// The number of other settings at which the missing units were looked for.
    pub settings_searched: usize,
    /// Bytes reached us in batches, so short gaps could not be measured.
    pub is_batched: bool,
    /// When the first exchange began.
    pub start: Option<Duration>,
    pub duration: Duration,
    pub(super) samples: Samples,
    previous_unit: u8,
}

fn seconds(time: Option<Duration>) -> f32 {
    time.map_or(f32::INFINITY, |time| time.as_secs_f32())
}

impl Log {
    pub fn new(source: Source) -> Self {
        Self {
            source,
            units: BTreeMap::new(),
            damaged_requests: 0,
            other_master: None,
            settings_searched: 0,
            is_batched: false,
            start: None,
            duration: Duration::ZERO,
            samples: Samples::new(),
            previous_unit: 0,
        }
    }

    pub fn requests(&self) -> u64 {
        self.units.values().map(UnitLog::requests).sum()
    }

    pub fn failures(&self) -> u64 {
        self.units.values().map(|unit| unit.lost + unit.damaged + unit.late).sum()
    }

    /// Returns whether the reply was slow.
    pub fn add(&mut self, exchange: Exchange) -> bool {
        let elapsed = exchange.time.map(|time| time.saturating_sub(*self.start.get_or_insert(time)));
        self.duration = self.duration.max(elapsed.unwrap_or_default());
        if exchange.pause >= Some(RESYNC_SILENCE) {
            self.units.values_mut().for_each(|unit| unit.after_failure_of = None);
        }
        let unit = self.units.entry(exchange.unit).or_default();
        let sample = Sample {
            time: elapsed.unwrap_or(self.duration).as_secs_f64(),
            pause: seconds(exchange.pause),
            own_pause: seconds(exchange.time.zip(unit.last_reply_end).map(|(now, then)| now.saturating_sub(then))),
            waited: seconds(exchange.waited),
            weight: 1,
            length: exchange.length,
            count: exchange.count,
            unit: exchange.unit,
            function: exchange.function,
            previous_unit: std::mem::replace(&mut self.previous_unit, exchange.unit),
            after_failure_of: unit.after_failure_of,
            reply: exchange.reply,
        };
        if unit.run > 0 {
            unit.retries = unit.retries + sample.failure();
        }
        if unit.after_failure_of.is_some() {
            unit.after_failures = unit.after_failures + sample.loss();
        }
        unit.run = if exchange.reply.is_failure() { unit.run + 1 } else { 0 };
        unit.longest_run = unit.longest_run.max(unit.run);
        if exchange.reply == Reply::Lost {
            unit.last_lost = Some((exchange, sample));
        } else {
            (unit.last_reply_end, unit.after_failure_of) = (exchange.end, None);
        }
        if exchange.reply.is_failure() {
            for (_, other) in self.units.iter_mut().filter(|(other, _)| **other != exchange.unit) {
                other.after_failure_of = Some(exchange.unit);
            }
        }
        self.count(sample, exchange.turnaround)
    }

    /// The unit has sent a reply that is not part of the test. Only its time matters.
    pub fn add_uncounted_reply(&mut self, exchange: &Exchange) {
        self.units.entry(exchange.unit).or_default().last_reply_end = exchange.end;
    }

    fn count(&mut self, sample: Sample, turnaround: Option<Duration>) -> bool {
        self.samples.add(sample);
        let unit = self.units.entry(sample.unit).or_default();
        match sample.reply {
            Reply::Good => unit.good += 1,
            Reply::Exception(exception) => {
                (unit.exceptions, unit.last_exception) = (unit.exceptions + 1, Some(exception))
            }
            Reply::Late => unit.late += 1,
            Reply::Lost => unit.lost += 1,
            Reply::Damaged => unit.damaged += 1,
            Reply::Overlapped => (unit.damaged, unit.overlapped) = (unit.damaged + 1, unit.overlapped + 1),
        }
        let turnaround = turnaround.filter(|_| !sample.reply.is_failure());
        unit.timeline.add(sample.time, sample.reply, turnaround.map(|time| time.as_secs_f32()));
        turnaround.is_some_and(|time| unit.turnarounds.add(sample.function, sample.length, time))
    }

    /// An intact reply has come from a unit that the master was not waiting for. It is a late reply if the unit
    /// recently lost a request, and otherwise a second reply. Returns whether it was late.
    pub fn add_unexpected_reply(&mut self, number: u8, now: Option<Duration>, turnaround: Option<Duration>) -> bool {
        let Some(unit) = self.units.get_mut(&number) else { return false };
        let is_recent = |(lost, _): &(Exchange, Sample)| {
            now.zip(lost.time).is_none_or(|(now, then)| now.saturating_sub(then) < LATEST_REPLY)
        };
        let Some((_, sample)) = unit.last_lost.take().filter(is_recent) else {
            unit.second_replies += 1;
            return false;
        };
        unit.lost -= 1;
        unit.timeline.remove_lost(sample.time);
        self.samples.remove_lost(number, sample.time);
        // The test often waits less than the timeout, to save time.
        let is_in_time =
            matches!((self.source, turnaround), (Source::Test { timeout, .. }, Some(time)) if time <= timeout);
        self.count(Sample { reply: if is_in_time { Reply::Good } else { Reply::Late }, ..sample }, turnaround);
        true
    }
}
