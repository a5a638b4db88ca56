//! The register lists in a sheet: each one's header, its rows, and the titles between them.

use std::collections::BTreeMap;

use super::columns::{self, Column, SharedRoles};
use super::error::{Error, RowError};
use super::header::{self, address_cells, has_address, is_title, title_table};
use super::headings::{LOOSE, Role};
use super::numbers::DecimalMark;
use super::options::{ColumnChoice, MapOptions};
use super::sheet::{Budget, Row, Sheet};
use super::{address, cells, groups, tables};
use crate::codec::Table;
use crate::profile::Access;
use crate::text::joined;

/// The table that a title or the header gives a row.
#[derive(Clone, Copy)]
pub struct Section {
    pub table: Table,
    /// It was given for earlier rows, and a later title names no table.
    pub is_inherited: bool,
}

pub struct List<'a> {
    pub sheet: &'a Sheet,
    /// The columns that have a role, the best for each role first.
    pub columns: Vec<Column>,
    pub unused: Vec<Column>,
    /// How many cells the header has, and how many up to its last heading.
    pub header_width: Option<(usize, usize)>,
    pub rows: Vec<&'a Row>,
    /// One for each row.
    pub sections: Vec<Option<Section>>,
    pub mark: DecimalMark,
    /// No heading names an address, so the address column was detected from its cells.
    pub is_guessed: bool,
}

/// All register lists of a file, in its order, with a role for each column.
pub fn find<'a>(sheets: &'a [Sheet], options: &MapOptions) -> Result<Vec<List<'a>>, Error> {
    let (visible, choices) = (|| sheets.iter().filter(|sheet| !sheet.is_hidden), &options.columns);
    if visible().all(|sheet| sheet.rows.len() < 2 && !sheet.rows.iter().any(|row| row.filled().any(cells::has_digit))) {
        return Err(Error::Empty);
    }
    let (mut lists, mut budget) = (Vec::new(), Budget::default());
    for sheet in visible() {
        lists.extend(List::all_in(sheet, choices, &mut budget)?);
    }
    assign_roles(&mut lists, choices, false);
    lists.retain(|list| list.column(Role::Name).or(list.column(Role::Type)).is_some());
    if !lists.iter().all(List::may_be_other_table) {
        lists.retain(|list| !list.may_be_other_table());
    }
    if lists.is_empty() {
        for list in visible().filter_map(|sheet| List::without_known_header(sheet, choices)) {
            budget.add_headings(list.columns.len())?;
            lists.push(list);
        }
        let headed = lists.iter().filter(|list| list.header_width.is_some()).max_by_key(|list| list.rows.len());
        let columns = headed.map(|list| format!("; its columns are: {}", list.headings())).unwrap_or_default();
        assign_roles(&mut lists, choices, true);
        // Every table has numbers and names, so an unknown header needs more evidence than those.
        let is_alone = visible().count() == 1;
        lists.retain(|list| {
            !list.is_guessed
                || list.column(Role::Type).or(list.column(Role::Access)).is_some()
                || is_alone && list.header_width.is_none() && list.column(Role::Name).is_some()
        });
        if lists.is_empty() {
            return Err(Error::NoList { columns });
        }
    }
    let is_found = |choice: &&ColumnChoice| lists.iter().flat_map(|it| &it.columns).any(|it| it.is_chosen_by(choice));
    match choices.iter().find(|choice| !is_found(choice)) {
        Some(choice) => Err(Error::UnknownColumn { wanted: choice.column.clone(), columns: lists[0].headings() }),
        None => Ok(lists),
    }
}

