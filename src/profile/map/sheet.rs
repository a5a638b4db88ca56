//! The table in a file: its separator, its header and its rows.

use csv::{ReaderBuilder, StringRecord, Trim};

use super::cells::{self, DecimalMark};
use super::columns::{Column, Role};
use crate::codec::Table;

/// How far down a header is looked for.
const HEADER_ROWS: usize = 100;

pub struct Sheet {
    columns: Vec<Column>,
    /// Each row's line in the file, and its cells.
    records: Vec<(usize, StringRecord)>,
    pub decimal_mark: DecimalMark,
    separator: u8,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub sheet: &'a Sheet,
    line: usize,
    record: &'a StringRecord,
}

fn records(source: &str, separator: u8) -> impl Iterator<Item = (usize, StringRecord)> {
    let reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .from_reader(source.as_bytes());
    // A record's position is that of any blank lines before it.
    let line = |at: &csv::Position| {
        at.line() as usize + source.bytes().skip(at.byte() as usize).take_while(|&byte| byte == b'\n').count()
    };
    reader.into_records().flatten().map(move |record| (record.position().map_or(0, line), record))
}

impl Sheet {
    pub fn parse(source: &str) -> Result<Self, String> {
        let mut best: Option<(usize, u8, usize, Vec<Column>)> = None;
        for separator in *b",;\t|" {
            for (index, (_, record)) in records(source, separator).take(HEADER_ROWS).enumerate() {
                let columns: Vec<Column> =
                    record.iter().take(256).enumerate().map(|(index, heading)| Column::new(index, heading)).collect();
                let known = columns.iter().filter(|column| column.role.is_some()).count();
                let places = columns
                    .iter()
                    .any(|column| matches!(column.role, Some(Role::Address | Role::OtherAddress | Role::Offset)));
                if places && known >= 2 && best.as_ref().is_none_or(|(most, ..)| known > *most) {
                    best = Some((known, separator, index, columns));
                }
            }
        }
        let (_, separator, header, columns) = best.ok_or(
            "line 1, column 1: no header row was found, so the columns can't be told apart; add one such as name,address,type,scale,unit",
        )?;
        let mut all = records(source, separator).skip(header);
        let (header_line, heading) = all.next().unwrap_or_default();
        let records: Vec<_> =
            all.filter(|(_, record)| *record != heading && record.iter().any(|cell| !cell.is_empty())).collect();
        if let Some((line, _)) = records.iter().find(|(_, record)| {
            record.iter().any(|cell| cell.lines().skip(1).any(|line| swallowed_row(line, separator, columns.len())))
        }) {
            return Err(format!("line {line}: a quote is opened and runs on into the next rows; close or remove it"));
        }
        let mut sheet = Self { columns, records, decimal_mark: DecimalMark::Unknown, separator };
        sheet.settle_roles().map_err(|why| format!("line {header_line}, {why}"))?;
        let numbers = sheet.rows().flat_map(|row| {
            [Role::Scale, Role::Divisor, Role::Offset, Role::Min, Role::Max].map(|role| row.cell(role))
        });
        sheet.decimal_mark = DecimalMark::of(numbers.flatten(), separator);
        Ok(sheet)
    }

    /// Resolves headings whose meaning depends on the others, or on the cells below them.
    fn settle_roles(&mut self) -> Result<(), String> {
        for index in 0..self.columns.len() {
            let mut cells = self.rows().filter(|row| !row.is_note()).filter_map(|row| row.at(index)).peekable();
            let holds_tables = cells.peek().is_some()
                && cells.clone().all(|cell| cells::table(cell).is_some())
                && cells.clone().any(|cell| cells::data_type(cell).is_none());
            let holds_types = cells.peek().is_some()
                && cells.clone().all(|cell| cells::data_type(cell).is_some())
                && cells.clone().any(|cell| cells::table(cell).is_none());
            let holds_words = cells.peek().is_some() && cells.all(|cell| !cell.contains(|c: char| c.is_ascii_digit()));
            drop(cells);
            let column = &mut self.columns[index];
            column.role = match column.role {
                Some(Role::Type | Role::OtherAddress) if holds_tables => Some(Role::Table),
                Some(Role::Table) | None if holds_types => Some(Role::Type),
                None if holds_tables => Some(Role::Table),
                Some(Role::Function) if holds_words && !holds_tables => Some(Role::Description),
                Some(Role::OtherAddress) if holds_words => Some(Role::Name),
                Some(Role::Count) if holds_words => Some(Role::Name),
                role => role,
            };
        }
        self.columns.sort_by_key(|column| (column.rank, column.is_hex));
        for (role, stand_ins) in
            [(Role::Address, &[Role::OtherAddress, Role::Offset][..]), (Role::Name, &[Role::Description])]
        {
            if self.column(role).is_none() {
                let index = stand_ins
                    .iter()
                    .find_map(|&other| self.columns.iter().position(|column| column.role == Some(other)));
                let index = index
                    .ok_or(format!("column 1: the header has no '{}' column", format!("{role:?}").to_lowercase()))?;
                self.columns[index].role = Some(role);
            }
        }
        for index in 0..self.columns.len() {
            let (earlier, rest) = self.columns.split_at_mut(index);
            let column = &mut rest[0];
            let Some(first) = earlier.iter().find(|first| first.role.is_some() && first.role == column.role) else {
                continue;
            };
            column.role = match column.role {
                Some(Role::Address | Role::OtherAddress) => Some(Role::OtherAddress),
                Some(Role::Name | Role::Description) => None,
                _ => {
                    return Err(format!(
                        "column {}: '{}' and '{}' say the same thing; remove one",
                        column.index + 1,
                        first.heading,
                        column.heading
                    ));
                }
            };
        }
        Ok(())
    }

