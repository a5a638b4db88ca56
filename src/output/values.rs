//! Values read or written.

use serde_json::{Value as Json, json};

use super::{Cell, Grid, Report, hex_dump};
use crate::codec::{pack_bits, spaced_hex, words};
use crate::profile::Reading;
use crate::text::joined;
use crate::value::{Order, Type};

pub struct Values<'a> {
    pub unit: u8,
    pub readings: &'a [Reading<'a>],
    /// One of several units, so the table must say which.
    pub among_others: bool,
    /// They are `--type all`: the same registers read in every way.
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
    if !point.name.is_empty() {
        object["name"] = json!(point.name);
        object["uom"] = json!(Some(&point.uom).filter(|uom| !uom.is_empty()));
        object["label"] = json!(reading.label());
    }
    object
}

/// `230.1 V`, or `2 (overload)`.
pub fn with_meaning(reading: &Reading) -> String {
    match reading.label() {
        Some(label) => format!("{} ({label})", reading.value),
        None => format!("{} {}", reading.value, reading.point.uom).trim_end().into(),
    }
}

impl<'a> Values<'a> {
    pub fn new(unit: u8, readings: &'a [Reading<'a>]) -> Self {
        Self { unit, readings, among_others: false, side_by_side: false, extra: json!({}) }
    }

    fn row(&self, reading: &Reading, raw: String) -> [Cell; 11] {
        let (point, table) = (reading.point, reading.point.place.table);
        [
            Cell::number(self.unit),
            Cell::text(&point.name),
            Cell::text(table),
            Cell::number(point.address()),
            Cell::text(table.reference(point.address())),
            Cell::text(point.format.ty),
            Cell::text(point.format.order),
            Cell::text(raw),
            Cell::value(&reading.value),
            Cell::text(&point.uom),
            Cell::text(reading.label().unwrap_or_default()),
        ]
    }

    fn rows(&self, raw: impl Fn(&Reading) -> String) -> Grid {
        let header = ["unit", "name", "table", "address", "reference", "type", "order", "raw", "value", "uom", "label"];
        Grid::new(header, self.readings.iter().map(|reading| self.row(reading, raw(reading))))
    }

    /// A row for each address and order, and a column for each of `types`.
    fn pivot(&self, types: &[Type]) -> Grid {
        let header = ["address", "order", "raw"]
            .map(String::from)
            .into_iter()
            .chain(types.iter().map(Type::to_string))
            .collect();
        let chosen: Vec<&Reading> =
            self.readings.iter().filter(|reading| types.contains(&reading.point.format.ty)).collect();
        let key = |reading: &Reading| (reading.point.address(), reading.point.format.order);
        let row = |same: &[&Reading]| {
            let head = [
                Cell::number(same[0].point.address()),
                Cell::text(same[0].point.format.order),
                Cell::text(raw_words(same[0], 2)),
            ];
            let cell = |ty: &Type| {
                same.iter()
                    .find(|reading| reading.point.format.ty == *ty)
                    .map_or(Cell::text(""), |reading| Cell::value(&reading.value))
            };
            head.into_iter().chain(types.iter().map(cell)).collect()
        };
        Grid { header, rows: chosen.chunk_by(|a, b| key(a) == key(b)).map(row).collect() }
    }
}

/// Register by register, if there are no more than `most`.
fn raw_words(reading: &Reading, most: usize) -> String {
    if reading.raw.len() > most * 2 {
        String::new()
    } else {
        joined(words(&reading.raw).map(|word| format!("{word:04X}")), " ")
    }
}

impl Report for Values<'_> {
    fn json(&self) -> Json {
        let mut object =
            json!({"unit": self.unit, "values": self.readings.iter().map(reading_json).collect::<Vec<_>>()});
        for (key, value) in self.extra.as_object().into_iter().flatten() {
            object[key] = value.clone();
        }
        object
    }

    fn grid(&self) -> Grid {
        self.rows(|reading| spaced_hex(&reading.raw))
    }

    fn table(&self) -> String {
        use Type::*;
        let title = if self.among_others { format!("unit {}\n", self.unit) } else { "".into() };
        if self.side_by_side {
            let tables = [&[U16, I16, Bcd, Bits][..], &[U32, I32, F32], &[U64, I64], &[F64], &[String, Utf16]]
                .map(|types| self.pivot(types).table());
            return title + &joined(tables.iter().filter(|table| !table.is_empty()), "\n");
        }
        let named = self.readings.iter().any(|reading| !reading.point.name.is_empty());
        let hidden: &[&str] = if named { &["unit", "order", "table", "type"] } else { &["unit", "order"] };
        title + &self.rows(|reading| raw_words(reading, 4)).without(hidden).table()
    }

    fn values(&self) -> Vec<String> {
        self.readings.iter().map(|reading| reading.value.to_string()).collect()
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
