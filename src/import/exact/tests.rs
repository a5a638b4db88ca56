//! Expected values follow each format's specification, or the source of the program that reads it.

use crate::import::MapOptions;
use crate::profile::{Access, Profile};
use crate::value::Value;

fn parse(text: &str, sheet: Option<&str>) -> Result<Profile, String> {
    let options = MapOptions { sheet: sheet.map(Into::into), ..MapOptions::default() };
    let profile = super::parse(text, "test", &options).map_err(|error| error.to_string())?.expect("a known format");
    // Everything must survive being saved.
    assert_eq!(Profile::from_toml(&profile.to_toml()).unwrap().points.len(), profile.points.len());
    Ok(profile)
}

/// `PLACE = VALUE LABEL`, when the point's registers hold `hex`.
fn reading(profile: &Profile, name: &str, hex: &str) -> String {
    let point = profile.point(name).unwrap();
    let reading = point.reading(&hex::decode(hex).unwrap());
    format!("{} = {} {}", point.place, reading.value, reading.label().unwrap_or_default()).trim().into()
}

#[track_caller]
fn assert_reads(profile: &Profile, cases: &[(&str, &str, &str)]) {
    for (name, hex, expected) in cases {
        assert_eq!(reading(profile, name, hex), *expected, "{name}");
    }
}

fn left_out(profile: &Profile) -> Vec<&str> {
    profile.left_out.iter().map(|row| row.name.as_str()).collect()
}

fn mbmap(top: &str, registers: &[&str]) -> Result<Profile, String> {
    let registers = registers.iter().map(|keys| format!("{{{keys}}}")).collect::<Vec<_>>().join(",\n");
    parse(
        &format!("{{'mbmap': 2, 'vendor': 'Acme', 'model': 'M1', {top} 'registers': [{registers}]}}")
            .replace('\'', "\""),
        None,
    )
}

#[test]
fn mbmap_applies_the_base_the_orders_and_the_defaults() {
    let profile = mbmap(
        "'address_base': 1, 'word_order': 'little', 'x_status': 'official',",
        &[
            "'name': 'Low first', 'area': 'input', 'address': '0x11', 'type': 'uint32'",
            "'name': 'Swapped', 'area': 'input', 'address': 1, 'type': 'uint32', 'byte_order': 'little'",
            "'name': 'Heat', 'area': 'holding', 'address': 65536, 'type': 'int16', 'scale': 0.1, 'offset': -40",
            "'name': 'Run', 'area': 'holding', 'address': 3, 'type': 'bool', 'bit': 9, 'byte_order': 'little'",
            "'name': 'Stage', 'area': 'holding', 'address': 3, 'type': 'uint16', 'bit': 4, 'bits': 3",
            "'name': 'Whole', 'area': 'holding', 'address': 3, 'type': 'uint16', 'bit': 4, 'length': 9",
            "'name': 'Text', 'area': 'holding', 'address': 9, 'type': 'string', 'length': 2, 'byte_order': 'little'",
        ],
    )
    .unwrap();
    assert_reads(
        &profile,
        &[
            ("low_first", "0C0D0A0B", "input 16-17 = 168496141"),
            ("swapped", "0D0C0B0A", "input 0-1 = 168496141"),
            ("heat", "0267", "holding 65535 = 21.5"),
            ("run", "0200", "holding 2 = 1"),
            ("stage", "00D0", "holding 2 = 5"),
            ("whole", "00D0", "holding 2 = 208"),
            ("text", "42412043", "holding 8-9 = ABC"),
        ],
    );
    assert!(profile.points.iter().all(|point| point.access == Access::Read));
    assert_eq!(profile.line.settings().unwrap().to_string(), "9600 8E1 RTU");
    assert_eq!((profile.status.as_str(), profile.assumptions.len()), ("official", 0));
}

