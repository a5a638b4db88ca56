//! The words of a line, each with the last Tx or Rx mark before it.

use std::borrow::Cow;

use crate::codec::Direction;

const SENT_SIGNS: [&str; 5] = [">>>", "->", "=>", "→", "发"];
const RECEIVED_SIGNS: [&str; 5] = ["<<", "<-", "<=", "←", "收"];

/// Letters and digits, with the punctuation before them.
pub struct Word<'a> {
    pub before: &'a str,
    pub text: &'a str,
    pub column: usize,
    /// The last mark up to here.
    pub mark: Option<Direction>,
}

impl Word<'_> {
    pub fn end(&self) -> usize {
        self.column + self.text.len()
    }
}

/// Replaces written line ends such as `<CR>` with spaces, and other hex prefixes with `0x`. No column moves.
pub fn without_line_ends(text: &str) -> Cow<'_, str> {
    const REPLACEMENTS: [(&str, &str); 9] = [
        ("\\r", "  "),
        ("\\n", "  "),
        ("CRLF", "    "),
        ("<CR>", "    "),
        ("<LF>", "    "),
        ("16#", "00x"),
        ("&H", "0x"),
        ("(byte)", "      "),
        ("\u{A0}", "  "),
    ];
    let mut text = Cow::from(text);
    if text.bytes().any(|c| matches!(c, b'\\' | b'L' | b'<' | b'#' | b'&' | b'(' | 0xA0)) {
        for (from, to) in REPLACEMENTS {
            if text.contains(from) {
                text = text.replace(from, to).into();
            }
        }
    }
    text
}

/// Replaces each UUID with a word of the same length. Its groups of hex digits would look like bytes.
pub fn without_uuids(mut text: Cow<'_, str>) -> Cow<'_, str> {
    const PATTERN: &str = "uuuuuuuu-uuuu-uuuu-uuuu-uuuuuuuuuuuu";
    const FIRST_DASH: usize = 8;
    let mut from = FIRST_DASH;
    while let Some(dash) = text.as_bytes().get(from..).and_then(|rest| memchr::memchr(b'-', rest)) {
        let start = from + dash - FIRST_DASH;
        let range = start..start + PATTERN.len();
        let fits = |(c, wanted): (&u8, u8)| if wanted == b'-' { *c == b'-' } else { c.is_ascii_hexdigit() };
        if text.as_bytes().get(range.clone()).is_some_and(|word| word.iter().zip(PATTERN.bytes()).all(fits)) {
            text.to_mut().replace_range(range, PATTERN);
        }
        from += dash + 1;
    }
    text
}

pub fn mark_of(word: &str) -> Option<Direction> {
    let mut lower = [0; 9];
    let lower = lower.get_mut(..word.len())?;
    lower.copy_from_slice(word.as_bytes());
    lower.make_ascii_lowercase();
    match &*lower {
        b"tx" | b"txd" | b"send" | b"sends" | b"sent" | b"sending" | b"sendto" | b"write" | b"writing" | b"wrote"
        | b"request" | b"req" | b"query" | b"out" | b"master" | b"transmit" => Some(Direction::Request),
        b"rx" | b"rxd" | b"recv" | b"recvfrom" | b"rcv" | b"receive" | b"received" | b"receiving" | b"response"
        | b"resp" | b"reply" | b"answer" | b"got" | b"get" | b"slave" | b"rsp" => Some(Direction::Response),
        _ => None,
    }
}

fn mark_of_signs(signs: &str) -> Option<Direction> {
    if !signs.bytes().any(|c| matches!(c, b'<' | b'>' | 0x80..)) {
        return None;
    }
    if SENT_SIGNS.iter().any(|sign| signs.contains(sign)) {
        return Some(Direction::Request);
    }
    RECEIVED_SIGNS.iter().any(|sign| signs.contains(sign)).then_some(Direction::Response)
}

/// A mark that applies from the start of the line.
fn opening_mark(text: &str) -> Option<Direction> {
    // A single > also quotes mail, so it counts only in socat's header.
    if text.starts_with("< ") || (text.starts_with("> ") && text.contains(" length=")) {
        return Some(if text.starts_with('>') { Direction::Request } else { Direction::Response });
    }
    // libmodbus puts what it sends in square brackets, and what it receives in angle brackets.
    let count = |close: u8, open: u8| {
        let bytes = text.as_bytes();
        let is_between_bytes = |&at: &usize| bytes.get(at + 1) == Some(&open) && bytes.get(at + 4) == Some(&close);
        memchr::memchr_iter(close, bytes).filter(is_between_bytes).count()
    };
    if count(b']', b'[') > 2 {
        return Some(Direction::Request);
    }
    (count(b'>', b'<') > 0).then_some(Direction::Response)
}

pub fn split(text: &str) -> Vec<Word<'_>> {
    let (bytes, mut mark) = (text.as_bytes(), opening_mark(text));
    let (mut words, mut done) = (Vec::with_capacity(text.len() / 3 + 1), 0);
    while let Some(skipped) = bytes[done..].iter().position(u8::is_ascii_alphanumeric) {
        let column = done + skipped;
        let end = column + bytes[column..].iter().take_while(|c| c.is_ascii_alphanumeric()).count();
        let (before, word) = (&text[done..column], &text[column..end]);
        if before.len() > 1 {
            mark = mark_of_signs(before).or(mark);
        }
        // Only "answer" starts with a hex digit. "read" is a mark only as the name of a call.
        if !bytes[column].is_ascii_hexdigit() || word.len() == 6 {
            let is_read = word == "read" && bytes.get(end) == Some(&b'(');
            mark = if is_read { Some(Direction::Response) } else { mark_of(word).or(mark) };
        }
        words.push(Word { before, text: word, column, mark });
        done = end;
    }
    words
}

