//! The rows of a sheet that are not points: headers and titles.

use super::columns::Column;
use super::headings::{LOOSE, Role};
use super::options::ColumnChoice;
use super::sheet::Row;
use super::{address, cells, tables};
use crate::codec::Table;

/// A longer text is a sentence, which may be about something else.
pub const TITLE_WORDS: usize = 10;
/// Words that a table of codes or bits has in its header, in place of an address.
const OTHER_TABLES: [&str; 8] = ["code", "value", "bit", "no", "number", "error", "fault", "wert"];

/// How much a row looks like a header: 0 if it is not one.
pub fn score(row: &Row, choices: &[ColumnChoice]) -> usize {
    parse(row, None, choices).map_or(0, |columns| columns.iter().filter(|column| column.role.is_some()).count())
}

/// `below` may be the header's second line, as `Dec` and `Hex` are under `Address`.
pub fn parse(row: &Row, below: Option<&Row>, choices: &[ColumnChoice]) -> Option<Vec<Column>> {
    let numbers = row.filled().filter(|cell| cell.starts_with(char::is_numeric)).count();
    let filled = row.filled().count();
    // The layout of a frame has an address and a count too.
    if filled < 2 || numbers * 4 > filled || row.filled().any(|cell| cell.starts_with("CRC")) {
        return None;
    }
    let mut columns: Vec<Column> = (0..row.width()).map(|index| Column::new(index, row.text(index), choices)).collect();
    // `Register range` holds the addresses only if no other column does.
    if !columns.iter().any(|column| column.role == Some(Role::Address))
        && let Some(range) = columns.iter_mut().find(|it| !it.is_stated && cells::key(&it.heading) == "registerrange")
    {
        (range.role, range.rank) = (Some(Role::Address), 0);
    }
    let has = |role| columns.iter().any(|column| column.role == Some(role));
    let known = columns.iter().filter(|column| column.role.is_some()).count();
    let exact = columns.iter().filter(|column| column.role.is_some() && column.rank < LOOSE).count();
    let is_chosen = columns.iter().any(|column| column.is_stated && column.role == Some(Role::Address));
    let is_placed = columns.iter().any(|column| column.role == Some(Role::Address) && column.rank < LOOSE);
    let is_header = is_chosen
        || (has(Role::Address) || has(Role::Offset) || has(Role::AddressOffset)) && known >= 2 && exact > numbers
        || is_placed && numbers == 0 && filled > 2;
    if !is_header {
        return None;
    }
    if let Some(below) = below.filter(|below| is_second_line(below, &columns)) {
        let mut upper = "";
        for (index, column) in columns.iter_mut().enumerate() {
            upper = row.at(index).unwrap_or(upper);
            if let Some(lower) = below.at(index).filter(|lower| *lower != upper) {
                let (alone, joined) = (Column::new(index, lower, choices), format!("{upper} ({lower})"));
                let stands_alone = alone.rank < LOOSE && alone.role != Some(Role::Address);
                *column = if stands_alone { alone } else { Column::new(index, &joined, choices) };
            }
        }
    }
    Some(columns)
}

pub fn is_second_line(row: &Row, columns: &[Column]) -> bool {
    let is_part = |cell: &str| matches!(cells::key(cell).as_str(), "dec" | "decimal" | "hex" | "min" | "max");
    !has_address(row, columns) && row.filled().any(is_part) && !row.filled().any(cells::has_digit)
}

pub fn address_cells<'a>(row: &'a Row, columns: &[Column]) -> impl Iterator<Item = &'a str> {
    let is_place = |column: &&Column| matches!(column.role, Some(Role::Address | Role::Offset));
    columns.iter().filter(is_place).filter_map(|column| row.at(column.index))
}

pub fn has_address(row: &Row, columns: &[Column]) -> bool {
    address_cells(row, columns).any(address::is_like)
}

pub fn has_type(row: &Row) -> bool {
    row.filled().any(|cell| cells::has_digit(cell) && cells::data_type(cell).is_some())
}

/// A comment, or words with nothing beside them.
pub fn is_title(row: &Row, columns: &[Column]) -> bool {
    let is_first_numbered =
        || row.filled().next().is_some_and(|cell| cell.contains(' ') && tables::in_title(cell).is_some());
    match row.filled().count() {
        _ if row.is_comment() => true,
        0 => true,
        1 => {
            !has_address(row, columns)
                || is_first_numbered() && tables::named(row.text(0).trim_end_matches(char::is_numeric)).is_none()
        }
        _ => {
            address_cells(row, columns).next().is_none()
                && row.filled().next().and_then(tables::named).is_some()
                && !has_type(row)
        }
    }
}

pub fn starts_other_table(row: &Row, columns: &[Column], follows_title: bool) -> bool {
    let is_other = |cell| cells::words(cell).iter().any(|word| OTHER_TABLES.contains(&word.as_str()));
    let starts_so = follows_title && row.filled().next().is_some_and(|cell| OTHER_TABLES.contains(&&*cells::key(cell)));
    (starts_so || address_cells(row, columns).any(is_other)) && !row.filled().any(cells::has_digit)
}

/// The table that a title gives the rows below it. Among rows, a long text is a note about some of them.
pub fn title_table(row: &Row, is_among_rows: bool) -> Option<Table> {
    let text = row.filled().take(4).collect::<Vec<_>>().join(" ");
    let words = cells::words(&text);
    if is_among_rows && (words.len() > TITLE_WORDS || words.first().is_some_and(|word| word == "note" || word == "see"))
    {
        return None;
    }
    row.filled().next().and_then(tables::named).or_else(|| tables::in_title(&text))
}
