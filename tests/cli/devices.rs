//! The built-in profiles, against what their makers and their owners have published.

use serde_json::{Value, json};

use crate::support::*;

/// The points that a profile finds in a reply to `read`, which is a function and an address.
fn points(device: &str, read: &str, data: &str) -> Value {
    let length = bytes(data).len();
    let frames =
        [rtu(&format!("01 {read} {:04X}", length / 2)), rtu(&format!("01 {} {length:02X} {data}", &read[..2]))];
    let text = frames.map(hex::encode).join("\n");
    let reply = with_input(&format!("decode -d {device} --json"), text).exits(0).objects().remove(1);
    let named = reply["values"].as_array().unwrap().iter().filter(|point| point["name"].is_string());
    named.map(|point| (point["name"].as_str().unwrap().to_string(), point["value"].clone())).collect()
}

#[track_caller]
fn gives(device: &str, read: &str, data: &str, expected: Value) {
    let found = points(device, read, data);
    for (name, value) in expected.as_object().unwrap() {
        match (found.get(name).map(Value::as_f64), value.as_f64()) {
            (Some(Some(found)), Some(value)) => assert!((found - value).abs() <= value.abs() * 1e-6, "{name}: {found}"),
            (found, _) => assert_eq!(found, Some(value.as_f64()), "{device} {name}"),
        }
    }
}

fn floats(values: &[f32]) -> String {
    values.iter().map(|value| hex::encode(value.to_be_bytes())).collect()
}

#[track_caller]
fn sends(line: &str, body: &str) {
    assert_eq!(bytes(&mbdiag(&format!("{line} --dry-run -f hex")).text()), rtu(body), "{line}");
}

#[test]
fn eastron_meters_give_their_manuals_example() {
    gives("sdm120", "04 0000", "4366 3334", json!({"voltage": 230.2}));
    gives("sdm230", "04 0000", "4366 3334", json!({"voltage": 230.2}));
    gives("sdm630", "04 0000", "4366 3334", json!({"voltage_l1": 230.2}));
    sends("write -d sdm120 unit 60", "01 10 0014 0002 04 4270 0000");
    sends("write -d sdm630 baud 38400", &format!("01 10 001C 0002 04 {}", floats(&[4.0])));
}

#[test]
fn pzem_meters_give_their_manuals_examples_and_replies_that_owners_logged() {
    let manual =
        json!({"voltage": 220, "current": 1, "power": 220, "energy_import": 0, "frequency": 50, "power_factor": 1});
    gives("pzem-004t", "04 0000", "0898 03E8 0000 0898 0000 0000 0000 01F4 0064 0000", manual);
    let manual = json!({"voltage": 100, "current": 1, "power": 100, "energy_import": 0});
    gives("pzem-017", "04 0000", "2710 0064 03E8 0000 0000 0000 0000 0000", manual);
    // From esphome/feature-requests, issue 49, with the scales of ESPHome's own readers.
    let logged = json!({"voltage": 225.7, "current": 0.108, "power": 24.4, "energy_import": 0.038});
    gives("pzem-004t", "04 0000", "08D1 006C 0000 00F4 0000 0026 0000 01F4 0064 0000", logged);
    let logged = json!({"voltage": 13.44, "current": 0.1, "power": 1.3, "energy_import": 0.002});
    gives("pzem-017", "04 0000", "0540 000A 000D 0000 0002 0000 0000 0000", logged);
}

#[test]
fn the_xy_md02_gives_its_sheets_examples() {
    gives("xy-md02", "04 0001", "0131 0222", json!({"temperature": 30.5, "humidity": 54.6}));
    gives("xy-md02", "04 0001", "FF33", json!({"temperature": -20.5}));
    sends("write -d xy-md02 unit 8", "01 06 0101 0008");
}

/// From gonium/gosdm630, pull request 122.
#[test]
fn an_abb_meter_gives_what_an_owner_logged_and_no_value_for_what_it_lacks() {
    gives("abb-b23", "03 5B3A", "01B3 7FFF", json!({"power_factor": 0.435, "power_factor_l1": null}));
    gives("abb-b23", "03 5B14", "0000 0036 7FFF FFFF", json!({"power": 0.54, "power_l1": null}));
    gives("abb-b23", "03 5004", "FFFF FFFF FFFF FFFF", json!({"energy_export": null}));
}

/// From volkszaehler/mbmd, pull request 129.
#[test]
fn an_orno_meter_gives_what_an_owner_logged() {
    gives("orno-we517", "03 0014", "4248 1EB8", json!({"frequency": 50.03}));
}

/// The first is the manual's example. The others are a Tracer2215BN's replies, from kasbert/epsolar-tracer.
#[test]
fn an_epever_charger_gives_what_an_owner_logged() {
    gives("epever-tracer", "04 3104", "04CE", json!({"battery_voltage": 12.3}));
    gives(
        "epever-tracer",
        "04 3100",
        "00C5 0000 0000 0000 0510",
        json!({"pv_voltage": 1.97, "battery_voltage": 12.96}),
    );
    gives("epever-tracer", "04 3110", "09C4 0B49", json!({"battery_temperature": 25, "controller_temperature": 28.89}));
    gives("epever-tracer", "04 311A", "0046", json!({"state_of_charge": 70}));
    gives("epever-tracer", "04 3312", "0116 0000", json!({"energy_generated": 2.78}));
    mbdiag("write -d epever-tracer boost_voltage 14.4 --dry-run").exits(2).says("read-only");
}

