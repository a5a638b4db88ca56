//! Reads one line of text in every notation for bytes.

use std::collections::HashSet;

use super::dump::{Dump, Row, without_text_column};
use super::numbers::{Numbers, Radix};
use super::run::{Notation, Run, Style};
use super::trace::{self, Transfer};
use super::words::{self, Word};
use super::{ascii_text, clock, escaped};
use crate::capture::stamp::Time;
use crate::codec::{Direction, Finder, Mode};

pub struct TextLine {
    /// Counts from 1. Blank lines are not counted.
    pub number: usize,
    pub time: Option<Time>,
    /// The runs of each notation are sorted by column.
    pub runs: Vec<Run>,
    /// A hash of its words, without the numbers. Lines from the same log statement have the same label.
    pub label: u64,
}

/// The label of a line that has nothing but numbers.
const NUMBERS_ONLY: u64 = 0;

impl TextLine {
    pub fn has_only_numbers(&self) -> bool {
        self.label == NUMBERS_ONLY
    }

    /// The number of bytes in it, in the notation that gives the most.
    pub fn size(&self) -> usize {
        let size = |notation| self.runs.iter().filter(|run| run.is_in(notation)).map(|run| run.bytes.len()).sum();
        [Notation::Dump, Notation::Literal, Notation::AllHex, Notation::Decimal]
            .into_iter()
            .map(size)
            .max()
            .unwrap_or(0)
    }

    /// Drops all that comes before this byte of this run.
    pub fn keep_after(&mut self, run: usize, offset: usize) {
        let mut rest = self.runs.remove(run);
        self.runs.retain(|other| other.columns.start >= rest.columns.end);
        if offset < rest.bytes.len() {
            rest.bytes.drain(..offset);
            self.runs.insert(0, rest);
        }
    }

    pub fn byte_runs(&self) -> impl Iterator<Item = &Run> {
        self.runs.iter().filter(|run| run.style > Style::Prose)
    }
}

#[derive(Default)]
pub struct LineReader {
    pub lines: usize,
    /// The latest timestamp. A packet's dump has it in its heading.
    pub last_time: Option<Time>,
    dump: Dump,
    /// The mark of a line with no bytes, which may be the heading of the next.
    heading: Option<Direction>,
    /// The last run of bytes, if they had an Rx mark.
    received: Vec<u8>,
    /// The radix of numbers without leading zeros, once a line has shown it.
    radix: Option<Radix>,
}

impl LineReader {
    pub fn read(&mut self, text: &str) -> TextLine {
        self.lines += 1;
        let plain = if text.contains('\x1B') { console::strip_ansi_codes(text) } else { text.into() };
        let (time, text) = clock::take_time(&plain);
        // Wireshark prints MAC addresses such as Vendor_12:34:56, but its times have a fraction.
        if time.as_ref().and_then(|time| time.written.as_ref()).is_some_and(|text| text.len() > "12:34:56".len()) {
            self.last_time.clone_from(&time);
        }
        if let Some(Transfer { descriptor, buffer }) = trace::transfer(&text) {
            let label = NUMBERS_ONLY + 1 + u64::from(descriptor);
            return TextLine { number: self.lines, time, runs: buffer.into_iter().collect(), label };
        }
        let row = self.dump.row(&text);
        let text = without_text_column(&text);
        let spaced = words::without_uuids(words::without_line_ends(text));
        let words = words::split(&spaced);
        let hex = Numbers::new(&words, Radix::Hex);

        let literals = escaped::runs(text, &words);
        let label_end = literals.first().map_or(usize::MAX, |literal| literal.columns.start);
        let is_dump = row.as_ref().is_some_and(|row| row.is_certain);
        let label = if is_dump { NUMBERS_ONLY } else { label(hex.other_words().filter(|word| word.end() < label_end)) };

        // A dump's offsets and text column are not traffic. Neither are the digits of an escape.
        let is_escaped = literals.iter().any(|literal| literal.style > Style::Prose);
        let mut runs = if is_dump { Vec::new() } else { hex_runs(&hex, label == NUMBERS_ONLY && !is_escaped) };
        let hex_words: usize = runs.iter().filter(|run| run.style == Style::Bytes).map(|run| run.bytes.len()).sum();
        if hex_words == 0 || words.len() >= hex_words + 5 {
            runs.extend(decimal_runs(&words, label == NUMBERS_ONLY && !is_escaped, is_dump));
        }
        self.choose_radix(&mut runs);
        if !is_dump {
            runs.extend(ascii_text::runs(&spaced, &words));
        }
        runs.extend(literals);
        if let Some(row) = row {
            runs.splice(..0, dump_runs(row, text.len()));
        }
        if ascii_text::is_intel_hex(text) {
            runs.clear();
        }
        if trace::is_call(text) {
            runs.iter_mut().for_each(|run| run.style = Style::Prose);
        }
        drop_repeats(&mut runs);

        let mut line = TextLine { number: self.lines, time, runs, label };
        self.apply_heading(&mut line, &words);
        self.drop_repeated_reply(&mut line);
        line
    }

    /// A Modbus TCP frame such as 0 1 0 0 0 6 1 3 0 30 0 2 can be hex or decimal, and has no checksum.
    fn choose_radix(&mut self, runs: &mut Vec<Run>) {
        for run in runs.iter().filter(|run| run.bytes.len() >= 7) {
            let is_unpadded = !run.wide && run.columns.len() < 3 * run.bytes.len() - 1;
            if run.style == Style::Bytes && is_unpadded {
                self.radix = Some(Radix::Hex);
            } else if self.radix.is_none() && run.style == Style::Decimal && run.is_in(Notation::Decimal) {
                let is_tcp = Finder::frames_at(&run.bytes).first().is_some_and(|(frame, _)| frame.mode == Mode::Tcp);
                self.radix = is_tcp.then_some(Radix::Decimal);
            }
        }
        if self.radix == Some(Radix::Decimal) {
            runs.retain(|run| !(run.is_in(Notation::AllHex) && run.style == Style::Decimal));
        }
    }

