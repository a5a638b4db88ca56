//! The result of `check`, and its incidents and progress while it runs.

mod html;
mod plot;
mod progress;

use std::time::Duration;

pub use progress::{CheckProgress, print_incident};
use serde_json::{Value as Json, json};

use super::{Cell, Grid, Report, grid};
use crate::check::{Diagnosis, Log, Source, UnitLog};
use crate::duration::{millis, show};
use crate::link::UartErrors;
use crate::settings::Settings;
use crate::text::{counted, printable};

pub struct Health {
    pub log: Log,
    pub diagnosis: Diagnosis,
    /// The port or the file.
    pub input: String,
    /// `None` for a gateway or a file, whose serial settings we don't know.
    pub settings: Option<Settings>,
    /// Since 1970.
    pub began: Option<Duration>,
    /// The names of the units' profiles.
    pub names: Vec<(u8, String)>,
    pub uart_errors: Option<UartErrors>,
}

fn counts(unit: &UnitLog) -> [(&'static str, u64); 6] {
    let UnitLog { good, lost, damaged, late, exceptions, .. } = *unit;
    [
        ("requests", unit.requests()),
        ("good", good),
        ("lost", lost),
        ("damaged", damaged),
        ("late", late),
        ("exceptions", exceptions),
    ]
}

/// Wrapped at spaces to fit a terminal, but never inside the backticks around an option.
fn paragraph(text: &str, indent: &str) -> String {
    let width = grid::terminal_width().map_or(usize::MAX, |width| usize::from(width).min(100));
    let (mut out, mut column, mut is_quoted) = (indent.to_string(), indent.len(), false);
    let is_break = |c: char| {
        is_quoted ^= c == '`';
        c == ' ' && !is_quoted
    };
    for word in printable(text).split_inclusive(is_break) {
        if column > indent.len() && column + word.len() > width {
            out = format!("{}\n{indent}", out.trim_end());
            column = indent.len();
        }
        out += word;
        column += word.len();
    }
    out + "\n"
}

impl Health {
    fn name_of(&self, unit: u8) -> &str {
        self.names.iter().find(|(other, _)| *other == unit).map_or("", |(_, name)| name)
    }

    fn verdict(&self) -> String {
        let requests = counted(self.log.requests() as usize, "request");
        let time =
            if self.log.duration.is_zero() { String::new() } else { format!(" over {}", long_time(self.log.duration)) };
        match self.diagnosis.findings.len() {
            0 => format!("No findings in {requests}{time}."),
            count => format!("{} in {requests}{time}.", counted(count, "finding")),
        }
    }

    /// Each setting for the user's master, with its value.
    fn advice(&self) -> Vec<(&'static str, String)> {
        let advice = &self.diagnosis.advice;
        let Some(timeout) = advice.timeout else { return Vec::new() };
        let size = match (advice.max_registers, advice.longest_read) {
            (Some(count), _) => Some(format!("at most {}", counted(count.into(), "register"))),
            (None, Some(count)) => Some(format!("no limit found (up to {} tried)", counted(count.into(), "register"))),
            (None, None) => None,
        };
        let delay = if advice.delay.is_zero() {
            "none needed".into()
        } else {
            format!("{} before each request", show(advice.delay))
        };
        let mut rows = vec![("timeout", format!("{}, until the start of the reply", show(timeout))), ("delay", delay)];
        rows.extend(size.map(|size| ("read size", size)));
        rows.extend(advice.max_bits.map(|count| ("read size", format!("at most {}", counted(count.into(), "bit")))));
        rows.extend((advice.retries > 0).then(|| ("retries", advice.retries.to_string())));
        rows
    }

    fn uart_text(&self) -> Option<String> {
        let UartErrors { framing, parity, overrun } = self.uart_errors?;
        let meaning = if overrun > 0 {
            " An overrun means that this computer lost bytes, and is not a fault of the line."
        } else {
            ""
        };
        Some(format!("The UART counted {framing} framing, {parity} parity and {overrun} overrun errors.{meaning}"))
    }

    fn method(&self) -> &'static str {
        if self.log.source == Source::Traffic { "passive" } else { "active" }
    }
}

