//! The entities that write: switches, lights, fans, covers and climates.

use std::collections::BTreeMap;

use super::sensor::{VALUE_KEYS, members, steps};
use super::{ENTITY_KEYS, table, table_or};
use crate::codec::Table;
use crate::import::forms::yaml::Node;
use crate::import::programs::entity::{Entity, EntityError, Keys, Result};
use crate::profile::{Access, Point};
use crate::value::{Decimal, Format, parse_integer};

const SWITCH_KEYS: &str =
    "write_type command_on command_off verify brightness_address color_temp_address min_temp max_temp";
const VERIFY_KEYS: &str = "address input_type state_on state_off delay";
const COVER_KEYS: &str =
    "input_type state_open state_closed state_opening state_closing status_register status_register_type";
const CLIMATE_KEYS: &str = "target_temp_register target_temp_write_registers target_temp_scale target_temp_offset \
    current_temp_scale current_temp_offset min_temp max_temp temp_step temperature_unit write_registers hvac_on_value \
    hvac_off_value hvac_onoff_register hvac_onoff_coil hvac_mode_register hvac_action_register fan_mode_register \
    swing_mode_register";
/// The order of the addresses in a `target_temp_register` list.
const HVAC_MODES: [&str; 7] = ["auto", "cool", "dry", "fan only", "heat", "heat cool", "off"];

/// Values with their names. Home Assistant writes the first value that has a name.
type States = Vec<(u16, String)>;

pub fn switch(entity: &mut Entity, keys: &Keys, address: u32, default: Table) -> Result<()> {
    entity.note_unknown(&keys.unknown(&[ENTITY_KEYS, SWITCH_KEYS]));
    let (table, write_multiple) = table(keys, "write_type")?.unwrap_or((default, false));
    let commands = [keys.integer("command_on")?.unwrap_or(1), keys.integer("command_off")?.unwrap_or(0)];
    let states: States = commands.into_iter().zip(["on", "off"].map(String::from)).collect();
    add_control(entity, "", (table, address), &states)?.write_multiple = write_multiple;

    if let Some(verify) = keys.get("verify").map(Keys::of) {
        entity.note_unknown(&verify.unknown(&[VERIFY_KEYS]));
        let at = (table_or(&verify, "input_type", table)?, verify.integer("address")?.unwrap_or(address));
        let mut verified = States::new();
        for (command, name) in &states {
            let values = numbers(&verify, &format!("state_{name}"))?;
            verified.extend(
                if values.is_empty() { vec![*command] } else { values }.into_iter().map(|it| (it, name.clone())),
            );
        }
        if at != (table, address) || verified != states {
            add_state(entity, at, &verified)?;
        }
    }
    for (key, suffix) in [("brightness_address", "brightness"), ("color_temp_address", "color temp")] {
        if let Some(address) = keys.integer(key)?.filter(|address| *address != 0) {
            let point = add_control(entity, suffix, (Table::Holding, address), &[])?;
            (point.min, point.max, point.uom) = (Some(Decimal::ZERO), Some(Decimal::ONE_HUNDRED), "%".into());
        }
    }
    Ok(())
}

pub fn cover(entity: &mut Entity, keys: &Keys, address: u32) -> Result<()> {
    entity.note_unknown(&keys.unknown(&[ENTITY_KEYS, COVER_KEYS]));
    let table = table_or(keys, "input_type", Table::Holding)?;
    let status: Option<u32> = keys.integer("status_register")?;
    let mut states = States::new();
    for (name, default) in [("open", 1), ("closed", 0), ("opening", 2), ("closing", 3)] {
        // Home Assistant ignores these keys for a coil that has no status register.
        let stated = keys.integer(&format!("state_{name}"))?.filter(|_| !table.is_bits() || status.is_some());
        states.push((stated.unwrap_or(default), name.into()));
    }
    add_control(entity, "", (table, address), &states[..2])?;
    if let Some(status) = status.filter(|status| *status != 0) {
        add_state(entity, (table_or(keys, "status_register_type", Table::Holding)?, status), &states)?;
    }
    Ok(())
}

