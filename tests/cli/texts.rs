//! Texts in which `decode` must find exactly the frames that are there.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::support::{bytes, rtu, with_input};

const REQUEST: &str = "07 03 00 64 00 01 C5 B3";
const REPLY: &str = "07 03 02 04 57 73 7A";

/// Asserts that the output is exactly these frames, with no garbage.
#[track_caller]
fn assert_frames(text: &str, code: i32, frames: &[&str]) -> Vec<Value> {
    let objects = with_input("decode --json", text).exits(code).objects();
    let shown: Value = objects.iter().map(|object| object.get("raw").unwrap_or(object).clone()).collect();
    assert_eq!(shown, json!(frames), "{text}");
    objects
}

#[track_caller]
fn assert_no_frame(text: &str) {
    with_input("decode --json", text).fails(2, "no-frame");
}

fn one_byte_per_line(frames: &str, line: impl Fn(usize, u8) -> String) -> String {
    bytes(frames).into_iter().enumerate().map(|(index, byte)| line(index, byte) + "\n").collect()
}

fn spaced(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}

#[test]
fn numbers_beside_frames_are_neither_frames_nor_garbage() {
    for text in [
        "[07][03][00][64][00][01][C5][B3]\n<07><03><02><04><57><73><7A>\n[4101]: \t1111\n[4102]: \t2222\n".into(),
        format!("polling block 0x2F10\nTX {REQUEST}\ntimer = 000000:250000\nRX {REPLY}\n"),
        format!("TX {REQUEST}\nRX {REPLY}\nINFO response - [21, 22, 23, 24, 25, 26]\n"),
    ] {
        assert_frames(&text, 0, &[REQUEST, REPLY]);
    }
    let vendor = "01 43 31 00 00 1B 0A F2";
    assert_frames(&format!("{vendor}   .C1.....\n").repeat(2), 0, &[vendor; 2]);
}

#[test]
fn a_frame_that_the_log_repeats_counts_once() {
    let (ask, answer) = ("07 03 00 64 00 02 85 B2", "07 03 04 04 57 08 AE AA AF");
    assert_frames(&format!("tx {ask}\nrx {answer}\nparsed 07 03 04 04 57 08 AE\n"), 0, &[ask, answer]);
    assert_frames(
        &format!("TX {REQUEST}\nRX {REPLY}\nunit=07\nfunction=03\nbody=02 04 57\ncheck=73 7A\n"),
        0,
        &[REQUEST, REPLY],
    );
    assert_frames(
        &format!("SEND: {ask}\nRECV: 07 03 04 04 57\nProcessing: 07 03 04 04 57\n"),
        5,
        &[ask, "07 03 04 04 57"],
    );
    assert_frames(
        r"The response is '\x01\x03\x9cA\x00\x01' (plain: '\x01\x03\x9cA\x00\x01')",
        5,
        &["01 03 9C 41 00 01"],
    );
}

