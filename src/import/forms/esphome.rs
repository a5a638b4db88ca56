//! ESPHome's `modbus_controller`. The defaults are those of its 2024.10.

use std::collections::HashMap;

use super::yaml::Node;
use crate::codec::Table as Tables;
use crate::import::doubts::Doubts;
use crate::import::formula::Linear;
use crate::import::headings::Role::{self, *};
use crate::import::sheet::{Budget, Sheet};
use crate::import::{cells, tables};
use crate::settings::{Parity, PartialSettings};
use crate::value::parse_integer;

const ROLES: &[Role] =
    &[Name, Address, Table, UnitId, Type, Bytes, Bits, Scale, Offset, Formula, Uom, Access, Min, Max, Labels, Refusal];
/// Filters that choose among the values or smooth them, and leave their meaning alone.
const HARMLESS: &str = "throttle throttle_average throttle_with_priority heartbeat debounce delta median min max quantile round \
    round_to_multiple_of sliding_window_moving_average exponential_moving_average filter_out clamp timeout skip_initial or \
    delayed_on delayed_off delayed_on_off settle to_upper to_lower";
/// No name or number is longer, however its substitutions nest.
const LONGEST: usize = 2000;

type Cells = Vec<(Role, String)>;

/// The parts of a configuration that its sensors refer to.
#[derive(Default)]
struct Config<'a> {
    substitutions: HashMap<&'a str, &'a str>,
    /// `uart`, `modbus` and `modbus_controller` entries, by that key and their id, and the first under no id.
    parts: HashMap<(&'a str, String), &'a Node>,
}

/// `None` if the file has no such platform.
pub fn sheet(root: &Node, budget: &mut Budget, doubts: &mut Doubts) -> Result<Option<Sheet>, String> {
    let (mut config, mut parts, mut entities) = (Config::default(), Vec::new(), Vec::new());
    root.visit("", &mut |key, node| match key {
        _ if node.value(&["platform"]) == Some("modbus_controller") => entities.push((key, node)),
        "substitutions" | "defaults" => {
            config.substitutions.extend(node.entries().map(|(name, value)| (name, value.text())))
        }
        "uart" | "modbus" | "modbus_controller" if !node.is_list() => parts.push((key, node)),
        _ => {}
    });
    for (key, node) in parts {
        config.parts.entry((key, String::new())).or_insert(node);
        config.parts.insert((key, config.value(node, "id").unwrap_or_default()), node);
    }
    let Some((_, first)) = entities.first() else { return Ok(None) };
    let controller = config.part("modbus_controller", first);
    let uart =
        config.part("uart", controller.and_then(|controller| config.part("modbus", controller)).unwrap_or(first));
    let throttle = controller.and_then(|controller| config.value(controller, "command_throttle"));
    let mut sheet = Sheet {
        roles: ROLES,
        line: uart.map(|uart| config.line(uart, doubts)).unwrap_or_default(),
        delay: throttle.and_then(|text| crate::duration::parse(&text).ok()).filter(|delay| !delay.is_zero()),
        ..Sheet::default()
    };
    let mut units = HashMap::new();
    for (kind, entity) in entities {
        let id = config.value(entity, "modbus_controller_id");
        let unit = units.entry(id).or_insert_with(|| config.unit(entity, doubts));
        let name = config.value(entity, "name").filter(|name| !cells::is_blank(name)).or(config.value(entity, "id"));
        let mut cells = vec![(Name, name.unwrap_or_default()), (UnitId, unit.clone())];
        match config.layout(kind, entity) {
            Ok(layout) => cells.extend(layout),
            Err(why) => cells.push((Refusal, why)),
        }
        cells.extend(config.meaning(kind, entity));
        sheet.push_by_role(entity.line, &cells, budget)?;
    }
    Ok(Some(sheet))
}

