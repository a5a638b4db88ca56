//! The register lists in a sheet: each one's header, its rows, and the titles between them.

use super::columns::{self, Column};
use super::headings::{LOOSE, Role};
use super::numbers::DecimalMark;
use super::options::ColumnChoice;
use super::sheet::{Budget, Row, Sheet};
use super::{address, cells, groups, tables};
use crate::codec::Table;

/// How the header of a table of codes or bits starts, where a register list has its addresses.
const OTHER_TABLES: [&str; 8] = ["code", "value", "bit", "no", "number", "error", "fault", "wert"];

/// The table that a title or the header gives a row.
#[derive(Clone, Copy)]
pub struct Section {
    pub table: Table,
    /// It was given for rows further up, and a title that names none has come since.
    pub is_carried: bool,
}

pub struct List<'a> {
    pub sheet: &'a Sheet,
    /// Those that have a role, the best for each role first.
    pub columns: Vec<Column>,
    pub unused: Vec<Column>,
    /// How many cells the header has, and how many up to its last heading.
    pub header_width: Option<(usize, usize)>,
    pub rows: Vec<&'a Row>,
    /// One for each row.
    pub sections: Vec<Option<Section>>,
    pub mark: DecimalMark,
    /// Only its cells show where the addresses are.
    pub is_guessed: bool,
}

/// How much a row looks like a header: 0 if it is none.
pub fn header_score(row: &Row, choices: &[ColumnChoice]) -> usize {
    header(row, None, choices).map_or(0, |columns| columns.iter().filter(|column| column.role.is_some()).count())
}

/// `below` may be the header's second line, as `Dec` and `Hex` are under `Address`.
fn header(row: &Row, below: Option<&Row>, choices: &[ColumnChoice]) -> Option<Vec<Column>> {
    let numbers = row.filled().filter(|cell| cell.starts_with(char::is_numeric)).count();
    let filled = row.filled().count();
    // The layout of a frame has an address and a count too.
    if filled < 2 || numbers * 4 > filled || row.filled().any(|cell| cell.starts_with("CRC")) {
        return None;
    }
    let mut columns: Vec<Column> = (0..row.width()).map(|index| Column::new(index, row.text(index), choices)).collect();
    let has = |role| columns.iter().any(|column| column.role == Some(role));
    let known = columns.iter().filter(|column| column.role.is_some()).count();
    let exact = columns.iter().filter(|column| column.role.is_some() && column.rank < LOOSE).count();
    let is_chosen = columns.iter().any(|column| column.is_settled && column.role == Some(Role::Address));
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

fn is_second_line(row: &Row, columns: &[Column]) -> bool {
    let is_part = |cell: &str| matches!(cells::key(cell).as_str(), "dec" | "decimal" | "hex" | "min" | "max");
    !has_address(row, columns) && row.filled().any(is_part) && !row.filled().any(cells::has_digit)
}

fn address_cells<'a>(row: &'a Row, columns: &[Column]) -> impl Iterator<Item = &'a str> {
    let is_place = |column: &&Column| matches!(column.role, Some(Role::Address | Role::Offset));
    columns.iter().filter(is_place).filter_map(|column| row.at(column.index))
}

fn has_address(row: &Row, columns: &[Column]) -> bool {
    address_cells(row, columns).any(address::is_like)
}

fn has_type(row: &Row) -> bool {
    row.filled().any(|cell| cells::has_digit(cell) && cells::data_type(cell).is_some())
}

