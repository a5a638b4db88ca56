//! `.xlsx`, `.xls` and `.ods`.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::io::Cursor;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use calamine::{Data, DataRef, Dimensions, Ods, Range, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsx};

use super::unpacked::{self, MAX_CELLS, TOO_MANY_CELLS, unreadable};
use crate::import::error::Error;
use crate::import::sheet::{Budget, MAX_COLUMNS, Sheet};
use crate::import::tables;

const MAX_SHEETS: usize = 1000;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";

/// By row and column, from 0.
type Cells = BTreeMap<(u32, u32), String>;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

pub fn sheets(bytes: &[u8], budget: &mut Budget) -> Result<Vec<Sheet>, Error> {
    let mut book = Book { sheets: Vec::new(), cells: 0, budget };
    without_panic(|| {
        if !bytes.starts_with(ZIP) {
            unpacked::measure_xls(bytes)?;
            book.read_xls(bytes)
        } else if let Some(content) = unpacked::measure_archive(bytes)? {
            book.read_ods(bytes, &unpacked::measure_ods(&content)?)
        } else {
            book.read_xlsx(bytes)
        }
    })?;
    Ok(book.sheets)
}

/// calamine panics on some damaged files. This turns such a panic into an error, and prints nothing.
fn without_panic(read: impl FnOnce() -> Result<(), Error>) -> Result<(), Error> {
    thread_local!(static IS_QUIET: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_QUIET.get() {
                report(info)
            }
        }));
    });
    IS_QUIET.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(read));
    IS_QUIET.set(false);
    result.unwrap_or_else(|_| Err(unreadable("it is damaged")))
}

fn text_of(value: &Data) -> String {
    match value {
        // A spreadsheet shows 15 digits, and hides the rounding errors after them.
        Data::Float(float) => format!("{float:.14e}").parse().unwrap_or(*float).to_string(),
        // A typed `1/10` becomes a date, and the number of that date must not be read as a scale.
        Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => "a date".into(),
        other => other.to_string(),
    }
}

struct Book<'a> {
    sheets: Vec<Sheet>,
    cells: usize,
    budget: &'a mut Budget,
}

impl Book<'_> {
    fn read_xlsx(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let mut file = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
        let mut text = Budget::default();
        for sheet in worksheets(file.sheets_metadata())? {
            let mut cells = Cells::new();
            let mut reader = file.worksheet_cells_reader(&sheet.name).map_err(unreadable)?;
            while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(unreadable)? {
                let has_no_result = cell.formula.is_some() && cell.value == DataRef::Empty;
                // A program that wrote a formula may not have calculated it. That is not an empty cell.
                let value = if has_no_result { "a formula with no result".into() } else { text_of(&cell.value.into()) };
                self.put(&mut cells, cell.pos, value, &mut text)?;
            }
            drop(reader);
            let merged = file.merge_cells_by_sheet_name(&sheet.name).map_err(unreadable)?;
            self.add(&sheet, cells, &merged)?;
        }
        Ok(())
    }

    fn read_xls(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let mut options = XlsOptions::default();
        options.max_cells = MAX_CELLS;
        let mut file = Xls::new_with_options(Cursor::new(bytes), options).map_err(unreadable)?;
        for sheet in worksheets(file.sheets_metadata())? {
            let cells = self.cells_in(&file.worksheet_range(&sheet.name).map_err(unreadable)?)?;
            self.add(&sheet, cells, &file.merge_cells_by_sheet_name(&sheet.name).unwrap_or_default())?;
        }
        Ok(())
    }

    fn read_ods(&mut self, bytes: &[u8], merged: &[Vec<Dimensions>]) -> Result<(), Error> {
        let mut file = Ods::new(Cursor::new(bytes)).map_err(unreadable)?;
        for (index, sheet) in worksheets(file.sheets_metadata())?.iter().enumerate() {
            let cells = self.cells_in(&file.worksheet_range(&sheet.name).map_err(unreadable)?)?;
            self.add(sheet, cells, merged.get(index).map_or(&[], |areas| areas))?;
        }
        Ok(())
    }

    fn cells_in(&mut self, range: &Range<Data>) -> Result<Cells, Error> {
        let (mut cells, mut text) = (Cells::new(), Budget::default());
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            self.put(&mut cells, (top + row as u32, left + column as u32), text_of(value), &mut text)?;
        }
        Ok(cells)
    }

    fn put(&mut self, cells: &mut Cells, at: (u32, u32), value: String, text: &mut Budget) -> Result<(), Error> {
        self.cells += 1;
        if self.cells > MAX_CELLS {
            return Err(TOO_MANY_CELLS);
        }
        text.add_text(value.len())?;
        if !value.is_empty() && (at.1 as usize) < MAX_COLUMNS {
            cells.insert(at, value);
        }
        Ok(())
    }

    fn add(&mut self, about: &calamine::Sheet, mut cells: Cells, merged: &[Dimensions]) -> Result<(), Error> {
        // A cell that is merged downwards applies to each of its rows.
        let (last_row, mut text) = (cells.last_key_value().map_or(0, |((row, _), _)| *row), Budget::default());
        for area in merged.iter().filter(|area| area.start.0 < area.end.0) {
            let Some(value) = cells.get(&area.start).cloned() else { continue };
            for row in area.start.0 + 1..=area.end.0.min(last_row) {
                let is_used = cells.range((row, 0)..=(row, u32::MAX)).next().is_some();
                self.put(
                    &mut cells,
                    (row, area.start.1),
                    if is_used { value.clone() } else { String::new() },
                    &mut text,
                )?;
            }
        }
        let mut sheet = Sheet {
            name: about.name.clone(),
            is_worksheet: true,
            is_hidden: about.visible != SheetVisible::Visible,
            table: tables::in_sheet_name(&about.name),
            ..Sheet::default()
        };
        let mut cells = cells.into_iter().peekable();
        while let Some(&((row, _), _)) = cells.peek() {
            let mut texts = Vec::new();
            while let Some(((_, column), value)) = cells.next_if(|((own, _), _)| *own == row) {
                texts.resize(column as usize, String::new());
                texts.push(value);
            }
            sheet.push((row as usize).saturating_add(1), texts, self.budget)?;
        }
        self.sheets.push(sheet);
        Ok(())
    }
}

fn worksheets(all: &[calamine::Sheet]) -> Result<Vec<calamine::Sheet>, Error> {
    if all.len() > MAX_SHEETS {
        return Err(Error::Limit { most: MAX_SHEETS, what: "sheets" });
    }
    Ok(all.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned().collect())
}
