//! ESPHome's `modbus_controller`, as of version 2026.10. Keys of earlier versions are read too.

mod config;
mod points;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use self::config::Config;
use super::entity::{Entity, Keys, Unit};
use super::{Bus, bus_name};
use crate::import::cells;
use crate::import::forms::yaml::Node;
use crate::profile::{Numbering, Point};
use crate::settings::{Parity, PartialSettings};

const UART_KEYS: &str = "id baud_rate data_bits stop_bits parity tx_ rx_ flow_control_pin port flush_timeout \
    clock_source debug setup_priority";
const BUS_KEYS: &str = "id uart_id role flow_control_pin send_wait_time turnaround_time disable_crc setup_priority";
const CONTROLLER_KEYS: &str = "id modbus_id address command_throttle update_interval allow_duplicate_commands \
    max_cmd_retries offline_skip_updates continuous allow_broadcast_read setup_priority on_";

/// Empty if the file has no entity of this platform.
pub fn buses(root: &Node, numbering: Numbering) -> Vec<Bus> {
    let config = Config::read(root);
    let [uarts, hubs, controllers] = ["uart", "modbus", "modbus_controller"].map(|kind| Parts::new(&config, kind));
    let mut buses: Vec<Bus> = Vec::new();
    let (mut bus_indexes, mut known_controllers) = (HashMap::new(), HashMap::new());
    for (kind, keys) in config.entities() {
        let (index, unit, unknown) = known_controllers.entry(keys.text("modbus_controller_id")).or_insert_with(|| {
            let controller = controllers.used_by(Some(&keys));
            let hub = hubs.used_by(controller);
            let uart = uarts.used_by(hub);
            let id = hub.and_then(|hub| hub.text("id")).or_else(|| controller?.text("modbus_id"));
            let index = *bus_indexes.entry(id.clone()).or_insert(buses.len());
            if index == buses.len() {
                buses.push(Bus { name: bus_name(id, index), line: uart.map(line), ..Bus::default() });
            }
            let delays = [(controller, "command_throttle"), (hub, "turnaround_time")];
            let delays = delays.iter().filter_map(|(part, key)| crate::duration::parse(&(*part)?.text(key)?).ok());
            buses[index].delay = delays.chain(buses[index].delay).max();
            let unit = controller.map(|keys| keys.text("address").map_or(Unit::Stated(1), |text| Unit::parse(&text)));
            let parts = [(controller, CONTROLLER_KEYS), (hub, BUS_KEYS), (uart, UART_KEYS)];
            let unknown: Vec<_> = parts.iter().filter_map(|(part, known)| Some((*part)?.unknown(&[known]))).collect();
            (index, unit.unwrap_or(Unit::NotInFile), unknown.concat())
        });
        let name = keys.text("name").filter(|name| !cells::is_blank(name)).or(keys.text("id")).unwrap_or_default();
        let mut entity =
            Entity::new(name, keys.layers[0].line, *unit, numbering).filled(|entity| points::read(entity, kind, &keys));
        entity.note_unknown(unknown);
        buses[*index].entities.push(entity);
    }
    buses.iter_mut().for_each(protect_shared_registers);
    buses
}

/// The `uart`, `modbus` or `modbus_controller` entries.
struct Parts<'a> {
    id_key: String,
    by_id: HashMap<String, Keys<'a>>,
    only: Option<Keys<'a>>,
}

impl<'a> Parts<'a> {
    fn new(config: &'a Config, kind: &str) -> Self {
        let parts = config.section(kind);
        let only = parts.first().filter(|_| parts.len() == 1).cloned();
        let by_id = parts.into_iter().filter_map(|part| Some((part.text("id")?, part))).collect();
        Self { id_key: format!("{kind}_id"), by_id, only }
    }

    /// The part that `user` names, or else the only one.
    fn used_by(&self, user: Option<&Keys>) -> Option<&Keys<'a>> {
        user.and_then(|user| user.text(&self.id_key)).map_or(self.only.as_ref(), |id| self.by_id.get(&id))
    }
}

fn line(uart: &Keys) -> PartialSettings {
    let parity = match uart.text("parity").unwrap_or("none".into()).to_lowercase().as_str() {
        "even" => Some(Parity::Even),
        "odd" => Some(Parity::Odd),
        "none" => Some(Parity::None),
        _ => None,
    };
    let bits = |key| uart.integer(key).ok().flatten();
    let baud = uart.integer("baud_rate").ok().flatten();
    PartialSettings { baud, parity, data_bits: bits("data_bits"), stop_bits: bits("stop_bits"), mode: None }
}

/// ESPHome clears the other bits when it writes a switch. That must not change another point.
fn protect_shared_registers(bus: &mut Bus) {
    let mut fields: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for entity in &bus.entities {
        for point in &entity.points {
            fields.entry((entity.unit, point.place)).or_default().extend(point.format.field.map(|field| field.low));
        }
    }
    for entity in &mut bus.entities {
        let is_shared = |point: &Point| point.format.clears_other_bits && fields[&(entity.unit, point.place)].len() > 1;
        if entity.points.iter().any(is_shared) {
            entity.read_only = Some("ESPHome would also clear the bits of other points in the same register");
        }
    }
}
