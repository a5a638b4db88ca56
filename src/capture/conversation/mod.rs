//! Finds the direction of each frame, and pairs each response with its request.

mod pending;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::time::Duration;

use pending::{Overdue, Pending};

use super::event::{Anomaly, Decoded, Event, Gap, GapCause, Peers};
use super::stamp::{Stamp, Time};
use crate::codec::{BROADCAST, Direction, Expect, Frame, GLITCH, Mode, Piece, Request};

/// Modbus TCP lets a client have several requests pending.
const MAX_PENDING: usize = 256;
/// No client has a shorter timeout than this.
const SHORTEST_TIMEOUT: Duration = Duration::from_millis(5);

/// A frame that can only be classified when the next one is known.
enum Undecided {
    /// A first frame that is valid both as a request and as a response.
    Direction(Frame, Stamp),
    /// A reply to one of several requests with the same transaction id. If another reply follows, they were
    /// pipelined. If not, all but the last had timed out.
    Request(Frame, Stamp),
}

/// Which directions the Tx and Rx marks of a log have been seen with. A server's log has them reversed, and a
/// sniffer's log has the same mark on every frame.
#[derive(Default)]
struct Marks {
    /// By mark, then by the frame's direction.
    seen: [[bool; 2]; 2],
}

impl Marks {
    fn meaning(&self, mark: Direction) -> Option<Direction> {
        match self.seen[mark as usize] {
            [true, true] => None,
            [true, false] => Some(Direction::Request),
            [false, true] => Some(Direction::Response),
            [false, false] if self.seen[mark.opposite() as usize][mark as usize] => Some(mark.opposite()),
            [false, false] => Some(mark),
        }
    }
}

#[derive(Default)]
pub struct Conversation {
    /// The direction of every frame, if the user has given one.
    forced: Option<Direction>,
    peers: Option<Peers>,
    pending: Vec<Pending>,
    overdue: Overdue,
    /// Nothing was missed or damaged since the last request.
    knows_last_request: bool,
    marks: Marks,
    begun: bool,
    undecided: Option<Undecided>,
    events: VecDeque<Event>,
}

impl Conversation {
    pub fn new(forced: Option<Direction>) -> Self {
        Self { forced, ..Self::default() }
    }

    pub fn between(peers: Peers, forced: Option<Direction>) -> Self {
        Self { peers: Some(peers), ..Self::new(forced) }
    }

    pub fn next_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// Removes all events so far, and releases their memory.
    pub fn take_events(&mut self) -> VecDeque<Event> {
        std::mem::take(&mut self.events)
    }

    pub fn pending_requests(&self) -> usize {
        self.pending.len()
    }

    /// The reply that is expected next.
    pub fn expect(&self) -> Option<Expect> {
        let pending = self.pending.last().filter(|pending| pending.frame.unit() != BROADCAST)?;
        let pdu_length = pending.request.as_ref().and_then(|request| request.reply_length(2));
        Some(Expect { unit: pending.frame.unit(), function: Some(pending.frame.function()), pdu_length, echo: None })
    }

    pub fn piece(&mut self, piece: Piece, stamp: Stamp) {
        match piece {
            Piece::Frame(frame) => self.frame(frame, stamp),
            Piece::Garbage(bytes) => {
                self.finish();
                self.knows_last_request &= bytes.len() <= GLITCH;
                self.events.push_back(Event::Garbage(bytes, stamp.time, self.peers));
            }
        }
    }

    pub fn gap(&mut self, bytes: usize, cause: GapCause, direction: Option<Direction>, time: Option<Time>) {
        self.finish();
        self.knows_last_request = false;
        self.events.push_back(Event::Gap(Gap { bytes, cause, direction, time, peers: self.peers }));
    }