    pub fn columns(&self, role: Role) -> impl Iterator<Item = &Column> {
        self.columns.iter().filter(move |column| column.role == Some(role))
    }

    pub fn column(&self, role: Role) -> Option<&Column> {
        self.columns(role).next()
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        self.records.iter().map(|(line, record)| Row { sheet: self, line: *line, record })
    }

    pub fn unread_columns(&self) -> Vec<&str> {
        let unread = self.columns.iter().filter(|column| column.role.is_none() && !column.heading.is_empty());
        unread.map(|column| column.heading.as_str()).collect()
    }
}

/// Whether a line inside a quoted cell looks like a row of its own.
fn swallowed_row(line: &str, separator: u8, columns: usize) -> bool {
    let cells = line.split(char::from(separator));
    cells.clone().count() == columns && cells.clone().any(|cell| crate::value::parse_integer(cell.trim()).is_some())
}

impl<'a> Row<'a> {
    pub fn line(&self) -> usize {
        self.line
    }

    /// `None` for an empty cell, however that is spelled.
    pub fn at(&self, index: usize) -> Option<&'a str> {
        self.record.get(index).map(|cell| cell.trim_matches('"')).filter(|cell| !cells::is_blank(cell))
    }

    pub fn cell(&self, role: Role) -> Option<&'a str> {
        self.at(self.sheet.column(role)?.index)
    }

    fn filled(&self) -> impl Iterator<Item = &'a str> {
        let row = *self;
        (0..self.record.len()).filter_map(move |index| row.at(index))
    }

    /// A comment, a section's title, or a row with no address and no type.
    pub fn is_note(&self) -> bool {
        let is_comment =
            self.record.get(0).is_some_and(|cell| ["#", "//", "```"].iter().any(|mark| cell.starts_with(mark)));
        let place = [Role::Address, Role::OtherAddress, Role::Offset].into_iter().find_map(|role| self.cell(role));
        let has_type = self.cell(Role::Type).is_some_and(|cell| cells::data_type(cell).is_some());
        let has_number = place.is_some_and(|cell| cell.starts_with(|c: char| c.is_numeric()));
        is_comment || (place.is_none() && !has_type) || (self.filled().count() == 1 && !has_number)
    }

    pub fn is_unplaced_point(&self) -> bool {
        self.filled().count() > 1 && self.cell(Role::Name).is_some_and(|name| !name.starts_with('#'))
    }

    /// The table that a title such as "Input registers" gives the rows below it.
    pub fn heading_table(&self) -> Option<Table> {
        self.filled().next().and_then(cells::table)
    }

    /// More cells than headings: an unquoted separator has shifted them.
    pub fn check_width(&self) -> Result<(), String> {
        let named = self.sheet.columns.iter().filter(|column| !column.heading.is_empty());
        let width = if self.record.len() > self.sheet.columns.len() {
            named.map(|column| column.index + 1).max().unwrap_or(0)
        } else {
            usize::MAX
        };
        match (width..self.record.len()).find(|&index| !self.record[index].is_empty()) {
            Some(index) => Err(format!(
                "line {}, column {}: the row has more cells than the header; put quotes around a cell that holds '{}'",
                self.line,
                index + 1,
                self.sheet.separator.escape_ascii()
            )),
            None => Ok(()),
        }
    }

    pub fn error(&self, role: Role, why: impl std::fmt::Display) -> String {
        match self.sheet.column(role).or(self.sheet.column(Role::Address)) {
            Some(column) => format!("line {}, column {} ({}): {why}", self.line, column.index + 1, column.heading),
            None => format!("line {}: {why}", self.line),
        }
    }
}
