use std::fs::read_to_string;
#[cfg(unix)]
use std::os::unix::fs::symlink;

use crate::support::*;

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
#[cfg(unix)]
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
#[cfg(unix)]
fn ctrl_c_and_sigterm_are_the_normal_end() {
    for signal in [Signal::SIGINT, Signal::SIGTERM] {
        let poll = Background::start("poll 0 -p demo --interval 10m --json");
        assert!(poll.next_object()["time"].as_str().unwrap().ends_with('Z'));
        poll.stop(signal).exits(0).says("0% loss");
    }
}

#[test]
#[cfg(unix)]
fn an_adapter_that_comes_back_is_reopened() {
    let (scratch, mut first, mut second) = (Scratch::new(), Terminal::new(), Terminal::new());
    let link = scratch.path("adapter");
    symlink(&first.path, &link).unwrap();
    let poll = Background::start(&format!("poll 0 --interval 0 --timeout 2s --json -p {link}"));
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

/// Each row without its time.
fn untimed(csv: &str) -> Vec<&str> {
    csv.lines().map(|row| row.split_once(',').map_or(row, |(_, rest)| rest)).collect()
}

#[test]
fn several_devices_share_one_log_and_an_absent_one_is_seldom_asked() {
    let run = mbdiag("poll -d nd1@18 -d dpc250@1,9 pressure frequency --samples 10 --interval 0 -p demo -v").exits(4);
    let rows = untimed(&run.out);
    assert_eq!(rows[0], "unit,pressure,frequency,error");
    assert_eq!(rows[1..], ["18,,50.01,", "1,125,,", "9,,,timeout: silence"].repeat(10));
    // Ten rounds take half a second of the line's time, and the absent unit is skipped for four.
    assert!(run.err.matches(" TX 09 ").count() < 5, "{}", run.err);
    assert!(run.err.contains("10 x timeout: silence (unit 9)"));
}

#[test]
fn a_point_named_as_a_fixed_column_has_its_own_and_older_logs_still_fit() {
    let (peer, scratch) = (Peer::serial(), Scratch::new());
    let poll = format!("poll -d {} --samples 1", scratch.file("map.csv", "name,address\nerror,5\n"));
    assert_eq!(untimed(&peer.run(&poll).exits(0).out), ["unit,point_error,error", "17,5,"]);
    let log = scratch.file("old.csv", "time,unit,error,error\n");
    peer.run(&format!("{poll} --output {log}")).exits(0);
    assert_eq!(untimed(&read_to_string(log).unwrap()), ["unit,error,error", "17,5,"]);
}

#[test]
#[cfg(unix)]
fn changed_gives_the_first_sample_and_then_what_differs() {
    let poll = |format: &str| {
        let mut terminal = Terminal::new();
        let line =
            format!("poll 0 2 --changed --samples 7 --interval 0 --timeout 50s -f {format} -p {}", terminal.path);
        let poll = Background::start(&line);
        let (old, new) = ("03 04 0007 0001", "03 04 0007 0002");
        for reply in [old, old, new, "83 04", "83 04", new, new] {
            terminal.receive(8);
            terminal.send(&rtu(&format!("01 {reply}")));
        }
        poll.finish().exits(6)
    };
    assert_eq!(untimed(&poll("csv").out)[1..], ["1,7,1,", "1,,2,", "1,,,exception 04", "1,,,"]);
    let objects = poll("json").objects();
    let [changed] = &objects[1]["values"].as_array().unwrap()[..] else { panic!("{objects:?}") };
    assert_eq!([&changed["address"], &changed["was"], &changed["value"]], [1, 1, 2]);
}

#[test]
#[cfg(unix)]
fn a_log_that_is_moved_emptied_or_removed_is_followed() {
    use std::fs::{remove_file, rename, write};

    let (scratch, mut terminal) = (Scratch::new(), Terminal::new());
    let (log, moved) = (scratch.path("log.csv"), scratch.path("log.1"));
    let _poll = Background::start(&format!("poll 0 --interval 0 --timeout 50s --output {log} -p {}", terminal.path));
    terminal.receive(8);
    // The next request shows that the row has been written.
    let mut sample = |value: u8| {
        terminal.send(&rtu(&format!("01 03 02 00{value:02X}")));
        terminal.receive(8);
        untimed(&read_to_string(&log).unwrap()).join(" ")
    };
    sample(1);
    assert_eq!(sample(2), "unit,holding_0,error 1,1, 1,2,");
    rename(&log, &moved).unwrap();
    assert_eq!(sample(3), "unit,holding_0,error 1,3,");
    assert_eq!(read_to_string(&moved).unwrap().lines().count(), 3);
    write(&log, "").unwrap();
    assert_eq!(sample(4), "unit,holding_0,error 1,4,");
    remove_file(&log).unwrap();
    assert_eq!(sample(5), "unit,holding_0,error 1,5,");
    // As logrotate's `create` does.
    rename(&log, &moved).unwrap();
    write(&log, "").unwrap();
    assert_eq!(sample(6), "unit,holding_0,error 1,6,");
    write(&log, "time,unit,holding_0,error\nnow,1,torn").unwrap();
    assert_eq!(sample(7), "unit,holding_0,error 1,torn 1,7,");
}

#[test]
#[cfg(target_os = "linux")]
fn a_log_that_cannot_grow_is_named_and_has_no_partial_row() {
    use std::os::unix::process::CommandExt;

    use nix::sys::resource::{Resource, setrlimit};

    let scratch = Scratch::new();
    let log = scratch.path("log.csv");
    let mut poll = command(&format!("poll 0 3 --interval 0 -p demo --output {log}"));
    // SAFETY: `setrlimit` is one system call.
    unsafe { poll.pre_exec(|| Ok(setrlimit(Resource::RLIMIT_FSIZE, 1000, 1000)?)) };
    let output = poll.output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains(&log));
    let csv = read_to_string(&log).unwrap();
    assert!(csv.len() > 900 && csv.ends_with('\n'), "{csv}");
    assert!(untimed(&csv)[1..].iter().all(|row| *row == "1,125,500,0,"), "{csv}");

    let full = scratch.path("full.csv");
    symlink("/dev/full", &full).unwrap();
    mbdiag(&format!("poll 0 -p demo --output {full}")).exits(1).says("full.csv: No space left");
}
