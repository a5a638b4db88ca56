//! Formulas that are only a scale and an offset: `x / 1000`, `return (x - 1000) * 0.1f;`.

use crate::value::{Decimal, Scale, parse_decimal};

/// A longer formula is a program. This also limits the depth of brackets.
const LONGEST: usize = 200;
const VARIABLES: [&str; 7] = ["x", "value", "val", "raw", "reg", "register", "data"];

/// (factor x raw + offset) / divisor, which keeps a third exact.
#[derive(Clone, Copy)]
pub struct Linear {
    factor: Decimal,
    offset: Decimal,
    divisor: Decimal,
}

impl Linear {
    pub const RAW: Self = Self { factor: Decimal::ONE, offset: Decimal::ZERO, divisor: Decimal::ONE };

    fn constant(offset: Decimal) -> Self {
        Self { factor: Decimal::ZERO, offset, divisor: Decimal::ONE }
    }

    /// The result of `formula` for this value, or `None` if the formula is not linear.
    pub fn through(self, formula: &str) -> Option<Self> {
        if formula.len() > LONGEST {
            return None;
        }
        let mut text = formula.to_lowercase().replace('×', "*").replace('÷', "/").replace("scale(", "x*(");
        text.retain(|c| !c.is_whitespace());
        for noise in ["(float)", "(double)", "|float(0)", "|float", "{{", "}}"] {
            text = text.replace(noise, "");
        }
        let text =
            text.trim_start_matches("return").trim_start_matches("y=").trim_start_matches("x=").trim_start_matches('=');
        let text = text.trim_end_matches(';');
        let text = if text.starts_with(['*', '/']) { format!("x{text}") } else { text.into() };
        let mut parser = Parser { rest: &text, variable: self };
        parser.sum().filter(|result| parser.rest.is_empty() && !result.factor.is_zero())
    }

    pub fn scale(self) -> Option<Scale> {
        let mut scale = Scale::ratio(self.factor, self.divisor).ok()?;
        let offset = self.offset.checked_div(self.divisor)?;
        let is_exact = offset.checked_mul(self.divisor) == Some(self.offset) && offset.normalize().scale() < 20;
        scale.offset = if is_exact { offset } else { offset.round_dp(12) }.normalize();
        Some(scale)
    }

    fn plus(self, other: Self) -> Option<Self> {
        let sum = |a: Decimal, b: Decimal| a.checked_mul(other.divisor)?.checked_add(b.checked_mul(self.divisor)?);
        Some(Self {
            factor: sum(self.factor, other.factor)?,
            offset: sum(self.offset, other.offset)?,
            divisor: self.divisor.checked_mul(other.divisor)?,
        })
    }

    fn times(self, other: Self) -> Option<Self> {
        let (line, constant) = if other.factor.is_zero() { (self, other) } else { (other, self) };
        if !constant.factor.is_zero() {
            return None;
        }
        Some(Self {
            factor: line.factor.checked_mul(constant.offset)?,
            offset: line.offset.checked_mul(constant.offset)?,
            divisor: line.divisor.checked_mul(constant.divisor)?,
        })
    }

    fn inverse(self) -> Option<Self> {
        let is_divisor = self.factor.is_zero() && !self.offset.is_zero();
        is_divisor.then_some(Self { offset: self.divisor, divisor: self.offset, ..self })
    }

    fn negative(self) -> Self {
        Self { factor: -self.factor, offset: -self.offset, ..self }
    }
}

struct Parser<'a> {
    rest: &'a str,
    variable: Linear,
}

impl Parser<'_> {
    fn take(&mut self, sign: char) -> bool {
        let found = self.rest.starts_with(sign);
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    fn sum(&mut self) -> Option<Linear> {
        let mut sum = self.product()?;
        while self.rest.starts_with(['+', '-']) {
            sum = sum.plus(self.product()?)?;
        }
        Some(sum)
    }

    fn product(&mut self) -> Option<Linear> {
        let mut product = self.term()?;
        loop {
            if self.take('*') {
                product = product.times(self.term()?)?;
            } else if self.take('/') {
                product = product.times(self.term()?.inverse()?)?;
            } else {
                return Some(product);
            }
        }
    }

    fn term(&mut self) -> Option<Linear> {
        if self.take('+') {
            return self.term();
        }
        if self.take('-') {
            return Some(self.term()?.negative());
        }
        if self.take('(') {
            return self.sum().filter(|_| self.take(')'));
        }
        let is_number = self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        let ends = |&(at, c): &(usize, char)| {
            let is_power_sign = is_number && matches!(c, '-' | '+') && self.rest[..at].ends_with('e');
            !c.is_ascii_alphanumeric() && c != '.' && !is_power_sign
        };
        let length = self.rest.char_indices().find(ends).map_or(self.rest.len(), |(at, _)| at);
        let (word, rest) = self.rest.split_at(length);
        self.rest = rest;
        if !is_number {
            return VARIABLES.contains(&word).then_some(self.variable);
        }
        parse_decimal(word).or_else(|_| parse_decimal(word.trim_end_matches('f'))).ok().map(Linear::constant)
    }
}

/// Takes ioBroker's `Math.pow(10, sf['40075'] - 3)` out of a formula. Returns the rest, and the exponent's address.
pub fn without_exponent(formula: &str) -> Option<(String, u16)> {
    let text: String = formula.split_whitespace().collect();
    let (before, rest) = text.split_once("*Math.pow(10,sf[")?;
    let (address, rest) = rest.split_once(']')?;
    let (shift, after) = rest.split_once(')')?;
    let shift: i8 = if shift.is_empty() { 0 } else { shift.parse().ok()? };
    Some((format!("{before}*1e{shift}{after}"), address.trim_matches(['\'', '"']).parse().ok()?))
}
