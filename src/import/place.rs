//! Where a row's point is: its address, its table and its unit.

use std::collections::HashSet;

use super::address::{self, Address, Style};
use super::columns::Column;
use super::doubts::Doubts;
use super::headings::Role;
use super::list::List;
use super::numbers::may_be_thousands;
use super::options::MapOptions;
use super::sheet::Row;
use super::{cells, tables};
use crate::codec::Table;
use crate::profile::Numbering;

/// How a list gives its addresses.
pub struct Places<'a> {
    list: &'a List<'a>,
    wire: AddressColumn<'a>,
    /// Columns that give the same addresses again, and whether each counts from 1.
    others: Vec<(AddressColumn<'a>, bool)>,
    /// Columns with the addresses of other tables than that of `wire`.
    apart: Vec<AddressColumn<'a>>,
    offset: Option<AddressColumn<'a>>,
    /// Beside ticks, an x says no.
    is_x_no: bool,
}

#[derive(Clone, Copy)]
struct AddressColumn<'a> {
    column: &'a Column,
    style: Style,
    /// What its heading names, where another heading names another table.
    table: Option<Table>,
}

impl<'a> AddressColumn<'a> {
    fn new(list: &List, column: &'a Column, options: &MapOptions) -> Self {
        let filled = || list.rows.iter().filter_map(|row| row.at(column.index));
        let heading = cells::key(&column.heading);
        let lettered = filled().filter(|cell| address::is_bare_hex(cell)).count();
        let hex = heading.contains("hex") && !heading.replace("hexadec", "").contains("dec")
            || !heading.contains("dec") && options.assumed.hex.unwrap_or(lettered * 10 >= filled().count().max(1));
        let is_list = |cell: &str| address::parse(cell, Style::default()).is_ok();
        let grouped = filled().any(|cell| may_be_thousands(cell) && !cell.ends_with("000") && !is_list(cell));
        let mut numbering = options.numbering;
        if ["1based", "onebased", "base1"].iter().any(|words| heading.contains(words)) {
            numbering.base = 1;
        }
        let mut named = list.columns.iter().chain(&list.unused).filter_map(|it| tables::in_heading(&it.heading));
        let table = tables::in_heading(&column.heading).filter(|own| named.any(|other| other != *own));
        Self { column, style: Style { numbering, hex, grouped }, table }
    }

    fn read(&self, row: &Row) -> Option<Result<Address, String>> {
        row.at(self.column.index).map(|cell| address::parse(cell, self.style))
    }

    fn first(&self, row: &Row) -> Option<u16> {
        Some(self.read(row)?.ok()?.first)
    }
}

/// Whether `other` is `wire` itself or a reference to it.
fn is_same(wire: u16, other: u16) -> bool {
    matches!(other.checked_sub(wire), Some(0 | 10000 | 10001 | 30000 | 30001 | 40000 | 40001))
}

impl<'a> Places<'a> {
    pub fn new(list: &'a List, options: &MapOptions, doubts: &mut Doubts) -> Option<Self> {
        let mut columns = list.columns(Role::Address).take(4).map(|column| AddressColumn::new(list, column, options));
        let mut ticks = list.columns(Role::Tick).flat_map(|it| list.rows.iter().filter_map(|row| row.at(it.index)));
        let is_x_no = ticks.any(|cell| !cell.is_ascii() && cells::tick(cell) == Some(true));
        let mut places =
            Self { list, wire: columns.next()?, others: Vec::new(), apart: Vec::new(), offset: None, is_x_no };
        for other in columns {
            match other.table.zip(places.wire.table) {
                Some((table, first)) if table != first => places.add_apart(other, doubts),
                _ => places.compare(other, doubts),
            }
        }
        places.find_offset(options, doubts);
        if !list.is_defined() && options.assumed.hex.is_none() && places.others.is_empty() {
            places.doubt_style(doubts);
        }
        Some(places)
    }

    fn add_apart(&mut self, other: AddressColumn<'a>, doubts: &mut Doubts) {
        for row in self.list.rows.iter().filter(|row| other.first(row).is_some()) {
            let first = self.column_of(row);
            if first.table != other.table && first.first(row).is_some() {
                let options = [first, other].map(|it| it.column.option(Role::Address)).join(" or ");
                let title = first.column.title();
                doubts.say(format!(
                    "where a row has addresses in two tables, {title} was taken; settle it with {options}"
                ));
            }
        }
        self.apart.push(other);
    }

