use std::io::Write;

use serde_json::{Value, json};

use crate::support::{Background, Scratch, bytes, command, mbdiag, rtu, with_input};

const REQUEST: &str = "11 03 00 6B 00 03 76 87";
const REPLY: &str = "11 03 06 02 2B 00 00 00 64 C8 BA";

fn raws(objects: Vec<Value>) -> Value {
    objects.into_iter().filter_map(|object| object.get("raw").cloned()).collect()
}

fn decoded(options: &str, bodies: &[&str]) -> Vec<Value> {
    let text: String = bodies.iter().map(|body| hex::encode(rtu(body)) + "\n").collect();
    with_input(&format!("decode --json {options}"), text).exits(0).objects()
}

#[test]
fn the_sample_pastes_are_read_in_any_encoding_and_line_ending() {
    let samples: Vec<Value> = serde_json::from_str(include_str!("../data/pastes.json")).unwrap();
    assert!(!samples.is_empty());
    for sample in samples {
        let text = sample["text"].as_str().unwrap();
        let utf16 =
            format!("\u{FEFF}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
        for input in [text.into(), text.replace('\n', "\r").into_bytes(), utf16] {
            assert_eq!(raws(with_input("decode --json", input).objects()), sample["frames"], "{}", sample["name"]);
        }
    }
}

#[test]
fn a_response_takes_its_address_and_count_from_its_request() {
    let registers = &decoded("--type f32 -d nd1", &["12 03 0FA0 0002", "12 03 04 4366199A"])[1];
    assert_eq!(json!([registers["address"], registers["values"][0]["value"]]), json!([4000, 230.1]));
    assert_eq!(decoded("-d nd1", &["12 03 0FA0 0002", "12 03 04 4366199A"])[1]["values"][0]["name"], "urms_l1");
    let bits = &decoded("", &["11 01 0013 0025", "11 01 05 CD 6B B2 0E 1B"])[1]["bits"];
    assert_eq!((bits.as_array().unwrap().len(), &bits[0], &bits[1]), (37, &json!(true), &json!(false)));
}

#[test]
fn a_frame_that_reads_both_ways_shows_both() {
    let frame = &decoded("", &["11 02 03 AC 00 35"])[0];
    assert_eq!(json!([frame["direction"], frame["as_response"]["bits"][2]]), json!(["unknown", true]));
    assert_eq!(frame["as_request"]["address"], 0x03AC);
}

/// The specification's examples.
#[test]
fn file_and_queue_functions_are_explained() {
    for (body, name, field) in [
        ("01 14 0E 06 0004 0001 0002 06 0003 0009 0002", "read file record", "file"),
        ("01 15 0D 06 0004 0007 0003 06AF 04BE 100D", "write file record", "record"),
        ("01 18 0006 0002 01B8 1284", "read FIFO queue", "440"),
    ] {
        let table = mbdiag(&format!("decode {}", hex::encode(rtu(body)))).text();
        assert!(table.contains(name) && table.replace(name, "").contains(field), "{table}");
    }
}

#[test]
fn a_damaged_frame_exits_5_and_no_frame_exits_2() {
    let frame = &mbdiag("decode --json 11 03 00 6B 00 02 76 87").exits(5).objects()[0];
    assert_eq!(json!([frame["checksum_ok"], frame["damage"]["offset"], frame["damage"]["bit"]]), json!([false, 5, 0]));
    mbdiag("decode --json my meter does not answer").fails(2, "no-frame");
    assert_eq!(mbdiag("decode --no-checksum --json 11 03 00 6B 00 03").json()["address"], 107);
}

#[test]
fn a_raw_capture_keeps_its_garbage() {
    let scratch = Scratch::new();
    let file = scratch.file("bus.bin", bytes(&format!("00 FF {REQUEST} {REPLY}")));
    let objects = mbdiag(&format!("decode --json --file {file}")).exits(0).objects();
    assert_eq!((&objects[0].clone(), raws(objects)), (&json!({"garbage": "00 FF"}), json!([REQUEST, REPLY])));
}

#[test]
fn frames_are_printed_as_their_lines_come() {
    let mut decode = Background::start("decode --json");
    for frame in [REQUEST, REPLY] {
        writeln!(decode.stdin(), "{frame}").unwrap();
        assert_eq!(decode.next_object()["raw"], frame);
    }
    decode.finish().exits(0).says("2 frames");
}

#[test]
fn a_line_past_the_limit_is_refused() {
    with_input("decode", "1".repeat((16 << 20) + 1)).exits(2).says("16 MiB");
}

#[test]
fn a_profile_turns_registers_into_values() {
    let scratch = Scratch::new();
    let profile = scratch.file(
        "meter.toml",
        "format = 1
        point = [
            { name = 'factor', address = 0, type = 'i16', scale = 0.001, invalid = [0x7FFF] },
            { name = 'power', address = 1, exponent = 'power_sf' },
            { name = 'power_sf', address = 2, type = 'i16' },
            { name = 'current', address = 3, type = 'i16', sign = 'magnitude' },
            { name = 'level', address = 4, type = 'u8' },
            { name = 'offset', address = 5, type = 'i8' },
        ]",
    );
    let values = |bodies: &[&str]| -> Value {
        let reply = decoded(&format!("-d {profile}"), bodies).pop().unwrap();
        reply["values"].as_array().unwrap().iter().map(|point| point["value"].clone()).collect()
    };
    let all = values(&["01 03 0000 0006", "01 03 0C 7FFF 04D2 FFFE 8005 00C8 00FE"]);
    assert_eq!(all, json!([null, 12.34, -2, -5, 200, -2]));
    // Without its exponent, a value is unknown.
    assert_eq!(values(&["01 03 0001 0001", "01 03 02 04D2"]), json!([null]));
}

#[test]
fn a_draft_has_only_answered_requests_and_does_not_replace_a_file() {
    let scratch = Scratch::new();
    let (path, unanswered) = (scratch.path("draft.toml"), hex::encode(rtu("11 06 0001 0003")));
    mbdiag(&format!("decode --save {path} {REQUEST} {REPLY} {unanswered}")).exits(0).says("3 points");
    let again = mbdiag(&format!("decode --json -d {path} {REQUEST} {REPLY}")).exits(0).objects();
    assert_eq!(again[1]["values"][0]["value"], 555);
    mbdiag(&format!("decode --save {path} {REQUEST} {REPLY}")).exits(2).says("--overwrite");
}

#[test]
fn a_closed_stdout_keeps_the_exit_code() {
    let scratch = Scratch::new();
    let intact = format!("{REQUEST}\n{REPLY}\n").repeat(1000);
    for (text, code) in [(intact.clone(), 0), (intact + "11 03 00 6B 00 02 76 87", 5), ("no frame".into(), 2)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = command(&format!("decode --json --file {}", scratch.file("log", text))).stdout(writer).output();
        assert_eq!(run.unwrap().status.code(), Some(code));
    }
}

/// The values in the draft of a log whose frames are 200 ms apart, by address.
fn drafted(bodies: &[&str], says: &str) -> Vec<(i64, String)> {
    let scratch = Scratch::new();
    let line = |(index, body): (usize, &&str)| format!("{:.3} {}\n", index as f64 / 5.0, hex::encode(rtu(body)));
    let log: String = bodies.iter().enumerate().map(line).collect();
    with_input(&format!("decode --save {}", scratch.path("draft.toml")), log).exits(0).says(says);
    let Ok(text) = std::fs::read_to_string(scratch.path("draft.toml")) else { return Vec::new() };
    let points = text.parse::<toml::Table>().unwrap()["seen"].as_array().unwrap().clone();
    points.iter().map(|point| (point["address"].as_integer().unwrap(), point["raw"].as_str().unwrap().into())).collect()
}

#[test]
fn a_draft_does_not_pair_a_late_reply_with_the_next_request() {
    let [first, second] = ["01 03 0001 0001", "01 03 0002 0001"];
    let [one, two] = ["01 03 02 0001", "01 03 02 0002"];
    assert_eq!(drafted(&[first, second, one, two], "left out"), []);
    assert_eq!(drafted(&[first, second, two], "wrong addresses"), [(2, "0002".into())]);
    // The last reply fits only its own request, so the first was never answered.
    let synchronised = [first, second, two, "01 04 0007 0001", "01 04 02 0007"];
    assert_eq!(drafted(&synchronised, "saved").len(), 2);
}

#[test]
fn a_draft_does_not_count_a_retried_write_as_its_reply() {
    let write = "01 06 0005 0007";
    assert_eq!(drafted(&[write, write], "own retry"), []);
    let slow_device = ["01 03 0001 0001", "01 03 02 0001", write, write];
    assert_eq!(drafted(&slow_device, "1 written"), [(1, "0001".into()), (5, "0007".into())]);
}
