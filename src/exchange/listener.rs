//! Bytes and times in; echoes, replies, foreign frames and garbage out. No I/O and no clock.

use std::time::Duration;

use super::pending::{Origin, Pending, QueryId, Reply};
use crate::codec::{Check, Expect, Finder, Flow, Frame, Mode, Piece};
use crate::settings::{Echo, Settings};

/// Bytes and frames kept as evidence, which limits memory on a line that is never silent.
const MAX_EVIDENCE: usize = 1024;
const MAX_FRAMES: usize = 32;
/// A driver that turns on or off leaves up to this many stray bytes.
const GLITCH: usize = 2;

/// What arrived during one wait.
#[derive(Debug, Default)]
pub struct Heard {
    /// Every byte, echoes included.
    pub received: Vec<u8>,
    pub echoes: Vec<QueryId>,
    pub replies: Vec<Reply>,
    /// Intact frames that answer no request.
    pub foreign: Vec<Frame>,
    pub garbage: Vec<u8>,
    /// When the first byte other than an echo arrived.
    pub began: Option<Duration>,
    /// The longest pause inside the expected reply.
    pub longest_gap: Duration,
}

impl Heard {
    /// Whether there was nothing, or only our own echo.
    pub fn is_silence(&self) -> bool {
        self.replies.is_empty() && self.foreign.is_empty() && self.garbage.is_empty()
    }

    pub fn may_have_damaged_frame(&self) -> bool {
        self.garbage.len() > 2 * GLITCH
    }
}

pub struct Listener {
    pub pending: Pending,
    /// When the last byte on the line ended, or will. An echo that the adapter held back does not count.
    pub quiet_since: Duration,
    settings: Settings,
    finder: Finder,
    heard: Heard,
    /// A frame must have begun by then to be waited for.
    deadline: Duration,
    /// How long the expected reply may pause once it has begun.
    gap: Duration,
    last_arrival: Duration,
    /// Bytes pushed so far, and how many of them came by the deadline.
    total: usize,
    in_time: usize,
}

impl Listener {
    pub fn new(settings: Settings, echo: Echo, quiet_since: Duration) -> Self {
        Self {
            pending: Pending::new(settings.mode, echo),
            quiet_since,
            settings,
            finder: Finder::new(settings.mode.alone()),
            heard: Heard::default(),
            deadline: Duration::ZERO,
            gap: Duration::ZERO,
            last_arrival: Duration::ZERO,
            total: 0,
            in_time: 0,
        }
    }

    /// Starts again on a line with other settings, or on a new connection.
    pub fn restart(&mut self, settings: Settings) {
        (self.settings, self.finder, self.total) = (settings, Finder::new(settings.mode.alone()), 0);
    }

    /// One of our requests has gone out. `pdu_length` is that of its reply, if known.
    pub fn sent(
        &mut self,
        frame: Frame,
        query: QueryId,
        pdu_length: Option<usize>,
        ended: Duration,
        timeout: Duration,
    ) {
        let echo = (self.pending.echoes != Some(false)).then(|| frame.raw().to_vec());
        self.finder.expect = Some(Expect { unit: frame.unit(), function: Some(frame.function()), pdu_length, echo });
        // A reply is still expected for a second timeout.
        let reaching_us = if timeout.is_zero() { Duration::ZERO } else { self.settings.pause() };
        self.pending.record(frame, Some(query), pdu_length, ended, timeout, ended + 2 * timeout + reaching_us);
        self.quiet_since = ended;
    }

    pub fn begin(&mut self, deadline: Duration, gap: Duration) {
        (self.deadline, self.gap, self.in_time) = (deadline, gap, self.total);
    }

    pub fn heard(&self) -> &Heard {
        &self.heard
    }

    pub fn finish(&mut self) -> Heard {
        let mut heard = std::mem::take(&mut self.heard);
        heard.began = heard.began.filter(|_| !heard.is_silence());
        heard
    }

    /// Whether there are bytes left that are not the start of an echo.
    pub fn has_leftovers(&self) -> bool {
        let bytes = self.finder.pending();
        !bytes.is_empty() && !self.pending.begins_echo(bytes)
    }

    /// Only a frame that began in time is waited for, so that no line can keep us listening without end.
    fn give_up_at(&self) -> Duration {
        let in_time = |start: Option<usize>| start.is_some_and(|start| start < self.in_time);
        let wait = if !self.has_leftovers() {
            return self.deadline;
        } else if in_time(self.finder.expected_start()) {
            self.gap + self.settings.wire_time(1)
        } else if in_time(self.finder.open_start()) {
            self.settings.pause().min(self.gap)
        } else {
            return self.deadline;
        };
        let gaps = if self.settings.mode == Mode::Ascii { 30 } else { 4 };
        (self.last_arrival + wait).clamp(self.deadline, self.deadline + self.settings.wire_time(1024) + self.gap * gaps)
    }

