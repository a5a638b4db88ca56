//! Register maps as they come out of a spreadsheet. What can't be read with certainty is refused.

mod cells;
mod columns;
mod row;
mod sheet;

use std::collections::HashSet;

use self::columns::Role;
use self::row::Entry;
use self::sheet::Sheet;
use super::document::MAX_POINTS;
use super::{Numbering, Profile};

pub fn parse(source: &str, name: &str, numbering: Numbering) -> Result<Profile, String> {
    let sheet = Sheet::parse(source)?;
    let mut entries = Vec::new();
    let mut skipped = Vec::new();
    let mut section = None;
    for row in sheet.rows() {
        if row.is_note() {
            section = row.heading_table().or(section);
            skipped.extend(row.is_unplaced_point().then_some(row.line()));
        } else {
            entries.extend(row::read(&row, numbering, section)?);
        }
    }
    if entries.is_empty() || entries.len() > MAX_POINTS {
        return Err(format!("a map has 1 to {MAX_POINTS} points below its header, and this has {}", entries.len()));
    }
    check_neighbours(&entries)?;

    let mut remarks = Vec::new();
    if let Some(line) = skipped.first() {
        remarks.push(format!("rows with no address were left out: {}, the first on line {line}", skipped.len()));
    }
    if let unread @ [_, ..] = &sheet.unread_columns()[..] {
        remarks.push(format!("columns not used: {}", unread.join(", ")));
    }
    Ok(Profile { name: name.into(), points: named_apart(entries), remarks, ..Profile::default() })
}

/// Where the next point starts shows whether a point's size was understood.
fn check_neighbours(entries: &[Entry]) -> Result<(), String> {
    let mut sorted: Vec<&Entry> = entries.iter().collect();
    sorted.sort_by_key(|entry| entry.point.place);
    for pair in sorted.windows(2).filter(|pair| pair[0].point.place.table == pair[1].point.place.table) {
        let (this, next) = (pair[0], pair[1]);
        let step = usize::from(next.point.address().abs_diff(this.point.address()));
        let size = this.point.place.span.count();
        if step > 0 && step < size {
            let why = format!(
                "{} lies inside {} of line {}, which takes {size} registers",
                next.point.name,
                this.point.name,
                this.row.line()
            );
            return Err(next
                .row
                .error(Role::Address, format!("{why}; for 32-bit registers add a 'register bits' column")));
        }
        if this.size_guessed && step == 2 {
            return Err(this.row.error(
                Role::Type,
                "this may be 16 or 32 bits, as the next address is 2 further on; write i16, u16, i32 or u32",
            ));
        }
    }
    Ok(())
}

/// A repeated name gets its address added, which stays the same when rows come and go.
fn named_apart(entries: Vec<Entry>) -> Vec<super::Point> {
    let written: HashSet<String> = entries.iter().map(|entry| entry.point.name.clone()).collect();
    let mut used = HashSet::new();
    let mut points = Vec::new();
    for (index, Entry { mut point, .. }) in entries.into_iter().enumerate() {
        if used.contains(&point.name) {
            point.name = format!("{}_{}", point.name, point.address());
            while used.contains(&point.name) || written.contains(&point.name) {
                point.name = format!("{}_{index}", point.name);
            }
        }
        used.insert(point.name.clone());
        points.push(point);
    }
    points
}
