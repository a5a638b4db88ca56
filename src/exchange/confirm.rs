//! The one rule for replies that may belong to another request: a value is confirmed, or it is withheld.

use std::time::Duration;

use super::hints;
use super::master::Master;
use super::outcome::Outcome;
use super::pending::may_answer;
use super::query::Query;
use super::transaction::Answer;
use super::trust::Paired;
use crate::codec::{Frame, Mode, Response};
use crate::failure::Result;

/// Reads that may be contradicted or damaged before a value is withheld.
const SPARE_READS: usize = 4;
/// A gateway can pass on a reply from its last connection at once. The true reply is awaited for at least this long.
const LEFTOVER_WAIT: Duration = Duration::from_millis(200);

/// What a job does with its values, which decides whether one read of a serial port waits for a surplus reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Urgency {
    /// The user is waiting, or the line is in full use.
    Urgent,
    Relaxed,
}

impl Master {
    /// Sends a read, and repeats it until its reply can't belong to another request.
    pub(super) fn read(&mut self, query: &Query) -> Result<(Frame, Response)> {
        let unit = query.unit;
        let (mut answers, mut strays, mut reads) = (Vec::<Paired>::new(), 0, 0);
        let result = loop {
            let was_suspect = self.is_suspect(unit);
            if was_suspect {
                self.await_surplus(unit, Duration::ZERO)?;
            }
            self.counts.repeats += u64::from(reads > 0);
            reads += 1;
            let Answer { result, paired, rivals } = self.ask(query);
            let Some(paired) = paired else {
                // It may have collided with a surplus reply.
                if was_suspect && reads == 1 && Outcome::of(&result) == Outcome::Damaged {
                    continue;
                }
                break result;
            };
            // How many of the replies that we get could be for other requests.
            let trust = self.trust(unit);
            let is_watched = trust.is_suspect() || query.is_confirmed;
            strays = strays.max(rivals + usize::from(is_watched) + usize::from(trust.is_foreign(&paired.reply)));
            if strays == 0 {
                trust.add_unconfirmed();
                return result;
            }
            let differs = answers.iter().any(|earlier| earlier.reply.pdu() != paired.reply.pdu());
            if !((is_watched || differs) && self.is_contradicted(query, &paired, reads)?) {
                answers.push(paired);
                if is_confirmed(&answers, strays) {
                    return result;
                }
            }
            if reads >= strays + 2 + SPARE_READS {
                break Err(hints::unconfirmed(unit));
            }
        };
        // If those replies were for earlier requests, their own are still to come.
        for answer in answers {
            self.listener.pending.add_overdue(answer.request, answer.request_ended, self.timeout);
        }
        result
    }

    /// Listens after a reply. Returns whether a different reply came that fits the same request.
    fn is_contradicted(&mut self, query: &Query, paired: &Paired, reads: usize) -> Result<bool> {
        // The wait differs each time, so that we don't follow the rhythm of another master.
        let others = self.await_surplus(query.unit, self.link.settings.pause() * (reads as u32 - 1))?;
        let is_rival = |other: &Frame| may_answer(other, &paired.request) && query.response(other).is_some();
        let is_contradicted = others.iter().any(|other| is_rival(other) && other.pdu() != paired.reply.pdu());
        if is_contradicted {
            self.trust(query.unit).add_foreign(&paired.reply);
        }
        Ok(is_contradicted)
    }

    /// Listens until a surplus reply from `unit` would have come, and `extra` longer. Returns the replies that came.
    pub(super) fn await_surplus(&mut self, unit: u8, extra: Duration) -> Result<Vec<Frame>> {
        let (settings, timeout) = (self.link.settings, self.options.timeout);
        let due = self.trust(unit).surplus_due(&settings, timeout).filter(|_| settings.mode != Mode::Tcp);
        let Some(until) = due.map(|due| due + extra).filter(|&until| until > self.now()) else { return Ok(Vec::new()) };
        let heard = self.wait_until(until)?;
        self.note_late_replies(&heard, None);
        let late = heard.replies.into_iter().filter(|reply| reply.query.is_some()).map(|reply| reply.frame);
        Ok(heard.foreign.into_iter().chain(late).collect())
    }

    /// Call this after reading a unit, and before its values are used. If it returns false, a surplus reply has voided
    /// them. Read them again: from now on each one is confirmed.
    pub fn values_are_valid(&mut self, unit: u8, urgency: Urgency) -> Result<bool> {
        let (is_gateway, timeout) = (self.is_gateway(), self.options.timeout);
        let trust = self.trust(unit);
        let is_first = trust.is_first_reply();
        if trust.needs_listening() && (!is_first || is_gateway || urgency == Urgency::Relaxed) {
            let may_be_leftover = is_first && is_gateway && self.answered_units().len() == 1;
            self.await_surplus(unit, if may_be_leftover { LEFTOVER_WAIT.min(timeout) } else { Duration::ZERO })?;
        }
        Ok(self.trust(unit).end_job())
    }

    /// Whether a surplus reply has been heard from `unit`.
    pub fn is_suspect(&self, unit: u8) -> bool {
        self.trusts.get(&unit).is_some_and(|trust| trust.is_suspect())
    }

    /// Runs a job that only reads from `unit`, and runs it again if a surplus reply voids its values.
    pub fn run_reads<T>(&mut self, unit: u8, mut job: impl FnMut(&mut Self) -> Result<T>) -> Result<T> {
        let result = job(self);
        if Outcome::of(&result) == Outcome::Fatal || self.values_are_valid(unit, Urgency::Relaxed)? {
            return result;
        }
        job(self)
    }
}

/// At most `strays` of the answers are for other requests. So one more equal answer than that confirms the last one.
/// If there are more different answers than the strays explain, the value is changing, and the last one is taken.
fn is_confirmed(answers: &[Paired], strays: usize) -> bool {
    let pdus: Vec<&[u8]> = answers.iter().map(|answer| answer.reply.pdu()).collect();
    let equal = pdus.iter().filter(|pdu| Some(*pdu) == pdus.last()).count();
    let different = (0..pdus.len()).filter(|&at| !pdus[..at].contains(&pdus[at])).count();
    equal > strays || different > strays + 1
}
