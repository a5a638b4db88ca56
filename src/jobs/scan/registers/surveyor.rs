//! The order of the work in a register scan.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::edges::Overrun;
use super::filler::Everywhere;
use super::prober::{Answer, Prober};
use super::samples::{Habits, MOST_LIKELY, Sample};
use super::wrap::{self, Wrap};
use super::{RegisterMap, Survey};
use crate::codec::{Span, Table};
use crate::exchange::Master;
use crate::failure::Result;
use crate::jobs::scan::Progress;
use crate::profile::Place;

/// The delay before the second reading. Many meters measure once a second.
const SECOND_READING: Duration = Duration::from_millis(1100);
/// A unit whose addresses wrap is a very small one. Longer replies can overflow its 64-byte buffer.
const SMALL_REPLY_BYTES: usize = 32;

pub struct Surveyor<'a> {
    pub survey: &'a Survey,
    pub prober: Prober<'a>,
    pub progress: &'a mut dyn Progress,
    pub habits: Habits,
    /// The samples that were not served.
    pub tried: BTreeSet<(Table, Span)>,
    pub overruns: BTreeMap<Table, Overrun>,
    pub everywhere: Vec<Everywhere>,
    /// For each table that has been tested for wrapping: the result, and the addresses that are left to map.
    wraps: BTreeMap<Table, (Wrap, Span)>,
    refused: Vec<Table>,
    ignored: Vec<Table>,
}

impl<'a> Surveyor<'a> {
    pub fn new(survey: &'a Survey, master: &'a mut Master, progress: &'a mut dyn Progress) -> Self {
        let (habits, tried, overruns, everywhere, wraps, refused, ignored) = Default::default();
        let prober = Prober::new(master, survey.unit);
        Self { survey, prober, progress, habits, tried, overruns, everywhere, wraps, refused, ignored }
    }

    pub fn run(mut self) -> RegisterMap {
        let mut outcome = self.prober.listen_first().and_then(|()| self.map_tables());
        let mut runs = self.runs();
        if outcome.is_ok() && self.survey.reads_twice && !runs.is_empty() {
            outcome = self.read_again();
            runs = self.runs();
        }
        let period = |(&table, &(wrap, _))| if let Wrap::Every(period) = wrap { Some((table, period)) } else { None };
        RegisterMap {
            runs,
            registers: self.prober.registers,
            refused: self.refused,
            ignored: self.ignored,
            everywhere: self.everywhere,
            wraps: self.wraps.iter().filter_map(period).collect(),
            padded: self
                .overruns
                .into_iter()
                .filter(|(_, it)| *it != Overrun::Refused)
                .map(|(table, _)| table)
                .collect(),
            refuses_halves: self.habits.refuses_half_at.is_some(),
            requests: self.prober.requests,
            failure: outcome.err(),
        }
    }

    fn bounds(&self, table: Table) -> Span {
        self.wraps.get(&table).map_or(self.survey.bounds(), |&(_, bounds)| bounds)
    }

    pub fn wraps_around(&self, table: Table) -> bool {
        matches!(self.wraps.get(&table), Some((Wrap::Every(_), _)))
    }

    /// The longest read that doesn't split a 32-bit or 64-bit value.
    pub fn longest_read(&self, like: Place) -> usize {
        if !Table::ALL.into_iter().any(|table| self.wraps_around(table)) {
            like.table.max_read(like.width) & !3
        } else if like.table.is_bits() {
            SMALL_REPLY_BYTES * 8
        } else {
            SMALL_REPLY_BYTES / like.width
        }
    }

    /// Tests a table for wrapping at its first find, and again later if the result was unknown.
    pub fn test_wrap(&mut self, found: Place) -> Result<()> {
        let (table, mut bounds) = (found.table, self.survey.bounds());
        // A range that needs no test gets none, because the test reads outside it.
        if !wrap::reaches_page_end(bounds) || self.wraps.get(&table).is_some_and(|&(wrap, _)| wrap != Wrap::Unknown) {
            return Ok(());
        }
        let wrap = wrap::test(&mut self.prober, found)?;
        if let Wrap::Every(period) = wrap {
            let start = if self.survey.range.is_some() { found.span.first() & !(period - 1) } else { 0 };
            bounds = Span::between(start.max(bounds.first()), (start + (period - 1)).min(bounds.last()));
            for copy in
                self.prober.served.clone().into_iter().filter(|it| it.table == table && !bounds.contains(it.span))
            {
                self.prober.forget(copy);
            }
        }
        self.prober.uniform.retain(|&other| other != table);
        match wrap {
            Wrap::Every(wrap::PAGE) => {}
            Wrap::Unknown => self.prober.uniform.push(table),
            _ => self.prober.crosses_pages.push(table),
        }
        self.wraps.insert(table, (wrap, bounds));
        Ok(())
    }