pub fn climate(entity: &mut Entity, keys: &Keys, address: u32) -> Result<()> {
    entity.note_unknown(&keys.unknown(&[ENTITY_KEYS, VALUE_KEYS, CLIMATE_KEYS]));
    let [(0, format)] = members(keys)?[..] else {
        return Err(EntityError::Structure(keys.text("structure").unwrap_or_default()));
    };
    let uom = if keys.text("temperature_unit").as_deref() == Some("F") { "°F" } else { "°C" };
    entity.add("", (table_or(keys, "input_type", Table::Holding)?, address), format, None)?.uom = uom.into();
    entity.convert(&steps(keys, "current_temp_"));

    let mut targets = numbers(keys, "target_temp_register")?;
    if targets.iter().all(|target| *target == targets[0]) {
        targets.truncate(1);
    }
    let limits = [keys.decimal("min_temp")?.unwrap_or(5.into()), keys.decimal("max_temp")?.unwrap_or(35.into())];
    let write_multiple = keys.flag("target_temp_write_registers")?;
    for (target, mode) in targets.iter().zip(HVAC_MODES) {
        let suffix = if targets.len() == 1 { "target".into() } else { format!("target {mode}") };
        entity.add(&suffix, (Table::Holding, u32::from(*target)), format, None)?.uom = uom.into();
        if let (Some(_), Some(point)) = (entity.convert(&steps(keys, "target_temp_")), entity.points.last_mut()) {
            (point.min, point.max) = (Some(limits[0].min(limits[1])), Some(limits[1]));
            (point.access, point.write_multiple) = (Access::ReadWrite, write_multiple);
        }
    }

    if let Some(address) = keys.integer("hvac_onoff_register")? {
        let (on, off) = (keys.integer("hvac_on_value")?.unwrap_or(1), keys.integer("hvac_off_value")?.unwrap_or(0));
        let point =
            add_control(entity, "on off", (Table::Holding, address), &[(on, "on".into()), (off, "off".into())])?;
        point.write_multiple = keys.flag("write_registers")?;
    }
    if let Some(address) = keys.integer("hvac_onoff_coil")? {
        add_control(entity, "on off", (Table::Coil, address), &[])?;
    }
    for (key, suffix) in
        [("hvac_mode", "mode"), ("fan_mode", "fan mode"), ("swing_mode", "swing mode"), ("hvac_action", "action")]
    {
        if let Some(register) = keys.get(&format!("{key}_register")).filter(|node| node.get("address").is_some()) {
            add_mode(entity, suffix, &Keys::of(register))?;
        }
    }
    Ok(())
}

/// A register with an `address` and named `values`.
fn add_mode(entity: &mut Entity, suffix: &str, keys: &Keys) -> Result<()> {
    entity.note_unknown(&keys.unknown(&["address values write_registers input_type"]));
    let address = *numbers(keys, "address")?.first().ok_or(EntityError::Missing("address"))?;
    let mut states = States::new();
    for (key, node) in keys.get("values").into_iter().flat_map(Node::entries) {
        let name = key.trim_start_matches("swing_mode_").trim_start_matches("state_").trim_start_matches("action_");
        states.extend(numbers_in(node, key)?.into_iter().map(|value| (value, name.to_string())));
    }
    let point = add_control(entity, suffix, (table_or(keys, "input_type", Table::Holding)?, address.into()), &states)?;
    // An address in a list selects function 16.
    point.write_multiple = keys.flag("write_registers")? || keys.get("address").is_some_and(Node::is_list);
    if suffix == "action" {
        point.access = Access::Read;
    }
    Ok(())
}

/// Adds a point that is written with one of `states`. For a coil, the first two states are its on and off.
fn add_control<'e>(
    entity: &'e mut Entity,
    suffix: &str,
    at: (Table, u32),
    states: &[(u16, String)],
) -> Result<&'e mut Point> {
    let first_off = states.iter().find(|(_, name)| *name != states[0].1);
    let bits = states.first().zip(first_off).map(|(on, off)| (on.0 != 0, off.0 != 0)).filter(|_| at.0.is_bits());
    if at.0.is_writable() && bits.is_some_and(|(on, off)| on == off) {
        entity.read_only = Some("Home Assistant sends the same coil state for both of its commands");
    }
    let point = entity.add(suffix, at, Format::default(), None)?;
    point.access = if at.0.is_writable() { Access::ReadWrite } else { Access::Read };
    point.format.inverted = bits == Some((false, true));
    let mut labels = BTreeMap::new();
    if !at.0.is_bits() {
        for (index, (value, name)) in states.iter().enumerate() {
            let is_first = index == 0 || states[index - 1].1 != *name;
            labels.entry(i64::from(*value)).or_insert(if is_first {
                name.clone()
            } else {
                format!("{name} ({value})")
            });
        }
    } else if let Some(((_, on), (_, off))) = states.first().zip(first_off) {
        labels = [(1, on.clone()), (0, off.clone())].into();
    }
    point.set_labels(labels, None);
    Ok(point)
}

/// Home Assistant reads the state here, and never reads the address that it writes.
fn add_state(entity: &mut Entity, at: (Table, u32), states: &States) -> Result<()> {
    add_control(entity, "state", at, states)?.access = Access::Read;
    let state = entity.points[1].name.clone();
    if let Some(command) = entity.points.first_mut().filter(|point| point.access == Access::ReadWrite) {
        command.access = Access::Write;
        command.description = format!("its state is read from {}", crate::profile::select::slug(&state));
    }
    Ok(())
}

/// One number, or a list of numbers.
fn numbers(keys: &Keys, key: &str) -> Result<Vec<u16>> {
    keys.get(key).map_or(Ok(Vec::new()), |node| numbers_in(node, key))
}

fn numbers_in(node: &Node, key: &str) -> Result<Vec<u16>> {
    let nodes = if node.is_list() { node.items() } else { vec![node] };
    let number = |text: &str| {
        let error =
            || EntityError::Unreadable { key: key.into(), text: text.into(), expected: "a number from 0 to 65535" };
        parse_integer(text).and_then(|number| u16::try_from(number).ok()).ok_or_else(error)
    };
    nodes.into_iter().map(Node::text).filter(|text| !text.is_empty()).map(number).collect()
}
