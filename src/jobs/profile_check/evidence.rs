//! Weighs the ways to read a list against each other. There is no I/O here.
//!
//! Weights are roughly in bits: a margin of 7 means that one reading is about 100 times as likely as the other.

use std::collections::BTreeMap;

use super::plausible::{Plausibility, is_float, not_available_pattern, plausibility, raw_number};
use crate::profile::{Place, Point, Reading};
use crate::value::{Order, Type, Value};

/// The margin that decides between two candidates. One implausible value is less than this, and one refusal is more.
pub const DECISIVE: f64 = 7.0;
/// The margin at which a candidate is not worth reading any further.
pub const HOPELESS: f64 = 20.0;
const REFUSAL: f64 = -8.0;
/// A timeout may be a lost frame.
const TIMEOUT: f64 = -5.0;
/// Evidence against a candidate counts more than evidence for it, so that mixed evidence decides nothing.
const CONTRADICTION: f64 = 2.0;
/// Few devices swap the bytes within a register.
const SWAPPED_BYTES: f64 = -5.0;
/// For each of the first few values, where the other candidate finds only zeros.
const DATA: f64 = 2.0;
const STRAY_HALF: f64 = 8.0;

/// What the device did when a place was read.
#[derive(Clone, Debug)]
pub enum Observation {
    Bytes(Vec<u8>),
    Refused,
    Timeout,
}

/// The observations so far, by unit and place.
pub type Observations = BTreeMap<(u8, Place), Observation>;

/// One way to read the list.
pub struct Candidate {
    /// The index of its answer to each assumption.
    pub choices: Vec<usize>,
    /// In the same order for every candidate. Each has its unit. `None` if it has no such point to read.
    pub points: Vec<Option<Point>>,
}

impl Candidate {
    /// `None` if the device has not sent the point's bytes.
    pub fn reading(&self, index: usize, seen: &Observations) -> Option<Reading<'_>> {
        let point = self.points[index].as_ref()?;
        let bytes = |place| match seen.get(&(point.unit?, place))? {
            Observation::Bytes(bytes) => Some(&bytes[..]),
            _ => None,
        };
        Some(point.reading_with(bytes(point.place)?, point.exponent.as_ref().and_then(|source| bytes(source.place))))
    }
}

/// What one point says about its candidate.
struct Clue<'a> {
    point: &'a Point,
    /// For a refusal or a timeout, and otherwise 0.
    refusal: f64,
    /// Absent for zeros and other filler, which say nothing.
    value: Option<ValueClue>,
    raw: Vec<u8>,
}

struct ValueClue {
    /// NaN for a text.
    number: f64,
    fit: f64,
    /// How simple the raw number is. It is compared only with another reading of the same bytes.
    simplicity: f64,
}

fn clue<'a>(candidate: &'a Candidate, index: usize, seen: &Observations) -> Option<Clue<'a>> {
    let point = candidate.points[index].as_ref()?;
    let (refusal, raw) = match seen.get(&(point.unit?, point.place))? {
        Observation::Bytes(bytes) => (0.0, bytes.clone()),
        Observation::Refused => (REFUSAL, Vec::new()),
        Observation::Timeout => (TIMEOUT, Vec::new()),
    };
    let has_data = |reading: &Reading| {
        let is_filler = [0, 0xFF].iter().any(|filler| reading.raw.iter().all(|byte| byte == filler));
        // Any state of a bit is plausible in any table.
        !is_filler && !point.place.table.is_bits() && reading.value != Value::NotAvailable
    };
    let reading = candidate.reading(index, seen).filter(has_data).filter(|it| not_available_pattern(it).is_none());
    let value = reading.map(|reading| ValueClue {
        number: reading.value.as_f64().unwrap_or(f64::NAN),
        fit: fit(&reading),
        simplicity: simplicity(&reading),
    });
    Some(Clue { point, refusal, value, raw })
}

fn fit(reading: &Reading) -> f64 {
    let has_choices = !reading.point.labels.is_empty() && reading.point.uom.is_empty();
    match plausibility(reading) {
        Plausibility::Impossible => -6.0,
        Plausibility::Unusual => -4.0,
        Plausibility::Neutral if reading.label().is_some() => 1.5,
        Plausibility::Neutral if has_choices => -2.0,
        Plausibility::Neutral if is_float(reading) => 1.5,
        Plausibility::Neutral => 0.0,
        Plausibility::Typical => 2.5,
        Plausibility::Nominal => 4.5,
    }
}

