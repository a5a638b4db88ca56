//! Columns that are aligned with spaces, as `pdftotext -layout` writes them.

use std::ops::Range;

use crate::import::error::Error;
use crate::import::header;
use crate::import::options::ColumnChoice;
use crate::import::sheet::{Budget, MAX_COLUMNS, Sheet};

/// The texts of a line that two or more spaces separate, each with its position in characters.
fn pieces(line: &str) -> Vec<(Range<usize>, &str)> {
    let (mut pieces, mut start) = (Vec::new(), 0);
    for piece in line.split("  ").take(10 * MAX_COLUMNS) {
        let (text, end) = (piece.trim(), start + piece.chars().count());
        pieces.extend((!text.is_empty()).then(|| (start + usize::from(piece.starts_with(' '))..end, text)));
        start = end + 2;
    }
    pieces
}

/// `None` if no line is a header. Each header sets the columns again, because they move from page to page.
pub fn sheet(text: &str, choices: &[ColumnChoice], budget: &mut Budget) -> Result<Option<Sheet>, Error> {
    let (mut sheet, mut columns) = (Sheet::default(), Vec::new());
    for (line, number) in text.lines().zip(1..) {
        let line = line.trim_start_matches('\x0C').replace('\u{A0}', " ");
        let pieces = pieces(&line);
        // A page number.
        if matches!(pieces[..], [(_, text)] if text.parse::<u32>().is_ok()) {
            continue;
        }
        sheet.push(number, pieces.iter().map(|(_, text)| text), budget)?;
        if pieces.len() < 2 {
            continue;
        }
        if sheet.rows.last().is_some_and(|row| header::score(row, choices) > 0) {
            columns = pieces.into_iter().take(MAX_COLUMNS).map(|(at, _)| at).collect();
        } else if !columns.is_empty() && sheet.rows.pop_if(|row| row.line == number).is_some() {
            // The heading that a text overlaps most, or else the nearest one.
            let nearest = |(at, _): &(Range<usize>, _)| {
                let distance = |it: &Range<usize>| at.start.max(it.start) as isize - at.end.min(it.end) as isize;
                (0..columns.len()).min_by_key(|&index| distance(&columns[index])).unwrap_or(0)
            };
            let (mut indexes, mut cells): (Vec<_>, _) =
                (pieces.iter().map(nearest).collect(), vec![String::new(); columns.len()]);
            // A long text pushes the others to the right.
            if indexes.len() == columns.len() && indexes.windows(2).any(|pair| pair[0] == pair[1]) {
                indexes = (0..columns.len()).collect();
            }
            indexes.into_iter().zip(pieces).for_each(|(index, (_, text))| cells[index].extend([" ", text]));
            sheet.push(number, cells, &mut Budget::default())?;
        }
    }
    Ok((!columns.is_empty()).then_some(sheet))
}
