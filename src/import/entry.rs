//! From the rows of one list to points, or to the reasons why they are none.

use std::collections::HashMap;

use super::doubts::Doubts;
use super::headings::Role;
use super::item::{self, Item, Refused};
use super::list::List;
use super::options::MapOptions;
use super::scaling::{Scaling, Source};
use super::sheet::{Budget, Row};
use super::types::{self, Types};
use super::{cells, columns, halves, invalid, limits, numbers};
use crate::codec::Table;
use crate::profile::{Access, Point};
use crate::value::Type;

pub struct Entry {
    line: usize,
    source: Option<Source>,
    /// Where it is in the file.
    pub row: String,
    pub name: String,
    pub address: Option<u16>,
    pub point: Result<Point, String>,
    /// How many entries further on the point that holds its power of ten is.
    pub exponent: Option<isize>,
}

impl Entry {
    pub fn unit(&self) -> Option<u8> {
        self.point.as_ref().ok()?.unit
    }
}

struct Reader<'a> {
    list: &'a List<'a>,
    types: Types<'a>,
    scaling: Scaling<'a>,
}

/// In the order of the file.
pub fn read<'a>(
    list: &'a List<'a>,
    file_table: Option<Table>,
    options: &MapOptions,
    budget: &mut Budget,
    doubts: &mut Doubts,
) -> Result<Vec<Entry>, String> {
    let (items, refused) = item::read(list, file_table, options, doubts);
    let items = without_continuations(list, items);
    let reader =
        Reader { list, types: Types::new(list, &items, options.assumed), scaling: Scaling::new(list, &items, doubts) };
    let entry = |row: &Row, name, address, point, source| Entry {
        line: row.line,
        source,
        row: list.sheet.locate(row),
        name,
        address,
        point,
        exponent: None,
    };
    let mut entries = Vec::with_capacity(items.len() + refused.len());
    for item in &items {
        let (point, source) = match reader.point(item, doubts) {
            Ok((point, source)) => (Ok(point), source),
            Err(why) => (Err(why), None),
        };
        budget.add_labels(point.as_ref().map_or(0, |point| point.labels.len()))?;
        entries.push(entry(item.row, item.name.clone(), Some(item.address.first), point, source));
    }
    entries.extend(
        refused.into_iter().map(|Refused { row, name, address, reason }| entry(row, name, address, Err(reason), None)),
    );
    entries.sort_by_key(|entry| entry.line);
    if !list.is_defined() && options.assumed.joined_halves != Some(false) {
        join_halves(&mut entries, options.assumed.joined_halves.is_some(), doubts);
    }
    find_exponents(&mut entries);
    if !list.is_defined() {
        refuse_overlaps(&mut entries, doubts);
        let points = entries.iter_mut().filter_map(|entry| entry.point.as_mut().ok());
        limits::settle(points, options.assumed.raw_limits.or(limits::are_headed_raw(list)), doubts);
        name_defaults(list, &items, options, doubts);
        columns::report_unused(&list.unused, &list.rows, doubts);
    }
    Ok(entries)
}

/// Some lists give each register of a wide value a row, with the same name or none.
/// Others merge a point's cells over the rows that explain its codes.
fn without_continuations<'a>(list: &List, mut items: Vec<Item<'a>>) -> Vec<Item<'a>> {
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
    items
}