#[test]
fn traces_exports_and_decimal_dumps_are_read_and_a_cut_reply_is_reported() {
    let written = r#"write(3, "\7\3\0d\0\1\305\263", 8) = 8"#;
    let other_call = r#"getrandom("\x86\x18\x48\x7f\x0b\xe6\x21\x90", 8, GRND_NONBLOCK) = 8"#;
    let strace = format!("{other_call}\n{written}\n{}\n", r#"read(3, "\7\3\2\4", 4) = 4"#);
    let printed = r#"write(1, "Copyright \302\251 2020\n", 18) = 18"#;
    let analyser = |frames: &str| one_byte_per_line(frames, |_, byte| format!("uart-1: {byte:02X}"));
    let export = |frames: &str| one_byte_per_line(frames, |n, byte| format!("{:.6},0x{byte:02X},,", n as f64 / 960.0));
    let samples =
        |frames: &str| one_byte_per_line(frames, |n, byte| format!("1{n:02}000-1{n:02}833 uart-1: {byte:02X}"));
    let bit_lines = |byte: u8| (0..8).map(|bit| format!("uart-1: {}\n", byte >> bit & 1)).collect::<String>();
    let bits = |frames: &str| one_byte_per_line(frames, |_, byte| format!("{}uart-1: {byte:02X}", bit_lines(byte)));
    let (whole, cut) = (format!("{REQUEST} {REPLY}"), format!("{REQUEST} 07 03 02 04"));
    let decimal = "  7   3   0 100   0   1 197 179   7   3   2   4\n";
    for (whole, cut) in [
        (format!("{strace}read(3, \"Wsz\", 3) = 3\n{printed}\n"), strace.clone()),
        (analyser(&whole), analyser(&cut)),
        (export(&whole), export(&cut)),
        (samples(&whole), samples(&cut)),
        (bits(&whole), bits(&cut)),
        (format!("{decimal} 87 115 122\n"), decimal.into()),
    ] {
        assert_frames(&whole, 0, &[REQUEST, REPLY]);
        assert_eq!(assert_frames(&cut, 5, &[REQUEST, "07 03 02 04"])[1]["damage"]["cause"], "truncated");
    }
    assert_frames(&analyser(REQUEST), 0, &[REQUEST]);
}

#[test]
fn a_vendor_function_over_tcp_is_found() {
    let frames = ["00 03 00 00 00 04 05 41 01 02", "00 03 00 00 00 05 05 41 0A 0B 0C"];
    assert_frames(&format!("TX {}\nRX {}\n", frames[0], frames[1]), 0, &frames);
}

#[test]
fn a_tcp_reply_shorter_than_its_header_says_is_not_completed_from_other_text() {
    let (ask, answer) = ("00 07 00 00 00 06 01 03 00 02 00 01", "00 07 00 00 00 06 01 03 02 00 42");
    let text = format!("(worker_1) SEND: {ask}\n(worker_1) RECV: {answer}\n(worker_1) Processing: {answer}\n");
    let reply = &assert_frames(&text, 5, &[ask, answer])[1];
    assert_eq!(json!([reply["direction"], reply["damage"]["cause"]]), json!(["response", "truncated"]));
}

#[test]
fn a_cut_tcp_reply_takes_no_bytes_from_the_next_frame() {
    let frames = [
        "00 01 00 00 00 06 01 03 00 00 00 02",
        "00 01 00 00 00 07 01 03 04 12 34",
        "00 02 00 00 00 06 01 03 00 00 00 02",
        "00 02 00 00 00 07 01 03 04 12 34 56 78",
    ];
    let marked: Vec<String> =
        frames.iter().zip(["TX", "RX"].repeat(2)).map(|(frame, mark)| format!("{mark} {frame}")).collect();
    for text in [frames.join("\n"), marked.join("\n")] {
        assert_eq!(assert_frames(&text, 5, &frames)[1]["registers"], Value::Null);
    }
}

#[test]
fn a_tcp_frame_without_leading_zeros_is_decimal_unless_the_log_has_shown_hex() {
    assert_frames("-> 0-3-0-0-0-6-7-4-0-30-0-3", 0, &["00 03 00 00 00 06 07 04 00 1E 00 03"]);
    let frames = ["00 02 00 00 00 06 07 04 00 1E 00 03", "00 03 00 00 00 06 07 04 00 30 00 03"];
    assert_frames("TX 0 2 0 0 0 6 7 4 0 1E 0 3\nTX 0 3 0 0 0 6 7 4 0 30 0 3", 0, &frames);
}

#[test]
fn four_bytes_that_pass_a_crc_inside_a_frame_are_its_data() {
    let ask = spaced(&rtu("01 03 0000 0004"));
    let answer = spaced(&rtu(&format!("01 03 08 1234 {} 5678", spaced(&rtu("37 11")))));
    let rows =
        one_byte_per_line(&format!("{ask} {answer}"), |n, byte| format!("{:.9},0x{byte:02X},,", n as f64 * 0.00104));
    assert_frames(&format!("Time [s],Value,Parity Error,Framing Error\n{rows}"), 0, &[&ask, &answer]);
}

#[test]
fn a_uuid_is_not_a_frame() {
    let frames = ["00 01 00 00 00 06 01 03 00 10 00 01", "00 01 00 00 00 05 01 03 02 04 57"];
    for uuid in ["7c1b92e4-5a0d-4c33-8e61-2a0470c1d5b9", "{01030000-0001-840A-0103-020457FB7A00}"] {
        assert_frames(&format!("sent: {}\nResponse: {}  [job {uuid}]\n", frames[0], frames[1]), 0, &frames);
        assert_no_frame(uuid);
    }
}

#[test]
fn a_few_numbers_are_not_a_frame() {
    assert_no_frame("12,4,21,55,80,140\n13,2,22,51,60,120\n");
    assert_no_frame(&one_byte_per_line("00 09 00 00 00 06 02 06 10 20 30 40", |_, byte| {
        format!("bay {byte:02X} is idle")
    }));
}

#[test]
fn numbers_in_source_code_and_documents_are_not_damaged_frames() {
    for line in [
        r#""role": "arn:cloud:iam::123456789012:role/reader","#,
        r#"send({"time":1701234567})"#,
        "0x0005 | 0x0009 => 16,\n0x0006 | 0x0008 | 0x0009 | 0x000A | 0x000B => 8,",
        "let low = packed >> (2 * (code & 0b11)) & 0b11;",
        "let list = filled!(u8 => 10, 11, 12, 13);",
        r#"table.write_row(["7610", "60.5544444"]);"#,
        "detach --network net-a01106c2",
    ] {
        assert_no_frame(&format!("{}{line}\n", "Some other line.\n".repeat(50)));
    }
}

fn digits(rng: &mut Rng, count: usize) -> String {
    (0..count).map(|_| rng.digit(16)).collect()
}

fn list(rng: &mut Rng, count: usize, separator: &str, item: fn(&mut Rng) -> String) -> String {
    (0..count).map(|_| item(rng)).collect::<Vec<_>>().join(separator)
}

/// A line of each kind of file.
const ORDINARY: [fn(&mut Rng, usize) -> String; 10] = [
    |rng, _| list(rng, 6, ",", |rng| rng.u8(..250).to_string()),
    |rng, _| list(rng, 12, "\t", |rng| rng.u8(..20).saturating_sub(8).to_string()),
    |rng, n| format!("2026-03-02 10:{:02}:{:02};{};{}.{}", n / 60 % 60, n % 60, rng.u16(..), rng.u8(..), rng.u8(..10)),
    |rng, n| format!("{} Fix part {n}", digits(rng, 7)),
    |rng, n| format!("{}  part{n}.bin", digits(rng, 64)),
    |rng, _| [8, 4, 4, 4, 12].map(|count| digits(rng, count)).join("-"),
    |rng, n| {
        let mac = list(rng, 6, ":", |rng| digits(rng, 2));
        format!("Mar  2 10:11:{:02} gw dhcpd[{}]: request for 192.0.2.{} from {mac}", n % 60, rng.u16(..), rng.u8(..))
    },
    |rng, n| {
        format!("[{n:5}.{:06}] pci 0000:00:{}.0: [8086:{}] type 00", rng.u32(..999_999), digits(rng, 2), digits(rng, 4))
    },
    |rng, _| format!("    {},", list(rng, 12, ", ", |rng| format!("0x{}", digits(rng, 2)))),
    |rng, n| format!("    let row_{n} = [{}];", list(rng, 8, ", ", |rng| rng.u8(..).to_string())),
];

#[test]
fn ordinary_files_have_no_frame() {
    for (seed, count) in [(1, 400), (3, 50), (4, 20), (5, 5)] {
        for line in ORDINARY {
            let rng = &mut Rng::with_seed(seed);
            assert_no_frame(&(0..count).map(|n| line(rng, n) + "\n").collect::<String>());
        }
    }
    assert_no_frame(include_str!("../../Cargo.lock"));
}
