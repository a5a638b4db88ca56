//! The value at each address of a simulated device.

use std::collections::HashMap;

use crate::codec::{Exception, Span, Table};
use crate::profile::{Access, Cover, Place, Point, PointError, Profile};

struct Slot {
    bytes: Vec<u8>,
    access: Access,
}

pub struct Memory {
    cells: HashMap<(Table, u16), Slot>,
    whole_writes: Vec<Place>,
}

impl Memory {
    /// The memory starts with the profile's snapshots and examples.
    pub fn new(profile: &Profile) -> Self {
        let seen = profile.seen.iter().map(|snapshot| snapshot.place);
        let blocks = Cover::of_runs(profile.blocks.iter().copied().chain(seen)).into_places();
        let blocks = blocks.into_iter().map(|block| (block, Access::Read));
        let points = profile.all_points().map(|point| (point.place, point.access));
        let commands =
            profile.commands.iter().map(|command| (command.parameter.place.with(command.span), Access::ReadWrite));
        let mut cells = HashMap::new();
        for (place, access) in blocks.chain(points).chain(commands) {
            for address in place.span.addresses() {
                let cell = cells.entry((place.table, address)).or_insert(Slot { bytes: vec![0; place.width], access });
                if cell.access != access {
                    cell.access = Access::ReadWrite;
                }
            }
        }
        let mut memory = Self { cells, whole_writes: profile.whole_writes.clone() };
        for snapshot in &profile.seen {
            memory.put(snapshot.place, &snapshot.bytes);
        }
        // Exponents come before the points that they scale.
        let (plain, scaled): (Vec<_>, Vec<_>) = profile.points.iter().partition(|point| point.exponent.is_none());
        for point in plain.into_iter().chain(scaled) {
            if let Some(example) = &point.example
                && let Ok(raw) = memory.with_current_exponent(point).and_then(|point| point.encode_example(example))
            {
                memory.set(point, &raw);
            }
        }
        memory.refresh_mirrors(profile);
        memory
    }

    fn with_current_exponent(&self, point: &Point) -> Result<Point, PointError> {
        point.with_exponent(&point.exponent.as_ref().map(|source| self.get(source.place)).unwrap_or_default())
    }

    /// Sets a point to an engineering value, a label or `n/a`.
    pub fn assign(&mut self, point: &Point, text: &str) -> Result<(), PointError> {
        let raw = point.not_available(text).map_or_else(|| self.with_current_exponent(point)?.encode(text), Ok)?;
        self.set(point, &raw);
        Ok(())
    }

    /// The place of the addresses, if they all exist, have the same width, and none has the `forbidden` access.
    fn place(&self, table: Table, span: Span, forbidden: Access) -> Result<Place, Exception> {
        let width = |address| {
            self.cells.get(&(table, address)).filter(|cell| cell.access != forbidden).map(|cell| cell.bytes.len())
        };
        let first = width(span.first()).filter(|&first| span.addresses().all(|address| width(address) == Some(first)));
        first.map(|width| Place { table, width, span }).ok_or(Exception::ADDRESS)
    }

    pub fn readable(&self, table: Table, span: Span) -> Result<Place, Exception> {
        self.place(table, span, Access::Write)
    }

    /// Some devices are written as holding registers or coils, and read back as inputs.
    pub fn writable(&self, table: Table, span: Span) -> Result<Place, Exception> {
        let is_whole = |block: &&Place| block.span == span && [table, table.read_only_twin()].contains(&block.table);
        if let Some(block) = self.whole_writes.iter().find(is_whole) {
            return Ok(*block);
        }
        self.place(table, span, Access::Read).or_else(|_| self.place(table.read_only_twin(), span, Access::Read))
    }

    pub fn get(&self, place: Place) -> Vec<u8> {
        let cells = place.span.addresses().filter_map(|address| self.cells.get(&(place.table, address)));
        let mut bytes: Vec<u8> = cells.flat_map(|cell| cell.bytes.iter().copied()).collect();
        bytes.resize(place.bytes(), 0);
        bytes
    }

    /// A write from a master: read-only addresses keep their values.
    pub fn write(&mut self, place: Place, bytes: &[u8]) {
        for (address, new) in place.span.addresses().zip(bytes.chunks_exact(place.width)) {
            if let Some(cell) = self.cells.get_mut(&(place.table, address)).filter(|cell| cell.access != Access::Read) {
                cell.bytes = new.to_vec();
            }
        }
    }

    pub fn put(&mut self, place: Place, bytes: &[u8]) {
        for (address, new) in place.span.addresses().zip(bytes.chunks_exact(place.width)) {
            if let Some(cell) = self.cells.get_mut(&(place.table, address)) {
                cell.bytes = new.to_vec();
            }
        }
    }

    /// Stores a point's bits, and keeps those of other fields in its registers.
    pub fn set(&mut self, point: &Point, raw: &[u8]) {
        let mut bytes = self.get(point.place);
        crate::value::overlay(&mut bytes, raw, &point.format.mask(raw.len()));
        self.put(point.place, &bytes);
    }

    pub fn refresh_mirrors(&mut self, profile: &Profile) {
        for (index, mirror) in &profile.mirrors {
            let source = &profile.points[*index];
            self.put(mirror.place, &mirror.format.reorder(&source.format.reorder(&self.get(source.place))));
        }
    }
}
