use serde_json::json;

use crate::support::*;

#[cfg(unix)]
#[test]
fn frames_are_split_by_structure_and_captured_even_if_it_is_killed() {
    let (mut terminal, scratch) = (Terminal::new(), Scratch::new());
    let pcap = scratch.path("bus.pcap");
    let sniff = Background::ready(&format!("sniff --json --pcap {pcap} -p {}", terminal.path));
    let exchanges = ["11 03 006B 0001", "11 03 02 022B", "11 06 0001 0003", "11 06 0001 0003"].map(rtu).concat();
    terminal.send(&[&[0x64, 0xC8, 0xBA], &exchanges.repeat(30)[..]].concat());

    assert_eq!(sniff.next_object()["garbage"], "64 C8 BA");
    let heard: Vec<_> = (0..120).map(|_| sniff.next_object()).collect();
    assert!(heard.iter().map(|frame| &frame["direction"]).eq(["request", "response"].repeat(60)));
    sniff.stop(Signal::SIGKILL);
    let captured = mbdiag(&format!("decode --json --file {pcap}")).exits(0).objects();
    assert!(captured[1..].iter().map(|frame| &frame["raw"]).eq(heard.iter().map(|frame| &frame["raw"])));
    assert_eq!(json!(terminal.rest()), json!([]), "it never transmits");
}

#[test]
fn a_capture_is_not_replaced_without_overwrite() {
    let scratch = Scratch::new();
    let pcap = scratch.file("bus.pcap", "kept");
    mbdiag(&format!("sniff -p demo --duration 1ms --pcap {pcap}")).exits(2).says("--overwrite");
    assert_eq!(std::fs::read(&pcap).unwrap(), b"kept");
    mbdiag(&format!("sniff -p demo --duration 1ms --pcap {pcap} --overwrite")).exits(0);
}

#[cfg(unix)]
#[test]
fn only_garbage_gives_a_hint_about_baud_and_parity() {
    let mut terminal = Terminal::new();
    let sniff = Background::ready(&format!("sniff --json -p {}", terminal.path));
    terminal.send(&[0xF8, 0x80, 0xE0, 0xFE].repeat(20));
    assert!(sniff.next_object()["garbage"].is_string());
    sniff.stop(Signal::SIGINT).exits(0).says("baud rate and parity");
}

#[cfg(unix)]
#[test]
fn the_search_for_settings_sends_nothing_and_fails_if_it_hears_nothing() {
    let terminal = Terminal::new();
    mbdiag(&format!("sniff --auto --duration 2s --json -p {}", terminal.path)).fails(4, "silence");
    assert_eq!(json!(terminal.rest()), json!([]));
}

#[test]
fn the_settings_that_were_found_are_saved() {
    let scratch = Scratch::new();
    let draft = scratch.path("bus.toml");
    let run = mbdiag(&format!("sniff --auto -b 19200 --parity odd --duration 4s --save {draft} -p demo")).exits(0);
    run.says("found 19200 8O1 RTU");
    let line = &mbdiag(&format!("profile show {draft} --json")).json()["line"];
    assert_eq!((&line["baud"], &line["parity"]), (&json!(19200), &json!("odd")));
}

#[test]
fn a_gateway_has_no_settings_to_find() {
    mbdiag(&format!("sniff --auto -p {}", Peer::gateway("socket").port)).exits(2).says("--auto");
}
