//! Before the test: which units answer, and which reads they serve.

use std::time::Duration;

use super::ask::Try;
use super::choice::Target;
use super::{Reads, Step, Tester};
use crate::check::{Exchange, Remedies, Reply};
use crate::codec::{Exception, Mode};
use crate::exchange::RESYNC_SILENCE;
use crate::profile::Place;

/// Enough for the devices that need a long silence between frames.
pub const PAUSE: Duration = Duration::from_millis(55);
/// A read that gets no intact reply in this many tries is given up.
const TRIES: usize = 3;
/// A unit is missing if it ignores the first reads of this many series.
const MAX_SILENT_SERIES: usize = 8;
/// How long to listen for a second device after the first one's reply.
const SECOND_REPLY: Duration = Duration::from_millis(250);
/// The wait for a unit that has not answered yet, after its first request has had the whole timeout.
pub const UNKNOWN_WAIT: Duration = Duration::from_millis(150);
/// No reply may take more than this share of the test's duration.
const LONGEST_READ: u32 = 50;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Answer {
    Served,
    Refused,
    None,
}

/// A unit that has not answered, and the tries that show it.
#[derive(Clone)]
pub struct Missing {
    pub unit: u8,
    pub reads: Reads,
    tries: Vec<Exchange>,
}

/// What is known about a unit during its survey.
#[derive(Default)]
struct Survey {
    unit: u8,
    slowest: Option<Duration>,
    refusal: Option<Exchange>,
    /// Tries that are not in the log. A device may ignore an address that it does not have, and that is not a loss.
    uncounted: Vec<(Place, Exchange)>,
}

