//! Home Assistant's `modbus:`.

use super::point::{bit_range, decimals, factor, not_available, offset, swaps, type_name};
use super::{EXAMPLE_PORT, Entry, Keys, Setup, Transport, Unsupported, quoted, yaml_item};
use crate::codec::{Mode, Table};
use crate::profile::Point;
use crate::profile::select::slug;

/// A binary sensor on a register shows its lowest bit.
fn is_binary(point: &Point) -> bool {
    let is_plain = point.format.scale.is_identity() && point.invalid.is_empty() && !point.format.ty.is_signed();
    let is_lowest_bit = bit_range(point) == Some((0, 0)) && point.place.span.count() == 1 && !swaps(point).0;
    point.place.table.is_bits() || is_plain && is_lowest_bit
}

pub fn keys(point: &Point) -> Result<Keys, Unsupported> {
    let ty = point.format.ty;
    if point.format.inverted {
        return Err(Unsupported::Inverted);
    }
    if point.exponent.is_some() {
        return Err(Unsupported::Exponent);
    }
    let table =
        if point.place.table == Table::Discrete { "discrete_input".into() } else { point.place.table.to_string() };
    let mut keys = vec![("address", point.address().to_string()), ("input_type", table)];
    if is_binary(point) {
        return Ok(keys);
    }
    let (bytes, words) = swaps(point);
    let byte_code = if ty.is_signed() { 'b' } else { 'B' };
    match bit_range(point) {
        None => {
            keys.push(("data_type", type_name(ty)));
            keys.extend(ty.is_text().then(|| ("count", point.place.span.count().to_string())));
            let swap = joined_swaps(words, bytes);
            keys.extend(swap.map(|swap| ("swap", swap.into())));
        }
        Some(range @ ((15, 8) | (7, 0))) if point.place.span.count() == 1 => {
            let is_first = (range == (15, 8)) != bytes;
            let structure = if is_first { format!(">{byte_code}x") } else { format!(">x{byte_code}") };
            keys.extend([("data_type", "custom".into()), ("structure", quoted(&structure)), ("count", "1".into())]);
        }
        Some(_) => return Err(Unsupported::Bits),
    }
    keys.extend(factor(point)?.map(|factor| ("scale", factor.to_string())));
    keys.extend(offset(point).map(|offset| ("offset", offset.to_string())));
    keys.extend(ty.is_number().then(|| ("precision", decimals(point).to_string())));
    match &not_available(point)[..] {
        [] => {}
        [number] if ty.is_integer() => keys.push(("nan_value", number.clone())),
        [_] => return Err(Unsupported::NotAvailable),
        _ => return Err(Unsupported::SeveralNotAvailable),
    }
    // With a unit of measure, Home Assistant expects a number.
    keys.extend((ty.is_number() && !point.uom.is_empty()).then(|| ("unit_of_measurement", quoted(&point.uom))));
    Ok(keys)
}

fn joined_swaps(words: bool, bytes: bool) -> Option<&'static str> {
    match (words, bytes) {
        (true, true) => Some("word_byte"),
        (true, false) => Some("word"),
        (false, true) => Some("byte"),
        (false, false) => None,
    }
}

pub fn write(setup: &Setup, entries: &[Entry]) -> String {
    let (name, settings) = (slug(&setup.profile.name), setup.settings);
    let mut hub = vec![("name", quoted(&name))];
    match &setup.transport {
        Transport::Serial(port) => hub.extend([
            ("type", "serial".into()),
            ("port", port.as_deref().map_or(format!("{EXAMPLE_PORT} # change this to your port"), quoted)),
            ("method", if settings.mode == Mode::Ascii { "ascii" } else { "rtu" }.into()),
            ("baudrate", settings.baud.to_string()),
            ("bytesize", settings.data_bits.to_string()),
            ("parity", quoted(setup.parity_letter())),
            ("stopbits", settings.stop_bits.to_string()),
        ]),
        Transport::Network { host, port } => hub.extend([
            ("type", if settings.mode == Mode::Tcp { "tcp" } else { "rtuovertcp" }.into()),
            ("host", quoted(host.trim_matches(['[', ']']))),
            ("port", port.to_string()),
        ]),
    }
    hub.extend(setup.timeout.map(|timeout| ("timeout", timeout.as_secs_f64().to_string())));
    hub.extend(setup.delay_millis().map(|millis| ("message_wait_milliseconds", millis.to_string())));
    let mut text = format!("modbus:\n{}", yaml_item(2, &hub));
    let has_several_units = setup.units().len() > 1;
    for (section, binary) in [("sensors", false), ("binary_sensors", true)] {
        let mut entries = entries.iter().filter(|entry| is_binary(&entry.point) == binary).peekable();
        if entries.peek().is_some() {
            text += &format!("    {section}:\n");
        }
        for entry in entries {
            let head = [
                ("name", quoted(&entry.name(has_several_units))),
                ("unique_id", quoted(&format!("{name}_{}_{}", entry.unit(), entry.point.name))),
                ("device_address", entry.unit().to_string()),
            ];
            text += &yaml_item(6, &[&head[..], &entry.keys].concat());
        }
    }
    text
}
