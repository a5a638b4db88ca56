//! A small workbook can unpack to gigabytes, so its size is measured before calamine reads it.

use std::collections::HashSet;
use std::io::{self, Cursor, Read};

use calamine::Dimensions;
use zip::ZipArchive;

use crate::import::error::Error;
use crate::import::sheet::Budget;

const MAX_UNPACKED: u64 = 64 << 20;
/// Empty cells between the others count too.
pub const MAX_CELLS: usize = 2_000_000;
pub const TOO_MANY_CELLS: Error = Error::Limit { most: MAX_CELLS, what: "cells" };

pub fn unreadable(error: impl ToString) -> Error {
    Error::Workbook(error.to_string())
}

/// Unpacks everything, because the declared sizes may be false. Returns an ODS file's `content.xml`.
pub fn measure_archive(bytes: &[u8]) -> Result<Option<String>, Error> {
    let too_big = || Error::Limit { most: MAX_UNPACKED as usize >> 20, what: "MiB when unpacked" };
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
/// Returns the merged cells of each sheet, which calamine does not give.
pub fn measure_ods(xml: &str) -> Result<Vec<Vec<Dimensions>>, Error> {
    let number = |tag: &str, attribute: &str| {
        let value = tag.split_once(attribute).and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
        value.map_or(1, |value| value.parse::<u32>().map_or(usize::MAX, |number| number as usize))
    };
    let (mut text, mut merged) = (Budget::default(), Vec::<Vec<_>>::new());
    let (mut earlier, mut spanned) = (0usize, 0);
    let (mut row, mut column, mut width, mut row_copies, mut copies) = (0usize, 0usize, 0, 1, 1usize);
    for tag in xml.split('<') {
        match tag.split([' ', '>', '/', '\n', '\r', '\t']).next().unwrap_or_default() {
            "table:table" => {
                (earlier, spanned, row, width) = (earlier + spanned, 0, 0, 0);
                merged.push(Vec::new());
            }
            "table:table-row" => {
                row_copies = number(tag, "number-rows-repeated");
                (row, column, copies) = (row.saturating_add(row_copies), 0, 0);
            }
            "table:table-cell" | "table:covered-table-cell" => {
                let (repeats, rows) = (number(tag, "number-columns-repeated"), number(tag, "number-rows-spanned"));
                if let Some(areas) = merged.last_mut().filter(|_| rows > 1) {
                    let start = (row.saturating_sub(1) as u32, column as u32);
                    areas.push(Dimensions::new(start, (start.0.saturating_add(rows as u32 - 1), start.1)));
                }
                column = column.saturating_add(repeats);
                copies = 0;
                if tag.contains("value") || tag.contains("formula") {
                    (width, copies) = (width.max(column), repeats.saturating_mul(row_copies));
                    spanned = row.saturating_mul(width);
                }
            }
            "text:s" => text.add_text(copies.saturating_mul(number(tag, "text:c")))?,
            _ => {}
        }
        if earlier.saturating_add(spanned) > MAX_CELLS {
            return Err(TOO_MANY_CELLS);
        }
        text.add_text(copies.saturating_sub(1).saturating_mul(tag.len()))?;
    }
    Ok(merged)
}

/// In an `.xls` file, each cell can refer to a long shared text or formula, and calamine makes every copy.
/// The records are those of [MS-XLS] 2.4.
pub fn measure_xls(bytes: &[u8]) -> Result<(), Error> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(unreadable)?;
    let (part, mut stream) = (file.open_stream("Workbook").or_else(|_| file.open_stream("Book")), Vec::new());
    part.and_then(|part| part.take(bytes.len() as u64).read_to_end(&mut stream)).map_err(unreadable)?;
    let (mut text, mut sheets, mut longest_formula, mut formulas) = (Budget::default(), HashSet::new(), 0, 0);
    let (mut rest, mut lengths) = (&stream[..], Vec::new());
    while let Some((kind, data)) = record(&mut rest) {
        match kind {
            // BoundSheet8
            0x85 if !sheets.insert(number(data, 0, 4)) => return Err(unreadable("two sheets are at one position")),
            // SST, and its Continue records
            0xFC => {
                let mut parts = vec![data.get(8..).unwrap_or_default()];
                while number(rest, 0, 2) == Some(0x3C)
                    && let Some((_, data)) = record(&mut rest)
                {
                    parts.push(data);
                }
                lengths = text_lengths(parts);
            }
            // LabelSst
            0xFD => text.add_text(number(data, 6, 4).and_then(|index| lengths.get(index).copied()).unwrap_or(0))?,
            // Formula, ShrFmla and Array
            0x06 => formulas += 1,
            0x4BC | 0x221 => longest_formula = data.len().max(longest_formula),
            _ => {}
        }
    }
    text.add_text(longest_formula.saturating_mul(formulas))
}

fn number(bytes: &[u8], at: usize, size: usize) -> Option<usize> {
    Some(bytes.get(at..at + size)?.iter().rfold(0, |number, byte| number << 8 | usize::from(*byte)))
}

fn record<'a>(rest: &mut &'a [u8]) -> Option<(usize, &'a [u8])> {
    let kind = number(rest, 0, 2)?;
    let (record, after) = rest.split_at_checked(4 + number(rest, 2, 2)?)?;
    *rest = after;
    Some((kind, &record[4..]))
}

/// The length of each shared text. A text that continues in the next record has a new flag byte there.
fn text_lengths(parts: Vec<&[u8]>) -> Vec<usize> {
    let (mut lengths, mut characters, mut extra, mut flags) = (Vec::new(), 0, 0, 0);
    for mut part in parts {
        if characters > 0 {
            flags = part.split_off_first().map_or(0, |flags| usize::from(*flags));
        }
        loop {
            let width = 1 + (flags & 1);
            let taken = characters.min(part.len() / width);
            let skipped = if taken == characters { extra.min(part.len() - taken * width) } else { 0 };
            (characters, extra, part) = (characters - taken, extra - skipped, &part[taken * width + skipped..]);
            let Some((length, new)) = number(part, 0, 2).zip(number(part, 2, 1)).filter(|_| characters + extra == 0)
            else {
                break;
            };
            // The sizes of its formatting runs and its phonetic text, if it has them.
            let (runs, phonetic) = (2 * (new >> 3 & 1), 4 * (new >> 2 & 1));
            let Some((a, b)) = number(part, 3, runs).zip(number(part, 3 + runs, phonetic)) else { break };
            (characters, flags, extra, part) = (length, new, 4 * a + b, &part[3 + runs + phonetic..]);
            lengths.push(length);
        }
    }
    lengths
}
