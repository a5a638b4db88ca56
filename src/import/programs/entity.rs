//! One entry of a configuration: its keys on the way in, and its points on the way out.

use std::collections::HashMap;

use crate::codec::Table;
use crate::import::cells::short;
use crate::import::forms::yaml::Node;
use crate::import::formula::Linear;
use crate::profile::{About, Access, Numbering, NumberingError, Point, PointError};
use crate::value::{Decimal, Format, Scale, Type, parse_decimal, parse_integer};

/// The limit for a text after its substitutions are replaced.
const MAX_TEXT: usize = 2000;

/// Why an entity is left out.
#[derive(Debug, thiserror::Error)]
pub enum EntityError {
    #[error("it has no {0}")]
    Missing(&'static str),
    #[error("its {key} '{}' is not {expected}", short(text))]
    Unreadable { key: String, text: String, expected: &'static str },
    #[error("it is read with a custom command")]
    CustomCommand,
    #[error("its offset starts in the middle of a register")]
    OddOffset,
    #[error("its bitmask {0:#X} is not one range of bits")]
    ScatteredMask(u64),
    #[error("it is a sequence of bytes, not a number or a text")]
    RawBytes,
    #[error("its structure '{}' is not a plain sequence of big-endian numbers", short(.0))]
    Structure(String),
    #[error(transparent)]
    Address(#[from] NumberingError),
    #[error(transparent)]
    Point(#[from] PointError),
}

pub type Result<T> = std::result::Result<T, EntityError>;

pub type Substitutions<'a> = HashMap<&'a str, &'a str>;

/// The keys of a YAML map. ESPHome can extend a map with later ones, which override it.
#[derive(Clone)]
pub struct Keys<'a> {
    pub layers: Vec<&'a Node>,
    pub substitutions: Option<&'a Substitutions<'a>>,
}

impl<'a> Keys<'a> {
    pub fn of(node: &'a Node) -> Self {
        Self { layers: vec![node], substitutions: None }
    }

    /// The value of `key` in each layer, for lists and maps that are merged.
    pub fn all(&self, key: &str) -> Vec<&'a Node> {
        let values: Vec<&Node> = self.layers.iter().filter_map(|layer| layer.get(key)).collect();
        let removed = values.iter().rposition(|value| value.text().starts_with("!remove"));
        values[removed.map_or(0, |index| index + 1)..].to_vec()
    }

    pub fn get(&self, key: &str) -> Option<&'a Node> {
        self.all(key).pop()
    }

    pub fn text(&self, key: &str) -> Option<String> {
        self.all(key).into_iter().map(Node::text).rfind(|text| !text.is_empty()).map(|text| self.expand(text))
    }

    /// Replaces `$name` and `${name}` where the name is known.
    pub fn expand(&self, text: &str) -> String {
        if let Some(literal) = text.strip_prefix("!literal ") {
            return literal[..literal.floor_char_boundary(MAX_TEXT)].into();
        }
        let mut text = text[..text.floor_char_boundary(MAX_TEXT)].to_string();
        let Some(substitutions) = self.substitutions else { return text };
        // A substitution may use another.
        for _ in 0..4 {
            let mut pieces = text.split('$');
            let mut expanded = pieces.next().unwrap_or_default().to_string();
            for piece in pieces {
                let end = piece.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(piece.len());
                let braced = piece.strip_prefix('{').and_then(|inner| inner.split_once('}'));
                let (name, after) = braced.unwrap_or(piece.split_at(end));
                match substitutions.get(name.trim()).filter(|value| expanded.len() + value.len() <= MAX_TEXT) {
                    Some(value) => expanded.extend([value, after]),
                    None => expanded.extend(["$", piece]),
                }
            }
            if std::mem::replace(&mut text, expanded) == text {
                break;
            }
        }
        text
    }

    /// `None` if the key is absent, and an error if `parse` does not accept its value.
    pub fn parsed<T>(&self, key: &str, expected: &'static str, parse: impl Fn(&str) -> Option<T>) -> Result<Option<T>> {
        let Some(text) = self.text(key) else { return Ok(None) };
        parse(&text).map(Some).ok_or(EntityError::Unreadable { key: key.into(), text, expected })
    }

    pub fn integer<T: TryFrom<i128>>(&self, key: &str) -> Result<Option<T>> {
        self.parsed(key, "a whole number in the allowed range", |text| parse_integer(text)?.try_into().ok())
    }

    pub fn decimal(&self, key: &str) -> Result<Option<Decimal>> {
        self.parsed(key, "a number", |text| parse_decimal(text).ok())
    }

    /// False if the key is absent.
    pub fn flag(&self, key: &str) -> Result<bool> {
        let parse = |text: &str| match text.to_lowercase().as_str() {
            "true" | "yes" | "on" | "enable" | "1" => Some(true),
            "false" | "no" | "off" | "disable" | "0" => Some(false),
            _ => None,
        };
        Ok(self.parsed(key, "true or false", parse)?.unwrap_or(false))
    }

    /// The keys that are in none of the space-separated lists. A listed word that ends in `_` is a prefix.
    pub fn unknown(&self, known: &[&str]) -> Vec<String> {
        let words = || known.iter().flat_map(|list| list.split_whitespace());
        let is_known = |key: &str| words().any(|word| word == key || word.ends_with('_') && key.starts_with(word));
        let keys = self.layers.iter().flat_map(|layer| layer.entries()).map(|(key, _)| key);
        keys.filter(|key| !is_known(key)).map(short).collect()
    }
}

/// The unit that an entity belongs to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unit {
    Stated(u8),
    /// It comes from a secret or from another file.
    NotInFile,
}

