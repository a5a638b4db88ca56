//! Sorts the bytes outside intact frames into damaged frames, garbage and ordinary text.

use std::ops::Range;

use super::ascii_text;
use super::evidence::{Adjacent, DamagedEvidence, Share};
use super::leftovers::Fragment;
use super::run::{Notation, Style};
use crate::capture::stamp::Stamp;
use crate::codec::{Check, Damage, Found, Frame, GLITCH, Mode, Piece, UnitFilter, mbap_length, salvage};

/// Lines further apart than this are unrelated.
const NEAR: usize = 40;
/// The maximum number of lines for `Share::Pasted` and `Share::Quoted`.
const PASTED_LINES: usize = 4;
const QUOTED_LINES: usize = 40;
const MANY_FRAMES: usize = 5;

/// The intact frame next to some leftovers, and the number of its nearest line.
pub type Neighbour<'a> = Option<(&'a Frame, usize)>;

/// Consecutive fragments, split into possible frames and other bytes.
pub struct FragmentGroup<'a> {
    fragments: &'a [Fragment<'a>],
    /// Where each fragment begins in `bytes`.
    starts: Vec<usize>,
    bytes: Vec<u8>,
    found: Vec<Found>,
}

/// How much of the input looks like damaged frames.
#[derive(Clone, Copy)]
pub struct Shares {
    all: Share,
    /// The same, counting only the bytes that follow a Tx or Rx mark.
    marked: Share,
}

