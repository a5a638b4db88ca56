//! SunSpec devices. Offsets and "not implemented" values are from the SunSpec Alliance's model definitions.

use serde_json::{Value, json};
use tokio_modbus::Request;

use crate::support::*;

const MARKER: [u16; 2] = [0x5375, 0x6E53];

/// A header, and a body that has these values at these offsets and 0 elsewhere.
fn model(id: u16, length: u16, values: &[(usize, u16)]) -> Vec<u16> {
    let mut body = vec![0; length.into()];
    values.iter().for_each(|&(offset, value)| body[offset] = value);
    [vec![id, length], body].concat()
}

/// 368 x 10 W, 4999 / 100 Hz, 95 %, 12345 Wh, tracking, no phase B, and no scale factor for the DC voltage.
fn inverter() -> Vec<u16> {
    let values =
        [(2, 0xFFFF), (12, 368), (13, 1), (14, 4999), (15, 0xFFFE), (20, 95), (23, 12345), (28, 0x8000), (36, 4)];
    model(103, 50, &values)
}

fn device(models: &[Vec<u16>]) -> Peer {
    let (peer, words) = (Peer::gateway("tcp"), [MARKER.into(), models.concat()].concat());
    peer.memory().holding.fill(0);
    peer.memory().holding[..words.len()].copy_from_slice(&words);
    peer
}

fn named(result: &Value, names: &[&str]) -> Value {
    let value = |name| result["values"].as_array().unwrap().iter().find(|value| value["name"] == name).expect(name);
    names
        .iter()
        .map(|&name| {
            value(name).get("label").filter(|label| label.is_string()).unwrap_or(&value(name)["value"]).clone()
        })
        .collect()
}

#[test]
fn values_are_scaled_and_use_the_meter_names() {
    let peer = device(&[model(1, 66, &[(0, 0x4163), (1, 0x6D65)]), model(64901, 3, &[]), inverter(), vec![0xFFFF, 0]]);
    let result = peer.run("read -d sunspec --json").says("64901 at 70").json();
    let names =
        ["manufacturer", "power", "frequency", "power_factor", "energy_export", "state", "current_l2", "dc_voltage"];
    assert_eq!(named(&result, &names), json!(["Acme", 3680, 49.99, 0.95, 12.345, "mppt", null, null]));
}

#[test]
fn later_models_get_a_prefix_and_repeated_groups_a_number() {
    let meter = |watts| model(203, 105, &[(16, watts)]);
    let trackers = model(160, 48, &[(1, 0xFFFF), (18, 3000), (38, 3105)]);
    let peer = device(&[model(1, 16, &[]), inverter(), trackers, model(1, 65, &[]), meter(7), meter(8)]);
    let result = peer.run("read -d sunspec --json").json();
    let names = ["power", "mppt1_voltage", "mppt2_voltage", "common2_model", "meter_power", "meter2_power"];
    assert_eq!(named(&result, &names), json!([3680, 300, 310.5, null, 7, 8]));
    // The first model ends before its serial number.
    peer.run("read -d sunspec serial_number").exits(2);
}

#[test]
fn a_value_is_scaled_only_by_a_factor_from_its_own_reply() {
    let peer = device(&[inverter()]);
    assert_eq!(peer.run("read -d sunspec current -f value").text(), "0");
    assert_eq!(peer.memory().requests.last(), Some(&Request::ReadHoldingRegisters(4, 5)));
    let result = peer.run("read -d sunspec current power --max-registers 4 --json").json();
    assert_eq!(named(&result, &["current", "power"]), json!([null, 3680]));
}

#[test]
fn the_list_may_end_with_an_exception() {
    let peer = device(&[inverter(), model(64901, 2944, &[])]);
    assert_eq!(peer.run("read -d sunspec power -f value").text(), "3680");
}

#[test]
fn nothing_is_written_and_other_devices_are_not_read_as_sunspec() {
    let peer = device(&[model(123, 24, &[])]);
    peer.run("write -d sunspec controls_power_limit 50").exits(2);
    peer.run("read -d sunspec --changed").exits(2);
    assert!(peer.functions().iter().all(|&function| function == 3));
    Peer::gateway("tcp").run("read -d sunspec --json").fails(1, "unrecognised");
    device(&[model(64901, 3, &[])]).run("read -d sunspec --json").fails(1, "unrecognised");
    for line in ["read -d sunspec --dry-run", "decode -d sunspec 00", "profile show sunspec"] {
        mbdiag(line).exits(2).says("--save");
    }
}

#[cfg(unix)]
#[test]
fn auto_reads_a_device_whose_first_model_is_short() {
    let words = [&MARKER[..], &model(1, 2, &[(0, 0x4163)]), &inverter()].concat();
    let raw: String = words.iter().map(|word| format!("{word:04X}")).collect();
    let points = format!("point = [{{ name = 'r{{n}}', address = 50000, repeat = {} }}]", words.len());
    let scratch = Scratch::new();
    let file =
        scratch.file("device.toml", format!("format = 1\n{points}\nseen = [{{ address = 50000, raw = '{raw}' }}]"));
    let _simulator = Background::ready(&format!("simulate -d {file} --link {}", scratch.path("port")));
    let read = mbdiag(&format!("read -d auto power -f value --timeout 10s -p {}", scratch.path("port")));
    assert_eq!(read.says("(SunSpec)").text(), "3680");
}

#[test]
fn a_saved_profile_works_with_decode_and_changed() {
    let (peer, scratch) = (device(&[inverter()]), Scratch::new());
    let file = scratch.path("inverter.toml");
    peer.run(&format!("profile check sunspec --save {file}")).exits(0);
    peer.memory().holding[16] = 370;
    let changed = peer.run(&format!("read -d {file} --changed --json")).json();
    let [power] = &changed["values"].as_array().unwrap()[..] else { panic!("{changed}") };
    assert_eq!(json!([power["name"], power["was"], power["value"]]), json!(["power", 3680, 3700]));

    let frames = hex::encode([rtu("11 03 0010 0002"), rtu("11 03 04 0170 FFFF")].concat());
    let decoded = mbdiag(&format!("decode -d {file} {frames} --json")).exits(0).objects();
    assert_eq!(named(&decoded[1], &["power"]), json!([36.8]));

    // A simulator needs the marker and the headers too.
    assert!(std::fs::read_to_string(file).unwrap().contains("5375 6E53 0067 0032"));
}
