//! The many spellings of a cell.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;

use crate::profile::Access;
use crate::value::{BitField, Order, Scale, Type, TypeName, parse_integer};

/// No word that we know is longer, so the rest of a cell need not be looked at.
const LOOKED_AT: usize = 300;

/// Lower-case letters and digits, without accents.
pub fn key(text: &str) -> String {
    let start = text.chars().take(LOOKED_AT);
    if text.is_ascii() {
        return start.filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect();
    }
    start.nfkd().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The [`key`] of each word, where `regType` is two.
pub fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in text.chars().take(LOOKED_AT) {
        if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(c);
    }
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(key).collect()
}

/// The start of a cell, on one line, for a message.
pub fn short(cell: &str) -> String {
    const MOST: usize = 40;
    let start: String = cell.chars().take(MOST).map(|c| if c.is_whitespace() { ' ' } else { c }).collect();
    if cell.chars().nth(MOST).is_some() { start + "..." } else { start }
}

pub fn is_blank(cell: &str) -> bool {
    cell.chars().all(|c| matches!(c, '-' | '–' | '—' | '/' | '\\'))
        || ["none", "n/a", "null"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}

pub fn has_digit(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit())
}

/// What a type cell says.
#[derive(Clone, Copy)]
pub struct DataType {
    pub name: TypeName,
    pub bits: Option<BitField>,
    /// Of a field such as `4bit`, which starts at the bit that the row gives.
    pub width: Option<u8>,
    /// From `--type-code`.
    pub scale: Option<Scale>,
}

impl From<TypeName> for DataType {
    fn from(name: TypeName) -> Self {
        Self { name, bits: None, width: None, scale: None }
    }
}

/// A type's name, perhaps with its bit or its order after it: `bool (bit 4)`, `U_DWORD (LW,HW)`, `4bit`, `BIT08`.
pub fn data_type(cell: &str) -> Option<DataType> {
    let (key, plain) = (key(cell), |ty| DataType::from(TypeName::plain(ty)));
    if let Some(ty) = packed_type(cell) {
        return Some(plain(ty));
    }
    let number = |text: Option<&str>| text?.parse::<u8>().ok();
    match (number(key.strip_suffix("bit")), number(key.strip_prefix("bit"))) {
        (Some(width @ 1..16), _) => return Some(DataType { width: Some(width), ..plain(Type::U16) }),
        (Some(16), _) => return Some(plain(Type::U16)),
        (Some(32), _) => return Some(plain(Type::U32)),
        (_, Some(bit @ 0..16)) => {
            return Some(DataType { bits: Some(BitField { high: bit, low: bit }), ..plain(Type::Bool) });
        }
        _ => {}
    }
    let (name, rest) = cell.split_once(['(', ',', '\n']).unwrap_or((cell, ""));
    let rest = rest.trim_end_matches(')').trim();
    if rest.to_lowercase().starts_with("bit") && has_digit(rest) {
        return Some(DataType { bits: Some(bits(rest)?), ..TypeName::parse(name)?.into() });
    }
    if let Some(whole) = TypeName::parse(cell) {
        return Some(whole.into());
    }
    let order = order(rest)?;
    Some(TypeName { order: Some(order), ..TypeName::parse(name)? }.into())
}

/// One big-endian number, as a format of Python's `struct`: `>f`.
pub fn packed_type(cell: &str) -> Option<Type> {
    match cell.strip_prefix(['>', '!'])?.trim_start_matches('1') {
        "H" => Some(Type::U16),
        "h" => Some(Type::I16),
        "I" | "L" => Some(Type::U32),
        "i" | "l" => Some(Type::I32),
        "Q" => Some(Type::U64),
        "q" => Some(Type::I64),
        "f" => Some(Type::F32),
        "d" => Some(Type::F64),
        _ => None,
    }
}

/// `7`, `bit 7`, `b7`, `15-8`, or a mask such as `0xFF00`.
pub fn bits(cell: &str) -> Option<BitField> {
    if let Some(digits) = cell.strip_prefix("0x").filter(|digits| digits.len() == 4) {
        let mask = u32::from_str_radix(digits, 16).ok()?;
        let (high, low) = (mask.checked_ilog2()? as u8, mask.trailing_zeros() as u8);
        return ((mask >> low) + 1).is_power_of_two().then_some(BitField { high, low });
    }
    cell.to_lowercase().replace("bits", "").replace("bit", "").replace(['b', '[', ']'], "").parse().ok()
}

pub fn order(cell: &str) -> Option<Order> {
    match key(cell).as_str() {
        "abcd" | "ab" | "big" | "bigendian" | "be" | "msbfirst" | "highfirst" | "highwordfirst" | "hwlw" | "hl"
        | "mswlsw" | "mswfirst" | "highlow" | "bebe" => Some(Order::Abcd),
        "cdab" | "wordswap" | "wordswapped" | "lowwordfirst" | "lwhw" | "lswmsw" | "lswfirst" | "bele" => {
            Some(Order::Cdab)
        }
        "badc" | "ba" | "byteswap" | "byteswapped" | "lebe" => Some(Order::Badc),
        "dcba" | "lele" => Some(Order::Dcba),
        _ => None,
    }
}

pub fn is_little(cell: &str) -> bool {
    matches!(key(cell).as_str(), "little" | "littleendian" | "le" | "lsbfirst" | "lowfirst")
}

