//! Register lists as people have them, described in docs/maps.md.
//!
//! Every form becomes sheets of rows (`forms`). A sheet holds lists, each under its header (`list`, `columns`).
//! A list's rows become points or reasons (`item`, `entry`), and what was assumed on the way is said (`doubts`).

mod address;
mod cells;
mod columns;
mod doubts;
mod entry;
mod error;
mod exact;
mod forms;
mod formula;
mod groups;
mod halves;
mod headings;
mod invalid;
mod item;
mod left_out;
pub mod library;
mod limits;
mod list;
mod load;
mod numbers;
mod options;
mod place;
mod programs;
mod scaling;
mod sheet;
mod tables;
#[cfg(test)]
mod tests;
mod types;

use std::collections::HashSet;

use self::doubts::Doubts;
use self::entry::Entry;
#[allow(unused_imports)]
pub use self::error::Error;
use self::forms::{Content, is_workbook};
use self::headings::Role;
use self::list::List;
pub use self::load::load;
pub use self::options::{Assumed, ColumnChoice, MapOptions, TypeCode};
use self::sheet::{Budget, Sheet};
use crate::codec::Table;
use crate::profile::document::MAX_POINTS;
use crate::profile::{LeftOut, Point, Profile, link};
use crate::text::joined;

/// `name` is the file's, without its extension. If every row is left out, the profile has no points.
pub fn parse(content: Content, name: &str, options: &MapOptions) -> Result<Profile, String> {
    if let Some(profile) = programs::read(&content, name, options).map_err(|error| error.to_string())? {
        return Ok(profile);
    }
    let mut doubts = Doubts::default();
    let sheets = chosen(forms::sheets(content, options, &mut doubts)?, options)?;
    let lists = lists(&sheets, options, &mut doubts)?;
    let mut profile = Profile { name: name.into(), ..Profile::default() };
    let (mut entries, mut budget) = (Vec::new(), Budget::default());
    let mut used: Vec<&Sheet> = Vec::new();
    for list in &lists {
        let mut own = entry::read(list, tables::in_title(name), options, &mut budget, &mut doubts)?;
        let is_unsaid = options.assumed.table.is_none() && !list.is_defined() && list.column(Role::Table).is_none();
        let is_holding = |entry: &Entry| entry.point.as_ref().is_ok_and(|point| point.place.table == Table::Holding);
        if is_unsaid && cells::words(name).iter().any(|word| word == "input") && own.iter().all(is_holding) {
            doubts.unsaid("the holding table", "--assume table=input");
        }
        if own.iter().any(|entry| entry.point.is_ok())
            && !used.last().is_some_and(|last| std::ptr::eq(*last, list.sheet))
        {
            used.push(list.sheet);
        }
        if entries.is_empty() { entries = own } else { entries.append(&mut own) }
    }
    take_line(&mut profile, &used, &mut doubts);
    add_entries(&mut profile, entries);
    if profile.points.len() > MAX_POINTS {
        return Err(format!("it has more than {MAX_POINTS} points"));
    }
    // The doubts come last, where they are seen.
    profile.remarks = left_out::remarks(&profile.left_out, options.list_all && !profile.points.is_empty());
    profile.remarks.extend(doubts.into_remarks());
    Ok(profile)
}

fn sheet_names<'a>(sheets: impl Iterator<Item = &'a Sheet>) -> String {
    let name = |sheet: &Sheet| if sheet.name.is_empty() { "(unnamed)".into() } else { cells::short(&sheet.name) };
    let mut names: Vec<String> = sheets.take(21).map(name).collect();
    if let Some(last) = names.get_mut(20) {
        *last = "...".into();
    }
    names.join(", ")
}

/// Those that `--sheet` names, or else all that are not hidden.
fn chosen(mut sheets: Vec<Sheet>, options: &MapOptions) -> Result<Vec<Sheet>, String> {
    let Some(wanted) = &options.sheet else {
        sheets.retain(|sheet| !sheet.is_hidden);
        return Ok(sheets);
    };
    let is_named = |sheet: &Sheet| sheet.name.trim().to_lowercase() == wanted.trim().to_lowercase();
    if sheets.iter().any(is_named) {
        sheets.retain(is_named);
        return Ok(sheets);
    }
    match wanted.parse::<usize>() {
        Ok(number) if (1..=sheets.len()).contains(&number) => Ok(vec![sheets.swap_remove(number - 1)]),
        _ if sheets.iter().all(|sheet| sheet.name.is_empty()) => {
            Err("it has no sheets for --sheet to choose from".into())
        }
        _ => Err(format!(
            "it has no sheet '{wanted}'; --sheet takes a number from 1, or one of: {}",
            sheet_names(sheets.iter())
        )),
    }
}

