//! Sensors and binary sensors.

use super::{ENTITY_KEYS, table_or};
use crate::codec::Table;
use crate::import::cells::packed_type;
use crate::import::programs::entity::{Entity, EntityError, Keys, Result};
use crate::profile::Point;
use crate::value::{BitField, Format, Order, Type, parse_integer};

pub const VALUE_KEYS: &str =
    "input_type register_type data_type count structure swap reverse_order scale offset precision";
const COPY_KEYS: &str = "virtual_count slave_count";
/// Home Assistant clamps the value that it shows with the last three. mbdiag shows what the device sent.
const SENSOR_KEYS: &str = "unit_of_measurement nan_value value_template min_value max_value zero_suppress";
/// The data of one reply.
const MAX_STRUCTURE_BYTES: usize = 250;

pub fn binary(entity: &mut Entity, keys: &Keys, address: u32) -> Result<()> {
    entity.note_unknown(&keys.unknown(&[ENTITY_KEYS, COPY_KEYS, "input_type"]));
    let table = table_or(keys, "input_type", Table::Coil)?;
    let lowest_bit = Format { field: Some(BitField { high: 0, low: 0 }), ..Format::default() };
    for index in 0..=copies(keys)? {
        entity.add(&suffix(index), (table, address.saturating_add(index)), lowest_bit, None)?;
    }
    Ok(())
}

pub fn sensor(entity: &mut Entity, keys: &Keys, address: u32) -> Result<()> {
    entity.note_unknown(&keys.unknown(&[ENTITY_KEYS, VALUE_KEYS, COPY_KEYS, SENSOR_KEYS]));
    let table = table_or(keys, "input_type", table_or(keys, "register_type", Table::Holding)?)?;
    let mut members = members(keys)?;
    if let [(0, format)] = members[..] {
        let size = format.ty.bytes().unwrap_or(2) as u32 / 2;
        members.extend((1..=copies(keys)?).map(|index| (index * size, format)));
    }
    let (length, steps) = (keys.integer("count")?.or(Some(1)), steps(keys, ""));
    for ((offset, format), index) in members.into_iter().zip(0..) {
        let point = entity.add(&suffix(index), (table, address.saturating_add(offset)), format, length)?;
        point.uom = keys.text("unit_of_measurement").unwrap_or_default();
        point.invalid = not_available(keys, point)?.into();
        // Home Assistant does not scale a text.
        if !format.ty.is_text() {
            entity.convert(&steps);
        }
    }
    Ok(())
}

fn copies(keys: &Keys) -> Result<u32> {
    Ok(keys.integer::<u8>("virtual_count")?.or(keys.integer("slave_count")?).unwrap_or(0).into())
}

fn suffix(index: u32) -> String {
    if index == 0 { String::new() } else { index.to_string() }
}

/// The formulas from a raw value to the value shown. A climate's keys may have a `prefix`.
pub fn steps(keys: &Keys, prefix: &str) -> Vec<String> {
    let text = |key| keys.text(&format!("{prefix}{key}")).or(keys.text(key));
    let scale = text("scale").map(|scale| format!("x * ({scale})"));
    let offset = text("offset").map(|offset| format!("x + ({offset})"));
    [scale, offset, keys.text("value_template")].into_iter().flatten().collect()
}

