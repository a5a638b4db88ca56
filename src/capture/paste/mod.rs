//! Bytes out of text that people paste.
//!
//! No tool's format is known here. Each line is read in every way that bytes get spelled, and the
//! reading in which the finder sees the most frame, alone or joined to the lines before, wins.

mod ascii_text;
mod clock;
mod dump;
mod escaped;
mod readings;
mod strict;
#[cfg(test)]
mod tests;
mod tokens;

use std::collections::VecDeque;
use std::ops::Range;

pub use strict::hex_bytes;

use self::dump::Dump;
use self::readings::{JOINED, Readings};
use super::Stamp;
use crate::codec::{Check, Damage, Doubt, Finder, Flow, Frame, Mode, Piece, salvage};

/// The longest frame: 513 characters of ASCII. Lines further back can't be part of the next one.
const LOOK_BACK: usize = 520;

/// Bytes that stand together in a line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Segment {
    pub bytes: Vec<u8>,
    pub stamp: Stamp,
    /// They look like bytes whatever they hold. Others may be a count or a word, and matter only inside a frame.
    pub strong: bool,
}

#[derive(Default)]
pub struct Paste {
    /// Lines in which no frame has ended yet.
    held: VecDeque<Readings>,
    held_bytes: usize,
    dump: Dump,
}

fn joined<'a>(segments: impl IntoIterator<Item = &'a Segment>) -> Vec<u8> {
    segments.into_iter().flat_map(|segment| &segment.bytes).copied().collect()
}

fn size(line: &Readings) -> usize {
    line.iter().map(|reading| reading.iter().map(|segment| segment.bytes.len()).sum()).max().unwrap_or(0)
}

/// Reading a line takes a hundred times its size, so a huge one is read as several. A string literal stays whole.
pub fn pieces(mut line: &str) -> impl Iterator<Item = &str> {
    const PIECE: usize = 64 << 10;
    let longest = if line.contains('\\') { usize::MAX } else { PIECE };
    std::iter::from_fn(move || {
        let start = &line[..line.floor_char_boundary(longest)];
        let gap = || start.rfind([' ', '\t', ',']).or(start.rfind(|c: char| !c.is_ascii_alphanumeric()));
        let end = if start.len() < line.len() { gap().filter(|&at| at > 0) } else { None };
        let (piece, rest) = line.split_at(end.unwrap_or(start.len()));
        line = rest;
        (!piece.is_empty()).then_some(piece)
    })
}

impl Paste {
    /// Takes a line, and returns the bytes that are now settled.
    pub fn line(&mut self, text: &str) -> Vec<Segment> {
        let line = readings::read(text, &mut self.dump);
        if size(&line) == 0 {
            return Vec::new();
        }
        if let Some((first, rest)) = readings::spelled_apart(text, &line) {
            return [self.line(first), self.line(rest)].concat();
        }
        let mut released = Vec::new();
        while self.held.front().is_some_and(|oldest| self.held_bytes - size(oldest) > LOOK_BACK) {
            released.extend(self.release_oldest());
        }
        self.hold(line);
        if let Some((way, frames)) = self.best_way() {
            released.extend(self.release_frames(way, &frames));
        }
        released
    }

    /// Whether the last line looks like the first part of a frame.
    pub fn is_mid_frame(&self) -> bool {
        let bytes: Vec<u8> = self.held.iter().flat_map(|line| joined(&likeliest(line.clone()))).collect();
        let is_whole = |frame: &Frame| !matches!(frame.damage(), Some(Damage::Truncated { .. } | Damage::Absent));
        match salvage(&bytes, &[], Doubt::Trust).last().map(|found| &found.piece) {
            Some(Piece::Frame(frame)) => !is_whole(frame),
            Some(Piece::Garbage(bytes)) => bytes.len() < 3 && bytes[0] != 0,
            None => false,
        }
    }

    pub fn finish(&mut self) -> Vec<Segment> {
        (0..self.held.len()).flat_map(|_| self.release_oldest()).collect()
    }

    fn hold(&mut self, line: Readings) {
        self.held_bytes += size(&line);
        self.held.push_back(line);
    }

    fn take_oldest(&mut self) -> Readings {
        let line = self.held.pop_front().unwrap_or_default();
        self.held_bytes -= size(&line);
        line
    }

    fn release_oldest(&mut self) -> Vec<Segment> {
        likeliest(self.take_oldest())
    }