    /// Whole frames are missing here, so the next reply may belong to a request that was not seen.
    pub fn frames_lost(&mut self, direction: Option<Direction>) {
        let is_reused = |(index, one): (usize, &Pending)| {
            self.pending[..index].iter().any(|other| other.frame.transaction() == one.frame.transaction())
        };
        if direction != Some(Direction::Response) || self.pending.iter().enumerate().any(is_reused) {
            self.pending.clear();
        }
        self.pending.iter_mut().for_each(|pending| pending.is_before_gap = true);
        self.overdue.clear();
        self.knows_last_request = false;
    }

    /// The frames that `add` gives are out of order, so they are not paired with any others.
    pub fn unpaired(&mut self, add: impl FnOnce(&mut Self)) {
        self.finish();
        let saved = (std::mem::take(&mut self.pending), std::mem::take(&mut self.overdue));
        self.knows_last_request = false;
        add(self);
        self.finish();
        (self.pending, self.overdue, self.knows_last_request) = (saved.0, saved.1, false);
    }

    /// No frame follows for now.
    pub fn finish(&mut self) {
        self.decide(None);
    }

    pub fn frame(&mut self, frame: Frame, stamp: Stamp) {
        // A connection carries requests one way and replies the other, but a serial gateway forwards all that it receives.
        let is_overheard = frame.mode != Mode::Tcp && frame.damage().is_none();
        let by_connection = stamp.mark.filter(|_| self.peers.is_some() && !is_overheard);
        self.decide(Some((&frame, by_connection)));
        let direction = self.forced.or(by_connection).or_else(|| self.direction(&frame, &stamp));
        let possible = || self.pending.iter().filter(|pending| pending.is_addressed_by(&frame));
        match direction {
            None if !self.begun => self.undecided = Some(Undecided::Direction(frame, stamp)),
            Some(Direction::Response) if possible().count() > 1 => {
                self.undecided = Some(Undecided::Request(frame, stamp));
            }
            _ => self.emit(frame, direction, stamp),
        }
    }

    /// Emits the undecided frame. `next` is the frame that follows it, if any.
    fn decide(&mut self, next: Option<(&Frame, Option<Direction>)>) {
        let reply = match next {
            Some((frame, Some(Direction::Response))) => Some(frame),
            Some((frame, None)) if !frame.is_request() => Some(frame),
            _ => None,
        };
        match self.undecided.take() {
            None => {}
            Some(Undecided::Direction(frame, stamp)) => {
                let answered = reply.is_some_and(|reply| Pending::new(&frame, None).is_answered_by(reply));
                self.emit(frame, answered.then_some(Direction::Request), stamp);
            }
            Some(Undecided::Request(frame, stamp)) => {
                self.drop_abandoned(&frame, reply.is_some_and(|reply| reply.is_about(&frame)));
                self.emit(frame, Some(Direction::Response), stamp);
            }
        }
    }

    /// Of the requests that `reply` may answer, removes those that seem to have timed out.
    fn drop_abandoned(&mut self, reply: &Frame, another_follows: bool) {
        let mut possible = (0..self.pending.len()).rev().filter(|&index| self.pending[index].is_addressed_by(reply));
        let Some(mut oldest) = possible.next() else { return };
        for index in possible {
            let apart = self.pending[oldest].time.zip(self.pending[index].time).map(|(a, b)| a.abs_diff(b));
            if !(another_follows || apart.is_some_and(|apart| apart < SHORTEST_TIMEOUT)) {
                break;
            }
            oldest = index;
        }
        let kept = self.pending.split_off(oldest);
        self.pending.retain(|pending| !pending.is_addressed_by(reply));
        self.pending.extend(kept);
    }

