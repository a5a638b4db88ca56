//! Runs of numbers in a line, and the Tx or Rx mark that each stands behind.

use std::borrow::Cow;

use super::Segment;
use crate::capture::Stamp;
use crate::codec::Direction;

const SENT: [&str; 15] = [
    "tx", "txd", "send", "sends", "sent", "sending", "write", "writing", "wrote", "request", "req", "query", "out",
    "master", "transmit",
];
const RECEIVED: [&str; 15] = [
    "rx",
    "rxd",
    "recv",
    "rcv",
    "receive",
    "received",
    "receiving",
    "response",
    "resp",
    "reply",
    "answer",
    "got",
    "get",
    "slave",
    "rsp",
];
const SENT_SIGNS: [&str; 5] = [">>>", "->", "=>", "→", "发"];
const RECEIVED_SIGNS: [&str; 5] = ["<<", "<-", "<=", "←", "收"];

/// Letters and digits, with what stands before them.
pub struct Word<'a> {
    pub before: &'a str,
    pub text: &'a str,
    /// The last mark up to here.
    pub mark: Option<Direction>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Radix {
    Hex,
    Decimal,
}

/// Spelled-out line ends become spaces, and other languages' hex prefixes `0x`.
pub fn without_line_ends(text: &str) -> Cow<'_, str> {
    const SPELLINGS: [(&str, &str); 9] = [
        ("\\r", " "),
        ("\\n", " "),
        ("CRLF", " "),
        ("<CR>", " "),
        ("<LF>", " "),
        ("16#", "0x"),
        ("&H", "0x"),
        ("(byte)", ""),
        ("\u{A0}", " "),
    ];
    SPELLINGS
        .iter()
        .fold(text.into(), |text, (from, to)| if text.contains(from) { text.replace(from, to).into() } else { text })
}

pub fn is_mark(word: &str) -> Option<Direction> {
    let among = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(word));
    among(&SENT).then_some(Direction::Request).or_else(|| among(&RECEIVED).then_some(Direction::Response))
}

pub fn split(text: &str) -> Vec<Word<'_>> {
    // libmodbus puts what it sends in square brackets, and what it receives in angle brackets.
    let mut mark = [("][", Direction::Request), ("><", Direction::Response)]
        .into_iter()
        .find(|(sign, _)| text.matches(sign).count() > 2)
        .map(|(_, mark)| mark);
    let (mut words, mut rest) = (Vec::new(), text);
    while let Some(start) = rest.find(|c: char| c.is_ascii_alphanumeric()) {
        let (before, after) = rest.split_at(start);
        let (text, after) = after.split_at(after.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(after.len()));
        if before.len() > 1 {
            let has = |signs: [&str; 5]| signs.iter().any(|sign| before.contains(sign));
            mark = has(SENT_SIGNS)
                .then_some(Direction::Request)
                .or(has(RECEIVED_SIGNS).then_some(Direction::Response))
                .or(mark);
        }
        if text.bytes().any(|c| !c.is_ascii_hexdigit()) {
            mark = is_mark(text).or(mark);
        }
        words.push(Word { before, text, mark });
        rest = after;
    }
    words
}

/// The bytes of one word, and whether a prefix or suffix declares it hex.
pub fn hex_word(word: &str) -> Option<(Vec<u8>, bool)> {
    let padded = |digits: &str| {
        if digits.len() % 2 == 1 { hex::decode(format!("0{digits}")) } else { hex::decode(digits) }
            .ok()
            .filter(|bytes| !bytes.is_empty())
    };
    if word.starts_with("0x") || word.starts_with("0X") {
        let lower = word.trim_end_matches(['u', 'U']).to_ascii_lowercase();
        let parts: Option<Vec<Vec<u8>>> = lower[2..].split("0x").map(padded).collect();
        return Some((parts?.concat(), true));
    }
    let declared =
        word.strip_suffix(['h', 'H']).or(word.strip_prefix(['x', 'X'])).filter(|digits| matches!(digits.len(), 2..=5));
    match declared {
        // Assemblers want a leading zero before a letter: 0C8h. And "each" is no number.
        Some(digits) if digits.len() % 2 == 1 => Some((padded(digits.strip_prefix('0')?)?, true)),
        Some(digits) => Some((padded(digits)?, true)),
        None if word.len() == 1 || word.len().is_multiple_of(2) => Some((padded(word)?, false)),
        None => None,
    }
}

struct Number<'a> {
    word: &'a Word<'a>,
    bytes: Vec<u8>,
    declared: bool,
}

