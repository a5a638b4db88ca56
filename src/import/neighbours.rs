//! What points mean for each other: halves of one value, exponents and overlaps.

use std::collections::HashMap;

use super::cells;
use super::choice::Choice;
use super::entry::Entry;
use super::error::RowError;
use super::scaling::Source;
use crate::codec::Span;
use crate::profile::{Access, Point};
use crate::value::{Format, Order, Type};

const HIGH: [&str; 6] = ["h", "hi", "high", "hw", "msw", "msb"];
const LOW: [&str; 6] = ["l", "lo", "low", "lw", "lsw", "lsb"];
const PARTS: [&str; 4] = ["word", "byte", "bytes", "register"];

/// The name without `high` or `low`, and whether it had `high`.
fn stem(name: &str) -> Option<(String, bool)> {
    let mut words: Vec<&str> = name.split('_').collect();
    words.pop_if(|word| PARTS.contains(word));
    let half = words.pop().filter(|word| HIGH.contains(word) || LOW.contains(word))?;
    (!words.is_empty()).then(|| (words.join("_"), HIGH.contains(&half)))
}

/// The one point that two neighbours make, if their names say that they are halves.
fn joined(first: &Point, second: &Point) -> Option<Point> {
    let is_word = |point: &Point| matches!(point.format.ty, Type::U16 | Type::I16) && point.format.field.is_none();
    let follows = first.address().checked_add(1) == Some(second.address()) && first.place.same_kind(&second.place);
    if !follows || first.unit != second.unit || !is_word(first) || !is_word(second) {
        return None;
    }
    let ((name, is_high_first), (other, is_high_last)) = (stem(&first.name)?, stem(&second.name)?);
    if name != other || is_high_first == is_high_last {
        return None;
    }
    let (high, low) = if is_high_first { (first, second) } else { (second, first) };
    // Lists give the scale and the unit on both rows, or on either.
    let model = if low.format.scale.is_identity() && low.uom.is_empty() { high } else { low };
    let format = Format {
        ty: if high.format.ty.is_signed() { Type::I32 } else { Type::U32 },
        order: if is_high_first { Order::Abcd } else { Order::Cdab },
        ..model.format
    };
    Some(Point {
        name,
        place: first.place.with(Span::new(first.address(), 2).ok()?),
        format,
        access: if high.access == low.access { low.access } else { Access::Read },
        min: None,
        max: None,
        labels: Default::default(),
        invalid: Default::default(),
        ..model.clone()
    })
}

/// `Energy high` and `Energy low` may also be two limits, so they are joined only if the user asks for it.
pub fn join_halves(entries: &mut Vec<Entry>, wanted: Option<bool>) {
    entries.dedup_by(|second, first| {
        let (Ok(one), Ok(other)) = (&first.point, &second.point) else { return false };
        let Some(point) = joined(one, other) else { return false };
        if wanted == Some(true) {
            // The user has stated the size and the order. A scale that either row gives applies to both.
            let is_scaled = !point.format.scale.is_identity();
            first.choices.append(&mut second.choices);
            first
                .choices
                .retain(|it| !(matches!(it, Choice::NoType(..)) || is_scaled && matches!(it, Choice::NoScale(_))));
            (first.name, first.point) = (point.name.clone(), Ok(point));
        } else if wanted.is_none() {
            first.choices.push(Choice::Halves);
            second.choices.push(Choice::Halves);
        }
        wanted == Some(true)
    });
}

pub fn find_exponents(entries: &mut [Entry]) {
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
            None => entry.point = Err(RowError::NoExponent),
        }
    }
}

/// If another point starts inside a point, its size was misread.
pub fn reject_overlaps(entries: &mut [Entry]) {
    let place =
        |(index, entry): (usize, &Entry)| entry.point.as_ref().ok().map(|point| (point.unit, point.place, index));
    let mut places: Vec<_> = entries.iter().enumerate().filter_map(place).collect();
    places.sort_unstable();
    for &(unit, place, index) in &places {
        let after = places.partition_point(|(own, other, _)| {
            (*own, other.table, other.width, other.span.first()) <= (unit, place.table, place.width, place.span.first())
        });
        let Some(&(next_unit, next, next_index)) = places.get(after) else { continue };
        if next_unit != unit || !next.same_kind(&place) || !next.span.overlaps(place.span) {
            continue;
        }
        let (size, inner) = (place.span.count(), &entries[next_index]);
        entries[index].point =
            Err(RowError::Overlaps { size, name: cells::short(&inner.name), row: inner.row.clone() });
        if size == next.span.count() {
            entries[next_index].point = Err(RowError::Inside(entries[index].row.clone()));
        }
    }
}
