//! Units that ignore the high bits of an address, so that their table repeats.
//!
//! A server that counts addresses in 8 bits can hang on a read that reaches address 255, 511 and so on. The prober
//! sends no such read until this test has shown that the table doesn't repeat every 256 addresses. A table that is
//! equal everywhere can't show that, so there those addresses are read alone.

use super::prober::Prober;
use crate::codec::{Span, Table};
use crate::failure::Result;
use crate::profile::Place;

pub const PAGE: u16 = 256;
/// An 8-bit index of 16-bit words makes coils repeat after this many.
const BIT_PAGE: u16 = 16 * PAGE;
/// High bits that no maker would choose for a copy of the same register.
const UNLIKELY: [u16; 3] = [0xB700, 0x6D00, 0xE700];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wrap {
    /// The table repeats after this many addresses.
    Every(u16),
    None,
    /// It serves address 254, and all addresses that were compared hold the same value.
    Unknown,
}

/// Whether a read would move an 8-bit address counter past 255.
pub fn reaches_page_end(span: Span) -> bool {
    usize::from(span.first() % PAGE) + span.count() >= PAGE.into()
}

/// Tests a table, starting from a read that was served.
pub fn test(prober: &mut Prober, served: Place) -> Result<Wrap> {
    let wrap = test_period(prober, served, PAGE)?;
    if served.table.is_bits()
        && wrap != Wrap::Every(PAGE)
        && let longer @ Wrap::Every(_) = test_period(prober, served, BIT_PAGE)?
    {
        return Ok(longer);
    }
    Ok(wrap)
}

fn test_period(prober: &mut Prober, served: Place, period: u16) -> Result<Wrap> {
    let (table, span) = (served.table, served.span);
    let moved = |span: Span, bits: u16| {
        Span::between(span.first() ^ (bits & !(period - 1)), span.last() ^ (bits & !(period - 1)))
    };
    for copy in UNLIKELY.into_iter().chain([period]).map(|bits| moved(span, bits)) {
        // One refusal could be a lost reply.
        if prober.peek(table, copy)?.is_none() && prober.peek(table, copy)?.is_none() {
            return Ok(Wrap::None);
        }
    }
    // It wraps, or it answers everywhere. If it wraps, the first period has some structure, which the others repeat.
    let mut seen = Vec::new();
    let start = span.first() & !(period - 1);
    let (highest, odd) = (period - 1 - span.count() as u16, span.first() % 2);
    let highest = if span.count() == 1 { highest } else { highest - 1 + odd };
    let others = [highest, odd, 2 + odd, 8 + odd, 34 + odd, 142 + odd].map(|offset| start + offset);
    for span in [span].into_iter().chain(others.into_iter().filter_map(|first| Span::new(first, span.count()).ok())) {
        match compare(prober, table, span, moved(span, UNLIKELY[0]))? {
            Comparison::Different => return Ok(Wrap::None),
            Comparison::Same(value) if seen.contains(&value) => {}
            Comparison::Same(value) => seen.push(value),
            Comparison::Changing => {}
        }
    }
    Ok(if seen.len() > 1 || seen.contains(&None) { Wrap::Every(period) } else { Wrap::Unknown })
}

enum Comparison {
    /// Both have this value, or both are refused.
    Same(Option<Vec<u8>>),
    Different,
    Changing,
}

fn compare(prober: &mut Prober, table: Table, one: Span, other: Span) -> Result<Comparison> {
    let first = [prober.peek(table, one)?, prober.peek(table, other)?];
    if first[0] == first[1] {
        return Ok(Comparison::Same(first[0].clone()));
    }
    // A measurement may have changed between the two reads, so both values must stay as they are.
    for _ in 0..2 {
        if [prober.peek(table, one)?, prober.peek(table, other)?] != first {
            return Ok(Comparison::Changing);
        }
    }
    Ok(Comparison::Different)
}