impl Unit {
    pub fn parse(text: &str) -> Self {
        parse_integer(text).and_then(|unit| unit.try_into().ok()).map_or(Self::NotInFile, Self::Stated)
    }
}

pub struct Entity {
    pub name: String,
    pub line: usize,
    pub unit: Unit,
    numbering: Numbering,
    pub points: Vec<Point>,
    pub error: Option<EntityError>,
    pub assumptions: Vec<(About, String)>,
    /// Why mbdiag does not write it, although its program does.
    pub read_only: Option<&'static str>,
}

impl Entity {
    pub fn new(name: String, line: usize, unit: Unit, numbering: Numbering) -> Self {
        Self { name, line, unit, numbering, points: Vec::new(), error: None, assumptions: Vec::new(), read_only: None }
    }

    /// Runs `read`, which adds the points. If it fails, the whole entity is left out.
    pub fn filled(mut self, read: impl FnOnce(&mut Self) -> Result<()>) -> Self {
        if let Err(error) = read(&mut self) {
            (self.error, self.points) = (Some(error), Vec::new());
        }
        self
    }

    /// Adds a read-only point, named after the entity and `suffix`. `length` is for text.
    pub fn add(&mut self, suffix: &str, at: (Table, u32), format: Format, length: Option<usize>) -> Result<&mut Point> {
        let (table, address) = self.numbering.address(&at.1.to_string())?;
        let table = table.unwrap_or(at.0);
        let format = if table.is_bits() { Format::plain(Type::Bool) } else { format };
        let mut point = Point::new(table, address, 2, format, length.filter(|_| format.ty.is_text()))?;
        point.name = if suffix.is_empty() { self.name.clone() } else { format!("{} {suffix}", short(&self.name)) };
        point.access = Access::Read;
        Ok(self.points.push_mut(point))
    }

    pub fn note_unknown(&mut self, keys: &[String]) {
        for key in keys.iter().take(10) {
            let message = format!("mbdiag does not know the key '{key}', and assumes that it changes nothing");
            self.assumptions.push((About::Type, message));
        }
    }

    /// Applies formulas of `x` to the newest point. Returns `None`, and leaves the point raw, if they are not linear.
    pub fn convert(&mut self, steps: &[String]) -> Option<Linear> {
        let point = self.points.last_mut()?;
        let linear = steps.iter().try_fold(Linear::RAW, |value, step| value.through(step));
        match linear.and_then(Linear::scale) {
            Some(scale) if scale.is_identity() => {}
            Some(scale) if point.format.ty.is_number() => point.format.scale = scale,
            Some(scale) if point.format.ty == Type::Bool && is_inversion(scale) => point.format.inverted = true,
            _ => {
                point.description = format!("raw, without `{}`", short(&steps.join(", ")));
                point.uom.clear();
                let message =
                    "its lambda, filter or template is not a scale and an offset, so the value is raw and read-only";
                self.assumptions.push((About::Scale, message.into()));
                return None;
            }
        }
        linear
    }
}

fn is_inversion(scale: Scale) -> bool {
    scale.offset == Decimal::ONE && scale.factor().as_integer() == Some(-1)
}
