use serde_json::json;
use tokio_modbus::Request;

use crate::support::*;

#[test]
fn every_table_is_read_by_address_range_or_reference() {
    let peer = Peer::serial();
    peer.memory().coils[19] = true;
    for (what, values) in [
        ("107 3", "107 108 109"),
        ("0x6B", "107"),
        ("0107", "107"),
        ("107-108", "107 108"),
        ("400108", "107"),
        ("40108 --plc", "107"),
        ("108 --base 1", "107"),
        ("8 -t input", "16"),
        ("300009", "16"),
        ("000020 2", "1 0"),
        ("100197 4", "0 0 1 0"),
    ] {
        assert_eq!(peer.run(&format!("read {what} -f value")).text(), values, "{what}");
    }
}

#[test]
fn types_orders_and_scales_apply() {
    let peer = Peer::serial();
    peer.memory().holding[..7].copy_from_slice(&[0x4366, 0x199A, 0x4366, 0xFF85, 0x0001, 0x86A0, 0x4F4B]);
    for (what, value) in [
        ("0 --type f32", "230.1"),
        ("1 --type f32 --order cdab", "230.1"),
        ("3 --type i16 --scale 0.1", "-12.3"),
        ("4 --type u32", "100000"),
        ("0 --type bcd", "4366"),
        ("6 1 --type string", "OK"),
    ] {
        assert_eq!(peer.run(&format!("read {what} -f value")).text(), value, "{what}");
    }
}

#[test]
fn each_format_shows_the_value() {
    let peer = Peer::serial();
    peer.memory().holding[107] = 555;
    let value = json!({"table": "holding", "address": 107, "type": "u16", "raw": "02 2B", "value": 555});
    assert_eq!(peer.run("read 107 --json").json(), json!({"unit": 17, "values": [value]}));
    assert_eq!(peer.run("read 0 -t coil --json").json()["values"][0]["value"], false);
    assert!(peer.run("read 107 -f csv").text().ends_with("17,,holding,107,400108,u16,abcd,02 2B,555,,"));
    assert!(peer.run("read 107 -f hex").text().starts_with("00000000  02 2B "));
    let table = peer.run("read 107").text();
    assert!(table.contains("400108") && table.ends_with("555") && !table.contains('\x1B'), "{table}");
}

#[test]
fn a_long_read_is_split_between_values() {
    let peer = Peer::serial();
    let values = peer.run("read 0 70 --type u32 -f value").text();
    assert!(values.split(' ').eq((0..70).map(|index| (2 * index * 65536 + 2 * index + 1).to_string())));
    assert_eq!(peer.memory().requests, [Request::ReadHoldingRegisters(0, 124), Request::ReadHoldingRegisters(124, 16)]);
    assert_eq!(peer.run("read 0 2500 -t discrete -f value").text().matches('1').count(), 834);
}

#[test]
fn one_units_failure_does_not_stop_the_others_and_the_first_sets_the_code() {
    let objects = mbdiag("read 7000 -u 5,1,17 -p demo --json").exits(4).objects();
    let outcomes: Vec<_> = objects.iter().map(|object| json!([object["unit"], object["error"]["kind"]])).collect();
    assert_eq!(outcomes, [json!([5, "timeout"]), json!([1, "exception"]), json!([17, null])]);
}

#[test]
fn an_exception_is_named_and_a_likely_reference_is_suggested() {
    let error = Peer::serial().run("read 40001 --json").fails(6, "exception");
    assert_eq!(error["exception"], json!({"code": 2, "name": "illegal data address"}));
    assert!(error["hint"].as_str().unwrap().contains("--plc"));
}

#[test]
fn expect_sets_the_exit_code() {
    let peer = Peer::serial();
    peer.run("read 10 5 --expect 10..14").exits(0);
    peer.run("read 10 6 --expect 10..14 --json").fails(1, "expect");
    peer.run("read 5 --expect 5").exits(0);
}

#[test]
#[cfg(unix)]
fn wide_registers_are_diagnosed_and_then_read() {
    let device = Scripted::new([(rtu("12 03 1B58 0002"), rtu("12 03 08 4366199A 4365E666"))]);
    device.run("read 7000 2 -u 18 --json").fails(5, "32-bit-registers");
    assert_eq!(device.run("read 7000 2 -u 18 --register-bits 32 --type f32 -f value").text(), "230.1 229.9");
}