    fn direction(&mut self, frame: &Frame, stamp: &Stamp) -> Option<Direction> {
        let fixed = frame.fixed();
        let frame = fixed.as_ref().unwrap_or(frame);
        let by_mark = stamp.mark.and_then(|mark| self.marks.meaning(mark));
        // For a damaged frame, a mark and a pending request together are better evidence than its layout.
        let is_awaited = || self.pending.iter().any(|pending| pending.is_addressed_by(frame));
        if by_mark == Some(Direction::Response) && !frame.is_trusted() && is_awaited() {
            return by_mark;
        }
        let [request, response] = Direction::BOTH.map(|direction| frame.has_shape(direction));
        if request != response {
            let direction = if request { Direction::Request } else { Direction::Response };
            if let Some(mark) = stamp.mark
                && frame.damage().is_none()
            {
                self.marks.seen[mark as usize][direction as usize] = true;
            }
            return Some(direction);
        }
        if by_mark.is_some() {
            return by_mark;
        }
        let now = stamp.time.as_ref().map(|time| time.since);
        // A copy of a request that has expired is a repeat, not its reply.
        if self.pending.iter().any(|pending| !pending.has_expired(now) && pending.is_answered_by(frame)) {
            return Some(Direction::Response);
        }
        let is_broadcast = frame.unit() == BROADCAST && frame.mode != Mode::Tcp;
        (is_broadcast || (self.begun && frame.damage().is_none())).then_some(Direction::Request)
    }

    fn emit(&mut self, frame: Frame, direction: Option<Direction>, stamp: Stamp) {
        let now = stamp.time.as_ref().map(|time| time.since);
        let mut decoded = Decoded { time: stamp.time, peers: self.peers, ..Decoded::new(frame, direction) };
        self.begun = true;
        if direction == Some(Direction::Request) {
            decoded.anomaly = self.end_serial_wait(&decoded.frame);
            self.add_pending(Pending::new(&decoded.frame, now));
            self.knows_last_request = true;
        } else {
            self.pair(&mut decoded, now);
        }
        self.knows_last_request &= decoded.frame.is_trusted();
        self.events.push_back(Event::Frame(decoded));
    }

    fn pair(&mut self, reply: &mut Decoded, now: Option<Duration>) {
        let frame = &reply.frame;
        let is_intact_serial = frame.mode != Mode::Tcp && frame.is_trusted();
        let index = self.pending.iter().position(|pending| pending.is_addressed_by(frame));
        let fits = index.is_some_and(|index| self.pending[index].is_answered_by(frame));
        if is_intact_serial && !fits {
            if let Some(late) = self.overdue.take_late(frame, now) {
                (reply.is_answer, reply.anomaly, reply.latency) = (true, Some(Anomaly::Late), late.age(now));
                // If the last request was missed, this may be its reply, so the address is not certain.
                reply.request = late.request.filter(|_| self.knows_last_request);
                return;
            }
            reply.anomaly = self.knows_last_request.then_some(Anomaly::Surplus);
        }
        let Some(pending) = index.map(|index| self.pending.remove(index)) else { return };
        (reply.is_answer, reply.latency) = (true, pending.age(now));
        if fits {
            if is_intact_serial && self.overdue.answered(&pending, frame, now) {
                reply.anomaly = Some(Anomaly::Ambiguous);
            }
            reply.request = pending.request;
        }
    }

    /// A serial master has one request pending at most, so its `next` request ends the wait for the one before.
    fn end_serial_wait(&mut self, next: &Frame) -> Option<Anomaly> {
        if next.mode == Mode::Tcp {
            return None;
        }
        let last = self.pending.drain(..).next_back().filter(|last| last.frame.is_trusted() && !last.is_before_gap)?;
        let anomaly = Anomaly::AfterUnanswered { unit: last.frame.unit(), is_retry: last.frame == *next };
        self.overdue.add(last);
        self.knows_last_request.then_some(anomaly)
    }

    fn add_pending(&mut self, pending: Pending) {
        // Nobody answers a broadcast, but some devices answer a read of unit 0.
        let is_broadcast = pending.frame.mode != Mode::Tcp && pending.frame.unit() == BROADCAST;
        if is_broadcast && pending.request.as_ref().is_none_or(Request::may_write) {
            return;
        }
        self.pending.retain(|old| !(old.is_before_gap && old.frame.transaction() == pending.frame.transaction()));
        if self.pending.len() == MAX_PENDING {
            self.pending.remove(0);
        }
        self.pending.push(pending);
    }
}
