//! What earlier releases printed and saved. A later release may add keys and reword messages, and nothing else.
//!
//! Each line of a release's `commands.jsonl` has a command, with the exit code and stdout that the release gave.

use std::fs;

use regex_lite::Regex;
use serde_json::Value;

use crate::support::{Scratch, mbdiag};

/// Keys that must stay, but whose values may change: wording, measured times, and the bytes shown with an error.
const MAY_CHANGE: [&str; 10] =
    ["message", "hint", "reason", "notes", "description", "time", "response_ms", "latency_ms", "sent", "received"];

fn keeps(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => old
            .iter()
            .all(|(key, old)| new.get(key).is_some_and(|new| MAY_CHANGE.contains(&key.as_str()) || keeps(old, new))),
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| keeps(old, new))
        }
        _ => old == new,
    }
}

fn check_command(record: &str, times: &Regex) {
    let record: Value = serde_json::from_str(record).unwrap();
    let (command, old) = (record["command"].as_str().unwrap(), record["stdout"].as_str().unwrap());
    let run = mbdiag(command).exits(record["exit"].as_i64().unwrap() as i32);
    if command.contains("--json") {
        let objects = old.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert!(keeps(&Value::Array(objects), &run.objects().into()), "{command}\nbefore: {old}now: {}", run.out);
    } else {
        assert_eq!(times.replace_all(&run.out, ""), times.replace_all(old, ""), "{command}");
    }
}

fn check_commands(release: &str) {
    const THREADS: usize = 4;
    let times = &Regex::new(r"[\d-]+T[\d:.]+Z").unwrap();
    let records = &fs::read_to_string(format!("tests/data/{release}/commands.jsonl")).unwrap();
    std::thread::scope(|scope| {
        for first in 0..THREADS {
            scope.spawn(move || records.lines().skip(first).step_by(THREADS).for_each(|it| check_command(it, times)));
        }
    });
}

#[test]
fn commands_give_the_same_results_as_in_81c2ba5() {
    check_commands("81c2ba5");
}

#[test]
fn commands_give_the_same_results_as_in_ad4102b() {
    check_commands("ad4102b");
}

#[test]
fn poll_appends_to_saved_logs() {
    let both = [
        ("poll.csv", "-d dpc250 pressure status", 1),
        ("poll-addresses.csv", "7000 2 --type f32 -u 17", 1),
        ("poll.jsonl", "-d dpc250 pressure status", 1),
    ];
    let two_devices = ("ad4102b", ("poll-devices.csv", "-d dpc250@1 -d nd1@18 pressure frequency", 2));
    let logs = ["81c2ba5", "ad4102b"].into_iter().flat_map(|release| both.map(|log| (release, log)));
    for (release, (name, points, lines)) in logs.chain([two_devices]) {
        let (scratch, old) = (Scratch::new(), fs::read_to_string(format!("tests/data/{release}/{name}")).unwrap());
        let path = scratch.file(name, &old);
        mbdiag(&format!("poll {points} --samples 1 -p demo --output {path}")).exits(0);
        let new = fs::read_to_string(path).unwrap();
        assert_eq!(new.strip_prefix(&old).unwrap().lines().count(), lines, "{new}");
    }
}
