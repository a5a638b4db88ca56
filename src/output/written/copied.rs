//! The result of `write-multi --from`.

use std::collections::BTreeMap;
use std::io;

use serde_json::{Value as Json, json};

use crate::jobs::write::{SettingsCopy, Skip, State, Written};
use crate::output::values::{reading_json, with_meaning};
use crate::output::{Cell, Format, Grid, Printer, Report, messages};
use crate::profile::{Assumption, Reading};
use crate::text::{counted, joined, printable};

/// How many skipped points a note names. JSON has all of them.
const NAMED: usize = 6;

pub struct Copied<'a> {
    pub copy: &'a SettingsCopy<'a>,
    pub written: &'a Written<'a>,
    pub assumptions: &'a [Assumption],
}

/// A note for each reason why points were skipped.
pub fn skip_notes(skipped: &[(String, Skip)]) -> Vec<String> {
    let mut by_reason: BTreeMap<Skip, Vec<&str>> = BTreeMap::new();
    for (name, skip) in skipped {
        by_reason.entry(*skip).or_default().push(name);
    }
    let note = |(skip, names): (Skip, Vec<&str>)| {
        let reason = match skip {
            Skip::ReadOnly => "read-only",
            Skip::ChangesLine => "changes the unit or line settings; use `mbdiag write` for that",
            Skip::LikelyUnit => "it seems to hold the device's own unit; use `mbdiag write` to change it",
            Skip::LikelyLine => "its name suggests a line setting; use `mbdiag write` to change it",
            Skip::Exponent => "an exponent; each device keeps its own",
            Skip::NoValue => "no value in the file",
            Skip::NoName => "not a named point",
        };
        let more = if names.len() > NAMED { format!(" and {} more", names.len() - NAMED) } else { String::new() };
        format!("skipped {}{more} ({reason})", joined(names.iter().take(NAMED), ", "))
    };
    by_reason.into_iter().map(note).collect()
}

impl Copied<'_> {
    /// Prints the differences and what happened to each, and returns the exit code.
    pub fn print(&self, out: &mut Printer) -> io::Result<u8> {
        let failure = self.written.failure.as_deref();
        let is_empty = self.written.values.is_empty() && out.format == Format::Table;
        let code = if is_empty { Ok(0) } else { out.conclude(self, failure) };
        let mut parts = Vec::new();
        for state in [State::Written, State::MaybeWritten, State::NotWritten] {
            let names = joined(self.names(state), ", ");
            parts.extend((!names.is_empty()).then(|| format!("{}: {names}", word(state))));
        }
        if parts.is_empty() {
            parts.push("nothing to write".into());
        } else if self.written.verified {
            parts.push("verified".into());
        } else if self.copy.job.target.verify {
            parts.push("not verified".into());
        }
        let unchanged = counted(self.copy.unchanged, "point");
        messages::say(printable(&format!("unit {}: {}; {unchanged} already correct", self.unit(), parts.join("; "))));
        code
    }

    fn unit(&self) -> u8 {
        self.copy.job.target.unit
    }

    /// The new value, the old one, and whether it was written.
    fn differences(&self) -> impl Iterator<Item = (&Reading<'_>, Reading<'_>, State)> {
        let Written { values, states, .. } = self.written;
        values
            .iter()
            .zip(&self.copy.held)
            .zip(states)
            .map(|((new, held), state)| (new, new.point.reading(held), *state))
    }

    fn names(&self, wanted: State) -> Vec<&str> {
        self.differences().filter(|(.., state)| *state == wanted).map(|(new, ..)| new.point.name.as_str()).collect()
    }

    fn rows(&self, cell: fn(&Reading) -> Cell) -> Grid {
        let row = |(new, was, state): (&Reading, Reading, State)| {
            [Cell::number(self.unit()), Cell::text(&new.point.name), cell(&was), cell(new), Cell::text(word(state))]
        };
        Grid::new(["unit", "name", "was", "value", "result"], self.differences().map(row))
    }
}

fn word(state: State) -> &'static str {
    match state {
        State::Written => "written",
        State::MaybeWritten => "may have been written",
        State::NotWritten => "not written",
    }
}

impl Report for Copied<'_> {
    fn json(&self) -> Json {
        let value = |(new, was, _): (&Reading, Reading, State)| {
            let mut object = reading_json(new);
            object["was"] = json!(was.value);
            object
        };
        let values: Vec<Json> = self.differences().filter(|(.., state)| *state == State::Written).map(value).collect();
        let skipped: Vec<Json> =
            self.copy.skipped.iter().map(|(name, skip)| json!({"name": name, "reason": skip})).collect();
        json!({
            "unit": self.unit(), "values": values, "unchanged": self.copy.unchanged, "skipped": skipped,
            "maybe_written": self.names(State::MaybeWritten), "not_written": self.names(State::NotWritten),
            "confirmed": self.written.acknowledged, "verified": self.written.verified, "assumptions": self.assumptions,
        })
    }

    fn grid(&self) -> Grid {
        self.rows(|reading| Cell::value(&reading.value))
    }

    fn table(&self) -> String {
        self.rows(|reading| Cell::text(with_meaning(reading))).table()
    }

    fn values(&self) -> Vec<String> {
        self.differences()
            .filter(|(.., state)| *state == State::Written)
            .map(|(new, ..)| new.value.to_string())
            .collect()
    }
}
