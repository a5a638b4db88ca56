//! The expected points and bytes follow the source of Home Assistant 2026.12 and ESPHome 2026.10.

use crate::import::MapOptions;
use crate::import::forms::Content;
use crate::profile::{About, Access, Point, Profile};
use crate::text::joined;
use crate::value::Order;

fn read_with(text: &str, options: &MapOptions) -> Profile {
    let profile = super::read(&Content::Yaml(text), "test", options).unwrap().unwrap();
    assert_eq!(Profile::from_toml(&profile.to_toml()).unwrap().points, profile.points, "saved as TOML");
    profile
}

fn read(text: &str) -> Profile {
    read_with(text, &MapOptions::default())
}

fn home_assistant(section: &str, keys: &str) -> Profile {
    read(&format!("- {{name: hub, type: tcp, {section}: [{{name: a, address: 1, {keys}}}]}}"))
}

fn esphome(kind: &str, keys: &str) -> Profile {
    let head = "substitutions: {k: '0.5'}\nmodbus_controller: {address: 1}";
    read(&format!("{head}\n{kind}:\n- {{platform: modbus_controller, name: a, address: 8, {keys}}}"))
}

/// `name holding 2 i16 x0.1 rw`, with everything that is not the default.
fn summary(profile: &Profile) -> String {
    let point = |point: &Point| {
        let (format, scale) = (point.format, point.format.scale);
        let parts = [
            Some(format!("{} {} {}", point.name, point.place, format.ty)),
            (format.order != Order::Abcd).then(|| format.order.to_string()),
            format.field.map(|field| format!("[{field}]")),
            scale.has_factor().then(|| format!("x{scale}")),
            (!scale.offset.is_zero()).then(|| format!("{:+}", scale.offset)),
            format.inverted.then(|| "inverted".into()),
            (point.access != Access::Read).then(|| point.access.to_string()),
            point.write_multiple.then(|| "multiple".into()),
            point.unit.map(|unit| format!("@{unit}")),
        ];
        joined(parts.into_iter().flatten(), " ")
    };
    joined(profile.points.iter().map(point), "; ")
}

fn written(profile: &Profile, name: &str, value: &str) -> Option<String> {
    profile.point(name).unwrap().encode(value).ok().map(hex::encode_upper)
}

#[test]
fn home_assistant_entities_become_the_same_points() {
    for (section, keys, expected) in [
        ("sensors", "precision: 2", "a holding 1 i16"),
        ("sensors", "data_type: float32, swap: word_byte", "a holding 1-2 f32 dcba"),
        ("sensors", "scale: 10, offset: -5, input_type: input", "a input 1 i16 x10 -5"),
        (
            "sensors",
            "data_type: custom, structure: '>2x2hL'",
            "a holding 2 i16; a_1 holding 3 i16; a_2 holding 4-5 u32",
        ),
        ("sensors", "data_type: string, count: 4", "a holding 1-4 string"),
        ("sensors", "data_type: int32, virtual_count: 1", "a holding 1-2 i32; a_1 holding 3-4 i32"),
        ("binary_sensors", "input_type: discrete_input", "a discrete 1 bool"),
        ("binary_sensors", "input_type: holding", "a holding 1 u16 [0]"),
        ("switches", "write_type: coils, verify: ", "a coil 1 bool rw multiple"),
        ("switches", "write_type: coil, command_on: 0, command_off: 1", "a coil 1 bool inverted rw"),
        ("switches", "write_type: coil, command_on: 0", "a coil 1 bool"),
        ("fans", "verify: {address: 9, input_type: discrete_input}", "a holding 1 u16 w; a_state discrete 9 bool"),
        (
            "lights",
            "write_type: holdings, brightness_address: 2",
            "a holding 1 u16 rw multiple; a_brightness holding 2 u16 rw",
        ),
        ("covers", "status_register: 5, status_register_type: input", "a holding 1 u16 w; a_state input 5 u16"),
        (
            "climates",
            "current_temp_scale: 0.1, target_temp_register: 2, target_temp_write_registers: true, hvac_onoff_coil: 3",
            "a holding 1 i16 x0.1; a_target holding 2 i16 rw multiple; a_on_off coil 3 bool rw",
        ),
    ] {
        let profile = home_assistant(section, keys);
        assert_eq!((summary(&profile).as_str(), &profile.assumptions[..]), (expected, &[][..]), "{keys}");
    }
    let absent = home_assistant("sensors", "nan_value: 0x8000");
    assert_eq!(absent.points[0].reading(&[0x80, 0]).value.to_string(), "n/a");
    assert_eq!(home_assistant("sensors", "slave: 0").unit, Some(0));
    let shared = read("sensors: [&a {name: a, address: 010, slave: 2}, {<<: *a, name: b, slave: 3}]");
    assert_eq!(summary(&shared), "a holding 8 i16 @2; b holding 8 i16 @3");
}

