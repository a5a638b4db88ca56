//! The Modbus connector of the ThingsBoard IoT gateway.

use std::collections::BTreeMap;

use super::builder::{bits, order, point};
use super::keys::{bad_value, integer};
use super::{Builder, Keys, Node, Problem, Result, chosen_devices};
use crate::codec::{Mode, Table};
use crate::profile::{Access, LabelKeys, Point};
use crate::settings::PartialSettings;
use crate::text::joined;
use crate::value::{Format, Type};

/// The lists of a device that hold registers.
const SECTIONS: [&str; 4] = ["attributes", "timeseries", "attributeUpdates", "rpc"];

/// Early versions of the gateway have `devices` in place of `slaves`, and keep the line's settings beside that list.
fn devices(root: &Node) -> Vec<Keys<'_>> {
    let has_registers = |device: &Keys| {
        let mut entries = SECTIONS.iter().flat_map(|key| device.items(key));
        entries.any(|entry| entry.get("tag").is_some() && entry.get("functionCode").is_some())
    };
    let mut devices = Vec::new();
    root.visit("", &mut |_, node| {
        devices.extend(["slaves", "devices"].iter().flat_map(|key| Keys::of(node).children(key)).filter(has_registers));
    });
    devices
}

pub(super) fn is_format(root: &Node) -> bool {
    !devices(root).is_empty()
}

pub(super) fn read(root: &Node, builder: &mut Builder, sheet: Option<&str>) -> Result<()> {
    let section = sheet.and_then(|sheet| SECTIONS.into_iter().find(|section| section.eq_ignore_ascii_case(sheet)));
    let devices = chosen_devices(devices(root), "deviceName", sheet.filter(|_| section.is_none()), builder)?;
    for device in &devices {
        // Unit 0 would make every write a broadcast.
        let unit = device.integer("unitId")?.filter(|&unit| unit != 0);
        if unit.is_none() && devices.len() > 1 {
            return Err(Problem::NeedsDevice(joined(devices.iter().map(|it| it.text("deviceName")), ", ")));
        }
        for key in SECTIONS.into_iter().filter(|key| section.is_none_or(|section| section == *key)) {
            for entry in device.maps(key) {
                let point = entry_point(&entry, device).map(|point| Point { unit, ..point });
                builder.add(entry.text("tag"), entry.line(), point);
            }
        }
    }
    builder.set_line(devices.iter().filter(|device| device.text("type") == "serial").map(line).collect());
    if root.get("slave").is_some_and(|server| server.get("values").is_some()) {
        builder.note("the 'slave' section describes the gateway's own server, so it is not read".into());
    }
    Ok(())
}

fn line(device: &Keys) -> Result<PartialSettings> {
    let mode = (device.text("method") == "ascii").then_some(Mode::Ascii);
    Ok(PartialSettings { mode, ..device.line_settings(["baudrate", "parity", "bytesize", "stopbits"])? })
}

fn entry_point(entry: &Keys, device: &Keys) -> Result<Point> {
    let function = entry.required_integer("functionCode")?;
    let table = match function {
        5 | 15 => Table::Coil,
        6 | 16 => Table::Holding,
        _ => Table::read_by(function).ok_or_else(|| bad_value("functionCode", function))?,
    };
    let count = entry.integer("objectsCount")?.or(entry.integer("registersCount")?).or(entry.integer("registerCount")?);
    let count: u16 = count.unwrap_or(1);
    let mut format = format(entry, device, table, count)?;
    // The gateway scales only what it reads.
    if matches!(function, 3 | 4) && format.ty.is_number() {
        let divided =
            entry.factor("divider")?.map(|divider| divider.inverse()).transpose().map_err(Problem::invalid)?;
        format.scale = divided.or(entry.factor("multiplier")?).unwrap_or_default();
    }
    let mut point = point(table, entry.required_integer("address")?, format, Some(count.into()))?;
    point.access = if table.is_writable() { Access::ReadWrite } else { Access::Read };
    point.write_multiple = matches!(function, 15 | 16);
    let label = |(value, label): (&str, &Node)| Some((integer(value)?, label.text().to_string()));
    let labels: BTreeMap<_, _> = entry.get("variants").into_iter().flat_map(Node::entries).filter_map(label).collect();
    if !labels.is_empty() {
        point.set_labels(labels, Some(LabelKeys::Value));
    }
    Ok(point)
}

fn format(entry: &Keys, device: &Keys, table: Table, count: u16) -> Result<Format> {
    // The gateway's default for both orders is little-endian.
    let is_little = |key| Ok(entry.or(device).choice(key, &[("big", false), ("little", true)])?.unwrap_or(true));
    let order = order(is_little("byteOrder")?, is_little("wordOrder")?);
    let size = u32::from(count) * 16;
    let name = match entry.text("type").to_lowercase().as_str() {
        "int" | "long" | "integer" => format!("{size}int"),
        "uint" => format!("{size}uint"),
        "float" | "double" => format!("{size}float"),
        name => name.into(),
    };
    // Text and single bytes are taken as they arrive, whatever the byte order.
    let first_byte = |ty| Ok(Format { field: Some(bits(8, 8)?), ..Format::plain(ty) });
    let ty = match name.as_str() {
        "bit" | "bits" if table.is_bits() && count == 1 => Type::Bool,
        "bit" | "bits" => return Err(Problem::Unsupported("the type 'bits' for a register or for several coils")),
        "string" => return Ok(Format::plain(Type::String)),
        "8int" => return first_byte(Type::I16),
        "8uint" => return first_byte(Type::U16),
        "16int" => Type::I16,
        "16uint" => Type::U16,
        "32int" => Type::I32,
        "32uint" => Type::U32,
        "32float" => Type::F32,
        "64int" => Type::I64,
        "64uint" => Type::U64,
        "64float" => Type::F64,
        "16float" | "bytes" => return Err(Problem::Unsupported("the types '16float' and 'bytes'")),
        _ => return Err(bad_value("type", entry.text("type"))),
    };
    Ok(Format { order, ..Format::plain(ty) })
}
