//! Timestamps in a log line. They look like bytes, so they are removed first.
//!
//! They are matched by hand, because a regular expression was slower than all the other work on a line.

use std::borrow::Cow;
use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use crate::capture::stamp::Time;

/// A timestamp is looked for in this many bytes at the start of a line.
const SEARCH_LENGTH: usize = 200;
/// `d` is a digit, and `-` is one of `-/.`.
const DATES: [&str; 5] = ["dddd-dd-dd", "dd-dd-dddd", "d-dd-dddd", "dd-d-dddd", "d-d-dddd"];

/// The line's time, and the line without it.
pub fn take_time(line: &str) -> (Option<Time>, Cow<'_, str>) {
    let bytes = line.as_bytes();
    let mut colons = memchr::memchr_iter(b':', &bytes[..bytes.len().min(SEARCH_LENGTH)]);
    let found = colons.find_map(|colon| clock(bytes, colon)).filter(|(range, _)| !is_colon_hex(line, range));
    let Some((range, since)) = found.or_else(|| seconds(bytes)) else { return (None, line.into()) };
    let rest = [&line[..range.start], " ", &line[range.end..]].concat();
    (Some(Time { since, written: Some(line[range].into()) }), rest.into())
}

/// The digits that start at `at`, if their number is within `count`.
fn digits(line: &[u8], at: usize, count: RangeInclusive<usize>) -> Option<&[u8]> {
    let rest = line.get(at..)?;
    let length = rest.iter().take_while(|c| c.is_ascii_digit()).count();
    count.contains(&length).then(|| &rest[..length])
}

fn value(digits: &[u8]) -> u64 {
    digits.iter().fold(0, |value, digit| value * 10 + u64::from(digit - b'0'))
}

fn fraction(digits: &[u8]) -> Duration {
    let digits = &digits[..digits.len().min(9)];
    Duration::from_nanos(value(digits) * 10u64.pow(9 - digits.len() as u32))
}

/// Parses a time of day whose first colon is at `colon`, with an optional date before it and time zone after it.
fn clock(line: &[u8], colon: usize) -> Option<(Range<usize>, Duration)> {
    let start = colon - line[..colon].iter().rev().take_while(|c| c.is_ascii_digit()).count();
    let hours = value(digits(line, start, 1..=2)?);
    let minutes = value(digits(line, colon + 1, 2..=2).filter(|_| line.get(colon + 3) == Some(&b':'))?);
    let seconds = value(digits(line, colon + 4, 2..=2)?);
    let (mut end, mut since) = (colon + 6, Duration::from_secs(hours * 3600 + minutes * 60 + seconds));
    let decimals = match line.get(end) {
        Some(b'.') => digits(line, end + 1, 1..=9),
        Some(b',' | b':') => digits(line, end + 1, 3..=9),
        _ => None,
    };
    if let Some(decimals) = decimals {
        (end, since) = (end + 1 + decimals.len(), since + fraction(decimals));
    }
    end += match &line[end..] {
        [b'Z', ..] => 1,
        [b'+' | b'-', b'0' | b'1', b'0'..=b'9', b':', b'0' | b'3', b'0', ..] => 6,
        [b'+' | b'-', b'0' | b'1', b'0'..=b'9', b'0' | b'3', b'0', ..] => 5,
        _ => 0,
    };
    let start = date_before(line, start).unwrap_or(start);
    let is_separated = is_boundary(line, start.wrapping_sub(1)) && is_boundary(line, end);
    (hours < 24 && minutes < 60 && seconds < 60 && is_separated).then_some((start..end, since))
}

fn is_boundary(line: &[u8], at: usize) -> bool {
    !line.get(at).is_some_and(u8::is_ascii_alphanumeric)
}

fn date_before(line: &[u8], clock: usize) -> Option<usize> {
    let [date @ .., b'T' | b' ' | b'_' | b'-'] = &line[..clock] else { return None };
    DATES.iter().find_map(|pattern| {
        let start = date.len().checked_sub(pattern.len())?;
        let fits = |(c, wanted): (&u8, u8)| if wanted == b'd' { c.is_ascii_digit() } else { b"-/.".contains(c) };
        (date[start..].iter().zip(pattern.bytes()).all(fits) && is_boundary(line, start.wrapping_sub(1)))
            .then_some(start)
    })
}

/// 11:03:00:6B is hex with colons. So is 11:03:06 at the end of a line.
fn is_colon_hex(line: &str, range: &Range<usize>) -> bool {
    if range.len() > 8 {
        return false;
    }
    let (before, after) = (&line[..range.start], &line[range.end..]);
    let is_byte =
        |word: Option<&str>| word.is_some_and(|word| word.len() == 2 && word.bytes().all(|c| c.is_ascii_hexdigit()));
    let not_alphanumeric = |c: char| !c.is_ascii_alphanumeric();
    is_byte(before.strip_suffix(':').and_then(|text| text.rsplit(not_alphanumeric).next()))
        || is_byte(after.strip_prefix(':').and_then(|text| text.split(not_alphanumeric).next()))
        || after.trim().is_empty()
}

/// Seconds with a fraction at the start of the line, as in a kernel's log or a logic analyser's export.
fn seconds(line: &[u8]) -> Option<(Range<usize>, Duration)> {
    let start = line.iter().take_while(|c| b" \t[(+".contains(c)).count();
    let whole = digits(line, start, 1..=10)?;
    let point = start + whole.len();
    let decimals = digits(line, point + 1, 3..=18).filter(|_| line[point] == b'.')?;
    let end = point + 1 + decimals.len();
    b" \t]):s,;".contains(line.get(end)?).then(|| (start..end, Duration::from_secs(value(whole)) + fraction(decimals)))
}
