use serde_json::json;
use tokio_modbus::Request;

use crate::support::{Peer, Scripted, mbdiag, rtu, with_input};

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
fn an_exception_is_named_and_a_likely_reference_pointed_out() {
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
fn wide_registers_are_diagnosed_and_then_read() {
    let device = Scripted::new([(rtu("12 03 1B58 0002"), rtu("12 03 08 4366199A 4365E666"))]);
    device.run("read 7000 2 -u 18 --json").fails(5, "32-bit-registers");
    assert_eq!(device.run("read 7000 2 -u 18 --register-bits 32 --type f32 -f value").text(), "230.1 229.9");
}

#[test]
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
