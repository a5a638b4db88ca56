//! From one register of an mbmap file to a point.

use std::collections::BTreeMap;

use super::firmware;
use crate::codec::Table;
use crate::import::exact::builder::{bits, order, point};
use crate::import::exact::keys::{bad_value, integer, scale};
use crate::import::exact::{Keys, Node, Problem, Result};
use crate::profile::{Access, LabelKeys, Point};
use crate::text::joined;
use crate::value::{Decimal, Format, Order, Type, Value};

const AREAS: [(&str, Table); 4] =
    [("coil", Table::Coil), ("discrete", Table::Discrete), ("input", Table::Input), ("holding", Table::Holding)];
const TYPES: [(&str, Type); 10] = [
    ("bool", Type::Bool),
    ("int16", Type::I16),
    ("uint16", Type::U16),
    ("int32", Type::I32),
    ("uint32", Type::U32),
    ("float32", Type::F32),
    ("int64", Type::I64),
    ("uint64", Type::U64),
    ("float64", Type::F64),
    ("string", Type::String),
];
const ACCESS: [(&str, Access); 3] = [("R", Access::Read), ("W", Access::Write), ("RW", Access::ReadWrite)];

/// The top-level keys that apply to every register.
pub(super) struct File<'a> {
    keys: Keys<'a>,
    base: u32,
}

fn order_of(keys: &Keys) -> Result<Order> {
    let is_little = |key| Ok(keys.choice(key, &[("big", false), ("little", true)])?.unwrap_or(false));
    Ok(order(is_little("byte_order")?, is_little("word_order")?))
}

/// Raw values and their labels (2.2).
fn labels(key: &'static str, table: &Node) -> Result<BTreeMap<i128, String>> {
    let label = |(number, label): (&str, &Node)| {
        Ok((integer(number).ok_or_else(|| bad_value(key, number))?, label.text().to_string()))
    };
    table.entries().map(label).collect()
}

impl<'a> File<'a> {
    pub fn new(root: &'a Node) -> Result<Self> {
        let keys = Keys::of(root);
        order_of(&keys)?;
        keys.get("registers").ok_or(Problem::Missing("registers"))?;
        Ok(Self {
            base: keys.parsed("address_base", |text| integer(text).filter(|base| *base <= 1))?.unwrap_or(0),
            keys,
        })
    }

    pub fn point(&self, register: &Keys<'a>) -> Result<Point> {
        let table = register.choice("area", &AREAS)?.ok_or(Problem::Missing("area"))?;
        let number: u32 = register.required_integer("address")?;
        let address = number.checked_sub(self.base).and_then(|address| address.try_into().ok());
        let address = address.ok_or_else(|| bad_value("address", number))?;
        let mut point = point(table, address, self.format(register, table)?, register.integer("length")?)?;

        point.access = register.choice("access", &ACCESS)?.unwrap_or(Access::Read);
        if point.access != Access::Read && !table.is_writable() {
            return Err(bad_value("access", register.text("access")));
        }
        point.write_multiple = register.get("parts").is_some() || register.get("write_group").is_some();
        point.uom = register.text("unit").into();
        let about = [Some(register.text("description").to_string()), firmware(register)];
        point.description = joined(about.into_iter().flatten().filter(|text| !text.is_empty()), "; ");
        self.set_labels(&mut point, register)?;
        if point.access != Access::Read && point.format.ty.is_number() {
            set_write_limits(&mut point, register)?;
        }
        point.reference = register.parsed("reference", |text| reference(&point, text))?;
        if point.format.scale.is_identity() && register.get("scale_factor").is_none() {
            point.example = point.reference.as_ref().map(Value::to_string);
        }
        Ok(point)
    }

    fn format(&self, register: &Keys<'a>, table: Table) -> Result<Format> {
        let ty = register.choice("type", &TYPES)?.ok_or(Problem::Missing("type"))?;
        let mut format = Format { order: order_of(&register.or(&self.keys))?, ..Format::plain(ty) };
        if ty == Type::Bool && !table.is_bits() {
            // Byte order does not apply to a bool (6).
            return Ok(Format { field: Some(bits(register.required_integer("bit")?, 1)?), ..Format::default() });
        }
        if let Some(count) = register.integer("bits")? {
            format.field = Some(bits(register.required_integer("bit")?, count)?);
        }
        if ty.is_number() {
            format.scale = scale(register.number("scale")?.unwrap_or(Decimal::ONE))?;
            format.scale.offset = register.number("offset")?.unwrap_or_default();
        }
        Ok(format)
    }

