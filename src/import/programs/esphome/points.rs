//! What ESPHome reads and writes for one entity.

use std::collections::BTreeMap;

use crate::codec::Table;
use crate::import::forms::yaml::Node;
use crate::import::formula::Linear;
use crate::import::programs::entity::{Entity, EntityError, Keys, Result};
use crate::profile::{Access, LabelKeys, Point};
use crate::value::{BitField, Format, Order, Type, parse_integer};

const USED_KEYS: &str = "platform id name modbus_controller_id address register_type modbus_functioncode value_type \
    offset byte_offset bitmask register_count response_size raw_encode lambda write_lambda filters multiply inverted \
    use_write_multiple optionsmap min_value max_value min_power max_power unit_of_measurement";
/// These change neither the frame of one point nor the meaning of its value.
const HARMLESS_KEYS: &str = "accuracy_decimals assumed_state availability cluster command_retain command_topic \
    device_class device_id disabled_by_default discovery endpoint entity_category expect_broadcast_write_response \
    expire_after force_new_range force_update icon internal mode mqtt_id on_ optimistic power_supply \
    publish_initial_state qos report restore_mode retain reuse_previous_range setup_priority skip_updates state_class \
    state_topic step subscribe_qos trigger_on_initial_state use_device_type web_server web_server_ zero_means_zero zigbee_";
/// These filters select, smooth or round values, and keep their meaning.
const HARMLESS_FILTERS: &str = "throttle throttle_average throttle_with_priority heartbeat debounce delta median min max \
    quantile round round_to_multiple_of round_to_significant_digits sliding_window_moving_average \
    exponential_moving_average filter_out clamp timeout skip_initial or delayed_on delayed_off delayed_on_off settle \
    autorepeat to_upper to_lower";
const INVERT: &str = "1 - x";

pub fn read(entity: &mut Entity, kind: &str, keys: &Keys) -> Result<()> {
    entity.note_unknown(&keys.unknown(&[USED_KEYS, HARMLESS_KEYS]));
    let point = add_point(entity, kind, keys)?;
    point.uom = keys.text("unit_of_measurement").unwrap_or_default();
    // A multi-bit mask means "on if any of these bits is set", which a scale can't invert.
    let is_one_bit = point.format.ty == Type::Bool || point.format.field.is_some_and(|field| field.width() == 1);
    let mut steps = read_steps(keys)?;
    take_not_available(point, &mut steps);
    let is_opaque = match kind {
        "switch" | "binary_sensor" => !is_one_bit,
        _ => matches!(kind, "select" | "text_sensor"),
    };
    let steps = if is_opaque && !steps.is_empty() { vec![format!("{kind}: {}", steps.join(", "))] } else { steps };
    let Some(conversion) = entity.convert(&steps) else { return Ok(()) };
    let Some(point) = entity.points.last_mut() else { return Ok(()) };
    (point.min, point.max) = (keys.decimal("min_value").unwrap_or(None), keys.decimal("max_value").unwrap_or(None));
    if point.min.zip(point.max).is_some_and(|(min, max)| min > max) {
        (point.min, point.max) = (None, None);
    }
    set_labels(point, kind, keys);
    if matches!(kind, "number" | "select" | "switch" | "output") {
        point.access = if kind == "output" { Access::Write } else { Access::ReadWrite };
        point.write_multiple = keys.flag("use_write_multiple").unwrap_or(false);
        point.format.clears_other_bits = kind == "switch" && point.format.field.is_some();
        entity.read_only = why_not_writable(point, kind, keys, conversion);
    }
    Ok(())
}

