//! The reads that a unit may be tested with.

use std::cmp::Reverse;

use crate::codec::{Span, Table};
use crate::profile::{Access, Place, Planner, Point, Profile};

/// Even counts, because some devices refuse half of a 32-bit value.
const REGISTER_COUNTS: [usize; 12] = [2, 4, 8, 12, 16, 24, 32, 48, 64, 80, 100, 124];
const BIT_COUNTS: [usize; 7] = [1, 8, 16, 32, 64, 128, 255];
/// Where the registers of other devices often begin.
const OTHER_STARTS: [u16; 13] = [100, 256, 1000, 2000, 3000, 4000, 4096, 5000, 7000, 8192, 10000, 30000, 40000];
/// In some firmware the addresses wrap at 256, and a read across that limit hangs the device.
const PAGE: u16 = 256;
/// The number of a profile's blocks that are tried.
const BLOCKS: usize = 3;

/// Series of reads, in the order to try them. The reads of one series start at one address, and grow.
#[derive(Clone, Debug)]
pub struct Reads(pub(super) Vec<Vec<Place>>);

fn in_one_page(place: Place) -> bool {
    place.span.first() / PAGE == place.span.last() / PAGE
}

impl Reads {
    /// For a device with unknown addresses: the places where most devices have some.
    pub fn unknown() -> Self {
        use Table::{Coil, Discrete, Holding, Input};
        let series = |table: Table, first: u16, counts: &[usize]| {
            let places = counts.iter().filter_map(|&count| Some(Place::new(table, 2, Span::new(first, count).ok()?)));
            places.filter(|place| in_one_page(*place)).collect()
        };
        let registers = [(Holding, 0), (Input, 0), (Holding, 1), (Input, 1)];
        let mut all: Vec<_> = registers.map(|(table, first)| series(table, first, &REGISTER_COUNTS)).into();
        all.extend([Coil, Discrete].map(|table| series(table, 0, &BIT_COUNTS)));
        all.extend([Holding, Input].map(|table| series(table, 0, &[1])));
        for first in OTHER_STARTS {
            all.extend([Holding, Input].map(|table| series(table, first, &REGISTER_COUNTS)));
        }
        Self(all)
    }

    /// Whole values from the profile's longest blocks. `None` if it has nothing to read.
    pub fn of_profile(profile: &Profile) -> Option<Self> {
        let is_readable = |point: &&Point| point.access != Access::Write && in_one_page(point.place);
        let points: Vec<Point> = profile.points.iter().filter(is_readable).cloned().collect();
        // Planning by address keeps out the addresses between points, which the device may not have.
        let planner = Planner::new(&points, profile, false);
        let mut all = Vec::new();
        for batch in planner.plan() {
            for parts in batch.parts.chunk_by(|a, b| a.place.span.first() / PAGE == b.place.span.first() / PAGE) {
                let grown = parts.iter().map(|part| part.place.with(parts[0].place.span.join(part.place.span)));
                let mut series: Vec<Place> =
                    grown.filter(|place| in_one_page(*place) && place.span.count() <= planner.limit(*place)).collect();
                series.sort_by_key(|place| place.span.count());
                let counts: &[usize] = if batch.place.table.is_bits() { &BIT_COUNTS } else { &REGISTER_COUNTS };
                let longest = series.last().copied();
                series.dedup_by_key(|place| counts.partition_point(|&count| count <= place.span.count()));
                series.extend(longest.filter(|longest| series.last() != Some(longest)));
                all.extend(Some(series).filter(|series| !series.is_empty()));
            }
        }
        all.sort_by_key(|series| series.last().map(|place| (place.table.is_bits(), Reverse(place.bytes()))));
        all.truncate(BLOCKS);
        (!all.is_empty()).then_some(Self(all))
    }

    /// Leaves out the reads above these limits, except the first of each series.
    pub fn limited(mut self, max_registers: Option<u16>, max_bits: Option<u16>) -> Self {
        for series in &mut self.0 {
            let max = if series[0].table.is_bits() { max_bits } else { max_registers }.map_or(usize::MAX, usize::from);
            series.truncate(series.partition_point(|place| place.span.count() <= max).max(1));
        }
        self
    }

    pub fn first(&self) -> Place {
        self.0[0][0]
    }
}
