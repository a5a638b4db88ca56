//! Takes lines one by one, and decodes them as soon as no later line can change the result.

use super::damaged::{self, FragmentGroup, Shares};
use super::frame_match::FrameMatch;
use super::intact::IntactSearch;
use super::leftovers::{self, Formats, Fragment};
use super::line::{LineReader, TextLine};
use super::run::Notation;
use crate::capture::stamp::{Stamp, Time};
use crate::codec::{Check, Frame, Mode, Piece};

/// Reading a line takes a hundred times its size in memory, so a huge line is read in pieces of this size.
const PIECE: usize = 64 << 10;
/// The number of lines, or of bytes, that are searched at once.
const WINDOW: (usize, usize) = (4096, 128 << 10);
/// The number that are kept for the next search. This fits the longest frame at one byte per line, with other lines
/// between.
const OVERLAP: (usize, usize) = (768, 4096);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    /// Everything except the overlap.
    Window,
    /// Everything except an incomplete frame at the end.
    Pause,
    /// Everything, because a complete frame follows.
    Frame,
    End,
}

#[derive(Default)]
pub struct Paste {
    reader: LineReader,
    /// The lines that are not decoded yet.
    lines: Vec<TextLine>,
    size: usize,
    /// The last of these lines has bytes that are not a complete frame.
    is_open: bool,
    /// The number of lines read when the writer last paused. What is typed after that counts as a new input.
    paused_at: usize,
    search: IntactSearch,
    formats: Formats,
    last: Option<FrameMatch>,
    /// Frames and garbage, for the caller to take.
    pub output: Vec<(Piece, Stamp)>,
}

impl Paste {
    pub fn push(&mut self, mut text: &str) {
        // A string literal must not be split.
        let longest = if text.len() > PIECE && text.contains('\\') { usize::MAX } else { PIECE };
        while !text.trim_start().is_empty() {
            let (piece, rest) = text.split_at(piece_length(text, longest));
            let line = self.reader.read(piece);
            self.add(line);
            text = rest;
        }
    }

    /// Reads the line as a unit and a PDU without a checksum.
    pub fn push_unchecked(&mut self, text: &str) {
        let lines = [LineReader::default().read(text)];
        let fragments = leftovers::fragments(&lines, 0..1, [None, None], &self.formats);
        let Some(first) = fragments.first() else { return };
        let bytes: Vec<u8> = fragments.iter().flat_map(|fragment| fragment.bytes).copied().collect();
        let ascii = bytes.strip_prefix(b":").and_then(|digits| hex::decode(digits.trim_ascii_end()).ok());
        let mode = if ascii.is_some() { Mode::Ascii } else { Mode::Rtu };
        let frame = Frame::from_raw(mode, &ascii.unwrap_or(bytes), Check::NoChecksum);
        self.output.extend(frame.map(|frame| (Piece::Frame(frame), first.stamp())));
    }

    /// Call this when the writer has paused. Returns whether the pause is between frames.
    pub fn pause(&mut self) -> bool {
        let is_between_frames = self.decode_lines(Extent::Pause);
        if is_between_frames {
            self.paused_at = self.reader.lines;
        }
        is_between_frames
    }

    /// Call this when a packet follows the lines so far. Returns the time that they gave it.
    pub fn before_packet(&mut self) -> Option<Time> {
        self.decode_lines(Extent::Frame);
        self.reader.last_time.take()
    }

    pub fn finish(&mut self) {
        self.decode_lines(Extent::End);
    }

    fn add(&mut self, line: TextLine) {
        if line.runs.is_empty() {
            return;
        }
        let size = line.size();
        self.search.add_line(size);
        let whole = self.search.whole_run(&line);
        let has_bytes = line.byte_runs().next().is_some();
        // A complete frame may be the data of a longer frame, if it follows an incomplete line or is short.
        let ends_window = whole.as_ref().is_some_and(|whole| {
            !self.is_open && (whole.frame.raw().len() >= 7 || self.lines.is_empty()) && whole.notation != Notation::Dump
        });
        self.is_open = whole.is_none() && (has_bytes || self.is_open);
        match whole {
            Some(whole) if ends_window && self.lines.is_empty() && line.byte_runs().count() == 1 => {
                self.formats.learn(&whole);
                self.take(whole);
            }
            _ => {
                self.size += size;
                self.lines.push(line);
                if ends_window {
                    self.decode_lines(Extent::Frame);
                } else if self.lines.len() >= WINDOW.0 || self.size >= WINDOW.1 {
                    self.decode_lines(Extent::Window);
                }
            }
        }
    }

