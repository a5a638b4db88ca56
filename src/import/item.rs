//! The first pass over a list: which rows are points, where, and of what type. Other columns are judged by these.

use std::collections::HashMap;

use super::address::Address;
use super::cells::{self, DataType};
use super::doubts::Doubts;
use super::headings::{REMARKS, Role};
use super::list::{List, Section};
use super::options::MapOptions;
use super::place::{Places, unlike_address};
use super::sheet::Row;
use super::tables;
use crate::codec::Table;
use crate::profile::Access;
use crate::profile::select::slug;
use crate::value::{Type, TypeName};

const PLACEHOLDERS: [&str; 7] = ["reserved", "reserve", "reserviert", "spare", "unused", "not_used", "保留"];
const TOTALS: [&str; 3] = ["total", "sum", "summe"];

/// A row that has an address.
pub struct Item<'a> {
    pub row: &'a Row,
    /// Empty if the row has none.
    pub name: String,
    pub address: Address,
    pub table: Table,
    /// Neither the file nor the user gave the table.
    pub is_table_assumed: bool,
    pub unit: Option<u8>,
    pub given: Option<DataType>,
    /// How far on the next address is.
    pub gap: Option<usize>,
}

/// A row that is left out.
pub struct Refused<'a> {
    pub row: &'a Row,
    pub name: String,
    pub address: Option<u16>,
    pub reason: String,
}

struct Reader<'a, 'b> {
    list: &'a List<'a>,
    places: Places<'a>,
    options: &'b MapOptions,
    /// What the file's name says.
    file_table: Option<Table>,
    types: HashMap<&'a str, Option<DataType>>,
    has_bools: bool,
    /// The address and the table of the rows above.
    last_address: Option<Address>,
    last_table: Option<Table>,
}