#[test]
fn the_waveshare_relay_is_sent_its_wikis_frames() {
    for (line, frame) in [
        ("write -d waveshare-relay relay1 on", "01 05 00 00 FF 00 8C 3A"),
        ("write -d waveshare-relay relay2 off", "01 05 00 01 00 00 9C 0A"),
        ("read -d waveshare-relay relay*", "01 01 00 00 00 08 3D CC"),
        ("read -d waveshare-relay version", "01 03 80 00 00 01 AD CA"),
    ] {
        assert_eq!(mbdiag(&format!("{line} --dry-run -f hex")).text(), frame);
    }
    gives("waveshare-relay", "03 8000", "012C", json!({"version": 3}));
}

/// No published reply was found for these. The registers are made from the addresses and weights in their sources.
#[test]
fn the_other_meters_follow_their_register_tables() {
    gives(
        "sdm72",
        "04 0046",
        &floats(&[50.0, 12.5, 3.25]),
        json!({"frequency": 50, "energy_import": 12.5, "energy_export": 3.25}),
    );
    // The figures beside Tasmota's reader.
    let ddsu666 =
        json!({"voltage": 230.2, "current": 1.26, "power": -196.3, "reactive_power": 92.2, "power_factor": 0.91});
    gives("ddsu666", "03 2000", &floats(&[230.2, 1.26, -0.1963, 0.0922, 0.0, 0.91]), ddsu666);
    gives("dtsu666", "03 200A", &floats(&[2301.0, 1500.0]), json!({"voltage_l3": 230.1, "current_l1": 1.5}));
    gives("dtsu666", "03 2012", &floats(&[-3450.0]), json!({"power": -345}));
    gives("dtsu666", "03 2044", &floats(&[4999.0]), json!({"frequency": 49.99}));
    gives("iem3000", "03 0BF1", &floats(&[0.5, 1.25]), json!({"power_l3": 500, "power": 1250}));
    gives("iem3000", "03 0C83", "0000 0001 0000 0000", json!({"energy_import": 4294967.296}));
    for meter in ["em24", "em340"] {
        gives(meter, "03 0000", "08FD 0000 FFFF 7FFF", json!({"voltage_l1": 230.1, "voltage_l2": null}));
        gives(meter, "03 0028", "FF38 FFFF", json!({"power": -20}));
    }
    gives(
        "em24",
        "03 0037",
        "01F4 0000 0000 0000 0000 0000 0000 0000 0001",
        json!({"frequency": 50, "energy_import": 6553.6}),
    );
    gives("em340", "03 0033", "01F4 0000 0001", json!({"frequency": 50, "energy_import": 6553.6}));
}

#[test]
fn the_motor_drivers_temporary_flag_is_not_part_of_its_state() {
    gives("lora-motor", "04 000F", "8100", json!({"use_state": 1}));
    gives("lora-motor", "04 000F", "8000", json!({"use_state": 0}));
}

fn library() -> Vec<Value> {
    let mut profiles = Vec::new();
    for entry in std::fs::read_dir("profiles").unwrap() {
        if let Some(name) = entry.unwrap().file_name().to_str().unwrap().strip_suffix(".toml") {
            let profile = mbdiag(&format!("profile show {name} --json")).json();
            assert_eq!(profile["name"], name);
            profiles.push(profile);
        }
    }
    profiles
}

#[test]
fn every_file_is_built_in_and_listed_in_the_docs_and_the_demo_keeps_its_four_units() {
    let (page, list) = (std::fs::read_to_string("docs/devices.md").unwrap(), mbdiag("profile list").text());
    for profile in library() {
        let name = profile["name"].as_str().unwrap();
        assert!(page.contains(&format!("| `{name}` |")) && list.contains(name), "{name}");
    }
    let scan = mbdiag("scan -p demo --json").json();
    assert!(scan["devices"].as_array().unwrap().iter().map(|device| &device["unit"]).eq(&[1, 2, 17, 18]));
}

#[test]
fn meters_share_their_names_and_units_and_no_measurement_can_be_written() {
    let units = [
        ("voltage", "V"),
        ("current", "A"),
        ("power", "W"),
        ("reactive_power", "var"),
        ("apparent_power", "VA"),
        ("power_factor", ""),
        ("frequency", "Hz"),
        ("energy_import", "kWh"),
        ("energy_export", "kWh"),
    ];
    let mut meters = library();
    meters.retain(|profile| profile["description"].as_str().unwrap().ends_with("energy meter"));
    assert!(meters.len() >= 13);
    for meter in meters {
        let mut quantities = Vec::new();
        for point in meter["points"].as_array().unwrap() {
            let name = point["name"].as_str().unwrap().split("_l").next().unwrap();
            if let Some((quantity, uom)) = units.iter().find(|(quantity, _)| *quantity == name) {
                assert_eq!((point["uom"].as_str().unwrap_or(""), &point["access"]), (*uom, &json!("r")), "{point}");
                quantities.push(*quantity);
            }
        }
        for quantity in ["voltage", "current", "power", "energy_import"] {
            assert!(quantities.contains(&quantity), "{} lacks {quantity}", meter["name"]);
        }
    }
}

#[test]
fn the_example_in_the_docs_loads() {
    let (page, scratch) = (std::fs::read_to_string("docs/devices.md").unwrap(), Scratch::new());
    let example = page.split("```toml").nth(1).unwrap().split("```").next().unwrap();
    mbdiag(&format!("profile show {}", scratch.file("example.toml", example))).exits(0);
}
