//! `.xlsx`, `.xls` and `.ods`. What a file unpacks to is measured before calamine is given it.

use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};

use calamine::{Data, DataRef, Dimensions, Ods, Range, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsx};
use zip::ZipArchive;

use crate::import::sheet::{Budget, MAX_COLUMNS, Sheet};
use crate::import::tables;

const MAX_UNPACKED: u64 = 64 << 20;
/// Empty ones between the others count too.
const MAX_CELLS: usize = 2_000_000;
const MAX_SHEETS: usize = 1000;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";

/// By row and column, from 0.
type Cells = BTreeMap<(u32, u32), String>;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

fn unreadable(error: impl std::fmt::Display) -> String {
    format!("it can't be read as an .xlsx, .xls or .ods workbook ({error}); save it again as one of these, or as CSV")
}

fn too_many_cells() -> String {
    format!("its sheets span more than {MAX_CELLS} cells, the limit for a workbook")
}

pub fn sheets(bytes: &[u8], budget: &mut Budget) -> Result<Vec<Sheet>, String> {
    let mut book = Book { sheets: Vec::new(), cells: 0, budget };
    if !bytes.starts_with(ZIP) {
        book.read_xls(bytes)?;
    } else if let Some(content) = measure_archive(bytes)? {
        measure_ods(&content)?;
        book.read_ods(bytes)?;
    } else {
        book.read_xlsx(bytes)?;
    }
    Ok(book.sheets)
}

/// Unpacks it all, since the sizes that it declares may be false. Returns an ODS file's `content.xml`.
fn measure_archive(bytes: &[u8]) -> Result<Option<String>, String> {
    let too_big = || format!("it unpacks to more than {} MiB, the limit for a workbook", MAX_UNPACKED >> 20);
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    if archive.decompressed_size().is_some_and(|size| size > MAX_UNPACKED.into()) {
        return Err(too_big());
    }
    let (content_index, mut content) = (archive.index_for_name("content.xml"), Vec::new());
    let mut left = MAX_UNPACKED;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(unreadable)?.take(left + 1);
        let size = if content_index == Some(index) {
            io::copy(&mut part, &mut content)
        } else {
            io::copy(&mut part, &mut io::sink())
        };
        left = left.checked_sub(size.map_err(unreadable)?).ok_or_else(too_big)?;
    }
    Ok(content_index.map(|_| String::from_utf8_lossy(&content).into()))
}

/// A few bytes of ODS can repeat a cell a billion times, and calamine makes every copy.
fn measure_ods(xml: &str) -> Result<(), String> {
    let number = |tag: &str, attribute: &str| {
        let value = tag.split_once(attribute).and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
        value.map_or(1, |value| value.parse::<u32>().map_or(usize::MAX, |number| number as usize))
    };
    let mut text = Budget::default();
    let (mut earlier, mut spanned) = (0usize, 0);
    let (mut row, mut column, mut width, mut row_copies, mut copies) = (0usize, 0usize, 0, 1, 1usize);
    for tag in xml.split('<') {
        match tag.split([' ', '>', '\n', '\r', '\t']).next().unwrap_or_default() {
            "table:table" => (earlier, spanned, row, width) = (earlier + spanned, 0, 0, 0),
            "table:table-row" => {
                row_copies = number(tag, "number-rows-repeated");
                (row, column, copies) = (row.saturating_add(row_copies), 0, 0);
            }
            "table:table-cell" | "table:covered-table-cell" => {
                let repeats = number(tag, "number-columns-repeated");
                column = column.saturating_add(repeats);
                copies = 0;
                if tag.contains("value") || tag.contains("formula") {
                    (width, copies) = (width.max(column), repeats.saturating_mul(row_copies));
                    spanned = row.saturating_mul(width);
                }
            }
            "text:s" | "text:s/" => text.spend(copies.saturating_mul(number(tag, "text:c")))?,
            _ => {}
        }
        if earlier.saturating_add(spanned) > MAX_CELLS {
            return Err(too_many_cells());
        }
        text.spend(copies.saturating_sub(1).saturating_mul(tag.len()))?;
    }
    Ok(())
}

fn text_of(value: &Data) -> String {
    match value {
        // A spreadsheet shows 15 digits, and keeps the dust of its arithmetic beyond them.
        Data::Float(float) => format!("{float:.14e}").parse().unwrap_or(*float).to_string(),
        // Its number would pass for the `1/10` that was typed.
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
    fn read_xlsx(&mut self, bytes: &[u8]) -> Result<(), String> {
        let mut file = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
        let mut text = Budget::default();
        for sheet in worksheets(file.sheets_metadata())? {
            let mut cells = Cells::new();
            let mut reader = file.worksheet_cells_reader(&sheet.name).map_err(unreadable)?;
            while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(unreadable)? {
                let is_unworked = cell.formula.is_some() && cell.value == DataRef::Empty;
                // A program that wrote a formula may not have worked it out, and that is no empty cell.
                let value = if is_unworked { "a formula with no result".into() } else { text_of(&cell.value.into()) };
                self.put(&mut cells, cell.pos, value, &mut text)?;
            }
            drop(reader);
            let merged = file.merge_cells_by_sheet_name(&sheet.name).map_err(unreadable)?;
            self.add(&sheet, cells, &merged)?;
        }
        Ok(())
    }

    fn read_xls(&mut self, bytes: &[u8]) -> Result<(), String> {
        let mut options = XlsOptions::default();
        options.max_cells = MAX_CELLS;
        let mut file = Xls::new_with_options(Cursor::new(bytes), options).map_err(unreadable)?;
        for sheet in worksheets(file.sheets_metadata())? {
            let cells = self.cells_in(&file.worksheet_range(&sheet.name).map_err(unreadable)?)?;
            self.add(&sheet, cells, &file.merge_cells_by_sheet_name(&sheet.name).unwrap_or_default())?;
        }
        Ok(())
    }

    fn read_ods(&mut self, bytes: &[u8]) -> Result<(), String> {
        let mut file = Ods::new(Cursor::new(bytes)).map_err(unreadable)?;
        for sheet in worksheets(file.sheets_metadata())? {
            let cells = self.cells_in(&file.worksheet_range(&sheet.name).map_err(unreadable)?)?;
            self.add(&sheet, cells, &[])?;
        }
        Ok(())
    }

    fn cells_in(&mut self, range: &Range<Data>) -> Result<Cells, String> {
        let (mut cells, mut text) = (Cells::new(), Budget::default());
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            self.put(&mut cells, (top + row as u32, left + column as u32), text_of(value), &mut text)?;
        }
        Ok(cells)
    }

    fn put(&mut self, cells: &mut Cells, at: (u32, u32), value: String, text: &mut Budget) -> Result<(), String> {
        self.cells += 1;
        if self.cells > MAX_CELLS {
            return Err(too_many_cells());
        }
        text.spend(value.len())?;
        if !value.is_empty() && (at.1 as usize) < MAX_COLUMNS {
            cells.insert(at, value);
        }
        Ok(())
    }

    fn add(&mut self, about: &calamine::Sheet, mut cells: Cells, merged: &[Dimensions]) -> Result<(), String> {
        // A cell that is merged downwards holds for each of its rows.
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

fn worksheets(all: &[calamine::Sheet]) -> Result<Vec<calamine::Sheet>, String> {
    if all.len() > MAX_SHEETS {
        return Err(format!("it has more than {MAX_SHEETS} sheets, the limit for a workbook"));
    }
    Ok(all.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned().collect())
}
