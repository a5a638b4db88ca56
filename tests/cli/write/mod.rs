//! `write` and `write-multi`.

mod from_file;

use serde_json::json;

use crate::support::{Background, Peer, Scratch, Scripted, command, mbdiag, rtu};

#[test]
fn each_write_uses_its_function_and_changes_the_device() {
    let peer = Peer::serial();
    for (line, function, registers) in [
        ("write 0 926", 6, [926, 1]),
        ("write 0 -2", 6, [0xFFFE, 1]),
        ("write 0 -0x10", 6, [0xFFF0, 1]),
        ("write 0 -12.3 --type i16 --scale 0.1", 6, [0xFF85, 1]),
        ("write 0 230.1 --type f32 --order cdab", 16, [0x199A, 0x4366]),
        ("write-multi 0 -.5 --type f32", 16, [0xBF00, 0]),
        ("write-multi 1 7", 16, [0xBF00, 7]),
        ("write-multi 0 10 0x0102", 16, [10, 258]),
        ("write 1 0x0030 --mask 0x0033", 22, [10, 0x0130]),
    ] {
        peer.run(&format!("{line} --echo off")).exits(0);
        assert_eq!((peer.functions(), &peer.memory().holding[..2]), (vec![function], &registers[..]), "{line}");
    }
    peer.run("write 000002 on --echo off").exits(0);
    peer.run("write-multi 2 off 1 true -t coil").exits(0);
    assert_eq!(
        (peer.functions(), &peer.memory().coils[..6]),
        (vec![5, 15], &[0, 1, 0, 1, 1, 0].map(|bit| bit == 1)[..])
    );
}

#[test]
fn by_default_one_read_goes_before_a_write_that_an_echo_could_mimic() {
    let peer = Peer::serial();
    peer.run("write 135 926").exits(0);
    assert_eq!(peer.functions(), [3, 6]);
}

#[test]
fn an_echo_alone_is_not_a_success() {
    let (read, write) = (rtu("01 03 0087 0001"), rtu("01 06 0087 039E"));
    let adapter = Scripted::new([(read.clone(), read.clone()), (write.clone(), write.clone())]);
    let error = adapter.run("write 135 926 --json").fails(4, "echo-only");
    assert!(error["message"].as_str().unwrap().contains("may have been carried out"));
    assert_eq!(adapter.heard(), [read, write].concat());
}

#[test]
fn verify_reads_back() {
    assert_eq!(Peer::serial().run("write-multi 5 1 2 --verify --json").json()["verified"], true);
    let forgetful = Scripted::new([
        (rtu("01 06 0000 0005"), rtu("01 06 0000 0005")),
        (rtu("01 03 0000 0001"), rtu("01 03 02 0004")),
    ]);
    forgetful.run("write 0 5 --verify --json").fails(1, "verify");
}

#[test]
fn a_masked_write_reports_only_its_own_bits() {
    let peer = Peer::serial();
    peer.memory().holding[4] = 0x1234;
    let written = peer.run("write 4 0x0050 --mask 0x00F0 --verify --json").json();
    assert_eq!((&written["mask"], peer.memory().holding[4]), (&json!(0x00F0), 0x1254));
}

#[test]
fn a_broadcast_is_unconfirmed() {
    let peer = Peer::serial();
    assert_eq!(peer.run("write 3 9 -u 0 --json").says("unconfirmed").json()["confirmed"], false);
    assert_eq!(peer.run("read 3 -f value").text(), "9");
    assert_eq!(peer.functions(), [6, 3]);
}

#[test]
fn more_than_a_frame_holds_needs_split() {
    let (peer, values) = (Peer::serial(), "7 ".repeat(200));
    peer.run(&format!("write-multi 0 {values}")).exits(2).says("--split");
    peer.run(&format!("write-multi 0 {values} --split")).exits(0);
    assert_eq!((peer.functions(), &peer.memory().holding[199..201]), (vec![16, 16], &[7, 200][..]));
    let error = peer.run(&format!("write-multi 2850 {values} --split --json")).fails(6, "exception");
    assert_eq!(error["written"], json!(["holding 2850-2972"]));
}

#[test]
fn function_23_writes_and_then_reads() {
    let peer = Peer::serial();
    assert_eq!(peer.run("write-multi 4 255 256 --read 3:4 -f value").text(), "3 255 256 6");
    assert_eq!(peer.functions(), [23]);
}

