//! What the user states about a register list.

use std::str::FromStr;

use encoding_rs::Encoding;

use super::error::OptionError;
use super::headings::Role;
use super::{cells, tables};
use crate::codec::Table;
use crate::profile::{Access, Answer, Numbering};
use crate::value::{Order, Scale, TypeName};

#[derive(Clone, Debug, Default)]
pub struct MapOptions {
    pub numbering: Numbering,
    /// The user gave `--base`, so even 0 is not an assumption.
    pub is_base_stated: bool,
    /// A name, or a number from 1.
    pub sheet: Option<String>,
    pub columns: Vec<ColumnChoice>,
    pub assumed: Assumed,
    pub type_codes: Vec<TypeCode>,
    /// List every table and every row that is left out, not only the first few.
    pub list_all: bool,
}

impl MapOptions {
    /// These options, with one more on the command line.
    pub fn with(&self, answer: &Answer) -> Self {
        let mut options = self.clone();
        // The importer writes only answers that parse.
        match answer {
            Answer::Base(base) => (options.numbering.base, options.is_base_stated) = (*base, true),
            Answer::Plc => options.numbering.plc = true,
            Answer::Assume(text) => text.split(',').for_each(|text| drop(options.assumed.set(text))),
            Answer::Column(text) => options.columns.extend(text.parse()),
            Answer::TypeCode(text) => options.type_codes.extend(text.split(',').flat_map(str::parse)),
        }
        options
    }
}

/// `ROLE=HEADING`.
#[derive(Clone, Debug)]
pub struct ColumnChoice {
    pub role: Role,
    /// A heading, or a number from 1.
    pub column: String,
}

impl FromStr for ColumnChoice {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        let parts = text.split_once('=').filter(|(_, column)| !column.trim().is_empty());
        let (role, column) = parts.ok_or(OptionError::Form("ROLE=HEADING, such as divisor=Gain or address=2"))?;
        Ok(Self { role: role.parse()?, column: column.trim().into() })
    }
}

/// `CODE=TYPE`, or `CODE=TYPExSCALE`.
#[derive(Clone, Debug)]
pub struct TypeCode {
    pub code: String,
    pub name: TypeName,
    pub scale: Option<Scale>,
}

impl FromStr for TypeCode {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        let (code, meaning) = text.split_once('=').ok_or(OptionError::Form("CODE=TYPE, such as 2=i16,6=u32"))?;
        let (name, scale) = match meaning.rsplit_once(['x', '*']) {
            Some((name, scale)) if !scale.is_empty() => (name, Some(scale.parse()?)),
            _ => (meaning, None),
        };
        Ok(Self { code: code.trim().into(), name: type_named(name)?, scale })
    }
}

fn type_named(text: &str) -> Result<TypeName, OptionError> {
    const TYPES: &str = "u16, i16, u32, i32, u64, i64, f32, f64, u8, i8, bcd or string";
    TypeName::parse(text).filter(|name| !name.size_guessed).ok_or_else(|| OptionError::unknown("type", text, TYPES))
}

/// What plain numbers in an address column are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Addresses {
    Wire,
    Hex,
    /// PLC references, some without their leading zeros.
    References,
}

/// The values of `--assume`.
#[derive(Clone, Debug, Default)]
pub struct Assumed {
    /// A list can need one table for its registers and one for its bits.
    pub register_table: Option<Table>,
    pub bit_table: Option<Table>,
    /// A row takes the last one that fits its size.
    pub types: Vec<TypeName>,
    pub order: Option<Order>,
    pub scale: Option<Scale>,
    pub access: Option<Access>,
    pub addresses: Option<Addresses>,
    pub raw_limits: Option<bool>,
    /// Whether the size of a text counts bytes or registers.
    pub text_in_bytes: Option<bool>,
    /// Whether rows such as `Energy high` and `Energy low` are one value.
    pub joined_halves: Option<bool>,
    pub wide_registers: Option<bool>,
    pub encoding: Option<&'static Encoding>,
}

impl Assumed {
    /// Takes one `KEY=VALUE`.
    pub fn set(&mut self, text: &str) -> Result<(), OptionError> {
        const KEYS: &str =
            "table, type, order, scale, access, addresses, limits, text, halves, register-bits or encoding";
        let (key, value) = text.split_once('=').ok_or(OptionError::Form("KEY=VALUE, such as table=input"))?;
        let unknown = |known: &str| OptionError::unknown("value", value, known);
        let either = |yes: &str, no: &str| {
            if value == yes || value == no { Ok(Some(value == yes)) } else { Err(unknown(&format!("{yes} or {no}"))) }
        };
        match cells::key(key).as_str() {
            "table" => match tables::named(value).ok_or(unknown("holding, input, coil or discrete"))? {
                table if table.is_bits() => self.bit_table = Some(table),
                table => self.register_table = Some(table),
            },
            "type" => self.types.push(type_named(value)?),
            "order" => self.order = Some(cells::order(value).ok_or(unknown("abcd, cdab, badc or dcba"))?),
            "scale" => self.scale = Some(value.parse()?),
            "access" => self.access = Some(cells::access(value).ok_or(unknown("r, w or rw"))?),
            "addresses" => {
                self.addresses = Some(match value {
                    "wire" | "decimal" => Addresses::Wire,
                    "hex" => Addresses::Hex,
                    "references" => Addresses::References,
                    _ => return Err(unknown("wire, hex or references")),
                });
            }
            "limits" => self.raw_limits = either("raw", "value")?,
            "text" => self.text_in_bytes = either("bytes", "registers")?,
            "halves" => self.joined_halves = either("joined", "apart")?,
            "registerbits" => self.wide_registers = either("32", "16")?,
            "encoding" => {
                let encoding = Encoding::for_label_no_replacement(value.as_bytes());
                self.encoding = Some(encoding.ok_or(unknown("a name such as gbk, shift_jis or windows-1251"))?);
            }
            _ => return Err(OptionError::unknown("key", key, KEYS)),
        }
        Ok(())
    }
}