pub fn groups<'a>(fragments: &'a [Fragment<'a>]) -> Vec<FragmentGroup<'a>> {
    let continues = |a: &Fragment, b: &Fragment| {
        let changes_direction = b.run.mark.is_some() && a.run.mark.is_some() && a.run.mark != b.run.mark;
        let is_ascii = |fragment: &Fragment| fragment.run.is_in(Notation::Ascii);
        let is_alike = a.line.label == b.line.label || b.line.has_only_numbers();
        !changes_direction && is_alike && is_ascii(a) == is_ascii(b) && b.line.number - a.line.number <= NEAR
    };
    fragments.chunk_by(continues).map(FragmentGroup::new).collect()
}

impl Shares {
    /// `lines` is the number of lines in the whole input, if it has ended.
    pub fn new(lines: Option<usize>, groups: &[Vec<FragmentGroup>]) -> Self {
        let share = |only_marked: bool| {
            let (mut frames, mut frame_bytes, mut other_bytes) = (0, 0, 0);
            let counts = |group: &&FragmentGroup| !only_marked || group.fragments[0].run.mark.is_some();
            for found in groups.iter().flatten().filter(counts).flat_map(|group| &group.found) {
                match found.piece {
                    Piece::Frame(_) => (frames, frame_bytes) = (frames + 1, frame_bytes + found.end - found.start),
                    Piece::Garbage(_) => other_bytes += found.end - found.start,
                }
            }
            match lines {
                Some(1) => Share::Typed,
                _ if frame_bytes < other_bytes => Share::Little,
                Some(..=PASTED_LINES) => Share::Pasted,
                Some(..=QUOTED_LINES) if frames <= 2 && other_bytes <= GLITCH => Share::Quoted,
                _ if frames >= MANY_FRAMES => Share::Many,
                _ => Share::Some,
            }
        };
        Self { all: share(false), marked: share(true) }
    }
}

impl<'a> FragmentGroup<'a> {
    fn new(fragments: &'a [Fragment<'a>]) -> Self {
        let (mut bytes, mut starts, mut cuts) = (Vec::new(), Vec::new(), Vec::new());
        for (index, fragment) in fragments.iter().enumerate() {
            starts.push(bytes.len());
            if index > 0 && !fragment.run.continues && fragment.bytes.len().max(fragments[index - 1].bytes.len()) > 1 {
                cuts.push(bytes.len());
            }
            bytes.extend_from_slice(fragment.bytes);
            let ends_ascii = fragments.get(index + 1).is_none_or(|next| next.bytes[0] == b':');
            if fragment.run.is_in(Notation::Ascii) && ends_ascii && !bytes.ends_with(b"\n") {
                bytes.extend(b"\r\n");
            }
        }
        let found = split(&bytes, &cuts);
        Self { fragments, starts, bytes, found }
    }

    /// Whether it ends in what may be the first part of a frame.
    pub fn is_unfinished(&self) -> bool {
        match self.found.last().map(|found| &found.piece) {
            Some(Piece::Frame(frame)) => matches!(frame.damage(), Some(Damage::Truncated { .. } | Damage::Absent)),
            Some(Piece::Garbage(bytes)) => bytes.len() <= GLITCH && bytes[0] != 0,
            None => false,
        }
    }

    /// The indices of the fragments that hold these bytes.
    fn indices(&self, bytes: Range<usize>) -> Range<usize> {
        self.starts.partition_point(|&start| start <= bytes.start) - 1
            ..self.starts.partition_point(|&start| start < bytes.end)
    }

    /// Appends its frames and garbage to `pieces`. `request` is the last damaged frame that was accepted.
    pub fn classify(
        &self,
        neighbours: [Neighbour; 2],
        shares: Shares,
        request: &mut Option<Frame>,
        pieces: &mut Vec<(Piece, Stamp)>,
    ) {
        if let Some(frame) = self.start_of_reply(neighbours[0]) {
            return pieces.push((Piece::Frame(frame), self.fragments[0].stamp()));
        }
        let mut done = 0;
        for found in &self.found {
            let Piece::Frame(frame) = &found.piece else { continue };
            let fragments = &self.fragments[self.indices(found.start..found.end)];
            let starts_run = |at: usize| self.starts.binary_search(&at).is_ok();
            let is_answer = request.as_ref().is_some_and(|request| request.is_request() && request.is_about(frame));
            let first = &fragments[0];
            let evidence = DamagedEvidence {
                style: fragments.iter().map(style).max().unwrap_or(Style::Prose),
                is_aligned: found.start == done || (found.start.saturating_sub(GLITCH)..=found.start).any(starts_run),
                is_marked: first.run.mark.is_some(),
                has_only_numbers: first.line.has_only_numbers(),
                has_time: first.line.time.is_some(),
                is_enclosed: first.run.enclosed,
                has_frame_format: first.has_frame_format,
                adjacent: if is_answer { Adjacent::ItsUnit } else { adjacent(frame, fragments, neighbours) },
                share: if first.run.mark.is_some() { shares.marked } else { shares.all },
            };
            if evidence.is_enough_for(frame) {
                self.garbage(done..found.start, neighbours, true, pieces);
                pieces.push((found.piece.clone(), fragments[0].stamp()));
                (*request, done) = (Some(frame.clone()), found.end);
            }
        }
        self.garbage(done..self.bytes.len(), neighbours, done > 0, pieces);
    }

    /// A unit and a function alone, or an MBAP header alone, count as a frame only if they match the request.
    fn start_of_reply(&self, before: Neighbour) -> Option<Frame> {
        let (request, _) = before.filter(|(request, _)| request.is_request())?;
        let missing = match request.mode {
            Mode::Rtu if self.bytes.len() == 2 => None,
            Mode::Tcp => Some(mbap_length(&self.bytes).ok()?.checked_sub(self.bytes.len()).filter(|&left| left > 0)?),
            _ => return None,
        };
        let frame = Frame::from_raw(request.mode, &self.bytes, Check::Bad(Damage::Truncated { missing }))?;
        frame.is_about(request).then_some(frame)
    }

    fn garbage(
        &self,
        bytes: Range<usize>,
        neighbours: [Neighbour; 2],
        by_frame: bool,
        pieces: &mut Vec<(Piece, Stamp)>,
    ) {
        /// The same limit as in `codec::Finder`.
        const LONGEST: usize = 4096;
        if bytes.is_empty() {
            return;
        }
        let indices = self.indices(bytes.clone());
        let has_letters = self.fragments[indices.clone()].iter().any(|fragment| fragment.run.style == Style::Bytes);
        let is_shown = |fragment: &Fragment| {
            let is_intended =
                fragment.has_frame_format || fragment.run.mark.is_some() || fragment.line.has_only_numbers();
            match fragment.run.style {
                _ if fragment.touches_frame => true,
                Style::Bytes => is_intended,
                Style::Digits => {
                    is_intended && (has_letters || by_frame || fragment.run.mark.is_some() || bytes.len() > 3)
                }
                Style::Unbroken if fragment.run.is_in(Notation::Literal) => {
                    neighbours[0].is_some() && fragment.has_frame_format
                }
                Style::Unbroken => {
                    fragment.has_frame_format
                        || (fragment.line.has_only_numbers() && fragment.line.byte_runs().count() == 1)
                }
                Style::Decimal | Style::Prose => fragment.has_frame_format,
            }
        };
        let mut is_open = false;
        for index in indices {
            let fragment = &self.fragments[index];
            let end = self.starts.get(index + 1).map_or(bytes.end, |&next| next.min(bytes.end));
            let part = &self.bytes[self.starts[index].max(bytes.start)..end];
            if !is_shown(fragment) {
                is_open = false;
                continue;
            }
            for part in part.chunks(LONGEST) {
                match pieces.last_mut() {
                    Some((Piece::Garbage(shown), _)) if is_open && shown.len() + part.len() <= LONGEST => {
                        shown.extend(part)
                    }
                    _ => pieces.push((Piece::Garbage(part.to_vec()), fragment.stamp())),
                }
                is_open = true;
            }
        }
    }
}

