//! The first pass over a list: which rows are points, where they are, and their types. Other columns depend on these.

use std::collections::HashMap;

use super::address::Address;
use super::cells::{self, DataType};
use super::choice::Choice;
use super::error::RowError;
use super::headings::{NOTES, Role};
use super::list::{List, Section};
use super::options::MapOptions;
use super::place::Places;
use super::sheet::Row;
use super::tables;
use crate::codec::Table;
use crate::profile::select::slug;
use crate::profile::{Access, Answer};
use crate::value::{Type, TypeName};

const PLACEHOLDERS: [&str; 7] = ["reserved", "reserve", "reserviert", "spare", "unused", "not_used", "保留"];
const TOTALS: [&str; 3] = ["total", "sum", "summe"];

/// A row that has an address.
pub struct Item<'a> {
    pub row: &'a Row,
    pub name: String,
    pub address: Address,
    pub table: Table,
    pub unit: Option<u8>,
    pub given: Option<DataType>,
    /// The distance to the next address.
    pub gap: Option<usize>,
    pub choices: Vec<Choice>,
}

/// A row that is left out.
pub struct Rejected<'a> {
    pub row: &'a Row,
    pub name: String,
    pub address: Option<u16>,
    pub reason: RowError,
}

/// The result of the first pass over one list.
pub struct Items<'a> {
    pub list: &'a List<'a>,
    pub items: Vec<Item<'a>>,
    pub rejected: Vec<Rejected<'a>>,
}

struct ItemReader<'a, 'b> {
    list: &'a List<'a>,
    places: Places<'a>,
    options: &'b MapOptions,
    /// The table that the file's name gives.
    file_table: Option<Table>,
    types: HashMap<&'a str, Option<DataType>>,
    has_bools: bool,
    has_known_types: bool,
    /// The address and the table of the rows above.
    last_address: Option<Address>,
    last_table: Option<Table>,
}

pub fn read<'a>(places: Places<'a>, file_table: Option<Table>, options: &MapOptions) -> Items<'a> {
    let (list, mut items, mut rejected) = (places.list(), Vec::new(), Vec::new());
    let mut reader = ItemReader {
        list,
        places,
        options,
        file_table,
        types: HashMap::new(),
        has_bools: false,
        has_known_types: list.rows.iter().any(|row| list.cell(row, Role::Type).and_then(cells::data_type).is_some()),
        last_address: None,
        last_table: None,
    };
    reader.has_bools = list.rows.iter().any(|row| is_bool(reader.given(row)));
    let mut taken = Vec::new();
    for (&row, &section) in list.rows.iter().zip(&list.sections) {
        let name = reader.name(row);
        let address = reader.address(row);
        let is_reserved = PLACEHOLDERS.contains(&name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_'));
        let first = address.as_ref().ok().map(|address| address.first);
        match address.and_then(|address| reader.item(row, name.clone(), address, section)) {
            Ok(item) => {
                taken.push((item.table, item.address.first));
                items.extend((!is_reserved).then_some(item));
            }
            Err(_) if is_reserved || name.is_empty() && reader.places.cell(row).is_none() => {}
            Err(reason) => {
                let table = reader.last_table.or(section.map(|it| it.table)).unwrap_or_default();
                taken.extend(first.map(|first| (table, first)));
                rejected.push(Rejected { row, name, address: first, reason });
            }
        }
    }
    taken.sort_unstable();
    for item in &mut items {
        let next = taken.get(taken.partition_point(|place| *place <= (item.table, item.address.first)));
        item.gap =
            next.filter(|(table, _)| *table == item.table).map(|(_, next)| usize::from(next - item.address.first));
    }
    remove_continuations(list, &mut items);
    Items { list, items, rejected }
}

