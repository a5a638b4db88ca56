//! Devices as data: named points from TOML profiles and register maps.

mod address;
mod assumption;
mod cover;
pub mod document;
mod encode;
mod error;
pub mod identification;
mod layout;
pub mod library;
mod place;
mod plan;
mod point;
pub mod relations;
pub mod select;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

pub use address::{Numbering, NumberingError};
#[allow(unused_imports)]
pub use assumption::{About, Answer, Assumption};
pub use cover::Cover;
pub use error::PointError;
pub use identification::Identification;
pub use layout::Layout;
pub use library::built_in;
pub use place::Place;
pub use plan::{Batch, Planner};
pub use point::{Access, LabelKeys, Point, Reading, Setting};
pub use relations::snapshots as link_snapshots;
pub use select::Selection;
use serde::Deserialize;

use crate::codec::{Exception, Span, Table};
use crate::settings::PartialSettings;

#[derive(Clone, Debug, Default)]
pub struct Profile {
    pub name: String,
    pub description: String,
    pub notes: String,
    /// How far its source says it was tested, such as `verified`. Empty if not stated.
    pub status: String,
    pub unit: Option<u8>,
    pub line: PartialSettings,
    /// Empty if not known.
    pub functions: Vec<u8>,
    pub max_registers: Option<usize>,
    pub max_bits: Option<usize>,
    /// The delay that the device needs before each request.
    pub delay: Option<Duration>,
    /// A value is scaled only by an exponent from the same reply, because the device changes its exponents.
    pub exponent_in_same_reply: bool,
    pub identification: Identification,
    /// What an exception code means on this device.
    pub exceptions: BTreeMap<u8, String>,
    /// Ranges in which every address can be read, including reserved addresses.
    pub blocks: Vec<Place>,
    /// For the simulator: blocks that accept a write to all their addresses, including read-only ones.
    pub whole_writes: Vec<Place>,
    pub points: Vec<Point>,
    /// Copies of points at other addresses, each with the index of its original.
    pub mirrors: Vec<(usize, Point)>,
    pub commands: Vec<Command>,
    pub write_lock: Option<WriteLock>,
    /// What the device held when a draft was saved.
    pub seen: Vec<Snapshot>,
    /// The rows of a map that could not be read.
    pub left_out: Vec<LeftOut>,
    /// What a register list does not state and mbdiag had to choose, the most dangerous first.
    pub assumptions: Vec<Assumption>,
    /// The file's own text, if it was TOML.
    pub source: Option<String>,
    /// What was assumed or left out in reading the file.
    pub load_notes: Vec<String>,
}

/// The bytes that some addresses held: registers as on the wire, or one byte for each bit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snapshot {
    /// As [`Point::unit`].
    pub unit: Option<u8>,
    pub place: Place,
    pub bytes: Vec<u8>,
}

impl Snapshot {
    /// The same bytes, with one snapshot for each run of addresses.
    pub fn merged(snapshots: &[Self]) -> Vec<Self> {
        let mut sorted: Vec<&Self> = snapshots.iter().collect();
        sorted.sort_by_key(|snapshot| (snapshot.unit, snapshot.place));
        let mut merged = Vec::new();
        for own in sorted.chunk_by(|a, b| a.unit == b.unit) {
            let mut parts = own.iter().peekable();
            for place in Cover::of_runs(own.iter().map(|snapshot| snapshot.place)).into_places() {
                let mut bytes = vec![0; place.bytes()];
                while let Some(part) = parts.next_if(|part| place.contains(&part.place)) {
                    bytes[place.range_of(part.place.span)].copy_from_slice(&part.bytes);
                }
                merged.push(Self { unit: own[0].unit, place, bytes });
            }
        }
        merged
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LeftOut {
    /// The name that its point would have had.
    pub name: String,
    /// `line 7`, with its sheet if there are several.
    pub row: String,
    pub reason: String,
}

/// `line 7 (odd)`.
impl std::fmt::Display for LeftOut {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let name = if self.name.is_empty() { String::new() } else { format!(" ({})", self.name) };
        write!(f, "{}{name}", self.row)
    }
}

/// One write of fixed words and a parameter.
#[derive(Clone, Debug)]
pub struct Command {
    /// It has the command's name, and directly follows `words`.
    pub parameter: Point,
    pub span: Span,
    pub words: Vec<u16>,
    pub refusal: Option<Marker>,
    /// The device may stop answering, because the command changes its unit or line settings.
    pub may_go_silent: bool,
    /// For the simulator: the point that takes the parameter, and for how long.
    pub sets: Option<String>,
    pub lasts: Option<Duration>,
}

/// What a holding register holds after a refused command.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Marker {
    pub address: u16,
    pub value: u16,
}

