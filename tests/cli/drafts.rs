//! Draft profiles from `scan --registers`, `sniff` and `decode`.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::support::*;

/// A master's exchanges with two units: reads, writes that are accepted, refused and unanswered, and a broadcast.
const CONVERSATION: [&str; 21] = [
    "11 03 006B 0003",
    "11 03 06 022B 0000 0064",
    "11 06 006C 039E",
    "11 06 006C 039E",
    "11 03 006B 0003",
    "11 03 06 022C 039E 0064",
    "11 06 0090 0001",
    "11 86 02",
    "11 10 0087 0002 04 000A 0102",
    "11 10 0087 0002",
    "11 16 0087 00F2 0025",
    "11 16 0087 00F2 0025",
    "11 10 0091 0001 02 0001",
    "12 04 0000 0004",
    "12 04 08 199A 4366 0A3D 4248",
    "12 01 0013 0003",
    "12 01 01 05",
    "12 05 0013 0000",
    "12 05 0013 0000",
    "12 03 0000 0001",
    "12 83 02",
];

fn toml_of(path: &str) -> toml::Table {
    fs::read_to_string(path).unwrap().parse().unwrap()
}

/// Each point's name, with the keys that are true.
fn marks(path: &str) -> Vec<String> {
    let describe = |point: &toml::Value| {
        assert_eq!(point["access"].as_str(), Some("r"));
        let marks = ["guess", "moves", "written"].into_iter().filter(|key| point.get(key).is_some());
        [point["name"].as_str().unwrap()].into_iter().chain(marks).collect::<Vec<_>>().join(" ")
    };
    toml_of(path)["point"].as_array().unwrap().iter().map(describe).collect()
}

fn snapshots(path: &str) -> Vec<String> {
    let raw = |seen: &toml::Value| seen["raw"].as_str().unwrap().to_string();
    toml_of(path)["seen"].as_array().unwrap().iter().map(raw).collect()
}

fn assert_is_the_conversation(draft: &str) {
    let expected = [
        "unit17_holding_107 moves",
        "unit17_holding_108 written",
        "unit17_holding_109",
        "unit17_holding_135 written",
        "unit17_holding_136 written",
        "unit18_input_0 guess",
        "unit18_input_2 guess",
        "unit18_coil_19 written",
        "unit18_coil_20",
        "unit18_coil_21",
    ];
    assert_eq!(marks(draft), expected);
    // 0x0A & 0xF2 | 0x25 & !0xF2 is 0x07.
    assert_eq!(snapshots(draft), ["022C 039E 0064", "0007 0102", "199A 4366 0A3D 4248", "0 0 1"]);
}

fn log(frames: &[&str]) -> String {
    frames.iter().map(|frame| hex::encode_upper(rtu(frame)) + "\n").collect()
}

fn values(read: &Value) -> Vec<Value> {
    read["values"].as_array().unwrap().iter().map(|reading| reading["value"].clone()).collect()
}

#[test]
fn a_draft_of_a_log_has_the_values_of_each_unit() {
    let scratch = Scratch::new();
    let draft = scratch.path("bus.toml");
    with_input(&format!("decode --save {draft}"), log(&CONVERSATION)).exits(0).says("units 17, 18");
    assert_is_the_conversation(&draft);
    assert!(toml_of(&draft)["line"].get("baud").is_none(), "a log has no line settings");

    with_input(&format!("decode -u 18 --save {draft} --overwrite"), log(&CONVERSATION)).exits(0);
    assert_eq!(toml_of(&draft)["unit"].as_integer(), Some(18));
    let explained = with_input(&format!("decode -d {draft} --json"), log(&CONVERSATION[13..15])).objects();
    assert_eq!(values(&explained[1]), [json!(230.1), json!(50.01)]);
}

