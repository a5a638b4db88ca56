//! Text with one of the usual separators.

use csv::{ReaderBuilder, StringRecord};

use crate::import::error::Error;
use crate::import::header;
use crate::import::options::ColumnChoice;
use crate::import::sheet::{Budget, Sheet};
use crate::value::parse_integer;

/// How much of the start of a file shows its separator.
const SAMPLE_ROWS: usize = 100;
const SAMPLE_BYTES: usize = 256 << 10;

/// Each record with its line, and the byte at which it starts.
fn records(text: &str, separator: u8) -> impl Iterator<Item = (usize, usize, StringRecord)> {
    let reader =
        ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    reader.into_records().flatten().filter_map(move |record| {
        // A record's position is that of any blank lines before it.
        let at = record.position()?;
        let blanks = text.bytes().skip(at.byte() as usize).take_while(|&byte| byte == b'\n').count();
        Some((at.line() as usize + blanks, at.byte() as usize + blanks, record))
    })
}

/// The separator that gives the best header, or else the most rows of one width; and that width.
fn separator(text: &str, choices: &[ColumnChoice]) -> (u8, usize) {
    let start = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    let mut best = ((0, 0), (b',', 0));
    // With equal scores a comma is chosen last, because it may be a decimal mark.
    for separator in *b"\t;|," {
        let (mut sample, mut budget) = (Sheet::default(), Budget::default());
        for (line, _, record) in records(start, separator).take(SAMPLE_ROWS).filter(|(.., record)| record.len() > 1) {
            sample.push(line, &record, &mut budget).ok();
        }
        let header = sample.rows.iter().map(|row| (header::score(row, choices), row.width())).max().unwrap_or_default();
        let alike = |width| sample.rows.iter().filter(|row| row.width() == width).count();
        let (rows, width) = sample.rows.iter().map(|row| (alike(row.width()), row.width())).max().unwrap_or_default();
        if (header.0, rows) > best.0 {
            best = ((header.0, rows), (separator, if header.0 > 0 { header.1 } else { width }));
        }
    }
    best.1
}

pub fn sheet(text: &str, choices: &[ColumnChoice], budget: &mut Budget) -> Result<Sheet, Error> {
    let (separator, width) = separator(text, choices);
    let mut sheet = Sheet { separator: Some(separator), ..Sheet::default() };
    let mark = char::from(separator);
    let is_row = |line: &str| {
        line.split(mark).count() == width && line.split(mark).any(|cell| parse_integer(cell.trim()).is_some())
    };
    for (line, start, record) in records(text, separator) {
        if !record.iter().any(|cell| cell.lines().skip(1).any(is_row)) {
            sheet.push(line, &record, budget)?;
            continue;
        }
        // A quote that is never closed includes the rows after it in its cell.
        let lines = 1 + record.as_slice().matches('\n').count();
        for (own, line) in text.get(start..).unwrap_or_default().lines().take(lines).zip(line..) {
            sheet.push(line, own.split(mark), budget)?;
        }
    }
    Ok(sheet)
}
