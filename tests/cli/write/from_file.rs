//! `write-multi --from`.

use serde_json::{Value, json};

use crate::support::{Peer, Scratch, mbdiag};

const DEVICE: &str = r#"format = 1
point = [
    { name = "setpoint", address = 0, type = "i16", scale = 0.1, max = 90 },
    { name = "serial", address = 1, access = "r" },
    { name = "mode", address = 2, bits = "3-0", labels = { 0 = "off", 1 = "heat", 2 = "cool" } },
    { name = "fan", address = 2, bits = "7-4" },
    { name = "comms", address = 3 },
    { name = "unit", address = 3, bits = "7-0", changes = "unit" },
    { name = "stops", address = 4, labels = { 0 = "1", 1 = "2" } },
    { name = "flags", address = 5, type = "bits" },
    { name = "tag", address = 6, type = "string", length = 2 },
    { name = "limit", address = 8, exponent = "limit_sf" },
    { name = "limit_sf", address = 9, type = "i16" },
    { name = "offset", address = 10, invalid = [0xFFFF] },
    { name = "gain", address = 11, type = "f32", scale = 0.3 },
    { name = "pump", table = "coil", address = 0 },
]"#;
const SOURCE: [u16; 13] = [0xFFF1, 77, 0x0031, 0x0111, 1, 0x0012, 0x3D41, 0x0942, 23, 1, 0xFFFF, 0x3DCC, 0xCCCD];

fn holding(registers: [u16; 13]) -> Peer {
    let peer = Peer::serial();
    peer.memory().holding[..13].copy_from_slice(&registers);
    peer
}

fn names(object: &Value, key: &str) -> Vec<String> {
    object[key].as_array().unwrap().iter().map(|entry| entry["name"].as_str().unwrap().into()).collect()
}

fn writes(peer: &Peer) -> usize {
    peer.functions().into_iter().filter(|&function| function > 4).count()
}

#[test]
fn settings_are_copied_once_and_nothing_else_changes() {
    let (scratch, source) = (Scratch::new(), holding(SOURCE));
    source.memory().coils[0] = true;
    let device = scratch.file("device.toml", DEVICE);
    for format in ["csv", "json"] {
        let saved = scratch.file("saved", source.run(&format!("read -d {device} -f {format}")).exits(0).out);
        let target = holding([5, 88, 0xAB32, 0x0222, 0, 0, 0, 0, 0, 0xFFFF, 4, 0, 0]);
        let line = format!("write-multi -d {device} --from {saved} --verify --json");
        let result = target.run(&line).says("read-only").says("line settings").json();
        // The limit is 230 with both exponents.
        let wanted = [0xFFF1, 88, 0xAB31, 0x0222, 1, 0x0012, 0x3D41, 0x0942, 2300, 0xFFFF, 4, 0x3DCC, 0xCCCD];
        assert_eq!(target.memory().holding[..13], wanted, "{format}");
        assert!(target.memory().coils[0]);
        assert_eq!(names(&result, "skipped"), ["serial", "comms", "unit", "limit_sf", "offset"]);
        assert_eq!((&result["values"][0]["was"], &result["unchanged"]), (&json!(0.5), &json!(1)));
        target.functions();
        assert_eq!((names(&target.run(&line).json(), "values").len(), writes(&target)), (0, 0));
    }
}

#[test]
fn an_edited_value_replaces_the_saved_bytes() {
    let (scratch, peer) = (Scratch::new(), holding(SOURCE));
    let rows = "My settings\r\n\r\nName;Raw;Value;Label\r\nsetpoint;FF F1;21,5;\r\nmode;00 31;2;heat\r\nstops;00 01;0;2\r\ntag;;'-x;\r\n";
    let (device, saved) = (scratch.file("device.toml", DEVICE), scratch.file("saved.csv", rows));
    peer.run(&format!("write-multi -d {device} --from {saved}")).exits(0);
    assert_eq!(peer.memory().holding[..8], [215, 77, 0x0032, 0x0111, 0, 0x0012, 0x2D78, 0]);
}

#[test]
fn one_bad_row_stops_the_whole_file() {
    let (scratch, peer) = (Scratch::new(), holding(SOURCE));
    let device = scratch.file("device.toml", DEVICE);
    for (row, cause) in [
        ("setpoint,0,,91,", "90"),
        ("setpiont,0,,20,", "setpoint"),
        ("setpoint,1,,20,", "holding 0"),
        ("setpoint,0,,2", "cut off"),
        ("setpoint,0,,21,5,", "quotes"),
        ("mode,2,00 31,1,cool", "disagree"),
        ("fan,2,,2,", "two different values"),
        ("gain,11,,1.23457E+11,", "rounded"),
        ("flags,5,,10,", "each bit"),
        ("limit,8,,high,", "high"),
        ("#setpoint,0,,20,", "comment"),
        ("// setpoint,0,,20,", "comment"),
        ("mode,2,00 31,1,cooling", "disagree"),
        ("tag,6,30 30 31 32,12,", "'0012'"),
        ("tag,6,,1E+3,", "rounded"),
    ] {
        let saved = scratch.file("saved.csv", format!("name,address,raw,value,label\nfan,2,,1,\n{row}\n"));
        peer.run(&format!("write-multi -d {device} --from {saved}")).exits(2).says(cause);
    }
    assert!(peer.functions().is_empty());
    let command = scratch.file("command.csv", "name,value\nreset,1\n");
    mbdiag(&format!("write-multi -d dpc250 --from {command} -p demo")).exits(2).says("command");
}