#[test]
fn mbmap_sentinels_are_not_values_unless_an_enum_names_them() {
    let profile = mbmap(
        "'sentinels': {'uint16': {'0xFFFF': 'Absent'}}, 'enums': {'e': {'0': 'Off', '65535': 'All'}},",
        &[
            "'name': 'a', 'area': 'input', 'address': 0, 'type': 'uint16', 'scale': 0.1",
            "'name': 'b', 'area': 'holding', 'address': 1, 'type': 'uint16', 'enum': 'e', 'access': 'RW'",
            "'name': 'c', 'area': 'holding', 'address': 2, 'type': 'uint16', 'access': 'RW', 'write_max': 9",
        ],
    )
    .unwrap();
    assert_reads(&profile, &[("a", "FFFF", "input 0 = n/a Absent"), ("b", "FFFF", "holding 1 = 65535 All")]);
    let write = |name, value| profile.point(name).unwrap().encode(value).ok();
    assert_eq!([write("b", "off"), write("b", "7"), write("c", "9")], [0, 7, 9].map(|low| Some(vec![0, low])));
    assert_eq!([write("c", "10"), write("c", "Absent")], [None, None]);
}

#[test]
fn mbmap_has_scale_factors_references_parts_and_firmware_ranges() {
    let profile = mbmap(
        "'function_reads': [{'name': 'Status', 'function': 7}],",
        &[
            "'name': 'W', 'area': 'input', 'address': 0, 'type': 'int16', 'scale_factor': 'W SF', 'read_group': 'g'",
            "'name': 'W SF', 'area': 'input', 'address': 1, 'type': 'int16', 'read_group': 'g'",
            "'name': 'Id', 'area': 'input', 'address': 2, 'type': 'uint16', 'scale': 2, 'reference': '0x10', 'read_alone': true",
            "'name': 'E', 'area': 'input', 'address': 4, 'type': 'uint16', 'firmware_max': '2.0'",
            "'name': 'E', 'area': 'input', 'address': 6, 'type': 'uint16', 'firmware_min': '2.1'",
            "'name': 'Word', 'area': 'holding', 'address': 0, 'type': 'uint32', 'access': 'RW', 'parts': [{'name': 'Fan', 'bit': 17, 'bits': 2}]",
            "'name': 'Lost', 'area': 'input', 'address': 9, 'type': 'int16', 'scale_factor': 'w_sf'",
        ],
    )
    .unwrap();
    assert_eq!(profile.point("w").unwrap().reading_with(&[0, 125], Some(&[0xFF, 0xFF])).value.to_string(), "12.5");
    assert_eq!(profile.point("id").unwrap().reference, Some(Value::Number(16.into())));
    assert_reads(
        &profile,
        &[("e_firmware_from_2_1", "0001", "input 6 = 1"), ("word_fan", "00060000", "holding 0-1 = 3")],
    );
    assert_eq!(profile.point("word_fan").unwrap().access, Access::Read);
    assert_eq!(profile.blocks.iter().map(ToString::to_string).collect::<Vec<_>>(), ["input 2", "input 0-1"]);
    assert_eq!(left_out(&profile), ["status", "lost"]);
}