    /// The way of reading that gives the most intact frame, and where in its bytes the frames lie.
    fn best_way(&self) -> Option<(usize, Vec<Range<usize>>)> {
        let (mut best, mut most, mut tried) = (None, 0, Vec::new());
        for way in (0..JOINED).filter(|&way| self.held.back().is_some_and(|line| !line[way].is_empty())) {
            let bytes = joined(self.held.iter().flat_map(|line| &line[way]));
            if tried.contains(&bytes) {
                continue;
            }
            let (mut frames, mut score) = (Vec::new(), 0);
            for found in Finder::split(Mode::ALL, &bytes, Flow::Paused) {
                if let Piece::Frame(frame) = found.piece {
                    // A frame printed twice is no better than the frame once.
                    let is_repeat = frames
                        .last()
                        .is_some_and(|last: &Range<usize>| bytes[last.clone()] == bytes[found.start..found.end]);
                    score += if is_repeat { 0 } else { frame.raw().len() };
                    frames.push(found.start..found.end);
                }
            }
            if score > most {
                (best, most) = (Some((way, frames)), score);
            }
            tried.push(bytes);
        }
        best
    }

    /// Everything up to the end of the last frame. What follows it stays held, as the start of the next.
    fn release_frames(&mut self, way: usize, frames: &[Range<usize>]) -> Vec<Segment> {
        let (start, end) = (frames[0].start, frames[frames.len() - 1].end);
        let (mut released, mut tail, mut at) = (Vec::new(), Vec::new(), 0);
        while !self.held.is_empty() {
            let mut line = self.take_oldest();
            let length = joined(&line[way]).len();
            if at + length <= start {
                at += length;
                released.extend(likeliest(line));
                continue;
            }
            for mut segment in std::mem::take(&mut line[way]) {
                let next = at + segment.bytes.len();
                let in_frame =
                    frames.get(frames.partition_point(|frame| frame.end <= at)).is_some_and(|frame| frame.start < next);
                let rest = segment.bytes.split_off(end.clamp(at, next) - at);
                segment.strong |= in_frame;
                tail.extend((segment.strong && !rest.is_empty()).then(|| Segment { bytes: rest, ..segment.clone() }));
                released.extend(Some(segment).filter(|segment| segment.strong));
                at = next;
            }
        }
        if !tail.is_empty() {
            self.hold(std::array::from_fn(|_| tail.clone()));
        }
        released
    }
}

/// The best reading of a line with no intact frame: the one that comes nearest to a damaged one.
fn likeliest(line: Readings) -> Vec<Segment> {
    let score = |segments: &[Segment]| {
        let bytes = joined(segments);
        let found = Finder::split(Mode::ALL, &bytes, Flow::Ended).flat_map(|found| match &found.piece {
            Piece::Garbage(bytes) => salvage(bytes, &[], Doubt::Trust),
            Piece::Frame(_) => vec![found],
        });
        let worth = |piece| match piece {
            Piece::Frame(frame) => match frame.damage() {
                Some(Damage::Truncated { .. }) => 1,
                Some(Damage::Absent | Damage::Unexplained) => 2 * frame.raw().len(),
                _ => 3 * frame.raw().len(),
            },
            Piece::Garbage(_) => 0,
        };
        found.map(|found| worth(found.piece)).sum::<usize>()
    };
    let (mut best, mut most) = (Vec::new(), 0);
    for (way, mut reading) in line.into_iter().enumerate() {
        reading.retain(|segment| segment.strong);
        if reading.is_empty() || reading == best || readings::FRAGMENTS.contains(&way) {
            continue;
        }
        if way == readings::ASCII {
            reading.iter_mut().for_each(|segment| ascii_text::end_line(&mut segment.bytes));
        }
        let score = score(&reading);
        if best.is_empty() || score > most {
            (best, most) = (reading, score);
        }
    }
    // In prose, bytes count as a frame only if they have a whole frame's length.
    best.iter_mut().for_each(|segment| segment.stamp.deliberate |= most > 1);
    best
}

/// A line taken for a unit and PDU with no checksum.
pub fn unchecked_frame(text: &str) -> Option<(Frame, Stamp)> {
    let segments = likeliest(readings::read(text, &mut Dump::default()));
    let bytes = joined(&segments);
    let spelled = bytes.strip_prefix(b":").and_then(|digits| hex::decode(digits.trim_ascii_end()).ok());
    let mode = if spelled.is_some() { Mode::Ascii } else { Mode::Rtu };
    Some((Frame::from_raw(mode, &spelled.unwrap_or(bytes), Check::NoChecksum)?, segments.first()?.stamp.clone()))
}
