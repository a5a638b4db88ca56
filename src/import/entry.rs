//! The second pass over a list: each row becomes points, or a reason why it is left out.

use super::choice::Choice;
use super::direction::Directions;
use super::error::{Error, RowError};
use super::headings::Role;
use super::item::{Item, Items, Rejected};
use super::list::List;
use super::options::Assumed;
use super::scaling::{Scaling, Source};
use super::sheet::{Budget, Row};
use super::types::{self, Layout, Types};
use super::{cells, invalid, limits, neighbours, numbers, tables, unused};
use crate::codec::Span;
use crate::profile::{Access, Point};
use crate::value::{Decimal, Format, Type};

pub struct Entry {
    line: usize,
    /// Where it is in the file.
    pub row: String,
    pub name: String,
    pub address: Option<u16>,
    pub point: Result<Point, RowError>,
    pub choices: Vec<Choice>,
    /// How the row names the point that holds its power of ten.
    pub source: Option<Source>,
    /// How many entries further on that point is.
    pub exponent: Option<isize>,
}

impl Entry {
    fn new(list: &List, row: &Row, name: String, address: Option<u16>, point: Result<Point, RowError>) -> Self {
        let (line, row) = (row.line, list.sheet.locate(row.line, row.line));
        Self { line, row, name, address, point, choices: Vec::new(), source: None, exponent: None }
    }

    pub fn unit(&self) -> Option<u8> {
        self.point.as_ref().ok()?.unit
    }
}

struct PointBuilder<'a> {
    list: &'a List<'a>,
    assumed: &'a Assumed,
    types: Types<'a>,
    scaling: Scaling<'a>,
    /// The unused columns that may change values, by index.
    unused: Vec<(usize, Choice)>,
}

/// The entries of one list, in the order of the file.
pub fn read(
    items: Items,
    directions: &Directions,
    assumed: &Assumed,
    budget: &mut Budget,
) -> Result<Vec<Entry>, Error> {
    let Items { list, items, rejected } = items;
    let (types, scaling) = (Types::new(list, &items, assumed), Scaling::new(list, directions, assumed));
    let builder = PointBuilder { list, assumed, types, scaling, unused: unused::choices(list) };
    let mut entries = Vec::with_capacity(items.len() + rejected.len());
    for mut item in items {
        let mut choices = std::mem::take(&mut item.choices);
        let (point, source, elements) = match builder.point(&item, &mut choices) {
            Ok((point, source, elements)) => (Ok(point), source, elements),
            Err(why) => (Err(why), None, 1),
        };
        budget.add_labels(point.as_ref().map_or(0, |point| point.labels.len()))?;
        budget.add_points(elements)?;
        choices.shrink_to_fit();
        let first =
            Entry { choices, source, ..Entry::new(list, item.row, item.name.clone(), Some(item.address.first), point) };
        let others = other_elements(list, &item, &first, elements);
        entries.extend([first].into_iter().chain(others));
    }
    let left_out = |Rejected { row, name, address, reason }| Entry::new(list, row, name, address, Err(reason));
    entries.extend(rejected.into_iter().map(left_out));
    entries.sort_by_key(|entry| entry.line);
    if list.is_defined() {
        neighbours::find_exponents(&mut entries);
        // The program that defines the format also defines its defaults.
        entries.iter_mut().for_each(|entry| entry.choices.retain(|choice| matches!(choice, Choice::Note(_))));
        return Ok(entries);
    }
    neighbours::join_halves(&mut entries, assumed.joined_halves);
    neighbours::find_exponents(&mut entries);
    neighbours::reject_overlaps(&mut entries);
    limits::scale_raw_ones(&mut entries, assumed.raw_limits.or(limits::are_headed_raw(list)));
    Ok(entries)
}

/// The elements of an array after the first: `name_1`, `name_2` and so on.
fn other_elements(list: &List, item: &Item, first: &Entry, elements: usize) -> Vec<Entry> {
    let (Ok(point), 2..) = (&first.point, elements) else { return Vec::new() };
    let size = point.place.span.count();
    let may_be_packed = matches!(point.format.ty, Type::U8 | Type::I8) || point.format.field.is_some();
    let element = |index: usize, address, point| Entry {
        choices: first.choices.clone(),
        source: first.source.clone(),
        ..Entry::new(list, item.row, format!("{}_{index}", first.name), address, point)
    };
    if item.gap.is_some_and(|gap| gap < size * elements) || may_be_packed && item.gap != Some(elements) {
        return vec![element(1, None, Err(RowError::PackedArray(elements)))];
    }
    let at = |index: usize| {
        let address = u16::try_from(usize::from(point.address()) + index * size).ok();
        let span = address.and_then(|address| Span::new(address, size).ok()).ok_or(RowError::PastEnd);
        element(index, address, span.map(|span| Point { place: point.place.with(span), ..point.clone() }))
    };
    (1..elements).map(at).collect()
}