/// Without a correct checksum, a list of decimal numbers must not be read as bytes.
fn style(fragment: &Fragment) -> Style {
    match fragment.run.style {
        Style::Digits | Style::Decimal if fragment.bytes.iter().all(|&byte| byte >= 0x10) => Style::Prose,
        style if fragment.run.wide => style.min(Style::Unbroken),
        style => style,
    }
}

fn adjacent(frame: &Frame, fragments: &[Fragment], neighbours: [Neighbour; 2]) -> Adjacent {
    let own_lines = [fragments[0].line.number, fragments[fragments.len() - 1].line.number];
    let mut best = Adjacent::Nothing;
    for (other, line) in neighbours.into_iter().flatten() {
        if own_lines.iter().any(|own| own.abs_diff(line) <= NEAR) {
            best = best.max(if other.unit() == frame.unit() { Adjacent::ItsUnit } else { Adjacent::IntactFrame });
        }
    }
    best
}

/// Like `salvage`, but also finds a truncated Modbus TCP frame, and an ASCII frame written without its colon.
fn split(bytes: &[u8], cuts: &[usize]) -> Vec<Found> {
    let mut found = Vec::new();
    let (mut done, mut start) = (0, 0);
    let salvage_to = |found: &mut Vec<Found>, from: usize, to: usize| {
        let inside = &cuts[cuts.partition_point(|&cut| cut <= from)..cuts.partition_point(|&cut| cut < to)];
        let cuts: Vec<usize> = inside.iter().map(|cut| cut - from).collect();
        for part in salvage(&bytes[from..to], &cuts, UnitFilter::Any) {
            found.push(Found { start: from + part.start, end: from + part.end, ..part });
        }
    };
    for end in cuts.iter().copied().chain([bytes.len()]) {
        if let Some(frame) = ascii_text::without_colon(&bytes[start..end]).or_else(|| cut_tcp_frame(&bytes[start..end]))
        {
            salvage_to(&mut found, done, start);
            found.push(Found { piece: Piece::Frame(frame), start, end });
            done = end;
        }
        start = end;
    }
    salvage_to(&mut found, done, bytes.len());
    found
}

fn cut_tcp_frame(bytes: &[u8]) -> Option<Frame> {
    let missing = mbap_length(bytes).ok()?.checked_sub(bytes.len()).filter(|&missing| missing > 0)?;
    let frame = Frame::from_raw(Mode::Tcp, bytes, Check::Bad(Damage::Truncated { missing: Some(missing) }))?;
    // An RTU request for address 0 starts like an MBAP header.
    let is_rtu = bytes.len() == 8 && bytes[0] != 0 && matches!(bytes[1], 1..=6 | 16);
    (frame.is_well_formed() && !is_rtu).then_some(frame)
}
