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

/// What is known about the replies of one unit.
#[derive(Default)]
pub struct Trust {
    /// A surplus reply was heard, so every value must be confirmed from now on.
    is_suspect: bool,
    /// Values were given without confirmation since the last [`Self::end_job`].
    has_unconfirmed: bool,
    /// One of their replies may have come in place of the true one, which would then follow as a surplus reply.
    may_have_surplus: bool,
    replies: usize,
    recent: VecDeque<Paired>,
    /// The PDUs of surplus replies that were not copies of ours.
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
        self.is_suspect
    }

    /// Whether this reply has also been heard as the reply to someone else.
    pub fn is_foreign(&self, reply: &Frame) -> bool {
        self.foreign.iter().any(|pdu| pdu == reply.pdu())
    }

    pub fn has_foreign(&self) -> bool {
        !self.foreign.is_empty()
    }

    /// Records a reply. Returns whether it may be a copy that made the unit forget our request, so that no surplus
    /// reply would follow.
    pub fn add_reply(&mut self, paired: &Paired, settings: &Settings) -> bool {
        let Paired { request, reply, turnaround, .. } = paired;
        let repeats_another =
            self.recent.iter().any(|other| other.reply.pdu() == reply.pdu() && other.request.pdu() != request.pdu());
        let checksum = crc(reply.pdu());
        let before = self.history.get(request.pdu()).copied();
        // A value that has not changed is at worst a little old.
        let is_new = before.is_none_or(|(last, _)| last != checksum);
        // A reply that takes the place of ours must end before ours would begin.
        let is_early = before.is_none_or(|(_, usual)| *turnaround + settings.wire_time(reply.wire().len()) < usual);
        self.may_have_surplus |= is_new && (is_early || repeats_another);
        let is_earliest = self.fastest.is_some_and(|fastest| *turnaround + settings.silence() < fastest);

        let shortest = before.map_or(*turnaround, |(_, shortest)| shortest.min(*turnaround));
        self.history.insert(request.pdu().to_vec(), (checksum, shortest));
        self.fastest = Some(self.fastest.unwrap_or(*turnaround).min(*turnaround));
        self.slowest = self.slowest.max(*turnaround);
        self.last_heard = Some(paired.reply_ended);
        self.replies += 1;
        keep(&mut self.recent, paired.clone());
        is_new && repeats_another && is_earliest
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

    pub fn add_unconfirmed(&mut self) {
        self.has_unconfirmed = true;
    }

    /// When a surplus reply to the last request would have begun, but no later than `timeout` after the last reply.
    pub fn surplus_due(&self, settings: &Settings, timeout: Duration) -> Option<Duration> {
        // If the replies are one request behind, the true turnaround is the sum of two that were measured.
        let true_reply = 2 * self.slowest + settings.wire_time(REQUEST_BYTES);
        Some(self.last_heard? + true_reply.max(self.copy_delay).min(timeout) + settings.pause())
    }

    /// Whether the unit has given only one reply so far.
    pub fn is_first_reply(&self) -> bool {
        self.replies == 1
    }

    /// Whether to listen for a surplus reply before the unconfirmed values are reported.
    pub fn needs_listening(&self) -> bool {
        self.has_unconfirmed && self.may_have_surplus && !self.is_suspect
    }

    /// Returns whether the values since the last call are valid. A surplus reply voids all that were not confirmed.
    pub fn end_job(&mut self) -> bool {
        self.may_have_surplus = false;
        !(std::mem::take(&mut self.has_unconfirmed) && self.is_suspect)
    }
}

fn keep<T>(latest: &mut VecDeque<T>, item: T) {
    if latest.len() == RECENT {
        latest.pop_front();
    }
    latest.push_back(item);
}
