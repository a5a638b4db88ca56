//! Register lists as people have them, described in docs/maps.md.
//!
//! Every file format becomes sheets of rows (`forms`). A sheet holds lists, each under its header (`list`, `columns`).
//! The rows of a list become points or are left out (`item`, `entry`). Each point keeps what was assumed for it (`choice`).

mod address;
mod cells;
mod choice;
mod columns;
mod coverage;
mod direction;
mod entry;
mod error;
mod exact;
mod forms;
mod formula;
mod groups;
mod header;
mod headings;
mod invalid;
mod item;
mod left_out;
pub mod library;
mod limits;
mod list;
mod load;
mod neighbours;
mod numbers;
mod options;
mod order;
mod place;
mod programs;
mod sample;
mod scaling;
mod sheet;
mod tables;
#[cfg(test)]
mod tests;
mod types;
mod unused;

use std::collections::HashSet;

use self::choice::Record;
use self::direction::Directions;
use self::entry::Entry;
pub use self::error::Error;
use self::forms::{Content, is_workbook};
pub use self::load::load;
pub use self::options::{Assumed, ColumnChoice, MapOptions, TypeCode};
use self::place::Places;
use self::sheet::{Budget, Sheet};
use crate::profile::{LeftOut, Point, Profile, relations};

/// `name` is the file's name, without its extension.
pub fn parse(content: Content, name: &str, options: &MapOptions) -> Result<Profile, Error> {
    if let Some(profile) = programs::read(&content, name, options)? {
        return Ok(profile);
    }
    let yaml = if let Content::Yaml(text) = content { Some(text) } else { None };
    let (sheets, unread) = forms::sheets(content, options)?;
    let sheets = chosen(sheets, options)?;
    let lists = list::find(&sheets, options)?;
    // The radix and the direction of factors are decided for the whole file, before any row that depends on them.
    let mut places: Vec<_> = lists.iter().filter_map(|list| Places::new(list, options)).collect();
    place::agree(&mut places);
    let items: Vec<_> = places.into_iter().map(|places| item::read(places, tables::in_title(name), options)).collect();
    let directions = Directions::of(&items);

    let (mut entries, mut counts, mut budget) = (Vec::new(), Vec::new(), Budget::default());
    for items in items {
        let list = items.list;
        let mut own = entry::read(items, &directions, &options.assumed, &mut budget)?;
        counts.push((list, own.iter().filter(|entry| entry.point.is_ok()).count()));
        if entries.is_empty() { entries = own } else { entries.append(&mut own) }
    }
    let mut profile = Profile { name: name.into(), ..Profile::default() };
    let (mut assumptions, notes) = add_entries(&mut profile, entries).finish();
    assumptions.extend(yaml.into_iter().flat_map(|text| exact::unread_keys::assumptions(text, &profile, options)));
    let (tables, skipped) = coverage::notes(&sheets, &counts, options);
    let reasons = left_out::notes(&profile.left_out, options.list_all && !profile.points.is_empty());
    if profile.points.is_empty() {
        return Err(Error::NoPoints { reasons, hints: Vec::from_iter(unread) });
    }
    profile.left_out.extend(skipped);
    profile.load_notes = [tables, reasons, notes, Vec::from_iter(unread)].concat();
    Ok(Profile { assumptions, ..profile })
}

fn sheet_names<'a>(sheets: impl Iterator<Item = &'a Sheet>) -> String {
    let name = |sheet: &Sheet| if sheet.name.is_empty() { "(unnamed)".into() } else { cells::short(&sheet.name) };
    let mut names: Vec<String> = sheets.take(21).map(name).collect();
    if let Some(last) = names.get_mut(20) {
        *last = "...".into();
    }
    names.join(", ")
}

/// The sheets that `--sheet` names, hidden or not, or else all.
fn chosen(mut sheets: Vec<Sheet>, options: &MapOptions) -> Result<Vec<Sheet>, Error> {
    let Some(wanted) = &options.sheet else { return Ok(sheets) };
    let is_named = |sheet: &Sheet| sheet.name.trim().to_lowercase() == wanted.trim().to_lowercase();
    match wanted.parse::<usize>() {
        _ if sheets.iter().any(is_named) => sheets.retain(is_named),
        Ok(number) if (1..=sheets.len()).contains(&number) => sheets = vec![sheets.swap_remove(number - 1)],
        _ if sheets.iter().all(|sheet| sheet.name.is_empty()) => return Err(Error::NoSheets),
        _ => return Err(Error::UnknownSheet { wanted: wanted.clone(), sheets: sheet_names(sheets.iter()) }),
    }
    sheets.iter_mut().for_each(|sheet| sheet.is_hidden = false);
    Ok(sheets)
}

fn add_entries(profile: &mut Profile, mut entries: Vec<Entry>) -> Record {
    let names = entries.iter_mut().filter_map(|entry| Some((entry.unit(), entry.address?, &mut entry.name)));
    make_names_unique(names.collect());
    let source =
        |(index, entry): (usize, &Entry)| Some(entries.get(index.checked_add_signed(entry.exponent?)?)?.name.clone());
    let sources: Vec<Option<String>> = entries.iter().enumerate().map(source).collect();
    let (mut exponents, mut rows) = (Vec::new(), Vec::new());
    for (Entry { name, row, point, choices, .. }, source) in entries.into_iter().zip(sources) {
        match point {
            Ok(point) => {
                exponents.extend(source.map(|source| (profile.points.len(), source)));
                profile.points.push(Point { name, ..point });
                rows.push(Some((row, choices)));
            }
            Err(reason) => profile.left_out.push(LeftOut { name, row, reason: reason.to_string() }),
        }
    }
    // A single unit becomes the profile's default, which -u overrides.
    if let [unit] = profile.units()[..] {
        profile.unit = Some(unit);
        profile.points.iter_mut().for_each(|point| point.unit = None);
    }
    relations::shared_bytes(&mut profile.points);
    for (index, reason) in relations::exponents(&mut profile.points, &exponents) {
        let (name, reason) = (profile.points[index].name.clone(), reason.to_string());
        profile.left_out.extend(rows[index].take().map(|(row, _)| LeftOut { name, row, reason }));
    }
    let (mut record, mut rows) = (Record::default(), rows.into_iter());
    profile.points.retain(|point| rows.next().flatten().map(|(_, choices)| record.add(&point.name, choices)).is_some());
    record
}

/// A repeated name gets its address added, so it does not change when other rows are added or removed.
fn make_names_unique(names: Vec<(Option<u8>, u16, &mut String)>) {
    let written: HashSet<String> = names.iter().map(|(.., name)| name.to_string()).collect();
    let mut used = relations::Names::default();
    for (index, (unit, address, name)) in names.into_iter().enumerate() {
        if !name.is_empty() && !used.take(name, unit) {
            *name = format!("{name}_{address}");
            while written.contains(name) || !used.take(name, unit) {
                *name = format!("{name}_{index}");
            }
        }
    }
}
