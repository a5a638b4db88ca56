//! Typed access to the keys of a map in JSON or YAML.

use std::collections::HashSet;

use super::{Node, Problem, Result};
use crate::import::cells;
use crate::settings::{Parity, PartialSettings};
use crate::value::{Decimal, Scale, parse_decimal, parse_integer};

/// A map, followed by the maps that it inherits keys from. An empty value counts as a missing one.
#[derive(Clone)]
pub(super) struct Keys<'a>(Vec<&'a Node>);

impl<'a> Keys<'a> {
    pub fn of(map: &'a Node) -> Self {
        Self(vec![map])
    }

    /// These keys, with those of `parent` as defaults.
    pub fn or(&self, parent: &Self) -> Self {
        Self([&self.0[..], &parent.0].concat())
    }

    /// The maps in the list under `key`. Each inherits these keys.
    pub fn children(&self, key: &str) -> Vec<Self> {
        self.items(key).into_iter().map(|map| Self::of(map).or(self)).collect()
    }

    /// Where the map starts, for messages.
    pub fn line(&self) -> String {
        format!("line {}", self.0[0].line)
    }

    pub fn get(&self, key: &str) -> Option<&'a Node> {
        self.0.iter().find_map(|map| map.get(key))
    }

    pub fn text(&self, key: &str) -> &'a str {
        self.get(key).map_or("", Node::text)
    }

    pub fn items(&self, key: &str) -> Vec<&'a Node> {
        self.get(key).map(Node::items).unwrap_or_default()
    }

    /// The maps in the list under `key`, with only their own keys.
    pub fn maps(&self, key: &str) -> Vec<Self> {
        self.items(key).into_iter().map(Self::of).collect()
    }

    pub fn parsed<T>(&self, key: &'static str, parse: impl Fn(&str) -> Option<T>) -> Result<Option<T>> {
        self.get(key).map_or(Ok(None), |value| parsed(key, value, parse))
    }

    pub fn integer<T: TryFrom<i128>>(&self, key: &'static str) -> Result<Option<T>> {
        self.parsed(key, integer)
    }

    pub fn required_integer<T: TryFrom<i128>>(&self, key: &'static str) -> Result<T> {
        self.integer(key)?.ok_or(Problem::Missing(key))
    }

    pub fn number(&self, key: &'static str) -> Result<Option<Decimal>> {
        self.parsed(key, number)
    }

    /// A factor. To the programs that use this, 0 means that there is none.
    pub fn factor(&self, key: &'static str) -> Result<Option<Scale>> {
        self.number(key)?.filter(|factor| !factor.is_zero()).map(scale).transpose()
    }

    /// The meaning of one of several words, in upper or lower case.
    pub fn choice<T: Copy>(&self, key: &'static str, words: &[(&str, T)]) -> Result<Option<T>> {
        self.parsed(key, |text| Some(words.iter().find(|(word, _)| word.eq_ignore_ascii_case(text))?.1))
    }

    pub fn is_true(&self, key: &str) -> bool {
        matches!(self.text(key), "true" | "True")
    }

    /// The line settings under the keys for the baud rate, parity, data bits and stop bits.
    pub fn line_settings(&self, [baud, parity, data_bits, stop_bits]: [&'static str; 4]) -> Result<PartialSettings> {
        Ok(PartialSettings {
            baud: self.integer(baud)?,
            parity: self.choice(parity, &[("N", Parity::None), ("E", Parity::Even), ("O", Parity::Odd)])?,
            data_bits: self.integer(data_bits)?,
            stop_bits: self.integer(stop_bits)?,
            mode: None,
        })
    }
}

pub(super) fn parsed<T>(key: &'static str, value: &Node, parse: impl Fn(&str) -> Option<T>) -> Result<Option<T>> {
    match value.text().trim() {
        "" if value.items().is_empty() => Ok(None),
        "" => Err(bad_value(key, "[...]")),
        text => parse(text).map(Some).ok_or_else(|| bad_value(key, text)),
    }
}

pub(super) fn bad_value(key: &'static str, value: impl ToString) -> Problem {
    Problem::BadValue { key, value: cells::short(&value.to_string()) }
}

/// Some programs write every number with a decimal point.
pub(super) fn integer<T: TryFrom<i128>>(text: &str) -> Option<T> {
    parse_integer(text.strip_suffix(".0").unwrap_or(text))?.try_into().ok()
}

pub(super) fn number(text: &str) -> Option<Decimal> {
    parse_decimal(text).ok()
}

pub(super) fn scale(factor: Decimal) -> Result<Scale> {
    Scale::ratio(factor, Decimal::ONE).map_err(Problem::invalid)
}

/// The values of `name` that more than one of these maps has.
pub(super) fn repeated_names<'a>(maps: &[Keys<'a>]) -> HashSet<&'a str> {
    let mut seen = HashSet::new();
    maps.iter().map(|map| map.text("name")).filter(|name| !seen.insert(*name)).collect()
}
