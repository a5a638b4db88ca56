//! Columns whose meaning depends on another column.

use super::columns::Column;
use super::headings::Role;
use super::sheet::Row;
use super::{address, cells, tables};

/// Gives such columns their roles, before the other columns are looked at one by one.
pub fn assign(columns: &mut [Column], rows: &[&Row]) {
    by_table(columns, rows);
    base_and_offset(columns, rows);
    raw_and_scaled(columns);
}

fn says(column: &Column, words: &str) -> bool {
    cells::words(&column.heading).iter().any(|own| words.split(' ').any(|word| word == own))
}

/// A column whose heading names a table holds ticks, or the addresses of that table.
fn by_table(columns: &mut [Column], rows: &[&Row]) {
    let named: Vec<_> = columns.iter().filter_map(|column| tables::in_heading(&column.heading)).collect();
    let has_several = named.iter().any(|table| *table != named[0]);
    for column in columns.iter_mut().filter(|it| !it.is_stated && tables::in_heading(&it.heading).is_some()) {
        let index = column.index;
        let filled = || rows.iter().filter_map(move |row| row.at(index));
        let mostly = |is: fn(&str) -> bool| filled().filter(|cell| is(cell)).count() * 2 > filled().count();
        // Alone, `Input` may be a terminal. Addresses may be 0 and 1 too, but don't repeat.
        let may_tick = has_several || tables::in_title(&column.heading).is_some();
        let may_count = filled().all(cells::has_digit) && column.role == Some(Role::Address) && filled().count() < 3;
        if may_tick && !may_count && mostly(|cell| cells::tick(cell).is_some()) {
            column.state(Role::Tick);
        } else if has_several && mostly(address::is_like) && matches!(column.role, None | Some(Role::Function)) {
            column.role = Some(Role::Address);
        }
    }
}

fn base_and_offset(columns: &mut [Column], rows: &[&Row]) {
    let is_place = |it: &Column| matches!(it.role, None | Some(Role::Address | Role::Offset)) && !it.is_stated;
    let is_base = |it: &Column| says(it, "base basis basisadresse baseaddress") && !cells::has_digit(&it.heading);
    let is_offset = |it: &Column| is_place(it) && says(it, "offset") && !says(it, "value byte");
    let base = columns.iter().position(|it| is_base(it) && (is_place(it) || it.role == Some(Role::Address)));
    let offset = columns.iter().position(|it| it.role == Some(Role::AddressOffset) || is_offset(it));
    let Some((base, offset)) = base.zip(offset).filter(|(base, offset)| base != offset) else { return };
    let number = |row: &Row, index| Some(address::parse(row.at(index)?, Default::default()).ok()?.first);
    let whole = (0..columns.len()).find(|&it| it != base && it != offset && columns[it].role == Some(Role::Address));
    if let Some(whole) = whole {
        let is_sum = |row: &Row| Some(number(row, base)?.checked_add(number(row, offset)?)? == number(row, whole)?);
        if rows.iter().all(|row| is_sum(row) != Some(false)) && rows.iter().any(|row| is_sum(row).is_some()) {
            columns[base].state(Role::Ignore);
            columns[offset].state(Role::Ignore);
        }
    } else if rows.iter().any(|row| row.at(base).is_some_and(address::is_like))
        && !rows.iter().any(|row| row.at(offset).is_some_and(|cell| cell.starts_with('-')))
    {
        (columns[base].role, columns[offset].role) = (Some(Role::Address), Some(Role::AddressOffset));
    }
}

/// `Raw min` and `Raw max` beside `Eng min` and `Eng max`, or two such ranges.
fn raw_and_scaled(columns: &mut [Column]) {
    for (words, raw_role, role) in [
        ("min minimum low lo zero", Role::RawMin, Role::Min),
        ("max maximum high hi full", Role::RawMax, Role::Max),
        ("range", Role::RawMax, Role::Range),
    ] {
        // Not `Register range`, which is more often one of addresses.
        let is_raw = |it: &Column| says(it, "raw roh rohwert counts");
        let is_scaled = |it: &Column| it.role == Some(role) || says(it, "eng engineering eu egu scaled");
        let raw = columns.iter().position(|it| !it.is_stated && says(it, words) && is_raw(it));
        let scaled = columns.iter().position(|it| !it.is_stated && says(it, words) && !is_raw(it) && is_scaled(it));
        if let Some((raw, scaled)) = raw.zip(scaled) {
            columns[raw].role = Some(raw_role);
            columns[scaled].state(role);
        }
    }
}