#[test]
#[cfg(unix)]
fn a_devices_text_stays_text() {
    let device = Scripted::new([(rtu("01 03 0000 0004"), rtu("01 03 08 3D31 1B5B 324A 9B07"))]);
    for format in ["table", "csv", "value", "json", "hex"] {
        let out = device.run(&format!("read 0 4 --type string -f {format}")).text();
        assert!(!out.contains(char::is_control) && !out.contains(",=") && !out.contains("\"=1\\x"), "{format}: {out}");
    }
}

#[test]
fn the_trace_is_a_log_that_decode_reads() {
    for mode in ["rtu", "ascii"] {
        let trace = mbdiag(&format!("read 0 -p demo -v -m {mode}")).exits(0).err;
        let frames = with_input("decode --json", trace).exits(0).objects();
        let told: Vec<_> = frames.iter().map(|frame| json!([frame["direction"], frame["mode"]])).collect();
        assert_eq!(told, [json!(["request", mode]), json!(["response", mode])]);
    }
}

#[test]
fn a_list_reads_only_its_own_addresses() {
    let peer = Peer::serial();
    assert_eq!(peer.run("read 257,1-2,5,2 -f value").text(), "257 1 2 5");
    let read = Request::ReadHoldingRegisters;
    assert_eq!(peer.memory().requests, [read(1, 2), read(5, 1), read(257, 1)]);
    assert_eq!(peer.run("read 400002, 300003 -f value").text(), "1 4");
    assert_eq!(peer.run("read 0,10 --type u32 -f value").text(), format!("1 {}", 10 * 65536 + 11));
    for what in ["1,2 3", "1,,2", "40,001", "1,x", "1-2 3", "1 2 3"] {
        peer.run(&format!("read {what}")).exits(2);
    }
}

#[test]
#[cfg(unix)]
fn a_refused_long_read_is_split_and_the_option_named() {
    let device = Scripted::new([
        (rtu("01 03 0000 0004"), rtu("01 83 03")),
        (rtu("01 03 0000 0003"), rtu("01 83 03")),
        (rtu("01 03 0000 0002"), rtu("01 03 04 0001 0002")),
        (rtu("01 03 0002 0002"), rtu("01 03 04 0003 0004")),
    ]);
    assert_eq!(device.run("read 0 4 -f value --timeout 10s").says("--max-registers 2").text(), "1 2 3 4");
    let run = device.run("read 0 4 -f value --timeout 10s --max-registers 2");
    assert_eq!((run.err.clone(), run.text()), (String::new(), "1 2 3 4".into()));
}

#[test]
fn the_hint_is_not_about_the_count_when_the_first_address_is_missing() {
    let hint =
        |count| mbdiag(&format!("read 900 {count} -p demo --json")).exits(6).objects()[0]["error"]["hint"].clone();
    assert_eq!(hint(40), hint(1));
    assert!(hint(40).as_str().unwrap().contains("--base 1"));
}

#[test]
fn a_refused_point_is_marked_beside_the_others() {
    let (peer, scratch) = (Peer::serial(), Scratch::new());
    let map = scratch.file("map.csv", "name,address\na,2998\nb,2999\nc,3000\nd,7\n");
    let [object] = peer.run(&format!("read -d {map} --json")).exits(6).objects().try_into().unwrap();
    let told = |value: &serde_json::Value| json!([value["value"], value["error"]["exception"]["code"]]);
    let values: Vec<_> = object["values"].as_array().unwrap().iter().map(told).collect();
    assert_eq!(values, [json!([2998, null]), json!([2999, null]), json!([null, 2]), json!([7, null])]);
    assert_eq!(object["error"]["kind"], "exception");
    assert_eq!(peer.run(&format!("read -d {map} -f value")).exits(6).out, "2998\n2999\nnull\n7\n");
    assert!(peer.run(&format!("read -d {map}")).exits(6).out.contains("refused"));
    let polled = peer.run(&format!("poll -d {map} --samples 1")).exits(6).says("1 partial, 0 failed, 0% loss").out;
    assert!(polled.ends_with(",17,2998,2999,,7,exception 02\n"), "{polled}");
}

