//! Telegraf's `inputs.modbus`, in its "request" style.

use std::collections::BTreeMap;

use super::point::{bit_range, factor, not_available, offset, swaps, type_name};
use super::{EXAMPLE_PORT, Entry, Keys, Setup, Transport, Unsupported, comment_lines, quoted};
use crate::codec::Mode;
use crate::profile::select::slug;
use crate::profile::{Planner, Point};
use crate::text::joined;

pub fn keys(point: &Point) -> Result<Keys, Unsupported> {
    let format = point.format;
    match () {
        () if format.inverted => return Err(Unsupported::Inverted),
        () if point.exponent.is_some() => return Err(Unsupported::Exponent),
        () if offset(point).is_some() => return Err(Unsupported::Offset),
        () if !not_available(point).is_empty() && !format.ty.is_integer() => return Err(Unsupported::NotAvailable),
        () => {}
    }
    let mut keys = vec![("address", point.address().to_string()), ("name", quoted(&point.name))];
    if point.place.table.is_bits() {
        return Ok(keys);
    }
    let sign = if format.ty.is_signed() { "" } else { "U" };
    match bit_range(point) {
        None => keys.push(("type", quoted(&type_name(format.ty).to_uppercase()))),
        Some(_) if point.place.span.count() > 1 => return Err(Unsupported::Bits),
        Some((15, 8)) => keys.push(("type", quoted(&format!("{sign}INT8H")))),
        Some((7, 0)) => keys.push(("type", quoted(&format!("{sign}INT8L")))),
        // Telegraf does not scale a BIT.
        Some((high, low)) if high == low && format.scale.is_identity() && !format.ty.is_signed() => {
            keys.extend([("type", quoted("BIT")), ("bit", low.to_string())]);
        }
        Some(_) => return Err(Unsupported::Bits),
    }
    keys.extend(format.ty.is_text().then(|| ("length", point.place.span.count().to_string())));
    // TOML needs the decimal point in a float.
    keys.extend(
        factor(point)?.map(|factor| ("scale", format!("{factor}{}", if factor.scale() == 0 { ".0" } else { "" }))),
    );
    Ok(keys)
}

/// The byte types accept only ABCD and DCBA.
fn byte_order(point: &Point) -> &'static str {
    let is_one_word = point.place.span.count() == 1 || point.format.ty.is_text();
    match swaps(point) {
        (false, false) => "ABCD",
        (false, true) => "CDAB",
        (true, false) if !is_one_word => "BADC",
        (true, _) => "DCBA",
    }
}

pub fn write(setup: &Setup, entries: &[Entry]) -> String {
    let (settings, profile) = (setup.settings, setup.profile);
    let name = Some(slug(&profile.name)).filter(|name| !name.is_empty()).unwrap_or("device".into());
    let mut keys = vec![("name", quoted(&name))];
    let mode = if settings.mode == Mode::Ascii { "ASCII" } else { "RTU" };
    match &setup.transport {
        Transport::Serial(port) => {
            let controller = match port {
                Some(path) if path.starts_with('/') => quoted(&format!("file://{path}")),
                Some(name) => quoted(name),
                None => format!("\"file://{EXAMPLE_PORT}\" # change this to your port"),
            };
            keys.extend([
                ("controller", controller),
                ("transmission_mode", quoted(mode)),
                ("baud_rate", settings.baud.to_string()),
                ("data_bits", settings.data_bits.to_string()),
                ("parity", quoted(setup.parity_letter())),
                ("stop_bits", settings.stop_bits.to_string()),
            ]);
        }
        Transport::Network { host, port } => {
            let mode = if settings.mode == Mode::Tcp { "TCP".into() } else { format!("{mode}overTCP") };
            keys.extend([
                ("controller", quoted(&format!("tcp://{host}:{port}"))),
                ("transmission_mode", quoted(&mode)),
            ]);
        }
    }
    let timeout = setup.timeout.map_or(1000, |timeout| timeout.as_micros().div_ceil(1000));
    keys.extend([("timeout", format!("\"{timeout}ms\"")), ("configuration_type", quoted("request"))]);
    let mut text = format!("[[inputs.modbus]]\n{}", lines(2, &keys));

    let mut requests: BTreeMap<_, Vec<&Entry>> = BTreeMap::new();
    for entry in entries {
        requests.entry((entry.unit(), entry.point.place.table, byte_order(&entry.point))).or_default().push(entry);
    }
    for ((unit, table, order), entries) in requests {
        // Telegraf joins only the neighbours within one request, so this keeps to the device's longest read.
        let points: Vec<Point> = entries.iter().map(|entry| entry.point.clone()).collect();
        for batch in Planner::new(&points, profile, true).plan() {
            let keys = [
                ("slave_id", unit.to_string()),
                ("byte_order", quoted(order)),
                ("register", quoted(&table.to_string())),
            ];
            text += &format!("\n  [[inputs.modbus.request]]\n{}    fields = [\n", lines(4, &keys));
            text.extend(batch.parts.iter().map(|part| field(entries[part.point])));
            text += "    ]\n";
        }
    }
    if let Some(millis) = setup.delay_millis() {
        text += &format!("\n  [inputs.modbus.workarounds]\n    pause_between_requests = \"{millis}ms\"\n");
    }
    text + &processor(&name, entries)
}

/// The plugin has no "not available", so a processor removes such values. It scales them as the plugin does.
fn processor(name: &str, entries: &[Entry]) -> String {
    let row = |entry: &Entry| {
        let scale =
            factor(&entry.point).unwrap_or(None).map(|factor| format!(" * float({factor})")).unwrap_or_default();
        let values = joined(not_available(&entry.point).iter().map(|raw| format!("{raw}{scale}")), ", ");
        (!values.is_empty()).then(|| format!("  (\"{}\", {}): [{values}],\n", entry.unit(), quoted(&entry.point.name)))
    };
    let rows: String = entries.iter().filter_map(row).collect();
    if rows.is_empty() {
        return rows;
    }
    format!(
        r#"
# Removes the values that mean "not available".
[[processors.starlark]]
  namepass = ["modbus"]
  source = '''
NOT_AVAILABLE = {{
{rows}}}

def apply(metric):
  for name, value in metric.fields.items():
    if value in NOT_AVAILABLE.get((metric.tags.get("slave_id"), name), []):
      metric.fields.pop(name)
  return metric
'''
  [processors.starlark.tagpass]
    name = [{}]
"#,
        quoted(name)
    )
}

fn lines(indent: usize, keys: &[(&str, String)]) -> String {
    keys.iter().map(|(key, value)| format!("{}{key} = {value}\n", " ".repeat(indent))).collect()
}

/// Telegraf has no units of measure, so the unit is a comment.
fn field(Entry { point, keys }: &Entry) -> String {
    let keys = joined(keys.iter().map(|(key, value)| format!("{key} = {value}")), ", ");
    let end = if point.uom.is_empty() {
        "\n".into()
    } else {
        format!(" {}", comment_lines(&[point.uom.replace('$', "\\x24")]))
    };
    format!("      {{ {keys} }},{end}")
}