/// Real values tend to be small integers, or floats with few digits.
fn simplicity(reading: &Reading) -> f64 {
    let format = reading.point.format;
    let Some(number) = raw_number(reading).filter(|_| reading.raw.len() >= 4) else { return 0.0 };
    if format.ty.is_integer() && format.field.is_none() {
        return (20.0 - number.abs().max(1.0).log2()).clamp(-10.0, 16.0) / 2.0;
    }
    if format.ty != Type::F32 || plausibility(reading) == Plausibility::Impossible {
        return 0.0;
    }
    let bits = format.pattern(&reading.raw) as u32;
    let digits = |bits| {
        format!("{:e}", f32::from_bits(bits)).chars().take_while(|c| *c != 'e').filter(char::is_ascii_digit).count()
    };
    // A low word of 0 makes a short number by itself. Otherwise, allow for the device's rounding error.
    let is_short =
        if bits & 0xFFFF == 0 { digits(bits) <= 3 } else { (bits - 1..=bits + 1).any(|bits| digits(bits) <= 5) };
    if is_short { 6.0 } else { 0.0 }
}

struct Case<'a> {
    clues: Vec<Option<Clue<'a>>>,
    swaps_bytes: bool,
    /// It has values, and most of them are plausible.
    fits: bool,
    total: f64,
}

impl<'a> Case<'a> {
    fn of(candidate: &'a Candidate, seen: &Observations) -> Self {
        let mut clues: Vec<_> = (0..candidate.points.len()).map(|index| clue(candidate, index, seen)).collect();
        // A few floats are short by chance. It is evidence only if the device rounds most of its values.
        let floats = clues.iter_mut().flatten().filter(|clue| clue.point.format.ty == Type::F32);
        let mut floats: Vec<&mut ValueClue> = floats.filter_map(|clue| clue.value.as_mut()).collect();
        if 2 * floats.iter().filter(|value| value.simplicity > 0.0).count() < floats.len() {
            floats.iter_mut().for_each(|value| value.simplicity = 0.0);
        }
        let values = || clues.iter().flatten().filter_map(|clue| clue.value.as_ref());
        let is_swapped = |point: &Point| matches!(point.format.order, Order::Badc | Order::Dcba);
        let swaps_bytes = candidate.points.iter().flatten().any(is_swapped);
        let fits = 3 * values().filter(|value| value.fit < -2.0).count() < values().count();
        let total = clues.iter().flatten().map(|clue| clue.refusal).sum::<f64>()
            + values().map(|value| DATA + value.fit + value.simplicity / 2.0).sum::<f64>()
            + if swaps_bytes { SWAPPED_BYTES } else { 0.0 };
        Self { clues, swaps_bytes, fits, total }
    }

    fn has_data(&self) -> bool {
        self.clues.iter().flatten().any(|clue| clue.value.is_some())
    }

    /// Whether the device has at least half of the points that were read.
    fn is_answered(&self) -> bool {
        let refused = self.clues.iter().flatten().filter(|clue| clue.refusal < 0.0).count();
        2 * refused <= self.clues.iter().flatten().count()
    }

    /// How much more likely this reading is than `other`.
    fn margin_over(&self, other: &Self) -> f64 {
        // The best of several wrong readings is still wrong. Many devices send zeros for any address.
        if !self.is_answered() || !self.has_data() && other.has_data() {
            return 0.0;
        }
        let pairs = self.clues.iter().zip(&other.clues).filter_map(|(own, other)| own.as_ref().zip(other.as_ref()));
        let pairs: Vec<(&Clue, &Clue)> = pairs.collect();
        let mut kinds = vec![agreed(pairs.iter().map(|(own, other)| own.refusal - other.refusal))];
        if self.fits {
            kinds.extend([
                agreed(pairs.iter().map(|(own, other)| fit_margin(own, other))),
                agreed(pairs.iter().map(|(own, other)| simplicity_margin(own, other))),
                data_margin(&pairs),
                STRAY_HALF * stray_halves(&pairs),
                SWAPPED_BYTES * (f64::from(self.swaps_bytes) - f64::from(other.swaps_bytes)),
            ]);
        }
        kinds.iter().map(|weight| if *weight < 0.0 { CONTRADICTION * weight } else { *weight }).sum()
    }
}

