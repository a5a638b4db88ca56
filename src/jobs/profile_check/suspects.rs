//! Points whose values are not plausible, each with its likely fix. There is no I/O here.

use super::plausible::{Plausibility, is_float, is_outside_limits, not_available_pattern, plausibility};
use crate::failure::Failure;
use crate::profile::{Point, Reading};
use crate::value::{Format, Order, Scale, Sign, Type, Value};

pub struct Suspect {
    pub name: String,
    pub unit: Option<u8>,
    pub value: Value,
    pub message: String,
    pub hint: String,
}

impl Suspect {
    fn new(reading: &Reading, message: String, hint: impl Into<String>) -> Self {
        let Point { name, unit, .. } = reading.point;
        Self { name: name.clone(), unit: *unit, value: reading.value.clone(), message, hint: hint.into() }
    }

    pub fn refused(reading: &Reading, refusal: &Failure) -> Self {
        let message = format!("the device does not give {} ({})", reading.point.place, refusal.label());
        Self::new(reading, message, "check the table and the address; this model may not have the point")
    }

    pub fn of(reading: &Reading) -> Option<Self> {
        let point = reading.point;
        if let Some(reference) = &point.reference {
            let raw = point.format.unscaled().decode(&reading.raw);
            let message = format!("it holds {raw}, but the map says that this device holds {reference}");
            let hint = "this may be another model, or the addresses may be off by one";
            return (raw != *reference).then(|| Self::new(reading, message, hint));
        }
        if reading.label().is_some() || reading.value == Value::NotAvailable {
            return None;
        }
        let (level, fix) = (plausibility(reading), best_fix(reading));
        let shown = shown(reading);
        let is_signed_fix = fix.as_ref().is_some_and(|fix| fix.format.ty != point.format.ty);
        // A value with no unit of measure may be a set of flags, where any pattern is normal.
        let pattern = not_available_pattern(reading).filter(|_| !point.uom.is_empty() || level < Plausibility::Neutral);
        if let Some(pattern) =
            pattern.filter(|_| level < Plausibility::Neutral || point.format.ty.is_signed() || is_signed_fix)
        {
            let marker =
                format!("the device probably means \"not available\": give the point invalid = [0x{pattern:X}]");
            let hint = match fix.filter(|_| is_signed_fix) {
                Some(fix) => format!("{}. If not, {marker}", fix.hint),
                None => marker,
            };
            return Some(Self::new(reading, format!("{shown} is the raw value 0x{pattern:X}"), hint));
        }
        let message = match level {
            Plausibility::Impossible => format!("{shown} is not a plausible value"),
            _ if is_outside_limits(reading) => format!("{shown} is outside the point's limits ({})", point.allowed()),
            Plausibility::Unusual
                if is_signed_fix || fix.as_ref().is_some_and(|fix| fix.level == Plausibility::Nominal) =>
            {
                format!("{shown} is an unusual value")
            }
            _ => return None,
        };
        let fallback = match reading.value {
            Value::Float(float) if float.is_nan() => {
                "the device may mean \"not available\"; if not, check the address and the order"
            }
            _ => "check the point's address, type and scale in the manual",
        };
        Some(Self::new(reading, message, fix.map_or(fallback.into(), |fix| fix.hint)))
    }
}

fn shown(reading: &Reading) -> String {
    format!("{} {}", reading.value, reading.point.uom).trim_end().into()
}

struct Fix {
    format: Format,
    level: Plausibility,
    hint: String,
}

/// The change of format that gives the most plausible value. Of equally good changes, the first is the most common.
fn best_fix(reading: &Reading) -> Option<Fix> {
    let format = reading.point.format;
    let mut changes = Vec::new();
    // Only a small negative number is evidence of a sign.
    let is_negative = format.field.is_none() && format.reorder(&reading.raw).first().is_some_and(|high| *high >= 0xF0);
    for (unsigned, ty) in [(Type::U16, Type::I16), (Type::U32, Type::I32), (Type::U64, Type::I64)] {
        if format.ty == unsigned && is_negative {
            changes.push((Format { ty, ..format }, format!("the register is probably signed: as type {ty}")));
        }
    }
    let has_sign_bit =
        format.ty.is_integer() && format.reorder(&reading.raw).first().is_some_and(|high| high & 0xFC == 0x80);
    if has_sign_bit && format.field.is_none() {
        changes.push((
            Format { sign: Sign::Magnitude, ..format },
            "the top bit may be the sign: with sign = \"magnitude\"".into(),
        ));
    }
    let sign_changes = changes.len();
    if reading.raw.len() >= 4 {
        let orders = Order::ALL.into_iter().filter(|order| *order != format.order);
        changes.extend(
            orders.map(|order| (Format { order, ..format }, format!("the byte order may be wrong: in order {order}"))),
        );
    }
    if format.ty.is_number() && !is_float(reading) {
        let tenths = ["0.1", "0.01", "0.001"].map(|text| format.scale.times(text.parse::<Scale>().ok()?).ok());
        let scales = tenths.into_iter().flatten();
        changes.extend(
            scales.map(|scale| (Format { scale, ..format }, format!("the scale may be wrong: with scale {scale}"))),
        );
    }
    let fix = |(format, advice): (Format, String)| {
        let point = Point { format, ..reading.point.clone() };
        let fixed = point.reading(&reading.raw);
        let hint = format!("{advice} it reads {}", shown(&fixed));
        Some(Fix { format, level: plausibility(&fixed), hint })
            .filter(|fix| fix.level >= Plausibility::Neutral && fixed.value != Value::NoExponent)
    };
    let others = changes.split_off(sign_changes);
    let best_other =
        || others.into_iter().filter_map(fix).reduce(|best, next| if next.level > best.level { next } else { best });
    changes.into_iter().find_map(fix).or_else(best_other)
}