/// Some lists give each register of a wide value its own row, with the same name or none.
/// Others merge a point's cells over the rows that explain its codes.
fn remove_continuations(list: &List, items: &mut Vec<Item>) {
    let is_merged = |a: &Item, b: &Item| {
        let roles = [Role::Address, Role::Type, Role::Bits, Role::Size, Role::UnitId];
        list.sheet.is_worksheet && roles.iter().all(|&role| list.cell(a.row, role) == list.cell(b.row, role))
    };
    items.dedup_by(|item, above| {
        let registers = above.given.and_then(|given| given.name.ty.bytes()).unwrap_or(2) / 2;
        let step = usize::from(item.address.first.wrapping_sub(above.address.first));
        let is_same = item.name.is_empty() && item.given.is_none() || item.name == above.name && !item.name.is_empty();
        is_same
            && (item.table, item.unit) == (above.table, above.unit)
            && ((1..registers).contains(&step) || is_merged(item, above))
    });
    for item in items.iter_mut().filter(|item| item.name.is_empty()) {
        item.name = format!("{}_{}", item.table, item.address.first);
    }
}

fn is_writable(list: &List, row: &Row) -> bool {
    list.access(row).flatten().is_some_and(|access| access != Access::Read)
}

fn is_bool(given: Option<DataType>) -> bool {
    given.is_some_and(|given| given.name.ty == Type::Bool)
}

