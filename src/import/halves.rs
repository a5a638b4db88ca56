//! Neighbouring rows such as `Energy high` and `Energy low`: one 32-bit value, or perhaps two limits.

use crate::codec::Span;
use crate::profile::{Access, Point};
use crate::value::{Format, Order, Type};

const HIGH: [&str; 6] = ["h", "hi", "high", "hw", "msw", "msb"];
const LOW: [&str; 6] = ["l", "lo", "low", "lw", "lsw", "lsb"];
const PARTS: [&str; 4] = ["word", "byte", "bytes", "register"];

/// The name without `high` or `low`, and whether it had `high`.
fn stem(name: &str) -> Option<(String, bool)> {
    let mut words: Vec<&str> = name.split('_').collect();
    words.pop_if(|word| PARTS.contains(word));
    let half = words.pop().filter(|word| HIGH.contains(word) || LOW.contains(word))?;
    (!words.is_empty()).then(|| (words.join("_"), HIGH.contains(&half)))
}

/// The one point that two neighbours make, if their names say that they are halves.
pub fn joined(first: &Point, second: &Point) -> Option<Point> {
    let is_word = |point: &Point| matches!(point.format.ty, Type::U16 | Type::I16) && point.format.field.is_none();
    let follows = first.address().checked_add(1) == Some(second.address()) && first.place.same_kind(&second.place);
    if !follows || first.unit != second.unit || !is_word(first) || !is_word(second) {
        return None;
    }
    let ((name, is_high_first), (other, is_high_last)) = (stem(&first.name)?, stem(&second.name)?);
    if name != other || is_high_first == is_high_last {
        return None;
    }
    let (high, low) = if is_high_first { (first, second) } else { (second, first) };
    // Lists give the scale and the unit on both rows, or on either.
    let model = if low.format.scale.is_identity() && low.uom.is_empty() { high } else { low };
    let format = Format {
        ty: if high.format.ty.is_signed() { Type::I32 } else { Type::U32 },
        order: if is_high_first { Order::Abcd } else { Order::Cdab },
        ..model.format
    };
    Some(Point {
        name,
        place: first.place.with(Span::new(first.address(), 2).ok()?),
        format,
        access: if high.access == low.access { low.access } else { Access::Read },
        min: None,
        max: None,
        labels: Default::default(),
        invalid: Default::default(),
        ..model.clone()
    })
}
