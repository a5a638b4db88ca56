//! `profile`, and `-d` with the user's own files.

use encoding_rs::{EUC_KR, GBK, SHIFT_JIS, WINDOWS_1251};
use serde_json::json;
use tokio_modbus::Request;

use crate::support::*;

#[test]
fn each_shape_of_map_gives_the_same_values_in_one_request() {
    let peer = Peer::serial();
    peer.memory().holding[..5].copy_from_slice(&[0x4366, 0x199A, 0xFF85, 0x0001, 0x86A0]);
    for map in ["plain", "divisor", "excel-german", "references"] {
        let read = peer.run(&format!("read -d tests/data/maps/{map}.csv --json")).json();
        let values: Vec<_> =
            read["values"].as_array().unwrap().iter().map(|it| json!([it["value"], it["uom"]])).collect();
        assert_eq!(json!(values), json!([[230.1, "V"], [-12.3, "°C"], [100000, "Wh"]]), "{map}");
        assert_eq!(peer.functions(), [3]);
    }
}

#[cfg(unix)]
#[test]
fn a_device_that_refuses_gaps_is_read_around_them() {
    let scratch = Scratch::new();
    let map = scratch.file("map.csv", "name,address\na,0\nb,5\n");
    let device = Scripted::new([
        (rtu("01 03 0000 0006"), rtu("01 83 02")),
        (rtu("01 03 0000 0001"), rtu("01 03 02 0007")),
        (rtu("01 03 0005 0001"), rtu("01 03 02 0008")),
    ]);
    assert_eq!(device.run(&format!("read -d {map} -f value")).text(), "7 8");
}

#[test]
fn named_writes_leave_the_addresses_between_them_alone() {
    let (peer, scratch) = (Peer::serial(), Scratch::new());
    let map = scratch.file("map.csv", "name,address,type,scale\na,0,i16,0.1\nb,2,u16,1\n");
    peer.run(&format!("write-multi -d {map} a=-12.3 b=9")).exits(0);
    let write = |address, value| Request::WriteMultipleRegisters(address, vec![value].into());
    assert_eq!(peer.memory().requests, [write(0, 0xFF85), write(2, 9)]);
}

#[test]
fn an_address_is_named_by_the_profile() {
    assert_eq!(mbdiag("read 4002 -d nd1 -p demo --json").json()["values"][0]["name"], "urms_l2");
}

#[test]
fn each_built_in_profile_and_its_toml_copy_read_the_same() {
    let scratch = Scratch::new();
    for (name, unit, points) in [("dpc250", 1, 14), ("lora-motor", 2, 24), ("kd7", 17, 32), ("nd1", 18, 438)] {
        let copy = scratch.file("copy.toml", mbdiag(&format!("profile show {name} --toml")).exits(0).out);
        let read = |device| mbdiag(&format!("read -d {device} -u {unit} -p demo --json")).json();
        assert_eq!(read(name)["values"].as_array().unwrap().len(), points);
        assert_eq!(read(name), read(&copy));
        assert!(mbdiag("profile list").text().contains(name));
    }
}

#[test]
fn a_map_in_another_code_page_is_refused_at_its_line() {
    let scratch = Scratch::new();
    for (encoding, name) in [(SHIFT_JIS, "ポンプ"), (GBK, "电压"), (EUC_KR, "전압"), (WINDOWS_1251, "Ток")] {
        let map = scratch.file("map.csv", encoding.encode(&format!("name,address\n{name},0\n")).0);
        mbdiag(&format!("profile show {map}")).exits(2).says("line 2").says("UTF-8");
    }
}

#[test]
fn a_file_past_the_limit_or_of_a_later_format_is_refused() {
    let scratch = Scratch::new();
    let huge = scratch.path("huge.csv");
    std::fs::File::create(&huge).unwrap().set_len((16 << 20) + 1).unwrap();
    mbdiag(&format!("profile show {huge}")).exits(2).says("16 MiB");
    mbdiag(&format!("profile show {}", scratch.file("new.toml", "format = 2"))).exits(2).says("upgrade");
}

#[test]
fn check_corrects_a_list_with_reads_only_and_saves_it() {
    let (peer, scratch) = (Peer::serial(), Scratch::new());
    peer.memory().holding.fill(0);
    // 231.7 V, 987.6 W and 49.98 Hz, low word first.
    peer.memory().holding[20..26].copy_from_slice(&[0xB333, 0x4367, 0xE666, 0x4476, 0xEB85, 0x4247]);
    let list = scratch.file(
        "list.csv",
        "name,unit,type,address,table\nu,V,f32,21,holding\np,W,f32,23,holding\nf,Hz,f32,25,holding\n",
    );
    let saved = scratch.path("meter.toml");
    let check = |options: &str| mbdiag(&format!("profile check {list} -p {} -u 17 --timeout 10s {options}", peer.port));
    let result = check(&format!("--save {saved} --json")).exits(1).objects().remove(0);
    assert_eq!(result["corrections"], "--base 1 --assume order=cdab");
    assert!(peer.functions().iter().all(|function| *function == 3));
    assert_eq!(peer.run(&format!("read -d {saved} -f value")).text(), "231.7 987.6 49.98");
    check(result["options"].as_str().unwrap()).exits(0);
    check(&format!("--save {saved}")).exits(2).says("--overwrite");
}

#[test]
fn check_finds_nothing_wrong_with_the_demo_devices() {
    for (name, unit) in [("dpc250", 1), ("lora-motor", 2), ("kd7", 17), ("nd1", 18)] {
        assert_eq!(mbdiag(&format!("profile check {name} -u {unit} -p demo --json")).json()["suspect"], json!([]));
    }
}
