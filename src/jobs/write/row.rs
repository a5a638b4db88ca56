//! From a saved row to the bytes of its point.

use super::saved::{Row, unquoted};
use super::values::Assignment;
use crate::failure::Failure;
use crate::profile::{Access, Point};
use crate::text::printable;
use crate::value::{Type, Value, parse_decimal};

#[derive(Debug, thiserror::Error)]
pub enum RowError {
    #[error(
        "the file has it at {saved}, but the profile has it at {place}; use the profile and options that it was read with"
    )]
    Moved { saved: String, place: String },
    #[error("the value {value} and the label '{label}' disagree; correct the value, or clear the label")]
    LabelDisagrees { value: String, label: String },
    #[error("{0} looks like a number that a spreadsheet has rounded; write all its digits")]
    Rounded(String),
    #[error(
        "'{value}' looks like '{saved}' after a spreadsheet or another program changed it; restore it, or clear its raw bytes to write '{value}'"
    )]
    Reformatted { value: String, saved: String },
    #[error("the file has it in {saved}, but the profile has it in {uom}; convert the value, and correct its uom")]
    OtherUom { saved: String, uom: String },
    #[error("'{0}' must have one digit for each bit, or start with 0x")]
    BitCount(String),
    #[error("it takes {allowed}, not '{value}'")]
    NotAllowed { allowed: String, value: String },
    #[error("it can only be written, so it can't be compared; use `mbdiag write` for it")]
    WriteOnly,
    #[error("the row '{0}' looks like a comment; delete the row to leave the point unchanged, or correct its name")]
    Comment(String),
    #[error("the file gives it two different values")]
    Twice,
    #[error(transparent)]
    Value(#[from] Box<Failure>),
    #[error(transparent)]
    Unwritable(Box<Failure>),
}

pub fn check_point(point: &Point, row: &Row) -> Result<(), RowError> {
    // Names match without their punctuation, so `#level` would be written.
    if row.name != point.name && !row.name.starts_with(char::is_alphanumeric) {
        return Err(RowError::Comment(row.name.clone()));
    }
    let is_same_table = row.table.is_empty() || row.table.trim().eq_ignore_ascii_case(&point.place.table.to_string());
    if !is_same_table || row.address.is_some_and(|address| address != point.address()) {
        let saved = format!("{} {}", row.table, row.address.unwrap_or(point.address()));
        return Err(RowError::Moved { saved: saved.trim().into(), place: point.place.to_string() });
    }
    if differs(&row.uom, &point.uom) {
        return Err(RowError::OtherUom { saved: row.uom.clone(), uom: point.uom.clone() });
    }
    if point.access == Access::Write { Err(RowError::WriteOnly) } else { Ok(()) }
}

/// Compares only ASCII letters and digits, because a spreadsheet may damage characters such as `°`.
fn differs(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|text| text.replace(|c: char| !c.is_ascii_alphanumeric(), ""));
    !a.is_empty() && !b.is_empty() && !a.eq_ignore_ascii_case(&b)
}

/// Spreadsheets and JSON tools keep a number as a float. They turn the text `0012` into `12`, and keep only about 15
/// digits of a long number. The saved bytes show when that may have happened.
fn check_not_reformatted(point: &Point, row: &Row) -> Result<(), RowError> {
    let Some(raw) = row.raw.as_deref().filter(|raw| raw.len() == point.place.bytes()) else { return Ok(()) };
    let (value, saved) = (number(&row.value), point.reading(raw).value);
    let may_be_damaged = match &saved {
        Value::Text(text) => *text != row.value,
        Value::Number(saved) => parse_decimal(&value).is_ok_and(|value| value != *saved),
        _ => false,
    };
    let saved = saved.to_string();
    match (value.parse::<f64>(), saved.trim().parse::<f64>()) {
        (Ok(new), Ok(old)) if may_be_damaged && (new - old).abs() <= old.abs() * 1e-14 => {
            Err(RowError::Reformatted { value: row.value.clone(), saved })
        }
        _ => Ok(()),
    }
}

