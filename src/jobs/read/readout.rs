//! What one unit gave for some points.

use std::rc::Rc;

use crate::codec::Exception;
use crate::failure::Failure;
use crate::profile::{Batch, Point, Reading};
use crate::text::joined;
use crate::value::Value;

/// Refused points that a message names.
const NAMED: usize = 5;

/// A reading for each point, and a mark for each reading.
#[derive(Clone, Default)]
pub struct Readout<'a> {
    pub readings: Vec<Reading<'a>>,
    pub marks: Vec<Mark<'a>>,
    /// Whether the addresses come from a register list that does not state its base.
    pub(super) may_count_from_1: bool,
}

#[derive(Clone, Default)]
pub struct Mark<'a> {
    /// The point's place among those asked for.
    pub index: usize,
    /// Why the reading has no bytes and no value.
    pub refusal: Option<Rc<Failure>>,
    /// What it has changed from.
    pub was: Option<Reading<'a>>,
}

impl<'a> Readout<'a> {
    /// Together, the batches that were `answered` and `refused` hold every part of every point.
    pub(super) fn new<'b>(
        points: &'a [Point],
        answered: &[(Batch, Vec<u8>)],
        refused: impl Iterator<Item = &'b (Batch, Rc<Failure>)>,
    ) -> Self {
        let unread = |point| Reading { point, raw: Vec::new(), value: Value::NotAvailable };
        let mut readings: Vec<Reading> = points.iter().map(unread).collect();
        let mut marks: Vec<Mark> = (0..points.len()).map(|index| Mark { index, ..Mark::default() }).collect();
        let mut exponents = vec![None; points.len()];
        for (batch, bytes) in answered {
            for part in &batch.parts {
                if part.is_exponent {
                    exponents[part.point] = Some(&bytes[batch.place.range_of(part.place.span)]);
                } else {
                    readings[part.point] = points[part.point].reading_in(batch.place, bytes);
                }
            }
        }
        for (reading, exponent) in readings.iter_mut().zip(exponents) {
            if reading.value == Value::NoExponent {
                *reading = reading.point.reading_with(&reading.raw, exponent);
            }
        }
        for (batch, failure) in refused {
            for part in &batch.parts {
                readings[part.point] = unread(&points[part.point]);
                marks[part.point].refusal = Some(failure.clone());
            }
        }
        Self { readings, marks, may_count_from_1: false }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Reading<'a>, &Mark<'a>)> {
        self.readings.iter().zip(&self.marks)
    }

    pub fn push(&mut self, reading: &Reading<'a>, mark: Mark<'a>) {
        self.readings.push(reading.clone());
        self.marks.push(mark);
    }

    /// The first refusal, with the names of the points that have no value.
    pub fn failure(&self) -> Option<Box<Failure>> {
        let first = self.marks.iter().find_map(|mark| mark.refusal.as_deref())?;
        let refused: Vec<_> = self.iter().filter(|(_, mark)| mark.refusal.is_some()).collect();
        let mut names = joined(refused.iter().take(NAMED).map(|(reading, _)| reading.point.title()), ", ");
        if refused.len() > NAMED {
            names += &format!(" and {} more", refused.len() - NAMED);
        }
        let failure = Box::new(first.clone()).adding(format!("there is no value for {names}"));
        let check = if self.may_count_from_1 { ". If the list counts its addresses from 1, add --base 1" } else { "" };
        Some(match self.readings.len() - refused.len() {
            0 if first.exception != Some(Exception::ADDRESS) => failure,
            0 => failure.hint(format!(
                "this may be another model: `mbdiag identify` shows which, and `mbdiag scan --registers` lists what it has{check}"
            )),
            _ => failure.hint(format!("the other points were read, so this model may lack these: leave them out{check}")),
        })
    }
}
