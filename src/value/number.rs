//! Numbers as users type them.

use rust_decimal::Decimal;

use super::ValueError;

/// Decimal, `0x` or `0b`, with an optional sign. A leading zero is never octal.
pub fn parse_integer(text: &str) -> Option<i128> {
    let (sign, rest) = match text.strip_prefix('-') {
        Some(rest) => (-1, rest),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    };
    let (radix, digits) = match rest.get(..2) {
        Some("0x" | "0X") => (16, &rest[2..]),
        Some("0b" | "0B") => (2, &rest[2..]),
        _ => (10, rest),
    };
    let magnitude = i128::from_str_radix(digits, radix).ok().filter(|_| digits.chars().all(|c| c.is_digit(radix)))?;
    Some(sign * magnitude)
}

pub fn parse_decimal(text: &str) -> Result<Decimal, ValueError> {
    let exact = match parse_integer(text) {
        Some(integer) => Decimal::try_from_i128_with_scale(integer, 0).ok(),
        None if parse_float(text)? == 0.0 && !text.contains(['e', 'E']) => Some(Decimal::ZERO),
        None if text.contains(['e', 'E']) => Decimal::from_scientific(text).ok(),
        None => Decimal::from_str_exact(text).ok(),
    };
    exact.ok_or_else(|| ValueError::TooManyDigits(text.into()))
}

pub fn parse_float(text: &str) -> Result<f64, ValueError> {
    match text.parse::<f64>() {
        Ok(float) if float.is_finite() => Ok(float),
        Ok(_) => Err(ValueError::NotFinite(text.into())),
        Err(_) if text.replace(',', ".").parse::<f64>().is_ok() => Err(ValueError::Comma(text.into())),
        Err(_) => Err(ValueError::NotANumber(text.into())),
    }
}
