//! A complete ESPHome configuration with a `modbus_controller`.

use std::collections::HashSet;

use super::point::{bit_range, decimals, factor, not_available, offset, swaps};
use super::{Entry, Keys, Setup, Unsupported, quoted, yaml_item};
use crate::codec::Table;
use crate::profile::{Planner, Point};
use crate::value::Type;

/// ESPHome's limits, in bytes. A name may get its unit and a number added.
const MAX_NAME: usize = 120 - "_unit_255_262144".len();
const MAX_UOM: usize = 63;
const MAX_MILLIS: u128 = 65535;

const BOARD: &str = "\
esphome:
  name: modbus-reader

# Change the board and the pins to yours, and add your wifi: and api: sections.
esp32:
  board: esp32dev
  framework:
    type: esp-idf

uart:
  id: modbus_uart
  tx_pin: GPIO17
  rx_pin: GPIO16
";

fn section(point: &Point) -> &'static str {
    match point.format.ty {
        Type::Bool => "binary_sensor",
        Type::String => "text_sensor",
        _ => "sensor",
    }
}

pub fn keys(point: &Point) -> Result<Keys, Unsupported> {
    let (format, (bytes, words)) = (point.format, swaps(point));
    if point.exponent.is_some() {
        return Err(Unsupported::Exponent);
    }
    // To ESPHome, the name "none" means the device's own name.
    if point.name.len() > MAX_NAME || point.name == "none" || point.uom.len() > MAX_UOM {
        return Err(Unsupported::Text);
    }
    let table = match point.place.table {
        Table::Input => "read".into(),
        Table::Discrete => "discrete_input".into(),
        table => table.to_string(),
    };
    let mut keys = vec![("register_type", table), ("address", point.address().to_string())];
    let sign = if format.ty.is_signed() { 'S' } else { 'U' };
    let value_type = match (format.ty, point.place.bytes()) {
        (Type::Bool, _) => {
            keys.extend(format.inverted.then(|| ("filters", "[invert]".into())));
            return Ok(keys);
        }
        (Type::String, length) if !bytes => {
            keys.push(("response_size", length.to_string()));
            return Ok(keys);
        }
        (Type::F64, _) => return Err(Unsupported::Type(format.ty)),
        (ty, 2) if ty.is_integer() => format!("{sign}_WORD{}", if bytes { "_S" } else { "" }),
        _ if bytes => return Err(Unsupported::Order(format.order)),
        (Type::F32, _) => "FP32".into(),
        (_, 4) => format!("{sign}_DWORD"),
        _ => format!("{sign}_QWORD"),
    };
    keys.push(("value_type", value_type + if words { "_R" } else { "" }));
    if let Some((high, low)) = bit_range(point) {
        // A masked value has no sign, and a 64-bit value has no mask.
        if format.ty.is_signed() || point.place.bytes() > 4 {
            return Err(Unsupported::Bits);
        }
        keys.push(("bitmask", format!("0x{:X}", (2u64 << high) - (1 << low))));
    }
    if !point.uom.is_empty() {
        // Without the tag, ESPHome would evaluate `${...}` in the text.
        let tag = if point.uom.contains(['$', '<']) { "!literal " } else { "" };
        keys.push(("unit_of_measurement", format!("{tag}{}", quoted(&point.uom))));
    }
    keys.push(("accuracy_decimals", decimals(point).to_string()));
    let filters = filters(point);
    keys.extend((!filters.is_empty()).then(|| ("filters", format!("[{}]", filters.join(", ")))));
    Ok(keys)
}

fn filters(point: &Point) -> Vec<String> {
    let lambda = |code: String| format!("lambda: {}", quoted(&format!("return {code};")));
    let float = |number: &str| if number.contains(['.', 'e']) { format!("{number}f") } else { format!("{number}.0f") };
    let mut filters: Vec<String> =
        not_available(point).iter().map(|number| lambda(format!("x == {} ? NAN : x", float(number)))).collect();
    match (factor(point), point.format.scale.to_string().split_once('/')) {
        (Err(_), Some((factor, divisor))) => {
            filters.push(lambda(format!("x * {} / {}", float(factor), float(divisor))))
        }
        (factor, _) => filters.extend(factor.unwrap_or(None).map(|factor| format!("multiply: {factor}"))),
    }
    filters.extend(offset(point).map(|offset| format!("offset: {offset}")));
    filters
}

/// The indexes of the entries where a new read must start. ESPHome joins neighbours into one read, however long.
fn range_starts(setup: &Setup, entries: &[Entry]) -> HashSet<usize> {
    let mut starts = HashSet::new();
    for unit in setup.units() {
        let own = entries.iter().enumerate().filter(|(_, entry)| entry.unit() == unit);
        let (indexes, points): (Vec<usize>, Vec<Point>) =
            own.map(|(index, entry)| (index, entry.point.clone())).unzip();
        for pair in Planner::new(&points, setup.profile, true).plan().windows(2) {
            if pair[0].place.same_kind(&pair[1].place) && pair[0].place.span.touches(pair[1].place.span) {
                starts.insert(indexes[pair[1].parts[0].point]);
            }
        }
    }
    starts
}

pub fn write(setup: &Setup, entries: &[Entry]) -> String {
    let (settings, units) = (setup.settings, setup.units());
    let parity = format!("{:?}", settings.parity).to_uppercase();
    let mut text = format!("\n{BOARD}  baud_rate: {}\n  data_bits: {}\n", settings.baud, settings.data_bits);
    text += &format!("  parity: {parity}\n  stop_bits: {}\n", settings.stop_bits);
    text += "\nmodbus:\n  id: modbus_bus\n  uart_id: modbus_uart\n";
    let timeout = setup.timeout.map(|timeout| timeout.as_micros().div_ceil(1000));
    for (key, millis) in [("send_wait_time", timeout), ("turnaround_time", setup.delay_millis())] {
        text.extend(millis.map(|millis| format!("  {key}: {}ms\n", millis.min(MAX_MILLIS))));
    }
    text += "\nmodbus_controller:\n";
    for unit in &units {
        let mut keys =
            vec![("id", format!("unit_{unit}")), ("modbus_id", "modbus_bus".into()), ("address", unit.to_string())];
        keys.extend((*unit == 0).then(|| ("allow_broadcast_read", "true".into())));
        text += &yaml_item(2, &keys);
    }
    let starts = range_starts(setup, entries);
    for name in ["sensor", "binary_sensor", "text_sensor"] {
        let mut entries = entries.iter().enumerate().filter(|(_, entry)| section(&entry.point) == name).peekable();
        if entries.peek().is_some() {
            text += &format!("\n{name}:\n");
        }
        let mut ids = HashSet::new();
        for (index, entry) in entries {
            // To ESPHome, all letters outside ASCII are the same.
            let mut name = entry.name(units.len() > 1);
            while !ids.insert(name.replace(|c: char| !c.is_ascii(), "_")) {
                name += &format!("_{index}");
            }
            let mut keys = vec![
                ("platform", "modbus_controller".into()),
                ("modbus_controller_id", format!("unit_{}", entry.unit())),
                ("name", quoted(&name)),
            ];
            keys.extend(entry.keys.iter().cloned());
            keys.extend(starts.contains(&index).then(|| ("reuse_previous_range", "false".into())));
            text += &yaml_item(2, &keys);
        }
    }
    text
}
