//! Parses type names as manuals and other programs spell them, by splitting them into known parts.

use super::{Order, Type};

/// The meaning of a name such as `uint32sw`, `U_DWORD_R`, `Float (CDAB)` or `string[6]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TypeName {
    pub ty: Type,
    pub order: Option<Order>,
    /// The number in `string[6]`, or the bytes of `bitfield32` and `bcd32`.
    pub size: Option<usize>,
    /// The name does not state the size: `int` is 16 bits in a PLC and 32 bits in C.
    pub size_guessed: bool,
    /// The name says little-endian, which usually means `dcba` and sometimes `cdab`.
    pub order_guessed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Integer,
    Float,
    Other(Type),
}

#[derive(Clone, Copy)]
enum Part {
    /// A kind, its usual bits, and whether it is signed unless the name says otherwise.
    Base(Kind, Option<usize>, bool),
    Signed(bool),
    Order(Order),
    Little,
    Bit,
    Bytes,
    Ignored,
}

const PARTS: &[(&str, Part)] = &[
    ("int integer i", Part::Base(Kind::Integer, None, true)),
    ("enum enumeration acc hex", Part::Base(Kind::Integer, None, false)),
    ("short smallint sunssf", Part::Base(Kind::Integer, Some(16), true)),
    ("word", Part::Base(Kind::Integer, Some(16), false)),
    ("long dint", Part::Base(Kind::Integer, Some(32), true)),
    ("dword doubleword", Part::Base(Kind::Integer, Some(32), false)),
    ("lint longlong", Part::Base(Kind::Integer, Some(64), true)),
    ("qword lword", Part::Base(Kind::Integer, Some(64), false)),
    ("float floating floatingpoint real single fp f flt ieee754 ieee", Part::Base(Kind::Float, Some(32), true)),
    ("double lreal", Part::Base(Kind::Float, Some(64), true)),
    ("bcd", Part::Base(Kind::Other(Type::Bcd), None, false)),
    ("string str ascii asc text char chars utf8", Part::Base(Kind::Other(Type::String), None, false)),
    ("utf16 unicode wstring", Part::Base(Kind::Other(Type::Utf16), None, false)),
    ("bitfield bitmap bitmask bitset flags", Part::Base(Kind::Other(Type::Bits), None, false)),
    ("bool boolean", Part::Base(Kind::Other(Type::Bool), None, false)),
    ("unsigned unsign uns u", Part::Signed(false)),
    ("signed sign s", Part::Signed(true)),
    ("abcd be big bigendian", Part::Order(Order::Abcd)),
    ("cdab sw r swap swapped wordswap wordswapped", Part::Order(Order::Cdab)),
    ("badc sb byteswap byteswapped", Part::Order(Order::Badc)),
    ("dcba", Part::Order(Order::Dcba)),
    ("le little littleendian", Part::Little),
    ("bit bits", Part::Bit),
    ("byte bytes", Part::Bytes),
    ("t value precision", Part::Ignored),
];

/// Splits one word into parts and numbers. Longer parts are tried first.
fn split(word: &str, parts: &mut Vec<Part>, numbers: &mut Vec<usize>) -> bool {
    if word.is_empty() {
        return true;
    }
    let digits = word.bytes().take_while(u8::is_ascii_digit).count();
    if digits > 0 {
        let fits = split(&word[digits..], parts, numbers);
        numbers.extend(fits.then(|| word[..digits].parse().unwrap_or(usize::MAX)));
        return fits;
    }
    let spellings = PARTS.iter().flat_map(|(names, part)| names.split(' ').map(move |name| (name, *part)));
    let mut starts: Vec<_> = spellings.filter(|(name, _)| word.starts_with(name)).collect();
    starts.sort_by_key(|(name, _)| std::cmp::Reverse(name.len()));
    for (name, part) in starts {
        // These parts are valid only at the end of a word, so that `sword` is not read as `sw` + `ord`.
        let ends_name = matches!(name, "r" | "t" | "sw" | "sb");
        if (!ends_name || name == word) && split(&word[name.len()..], parts, numbers) {
            parts.insert(0, part);
            return true;
        }
    }
    false
}

impl TypeName {
    pub fn plain(ty: Type) -> Self {
        Self { ty, order: None, size: None, size_guessed: false, order_guessed: false }
    }