#[test]
fn a_value_that_is_not_available_is_null_and_not_a_failure() {
    let (peer, scratch) = (Peer::serial(), Scratch::new());
    let profile = "format = 1\npoint = [{ name = 'pf', address = 0, type = 'i16', scale = 0.001, invalid = [0x7FFF] }]";
    let profile = scratch.file("meter.toml", profile);
    peer.memory().holding[0] = 0x7FFF;
    assert_eq!(peer.run(&format!("read -d {profile} --json")).json()["values"][0].get("value"), Some(&json!(null)));
    assert_eq!(peer.run(&format!("read -d {profile} -f value")).text(), "null");
    assert!(peer.run(&format!("poll -d {profile} --samples 1")).text().ends_with(",17,,"));
    peer.run(&format!("read -d {profile} --expect 0..")).exits(1);
}

/// The unit, and the name and value of each point.
fn named(object: &serde_json::Value) -> String {
    let values = object["values"].as_array().unwrap().iter();
    let values: Vec<_> =
        values.map(|value| format!("{}={}", value["name"].as_str().unwrap(), value["value"])).collect();
    format!("{}: {}", object["unit"], values.join(" "))
}

fn read_named(line: &str) -> Vec<String> {
    mbdiag(&format!("read {line} -p demo --json")).exits(0).objects().iter().map(named).collect()
}

#[test]
fn each_name_goes_to_the_devices_that_have_it() {
    assert_eq!(read_named("-d nd1@18 -d dpc250@1 pressure frequency"), ["18: frequency=50.01", "1: pressure=125"]);
    assert_eq!(read_named("-d dpc250 -d nd1@18 pressure frequency"), ["1: pressure=125", "18: frequency=50.01"]);
    mbdiag("read -d nd1@18 -d dpc250@1 presure -p demo").exits(2).says("did you mean pressure?");
    mbdiag("read -d nd1@18 -d dpc250@1 pressure -p demo").exits(0).says("nd1@18 has none");
    for wrong in ["-d nd1@1 -d dpc250@1", "-d nd1@18 -u 17", "-d nd1@x", "-d nd1@256"] {
        mbdiag(&format!("read {wrong} -p demo")).exits(2);
    }
    mbdiag("write 0 1 -d nd1@18 -d dpc250@1 -p demo").exits(2);
}

#[test]
fn profiles_that_disagree_on_the_line_need_options() {
    let both = "read -d dpc250@1 -d lora-motor@2 --dry-run";
    mbdiag(both).exits(2).says("--parity");
    mbdiag(&format!("{both} -b 19200")).exits(2);
    mbdiag(&format!("{both} --parity even")).exits(0);
    mbdiag(&format!("{both} -p tcp://127.0.0.1:1")).exits(0);
}

#[test]
fn a_map_may_give_each_point_a_unit() {
    let scratch = Scratch::new();
    let site = "format = 1
        point = [{ name = 'room', unit_id = 17, address = 7000, type = 'f32' }, { name = 'duct', unit_id = 1, address = 0 }]";
    let site = scratch.file("site.toml", site);
    assert_eq!(read_named(&format!("-d {site}")), ["1: duct=125", "17: room=21.5"]);
    assert_eq!(read_named(&format!("-d {site} room")), ["17: room=21.5"]);
    assert_eq!(read_named(&format!("-d {site} -u 1")), ["1: duct=125"]);
    mbdiag(&format!("read -d {site} room -u 1 -p demo")).exits(2);
    assert!(mbdiag(&format!("poll -d {site} --samples 1 -p demo")).text().starts_with("time,unit,room,duct,error "));
}

#[test]
fn auto_reads_what_it_recognises_and_reports_the_rest() {
    assert_eq!(read_named("-d auto -u 18 frequency"), ["18: frequency=50.01"]);
    let objects = mbdiag("read -d auto -u 9,18 frequency temperature -p demo --json").exits(4).objects();
    assert_eq!((&objects[0]["unit"], named(&objects[1])), (&json!(9), "18: frequency=50.01".into()));
    mbdiag("read -d auto --dry-run").exits(2);
    Peer::gateway("tcp").run("read -d auto -u 200").exits(6);
    mbdiag("read -d auto -u 1 -p demo --json").fails(1, "unrecognised");
}

