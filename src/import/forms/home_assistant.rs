//! Home Assistant's `modbus:`, a sheet for each hub. The defaults are those of its 2025.4.

use std::time::Duration;

use super::yaml::Node;
use crate::codec::Mode;
use crate::import::cells;
use crate::import::doubts::Doubts;
use crate::import::headings::Role::{self, *};
use crate::import::sheet::{Budget, Sheet};
use crate::settings::{Parity, PartialSettings};
use crate::value::{parse_decimal, parse_integer};

const ROLES: &[Role] = &[
    Name, Address, Table, UnitId, Type, Count, Swap, Bits, Scale, Offset, Formula, Uom, Access, Labels, Invalid,
    Refusal,
];
/// The lists of a hub, and then those of the older `platform: modbus`.
const SECTIONS: [&str; 10] =
    ["sensors", "binary_sensors", "switches", "lights", "fans", "climates", "covers", "sensor", "registers", "coils"];
/// Keys that other programs' lists of registers don't have.
const OWN_KEYS: [&str; 8] = [
    "slave",
    "device_address",
    "input_type",
    "write_type",
    "unique_id",
    "scan_interval",
    "unit_of_measurement",
    "device_class",
];
const PLAIN_KEYS: [&str; 8] = ["name", "address", "data_type", "scale", "offset", "swap", "count", "precision"];

type Cells = Vec<(Role, String)>;

fn address(entity: &Node) -> Option<&str> {
    entity.value(&["address", "register", "coil"])
}

fn is_entity(node: &Node) -> bool {
    let is_plain = node.entries().all(|(key, _)| PLAIN_KEYS.contains(&key));
    node.get("address").is_some() && (is_plain || node.entries().any(|(key, _)| OWN_KEYS.contains(&key)))
}

fn is_hub(node: &Node) -> bool {
    let is_named = node.value(&["platform"]) == Some("modbus")
        || matches!(node.value(&["type"]), Some("serial" | "tcp" | "udp" | "rtuovertcp"));
    let lists = SECTIONS.iter().filter_map(|section| Some((*section, node.get(section)?.items())));
    lists.into_iter().any(|(section, entities)| {
        entities.iter().any(|entity| {
            address(entity).is_some() && (is_named || SECTIONS[..7].contains(&section) && is_entity(entity))
        })
    })
}

pub fn sheets(root: &Node, budget: &mut Budget, doubts: &mut Doubts) -> Result<Vec<Sheet>, String> {
    let mut hubs = Vec::new();
    root.visit("", &mut |_, node| hubs.extend(is_hub(node).then_some(node)));
    let mut sheets = Vec::new();
    for hub in hubs {
        let name = cells::short(hub.value(&["name", "hub"]).unwrap_or_default());
        let wait = hub.value(&["message_wait_milliseconds"]).and_then(|text| text.parse::<u16>().ok());
        let delay = wait.map(|wait| Duration::from_millis(wait.into()));
        let mut sheet = Sheet { name, roles: ROLES, line: line(hub, doubts), delay, ..Sheet::default() };
        let sections = SECTIONS.iter().filter_map(|section| Some((*section, hub.get(section)?)));
        let entities =
            sections.flat_map(|(section, list)| list.items().into_iter().map(move |entity| (section, entity)));
        add(&mut sheet, &entities.collect::<Vec<_>>(), budget, doubts)?;
        sheets.push(sheet);
    }
    // What `sensors: !include` takes in.
    let bare: Vec<_> = root.items().into_iter().flat_map(Node::items).map(|entity| ("sensors", entity)).collect();
    if sheets.is_empty() && bare.iter().any(|(_, entity)| is_entity(entity) && entity.value(&OWN_KEYS).is_some()) {
        let mut sheet = Sheet { roles: ROLES, ..Sheet::default() };
        add(&mut sheet, &bare, budget, doubts)?;
        sheets.push(sheet);
    }
    Ok(sheets)
}