#[test]
fn home_assistant_controls_write_the_same_bytes() {
    let switch = home_assistant("switches", "command_on: 170");
    assert_eq!(
        ["on", "off", "1"].map(|it| written(&switch, "a", it)),
        [Some("00AA".into()), Some("0000".into()), None]
    );
    let climate = home_assistant(
        "climates",
        "target_temp_register: 2, target_temp_scale: 0.5, hvac_onoff_register: 3, hvac_on_value: 85,
         hvac_mode_register: {address: 4, values: {state_heat: [7, 2], state_off: 0}}",
    );
    assert_eq!(written(&climate, "a_target", "21").unwrap(), "002A");
    assert_eq!(written(&climate, "a_target", "36"), None);
    assert_eq!(written(&climate, "a_on_off", "on").unwrap(), "0055");
    assert_eq!(written(&climate, "a_mode", "heat").unwrap(), "0007");
}

#[test]
fn esphome_entities_become_the_same_points() {
    for (kind, keys, expected) in [
        ("sensor", "value_type: FP32_R, register_type: read", "a input 8-9 f32 cdab"),
        ("sensor", "modbus_functioncode: read_input_registers", "a input 8 u16"),
        ("sensor", "value_type: S_QWORD, bitmask: 1", "a holding 8-11 i64"),
        ("sensor", "value_type: U_DWORD, register_count: 1, response_size: 4", "a holding 8 u32"),
        ("sensor", "offset: 4, bitmask: 0xFF00", "a holding 10 u16 [15-8]"),
        ("sensor", "filters: [offset: -1000, multiply: 0.1, throttle: 5s]", "a holding 8 u16 x0.1 -100"),
        ("sensor", "filters: [multiply: $k]", "a holding 8 u16 x0.5"),
        ("sensor", "lambda: 'return (x - 10) / 4.0f;'", "a holding 8 u16 x0.25 -2.5"),
        ("binary_sensor", "register_type: discrete_input, filters: [invert]", "a discrete 8 bool inverted"),
        ("number", "multiply: 10, value_type: S_WORD_S", "a holding 8 i16 badc x0.1 rw"),
        ("number", "lambda: return x * 0.1;, write_lambda: return x * 10;", "a holding 8 u16 x0.1 rw"),
        ("number", "multiply: 10, lambda: return x - 4;, write_lambda: return x*10+40;", "a holding 8 u16 x0.1 -4 rw"),
        ("select", "optionsmap: {Eco: 1}, use_write_multiple: true", "a holding 8 u16 rw multiple"),
        ("switch", "register_type: coil, offset: 3, inverted: true", "a coil 11 bool inverted rw"),
        ("output", "register_type: coil", "a coil 8 bool w"),
        ("text_sensor", "response_size: 5", "a holding 8-10 string"),
    ] {
        let profile = esphome(kind, keys);
        assert_eq!((summary(&profile).as_str(), &profile.assumptions[..]), (expected, &[][..]), "{keys}");
    }
}

#[test]
fn an_esphome_switch_writes_its_whole_register() {
    for (keys, on, off) in
        [("offset: 0", "FFFF", "0000"), ("bitmask: 4", "0004", "0000"), ("bitmask: 4, inverted: true", "0000", "0004")]
    {
        let profile = esphome("switch", &format!("register_type: holding, {keys}"));
        assert_eq!(["on", "off"].map(|it| written(&profile, "a", it).unwrap()), [on, off], "{keys}");
        assert_eq!(profile.points[0].format.mask(2), [0xFF, 0xFF]);
    }
    let shared = esphome("switch", "bitmask: 1}\n- {platform: modbus_controller, name: b, address: 8, bitmask: 2");
    assert_eq!(summary(&shared), "a holding 8 u16 [0]; b holding 8 u16 [1]");
}

