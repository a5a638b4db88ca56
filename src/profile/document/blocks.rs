//! `[[block]]` and `[[seen]]` entries.

use serde::Deserialize;

use super::{Defaults, DocumentError, Result, Size, register_bytes};
use crate::codec::{Span, Table};
use crate::profile::{Access, Place, Point, Profile, Snapshot};
use crate::value::{Format, Order};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BlockEntry {
    table: Option<Table>,
    pub address: u16,
    length: usize,
    register_bits: Option<u8>,
    #[serde(default)]
    mirrors: Vec<MirrorEntry>,
    #[serde(default)]
    write_whole: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SeenEntry {
    unit_id: Option<u8>,
    table: Option<Table>,
    pub address: u16,
    register_bits: Option<u8>,
    raw: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MirrorEntry {
    address: u16,
    order: Option<Order>,
    register_bits: Option<u8>,
}

impl SeenEntry {
    pub fn build(&self, defaults: &Defaults) -> Result<Snapshot> {
        let table = self.table.unwrap_or(defaults.table);
        let width = if table.is_bits() { 1 } else { register_bytes(self.register_bits.or(defaults.register_bits))? };
        let digits: String = self.raw.split_whitespace().collect();
        let bytes: Option<Vec<u8>> = if table.is_bits() {
            digits.chars().map(|digit| digit.to_digit(2).map(|bit| bit as u8)).collect()
        } else {
            hex::decode(digits).ok().filter(|bytes| bytes.len().is_multiple_of(width))
        };
        let bytes = bytes.ok_or(DocumentError::BadRaw)?;
        let place = Place::new(table, width, Span::new(self.address, bytes.len() / width)?);
        Ok(Snapshot { unit: self.unit_id, place, bytes })
    }
}

impl BlockEntry {
    /// `by_place` has the indexes of the points, sorted by place.
    pub fn add_to(
        &self,
        profile: &mut Profile,
        by_place: &[usize],
        defaults: &Defaults,
        size: &mut Size,
    ) -> Result<()> {
        let width = register_bytes(self.register_bits.or(defaults.register_bits))?;
        let span = Span::new(self.address, self.length)?;
        let block = Place::new(self.table.unwrap_or(defaults.table), width, span);
        profile.blocks.push(block);
        if self.write_whole {
            profile.whole_writes.push(block);
        }
        let before = |address: usize| {
            by_place.partition_point(|&index| {
                let place = profile.points[index].place;
                (place.table, place.width, usize::from(place.span.first())) < (block.table, block.width, address)
            })
        };
        let starting_in = &by_place[before(block.span.first().into())..before(usize::from(block.span.last()) + 1)];
        for mirror in &self.mirrors {
            let copy = Place::new(block.table, register_bytes(mirror.register_bits)?, block.span);
            let moved = |part: Span| -> Result<Place> {
                let bytes = block.range_of(part);
                let address = u16::try_from(usize::from(mirror.address) + bytes.start / copy.width).ok();
                let whole = bytes.start.is_multiple_of(copy.width) && bytes.len().is_multiple_of(copy.width);
                let address = address
                    .filter(|_| whole)
                    .ok_or(DocumentError::MirrorDoesNotFit { part, mirror: mirror.address })?;
                Ok(copy.with(Span::new(address, bytes.len() / copy.width)?))
            };
            profile.blocks.push(moved(block.span)?);
            let mut indexes = starting_in.to_vec();
            indexes.sort_unstable();
            for index in indexes {
                let point = &profile.points[index];
                size.add(point)?;
                if block.contains(&point.place) {
                    let format = Format { order: mirror.order.unwrap_or(point.format.order), ..point.format };
                    let copy = Point { place: moved(point.place.span)?, format, access: Access::Read, ..point.clone() };
                    profile.mirrors.push((index, copy));
                }
            }
        }
        Ok(())
    }
}