pub fn swap(cell: &str) -> Option<Order> {
    match key(cell).as_str() {
        "word" | "words" => Some(Order::Cdab),
        "byte" | "bytes" => Some(Order::Badc),
        "wordbyte" | "both" => Some(Order::Dcba),
        _ => yes_or_no(cell).map(|yes| if yes { Order::Cdab } else { Order::Abcd }),
    }
}

pub fn yes_or_no(cell: &str) -> Option<bool> {
    match key(cell).as_str() {
        "yes" | "y" | "true" | "1" | "x" | "ja" | "wahr" => Some(true),
        "no" | "n" | "false" | "0" | "nein" | "falsch" => Some(false),
        _ if matches!(cell, "✓" | "✔" | "✅" | "√") => Some(true),
        _ => None,
    }
}

/// Whether a cell marks its row as one of its column's.
pub fn tick(cell: &str) -> Option<bool> {
    match cell.trim_end_matches('\u{FE0F}') {
        "✓" | "✔" | "☑" | "●" | "•" | "*" | "+" => Some(true),
        "✗" | "✘" | "❌" | "☐" => Some(false),
        _ => yes_or_no(cell).or(access(cell).map(|_| true)),
    }
}

pub fn is_signed(cell: &str) -> Option<bool> {
    match key(cell).as_str() {
        "s" | "signed" => Some(true),
        "u" | "unsigned" => Some(false),
        _ if matches!(cell, "±" | "+/-" | "+") => Some(cell != "+"),
        _ => yes_or_no(cell),
    }
}

pub fn mentions_sign(text: &str) -> bool {
    let words = words(text);
    let has = |any: &[&str]| words.iter().any(|word| any.contains(&word.as_str()));
    (has(&["signed", "vorzeichenbehaftet", "zweierkomplement"])
        || has(&["complement"]) && has(&["two", "twos", "2", "2s"]))
        && !has(&["not", "non", "un", "nicht", "unsigned"])
}

pub fn access(cell: &str) -> Option<Access> {
    match key(cell).as_str() {
        "r" | "ro" | "rd" | "read" | "readonly" | "lesen" | "nurlesen" | "只读" | "读" => Some(Access::Read),
        "w" | "wo" | "write" | "writeonly" | "schreiben" | "只写" | "写" => Some(Access::Write),
        "rw" | "wr" | "rdwr" | "readwrite" | "writeread" | "readandwrite" | "lesenschreiben" | "读写" => {
            Some(Access::ReadWrite)
        }
        _ => None,
    }
}

/// Whether it is a unit that is met in many register lists, perhaps after a scale.
pub fn is_common_unit(cell: &str) -> bool {
    const UNITS: &str = "v a w kw va kva var kvar wh kwh mwh varh kvarh hz c f k % s ms min h bar pa kpa rpm ma mv ah";
    let unit = cell.trim_start_matches(|c: char| c.is_ascii_digit() || ".,°º ".contains(c));
    unit == "℃" || UNITS.split(' ').any(|common| common.eq_ignore_ascii_case(unit))
}

/// `0=off; 1=on`, `0 - off, 1 - on`, `0: Stop 1: Run`, `Off=0, On=1` or `{"0": "off"}`.
pub fn labels(cell: &str) -> Option<BTreeMap<i64, String>> {
    let text = cell.trim_matches(['{', '}']).replace('"', "").replace('：', ":");
    let is_separator = |c: char| c.is_whitespace() || ";,|/；，".contains(c);
    // Each key's start, its number and its label's start.
    let mut keys = Vec::new();
    let mut may_start = true;
    for (at, c) in text.char_indices() {
        if may_start && let Some((number, length)) = label_key(&text[at..]) {
            keys.push((at, number, at + length));
        }
        may_start = is_separator(c);
    }
    if keys.first().is_none_or(|first| !text[..first.0].trim().is_empty()) {
        let pair = |pair: &str| {
            let (label, number) = pair.split_once('=').filter(|(label, _)| label.contains(char::is_alphabetic))?;
            Some((parse_integer(number.trim())?.try_into().ok()?, label.trim().to_string()))
        };
        let labels: BTreeMap<i64, String> = text.split([',', ';', '\n']).map(pair).collect::<Option<_>>()?;
        // `min=0, max=9` is a range.
        return (labels.len() > 1 && !labels.values().any(|label| key(label) == "min")).then_some(labels);
    }
    let mut labels = BTreeMap::new();
    for (index, &(_, number, start)) in keys.iter().enumerate() {
        let end = keys.get(index + 1).map_or(text.len(), |next| next.0);
        let label = text.get(start..end)?.trim_matches(is_separator);
        if !label.is_empty() {
            labels.entry(number).or_insert(label.replace('\n', " "));
        }
    }
    (!labels.is_empty()).then_some(labels)
}

/// The number that starts `text`, and the bytes up to its label.
fn label_key(text: &str) -> Option<(i64, usize)> {
    let digits = text.bytes().skip(1).take(20).take_while(u8::is_ascii_alphanumeric).count() + 1;
    let number = parse_integer(text.get(..digits)?)?.try_into().ok()?;
    let rest = text[digits..].trim_start_matches(' ');
    // After a dash, a number would be the end of a range.
    let dashed = || rest.strip_prefix(['-', '–']).filter(|label| label.trim_start().starts_with(char::is_alphabetic));
    let label = rest.strip_prefix(['=', ':']).or_else(dashed)?;
    Some((number, text.len() - label.len()))
}
