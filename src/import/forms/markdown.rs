//! The tables of a Markdown page, each under the headings above it.

use crate::codec::Table;
use crate::import::error::Error;
use crate::import::header::TITLE_WORDS;
use crate::import::sheet::{Budget, MAX_COLUMNS, Sheet};
use crate::import::{cells, tables};

/// `|---|:-:|`, under a table's header.
fn is_rule(line: &str) -> bool {
    line.contains('|') && line.contains('-') && line.chars().all(|c| "|-: \t".contains(c))
}

/// A bold line counts as a heading.
fn is_bold(line: &str) -> bool {
    line.starts_with("**") && line.trim_end_matches(':').ends_with("**")
}

pub fn has_table(text: &str) -> bool {
    text.lines().zip(text.lines().skip(1)).any(|(header, rule)| header.contains('|') && is_rule(rule))
}

pub fn sheets(text: &str, budget: &mut Budget) -> Result<Vec<Sheet>, Error> {
    let mut sheets: Vec<Sheet> = Vec::new();
    // The current headings, by rising level, with the table that each names.
    let mut headings: Vec<(usize, &str, Option<Table>)> = Vec::new();
    let (mut paragraph, mut in_table) = ("", false);
    // Whether a heading has named a Modbus table since the last table of the page.
    let mut is_named = false;
    let mut lines = text.lines().map(str::trim).zip(1..).peekable();
    while let Some((line, number)) = lines.next() {
        let next = lines.peek().map_or("", |(next, _)| *next);
        if line.contains('|') && is_rule(next) && !in_table {
            let name = cells::short(headings.last().map_or("", |(_, title, _)| title));
            // The nearest heading counts first, then the paragraph above, then the higher headings.
            let mut named = headings.iter().rev().map(|(.., table)| *table);
            let table = named.next().flatten().or(tables::in_title(paragraph)).or_else(|| named.flatten().next());
            let is_title = tables::in_title(paragraph).is_some()
                && (is_bold(paragraph) || cells::words(paragraph).len() <= TITLE_WORDS);
            let is_table_inherited = !is_named && !is_title;
            sheets.push(Sheet { name, table, is_table_inherited, ..Sheet::default() });
            (paragraph, in_table, is_named) = ("", true, false);
        }
        in_table &= line.contains('|') || line.is_empty() && next.starts_with('|') && !starts_table(text, next);
        if let Some(sheet) = sheets.last_mut().filter(|_| in_table) {
            if !is_rule(line) {
                sheet.push(number, cells_of(line), budget)?;
            }
        } else if let Some(level) = heading_level(line, next) {
            let title = line.trim_matches(['#', ' ', '*']);
            headings.retain(|(above, ..)| *above < level);
            headings.push((level, title, tables::in_sheet_name(title)));
            is_named |= tables::in_sheet_name(title).is_some();
            paragraph = "";
        } else if !line.is_empty()
            && !line.starts_with(['<', '=', '-', '`'])
            && (is_bold(line) || !is_bold(paragraph) || tables::in_title(paragraph).is_none())
        {
            paragraph = line;
        }
    }
    Ok(sheets)
}

/// Whether a rule follows `line`, which is a part of `text`.
fn starts_table(text: &str, line: &str) -> bool {
    let start = line.as_ptr() as usize - text.as_ptr() as usize;
    text[start..].lines().nth(1).is_some_and(is_rule)
}

fn heading_level(line: &str, next: &str) -> Option<usize> {
    let is_underlined = |mark| !line.is_empty() && next.len() > 2 && next.chars().all(|c| c == mark);
    match line.bytes().take_while(|&byte| byte == b'#').count() {
        level @ 1..=6 => Some(level),
        _ if is_underlined('=') => Some(1),
        _ if is_underlined('-') => Some(2),
        _ => None,
    }
}

fn cells_of(line: &str) -> Vec<String> {
    let line = line.replace("\\|", "¦");
    let inner = line.strip_prefix('|').unwrap_or(&line);
    inner.strip_suffix('|').unwrap_or(inner).split('|').take(MAX_COLUMNS).map(plain).collect()
}

/// Without emphasis, code marks, links' targets and HTML.
fn plain(cell: &str) -> String {
    let mut pieces = cell.split('<');
    let mut text = pieces.next().unwrap_or_default().to_string();
    for piece in pieces {
        match piece.split_once('>') {
            Some((tag, rest)) if tag.starts_with(|c: char| c.is_ascii_alphabetic() || c == '/' || c == '!') => {
                text += match tag {
                    "sup" => "^",
                    _ if tag.starts_with("br") || tag.starts_with("/br") => "\n",
                    _ => "",
                };
                text += rest;
            }
            _ => text.extend(["<", piece]),
        }
    }
    if let Some((label, target)) = text.trim().strip_prefix('[').and_then(|link| link.split_once("]("))
        && let Some((_, rest)) = target.split_once(')')
    {
        text = format!("{label}{rest}");
    }
    for (mark, meaning) in
        [("**", ""), ("`", ""), ("\\_", "_"), ("\\*", "*"), ("&nbsp;", " "), ("&deg;", "°"), ("¦", "|")]
    {
        if text.contains(mark) {
            text = text.replace(mark, meaning);
        }
    }
    text
}