    fn take(&mut self, frame_match: FrameMatch) {
        self.search.found(&frame_match.frame);
        if self.last.as_ref().is_none_or(|last| !frame_match.repeats(last)) {
            self.output.push((Piece::Frame(frame_match.frame.clone()), frame_match.stamp.clone()));
            self.last = Some(frame_match);
        }
    }

    /// The first of the lines that the next search must see again.
    fn overlap_start(&self) -> usize {
        let (mut start, mut size) = (self.lines.len(), 0);
        while start > 0 && self.lines.len() - start < OVERLAP.0 && size < OVERLAP.1 {
            start -= 1;
            size += self.lines[start].size();
        }
        start
    }

    /// Returns true unless the lines end in an incomplete frame.
    fn decode_lines(&mut self, extent: Extent) -> bool {
        let limit = if extent == Extent::Window { self.overlap_start() } else { self.lines.len() };
        let mut lines = std::mem::take(&mut self.lines);
        let mut matches = self.search.matches(&lines);
        for (index, frame_match) in matches.iter().enumerate() {
            let earlier = index.checked_sub(1).map(|index| &matches[index]).or(self.last.as_ref());
            if earlier.is_none_or(|earlier| !frame_match.repeats(earlier)) {
                self.formats.learn(frame_match);
            }
        }
        matches.retain(|frame_match| frame_match.start.line < limit);

        // The bytes before each frame, and after the last.
        let fragments: Vec<Vec<Fragment>> =
            (0..=matches.len()).map(|index| self.fragments(&lines, &matches, index, limit)).collect();
        let groups: Vec<Vec<FragmentGroup>> = fragments.iter().map(|fragments| damaged::groups(fragments)).collect();
        let has_ended = matches!(extent, Extent::Pause | Extent::End);
        let shares = Shares::new(has_ended.then_some(self.reader.lines - self.paused_at), &groups);
        let tail = &groups[matches.len()];
        let is_unfinished = tail.last().is_some_and(FragmentGroup::is_unfinished);
        let keeps_tail = match extent {
            Extent::Window => !matches.is_empty(),
            // Numbers in ordinary text may still become part of a frame, and there is nothing to show for them yet.
            Extent::Pause => is_unfinished || tail.is_empty(),
            Extent::Frame | Extent::End => false,
        };

        let end = matches.last().map(|frame_match| frame_match.end);
        let mut matches = matches.into_iter();
        for between in &groups {
            let next = matches.next();
            if next.is_none() && keeps_tail {
                break;
            }
            let before = self.last.as_ref().map(|last| (&last.frame, last.lines[1]));
            let neighbours = [before, next.as_ref().map(|next| (&next.frame, next.lines[0]))];
            let mut request = None;
            between.iter().for_each(|group| group.classify(neighbours, shares, &mut request, &mut self.output));
            if let Some(next) = next {
                self.take(next);
            }
        }

        match end {
            Some(end) if keeps_tail => {
                lines.drain(..end.line);
                lines[0].keep_after(end.run, end.offset);
            }
            None if keeps_tail => {}
            _ => drop(lines.drain(..limit)),
        }
        lines.retain(|line| !line.runs.is_empty());
        self.size = lines.iter().map(TextLine::size).sum();
        self.is_open &= !lines.is_empty();
        self.lines = lines;
        !is_unfinished
    }

    /// The fragments before the match with this index.
    fn fragments<'a>(
        &self,
        lines: &'a [TextLine],
        matches: &[FrameMatch],
        index: usize,
        limit: usize,
    ) -> Vec<Fragment<'a>> {
        let (after, before) = (index.checked_sub(1).map(|index| &matches[index]), matches.get(index));
        let range = after.map_or(0, |after| after.end.line)..before.map_or(limit, |before| before.start.line + 1);
        let mut fragments = leftovers::fragments(lines, range, [after, before], &self.formats);
        for frame_match in [after.or(self.last.as_ref()), before].into_iter().flatten() {
            fragments.retain(|fragment| !fragment.repeats(frame_match));
        }
        fragments
    }
}

fn piece_length(text: &str, longest: usize) -> usize {
    if text.len() <= longest {
        return text.len();
    }
    let start = &text[..text.floor_char_boundary(longest)];
    let gap = start.rfind([' ', '\t', ',']).or_else(|| start.rfind(|c: char| !c.is_ascii_alphanumeric()));
    gap.filter(|&at| at > 0).unwrap_or(start.len())
}