fn add_point<'e>(entity: &'e mut Entity, kind: &str, keys: &Keys) -> Result<&'e mut Point> {
    if keys.get("custom_command").or(keys.get("custom_pdu")).is_some() {
        return Err(EntityError::CustomCommand);
    }
    // The earliest versions name the function.
    let by_function = keys.parsed("modbus_functioncode", "a known function", table)?;
    let table = keys.parsed("register_type", "a known table", table)?.or(by_function).unwrap_or_default();
    // The offset counts bytes, or coils.
    let offset: u16 = keys.integer("offset")?.or(keys.integer("byte_offset")?).unwrap_or(0);
    if !table.is_bits() && offset % 2 == 1 {
        return Err(EntityError::OddOffset);
    }
    let address: u16 = keys.integer("address")?.ok_or(EntityError::Missing("address"))?;
    let at = (table, u32::from(address) + u32::from(if table.is_bits() { offset } else { offset / 2 }));
    let registers: Option<u8> = keys.integer("register_count")?.filter(|count| *count > 0);
    let bytes: Option<u8> = keys.integer("response_size")?.filter(|bytes| *bytes > 0);
    if kind == "text_sensor" {
        let bytes = bytes.map(usize::from).or(registers.map(|count| 2 * usize::from(count))).unwrap_or(2);
        return entity.add("", at, Format::plain(text_type(keys, bytes)?), Some(bytes.div_ceil(2)));
    }
    let mut format = keys.parsed("value_type", "a known type", value_type)?.unwrap_or_default();
    let mask: Option<u64> = keys.integer("bitmask")?;
    // ESPHome ignores the mask of a 64-bit value.
    if let (Some(mask), Some(size @ (2 | 4)), false) = (mask, format.ty.bytes(), table.is_bits()) {
        format = masked(format, mask, (1 << (8 * size)) - 1)?;
    }
    let point = entity.add("", at, format, None)?;
    // The device sends four bytes for one address.
    if (registers, bytes, point.place.bytes()) == (Some(1), Some(4), 4) {
        point.place = Point::new(table, point.address(), 4, format, None)?.place;
    }
    Ok(point)
}

fn table(name: &str) -> Option<Table> {
    match name.to_lowercase().as_str() {
        "holding" | "read_holding_registers" | "write_single_register" | "write_multiple_registers" => {
            Some(Table::Holding)
        }
        "read" | "input" | "read_input_registers" => Some(Table::Input),
        "coil" | "read_coils" | "write_single_coil" | "write_multiple_coils" => Some(Table::Coil),
        "discrete_input" | "read_discrete_inputs" => Some(Table::Discrete),
        _ => None,
    }
}

fn value_type(name: &str) -> Option<Format> {
    let name = name.to_uppercase();
    let (name, order) = match name.rsplit_once('_') {
        Some((name, "R")) => (name, Order::Cdab),
        Some((name @ ("U_WORD" | "S_WORD"), "S")) => (name, Order::Badc),
        _ => (&*name, Order::Abcd),
    };
    let ty = match name {
        "U_WORD" | "RAW" => Type::U16,
        "S_WORD" => Type::I16,
        "U_DWORD" => Type::U32,
        "S_DWORD" => Type::I32,
        "U_QWORD" => Type::U64,
        "S_QWORD" => Type::I64,
        "FP32" => Type::F32,
        _ => return None,
    };
    Some(Format { order, ..Format::plain(ty) })
}

/// A text sensor that shows hex digits, or has a lambda, usually holds a number.
fn text_type(keys: &Keys, bytes: usize) -> Result<Type> {
    let is_hex = keys.text("raw_encode").is_some_and(|name| !matches!(&*name.to_uppercase(), "NONE" | "ANSI"));
    Ok(match bytes {
        _ if !is_hex && keys.get("lambda").is_none() => Type::String,
        1 | 2 => Type::U16,
        4 => Type::U32,
        8 => Type::U64,
        _ if is_hex => return Err(EntityError::RawBytes),
        _ => Type::String,
    })
}

/// ESPHome applies the mask, and shifts the result down to bit 0.
fn masked(format: Format, mask: u64, all_bits: u64) -> Result<Format> {
    let mask = mask & all_bits;
    if mask == all_bits {
        return Ok(format);
    }
    if mask == 0 || !((mask >> mask.trailing_zeros()) + 1).is_power_of_two() {
        return Err(EntityError::ScatteredMask(mask));
    }
    let ty = match format.ty {
        Type::I16 => Type::U16,
        Type::I32 => Type::U32,
        ty => ty,
    };
    Ok(Format { ty, field: Some(BitField { high: mask.ilog2() as u8, low: mask.trailing_zeros() as u8 }), ..format })
}

fn formula(lambda: &str) -> String {
    lambda.replace("!lambda", "").replace("!x", "(1 - x)")
}

