//! A point: where a value is in a device, and what it means.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Place, PointError};
use crate::codec::{Span, Table};
use crate::value::{Decimal, Format, Sign, Type, Value};

/// SunSpec's exponents run from -10 to 10. A value far outside that range is not an exponent.
const MAX_EXPONENT: i64 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Access {
    #[serde(rename = "r")]
    Read,
    #[serde(rename = "w")]
    Write,
    #[serde(rename = "rw")]
    ReadWrite,
}

/// A communication setting of a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Setting {
    Unit,
    Baud,
    Parity,
    StopBits,
}

/// Whether the labels of a scaled point are for scaled or for raw values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LabelKeys {
    Value,
    Raw,
    /// Not stated. The label is shown in both cases, and can't be written if the two differ.
    #[serde(skip)]
    Either,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    /// Empty for a plain address.
    pub name: String,
    pub place: Place,
    pub format: Format,
    pub uom: String,
    /// Shared between the copies of a repeated point.
    pub labels: Arc<BTreeMap<i64, String>>,
    pub label_keys: LabelKeys,
    /// The bit patterns that mean "not available", sorted.
    pub invalid: Arc<[u64]>,
    /// The point that holds a power of ten for this one. It has no exponent itself, and belongs to the same unit.
    pub exponent: Option<Arc<Point>>,
    /// The unit that has it, in a map of several devices.
    pub unit: Option<u8>,
    pub min: Option<Decimal>,
    pub max: Option<Decimal>,
    /// A reading outside `min` and `max` means "not available".
    pub invalid_outside_limits: bool,
    pub access: Access,
    /// It is written with function 15 or 16, even if it has only one address.
    pub write_multiple: bool,
    /// The unscaled value that this device always has here, such as its maker's code.
    pub reference: Option<Value>,
    pub description: String,
    /// The simulator's starting value.
    pub example: Option<String>,
    /// Writing it changes this setting, to its label if it has one and else to its value.
    pub changes: Option<Setting>,
    /// Its bytes in the profile's snapshots, filled in on loading.
    pub seen: Option<Vec<u8>>,
    /// It changed by itself while the snapshot was taken.
    pub moves: bool,
    /// Its type is a guess.
    pub guess: bool,
    /// Another master was seen writing it.
    pub written: bool,
}

impl Point {
    /// A point with no name. `length` counts addresses; text needs it, and other types must agree with it.
    pub fn new(
        table: Table,
        address: u16,
        register_bytes: usize,
        format: Format,
        length: Option<usize>,
    ) -> Result<Self, PointError> {
        let (ty, width) = (format.ty, if table.is_bits() { 1 } else { register_bytes });
        if table.is_bits() != (ty == Type::Bool) {
            return Err(match ty {
                Type::Bool => PointError::BoolWithoutBit(table),
                _ => PointError::NotABit(table, ty),
            });
        }
        let count = match (ty.bytes(), length) {
            (Some(bytes), _) if bytes < width => return Err(PointError::TooSmall(ty)),
            (Some(bytes), Some(length)) if length != bytes / width => {
                return Err(PointError::WrongLength { ty, needed: bytes / width, given: length });
            }
            (Some(bytes), _) => bytes / width,
            (None, None) if ty.is_text() => return Err(PointError::TextWithoutLength),
            (None, Some(length)) if !ty.is_text() && length > 8 / width => {
                return Err(PointError::TooLong(ty));
            }
            (None, length) => length.unwrap_or(1),
        };
        if !ty.is_number() && !format.scale.is_identity() {
            return Err(PointError::NotScalable(ty));
        }
        if format.sign == Sign::Magnitude && !ty.is_integer() {
            return Err(PointError::MagnitudeOfNonInteger(ty));
        }
        if format.inverted && ty != Type::Bool {
            return Err(PointError::NotInvertible(ty));
        }
        let bits = if matches!(ty, Type::U8 | Type::I8) { 8 } else { count * width * 8 };
        if let Some(field) = format.field.filter(|field| !ty.is_integer() || usize::from(field.high) >= bits) {
            return Err(PointError::NoSuchBits(ty, field));
        }
        Ok(Self {
            name: String::new(),
            place: Place { table, width, span: Span::new(address, count)? },
            format,
            uom: String::new(),
            labels: Arc::default(),
            label_keys: LabelKeys::Either,
            invalid: Arc::default(),
            exponent: None,
            unit: None,
            min: None,
            max: None,
            invalid_outside_limits: false,
            access: if table.is_writable() { Access::ReadWrite } else { Access::Read },
            write_multiple: false,
            reference: None,
            description: String::new(),
            example: None,
            changes: None,
            seen: None,
            moves: false,
            guess: false,
            written: false,
        })
    }

