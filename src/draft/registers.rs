//! The values that were seen in one unit, by address.

use std::collections::{BTreeMap, BTreeSet};

use crate::codec::{Span, Table};
use crate::profile::Place;

#[derive(Clone, Copy, Default)]
pub struct Register {
    bytes: [u8; 4],
    width: u8,
    /// The value is from a read, and nobody has written there since.
    is_from_read: bool,
    /// Two reads gave different values, with no write between them.
    pub moves: bool,
    /// The unit serves it only as half of a 32-bit value.
    pub is_half: bool,
    /// It holds the value that the unit returns for addresses that it does not have.
    pub is_filler: bool,
}

impl Register {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.width.into()]
    }
}

#[derive(Default)]
pub struct Registers {
    values: BTreeMap<(Table, u16), Register>,
    written: BTreeSet<(Table, u16)>,
}

impl Registers {
    pub fn count(&self) -> usize {
        self.values.len()
    }

    pub fn count_in(&self, table: Table) -> usize {
        self.values.range((table, 0)..=(table, u16::MAX)).count()
    }

    pub fn within(&self, place: Place) -> impl Iterator<Item = &Register> {
        self.values.range(keys(place)).map(|(_, register)| register)
    }

    pub fn within_mut(&mut self, place: Place) -> impl Iterator<Item = &mut Register> {
        self.values.range_mut(keys(place)).map(|(_, register)| register)
    }

    pub fn bytes(&self, place: Place) -> Vec<u8> {
        self.within(place).flat_map(Register::bytes).copied().collect()
    }

    pub fn is_written(&self, place: Place) -> bool {
        self.written.range(keys(place)).next().is_some()
    }

    /// Records the result of a read: one byte for each bit, and registers as they are on the wire.
    pub fn read(&mut self, place: Place, bytes: &[u8]) {
        for (address, new) in place.span.addresses().zip(bytes.chunks_exact(place.width)) {
            let register = self.values.entry((place.table, address)).or_default();
            register.moves |= register.is_from_read && register.bytes().len() == new.len() && register.bytes() != new;
            register.bytes[..new.len()].copy_from_slice(new);
            (register.width, register.is_from_read) = (new.len() as u8, true);
        }
    }

    pub fn forget(&mut self, place: Place) {
        for address in place.span.addresses() {
            self.values.remove(&(place.table, address));
        }
    }

    /// Records a write, with the new bytes if they are known.
    pub fn write(&mut self, place: Place, bytes: Option<&[u8]>) {
        self.written.extend(place.span.addresses().map(|address| (place.table, address)));
        self.within_mut(place).for_each(|register| register.is_from_read = false);
        if let Some(bytes) = bytes {
            self.read(place, bytes);
            self.within_mut(place).for_each(|register| register.is_from_read = false);
        }
    }

    /// The runs of consecutive addresses of one width for which `wanted` is true, in order.
    pub fn runs(&self, wanted: impl Fn(&Register) -> bool) -> Vec<Place> {
        let mut runs: Vec<Place> = Vec::new();
        for (&(table, address), register) in self.values.iter().filter(|(_, register)| wanted(register)) {
            let place = Place { table, width: register.width.into(), span: Span::between(address, address) };
            match runs.last_mut() {
                Some(run) if run.same_kind(&place) && run.span.touches(place.span) => {
                    run.span = run.span.join(place.span)
                }
                _ => runs.push(place),
            }
        }
        runs
    }
}

fn keys(place: Place) -> std::ops::RangeInclusive<(Table, u16)> {
    (place.table, place.span.first())..=(place.table, place.span.last())
}