impl Config<'_> {
    /// With `$name` and `${name}` replaced, where they are known.
    fn expand(&self, text: &str) -> String {
        let mut text = text[..text.floor_char_boundary(LONGEST)].to_string();
        // A substitution may use another.
        for _ in 0..4 {
            let mut pieces = text.split('$');
            let mut expanded = pieces.next().unwrap_or_default().to_string();
            for piece in pieces {
                let bare =
                    piece.split_at(piece.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(piece.len()));
                let (name, rest) = piece.strip_prefix('{').and_then(|inner| inner.split_once('}')).unwrap_or(bare);
                match self.substitutions.get(name.trim()).filter(|value| expanded.len() + value.len() <= LONGEST) {
                    Some(value) => expanded.extend([value, rest]),
                    None => expanded.extend(["$", piece]),
                }
            }
            if std::mem::replace(&mut text, expanded) == text {
                break;
            }
        }
        text
    }

    fn value(&self, node: &Node, key: &str) -> Option<String> {
        node.value(&[key]).map(|text| self.expand(text))
    }

    /// The `kind` of part that `user` names, or else the first.
    fn part<'k>(&'k self, kind: &'k str, user: &Node) -> Option<&'k Node> {
        self.parts.get(&(kind, self.value(user, &format!("{kind}_id")).unwrap_or_default())).copied()
    }

    fn unit(&self, entity: &Node, doubts: &mut Doubts) -> String {
        let unit = self.part("modbus_controller", entity).and_then(|controller| self.value(controller, "address"));
        unit.filter(|unit| parse_integer(unit).is_some()).unwrap_or_else(|| {
            doubts.say("the controller's address is not in the file; give it with -u");
            String::new()
        })
    }

    fn line(&self, uart: &Node, doubts: &mut Doubts) -> PartialSettings {
        let parity = match self.value(uart, "parity").unwrap_or_default().to_lowercase().as_str() {
            "even" => Some(Parity::Even),
            "odd" => Some(Parity::Odd),
            "none" | "" => Some(Parity::None),
            _ => None,
        };
        let baud = self.value(uart, "baud_rate").and_then(|text| text.parse().ok());
        if baud.is_none() || parity.is_none() {
            doubts.say("the baud rate or the parity is not in the file; give them with -b and --parity");
        }
        let number = |key| self.value(uart, key)?.parse::<u8>().ok();
        PartialSettings { baud, parity, data_bits: number("data_bits"), stop_bits: number("stop_bits"), mode: None }
    }

    /// Where the value is, and its type.
    fn layout(&self, kind: &str, entity: &Node) -> Result<Cells, String> {
        let number = |key: &str| match self.value(entity, key) {
            Some(text) => parse_integer(&text)
                .and_then(|number| u64::try_from(number).ok())
                .map(Some)
                .ok_or(format!("its {key} '{}' is no number", cells::short(&text))),
            None => Ok(None),
        };
        if entity.get("custom_command").is_some() {
            return Err("it is read with a custom command".into());
        }
        // The earliest versions name the function.
        let by_function = self.value(entity, "modbus_functioncode").and_then(|name| tables::named(&name));
        let table = self.value(entity, "register_type").unwrap_or(by_function.unwrap_or_default().to_string());
        let table = table.replace("read", "input");
        let is_bits = tables::named(&table).is_some_and(Tables::is_bits);
        // The offset counts bytes, or coils.
        let offset = number("offset")?.or(number("byte_offset")?).unwrap_or(0);
        if !is_bits && offset % 2 == 1 {
            return Err("its offset starts in the middle of a register".into());
        }
        let address =
            number("address")?.ok_or("it has no address")?.saturating_add(if is_bits { offset } else { offset / 2 });
        let mut cells = vec![(Table, table), (Address, format!("{address:#x}"))];
        let mut ty =
            self.value(entity, "value_type").unwrap_or("U_WORD".into()).to_uppercase().replace("RAW", "U_WORD");
        let is_hex = self
            .value(entity, "raw_encode")
            .is_some_and(|encoding| !matches!(&*encoding.to_uppercase(), "NONE" | "ANSI"));
        let bytes = number("response_size")?.or(number("register_count")?.map(|count| count.saturating_mul(2)));
        if kind == "text_sensor" {
            let ty = match bytes.unwrap_or(2) {
                _ if !is_hex && entity.get("lambda").is_none() => "string",
                1 | 2 => "u16",
                4 => "u32",
                8 => "u64",
                _ if is_hex => return Err("it is a run of bytes, and no number or text".into()),
                _ => "string",
            };
            cells.extend([(Type, ty.into()), (Bytes, bytes.unwrap_or(2).to_string())]);
            return Ok(cells);
        }
        let all = if ty.contains("_WORD") { 0xFFFF } else { 0xFFFF_FFFF };
        if let Some(mask) = number("bitmask")?.filter(|mask| mask & all != all && !is_bits) {
            let (mask, low) = (mask & all, mask.trailing_zeros());
            if mask == 0 || !((mask >> low) + 1).is_power_of_two() {
                return Err(format!("the bits of its mask {mask:#X} are not one run"));
            }
            cells.push((Bits, format!("{}-{low}", mask.ilog2())));
            ty = ty.replace("S_", "U_");
        }
        cells.push((Type, ty));
        Ok(cells)
    }

    /// What the raw number becomes, and whether it may be written.
    fn meaning(&self, kind: &str, entity: &Node) -> Cells {
        let copied = [(Uom, "unit_of_measurement"), (Min, "min_value"), (Max, "max_value")];
        let mut cells: Cells =
            copied.iter().filter_map(|&(role, key)| Some((role, self.value(entity, key)?))).collect();
        let options = entity.get("optionsmap").into_iter().flat_map(Node::entries);
        let label = |(label, value): (&str, &Node)| {
            format!("{}={};", self.expand(value.text()), label.replace([':', '=', ';'], " "))
        };
        cells.push((Labels, options.map(label).collect()));

        let mut steps = Vec::from_iter(self.value(entity, "lambda").map(|code| code.replace("!lambda", "")));
        // This one is applied on the way to the device.
        steps.extend(self.value(entity, "multiply").map(|factor| format!("x / ({factor})")));
        for filter in entity.get("filters").map(Node::items).unwrap_or_default() {
            for (name, argument) in
                filter.entries().filter(|(name, _)| !HARMLESS.split_whitespace().any(|known| known == *name))
            {
                let argument = self.expand(argument.text());
                steps.push(match name {
                    "multiply" => format!("x * ({argument})"),
                    "offset" => format!("x + ({argument})"),
                    "lambda" => argument.replace("!lambda", ""),
                    other => format!("{other} filter"),
                });
            }
        }
        let read = steps.iter().try_fold(Linear::RAW, |so_far, step| so_far.through(step));
        match read.and_then(Linear::scale) {
            Some(scale) => cells.extend([(Scale, scale.to_string()), (Offset, scale.offset.to_string())]),
            None => cells.push((Formula, format!("lambda: {}", steps.join(", ")))),
        }
        // A write must be the reverse of a read, or it would not send what ESPHome does.
        let is_reversible = match self.value(entity, "write_lambda") {
            Some(code) => read.and_then(|read| read.through(&code)?.scale()).is_some_and(|both| both.is_identity()),
            None => entity.get("lambda").or(entity.get("filters")).is_none(),
        };
        let access = match kind {
            "number" | "select" | "switch" if is_reversible => "rw",
            "output" if is_reversible => "w",
            _ => "r",
        };
        cells.push((Access, access.into()));
        cells
    }
}
