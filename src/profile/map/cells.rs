//! The many spellings of a cell.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;

use crate::codec::Table;
use crate::profile::Access;
use crate::value::{Decimal, Order, Scale, Type, parse_decimal, parse_integer};

/// Lower-case letters and digits, without accents.
pub fn key(text: &str) -> String {
    if text.is_ascii() {
        return text.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect();
    }
    text.nfkd().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub fn is_blank(cell: &str) -> bool {
    cell.chars().all(|c| matches!(c, '-' | '–' | '—' | '/'))
        || ["none", "n/a", "null"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}

pub fn table(cell: &str) -> Option<Table> {
    let key = key(cell);
    match key.trim_start_matches("modbus").trim_end_matches('s').trim_end_matches("register") {
        "holding" | "hold" | "hr" | "4x" | "4xxxx" | "4xxxxx" | "analogoutput" => Some(Table::Holding),
        "input" | "ir" | "3x" | "3xxxx" | "3xxxxx" | "analoginput" => Some(Table::Input),
        "coil" | "coilstatu" | "0x" | "0xxxx" | "0xxxxx" | "discreteoutput" => Some(Table::Coil),
        "discrete" | "discreteinput" | "di" | "inputstatu" | "1x" | "1xxxx" | "1xxxxx" => Some(Table::Discrete),
        _ => None,
    }
}

/// From function codes such as `3`, `0x04` or `03/06/16`.
pub fn table_by_function(cell: &str) -> Option<Table> {
    let lower = cell.to_lowercase();
    let codes = || {
        lower
            .split(|c: char| !c.is_ascii_alphanumeric())
            .filter_map(|code| parse_integer(code.trim_start_matches("fc").trim_end_matches('h')))
    };
    let written = |code| match code {
        5 | 15 => Some(Table::Coil),
        6 | 16 => Some(Table::Holding),
        _ => None,
    };
    codes()
        .find_map(|code| Table::read_by(code.try_into().ok()?))
        .or_else(|| codes().find_map(written))
        .or_else(|| table(cell))
}

pub struct DataType {
    pub ty: Type,
    pub order: Option<Order>,
    /// `int` is 16 bits to a PLC and 32 to a C compiler.
    pub size_guessed: bool,
}

pub fn data_type(cell: &str) -> Option<DataType> {
    let key = key(cell);
    let suffixed =
        ["abcd", "cdab", "badc", "dcba"].iter().find_map(|suffix| Some((key.strip_suffix(suffix)?, order(suffix))));
    let (name, order) = suffixed.unwrap_or((&key, None));
    let name = name.replace("integer", "int").replace("unsigned", "u").replace("signed", "s").replace("bits", "bit");
    let ty = match name.trim_end_matches("ieee754").trim_start_matches("ieee754") {
        "u16" | "uint16" | "uint16t" | "int16u" | "word" | "ushort" | "16bitu" | "16bituint" | "u16bit"
        | "u16bitint" | "enum16" | "acc16" | "uint" => Type::U16,
        "i16" | "s16" | "int16" | "int16t" | "sint16" | "short" | "sshort" | "16bits" | "16bitsint" | "s16bit"
        | "s16bitint" | "sunssf" | "int" => Type::I16,
        "u32" | "uint32" | "uint32t" | "int32u" | "dword" | "udint" | "ulong" | "32bitu" | "32bituint" | "u32bit"
        | "u32bitint" | "enum32" | "acc32" => Type::U32,
        "i32" | "s32" | "int32" | "int32t" | "sint32" | "dint" | "long" | "slong" | "32bits" | "32bitsint"
        | "s32bit" | "s32bitint" => Type::I32,
        "u64" | "uint64" | "uint64t" | "int64u" | "qword" | "lword" | "ulint" | "acc64" => Type::U64,
        "i64" | "s64" | "int64" | "int64t" | "sint64" | "lint" => Type::I64,
        "f32" | "float" | "float32" | "real" | "real32" | "real4" | "single" | "fp32" | "32bitfloat"
        | "floatingpoint" => Type::F32,
        "f64" | "double" | "float64" | "lreal" | "real64" | "64bitfloat" => Type::F64,
        "bcd" | "bcd16" => Type::Bcd,
        "string" | "str" | "ascii" | "text" | "char" | "utf8" => Type::String,
        "utf16" | "unicode" | "wstring" => Type::Utf16,
        "bit" if key == "bits" => Type::Bits,
        "bitfield" | "bitfield16" | "bitmap" | "bitmask" => Type::Bits,
        "bool" | "boolean" | "bit" => Type::Bool,
        _ => return None,
    };
    Some(DataType { ty, order, size_guessed: matches!(name.as_str(), "int" | "uint") })
}

pub fn order(cell: &str) -> Option<Order> {
    match key(cell).as_str() {
        "abcd" | "ab" | "big" | "bigendian" | "be" | "msbfirst" | "highfirst" | "highwordfirst" => Some(Order::Abcd),
        "cdab" | "wordswap" | "wordswapped" | "lowwordfirst" => Some(Order::Cdab),
        "badc" | "ba" | "byteswap" | "byteswapped" => Some(Order::Badc),
        "dcba" => Some(Order::Dcba),
        _ => None,
    }
}

pub fn is_little(cell: &str) -> bool {
    matches!(key(cell).as_str(), "little" | "littleendian" | "le" | "lsbfirst" | "lowfirst")
}

pub fn swap(cell: &str) -> Option<Order> {
    match key(cell).as_str() {
        "no" | "false" | "0" => Some(Order::Abcd),
        "word" | "words" | "yes" | "true" | "1" => Some(Order::Cdab),
        "byte" | "bytes" => Some(Order::Badc),
        "wordbyte" | "both" => Some(Order::Dcba),
        _ => None,
    }
}

pub fn access(cell: &str) -> Option<Access> {
    match key(cell).as_str() {
        "r" | "ro" | "read" | "readonly" | "lesen" => Some(Access::Read),
        "w" | "wo" | "write" | "writeonly" | "schreiben" => Some(Access::Write),
        "rw" | "wr" | "readwrite" | "readandwrite" | "lesenschreiben" => Some(Access::ReadWrite),
        _ => None,
    }
}

/// `0=off; 1=on`.
pub fn labels(cell: &str) -> Option<BTreeMap<i64, String>> {
    let label = |item: &str| {
        let (value, label) = item.split_once(['=', ':'])?;
        Some((parse_integer(value.trim())?.try_into().ok()?, label.trim().to_string()))
    };
    cell.split([';', ',', '|', '\n']).filter(|item| !item.trim().is_empty()).map(label).collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
    Unknown,
}

/// `1,000` or `1.000`: a thousand to some, and one to others.
fn may_be_thousands(text: &str) -> bool {
    let digits = |part: &str| part.bytes().all(|c| c.is_ascii_digit());
    let parts = text.trim_start_matches('-').split_once(['.', ',']);
    parts.is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3 && digits(whole) && digits(rest)
    })
}

