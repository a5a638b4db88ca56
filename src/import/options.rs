//! What a user says about a map where the file doesn't.

use std::str::FromStr;

use encoding_rs::Encoding;

use super::headings::Role;
use super::{cells, tables};
use crate::codec::Table;
use crate::profile::{Answer, Numbering};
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
    /// Name every row that is left out, and not only the first few.
    pub list_all: bool,
}

impl MapOptions {
    /// These options, with one more on the command line.
    #[allow(dead_code)]
    pub fn with(&self, answer: &Answer) -> Self {
        let mut options = self.clone();
        // The importer writes only answers that parse.
        match answer {
            Answer::Base(base) => (options.numbering.base, options.is_base_stated) = (*base, true),
            Answer::Plc => options.numbering.plc = true,
            Answer::Assume(text) => drop(options.assumed.set(text)),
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
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Some((role, column)) = text.split_once('=').filter(|(_, column)| !column.trim().is_empty()) else {
            return Err("write ROLE=HEADING, such as divisor=Gain or address=2".into());
        };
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
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (code, meaning) = text.split_once('=').ok_or("write CODE=TYPE, such as 2=i16,6=u32")?;
        let (name, scale) = match meaning.rsplit_once(['x', '*']) {
            Some((name, scale)) if !scale.is_empty() => (name, Some(scale.parse()?)),
            _ => (meaning, None),
        };
        Ok(Self { code: code.trim().into(), name: type_named(name)?, scale })
    }
}

fn type_named(text: &str) -> Result<TypeName, String> {
    match TypeName::parse(text) {
        Some(name) if !name.size_guessed => Ok(name),
        _ => Err(format!("'{text}' is no type: use u16, i16, u32, i32, u64, i64, f32, f64, u8, i8, bcd or string")),
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Assumed {
    pub table: Option<Table>,
    pub ty: Option<TypeName>,
    pub order: Option<Order>,
    /// Whether bare addresses are hex, or else decimal as on the wire.
    pub hex: Option<bool>,
    pub raw_limits: Option<bool>,
    /// Whether the size of a text counts bytes, or else registers.
    pub text_in_bytes: Option<bool>,
    /// Whether rows such as `Energy high` and `Energy low` are one value.
    pub joined_halves: Option<bool>,
    pub wide_registers: Option<bool>,
    pub encoding: Option<&'static Encoding>,
}

impl Assumed {
    /// Takes one `KEY=VALUE`.
    pub fn set(&mut self, text: &str) -> Result<(), String> {
        const KEYS: &str = "table, type, order, addresses, limits, text, halves, register-bits or encoding";
        let (key, value) = text.split_once('=').ok_or(format!("write KEY=VALUE, where KEY is {KEYS}"))?;
        let takes = |values: &str| format!("{key} takes {values}, not '{value}'");
        let either = |yes: &str, no: &str| {
            if value == yes || value == no { Ok(Some(value == yes)) } else { Err(takes(&format!("{yes} or {no}"))) }
        };
        match cells::key(key).as_str() {
            "table" => self.table = Some(tables::named(value).ok_or(takes("holding, input, coil or discrete"))?),
            "type" => self.ty = Some(type_named(value)?),
            "order" => self.order = Some(cells::order(value).ok_or(takes("abcd, cdab, badc or dcba"))?),
            "addresses" => self.hex = either("hex", "wire")?,
            "limits" => self.raw_limits = either("raw", "value")?,
            "text" => self.text_in_bytes = either("bytes", "registers")?,
            "halves" => self.joined_halves = either("joined", "apart")?,
            "registerbits" => self.wide_registers = either("32", "16")?,
            "encoding" => {
                let encoding = Encoding::for_label_no_replacement(value.as_bytes());
                self.encoding = Some(encoding.ok_or(takes("a name such as gbk, shift_jis or windows-1251"))?);
            }
            _ => return Err(format!("'{key}' is not one of {KEYS}")),
        }
        Ok(())
    }
}