    /// Translation tables (4.1) and sentinel values (4.2). A label in the first takes precedence.
    fn set_labels(&self, point: &mut Point, keys: &Keys) -> Result<()> {
        let mut all = match keys.get("enum") {
            Some(table) if table.text().is_empty() => labels("enum", table)?,
            Some(name) => {
                let table = self.keys.get("enums").and_then(|tables| tables.get(name.text()));
                labels("enum", table.ok_or_else(|| bad_value("enum", name.text()))?)?
            }
            None => BTreeMap::new(),
        };
        let pattern = |raw: &i128| point.format.parse_pattern(&raw.to_string(), point.place.bytes()).ok();
        let labelled: Vec<u64> = all.keys().filter_map(pattern).collect();
        let sentinels = self.keys.get("sentinels").and_then(|tables| tables.get(&keys.text("type").to_lowercase()));
        let mut invalid = Vec::new();
        for (raw, label) in sentinels.map_or(Ok(BTreeMap::new()), |table| labels("sentinels", table))? {
            if let Some(pattern) = pattern(&raw).filter(|pattern| !labelled.contains(pattern)) {
                invalid.push(pattern);
                // A label can be written, and a sentinel must not be.
                if point.access == Access::Read {
                    all.insert(raw, label);
                }
            }
        }
        invalid.sort_unstable();
        point.invalid = invalid.into();
        if !all.is_empty() && !point.format.ty.is_text() {
            let all = all.into_iter().filter_map(|(raw, label)| Some((raw.try_into().ok()?, label)));
            point.set_labels(all.collect(), Some(LabelKeys::Raw));
        }
        Ok(())
    }

    /// One value inside a register (4.10). It is read-only, because the device accepts only the whole register.
    pub fn part(&self, whole: &Point, register: &Keys<'a>, part: &Keys) -> Result<Point> {
        if whole.access == Access::Write {
            return Err(Problem::Unsupported("writing a register by its parts; write the whole register"));
        }
        let (table, mut address) = (whole.place.table, whole.address());
        let mut format = Format { order: order_of(&register.or(&self.keys))?, ..Format::plain(whole.format.ty) };
        if whole.format.ty.is_text() {
            format.ty = part.choice("type", &TYPES)?.unwrap_or(Type::String);
            address = address.saturating_add(part.required_integer("offset")?);
        } else {
            format.field = Some(bits(part.required_integer("bit")?, part.integer("bits")?.unwrap_or(1))?);
        }
        let mut point = point(table, address, format, part.integer("length")?)?;
        if !whole.place.contains(&point.place) {
            return Err(bad_value("offset", part.text("offset")));
        }
        point.description = part.text("description").into();
        self.set_labels(&mut point, part)?;
        Ok(point)
    }
}

/// Write limits (4.5).
fn set_write_limits(point: &mut Point, register: &Keys) -> Result<()> {
    (point.min, point.max) = (register.number("write_min")?, register.number("write_max")?);
    match (point.min, point.max) {
        (Some(min), Some(max)) if min > max => return Err(bad_value("write_min", min)),
        // Without a limit, a profile allows only the labelled values, but mbmap allows any.
        (None, None) if !point.labels.is_empty() && !point.format.scale.has_factor() => {
            let lowest = if point.format.ty.is_signed() { -1i128 << (point.place.bytes() * 8 - 1) } else { 0 };
            // Beside labels such as baud rates, a bare code could be mistaken for a label.
            if point.format.ty.is_integer() && point.labels.values().any(|label| label.parse::<u32>().is_err()) {
                point.min = Decimal::from(lowest).checked_add(point.format.scale.offset);
            }
        }
        _ => {}
    }
    Ok(())
}

/// The raw value that a working device holds (4.6).
fn reference(point: &Point, text: &str) -> Option<Value> {
    let (format, length) = (point.format.unscaled(), point.place.bytes());
    let text = match text {
        "true" if !format.ty.is_text() => "1",
        "false" if !format.ty.is_text() => "0",
        text => text,
    };
    let bytes = if format.ty.is_integer() {
        format.place(format.parse_pattern(text, length).ok()?.into(), length)
    } else {
        format.encode(text, length).ok()?
    };
    Some(format.decode(&bytes))
}
