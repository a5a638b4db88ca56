//! Converts a value or a label to the bytes to write, within the point's limits.

use std::collections::BTreeMap;

use super::{LabelKeys, Point, PointError};
use crate::text::joined;
use crate::value::{Value, parse_decimal};

impl Point {
    /// Without `keys`, the labels are for raw or for scaled values if only one of the two fits them all.
    pub fn set_labels(&mut self, labels: BTreeMap<i64, String>, keys: Option<LabelKeys>) {
        let all_fit = |keys| labels.keys().all(|&key| self.label_bytes(key, keys).is_ok());
        self.label_keys = match keys {
            Some(keys) => keys,
            None if labels.is_empty() || self.format.scale.is_identity() => LabelKeys::Either,
            None => match (all_fit(LabelKeys::Value), all_fit(LabelKeys::Raw)) {
                (true, false) => LabelKeys::Value,
                (false, true) => LabelKeys::Raw,
                _ => LabelKeys::Either,
            },
        };
        self.labels = labels.into();
    }

    fn label_bytes(&self, key: i64, keys: LabelKeys) -> Result<Vec<u8>, PointError> {
        let (text, length) = (key.to_string(), self.place.bytes());
        match keys {
            LabelKeys::Value => Ok(self.format.encode(&text, length)?),
            LabelKeys::Raw if self.format.ty.is_integer() => {
                Ok(self.format.place(self.format.parse_pattern(&text, length)?.into(), length))
            }
            LabelKeys::Raw => Ok(self.format.unscaled().encode(&text, length)?),
            LabelKeys::Either => match (self.label_bytes(key, LabelKeys::Value), self.label_bytes(key, LabelKeys::Raw))
            {
                (Ok(value), Ok(raw)) if value != raw => {
                    Err(PointError::AmbiguousLabel { point: self.name.clone(), key })
                }
                (value, raw) => value.or(raw),
            },
        }
    }

    /// The values that it accepts, as text. Empty if its type is the only limit.
    pub fn allowed(&self) -> String {
        let labels = self
            .labels
            .iter()
            .map(|(value, label)| if self.has_number_labels() { label.clone() } else { format!("{value} ({label})") });
        let range = match (self.min, self.max) {
            (Some(min), Some(max)) if min == max => Some(min.to_string()),
            (Some(min), Some(max)) => Some(format!("{min} to {max}")),
            (Some(min), None) => Some(format!("{min} or more")),
            (None, Some(max)) => Some(format!("{max} or less")),
            (None, None) => None,
        };
        joined(range.into_iter().chain(labels), ", ")
    }

    /// Whether the labels are numbers, such as baud rates. Then a code could be mistaken for a label.
    fn has_number_labels(&self) -> bool {
        self.labels.values().all(|label| label.parse::<u32>().is_ok())
    }

    /// The wire bytes for the simulator's starting value. Limits don't apply, and `n/a` is an `invalid` value.
    pub fn encode_example(&self, text: &str) -> Result<Vec<u8>, PointError> {
        self.not_available(text).map_or_else(|| Ok(self.format.encode(text, self.place.bytes())?), Ok)
    }

    /// The bytes that a device sends for "not available", if `text` asks for that.
    pub fn not_available(&self, text: &str) -> Option<Vec<u8>> {
        let pattern = self.invalid.first().filter(|_| matches!(text, "n/a" | "null"))?;
        Some(self.format.place((*pattern).into(), self.place.bytes()))
    }

    /// The wire bytes for an engineering value or a label, if it is within the point's limits.
    pub fn encode(&self, text: &str) -> Result<Vec<u8>, PointError> {
        let labelled = self.labels.iter().find(|(_, label)| label.to_lowercase() == text.to_lowercase());
        if let Some((value, _)) = labelled {
            return self.label_bytes(*value, self.label_keys);
        }
        if let Some(source) = &self.exponent {
            return Err(PointError::ExponentNotRead { point: self.name.clone(), exponent: source.name.clone() });
        }
        let not_allowed = || PointError::NotAllowed { point: self.title(), allowed: self.allowed(), text: text.into() };
        // On a measured quantity, labels name special cases such as "off".
        let is_choice = !self.labels.is_empty() && (!self.format.scale.has_factor() || self.has_number_labels());
        let only_labels = is_choice && self.min.is_none() && self.max.is_none();
        let is_outside_limits = || {
            self.min.is_some() && parse_decimal(text).is_ok_and(|it| !Value::Number(it).is_within(self.min, self.max))
        };
        let raw = self.format.encode(text, self.place.bytes()).map_err(|error| match () {
            () if only_labels => not_allowed(),
            () if self.name.is_empty() => error.into(),
            () if is_outside_limits() => not_allowed(),
            () => PointError::NamedValue { point: self.name.clone(), error: error.into() },
        })?;
        if self.is_invalid(&raw) {
            return Err(PointError::MeansNotAvailable { point: self.title(), text: text.into() });
        }
        let reading = self.reading(&raw);
        let fits = if only_labels {
            reading.label().is_some() && !self.has_number_labels()
        } else {
            reading.value.is_within(self.min, self.max)
        };
        if fits { Ok(raw) } else { Err(not_allowed()) }
    }
}
