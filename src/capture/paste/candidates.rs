//! Finds every byte sequence that looks like an intact frame, in one notation of some lines.

use std::ops::Range;

use super::frame_match::{FrameMatch, Position};
use super::line::TextLine;
use super::run::{Notation, Run, Style};
use crate::capture::stamp::Stamp;
use crate::codec::{Check, Direction, Finder, Frame, GLITCH, MAX_PDU, Mode, NoLength, crc, is_glitch, mbap_length};

/// The runs of one notation, joined.
pub struct JoinedRuns<'a> {
    notation: Notation,
    pub bytes: Vec<u8>,
    parts: Vec<Part<'a>>,
}

pub struct Part<'a> {
    /// The offset in the joined bytes.
    pub start: usize,
    pub position: Position,
    pub run: &'a Run,
}

pub struct Candidate {
    pub frame: Frame,
    pub bytes: Range<usize>,
}

impl Candidate {
    pub fn is_checked(&self) -> bool {
        self.frame.mode != Mode::Tcp
    }
}

impl<'a> JoinedRuns<'a> {
    pub fn new(lines: &'a [TextLine], notation: Notation) -> Self {
        let (mut bytes, mut parts) = (Vec::new(), Vec::new());
        for (line, runs) in lines.iter().map(|line| &line.runs).enumerate() {
            for (index, run) in runs.iter().enumerate().filter(|(_, run)| run.is_in(notation)) {
                parts.push(Part { start: bytes.len(), position: Position { line, run: index, offset: 0 }, run });
                bytes.extend_from_slice(&run.bytes);
            }
        }
        Self { notation, bytes, parts }
    }

    /// Everything that looks like a frame, sorted by start. Candidates may overlap.
    pub fn candidates(&self) -> Vec<Candidate> {
        let mut candidates: Vec<Candidate> = Vec::new();
        let mut parts = self.parts.iter().peekable();
        for at in 0..self.bytes.len() {
            let mut frames = Finder::frames_at(&self.bytes[at..]);
            let last = candidates.last();
            let run = parts.next_if(|part| part.start == at).map(|part| part.run);
            if frames.is_empty() && (run.is_some() || last.is_some_and(|last| last.bytes.end == at)) {
                frames.extend(self.vendor_frame(at, run));
            }
            frames.retain(|(frame, length)| frame.mode != Mode::Tcp || self.is_one_tcp_frame(at..at + length));
            // A frame followed by a zero byte has a correct CRC too, so both a request and a reply may fit.
            let is_reply =
                |frame: &Frame| last.is_some_and(|last| last.frame.is_request() && last.frame.is_about(frame));
            let rank = |(frame, length): &(Frame, usize)| {
                let has_expected_layout =
                    frame.has_shape(if is_reply(frame) { Direction::Response } else { Direction::Request });
                let ends_at_edge =
                    self.is_edge(at + length) || !Finder::frames_at(&self.bytes[at + length..]).is_empty();
                (
                    frame.mode != Mode::Tcp,
                    is_reply(frame) && has_expected_layout,
                    ends_at_edge,
                    has_expected_layout,
                    *length,
                )
            };
            if frames.len() > 1 {
                frames.sort_by_cached_key(rank);
            }
            candidates.extend(frames.pop().map(|(frame, length)| Candidate { frame, bytes: at..at + length }));
        }
        candidates
    }

    /// A frame whose function has no known layout. Only its MBAP header or the end of its run gives its length.
    fn vendor_frame(&self, at: usize, run: Option<&Run>) -> Option<(Frame, usize)> {
        if let Some(run) = run.filter(|run| run.style > Style::Decimal)
            && (4..=Mode::Rtu.wire_len(MAX_PDU)).contains(&run.bytes.len())
            && crc(&run.bytes) == 0
        {
            return Some((Frame::from_raw(Mode::Rtu, &run.bytes, Check::Good)?, run.bytes.len()));
        }
        let length = mbap_length(&self.bytes[at..]).ok()?;
        let (raw, rest) = self.bytes[at..].split_at_checked(length)?;
        let is_answered = rest.get(..4) == raw.get(..4) && mbap_length(rest).is_ok();
        let frame = Frame::from_raw(Mode::Tcp, raw, Check::NoChecksum)?;
        // An RTU read of address 0 with a wrong CRC looks like an MBAP header.
        let is_rtu_read = length == 8 && matches!(raw[1], 1..=4);
        // A program may log the header and the rest separately. More pieces than two are unrelated numbers.
        let pieces = self.parts_of(at..at + length).iter().filter(|part| !part.run.continues).count();
        ((is_answered || self.is_edge(at + length)) && !is_rtu_read && pieces <= 2).then_some((frame, length))
    }