/// A comment, or words with nothing beside them.
fn is_title(row: &Row, columns: &[Column]) -> bool {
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

fn heads_other_table(row: &Row, columns: &[Column], follows_title: bool) -> bool {
    let is_other = |cell| cells::words(cell).iter().any(|word| OTHER_TABLES.contains(&word.as_str()));
    let starts_so = follows_title && row.filled().next().is_some_and(|cell| OTHER_TABLES.contains(&&*cells::key(cell)));
    (starts_so || address_cells(row, columns).any(is_other)) && !row.filled().any(cells::has_digit)
}

/// The table that a title gives the rows below it. Among rows, a long text is a note about some of them.
fn title_table(row: &Row, is_among_rows: bool) -> Option<Table> {
    const MOST_WORDS: usize = 10;
    let text = row.filled().take(4).collect::<Vec<_>>().join(" ");
    let words = cells::words(&text);
    if is_among_rows && (words.len() > MOST_WORDS || words.first().is_some_and(|word| word == "note" || word == "see"))
    {
        return None;
    }
    row.filled().next().and_then(tables::named).or_else(|| tables::in_title(&text))
}

impl<'a> List<'a> {
    fn new(sheet: &'a Sheet, columns: Vec<Column>, header_width: Option<(usize, usize)>) -> Self {
        let (rows, sections) = (Vec::new(), Vec::new());
        Self {
            sheet,
            columns,
            unused: Vec::new(),
            header_width,
            rows,
            sections,
            mark: DecimalMark::Point,
            is_guessed: false,
        }
    }

    fn under_header(sheet: &'a Sheet, columns: Vec<Column>) -> Self {
        let named = columns.iter().rposition(|column| !column.heading.is_empty()).map_or(0, |last| last + 1);
        let widths = (columns.len(), named);
        Self::new(sheet, columns, Some(widths))
    }

    fn push(&mut self, row: &'a Row, table: Option<Table>, is_carried: bool) {
        self.rows.push(row);
        self.sections.push(table.map(|table| Section { table, is_carried }));
    }

    /// Those under a header that names an address, or the one that the sheet's form defines.
    pub fn all_in(sheet: &'a Sheet, choices: &[ColumnChoice], budget: &mut Budget) -> Result<Vec<Self>, String> {
        if !sheet.roles.is_empty() {
            return Ok(vec![Self::defined(sheet)]);
        }
        let mut lists: Vec<Self> = Vec::new();
        // What the last title said, and whether one that said nothing has come since.
        let (mut titled, mut is_stale) = (sheet.table, false);
        let (mut section, mut in_other_table) = (None, false);
        let (mut is_carried, mut has_rows) = (sheet.is_table_carried, false);
        for (index, row) in sheet.rows.iter().enumerate() {
            let columns = lists.last().map_or(&[][..], |list| &list.columns);
            let is_placed = has_address(row, columns);
            if !is_placed
                && let Some(new) =
                    header(row, sheet.rows.get(index + 1), choices).filter(|_| lists.is_empty() || !row.is_comment())
            {
                let is_repeat =
                    new.iter().map(|column| &column.heading).eq(columns.iter().map(|column| &column.heading));
                let is_alike = new.iter().zip(columns).take(4).all(|(new, old)| new.heading == old.heading);
                if is_stale && !lists.is_empty() && (!is_alike || titled.is_some_and(Table::is_bits)) {
                    titled = sheet.table;
                }
                let places = new.iter().filter(|column| column.role == Some(Role::Address));
                let headed = places.filter_map(|column| tables::in_cell(&column.heading)).next();
                (section, is_carried) = (headed.or(titled), is_carried && headed.is_none());
                (is_stale, in_other_table) = (false, false);
                if !is_repeat {
                    budget.add_headings(new.len())?;
                    lists.push(Self::under_header(sheet, new));
                }
            } else if is_title(row, columns) || lists.is_empty() {
                let table = title_table(row, !lists.is_empty());
                (titled, section, is_stale) = (table.or(titled), table.or(section), table.is_none());
                has_rows &= table.is_none();
                is_carried = table.is_none() && (is_carried || has_rows && section == titled);
            } else if !is_placed && heads_other_table(row, columns, is_stale) {
                in_other_table = true;
            } else if !is_second_line(row, columns)
                && (!in_other_table || is_placed && has_type(row))
                && let Some(list) = lists.last_mut()
            {
                list.push(row, section, is_carried);
                (is_stale, has_rows) = (false, true);
            }
        }
        lists.retain(|list| !list.is_frame_layout());
        for list in &mut lists {
            list.assign_roles(choices, false);
        }
        lists.retain(|list| list.column(Role::Address).is_some());
        lists.retain(|list| list.column(Role::Name).is_some() || list.column(Role::Type).is_some());
        Ok(lists)
    }

    fn defined(sheet: &'a Sheet) -> Self {
        let column = |(index, &role): (usize, &Role)| Column {
            index,
            heading: role.to_string(),
            role: Some(role),
            rank: 0,
            is_settled: true,
        };
        let mut list = Self::new(sheet, sheet.roles.iter().enumerate().map(column).collect(), None);
        for row in &sheet.rows {
            list.push(row, None, false);
        }
        list
    }

    /// The sheet as one list whose header, if it has one, names no address.
    pub fn guessed(sheet: &'a Sheet, choices: &[ColumnChoice]) -> Option<Self> {
        let is_data =
            |row: &Row| !is_title(row, &[]) && row.filled().any(address::is_like) && header_score(row, &[]) == 0;
        let start = sheet.rows.iter().position(is_data)?;
        let width = sheet.rows[start..].iter().map(Row::width).max()?;
        let above = start.checked_sub(1).map(|above| &sheet.rows[above]).filter(|row| !is_title(row, &[]));
        let columns = (0..width).map(|index| Column::new(index, above.map_or("", |row| row.text(index)), choices));
        let mut list = match above {
            Some(_) => Self::under_header(sheet, columns.collect()),
            None => Self::new(sheet, columns.collect(), None),
        };
        let mut section = sheet.table;
        for (index, row) in sheet.rows.iter().enumerate() {
            if is_title(row, &[]) {
                section = title_table(row, index > start).or(section);
            } else if index >= start {
                list.push(row, section, sheet.is_table_carried);
            }
        }
        list.assign_roles(choices, true);
        list.column(Role::Address).is_some().then_some(list)
    }

    fn assign_roles(&mut self, choices: &[ColumnChoice], may_guess_address: bool) {
        groups::assign(&mut self.columns, &self.rows);
        // Notes and other tables' rows would blur what the columns hold.
        let mut placed: Vec<&Row> = self.rows.iter().copied().filter(|row| has_address(row, &self.columns)).collect();
        if self.sheet.is_worksheet {
            // An address that is merged over many rows counts once.
            placed.dedup_by(|row, above| address_cells(row, &self.columns).eq(address_cells(above, &self.columns)));
        }
        if placed.is_empty() {
            placed = self.rows.clone();
        }
        columns::assign(&mut self.columns, &placed, choices);
        if self.column(Role::Address).is_none()
            && let Some(offset) = self.columns.iter_mut().find(|it| it.role == Some(Role::Offset) && !it.is_settled)
        {
            offset.role = Some(Role::Address);
        }
        if self.column(Role::Address).is_none() && may_guess_address {
            columns::guess_address(&mut self.columns, &placed);
            self.is_guessed = true;
        }
        if self.column(Role::Name).is_none() {
            columns::guess_name(&mut self.columns, &placed);
        }
        self.unused = self.columns.extract_if(.., |column| column.role.is_none()).collect();
        self.unused.sort_by_key(|column| column.index);

        let roles = [Role::Scale, Role::Divisor, Role::Gain, Role::Offset, Role::Min, Role::Max];
        let numbers = placed.iter().flat_map(|row| roles.map(|role| self.cell(row, role)));
        let usual =
            if matches!(self.sheet.separator, None | Some(b',')) { DecimalMark::Point } else { DecimalMark::Unknown };
        self.mark = DecimalMark::of(numbers.flatten(), usual);
    }

    /// A manual's picture of a request has an address too, which is "2 bytes".
    fn is_frame_layout(&self) -> bool {
        let is_size =
            |cell: &str| cells::key(cell).trim_start_matches(char::is_numeric).trim_end_matches('s') == "byte";
        self.rows.iter().take(2).any(|row| address_cells(row, &self.columns).any(is_size))
    }

    /// With no types, and either a heading such as `Decimal`, as codes have, or numbers for names, as a sample frame has.
    pub fn may_be_other_table(&self) -> bool {
        let is_weak = |column: &Column| {
            !column.is_settled && ["dec", "decimal", "hex", "start"].contains(&cells::key(&column.heading).as_str())
        };
        let is_unnamed = |row: &&Row| self.cell(row, Role::Name).is_none_or(address::is_like);
        let is_guessed_name = self.column(Role::Name).is_some_and(|column| column.rank >= LOOSE - 1);
        (self.columns(Role::Address).all(is_weak) || is_guessed_name && self.rows.iter().all(is_unnamed))
            && self.column(Role::Type).is_none()
    }

    /// A shorter list is someone's own, who knows the defaults.
    pub fn is_long(&self) -> bool {
        self.rows.len() >= 8
    }

    pub fn is_defined(&self) -> bool {
        !self.sheet.roles.is_empty()
    }

    pub fn columns(&self, role: Role) -> impl Iterator<Item = &Column> {
        self.columns.iter().filter(move |column| column.role == Some(role))
    }

    pub fn column(&self, role: Role) -> Option<&Column> {
        self.columns(role).next()
    }

    pub fn cell<'r>(&self, row: &'r Row, role: Role) -> Option<&'r str> {
        row.at(self.column(role)?.index)
    }

    /// A cell's meaning, or an error that says what was `wanted`.
    pub fn parsed<T>(
        &self,
        row: &Row,
        role: Role,
        parse: impl Fn(&str) -> Option<T>,
        wanted: &str,
    ) -> Result<Option<T>, String> {
        let Some(cell) = self.cell(row, role) else { return Ok(None) };
        parse(cell).map(Some).ok_or_else(|| self.blame(role, format!("'{}' is not {wanted}", cells::short(cell))))
    }

    /// A reason that names the column at fault.
    pub fn blame(&self, role: Role, why: String) -> String {
        match self.column(role) {
            Some(column) if !self.is_defined() => format!("{}: {why}", column.title()),
            _ => why,
        }
    }
}