impl<'a> ItemReader<'a, '_> {
    /// Empty if the row has no name.
    fn name(&self, row: &Row) -> String {
        let mut names = self.list.columns(Role::Name).map(|column| row.at(column.index));
        let (first, other) = (names.next().flatten(), names.flatten().next());
        // A missing name is replaced by the description, then by another column of names, then by a note.
        let description = self.list.cell(row, Role::Description);
        let describes = self.list.column(Role::Description).is_some_and(|column| column.rank < NOTES);
        let name = slug(first.or(description.filter(|_| describes)).or(other).or(description).unwrap_or_default());
        // The command line must not take the name for an address.
        if self.options.numbering.address(&name).is_ok() { format!("point_{name}") } else { name }
    }

    fn address(&mut self, row: &'a Row) -> Result<Address, RowError> {
        if let Some(reason) = self.list.cell(row, Role::Refusal) {
            return Err(RowError::Unsupported(reason.into()));
        }
        let is_bit = is_bool(self.given(row));
        let Some(address) = self.places.address(row, is_bit) else {
            // The bits of a register often follow it with no address of their own.
            let above = self.last_address.filter(|_| self.list.cell(row, Role::Bits).is_some());
            return above.map(|above| Address { bits: None, ..above }).ok_or(RowError::NoAddress);
        };
        self.last_address = address.as_ref().ok().copied();
        address
    }

    fn item(
        &mut self,
        row: &'a Row,
        name: String,
        address: Address,
        section: Option<Section>,
    ) -> Result<Item<'a>, RowError> {
        self.check_width(row)?;
        let (list, mut given) = (self.list, self.given(row));
        // Some lists have `Coil` among their types.
        let type_cell = list.cell(row, Role::Type).filter(|_| given.is_none());
        let by_type = type_cell.and_then(tables::named);
        let own = self.places.table(row, address)?.or(by_type);
        self.last_table = own.or(self.last_table);
        let is_clear = |it: &Section| !it.is_inherited && (it.table.is_writable() || !is_writable(list, row));
        let stated = own.or(section.filter(is_clear).map(|section| section.table));
        let mut choices = self.places.choices(row, address, stated);
        let table = stated.unwrap_or_else(|| self.choose_table(row, given, section, &mut choices));

        if let Some(cell) = type_cell.filter(|_| by_type.is_none()) {
            let code = cells::for_option(cell);
            // Among known types, an unknown word is probably a type that u16 would misread.
            if self.has_known_types && list.mark.whole(cell).is_none() || list.is_defined() {
                let why = RowError::UnknownType(cells::short(cell), Answer::TypeCode(format!("{code}=TYPE")));
                return Err(list.in_column(list.column(Role::Type), why));
            }
            given = Some(TypeName::plain(Type::U16).into());
            choices.extend((!table.is_bits()).then(|| Choice::UnknownCode(code.into(), Type::U16)));
        }
        if given.is_none() && list.column(Role::Type).is_some() && !list.is_defined() && TOTALS.contains(&&*name) {
            return Err(RowError::Totals);
        }
        Ok(Item { row, name, address, table, unit: self.places.unit(row)?, given, gap: None, choices })
    }

    /// The table of a row for which the file gives none.
    fn choose_table(
        &self,
        row: &Row,
        given: Option<DataType>,
        section: Option<Section>,
        choices: &mut Vec<Choice>,
    ) -> Table {
        let (list, assumed, above) = (self.list, &self.options.assumed, section.map(|section| section.table));
        // Where some rows are bools, only those are bits. Beside a table for registers, so are rows with no type.
        let is_bit = is_bool(given) || !self.has_bools && (assumed.register_table.is_none() || given.is_none());
        let by_user = assumed.bit_table.filter(|table| is_bit || above == Some(*table)).or(assumed.register_table);
        let has_column = list.column(Role::Table).or(list.column(Role::Function)).is_some();
        let is_titled = section.is_some_and(|section| !section.is_inherited);
        let (table, why) = match (by_user, above, self.last_table, self.file_table) {
            // Holding is the default, so a title that names it is more specific than `--assume`.
            (Some(_), Some(Table::Holding), ..) => return Table::Holding,
            (Some(table), ..) => return table,
            (_, Some(table), ..) if is_titled => (table, "the row is writable but its title names a read-only table"),
            (_, Some(Table::Input), ..) if is_writable(list, row) => {
                (Table::Holding, "the title names no table and the row is writable")
            }
            (_, Some(table), ..) => (table, "only earlier text names a table"),
            (_, _, Some(table), _) if has_column => (table, "only a row above names a table"),
            (.., Some(table)) => (table, "only the file's name gives a table"),
            _ => (Table::Holding, "no table is given"),
        };
        let is_whole_bool = is_bool(given) && list.cell(row, Role::Bits).is_none() && table == Table::Holding;
        choices.push(if is_whole_bool { Choice::BoolInRegister } else { Choice::Table(table, why) });
        table
    }

    /// A row with more cells than headings has an unquoted separator in a cell.
    fn check_width(&self, row: &Row) -> Result<(), RowError> {
        let (Some((width, named)), Some(separator)) = (self.list.header_width, self.list.sheet.separator) else {
            return Ok(());
        };
        if row.width() > width && (named..row.width()).any(|index| !row.text(index).is_empty()) {
            return Err(RowError::Shifted(separator.into(), "it has more cells than the header"));
        }
        Ok(())
    }

    fn given(&mut self, row: &'a Row) -> Option<DataType> {
        let cell = self.list.cell(row, Role::Type)?;
        let (codes, mark) = (&self.options.type_codes, self.list.mark);
        let is_cell = |code: &str| {
            cells::for_option(code).eq_ignore_ascii_case(&cells::for_option(cell))
                || mark.whole(code).is_some_and(|code| mark.whole(cell) == Some(code))
        };
        let given = *self.types.entry(cell).or_insert_with(|| match codes.iter().rfind(|known| is_cell(&known.code)) {
            Some(known) => Some(DataType { scale: known.scale, is_stated: true, ..known.name.into() }),
            None => cells::data_type(cell),
        });
        // A row that gives a bit is about that bit, whatever the type of its register is called.
        let is_flag = || cells::key(cell).contains("bit") && self.list.cell(row, Role::Bits).is_some();
        let mut given = given.or_else(|| is_flag().then(|| TypeName::plain(Type::Bool).into()))?;
        // An array of characters is one text.
        let elements = self.list.cell(row, Role::Elements).and_then(|cell| usize::try_from(mark.whole(cell)?).ok());
        given.name.size = given.name.size.or(elements.filter(|_| given.name.ty.is_text()));
        Some(given)
    }
}
