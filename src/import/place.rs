//! Where a row's point is: its address, its table and its unit.

use std::collections::HashSet;

use super::address::{self, Address, Style};
use super::choice::Choice;
use super::columns::Column;
use super::error::RowError;
use super::headings::Role;
use super::list::List;
use super::numbers::may_be_thousands;
use super::options::{Addresses, MapOptions};
use super::sheet::Row;
use super::{cells, tables};
use crate::codec::Table;

/// How a list gives its addresses.
pub struct Places<'a> {
    list: &'a List<'a>,
    wire: AddressColumn<'a>,
    /// Columns that repeat the addresses, and whether each counts from 1.
    repeats: Vec<(AddressColumn<'a>, bool)>,
    /// Columns with the addresses of other tables than that of `wire`.
    other_tables: Vec<AddressColumn<'a>>,
    offset: Option<AddressColumn<'a>>,
    /// The choices that apply to every row.
    choices: Vec<Choice>,
    /// Beside ticks, an x means no.
    is_x_no: bool,
}

#[derive(Clone, Copy)]
struct AddressColumn<'a> {
    column: &'a Column,
    style: Style,
    /// The table that its heading names, if another heading names another table.
    table: Option<Table>,
    is_radix_known: bool,
    is_base_known: bool,
    /// The assumption for a plain number that could be a reference, unless the user has ruled that out.
    references: Option<&'static Choice>,
}

impl<'a> AddressColumn<'a> {
    fn new(list: &List, column: &'a Column, options: &MapOptions) -> Self {
        let filled = || list.rows.iter().filter_map(|row| row.at(column.index));
        let (heading, stated) = (cells::key(&column.heading), options.assumed.addresses);
        let says = |words: &str| words.split(' ').any(|word| heading.contains(word));
        let hex = says("hex") && !heading.replace("hexadec", "").contains("dec")
            || !says("dec") && stated.map_or_else(|| has_letters(filled()), |it| it == Addresses::Hex);
        let is_list = |cell: &str| address::parse(cell, Style::default()).is_ok();
        let grouped = filled().any(|cell| may_be_thousands(cell) && !cell.ends_with("000") && !is_list(cell));
        let mut numbering = options.numbering;
        let counts_from_1 = says("1based onebased base1");
        numbering.base |= u8::from(counts_from_1);
        let mut named = list.columns.iter().chain(&list.unused).filter_map(|it| tables::in_heading(&it.heading));
        let has_six_digits = filled().any(|cell| cell.len() == 6 && cell.bytes().all(|c| c.is_ascii_digit()));
        Self {
            column,
            style: Style { numbering, hex, grouped, references: stated == Some(Addresses::References) },
            table: tables::in_heading(&column.heading).filter(|own| named.any(|other| other != *own)),
            is_radix_known: stated.is_some() || says("hex dec"),
            is_base_known: options.is_base_stated || counts_from_1 || says("0based zerobased base0 pdu wire"),
            references: (stated.is_none() && numbering.base == 0).then_some(if has_six_digits {
                &Choice::ShortReference
            } else {
                &Choice::FiveDigits
            }),
        }
    }

    fn read(&self, row: &Row) -> Option<Result<Address, RowError>> {
        row.at(self.column.index).map(|cell| address::parse(cell, self.style))
    }

    fn first(&self, row: &Row) -> Option<u16> {
        Some(self.read(row)?.ok()?.first)
    }
}

/// Whether so many addresses have a hex letter that these are not typing errors.
fn has_letters<'c>(cells: impl Iterator<Item = &'c str>) -> bool {
    let count = |(lettered, all), cell| (lettered + usize::from(address::is_bare_hex(cell)), all + 1);
    let (lettered, all) = cells.fold((0, 0), count);
    lettered * 10 >= all.max(1)
}

/// Decides the radix once for the lists of a file, and shares what they show about their first address.
pub fn agree(all: &mut [Places]) {
    let is_hex = has_letters(all.iter().filter(|places| !places.wire.is_radix_known).flat_map(Places::cells));
    let (mut steps_over_ten, mut from_0) = (0, HashSet::new());
    for places in all.iter() {
        let numbers: Vec<u32> = places.cells().filter_map(|cell| cell.parse().ok()).collect();
        // In hex, 10 does not follow 9. One such step may be the start of a new block.
        let is_step = |pair: &&[u32]| matches!(pair[1].wrapping_sub(pair[0]), 1 | 2) && pair[0] / 10 < pair[1] / 10;
        steps_over_ten += numbers.windows(2).filter(is_step).count();
        let is_0 = |address: Address| address.first == 0 && !address.is_exact;
        // An offset may count from the start of a block.
        let is_relative =
            ["offset", "relative"].iter().any(|word| cells::key(&places.wire.column.heading).contains(word));
        if !is_relative && places.list.rows.iter().filter_map(|row| places.wire.read(row)?.ok()).any(is_0) {
            from_0.insert(&places.wire.column.heading);
        }
    }
    for places in all {
        let has_five_digits = places.cells().any(|cell| cell.parse().is_ok_and(|number: u32| number > 9999));
        let wire = &mut places.wire;
        wire.style.hex |= is_hex && !wire.is_radix_known && !has_five_digits;
        wire.is_radix_known |= !wire.style.hex && steps_over_ten >= 2;
        wire.is_base_known |= from_0.contains(&wire.column.heading);
    }
}

