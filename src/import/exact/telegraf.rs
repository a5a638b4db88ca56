//! The `[[inputs.modbus]]` sections of a Telegraf configuration, in its three styles. Every point is read-only.

use super::builder::{bits, point};
use super::keys::{bad_value, integer};
use super::{Builder, Keys, Node, Problem, Result, chosen_devices};
use crate::codec::{Mode, Table};
use crate::profile::Point;
use crate::settings::PartialSettings;
use crate::value::{Format, Order, Type};

/// The name of each table in the `request` and `metric` styles, and its list in the `register` style.
const TABLES: [(&str, &str, Table); 4] = [
    ("discrete", "discrete_inputs", Table::Discrete),
    ("coil", "coils", Table::Coil),
    ("holding", "holding_registers", Table::Holding),
    ("input", "input_registers", Table::Input),
];

pub(super) fn is_format(text: &str) -> bool {
    text.lines().any(|line| line.trim_start().starts_with("[[inputs.modbus]]"))
}

pub(super) fn to_json(text: &str) -> Result<String> {
    let file: toml::Table = toml::from_str(text).map_err(|error| {
        let line = text.bytes().take(error.span().map_or(0, |span| span.start)).filter(|&byte| byte == b'\n').count();
        Problem::Invalid(format!("line {}: {}", line + 1, error.message()))
    })?;
    let devices =
        file.get("inputs").and_then(|inputs| inputs.get("modbus")).ok_or(Problem::Missing("inputs.modbus"))?;
    Ok(format!("{{\"devices\": {}}}", serde_json::to_string(devices).map_err(Problem::invalid)?))
}

pub(super) fn read(root: &Node, builder: &mut Builder, sheet: Option<&str>) -> Result<()> {
    let devices = chosen_devices(Keys::of(root).maps("devices"), "name", sheet, builder)?;
    let mut fields = Vec::new();
    for device in &devices {
        match device.text("configuration_type") {
            "" | "register" => {
                for (_, list, table) in TABLES {
                    fields.extend(
                        device
                            .maps(list)
                            .into_iter()
                            .map(|field| (register_style(&field, table), field, device.clone())),
                    );
                }
            }
            style @ ("request" | "metric") => {
                for group in device.maps(style) {
                    let wanted = group.maps("fields").into_iter().filter(|field| !field.is_true("omit"));
                    fields.extend(wanted.map(|field| (request_style(&field.or(&group)), field, group.or(device))));
                }
            }
            style => return Err(bad_value("configuration_type", style)),
        }
    }
    for (number, (point, field, owner)) in (1..).zip(fields) {
        let point = point.and_then(|point| {
            let has_gaps = owner.get("workarounds").is_some_and(|it| it.value(&["string_register_location"]).is_some());
            if has_gaps && point.format.ty.is_text() {
                return Err(Problem::Unsupported("string_register_location"));
            }
            // Unit 0 is the broadcast address, which the user must ask for with -u.
            Ok(Point { unit: owner.integer("slave_id")?.filter(|&unit| unit != 0), ..point })
        });
        builder.add(field.text("name"), format!("field {number}"), point);
    }
    builder.set_line(devices.iter().filter(|device| device.get("baud_rate").is_some()).map(line).collect());
    Ok(())
}

fn line(device: &Keys) -> Result<PartialSettings> {
    let mode = device.text("transmission_mode").starts_with("ASCII").then_some(Mode::Ascii);
    Ok(PartialSettings { mode, ..device.line_settings(["baud_rate", "parity", "data_bits", "stop_bits"])? })
}

/// A field lists each of its addresses.
fn register_style(field: &Keys, table: Table) -> Result<Point> {
    let addresses: Option<Vec<u16>> =
        field.items("address").iter().map(|address| integer::<u16>(address.text())).collect();
    let addresses = addresses.filter(|list| list.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1])));
    let addresses = addresses.ok_or(Problem::Unsupported("a list of addresses that are not consecutive"))?;
    let first = *addresses.first().ok_or(Problem::Missing("address"))?;
    let name = match field.text("data_type") {
        "FIXED" => format!("INT{}", addresses.len() * 16),
        "UFIXED" => format!("UINT{}", addresses.len() * 16),
        "FLOAT32" => return Err(Problem::Unsupported("FLOAT32 in this style; write UFIXED or FLOAT32-IEEE")),
        name => name.trim_end_matches("-IEEE").into(),
    };
    let point = point(table, first, format(field, table, &name)?, Some(addresses.len()))?;
    if point.place.span.count() == addresses.len() { Ok(point) } else { Err(bad_value("data_type", name)) }
}

/// The `request` and `metric` styles. `field` inherits the keys of its group.
fn request_style(field: &Keys) -> Result<Point> {
    let table = field.choice("register", &TABLES.map(|(name, _, table)| (name, table)))?.unwrap_or(Table::Holding);
    point(
        table,
        field.required_integer("address")?,
        format(field, table, field.text("type"))?,
        field.integer("length")?,
    )
}

fn format(field: &Keys, table: Table, name: &str) -> Result<Format> {
    let (ty, bit_field) = match name {
        _ if table.is_bits() => return Ok(Format::plain(Type::Bool)),
        "BIT" => (Type::U16, Some(bits(field.integer("bit")?.unwrap_or(0), 1)?)),
        "INT8L" => (Type::I16, Some(bits(0, 8)?)),
        "INT8H" => (Type::I16, Some(bits(8, 8)?)),
        "UINT8L" => (Type::U16, Some(bits(0, 8)?)),
        "UINT8H" => (Type::U16, Some(bits(8, 8)?)),
        "INT16" => (Type::I16, None),
        "UINT16" => (Type::U16, None),
        "INT32" => (Type::I32, None),
        "UINT32" => (Type::U32, None),
        "INT64" => (Type::I64, None),
        "UINT64" => (Type::U64, None),
        "FLOAT32" => (Type::F32, None),
        "FLOAT64" => (Type::F64, None),
        "STRING" => (Type::String, None),
        "FLOAT16" => return Err(Problem::Unsupported("FLOAT16")),
        _ => return Err(bad_value("type", name)),
    };
    let order = match field.text("byte_order") {
        "" | "AB" | "ABCD" | "ABCDEFGH" | "MSW" | "MSW-BE" => Order::Abcd,
        "BADC" | "BADCFEHG" | "MSW-LE" => Order::Badc,
        "CDAB" | "GHEFCDAB" | "LSW-BE" => Order::Cdab,
        "BA" | "DCBA" | "HGFEDCBA" | "LSW" | "LSW-LE" => Order::Dcba,
        other => return Err(bad_value("byte_order", other)),
    };
    let scale = field.factor("scale")?.filter(|_| ty.is_number() && name != "BIT").unwrap_or_default();
    Ok(Format { order, scale, field: bit_field, ..Format::plain(ty) })
}