#[test]
fn a_point_is_written_as_name_equals_value_and_by_its_current_exponent() {
    let (peer, scratch) = (Peer::serial(), Scratch::new());
    let points = r#"format = 1
        point = [{ name = "limit", address = 10, exponent = "limit_sf" }, { name = "limit_sf", address = 11, type = "i16" }]"#;
    let device = scratch.file("device.toml", points);
    for (exponent, raw) in [(-1i16, 2300), (1, 23)] {
        peer.memory().holding[11] = exponent as u16;
        peer.run(&format!("write -d {device} limit=230")).exits(0);
        assert_eq!(peer.memory().holding[10..12], [raw, exponent as u16]);
    }
}

#[test]
fn several_values_need_write_multi() {
    let peer = Peer::serial();
    peer.run("write 10 1 2 3").exits(2).says("write-multi");
    assert!(peer.functions().is_empty());
}

/// A saved profile, so that these tests don't depend on what the importer assumes.
const ASSUMING: &str = r#"format = 1
    point = [
        { name = "setpoint", address = 0, scale = 0.1 },
        { name = "level", address = 1 },
        { name = "limit", address = 2, exponent = "limit_sf" },
        { name = "limit_sf", address = 3, type = "i16" },
    ]
    assumption = [
        { about = "scale", points = ["setpoint"], message = "the factor divides" },
        { about = "type", points = ["limit_sf"], message = "it is signed" },
    ]"#;

#[test]
fn a_write_shows_its_assumptions_and_its_raw_value() {
    let (peer, scratch) = (Peer::serial(), Scratch::new());
    let device = scratch.file("device.toml", ASSUMING);
    let run = |line: &str| peer.run(&format!("{line} -d {device} --json"));
    let scale = json!([{"about": "scale", "points": ["setpoint"], "message": "the factor divides", "option": ""}]);
    for line in ["write setpoint 50", "write-multi setpoint=50 level=2"] {
        assert_eq!(run(line).says("the factor divides").says("500 (01 F4)").json()["assumptions"], scale);
        run(&format!("{line} --dry-run")).exits(0).says("500 (01 F4)");
    }
    assert_eq!(run("read setpoint level").says("the factor divides").json()["assumptions"], scale);
    assert_eq!(run("write limit 7000").says("raw value 7 ").json()["assumptions"][0]["about"], "type");
    for line in ["write level 2 --strict", "write 0 500 --strict", "read level"] {
        assert_eq!(run(line).json()["assumptions"], json!([]), "{line}");
    }
}

#[test]
fn strict_refuses_a_write_that_depends_on_an_assumption() {
    let (peer, scratch) = (Peer::serial(), Scratch::new());
    let (device, saved) =
        (scratch.file("device.toml", ASSUMING), scratch.file("saved.csv", "name,value\nsetpoint,5\n"));
    let from = format!("write-multi --from {saved}");
    for line in
        ["write setpoint 50", "write limit 7000", "write-multi level=2 setpoint=5", "write setpoint 5 --dry-run", &from]
    {
        let refused = peer.run(&format!("{line} -d {device} --strict --json")).exits(2);
        assert_eq!(refused.objects()[0]["assumptions"].as_array().unwrap().len(), 1, "{line}");
    }
    assert!(peer.functions().is_empty());
    for (variable, code) in [("1", 2), ("0", 0), ("", 0)] {
        let output =
            command(&format!("write setpoint 5 -d {device} --dry-run")).env("MBDIAG_STRICT", variable).output();
        assert_eq!(output.unwrap().status.code(), Some(code));
    }
}

#[test]
fn a_unit_that_is_in_use_behind_a_modbus_tcp_gateway_is_refused() {
    let scratch = Scratch::new();
    let device = scratch.file("device.toml", "format = 1\npoint = [{ name = 'unit', address = 0, changes = 'unit' }]");
    let gateway = Background::start(&format!("simulate -d {device}@1,2 -p tcp://127.0.0.1:0"));
    let announcement = gateway.next_message();
    let port = announcement.split(' ').find(|word| word.starts_with("tcp://")).unwrap();
    let write = |unit: u8| mbdiag(&format!("write -d {device} unit {unit} --verify --timeout 10s -p {port} --json"));
    write(2).fails(1, "unit-in-use");
    assert_eq!(write(3).json()["change"]["state"], "confirmed");
}