    /// A higher layer of the program logs the bytes that it was given, intact or not.
    fn drop_repeated_reply(&mut self, line: &mut TextLine) {
        let Some(run) = line.byte_runs().next() else { return };
        if run.mark.is_none() && !line.has_only_numbers() && run.bytes.len() >= 4 && run.bytes == self.received {
            let end = run.columns.end;
            return line.runs.retain(|other| other.columns.start >= end);
        }
        self.received.clear();
        if run.mark == Some(Direction::Response) {
            self.received.extend(&run.bytes);
        }
    }

    fn apply_heading(&mut self, line: &mut TextLine, words: &[Word]) {
        if let Some(mark) = self.heading.take()
            && line.has_only_numbers()
        {
            line.runs.iter_mut().for_each(|run| run.mark = run.mark.or(Some(mark)));
        }
        let mut marks = words.iter().filter_map(|word| word.mark);
        if line.byte_runs().next().is_none()
            && let Some(first) = marks.next()
        {
            self.heading = marks.all(|mark| mark == first).then_some(first);
        }
    }
}

/// FNV-1a over the letters. A single letter may be a byte shown as a character. Tx and Rx count as the same word.
fn label<'a>(words: impl Iterator<Item = &'a Word<'a>>) -> u64 {
    let text = |word: &Word<'a>| if words::mark_of(word.text).is_some() { "mark" } else { word.text };
    let letters =
        words.filter(|word| word.text.len() > 1).map(text).flat_map(str::bytes).filter(u8::is_ascii_alphabetic);
    letters.fold(NUMBERS_ONLY, |hash, letter| (hash ^ u64::from(letter)).wrapping_mul(0x0100_0000_01B3))
}

fn hex_runs(numbers: &Numbers, numbers_only: bool) -> Vec<Run> {
    let mut runs = numbers.runs(numbers_only);
    for run in &mut runs {
        run.join(Notation::AllHex);
        if run.style > Style::Prose {
            run.join(Notation::Hex);
        }
    }
    // A single digit is rarely a byte: a logic analyser prints its channel numbers and bits that way.
    let is_padded = |run: &&mut Run| run.columns.len() > 1;
    join(runs.iter_mut().find(is_padded), Notation::FirstHex);
    join(runs.iter_mut().rfind(is_padded), Notation::LastHex);
    join(runs.iter_mut().max_by_key(|run| run.bytes.len()), Notation::LongestHex);
    runs.extend(numbers.last_byte(&runs));
    join(runs.last_mut().filter(|run| run.bytes.len() == 1), Notation::LastByte);
    runs
}

fn decimal_runs(words: &[Word], numbers_only: bool, is_dump: bool) -> Vec<Run> {
    let numbers = Numbers::new(words, Radix::Decimal);
    let mut runs = numbers.runs(numbers_only);
    if is_dump {
        runs.iter_mut().for_each(|run| run.style = Style::Prose);
    }
    let mut lists = runs.iter_mut().filter(|run| run.style > Style::Prose).peekable();
    if lists.peek().is_some() {
        lists.for_each(|run| run.join(Notation::Decimal));
    } else {
        join(runs.iter_mut().max_by_key(|run| run.bytes.len()), Notation::Decimal);
    }
    runs.extend(numbers.last_byte(&runs));
    join(runs.last_mut(), Notation::LastDecimal);
    runs.retain(|run| run.is_in(Notation::Decimal) || run.is_in(Notation::LastDecimal));
    runs
}

fn dump_runs(row: Row, width: usize) -> Vec<Run> {
    let style = if row.is_certain { Style::Bytes } else { Style::Digits };
    let mut runs = Vec::new();
    for (notation, bytes) in [(Notation::Dump, Some(row.bytes)), (Notation::SwappedDump, row.swapped)] {
        if let Some(bytes) = bytes.filter(|bytes| !bytes.is_empty()) {
            let mut run = Run::new(bytes, 0..width, style, None);
            run.continues = row.continues;
            run.join(notation);
            runs.push(run);
        }
    }
    runs
}

fn join(run: Option<&mut Run>, notation: Notation) {
    if let Some(run) = run {
        run.join(notation);
    }
}

/// Many logs print a frame twice on one line. A reply that repeats its request has a different mark, so it stays.
fn drop_repeats(runs: &mut Vec<Run>) {
    let is_long = |run: &Run| run.bytes.len() >= 4 && run.style > Style::Prose;
    if runs.iter().filter(|run| is_long(run)).count() > 1 {
        let mut seen = HashSet::new();
        let key = |run: &Run| {
            (
                run.bytes.clone(),
                run.mark.map(|mark| mark as u8),
                Notation::ALL.into_iter().position(|notation| run.is_in(notation)),
            )
        };
        let repeats: Vec<Run> = runs.extract_if(.., |run| is_long(run) && !seen.insert(key(run))).collect();
        // The digits in a literal's escapes are removed with the literal.
        let literals: Vec<&Run> = repeats.iter().filter(|run| run.is_in(Notation::Literal)).collect();
        runs.retain(|run| {
            let next = literals.get(literals.partition_point(|literal| literal.columns.end <= run.columns.start));
            next.is_none_or(|literal| !literal.overlaps(run))
        });
    }
}