impl DecimalMark {
    /// The mark that a file's unambiguous numbers use.
    pub fn of<'a>(numbers: impl Iterator<Item = &'a str>, separator: u8) -> Self {
        let clear: Vec<&str> = numbers.filter(|number| !may_be_thousands(number)).collect();
        match ['.', ','].map(|mark| clear.iter().any(|number| number.contains(mark))) {
            [true, false] => Self::Point,
            [false, true] => Self::Comma,
            [false, false] if separator == b',' => Self::Point,
            _ => Self::Unknown,
        }
    }

    pub fn number(self, cell: &str) -> Result<Decimal, String> {
        let text: String = cell.trim().nfkc().map(|c| if c == '−' { '-' } else { c }).collect();
        let own = if text.contains(',') { Self::Comma } else { Self::Point };
        if may_be_thousands(&text) && self != own {
            return Err(format!("'{cell}' may have a decimal mark or a thousands separator; write it without either"));
        }
        parse_decimal(&text.replace(',', ".")).map_err(|_| format!("'{cell}' is not a number"))
    }

    /// `0.1`, `x0.1`, `1/10`, `/10` or `10^-1`.
    pub fn scale(self, cell: &str) -> Result<Scale, String> {
        if let Some(power) = cell.strip_prefix("10^") {
            return format!("1e{power}").parse();
        }
        let (factor, divisor) = cell.split_once(['/', '÷']).unwrap_or((cell, "1"));
        let factor = factor.trim_matches(['x', 'X', '×', '*', ' ']);
        Scale::ratio(self.number(if factor.is_empty() { "1" } else { factor })?, self.number(divisor)?)
    }
}

/// Splits `0.1V` into its scale and its unit. `1/min` and `1/h` are units whole.
pub fn scale_in_unit(cell: &str) -> (Option<&str>, &str) {
    let text = cell.trim_start_matches(['x', '×', '*', ' ']);
    let (number, uom) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && !matches!(c, '.' | ',' | '/')).unwrap_or(text.len()));
    if number.starts_with(|c: char| c.is_ascii_digit()) && !number.ends_with('/') {
        (Some(number), uom.trim())
    } else {
        (None, cell)
    }
}

/// One address in the spelling that the command line takes.
pub fn address(cell: &str, is_hex: bool) -> Result<String, String> {
    let text: String = cell.nfkc().filter(|c| !c.is_whitespace()).collect();
    let bare_hex = text.strip_suffix(['h', 'H']).or(text.strip_prefix('$')).or(text.strip_prefix("16#"));
    if let Some(digits) = bare_hex.or((is_hex && !text.to_lowercase().starts_with("0x")).then_some(&text)) {
        return Ok(format!("0x{}", digits.trim_start_matches("0x")));
    }
    if let Some((mantissa, exponent)) = text.to_uppercase().split_once("E+") {
        // A spreadsheet rounds what it shows this way, so only an address with all its digits is certain.
        let digits = mantissa.replace(['.', ','], "");
        let whole = exponent.parse::<u8>().ok().and_then(|places| digits.split_at_checked(usize::from(places) + 1));
        return match whole.filter(|(_, rest)| rest.bytes().all(|c| c == b'0')) {
            Some((whole, _)) if mantissa.find(['.', ',']).unwrap_or(mantissa.len()) == 1 => Ok(whole.into()),
            _ => Err(format!("'{cell}' may have been rounded; format the column as plain numbers")),
        };
    }
    match text.split_once(['.', ',']) {
        Some((whole, zeros)) if zeros.bytes().all(|c| c == b'0') && !may_be_thousands(&text) => Ok(whole.into()),
        Some(_) => Err(format!(
            "'{cell}' is no plain address; write it with no separator or fraction, and a bit in a 'bit' column"
        )),
        None if !text.starts_with("0x")
            && text.chars().all(|c| c.is_ascii_hexdigit())
            && !text.chars().all(|c| c.is_ascii_digit()) =>
        {
            Err(format!("'{cell}' looks like hex, so the other addresses may be too; head the column 'address (hex)'"))
        }
        None => Ok(text),
    }
}