#[test]
fn a_damaged_or_unrequested_reply_gives_no_value_and_no_file() {
    let scratch = Scratch::new();
    let draft = scratch.file("old.toml", "kept");
    let damaged = log(&CONVERSATION[..2]).replace("022B", "022A") + &log(&["12 04 02 0007"]);
    with_input(&format!("decode --save {draft} --overwrite"), damaged).exits(5).says("not written");
    assert_eq!(fs::read(draft).unwrap(), b"kept");
}

#[cfg(unix)]
#[test]
fn sniff_saves_the_draft_on_ctrl_c() {
    let (mut terminal, scratch) = (Terminal::new(), Scratch::new());
    let draft = scratch.path("bus.toml");
    let sniff = Background::ready(&format!("sniff --json -b 19200 --save {draft} -p {}", terminal.path));
    terminal.send(&CONVERSATION.map(rtu).concat());
    sniff.until(|frame| frame["unit"] == 18 && frame["exception"]["code"] == 2);
    sniff.stop(Signal::SIGINT).exits(0);
    assert_is_the_conversation(&draft);
    assert_eq!(toml_of(&draft)["line"]["baud"].as_integer(), Some(19200));
    assert!(terminal.rest().is_empty());
}

#[test]
fn a_draft_of_an_independent_server_shows_what_has_changed_since() {
    let (peer, scratch) = (Peer::gateway("tcp"), Scratch::new());
    let draft = scratch.path("peer.toml");
    peer.run(&format!("scan --registers 2900-3100 --save {draft}")).exits(0).says("400 points");
    assert!(peer.functions().iter().all(|function| (1..=4).contains(function)));
    assert!(toml_of(&draft).get("line").is_none(), "a gateway hides its line settings");

    peer.memory().holding[2950] = 7;
    peer.memory().coils[2999] = true;
    let changed = peer.run(&format!("read -d {draft} --changed --json")).json();
    assert_eq!((values(&changed), &changed["values"][0]["was"]), (vec![json!(7), json!(true)], &json!(2950)));
    peer.run(&format!("write -d {draft} holding_2950 1")).exits(2);
}

#[cfg(unix)]
#[test]
fn a_drafts_simulator_gives_an_independent_client_the_same_bits() {
    use tokio_modbus::prelude::*;

    let (peer, scratch) = (Peer::gateway("tcp"), Scratch::new());
    let (draft, link) = (scratch.path("peer.toml"), scratch.path("copy"));
    // Floats, a NaN with a payload, minus zero, and text with bytes after its end.
    let held = [0x4366, 0x199A, 0x4248, 0x0A3D, 0x7FC0, 0x0001, 0x8000, 0, 0x5344, 0x4D36, 0x3330, 0x2000, 0x00FF];
    peer.memory().holding[..13].copy_from_slice(&held);
    peer.run(&format!("scan --registers 0-12 --save {draft}")).exits(0);

    let _simulator = Background::ready(&format!("simulate -d {draft} --link {link}"));
    tokio::runtime::Builder::new_current_thread().enable_io().build().unwrap().block_on(async {
        let port = tokio_serial::SerialStream::open(&tokio_serial::new(&link, 9600).exclusive(false)).unwrap();
        let mut client = tokio_modbus::client::rtu::attach_slave(port, Slave(17));
        assert_eq!(client.read_holding_registers(0, 13).await.unwrap(), Ok(held.into()));
        assert_eq!(client.read_input_registers(10, 3).await.unwrap(), Ok(vec![20, 22, 24]));
        assert_eq!(client.read_discrete_inputs(0, 4).await.unwrap(), Ok(vec![true, false, false, true]));
        assert!(client.read_holding_registers(13, 1).await.unwrap().is_err());
    });
}

#[cfg(unix)]
#[test]
fn an_interrupted_scan_saves_what_it_has() {
    let (mut terminal, scratch) = (Terminal::new(), Scratch::new());
    let draft = scratch.path("part.toml");
    let scan = Background::start(&format!("scan --registers --timeout 30s --save {draft} -p {}", terminal.path));
    assert_eq!(terminal.receive(8), rtu("01 03 0000 0001"));
    terminal.send(&rtu("01 03 02 022B"));
    terminal.receive(8);
    scan.stop(Signal::SIGINT).exits(130).says("did not finish");
    assert_eq!(snapshots(&draft), ["022B"]);
}

