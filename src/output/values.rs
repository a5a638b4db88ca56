//! Values read or written.

use serde_json::{Value as Json, json};

use super::all_types::spaced_words;
use super::{Cell, Grid, Report, all_types, hex_dump, with_error};
use crate::codec::{pack_bits, spaced_hex};
use crate::jobs::read::{Mark, Readout, flipped_bits};
use crate::profile::Reading;
use crate::value::{Order, Value};

pub struct Values<'a> {
    pub unit: u8,
    pub readings: &'a [Reading<'a>],
    /// One for each reading, or none.
    pub marks: &'a [Mark<'a>],
    /// One of several units, so the table must say which.
    pub among_others: bool,
    /// They are `--type all`: the same registers in every type and order.
    pub side_by_side: bool,
    /// More keys for the JSON object.
    pub extra: Json,
}

pub fn reading_json(reading: &Reading) -> Json {
    let point = reading.point;
    let mut object = json!({"table": point.place.table, "address": point.address(), "type": point.format.ty, "raw": spaced_hex(&reading.raw), "value": reading.value});
    if point.format.order != Order::Abcd {
        object["order"] = json!(point.format.order);
    }
    if point.guess {
        object["guess"] = json!(true);
    }
    if !point.name.is_empty() {
        object["name"] = json!(point.name);
        object["uom"] = json!(Some(&point.uom).filter(|uom| !uom.is_empty()));
        object["label"] = json!(label(reading));
    }
    object
}

fn marked_json(reading: &Reading, mark: &Mark) -> Json {
    let mut object = reading_json(reading);
    if let Some(was) = &mark.was {
        object["was"] = json!(was.value);
        object["was_raw"] = json!(spaced_hex(&was.raw));
        object["flipped"] = flipped_bits(was, reading).into_iter().map(|(bit, _)| bit).collect();
        object["moves"] = json!(reading.point.moves);
    }
    with_error(object, mark.refusal.as_deref())
}

/// A refused point has no bytes to look up.
fn label<'a>(reading: &'a Reading) -> Option<&'a str> {
    if reading.raw.is_empty() { None } else { reading.label() }
}

/// `230.1 V`, or `2 (overload)`.
pub fn with_meaning(reading: &Reading) -> String {
    match label(reading) {
        Some(label) => format!("{} ({label})", reading.value),
        None if reading.value == Value::NotAvailable => reading.value.to_string(),
        None => format!("{} {}", reading.value, reading.point.uom).trim_end().into(),
    }
}

impl<'a> Values<'a> {
    pub fn new(unit: u8, readings: &'a [Reading<'a>]) -> Self {
        Self { unit, readings, marks: &[], among_others: false, side_by_side: false, extra: json!({}) }
    }

    pub fn of(unit: u8, readout: &'a Readout<'a>) -> Self {
        Self { marks: &readout.marks, ..Self::new(unit, &readout.readings) }
    }

    pub(super) fn title(&self) -> String {
        if self.among_others { format!("unit {}\n", self.unit) } else { String::new() }
    }

    /// `for_people` shortens the raw bytes and shows a missing value as text, which a CSV leaves empty.
    fn row(&self, index: usize, for_people: bool) -> [Cell; 11] {
        let reading = &self.readings[index];
        let (point, table) = (reading.point, reading.point.place.table);
        let refusal = self.marks.get(index).and_then(|mark| mark.refusal.as_deref());
        let raw = if for_people { raw_words(reading) } else { spaced_hex(&reading.raw) };
        let value = match reading.value {
            Value::NotAvailable if !for_people => Cell::number(""),
            _ if refusal.is_some() => Cell::number("-"),
            _ => Cell::value(&reading.value),
        };
        let label = match (refusal, label(reading)) {
            (Some(failure), _) => format!("refused: {}", failure.label()),
            (None, Some(label)) => label.into(),
            (None, None) if point.guess && for_people => format!("guessed {}", point.format.ty),
            (None, None) => String::new(),
        };
        [
            Cell::number(self.unit),
            Cell::text(&point.name),
            Cell::text(table),
            Cell::number(point.address()),
            Cell::text(table.reference(point.address())),
            Cell::text(point.format.ty),
            Cell::text(point.format.order),
            Cell::text(raw),
            value,
            Cell::text(&point.uom),
            Cell::Text(label),
        ]
    }

    fn rows(&self, for_people: bool) -> Grid {
        let header = ["unit", "name", "table", "address", "reference", "type", "order", "raw", "value", "uom", "label"];
        Grid::new(header, (0..self.readings.len()).map(|index| self.row(index, for_people)))
    }
}

/// Register by register, if there are no more than four.
pub(super) fn raw_words(reading: &Reading) -> String {
    if reading.raw.len() > 8 { String::new() } else { spaced_words(&reading.raw) }
}

impl Report for Values<'_> {
    fn json(&self) -> Json {
        let value = |(index, reading)| match self.marks.get(index) {
            Some(mark) => marked_json(reading, mark),
            None => reading_json(reading),
        };
        let mut object = json!({"unit": self.unit});
        object["values"] = self.readings.iter().enumerate().map(value).collect();
        if self.side_by_side {
            let plausible = all_types::plausible(self.readings);
            for (index, reading) in self.readings.iter().enumerate() {
                object["values"][index]["plausible"] = json!(all_types::is_among(&plausible, reading));
            }
        }
        for (key, value) in self.extra.as_object().into_iter().flatten() {
            object[key] = value.clone();
        }
        object
    }

    fn grid(&self) -> Grid {
        self.rows(false)
    }

    fn table(&self) -> String {
        let title = self.title();
        if self.side_by_side {
            return title + &all_types::table(self.readings);
        }
        let named = self.readings.iter().any(|reading| !reading.point.name.is_empty());
        let hidden: &[&str] = if named { &["unit", "order", "table", "type"] } else { &["unit", "order"] };
        title + &self.rows(true).without(hidden).table()
    }

    fn values(&self) -> Vec<String> {
        let text = |reading: &Reading| match reading.value {
            Value::NotAvailable => "null".into(),
            _ => reading.value.to_string(),
        };
        self.readings.iter().map(text).collect()
    }

    fn hex(&self) -> String {
        // Fields share a register, which is dumped once.
        let mut cells = std::collections::BTreeMap::new();
        for Reading { point, raw, .. } in self.readings {
            cells.extend(
                point
                    .place
                    .span
                    .addresses()
                    .map(|address| (point.place.table, address))
                    .zip(raw.chunks(point.place.width)),
            );
        }
        let bytes = |bits: bool| {
            cells
                .iter()
                .filter(|((table, _), _)| table.is_bits() == bits)
                .flat_map(|(_, cell)| cell.iter().copied())
                .collect::<Vec<u8>>()
        };
        hex_dump(&[bytes(false), pack_bits(&bytes(true))].concat())
    }
}
