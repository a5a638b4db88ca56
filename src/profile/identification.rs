//! How a profile's device is distinguished from other devices. See docs/devices.md.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{Access, Place, Point, Profile};
use crate::codec::{AddressError, Span, Table};
use crate::failure::Failure;
use crate::value::{Decimal, Value, ValueError, parse_decimal};

/// The longest text that an id may have, in bytes.
const MAX_ID_TEXT: usize = 64;

#[derive(Debug, thiserror::Error)]
pub enum IdentificationError {
    #[error("the range {0} runs backwards")]
    Backwards(String),
    #[error("{0} is more than one read")]
    TooLong(Place),
    #[error("an id is a holding or input register, with either a code or a text")]
    BadId,
    #[error("an id's text has 2 to {MAX_ID_TEXT} bytes")]
    IdTextLength,
    #[error("{0} is not a number that can be read in one request")]
    NotReadable(String),
    #[error("the product uses {0}, which is not listed in fits")]
    ProductNotInFits(String),
    #[error("{0}")]
    UnknownPoint(#[from] Box<Failure>),
    #[error(transparent)]
    Span(#[from] AddressError),
    #[error(transparent)]
    Value(#[from] ValueError),
}

type Result<T> = std::result::Result<T, IdentificationError>;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Identification {
    /// The first of function 17's two bytes.
    pub server_id: Option<u8>,
    pub vendor: Option<String>,
    pub product_code: Option<String>,
    /// The start of the product code, for a vendor that also has other products.
    pub family: Option<String>,
    pub revision: Option<String>,
    pub id: Option<IdRegister>,
    /// The values that these points have on a working device.
    pub fits: Conditions,
    /// At least one of these conditions must also be true.
    pub fits_any: Conditions,
    pub product: Option<Product>,
    /// Registers that this device does not have, but a similar device has.
    pub lacks: Vec<Register>,
}

/// The values that each named point may have.
pub type Conditions = BTreeMap<String, Ranges>;

/// A point that is the product of two others, as power is of voltage and current.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Product {
    is: String,
    of: [String; 2],
    /// The rounding error allowed. Another 10% is allowed because the values are not sampled together.
    #[serde(default)]
    within: f64,
}

impl Product {
    pub fn names(&self) -> [&str; 3] {
        [&self.is, &self.of[0], &self.of[1]]
    }

    /// Takes the values of [`Self::names`].
    pub fn holds(&self, [product, one, other]: [f64; 3]) -> bool {
        (product - one * other).abs() <= product.abs() / 10.0 + self.within
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "RegisterEntry")]
pub struct Register(pub Place);

/// The register that holds the model's code or name.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "IdEntry")]
pub struct IdRegister {
    pub place: Place,
    codes: Ranges,
    texts: Vec<String>,
    /// For a code that another device might have by chance: one of these must also be true.
    pub with: Vec<Conditions>,
}

/// Inclusive ranges, written as `"0, 45..65"`.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(try_from = "String")]
pub struct Ranges(Vec<(Decimal, Decimal)>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RegisterEntry {
    #[serde(default)]
    table: Table,
    address: u16,
    length: Option<usize>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct IdEntry {
    #[serde(default)]
    table: Table,
    address: u16,
    #[serde(default)]
    code: Ranges,
    #[serde(default)]
    text: Vec<String>,
    #[serde(default)]
    with: Vec<Conditions>,
}

impl TryFrom<String> for Ranges {
    type Error = IdentificationError;

    fn try_from(text: String) -> Result<Self> {
        let mut ranges = Vec::new();
        for range in text.split(',') {
            let (low, high) = range.split_once("..").unwrap_or((range, range));
            let (low, high) = (parse_decimal(low.trim())?, parse_decimal(high.trim())?);
            if low > high {
                return Err(IdentificationError::Backwards(range.trim().into()));
            }
            ranges.push((low, high));
        }
        Ok(Self(ranges))
    }
}

impl Ranges {
    pub fn contain(&self, value: &Value) -> bool {
        self.0.iter().any(|&(low, high)| value.is_within(Some(low), Some(high)))
    }
}

impl TryFrom<RegisterEntry> for Register {
    type Error = IdentificationError;

    fn try_from(RegisterEntry { table, address, length }: RegisterEntry) -> Result<Self> {
        let span = Span::new(address, length.unwrap_or(1))?;
        if span.count() > table.max_read(2) {
            return Err(IdentificationError::TooLong(Place::new(table, 2, span)));
        }
        Ok(Self(Place::new(table, 2, span)))
    }
}

impl TryFrom<IdEntry> for IdRegister {
    type Error = IdentificationError;

    fn try_from(IdEntry { table, address, code, text, with }: IdEntry) -> Result<Self> {
        if table.is_bits() || code.0.is_empty() == text.is_empty() {
            return Err(IdentificationError::BadId);
        }
        if text.iter().any(|text| !(2..=MAX_ID_TEXT).contains(&text.len())) {
            return Err(IdentificationError::IdTextLength);
        }
        let length = text.iter().map(|text| text.len().div_ceil(2)).max().unwrap_or(1);
        let span = Span::new(address, length)?;
        Ok(Self { place: Place::new(table, 2, span), codes: code, texts: text, with })
    }
}

impl IdRegister {
    pub fn is_text(&self) -> bool {
        !self.texts.is_empty()
    }

    /// Whether the bytes at its place name this model.
    pub fn accepts(&self, bytes: &[u8]) -> bool {
        match bytes {
            _ if self.is_text() => self.texts.iter().any(|text| bytes.starts_with(text.as_bytes())),
            &[high, low] => self.codes.contain(&Value::Number(u16::from_be_bytes([high, low]).into())),
            _ => false,
        }
    }

    /// The first code or text.
    fn example(&self) -> Option<Vec<u8>> {
        let mut bytes = match self.texts.first() {
            Some(text) => text.as_bytes().to_vec(),
            None => u16::try_from(self.codes.0.first()?.0).ok()?.to_be_bytes().to_vec(),
        };
        bytes.resize(self.place.bytes(), 0);
        Some(bytes)
    }
}

impl Identification {
    /// Whether the device names itself by function 43/14.
    pub fn has_objects(&self) -> bool {
        self.vendor.is_some() || self.product_code.is_some()
    }

    /// Whether these 43/14 objects match the vendor and the product code, where the profile states them.
    pub fn agrees_with(&self, objects: &BTreeMap<u8, String>) -> bool {
        let agrees = |number, text: &Option<String>| {
            text.as_ref().is_none_or(|text| objects.get(&number).is_some_and(|given| given.trim() == text))
        };
        self.has_objects() && agrees(0, &self.vendor) && agrees(1, &self.product_code)
    }
}

impl Profile {
    /// Whether this function 17 data and these 43/14 objects identify the profile's device.
    pub fn matches(&self, server_id: Option<&[u8]>, objects: &BTreeMap<u8, String>) -> bool {
        let id = &self.identification;
        let names_product = match &id.family {
            Some(family) => objects.get(&1).is_some_and(|given| given.trim().starts_with(family)),
            // The vendor alone is enough only if the profile has no other way to identify the device.
            None => id.product_code.is_some() || (id.fits.is_empty() && id.id.is_none()),
        };
        let by_id = matches!((id.server_id, server_id), (Some(id), Some(&[given, _])) if id == given);
        by_id || (id.agrees_with(objects) && names_product)
    }

    /// Each condition with its point, sorted by address.
    pub fn points_of<'a>(&'a self, conditions: &'a Conditions) -> Result<Vec<(&'a Point, &'a Ranges)>> {
        let mut points = Vec::new();
        for (name, ranges) in conditions {
            let point = self.point(name)?;
            if point.access == Access::Write || point.format.ty.is_text() || point.exponent.is_some() {
                return Err(IdentificationError::NotReadable(name.clone()));
            }
            points.push((point, ranges));
        }
        points.sort_by_key(|(point, _)| point.place);
        Ok(points)
    }

    /// Checks that each condition names a readable point.
    pub fn check_identification(&self) -> Result<()> {
        let Identification { id, fits, fits_any, product, .. } = &self.identification;
        if let Some(name) = product.iter().flat_map(Product::names).find(|name| !fits.contains_key(*name)) {
            return Err(IdentificationError::ProductNotInFits(name.into()));
        }
        for conditions in id.iter().flat_map(|id| &id.with).chain([fits, fits_any]) {
            self.points_of(conditions)?;
        }
        Ok(())
    }

    /// For the simulator: the id, if exactly that is read and no point has its address.
    pub fn id_at(&self, table: Table, address: u16, count: u16) -> Option<Vec<u8>> {
        let id = self.identification.id.as_ref()?;
        let is_asked = id.place == Place::new(table, 2, Span::new(address, count.into()).ok()?);
        let is_point = || self.points.iter().any(|point| point.place.table == table && point.address() == address);
        if is_asked && !is_point() { id.example() } else { None }
    }
}