impl<'a> Reader<'a> {
    fn point(&self, item: &Item<'a>, doubts: &mut Doubts) -> Result<(Point, Option<Source>), String> {
        let (list, row) = (self.list, item.row);
        limits::check_shift(list, row)?;
        let layout = self.types.layout(item, doubts)?;
        let mut format = layout.format;
        let scaled = self.scaling.read(item, format.ty, doubts)?;
        format.scale = scaled.scale;
        let (min, max) =
            if format.ty.is_number() && scaled.unworked.is_none() { limits::written(list, row) } else { (None, None) };

        let goes_below_zero = min
            .is_some_and(|min| format.scale.raw_for(min).is_some_and(|raw| raw.is_sign_negative() && !raw.is_zero()));
        let is_unsigned = matches!(format.ty, Type::U8 | Type::U16 | Type::U32 | Type::U64) && !list.is_defined();
        if is_unsigned
            && (goes_below_zero || format.field.is_none() && self.scaling.has_words(item, cells::mentions_sign))
        {
            let why = if goes_below_zero { "the minimum is negative" } else { "the row's words say signed" };
            let of_byte = (format.ty == Type::U8).then_some(Type::I8);
            match of_byte.or(format.ty.bytes().and_then(|bytes| types::integer(bytes, true))) {
                Some(signed) if layout.may_be_signed => format.ty = signed,
                _ => doubts.about(&item.name, format!("{why} but the type is unsigned, and the type was believed")),
            }
        }
        // A bare `int` that runs from 0 to 65535.
        let is_high = max.is_some_and(|max| (32768.0..=65535.0).contains(&numbers::float(max)));
        let is_bare = item.given.is_some_and(|given| given.name.size_guessed) && layout.may_be_signed;
        if format.ty == Type::I16 && is_bare && is_high && !goes_below_zero && format.scale.is_identity() {
            format.ty = Type::U16;
        }
        let mut point = Point::new(item.table, item.address.first, layout.register_bytes, format, layout.length)?;
        (point.name, point.unit, point.uom) = (item.name.clone(), item.unit, scaled.uom.into());
        (point.min, point.max) = (min, max);
        point.description = list.cell(row, Role::Description).unwrap_or_default().into();
        point.access =
            if layout.is_disputed { Access::Read } else { self.access(item, doubts).unwrap_or(point.access) };
        if point.access != Access::Read && limits::is_unclear(list, row) {
            doubts.about(&item.name, "a limit is no number, so writes are not checked against it");
        }
        if let Some(cell) = list.cell(row, Role::Invalid) {
            point.invalid = invalid::patterns(cell, &point, doubts).into();
        }
        if let Some(formula) = scaled.unworked {
            doubts.about(
                &item.name,
                "the lambda, template or formula could not be worked out, so the value is raw and read-only",
            );
            point.description =
                format!("raw, without `{}` {}", cells::short(formula), point.description).trim_end().into();
            point.access = Access::Read;
        } else if let Some(labels) =
            [Role::Labels, Role::Uom, Role::Range].into_iter().find_map(|role| cells::labels(list.cell(row, role)?))
            && !format.ty.is_text()
        {
            point.set_labels(labels, None);
        } else if list.cell(row, Role::Labels).is_some() {
            doubts.about(&item.name, "the labels are not a list such as 0=off; 1=on, and were not used");
        }
        Ok((point, scaled.exponent))
    }

    /// `None` where the list says nothing. What it says unclearly is never a leave to write.
    fn access(&self, item: &Item, doubts: &mut Doubts) -> Option<Access> {
        let (list, row) = (self.list, item.row);
        let access = if list.is_guessed {
            Access::Read
        } else if let Some(cell) = list.cell(row, Role::Access) {
            cells::access(cell).unwrap_or_else(|| {
                doubts.about(&item.name, "the access is none of r, w and rw, and was taken as read-only");
                Access::Read
            })
        } else {
            let cell = row.text(list.column(Role::Writable)?.index);
            let is_writable = cells::yes_or_no(cell).or(cells::access(cell).map(|access| access != Access::Read));
            if is_writable == Some(true) { Access::ReadWrite } else { Access::Read }
        };
        if access != Access::Read && !item.table.is_writable() {
            doubts.about(
                &item.name,
                format!("marked as writable but in the {} table, and so taken as read-only", item.table),
            );
            return Some(Access::Read);
        }
        Some(access)
    }
}

/// Their names alone don't prove it, so they are joined only if that `is_wanted`.
fn join_halves(entries: &mut Vec<Entry>, is_wanted: bool, doubts: &mut Doubts) {
    entries.dedup_by(|second, first| {
        let (Ok(one), Ok(other)) = (&first.point, &second.point) else { return false };
        let Some(point) = halves::joined(one, other) else { return false };
        if is_wanted {
            (first.name, first.point) = (point.name.clone(), Ok(point));
        } else {
            doubts.about(&point.name, "the high and the low row were kept apart, though they may be one 32-bit value; settle it with --assume halves=joined or --assume halves=apart");
        }
        is_wanted
    });
}