/// Appends the bytes of a hex word. Returns whether a prefix or suffix marks it as hex, or `None` if it is not hex.
pub fn push_hex(word: &str, bytes: &mut Vec<u8>) -> Option<bool> {
    let length = bytes.len();
    let is_marked_hex = read_hex(word, bytes);
    if is_marked_hex.is_none() {
        bytes.truncate(length);
    }
    is_marked_hex
}

fn read_hex(word: &str, bytes: &mut Vec<u8>) -> Option<bool> {
    // `without_line_ends` turns 16# into 00x.
    if let [b'0', b'x' | b'X', ..] | [b'0', b'0', b'x', ..] = word.as_bytes() {
        let word = word.trim_start_matches('0')[1..].trim_end_matches(['u', 'U']);
        let mut parts = word.split(['x', 'X']).peekable();
        while let Some(part) = parts.next() {
            push_digits(if parts.peek().is_some() { part.strip_suffix('0')? } else { part }, bytes)?;
        }
        return Some(true);
    }
    let is_marked_hex = match word.as_bytes() {
        [.., b'h' | b'H'] => &word[..word.len() - 1],
        [b'x' | b'X', ..] => &word[1..],
        _ if word.len() == 1 || word.len().is_multiple_of(2) => return push_digits(word, bytes).map(|()| false),
        _ => return None,
    };
    match is_marked_hex.len() {
        2 | 4 => push_digits(is_marked_hex, bytes)?,
        // Assemblers need a zero before a letter, as in 0C8h. This also keeps "each" from being a number.
        3 | 5 => push_digits(is_marked_hex.strip_prefix('0')?, bytes)?,
        _ => return None,
    }
    Some(true)
}

/// An odd number of digits gets a zero in front.
fn push_digits(digits: &str, bytes: &mut Vec<u8>) -> Option<()> {
    let value = |digit: u8| char::from(digit).to_digit(16).map(|value| value as u8);
    let (odd, pairs) = digits.as_bytes().split_at(digits.len() % 2);
    if let [digit] = odd {
        bytes.push(value(*digit)?);
    }
    for pair in pairs.chunks_exact(2) {
        bytes.push(value(pair[0])? << 4 | value(pair[1])?);
    }
    (!digits.is_empty()).then_some(())
}