/// Whether `other` is `wire` itself or a reference to it.
fn is_same(wire: u16, other: u16) -> bool {
    matches!(other.checked_sub(wire), Some(0 | 10000 | 10001 | 30000 | 30001 | 40000 | 40001))
}

impl<'a> Places<'a> {
    pub fn new(list: &'a List, options: &MapOptions) -> Option<Self> {
        let mut columns = list.columns(Role::Address).take(4).map(|column| AddressColumn::new(list, column, options));
        let mut ticks = list.columns(Role::Tick).flat_map(|it| list.rows.iter().filter_map(|row| row.at(it.index)));
        let is_x_no = ticks.any(|cell| !cell.is_ascii() && cells::tick(cell) == Some(true));
        let (wire, repeats, other_tables) = (columns.next()?, Vec::new(), Vec::new());
        let mut places = Self { list, wire, repeats, other_tables, offset: None, choices: Vec::new(), is_x_no };
        if list.is_guessed {
            places.choices.push(Choice::GuessedColumns(wire.column.name(), list.column(Role::Name).map(Column::name)));
        }
        for other in columns {
            match other.table.zip(places.wire.table) {
                Some((table, first)) if table != first => places.other_tables.push(other),
                _ => places.compare(other),
            }
        }
        places.find_offset(options);
        Some(places)
    }

    fn cells(&self) -> impl Iterator<Item = &str> {
        self.list.rows.iter().filter_map(|row| row.at(self.wire.column.index))
    }

