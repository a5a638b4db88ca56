//! `poll`'s samples as lines of CSV or JSON.

use std::collections::HashMap;

use serde_json::json;

use super::values::Values;
use super::{Cell, Format, Grid, Report, bare_lines, json_line, rfc3339, with_error};
use crate::duration::millis;
use crate::failure::Failure;
use crate::jobs::poll::Sample;
use crate::jobs::read::{Changes, Readout};
use crate::profile::{Point, Selection};
use crate::text::joined;
use crate::value::{Order, Type, Value};

pub const FIXED_COLUMNS: [&str; 3] = ["time", "unit", "error"];
/// Before the heading of a point that is named as one of the fixed columns.
pub const POINT_PREFIX: &str = "point_";

/// A point's name. Without one, its address and format, so that different columns never share a heading.
pub fn heading(point: &Point) -> String {
    if !point.name.is_empty() {
        return point.name.clone();
    }
    let format = point.format;
    let parts = [
        Some(format!("{}_{}", point.place.table, point.address())),
        (!matches!(format.ty, Type::U16 | Type::Bool)).then(|| format.ty.to_string()),
        (format.order != Order::Abcd).then(|| format.order.to_string()),
        format.scale.has_factor().then(|| format!("x{}", format.scale)),
    ];
    joined(parts.into_iter().flatten(), "_")
}

/// `timeout: silence`, or `exception 02`.
pub fn failure_name(failure: &Failure) -> String {
    if failure.exception.is_some() { failure.label() } else { format!("{}: {}", failure.cause.kind(), failure.cause) }
}

pub struct Lines<'a> {
    format: Format,
    header: Vec<String>,
    /// For each selection, the column of each of its points.
    columns: Vec<Vec<usize>>,
    selection_of: HashMap<u8, usize>,
    /// With `--changed`: each unit's last readings, and how its last sample failed.
    last: Option<HashMap<u8, (Changes<'a>, Option<String>)>>,
}

impl<'a> Lines<'a> {
    /// Columns come in the order asked for, and devices share the column of a name that they have in common.
    pub fn new(format: Format, selections: &[Selection], only_changes: bool) -> Self {
        let (mut wanted, mut selection_of) = (Vec::new(), HashMap::new());
        for (which, selection) in selections.iter().enumerate() {
            wanted.extend(selection.ranks.iter().zip(&selection.points).map(|(rank, point)| (rank, which, point)));
            selection_of.extend(selection.units.iter().map(|&unit| (unit, which)));
        }
        wanted.sort_by_key(|&(rank, which, _)| (rank, which));
        let mut header = vec!["time".to_string(), "unit".into()];
        let mut columns = vec![Vec::new(); selections.len()];
        let (mut column_of, mut repeats) = (HashMap::new(), HashMap::new());
        for (_, which, point) in wanted {
            // A mirror has the name of its point, and needs a column of its own.
            let repeat = repeats.entry((which, heading(point))).and_modify(|count| *count += 1).or_insert(0);
            let column = *column_of.entry((heading(point), *repeat)).or_insert(header.len());
            if column == header.len() {
                let is_taken = FIXED_COLUMNS.contains(&point.name.as_str());
                header.push(format!("{}{}", if is_taken { POINT_PREFIX } else { "" }, heading(point)));
            }
            columns[which].push(column);
        }
        header.push("error".into());
        let format = if format == Format::Table { Format::Csv } else { format };
        Self { format, header, columns, selection_of, last: only_changes.then(HashMap::new) }
    }

    /// What goes before the first sample.
    pub fn header(&self) -> String {
        Grid { header: self.header.clone(), rows: Vec::new() }.csv(self.format == Format::Csv)
    }

    /// `None` if only changes are wanted, and neither a value nor the error has changed.
    pub fn line(&mut self, sample: &Sample<'a>) -> Option<String> {
        let Some(last) = &mut self.last else { return Some(self.render(sample, &sample.readout)) };
        let (changes, last_error) = last.entry(sample.unit).or_default();
        let (changed, error) = (changes.filter(&sample.readout), sample.failure.as_deref().map(failure_name));
        if changed.readings.is_empty() && error == *last_error {
            return None;
        }
        *last_error = error;
        Some(self.render(sample, &changed))
    }

    fn render(&self, sample: &Sample, shown: &Readout) -> String {
        let values = Values::of(sample.unit, shown);
        match self.format {
            Format::Json => {
                let mut object = json!({"time": rfc3339(sample.time), "unit": sample.unit});
                if !sample.readout.readings.is_empty() {
                    object["values"] = values.json()["values"].take();
                    object["response_ms"] = json!(millis(sample.round_trip));
                }
                object["retries"] = sample.counts.retries.into();
                object["repeated_reads"] = sample.counts.repeats.into();
                json_line(&with_error(object, sample.failure.as_deref()))
            }
            Format::Value => bare_lines(&values.values()),
            Format::Hex => values.hex(),
            Format::Csv | Format::Table => Grid { header: Vec::new(), rows: vec![self.row(sample, shown)] }.csv(false),
        }
    }

    fn row(&self, sample: &Sample, shown: &Readout) -> Vec<Cell> {
        let mut row = vec![Cell::Text(rfc3339(sample.time)), Cell::number(sample.unit)];
        row.resize(self.header.len() - 1, Cell::text(""));
        let columns = &self.columns[self.selection_of[&sample.unit]];
        for (reading, mark) in shown.iter() {
            // Among changes, an empty cell already means that the value is as it was.
            if reading.value != Value::NotAvailable || self.last.is_some() {
                row[columns[mark.index]] = Cell::value(&reading.value);
            }
        }
        row.push(Cell::Text(sample.failure.as_deref().map(failure_name).unwrap_or_default()));
        row
    }
}