fn line(hub: &Node, doubts: &mut Doubts) -> PartialSettings {
    if hub.value(&["type"]) != Some("serial") && hub.get("baudrate").is_none() {
        return PartialSettings::default();
    }
    let parity = match hub.value(&["parity"]).map(cells::key).as_deref() {
        Some("e") => Some(Parity::Even),
        Some("o") => Some(Parity::Odd),
        Some("n") => Some(Parity::None),
        _ => None,
    };
    let number = |key| hub.value(&[key])?.parse::<u8>().ok();
    let baud = hub.value(&["baudrate"]).and_then(|text| text.parse().ok());
    if baud.is_none() || parity.is_none() {
        doubts.say("the baud rate or the parity is not in the file; give them with -b and --parity");
    }
    let mode = (hub.value(&["method"]).map(cells::key).as_deref() == Some("ascii")).then_some(Mode::Ascii);
    PartialSettings { baud, parity, data_bits: number("bytesize"), stop_bits: number("stopbits"), mode }
}

fn add(sheet: &mut Sheet, entities: &[(&str, &Node)], budget: &mut Budget, doubts: &mut Doubts) -> Result<(), String> {
    for &(section, entity) in entities {
        let name = entity.value(&["name", "unique_id"]).unwrap_or_default();
        let mut unit = entity.value(&["slave", "device_address"]).unwrap_or("1");
        if parse_integer(unit).is_none() {
            doubts.say(format!("the unit is '{}', which is not in the file; give it with -u", cells::short(unit)));
            unit = "";
        }
        let mut cells: Cells =
            vec![(Name, name.into()), (Address, address(entity).unwrap_or_default().into()), (UnitId, unit.into())];
        let table = |keys, usual| (Table, entity.value(keys).unwrap_or(usual).to_string());
        let is_switch = matches!(section, "switches" | "lights" | "fans") || entity.get("command_on").is_some();
        if is_switch {
            cells.extend([
                table(&["write_type"], if section == "coils" { "coil" } else { "holding" }),
                (Access, "rw".into()),
            ]);
            if let (Some(off), Some(on)) = (entity.value(&["command_off"]), entity.value(&["command_on"])) {
                cells.push((Labels, format!("{off}=off; {on}=on")));
            }
        } else if matches!(section, "binary_sensors" | "coils") {
            cells.extend([table(&["input_type"], "coil"), (Bits, "0".into()), (Access, "r".into())]);
        } else if section == "covers" {
            cells.push(table(&["input_type"], "holding"));
        } else {
            cells.extend([table(&["input_type", "register_type"], "holding"), (Access, "r".into())]);
            cells.extend(value_cells(entity));
        }
        sheet.push_by_role(entity.line, &cells, budget)?;
        for more in further_rows(entity, name, &cells) {
            sheet.push_by_role(entity.line, &[&cells[..], &more].concat(), budget)?;
        }
    }
    Ok(())
}

/// The type, the scale and the unit of a sensor or a climate.
fn value_cells(entity: &Node) -> Cells {
    let copied = [(Swap, "swap"), (Swap, "reverse_order"), (Uom, "unit_of_measurement"), (Formula, "value_template")];
    let mut cells: Cells =
        copied.iter().filter_map(|&(role, key)| Some((role, entity.value(&[key])?.into()))).collect();
    for (role, key) in [(Scale, "scale"), (Offset, "offset")] {
        match entity.value(&[key]) {
            Some(text) if parse_decimal(text).is_ok() => cells.push((role, text.into())),
            Some(text) => cells.push((Formula, format!("{key}: {text}"))),
            None => {}
        }
    }
    if let Some(pattern) = entity.value(&["nan_value"]) {
        cells.push((Invalid, pattern.into()));
    }
    let ty = entity.value(&["data_type"]).unwrap_or("int16");
    // Only text and the older `int`, `uint` and `float` take their size from the count.
    if matches!(ty, "string" | "int" | "uint" | "float") {
        cells.push((Count, entity.value(&["count"]).unwrap_or(if ty == "float" { "2" } else { "1" }).into()));
    }
    let structure = cells::short(entity.value(&["structure"]).unwrap_or_default());
    match members(entity).and_then(|members| members.into_iter().next()) {
        _ if ty != "custom" => cells.push((Type, ty.into())),
        Some(first) => cells.extend(first),
        None => cells.push((Refusal, format!("its structure '{structure}' is no plain run of big-endian numbers"))),
    }
    cells
}

