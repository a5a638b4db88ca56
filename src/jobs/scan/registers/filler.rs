//! Units that answer at every address, with zeros or some other filler where they have nothing.

use std::collections::BTreeSet;

use super::prober::{Answer, Prober};
use super::samples::{Habits, Sample};
use super::surveyor::Surveyor;
use super::wrap::PAGE;
use crate::codec::{Span, Table};
use crate::draft::Registers;
use crate::failure::Result;
use crate::profile::Place;

/// Addresses that no maker would choose.
const UNLIKELY: [u16; 3] = [23_458, 37_774, 57_122];
/// Values with no more filler than this between them are one run.
const LONGEST_HOLE: u16 = 16;
/// The most reads spent on a table that answers everywhere.
const MAX_BLOCKS: usize = 1380;

/// A table that answers at every address.
pub struct Everywhere {
    pub table: Table,
    /// What the unlikely addresses hold, if they all hold the same.
    pub filler: Option<Vec<u8>>,
}

impl Everywhere {
    fn test(prober: &mut Prober, table: Table) -> Result<Option<Self>> {
        let mut values: Vec<Vec<u8>> = Vec::new();
        for address in UNLIKELY {
            let Answer::Served(place) = prober.read(table, Span::between(address, address + 1))? else {
                return Ok(None);
            };
            values.extend(prober.registers.within(place).map(|register| register.bytes().to_vec()));
        }
        values.dedup();
        Ok(Some(Self { table, filler: values.pop().filter(|_| values.is_empty()) }))
    }

    /// Returns the runs that hold more than filler, and marks the rest. A margin around each run stays unmarked,
    /// because a real value there may be zero at the moment.
    pub fn mark_filler(&self, registers: &mut Registers) -> Vec<Place> {
        let is_here = |place: &Place| place.table == self.table;
        let read: Vec<Place> = registers.runs(|_| true).into_iter().filter(is_here).collect();
        let mut runs = registers.runs(|register| self.filler.as_deref() != Some(register.bytes()));
        runs.retain(is_here);
        runs.dedup_by(|next, run| {
            let joined = run.with(run.span.join(next.span));
            let joins = next.span.first() - run.span.last() - 1 <= LONGEST_HOLE
                && read.iter().any(|read| read.contains(&joined));
            if joins {
                *run = joined;
            }
            joins
        });
        for &place in &read {
            registers.within_mut(place).for_each(|register| register.is_filler = true);
        }
        for run in &runs {
            let first = run.span.first().saturating_sub(LONGEST_HOLE / 2) & !1;
            let last = run.span.last().saturating_add(LONGEST_HOLE / 2) | 1;
            registers.within_mut(run.with(Span::between(first, last))).for_each(|register| register.is_filler = false);
        }
        runs
    }
}

impl Surveyor<'_> {
    /// Whether the table answers at every address. If so, it is read in blocks, the most likely first.
    pub(super) fn reads_everywhere(&mut self, table: Table) -> Result<bool> {
        let Some(everywhere) = Everywhere::test(&mut self.prober, table)? else { return Ok(false) };
        if let Some(&found) = self.prober.served.last() {
            self.test_wrap(found)?;
        }
        if self.wraps_around(table) {
            return Ok(false);
        }
        let filler = everywhere.filler.clone();
        self.everywhere.push(everywhere);
        let samples = self.survey.samples(table);
        let blocks = self.blocks(table)?;
        let block_of = |sample: &Sample| {
            let address = sample.span(table, Habits::default())?.first();
            Some(blocks.partition_point(|block| block.last() < address))
        };
        let mut listed = BTreeSet::new();
        let mut order: Vec<usize> = samples.iter().filter_map(block_of).chain(0..blocks.len()).collect();
        order.retain(|&index| listed.insert(index));
        order.truncate(MAX_BLOCKS);

        self.progress.begin(&format!("{table} answers everywhere"), order.len());
        for index in order {
            match self.prober.read(table, blocks[index])? {
                // A value that differs from the filler can show whether the table wraps.
                Answer::Served(place) if filler.is_some() && self.prober.uniform.contains(&table) => {
                    let mut cells = place.span.addresses().map(|address| place.with(Span::between(address, address)));
                    if let Some(cell) = cells.find(|&cell| filler != Some(self.prober.registers.bytes(cell))) {
                        self.test_wrap(cell)?;
                    }
                }
                Answer::Served(_) => {}
                _ => {
                    let inside = samples.iter().rev().filter(|sample| block_of(sample) == Some(index));
                    self.search(table, inside.copied().collect(), blocks[index])?;
                }
            }
            if self.wraps_around(table) {
                // It was only one short table, repeated.
                self.everywhere.pop();
                return Ok(false);
            }
            self.progress.step();
        }
        Ok(true)
    }

    /// The whole table in the longest reads that the unit serves.
    fn blocks(&mut self, table: Table) -> Result<Vec<Span>> {
        let like = self.prober.served.last().copied().unwrap_or(Place::new(table, 2, Span::between(0, 0)));
        let mut size = self.longest_read(like);
        let crosses_pages = self.prober.crosses_pages.contains(&table);
        if !crosses_pages {
            size = size.min(usize::from(PAGE - 2));
        }
        while size > 2 && self.prober.peek(table, Span::between(0, size as u16 - 1))?.is_none() {
            size = (size / 2) & !1;
        }
        if crosses_pages {
            return Ok(self.survey.bounds().pieces(size).collect());
        }
        // The last address of each page is read alone.
        let in_blocks = |page: Span| {
            let end = page.last();
            Span::between(page.first(), end - 1).pieces(size).chain([Span::between(end, end)])
        };
        Ok(self.survey.bounds().pieces(PAGE.into()).flat_map(in_blocks).collect())
    }
}
