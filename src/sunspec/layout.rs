//! The layouts in sunspec/models.txt, which describes its own format.

use std::collections::BTreeMap;

use crate::value::{Format, Type};

const MODELS: &str = include_str!("../../sunspec/models.txt");

/// Which model of a device gets names without a prefix.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    Prefixed,
    /// The first model of this kind.
    First,
    /// The first model that has AC measurements, of whatever kind.
    Main,
}

pub struct Layout {
    pub ids: Vec<u16>,
    pub prefix: &'static str,
    pub naming: Naming,
    pub shortest: u16,
    pub fields: Vec<Field>,
    /// These follow `fields`, again and again until the model ends.
    pub repeated: Vec<Field>,
}

pub struct Field {
    /// Its name in the SunSpec documents.
    pub id: &'static str,
    pub name: &'static str,
    pub format: Format,
    /// In registers.
    pub length: usize,
    pub not_implemented: Option<u64>,
    /// The `id` of its scale factor, or empty.
    pub scale_factor: &'static str,
    pub uom: &'static str,
    pub labels: BTreeMap<i64, String>,
}

pub fn all() -> Vec<Layout> {
    MODELS.split("\nmodel ").skip(1).map(|text| layout(text).expect("the tests parse sunspec/models.txt")).collect()
}

fn setting(words: &[&'static str], key: &str) -> Option<&'static str> {
    words.iter().find_map(|word| word.strip_prefix(key)?.strip_prefix('='))
}

fn layout(text: &'static str) -> Option<Layout> {
    let (head, body) = text.split_once('\n')?;
    let words: Vec<&str> = head.split_whitespace().collect();
    let (fields, repeated) = body.split_once("\nrepeat").unwrap_or((body, ""));
    let parse =
        |text: &'static str| text.lines().filter(|line| !line.trim().is_empty()).map(field).collect::<Option<_>>();
    Some(Layout {
        ids: words.iter().filter_map(|word| word.parse::<u16>().ok()).collect(),
        prefix: words.first()?,
        naming: match words.last() {
            Some(&"first") => Naming::First,
            Some(&"main") => Naming::Main,
            _ => Naming::Prefixed,
        },
        shortest: setting(&words, "shortest").map_or(Some(0), |length| length.parse().ok())?,
        fields: parse(fields)?,
        repeated: parse(repeated)?,
    })
}

fn field(line: &'static str) -> Option<Field> {
    let words: Vec<&str> = line.split_whitespace().collect();
    let &[id, ty, name, ..] = &words[..] else { return None };
    let text_length = ty.strip_prefix("string").and_then(|length| length.parse().ok());
    let (ty, not_implemented) = match ty {
        "uint16" | "enum16" | "bitfield16" | "count" => (Type::U16, Some(0xFFFF)),
        "int16" | "sunssf" => (Type::I16, Some(0x8000)),
        "uint32" | "bitfield32" => (Type::U32, Some(0xFFFF_FFFF)),
        "uint64" => (Type::U64, Some(u64::MAX)),
        // For a counter, 0 means "not accumulated".
        "acc32" => (Type::U32, Some(0)),
        "acc64" => (Type::U64, Some(0)),
        "float32" => (Type::F32, Some(0x7FC0_0000)),
        _ => (Type::String, Some(0)),
    };
    let label = |word: &&str| word.split_once('=').and_then(|(key, label)| Some((key.parse().ok()?, label.into())));
    Some(Field {
        id,
        name,
        format: Format { scale: setting(&words, "scale").unwrap_or("1").parse().ok()?, ..Format::plain(ty) },
        length: ty.bytes().map(|bytes| bytes / 2).or(text_length)?,
        not_implemented,
        scale_factor: setting(&words, "sf").unwrap_or_default(),
        uom: setting(&words, "uom").unwrap_or_default(),
        labels: words.iter().filter_map(label).collect(),
    })
}
