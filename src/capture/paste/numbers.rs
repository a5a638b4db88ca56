//! Finds runs of hex or decimal numbers in a line, and judges how likely each is to be bytes.

use std::ops::Range;

use super::run::{Run, Style};
use super::words::{Word, mark_of, push_hex};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Radix {
    Hex,
    Decimal,
}

struct Number {
    /// Its index among the words.
    word: usize,
    bytes: Range<usize>,
    is_marked_hex: bool,
}

/// The words of a line, read in one radix.
pub struct Numbers<'a> {
    words: &'a [Word<'a>],
    radix: Radix,
    numbers: Vec<Number>,
    bytes: Vec<u8>,
}

/// The punctuation between two numbers, and whether it is only white space as wide as a gap between columns.
type Separator<'a> = (&'a str, bool);

impl<'a> Numbers<'a> {
    pub fn new(words: &'a [Word<'a>], radix: Radix) -> Self {
        let (mut numbers, mut bytes) = (Vec::with_capacity(words.len()), Vec::with_capacity(words.len()));
        for (index, word) in words.iter().enumerate() {
            let start = bytes.len();
            let is_marked_hex = match radix {
                Radix::Hex => push_hex(word.text, &mut bytes),
                Radix::Decimal => decimal(word).map(|byte| bytes.push(byte)).map(|()| false),
            };
            numbers.extend(is_marked_hex.map(|is_marked_hex| Number {
                word: index,
                bytes: start..bytes.len(),
                is_marked_hex,
            }));
        }
        Self { words, radix, numbers, bytes }
    }

    /// The words that are not numbers in this radix.
    pub fn other_words(&self) -> impl Iterator<Item = &Word<'a>> {
        let mut numbers = self.numbers.iter().peekable();
        let is_other = move |(index, _): &(usize, &Word)| numbers.next_if(|number| number.word == *index).is_none();
        self.words.iter().enumerate().filter(is_other).map(|(_, word)| word)
    }

    /// `numbers_only` means that the line has no words.
    pub fn runs(&self, numbers_only: bool) -> Vec<Run> {
        let mut parts: Vec<&[Number]> = Vec::new();
        for group in self.numbers.chunk_by(|a, b| a.word + 1 == b.word) {
            let mut joins = self.joins(group, numbers_only).into_iter();
            let together = |a: &Number, b: &Number| {
                joins.next().unwrap_or(true)
                    && a.is_marked_hex == b.is_marked_hex
                    && self.words[a.word].mark == self.words[b.word].mark
                    && (a.bytes.len() < 4) == (b.bytes.len() < 4)
            };
            for part in group.chunk_by(together) {
                let (first, second) = part.split_at(self.count_beside(part).unwrap_or(0));
                parts.extend([first, second].into_iter().filter(|part| !part.is_empty()));
            }
        }
        parts.iter().map(|part| self.run(part, numbers_only, parts.len() == 1)).collect()
    }

    /// The last number as a run of its own, if it is one byte at the end of a short table row.
    pub fn last_byte(&self, runs: &[Run]) -> Option<Run> {
        const LONGEST_ROW: usize = 12;
        let last = self.numbers.last().filter(|last| last.bytes.len() == 1)?;
        let (row, word) = (runs.last()?, &self.words[last.word]);
        let is_table = (2..=LONGEST_ROW).contains(&row.bytes.len()) && row.style < Style::Bytes;
        let bytes = &self.bytes[last.bytes.clone()];
        is_table.then(|| Run::new(bytes.to_vec(), word.column..word.end(), Style::Prose, word.mark))
    }

    /// Where to split a single digit from the hex pairs before or after it. Such a digit is their count.
    fn count_beside(&self, part: &[Number]) -> Option<usize> {
        let is_single_digit = |number: &Number| self.words[number.word].text.len() == 1;
        if self.radix == Radix::Decimal
            || part.len() < 5
            || part.iter().filter(|number| is_single_digit(number)).count() != 1
        {
            return None;
        }
        if is_single_digit(&part[0]) {
            Some(1)
        } else {
            is_single_digit(&part[part.len() - 1]).then_some(part.len() - 1)
        }
    }

    fn separator(&self, number: &Number, numbers_only: bool) -> Separator<'a> {
        let before = self.words[number.word].before;
        let is_decimal = self.radix == Radix::Decimal;
        let signs = if is_decimal && before.len() > 1 { before.trim_end_matches('-') } else { before }.trim();
        // Decimal columns are aligned with spaces.
        let is_wide = signs.is_empty() && (before.contains('\t') || before.len() > 2) && !(is_decimal && numbers_only);
        (signs, is_wide)
    }

    /// For each separator, whether it lies inside a run. That is true for the most common separator, and for several
    /// others of one kind in a row. Empty if it is true for all.
    fn joins(&self, group: &[Number], numbers_only: bool) -> Vec<bool> {
        const STREAK: usize = 5;
        let before = |number: &Number| self.words[number.word].before;
        let ends_label = |number: &Number| {
            before(number).contains(": ") || before(number).contains(":\t") || before(number).contains('=')
        };
        let Some(second) = group.get(1) else { return Vec::new() };
        if !ends_label(second) && group[2..].iter().all(|number| before(number).bytes().eq(before(second).bytes())) {
            return Vec::new();
        }
        let separators: Vec<Separator> = group[1..].iter().map(|number| self.separator(number, numbers_only)).collect();
        let mut sample = separators[..separators.len().min(64)].to_vec();
        sample.sort_unstable();
        let usual = sample.chunk_by(|a, b| a == b).rev().max_by_key(|same| same.len()).map(|same| same[0]);
        let mut joins: Vec<bool> = Vec::new();
        for same in separators.chunk_by(|a, b| a == b) {
            let start = joins.len();
            let is_run = same.len() >= STREAK || (Some(same[0]) == usual && !ends_label(&group[start + 1]));
            joins.resize(start + same.len(), is_run);
            // Where two runs meet, the space is the boundary.
            if is_run && start > 0 && joins[start - 1] {
                joins[start - usize::from(!same[0].0.is_empty())] = false;
            }
        }
        joins
    }

    fn run(&self, part: &[Number], numbers_only: bool, alone: bool) -> Run {
        let (first, last) = (&part[0], &part[part.len() - 1]);
        let words = &self.words[first.word..=last.word];
        let bytes = self.bytes[first.bytes.start..last.bytes.end].to_vec();
        let mut run = Run::new(bytes, words[0].column..words[words.len() - 1].end(), Style::Prose, words[0].mark);
        let opens = |word: &Word| word.before.bytes().any(|c| matches!(c, b'[' | b'{' | b'('));
        run.enclosed = opens(&words[0]) && !words.get(1).is_some_and(opens);
        run.wide = part.iter().all(|number| number.bytes.len() > 1);
        run.style = match self.radix {
            Radix::Hex => self.hex_style(part, &run, numbers_only, alone),
            Radix::Decimal => decimal_style(words, &run, numbers_only),
        };
        run
    }

    fn hex_style(&self, part: &[Number], run: &Run, numbers_only: bool, alone: bool) -> Style {
        let (first, count, length) = (&part[0], part.len(), run.bytes.len());
        let words = &self.words[first.word..first.word + count];
        let has = |test: fn(&u8) -> bool| words.iter().any(|word| word.text.as_bytes().iter().any(test));
        let (letters, digits) = (has(u8::is_ascii_alphabetic), has(u8::is_ascii_digit));
        let padded = words.iter().any(|word| word.text.len() > 1 && word.text.starts_with('0'));
        let is_intended = numbers_only || run.mark.is_some();
        let only_if = |holds: bool, style| if holds { style } else { Style::Prose };
        // This matches "RX: 00", but not "slave: 01" or "received 12".
        let is_whole_reply = || {
            let label = self.words[..first.word].last().map_or("", |word| word.text);
            let is_mark = mark_of(label).is_some() && !["slave", "master"].contains(&&*label.to_lowercase());
            let signs = words[0].before;
            alone && (padded || letters) && digits && ((is_mark && signs.contains(':')) || signs.contains(['<', '>']))
        };

        if first.bytes.len() >= 4 || (count == 1 && length > 1) {
            let is_long = length >= 4 && digits && (letters || (is_intended && (alone || length >= 7)));
            let is_whole_line = numbers_only && alone && digits && (letters || padded);
            return only_if(is_long || is_whole_line || (!first.is_marked_hex && is_whole_reply()), Style::Unbroken);
        }
        if first.is_marked_hex {
            let is_list = count > 2 || (count == 2 && length == 2);
            return only_if(digits && (is_list || numbers_only || is_whole_reply()), Style::Bytes);
        }
        // Arduino sketches print hex without leading zeros.
        if words.iter().any(|word| word.text.len() == 1) {
            return match (letters, digits) {
                (true, true) => only_if(count >= 7 || (is_intended && count >= 5), Style::Bytes),
                (false, _) => only_if(is_intended && count >= 7, Style::Decimal),
                (true, false) => Style::Prose,
            };
        }
        let is_bytes = match run.mark {
            _ if numbers_only => alone || count >= 3 || length >= 4,
            Some(_) => length >= 3 || is_whole_reply(),
            None => length >= 4 && digits && (letters || (length >= 6 && count > 2 && run.bytes.contains(&0))),
        };
        match (letters, padded || (length == count && !run.enclosed)) {
            (true, _) => only_if(is_bytes, Style::Bytes),
            (false, true) => only_if(is_bytes, Style::Digits),
            (false, false) => only_if(is_bytes, Style::Decimal),
        }
    }
}

fn decimal(word: &Word) -> Option<u8> {
    let byte = word.text.parse::<u8>().ok().filter(|_| word.text.len() <= 3)?;
    // Java prints bytes signed.
    let is_negative = matches!(word.before.as_bytes(), [.., b' ' | b',' | b'[', b'-']);
    Some(if is_negative { byte.wrapping_neg() } else { byte })
}

fn decimal_style(words: &[Word], run: &Run, numbers_only: bool) -> Style {
    let is_list = (run.enclosed || numbers_only || run.mark.is_some())
        && run.bytes.len() >= 5
        && run.bytes.iter().any(|&byte| byte == 0 || byte >= 100)
        && words.iter().any(|word| word.text.len() != 2);
    if is_list { Style::Decimal } else { Style::Prose }
}
