//! Converts between raw register values and engineering values.

use std::fmt;
use std::str::FromStr;

use rust_decimal::Decimal;

use super::{Value, ValueError, parse_decimal};

/// Significant digits kept when a result can't be exact, such as 1/3.
const DIGITS: u32 = 15;
/// The decimals kept in an offset that can't be exact.
const OFFSET_DECIMALS: u32 = 12;
/// A `Decimal` has 28 decimals, so it loses digits of a smaller result.
const SMALLEST_EXACT: Decimal = Decimal::from_parts(1, 0, 0, false, 28 - DIGITS);

/// value = raw x factor / divisor + offset
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scale {
    factor: Decimal,
    divisor: Decimal,
    pub offset: Decimal,
}

impl Default for Scale {
    fn default() -> Self {
        Self { factor: Decimal::ONE, divisor: Decimal::ONE, offset: Decimal::ZERO }
    }
}

impl Scale {
    pub fn ratio(factor: Decimal, divisor: Decimal) -> Result<Self, ValueError> {
        let exact =
            |quotient: &Decimal| quotient.normalize().scale() < 20 && quotient.checked_mul(divisor) == Some(factor);
        let (factor, divisor) = match factor.checked_div(divisor) {
            Some(quotient) if quotient.is_zero() => return Err(ValueError::ZeroScale),
            None => return Err(ValueError::ZeroDivisor),
            Some(quotient) if exact(&quotient) => (quotient, Decimal::ONE),
            Some(_) => (factor, divisor),
        };
        Ok(Self { factor: factor.normalize(), divisor: divisor.normalize(), offset: Decimal::ZERO })
    }

    /// The scale that maps a range of raw values to a range of engineering values.
    pub fn between(raw: (Decimal, Decimal), value: (Decimal, Decimal)) -> Result<Self, ValueError> {
        let width = |(low, high): (Decimal, Decimal)| high.checked_sub(low).ok_or(ValueError::ScaleOutOfRange);
        let scale = Self::ratio(width(value)?, width(raw)?)?;
        let offset = scale.times_raw(raw.0).and_then(|low| value.0.checked_sub(low));
        Ok(Self { offset: offset.ok_or(ValueError::ScaleOutOfRange)?.round_dp(OFFSET_DECIMALS).normalize(), ..scale })
    }

    pub fn inverse(self) -> Result<Self, ValueError> {
        Self::ratio(self.divisor, self.factor)
    }

    /// Multiplies the two ratios, and keeps the offset of `self`.
    pub fn times(self, other: Self) -> Result<Self, ValueError> {
        let product = |a: Decimal, b| a.checked_mul(b).ok_or(ValueError::ScaleOutOfRange);
        let ratio = Self::ratio(product(self.factor, other.factor)?, product(self.divisor, other.divisor)?)?;
        Ok(Self { offset: self.offset, ..ratio })
    }

    /// The ratio as one number.
    pub fn factor(self) -> Value {
        Self { offset: Decimal::ZERO, ..self }.apply(Value::Number(Decimal::ONE))
    }

    /// Whether it multiplies by anything but 1.
    pub fn has_factor(&self) -> bool {
        self.factor != self.divisor
    }

    pub fn is_identity(&self) -> bool {
        !self.has_factor() && self.offset.is_zero()
    }

    pub fn apply(&self, raw: Value) -> Value {
        if self.is_identity() {
            return raw;
        }
        let exact = match raw {
            Value::Number(number) => Some(number),
            Value::Float(float) if float == 0.0 || float.abs() > 1e-6 => parse_decimal(&float.to_string()).ok(),
            _ => None,
        };
        let scaled = exact.and_then(|number| {
            let product = self.times_raw(number)?;
            let has_lost_digits = !number.is_zero() && product.abs() < SMALLEST_EXACT && self.divisor != Decimal::ONE;
            Some(self.rounded(product.checked_add(self.offset)?)).filter(|_| !has_lost_digits)
        });
        match (scaled, raw.as_f64()) {
            (Some(number), _) => Value::Number(number),
            (None, Some(float)) => {
                let [factor, divisor, offset] = self.floats();
                let value = float * factor / divisor + offset;
                Value::Float(format!("{value:.*e}", DIGITS as usize - 1).parse().unwrap_or(value))
            }
            (None, None) => raw,
        }
    }

    fn times_raw(&self, raw: Decimal) -> Option<Decimal> {
        raw.checked_mul(self.factor)?.checked_div(self.divisor)
    }

    /// Removes the digits that a division made inexact.
    fn rounded(&self, value: Decimal) -> Decimal {
        // `Decimal::round_sf` panics on small numbers.
        let digits = value.mantissa().unsigned_abs().checked_ilog10().map_or(0, |log| log + 1);
        let decimals = value.scale().saturating_sub(digits.saturating_sub(DIGITS));
        match self.offset.normalize().scale() {
            _ if self.divisor == Decimal::ONE => value,
            // Such a long offset was rounded, apart from zeros at its end. The value can't be more exact than that.
            9..=OFFSET_DECIMALS => value.round_dp(decimals.min(OFFSET_DECIMALS)),
            _ => value.round_dp(decimals),
        }
    }

    /// The raw value for `value`. It may have a fraction.
    pub fn raw_for(&self, value: Decimal) -> Option<Decimal> {
        value.checked_sub(self.offset)?.checked_mul(self.divisor)?.checked_div(self.factor)
    }

    fn floats(&self) -> [f64; 3] {
        [self.factor, self.divisor, self.offset].map(|number| Value::Number(number).as_f64().unwrap_or(f64::NAN))
    }
}

/// `0.1` or `1/10`.
impl FromStr for Scale {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        let (factor, divisor) = text.split_once('/').unwrap_or((text, "1"));
        Self::ratio(parse_decimal(factor.trim())?, parse_decimal(divisor.trim())?)
    }
}

/// The ratio, without the offset.
impl fmt::Display for Scale {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.divisor == Decimal::ONE {
            write!(f, "{}", self.factor)
        } else {
            write!(f, "{}/{}", self.factor, self.divisor)
        }
    }
}
