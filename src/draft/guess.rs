//! Guesses which registers hold floats or text, from whole runs of registers.
//!
//! Each interpretation of some registers has a cost in bits, which says how unlikely they are as that type. A device
//! uses one encoding for many registers in a row, so a change of encoding has a cost too. The interpretation with the
//! lowest total cost over all runs wins (the Viterbi algorithm).

use super::cost;
use crate::codec::words;
use crate::value::{Format, Order, Type};

/// The bytes of consecutive registers.
#[derive(Clone, Copy)]
pub struct RegisterRun<'a> {
    pub bytes: &'a [u8],
    /// A value starts at a multiple of this many bytes: 2 or 4.
    pub alignment: usize,
}

/// A float or a text in one of the runs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Guess {
    pub run: usize,
    pub bytes: std::ops::Range<usize>,
    pub format: Format,
}

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Integers,
    /// Counters, hashes and packed fields, in which all words are equally likely.
    Arbitrary,
    Floats(Type, Order),
}

/// Each encoding, with the cost of changing to it at the start of a run.
const ENCODINGS: [(Encoding, f64); 8] = [
    (Encoding::Integers, 0.0),
    (Encoding::Arbitrary, 4.0),
    (Encoding::Floats(Type::F32, Order::Abcd), 9.0),
    (Encoding::Floats(Type::F32, Order::Cdab), 9.1),
    (Encoding::Floats(Type::F32, Order::Badc), 14.0),
    (Encoding::Floats(Type::F32, Order::Dcba), 14.0),
    (Encoding::Floats(Type::F64, Order::Abcd), 16.0),
    (Encoding::Floats(Type::F64, Order::Cdab), 16.0),
];
/// The extra cost of an integer among floats, and of changing the encoding inside a run.
const MIXED_TYPES: f64 = 3.0;
/// The extra cost of a float at an odd offset in its run. Floats whose low words are zero read the same in the other
/// word order, one register later.
const ODD_OFFSET: f64 = 0.5;
const TEXTS: [(Order, f64); 2] = [(Order::Abcd, 15.0), (Order::Badc, 19.0)];
/// In bytes. Shorter data is too often printable by chance.
const SHORTEST_TEXT: usize = 6;
const LONGEST_TEXT: usize = 128;
const LONGEST_FIELD: usize = 64;

/// One value on the cheapest path to a register.
#[derive(Clone, Copy)]
struct Step {
    total: f64,
    length: usize,
    /// `None` for an integer.
    format: Option<(Type, Order)>,
    /// Index of the encoding before it.
    previous: usize,
}

type Steps = [Step; ENCODINGS.len()];

const UNREACHED: Step = Step { total: f64::INFINITY, length: 0, format: None, previous: 0 };

/// The floats and texts in the runs of one device, in order.
pub fn guess(runs: &[RegisterRun]) -> Vec<Guess> {
    let mut totals = [f64::INFINITY; ENCODINGS.len()];
    totals[0] = 0.0;
    let mut all_steps = Vec::new();
    for run in runs {
        let steps = cheapest_steps(*run, totals);
        totals = steps[steps.len() - 1].map(|step| step.total);
        all_steps.push(steps);
    }

    let mut path = Vec::new();
    let mut encoding = cheapest(&totals);
    for (run, steps) in all_steps.iter().enumerate().rev() {
        let mut end = (steps.len() - 1) * 2;
        while end > 0 {
            let step = steps[end / 2][encoding];
            let format = step.format.map(|(ty, order)| Format { order, ..Format::plain(ty) });
            path.push((encoding, format.map(|format| Guess { run, bytes: end - step.length..end, format })));
            (end, encoding) = (end - step.length, step.previous);
        }
    }
    path.reverse();

    let mut guesses = Vec::new();
    for sequence in path.chunk_by(|a, b| a.0 == b.0) {
        let found: Vec<Guess> = sequence.iter().filter_map(|(_, guess)| guess.clone()).collect();
        guesses.extend(with_evidence(&found, runs));
    }
    with_padding(&guesses, runs)
}

/// Of consecutive guesses in one encoding, keeps those that the values support.
fn with_evidence(sequence: &[Guess], runs: &[RegisterRun]) -> Vec<Guess> {
    let is_evidence = |guess: &Guess| {
        !guess.format.ty.is_text() && runs[guess.run].bytes[guess.bytes.clone()].iter().any(|&byte| byte != 0)
    };
    // One value alone proves nothing.
    let has_enough_floats = sequence.iter().filter(|guess| is_evidence(guess)).count() >= 2;
    let mut kept = Vec::new();
    for in_run in sequence.chunk_by(|a, b| a.run == b.run) {
        let (first, last) = (in_run.iter().position(is_evidence), in_run.iter().rposition(is_evidence));
        for (index, guess) in in_run.iter().enumerate() {
            // Zeros outside the floats may be integer settings. As a float, a changed setting would read as 7e-45.
            let is_among_floats = first.is_some_and(|first| first <= index) && last.is_some_and(|last| index <= last);
            if guess.format.ty.is_text() || (has_enough_floats && (is_among_floats || runs[guess.run].alignment == 4)) {
                kept.push(guess.clone());
            }
        }
    }
    kept
}

