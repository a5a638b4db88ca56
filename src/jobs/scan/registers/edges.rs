//! Finding the exact first and last address of a run.

use super::prober::Answer;
use super::samples::{self, Sample};
use super::surveyor::Surveyor;
use crate::codec::Span;
use crate::failure::Result;
use crate::profile::Place;

/// What a unit does with a read that starts inside a run and continues past its end.
#[derive(Clone, PartialEq, Eq)]
pub enum Overrun {
    Refused,
    /// It checks only the first address, and returns this for each address that it doesn't have.
    Padded(Vec<u8>),
}

impl Surveyor<'_> {
    /// Reads the rest of the run that contains `found`. Returns the places to try around it.
    pub(super) fn grow(&mut self, found: Place, bounds: Span) -> Result<Vec<Sample>> {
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
        let mut run = found.with(lower.join(upper));
        let counts: Vec<usize> = self.prober.served[reads_before..].iter().map(|place| place.span.count()).collect();
        if is_whole_value && !counts.contains(&1) {
            self.prober.registers.within_mut(run).for_each(|register| register.is_half = true);
        }
        self.habits.refuses_pairs |= is_16_bit && counts.len() > 2 && counts.iter().all(|&count| count == 1);

        if !self.overruns.contains_key(&table)
            && let Some(overrun) = self.test_overrun(found.with(upper), bounds)?
        {
            self.overruns.insert(table, overrun);
        }
        if let Some(Overrun::Padded(padding)) = self.overruns.get(&table).cloned() {
            run = self.remove_padding(run, &padding)?;
        }
        self.progress.rename(&format!("found {run}"));
        Ok(samples::near(table, run.span, self.habits))
    }

    /// Doubles the read until it is refused, then halves it. A read may also be refused because it is too long or
    /// splits a value, so the edge is where a whole round adds nothing. Returns the last read that was served.
    fn edge(&mut self, mut last: Place, upwards: bool, bounds: Span) -> Result<Span> {
        loop {
            let (before, mut count) = (last, 2);
            while self.read_next(&mut last, count, upwards, bounds)? {
                count = (count * 2).min(self.longest_read(last));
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

    /// Moves `last` to the next `count` addresses, if the unit serves them.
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

    /// Tests the end of the highest read of a run. Returns `None` if that shows nothing.
    fn test_overrun(&mut self, highest: Place, bounds: Span) -> Result<Option<Overrun>> {
        let (table, end) = (highest.table, highest.span.last());
        // If the last address is real, a read of the last value is served. That value has 1, 2 or 4 registers.
        let mut last_value = None;
        for count in [1, 2, 4] {
            let span = Span::between(end.saturating_sub(count - 1).max(highest.span.first()), end);
            if span == highest.span || self.prober.peek(table, span)?.is_some() {
                last_value = Some(span);
                break;
            }
        }
        let Some(last_value) = last_value else {
            return Ok(Some(Overrun::Padded(self.prober.registers.bytes(highest.with(Span::between(end, end))))));
        };
        // The two addresses after the run were refused as the start of a read, unless they are in another run.
        let Some(after) = end.checked_add(2).map(|last| Span::between(end + 1, last)) else { return Ok(None) };
        let across = last_value.join(after);
        if !self.is_unread(table, after, bounds) || !self.prober.may_read(table, across) {
            return Ok(None);
        }
        Ok(Some(match self.prober.peek(table, across)? {
            Some(bytes) => Overrun::Padded(bytes[bytes.len() - highest.width..].to_vec()),
            None => Overrun::Refused,
        }))
    }

    /// Tests each address that holds the padding with a read that starts there. Returns the run up to its true end.
    fn remove_padding(&mut self, run: Place, padding: &[u8]) -> Result<Place> {
        let mut last = run.span.first();
        for address in run.span.addresses() {
            let span = match self.habits.refuses_half_at.filter(|_| run.width == 2) {
                Some(start) => Span::new(address.saturating_sub((address ^ start) & 1), 2).unwrap_or(run.span),
                None => Span::between(address, address),
            };
            let place = run.with(Span::between(address, address));
            if self.prober.registers.bytes(place) != padding || self.prober.peek(run.table, span)?.is_some() {
                last = address;
            } else {
                self.prober.forget(place);
                self.tried.insert((run.table, span));
            }
        }
        Ok(run.with(Span::between(run.span.first(), last)))
    }
}
