//! `[[point]]` entries.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;

use super::{Defaults, DocumentError, Result, Size, numbered, register_bytes};
use crate::codec::{Span, Table};
use crate::profile::select::slug;
use crate::profile::{Access, LabelKeys, Point, Setting};
use crate::value::{Decimal, Format, Order, Scale, Sign, Type, parse_decimal, parse_integer};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PointEntry {
    pub name: String,
    table: Option<Table>,
    address: u16,
    #[serde(rename = "type")]
    ty: Option<Type>,
    order: Option<Order>,
    register_bits: Option<u8>,
    length: Option<usize>,
    bits: Option<Scalar>,
    scale: Option<Scalar>,
    offset: Option<Scalar>,
    #[serde(default, alias = "unit")]
    uom: String,
    #[serde(default)]
    labels: BTreeMap<String, String>,
    min: Option<Scalar>,
    max: Option<Scalar>,
    access: Option<Access>,
    #[serde(default)]
    description: String,
    repeat: Option<std::num::NonZeroU16>,
    first: Option<u16>,
    stride: Option<u16>,
    example: Option<Scalar>,
    example_step: Option<Scalar>,
    unit_id: Option<u8>,
    #[serde(default)]
    sign: Sign,
    #[serde(default)]
    invalid: Vec<Scalar>,
    exponent: Option<String>,
    labels_for: Option<LabelKeys>,
    #[serde(default)]
    moves: bool,
    #[serde(default)]
    guess: bool,
    #[serde(default)]
    written: bool,
    changes: Option<Setting>,
    #[serde(default)]
    inverted: bool,
    #[serde(default)]
    clears_other_bits: bool,
    #[serde(default)]
    write_multiple: bool,
    reference: Option<Scalar>,
    #[serde(default)]
    invalid_outside_limits: bool,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a number or a string")]
enum Scalar {
    Integer(i64),
    Large(u64),
    Float(f64),
    Bool(bool),
    Text(String),
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Integer(number) => number.fmt(f),
            Self::Large(number) => number.fmt(f),
            Self::Float(number) => number.fmt(f),
            Self::Bool(on) => on.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

fn number(scalar: &Option<Scalar>) -> Result<Option<Decimal>> {
    Ok(scalar.as_ref().map(|scalar| parse_decimal(&scalar.to_string())).transpose()?)
}

impl PointEntry {
    /// Each repeat of the point, with the name of its exponent.
    pub fn expand(&self, defaults: &Defaults, size: &mut Size) -> Result<Vec<(Point, Option<String>)>> {
        let table = self.table.unwrap_or(defaults.table);
        let width = register_bytes(self.register_bits.or(defaults.register_bits))?;
        let default_type = if table.is_bits() {
            Type::Bool
        } else {
            defaults.ty.unwrap_or(if width == 4 { Type::U32 } else { Type::U16 })
        };
        let mut scale: Scale = self.scale.as_ref().map_or(Ok(Scale::default()), |scale| scale.to_string().parse())?;
        scale.offset = number(&self.offset)?.unwrap_or_default();
        let field = self.bits.as_ref().map(|bits| bits.to_string().parse()).transpose()?;
        let format = Format {
            ty: self.ty.unwrap_or(default_type),
            order: self.order.unwrap_or(defaults.order),
            scale,
            field,
            sign: self.sign,
            inverted: self.inverted,
            clears_other_bits: self.clears_other_bits,
        };

        let mut model = Point::new(table, self.address, width, format, self.length)?;
        model.changes = self.changes;
        model.write_multiple = self.write_multiple;
        if let Some(reference) = &self.reference {
            let raw = format.unscaled().encode(&reference.to_string(), model.place.bytes());
            let raw = raw.map_err(|error| DocumentError::from(error).within("reference"))?;
            model.reference = Some(format.unscaled().decode(&raw));
        }
        model.invalid_outside_limits = self.invalid_outside_limits;
        model.uom = self.uom.clone();
        model.set_labels(numbered(&self.labels)?, self.labels_for);
        model.invalid = self.patterns(&model).map_err(|error| error.within("invalid"))?.into();
        model.unit = self.unit_id;
        (model.moves, model.guess, model.written) = (self.moves, self.guess, self.written);
        (model.min, model.max) = (number(&self.min)?, number(&self.max)?);
        model.access = self.access.or(defaults.access).unwrap_or(model.access);
        if model.min.zip(model.max).is_some_and(|(min, max)| min > max) {
            return Err(DocumentError::MinAboveMax);
        }
        let count = model.place.span.count();
        let copy = |index: u16| {
            let n = (u32::from(self.first.unwrap_or(1)) + u32::from(index)).to_string();
            let address = usize::from(self.address) + usize::from(index) * self.stride.map_or(count, usize::from);
            let address = u16::try_from(address).map_err(|_| DocumentError::RepeatsPastEnd)?;
            let point = Point {
                name: slug(&self.name.replace("{n}", &n)),
                description: self.description.replace("{n}", &n),
                place: model.place.with(Span::new(address, count)?),
                example: self.example_at(index)?,
                ..model.clone()
            };
            size.bytes += self.exponent.as_ref().map_or(0, String::len);
            size.add(&point)?;
            // An example with an exponent is checked later, when the exponent is known.
            if let Some(example) = point.example.as_ref().filter(|_| self.exponent.is_none()) {
                point.encode_example(example)?;
            }
            Ok((point, self.exponent.as_ref().map(|name| slug(&name.replace("{n}", &n)))))
        };
        (0..self.repeat.map_or(1, u16::from)).map(copy).collect()
    }

    fn patterns(&self, point: &Point) -> Result<Vec<u64>> {
        let pattern = |scalar: &Scalar| {
            // A number with a decimal point is a float's value. An integer is its bit pattern.
            let text = if let Scalar::Float(float) = scalar { format!("{float:?}") } else { scalar.to_string() };
            // For text, 0 stands for registers that are all zero.
            if point.format.ty.is_text() && parse_integer(&text) == Some(0) {
                return Ok(0);
            }
            Ok(point.format.parse_pattern(&text, point.place.bytes())?)
        };
        let mut patterns = self.invalid.iter().map(pattern).collect::<Result<Vec<_>>>()?;
        patterns.sort_unstable();
        Ok(patterns)
    }

    fn example_at(&self, index: u16) -> Result<Option<String>> {
        let Some(step) = number(&self.example_step)? else { return Ok(self.example.as_ref().map(Scalar::to_string)) };
        let first = number(&self.example)?.unwrap_or_default();
        Ok(Some(step.saturating_mul(index.into()).saturating_add(first).to_string()))
    }
}
