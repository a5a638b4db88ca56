//! `profile export`.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::*;

const TARGETS: [(&str, &str); 4] = [
    ("home-assistant", "ha.yaml"),
    ("esphome", "esphome.yaml"),
    ("telegraf", "telegraf.conf"),
    ("mbmap", "map.mbmap.json"),
];

/// A bit of a register is a number in one format, and true or false in another.
#[cfg(unix)]
fn values(device: &str, port: &str) -> BTreeMap<String, String> {
    let read = mbdiag(&format!("read -d {device} -p {port} --delay 0 --json")).json();
    let value = |point: &Value| {
        let value = point["value"].as_bool().map_or(point["value"].to_string(), |on| u8::from(on).to_string());
        (point["name"].as_str().unwrap().into(), value)
    };
    read["values"].as_array().unwrap().iter().map(value).collect()
}

/// Exports the device in every format, and reads each export from the device's simulator. Returns what was left out.
#[cfg(unix)]
fn round_trip(device: &str) -> Vec<Vec<String>> {
    let scratch = Scratch::new();
    let link = scratch.path("device");
    let _simulator = Background::ready(&format!("simulate -d {device} --link {link}"));
    let original = values(device, &link);
    let left_out = |(target, file): (&str, &str)| {
        let run = mbdiag(&format!("profile export {device} --to {target}")).exits(0);
        let mut missing = original.clone();
        let file = scratch.file(file, &run.out);
        for (name, value) in values(&file, &link) {
            let expected = missing.remove(&name).unwrap();
            // For Telegraf a processor removes "not available", and mbdiag reads only the input.
            let is_removed = expected == "null" && run.out.contains(&format!("(\"1\", \"{name}\"): ["));
            assert!(value == expected || is_removed, "{device} to {target}: {name} is {value}, not {expected}");
        }
        let shown = mbdiag(&format!("profile show {file} --json")).json();
        assert_eq!(shown["assumptions"], serde_json::json!([]), "{device} to {target}");
        assert!(shown["points"].as_array().unwrap().iter().all(|point| point["access"] == "r"));
        assert!(missing.keys().all(|name| run.err.contains(name.as_str())), "{device} to {target}: {}", run.err);
        missing.into_keys().collect()
    };
    TARGETS.map(left_out).into()
}

#[cfg(unix)]
#[test]
fn every_built_in_profile_gives_the_same_values_after_export() {
    let names = mbdiag("profile list -f value").text();
    std::thread::scope(|scope| {
        for names in names.split(' ').collect::<Vec<_>>().chunks(5) {
            let names = names.to_vec();
            scope.spawn(|| names.into_iter().for_each(|name| drop(round_trip(name))));
        }
    });
}

#[cfg(unix)]
#[test]
fn a_point_that_a_format_would_read_differently_is_left_out() {
    let left_out: Vec<String> =
        round_trip("tests/data/programs/encodings.toml").iter().map(|names| names.join(" ")).collect();
    assert_eq!(
        left_out,
        [
            "bcd flag inverted magnitude nibble scaled third two_markers",
            "bcd double high_signed magnitude scaled swapped_bytes swapped_text",
            "bcd inverted magnitude nibble scaled shifted third",
            "bcd high_signed inverted magnitude third two_markers",
        ]
    );
}

#[test]
fn the_line_settings_the_delay_and_the_assumptions_are_exported() {
    let scratch = Scratch::new();
    let assumption = "[[assumption]]\nabout = 'order'\nmessage = \"not stated\\nmodbus: x\"";
    let point = "point = [{ name = 'a', address = 1, uom = \"${x}\\\"\\n\" }, { name = 'b', address = 2 }]";
    let profile = scratch.file("meter.toml", format!("format = 1\ndelay = '50ms'\n{point}\n{assumption}"));
    for (target, file) in TARGETS {
        let text = mbdiag(&format!("profile export {profile} a --to {target} -b 19200,8O2 -u 7")).exits(0).out;
        assert!(text.contains("Assumption about the order: not stated") && text.contains("50"), "{text}");
        let shown = mbdiag(&format!("profile show {} --json", scratch.file(file, &text))).json();
        let line = &shown["line"];
        assert_eq!(
            format!("{} {} {} {}", shown["unit"], line["baud"], line["parity"], line["stop_bits"]),
            "7 19200 \"odd\" 2"
        );
        assert_eq!(shown["points"].as_array().unwrap().len(), 1);
        assert_eq!(shown["points"][0]["uom"].as_str(), (target != "telegraf").then_some("${x}\"\n"), "{target}");
    }
    mbdiag(&format!("profile export {profile} --to esphome -m ascii")).exits(2).says("-m rtu");
    mbdiag(&format!("profile export {profile} --to mbmap -u 1,2")).exits(2).says("one unit");
    mbdiag(&format!("profile export {profile} --to home-assistant -p socket://gateway:4001")).exits(0);
}