/// Each number that the entity reads, with its offset in registers. Only a `structure` has more than one.
pub fn members(keys: &Keys) -> Result<Vec<(u32, Format)>> {
    let swap = keys.parsed("swap", "byte, word or word_byte", |name| match name.to_lowercase().as_str() {
        "none" => Some(Order::Abcd),
        "byte" => Some(Order::Badc),
        "word" => Some(Order::Cdab),
        "word_byte" => Some(Order::Dcba),
        _ => None,
    })?;
    let order = swap.unwrap_or(if keys.flag("reverse_order")? { Order::Cdab } else { Order::Abcd });
    let format = |ty| Format { order, ..Format::plain(ty) };
    if keys.text("data_type").as_deref() != Some("custom") {
        let count = keys.integer("count")?;
        let ty = keys.parsed("data_type", "a type that mbdiag can read", |name| data_type(name, count))?;
        return Ok(vec![(0, format(ty.unwrap_or(Type::I16)))]);
    }
    let text = keys.text("structure").unwrap_or_default();
    // Swapping words reverses the whole structure, which moves its numbers.
    let stays_in_place =
        |members: &Vec<_>| matches!(order, Order::Abcd | Order::Badc) || members.len() == 1 && !text.contains('x');
    let members = structure(&text).filter(|members| !members.is_empty()).filter(stays_in_place);
    let members = members.ok_or_else(|| EntityError::Structure(text.clone()))?;
    Ok(members.into_iter().map(|(offset, member)| (offset, Format { order, ..member })).collect())
}

/// The older `int`, `uint` and `float` take their size from the count.
fn data_type(name: &str, count: Option<u8>) -> Option<Type> {
    Some(match (name.to_lowercase().as_str(), count) {
        ("int16", _) | ("int", None | Some(1)) => Type::I16,
        ("uint16", _) | ("uint", None | Some(1)) => Type::U16,
        ("int32", _) | ("int", Some(2)) => Type::I32,
        ("uint32", _) | ("uint", Some(2)) => Type::U32,
        ("int64", _) | ("int", Some(4)) => Type::I64,
        ("uint64", _) | ("uint", Some(4)) => Type::U64,
        ("float32", _) | ("float", None | Some(2)) => Type::F32,
        ("float64", _) | ("float", Some(4)) => Type::F64,
        ("int8", _) => Type::I8,
        ("uint8", _) => Type::U8,
        ("string", _) => Type::String,
        _ => return None,
    })
}

/// Parses a Python `struct` format such as `>hH2x3f`.
fn structure(text: &str) -> Option<Vec<(u32, Format)>> {
    let (mut members, mut bytes) = (Vec::new(), 0);
    for part in text.strip_prefix(['>', '!'])?.split_inclusive(char::is_alphabetic) {
        let (count, code) = part.trim().split_at_checked(part.trim().len().checked_sub(1)?)?;
        for _ in 0..if count.is_empty() { 1 } else { count.parse::<u8>().ok()? } {
            if code == "x" {
                bytes += 1;
                continue;
            }
            let (format, size) = match code {
                "B" | "b" => {
                    let low = if bytes % 2 == 0 { 8 } else { 0 };
                    let ty = if code == "b" { Type::I16 } else { Type::U16 };
                    (Format { field: Some(BitField { high: low + 7, low }), ..Format::plain(ty) }, 1)
                }
                _ => {
                    let ty = packed_type(&format!(">{code}")).filter(|_| bytes % 2 == 0)?;
                    (Format::plain(ty), ty.bytes()?)
                }
            };
            members.push((bytes as u32 / 2, Some(format).filter(|_| bytes < MAX_STRUCTURE_BYTES)?));
            bytes += size;
        }
    }
    Some(members)
}

/// Home Assistant compares the raw number with `nan_value` and with its negative.
fn not_available(keys: &Keys, point: &Point) -> Result<Vec<u64>> {
    let parse = |text: &str| parse_integer(text).or_else(|| i128::from_str_radix(text, 16).ok());
    let Some(number) = keys.parsed("nan_value", "a whole number", parse)? else { return Ok(Vec::new()) };
    let (format, length) = (point.format, point.place.bytes());
    if !format.ty.is_number() {
        return Ok(Vec::new());
    }
    let values = [number, number.saturating_neg()].map(|number| format.encode(&number.to_string(), length));
    let mut patterns: Vec<u64> = values.into_iter().flatten().map(|raw| format.pattern(&raw)).collect();
    // Users also write the bit pattern, such as 0xFFFF for an int16.
    patterns.extend(format.parse_pattern(&number.to_string(), length));
    patterns.sort_unstable();
    patterns.dedup();
    Ok(patterns)
}
