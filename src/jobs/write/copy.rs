//! `write-multi --from`: makes a unit hold saved values, by writing only those that differ.

use std::collections::HashMap;

use super::job::Job;
use super::plan::{Style, Write};
use super::saved::{Row, unquoted};
use super::send::fetch;
use super::values::{Assignment, Target};
use crate::exchange::Master;
use crate::failure::{Failure, Result};
use crate::profile::{Access, Point, Profile};
use crate::text::printable;
use crate::value::{Type, Value, parse_decimal};

/// What `read` prints for a number that has no value.
const NO_VALUE: [&str; 7] = ["n/a", "null", "invalid", "exponent unknown", "NaN", "inf", "-inf"];

/// Why a value in the file is not written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Skip {
    ReadOnly,
    ChangesLine,
    /// The profile doesn't say so, but its name and its values on both devices do.
    LikelyUnit,
    /// Other values are encoded with the exponent that each device has.
    Exponent,
    NoValue,
    NoName,
}

#[derive(Debug, thiserror::Error)]
enum RowError {
    #[error(
        "the file has it at {saved}, but the profile has it at {place}; use the profile and options that it was read with"
    )]
    Moved { saved: String, place: String },
    #[error("the value {value} and the label '{label}' disagree; correct the value, or clear the label")]
    LabelDisagrees { value: String, label: String },
    #[error("{0} looks like a number that a spreadsheet has rounded; write all its digits")]
    Rounded(String),
    #[error("'{0}' must have one digit for each bit, or start with 0x")]
    BitCount(String),
    #[error("it takes {allowed}, not '{value}'")]
    NotAllowed { allowed: String, value: String },
    #[error("it can only be written, so it can't be compared; use `mbdiag write` for it")]
    WriteOnly,
    #[error("the file gives it two different values")]
    Twice,
    #[error(transparent)]
    Value(#[from] Box<Failure>),
}

pub struct SettingsCopy<'a> {
    /// Writes every value at first, and only those that differ after [`SettingsCopy::compare`].
    pub job: Job<'a>,
    pub skipped: Vec<(String, Skip)>,
    /// The bytes that the device held for each of the job's values. Empty before the comparison.
    pub held: Vec<Vec<u8>>,
    pub unchanged: usize,
    /// The unit that the values were read from.
    source: Option<u8>,
}

impl<'a> SettingsCopy<'a> {
    /// Checks every row, without a line.
    pub fn new(target: Target<'a>, rows: &[&Row]) -> Result<Self> {
        let profile = target.profile;
        let (mut values, mut unscaled, mut skipped, mut given) = (Vec::new(), Vec::new(), Vec::new(), HashMap::new());
        let rules = SkipRules::of(profile);
        for &row in rows {
            if row.name.is_empty() {
                skipped
                    .push((row.address.map_or("a row".into(), |address| format!("address {address}")), Skip::NoName));
                continue;
            }
            let point = profile.point(&row.name)?;
            let refuse = |error: RowError| Failure::input(format!("{}: {error}", point.name));
            if let Some(skip) = rules.skip(point, row) {
                skipped.push((point.name.clone(), skip));
                continue;
            }
            match given.insert(&point.name, &row.value) {
                Some(earlier) if *earlier == row.value => continue,
                Some(_) => return Err(refuse(RowError::Twice)),
                None => check_point(point, row).map_err(refuse)?,
            }
            if point.exponent.is_some() {
                unscaled.push((point, scaled_value(point, row).map_err(refuse)?));
            } else {
                values.push(Assignment { point: point.clone(), raw: encode(point, row).map_err(refuse)? });
            }
        }
        let job = Job::new(target, values, unscaled, Style::Copy)?;
        Ok(Self { job, skipped, held: Vec::new(), unchanged: 0, source: rows.iter().find_map(|row| row.unit) })
    }

    /// Reads the current values, and leaves the job with those that differ.
    pub fn compare(&mut self, master: &mut Master) -> Result<()> {
        self.job.read_exponents(master)?;
        let Target { unit, profile, .. } = self.job.target;
        let mut cells = HashMap::new();
        for &Write { place, .. } in &self.job.writes {
            let bytes = fetch(master, unit, place, profile).map_err(|failure| failure.adding("nothing was written"))?;
            let keys = place.span.addresses().map(|address| (place.table, place.width, address));
            cells.extend(keys.zip(bytes.chunks(place.width).map(Vec::from)));
        }
        let mut different = Vec::new();
        for value in std::mem::take(&mut self.job.values) {
            let place = value.point.place;
            let cell = |address| cells.get(&(place.table, place.width, address));
            let held: Vec<u8> = place.span.addresses().filter_map(cell).flatten().copied().collect();
            let (was, wanted) = (value.point.reading(&held).value, value.reading().value);
            if was == wanted {
                self.unchanged += 1;
            } else if self.is_likely_unit(&value.point, &was, &wanted) {
                self.skipped.push((value.point.name, Skip::LikelyUnit));
            } else {
                self.held.push(held);
                different.push(value);
            }
        }
        self.job = Job::new(self.job.target, different, Vec::new(), Style::Copy)?;
        Ok(())
    }

