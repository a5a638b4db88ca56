//! Mapping the addresses that one unit serves: sample, then read on to the exact edges of each run.
//!
//! docs/unknown-device.md says what it finds and misses.

mod filler;
mod prober;
mod samples;
#[cfg(test)]
mod simulator_tests;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::time::Duration;

use filler::Everywhere;
use prober::{Answer, Prober};
use samples::{Habits, LIKELIEST, Sample};

use super::Progress;
use crate::codec::{Request, Span, Table};
use crate::draft::Registers;
use crate::exchange::Master;
use crate::failure::{Failure, Result};
use crate::profile::Place;

/// The most reads spent on a table that answers everywhere.
const MAX_BLOCKS: usize = 1400;
/// Before the second reading, since meters commonly measure once a second.
const RESYNC_SILENCE: Duration = Duration::from_millis(1100);

pub struct Survey {
    pub unit: u8,
    pub tables: Vec<Table>,
    /// `None` is the usual places.
    pub range: Option<Span>,
    pub step: Option<u16>,
    /// Read it all again at the end, to see what moves.
    pub reads_twice: bool,
}

/// What a survey found, as far as it got.
pub struct RegisterMap {
    pub runs: Vec<Place>,
    pub registers: Registers,
    /// Tables whose read function the unit refuses, or ignores.
    pub refused: Vec<Table>,
    pub ignored: Vec<Table>,
    pub everywhere: Vec<Everywhere>,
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
            requests.extend(spans.filter(|&span| self.bounds().contains(span)).map(|span| Request::read(table, span)));
        }
        requests
    }

    pub fn run(&self, master: &mut Master, progress: &mut dyn Progress) -> RegisterMap {
        let mut surveyor = Surveyor {
            survey: self,
            prober: Prober::new(master, self.unit),
            progress,
            habits: Habits::default(),
            tried: BTreeSet::new(),
            refused: Vec::new(),
            ignored: Vec::new(),
            everywhere: Vec::new(),
        };
        let mut outcome = surveyor.map_tables();
        let mut runs = surveyor.runs();
        if outcome.is_ok() && self.reads_twice && !runs.is_empty() {
            outcome = surveyor.read_again();
            runs = surveyor.runs();
        }
        let Surveyor { prober, habits, refused, ignored, everywhere, .. } = surveyor;
        RegisterMap {
            runs,
            registers: prober.registers,
            refused,
            ignored,
            everywhere,
            refuses_halves: habits.refuses_half_at.is_some(),
            requests: prober.requests,
            failure: outcome.err(),
        }
    }

    fn samples(&self, table: Table) -> Vec<Sample> {
        samples::samples(table, self.range, self.step)
    }

    fn bounds(&self) -> Span {
        self.range.unwrap_or(Span::between(0, u16::MAX))
    }
}

struct Surveyor<'a> {
    survey: &'a Survey,
    prober: Prober<'a>,
    progress: &'a mut dyn Progress,
    habits: Habits,
    /// The samples that were not served.
    tried: BTreeSet<(Table, Span)>,
    refused: Vec<Table>,
    ignored: Vec<Table>,
    everywhere: Vec<Everywhere>,
}

/// The longest read that cuts no 32-bit or 64-bit value.
fn longest_read(table: Table, width: usize) -> usize {
    table.max_read(width) & !3
}

