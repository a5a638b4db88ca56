//! Finds intact frames in a stream of bytes, by length and checksum.
//!
//! USB adapters deliver bytes in batches, so a pause does not end a frame. A frame's data may
//! contain another frame, so the earliest start that could still become one holds back later ones.

use super::ascii::{self, Quirk};
use super::checksum::{crc, crc_ends, lrc};
use super::frame::{BROADCAST, Check, Frame, body_length};
use super::function::{EXCEPTION_BIT, READ_COILS, READ_INPUT, SERVER_ID};
use super::length::{Direction, MAX_PDU, NoLength, pdu_length};
use super::mode::{MBAP_HEAD, Mode};

/// Garbage is returned in pieces of this size, which limits memory on a line that is never silent.
const MAX_GARBAGE: usize = 4096;
const MIN_RTU: usize = 4;
const MAX_RTU: usize = MAX_PDU + 3;

/// What is known about the bytes still to come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flow {
    Running,
    /// None for a while: an unfinished start no longer holds back a whole frame behind it.
    Paused,
    /// None at all: what is not a frame is garbage.
    Ended,
}

/// The frame that the listener is waiting for. It is also found when the spec gives it no length.
#[derive(Clone, Debug, Default)]
pub struct Expect {
    pub unit: u8,
    /// `None` for a server, which waits for any request.
    pub function: Option<u8>,
    pub pdu_length: Option<usize>,
    /// Our own request, while its echo may still come.
    pub echo: Option<Vec<u8>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    Frame(Frame),
    Garbage(Vec<u8>),
}

/// A piece, and where it lies among all the bytes pushed.
#[derive(Debug)]
pub struct Found {
    pub piece: Piece,
    pub start: usize,
    pub end: usize,
}

enum Match {
    /// A frame, and how many bytes it takes.
    Frame(Frame, usize),
    /// The unfinished start of the expected frame. It holds back later frames through any pause.
    Awaited,
    Open,
    No,
}

pub struct Finder {
    modes: &'static [Mode],
    pub expect: Option<Expect>,
    buffer: Vec<u8>,
    /// Bytes dropped from the front of `buffer`.
    dropped: usize,
    /// Where in `buffer` the bytes not yet returned begin.
    start: usize,
    /// No frame starts between `start` and here.
    cursor: usize,
    has_found_frame: bool,
}

impl Finder {
    pub fn new(modes: &'static [Mode]) -> Self {
        Self { modes, expect: None, buffer: Vec::new(), dropped: 0, start: 0, cursor: 0, has_found_frame: false }
    }

    /// Every piece of `bytes` that can be identified at this `flow`.
    pub fn split(modes: &'static [Mode], bytes: &[u8], flow: Flow) -> impl Iterator<Item = Found> + use<> {
        let mut finder = Self::new(modes);
        finder.push(bytes);
        std::iter::from_fn(move || finder.next(flow))
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.buffer.drain(..self.start);
        self.dropped += self.start;
        self.cursor -= self.start;
        self.start = 0;
        self.buffer.extend_from_slice(bytes);
    }

