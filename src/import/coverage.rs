//! Notes that say which tables and columns of a file were read, and which were skipped.

use std::collections::HashSet;

use super::header;
use super::list::List;
use super::options::MapOptions;
use super::sheet::{Row, Sheet};
use super::{address, cells};
use crate::profile::LeftOut;
use crate::text::{counted, joined};

/// More lines than this would hide the points.
const MOST_TABLES: usize = 200;
const MOST_HEADINGS: usize = 30;

/// `lists` has the number of points of each list. Also returns the skipped tables that may hold registers.
pub fn notes(sheets: &[Sheet], lists: &[(&List, usize)], options: &MapOptions) -> (Vec<String>, Vec<LeftOut>) {
    let used: HashSet<&str> = lists.iter().flat_map(|(list, _)| &list.columns).map(|it| it.heading.as_str()).collect();
    let (mut lines, mut left_out, mut never_used) = (Vec::new(), Vec::new(), Vec::new());
    let (mut rest, mut read) = (lists, 0);
    for sheet in sheets {
        let own;
        (own, rest) = rest.split_at(rest.iter().take_while(|(list, _)| std::ptr::eq(list.sheet, sheet)).count());
        let mut tables = Vec::new();
        for (list, points) in own.iter().filter(|(list, _)| !list.rows.is_empty()) {
            let (here, never): (Vec<_>, Vec<_>) = unused_headings(list).partition(|heading| used.contains(heading));
            for heading in never {
                if never_used.len() < MOST_HEADINGS && !never_used.contains(&heading) {
                    never_used.push(heading);
                }
            }
            let here =
                if here.is_empty() { String::new() } else { format!("; columns not used: {}", short_list(here)) };
            tables.push((
                list.rows[0].line,
                format!("read {}: {}{here}", locate(sheet, &list.rows), counted(*points, "point")),
            ));
            read += 1;
        }
        for rows in skipped(sheet, own, options) {
            let (place, start) = (locate(sheet, &rows), short_list(rows[0].filled().take(4)));
            let reason = match sheet.is_hidden {
                true => "the sheet is hidden, and only --sheet reads it".into(),
                false => format!("no register list was recognised under '{start}'"),
            };
            tables.push((rows[0].line, format!("skipped {place}: {reason}")));
            if rows.iter().filter(|row| row.filled().any(address::is_like)).count() >= 2 && !sheet.is_hidden {
                left_out.push(LeftOut { name: String::new(), row: place, reason });
            }
        }
        tables.sort();
        lines.extend(tables.into_iter().map(|(_, line)| line));
    }
    let count = lines.len();
    lines.truncate(if options.list_all && count > 1 { MOST_TABLES } else { 0 });
    if count > 1 {
        let next = match sheets.iter().filter(|sheet| !sheet.name.is_empty()).count() {
            _ if !options.list_all => "; `mbdiag profile show` lists them",
            2.. => "; --sheet NAME reads one alone",
            _ => "",
        };
        lines.push(format!("read {read} of {count} tables{next}"));
    }
    if !never_used.is_empty() {
        lines.push(format!("columns not used: {}", short_list(never_used)));
    }
    (lines, left_out)
}

fn short_list<'a>(texts: impl IntoIterator<Item = &'a str>) -> String {
    joined(texts.into_iter().map(cells::short), ", ")
}

fn unused_headings<'a>(list: &'a List) -> impl Iterator<Item = &'a str> {
    let filled = list.unused.iter().filter(|column| list.rows.iter().any(|row| row.at(column.index).is_some()));
    filled.map(|column| column.heading.as_str()).filter(|heading| !heading.is_empty())
}

fn locate(sheet: &Sheet, rows: &[&Row]) -> String {
    let place = sheet.locate(rows[0].line, rows[rows.len() - 1].line);
    if sheet.is_worksheet || sheet.name.is_empty() { place } else { format!("{place} ({})", sheet.name) }
}

/// The runs of rows that belong to no list. In a sheet that has a list, a single row is a title or a header.
fn skipped<'a>(sheet: &'a Sheet, lists: &[(&List, usize)], options: &MapOptions) -> Vec<Vec<&'a Row>> {
    if lists.is_empty() {
        return Vec::from_iter((!sheet.rows.is_empty()).then(|| sheet.rows.iter().collect()));
    }
    let mut read = lists.iter().flat_map(|(list, _)| &list.rows).peekable();
    let mut runs = vec![Vec::new()];
    for row in &sheet.rows {
        if read.next_if(|next| std::ptr::eq(**next, row)).is_none() {
            runs.last_mut().into_iter().for_each(|run| run.extend(row.filled().nth(1).map(|_| row)));
        } else if runs.last().is_some_and(|run| !run.is_empty()) {
            runs.push(Vec::new());
        }
    }
    for run in &mut runs {
        // The header of the next list, which may have two lines.
        let header = run.iter().rev().take(2).position(|row| header::score(row, &options.columns) > 0);
        let is_header = |lines: &usize| *lines == 0 || !run[run.len() - 1].filled().any(address::is_like);
        run.truncate(run.len() - header.filter(is_header).map_or(0, |lines| lines + 1));
    }
    runs.retain(|run| run.len() > 1);
    runs
}