/// The sum of one kind of evidence, as far as the points agree. Chance matches point both ways, and count as nothing.
fn agreed(weights: impl Iterator<Item = f64>) -> f64 {
    let (pro, contra) =
        weights.fold((0.0, 0.0), |(pro, contra), weight| (pro + weight.max(0.0), contra - weight.min(0.0)));
    f64::max(pro - CONTRADICTION * contra, 0.0) - f64::max(contra - CONTRADICTION * pro, 0.0)
}

fn shares_bytes(own: &Clue, other: &Clue) -> bool {
    let (own, other) = (own.point.place, other.point.place);
    own.same_kind(&other) && own.span.overlaps(other.span) && own.bytes() == other.bytes()
}

fn simplicity_margin(own: &Clue, other: &Clue) -> f64 {
    let values = own.value.as_ref().zip(other.value.as_ref()).filter(|_| shares_bytes(own, other));
    values.map_or(0.0, |(a, b)| a.simplicity - b.simplicity)
}

fn fit_margin(own: &Clue, other: &Clue) -> f64 {
    match (&own.value, &other.value) {
        // Nearly equal values may still be on different sides of a range's limit.
        (Some(a), Some(b)) if (a.number - b.number).abs() < a.number.abs() / 100.0 && shares_bytes(own, other) => 0.0,
        (Some(a), Some(b)) => a.fit - b.fit,
        // A real value is often 0, so only a rare match or a bad fit is evidence against a 0.
        (Some(a), None) => a.fit - a.fit.clamp(0.0, 1.5),
        (None, Some(b)) => b.fit.clamp(0.0, 1.5) - b.fit,
        (None, None) => 0.0,
    }
}

/// Evidence for a candidate that has values where the other has none at all.
fn data_margin(pairs: &[(&Clue, &Clue)]) -> f64 {
    let elsewhere = || pairs.iter().filter(|(own, other)| own.point.place != other.point.place);
    if elsewhere().any(|(_, other)| other.value.is_some()) {
        return 0.0;
    }
    DATA * elsewhere().filter(|(own, _)| own.value.as_ref().is_some_and(|value| value.fit >= 0.0)).count().min(4) as f64
}

/// Floats that are read one register off and with swapped words keep their high word, so they look nearly right.
/// But they leave half a float unread at one end. Returns how many more halves the other candidate leaves.
fn stray_halves(pairs: &[(&Clue, &Clue)]) -> f64 {
    let is_shifted_float = |(own, other): &&(&Clue, &Clue)| {
        own.point.format.ty == Type::F32 && shares_bytes(own, other) && own.refusal == 0.0 && other.refusal == 0.0
    };
    let floats: Vec<_> = pairs.iter().filter(is_shifted_float).collect();
    // The low word of a round number is 0, so it looks like no data.
    let is_precise = |clue: &Clue| clue.raw.chunks(2).all(|word| word != [0, 0]);
    let precise = floats.iter().filter(|(own, other)| is_precise(own) || is_precise(other)).count();
    if 2 * precise <= floats.iter().filter(|(own, _)| own.value.is_some()).count() {
        return 0.0;
    }
    let mut registers: BTreeMap<_, [bool; 2]> = BTreeMap::new();
    for (side, clue) in floats.iter().flat_map(|(own, other)| [(0, own), (1, other)]) {
        let Point { unit, place, .. } = clue.point;
        for (address, _) in place.span.addresses().zip(clue.raw.chunks(2)).filter(|(_, word)| *word != [0, 0]) {
            registers.entry((unit, place.table, address)).or_default()[side] = true;
        }
    }
    registers.values().map(|[own, other]| f64::from(*own) - f64::from(*other)).sum()
}

/// The indexes of the candidates that no other candidate beats by `margin`, the most likely first.
pub fn survivors(candidates: &[&Candidate], seen: &Observations, margin: f64) -> Vec<usize> {
    /// Comparing every pair would take too long with hundreds of candidates.
    const LEADERS: usize = 8;
    let cases: Vec<Case> = candidates.iter().map(|candidate| Case::of(candidate, seen)).collect();
    let mut ranked: Vec<usize> = (0..cases.len()).collect();
    ranked.sort_by(|a, b| cases[*b].total.total_cmp(&cases[*a].total));
    let is_beaten =
        |index: &usize| ranked.iter().take(LEADERS).any(|leader| cases[*leader].margin_over(&cases[*index]) >= margin);
    let unbeaten: Vec<usize> = ranked.iter().copied().filter(|index| !is_beaten(index)).collect();
    // Candidates that beat each other in a circle decide nothing.
    if unbeaten.is_empty() { ranked } else { unbeaten }
}
