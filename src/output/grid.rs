//! Rows and columns, as a table or as CSV. All cells pass through this file, so it is where their text is escaped.

use comfy_table::{CellAlignment, ColumnConstraint, ContentArrangement, Table, presets};
use console::{Term, style};

use crate::text::printable;
use crate::value::Value;

#[derive(Clone, Debug)]
pub enum Cell {
    Text(String),
    Number(String),
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    pub fn number(number: impl ToString) -> Self {
        Self::Number(number.to_string())
    }

    pub fn maybe(number: Option<impl ToString>) -> Self {
        Self::Number(number.map(|number| number.to_string()).unwrap_or_default())
    }

    pub fn value(value: &Value) -> Self {
        if matches!(value, Value::Text(_)) { Self::text(value) } else { Self::number(value) }
    }

    fn content(&self) -> &str {
        let (Self::Text(content) | Self::Number(content)) = self;
        content
    }

    fn for_spreadsheet(&self) -> String {
        let text = printable(self.content());
        let is_formula = matches!(self, Self::Text(_)) && text.trim_start().starts_with(['=', '+', '-', '@']);
        if is_formula { format!("'{text}") } else { text.into() }
    }
}

#[derive(Default)]
pub struct Grid {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

/// The width of the terminal, if stdout is a terminal.
pub fn terminal_width() -> Option<u16> {
    Some(Term::stdout()).filter(Term::is_term)?.size_checked().map(|(_, columns)| columns)
}

impl Grid {
    pub fn new<const N: usize>(header: [&str; N], rows: impl IntoIterator<Item = [Cell; N]>) -> Self {
        Self { header: header.map(String::from).into(), rows: rows.into_iter().map(Vec::from).collect() }
    }

    /// A row for each named fact about one unit.
    pub fn of_facts(unit: u8, heading: &str, facts: Vec<(String, String)>) -> Self {
        let row = |(name, value)| [Cell::number(unit), Cell::Text(name), Cell::Text(value)];
        Self::new(["unit", heading, "value"], facts.into_iter().map(row))
    }

    pub fn without(mut self, names: &[&str]) -> Self {
        for index in (0..self.header.len()).rev() {
            if names.contains(&self.header[index].as_str()) {
                self.header.remove(index);
                self.rows.iter_mut().for_each(|row| drop(row.remove(index)));
            }
        }
        self
    }

    pub fn csv(&self, with_header: bool) -> String {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let header: Vec<Cell> = self.header.iter().map(Cell::text).collect();
        for row in with_header.then_some(&header).into_iter().chain(&self.rows) {
            writer.write_record(row.iter().map(Cell::for_spreadsheet)).ok();
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into()
    }

    /// Empty columns are left out, and long text wraps to fit a terminal.
    pub fn table(&self) -> String {
        let lines = self.lines(terminal_width());
        let styled = |(index, line): (usize, &String)| {
            if index == 0 { format!("{}\n", style(line).bold()) } else { format!("{line}\n") }
        };
        lines.iter().enumerate().map(styled).collect()
    }

    /// The header and the rows. Without a `width`, no row is wrapped.
    pub fn lines(&self, width: Option<u16>) -> Vec<String> {
        if self.rows.is_empty() {
            return Vec::new();
        }
        let cells =
            |index: usize| self.rows.iter().map(move |row| &row[index]).filter(|cell| !cell.content().is_empty());
        let shown: Vec<usize> = (0..self.header.len()).filter(|&index| cells(index).next().is_some()).collect();
        let mut table = Table::new();
        table.load_style(presets::NOTHING).set_header(shown.iter().map(|&index| &self.header[index]));
        table.add_rows(
            self.rows
                .iter()
                .map(|row| shown.iter().map(|&index| printable(row[index].content()).into_owned()).collect::<Vec<_>>()),
        );
        if let Some(width) = width {
            table.set_content_arrangement(ContentArrangement::Dynamic).set_width(width);
        }
        for (column, &index) in table.column_iter_mut().zip(&shown) {
            column.set_padding((0, 2));
            if cells(index).all(|cell| matches!(cell, Cell::Number(_))) {
                column.set_cell_alignment(CellAlignment::Right);
            }
            if cells(index).all(|cell| !cell.content().contains(' ') && cell.content().len() <= 28) {
                column.set_constraint(ColumnConstraint::ContentWidth);
            }
        }
        table.trim_fmt().lines().map(String::from).collect()
    }
}