#[test]
fn changed_shows_what_differs_from_the_snapshot() {
    let (peer, scratch) = (Peer::serial(), Scratch::new());
    let draft = "format = 1
        seen = [{ table = 'holding', address = 4, raw = '0004 0005 0006 0007' }]
        point = [
            { name = 'clock', address = 4, moves = true }, { name = 'mode', address = 5 }, { name = 'same', address = 6 },
            { name = 'low', address = 7, bits = '3-0' },
        ]";
    let read = format!("read -d {} --changed", scratch.file("draft.toml", draft));
    assert_eq!(peer.run(&format!("{read} --json")).says("nothing differs").json()["values"], json!([]));
    peer.memory().holding[4..8].copy_from_slice(&[99, 0b1100, 6, 0xFF07]);
    let object = peer.run(&format!("{read} --json")).json();
    assert_eq!(named(&object), "17: mode=12 clock=99");
    let [mode, clock] = [0, 1].map(|index| &object["values"][index]);
    assert_eq!(json!([mode["was"], mode["flipped"], mode["moves"], clock["moves"]]), json!([5, [0, 3], false, true]));
    let table = peer.run(&read).text();
    let (steady, moving) = table.split_once("by themselves").unwrap();
    assert!(steady.contains("-0 +3") && moving.contains("clock"), "{table}");
    mbdiag("read -d dpc250 --changed -p demo").exits(2).says("--save");
}

#[test]
fn changed_compares_saved_addresses_that_have_no_point_and_shows_what_text_hides() {
    let (peer, scratch) = (Peer::serial(), Scratch::new());
    let seen = "format = 1\nseen = [{ address = 4, raw = '4869 0000 0000 0000 0000' }]\n";
    let text = "point = [{ name = 'greeting', address = 4, type = 'string', length = 3 }]";
    let (bare, draft) = (scratch.file("bare.toml", seen), scratch.file("draft.toml", format!("{seen}{text}")));
    peer.memory().holding[4..9].copy_from_slice(&[0x4869, 0, 4, 0, 9]);
    let changed = |arguments: String| peer.run(&format!("read --changed -d {arguments}")).exits(0);
    assert_eq!(named(&changed(format!("{bare} --json")).json()), "17: holding_6=4 holding_8=9");
    assert_eq!(named(&changed(format!("{draft} 7-8 --json")).json()), "17: holding_8=9");
    let table = changed(draft.clone()).text();
    assert!(table.contains("6: 0000 > 0004") && table.contains("holding_8"), "{table}");
    let long =
        scratch.file("long.toml", format!("format = 1\nseen = [{{ address = 0, raw = '{}' }}]", "0000".repeat(126)));
    let reads = mbdiag(&format!("read -d {long} 0-125 --changed --dry-run -f hex")).text();
    assert_eq!(bytes(&reads), [rtu("01 03 0000 007C"), rtu("01 03 007C 0002")].concat());
    assert!(!changed(format!("{draft} greeting")).text().contains("holding_8"));
}

#[test]
fn type_all_marks_plausible_floats_but_not_integers() {
    let peer = Peer::serial();
    // 230.1 and 229.9, low word first.
    peer.memory().holding[..4].copy_from_slice(&[0x199A, 0x4366, 0xE666, 0x4365]);
    assert!(peer.run("read 0 4 --type all").text().contains("0-3 --type f32 --order cdab gives 230.1, 229.9"));
    let object = peer.run("read 0 4 --type all --json").json();
    let plausible = object["values"].as_array().unwrap().iter().filter(|value| value["plausible"] == true);
    assert_eq!(plausible.map(|value| value["value"].to_string()).collect::<Vec<_>>(), ["230.1", "229.9"]);
    assert!(!peer.run("read 100 8 --type all").text().contains("plausible"));
}

#[test]
fn a_closed_stdout_keeps_a_failures_exit_code() {
    for (line, code) in [
        ("read -d dpc250 pressure --expect 0..10", 1),
        ("read 0 -u 1,9", 4),
        ("read 0", 0),
        ("poll -d dpc250 pressure --expect 0..10", 1),
        ("poll 0 -u 9 --json", 4),
        ("poll 0", 0),
    ] {
        let (_, writer) = std::io::pipe().unwrap();
        let output = command(&format!("{line} -p demo")).stdout(writer).output().unwrap();
        assert_eq!(output.status.code(), Some(code), "{line}");
    }
}