#[test]
fn a_point_is_read_only_if_its_frame_would_differ() {
    for (kind, keys, reason) in [
        ("number", "lambda: return x * 0.1;", "write_lambda"),
        ("number", "write_lambda: 'payload.push_back(x); return x;'", "write_lambda"),
        ("number", "bitmask: 0xFF00", "bitmask"),
        ("number", "register_count: 2", "register_count"),
        ("select", "optionsmap: {Eco: 1}, write_lambda: return value + 1;", "write_lambda"),
        ("switch", "register_type: read", "another table"),
        ("output", "max_power: 0.5", "max_power"),
    ] {
        let profile = esphome(kind, keys);
        assert_eq!(profile.points[0].access, Access::Read, "{keys}");
        assert!(profile.load_notes.iter().any(|note| note.contains(reason)), "{keys}: {:?}", profile.load_notes);
    }
}

#[test]
fn an_unknown_key_or_formula_is_an_assumption() {
    for (profile, about, word) in [
        (esphome("sensor", "word_swap: true"), About::Type, "'word_swap'"),
        (esphome("number", "lambda: 'return x * x;'"), About::Scale, "raw"),
        (esphome("sensor", "filters: [multiply: 0.1, calibrate_linear: [0 -> 1]]"), About::Scale, "raw"),
        (esphome("sensor", "modbus_controller_id: elsewhere"), About::Address, "unit"),
        (home_assistant("sensors", "scale: !secret k"), About::Scale, "raw"),
        (home_assistant("switches", "verify: {mask: 1}"), About::Type, "'mask'"),
        (read("{type: tcp, base: 1, sensors: [{name: a, address: 1}]}"), About::Type, "'base'"),
    ] {
        let [assumption] = &profile.assumptions[..] else { panic!("{:?}", profile.assumptions) };
        assert_eq!((assumption.about, &assumption.points[..]), (about, &["a".to_string()][..]));
        assert!(assumption.message.contains(word) && profile.points[0].format.scale.is_identity(), "{assumption:?}");
    }
}

#[test]
fn json_may_have_an_escaped_emoji() {
    let profile = home_assistant("sensors", r#"unit_of_measurement: "\ud83d\ude00 \\ud83d""#);
    assert_eq!(profile.points[0].uom, "\u{1F600} \\ud83d");
}

#[test]
fn esphome_packages_are_merged_in_order() {
    let package = "packages:\n  a:\n    substitutions: {unit: '1'}\n    modbus_controller: [{id: c, address: $unit}]
    sensor: [{platform: modbus_controller, id: p, address: 6, filters: [multiply: 2]}, {platform: modbus_controller, id: q, address: 7}]\n";
    assert_eq!(read(&format!("substitutions: {{unit: '7'}}\n{package}")).unit, Some(7));
    let changes = "modbus_controller: [{id: !extend c, address: 9}]
sensor: [{id: !extend p, name: P2, filters: [multiply: 3]}, {id: !remove q}]";
    let profile = read(&format!("{package}{changes}"));
    assert_eq!((profile.unit, summary(&profile).as_str()), (Some(9), "p2 holding 6 u16 x6"));
}

#[test]
fn each_of_two_buses_has_its_own_settings() {
    let text = "uart: [{id: u1, baud_rate: 9600}, {id: u2, baud_rate: 19200}]
modbus: [{id: m1, uart_id: u1}, {id: m2, uart_id: u2}]
modbus_controller: [{id: c1, modbus_id: m1}, {id: c2, modbus_id: m2, address: 4}]
sensor:
- {platform: modbus_controller, modbus_controller_id: c1, name: a, address: 1}
- {platform: modbus_controller, modbus_controller_id: c2, name: b, address: 1}";
    assert_eq!(read(text).assumptions_of(["b"])[0].option, "--sheet 2");
    let second = read_with(text, &MapOptions { sheet: Some("m2".into()), ..MapOptions::default() });
    assert_eq!((second.line.baud, second.unit, second.points.len()), (Some(19200), Some(4), 1));
    assert_eq!(second.assumptions, []);
}
