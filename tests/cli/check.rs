use serde_json::{Value, json};

use crate::support::{Background, Peer, Scratch, mbdiag, rtu};

fn causes(result: &Value) -> Vec<(&str, Option<u64>)> {
    let findings = result["findings"].as_array().unwrap();
    findings.iter().map(|finding| (finding["cause"].as_str().unwrap(), finding["unit"].as_u64())).collect()
}

/// A master's log at 9600 baud: units 1 and 2 in turn, every 100 ms. Unit 2 answers every fifth request after 160 ms.
fn log_with_late_replies() -> String {
    let mut lines = Vec::new();
    for index in 0..60u32 {
        let (unit, start) = (1 + index % 2, f64::from(index) * 0.1);
        let turnaround = if index % 10 == 3 { 0.160 } else { 0.010 };
        let (request, reply) = (rtu(&format!("0{unit} 03 0000 0001")), rtu(&format!("0{unit} 03 02 022B")));
        // Eight characters of ten bits.
        lines.extend([(start, "TX", request), (start + 80.0 / 9600.0 + turnaround, "RX", reply)]);
    }
    lines.sort_by(|a, b| a.0.total_cmp(&b.0));
    let line = |(time, mark, bytes): (f64, &str, Vec<u8>)| format!("12:00:{time:09.6} {mark} {}\n", hex::encode(bytes));
    lines.into_iter().map(line).collect()
}

#[test]
fn a_log_gives_each_incident_and_then_the_result() {
    let scratch = Scratch::new();
    let log = scratch.file("plc.log", log_with_late_replies());
    let objects = mbdiag(&format!("check --file {log} --json")).exits(1).objects();
    let (result, incidents) = objects.split_last().unwrap();
    assert!(incidents.iter().map(|incident| &incident["incident"]).eq(["lost", "late"].repeat(6)));
    assert_eq!((&incidents[0]["unit"], &incidents[0]["time"]), (&json!(2), &json!("12:00:00.300000")));
    assert_eq!(causes(result), [("late-reply", Some(2))]);
    let unit = &result["units"][1];
    assert_eq!(["requests", "good", "lost", "late"].map(|key| unit[key].as_u64().unwrap()), [30, 24, 0, 6]);
    assert_eq!((&unit["turnaround_ms"]["max"], &result["options"]), (&json!(160.0), &json!("--timeout 300ms")));
    assert_eq!(causes(&mbdiag(&format!("check --file {log} -u 1 --json")).json()), []);
}

#[test]
fn decode_marks_the_same_late_replies() {
    let scratch = Scratch::new();
    let log = scratch.file("plc.log", log_with_late_replies());
    let frames = mbdiag(&format!("decode --file {log} --json")).exits(0).objects();
    let late: Vec<&Value> = frames.iter().filter(|frame| frame["late"] == true).collect();
    assert_eq!((late.len(), &late[0]["response_ms"], &late[0]["address"]), (6, &json!(168.3), &json!(0)));
    assert_eq!(frames.iter().filter(|frame| frame["unanswered_unit"] == 2).count(), 6);
}

#[test]
fn the_report_is_one_page_with_no_scripts_and_replaces_a_file_only_on_request() {
    let scratch = Scratch::new();
    let (log, report) = (scratch.file("a&b.log", log_with_late_replies()), scratch.file("site.html", "mine"));
    mbdiag(&format!("check --file {log} --report {report}")).exits(2).says("--overwrite");
    mbdiag(&format!("check --file {log} --report {log} --overwrite")).exits(2);
    assert_eq!(std::fs::read_to_string(&report).unwrap(), "mine");
    mbdiag(&format!("check --file {log} --report {report} --overwrite")).exits(1);
    let page = std::fs::read_to_string(&report).unwrap();
    assert!(page.contains("a&amp;b.log") && page.contains("late-reply") && page.matches("<svg").count() == 2);
    assert!(["<script", "http", "src=", "href=", "url("].iter().all(|outside| !page.contains(outside)));
}

#[test]
fn input_without_exchanges_is_not_called_healthy() {
    let scratch = Scratch::new();
    mbdiag(&format!("check --file {} --json", scratch.file("empty.log", "hello\n"))).fails(2, "no-frame");
    #[cfg(unix)]
    {
        let terminal = crate::support::Terminal::new();
        mbdiag(&format!("check --passive --duration 100ms --json -p {}", terminal.path)).fails(4, "silence");
        assert_eq!(terminal.rest(), b"");
    }
}

#[test]
fn the_demo_bus_is_scanned_and_an_absent_unit_is_named() {
    let result = mbdiag("check -p demo --duration 5s --json").objects().pop().unwrap();
    assert!(result["units"].as_array().unwrap().iter().map(|unit| &unit["unit"]).eq([1, 2, 17, 18].iter()));
    let result = mbdiag("check -p demo -d nd1@18 -d kd7@5 --duration 5s --json").exits(1).objects().pop().unwrap();
    assert!(causes(&result).contains(&("absent", Some(5))));
    assert_eq!(result["units"][1]["good"], result["units"][1]["requests"]);
}

#[test]
fn an_independent_server_gets_only_reads() {
    let peer = Peer::gateway("tcp");
    let result = peer.run("check -u 17 --duration 1s --json").objects().pop().unwrap();
    assert!(result["units"][0]["good"].as_u64().unwrap() > 3 && result["units"][0]["lost"] == 0, "{result}");
    assert!(peer.functions().iter().all(|function| (1..=4).contains(function)));
}

#[cfg(unix)]
#[test]
fn ctrl_c_gives_the_result_so_far() {
    let listener = Background::ready("check --passive -p demo -v --json");
    // The trace has a line for each frame.
    (0..4).for_each(|_| drop(listener.next_message()));
    let result = listener.stop(crate::support::Signal::SIGINT).exits(0).objects().pop().unwrap();
    assert!(result["units"][0]["good"] == 1 && result["notes"].to_string().contains("not enough evidence"), "{result}");
}
