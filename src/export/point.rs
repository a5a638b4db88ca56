//! The properties of a point, as the other programs need them.

use super::Unsupported;
use crate::profile::Point;
use crate::value::{Decimal, Order, Type, parse_decimal};

/// The scale as one decimal number. `None` if it is 1.
pub fn factor(point: &Point) -> Result<Option<Decimal>, Unsupported> {
    let scale = point.format.scale;
    scale.has_factor().then(|| parse_decimal(&scale.to_string()).map_err(|_| Unsupported::Ratio)).transpose()
}

pub fn offset(point: &Point) -> Option<Decimal> {
    Some(point.format.scale.offset.normalize()).filter(|offset| !offset.is_zero())
}

/// The decimals to show. Both Home Assistant and ESPHome show an integer type with none, whatever its scale.
pub fn decimals(point: &Point) -> u32 {
    const INEXACT: u32 = 4;
    let of_factor = factor(point).map_or(INEXACT, |factor| factor.map_or(0, |factor| factor.scale()));
    let of_type = if point.format.ty.is_integer() { 0 } else { INEXACT };
    (of_factor + of_type).max(offset(point).map_or(0, |offset| offset.scale()))
}

/// Whether the two bytes of each register are swapped, and whether the low word comes first.
pub fn swaps(point: &Point) -> (bool, bool) {
    let (order, has_words) = (point.format.order, point.format.ty.is_number() && point.place.span.count() > 1);
    (matches!(order, Order::Badc | Order::Dcba), has_words && matches!(order, Order::Cdab | Order::Dcba))
}

/// The raw numbers that mean "not available". NaN is not among them, because no program takes it for a value.
pub fn not_available(point: &Point) -> Vec<String> {
    let (format, length) = (point.format.unscaled(), point.place.bytes());
    let values = point
        .invalid
        .iter()
        .filter(|_| !format.ty.is_text())
        .map(|pattern| format.decode(&format.place((*pattern).into(), length)));
    values.filter(|value| value.as_f64().is_some()).map(|value| value.to_string()).collect()
}

/// The bits that it uses in its registers, as (high, low), if it does not use all of them.
pub fn bit_range(point: &Point) -> Option<(u8, u8)> {
    let low_byte = matches!(point.format.ty, Type::U8 | Type::I8).then_some((7, 0));
    point.format.field.map(|field| (field.high, field.low)).or(low_byte)
}

/// `int16`, `float32` and so on.
pub fn type_name(ty: Type) -> String {
    let kind = match ty {
        Type::F32 | Type::F64 => "float",
        _ if ty.is_signed() => "int",
        _ if ty.is_integer() => "uint",
        _ => return ty.to_string(),
    };
    format!("{kind}{}", 8 * ty.bytes().unwrap_or(2))
}
