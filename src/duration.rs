//! Durations as users write and read them.

use std::time::Duration;

/// Ten years. With this limit, no sum of durations overflows.
const MAX_SECONDS: f64 = 315_360_000.0;

#[derive(Debug, thiserror::Error)]
pub enum DurationError {
    #[error("write a number and a unit, such as 250ms, 2s or 5m")]
    NoNumber,
    #[error("a duration needs a unit: {0}ms or {0}s")]
    NoUnit(f64),
    #[error("the units are us, ms, s, m, h and d")]
    UnknownUnit,
    #[error("a duration must be between 0 and ten years")]
    OutOfRange,
}

pub fn parse(text: &str) -> Result<Duration, DurationError> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let number: f64 = number.trim().parse().map_err(|_| DurationError::NoNumber)?;
    // A capital M alone may be months.
    let seconds = match if unit == "M" { unit.into() } else { unit.to_lowercase() }.as_str() {
        "us" | "µs" => number / 1e6,
        "ms" | "msec" => number / 1e3,
        "s" | "sec" | "secs" | "second" | "seconds" => number,
        "m" | "min" | "mins" | "minute" | "minutes" => number * 60.0,
        "h" | "hr" | "hour" | "hours" => number * 3600.0,
        "d" | "day" | "days" => number * 86400.0,
        "" if number == 0.0 => 0.0,
        "" => return Err(DurationError::NoUnit(number)),
        _ => return Err(DurationError::UnknownUnit),
    };
    let duration = Duration::try_from_secs_f64(seconds).ok().filter(|_| seconds <= MAX_SECONDS);
    duration.ok_or(DurationError::OutOfRange)
}

/// Milliseconds, to a tenth.
pub fn millis(duration: Duration) -> f64 {
    (duration.as_secs_f64() * 1e4).round() / 10.0
}

pub fn show(duration: Duration) -> String {
    match millis(duration) {
        ms @ ..1000.0 => format!("{ms} ms"),
        ms => format!("{} s", (ms / 100.0).round() / 10.0),
    }
}

/// As the value of an option, so that it can be pasted.
pub fn typed(duration: Duration) -> String {
    show(duration).replace(' ', "")
}