    /// The most likely places of every table come first, so that a scan that is stopped early has found the most.
    fn map_tables(&mut self) -> Result<()> {
        let (mut silent, mut served) = (Vec::new(), Vec::new());
        for &table in &self.survey.tables {
            self.progress.begin(&table.to_string(), 1);
            match self.first_answer(table)? {
                Answer::NoFunction => self.refused.push(table),
                // With a range, assume that the unit is there but ignores reads that it can't serve.
                Answer::Silence if self.survey.range.is_none() => silent.push(table),
                _ => served.push(table),
            }
        }
        let is_there = self.prober.last_answered.is_some();
        if is_there && self.prober.sends_exceptions.is_empty() {
            served.append(&mut silent);
        }

        let mut rest = Vec::new();
        for table in served {
            let mut most_likely = self.survey.samples(table);
            let others = most_likely
                .split_off(most_likely.iter().take_while(|sample| matches!(sample, Sample::Exact(..))).count());
            if let Some(&found) = self.prober.served.iter().find(|place| place.table == table) {
                self.test_wrap(found)?;
            }
            if self.bounds(table).count() <= u16::MAX.into() || !self.reads_everywhere(table)? {
                self.grow_first_finds(table)?;
                self.sample(table, "usual places", most_likely)?;
                rest.push((table, others));
            }
        }
        for (table, samples) in rest {
            self.sample(table, "sweep", samples)?;
            let postponed = self.prober.postponed.iter().filter(|(other, _)| *other == table);
            let postponed = postponed.map(|(_, span)| Sample::Exact(span.first(), span.count())).collect();
            self.search(table, postponed, self.bounds(table))?;
        }

        if self.prober.last_answered.is_none() {
            let hint = "check the unit with `mbdiag scan`. If it ignores reads that it can't serve, give a range to search, such as --registers 0-65535";
            return self.prober.silence.take().map_or(Ok(()), |failure| Err(failure.hint(hint)));
        }
        self.ignored = silent;
        self.prober.check_presence()
    }

    /// How the unit answers this table's read function at the most likely addresses.
    fn first_answer(&mut self, table: Table) -> Result<Answer> {
        let mut result = Answer::Silence;
        for sample in self.survey.samples(table).into_iter().take(MOST_LIKELY.len()) {
            let Some(span) = self.untried(table, sample, self.survey.bounds()) else { continue };
            let answer = self.prober.read(table, span)?;
            if !matches!(answer, Answer::Served(_) | Answer::Postponed) {
                self.tried.insert((table, span));
            }
            match answer {
                Answer::Silence | Answer::Postponed => {}
                // Some units refuse an address, or half of a value, with this code too.
                Answer::NoFunction => result = answer,
                _ => return Ok(answer),
            }
        }
        Ok(result)
    }

    fn sample(&mut self, table: Table, which: &str, samples: Vec<Sample>) -> Result<()> {
        self.progress.begin(&format!("{table}, {which}"), samples.len());
        for sample in samples {
            self.search(table, vec![sample], self.bounds(table))?;
            self.progress.step();
        }
        Ok(())
    }

    /// Follows up what the first reads of a table have found.
    fn grow_first_finds(&mut self, table: Table) -> Result<()> {
        let finds: Vec<Place> = self.prober.served.iter().copied().filter(|place| place.table == table).collect();
        for place in finds {
            let near = self.grow(place, self.bounds(table))?;
            self.search(table, near, self.bounds(table))?;
        }
        Ok(())
    }

    fn untried(&self, table: Table, sample: Sample, bounds: Span) -> Option<Span> {
        let span = sample.span(table, self.habits)?;
        (self.is_unread(table, span, bounds) && !self.tried.contains(&(table, span))).then_some(span)
    }

    pub fn is_unread(&self, table: Table, span: Span, bounds: Span) -> bool {
        bounds.contains(span) && self.prober.registers.within(Place::new(table, 2, span)).next().is_none()
    }

    /// Tries the samples from the last to the first, and follows up each find at once.
    pub fn search(&mut self, table: Table, mut samples: Vec<Sample>, mut bounds: Span) -> Result<()> {
        while let Some(sample) = samples.pop() {
            let Some(span) = self.untried(table, sample, bounds) else { continue };
            let answer = self.prober.read(table, span)?;
            if answer != Answer::Postponed {
                self.tried.insert((table, span));
            }
            let Answer::Served(place) = answer else { continue };
            if !self.wraps.contains_key(&table) {
                self.test_wrap(place)?;
                bounds = self.bounds(table);
            }
            if bounds.contains(place.span) {
                samples.extend(self.grow(place, bounds)?);
            }
        }
        Ok(())
    }

    fn runs(&mut self) -> Vec<Place> {
        let mut runs = self.prober.registers.runs(|_| true);
        for everywhere in &self.everywhere {
            runs.retain(|run| run.table != everywhere.table);
            runs.extend(everywhere.mark_filler(&mut self.prober.registers));
        }
        runs.sort_by_key(|run| (run.table, run.span));
        runs
    }

    /// Uses long reads, so that both halves of a value are from the same moment. If one fails, repeats the first reads.
    fn read_again(&mut self) -> Result<()> {
        let first_reads = self.prober.served.clone();
        let mut blocks = Vec::new();
        for run in self.prober.registers.runs(|register| !register.is_filler) {
            blocks.extend(run.span.pieces(self.longest_read(run)).map(|span| run.with(span)));
        }
        self.progress.begin("reading again", blocks.len());
        self.prober.wait(SECOND_READING)?;
        for block in blocks {
            if self.prober.read(block.table, block.span)? != Answer::Served(block) {
                for part in
                    first_reads.iter().filter(|part| part.table == block.table && part.span.overlaps(block.span))
                {
                    self.prober.read(part.table, part.span)?;
                }
            }
            self.progress.step();
        }
        self.prober.check_presence()
    }
}