/// `45 s`, `12 min` or `3.5 h`.
fn long_time(time: Duration) -> String {
    match time.as_secs() {
        ..120 => show(time),
        seconds @ ..7200 => format!("{} min", (seconds + 30) / 60),
        seconds => format!("{:.1} h", seconds as f64 / 3600.0),
    }
}

impl Report for Health {
    fn json(&self) -> Json {
        let unit = |(number, unit): (&u8, &UnitLog)| {
            let mut object = json!({"unit": number});
            counts(unit).into_iter().for_each(|(key, count)| object[key] = count.into());
            let [p50, p95, max] =
                unit.turnarounds.spread().map_or([None; 3], |spread| spread.map(|time| Some(millis(time))));
            object["turnaround_ms"] = json!({"p50": p50, "p95": p95, "max": max});
            object
        };
        let mut object = json!({
            "units": self.log.units.iter().map(unit).collect::<Vec<_>>(),
            "findings": self.diagnosis.findings,
            "options": self.diagnosis.advice.options(),
            "notes": self.diagnosis.notes,
            "method": self.method(),
            "duration_ms": millis(self.log.duration),
        });
        if let Some(errors) = self.uart_errors {
            object["uart_errors"] = json!(errors);
        }
        object
    }

    fn grid(&self) -> Grid {
        let row = |(&number, unit): (&u8, &UnitLog)| {
            let [requests, good, lost, damaged, late, exceptions] = counts(unit).map(|(_, count)| Cell::number(count));
            let [p50, p95, max] = [0, 1, 2].map(|index| {
                Cell::maybe(unit.turnarounds.spread().map(|spread| format!("{:.1}", millis(spread[index]))))
            });
            let causes =
                self.diagnosis.findings.iter().filter(|finding| finding.unit.is_none_or(|unit| unit == number));
            let causes = Cell::Text(crate::text::joined(causes.map(|finding| finding.cause), " "));
            [
                Cell::number(number),
                Cell::text(self.name_of(number)),
                requests,
                good,
                lost,
                damaged,
                late,
                exceptions,
                p50,
                p95,
                max,
                causes,
            ]
        };
        let header = [
            "unit",
            "device",
            "requests",
            "good",
            "lost",
            "damaged",
            "late",
            "exceptions",
            "p50_ms",
            "p95_ms",
            "max_ms",
            "findings",
        ];
        Grid::new(header, self.log.units.iter().map(row))
    }

    fn table(&self) -> String {
        let mut parts = vec![self.grid().without(&["device", "findings"]).table()];
        parts.extend(self.uart_text().map(|text| paragraph(&text, "")));
        parts.push(self.verdict() + "\n");
        for finding in &self.diagnosis.findings {
            let place = finding.unit.map_or("the line".into(), |unit| format!("unit {unit}"));
            let title = console::style(format!("{place}: {}", finding.cause)).red().bold();
            parts.push(format!("{title}\n{}{}", paragraph(&finding.message, "  "), paragraph(&finding.hint, "  ")));
        }
        parts.push(self.diagnosis.notes.iter().map(|note| paragraph(&format!("note: {note}"), "")).collect());
        let rows: String = self.advice().iter().map(|(name, value)| format!("  {name:10} {value}\n")).collect();
        if !rows.is_empty() {
            parts.push(format!(
                "Settings for your master:\n{rows}  {:10} {}\n",
                "in mbdiag",
                self.diagnosis.advice.options()
            ));
        }
        parts.retain(|part| !part.is_empty());
        parts.join("\n")
    }

    fn values(&self) -> Vec<String> {
        let line = |finding: &crate::check::Finding| {
            finding.unit.map_or(finding.cause.to_string(), |unit| format!("{} {unit}", finding.cause))
        };
        self.diagnosis.findings.iter().map(line).collect()
    }
}