/// The formulas that turn the raw value into the published one, in ESPHome's order.
fn read_steps(keys: &Keys) -> Result<Vec<String>> {
    let mut steps = Vec::from_iter(keys.text("multiply").map(|factor| format!("x / ({factor})")));
    steps.extend(keys.text("lambda").map(|lambda| formula(&lambda)));
    if keys.flag("inverted")? {
        steps.push(INVERT.into());
    }
    for filters in keys.all("filters") {
        // Filters from `!include` are text.
        steps.extend(Some(filters.text().to_string()).filter(|text| !text.is_empty()));
        for filter in filters.items() {
            let without_argument = Some((filter.text(), filter)).filter(|(name, _)| !name.is_empty());
            for (name, argument) in filter.entries().chain(without_argument) {
                let argument = keys.expand(argument.text());
                steps.push(match name {
                    _ if HARMLESS_FILTERS.split_whitespace().any(|harmless| harmless == name) => continue,
                    "multiply" => format!("x * ({argument})"),
                    "offset" => format!("x + ({argument})"),
                    "invert" => INVERT.into(),
                    "lambda" => formula(&argument),
                    other => format!("{other} filter"),
                });
            }
        }
    }
    Ok(steps)
}

/// Turns the first steps into "not available" values, as long as they are `return x == NUMBER ? NAN : x;`.
fn take_not_available(point: &mut Point, steps: &mut Vec<String>) {
    let pattern = |step: &String| {
        let code: String = step.split_whitespace().collect();
        let number = code.strip_prefix("returnx==")?.strip_suffix("?NAN:x;")?;
        let number = number.strip_suffix('f').filter(|_| !number.starts_with("0x")).unwrap_or(number);
        let raw = point.format.encode(number, point.place.bytes()).ok().filter(|_| point.format.ty.is_number())?;
        Some(point.format.pattern(&raw))
    };
    let mut patterns: Vec<u64> = steps.iter().map_while(pattern).collect();
    steps.drain(..patterns.len());
    patterns.sort_unstable();
    point.invalid = patterns.into();
}

fn set_labels(point: &mut Point, kind: &str, keys: &Keys) {
    let options = keys.all("optionsmap").into_iter().flat_map(Node::entries);
    let option = |(label, value): (&str, &Node)| {
        Some((parse_integer(&keys.expand(value.text()))?.try_into().ok()?, keys.expand(label)))
    };
    let mut labels: BTreeMap<i64, String> = options.filter_map(option).collect();
    // A switch on a register writes all the bits of its mask.
    if kind == "switch" && point.format.ty != Type::Bool {
        let on = (1 << point.format.field.map_or(16, BitField::width)) - 1;
        labels = [(0, "off".into()), (on, "on".into())].into();
    }
    if !labels.is_empty() {
        point.set_labels(labels, Some(LabelKeys::Value).filter(|_| !point.format.scale.is_identity()));
    }
}

/// `read` converts a raw value. Writing the result must give that raw value again.
fn why_not_writable(point: &Point, kind: &str, keys: &Keys, read: Linear) -> Option<&'static str> {
    let inversion = keys.flag("inverted").unwrap_or(false).then(|| INVERT.to_string());
    let multiplication = || keys.text("multiply").map(|factor| format!("x * ({factor})"));
    let conversion = keys.text("write_lambda").map(|lambda| formula(&lambda)).or_else(multiplication);
    let written = inversion.iter().chain(&conversion).try_fold(read, |value, step| value.through(step));
    let is_reverse = written.and_then(Linear::scale).is_some_and(|scale| scale.is_identity());
    let registers = keys.integer::<usize>("register_count").unwrap_or(None).filter(|count| *count > 0);
    let is_level = kind == "output" && !point.place.table.is_bits();
    Some(match () {
        () if !is_reverse || kind == "select" && conversion.is_some() => {
            "ESPHome's write_lambda, or the lack of one, does not reverse what it does on reading"
        }
        () if !point.place.table.is_writable() || kind == "number" && point.place.table.is_bits() => {
            "ESPHome writes it to a holding register, and reads it from another table"
        }
        () if point.format.field.is_some() && kind != "switch" => "ESPHome ignores its bitmask when it writes",
        () if is_level && (inversion.is_some() || keys.get("min_power").or(keys.get("max_power")).is_some()) => {
            "mbdiag does not apply inverted, min_power and max_power to a level"
        }
        () if point.place.width == 4 || registers.is_some_and(|count| count != point.place.span.count()) => {
            "its register_count is not the size of its value, which changes the frame"
        }
        () if keys.text("value_type").is_some_and(|name| name.eq_ignore_ascii_case("RAW")) => {
            "ESPHome does not write a RAW value"
        }
        () if keys.flag("use_write_multiple").is_err() => "the value of use_write_multiple is not in the file",
        () if ["min_value", "max_value"].iter().any(|key| keys.decimal(key).is_err()) => {
            "its limits are not in the file"
        }
        () => return None,
    })
}