#[test]
fn mbmap_leaves_out_a_bad_register_and_refuses_a_bad_file() {
    let good = "'name': 'good', 'area': 'input', 'address': 1, 'type': 'uint16'";
    for bad in [
        "'area': 'input', 'address': 0, 'type': 'uint16'",
        "'area': 'input', 'address': 65536, 'type': 'uint32'",
        "'area': 'input', 'address': 1, 'type': 'uint16', 'access': 'RW'",
        "'area': 'input', 'address': 1, 'type': 'uint16', 'bit': 12, 'bits': 5",
        "'area': 'input', 'address': 1, 'type': 'uint16', 'enum': 'none'",
        "'area': 'input', 'address': 1, 'type': 'uint16', 'scale': [1]",
        "'area': 'input', 'address': 1, 'type': 'bool'",
        "'area': 'input', 'address': 1, 'type': 'int24'",
        "'area': 'coil', 'address': 1, 'type': 'uint16'",
        "'address': 1, 'type': 'uint16'",
    ] {
        let profile = mbmap("'address_base': 1,", &[good, &format!("'name': 'bad', {bad}")]).unwrap();
        assert_eq!((left_out(&profile), profile.points.len()), (vec!["bad"], 1), "{bad}");
    }
    for (top, key) in
        [("'address_base': 2,", "address_base"), ("'word_order': 'CDAB',", "word_order"), ("'model': 'M2',", "model")]
    {
        assert!(mbmap(top, &[good]).unwrap_err().contains(key));
    }
    assert!(parse(r#"{"mbmap": 3, "registers": []}"#, None).unwrap_err().contains("version 3"));
}

#[test]
fn mbmap_version_1_has_the_same_meaning() {
    let text = "# note\n@mbmap=1\n@address_base=1\n@byte_order=CDAB\n@enum_run=0=Off|1=On\n@sentinel_int16=0x7FFF=Absent\n\n\
        Name,Area,Address,Type,Enum,Byte_Order\n# note\nSum,Holding,1,uint32\nRun,input,2,int16,@run\nOwn,input,3,uint32,7=Seven,ABCD\n\nBad,input,0,int16\n";
    let profile = parse(text, None).unwrap();
    let cases = [
        ("sum", "00010002", "holding 0-1 = 131073"),
        ("run", "0001", "input 1 = 1 On"),
        ("run", "7FFF", "input 1 = n/a Absent"),
        ("own", "00000007", "input 2-3 = 7 Seven"),
    ];
    assert_reads(&profile, &cases);
    assert_eq!(profile.left_out[0].row, "line 14");
}

const SOLARMAN: &str = "
info: { manufacturer: Acme, model: [Low, High] }
default: { code: 4 }
requests: [{ start: 100, end: 199, mb_functioncode: 3 }]
parameters:
  - group: One
    items:
      - { name: Up, rule: 3, registers: [1, 2], scale: 0.1 }
      - { name: Down, rule: 4, registers: [4, 3] }
      - { name: Heat, rule: 1, registers: [100], offset: 1000, scale: 0.1, range: { min: 0, max: 3000 } }
      - { name: Size, rule: 2, registers: [5], magnitude: true, inverted: true, code: { read: 3, write: 6 } }
      - { name: Nibble, rule: 1, registers: [6], mask: 0x0F00, divide: 256 }
      - { name: Masked, rule: 1, registers: [6], mask: 0x30, lookup: [{ key: 0x20, value: Two }] }
      - { name: Flag, rule: 1, registers: [6], bit: 2, scale: 9, lookup: [{ key: [0, 1], value: Any }] }
      - { name: Serial, rule: 5, registers: [7, 8] }
      - { name: Power, rule: 1, registers: [9], scale: [1, 10] }
      - { name: Apart, rule: 3, registers: [1, 5] }
      - { name: Sum, rule: 1, sensors: [{ registers: [1] }, { registers: [2] }] }
      - { name: Halved, rule: 1, registers: [1], divide: 3 }
      - { name: Holes, rule: 1, registers: [1], mask: 0x11 }
      - { name: Clock, rule: 8, registers: [1, 2, 3] }
  - { group: Two, code: 3, items: [{ name: Own, rule: 1, registers: [0] }] }
";

#[test]
fn solarman_items_are_read_as_the_integration_reads_them() {
    let profile = parse(SOLARMAN, None).unwrap();
    assert_reads(
        &profile,
        &[
            ("up", "86A00001", "input 1-2 = 10000"),
            ("down", "FFFFFF38", "input 3-4 = -200"),
            ("heat", "04BF", "holding 100 = 21.5"),
            ("heat", "0BB9", "holding 100 = n/a"),
            ("size", "8064", "holding 5 = 100"),
            ("nibble", "1A34", "input 6 = 10"),
            ("masked", "FFEF", "input 6 = 32 Two"),
            ("flag", "0004", "input 6 = 1 Any"),
            ("serial", "41424344", "input 7-8 = ABCD"),
            ("own", "0001", "holding 0 = 1"),
        ],
    );
    assert!(profile.points.iter().all(|point| point.access == Access::Read));
    assert_eq!(left_out(&profile), ["power", "apart", "sum", "halved", "holes", "clock"]);
}

#[test]
fn a_solarman_item_that_differs_between_models_needs_the_model() {
    assert!(parse(SOLARMAN, None).unwrap().left_out[0].reason.contains("--sheet and one of: Low, High"));
    assert_reads(&parse(SOLARMAN, Some("high")).unwrap(), &[("power", "0007", "input 9 = 70")]);
    assert_reads(&parse(SOLARMAN, Some("1")).unwrap(), &[("power", "0007", "input 9 = 7")]);
    assert!(parse(SOLARMAN, Some("3")).is_err());
}

#[test]
fn a_modbus_exporter_address_starts_with_its_function() {
    let module = "{ name: m, metrics: [
        { name: p, labels: { phase: 1 }, address: 300022, dataType: int16, factor: 0.5, endianness: mixed },
        { name: p, labels: { phase: 2 }, address: 47, dataType: uint32, endianness: yolo },
        { name: flag, address: 30023, dataType: bool, bitOffset: 8 },
        { name: relay, address: 124, dataType: bool, bitOffset: 0 },
        { name: half, address: 31, dataType: float16 },
        { name: nowhere, address: 51, dataType: int16 } ] }";
    let profile = parse(&format!("modules: [{module}]"), None).unwrap();
    let cases = [
        ("p_1", "FFFC", "holding 22 = -2"),
        ("p_2", "00010002", "input 7-8 = 131073"),
        ("flag", "0100", "holding 23 = 1"),
        ("relay", "01", "coil 24 = 1"),
    ];
    assert_reads(&profile, &cases);
    assert_eq!(left_out(&profile), ["half", "nowhere"]);
    let two = format!("modules: [{module}, {module}]");
    assert!(parse(&two, None).unwrap_err().contains("modbus_exporter") && parse(&two, Some("2")).is_ok());
}

