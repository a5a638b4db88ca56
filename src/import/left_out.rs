//! Notes about the rows that are left out, grouped by reason.

use std::collections::HashMap;

use crate::profile::LeftOut;
use crate::text::{counted, joined};

/// How many reasons every command gives, and how many rows for each.
const BRIEF: usize = 4;
/// How many rows of one reason `profile show` lists by name. It lists the others by line number.
const NAMED: usize = 10;

/// One note for each reason, with its rows.
pub fn notes(rows: &[LeftOut], list_all: bool) -> Vec<String> {
    let (mut groups, mut indexes): (Vec<Vec<&LeftOut>>, _) = (Vec::new(), HashMap::new());
    for row in rows {
        let index = *indexes.entry(&row.reason).or_insert(groups.len());
        if index == groups.len() {
            groups.push(Vec::new());
        }
        groups[index].push(row);
    }
    let (most_reasons, most_named) = if list_all { (usize::MAX, NAMED) } else { (BRIEF, BRIEF) };
    let mut notes = Vec::new();
    for group in groups.iter().take(most_reasons) {
        let (named, rest) = group.split_at(group.len().min(most_named));
        let more = match rest.len() {
            0 => String::new(),
            count if list_all => format!(" and {count} more ({})", runs(rest)),
            count => format!(" and {count} more"),
        };
        notes.push(format!("left out {}{more}: {}", joined(named, ", "), group[0].reason));
    }
    if groups.len() > most_reasons {
        notes.push(format!("left out {} in all, which `mbdiag profile show` lists", counted(rows.len(), "row")));
    }
    notes
}

/// `line 12-15, 17`.
fn runs(rows: &[&LeftOut]) -> String {
    let split = |row: &'_ LeftOut| {
        let (place, number) = row.row.rsplit_once(' ').unwrap_or_default();
        (place.to_string(), number.parse().unwrap_or(0usize))
    };
    let rows: Vec<_> = rows.iter().map(|row| split(row)).collect();
    let mut parts = Vec::new();
    for sheet in rows.chunk_by(|a, b| a.0 == b.0) {
        let run = |run: &[(String, usize)]| match run {
            [(_, first), .., (_, last)] => format!("{first}-{last}"),
            _ => run[0].1.to_string(),
        };
        parts.push(format!("{} {}", sheet[0].0, joined(sheet.chunk_by(|a, b| a.1 + 1 == b.1).map(run), ", ")));
    }
    parts.join("; ")
}
