//! Mapping the addresses that one unit serves: sample each table, then read on to the exact edges of each run.

mod edges;
mod filler;
mod prober;
mod samples;
#[cfg(test)]
mod simulator_tests;
mod surveyor;
#[cfg(test)]
mod tests;
mod wrap;

use filler::Everywhere;
use samples::{Habits, Sample};
use surveyor::Surveyor;

use super::Progress;
use crate::codec::{Request, Span, Table};
use crate::draft::Registers;
use crate::exchange::Master;
use crate::failure::Failure;
use crate::profile::Place;

pub struct Survey {
    pub unit: u8,
    pub tables: Vec<Table>,
    /// `None` means the usual places.
    pub range: Option<Span>,
    pub step: Option<u16>,
    /// Read everything again at the end, to see which values change.
    pub reads_twice: bool,
}

/// What a survey found, even if it did not finish.
#[derive(Default)]
pub struct RegisterMap {
    pub runs: Vec<Place>,
    pub registers: Registers,
    /// Tables whose read function the unit refuses, or ignores.
    pub refused: Vec<Table>,
    pub ignored: Vec<Table>,
    pub everywhere: Vec<Everywhere>,
    /// Tables that repeat, and after how many addresses.
    pub wraps: Vec<(Table, u16)>,
    /// Tables in which the unit checks only the first address of a read.
    pub padded: Vec<Table>,
    pub refuses_halves: bool,
    pub requests: usize,
    pub failure: Option<Box<Failure>>,
}

impl Survey {
    /// What is sent to a unit that refuses every address.
    pub fn requests(&self) -> Vec<Request> {
        let mut requests = Vec::new();
        for &table in &self.tables {
            let spans = self.samples(table).into_iter().filter_map(|sample| sample.span(table, Habits::default()));
            let is_sent = |&span: &Span| self.bounds().contains(span) && !wrap::reaches_page_end(span);
            requests.extend(spans.filter(is_sent).map(|span| Request::read(table, span)));
        }
        requests
    }

    pub fn run(&self, master: &mut Master, progress: &mut dyn Progress) -> RegisterMap {
        let mut map = RegisterMap::default();
        // After a surplus reply, some values may belong to other addresses. The scan then runs again.
        let result = master.run_reads(self.unit, |master| {
            map = Surveyor::new(self, master, progress).run();
            map.failure.take().map_or(Ok(()), Err)
        });
        RegisterMap { failure: result.err(), ..map }
    }

    fn samples(&self, table: Table) -> Vec<Sample> {
        samples::samples(table, self.range, self.step)
    }

    fn bounds(&self) -> Span {
        self.range.unwrap_or(Span::between(0, u16::MAX))
    }
}