    /// The bytes not yet returned.
    pub fn pending(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Where among all the bytes pushed the first unfinished frame starts.
    pub fn open_start(&self) -> Option<usize> {
        (self.cursor < self.buffer.len()).then_some(self.dropped + self.cursor)
    }

    /// Where among all the bytes pushed an unfinished frame that begins like the expected one starts.
    pub fn expected_start(&self) -> Option<usize> {
        let expect = self.expect.as_ref()?;
        let begins = |at: &usize| match self.modes[0] {
            Mode::Rtu => {
                expect.heads(&self.buffer[*at..])
                    && matches!(self.rtu(&self.buffer[*at..], Flow::Paused), Match::Awaited | Match::Open)
            }
            Mode::Ascii => ascii::scan(&self.buffer[*at..]).is_some_and(|text| text.open && expect.heads(&text.raw)),
            Mode::Tcp => matches!(self.tcp(&self.buffer[*at..]), Match::Awaited | Match::Open),
        };
        (self.cursor..self.buffer.len()).find(begins).map(|at| self.dropped + at)
    }

    pub fn next(&mut self, flow: Flow) -> Option<Found> {
        let mut at = self.cursor;
        while at < self.buffer.len() && self.cursor - self.start < MAX_GARBAGE {
            match self.match_at(at, flow) {
                Match::Frame(..) if at > self.start => return Some(self.garbage(at)),
                Match::Frame(frame, length) => {
                    self.has_found_frame = true;
                    return Some(self.emit(Piece::Frame(frame), at + length));
                }
                Match::Awaited if flow < Flow::Ended => break,
                Match::Open if flow < Flow::Paused => break,
                Match::Open if flow < Flow::Ended => {}
                _ => self.cursor += usize::from(self.cursor == at),
            }
            at += 1;
        }
        let waiting = self.cursor - self.start;
        (waiting >= MAX_GARBAGE || (waiting > 0 && flow == Flow::Ended)).then(|| self.garbage(self.cursor))
    }

    fn garbage(&mut self, end: usize) -> Found {
        self.emit(Piece::Garbage(self.buffer[self.start..end].to_vec()), end)
    }

    fn emit(&mut self, piece: Piece, end: usize) -> Found {
        let found = Found { piece, start: self.dropped + self.start, end: self.dropped + end };
        (self.start, self.cursor) = (end, end);
        found
    }

    fn match_at(&self, at: usize, flow: Flow) -> Match {
        let bytes = &self.buffer[at..];
        let mut best = Match::No;
        for mode in self.modes {
            let found = match mode {
                Mode::Rtu => self.rtu(bytes, flow),
                Mode::Ascii => Self::ascii(bytes, flow),
                Mode::Tcp => self.tcp(bytes),
            };
            match (&found, &best) {
                (Match::Frame(..), _) => return found,
                (Match::Awaited, _) | (Match::Open, Match::No) => best = found,
                _ => {}
            }
        }
        best
    }

    fn rtu(&self, bytes: &[u8], flow: Flow) -> Match {
        let intact = |length: usize| length >= MIN_RTU && bytes.get(..length).is_some_and(|raw| crc(raw) == 0);
        let take = |length| {
            Frame::from_raw(Mode::Rtu, &bytes[..length], Check::Good)
                .map_or(Match::No, |frame| Match::Frame(frame, length))
        };
        let [request, response] = Direction::BOTH.map(|direction| body_length(direction, bytes).map(|body| body + 2));
        let expect = self.expect.as_ref().filter(|expect| expect.heads(bytes));

        if let Some(expect) = expect {
            match expect.echo.as_ref().filter(|echo| echo.iter().zip(bytes).all(|(a, b)| a == b)) {
                Some(echo) if intact(echo.len()) => return take(echo.len()),
                Some(echo) if echo.len() > bytes.len() && flow == Flow::Running => return Match::Open,
                _ => {}
            }
            let wanted = if expect.function.is_some() { response } else { request };
            match wanted.ok().filter(|length| expect.pdu_length.is_none_or(|pdu| pdu + 3 == *length)) {
                Some(length) if intact(length) => return take(length),
                // FreeModbus answers function 17 without a byte count, so only the pause shows the end.
                Some(_) if expect.function == Some(SERVER_ID) && flow > Flow::Running && intact(bytes.len()) => {
                    return take(bytes.len());
                }
                // The same request over again can begin just as its reply would.
                Some(length)
                    if length > bytes.len()
                        && (flow == Flow::Running || !request.is_ok_and(intact))
                        && flow < Flow::Ended =>
                {
                    return if expect.pdu_length.is_some() { Match::Awaited } else { Match::Open };
                }
                _ => {}
            }
        }

        // A frame followed by a zero has a good CRC too, so both lengths can hold at once.
        let whole = [request, response].map(|length| length.ok().filter(|&length| intact(length)));
        match whole {
            [Some(request), Some(response)] => {
                return take(if self.has_found_frame { request } else { request.max(response) });
            }
            [Some(length), None] | [None, Some(length)] => {
                let may_grow = length == bytes.len() && [request, response].contains(&Ok(length + 1));
                return if may_grow && flow == Flow::Running { Match::Open } else { take(length) };
            }
            [None, None] => {}
        }
        if expect.is_some()
            && flow > Flow::Running
            && let Some(longest @ MIN_RTU..) = crc_ends(&bytes[..bytes.len().min(MAX_RTU)]).last()
        {
            return take(longest);
        }
        // A read of unit 0, or its reply, is never waited for, since a stray zero must hold nothing back.
        if let [BROADCAST, READ_COILS..=READ_INPUT, ..] = bytes
            && let Some((frame, length)) = Self::frames_at(bytes).into_iter().find(|(frame, _)| frame.mode == Mode::Rtu)
        {
            return Match::Frame(frame, length);
        }
        let unfinished = |length: Result<usize, NoLength>| match length {
            Ok(length) => length > bytes.len(),
            Err(why) => why == NoLength::TooEarly,
        };
        let unmeasured = expect.is_some() && bytes.len() <= MAX_RTU && (flow == Flow::Running || response.is_err());
        if unfinished(request) || unfinished(response) || unmeasured { Match::Open } else { Match::No }
    }

    fn ascii(bytes: &[u8], flow: Flow) -> Match {
        let Some(text) = ascii::scan(bytes) else { return Match::No };
        if text.open && flow == Flow::Running {
            return Match::Open;
        }
        // An LRC passes one run of digits in 256, so a frame with odd ends must also be well formed.
        let trusted = |frame: &Frame| matches!(text.quirk, None | Some(Quirk::LowerCase)) || frame.is_well_formed();
        match Frame::from_raw(Mode::Ascii, &text.raw, Check::Good) {
            Some(mut frame) if !text.odd_digit && lrc(&text.raw) == 0 && trusted(&frame) => {
                frame.quirk = text.quirk;
                Match::Frame(frame, text.length)
            }
            _ if text.open => Match::Open,
            _ => Match::No,
        }
    }

    fn tcp(&self, bytes: &[u8]) -> Match {
        let is_expected = |head: &[u8]| self.expect.as_ref().is_some_and(|expect| expect.heads(head));
        let expected = bytes.get(MBAP_HEAD..MBAP_HEAD + 2).is_some_and(is_expected);
        // Some devices send a wrong length field. If the PDU has the length that was asked for, that length is used.
        if let Some(length) = self.asked_length(bytes).filter(|length| expected && mbap_length(bytes) != Ok(*length)) {
            let frame = bytes.get(..length).and_then(|raw| Frame::from_raw(Mode::Tcp, raw, Check::NoChecksum));
            return frame.map_or(Match::Awaited, |frame| Match::Frame(frame, length));
        }
        match Self::mbap(bytes, expected && self.modes == [Mode::Tcp]) {
            Match::Open if expected => Match::Awaited,
            other => other,
        }
    }

    /// The length of a Modbus TCP frame whose PDU begins as the expected reply or as an exception.
    fn asked_length(&self, bytes: &[u8]) -> Option<usize> {
        let asked = self.expect.as_ref()?.pdu_length.filter(|_| bytes.get(2..4) == Some(&[0, 0]))?;
        let pdu = bytes.get(MBAP_HEAD + 1..)?;
        let measured = pdu_length(Direction::Response, pdu).ok()?;
        (measured == asked || pdu[0] & EXCEPTION_BIT != 0).then(|| Mode::Tcp.wire_len(measured))
    }

    /// There is no checksum, so the length in the header must agree with the PDU, unless it is `trusted`.
    fn mbap(bytes: &[u8], trusted: bool) -> Match {
        let length = match mbap_length(bytes) {
            Ok(length) if bytes.len() >= MBAP_HEAD + 2 => length,
            Ok(_) | Err(NoLength::TooEarly) => return Match::Open,
            Err(_) => return Match::No,
        };
        let agrees = |direction| match pdu_length(direction, &bytes[MBAP_HEAD + 1..]) {
            Ok(pdu) => Mode::Tcp.wire_len(pdu) == length,
            Err(why) => why == NoLength::TooEarly && bytes.len() < length,
        };
        if !(trusted || Direction::BOTH.into_iter().any(agrees)) {
            return Match::No;
        }
        match bytes.get(..length).and_then(|raw| Frame::from_raw(Mode::Tcp, raw, Check::NoChecksum)) {
            Some(frame) => Match::Frame(frame, length),
            None => Match::Open,
        }
    }

    /// Every intact frame that `bytes` begin with, and the bytes that it takes. Those with a checksum come first.
    pub fn frames_at(bytes: &[u8]) -> Vec<(Frame, usize)> {
        let mut frames: Vec<(Frame, usize)> = Vec::new();
        let Some(pdu) = bytes.get(1..) else { return frames };
        for direction in Direction::BOTH {
            if let Ok(length) = pdu_length(direction, pdu).map(|pdu| Mode::Rtu.wire_len(pdu))
                && frames.first().is_none_or(|(_, other)| *other != length)
                && let Some(raw) = bytes.get(..length).filter(|raw| crc(raw) == 0)
            {
                frames.extend(Frame::from_raw(Mode::Rtu, raw, Check::Good).map(|frame| (frame, length)));
            }
        }
        if let Match::Frame(frame, length) = Self::ascii(bytes, Flow::Ended) {
            frames.push((frame, length));
        }
        if let Match::Frame(frame, length) = Self::mbap(bytes, false) {
            frames.push((frame, length));
        }
        frames
    }
}

/// The length of the Modbus TCP frame that begins with `start`, by its MBAP header alone.
pub fn mbap_length(start: &[u8]) -> Result<usize, NoLength> {
    // The protocol id and the high byte of the length.
    if start.iter().take(5).skip(2).any(|&byte| byte != 0) {
        return Err(NoLength::Implausible);
    }
    match start.get(5).map(|&length| usize::from(length)) {
        None => Err(NoLength::TooEarly),
        Some(length) if (2..=MAX_PDU + 1).contains(&length) => Ok(MBAP_HEAD + length),
        Some(_) => Err(NoLength::Implausible),
    }
}

impl Expect {
    /// Whether `bytes`, as far as they go, are the expected unit and function.
    pub fn heads(&self, bytes: &[u8]) -> bool {
        let function = |code: &u8| self.function.is_none_or(|function| code & !EXCEPTION_BIT == function);
        bytes.first().is_none_or(|&unit| unit == self.unit) && bytes.get(1).is_none_or(function)
    }
}
