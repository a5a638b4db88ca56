//! Results on stdout in each format; notes, errors and progress on stderr.

mod all_types;
pub mod assumptions;
pub mod changed;
pub mod check;
pub mod checksum;
pub mod diag;
pub mod draft;
pub mod frames;
mod grid;
pub mod identity;
pub mod live;
pub mod log_file;
pub mod messages;
pub mod ports;
pub mod profile_check;
pub mod profile_list;
pub mod profiles;
pub mod ranges;
pub mod samples;
pub mod scan;
pub mod totals;
pub mod values;
pub mod written;

use std::io::{self, Write};
use std::time::Duration;

pub use grid::{Cell, Grid};
use serde::Serialize;
use serde_json::{Value as Json, json};

use crate::codec::spaced_hex;
use crate::failure::Failure;
use crate::text;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Table,
    Json,
    Hex,
    Csv,
    Value,
}

/// A result that can be shown in every format.
pub trait Report {
    fn json(&self) -> Json;

    /// The rows of the CSV.
    fn grid(&self) -> Grid;

    fn table(&self) -> String {
        self.grid().table()
    }

    /// Only the values, one for each line.
    fn values(&self) -> Vec<String>;

    fn hex(&self) -> String {
        self.table()
    }
}

pub struct Printer {
    pub format: Format,
    /// Something has been printed, so a CSV has its header and a table needs a gap.
    has_printed: bool,
}

impl Printer {
    pub fn new(format: Format) -> Self {
        Self { format, has_printed: false }
    }

    pub fn print(&mut self, report: &dyn Report) -> io::Result<()> {
        self.conclude(report, None).map(drop)
    }

    /// Prints a result together with the check that it failed, if any, and returns the exit code.
    pub fn conclude(&mut self, report: &dyn Report, failure: Option<&Failure>) -> io::Result<u8> {
        let text = match self.format {
            Format::Json => json_line(&with_error(report.json(), failure)),
            Format::Csv => report.grid().csv(!self.has_printed),
            Format::Value => bare_lines(&report.values()),
            Format::Hex => report.hex(),
            Format::Table if self.has_printed => format!("\n{}", report.table()),
            Format::Table => report.table(),
        };
        self.has_printed = true;
        let written = write_out(&text);
        let Some(failure) = failure else { return written.map(|()| 0) };
        messages::error(failure);
        exit_code(failure, written)
    }

    /// Reports a failure with no result, and returns its exit code.
    pub fn fail(&self, unit: Option<u8>, failure: &Failure) -> io::Result<u8> {
        self.fail_with(unit.map_or(json!({}), |unit| json!({"unit": unit})), failure)
    }

    /// The same, with more keys for the JSON object.
    pub fn fail_with(&self, object: Json, failure: &Failure) -> io::Result<u8> {
        messages::error(failure);
        if self.format != Format::Json {
            return Ok(failure.cause.exit_code());
        }
        exit_code(failure, write_out(&json_line(&with_error(object, Some(failure)))))
    }

    /// Runs `ask` for each unit. A failure doesn't stop the other units, and the first one sets the exit code.
    pub fn for_each_unit(
        &mut self,
        units: &[u8],
        mut ask: impl FnMut(u8, &mut Self) -> anyhow::Result<u8>,
    ) -> anyhow::Result<u8> {
        let mut first_code = 0;
        for &unit in units {
            let (code, stop) = match ask(unit, self).map_err(anyhow::Error::downcast::<Box<Failure>>) {
                Ok(code) => (code, false),
                Err(Ok(failure)) => (self.fail(Some(unit), &failure)?, failure.cause.is_fatal()),
                // The other units still decide the exit code.
                Err(Err(other)) if is_closed_pipe(&other) => (0, false),
                Err(Err(other)) => return Err(other),
            };
            if first_code == 0 || crate::interrupt::check().is_err() && stop {
                first_code = code;
            }
            if stop {
                break;
            }
        }
        Ok(first_code)
    }
}

/// Whether the reader of stdout has closed it.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

/// A failure keeps its exit code even if stdout is closed.
fn exit_code(failure: &Failure, written: io::Result<()>) -> io::Result<u8> {
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error),
        _ => Ok(failure.cause.exit_code()),
    }
}

pub fn write_out(text: &str) -> io::Result<()> {
    let mut out = io::stdout().lock();
    let written = out.write_all(text.as_bytes()).and_then(|()| out.flush());
    written.map_err(|error| io::Error::new(error.kind(), format!("can't write to standard output: {error}")))
}

pub fn with_error(mut object: Json, failure: Option<&Failure>) -> Json {
    let Some(failure) = failure else { return object };
    let mut error = json!({"kind": failure.cause.kind(), "cause": failure.cause, "message": failure.message, "hint": failure.hint.as_deref().unwrap_or("")});
    for (key, bytes) in [("sent", &failure.sent), ("received", &failure.received)] {
        if !bytes.is_empty() {
            error[key] = spaced_hex(bytes).into();
        }
    }
    if let Some(exception) = failure.exception {
        error["exception"] = json!(exception);
    }
    if !failure.written.is_empty() {
        error["written"] = json!(failure.written);
    }
    object["error"] = error;
    object
}

/// JSON escapes only the first 32 control characters by itself.
pub fn json_line(object: &impl Serialize) -> String {
    let mut line = serde_json::to_string(object).unwrap_or_default();
    if !line.is_ascii() || line.contains('\x7F') {
        line = line
            .chars()
            .map(|c| if text::is_unsafe(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() })
            .collect();
    }
    line + "\n"
}

/// What `-f value` prints.
fn bare_lines(values: &[String]) -> String {
    values.iter().map(|value| format!("{}\n", text::printable(value))).collect()
}

/// Sixteen bytes for each line, with offsets and a text column.
pub fn hex_dump(bytes: &[u8]) -> String {
    let line = |(row, bytes): (usize, &[u8])| {
        let text: String =
            bytes.iter().map(|&byte| if matches!(byte, b' '..=b'~') { char::from(byte) } else { '.' }).collect();
        format!("{:08X}  {:47}  |{text}|\n", row * 16, spaced_hex(bytes))
    };
    bytes.chunks(16).enumerate().map(line).collect()
}

fn timestamp(since_1970: Duration) -> jiff::Timestamp {
    jiff::Timestamp::UNIX_EPOCH.checked_add(since_1970).unwrap_or(jiff::Timestamp::MAX)
}

/// In UTC, to the millisecond.
pub fn rfc3339(since_1970: Duration) -> String {
    let printer = const { jiff::fmt::temporal::DateTimePrinter::new().precision(Some(3)) };
    printer.timestamp_to_string(&timestamp(since_1970))
}

/// The local time of day, to the millisecond.
pub fn time_of_day(since_1970: Duration) -> String {
    format!("{:.3}", jiff::tz::TimeZone::system().to_datetime(timestamp(since_1970)).time())
}