fn find_exponents(entries: &mut [Entry]) {
    if entries.iter().all(|entry| entry.source.is_none()) {
        return;
    }
    let mut indexes = HashMap::new();
    for (index, entry) in entries.iter().enumerate().rev() {
        indexes.insert((entry.unit(), Source::Name(entry.name.clone())), index);
        indexes.extend(entry.address.map(|address| ((entry.unit(), Source::Address(address)), index)));
    }
    for (index, entry) in entries.iter_mut().enumerate() {
        let Some(source) = &entry.source else { continue };
        match indexes.get(&(entry.unit(), source.clone())) {
            Some(&found) => entry.exponent = Some(found as isize - index as isize),
            None => entry.point = Err("the register with its power of ten is not in the list".into()),
        }
    }
}

/// Where the next point starts shows whether a point's size was understood.
fn refuse_overlaps(entries: &mut [Entry], doubts: &mut Doubts) {
    let place =
        |(index, entry): (usize, &Entry)| entry.point.as_ref().ok().map(|point| (point.unit, point.place, index));
    let mut places: Vec<_> = entries.iter().enumerate().filter_map(place).collect();
    places.sort_unstable();
    let mut crowded = 0;
    for &(unit, place, index) in &places {
        let after = places.partition_point(|(own, other, _)| {
            (*own, other.table, other.width, other.span.first()) <= (unit, place.table, place.width, place.span.first())
        });
        let Some(&(next_unit, next, next_index)) = places.get(after) else { continue };
        if next_unit != unit || !next.same_kind(&place) || !next.span.overlaps(place.span) {
            continue;
        }
        let (size, inner) = (place.span.count(), &entries[next_index]);
        entries[index].point = Err(format!(
            "it takes {size} registers, but {} on {} starts inside them",
            cells::short(&inner.name),
            inner.row
        ));
        if size == next.span.count() {
            entries[next_index].point = Err(format!("it starts inside the value on {}", entries[index].row));
            crowded += 1;
        }
    }
    if crowded * 2 >= places.len() && crowded > 0 {
        doubts.say("if each address holds 32 bits, add --assume register-bits=32");
    }
}

/// Says what was taken for all that the list doesn't give.
fn name_defaults(list: &List, items: &[Item], options: &MapOptions, doubts: &mut Doubts) {
    let in_registers = || items.iter().filter(|item| !item.table.is_bits());
    let is_typeless =
        list.column(Role::Type).is_none() && options.assumed.ty.is_none() && in_registers().next().is_some();
    let is_paired = in_registers().filter(|item| item.gap == Some(2)).count() * 2 > items.len();
    let is_of_order = |cell: &str| {
        let key = cells::key(cell);
        ["lowword", "lsw", "endian", "swap", "wordorder"].iter().any(|words| key.contains(words))
    };
    let mut near = list.sheet.rows.iter().take(5).chain(list.rows.iter().copied());
    let is_plain = !list.is_long() && !near.any(|row| row.filled().any(is_of_order));
    if is_plain && list.header_width.is_some() && !(is_typeless && is_paired) {
        return;
    }

    let is_writable = |item: &Item| {
        list.cell(item.row, Role::Access).and_then(cells::access).is_some_and(|access| access != Access::Read)
    };
    let assumed = || items.iter().filter(|item| item.is_table_assumed);
    if assumed().next().is_some() && !assumed().all(is_writable) {
        doubts.unsaid("the holding table", "--assume table=input");
    }
    if is_typeless {
        doubts.unsaid("the type u16", if is_paired { "--assume type=f32" } else { "--assume type=i16" });
    }
    let has_order =
        [Role::Order, Role::WordOrder, Role::ByteOrder, Role::Swap].iter().any(|role| list.column(*role).is_some());
    let wide = || items.iter().filter_map(|item| item.given).filter(|given| given.name.ty.bytes() > Some(2));
    if !has_order
        && options.assumed.order.is_none()
        && wide().next().is_some()
        && wide().all(|given| given.name.order.is_none())
    {
        doubts.unsaid("the order abcd", "--assume order=cdab");
    }
}
