//! How plausible one reading is for its type and its unit of measure.

use std::ops::RangeInclusive;

use crate::profile::Reading;
use crate::value::{Type, Value};

/// From the least to the most plausible.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Plausibility {
    Impossible,
    Unusual,
    /// Nothing speaks for or against it.
    Neutral,
    Typical,
    /// It is in a narrow range that chance rarely hits, such as the mains frequency.
    Nominal,
}

struct Quantity {
    /// In lower case.
    uoms: &'static [&'static str],
    possible: RangeInclusive<f64>,
    usual: RangeInclusive<f64>,
    typical: &'static [RangeInclusive<f64>],
    nominal: &'static [RangeInclusive<f64>],
}

const fn wide(uoms: &'static [&str], possible: f64, usual: f64) -> Quantity {
    Quantity { uoms, possible: -possible..=possible, usual: -usual..=usual, typical: &[], nominal: &[] }
}

const QUANTITIES: &[Quantity] = &[
    Quantity {
        uoms: &["v", "vac", "vdc", "volt", "volts"],
        possible: -1e6..=1e6,
        usual: -60.0..=1500.0,
        typical: &[10.5..=14.8, 22.0..=29.0, 44.0..=58.0, 100.0..=130.0, 200.0..=260.0, 370.0..=490.0],
        nominal: &[222.0..=245.0, 385.0..=425.0],
    },
    Quantity {
        uoms: &["hz"],
        possible: -1e6..=1e6,
        usual: 0.0..=420.0,
        typical: &[],
        nominal: &[49.0..=51.0, 59.0..=61.0],
    },
    Quantity {
        uoms: &["°c", "℃", "ºc", "degc", "c"],
        possible: -274.0..=1900.0,
        usual: -60.0..=200.0,
        typical: &[5.0..=90.0],
        nominal: &[],
    },
    Quantity {
        uoms: &["°f", "℉", "ºf", "degf"],
        possible: -460.0..=3200.0,
        usual: -76.0..=400.0,
        typical: &[40.0..=195.0],
        nominal: &[],
    },
    Quantity { uoms: &["%"], possible: -1000.0..=1000.0, usual: -100.0..=120.0, typical: &[2.0..=100.0], nominal: &[] },
    Quantity {
        uoms: &["%rh", "rh%"],
        possible: 0.0..=105.0,
        usual: 0.0..=100.0,
        typical: &[15.0..=95.0],
        nominal: &[],
    },
    Quantity { uoms: &["ph"], possible: -2.0..=16.0, usual: 0.0..=14.0, typical: &[5.0..=9.0], nominal: &[] },
    wide(&["a", "amp", "amps"], 2e5, 2000.0),
    wide(&["w", "va", "var"], 2e8, 2e6),
    wide(&["kw", "kva", "kvar"], 2e6, 1e4),
    wide(&["kwh", "kvah", "kvarh"], 1e10, 1e7),
    wide(&["bar"], 1e4, 400.0),
    wide(&["rpm"], 5e5, 3e4),
];

/// A float outside this range is almost always the bytes of something else.
const FLOAT_SIZES: RangeInclusive<f64> = 1e-9..=1e13;

pub fn plausibility(reading: &Reading) -> Plausibility {
    let point = reading.point;
    let number = match &reading.value {
        _ if reading.label().is_some() => return Plausibility::Neutral,
        Value::Invalid => return Plausibility::Impossible,
        Value::Text(text) if text.contains(|c: char| c.is_control() && !c.is_whitespace()) => {
            return Plausibility::Impossible;
        }
        Value::Text(text) if text.len() >= 4 && text.is_ascii() => return Plausibility::Typical,
        Value::Number(_) | Value::Float(_) => reading.value.as_f64(),
        _ => return Plausibility::Neutral,
    };
    let Some(number) = number.filter(|_| !is_garbage_float(reading)) else { return Plausibility::Impossible };
    if is_outside_limits(reading) {
        return Plausibility::Unusual;
    }
    let uom = point.uom.to_lowercase().replace(' ', "");
    let is_in = |ranges: &[RangeInclusive<f64>]| ranges.iter().any(|range| range.contains(&number));
    match QUANTITIES.iter().find(|quantity| quantity.uoms.contains(&uom.as_str())) {
        Some(quantity) if !quantity.possible.contains(&number) => Plausibility::Impossible,
        Some(quantity) if !quantity.usual.contains(&number) => Plausibility::Unusual,
        Some(quantity) if is_in(quantity.nominal) => Plausibility::Nominal,
        Some(quantity) if is_in(quantity.typical) => Plausibility::Typical,
        _ => Plausibility::Neutral,
    }
}

pub fn is_float(reading: &Reading) -> bool {
    matches!(reading.point.format.ty, Type::F32 | Type::F64)
}

/// The value before its scale is applied.
pub fn raw_number(reading: &Reading) -> Option<f64> {
    reading.point.format.unscaled().decode(&reading.raw).as_f64()
}

fn is_garbage_float(reading: &Reading) -> bool {
    is_float(reading) && raw_number(reading).is_none_or(|float| float != 0.0 && !FLOAT_SIZES.contains(&float.abs()))
}

/// A raw 0 often means "off" or "not set", whatever the limits are.
pub fn is_outside_limits(reading: &Reading) -> bool {
    let is_number = matches!(reading.value, Value::Number(_) | Value::Float(_)) && reading.label().is_none();
    is_number && raw_number(reading) != Some(0.0) && !reading.value.is_within(reading.point.min, reading.point.max)
}

/// The bit pattern, if devices commonly use it for "not available" with this type.
pub fn not_available_pattern(reading: &Reading) -> Option<u64> {
    let format = reading.point.format;
    if !format.ty.is_integer() || format.field.is_some() || matches!(format.ty, Type::U8 | Type::I8) {
        return None;
    }
    let (pattern, top_bit) = (format.pattern(&reading.raw), 1u64 << (8 * reading.raw.len() - 1));
    let all_ones = top_bit | (top_bit - 1);
    (pattern == top_bit || pattern == top_bit - 1 || pattern == all_ones && !format.ty.is_signed()).then_some(pattern)
}
