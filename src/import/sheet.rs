//! The rows of cells that every file format is converted to.

use super::cells;
use super::error::Error;
use super::headings::Role;
use crate::codec::Table;
use crate::profile::document::MAX_POINTS;

/// A row for every point that a profile can have, and some for titles.
const MAX_ROWS: usize = 300_000;
/// Shared strings, merged cells and aliases can expand to more text than the file holds.
const MAX_TEXT: usize = 64 << 20;
/// For all lists of a file together. A heading or label takes far more memory than its text.
const MAX_HEADINGS: usize = 1_000_000;
const MAX_LABELS: usize = 1_000_000;
/// Cells further right are not read.
pub const MAX_COLUMNS: usize = 256;

/// A worksheet, a Markdown table, a CSV file or a list of objects in a YAML file.
#[derive(Default)]
pub struct Sheet {
    pub name: String,
    /// Its rows have row numbers, not line numbers.
    pub is_worksheet: bool,
    pub is_hidden: bool,
    /// The table that its name or the text above it gives.
    pub table: Option<Table>,
    /// That text is a sentence, or is above an earlier table, so it may not apply to this one.
    pub is_table_inherited: bool,
    /// The separator of a CSV file. A stray one shifts the cells after it.
    pub separator: Option<u8>,
    /// What each column holds, if the format defines that. Such a sheet has no header and no assumptions.
    pub roles: &'static [Role],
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
    points: usize,
}

fn add(used: &mut usize, more: usize, most: usize, what: &'static str) -> Result<(), Error> {
    *used = used.saturating_add(more);
    if *used > most { Err(Error::Limit { most, what }) } else { Ok(()) }
}

impl Budget {
    pub fn add_headings(&mut self, count: usize) -> Result<(), Error> {
        add(&mut self.headings, count, MAX_HEADINGS, "headings")
    }

    pub fn add_labels(&mut self, count: usize) -> Result<(), Error> {
        add(&mut self.labels, count, MAX_LABELS, "labels")
    }

    pub fn add_points(&mut self, count: usize) -> Result<(), Error> {
        add(&mut self.points, count, MAX_POINTS, "points")
    }

    pub fn add_text(&mut self, bytes: usize) -> Result<(), Error> {
        add(&mut self.text, bytes, MAX_TEXT, "").map_err(|_| Error::Limit { most: MAX_TEXT >> 20, what: "MiB of text" })
    }
}

impl Sheet {
    /// Adds a row, unless it is empty.
    pub fn push<T: AsRef<str>>(
        &mut self,
        line: usize,
        cells: impl IntoIterator<Item = T>,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let mut row = Row { line, text: String::new(), ends: Vec::new() };
        for cell in cells.into_iter().take(MAX_COLUMNS) {
            let cell = cell.as_ref().trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200B}' | '\u{FEFF}'));
            budget.add_text(cell.len() + 1)?;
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

    /// `line 7`, `lines 7-9` or `sheet Meter, row 7`.
    pub fn locate(&self, first: usize, last: usize) -> String {
        let numbers = if first == last { format!(" {first}") } else { format!("s {first}-{last}") };
        if self.is_worksheet {
            format!("sheet {}, row{numbers}", cells::short(&self.name))
        } else {
            format!("line{numbers}")
        }
    }
}

impl Row {
    pub fn width(&self) -> usize {
        self.ends.len()
    }

    /// The cell as it is written, or an empty text after the end of the row.
    pub fn text(&self, index: usize) -> &str {
        let Some(&end) = self.ends.get(index) else { return "" };
        let start = if index == 0 { 0 } else { self.ends[index - 1] };
        &self.text[start as usize..end as usize]
    }

    /// `None` for an empty cell, or one such as `-` or `n/a`.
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