/// For the simulator: writes get an exception while a point has some value.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WriteLock {
    pub point: String,
    pub value: i64,
    pub exception: u8,
}

impl Profile {
    /// The option of the assumption that a file's unknown unit is the default one.
    pub const UNIT_OPTION: &str = "-u UNIT";

    /// Removes that assumption, because the user has stated the unit.
    pub fn confirm_unit(&mut self) {
        self.assumptions.retain(|assumption| assumption.option != Self::UNIT_OPTION);
    }

    pub fn has_function(&self, function: u8) -> bool {
        self.functions.is_empty() || self.functions.contains(&function)
    }

    /// The most addresses of this kind that one request may span.
    pub fn max_block(&self, table: Table, width: usize) -> usize {
        let own = if table.is_bits() { self.max_bits } else { self.max_registers.map(|most| most * 2 / width) };
        table.max_read(width).min(own.unwrap_or(usize::MAX)).max(1)
    }

    pub fn meaning_of(&self, exception: Exception) -> Option<&str> {
        self.exceptions.get(&exception.0).map(String::as_str)
    }

    /// The units that its points name, sorted. Empty for a profile of one device.
    pub fn units(&self) -> Vec<u8> {
        self.points.iter().filter_map(|point| point.unit).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The profile without the points and snapshots that name another unit.
    pub fn for_unit(&self, unit: u8) -> Self {
        let is_here = |own: Option<u8>| own.is_none_or(|own| own == unit);
        let kept: Vec<usize> = (0..self.points.len()).filter(|&index| is_here(self.points[index].unit)).collect();
        let mirror = |(index, mirror): &(usize, Point)| Some((kept.binary_search(index).ok()?, mirror.clone()));
        Self {
            unit: Some(unit),
            points: kept.iter().map(|&index| self.points[index].clone()).collect(),
            mirrors: self.mirrors.iter().filter_map(mirror).collect(),
            seen: self.seen.iter().filter(|snapshot| is_here(snapshot.unit)).cloned().collect(),
            source: None,
            ..self.clone()
        }
    }

    /// Points and their mirrors.
    pub fn all_points(&self) -> impl Iterator<Item = &Point> {
        self.points.iter().chain(self.mirrors.iter().map(|(_, mirror)| mirror))
    }

    /// The points that are completely inside `span`.
    pub fn points_in(&self, table: Table, span: Span) -> impl Iterator<Item = &Point> {
        self.all_points().filter(move |point| point.place.table == table && span.contains(point.place.span))
    }

    /// Where a write to `span` is read back: some devices are written as holding registers and read as inputs.
    pub fn read_back_table(&self, written: Table, span: Span) -> Table {
        let has_writable = |table| {
            self.points.iter().any(|point| {
                point.place.table == table && point.place.span.overlaps(span) && point.access != Access::Read
            })
        };
        if !has_writable(written) && has_writable(written.read_only_twin()) {
            written.read_only_twin()
        } else {
            written
        }
    }
}

#[cfg(test)]
impl Profile {
    pub fn from_toml(source: &str) -> Result<Self, String> {
        document::parse(source, "test").map_err(|error| error.to_string())
    }
}