/// Guesses for the registers of one read. Fewer than eight registers are counted twice, so that they can be enough.
pub fn plausible(bytes: &[u8], register_bytes: usize) -> Vec<Guess> {
    let run = RegisterRun { bytes, alignment: register_bytes };
    let mut guesses = if bytes.len() < 16 { guess(&[run, run]) } else { guess(&[run]) };
    guesses.retain(|guess| guess.run == 0);
    guesses
}

fn cheapest(totals: &[f64; ENCODINGS.len()]) -> usize {
    (0..totals.len()).min_by(|&a, &b| totals[a].total_cmp(&totals[b])).unwrap_or(0)
}

/// For each register boundary of the run and each encoding, the last value on the cheapest path to it.
fn cheapest_steps(run: RegisterRun, totals: [f64; ENCODINGS.len()]) -> Vec<Steps> {
    let bytes = &run.bytes[..run.bytes.len() - run.bytes.len() % run.alignment];
    let registers: Vec<u16> = words(bytes).collect();
    let mut steps = vec![[UNREACHED; ENCODINGS.len()]; registers.len() + 1];
    steps[0] = totals.map(|total| Step { total, ..UNREACHED });
    // A long run has many places at which two integers may look like floats by chance.
    let inside = MIXED_TYPES + (registers.len() as f64).log2();

    for at in (0..bytes.len()).step_by(run.alignment) {
        let totals = steps[at / 2].map(|step| step.total);
        let best = cheapest(&totals);
        let integer: f64 = (at / 2..(at + run.alignment) / 2).map(|index| cost::integer(&registers, index)).sum();
        let texts = texts(&bytes[at..], run.alignment);
        for (index, &(encoding, change)) in ENCODINGS.iter().enumerate() {
            let change = match encoding {
                _ if at == 0 => change,
                Encoding::Floats(..) => change + inside,
                _ => change + MIXED_TYPES,
            };
            let (before, previous) = if totals[index] <= totals[best] + change {
                (totals[index], index)
            } else {
                (totals[best] + change, best)
            };
            let mut offer = |length: usize, format, cost: f64| {
                let step = &mut steps[(at + length) / 2][index];
                if before + cost < step.total {
                    *step = Step { total: before + cost, length, format, previous };
                }
            };
            match encoding {
                Encoding::Integers => offer(run.alignment, None, integer),
                Encoding::Arbitrary => offer(run.alignment, None, (8 * run.alignment) as f64),
                Encoding::Floats(ty, order) => {
                    offer(run.alignment, None, integer + MIXED_TYPES * (run.alignment / 2) as f64);
                    if let Some(raw) = bytes.get(at..at + ty.bytes().unwrap_or(4)) {
                        let format = Format { order, ..Format::plain(ty) };
                        let skew = if at.is_multiple_of(4) { 0.0 } else { ODD_OFFSET };
                        offer(raw.len(), Some((ty, order)), cost::float(&format.reorder(raw)) + skew);
                    }
                }
            }
            for &(length, order, cost) in &texts {
                offer(length, Some((Type::String, order)), cost);
            }
        }
    }
    steps
}

/// The length, order and cost of each text that `bytes` may begin with.
fn texts(bytes: &[u8], alignment: usize) -> Vec<(usize, Order, f64)> {
    let mut texts = Vec::new();
    for (order, start) in TEXTS {
        let (mut total, mut previous) = (start, None);
        for index in 0..bytes.len().min(LONGEST_TEXT) {
            let byte = bytes[if order == Order::Badc { index ^ 1 } else { index }];
            let Some(cost) = cost::character(byte, previous) else { break };
            (total, previous) = (total + cost, Some(byte));
            let length = index + 1;
            if length.is_multiple_of(alignment) {
                if length >= SHORTEST_TEXT {
                    texts.push((length, order, total));
                }
                if byte == 0 {
                    break;
                }
            }
        }
    }
    texts
}

/// Extends each text over the zeros after it, up to the next text or the end of the run. They pad its field.
fn with_padding(guesses: &[Guess], runs: &[RegisterRun]) -> Vec<Guess> {
    let mut padded: Vec<Guess> = Vec::new();
    for (index, guess) in guesses.iter().enumerate() {
        if padded.last().is_some_and(|last| last.run == guess.run && last.bytes.end > guess.bytes.start) {
            continue;
        }
        let (mut guess, bytes) = (guess.clone(), runs[guess.run].bytes);
        if guess.format.ty.is_text() {
            let mut later = guesses[index + 1..].iter().take(LONGEST_FIELD).take_while(|next| next.run == guess.run);
            let end = later.find(|next| next.format.ty.is_text()).map_or(bytes.len(), |next| next.bytes.start);
            if end - guess.bytes.start <= LONGEST_FIELD && bytes[guess.bytes.end..end].iter().all(|&byte| byte == 0) {
                guess.bytes.end = end;
            }
        }
        padded.push(guess);
    }
    padded
}