/// Gives the columns their roles, and removes the lists that have no addresses.
fn assign_roles(lists: &mut Vec<List>, choices: &[ColumnChoice], may_guess_address: bool) {
    for list in lists.iter_mut() {
        groups::assign(&mut list.columns, &list.rows);
    }
    let rows: Vec<_> = lists.iter().map(List::typical_rows).collect();
    let shared = SharedRoles::of(lists.iter().map(|list| &list.columns[..]).zip(&rows));
    for (list, rows) in lists.iter_mut().zip(rows).filter(|(list, _)| !list.is_defined()) {
        list.assign_roles(&rows, choices, &shared, may_guess_address);
    }
    lists.retain(|list| list.column(Role::Address).is_some());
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

    fn push(&mut self, row: &'a Row, table: Option<Table>, is_inherited: bool) {
        self.rows.push(row);
        self.sections.push(table.map(|table| Section { table, is_inherited }));
    }

    /// The lists under a header that names an address, or the one list that the sheet's format defines.
    fn all_in(sheet: &'a Sheet, choices: &[ColumnChoice], budget: &mut Budget) -> Result<Vec<Self>, Error> {
        if !sheet.roles.is_empty() {
            return Ok(vec![Self::defined(sheet)]);
        }
        let mut lists: Vec<Self> = Vec::new();
        // The last table that a title named, and whether a later title named none.
        let (mut titled, mut is_stale) = (sheet.table, false);
        let (mut section, mut in_other_table) = (None, false);
        let (mut is_inherited, mut has_rows) = (sheet.is_table_inherited, false);
        for (index, row) in sheet.rows.iter().enumerate() {
            let columns = lists.last().map_or(&[][..], |list| &list.columns);
            let is_placed = has_address(row, columns);
            if !is_placed
                && let Some(new) = header::parse(row, sheet.rows.get(index + 1), choices)
                    .filter(|_| lists.is_empty() || !row.is_comment())
            {
                let is_repeat =
                    new.iter().map(|column| &column.heading).eq(columns.iter().map(|column| &column.heading));
                let is_alike = new.iter().zip(columns).take(4).all(|(new, old)| new.heading == old.heading);
                if is_stale && !lists.is_empty() && (!is_alike || titled.is_some_and(Table::is_bits)) {
                    titled = sheet.table;
                }
                let places = new.iter().filter(|column| column.role == Some(Role::Address));
                let headed = places.filter_map(|column| tables::of_addresses(&column.heading)).next();
                (section, is_inherited) = (headed.or(titled), is_inherited && headed.is_none());
                (is_stale, in_other_table) = (false, false);
                if !is_repeat {
                    budget.add_headings(new.len())?;
                    lists.push(Self::under_header(sheet, new));
                }
            } else if is_title(row, columns) || lists.is_empty() {
                let table = title_table(row, !lists.is_empty());
                (titled, section, is_stale) = (table.or(titled), table.or(section), table.is_none());
                has_rows &= table.is_none();
                is_inherited = table.is_none() && (is_inherited || has_rows && section == titled);
            } else if !is_placed && header::starts_other_table(row, columns, is_stale) {
                in_other_table = true;
            } else if !header::is_second_line(row, columns)
                && (!in_other_table || is_placed && header::has_type(row))
                && let Some(list) = lists.last_mut()
            {
                list.push(row, section, is_inherited);
                (is_stale, has_rows) = (false, true);
            }
        }
        lists.retain(|list| !list.is_frame_layout());
        Ok(lists)
    }

    fn defined(sheet: &'a Sheet) -> Self {
        let column = |(index, &role): (usize, &Role)| Column {
            index,
            heading: role.to_string(),
            role: Some(role),
            rank: 0,
            is_stated: true,
        };
        let mut list = Self::new(sheet, sheet.roles.iter().enumerate().map(column).collect(), None);
        for row in &sheet.rows {
            list.push(row, None, false);
        }
        list
    }

    /// The sheet as one list, with no header or with one that names no address.
    fn without_known_header(sheet: &'a Sheet, choices: &[ColumnChoice]) -> Option<Self> {
        let is_data =
            |row: &Row| !is_title(row, &[]) && row.filled().any(address::is_like) && header::score(row, &[]) == 0;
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
                list.push(row, section, sheet.is_table_inherited);
            }
        }
        Some(list)
    }

    /// The rows that show what the columns hold: notes and the rows of other tables have no address.
    fn typical_rows(&self) -> Vec<&'a Row> {
        let mut rows: Vec<&Row> = self.rows.iter().copied().filter(|row| has_address(row, &self.columns)).collect();
        if self.sheet.is_worksheet {
            // An address that is merged over many rows counts once.
            rows.dedup_by(|row, above| address_cells(row, &self.columns).eq(address_cells(above, &self.columns)));
        }
        if rows.is_empty() { self.rows.clone() } else { rows }
    }

    fn assign_roles(&mut self, rows: &[&Row], choices: &[ColumnChoice], shared: &SharedRoles, may_guess_address: bool) {
        columns::assign(&mut self.columns, rows, choices, shared);
        if self.column(Role::Address).is_none()
            && let Some(offset) = self.columns.iter_mut().find(|it| it.role == Some(Role::Offset) && !it.is_stated)
        {
            offset.role = Some(Role::Address);
        }
        if self.column(Role::Address).is_none() && may_guess_address {
            columns::guess_address(&mut self.columns, rows);
            self.is_guessed = true;
        }
        if self.column(Role::Name).is_none() {
            columns::guess_name(&mut self.columns, rows);
        }
        self.unused = self.columns.extract_if(.., |column| column.role.is_none()).collect();
        self.unused.sort_by_key(|column| column.index);

        let roles = [Role::Scale, Role::Divisor, Role::Gain, Role::Offset, Role::Min, Role::Max];
        let numbers = rows.iter().flat_map(|row| roles.map(|role| self.cell(row, role)));
        let usual =
            if matches!(self.sheet.separator, None | Some(b',')) { DecimalMark::Point } else { DecimalMark::Unknown };
        self.mark = DecimalMark::of(numbers.flatten(), usual);
    }

    /// A manual's table of a request frame has an address too, which is "2 bytes".
    fn is_frame_layout(&self) -> bool {
        let is_size =
            |cell: &str| cells::key(cell).trim_start_matches(char::is_numeric).trim_end_matches('s') == "byte";
        self.rows.iter().take(2).any(|row| address_cells(row, &self.columns).any(is_size))
    }

    /// It has no types, and looks like a table of codes (a heading such as `Decimal`) or a sample frame (numbers as names).
    fn may_be_other_table(&self) -> bool {
        let is_weak = |column: &Column| {
            !column.is_stated && ["dec", "decimal", "hex", "start"].contains(&cells::key(&column.heading).as_str())
        };
        let is_unnamed = |row: &&Row| self.cell(row, Role::Name).is_none_or(address::is_like);
        let is_guessed_name = self.column(Role::Name).is_some_and(|column| column.rank >= LOOSE - 1);
        (self.columns(Role::Address).all(is_weak) || is_guessed_name && self.rows.iter().all(is_unnamed))
            && self.column(Role::Type).is_none()
    }

    /// `1 Address, 2 Name`.
    fn headings(&self) -> String {
        let mut columns: Vec<_> = self.columns.iter().chain(&self.unused).collect();
        columns.sort_by_key(|column| column.index);
        joined(columns.iter().map(|column| format!("{} {}", column.index + 1, cells::short(&column.heading))), ", ")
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

    /// The cells of a row that hold free text.
    pub fn texts<'r>(&self, row: &'r Row) -> impl Iterator<Item = &'r str> {
        let roles = [Role::Name, Role::Description, Role::Uom, Role::Range, Role::Labels];
        let texts = self.columns.iter().filter(move |column| column.role.is_some_and(|role| roles.contains(&role)));
        let unused = self.unused.iter().filter_map(|column| row.at(column.index));
        texts.filter_map(|column| row.at(column.index)).chain(unused.filter(|cell| cell.contains(char::is_alphabetic)))
    }

    pub fn labels(&self, row: &Row) -> Option<BTreeMap<i64, String>> {
        [Role::Labels, Role::Uom, Role::Range].into_iter().find_map(|role| cells::labels(self.cell(row, role)?))
    }

    /// `None` if the row gives no access, and `Some(None)` if its cell can't be read.
    pub fn access(&self, row: &Row) -> Option<Option<Access>> {
        let allows = |is_writable| if is_writable { Access::ReadWrite } else { Access::Read };
        if let Some(cell) = self.cell(row, Role::Access) {
            Some(cells::access(cell))
        } else if let Some(column) = self.column(Role::Writable) {
            let Some(cell) = row.at(column.index) else { return Some(Some(Access::Read)) };
            Some(cells::yes_or_no(cell).or(cells::access(cell).map(|access| access != Access::Read)).map(allows))
        } else {
            self.cell(row, Role::ReadOnly).map(|cell| cells::yes_or_no(cell).map(|yes| allows(!yes)))
        }
    }

    /// A cell's meaning, or an error that says what was `wanted`.
    pub fn parsed<T>(
        &self,
        row: &Row,
        role: Role,
        parse: impl Fn(&str) -> Option<T>,
        wanted: &'static str,
    ) -> Result<Option<T>, RowError> {
        let Some(cell) = self.cell(row, role) else { return Ok(None) };
        parse(cell).map(Some).ok_or_else(|| self.in_column(self.column(role), RowError::unreadable(cell, wanted)))
    }

    /// Adds the column to an error, if the file has its own columns.
    pub fn in_column(&self, column: Option<&Column>, why: RowError) -> RowError {
        match column.filter(|_| !self.is_defined()) {
            Some(column) => RowError::InColumn(column.name(), why.into()),
            None => why,
        }
    }
}
