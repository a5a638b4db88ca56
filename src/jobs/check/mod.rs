//! The active test of `check`: reads with varied lengths, pauses and order of units. Every try is counted.

mod ask;
#[cfg(test)]
mod buses;
mod choice;
mod other_settings;
mod reads;
mod survey;
#[cfg(test)]
mod tests;

use std::time::Duration;

use choice::Target;
pub use reads::Reads;

use crate::check::{Log, Remedies, Source};
use crate::codec::{Frame, Mode};
use crate::exchange::{Heard, Master};
use crate::failure::{Failure, Result};
use crate::link::UartErrors;

/// Most masters poll more often than this, so listening for so long before the first request finds them.
const FIRST_LISTEN: Duration = Duration::from_millis(1100);
/// With less time than this for the test itself, most faults give too few failures.
const LEAST_EXERCISE: Duration = Duration::from_secs(24);
/// How often in a run the remedies are worked out again.
const REVIEWS: u32 = 15;

/// Receives the progress of the test.
pub trait Progress {
    /// `done` is the share of the test's duration that is over.
    fn update(&mut self, activity: &str, done: f64, log: &Log);
}

pub struct Tester<'a> {
    master: &'a mut Master,
    progress: &'a mut dyn Progress,
    /// It is complete up to the last request, even if the test ends early.
    pub log: Log,
    /// The driver's totals at the end of the test, before other settings were tried.
    pub uart_errors: Option<UartErrors>,
    /// The units that answer.
    targets: Vec<Target>,
    missing: Vec<survey::Missing>,
    start: Duration,
    duration: Duration,
    /// The time spent waiting for replies that might have been slow.
    long_waits: Duration,
    /// The longest that a gateway has taken to report a timeout.
    gateway_timeout: Duration,
    batches: ask::Batches,
    /// A fixed seed makes a run on a simulated line repeatable.
    random: fastrand::Rng,
}

/// Why the test can't go on.
enum Stop {
    OtherMaster,
    Failure(Box<Failure>),
}

impl From<Box<Failure>> for Stop {
    fn from(failure: Box<Failure>) -> Self {
        Self::Failure(failure)
    }
}

type Step<T> = std::result::Result<T, Stop>;

impl<'a> Tester<'a> {
    pub fn new(master: &'a mut Master, duration: Duration, progress: &'a mut dyn Progress) -> Self {
        let options = master.options();
        Self {
            log: Log::new(Source::Test { timeout: options.timeout, delay: options.delay }),
            start: master.now(),
            master,
            progress,
            uart_errors: None,
            targets: Vec::new(),
            missing: Vec::new(),
            duration,
            long_waits: Duration::ZERO,
            gateway_timeout: Duration::ZERO,
            batches: ask::Batches::default(),
            random: fastrand::Rng::with_seed(485),
        }
    }

    /// Listens for a while, and returns the unit that another master asked, if there is one.
    pub fn find_other_master(master: &mut Master) -> Result<Option<u8>> {
        let asked = |heard: &Heard| heard.foreign.iter().find(|frame| frame.is_request()).map(Frame::unit);
        Ok(asked(&master.listen(master.now() + FIRST_LISTEN, Duration::ZERO, |heard| asked(heard).is_some())?))
    }

    pub fn run(&mut self, units: &[(u8, Reads)]) -> Result<()> {
        let tested = self.test(units);
        self.count_missing();
        self.uart_errors = self.master.uart_errors();
        match tested.and_then(|()| self.search_other_settings()) {
            Err(Stop::Failure(failure)) => Err(failure),
            Ok(()) | Err(Stop::OtherMaster) => Ok(()),
        }
    }

    /// The units for which only one length of reply was found.
    pub fn units_with_one_length(&self) -> Vec<u8> {
        self.targets.iter().filter(|target| target.reads.len() == 1).map(|target| target.unit).collect()
    }

    fn test(&mut self, units: &[(u8, Reads)]) -> Step<()> {
        self.show("listening for another master");
        if self.log.other_master.is_none() && self.master.settings().mode != Mode::Tcp {
            self.log.other_master = Self::find_other_master(self.master)?;
        }
        if self.log.other_master.is_some() {
            return Err(Stop::OtherMaster);
        }
        for (unit, reads) in units {
            self.survey(*unit, reads)?;
        }
        // With missing units or many units, the test takes longer than asked rather than measure too little.
        let least = (self.duration * 3 / 4).min(LEAST_EXERCISE).max(self.duration / 3);
        self.exercise(self.master.now() + least / 2)?;
        // A unit may have been silent only for a moment.
        self.survey_again()?;
        let search =
            if self.missing.is_empty() || self.master.is_gateway() { Duration::ZERO } else { other_settings::MAX_TIME };
        let end = (self.start + self.duration).saturating_sub(search).max(self.master.now() + least / 2);
        self.duration = end + search - self.start;
        self.exercise(end)
    }

    fn exercise(&mut self, end: Duration) -> Step<()> {
        let mut review_at = self.master.now();
        while self.master.now() < end {
            if self.master.now() >= review_at {
                for target in &mut self.targets {
                    target.remedies = Remedies::find(&self.log, target.unit);
                }
                review_at = self.master.now() + self.duration / REVIEWS;
            }
            // Two devices at one address would disturb the tests of the others.
            self.targets.retain(|target| !self.log.units.get(&target.unit).is_some_and(|unit| unit.has_conflict()));
            let Some(choice) = self.choose() else { break };
            let exchange = self.ask(choice)?;
            self.log.add(exchange);
            self.show("testing");
        }
        Ok(())
    }

    fn show(&mut self, activity: &str) {
        let done = (self.master.now() - self.start).as_secs_f64() / self.duration.as_secs_f64();
        self.progress.update(activity, done.min(1.0), &self.log);
    }
}
