//! Comparing the addresses that a draft saved and has no point for, such as long runs of zeros.

use std::collections::BTreeSet;
use std::time::Duration;

use super::reader::Reader;
use super::readout::{Mark, Readout};
use crate::codec::{Span, Table};
use crate::draft::address_name;
use crate::exchange::Master;
use crate::failure::Failure;
use crate::profile::{Cover, Place, Point, Profile, Snapshot};
use crate::value::{Format, Type};

/// A whole table takes minutes at 9600 baud.
const BUDGET: Duration = Duration::from_secs(15);

#[derive(Default)]
pub struct Unnamed {
    /// A point for each address that differs, with what it holds now.
    changed: Vec<(Point, Vec<u8>)>,
    pub compared: usize,
    /// In order.
    pub left_out: Vec<Place>,
    pub failure: Option<Box<Failure>>,
}

impl Unnamed {
    /// `reader` has just read the unit's points.
    pub fn compare(master: &mut Master, unit: u8, profile: &Profile, reader: &mut Reader) -> Self {
        let mut end = master.now() + BUDGET;
        let mut unnamed = Self::default();
        for piece in pieces(profile, unit) {
            if master.now() >= end {
                unnamed.left_out.push(piece.place);
                continue;
            }
            let points = points(&piece);
            let mut own = reader.of_addresses(&points, profile);
            match own.read(master, unit) {
                Ok(readout) => {
                    unnamed.compared += points.len();
                    let changed = readout.readings.iter().filter(|now| now.point.seen.as_ref() != Some(&now.raw));
                    unnamed.changed.extend(changed.map(|now| (now.point.clone(), now.raw.clone())));
                }
                Err(failure) => {
                    if !failure.is_refusal() {
                        end = Duration::ZERO;
                    }
                    unnamed.left_out.push(piece.place);
                    unnamed.failure.get_or_insert(failure);
                }
            }
            reader.learn_from(&own);
        }
        unnamed.changed.sort_by_key(|(point, _)| point.place);
        unnamed.left_out = Cover::of_runs(unnamed.left_out).into_places();
        unnamed
    }

    pub fn add_to<'a>(&'a self, readout: &mut Readout<'a>) {
        for (point, raw) in &self.changed {
            readout.push(&point.reading(raw), Mark { index: readout.readings.len(), ..Mark::default() });
        }
    }
}

/// What was saved of the unit outside its points. Settings lie near other values, so the nearest to a point come first.
fn pieces(profile: &Profile, unit: u8) -> Vec<Snapshot> {
    let is_here = |own: Option<u8>| own.is_none_or(|own| own == unit);
    let mut covered: BTreeSet<(Table, u16)> = BTreeSet::new();
    for Point { place, .. } in profile.points.iter().filter(|point| is_here(point.unit) && point.seen.is_some()) {
        covered.extend(place.span.addresses().map(|address| (place.table, address)));
    }
    let mut pieces = Vec::new();
    for Snapshot { unit, place, bytes } in profile.seen.iter().filter(|snapshot| is_here(snapshot.unit)) {
        let free: Vec<u16> = place.span.addresses().filter(|&at| !covered.contains(&(place.table, at))).collect();
        // One read each: an even one, for the devices that refuse half of a 32-bit value.
        let most = (profile.max_block(place.table, place.width) & !1).max(1);
        for run in free.chunk_by(|at, next| next - at == 1).flat_map(|run| run.chunks(most)) {
            let span = Span::between(run[0], run[run.len() - 1]);
            pieces.push(Snapshot { unit: *unit, place: place.with(span), bytes: bytes[place.range_of(span)].into() });
        }
    }
    pieces.sort_by_cached_key(|Snapshot { place: Place { table, span, width }, .. }| {
        let below = covered.range((*table, 0)..(*table, span.first())).next_back().map_or(0, |(_, at)| *at);
        let above = covered.range((*table, span.last())..=(*table, u16::MAX)).next();
        let distance = (span.first() - below).min(above.map_or(u16::MAX, |(_, at)| at - span.last()));
        // Eight bits take a byte of a reply.
        usize::from(distance) * if table.is_bits() { 1 } else { 8 * width }
    });
    pieces
}

fn points(Snapshot { unit, place, bytes }: &Snapshot) -> Vec<Point> {
    let ty = match place.width {
        1 => Type::Bool,
        2 => Type::U16,
        _ => Type::U32,
    };
    let point = |(address, seen): (u16, &[u8])| {
        let point =
            Point { unit: *unit, ..Point::new(place.table, address, place.width, Format::plain(ty), None).ok()? };
        Some(Point { name: address_name(&point), seen: Some(seen.into()), ..point })
    };
    place.span.addresses().zip(bytes.chunks(place.width)).filter_map(point).collect()
}