#[test]
fn a_value_that_may_not_mean_what_it_shows_is_refused() {
    let (scratch, peer) = (Scratch::new(), Peer::serial());
    let points =
        "format = 1\npoint = [{ name = 'key', address = 0, type = 'u64' }, { name = 't', address = 4, uom = '°C' }]";
    let device = scratch.file("device.toml", points);
    let run = |text: &str| peer.run(&format!("write-multi -d {device} --from {}", scratch.file("saved", text)));
    let key = |value: &str| format!(r#"{{"values":[{{"name":"key","raw":"AB54A98CEB1F0AD3","value":{value}}}]}}"#);
    // jq 1.6 and pandas print these for 12345678901234567891.
    run(&key("12345678901234567000")).exits(2).says("12345678901234567891");
    run(&key("1.2345678901234567e+19")).exits(2).says("12345678901234567891");
    run("name,value,uom\nt,70,°F\n").exits(2).says("°C");
    run("name,value,Value\nt,20,21\n").exits(2).says("two columns");
    assert!(peer.functions().is_empty());
    run(&key("5")).exits(0);
    run("name,value,uom\nt,70,Â°C\n").exits(0);
    assert_eq!(peer.memory().holding[..5], [0, 0, 0, 5, 70]);
}

#[test]
#[cfg(unix)]
fn a_failure_names_the_points_that_were_written() {
    let scratch = Scratch::new();
    // The simulated device refuses a write to `b`.
    let points = |limit| {
        format!(
            "format = 1\npoint = [{{ name = 'a', address = 0 }}, {{ name = 'b', address = 5{limit} }}, {{ name = 'c', address = 9 }}]"
        )
    };
    let (device, limited) =
        (scratch.file("device.toml", points("")), scratch.file("limited.toml", points(", access = 'r'")));
    let saved = scratch.file("saved.csv", "unit,name,value\n17,a,7\n17,b,8\n17,c,9\n");
    let port = scratch.path("port");
    let _bus = crate::support::Background::ready(&format!("simulate -d {limited}@2 -d {device}@3 --link {port}"));
    let run = mbdiag(&format!("write-multi -d {device} --from {saved} -u 2,3 -p {port} --timeout 10s --json")).exits(6);
    let [failed, complete] = &run.objects()[..] else { panic!("{run:?}") };
    assert_eq!((names(failed, "values"), &failed["not_written"]), (vec!["a".into()], &json!(["b", "c"])));
    assert_eq!(names(complete, "values"), ["a", "b", "c"]);
    run.says("unit 2: written: a; not written: b, c");
}

#[test]
fn each_unit_of_a_file_gets_its_own_values_and_no_unit_is_guessed() {
    let scratch = Scratch::new();
    let (device, saved) = (
        scratch.file("device.toml", DEVICE),
        scratch.file("saved.csv", "unit,name,value\n2,setpoint,2\n3,setpoint,3\n"),
    );
    let run = |units: &str| mbdiag(&format!("write-multi -d {device} --from {saved} --dry-run -f hex {units}"));
    let frames = [crate::support::rtu("03 10 0000 0001 02 001E"), crate::support::rtu("02 10 0000 0001 02 0014")];
    assert_eq!(crate::support::bytes(&run("-u 3,2").text()), frames.concat());
    run("").exits(2).says("-u");
    run("-u 2,4").exits(2).says("unit 4");
    run("-u 0").exits(2).says("broadcast");
}

#[test]
fn the_unit_and_baud_registers_of_a_register_list_are_not_copied() {
    let scratch = Scratch::new();
    let list = scratch.file("list.csv", "name,address,access\nmodbus_address,17,rw\nBaud rate,18,rw\nlevel,20,rw\n");
    // The file was read at unit 1, was read at unit 255, or had its unit column edited.
    for unit in [1, 255, 17] {
        let rows = format!("unit,name,value\n{unit},modbus_address,1\n{unit},baud_rate,3\n{unit},level,1\n");
        let (saved, peer) = (scratch.file("saved.csv", rows), Peer::serial());
        peer.run(&format!("write-multi -d {list} --from {saved}")).exits(0).says("own unit").says("line setting");
        assert_eq!(peer.memory().holding[17..21], [17, 18, 19, 1]);
    }
}
