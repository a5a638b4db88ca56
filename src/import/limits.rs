//! A row's minimum and maximum, which a list may give raw or scaled.

use super::cells;
use super::choice::Choice;
use super::entry::Entry;
use super::error::RowError;
use super::headings::Role;
use super::list::List;
use super::numbers::{self, scale_in_unit};
use super::sheet::Row;
use crate::profile::{Access, Point};
use crate::value::{Decimal, Scale, Type, Value};

/// `-40`, `80 °C`, or a spreadsheet's `(40)` and `40-`.
fn limit(list: &List, cell: &str) -> Option<Decimal> {
    let bracketed = cell.strip_prefix('(').and_then(|inner| inner.strip_suffix(')'));
    let negated = bracketed.or(cell.strip_suffix('-')).or(cell.strip_prefix('-'));
    let size = negated.unwrap_or(cell);
    let size = list.mark.number(size).ok().or_else(|| list.mark.number(scale_in_unit(size).0?).ok())?;
    Some(if negated.is_some() { -size.abs() } else { size })
}

/// Whether a limit has digits, but is not a number.
pub fn is_unreadable(list: &List, row: &Row) -> bool {
    let mut ends = [Role::Min, Role::Max].into_iter().filter_map(|role| list.cell(row, role));
    ends.any(|cell| cells::has_digit(cell) && limit(list, cell).is_none())
}

/// The limits as the row gives them.
pub fn written(list: &List, row: &Row) -> (Option<Decimal>, Option<Decimal>) {
    let number = |role| limit(list, list.cell(row, role)?);
    let range = [Role::Range, Role::Uom].into_iter().find_map(|role| list.mark.range(list.cell(row, role)?)).unzip();
    match (number(Role::Min).or(range.0), number(Role::Max).or(range.1)) {
        // Exports fill both with 0 where there are none.
        (Some(min), Some(max)) if min > max || min.is_zero() && max.is_zero() => (None, None),
        ends => ends,
    }
}

/// The scale that converts a row's raw limits to its scaled limits, if it has both.
pub fn implied_scale(list: &List, row: &Row) -> Result<Option<Scale>, RowError> {
    let Some(cell) = list.cell(row, Role::RawMax) else { return Ok(None) };
    let number = |role| limit(list, list.cell(row, role)?);
    let raw = number(Role::RawMin).zip(number(Role::RawMax)).or(list.mark.range(cell));
    let scaled = number(Role::Min).zip(number(Role::Max)).or_else(|| list.mark.range(list.cell(row, Role::Range)?));
    let is_unset = scaled.is_some_and(|(min, max)| min == max)
        || list.cell(row, Role::Max).or(list.cell(row, Role::Range)).is_none();
    match raw.zip(scaled) {
        _ if is_unset || raw.is_none() && (scaled.is_none() || number(Role::RawMax) == number(Role::Max)) => Ok(None),
        Some((raw, scaled)) => Ok(Some(Scale::between(raw, scaled).map_err(|_| RowError::Limits)?)),
        None => Err(RowError::Limits),
    }
}

/// `Some(true)` under a heading such as `Bounds (raw value)`.
pub fn are_headed_raw(list: &List) -> Option<bool> {
    if list.column(Role::RawMax).is_some() {
        return Some(false);
    }
    let mut columns = [Role::Min, Role::Max, Role::Range].into_iter().filter_map(|role| list.column(role));
    columns.any(|column| cells::words(&column.heading).iter().any(|word| word == "raw")).then_some(true)
}

/// In a comma-separated file, words in place of a limit are the rest of the text before them.
pub fn check_shift(list: &List, row: &Row) -> Result<(), RowError> {
    let Some(column) = list.column(Role::Min).filter(|_| list.sheet.separator == Some(b',')) else { return Ok(()) };
    let follows_text = list
        .columns
        .iter()
        .any(|before| before.index + 1 == column.index && matches!(before.role, Some(Role::Name | Role::Description)));
    match row.at(column.index) {
        Some(cell) if follows_text && cell.starts_with(char::is_alphabetic) => {
            Err(RowError::Shifted(',', "its minimum is a text"))
        }
        _ => Ok(()),
    }
}

pub fn largest_raw(ty: Type) -> Option<f64> {
    let bits = if matches!(ty, Type::U8 | Type::I8) { 8 } else { ty.bytes()? * 8 };
    ty.is_integer().then(|| 2f64.powi(bits as i32 - i32::from(ty.is_signed())))
}

fn size(point: &Point) -> Option<f64> {
    [point.min, point.max].into_iter().flatten().map(|end| numbers::float(end).abs()).reduce(f64::max)
}

/// What a scaled point's limits show by themselves: raw ones have no decimals, and scaled ones fit its type.
fn are_raw(point: &Point) -> Option<bool> {
    if [point.min, point.max].into_iter().flatten().any(|end| !end.is_integer()) {
        return Some(false);
    }
    let (most, size, scale) = (largest_raw(point.format.ty)?, size(point)?, point.format.scale);
    let most_scaled = most * numbers::factor(scale).abs() + numbers::float(scale.offset).abs();
    if size > most * 2.0 {
        Some(false)
    } else {
        (size > most_scaled * 1.01 || (most - size).abs() <= 1.0).then_some(true)
    }
}

/// Converts raw limits to scaled values.
pub fn scale_raw_ones(entries: &mut [Entry], stated_raw: Option<bool>) {
    let is_open =
        |point: &Point| point.format.ty.is_integer() && !point.format.scale.is_identity() && size(point).is_some();
    let points = entries.iter_mut().filter_map(|entry| Some((entry.point.as_mut().ok()?, &mut entry.choices)));
    let points: Vec<_> = points.filter(|(point, _)| is_open(point)).collect();
    let votes: Vec<bool> = points.iter().filter_map(|(point, _)| are_raw(point)).collect();
    let usual = (!votes.is_empty()).then(|| votes.iter().filter(|raw| **raw).count() * 2 > votes.len());
    for (point, choices) in points {
        let scale = point.format.scale;
        match stated_raw.or(are_raw(point)).or(usual) {
            Some(true) => {
                let scaled = |end: Option<Decimal>| match scale.apply(Value::Number(end?)) {
                    Value::Number(number) => Some(number.normalize()),
                    _ => None,
                };
                (point.min, point.max) = (scaled(point.min), scaled(point.max));
                if numbers::factor(scale) < 0.0 {
                    (point.min, point.max) = (point.max, point.min);
                }
            }
            // Small limits make no sense as raw ones, and limits matter only for writes.
            None if point.access != Access::Read && size(point) > Some(15.0 / numbers::factor(scale).abs()) => {
                choices.push(Choice::Limits);
            }
            _ => {}
        }
    }
}