/// The address and the type of each number in a `structure` such as `>hH2x3f`.
fn members(entity: &Node) -> Option<Vec<Cells>> {
    const MOST_BYTES: usize = 250;
    let structure = entity.value(&["structure"]).filter(|_| entity.value(&["data_type"]) == Some("custom"))?;
    let start = parse_integer(address(entity)?)?;
    let (mut members, mut bytes) = (Vec::new(), 0);
    for part in structure.strip_prefix(['>', '!'])?.split_inclusive(char::is_alphabetic) {
        let (count, code) = part.trim().split_at_checked(part.trim().len().checked_sub(1)?)?;
        for _ in 0..if count.is_empty() { 1 } else { count.parse::<u8>().ok()? } {
            if code == "x" {
                bytes += 1;
                continue;
            }
            let ty = cells::packed_type(&format!(">{code}")).filter(|_| bytes % 2 == 0 && bytes < MOST_BYTES)?;
            members.push(vec![(Address, start.saturating_add(bytes as i128 / 2).to_string()), (Type, ty.to_string())]);
            bytes += ty.bytes()?;
        }
    }
    // Swapping words reverses the whole run, and so moves its numbers.
    let is_reversed = entity.value(&["swap"]).is_some_and(|swap| swap.contains("word"));
    (!is_reversed || members.len() == 1 && !structure.contains('x')).then_some(members)
}

/// What differs in the entity's other points: a structure's rest, the copies of `virtual_count`, and a climate's settings.
fn further_rows(entity: &Node, name: &str, first: &Cells) -> Vec<Cells> {
    let mut rows = Vec::new();
    let name = cells::short(name);
    for (index, member) in members(entity).into_iter().flatten().enumerate().skip(1) {
        rows.push([vec![(Name, format!("{name} {index}"))], member].concat());
    }
    let copies = entity.value(&["virtual_count", "slave_count"]).and_then(|text| text.parse::<u8>().ok()).unwrap_or(0);
    let ty = first.iter().rfind(|(role, _)| *role == Type).and_then(|(_, ty)| cells::data_type(ty)?.name.ty.bytes());
    if let Some(start) = address(entity).and_then(parse_integer) {
        for copy in 1..=i128::from(copies) {
            let address = start.saturating_add(copy * ty.map_or(1, |bytes| bytes as i128 / 2));
            rows.push(vec![(Name, format!("{name} {copy}")), (Address, address.to_string())]);
        }
    }
    let setting = |suffix: &str, address: &str| -> Cells {
        vec![
            (Name, format!("{name} {suffix}")),
            (Address, address.into()),
            (Table, "holding".into()),
            (Access, "rw".into()),
        ]
    };
    if let Some(address) = entity.value(&["target_temp_register"]) {
        rows.push(setting("target", address));
    }
    for (key, suffix) in
        [("hvac_onoff_register", "on off"), ("hvac_mode_register", "mode"), ("fan_mode_register", "fan mode")]
    {
        let Some(register) = entity.get(key) else { continue };
        let mut row = setting(suffix, register.value(&["address"]).unwrap_or(register.text()));
        row.extend([Type, Count, Swap, Scale, Offset, Formula, Uom, Refusal].map(|role| (role, String::new())));
        let states =
            register.get("values").into_iter().flat_map(Node::entries).filter(|(_, value)| !value.text().is_empty());
        row.push((
            Labels,
            states.map(|(state, value)| format!("{}={};", value.text(), state.trim_start_matches("state_"))).collect(),
        ));
        rows.push(row);
    }
    rows
}