fn lists<'a>(sheets: &'a [Sheet], options: &MapOptions, doubts: &mut Doubts) -> Result<Vec<List<'a>>, String> {
    if sheets
        .iter()
        .all(|sheet| sheet.rows.len() < 2 && !sheet.rows.iter().any(|row| row.filled().any(cells::has_digit)))
    {
        return Err("no register list was found: it is empty, or has only a header".into());
    }
    let (mut lists, mut budget) = (Vec::new(), Budget::default());
    for sheet in sheets {
        lists.extend(List::all_in(sheet, &options.columns, &mut budget)?);
    }
    if !lists.iter().all(List::may_be_other_table) {
        lists.retain(|list| !list.may_be_other_table());
    }
    if lists.is_empty() {
        for list in sheets.iter().filter_map(|sheet| List::guessed(sheet, &options.columns)) {
            budget.add_headings(list.columns.len() + list.unused.len())?;
            lists.push(list);
        }
        let choices = |list: &List| {
            joined([Role::Address, Role::Name].iter().filter_map(|&role| Some(list.column(role)?.option(role))), " ")
        };
        let example = lists.first().map_or("--column address=1 --column name=2".into(), choices);
        // Any table has numbers and names. A header that we don't know needs more under it.
        let is_alone = sheets.len() == 1;
        lists.retain(|list| {
            !list.is_guessed
                || [Role::Type, Role::Access].iter().any(|role| list.column(*role).is_some())
                || is_alone && list.header_width.is_none() && list.column(Role::Name).is_some()
        });
        if lists.is_empty() {
            return Err(format!(
                "no register list was found, as no header names an address; if it is one, say which columns to take, such as {example}"
            ));
        }
        for list in lists.iter().filter(|list| list.is_guessed) {
            doubts.say(format!("no header names an address, so the columns were told by their cells and nothing can be written; {} confirms them", choices(list)));
        }
    }
    for choice in &options.columns {
        if !lists.iter().flat_map(|list| &list.columns).any(|column| column.is_chosen_by(choice)) {
            let mut columns: Vec<_> = lists[0].columns.iter().chain(&lists[0].unused).collect();
            columns.sort_by_key(|column| column.index);
            let columns =
                columns.iter().map(|column| format!("{} {}", column.index + 1, cells::short(&column.heading)));
            return Err(format!(
                "it has no column '{}'; --column takes one of: {}",
                choice.column,
                joined(columns, ", ")
            ));
        }
    }
    Ok(lists)
}

/// The line settings of the sheets that gave points, if they agree.
fn take_line(profile: &mut Profile, sheets: &[&Sheet], doubts: &mut Doubts) {
    let Some(first) = sheets.first() else { return };
    if sheets.iter().all(|sheet| sheet.line.settings() == first.line.settings()) {
        match first.line.settings() {
            Ok(_) => profile.line = first.line,
            Err(why) => doubts.say(format!("its line settings were not used: {why}")),
        }
        profile.delay = sheets.iter().filter_map(|sheet| sheet.delay).max();
    } else {
        doubts.say("its buses differ in their line settings, so none were used");
    }
    if sheets.len() > 1 && (first.is_worksheet || !first.roles.is_empty()) {
        doubts.say(format!(
            "these were read as one; to take one alone, add --sheet and its name: {}",
            sheet_names(sheets.iter().copied())
        ));
    }
}

fn add_entries(profile: &mut Profile, mut entries: Vec<Entry>) {
    name_apart(&mut entries);
    let source =
        |(index, entry): (usize, &Entry)| Some(entries.get(index.checked_add_signed(entry.exponent?)?)?.name.clone());
    let sources: Vec<Option<String>> = entries.iter().enumerate().map(source).collect();
    let (mut exponents, mut rows) = (Vec::new(), Vec::new());
    for (Entry { name, row, point, .. }, source) in entries.into_iter().zip(sources) {
        match point {
            Ok(point) => {
                exponents.extend(source.map(|source| (profile.points.len(), source)));
                profile.points.push(Point { name, ..point });
                rows.push(row);
            }
            Err(reason) => profile.left_out.push(LeftOut { name, row, reason }),
        }
    }
    // One unit is the profile's usual one, which -u overrides.
    if let [unit] = profile.units()[..] {
        profile.unit = Some(unit);
        profile.points.iter_mut().for_each(|point| point.unit = None);
    }
    link::shared_bytes(&mut profile.points);
    let mut refused = HashSet::new();
    for (index, reason) in link::exponents(&mut profile.points, &exponents) {
        let name = profile.points[index].name.clone();
        refused.insert((profile.points[index].unit, name.clone()));
        profile.left_out.push(LeftOut { name, row: rows[index].clone(), reason: reason.into() });
    }
    profile.points.retain(|point| !refused.contains(&(point.unit, point.name.clone())));
}

/// A repeated name gets its address added, which stays the same when rows come and go.
fn name_apart(entries: &mut [Entry]) {
    let written: HashSet<String> =
        entries.iter().filter(|entry| entry.address.is_some()).map(|entry| entry.name.clone()).collect();
    let mut used = link::Names::default();
    for (index, entry) in entries.iter_mut().filter(|entry| entry.address.is_some()).enumerate() {
        let unit = entry.unit();
        if let Some(address) = entry.address.filter(|_| !entry.name.is_empty() && !used.take(&entry.name, unit)) {
            entry.name = format!("{}_{address}", entry.name);
            while written.contains(&entry.name) || !used.take(&entry.name, unit) {
                entry.name = format!("{}_{index}", entry.name);
            }
        }
    }
}
