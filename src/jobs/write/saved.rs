//! Reads the file of `write-multi --from`: what `read -f csv` or `read --json` printed, perhaps edited since.

use std::collections::BTreeSet;

use serde::Deserialize;
use serde_json::Value as Json;

use crate::text::joined;
use crate::value::{Value, parse_decimal};

#[derive(Debug, thiserror::Error)]
pub enum SavedError {
    #[error("there is no header with the columns name and value")]
    NoHeader,
    #[error("there are two columns named {0}; keep one of them")]
    RepeatedColumn(&'static str),
    #[error("there are no named values")]
    NoNames,
    #[error("line {0} has too few columns, so it may have been cut off")]
    ShortRow(u64),
    #[error("line {0} has more columns than the header; a value with a comma needs quotes")]
    LongRow(u64),
    #[error("line {line}: '{text}' is not a valid {column}")]
    BadCell { line: u64, column: &'static str, text: String },
    #[error("it holds the error of a read that failed, not values")]
    FailedRead,
    #[error("it has values of several units, and {0} has no unit")]
    RowWithoutUnit(String),
    #[error("it has values of units {saved}, and none for unit {unit}")]
    UnitMissing { saved: String, unit: u8 },
    #[error("it was read from unit {0}, and no -u says which units to write to")]
    UnitNotGiven(String),
    #[error(transparent)]
    Csv(#[from] csv::Error),
    #[error(transparent)]
    Json(#[from] serde_json::Error),
}

/// One value. Only its name and value are required.
#[derive(Debug, Default)]
pub struct Row {
    pub unit: Option<u8>,
    pub name: String,
    /// As `read` prints it in a CSV. Empty for `null`.
    pub value: String,
    /// The bytes that the device held. They are out of date if the value was edited.
    pub raw: Option<Vec<u8>>,
    pub label: String,
    pub uom: String,
    pub table: String,
    pub address: Option<u16>,
}

pub struct Saved {
    rows: Vec<Row>,
    /// The units that the values were read from.
    units: BTreeSet<u8>,
}

impl Saved {
    pub fn parse(text: &str) -> Result<Self, SavedError> {
        let rows = if text.trim_start().starts_with(['{', '[']) { json_rows(text)? } else { csv_rows(text)? };
        if rows.iter().all(|row| row.name.is_empty()) {
            return Err(SavedError::NoNames);
        }
        let units: BTreeSet<u8> = rows.iter().filter_map(|row| row.unit).collect();
        match rows.iter().find(|row| row.unit.is_none() && units.len() > 1) {
            Some(row) => Err(SavedError::RowWithoutUnit(row.name.clone())),
            None => Ok(Self { rows, units }),
        }
    }

    /// The units to write to if `-u` is not given. They are the `default` ones, but only if the file agrees.
    pub fn default_units(&self, default: Vec<u8>) -> Result<Vec<u8>, SavedError> {
        match self.units.len() {
            0 => Ok(default),
            _ if self.units.iter().all(|unit| default.contains(unit)) => Ok(self.units.iter().copied().collect()),
            _ => Err(SavedError::UnitNotGiven(joined(&self.units, ","))),
        }
    }

    /// The values of one unit go to any unit. In a file of several units, each gets its own.
    pub fn rows_for(&self, unit: u8) -> Result<Vec<&Row>, SavedError> {
        if self.units.len() > 1 && !self.units.contains(&unit) {
            return Err(SavedError::UnitMissing { saved: joined(&self.units, ", "), unit });
        }
        Ok(self.rows.iter().filter(|row| self.units.len() <= 1 || row.unit == Some(unit)).collect())
    }
}

/// Removes the apostrophe that stops a spreadsheet from running text as a formula.
pub fn unquoted(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| text.trim_start().starts_with(['=', '+', '-', '@'])).unwrap_or(cell)
}

fn bytes(text: &str) -> Option<Vec<u8>> {
    hex::decode(text.replace(' ', "")).ok().filter(|bytes| !bytes.is_empty())
}

/// Other programs may save 17 as `17.0`.
fn whole<T: TryFrom<i64>>(text: &str) -> Option<T> {
    Value::Number(parse_decimal(text).ok()?).as_integer()?.try_into().ok()
}

fn csv_rows(text: &str) -> Result<Vec<Row>, SavedError> {
    let column =
        |header: &csv::StringRecord, name: &str| header.iter().position(|cell| cell.trim().eq_ignore_ascii_case(name));
    let is_header = |record: &csv::StringRecord| column(record, "name").and(column(record, "value")).is_some();
    for delimiter in *b",;\t|" {
        let reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(text.as_bytes());
        let mut records = reader.into_records();
        let Some(mut header) = records.by_ref().flatten().find(is_header) else { continue };
        let mut rows = Vec::new();
        for record in records {
            let record = record?;
            let line = record.position().map_or(0, csv::Position::line);
            // Files that were joined have a header each.
            if is_header(&record) {
                header = record;
                continue;
            }
            if record.iter().all(|cell| cell.trim().is_empty()) {
                continue;
            }
            let is_repeated =
                |name: &&str| header.iter().filter(|cell| cell.trim().eq_ignore_ascii_case(name)).count() > 1;
            if let Some(name) = ["unit", "name", "value"].into_iter().find(is_repeated) {
                return Err(SavedError::RepeatedColumn(name));
            }
            if record.len() < header.len().min(column(&header, "value").unwrap_or(0) + 2) {
                return Err(SavedError::ShortRow(line));
            }
            if record.iter().skip(header.len()).any(|cell| !cell.trim().is_empty())
                || has_split_number(&header, &record)
            {
                return Err(SavedError::LongRow(line));
            }
            let cell = |name| unquoted(column(&header, name).and_then(|index| record.get(index)).unwrap_or_default());
            let bad = |column| SavedError::BadCell { line, column, text: cell(column).into() };
            let given = |name| Some(cell(name).trim()).filter(|text| !text.is_empty());
            // The value of a point that the device refused is shown as a dash.
            let is_refused = cell("label").trim().starts_with("refused:") && given("raw").is_none();
            rows.push(Row {
                unit: given("unit").map(|text| whole(text).ok_or_else(|| bad("unit"))).transpose()?,
                name: cell("name").trim().into(),
                value: if is_refused { String::new() } else { cell("value").into() },
                raw: bytes(cell("raw")),
                label: cell("label").trim().into(),
                uom: cell("uom").trim().into(),
                table: cell("table").trim().into(),
                address: given("address").map(|text| whole(text).ok_or_else(|| bad("address"))).transpose()?,
            });
        }
        return Ok(rows);
    }
    Err(SavedError::NoHeader)
}

/// Whether `21,5` was typed without quotes. The extra cell may be an empty one at the end.
fn has_split_number(header: &csv::StringRecord, record: &csv::StringRecord) -> bool {
    let after_value =
        header.iter().zip(record.iter().skip(1)).find(|(name, _)| name.trim().eq_ignore_ascii_case("value"));
    record.len() > header.len() && after_value.is_some_and(|(_, cell)| cell.trim().parse::<u64>().is_ok())
}

#[derive(Deserialize)]
struct Object {
    unit: Option<u8>,
    values: Option<Vec<Entry>>,
    error: Option<Json>,
}

#[derive(Deserialize)]
struct Entry {
    name: Option<String>,
    value: Json,
    raw: Option<String>,
    label: Option<String>,
    uom: Option<String>,
    table: Option<String>,
    address: Option<u16>,
}

fn json_rows(text: &str) -> Result<Vec<Row>, SavedError> {
    let objects: Vec<Object> = if text.trim_start().starts_with('[') {
        serde_json::from_str(text)?
    } else {
        serde_json::Deserializer::from_str(text).into_iter().collect::<Result<_, _>>()?
    };
    let mut rows = Vec::new();
    for Object { unit, values, error } in objects {
        let values = values.ok_or(if error.is_some() { SavedError::FailedRead } else { SavedError::NoNames })?;
        rows.extend(values.into_iter().map(|entry| Row {
            unit,
            name: entry.name.unwrap_or_default(),
            value: json_text(&entry.value),
            raw: entry.raw.as_deref().and_then(bytes),
            label: entry.label.unwrap_or_default(),
            uom: entry.uom.unwrap_or_default(),
            table: entry.table.unwrap_or_default(),
            address: entry.address,
        }));
    }
    Ok(rows)
}

fn json_text(value: &Json) -> String {
    match value {
        Json::Null => String::new(),
        Json::Bool(on) => u8::from(*on).to_string(),
        Json::String(text) => text.clone(),
        // JSON lists bits from the lowest.
        Json::Array(bits) if bits.iter().all(Json::is_boolean) => bits.iter().rev().map(json_text).collect(),
        other => other.to_string(),
    }
}
