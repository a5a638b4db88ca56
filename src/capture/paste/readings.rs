//! The ways of reading one line, in order of preference.

use std::collections::HashSet;
use std::ops::Range;

use super::dump::Dump;
use super::tokens::{self, Radix};
use super::{Segment, ascii_text, clock, escaped};
use crate::capture::Stamp;
use crate::codec::{Finder, Flow, Found, Mode, Piece};

pub type Readings = [Vec<Segment>; 11];

pub const ASCII: usize = 3;
/// Readings that pick pieces of another. They only help to join a frame that is split over lines.
pub const FRAGMENTS: Range<usize> = 5..9;
/// The readings before this one are tried for intact frames.
pub const JOINED: usize = 10;

pub fn read(text: &str, dump: &mut Dump) -> Readings {
    let plain = console::strip_ansi_codes(text);
    let (time, text) = clock::take_time(&plain);
    let spaced = tokens::without_line_ends(&text);
    let words = tokens::split(&spaced);
    let stamp = Stamp { time: time.clone(), mark: words.iter().find_map(|word| word.mark), deliberate: true };
    let whole = |bytes: Vec<u8>| Segment { bytes, stamp: stamp.clone(), strong: true };
    let timed = |mut segments: Vec<Segment>| {
        segments.iter_mut().for_each(|segment| segment.stamp.time = time.clone());
        once_each(segments)
    };

    let hex = timed(tokens::runs(&words, Radix::Hex));
    let decimal = timed(tokens::runs(&words, Radix::Decimal));
    let longest = |runs: &[Segment]| runs.iter().rev().max_by_key(|run| run.bytes.len()).cloned();
    let strong = |runs: &[Segment]| runs.iter().filter(|run| run.strong).cloned().collect::<Vec<_>>();
    let row = dump.row(&text);
    [
        row.iter().map(|row| whole(row.bytes.clone())).collect(),
        once_each(escaped::literals(&text).into_iter().map(whole).collect()),
        // A dump's offsets and text column are never bytes of the traffic.
        if row.as_ref().is_some_and(|row| row.is_certain) { Vec::new() } else { strong(&hex) },
        once_each(
            ascii_text::frames(&spaced).into_iter().map(|(bytes, strong)| Segment { strong, ..whole(bytes) }).collect(),
        ),
        Some(strong(&decimal))
            .filter(|runs| !runs.is_empty())
            .unwrap_or_else(|| longest(&decimal).into_iter().collect()),
        longest(&hex).into_iter().collect(),
        hex.last().cloned().into_iter().collect(),
        hex.first().cloned().into_iter().collect(),
        hex.clone(),
        row.and_then(|row| row.swapped).map(whole).into_iter().collect(),
        longest(&hex).and_then(|run| ascii_text::bare(&run.bytes)).map(whole).into_iter().collect(),
    ]
}

/// The intact frames in each spelling that has some: escaped, hex, ASCII and decimal.
fn frames_by_spelling(line: &Readings) -> Vec<Vec<Vec<u8>>> {
    let frames = |reading: &Vec<Segment>| {
        let raw = |found: Found| if let Piece::Frame(frame) = found.piece { Some(frame.raw().to_vec()) } else { None };
        Finder::split(Mode::SERIAL, &super::joined(reading), Flow::Ended).filter_map(raw).collect::<Vec<_>>()
    };
    line[1..FRAGMENTS.start].iter().map(frames).filter(|frames| !frames.is_empty()).collect()
}

/// Where no one reading has all of a line's frames, as in a forum post: the text to the end of the first, and the rest.
pub fn spelled_apart<'a>(text: &'a str, line: &Readings) -> Option<(&'a str, &'a str)> {
    /// Each space is tried in turn, so this bounds the work.
    const LONGEST: usize = 4096;
    let spellings = frames_by_spelling(Some(line).filter(|_| text.len() <= LONGEST)?);
    let has_all = |frames: &Vec<Vec<u8>>| spellings.iter().flatten().all(|frame| frames.contains(frame));
    if spellings.is_empty() || spellings.iter().any(has_all) {
        return None;
    }
    let has_frame = |text| !frames_by_spelling(&read(text, &mut Dump::default())).is_empty();
    text.match_indices(' ').map(|(at, _)| text.split_at(at)).find(|(first, _)| has_frame(first))
}

/// Many logs print a frame twice on a line. A reply that repeats its request has another mark.
fn once_each(mut segments: Vec<Segment>) -> Vec<Segment> {
    if segments.len() > 1 {
        let mut seen = HashSet::new();
        segments.retain(|segment| {
            segment.bytes.len() < 4 || seen.insert((segment.bytes.clone(), segment.stamp.mark.map(|mark| mark as u8)))
        });
    }
    segments.retain(|segment| !segment.bytes.is_empty());
    segments
}
