//! The different ways in which lists spell types, orders, access and labels.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;

use super::numbers::{self, DecimalMark};
use crate::profile::Access;
use crate::value::{BitField, Order, Scale, Type, TypeName, parse_integer};

/// Only this many characters of a cell are compared with known words.
const LOOKED_AT: usize = 300;

/// Lower-case letters and digits, without accents.
pub fn key(text: &str) -> String {
    let start = text.chars().take(LOOKED_AT);
    if text.is_ascii() {
        return start.filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect();
    }
    start.nfkd().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The [`key`] of each word, where `regType` is two words.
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

/// A heading or a type as the value of an option, without the characters that a shell or the option would misread.
pub fn for_option(text: &str) -> String {
    let is_safe = |c: char| c.is_alphanumeric() || "_-./*()[]".contains(c);
    let text: String = text.chars().take(LOOKED_AT).map(|c| if is_safe(c) { c } else { ' ' }).collect();
    text.split_whitespace().collect::<Vec<_>>().join(" ")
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
    /// The width of a field such as `4bit`, which starts at the bit that the row gives.
    pub width: Option<u8>,
    pub scale: Option<Scale>,
    /// The 4 of `u16[4]`.
    pub elements: Option<u16>,
    /// It comes from `--type-code`.
    pub is_stated: bool,
}

impl From<TypeName> for DataType {
    fn from(name: TypeName) -> Self {
        Self { name, bits: None, width: None, scale: None, elements: None, is_stated: false }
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
    match order(rest) {
        Some(order) => Some(TypeName { order: Some(order), ..TypeName::parse(name)? }.into()),
        None => type_with_suffix(cell),
    }
}

/// `s16 /10`, `u16[4]` or `u16 (0=idle, 1=running)`.
fn type_with_suffix(cell: &str) -> Option<DataType> {
    let (name, suffix) = cell.split_at(cell.find(['/', '*', '×', '[', '(']).or(cell.find(" x"))?);
    let given = DataType::from(TypeName::parse(name).filter(|name| name.ty.is_number())?);
    if let Some(count) = suffix.strip_prefix('[') {
        return Some(DataType { elements: Some(count.strip_suffix(']')?.trim().parse().ok()?), ..given });
    }
    if suffix.starts_with('(') {
        return suffix.contains('=').then_some(given);
    }
    // Any other number may be the length of an array.
    let scale = DecimalMark::Point.scale(suffix).ok().filter(|scale| numbers::is_power_of_ten(numbers::factor(*scale)));
    Some(DataType { scale: Some(scale?), ..given })
}

/// The types such as `S16` that a text mentions.
pub fn mentioned_types(text: &str) -> Vec<Type> {
    let may_be_type = |word: &&str| {
        word.starts_with(char::is_alphabetic) && ["16", "32", "64"].iter().any(|bits| word.ends_with(bits))
    };
    let words = text.split(|c: char| !c.is_alphanumeric()).take(LOOKED_AT).filter(may_be_type);
    words.filter_map(TypeName::parse).map(|name| name.ty).filter(|ty| ty.is_number()).collect()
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

/// Whether a cell has a tick mark.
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

/// Whether some texts say that a value is signed, and none of them says the opposite.
pub fn mention_sign<'a>(texts: impl Iterator<Item = &'a str>) -> bool {
    let texts: Vec<_> = texts.map(words).collect();
    texts.iter().any(|words| says_signed(words)) && !texts.iter().flatten().any(|word| word == "unsigned")
}

fn says_signed(words: &[String]) -> bool {
    let has = |any: &[&str]| words.iter().any(|word| any.contains(&word.as_str()));
    (has(&["signed", "vorzeichenbehaftet", "zweierkomplement"])
        || has(&["complement"]) && has(&["two", "twos", "2", "2s"]))
        && !has(&["not", "non", "un", "nicht"])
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

/// Whether it is a unit that is common in register lists, perhaps after a scale.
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