impl Tester<'_> {
    pub(super) fn survey(&mut self, unit: u8, reads: &Reads) -> Step<()> {
        let mut survey = Survey { unit, ..Survey::default() };
        let (mut silent, mut refused, mut served) = (Vec::new(), None, None);
        for series in &reads.0 {
            // Until the unit has answered once, it is probably absent, so it gets only a few tries in all.
            match self.try_read(&mut survey, series[0], TRIES.div_ceil(reads.0.len()))? {
                Answer::Served => served = Some(series),
                Answer::Refused => refused = refused.or(Some(series[0])),
                Answer::None => silent.push(series),
            }
            // A gateway's report of a timeout does not depend on the address, and can take seconds.
            let max_silent = if self.gateway_timeout > UNKNOWN_WAIT { 2 } else { MAX_SILENT_SERIES };
            if served.is_some() || silent.len() >= max_silent {
                break;
            }
        }
        // A unit that sends exceptions does not ignore addresses, so those requests were probably lost.
        for series in silent.into_iter().filter(|_| refused.is_some()) {
            if self.try_read(&mut survey, series[0], TRIES)? == Answer::Served {
                served = Some(series);
                break;
            }
        }
        let mut earlier: Vec<Exchange> =
            self.missing.extract_if(.., |one| one.unit == unit).flat_map(|one| one.tries).collect();
        let reads = match (served, refused) {
            (Some(series), _) => self.served_reads(&mut survey, series)?,
            // An exception is a reply too, so the line to this unit can still be tested.
            (None, Some(place)) => {
                survey.refusal.into_iter().for_each(|refusal| _ = self.log.add(refusal));
                vec![place]
            }
            (None, None) => {
                earlier.extend(survey.uncounted.into_iter().map(|(_, exchange)| exchange));
                self.missing.push(Missing { unit, reads: reads.clone(), tries: earlier });
                return self.listen_for(RESYNC_SILENCE);
            }
        };
        // Of the tries while it was missing, at least one had an address that it answers.
        if let Some(lost) = earlier.first() {
            self.log.add(*lost);
        }
        self.targets.push(Target { unit, reads, remedies: Remedies::default() });
        Ok(())
    }

    /// The first read of `series` is served. Finds how many of the longer ones are.
    fn served_reads(&mut self, survey: &mut Survey, series: &[Place]) -> Step<Vec<Place>> {
        for _ in 0..2 * TRIES {
            self.listen_for(SECOND_REPLY)?;
            let log = &self.log.units[&survey.unit];
            if log.has_conflict() {
                return Ok(vec![series[0]]);
            } else if !log.has_double_replies() {
                break;
            }
            self.try_read(survey, series[0], 1)?;
        }
        let settings = self.master.settings();
        let is_quick = |place: &Place| {
            let data = if place.table.is_bits() { place.span.count().div_ceil(8) } else { place.bytes() };
            settings.wire_time(settings.mode.wire_len(data + 2)) <= (self.duration / LONGEST_READ).max(SECOND_REPLY)
        };
        let (mut served, mut limit) = (1, series.partition_point(is_quick));
        while served < limit {
            let middle = served.midpoint(limit);
            match self.try_read(survey, series[middle], TRIES)? {
                Answer::Served => served = middle + 1,
                _ => limit = middle,
            }
        }
        Ok(series[..served].to_vec())
    }

    /// Sends a read until its answer is clear, or until it has had no reply `tries` times.
    fn try_read(&mut self, survey: &mut Survey, place: Place, tries: usize) -> Step<Answer> {
        let (mut silences, mut damaged, mut busy) = (0, 0, 0);
        let answer = loop {
            self.show(&format!("asking unit {}", survey.unit));
            let timeout = self.master.options().timeout;
            let (wait, long_wait) = match survey.slowest {
                None if survey.uncounted.is_empty() && self.missing.iter().all(|one| one.unit != survey.unit) => {
                    (self.wait_for(None), timeout * if self.master.settings().mode == Mode::Tcp { 3 } else { 1 })
                }
                None => (self.wait_for(None), UNKNOWN_WAIT.min(timeout)),
                // A slow reply that we didn't wait for would be taken for the reply to the next read.
                slowest if survey.uncounted.iter().all(|(_, one)| one.reply != Reply::Lost) => {
                    (self.wait_for(slowest), timeout)
                }
                slowest => (self.wait_for(slowest), Duration::ZERO),
            };
            let exchange = self.ask(Try { unit: survey.unit, place, pause: PAUSE, wait, long_wait })?;
            survey.slowest = survey.slowest.max(exchange.turnaround);
            survey.uncounted.push((place, exchange));
            match exchange.reply {
                Reply::Good | Reply::Late => break Answer::Served,
                Reply::Exception(Exception::BUSY | Exception::ACKNOWLEDGE) if busy < TRIES => busy += 1,
                Reply::Exception(_) => break Answer::Refused,
                Reply::Lost => silences += 1,
                Reply::Damaged | Reply::Overlapped => damaged += 1,
            }
            // If the reply is damaged every time, that is the fault to measure.
            if damaged == TRIES {
                break Answer::Served;
            } else if silences >= tries + damaged {
                break Answer::None;
            }
        };
        if answer == Answer::Refused {
            // The refusal says nothing about the line, but the tries before it were real failures.
            let (_, refusal) = survey.uncounted.remove(survey.uncounted.len() - 1);
            self.count(survey, place);
            self.log.add_uncounted_reply(&refusal);
            survey.refusal.get_or_insert(refusal);
        } else if answer == Answer::Served {
            self.count(survey, place);
        }
        Ok(answer)
    }

    fn count(&mut self, survey: &mut Survey, place: Place) {
        for (_, exchange) in survey.uncounted.extract_if(.., |(other, _)| *other == place) {
            self.log.add(exchange);
        }
    }

    pub(super) fn survey_again(&mut self) -> Step<()> {
        for Missing { unit, reads, .. } in self.missing.clone() {
            self.survey(unit, &reads)?;
        }
        Ok(())
    }

    pub(super) fn count_missing(&mut self) {
        for exchange in self.missing.iter().flat_map(|one| &one.tries) {
            self.log.add(*exchange);
        }
    }
}
