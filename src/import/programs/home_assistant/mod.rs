//! Home Assistant's `modbus:`, as of version 2026.12. Keys of the older `platform: modbus` are read too.

mod controls;
mod sensor;

use std::time::Duration;

use super::entity::{Entity, EntityError, Keys, Result, Unit};
use super::{Bus, bus_name, check_count};
use crate::codec::{Mode, Table};
use crate::import::Error;
use crate::import::forms::yaml::Node;
use crate::profile::{About, Numbering};
use crate::settings::{Parity, PartialSettings};

const SECTIONS: [&str; 7] = ["sensors", "binary_sensors", "switches", "lights", "fans", "climates", "covers"];
const OLD_SECTIONS: [&str; 3] = ["sensor", "registers", "coils"];
const HUB_KEYS: &str = "name hub platform type host port method baudrate bytesize parity stopbits timeout delay \
    message_wait_milliseconds retries retry_on_empty close_comm_on_error scan_interval";
const ENTITY_KEYS: &str = "name unique_id hub address register coil slave device_address scan_interval \
    lazy_error_count device_class state_class icon";
/// Keys that the register lists of other programs don't have.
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

/// Empty if the file has no hub and no entity.
pub fn buses(root: &Node, numbering: Numbering) -> std::result::Result<Vec<Bus>, Error> {
    let mut hubs = Vec::new();
    root.visit("", &mut |_, node| hubs.extend(is_hub(node).then_some(node)));
    let mut count = 0;
    let mut read = |section: Option<&str>, node: &Node, unknown: &[String]| {
        let mut entity = entity(section, node, numbering);
        entity.note_unknown(unknown);
        count += entity.points.len();
        check_count(count).map(|()| entity)
    };
    let mut buses = Vec::new();
    for node in hubs {
        let hub = Keys::of(node);
        let unknown = hub.unknown(&[&[HUB_KEYS][..], &SECTIONS, &OLD_SECTIONS].concat());
        let mut entities = Vec::new();
        for section in SECTIONS.into_iter().chain(OLD_SECTIONS) {
            for node in hub.get(section).map(Node::items).unwrap_or_default() {
                entities.push(read(Some(section), node, &unknown)?);
            }
        }
        let wait: Option<u16> = hub.integer("message_wait_milliseconds").unwrap_or(None);
        let delay = wait.map(|wait| Duration::from_millis(wait.into()));
        let name = bus_name(hub.text("name").or(hub.text("hub")), buses.len());
        buses.push(Bus { name, line: line(&hub), delay, entities });
    }
    // A file for `sensors: !include` has only the entities.
    let bare: Vec<&Node> = root.items().into_iter().flat_map(Node::items).collect();
    if buses.is_empty() && bare.iter().any(|node| is_entity(node) && node.value(&OWN_KEYS).is_some()) {
        let entities = bare.into_iter().map(|node| read(None, node, &[])).collect::<std::result::Result<_, _>>()?;
        buses.push(Bus { name: bus_name(None, 0), entities, ..Bus::default() });
    }
    Ok(buses)
}

fn is_entity(node: &Node) -> bool {
    let is_plain = node.entries().all(|(key, _)| PLAIN_KEYS.contains(&key));
    node.get("address").is_some() && (is_plain || node.entries().any(|(key, _)| OWN_KEYS.contains(&key)))
}

fn is_hub(node: &Node) -> bool {
    let is_named = node.value(&["platform"]) == Some("modbus")
        || matches!(node.value(&["type"]), Some("serial" | "tcp" | "udp" | "rtuovertcp"));
    let entities = |sections: &'static [&str]| sections.iter().filter_map(|key| node.get(key)).flat_map(Node::items);
    let has_address = |entity: &Node| entity.value(&["address", "register", "coil"]).is_some();
    is_named && entities(&SECTIONS).chain(entities(&OLD_SECTIONS)).any(has_address)
        || entities(&SECTIONS).any(is_entity)
}

fn line(hub: &Keys) -> Option<PartialSettings> {
    if hub.text("type").as_deref() != Some("serial") && hub.get("baudrate").is_none() {
        return None;
    }
    let parity = match hub.text("parity").unwrap_or_default().to_uppercase().as_str() {
        "E" => Some(Parity::Even),
        "O" => Some(Parity::Odd),
        "N" => Some(Parity::None),
        _ => None,
    };
    let bits = |key| hub.integer(key).unwrap_or(None);
    let mode = hub.text("method").is_some_and(|method| method.eq_ignore_ascii_case("ascii")).then_some(Mode::Ascii);
    let baud = hub.integer("baudrate").unwrap_or(None);
    Some(PartialSettings { baud, parity, data_bits: bits("bytesize"), stop_bits: bits("stopbits"), mode })
}

fn entity(section: Option<&str>, node: &Node, numbering: Numbering) -> Entity {
    let keys = Keys::of(node);
    let name = keys.text("name").or(keys.text("unique_id")).unwrap_or_default();
    let unit = keys.text("slave").or(keys.text("device_address")).map_or(Unit::Stated(1), |text| Unit::parse(&text));
    let has = |own: &[&str]| own.iter().any(|key| keys.get(key).is_some());
    Entity::new(name, node.line, unit, numbering).filled(|entity| {
        let address = [keys.integer("address")?, keys.integer("register")?, keys.integer("coil")?];
        let address = address.into_iter().flatten().next().ok_or(EntityError::Missing("address"))?;
        match section {
            Some("switches" | "lights" | "fans") => controls::switch(entity, &keys, address, Table::Holding),
            Some("coils") if has(&["command_on"]) => controls::switch(entity, &keys, address, Table::Coil),
            Some("binary_sensors" | "coils") => sensor::binary(entity, &keys, address),
            Some("covers") => controls::cover(entity, &keys, address),
            _ if has(&["command_on"]) || section.is_none() && has(&["command_off", "write_type", "verify"]) => {
                controls::switch(entity, &keys, address, Table::Holding)
            }
            _ if section == Some("climates") || has(&["target_temp_register"]) => {
                controls::climate(entity, &keys, address)
            }
            _ => {
                if section.is_none()
                    && !has(&["input_type", "data_type", "scale", "unit_of_measurement", "state_class"])
                {
                    let message = "the file does not say what kind of entity it is, so it is read as a sensor";
                    entity.assumptions.push((About::Table, message.into()));
                }
                sensor::sensor(entity, &keys, address)
            }
        }
    })
}

/// The table under `key`, and whether it is written with function 15 or 16.
fn table(keys: &Keys, key: &str) -> Result<Option<(Table, bool)>> {
    keys.parsed(key, "a known table", |name| match name.to_lowercase().as_str() {
        "holding" => Some((Table::Holding, false)),
        "holdings" => Some((Table::Holding, true)),
        "coil" => Some((Table::Coil, false)),
        "coils" => Some((Table::Coil, true)),
        "input" => Some((Table::Input, false)),
        "discrete_input" => Some((Table::Discrete, false)),
        _ => None,
    })
}

fn table_or(keys: &Keys, key: &str, default: Table) -> Result<Table> {
    Ok(table(keys, key)?.map_or(default, |(table, _)| table))
}
