//! Finds the intact frames in some lines, in any notation.

use std::collections::HashSet;
use std::ops::Range;

use super::candidates::{Candidate, JoinedRuns, Part};
use super::evidence::IntactEvidence;
use super::frame_match::{FrameMatch, Position};
use super::line::TextLine;
use super::run::{Notation, Run, Style};
use crate::capture::stamp::Stamp;
use crate::codec::{Finder, Frame, GLITCH, Mode};

/// What has been found in the input so far.
#[derive(Default)]
pub struct IntactSearch {
    /// The units and functions of its frames.
    known_kinds: HashSet<(bool, u8, u8)>,
    last: Option<(bool, u8, u8)>,
    frames: usize,
    bytes_tried: usize,
}

fn kind(frame: &Frame) -> (bool, u8, u8) {
    (frame.mode == Mode::Tcp, frame.unit(), frame.function())
}

impl IntactSearch {
    /// Records a frame that has been accepted.
    pub fn found(&mut self, frame: &Frame) {
        self.frames += 1;
        self.bytes_tried = self.bytes_tried.saturating_sub(frame.raw().len());
        if self.last.replace(kind(frame)) != Some(kind(frame)) {
            self.known_kinds.insert(kind(frame));
        }
    }

    pub fn add_line(&mut self, size: usize) {
        self.bytes_tried = self.bytes_tried.saturating_add(size);
    }

    /// Returns the frame that is the line's only run of bytes, if it can be accepted without looking at other lines.
    pub fn whole_run(&self, line: &TextLine) -> Option<FrameMatch> {
        let (index, run) = line.runs.iter().enumerate().find(|(_, run)| run.style > Style::Prose)?;
        let is_elsewhere = |other: &Run| other.bytes.len() > GLITCH && !other.overlaps(run);
        if run.continues || line.byte_runs().any(is_elsewhere) {
            return None;
        }
        let (frame, _) = Finder::frames_at(&run.bytes).into_iter().find(|(_, length)| *length == run.bytes.len())?;
        let evidence = IntactEvidence {
            style: run.style,
            edges: 2,
            is_marked: run.mark.is_some(),
            has_neighbour: false,
            is_known_kind: self.last == Some(kind(&frame)) || self.known_kinds.contains(&kind(&frame)),
            tries: self.bytes_tried / (self.frames + 1),
        };
        // Few bytes have been tried at the start of a table, but that does not make a frame more likely.
        if (run.style < Style::Unbroken && self.frames == 0) || !evidence.is_enough_for(&frame) {
            return None;
        }
        let start = Position { line: 0, run: index, offset: 0 };
        Some(FrameMatch {
            frame,
            stamp: Stamp { time: line.time.clone(), mark: run.mark, deliberate: true },
            notation: Notation::ALL.into_iter().find(|&notation| run.is_in(notation))?,
            start,
            end: Position { offset: run.bytes.len(), ..start },
            lines: [line.number; 2],
            labels: vec![line.label],
            runs: 1,
            has_only_numbers: line.has_only_numbers(),
        })
    }

    /// Returns the frames in order. If two overlap, the first wins, because a frame's data may look like another frame.
    pub fn matches(&self, lines: &[TextLine]) -> Vec<FrameMatch> {
        let (mut streams, mut all): (Vec<JoinedRuns>, _) = (Vec::new(), Vec::new());
        let size = lines.iter().map(TextLine::size).sum::<usize>().max(1);
        for notation in Notation::ALL {
            let stream = JoinedRuns::new(lines, notation);
            if stream.bytes.len() >= 4 && streams.iter().all(|other| other.bytes != stream.bytes) {
                // A notation that uses few of the numbers has had few tries.
                let tried = self.bytes_tried.saturating_mul(stream.bytes.len().min(size)) / size;
                self.accept_candidates(&stream, tried, lines, &mut all);
                streams.push(stream);
            }
        }
        all.sort_by_cached_key(|frame_match| frame_match.start.in_text(lines));
        let mut taken: Vec<FrameMatch> = Vec::new();
        for frame_match in all {
            if taken.last().is_none_or(|last| last.end.in_text(lines) <= frame_match.start.in_text(lines)) {
                taken.push(frame_match);
            }
        }
        taken
    }

    fn accept_candidates(&self, stream: &JoinedRuns, tried: usize, lines: &[TextLine], matches: &mut Vec<FrameMatch>) {
        let candidates = stream.candidates();
        // Modbus TCP has no checksum, so a header counts as traffic only if it starts a run.
        let counts = |one: &&Candidate| one.frame.mode != Mode::Tcp || stream.is_edge(one.bytes.start);
        let (count, length) =
            candidates.iter().filter(counts).fold((0, 0), |(n, sum), one| (n + 1, sum + one.bytes.len()));
        let tries = |tried: usize| tried.saturating_sub(length) / (self.frames + count).max(1);
        let ends: HashSet<(usize, bool)> = candidates.iter().map(|one| (one.bytes.end, one.is_checked())).collect();
        let (mut known_kinds, mut done) = (HashSet::new(), 0);
        for (index, candidate) in candidates.iter().enumerate() {
            let (frame, Range { start, end }) = (&candidate.frame, candidate.bytes.clone());
            if start < done {
                continue;
            }
            let mut later = candidates[index..].iter().skip_while(|other| other.bytes.start < end);
            let next =
                later.next().filter(|next| next.bytes.start == end && next.is_checked() == candidate.is_checked());
            let follows = ends.contains(&(start, candidate.is_checked()));
            let parts = stream.parts_of(start..end);
            let style = style(parts, start..end, candidate.is_checked());
            let is_answered =
                next.is_some_and(|next| frame.is_request() && !next.frame.is_request() && next.frame.is_about(frame));
            let is_known = known_kinds.contains(&kind(frame)) || self.known_kinds.contains(&kind(frame));
            let edges = i32::from(follows || stream.starts_near(start))
                + i32::from(next.is_some() || stream.ends_near(end) || stream.has_reply_header(candidate));
            // It is spread over different kinds of line, so any of the input's numbers could have formed it.
            let kinds_of_line = parts.chunk_by(|a, b| lines[a.position.line].label == lines[b.position.line].label);
            let is_scattered = style == Style::Prose && kinds_of_line.count() > 2;
            let evidence = IntactEvidence {
                style,
                edges,
                is_marked: parts[0].run.mark.is_some(),
                has_neighbour: candidate.is_checked() && (follows || next.is_some()),
                is_known_kind: (is_known && (candidate.is_checked() || edges > 0))
                    || (is_answered && style > Style::Decimal),
                tries: tries(if is_scattered { self.bytes_tried.saturating_mul(2) } else { tried }),
            };
            if evidence.is_enough_for(frame) {
                known_kinds.insert(kind(frame));
                matches.push(stream.frame_match(candidate, lines));
                done = end;
            }
        }
    }
}

/// The best style among the runs, unless too many of the bytes come from ordinary text.
fn style(parts: &[Part], bytes: Range<usize>, is_checked: bool) -> Style {
    let inside = |part: &Part| (part.start + part.run.bytes.len()).min(bytes.end) - part.start.max(bytes.start);
    let prose: usize = parts.iter().filter(|part| part.run.style == Style::Prose).map(inside).sum();
    let best = parts.iter().map(|part| part.run.style).max();
    // Without a checksum, any number could complete a truncated frame.
    let most_prose = if is_checked { bytes.len() / 2 } else { 0 };
    best.filter(|_| prose <= most_prose).unwrap_or(Style::Prose)
}
