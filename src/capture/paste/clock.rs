//! Timestamps in a log line. They look like bytes, so they are taken out first.

use std::borrow::Cow;
use std::sync::LazyLock;
use std::time::Duration;

use regex_lite::Regex;

use crate::capture::Time;

/// A log's stamp stands near the start of its line.
const REACH: usize = 200;

const DATE: &str = r"(?:\d{4}[-/.]\d\d[-/.]\d\d|\d\d?[./]\d\d?[./]\d{4})";

static CLOCK: LazyLock<Regex> = LazyLock::new(|| {
    let clock = r"([01]?\d|2[0-3]):([0-5]\d):([0-5]\d)(?:\.(\d{1,9})|[,:](\d{3,9}))?(?:Z|[+-]\d\d:?00)?";
    Regex::new(&format!(r"\b(?:{DATE}[T _-])?{clock}\b")).expect("the pattern is valid")
});
static SECONDS: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"^[\s\[(+]*(\d{1,10}\.\d{3,9})[\s\]):s]").expect("the pattern is valid"));

/// The line's time, and the line without it.
pub fn take_time(line: &str) -> (Option<Time>, Cow<'_, str>) {
    let head = &line[..line.floor_char_boundary(REACH)];
    let found = Some(head).filter(|head| head.contains(':')).and_then(|head| clock(line, head)).or_else(|| {
        let stamp = SECONDS.captures(Some(head).filter(|head| head.contains('.'))?)?.get(1)?;
        Some((stamp.range(), stamp.as_str().parse().ok()?))
    });
    match found {
        Some((range, seconds)) => {
            let time = Time { since: Duration::from_secs_f64(seconds), written: Some(line[range.clone()].into()) };
            (Some(time), format!("{} {}", &line[..range.start], &line[range.end..]).into())
        }
        None => (None, line.into()),
    }
}

fn clock(line: &str, head: &str) -> Option<(std::ops::Range<usize>, f64)> {
    let parts = CLOCK.captures(head)?;
    let range = parts.get(0)?.range();
    let (before, after) = (&line[..range.start], &line[range.end..]);
    // 11:03:00:6B is hex with colons, and so is an 11:03:06 that nothing follows.
    let is_byte =
        |word: Option<&str>| word.is_some_and(|word| word.len() == 2 && word.bytes().all(|c| c.is_ascii_hexdigit()));
    let not_alphanumeric = |c: char| !c.is_ascii_alphanumeric();
    let chained = is_byte(before.strip_suffix(':').and_then(|text| text.rsplit(not_alphanumeric).next()))
        || is_byte(after.strip_prefix(':').and_then(|text| text.split(not_alphanumeric).next()));
    if range.len() <= 8 && (chained || after.trim().is_empty()) {
        return None;
    }
    let number = |index| parts.get(index).and_then(|part| part.as_str().parse::<f64>().ok());
    let fraction = parts.get(4).or(parts.get(5)).and_then(|digits| format!("0.{}", digits.as_str()).parse().ok());
    Some((range, number(1)? * 3600.0 + number(2)? * 60.0 + number(3)? + fraction.unwrap_or(0.0)))
}
