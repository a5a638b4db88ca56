//! Mistakes on the command line, and habits common to every command.

use std::process::Stdio;

use crate::support::*;

#[test]
#[cfg(unix)]
fn bad_input_exits_2_with_its_cause_and_nothing_is_sent() {
    let device = Scripted::new([]);
    for (line, cause) in [
        ("write 0 65536", "65535"),
        ("write 0 -32769", "-32768"),
        ("write 0 1.5", "whole"),
        ("write 0 1,5 --type f32", "comma"),
        ("write 0 2 -t coil", "on"),
        ("write 300001 5", "read-only"),
        ("write 0 5 -u 1,2", "one unit"),
        ("write 0 5 -u 0 --verify", "broadcast"),
        ("write 0 1 --mask 0", "mask"),
        ("write-multi 65535 1 2", "65535"),
        ("write-multi 0 1 2 banana", "banana"),
        ("read 65536", "65535"),
        ("read 65535 2", "65535"),
        ("read 0 0", "count"),
        ("read 0 -u 256", "255"),
        ("read 0 --timeout 5", "unit"),
        ("read 0 --data-bits 7", "RTU"),
        ("read 0 --bogus", "--bogus"),
        ("read -d nd1 frequncy", "frequency"),
        ("read -d nd2", "nd1"),
        ("raw 03 0", "odd"),
        ("poll 0 --output samples.txt", ".csv"),
    ] {
        let run = device.run(&format!("{line} --json")).exits(2);
        let error = &run.objects()[0]["error"];
        assert!(["usage", "input"].contains(&error["kind"].as_str().unwrap()), "{line}: {error}");
        assert!(format!("{} {}", error["message"], error["hint"]).contains(cause), "{line}: {error}");
    }
    assert_eq!(device.heard(), [0u8; 0]);
}

#[test]
fn a_port_is_never_guessed() {
    mbdiag("read 0").exits(2).says("demo");
    assert!(command("read 0").env("MBDIAG_PORT", "demo").output().unwrap().status.success());
}

fn with_baud_variable(value: &str, line: &str) -> (Option<i32>, String) {
    let output = command(line).env("MBDIAG_BAUD", value).output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn the_baud_variable_ranks_between_the_options_and_the_profile() {
    let scratch = Scratch::new();
    let device = scratch.file(
        "device.toml",
        "format = 1\nline = { baud = 4800, stop_bits = 2 }\npoint = [{ name = 'a', address = 0 }]",
    );
    for (value, options, settings) in [
        ("19200,8E1", String::new(), "19200 8E1 RTU from MBDIAG_BAUD"),
        ("19200,8E1", "--parity odd".into(), "19200 8O1 RTU from MBDIAG_BAUD"),
        ("19200,8N1", "-m ascii".into(), "19200 8N1 ASCII from MBDIAG_BAUD"),
        ("19200", format!("-d {device}"), "19200 8N2 RTU from MBDIAG_BAUD"),
        ("19200,8E1", "-b 2400".into(), "2400 8N1"),
        ("", format!("-d {device}"), "4800 8N2"),
    ] {
        let (code, text) = with_baud_variable(value, &format!("read 0 -u 99 -p demo {options}"));
        assert!(code == Some(4) && text.contains(settings), "{value} {options}: {text}");
        assert_eq!(text.contains("MBDIAG_BAUD"), settings.contains("MBDIAG_BAUD"), "{text}");
    }
}

#[test]
fn the_baud_variable_is_checked_only_where_it_applies() {
    let (code, text) = with_baud_variable("fast", "read 0 -p demo");
    assert!(code == Some(2) && text.contains("MBDIAG_BAUD"), "{text}");
    let gateway = format!("read 0 -u 17 --timeout 10s -p {}", Peer::gateway("socket").port);
    for line in ["read 0 -p demo -b 9600", "scan --auto --first -p demo", &gateway] {
        for value in ["fast", "300 7E1 ASCII"] {
            let (code, text) = with_baud_variable(value, line);
            assert!(code == Some(0) && !text.contains("ASCII"), "{line}: {text}");
        }
    }
}

#[test]
fn options_may_be_anywhere_on_the_line() {
    for line in ["-u 17 -f hex --dry-run read 107 3", "read -u 17 107 -f hex 3 --dry-run"] {
        assert_eq!(mbdiag(line).text(), "11 03 00 6B 00 03 76 87");
    }
    let export = "profile export nd1 frequency --to telegraf";
    assert_eq!(mbdiag(&format!("--slave 9 -p COM3 {export}")).text(), mbdiag(&format!("{export} -u 9 -p COM3")).text());
}

#[test]
fn a_dry_run_does_not_report_missing_replies() {
    let shown = mbdiag("read 0 -u 1,2 --dry-run").text();
    assert!(shown.contains("unit 2") && !shown.contains("reply"), "{shown}");
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    for line in ["poll 0 -p demo --interval 0", "read -d nd1 -p demo", "sniff -p demo", "generate bash"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = command(line).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert!(output.status.success() && !String::from_utf8_lossy(&output.stderr).contains("error"), "{output:?}");
    }
}

#[test]
fn the_help_lists_the_core_commands_first() {
    for flag in ["-h", "--help"] {
        let help = mbdiag(flag).exits(0).out;
        let position = |word: &str| help.find(word).unwrap_or_else(|| panic!("no {word} in {help}"));
        assert!(["Core", "  scan", "  read", "Inspect", "sniff", "Tools", "generate"].map(position).is_sorted());
    }
}

#[test]
fn short_help_is_one_screen_and_leads_to_the_rest() {
    let overview = mbdiag("-h").exits(0).out;
    let listed = overview.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<&str> =
        listed.chain(["", "profile list", "profile show", "profile check", "profile export"]).collect();
    assert!(names.contains(&"write-multi"), "{overview}");
    for name in names {
        let help = mbdiag(&format!("{name} -h")).exits(0).out;
        assert!(help.lines().count() < 24 && help.lines().all(|line| line.chars().count() <= 80), "{help}");
        assert!(help.contains("--help"), "{help}");
    }
    let (short, long) = (mbdiag("read -h").text(), mbdiag("read --help").text());
    assert!(short.contains("--port") && short.contains("--type") && !short.contains("--rts"), "{short}");
    assert!(long.contains("--rts") && !long.contains("slave"), "{long}");
    assert!(mbdiag("write -h").text().contains("--dry-run"));
}