impl PointBuilder<'_> {
    /// The point of a row, the source of its exponent, and how many such points follow each other.
    fn point(&self, item: &Item, choices: &mut Vec<Choice>) -> Result<(Point, Option<Source>, usize), RowError> {
        let (list, row) = (self.list, item.row);
        limits::check_shift(list, row)?;
        let layout = self.types.layout(item, choices)?;
        let scaled = self.scaling.read(item, layout.format, choices)?;
        let mut format = Format { scale: scaled.scale, ..layout.format };
        let has_limits = format.ty.is_number() && scaled.unsupported.is_none();
        let (min, max) = if has_limits { limits::written(list, row) } else { (None, None) };
        if !list.is_defined() {
            format.ty = self.with_sign(item, &layout, format, (min, max), choices);
        }
        // The row's size may have changed the type.
        for choice in choices.iter_mut() {
            if let Choice::UnknownCode(_, ty) | Choice::NoSize(_, ty) = choice {
                *ty = format.ty.bytes().and_then(|bytes| types::integer(bytes, ty.is_signed())).unwrap_or(*ty);
            }
        }

        let mut point = Point::new(item.table, item.address.first, layout.register_bytes, format, layout.length)?;
        (point.name, point.unit, point.uom) = (item.name.clone(), item.unit, scaled.uom);
        (point.min, point.max) = (min, max);
        point.description = list.cell(row, Role::Description).unwrap_or_default().into();
        let is_unsafe = layout.is_size_uncertain || list.is_guessed || scaled.unsupported.is_some();
        point.access = if is_unsafe { Access::Read } else { self.access(item, choices) };
        if point.access != Access::Read && limits::is_unreadable(list, row) {
            choices.push(Choice::Note("a limit is not a number, so writes are not checked against it"));
        }
        if let Some(cell) = list.cell(row, Role::Invalid) {
            point.invalid = invalid::patterns(cell, &point, choices).into();
        }
        if let Some(formula) = scaled.unsupported {
            point.description = format!("raw, without `{formula}` {}", point.description).trim_end().into();
        } else if let Some(labels) = list.labels(row).filter(|_| !format.ty.is_text()) {
            point.set_labels(labels, None);
        } else if list.cell(row, Role::Labels).is_some() {
            choices.push(Choice::Note("the labels are not a list such as 0=off; 1=on, so they are not used"));
        }
        choices.extend(self.unused.iter().filter(|(index, _)| row.at(*index).is_some()).map(|(_, it)| it.clone()));
        Ok((point, scaled.exponent, layout.elements))
    }

    /// The type, with the sign that the row's limits or texts show if the type does not state one.
    fn with_sign(
        &self,
        item: &Item,
        layout: &Layout,
        format: Format,
        (min, max): (Option<Decimal>, Option<Decimal>),
        choices: &mut Vec<Choice>,
    ) -> Type {
        let (list, ty) = (self.list, format.ty);
        let is_negative = min.and_then(|min| format.scale.raw_for(min)).is_some_and(|raw| raw < Decimal::ZERO);
        let is_unsigned = matches!(ty, Type::U8 | Type::U16 | Type::U32 | Type::U64);
        let shows_sign =
            is_unsigned && (is_negative || format.field.is_none() && cells::mention_sign(list.texts(item.row)));
        if shows_sign && layout.may_be_signed {
            return if ty == Type::U8 {
                Type::I8
            } else {
                ty.bytes().and_then(|it| types::integer(it, true)).unwrap_or(ty)
            };
        }
        // A plain `int` that runs from 0 to 65535.
        let is_high = max.is_some_and(|max| (32768.0..=65535.0).contains(&numbers::float(max)));
        let is_plain = item.given.is_some_and(|given| given.name.size_guessed) && layout.may_be_signed;
        if ty == Type::I16 && is_plain && is_high && !is_negative && format.scale.is_identity() {
            return Type::U16;
        }
        let names_other = || list.texts(item.row).flat_map(cells::mentioned_types).any(|other| other != ty);
        if let Some(column) = list.column(Role::Type).filter(|column| !column.is_stated && item.given.is_some())
            && ty.is_number()
            && (shows_sign || names_other())
        {
            let how = "the row's minimum or text suggests another type, but the type column is assumed to be correct";
            choices.push(Choice::TypeConflict(column.name(), how));
        }
        ty
    }

    fn access(&self, item: &Item, choices: &mut Vec<Choice>) -> Access {
        let stated = self.list.access(item.row);
        if !item.table.is_writable() {
            if stated.flatten().is_some_and(|access| access != Access::Read) {
                choices.push(Choice::Note("marked as writable, but in a table that can only be read"));
            }
            return Access::Read;
        }
        let has_write_code = self.list.cell(item.row, Role::Function).is_some_and(tables::has_write_code);
        match (stated, self.assumed.access) {
            (Some(Some(access)), _) => access,
            (None, _) if has_write_code => Access::ReadWrite,
            (_, Some(access)) => access,
            // A cell that can't be read never allows a write.
            (Some(None), None) => {
                choices.push(Choice::UnknownAccess);
                Access::Read
            }
            (None, None) => {
                choices.push(Choice::NoAccess);
                Access::ReadWrite
            }
        }
    }
}
