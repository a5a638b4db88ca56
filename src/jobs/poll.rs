//! Samples of several units in turn, and when each round of them is due.

use std::time::Duration;

use super::read::{Reader, Readout};
use crate::capture::Time;
use crate::exchange::{Counts, Master, Urgency};
use crate::failure::{Failure, Kind};

/// Absent units are skipped for this many times as long as asking them takes, so the others keep four fifths of the line.
const SKIP_FACTOR: u32 = 4;
const LONGEST_SKIP: Duration = Duration::from_secs(60);

pub struct Sample<'a> {
    pub time: Duration,
    pub unit: u8,
    /// Empty if the read failed.
    pub readout: Readout<'a>,
    pub round_trip: Duration,
    pub failure: Option<Box<Failure>>,
    pub counts: Counts,
}

struct Polled<'a> {
    unit: u8,
    reader: Reader<'a>,
    /// Its last sample had values.
    is_answering: bool,
    absence: Option<Absence>,
}

struct Absence {
    failure: Box<Failure>,
    /// When it is asked again, on the link's clock.
    until: Duration,
}

pub struct Poller<'a> {
    units: Vec<Polled<'a>>,
    interval: Duration,
}

impl<'a> Poller<'a> {
    pub fn new(readers: impl IntoIterator<Item = (u8, Reader<'a>)>, interval: Duration) -> Self {
        let polled = |(unit, mut reader): (u8, Reader<'a>)| {
            reader.urgency = if interval.is_zero() { Urgency::Urgent } else { Urgency::Relaxed };
            Polled { unit, reader, is_answering: false, absence: None }
        };
        Self { units: readers.into_iter().map(polled).collect(), interval }
    }

    /// A sample of the unit at `index`. One that is absent is not asked every time, if that would hold up another.
    pub fn sample(&mut self, master: &mut Master, index: usize) -> Sample<'a> {
        let others_answer = self.units.iter().any(|polled| polled.is_answering);
        let polled = &mut self.units[index];
        let (time, unit) = (Time::now().since, polled.unit);
        let mut sample = Sample {
            time,
            unit,
            readout: Readout::default(),
            round_trip: Duration::ZERO,
            failure: None,
            counts: Counts::default(),
        };
        if let Some(absence) = &polled.absence
            && others_answer
            && master.now() < absence.until
        {
            let mut failure = absence.failure.clone().adding("it was not asked this time, to keep the line free");
            (failure.sent, failure.received) = (Vec::new(), Vec::new());
            return Sample { failure: Some(failure), ..sample };
        }
        // So that the sample's time is that of its request. If the link has failed, the read finds that too.
        master.await_late_reply(unit, None).ok();
        sample.time = Time::now().since;
        let start = master.now();
        master.take_counts();
        match polled.reader.read(master, unit) {
            Ok(readout) => {
                sample = Sample { failure: readout.failure(), readout, round_trip: master.round_trip(), ..sample }
            }
            Err(failure) => sample.failure = Some(failure),
        }
        sample.counts = master.take_counts();
        let was_answering = std::mem::replace(&mut polled.is_answering, !sample.readout.readings.is_empty());
        polled.absence = None;
        // One missed reply does not make a unit absent.
        if !was_answering
            && !polled.is_answering
            && let Some(failure) = sample.failure.as_ref().filter(|failure| is_unanswered(failure))
        {
            let tries = master.options().retries.saturating_add(1);
            let cost = (master.now() - start).min(master.options().timeout.saturating_mul(tries));
            let until = master.now() + self.skip_time(cost);
            self.units[index].absence = Some(Absence { failure: failure.clone(), until });
        }
        sample
    }

    /// How long to skip an absent unit, if asking it takes `cost`.
    fn skip_time(&self, cost: Duration) -> Duration {
        let absent = 1 + self.units.iter().filter(|polled| polled.absence.is_some()).count() as u32;
        let all = cost.saturating_mul(absent);
        if all <= self.interval / 2 { Duration::ZERO } else { all.saturating_mul(SKIP_FACTOR).min(LONGEST_SKIP) }
    }
}

fn is_unanswered(failure: &Failure) -> bool {
    failure.cause.kind() == Kind::Timeout || failure.exception.is_some_and(|exception| exception.is_from_gateway())
}

/// Times count from the first round.
pub struct Schedule {
    interval: Duration,
    rounds_left: Option<u64>,
    end: Option<Duration>,
    last: Duration,
}

impl Schedule {
    pub fn new(interval: Duration, rounds: Option<u64>, end: Option<Duration>) -> Self {
        Self { interval, rounds_left: rounds, end, last: Duration::ZERO }
    }

    /// Called when a round is over. Rounds start at multiples of the interval. Missed rounds are not made up.
    pub fn next(&mut self, now: Duration) -> Option<Duration> {
        self.rounds_left = self.rounds_left.map(|left| left.saturating_sub(1));
        let since_tick = now.as_nanos().checked_rem(self.interval.as_nanos()).unwrap_or(0);
        let tick = now - Duration::from_nanos(since_tick as u64);
        // A round that was only slightly too long does not skip the next one.
        let just_missed = tick > self.last && now - tick <= self.interval / 10;
        self.last = if just_missed { tick } else { tick + self.interval };
        (self.rounds_left != Some(0) && self.end.is_none_or(|end| self.last < end)).then_some(self.last)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::virtual_line::ms;

    #[test]
    fn rounds_neither_drift_nor_burst_after_a_stall() {
        let mut schedule = Schedule::new(ms(100), None, Some(ms(1000)));
        let due = [30, 170, 640, 805, 830, 930].map(|over| schedule.next(ms(over)));
        assert_eq!(due, [Some(ms(100)), Some(ms(200)), Some(ms(700)), Some(ms(800)), Some(ms(900)), None]);
    }

    #[test]
    fn an_interval_of_zero_never_waits() {
        let mut schedule = Schedule::new(ms(0), Some(3), None);
        assert_eq!([7, 9, 12].map(|over| schedule.next(ms(over))), [Some(ms(7)), Some(ms(9)), None]);
    }
}
