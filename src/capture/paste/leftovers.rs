//! The bytes between two intact frames. Each line is read in one notation. Ordinary text and repeats of a frame are
//! left out.

use std::ops::Range;

use super::ascii_text;
use super::frame_match::FrameMatch;
use super::line::TextLine;
use super::run::{Notation, Run, Style};
use crate::capture::stamp::Stamp;
use crate::codec::{Damage, GLITCH, Piece, UnitFilter, salvage};

/// The kinds of line in which frames have been found. All numbers in such lines count as bytes.
#[derive(Default)]
pub struct Formats(Vec<(Notation, u64)>);

impl Formats {
    const MAX_FORMATS: usize = 32;

    pub fn learn(&mut self, frame_match: &FrameMatch) {
        for &label in &frame_match.labels {
            if !self.0.contains(&(frame_match.notation, label)) {
                self.0.truncate(Self::MAX_FORMATS - 1);
                self.0.insert(0, (frame_match.notation, label));
            }
        }
    }

    fn covers(&self, line: &TextLine, run: &Run) -> bool {
        self.0.iter().any(|&(notation, label)| label == line.label && run.is_in(notation))
    }
}

/// A run, or the part of it that is outside a frame.
pub struct Fragment<'a> {
    pub line: &'a TextLine,
    pub run: &'a Run,
    pub bytes: &'a [u8],
    /// It is written in the same format as the intact frames.
    pub has_frame_format: bool,
    pub touches_frame: bool,
}

impl Fragment<'_> {
    pub fn stamp(&self) -> Stamp {
        Stamp { time: self.line.time.clone(), mark: self.run.mark, deliberate: true }
    }

    /// Whether it only repeats all or part of an intact frame.
    pub fn repeats(&self, frame_match: &FrameMatch) -> bool {
        let frame = &frame_match.frame;
        if self.touches_frame || self.run.mark.is_some_and(|mark| frame_match.stamp.mark == Some(mark.opposite())) {
            return false;
        }
        // In the format of a frame, the same first bytes are another frame that was truncated.
        let is_own_line = frame_match.lines.contains(&self.line.number);
        let is_comment = !(self.has_frame_format || self.line.has_only_numbers()) || is_own_line;
        let is_inside = || frame.raw().windows(self.bytes.len()).any(|part| part == self.bytes);
        self.bytes == frame.body()
            || (self.bytes == frame.pdu() && self.bytes.len() > GLITCH)
            || (is_comment && is_inside())
    }
}

/// The fragments in `range` of the lines, between the two frames.
pub fn fragments<'a>(
    lines: &'a [TextLine],
    range: Range<usize>,
    [after, before]: [Option<&FrameMatch>; 2],
    formats: &Formats,
) -> Vec<Fragment<'a>> {
    let mut fragments = Vec::new();
    for (index, line) in lines.iter().enumerate().take(range.end).skip(range.start) {
        let from = after.map(|frame_match| frame_match.end).filter(|end| end.line == index);
        let to = before.map(|frame_match| frame_match.start).filter(|start| start.line == index);
        // One run may hold thousands of frames, and one line thousands of runs.
        let runs = match from.zip(to) {
            Some((from, to))
                if after.map(|one| one.notation) == before.map(|one| one.notation) && from.run + 1 >= to.run =>
            {
                from.run..to.run + 1
            }
            _ => 0..line.runs.len(),
        };
        let first = fragments.len();
        for (number, run) in line.runs.iter().enumerate().take(runs.end).skip(runs.start) {
            let start = match from {
                Some(from) if from.run == number => from.offset,
                Some(from) if run.columns.start < line.runs[from.run].columns.end => continue,
                _ => 0,
            };
            let end = match to {
                Some(to) if to.run == number => to.offset,
                Some(to) if run.columns.end > line.runs[to.run].columns.start => continue,
                _ => run.bytes.len(),
            };
            let (has_frame_format, touches_frame) = (formats.covers(line, run), end < run.bytes.len() || start > 0);
            if start < end && (has_frame_format || run.style > Style::Prose) {
                fragments.push(Fragment { line, run, bytes: &run.bytes[start..end], has_frame_format, touches_frame });
            }
        }
        if fragments.len() > first + 1 {
            let readings = fragments.split_off(first);
            fragments.extend(most_likely(readings));
        }
    }
    fragments
}

/// Where notations overlap in a line, keeps the one that has the format of the frames, or looks most like a frame.
fn most_likely(mut readings: Vec<Fragment>) -> Vec<Fragment> {
    readings.sort_by_key(|fragment| fragment.run.columns.start);
    let mut chosen: Vec<(Fragment, Option<_>)> = Vec::new();
    for fragment in readings {
        let Some((other, other_rank)) = chosen.last_mut().filter(|(other, _)| other.run.overlaps(fragment.run)) else {
            chosen.push((fragment, None));
            continue;
        };
        let own_rank = rank(&fragment);
        if own_rank > *other_rank.get_or_insert_with(|| rank(other)) {
            (*other, *other_rank) = (fragment, Some(own_rank));
        }
    }
    chosen.into_iter().map(|(fragment, _)| fragment).collect()
}

fn rank(fragment: &Fragment) -> (bool, bool, usize, isize) {
    let mut score = if ascii_text::without_colon(fragment.bytes).is_some() { 3 * fragment.bytes.len() } else { 0 };
    for found in salvage(fragment.bytes, &[], UnitFilter::Any) {
        let Piece::Frame(frame) = found.piece else { continue };
        score += match frame.damage() {
            Some(Damage::Truncated { .. }) => 1,
            Some(Damage::Absent | Damage::Unexplained) => 2 * frame.raw().len(),
            _ => 3 * frame.raw().len(),
        };
    }
    // A colon and digits are an ASCII frame, though the digits alone may look more like an RTU one.
    let is_ascii = fragment.run.is_in(Notation::Ascii);
    let notation = Notation::ALL.iter().position(|&notation| fragment.run.is_in(notation)).unwrap_or(0);
    // The digits of an escape can be read as hex too, but that leaves out the printable bytes.
    let is_escaped = fragment.run.is_in(Notation::Literal) && fragment.run.style == Style::Bytes;
    (is_escaped, fragment.has_frame_format || (is_ascii && score > 0), score, -(notation as isize))
}
