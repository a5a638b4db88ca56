//! The one rule for replies that may belong to another request: a value is confirmed, or it is withheld.

use std::time::Duration;

use super::hints;
use super::listener::Heard;
use super::master::Master;
use super::outcome::Outcome;
use super::pending::may_answer;
use super::query::Query;
use super::transaction::Answer;
use super::trust::Paired;
use crate::codec::{Frame, Mode, Request, Response, Table, unpack_bits};
use crate::failure::Result;

/// Reads that may be contradicted or damaged before a value is withheld.
const SPARE_READS: usize = 4;
/// A reply to an earlier command can come at once. The true reply is then awaited for this much longer.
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
        let (mut answers, mut strays, mut reads, mut has_lost_one) = (Vec::<Paired>::new(), 0, 0, false);
        let result = loop {
            let was_suspect = self.is_suspect(unit);
            if was_suspect {
                self.await_surplus(unit, Duration::ZERO)?;
            }
            self.counts.repeats += u64::from(reads > 0);
            reads += 1;
            let Answer { result, paired, rivals } = self.ask(query);
            let Some(paired) = paired else {
                // It may have collided with a surplus reply. And one lost reply should not cost a value that we have.
                let is_worth_repeating = match Outcome::of(&result) {
                    Outcome::Damaged => was_suspect || !answers.is_empty(),
                    outcome => outcome == Outcome::Silent && !answers.is_empty(),
                };
                if is_worth_repeating && !std::mem::replace(&mut has_lost_one, true) {
                    continue;
                }
                break result;
            };
            // How many of the replies that we get could be for other requests.
            let trust = self.trust(unit);
            let (is_suspect, is_foreign) = (trust.is_suspect() || query.is_confirmed, trust.is_foreign(&paired.reply));
            strays = strays.max(rivals + usize::from(is_suspect) + usize::from(is_foreign));
            if strays == 0 {
                trust.accept(&paired, false);
                return result;
            }
            let differs = answers.iter().any(|earlier| earlier.reply.pdu() != paired.reply.pdu());
            if !((is_suspect || is_foreign || differs) && self.is_contradicted(query, &paired, reads)?) {
                answers.push(paired.clone());
                if is_confirmed(&answers, strays) && (!is_foreign || self.agrees_with_longer_read(query, &result)?) {
                    self.trust(unit).accept(&paired, true);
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

    /// Someone else gets the very same reply, either because they read the same addresses or because it is theirs.
    /// A longer read decides, because its length identifies it. If the unit refuses that, the equal replies are enough.
    fn agrees_with_longer_read(&mut self, query: &Query, result: &Result<(Frame, Response)>) -> Result<bool> {
        let (&Request::Read { table, address, count }, Ok((_, Response::Data { data, .. }))) = (query.request, result)
        else {
            return Ok(true);
        };
        let longer = count + if table.is_bits() { 8 } else { 2 - count % 2 };
        // A read across a multiple of 256 hangs some devices.
        if address % 256 + longer >= 256 || usize::from(longer) > table.max_read(query.width()) {
            return Ok(true);
        }
        self.counts.repeats += 1;
        let request = &Request::Read { table, address, count: longer };
        match self.ask(&Query { request, ..*query }).result {
            Ok((_, Response::Data { data: more, .. })) => Ok(begins_with_values(&more, data, table, count)),
            Err(failure) if failure.cause.is_fatal() => Err(failure),
            other => Ok(Outcome::of(&other) == Outcome::Refused),
        }
    }

    /// Listens after a reply. Returns whether a different reply came that fits the same request.
    fn is_contradicted(&mut self, query: &Query, paired: &Paired, reads: usize) -> Result<bool> {
        // The wait differs each time, so that another master's regular requests don't always come just before ours.
        let heard = self.await_surplus(query.unit, self.link.settings.pause() * (reads as u32 - 1))?;
        let is_rival = |other: &Frame| may_answer(other, &paired.request) && query.response(other).is_some();
        let is_contradicted = unpaired(&heard).any(|other| is_rival(other) && other.pdu() != paired.reply.pdu());
        if is_contradicted {
            self.trust(query.unit).add_foreign(&paired.reply);
        }
        Ok(is_contradicted)
    }

    /// Listens until a surplus reply from `unit` would have come, and `extra` longer.
    fn await_surplus(&mut self, unit: u8, extra: Duration) -> Result<Heard> {
        let (settings, timeout) = (self.link.settings, self.options.timeout);
        let due = self.trust(unit).surplus_due(&settings, timeout).filter(|_| settings.mode != Mode::Tcp);
        let Some(until) = due.map(|due| due + extra).filter(|&until| until > self.now()) else {
            return Ok(Heard::default());
        };
        let heard = self.wait_until(until)?;
        self.note_late_replies(&heard, None);
        Ok(heard)
    }

    /// Listens for a surplus reply if there is reason to, and returns whether the job's values are valid.
    fn end_job(&mut self, unit: u8, urgency: Urgency) -> Result<bool> {
        let (is_gateway, timeout) = (self.is_gateway(), self.options.timeout);
        let trust = self.trust(unit);
        let (replies, in_job) = trust.replies();
        let mut heard = Heard::default();
        if trust.needs_listening() && (replies > 1 || is_gateway || urgency == Urgency::Relaxed) {
            // If all the replies so far were strays, nothing shows how long the true one takes.
            let is_unmeasured = replies == 1 || (is_gateway && replies == in_job);
            let is_start = self.answered_units().len() == 1;
            let extra = if is_unmeasured && is_start { LEFTOVER_WAIT.min(timeout) } else { Duration::ZERO };
            heard = self.await_surplus(unit, extra)?;
        }
        let heard_more = heard.may_have_damaged_frame() || unpaired(&heard).any(|reply| reply.unit() == unit);
        Ok(self.trust(unit).end_job(heard_more))
    }

    /// Whether a surplus reply has been heard from `unit`.
    pub fn is_suspect(&self, unit: u8) -> bool {
        self.trusts.get(&unit).is_some_and(|trust| trust.is_suspect())
    }

    /// Runs a job that only reads from `unit`. If a surplus reply voids its values, it runs again, and each value is
    /// then confirmed.
    pub fn run_reads<T>(&mut self, unit: u8, job: impl FnMut(&mut Self) -> Result<T>) -> Result<T> {
        self.run_reads_with(unit, Urgency::Relaxed, job)
    }

    pub fn run_reads_with<T>(
        &mut self,
        unit: u8,
        urgency: Urgency,
        mut job: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let result = job(self);
        if Outcome::of(&result) == Outcome::Fatal || self.end_job(unit, urgency)? {
            return result;
        }
        let result = job(self);
        self.trust(unit).end_job(false);
        result
    }
}

/// Whether `data` begins with the `count` values in `wanted`. The unused bits of the last byte don't count.
pub(super) fn begins_with_values(data: &[u8], wanted: &[u8], table: Table, count: u16) -> bool {
    let bits = if table.is_bits() { count.into() } else { 8 * wanted.len() };
    unpack_bits(data).take(bits).eq(unpack_bits(wanted).take(bits))
}

/// The frames that are surplus or late.
fn unpaired(heard: &Heard) -> impl Iterator<Item = &Frame> {
    let late = heard.replies.iter().filter(|reply| reply.query.is_some()).map(|reply| &reply.frame);
    heard.foreign.iter().filter(|frame| !frame.is_request()).chain(late)
}

/// At most `strays` of the answers are for other requests. So one more equal answer than that confirms the last one.
/// If there are more different answers than the strays explain, the value is changing, and the last one is taken.
fn is_confirmed(answers: &[Paired], strays: usize) -> bool {
    let pdus: Vec<&[u8]> = answers.iter().map(|answer| answer.reply.pdu()).collect();
    let equal = pdus.iter().filter(|pdu| Some(*pdu) == pdus.last()).count();
    let different = (0..pdus.len()).filter(|&at| !pdus[..at].contains(&pdus[at])).count();
    equal > strays || different > strays + 1
}