    pub fn parse(text: &str) -> Option<Self> {
        const LONGEST: usize = 40;
        // A dash or a bracket separates two numbers.
        let mut words = vec![String::new()];
        let mut after_separator = false;
        for c in text.chars().take(4 * LONGEST) {
            if c.is_alphanumeric() {
                let word = words.last()?;
                if after_separator && c.is_ascii_digit() && word.ends_with(|c: char| c.is_ascii_digit()) {
                    words.push(String::new());
                }
                words.last_mut()?.push(c.to_ascii_lowercase());
            }
            after_separator = !c.is_alphanumeric();
        }
        let key = words.concat();
        match key.as_str() {
            "bit" => return Some(Self::plain(Type::Bool)),
            "bits" => return Some(Self::plain(Type::Bits)),
            "real4" => return Some(Self::plain(Type::F32)),
            "real8" => return Some(Self::plain(Type::F64)),
            "usint" => return Some(Self::plain(Type::U8)),
            // The `s` means signed in some manuals and swapped in others.
            "int32s" | "int64s" => return None,
            _ if key.len() > LONGEST || (key.len() < 2) => return None,
            _ => {}
        }
        let (mut parts, mut numbers) = (Vec::new(), Vec::new());
        if !words.iter().rev().all(|word| split(word, &mut parts, &mut numbers)) {
            return None;
        }
        let is_array = text.contains('[') || text.contains('*');
        Self::from_parts(&parts, &numbers).filter(|name| !is_array || name.ty.is_text() || numbers.is_empty())
    }

    fn from_parts(parts: &[Part], numbers: &[usize]) -> Option<Self> {
        let mut name = Self::plain(Type::U16);
        let (mut kind, mut usual, mut usually_signed, mut signed) = (None, None, false, None);
        let (mut in_bits, mut in_bytes) = (false, false);
        for (index, part) in parts.iter().enumerate() {
            match *part {
                Part::Base(new, bits, is_signed) => {
                    if kind.is_some_and(|kind| kind != new) {
                        return None;
                    }
                    usually_signed = if kind.is_some() { usually_signed } else { is_signed };
                    (kind, usual) = (Some(new), usual.max(bits));
                }
                // `uint32s` and `float32s` are swapped.
                Part::Signed(true) if index + 1 == parts.len() && (signed.is_some() || kind == Some(Kind::Float)) => {
                    name.order = Some(Order::Cdab);
                }
                Part::Signed(new) if signed.is_some_and(|old| old != new) => return None,
                Part::Signed(new) => signed = Some(new),
                Part::Order(order) => name.order = Some(order),
                Part::Little => (name.order, name.order_guessed) = (Some(Order::Dcba), true),
                Part::Bit => in_bits = true,
                Part::Bytes => in_bytes = true,
                Part::Ignored => {}
            }
        }
        let number = match numbers {
            [] => None,
            [number] => Some(*number),
            _ => return None,
        };
        let bits = if in_bytes { Some(number.unwrap_or(1).checked_mul(8)?) } else { number.or(usual) };
        let kind = match kind {
            None if signed.is_some() || (in_bytes && number.is_none()) => Kind::Integer,
            None if in_bits && matches!(number, Some(16 | 32 | 64)) => Kind::Other(Type::Bits),
            other => other?,
        };
        name.size_guessed = kind == Kind::Integer && bits.is_none();
        name.ty = match (kind, bits.unwrap_or(16), signed.unwrap_or(usually_signed)) {
            (Kind::Integer, 8, false) => Type::U8,
            (Kind::Integer, 8, true) => Type::I8,
            (Kind::Integer, 16, false) => Type::U16,
            (Kind::Integer, 16, true) => Type::I16,
            (Kind::Integer, 32, false) => Type::U32,
            (Kind::Integer, 32, true) => Type::I32,
            (Kind::Integer, 64, false) => Type::U64,
            (Kind::Integer, 64, true) => Type::I64,
            (Kind::Float, 32, _) => Type::F32,
            (Kind::Float, 64, _) => Type::F64,
            (Kind::Other(ty @ (Type::String | Type::Utf16)), ..) => {
                name.size = number;
                ty
            }
            (Kind::Other(ty @ (Type::Bits | Type::Bcd)), 8 | 16 | 32 | 48 | 64, _) => {
                name.size = bits.map(|bits| bits / 8);
                ty
            }
            (Kind::Other(Type::Bool), ..) if number.is_none() => Type::Bool,
            _ => return None,
        };
        Some(name)
    }
}