    /// The address columns that have a cell in this row.
    fn filled(&self, row: &Row) -> impl Iterator<Item = &AddressColumn<'a>> {
        [&self.wire].into_iter().chain(&self.other_tables).filter(|it| row.at(it.column.index).is_some())
    }

    fn find_offset(&mut self, options: &MapOptions) {
        let Some(column) = self.list.column(Role::AddressOffset).or(self.list.column(Role::Offset)) else { return };
        let mut offset = AddressColumn::new(self.list, column, options);
        offset.style = Style { hex: offset.style.hex || self.wire.style.hex, ..Style::default() };
        self.offset = (column.role == Some(Role::AddressOffset)).then_some(offset);
        let shares_base = |rows: &[&Row]| {
            self.cell(rows[0]) == self.cell(rows[1])
                && offset.first(rows[0]).zip(offset.first(rows[1])).is_some_and(|(a, b)| a < b)
        };
        if self.offset.is_some() {
            self.choices.extend(column.assumed(&[Role::AddressOffset, Role::Offset]));
        } else if self.list.rows.windows(2).any(shares_base) {
            self.choices.extend(column.assumed(&[Role::Offset, Role::AddressOffset]));
        }
    }

    /// Of two columns that give the same addresses, the lower one is the wire address.
    fn compare(&mut self, other: AddressColumn<'a>) {
        let holds = |a: AddressColumn, b: AddressColumn, test: fn(u16, u16) -> bool| {
            let pairs = self.list.rows.iter().filter_map(|row| Some((a.first(row)?, b.first(row)?)));
            let pairs: Vec<_> = pairs.take(200).collect();
            pairs.iter().filter(|(a, b)| test(*a, *b)).count() * 2 > pairs.len()
        };
        let is_next = |wire: u16, other: u16| wire.checked_add(1) == Some(other);
        let as_hex = AddressColumn { style: Style { hex: true, ..other.style }, ..other };
        for other in [other, as_hex] {
            for (wire, repeat) in [(self.wire, other), (other, self.wire)] {
                let counts_from_1 = holds(wire, repeat, is_next);
                if counts_from_1 || holds(wire, repeat, is_same) {
                    self.wire = AddressColumn { is_radix_known: true, ..wire };
                    self.repeats.push((repeat, counts_from_1));
                    return;
                }
            }
        }
        // Numbers that repeat are values, under a heading such as "Holding register".
        let numbers: Vec<u16> = self.list.rows.iter().filter_map(|row| other.first(row)).collect();
        if !self.wire.column.is_stated && numbers.iter().collect::<HashSet<_>>().len() * 2 > numbers.len() {
            self.choices.push(Choice::AddressColumn(self.wire.column.name(), other.column.name()));
        }
    }

    pub fn cell<'r>(&self, row: &'r Row) -> Option<&'r str> {
        row.at(self.filled(row).next()?.column.index)
    }

    /// `None` if the row has no address. In the row of a single bit, `100.3` is bit 3.
    pub fn address(&self, row: &Row, is_bit: bool) -> Option<Result<Address, RowError>> {
        let (cell, own) = (self.cell(row)?, self.filled(row).next()?);
        let dotted = cell.split_once('.').filter(|(_, bit)| is_bit && bit.len() <= 2 && cells::has_digit(bit));
        let address = match dotted {
            Some((address, bit)) => address::parse(&format!("{address}.b{bit}"), own.style),
            None => address::parse(cell, own.style),
        };
        let address = address.and_then(|it| self.checked(row, Address { table: it.table.or(own.table), ..it }));
        Some(address.map_err(|why| self.list.in_column(Some(own.column), why)))
    }

    /// What had to be chosen to read the address of a row. `table` is the one that the file gives.
    pub fn choices(&self, row: &Row, address: Address, table: Option<Table>) -> Vec<Choice> {
        let (own, mut choices) = (self.filled(row).next().unwrap_or(&self.wire), self.choices.clone());
        if let Some(other) = self.filled(row).find(|other| other.table != own.table && other.first(row).is_some()) {
            choices
                .extend((!own.column.is_stated).then(|| Choice::AddressColumn(own.column.name(), other.column.name())));
        }
        if address.is_exact {
            return choices;
        }
        let referred = Table::dereference(&format!("{:05}", address.first)).ok().filter(|_| address.first > 10000);
        let may_refer = referred.is_some_and(|(referred, _)| table.is_none_or(|table| table == referred));
        let reference = own.references.filter(|choice| **choice == Choice::ShortReference || may_refer);
        choices.extend(reference.filter(|_| address.digits.is_some() && !own.style.hex).cloned());
        if !own.is_radix_known && address.digits.is_some_and(|digits| (10..=9999).contains(&digits)) {
            choices.push(Choice::Radix { is_hex: own.style.hex });
        }
        choices.extend((!own.is_base_known).then_some(Choice::Base));
        choices
    }

    fn checked(&self, row: &Row, mut address: Address) -> Result<Address, RowError> {
        if let Some(offset) = self.offset.and_then(|offset| offset.read(row)).transpose()? {
            let first = address.first.checked_add(offset.first).ok_or(RowError::PastEnd)?;
            address = Address { first, count: offset.count, bits: offset.bits, ..address };
        }
        for (repeat, counts_from_1) in &self.repeats {
            let Some(Ok(other)) = repeat.read(row) else { continue };
            if !is_same(address.first, other.first.wrapping_sub(u16::from(*counts_from_1))) {
                return Err(RowError::TwoAddresses(address.first, other.first));
            }
            let referred = other.table.or(address::referred(other.first, address.first));
            address.table = address.table.or(referred);
            address.is_exact |= *counts_from_1 || other.is_exact || referred.is_some();
        }
        if let Some(last) = self.list.cell(row, Role::LastAddress) {
            let last = address::parse(last, self.wire.style)?.first;
            address.count = Some(usize::from(last.abs_diff(address.first)) + 1);
        }
        Ok(address)
    }

    /// The table that the row itself gives.
    pub fn table(&self, row: &Row, address: Address) -> Result<Option<Table>, RowError> {
        let list = self.list;
        let named = list.parsed(row, Role::Table, tables::in_cell, "holding, input, coil or discrete");
        let named = named.map_err(|why| match list.column(Role::Table).map(|it| (it, row.text(it.index))) {
            Some((column, cell)) if tables::by_function(cell).is_some() => {
                RowError::FunctionAsTable(cells::short(cell), column.name().answer(Role::Function))
            }
            _ => why,
        })?;
        let by_function = list.parsed(row, Role::Function, tables::by_function, "a function code such as 3 or 4")?;
        let mut stated = [named, by_function, address.table, self.ticked(row)?].into_iter().flatten();
        let Some(table) = stated.next() else { return Ok(None) };
        stated.find(|other| *other != table).map_or(Ok(Some(table)), |other| Err(RowError::TwoTables(table, other)))
    }

    /// A register that both 03 and 04 read is a holding register.
    fn ticked(&self, row: &Row) -> Result<Option<Table>, RowError> {
        let mut ticked = Vec::new();
        for column in self.list.columns(Role::Tick) {
            let cell = row.at(column.index).filter(|cell| !self.is_x_no || !matches!(*cell, "x" | "X" | "×"));
            let Some(cell) = cell else { continue };
            let unreadable = || self.list.in_column(Some(column), RowError::unreadable(cell, "yes or no"));
            if cells::tick(cell).ok_or_else(unreadable)? {
                ticked.extend(tables::in_heading(&column.heading));
            }
        }
        Ok(ticked.into_iter().min_by_key(|table| (table.is_bits(), !table.is_writable())))
    }

    pub fn unit(&self, row: &Row) -> Result<Option<u8>, RowError> {
        let number = |cell: &str| u8::try_from(self.list.mark.whole(cell)?).ok();
        Ok(self.list.parsed(row, Role::UnitId, number, "a unit from 1 to 255")?.filter(|unit| *unit != 0))
    }

    pub fn list(&self) -> &'a List<'a> {
        self.list
    }
}
