//! An mbmap file, version 2.

use std::collections::{BTreeMap, HashSet};

use super::point::{bit_range, factor, not_available, offset, swaps, type_name};
use super::{Entry, Keys, Setup, Transport, Unsupported, quoted};
use crate::profile::{LabelKeys, Point};
use crate::text::joined;
use crate::value::{Type, Value};

/// The "not available" numbers of each integer type. In mbmap they apply to every register of the type.
pub struct Sentinels(BTreeMap<String, Vec<String>>);

impl Sentinels {
    /// For each type, the numbers that most of its points have.
    pub fn choose(points: &[Point]) -> Self {
        let mut counts = BTreeMap::new();
        for point in points.iter().filter(|point| has_sentinels(point)) {
            *counts.entry((type_name(point.format.ty), not_available(point))).or_insert(0) += 1;
        }
        let mut counts: Vec<_> = counts.into_iter().collect();
        counts.sort_by_key(|(_, count)| *count);
        Self(counts.into_iter().map(|(choice, _)| choice).collect())
    }

    fn of(&self, point: &Point) -> &[String] {
        self.0.get(&type_name(point.format.ty)).filter(|_| has_sentinels(point)).map_or(&[], Vec::as_slice)
    }
}

fn has_sentinels(point: &Point) -> bool {
    point.format.ty.is_integer() && bit_range(point).is_none()
}

pub fn keys(point: &Point, sentinels: &Sentinels) -> Result<Keys, Unsupported> {
    let (format, ty) = (point.format, point.format.ty);
    if format.inverted {
        return Err(Unsupported::Inverted);
    }
    if not_available(point) != sentinels.of(point) {
        return Err(Unsupported::NotAvailable);
    }
    let mut keys = vec![
        ("name", quoted(&point.name)),
        ("area", quoted(&point.place.table.to_string())),
        ("address", point.address().to_string()),
        ("type", quoted(&type_name(ty))),
    ];
    keys.extend(ty.is_text().then(|| ("length", point.place.span.count().to_string())));
    match bit_range(point) {
        None => {}
        Some((high, low)) if matches!(ty, Type::U16 | Type::U8) => {
            keys.extend([("bit", low.to_string()), ("bits", (high - low + 1).to_string())]);
        }
        Some(_) => return Err(Unsupported::Bits),
    }
    let (bytes, words) = swaps(point);
    keys.extend((bytes && ty != Type::Bool).then(|| ("byte_order", quoted("little"))));
    keys.extend(words.then(|| ("word_order", quoted("little"))));
    keys.extend(factor(point)?.map(|factor| ("scale", factor.to_string())));
    keys.extend(point.exponent.as_ref().map(|source| ("scale_factor", quoted(&source.name))));
    keys.extend(offset(point).map(|offset| ("offset", offset.to_string())));
    keys.extend((!point.uom.is_empty()).then(|| ("unit", quoted(&point.uom))));
    keys.push(("access", quoted("R")));
    // Its labels are for raw values.
    let has_raw_labels = point.label_keys == LabelKeys::Raw || format.scale.is_identity();
    let labels = point.labels.iter().filter(|(_, label)| !label.trim().is_empty());
    let labels = joined(labels.map(|(raw, label)| format!("\"{raw}\": {}", quoted(label))), ", ");
    keys.extend(
        (has_raw_labels && !labels.is_empty() && (ty.is_integer() || ty == Type::Bool))
            .then(|| ("enum", format!("{{{labels}}}"))),
    );
    keys.extend(point.reference.as_ref().map(|reference| match reference {
        Value::Text(text) => ("reference", quoted(text)),
        Value::Bool(on) => ("reference", on.to_string()),
        number => ("reference", number.to_string()),
    }));
    keys.extend((!point.description.is_empty()).then(|| ("description", quoted(&point.description))));
    Ok(keys)
}

/// Removes the points whose exponent is not exported. Only mbmap keeps points that have an exponent.
pub fn remove_orphans(entries: &mut Vec<Entry>) -> Vec<(String, Unsupported)> {
    let names: HashSet<String> = entries.iter().map(|entry| entry.point.name.clone()).collect();
    let is_orphan =
        |entry: &mut Entry| entry.point.exponent.as_ref().is_some_and(|source| !names.contains(&source.name));
    entries.extract_if(.., is_orphan).map(|entry| (entry.point.name, Unsupported::MissingExponent)).collect()
}

pub fn write(setup: &Setup, entries: &[Entry], sentinels: &Sentinels, mut notes: Vec<String>) -> String {
    let (profile, settings) = (setup.profile, setup.settings);
    notes.extend(
        setup.delay_millis().map(|millis| format!("The device needs a delay of {millis} ms before each request.")),
    );
    let or_unknown = |text: &str| quoted(if text.trim().is_empty() { "unknown" } else { text });
    let list = |items: Vec<String>| format!("[\n    {}\n  ]", items.join(",\n    "));
    let mut keys = vec![
        ("mbmap", "2".into()),
        ("vendor", or_unknown(profile.identification.vendor.as_deref().unwrap_or_default())),
        ("model", or_unknown(&profile.name)),
    ];
    keys.extend((!profile.description.is_empty()).then(|| ("description", quoted(&profile.description))));
    keys.extend([
        ("notes", list(notes.iter().map(|note| quoted(note)).collect())),
        ("unit_id", entries[0].unit().to_string()),
    ]);
    if let Transport::Network { port, .. } = setup.transport {
        keys.push(("port", port.to_string()));
    }
    keys.extend([
        ("baudrate", settings.baud.to_string()),
        ("parity", quoted(setup.parity_letter())),
        ("databits", settings.data_bits.to_string()),
        ("stopbits", settings.stop_bits.to_string()),
        ("address_base", "0".into()),
    ]);
    keys.extend(profile.max_registers.map(|most| ("max_read_registers", most.min(125).to_string())));
    keys.extend(profile.max_bits.map(|most| ("max_read_bits", most.min(2000).to_string())));
    let table =
        |numbers: &[String]| joined(numbers.iter().map(|number| format!("\"{number}\": \"not available\"")), ", ");
    let tables = sentinels.0.iter().filter(|(_, numbers)| !numbers.is_empty());
    let tables = joined(tables.map(|(ty, numbers)| format!("\"{ty}\": {{{}}}", table(numbers))), ", ");
    keys.extend((!tables.is_empty()).then(|| ("sentinels", format!("{{{tables}}}"))));
    let members =
        |keys: &Keys, separator| joined(keys.iter().map(|(key, value)| format!("\"{key}\": {value}")), separator);
    keys.push(("registers", list(entries.iter().map(|entry| format!("{{{}}}", members(&entry.keys, ", "))).collect())));
    format!("{{\n  {}\n}}\n", members(&keys, ",\n  "))
}