#[test]
fn thingsboard_orders_and_units_come_from_the_device() {
    let text = r#"{"master": {"slaves": [
      {"unitId": 4, "type": "serial", "baudrate": 19200, "byteOrder": "BIG", "timeseries": [
        {"tag": "sum", "type": "32uint", "functionCode": 4, "objectsCount": 2, "address": 1, "divider": 10},
        {"tag": "byte", "type": "8int", "functionCode": 3, "address": 5},
        {"tag": "raw", "type": "bytes", "functionCode": 3, "address": 5}],
       "rpc": [{"tag": "relay", "type": "bits", "functionCode": 5, "objectsCount": 1, "address": 2}]},
      {"unitId": 9, "attributes": [{"tag": "small", "type": "int", "functionCode": 3, "address": 0}]}]}}"#;
    let profile = parse(text, None).unwrap();
    let cases = [
        ("sum", "86A00001", "input 1-2 = 10000"),
        ("byte", "FE01", "holding 5 = -2"),
        ("relay", "01", "coil 2 = 1"),
        ("small", "0100", "holding 0 = 1"),
    ];
    assert_reads(&profile, &cases);
    assert_eq!((profile.units(), profile.line.baud, left_out(&profile)), (vec![4, 9], Some(19200), vec!["raw"]));
}

#[test]
fn telegraf_is_read_in_its_three_styles() {
    let text = r#"
[[inputs.modbus]]
slave_id = 1
coils = [{ name = "run", address = [3] }]
input_registers = [
  { name = "fixed", byte_order = "CDAB", data_type = "FIXED", scale = 0.1, address = [5, 6] },
  { name = "old", byte_order = "ABCD", data_type = "FLOAT32", scale = 1.0, address = [5, 6] },
]
[[inputs.modbus]]
configuration_type = "request"
[[inputs.modbus.request]]
slave_id = 2
register = "input"
byte_order = "DCBA"
fields = [{ address = 0, name = "float", type = "FLOAT32" }, { address = 2, name = "no", type = "INT16", omit = true }]
[[inputs.modbus]]
configuration_type = "metric"
[[inputs.modbus.metric]]
slave_id = 3
fields = [{ address = 7, name = "high", type = "INT8H", scale = 0.0 }]
"#;
    let profile = parse(text, None).unwrap();
    let cases = [
        ("run", "01", "coil 3 = 1"),
        ("fixed", "FF38FFFF", "input 5-6 = -20"),
        ("float", "9A196643", "input 0-1 = 230.1"),
        ("high", "FE01", "holding 7 = -2"),
    ];
    assert_reads(&profile, &cases);
    assert_eq!((profile.units(), profile.points.len(), left_out(&profile)), (vec![1, 2, 3], 4, vec!["old"]));
    assert!(parse("[[inputs.modbus]]\nslave_id = ${UNIT}\n", None).unwrap_err().contains("Telegraf"));
}
