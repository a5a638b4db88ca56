//! String literals, as Python, C and Rust print bytes.

use std::ops::Range;

use super::run::{Notation, Run, Style};
use super::words::Word;

pub struct Literal {
    pub bytes: Vec<u8>,
    pub columns: Range<usize>,
    /// It has the prefix `b`, or contains an escape.
    pub is_bytes: bool,
}

pub fn literals(line: &str) -> Vec<Literal> {
    let (mut found, mut at) = (Vec::new(), 0);
    if memchr::memchr3(b'\'', b'"', b'\\', line.as_bytes()).is_none() {
        return found;
    }
    while let Some(open) = line[at..].find(['\'', '"']).map(|index| at + index) {
        let prefix = line[..open].rsplit(|c: char| !c.is_ascii_alphanumeric()).next().unwrap_or_default();
        at = open + 1;
        // After any other word it is an apostrophe.
        if !matches!(prefix, "" | "b") {
            continue;
        }
        let (bytes, length, has_escape) = unescape(&line[at..], line[open..].chars().next());
        at += length;
        found.push(Literal { bytes, columns: open..at, is_bytes: has_escape || prefix == "b" });
    }
    // Without quotes, a space in the data can't be distinguished from the text around it.
    if let Some(start) = line.find("\\x")
        && !found.iter().any(|literal| literal.is_bytes)
        && !line.contains("\\\\x")
    {
        let word = line[start..].split_whitespace().next().unwrap_or_default();
        if !line.contains(" \\x") || line.matches("\\x").count() == word.matches("\\x").count() {
            return vec![Literal { bytes: unescape(word, None).0, columns: start..start + word.len(), is_bytes: true }];
        }
    }
    found
}

fn is_text(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r'))
}

pub fn runs(line: &str, words: &[Word]) -> Vec<Run> {
    let literals = literals(line);
    let is_only = literals.len() == 1;
    let mut runs = Vec::new();
    for Literal { bytes, columns, is_bytes } in literals {
        let words_before = &words[..words.partition_point(|word| word.column < columns.start)];
        let mark = words_before.last().and_then(|word| word.mark);
        let style = match is_text(&bytes) {
            _ if bytes.is_empty() => continue,
            false if is_bytes => Style::Bytes,
            // A piece of a frame may be all printable.
            _ if is_bytes || (is_only && mark.is_some()) => Style::Prose,
            _ => continue,
        };
        let mut run = Run::new(bytes, columns, style, mark);
        run.enclosed = true;
        run.join(Notation::Literal);
        runs.push(run);
    }
    runs
}

/// Returns the bytes up to `quote`, the length of `text` that was consumed, and whether it had an escape.
fn unescape(text: &str, quote: Option<char>) -> (Vec<u8>, usize, bool) {
    let (mut bytes, mut rest, mut has_escape) = (Vec::new(), text, false);
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        if Some(c) == quote {
            break;
        }
        let (byte, length) = if c == '\\' { escape(rest) } else { (u8::try_from(c).unwrap_or(b'?'), 0) };
        has_escape |= length > 0;
        bytes.push(byte);
        rest = &rest[length..];
    }
    (bytes, text.len() - rest.len(), has_escape)
}

/// Returns the byte of the escape that follows a backslash, and the length of the escape.
fn escape(text: &str) -> (u8, usize) {
    let number = |skip: usize, most: usize, radix| {
        let digits = text[skip..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
        u8::from_str_radix(&text[skip..skip + digits], radix).ok().map(|byte| (byte, skip + digits))
    };
    let known = match text.bytes().next() {
        Some(b'x') => number(1, 2, 16),
        Some(b'u') => number(1, 4, 16),
        Some(b'0'..=b'7') => number(0, 3, 8),
        Some(letter) => b"abtnvfre\\'\""
            .iter()
            .position(|&known| known == letter)
            .map(|index| (b"\x07\x08\t\n\x0B\x0C\r\x1B\\'\""[index], 1)),
        None => None,
    };
    known.unwrap_or((b'\\', 0))
}