    pub fn address(&self) -> u16 {
        self.place.span.first()
    }

    /// Its name, or else its table and address.
    pub fn title(&self) -> String {
        if self.name.is_empty() { self.place.to_string() } else { self.name.clone() }
    }

    /// A point with an exponent has no value without it: see [`reading_with`](Self::reading_with).
    pub fn reading(&self, raw: &[u8]) -> Reading<'_> {
        self.reading_with(raw, None)
    }

    /// `exponent` is the bytes at the place of [`Self::exponent`].
    pub fn reading_with(&self, raw: &[u8], exponent: Option<&[u8]>) -> Reading<'_> {
        let value = match (&self.exponent, exponent) {
            _ if self.is_invalid(raw) => Value::NotAvailable,
            (None, _) => self.format.decode(raw),
            (Some(_), None) => Value::NoExponent,
            (Some(source), Some(bytes)) if source.is_invalid(bytes) => Value::NotAvailable,
            (Some(_), Some(bytes)) => self.format_with(bytes).map_or(Value::Invalid, |format| format.decode(raw)),
        };
        let is_outside =
            self.invalid_outside_limits && value.as_f64().is_some() && !value.is_within(self.min, self.max);
        let value = if is_outside { Value::NotAvailable } else { value };
        Reading { point: self, value, raw: raw.to_vec() }
    }

    /// Its reading from the `bytes` of a `block` that contains it. The block may contain its exponent too.
    pub fn reading_in(&self, block: Place, bytes: &[u8]) -> Reading<'_> {
        let exponent = self.exponent.as_ref().map(|source| source.place);
        let exponent = exponent.filter(|place| self.place.with(block.span).contains(place));
        self.reading_with(
            &bytes[block.range_of(self.place.span)],
            exponent.map(|place| &bytes[block.range_of(place.span)]),
        )
    }

    pub(super) fn is_invalid(&self, raw: &[u8]) -> bool {
        if self.format.ty.is_text() {
            return !self.invalid.is_empty() && raw.iter().all(|&byte| byte == 0);
        }
        !self.invalid.is_empty() && self.invalid.binary_search(&self.format.pattern(raw)).is_ok()
    }

    /// The same point with a fixed scale, given the bytes at its exponent's place. Only a fixed scale can be written.
    pub fn with_exponent(&self, exponent: &[u8]) -> Result<Self, PointError> {
        Ok(Self { format: self.format_with(exponent)?, exponent: None, ..self.clone() })
    }

    fn format_with(&self, exponent: &[u8]) -> Result<Format, PointError> {
        let Some(source) = &self.exponent else { return Ok(self.format) };
        let given = source.reading(exponent).value;
        let Some(power) = given.as_integer().filter(|power| (-MAX_EXPONENT..=MAX_EXPONENT).contains(power)) else {
            return Err(PointError::ExponentOutOfRange {
                point: self.name.clone(),
                exponent: source.name.clone(),
                value: given,
            });
        };
        Ok(Format { scale: self.format.scale.times(format!("1e{power}").parse()?)?, ..self.format })
    }
}

/// A point with the bytes that were read, or that will be written.
#[derive(Clone, Debug)]
pub struct Reading<'a> {
    pub point: &'a Point,
    pub raw: Vec<u8>,
    pub value: Value,
}

impl Reading<'_> {
    pub fn label(&self) -> Option<&str> {
        let Point { labels, label_keys, format, .. } = self.point;
        if labels.is_empty() {
            return None;
        }
        let value = self.value.as_integer().filter(|_| *label_keys != LabelKeys::Raw);
        // A manual may write a signed register's -1 as 0xFFFF.
        let pattern = i64::try_from(format.pattern(&self.raw)).ok().filter(|_| format.ty.is_integer());
        let raw = [format.unscaled().decode(&self.raw).as_integer(), pattern];
        let raw = raw.into_iter().flatten().filter(|_| *label_keys != LabelKeys::Value);
        value.into_iter().chain(raw).find_map(|key| labels.get(&key)).map(String::as_str)
    }
}

impl fmt::Display for Access {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}
