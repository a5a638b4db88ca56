//! The addresses that a unit serves.

use serde_json::{Value as Json, json};

use super::{Cell, Grid, Report, messages};
use crate::codec::spaced_hex;
use crate::jobs::scan::{RegisterMap, Survey};
use crate::profile::Place;
use crate::text::{counted, joined};

pub struct Ranges<'a> {
    pub survey: &'a Survey,
    pub map: &'a RegisterMap,
}

impl Ranges<'_> {
    /// Says how the unit behaves, and what may have been missed.
    pub fn explain(&self) {
        let (Survey { unit, range, step, .. }, map) = (self.survey, self.map);
        if !map.refused.is_empty() {
            messages::note(&format!(
                "unit {unit} refuses the function for these tables: {}",
                joined(&map.refused, ", ")
            ));
        }
        if !map.ignored.is_empty() {
            let tables = joined(&map.ignored, ", ");
            messages::note(&format!(
                "unit {unit} ignores the function for these tables: {tables}; give a range to search them anyway"
            ));
        }
        for everywhere in &map.everywhere {
            let what = match &everywhere.filler {
                Some(filler) if filler.iter().all(|&byte| byte == 0) => {
                    "with zeros, so only what is not zero is listed".into()
                }
                Some(filler) => format!("with {}, so only other values are listed", spaced_hex(filler)),
                None => "so an answer does not show that an address is in use".into(),
            };
            messages::note(&format!("unit {unit} answers everywhere in the {} table, {what}", everywhere.table));
            let read = map.registers.count_in(everywhere.table);
            if read <= u16::MAX.into() {
                messages::note(&format!(
                    "only {read} of its 65536 addresses were read; give a range to read all addresses in it"
                ));
            }
        }
        for (table, period) in &map.wraps {
            messages::note(&format!(
                "the {table} table of unit {unit} repeats every {period} addresses, so it is listed only once"
            ));
        }
        if let Some((_, period @ 256)) = map.wraps.first() {
            messages::warning(&format!(
                "don't read address {} or across it: that can hang a device that wraps until it is restarted",
                period - 1
            ));
        }
        if !map.padded.is_empty() {
            messages::note(&format!(
                "unit {unit} checks only the first address of a read ({}), so a read past the end of a range gives false values",
                joined(&map.padded, ", ")
            ));
        }
        if map.refuses_halves {
            messages::note(&format!("unit {unit} refuses half of a 32-bit value, so read both registers together"));
        }
        if map.runs.iter().any(|run| run.width == 4) {
            messages::hint("read the 32-bit registers with --register-bits 32");
        }
        let sampled = self.survey.tables.len() - map.refused.len() - map.ignored.len() - map.everywhere.len();
        if map.failure.is_none() && sampled > 0 && !(range.is_some() && *step == Some(1)) {
            let missed = match (range, step.unwrap_or(16)) {
                (Some(_), step) => format!("runs shorter than {step}"),
                (None, 1) => "runs above 9999".into(),
                (None, step) => format!("runs shorter than {step} or above 9999"),
            };
            messages::note(&format!(
                "after {}, {missed} may have been missed; a range with --step 1 misses none",
                counted(map.requests, "request")
            ));
        }
    }
}

impl Report for Ranges<'_> {
    fn json(&self) -> Json {
        let object = |run: &Place| {
            let mut object = json!({"table": run.table, "first": run.span.first(), "last": run.span.last()});
            if run.width == 4 {
                object["register_bits"] = 32.into();
            }
            object
        };
        let mut report =
            json!({"unit": self.survey.unit, "ranges": self.map.runs.iter().map(object).collect::<Vec<_>>()});
        if !self.map.everywhere.is_empty() {
            let tables = self
                .map
                .everywhere
                .iter()
                .map(|all| json!({"table": all.table, "filler": all.filler.as_deref().map(spaced_hex)}));
            report["answers_everywhere"] = tables.collect();
        }
        if !self.map.wraps.is_empty() {
            report["wraps"] =
                self.map.wraps.iter().map(|(table, period)| json!({"table": table, "every": period})).collect();
        }
        report
    }

    fn grid(&self) -> Grid {
        let row = |run: &Place| {
            let (first, last) = (run.span.first(), run.span.last());
            let references = format!("{}-{}", run.table.reference(first), run.table.reference(last));
            let note = if run.width == 4 { "32-bit registers" } else { "" };
            [
                Cell::text(run.table),
                Cell::number(first),
                Cell::number(last),
                Cell::number(run.span.count()),
                Cell::Text(references),
                Cell::text(note),
            ]
        };
        Grid::new(["table", "first", "last", "count", "references", "note"], self.map.runs.iter().map(row))
    }

    fn values(&self) -> Vec<String> {
        self.map.runs.iter().map(Place::to_string).collect()
    }
}