pub fn read<'a>(
    list: &'a List<'a>,
    file_table: Option<Table>,
    options: &MapOptions,
    doubts: &mut Doubts,
) -> (Vec<Item<'a>>, Vec<Refused<'a>>) {
    let (mut items, mut refused) = (Vec::new(), Vec::new());
    let Some(places) = Places::new(list, options, doubts) else { return (items, refused) };
    let types = HashMap::new();
    let mut reader =
        Reader { list, places, options, file_table, types, has_bools: false, last_address: None, last_table: None };
    reader.has_bools = list.rows.iter().any(|row| is_bool(reader.given(row)));
    let mut taken = Vec::new();
    for (&row, &section) in list.rows.iter().zip(&list.sections) {
        let name = reader.name(row);
        let address = reader.address(row);
        let is_reserved = PLACEHOLDERS.contains(&name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_'));
        let first = address.as_ref().ok().map(|address| address.first);
        match address.and_then(|address| reader.item(row, name.clone(), address, section, doubts)) {
            Ok(item) => {
                taken.push((item.table, item.address.first));
                items.extend((!is_reserved).then_some(item));
            }
            Err(_) if is_reserved || name.is_empty() && reader.places.cell(row).is_none() => {}
            Err(reason) => {
                taken.extend(
                    first.map(|first| (reader.last_table.or(section.map(|it| it.table)).unwrap_or_default(), first)),
                );
                refused.push(Refused { row, name, address: first, reason });
            }
        }
    }
    taken.sort_unstable();
    for item in &mut items {
        let next = taken.get(taken.partition_point(|place| *place <= (item.table, item.address.first)));
        item.gap =
            next.filter(|(table, _)| *table == item.table).map(|(_, next)| usize::from(next - item.address.first));
    }
    (items, refused)
}

fn is_bool(given: Option<DataType>) -> bool {
    given.is_some_and(|given| given.name.ty == Type::Bool)
}

impl<'a> Reader<'a, '_> {
    fn name(&self, row: &Row) -> String {
        let mut names = self.list.columns(Role::Name).map(|column| row.at(column.index));
        let (first, other) = (names.next().flatten(), names.flatten().next());
        // A description stands in for a name before another column of names does, and a remark after it.
        let description = self.list.cell(row, Role::Description);
        let describes = self.list.column(Role::Description).is_some_and(|column| column.rank < REMARKS);
        let name = first.or(description.filter(|_| describes)).or(other).or(description);
        unlike_address(slug(name.unwrap_or_default()), self.options.numbering)
    }

    fn address(&mut self, row: &'a Row) -> Result<Address, String> {
        if let Some(reason) = self.list.cell(row, Role::Refusal) {
            return Err(reason.into());
        }
        let is_bit = is_bool(self.given(row));
        let Some(address) = self.places.address(row, is_bit) else {
            // The bits of a register often follow it with no address of their own.
            let above = self.last_address.filter(|_| self.list.cell(row, Role::Bits).is_some());
            return above.map(|above| Address { bits: None, ..above }).ok_or("it has no address".into());
        };
        self.last_address = address.clone().ok();
        address
    }

    fn item(
        &mut self,
        row: &'a Row,
        name: String,
        address: Address,
        section: Option<Section>,
        doubts: &mut Doubts,
    ) -> Result<Item<'a>, String> {
        self.check_width(row)?;
        let given = self.given(row);
        // Some lists have `Coil` among their types.
        let by_type = self.list.cell(row, Role::Type).filter(|_| given.is_none()).and_then(tables::named);
        let own = self.places.table(row, address)?.or(by_type);
        self.last_table = own.or(self.last_table);
        // Where some rows are bools, only those are bits.
        let fits = |table: &Table| !table.is_bits() || !self.has_bools || is_bool(given);
        let assumed = self.options.assumed.table.filter(fits);
        let mut table = match section.filter(|_| own.is_none()) {
            Some(Section { table, is_carried: true }) if table != Table::Holding => {
                assumed.or_else(|| Some(self.carried(row, &name, table, doubts)))
            }
            section => own.or(section.map(|it| it.table)).or(assumed),
        };
        if table.is_none() && self.list.columns(Role::Tick).nth(1).is_some() {
            doubts.about(&name, "no table is ticked; settle it with --assume table=holding or --assume table=input");
        }
        if table.is_none()
            && self.list.column(Role::Table).or(self.list.column(Role::Function)).is_some()
            && self.last_table.is_some()
        {
            doubts.about(&name, "no table is given, so it was taken from the row above; if that is wrong, add --assume table=holding or another");
            table = self.last_table;
        }
        if table.is_none()
            && let Some(named) = self.file_table
        {
            doubts.say(format!("the {named} table was taken from the file's name; --assume table={named} confirms it"));
            table = self.file_table;
        }
        if let Some(cell) = self.list.cell(row, Role::Type).filter(|_| given.is_none() && by_type.is_none()) {
            doubts.unknown_type(cell);
            return Err(self.list.blame(Role::Type, format!("'{}' is no known type", cells::short(cell))));
        }
        if given.is_none()
            && self.list.column(Role::Type).is_some()
            && !self.list.is_defined()
            && TOTALS.contains(&name.as_str())
        {
            return Err("it has no type, and looks like a row of totals".into());
        }
        let (unit, is_table_assumed) = (self.places.unit(row)?, table.is_none());
        Ok(Item { row, name, address, table: table.unwrap_or_default(), is_table_assumed, unit, given, gap: None })
    }

    /// The table of a row under a title that names none, where an earlier title names `above`.
    fn carried(&self, row: &Row, name: &str, above: Table, doubts: &mut Doubts) -> Table {
        let access = self.list.cell(row, Role::Access).and_then(cells::access);
        let is_writable = access.is_some_and(|access| access != Access::Read)
            || self.list.cell(row, Role::Writable).and_then(cells::yes_or_no) == Some(true);
        let (table, why) = match above {
            Table::Input if is_writable => (Table::Holding, "as the row is writable"),
            _ => (above, "from an earlier title"),
        };
        doubts.about(name, format!("the title above names no table, so {table} was taken, {why}; settle it with --assume table={above} or --assume table=holding"));
        table
    }

    /// More cells than headings: an unquoted separator has shifted them.
    fn check_width(&self, row: &Row) -> Result<(), String> {
        let (Some((width, named)), Some(separator)) = (self.list.header_width, self.list.sheet.separator) else {
            return Ok(());
        };
        if row.width() > width && (named..row.width()).any(|index| !row.text(index).is_empty()) {
            return Err(format!(
                "it has more cells than the header, so a stray '{}' may have shifted them",
                separator.escape_ascii()
            ));
        }
        Ok(())
    }

    fn given(&mut self, row: &'a Row) -> Option<DataType> {
        let cell = self.list.cell(row, Role::Type)?;
        let (codes, mark) = (&self.options.type_codes, self.list.mark);
        let is_cell = |code: &str| {
            code.eq_ignore_ascii_case(cell) || mark.whole(code).is_some_and(|code| mark.whole(cell) == Some(code))
        };
        let given = *self.types.entry(cell).or_insert_with(|| match codes.iter().rfind(|known| is_cell(&known.code)) {
            Some(known) => Some(DataType { scale: known.scale, ..known.name.into() }),
            None => cells::data_type(cell),
        });
        // Whatever the register is called, the row is about the bit that it gives.
        let is_flag = || cells::key(cell).contains("bit") && self.list.cell(row, Role::Bits).is_some();
        given.or_else(|| is_flag().then(|| TypeName::plain(Type::Bool).into()))
    }
}