    /// Whether these bytes are one Modbus TCP frame. It has no checksum, so a truncated frame could otherwise be
    /// completed with the first bytes of the next.
    fn is_one_tcp_frame(&self, bytes: Range<usize>) -> bool {
        let [first, later @ ..] = self.parts_of(bytes.clone()) else { return false };
        let is_new = |part: &Part| {
            let changes_direction = first.run.mark.is_some_and(|mark| part.run.mark == Some(mark.opposite()));
            changes_direction || !Finder::frames_at(&self.bytes[part.start..]).is_empty()
        };
        if self.ends_near(bytes.end) || mbap_length(&self.bytes[bytes.end..]) != Err(NoLength::Implausible) {
            return !later.iter().any(is_new);
        }
        let runs_over =
            |at: usize| Finder::frames_at(&self.bytes[at..]).iter().any(|(_, length)| at + length > bytes.end);
        later.is_empty() && !bytes.clone().skip(1).any(runs_over)
    }

    /// Whether an MBAP header with the same transaction id follows. The rest of that frame may be missing.
    pub fn has_reply_header(&self, candidate: &Candidate) -> bool {
        let rest = &self.bytes[candidate.bytes.end..];
        !candidate.is_checked() && rest.starts_with(&candidate.frame.raw()[..4]) && mbap_length(rest).is_ok()
    }

    pub fn parts_of(&self, bytes: Range<usize>) -> &[Part<'a>] {
        let first = self.parts.partition_point(|part| part.start <= bytes.start) - 1;
        &self.parts[first..self.parts.partition_point(|part| part.start < bytes.end)]
    }

    /// Whether the text has a break between the bytes before and after `at`. Line breaks don't count if each line has
    /// one byte.
    pub fn is_edge(&self, at: usize) -> bool {
        if at == 0 || at == self.bytes.len() {
            return true;
        }
        let Ok(index) = self.parts.binary_search_by_key(&at, |part| part.start) else { return false };
        let (before, after) = (self.parts[index - 1].run, self.parts[index].run);
        !after.continues && (before.bytes.len() > 1 || after.bytes.len() > 1 || before.mark != after.mark)
    }

    pub fn starts_near(&self, at: usize) -> bool {
        let glitches = self.bytes[..at].iter().rev().take(GLITCH).take_while(|byte| is_glitch(byte)).count();
        (at - glitches..=at).any(|at| self.is_edge(at))
    }

    pub fn ends_near(&self, at: usize) -> bool {
        let glitches = self.bytes[at..].iter().take(GLITCH).take_while(|byte| is_glitch(byte)).count();
        (at..=at + glitches).any(|at| self.is_edge(at))
    }

    pub fn frame_match(&self, candidate: &Candidate, lines: &[TextLine]) -> FrameMatch {
        let parts = self.parts_of(candidate.bytes.clone());
        let (first, last) = (&parts[0], &parts[parts.len() - 1]);
        let line = |part: &Part| &lines[part.position.line];
        let mut labels: Vec<u64> = parts.iter().map(|part| line(part).label).collect();
        labels.dedup();
        FrameMatch {
            frame: candidate.frame.clone(),
            stamp: Stamp { time: line(first).time.clone(), mark: first.run.mark, deliberate: true },
            notation: self.notation,
            start: Position { offset: candidate.bytes.start - first.start, ..first.position },
            end: Position { offset: candidate.bytes.end - last.start, ..last.position },
            lines: [line(first).number, line(last).number],
            labels,
            runs: parts.len(),
            has_only_numbers: line(first).has_only_numbers(),
        }
    }
}