fn number<'a>(word: &'a Word<'a>, radix: Radix) -> Option<Number<'a>> {
    let (bytes, declared) = match radix {
        Radix::Hex => hex_word(word.text)?,
        // Java prints bytes signed.
        Radix::Decimal if word.before.ends_with(" -") || word.before.ends_with(",-") || word.before.ends_with("[-") => {
            (vec![word.text.parse::<u8>().ok()?.wrapping_neg()], false)
        }
        Radix::Decimal => (vec![word.text.parse().ok().filter(|_| word.text.len() <= 3)?], false),
    };
    Some(Number { word, bytes, declared })
}

/// What kind of gap it is, however many spaces it has; but a wide gap parts columns.
fn gap<'a>(number: &Number<'a>, radix: Radix) -> (&'a str, bool) {
    let before = number.word.before;
    let sign = if radix == Radix::Decimal && before.len() > 1 { before.trim_end_matches('-') } else { before };
    (sign.trim(), sign.trim().is_empty() && (before.contains('\t') || before.len() > 2))
}

/// Which gaps lie inside a run: the kind that most are, and a streak of any other, as in a frame spelled two ways.
fn separators(gaps: &[(&str, bool)]) -> Vec<bool> {
    const STREAK: usize = 5;
    let mut sample = gaps[..gaps.len().min(64)].to_vec();
    sample.sort_unstable();
    let usual = sample.chunk_by(|a, b| a == b).rev().max_by_key(|same| same.len()).map(|same| same[0]);
    let mut joins: Vec<bool> = Vec::new();
    for same in gaps.chunk_by(|a, b| a == b) {
        let (start, is_run) = (joins.len(), Some(same[0]) == usual || same.len() >= STREAK);
        joins.resize(start + same.len(), is_run);
        // Where two runs meet, it is a space that parts them.
        if is_run && start > 0 && joins[start - 1] {
            joins[start - usize::from(!same[0].0.is_empty())] = false;
        }
    }
    joins
}

pub fn runs(words: &[Word], radix: Radix) -> Vec<Segment> {
    let numbers: Vec<Option<Number>> = words.iter().map(|word| number(word, radix)).collect();
    let wordless = numbers.iter().all(Option::is_some);
    let mut runs: Vec<&[Option<Number>]> = Vec::new();
    for group in numbers.split(Option::is_none) {
        let gaps: Vec<_> = group.iter().skip(1).flatten().map(|number| gap(number, radix)).collect();
        let mut joins = separators(&gaps).into_iter();
        let mut together = |a: &Number, b: &Number| {
            joins.next() == Some(true)
                && a.declared == b.declared
                && a.word.mark == b.word.mark
                && (a.bytes.len() < 4) == (b.bytes.len() < 4)
        };
        runs.extend(group.chunk_by(|a, b| a.as_ref().zip(b.as_ref()).is_some_and(|(a, b)| together(a, b))));
    }
    let alone = runs.len() == 1;
    runs.into_iter().map(|run| segment(&run.iter().flatten().collect::<Vec<_>>(), radix, wordless, alone)).collect()
}

fn segment(run: &[&Number], radix: Radix, wordless: bool, alone: bool) -> Segment {
    let bytes: Vec<u8> = run.iter().flat_map(|number| &number.bytes).copied().collect();
    let (first, mark) = (run[0], run[0].word.mark);
    let has = |test: fn(&u8) -> bool| run.iter().any(|number| number.word.text.as_bytes().iter().any(test));
    let (letters, digits) = (has(u8::is_ascii_alphabetic), has(u8::is_ascii_digit));
    let lone_digits = run.iter().filter(|number| number.word.text.len() == 1).count();
    let deliberate = wordless || mark.is_some();
    let strong = match radix {
        Radix::Decimal => {
            let listed = first.word.before.contains(['[', '{', '(']) || deliberate;
            listed
                && bytes.len() >= 5
                && bytes.iter().any(|&byte| byte == 0 || byte >= 100)
                && run.iter().any(|number| number.word.text.len() != 2)
        }
        _ if first.declared => digits && (run.len() > 1 || deliberate || bytes.len() > 4),
        // Arduino sketches print hex without leading zeros.
        _ if lone_digits > 0 => lone_digits > 1 && run.len() >= 7 && (letters || deliberate) && digits,
        // On its own, a row of digits beside other numbers is a counter or an offset.
        _ if run.len() == 1 && bytes.len() > 1 => {
            (wordless && alone)
                || (digits && bytes.len() >= 4 && (letters || (deliberate && (alone || bytes.len() >= 7))))
        }
        _ if wordless => true,
        _ if mark.is_some() => {
            bytes.len() >= 3 || (alone && first.word.before.contains([':', '>', '<', '=']) && digits)
        }
        _ => bytes.len() >= 4 && digits && (letters || (bytes.len() >= 6 && bytes.contains(&0))),
    };
    Segment { bytes, stamp: Stamp { time: None, mark, deliberate }, strong }
}
