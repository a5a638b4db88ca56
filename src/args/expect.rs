//! `--expect`: what every value must be.

use std::str::FromStr;

use crate::failure::{Cause, Failure, Result};
use crate::profile::{Point, Reading};
use crate::text::joined;
use crate::value::{Decimal, Value, parse_decimal};

#[derive(Clone, Debug)]
pub struct Expectation {
    text: String,
    /// `None` if it is a label or text.
    limits: Option<(Option<Decimal>, Option<Decimal>)>,
}

#[derive(Debug, thiserror::Error)]
#[error("the range runs backwards; write {0}..{1}")]
pub struct BackwardsRange(Decimal, Decimal);

impl FromStr for Expectation {
    type Err = BackwardsRange;

    fn from_str(text: &str) -> std::result::Result<Self, BackwardsRange> {
        let end = |text: &str| match text.to_lowercase().as_str() {
            "" => Some(None),
            "on" | "true" => Some(Some(Decimal::ONE)),
            "off" | "false" => Some(Some(Decimal::ZERO)),
            number => parse_decimal(number).ok().map(Some),
        };
        let (min, max) = text.split_once("..").unwrap_or((text, text));
        match end(min.trim()).zip(end(max.trim())).filter(|limits| *limits != (None, None)) {
            Some((Some(min), Some(max))) if min > max => Err(BackwardsRange(max, min)),
            limits => Ok(Self { text: text.into(), limits }),
        }
    }
}

impl Expectation {
    /// Refuses an expectation that a point could never meet.
    pub fn check_points(&self, points: &[Point]) -> Result<()> {
        let takes_words = |point: &Point| {
            point.format.ty.is_text() || point.labels.values().any(|label| label.eq_ignore_ascii_case(&self.text))
        };
        if self.limits.is_some() || points.iter().all(takes_words) {
            return Ok(());
        }
        Err(Failure::input(format!(
            "--expect takes a number such as 5, a range such as 10..20, or a label; '{}' is none of these",
            self.text
        )))
    }

    fn is_met_by(&self, reading: &Reading) -> bool {
        let names_label = |label: &String| label.eq_ignore_ascii_case(&self.text);
        match (&reading.value, self.limits) {
            (Value::Text(text), _) => *text == self.text,
            _ if reading.point.labels.values().any(names_label) => {
                reading.label().is_some_and(|label| label.eq_ignore_ascii_case(&self.text))
            }
            (value, limits) => limits.is_some_and(|(min, max)| value.is_within(min, max)),
        }
    }

    pub fn check(&self, readings: &[Reading]) -> Option<Box<Failure>> {
        let missed: Vec<&Reading> = readings.iter().filter(|reading| !self.is_met_by(reading)).collect();
        let list = joined(
            missed.iter().take(3).map(|reading| format!("{} is {}", reading.point.title(), reading.value)),
            ", ",
        );
        let more = if missed.len() > 3 { format!(", and {} more differ", missed.len() - 3) } else { String::new() };
        (!missed.is_empty()).then(|| Failure::new(Cause::Expect, format!("expected {}, but {list}{more}", self.text)))
    }
}