/// The saved bytes, if they still give the row's value. They keep what printing loses: control characters in text,
/// and the last digits of a scaled float.
pub fn unedited<'r>(point: &Point, row: &'r Row) -> Option<&'r [u8]> {
    let raw = row.raw.as_deref().filter(|raw| raw.len() == point.place.bytes())?;
    let is_same = match point.reading(raw).value {
        Value::Text(text) => text == row.value || unquoted(&printable(&text)) == row.value,
        Value::Bits(_) => false,
        Value::Float(float) => number(&row.value).parse() == Ok(float),
        value => value.to_string() == number(&row.value),
    };
    is_same.then_some(raw)
}

/// Accepts a decimal comma, except where it could separate thousands. Encoding refuses that.
fn number(text: &str) -> String {
    match text.trim().split_once(',') {
        Some((whole, fraction)) if fraction.len() != 3 || whole.trim_start_matches('-') == "0" => {
            format!("{whole}.{fraction}")
        }
        _ => text.trim().into(),
    }
}

/// A spreadsheet saves a long number as it shows it: `1.23457E+11`.
fn is_rounded(text: &str) -> bool {
    text.contains("E+") && text.parse::<f64>().is_ok()
}

/// The value of a row, in the form that `write` takes.
fn typed_value(point: &Point, row: &Row) -> Result<String, RowError> {
    let text = number(&row.value);
    match point.format.ty {
        ty if ty.is_text() && !is_rounded(&text) => Ok(row.value.clone()),
        Type::Bits if !text.starts_with("0x") && !text.starts_with("0b") => {
            let (digits, mask) = (text.replace(' ', ""), point.format.mask(point.place.bytes()));
            let bits: u32 = mask.iter().map(|byte| byte.count_ones()).sum();
            (digits.len() == bits as usize).then(|| format!("0b{digits}")).ok_or(RowError::BitCount(text))
        }
        _ if is_rounded(&text) => Err(RowError::Rounded(text)),
        _ => Ok(text),
    }
}

/// For a point with an exponent, which is encoded later.
pub fn scaled_value(point: &Point, row: &Row) -> Result<String, RowError> {
    let value = typed_value(point, row)?;
    let number = parse_decimal(&value).map_err(Failure::input)?;
    if !Value::Number(number).is_within(point.min, point.max) {
        return Err(RowError::NotAllowed { allowed: point.allowed(), value });
    }
    Ok(value)
}

pub fn encode(point: &Point, row: &Row) -> Result<Vec<u8>, RowError> {
    let is_allowed = |raw: &[u8]| {
        let reading = point.reading(raw);
        reading.label().is_some() || (point.labels.is_empty() && reading.value.is_within(point.min, point.max))
    };
    // A byte's register may hold other data, which is not part of the value.
    let saved = unedited(point, row).filter(|raw| is_allowed(raw) && !matches!(point.format.ty, Type::U8 | Type::I8));
    let mut raw = match saved {
        Some(raw) => raw.to_vec(),
        None => {
            let value = typed_value(point, row)?;
            check_not_reformatted(point, row)?;
            // The value column has a label's number. `write` would take that for a label such as "2" (stop bits).
            let labelled = point.format.encode(&value, point.place.bytes()).ok();
            match labelled.filter(|raw| point.reading(raw).label().is_some()) {
                Some(raw) => raw,
                None => Assignment::new(point.clone(), &value).map_err(RowError::Unwritable)?.raw,
            }
        }
    };
    let mask = point.format.mask(raw.len());
    raw.iter_mut().zip(mask).for_each(|(byte, mask)| *byte &= mask);

    // Someone who edits only the label expects a change.
    let is_row_label = |label: &str| label.eq_ignore_ascii_case(&row.label);
    let has_label =
        |raw: &[u8]| raw.len() == point.place.bytes() && point.reading(raw).label().is_some_and(is_row_label);
    let is_known = point.labels.values().any(|label| is_row_label(label));
    let is_mistyped =
        saved.is_some_and(|raw| point.reading(raw).label().is_some_and(|label| differs(label, &row.label)));
    if is_mistyped || (is_known && !has_label(&raw) && !row.raw.as_deref().is_some_and(has_label)) {
        return Err(RowError::LabelDisagrees { value: row.value.clone(), label: row.label.clone() });
    }
    Ok(raw)
}