    pub fn wake_at(&self, flow: Flow) -> Duration {
        let give_up = self.give_up_at();
        if flow == Flow::Running { give_up.min(self.last_arrival + self.settings.pause()) } else { give_up }
    }

    /// Takes the bytes that arrived, and returns whether more may come.
    pub fn push(&mut self, bytes: &[u8], now: Duration) -> Flow {
        if bytes.is_empty() {
            return if now >= self.give_up_at() { Flow::Ended } else { Flow::Paused };
        }
        let overdue = now > self.give_up_at();
        if self.finder.expected_start().is_some() {
            self.heard.longest_gap = self.heard.longest_gap.max(now - self.last_arrival);
        }
        // If the host was slow, the first bytes have probably waited in a buffer.
        let first = self.heard.received.is_empty();
        self.finder.push(bytes);
        keep(&mut self.heard.received, bytes);
        (self.total, self.last_arrival) = (self.total + bytes.len(), now);
        self.heard.began.get_or_insert(now);
        if now <= self.deadline || first {
            self.in_time = self.total;
        }
        if overdue && !first { Flow::Ended } else { Flow::Running }
    }

    /// Adds the next whole piece to what was heard. False if there is none yet.
    pub fn advance(&mut self, flow: Flow, timeout: Duration) -> bool {
        // The rest of an echo may still be in the adapter.
        let flow = if self.has_leftovers() { flow } else { Flow::Running };
        let Some(found) = self.finder.next(flow) else {
            if self.has_leftovers() {
                self.quiet_since = self.quiet_since.max(self.last_arrival);
            }
            return false;
        };
        let frame = match found.piece {
            Piece::Frame(frame) => frame,
            Piece::Garbage(bytes) => match odd_frame(self.settings.mode, &bytes) {
                Some(frame) => frame,
                None => {
                    keep(&mut self.heard.garbage, &bytes);
                    self.quiet_since = self.quiet_since.max(self.last_arrival);
                    return true;
                }
            },
        };
        match self.pending.credit(frame, self.last_arrival, timeout) {
            Origin::Echo(query) => {
                self.heard.echoes.extend(query);
                if self.heard.is_silence() {
                    self.heard.began = self.has_leftovers().then_some(self.last_arrival);
                }
                if let Some(expect) = &mut self.finder.expect {
                    expect.echo = None;
                }
                return true;
            }
            Origin::Reply(reply) => {
                // On a pseudo-terminal or TCP the reply can come before the request would have left a wire.
                if reply.query.is_some() && self.finder.expect.as_ref().is_some_and(|last| last.unit == reply.asked) {
                    self.quiet_since = self.last_arrival;
                }
                keep_latest(&mut self.heard.replies, reply);
            }
            Origin::Foreign(frame) => keep_latest(&mut self.heard.foreign, frame),
        }
        self.quiet_since = self.quiet_since.max(self.last_arrival);
        true
    }
}

/// Bytes with a good CRC are a frame, even if no function has their layout.
fn odd_frame(mode: Mode, bytes: &[u8]) -> Option<Frame> {
    if mode != Mode::Rtu || bytes.len() > 256 + 2 * GLITCH {
        return None;
    }
    let trims = (0..=GLITCH).flat_map(|head| (0..=GLITCH).rev().map(move |tail| (head, tail)));
    let mut frames =
        trims.filter_map(|(head, tail)| Frame::from_wire(mode, bytes.get(head..bytes.len().checked_sub(tail)?)?));
    frames.find(|frame| frame.check == Check::Good)
}

/// Whether `bytes` hold most of `sent`, as a damaged echo would.
pub fn resembles(bytes: &[u8], sent: &[u8]) -> bool {
    let agreeing = |a: &[u8], b: &[u8]| a.iter().zip(b).filter(|(a, b)| a == b).count();
    let shifts = (0..bytes.len())
        .map(|at| agreeing(&bytes[at..], sent))
        .chain((1..sent.len()).map(|at| agreeing(bytes, &sent[at..])));
    shifts.max().is_some_and(|most| most * 2 > sent.len())
}

fn keep(evidence: &mut Vec<u8>, bytes: &[u8]) {
    evidence.extend(bytes.iter().take(MAX_EVIDENCE - evidence.len()));
}

fn keep_latest<T>(frames: &mut Vec<T>, frame: T) {
    frames.truncate(MAX_FRAMES - 1);
    frames.push(frame);
}
