//! `--set NAME=LOW..HIGH`: a value that takes a random step within its range for each request.

use fastrand::Rng;

use crate::profile::Point;
use crate::value::{Decimal, Value};

/// The range of a float is divided into this many steps.
const FLOAT_STEPS: i128 = 1000;

/// It moves in raw numbers, so every value is one that the point can hold.
pub struct MovingValue {
    pub point: Point,
    low: Decimal,
    step: Decimal,
    steps: i128,
    position: i128,
    rng: Rng,
}

impl MovingValue {
    /// `ends` are the bytes of the two ends of the range. Returns `None` unless both are numbers.
    pub fn new(point: &Point, ends: [Vec<u8>; 2], rng: Rng) -> Option<Self> {
        let [one, other] = ends.map(|raw| point.format.unscaled().decode(&raw));
        let is_float = matches!(one, Value::Float(_));
        let [one, other] = [one, other].map(|value| match value {
            Value::Number(number) => Some(number),
            value => Decimal::try_from(value.as_f64()?).ok(),
        });
        // A negative scale reverses the ends.
        let (low, high) = (one?.min(other?), one?.max(other?));
        let width = high.checked_sub(low)?;
        let (step, steps) = if is_float {
            (width / Decimal::from(FLOAT_STEPS), FLOAT_STEPS)
        } else {
            (Decimal::ONE, width.try_into().ok()?)
        };
        Some(Self { point: point.clone(), low, step, steps, position: steps / 2, rng })
    }

    /// Moves by up to a tenth of the range. Returns the new bytes, unless they would mean "not available".
    pub fn advance(&mut self) -> Option<Vec<u8>> {
        let distance = self.rng.i128(1..=(self.steps / 10).max(1));
        let change = if self.rng.bool() { distance } else { -distance };
        self.position = (self.position + change).clamp(0, self.steps);
        let number = (self.low + self.step * Decimal::from(self.position)).normalize();
        let raw = self.point.format.unscaled().encode(&number.to_string(), self.point.place.bytes()).ok()?;
        (!matches!(self.point.reading(&raw).value, Value::NotAvailable)).then_some(raw)
    }
}
