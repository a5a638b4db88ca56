//! The rows that every form of map becomes.

use std::time::Duration;

use super::cells;
use super::headings::Role;
use crate::codec::Table;
use crate::settings::PartialSettings;

/// A row for every point that a profile can have, and some for titles.
const MAX_ROWS: usize = 300_000;
/// Shared strings, merged cells and aliases make more text than the file holds.
const MAX_TEXT: usize = 64 << 20;
/// Over all the lists of a file. Each takes far more memory than its text.
const MAX_HEADINGS: usize = 1_000_000;
const MAX_LABELS: usize = 1_000_000;
/// Cells further right are not read.
pub const MAX_COLUMNS: usize = 256;

/// A worksheet, a Markdown table, a CSV file or a bus in a YAML file.
#[derive(Default)]
pub struct Sheet {
    pub name: String,
    /// Its rows are known by their number in a worksheet, and not by a line of the file.
    pub is_worksheet: bool,
    pub is_hidden: bool,
    /// The table that its name or the text above it gives.
    pub table: Option<Table>,
    /// That text is above an earlier table, and may be meant for that alone.
    pub is_table_carried: bool,
    /// Of a CSV file, where a stray one shifts the cells after it.
    pub separator: Option<u8>,
    /// What each column holds, in a form that defines it. Such a sheet has no header, and leaves no doubt.
    pub roles: &'static [Role],
    pub line: PartialSettings,
    pub delay: Option<Duration>,
    pub rows: Vec<Row>,
}

pub struct Row {
    /// From 1.
    pub line: usize,
    text: String,
    /// Where in `text` each cell ends.
    ends: Vec<u32>,
}

/// How much of the limits one file has used.
#[derive(Default)]
pub struct Budget {
    rows: usize,
    text: usize,
    headings: usize,
    labels: usize,
}

fn add(used: &mut usize, more: usize, most: usize, what: &str) -> Result<(), String> {
    *used += more;
    if *used > most { Err(format!("it has more than {most} {what}, the limit for a map")) } else { Ok(()) }
}

impl Budget {
    pub fn add_headings(&mut self, count: usize) -> Result<(), String> {
        add(&mut self.headings, count, MAX_HEADINGS, "headings")
    }

    pub fn add_labels(&mut self, count: usize) -> Result<(), String> {
        add(&mut self.labels, count, MAX_LABELS, "labels")
    }

    pub fn spend(&mut self, bytes: usize) -> Result<(), String> {
        self.text = self.text.saturating_add(bytes);
        if self.text > MAX_TEXT {
            return Err(format!("its cells hold more than {} MiB, the limit for a map", MAX_TEXT >> 20));
        }
        Ok(())
    }
}

impl Sheet {
    /// Adds a row, unless it is empty.
    pub fn push<T: AsRef<str>>(
        &mut self,
        line: usize,
        cells: impl IntoIterator<Item = T>,
        budget: &mut Budget,
    ) -> Result<(), String> {
        let mut row = Row { line, text: String::new(), ends: Vec::new() };
        for cell in cells.into_iter().take(MAX_COLUMNS) {
            let cell = cell.as_ref().trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200B}' | '\u{FEFF}'));
            budget.spend(cell.len() + 1)?;
            row.text += cell;
            row.ends.push(row.text.len() as u32);
        }
        if row.text.is_empty() {
            return Ok(());
        }
        add(&mut budget.rows, 1, MAX_ROWS, "rows")?;
        row.text.shrink_to_fit();
        row.ends.shrink_to_fit();
        self.rows.push(row);
        Ok(())
    }

    /// `line 7`, or `sheet Meter, row 7`.
    pub fn locate(&self, row: &Row) -> String {
        if self.is_worksheet {
            format!("sheet {}, row {}", cells::short(&self.name), row.line)
        } else {
            format!("line {}", row.line)
        }
    }
}

impl Row {
    pub fn width(&self) -> usize {
        self.ends.len()
    }

    /// As it is written; empty past the row's end.
    pub fn text(&self, index: usize) -> &str {
        let Some(&end) = self.ends.get(index) else { return "" };
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.text[start as usize..end as usize]
    }

    /// `None` for an empty cell, however that is spelled.
    pub fn at(&self, index: usize) -> Option<&str> {
        Some(self.text(index).trim_matches('"')).filter(|cell| !cells::is_blank(cell))
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).filter_map(|index| self.at(index))
    }

    pub fn is_comment(&self) -> bool {
        ["#", "//", "```"].iter().any(|mark| self.text(0).starts_with(mark))
    }
}
