//! Which way each frame went, and which request a response answers.

use std::collections::VecDeque;
use std::time::Duration;

use super::{Stamp, Time};
use crate::codec::{BROADCAST, Direction, Expect, Frame, Request, Response};

/// Modbus TCP lets a client have several requests open.
const MAX_OPEN: usize = 32;
/// A copy of a request that comes later than this is a repeat, not its reply.
const LONGEST_REPLY: Duration = Duration::from_secs(5);

#[derive(Debug)]
pub enum Event {
    Frame(Decoded),
    Garbage(Vec<u8>, Option<Time>),
}

#[derive(Debug)]
pub struct Decoded {
    pub frame: Frame,
    /// `None` if it can't be told.
    pub direction: Option<Direction>,
    pub time: Option<Time>,
    /// It came in reply to a request that we saw.
    pub is_answer: bool,
    /// That request, if it was intact and this response fits it.
    pub request: Option<Request>,
    pub latency: Option<Duration>,
}

struct Open {
    frame: Frame,
    request: Option<Request>,
    time: Option<Duration>,
}

#[derive(Default)]
pub struct Conversation {
    /// The user's word on every frame's direction.
    forced: Option<Direction>,
    open: Vec<Open>,
    /// A server's log has Tx and Rx the other way round.
    marks_reversed: bool,
    begun: bool,
    /// A first frame that reads both ways. The next one may settle it.
    held: Option<(Frame, Stamp)>,
    events: VecDeque<Event>,
}

impl Conversation {
    pub fn new(forced: Option<Direction>) -> Self {
        Self { forced, ..Self::default() }
    }

    pub fn next_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// The reply that is due.
    pub fn expect(&self) -> Option<Expect> {
        let open = self.open.last()?;
        let pdu_length = open.request.as_ref().and_then(|request| request.reply_length(2));
        Some(Expect { unit: open.frame.unit(), function: Some(open.frame.function()), pdu_length, echo: None })
    }

    pub fn garbage(&mut self, bytes: Vec<u8>, time: Option<Time>) {
        self.release(None);
        self.events.push_back(Event::Garbage(bytes, time));
    }

    /// Lets go of a held frame, now that `next` follows it or nothing does.
    pub fn release(&mut self, next: Option<&Frame>) {
        if let Some((frame, stamp)) = self.held.take() {
            let answered = next.is_some_and(|next| !next.is_request() && Self::answers(next, &Open::new(&frame, None)));
            self.emit(frame, answered.then_some(Direction::Request), stamp);
        }
    }

    pub fn frame(&mut self, frame: Frame, stamp: Stamp) {
        self.release(Some(&frame));
        match self.forced.or_else(|| self.direction(&frame, &stamp)) {
            None if !self.begun => self.held = Some((frame, stamp)),
            direction => self.emit(frame, direction, stamp),
        }
    }

    fn direction(&mut self, frame: &Frame, stamp: &Stamp) -> Option<Direction> {
        let mended = frame.mended();
        let frame = mended.as_ref().unwrap_or(frame);
        let [request, response] = Direction::BOTH.map(|direction| frame.has_shape(direction));
        if request != response {
            let direction = if request { Direction::Request } else { Direction::Response };
            if frame.damage().is_none() {
                self.marks_reversed = stamp.mark.map_or(self.marks_reversed, |mark| mark != direction);
            }
            return Some(direction);
        }
        let late = |open: &&Open| {
            open.time.zip(stamp.time.as_ref()).is_some_and(|(then, now)| now.since > then + LONGEST_REPLY)
        };
        match stamp.mark {
            Some(mark) => Some(if self.marks_reversed { mark.opposite() } else { mark }),
            None if frame.unit() == BROADCAST => Some(Direction::Request),
            None if self.open.iter().filter(|open| !late(open)).any(|open| Self::answers(frame, open)) => {
                Some(Direction::Response)
            }
            None => (self.begun && frame.damage().is_none()).then_some(Direction::Request),
        }
    }

    fn answers(frame: &Frame, open: &Open) -> bool {
        let fits = match (&open.request, Response::parse(frame.pdu())) {
            (Some(request), Some(response)) if frame.damage().is_none() => request.is_answered_by(&response),
            _ => true,
        };
        frame.is_about(&open.frame) && fits
    }

    fn emit(&mut self, frame: Frame, direction: Option<Direction>, stamp: Stamp) {
        let now = stamp.time.as_ref().map(|time| time.since);
        let (mut request, mut latency, mut is_answer) = (None, None, false);
        self.begun = true;
        if direction == Some(Direction::Request) {
            if frame.transaction().is_none() || self.open.len() == MAX_OPEN {
                self.open.clear();
            }
            self.open.extend((frame.unit() != BROADCAST).then(|| Open::new(&frame, now)));
        } else if let Some(index) = self.open.iter().rposition(|open| frame.is_about(&open.frame)) {
            let open = self.open.remove(index);
            is_answer = true;
            latency = now.zip(open.time).and_then(|(now, then)| now.checked_sub(then));
            if Self::answers(&frame, &open) {
                request = open.request;
            }
        }
        self.events.push_back(Event::Frame(Decoded {
            frame,
            direction,
            time: stamp.time,
            is_answer,
            request,
            latency,
        }));
    }
}

impl Open {
    fn new(frame: &Frame, time: Option<Duration>) -> Self {
        // A damaged request may not hold the address that the device was given.
        let request = Request::parse(frame.pdu()).filter(|_| frame.is_trusted());
        Self { frame: frame.clone(), request, time }
    }
}