    fn column_of(&self, row: &Row) -> AddressColumn<'a> {
        let mut apart = self.apart.iter().filter(|_| self.wire.read(row).is_none());
        apart.find(|it| row.at(it.column.index).is_some()).copied().unwrap_or(self.wire)
    }

    fn find_offset(&mut self, options: &MapOptions, doubts: &mut Doubts) {
        let Some(column) = self.list.column(Role::AddressOffset).or(self.list.column(Role::Offset)) else { return };
        let mut offset = AddressColumn::new(self.list, column, options);
        offset.style = Style { hex: offset.style.hex || self.wire.style.hex, ..Style::default() };
        self.offset = (column.role == Some(Role::AddressOffset)).then_some(offset);
        let shares_base = |rows: &[&Row]| {
            self.cell(rows[0]) == self.cell(rows[1])
                && offset.first(rows[0]).zip(offset.first(rows[1])).is_some_and(|(a, b)| a < b)
        };
        if !column.is_settled && (self.offset.is_some() || self.list.rows.windows(2).any(shares_base)) {
            let to = if self.offset.is_some() { "addresses" } else { "values" };
            let options = [Role::AddressOffset, Role::Offset].map(|role| column.option(role)).join(" or ");
            doubts.say(format!("{} was added to the {to}; settle it with {options}", column.title()));
        }
    }

    /// Of two columns that give the same addresses, the lower goes on the wire.
    fn compare(&mut self, other: AddressColumn<'a>, doubts: &mut Doubts) {
        let holds = |a: AddressColumn, b: AddressColumn, test: fn(u16, u16) -> bool| {
            let pairs = self.list.rows.iter().filter_map(|row| Some((a.first(row)?, b.first(row)?)));
            let pairs: Vec<_> = pairs.take(200).collect();
            pairs.iter().filter(|(a, b)| test(*a, *b)).count() * 2 > pairs.len()
        };
        let is_next = |wire: u16, other: u16| wire.checked_add(1) == Some(other);
        let as_hex = AddressColumn { style: Style { hex: true, ..other.style }, ..other };
        for other in [other, as_hex] {
            for (wire, again) in [(self.wire, other), (other, self.wire)] {
                let counts_from_one = holds(wire, again, is_next);
                if counts_from_one || holds(wire, again, is_same) {
                    self.wire = wire;
                    self.others.push((again, counts_from_one));
                    return;
                }
            }
        }
        // Numbers that repeat are values, under a heading such as "Holding register".
        let numbers: Vec<u16> = self.list.rows.iter().filter_map(|row| other.first(row)).collect();
        if numbers.iter().collect::<HashSet<_>>().len() * 2 > numbers.len() {
            doubts.say(format!(
                "addresses were taken from {}, and {} differs; settle it with {} or {}",
                self.wire.column.title(),
                other.column.title(),
                self.wire.column.option(Role::Address),
                other.column.option(Role::Address)
            ));
        }
    }

    fn doubt_style(&self, doubts: &mut Doubts) {
        let AddressColumn { column, style, .. } = self.wire;
        let filled = || self.list.rows.iter().filter_map(|row| row.at(column.index));
        let is_digits = |cell: &str| cell.bytes().all(|c| c.is_ascii_digit());
        if style.hex && !cells::key(&column.heading).contains("hex") {
            doubts.say("some addresses have letters, so all were read as hex; --assume addresses=hex confirms it");
        } else if !style.hex
            && filled().any(|cell| cell.len() == 4 && cell.starts_with("00") && cell > "0009" && is_digits(cell))
        {
            doubts.say("addresses such as 0010 were read as decimal; settle it with --assume addresses=wire or --assume addresses=hex");
        }
        let mut references = 0;
        for row in &self.list.rows {
            let Some(Ok(Address { table: None, first, .. })) = self.wire.read(row) else { continue };
            let is_hex = style.hex || row.text(column.index).contains(['x', 'X', 'h', 'H']);
            let said = self.list.cell(row, Role::Table).and_then(tables::in_cell);
            let ty = self.list.cell(row, Role::Type).and_then(cells::data_type).map(|given| given.name.ty);
            match Table::dereference(&format!("{first:05}")) {
                Ok((table, _)) if table.is_bits() && ty.is_some_and(|ty| ty.bytes() > Some(2)) => references -= 1,
                Ok((table, _)) if !is_hex && first > 10000 && said.is_none_or(|said| said == table) => references += 1,
                _ => references -= 1,
            }
        }
        if style.numbering.base == 1 {
            return;
        }
        let lowest = self.list.rows.iter().filter_map(|row| self.wire.read(row)?.ok()).min_by_key(|it| it.first);
        let is_plain = filled().all(|cell| is_digits(cell) && cell.len() < 6);
        if references > 0 {
            doubts.say("five-digit addresses were taken as they go on the wire; --assume addresses=wire confirms it, --plc makes 40001 holding register 0, and --base 1 makes it 40000");
        } else if self.list.is_long() && is_plain && lowest.is_some_and(|it| it.table.is_none() && it.first % 100 == 1)
        {
            doubts.unsaid("addresses counted from 0", "--base 1");
        }
    }

    pub fn cell<'r>(&self, row: &'r Row) -> Option<&'r str> {
        row.at(self.column_of(row).column.index)
    }

    /// `None` if the row has none. In the row of a single bit, `100.3` is bit 3.
    pub fn address(&self, row: &Row, is_bit: bool) -> Option<Result<Address, String>> {
        let (cell, own) = (self.cell(row)?, self.column_of(row));
        let dotted = cell.split_once('.').filter(|(_, bit)| is_bit && bit.len() <= 2 && cells::has_digit(bit));
        let address = match dotted {
            Some((address, bit)) => address::parse(&format!("{address}.b{bit}"), own.style),
            None => address::parse(cell, own.style),
        };
        let address =
            address.and_then(|address| self.checked(row, Address { table: address.table.or(own.table), ..address }));
        Some(address.map_err(|why| if self.list.is_defined() { why } else { format!("{}: {why}", own.column.title()) }))
    }

    fn checked(&self, row: &Row, mut address: Address) -> Result<Address, String> {
        if let Some(offset) = self.offset.and_then(|offset| offset.read(row)).transpose()? {
            let first = address.first.checked_add(offset.first).ok_or("with its offset it is past 65535")?;
            address = Address { first, table: address.table, ..offset };
        }
        for (again, counts_from_one) in &self.others {
            let Some(Ok(other)) = again.read(row) else { continue };
            if !is_same(address.first, other.first.wrapping_sub(u16::from(*counts_from_one))) {
                return Err(format!(
                    "it gives address {}, and {} gives {}",
                    address.first,
                    again.column.title(),
                    other.first
                ));
            }
            address.table = address.table.or(other.table).or(address::referred(other.first, address.first));
        }
        if let Some(last) = self.list.cell(row, Role::LastAddress) {
            let last = address::parse(last, self.wire.style)?.first;
            address.count = Some(usize::from(last.abs_diff(address.first)) + 1);
        }
        Ok(address)
    }

    /// The table that the row itself gives.
    pub fn table(&self, row: &Row, address: Address) -> Result<Option<Table>, String> {
        let named = self.list.parsed(row, Role::Table, tables::in_cell, "holding, input, coil or discrete");
        let named = named.map_err(|why| match self.list.column(Role::Table) {
            Some(column) if tables::by_function(row.text(column.index)).is_some() => {
                format!("{why}; if it is a function code, add {}", column.option(Role::Function))
            }
            _ => why,
        })?;
        let by_function =
            self.list.parsed(row, Role::Function, tables::by_function, "a function code such as 3 or 4")?;
        let mut said = [named, by_function, address.table, self.ticked(row)?].into_iter().flatten();
        let Some(table) = said.next() else { return Ok(None) };
        match said.find(|other| *other != table) {
            Some(other) => Err(format!("the row says both {table} and {other}")),
            None => Ok(Some(table)),
        }
    }

    /// A register that both 03 and 04 read is a holding register.
    fn ticked(&self, row: &Row) -> Result<Option<Table>, String> {
        let mut ticked = Vec::new();
        for column in self.list.columns(Role::Tick) {
            let Some(cell) = row.at(column.index).filter(|cell| !self.is_x_no || !matches!(*cell, "x" | "X" | "×"))
            else {
                continue;
            };
            if cells::tick(cell)
                .ok_or_else(|| format!("{}: '{}' is not yes or no", column.title(), cells::short(cell)))?
            {
                ticked.extend(tables::in_heading(&column.heading));
            }
        }
        Ok(ticked.into_iter().min_by_key(|table| (table.is_bits(), !table.is_writable())))
    }

    pub fn unit(&self, row: &Row) -> Result<Option<u8>, String> {
        let number = |cell: &str| u8::try_from(self.list.mark.whole(cell)?).ok();
        Ok(self.list.parsed(row, Role::UnitId, number, "a unit from 1 to 255")?.filter(|unit| *unit != 0))
    }
}

/// A name that the command line would take for an address gets a prefix.
pub fn unlike_address(name: String, numbering: Numbering) -> String {
    if numbering.address(&name).is_ok() { format!("point_{name}") } else { name }
}
