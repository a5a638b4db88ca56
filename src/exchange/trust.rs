//! Whether a unit's replies can be taken as they come. No I/O and no clock.
//!
//! A serial reply has no request number and no address, so counting is the only evidence. An intact reply that no
//! request accounts for (a *surplus* reply) shows that an earlier reply may have been paired with the wrong request.
//! Repeaters that send twice, replies left in a gateway, other clients and unheard masters all leave this trace.

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use crate::codec::{Frame, crc};
use crate::settings::Settings;

/// How many replies are kept, to recognise copies of them.
const RECENT: usize = 64;
/// The length of a read request.
const REQUEST_BYTES: usize = 8;

/// A reply that was paired with one of our requests.
#[derive(Clone)]
pub struct Paired {
    pub request: Frame,
    pub reply: Frame,
    pub request_ended: Duration,
    pub reply_ended: Duration,
    /// From the end of the request to the start of the reply.
    pub turnaround: Duration,
}

/// The replies since the last [`Trust::end_job`].
#[derive(Default)]
struct Job {
    replies: usize,
    has_unconfirmed: bool,
    /// Some of them may have come in place of the true reply. This is the soonest that one of those ended after its
    /// request.
    soonest_doubtful: Option<Duration>,
    slowest: Duration,
    /// After a doubtful reply, a frame was lost or damaged. That may have been the true reply, or have hidden it.
    is_disturbed: bool,
    /// The values of the first run were void, so these are confirmed.
    is_second_run: bool,
}

/// What is known about the replies of one unit.
#[derive(Default)]
pub struct Trust {
    /// A surplus reply was heard, so every value must be confirmed from now on.
    is_suspect: bool,
    job: Job,
    replies: usize,
    recent: VecDeque<Paired>,
    /// The PDUs of replies to someone else.
    foreign: VecDeque<Vec<u8>>,
    /// For each request: the CRC of its last reply, and its shortest turnaround.
    history: HashMap<Vec<u8>, (u16, Duration)>,
    fastest: Option<Duration>,
    slowest: Duration,
    /// The longest time from a reply to its copy.
    copy_delay: Duration,
    last_heard: Option<Duration>,
}

impl Trust {
    pub fn is_suspect(&self) -> bool {
        self.is_suspect || self.job.is_second_run
    }

    /// Whether this reply has also been heard as the reply to someone else.
    pub fn is_foreign(&self, reply: &Frame) -> bool {
        self.foreign.iter().any(|pdu| pdu == reply.pdu())
    }

    pub fn has_foreign(&self) -> bool {
        !self.foreign.is_empty()
    }

    /// Records a reply. Returns whether it looks like a copy of an earlier one. If the true reply was
    /// lost, no surplus reply would show that.
    pub fn add_reply(&mut self, paired: &Paired, settings: &Settings) -> bool {
        let Paired { request, reply, turnaround, .. } = paired;
        let repeats_another =
            self.recent.iter().any(|other| other.reply.pdu() == reply.pdu() && other.request.pdu() != request.pdu());
        let before = self.history.get(request.pdu()).copied();
        // A value that has not changed is at worst a little old.
        let is_new = before.is_none_or(|(last, _)| last != crc(reply.pdu()));
        // A reply that takes the place of ours must end before ours would begin.
        let took = *turnaround + settings.wire_time(reply.wire().len());
        if is_new && (repeats_another || before.is_none_or(|(_, usual)| took < usual)) {
            self.job.soonest_doubtful = Some(self.job.soonest_doubtful.unwrap_or(took).min(took));
        }
        self.job.slowest = self.job.slowest.max(*turnaround);
        let is_unusual = self.fastest.is_some_and(|fastest| {
            *turnaround + settings.silence() < fastest || *turnaround > self.slowest + settings.pause()
        });

        self.fastest = Some(self.fastest.unwrap_or(*turnaround).min(*turnaround));
        self.slowest = self.slowest.max(*turnaround);
        self.last_heard = Some(paired.reply_ended);
        self.replies += 1;
        self.job.replies += 1;
        keep(&mut self.recent, paired.clone());
        // Zeros and exceptions are often equal on a healthy line. Other equal replies are rare.
        let is_common = reply.pdu().iter().skip(2).all(|byte| matches!(byte, 0 | 0xFF));
        is_new && repeats_another && (is_unusual || !is_common)
    }

    /// Records a surplus reply. `arrived` is `None` if it waited in a buffer for an unknown time.
    pub fn add_surplus(&mut self, reply: &Frame, arrived: Option<Duration>, now: Duration) {
        self.is_suspect = true;
        match self.recent.iter().rfind(|ours| ours.reply.pdu() == reply.pdu()) {
            Some(ours) => {
                let delay = arrived.unwrap_or_default().saturating_sub(ours.reply_ended);
                self.copy_delay = self.copy_delay.max(delay);
            }
            None => {
                self.add_foreign(reply);
                self.last_heard = Some(now);
            }
        }
    }

    pub fn add_foreign(&mut self, reply: &Frame) {
        if !self.is_foreign(reply) {
            keep(&mut self.foreign, reply.pdu().to_vec());
        }
    }

    /// Records a reply whose value is given to the job.
    pub fn accept(&mut self, paired: &Paired, is_confirmed: bool) {
        self.job.has_unconfirmed |= !is_confirmed;
        let (last, shortest) = self.history.entry(paired.request.pdu().to_vec()).or_insert((0, Duration::MAX));
        (*last, *shortest) = (crc(paired.reply.pdu()), paired.turnaround.min(*shortest));
    }

    /// Records a lost or damaged frame.
    pub fn add_disturbance(&mut self) {
        self.job.is_disturbed |= self.job.soonest_doubtful.is_some();
    }

    /// When a surplus reply to the last request would have begun, but no later than `timeout` after the last reply.
    pub fn surplus_due(&self, settings: &Settings, timeout: Duration) -> Option<Duration> {
        // If the replies are one request behind, the true turnaround is the sum of two that were measured.
        let true_reply = 2 * self.slowest + settings.wire_time(REQUEST_BYTES);
        Some(self.last_heard? + true_reply.max(self.copy_delay).min(timeout) + settings.pause())
    }

    /// How many replies the unit has given, and how many of them in this job.
    pub fn replies(&self) -> (usize, usize) {
        (self.replies, self.job.replies)
    }

    /// Whether to listen for a surplus reply before the unconfirmed values are reported.
    pub fn needs_listening(&self) -> bool {
        self.job.has_unconfirmed && self.job.soonest_doubtful.is_some() && !self.is_suspect
    }

    /// Returns whether the values since the last call are valid. A surplus reply voids all that were not confirmed.
    /// `heard_more` is for a late or damaged frame after the last reply, which may be a surplus reply too.
    pub fn end_job(&mut self, heard_more: bool) -> bool {
        let job = std::mem::take(&mut self.job);
        let may_have_missed_surplus = job.is_disturbed && job.soonest_doubtful.is_some_and(|took| took < job.slowest);
        self.job.is_second_run = job.has_unconfirmed && (self.is_suspect || heard_more || may_have_missed_surplus);
        !self.job.is_second_run
    }
}

fn keep<T>(latest: &mut VecDeque<T>, item: T) {
    if latest.len() == RECENT {
        latest.pop_front();
    }
    latest.push_back(item);
}