#[test]
fn a_file_that_cannot_be_saved_is_refused_before_anything_is_sent() {
    let (peer, scratch) = (Peer::gateway("socket"), Scratch::new());
    let (existing, table) = (scratch.file("old.toml", "kept"), scratch.path("draft.csv"));
    for command in ["scan --registers", "sniff"] {
        peer.run(&format!("{command} --save {existing}")).exits(2).says("--overwrite");
        peer.run(&format!("{command} --save {}", scratch.path("missing/draft.toml"))).exits(2).says("can't create");
        peer.run(&format!("{command} --save {table}")).exits(2).says("draft.toml");
    }
    assert!(peer.functions().is_empty() && !Path::new(&table).exists());
    assert_eq!(fs::read(existing).unwrap(), b"kept");
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 1);
}

#[test]
fn a_draft_never_replaces_its_capture_under_another_name() {
    let (scratch, text) = (Scratch::new(), log(&CONVERSATION));
    let (capture, new) = (scratch.file("capture", &text), scratch.path("new.toml"));
    let refused = |command: String| {
        mbdiag(&format!("{command} --overwrite")).exits(2).says("the same file");
    };
    fs::create_dir(scratch.path("sub")).unwrap();
    refused(format!("decode --file {capture} --save {}", scratch.path("sub/../capture")));
    refused(format!("sniff -p demo --duration 1s --save {new} --pcap {}", scratch.path("sub/../new.toml")));
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("new.toml", scratch.path("link")).unwrap();
        refused(format!("sniff -p demo --duration 1s --save {new} --pcap {}", scratch.path("link")));
    }
    assert!(fs::read_to_string(capture).unwrap() == text && !Path::new(&new).exists());
}

/// Runs mbdiag with a file size limit, in blocks of 512 bytes. Returns the exit code and stderr.
#[cfg(unix)]
fn with_size_limit(blocks: u8, arguments: &str) -> (Option<i32>, String) {
    let script = format!("ulimit -f {blocks}; exec \"$0\" {arguments}");
    let mut shell = std::process::Command::new("sh");
    let output =
        without_user_settings(&mut shell).args(["-c", &script, env!("CARGO_BIN_EXE_mbdiag")]).output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[cfg(unix)]
#[test]
fn a_file_size_limit_leaves_no_partial_draft_and_keeps_the_existing_file() {
    let scratch = Scratch::new();
    let (capture, old) = (scratch.file("log", log(&CONVERSATION)), scratch.file("old.toml", "kept"));
    for file in [scratch.path("new.toml"), format!("{old} --overwrite")] {
        let (code, error) = with_size_limit(1, &format!("decode --file {capture} --save {file}"));
        assert!(code == Some(1) && error.contains("ulimit -f"), "{code:?} {error}");
    }
    assert_eq!(fs::read(old).unwrap(), b"kept");
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 2);
}

#[cfg(unix)]
#[test]
fn a_file_size_limit_leaves_a_valid_capture_and_keeps_the_existing_file() {
    let scratch = Scratch::new();
    let old = scratch.file("old.pcap", "kept");
    let sniff = |blocks| with_size_limit(blocks, &format!("sniff -p demo --pcap {old} --overwrite"));
    assert_eq!((sniff(0).0, fs::read_dir(scratch.path("")).unwrap().count()), (Some(1), 1));
    let (code, error) = sniff(1);
    assert_eq!((code, fs::read(&old).unwrap()), (Some(1), b"kept".into()), "{error}");
    let partial = error.split([' ', ';']).find(|word| word.ends_with(".partial")).unwrap();
    assert!(mbdiag(&format!("decode --json --file {partial}")).exits(0).objects().len() >= 10);
}