    /// A register list doesn't mark the unit register. Copying it would give two devices the same unit.
    fn is_likely_unit(&self, point: &Point, was: &Value, wanted: &Value) -> bool {
        let words = ["addr", "adres", "slave", "unit", "station", "node", "modbus"];
        let is_named_so =
            words.iter().any(|word| point.name.contains(word)) || point.name.split('_').any(|word| word == "id");
        let is_source = self.source.is_none_or(|source| wanted.as_integer() == Some(source.into()));
        is_named_so && is_source && was.as_integer() == Some(self.job.target.unit.into())
    }
}

struct SkipRules<'a> {
    line_points: Vec<&'a Point>,
    exponents: std::collections::HashSet<&'a str>,
}

impl<'a> SkipRules<'a> {
    fn of(profile: &'a Profile) -> Self {
        let exponents = profile.points.iter().filter_map(|point| Some(point.exponent.as_ref()?.name.as_str()));
        Self {
            line_points: profile.all_points().filter(|point| point.changes.is_some()).collect(),
            exponents: exponents.collect(),
        }
    }

    fn skip(&self, point: &Point, row: &Row) -> Option<Skip> {
        let is_missing = match point.format.ty.is_text() {
            true => row.value.is_empty() && unedited(point, row).is_none(),
            false => row.value.trim().is_empty() || NO_VALUE.contains(&row.value.trim()),
        };
        let rules = [
            (point.access == Access::Read, Skip::ReadOnly),
            // A whole register may be listed beside its field for the baud rate.
            (self.line_points.iter().any(|other| share_bits(point, other)), Skip::ChangesLine),
            (self.exponents.contains(point.name.as_str()), Skip::Exponent),
            (is_missing, Skip::NoValue),
        ];
        rules.into_iter().find_map(|(applies, skip)| applies.then_some(skip))
    }
}

fn share_bits(a: &Point, b: &Point) -> bool {
    let (first, second) = if a.address() <= b.address() { (a, b) } else { (b, a) };
    let write = |point: &Point| Write::of(&Assignment { point: point.clone(), raw: vec![0; point.place.bytes()] }, 0);
    a.place.same_kind(&b.place) && a.place.span.overlaps(b.place.span) && write(first).shares_bits(&write(second))
}

fn check_point(point: &Point, row: &Row) -> std::result::Result<(), RowError> {
    let is_same_table = row.table.is_empty() || row.table == point.place.table.to_string();
    if !is_same_table || row.address.is_some_and(|address| address != point.address()) {
        let saved = format!("{} {}", row.table, row.address.unwrap_or(point.address()));
        return Err(RowError::Moved { saved: saved.trim().into(), place: point.place.to_string() });
    }
    if point.access == Access::Write { Err(RowError::WriteOnly) } else { Ok(()) }
}

/// The saved bytes, if they still give the row's value. They keep what printing loses: control characters in text,
/// and the last digits of a scaled float.
fn unedited<'r>(point: &Point, row: &'r Row) -> Option<&'r [u8]> {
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

/// The value of a row, in the form that `write` takes.
fn typed_value(point: &Point, row: &Row) -> std::result::Result<String, RowError> {
    let text = number(&row.value);
    match point.format.ty {
        ty if ty.is_text() => Ok(row.value.clone()),
        Type::Bits if !text.starts_with("0x") && !text.starts_with("0b") => {
            let (digits, mask) = (text.replace(' ', ""), point.format.mask(point.place.bytes()));
            let bits: u32 = mask.iter().map(|byte| byte.count_ones()).sum();
            (digits.len() == bits as usize).then(|| format!("0b{digits}")).ok_or(RowError::BitCount(text))
        }
        _ if text.contains("E+") => Err(RowError::Rounded(text)),
        _ => Ok(text),
    }
}

/// For a point with an exponent, which is encoded later.
fn scaled_value(point: &Point, row: &Row) -> std::result::Result<String, RowError> {
    let value = typed_value(point, row)?;
    let number = parse_decimal(&value).map_err(Failure::input)?;
    if !Value::Number(number).is_within(point.min, point.max) {
        return Err(RowError::NotAllowed { allowed: point.allowed(), value });
    }
    Ok(value)
}

fn encode(point: &Point, row: &Row) -> std::result::Result<Vec<u8>, RowError> {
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
            // The value column has a label's number. `write` would take that for a label such as "2" (stop bits).
            let labelled = point.format.encode(&value, point.place.bytes()).ok();
            match labelled.filter(|raw| point.reading(raw).label().is_some()) {
                Some(raw) => raw,
                None => Assignment::new(point.clone(), &value)?.raw,
            }
        }
    };
    let mask = point.format.mask(raw.len());
    raw.iter_mut().zip(mask).for_each(|(byte, mask)| *byte &= mask);

    // Someone who edits only the label expects a change.
    let is_row_label = |label: &str| label.eq_ignore_ascii_case(&row.label);
    let has_label =
        |raw: &[u8]| raw.len() == point.place.bytes() && point.reading(raw).label().is_some_and(is_row_label);
    if point.labels.values().any(|label| is_row_label(label))
        && !has_label(&raw)
        && !row.raw.as_deref().is_some_and(has_label)
    {
        return Err(RowError::LabelDisagrees { value: row.value.clone(), label: row.label.clone() });
    }
    Ok(raw)
}
