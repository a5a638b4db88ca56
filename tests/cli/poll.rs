use std::fs::read_to_string;
use std::os::unix::fs::symlink;

use nix::sys::signal::Signal;

use crate::support::{Background, Peer, Scratch, Terminal, mbdiag, rtu};

#[test]
fn a_file_is_appended_to_under_one_header_and_no_other() {
    let (peer, scratch) = (Peer::serial(), Scratch::new());
    let poll =
        |what: &str, file| peer.run(&format!("poll {what} --samples 2 --interval 0 --output {}", scratch.path(file)));
    for file in ["log.csv", "log.csv", "log.jsonl", "log.jsonl"] {
        poll("5 2", file).exits(0);
    }
    poll("6 2", "log.csv").exits(2).says("header");
    let csv = read_to_string(scratch.path("log.csv")).unwrap();
    let untimed: Vec<&str> = csv.lines().map(|row| row.split_once(',').unwrap().1).collect();
    assert_eq!(untimed, ["unit,holding_5,holding_6,error", "17,5,6,", "17,5,6,", "17,5,6,", "17,5,6,"]);
    assert_eq!(read_to_string(scratch.path("log.jsonl")).unwrap().lines().count(), 4);
}

#[test]
fn a_failed_sample_never_shows_the_old_value() {
    let mut terminal = Terminal::new();
    let poll = Background::start(&format!("poll 0 --samples 3 --interval 0 --timeout 50s -p {}", terminal.path));
    for reply in ["01 03 02 0007", "01 83 04", "01 03 02 0008"] {
        terminal.receive(8);
        terminal.send(&rtu(reply));
    }
    let run = poll.finish().exits(6).says("3 samples, 2 good, 1 failed");
    let values: Vec<&str> = run.out.lines().skip(1).map(|row| row.split(',').nth(2).unwrap()).collect();
    assert_eq!(values, ["7", "", "8"]);
}

#[test]
fn stop_on_error_stops() {
    assert_eq!(mbdiag("poll 0 -u 1,9,1 -p demo --stop-on-error --json").exits(4).objects().len(), 2);
}

#[test]
fn ctrl_c_and_sigterm_are_the_normal_end() {
    for signal in [Signal::SIGINT, Signal::SIGTERM] {
        let poll = Background::start("poll 0 -p demo --interval 10m --json");
        assert!(poll.next_object()["time"].as_str().unwrap().ends_with('Z'));
        poll.stop(signal).exits(0).says("0% loss");
    }
}

#[test]
fn an_adapter_that_comes_back_is_reopened() {
    let (scratch, mut first, mut second) = (Scratch::new(), Terminal::new(), Terminal::new());
    let link = scratch.path("adapter");
    symlink(&first.path, &link).unwrap();
    let poll = Background::start(&format!("poll 0 --interval 0 --timeout 50s --json -p {link}"));
    first.receive(8);
    std::fs::remove_file(&link).unwrap();
    drop(first);
    assert_eq!(poll.next_object()["error"]["cause"], "disconnected");
    symlink(&second.path, &link).unwrap();
    second.receive(8);
    second.send(&rtu("01 03 02 0007"));
    assert_eq!(poll.until(|sample| sample["error"].is_null())["values"][0]["value"], 7);
    poll.stop(Signal::SIGINT).exits(3);
}