impl Surveyor<'_> {
    /// The likeliest places of every table come first, so that a scan cut short has the most.
    fn map_tables(&mut self) -> Result<()> {
        let (mut silent, mut served) = (Vec::new(), Vec::new());
        for &table in &self.survey.tables {
            self.progress.begin(&table.to_string(), 1);
            match self.first_answer(table)? {
                Answer::NoFunction => self.refused.push(table),
                // A range is the user's word that the unit is there, though it may ignore reads that it can't serve.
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
            let mut likeliest = self.survey.samples(table);
            let others =
                likeliest.split_off(likeliest.iter().take_while(|sample| matches!(sample, Sample::Exact(..))).count());
            if !self.reads_everywhere(table)? {
                self.grow_first_finds(table)?;
                self.sample(table, "usual places", likeliest)?;
                rest.push((table, others));
            }
        }
        for (table, samples) in rest {
            self.sample(table, "sweep", samples)?;
        }

        if self.prober.last_answered.is_none() {
            let hint = "check the unit with `mbdiag scan`. If it ignores reads that it can't serve, give a range to search all of: --registers 0-65535";
            return self.prober.silence.take().map_or(Ok(()), |failure| Err(failure.hint(hint)));
        }
        self.ignored = silent;
        self.prober.check_presence()
    }

    /// What the unit makes of this table's read function, by the likeliest samples.
    fn first_answer(&mut self, table: Table) -> Result<Answer> {
        let mut verdict = Answer::Silence;
        for sample in self.survey.samples(table).into_iter().take(LIKELIEST.len()) {
            let Some(span) = self.untried(table, sample, self.survey.bounds()) else { continue };
            let answer = self.prober.read(table, span)?;
            if !matches!(answer, Answer::Served(_)) {
                self.tried.insert((table, span));
            }
            match answer {
                Answer::Silence => {}
                // Some refuse an address, or half of a value, with this code too.
                Answer::NoFunction => verdict = answer,
                _ => return Ok(answer),
            }
        }
        Ok(verdict)
    }

    /// Whether the table answers at every address. If so, it is read.
    fn reads_everywhere(&mut self, table: Table) -> Result<bool> {
        if self.survey.bounds().count() <= u16::MAX.into() {
            return Ok(false);
        }
        let Some(everywhere) = Everywhere::test(&mut self.prober, table)? else { return Ok(false) };
        self.everywhere.push(everywhere);
        self.read_all(table)?;
        Ok(true)
    }

    fn sample(&mut self, table: Table, which: &str, samples: Vec<Sample>) -> Result<()> {
        let bounds = self.survey.bounds();
        self.progress.begin(&format!("{table}, {which}"), samples.len());
        for sample in samples {
            self.search(table, vec![sample], bounds)?;
            self.progress.step();
        }
        Ok(())
    }

    /// Follows up what the first reads of a table have found.
    fn grow_first_finds(&mut self, table: Table) -> Result<()> {
        let finds: Vec<Place> = self.prober.served.iter().copied().filter(|place| place.table == table).collect();
        for place in finds {
            let near = self.grow(place, self.survey.bounds())?;
            self.search(table, near, self.survey.bounds())?;
        }
        Ok(())
    }

    fn untried(&self, table: Table, sample: Sample, bounds: Span) -> Option<Span> {
        let span = sample.span(table, self.habits)?;
        (self.is_unread(table, span, bounds) && !self.tried.contains(&(table, span))).then_some(span)
    }

    fn is_unread(&self, table: Table, span: Span, bounds: Span) -> bool {
        bounds.contains(span) && self.prober.registers.within(Place::new(table, 2, span)).next().is_none()
    }

    /// Tries the samples from the last to the first, and follows up each find at once.
    fn search(&mut self, table: Table, mut samples: Vec<Sample>, bounds: Span) -> Result<()> {
        while let Some(sample) = samples.pop() {
            let Some(span) = self.untried(table, sample, bounds) else { continue };
            self.tried.insert((table, span));
            if let Answer::Served(place) = self.prober.read(table, span)? {
                samples.extend(self.grow(place, bounds)?);
            }
        }
        Ok(())
    }

    /// Reads the rest of the run that `found` lies in. Returns the places to try around it.
    fn grow(&mut self, found: Place, bounds: Span) -> Result<Vec<Sample>> {
        let (table, first) = (found.table, found.span.first());
        let is_16_bit = found.width == 2;
        let is_whole_value = is_16_bit
            && found.span.count() == 2
            && !matches!(self.prober.read(table, Span::between(first, first))?, Answer::Served(_));
        if is_whole_value {
            self.habits.refuses_half_at = Some(first);
        } else if is_16_bit {
            self.habits.gives_single = true;
        }

        let reads_before = self.prober.served.len();
        let (lower, upper) = (self.edge(found, false, bounds)?, self.edge(found, true, bounds)?);
        let run = found.with(lower.join(upper));
        let counts: Vec<usize> = self.prober.served[reads_before..].iter().map(|place| place.span.count()).collect();
        if is_whole_value && !counts.contains(&1) {
            self.prober.registers.within_mut(run).for_each(|register| register.is_half = true);
        }
        self.habits.refuses_pairs |= is_16_bit && counts.len() > 2 && counts.iter().all(|&count| count == 1);
        self.progress.rename(&format!("found {run}"));
        Ok(samples::near(table, run.span, self.habits))
    }

    /// Doubles the read until it is refused, then halves it. The refusal may have been of the read's length,
    /// or of a value cut in two, so the edge is where a whole round adds nothing.
    fn edge(&mut self, mut last: Place, upwards: bool, bounds: Span) -> Result<Span> {
        loop {
            let (before, mut count) = (last, 2);
            while self.read_next(&mut last, count, upwards, bounds)? {
                count = (count * 2).min(longest_read(last.table, last.width));
            }
            while count > 1 {
                count = count.next_power_of_two() / 2;
                while self.read_next(&mut last, count, upwards, bounds)? {}
            }
            let may_be_64_bits = last.width == 2 && self.habits.refuses_half_at.is_some();
            if last == before && !(may_be_64_bits && self.read_next(&mut last, 4, upwards, bounds)?) {
                return Ok(last.span);
            }
        }
    }

    /// Moves `last` on to the `count` addresses beyond it, if the unit serves them.
    fn read_next(&mut self, last: &mut Place, count: usize, upwards: bool, bounds: Span) -> Result<bool> {
        let first = if upwards { last.span.last().checked_add(1) } else { last.span.first().checked_sub(count as u16) };
        let Some(span) = first.and_then(|first| Span::new(first, count).ok()) else { return Ok(false) };
        if self.is_unread(last.table, span, bounds)
            && let Answer::Served(place) = self.prober.read(last.table, span)?
        {
            *last = place;
            return Ok(true);
        }
        Ok(false)
    }

    /// Reads a table that answers everywhere in blocks, those with the likeliest samples first.
    fn read_all(&mut self, table: Table) -> Result<()> {
        let samples = self.survey.samples(table);
        let width = self.prober.served.last().map_or(2, |place| place.width);
        let mut size = longest_read(table, width);
        while size > 2 && !matches!(self.prober.read(table, Span::between(0, size as u16 - 1))?, Answer::Served(_)) {
            size = (size / 2) & !1;
        }
        let blocks: Vec<Span> = self.survey.bounds().pieces(size).collect();
        let block_of = |sample: &Sample| Some(usize::from(sample.span(table, Habits::default())?.first()) / size);
        let mut listed = BTreeSet::new();
        let mut order: Vec<usize> = samples.iter().filter_map(block_of).chain(0..blocks.len()).collect();
        order.retain(|&index| listed.insert(index));
        order.truncate(MAX_BLOCKS);

        self.progress.begin(&format!("{table} answers everywhere"), order.len());
        for index in order {
            if !matches!(self.prober.read(table, blocks[index])?, Answer::Served(_)) {
                let inside = samples.iter().rev().filter(|sample| block_of(sample) == Some(index));
                self.search(table, inside.copied().collect(), blocks[index])?;
            }
            self.progress.step();
        }
        Ok(())
    }

    fn runs(&mut self) -> Vec<Place> {
        let mut runs = self.prober.registers.runs(|_| true);
        for everywhere in &self.everywhere {
            runs.retain(|run| run.table != everywhere.table);
            runs.extend(everywhere.set_filler_apart(&mut self.prober.registers));
        }
        runs.sort_by_key(|run| (run.table, run.span));
        runs
    }

    /// In long reads, so that no value is put together from two moments; or else in those that were served before.
    fn read_again(&mut self) -> Result<()> {
        let first_reads = self.prober.served.clone();
        let mut blocks = Vec::new();
        for run in self.prober.registers.runs(|register| !register.is_filler) {
            blocks.extend(run.span.pieces(longest_read(run.table, run.width)).map(|span| run.with(span)));
        }
        self.progress.begin("reading again", blocks.len());
        self.prober.wait(RESYNC_SILENCE)?;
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
