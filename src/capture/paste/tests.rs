use std::io;

use proptest::prelude::*;

use super::strict::hex_bytes;
use crate::capture::{Decoded, Decoder, Event, Sink};
use crate::codec::{Damage, Direction, spaced_hex};
use crate::testing::{bytes, seeded};

const REQUEST: &str = "11 03 00 6B 00 03 76 87";
const REPLY: &str = "11 03 06 02 2B 00 00 00 64 C8 BA";

impl Sink for Vec<Event> {
    fn event(&mut self, event: Event) -> io::Result<()> {
        self.push(event);
        Ok(())
    }

    fn flush(&mut self, _: bool) -> io::Result<()> {
        Ok(())
    }
}

fn events(text: &str) -> Vec<Event> {
    let mut events = Vec::new();
    Decoder::new(None, false, &mut events).text(text).unwrap();
    events
}

fn frames(text: &str) -> Vec<Decoded> {
    events(text)
        .into_iter()
        .filter_map(|event| if let Event::Frame(frame) = event { Some(frame) } else { None })
        .collect()
}

fn raws(text: &str) -> Vec<String> {
    frames(text).iter().map(|decoded| spaced_hex(decoded.frame.raw())).collect()
}

#[test]
fn the_sample_pastes_give_their_frames() {
    let samples: Vec<serde_json::Value> =
        serde_json::from_str(include_str!("../../../tests/data/pastes.json")).unwrap();
    assert_eq!(samples.len(), 23);
    for sample in samples {
        assert_eq!(serde_json::json!(raws(sample["text"].as_str().unwrap())), sample["frames"], "{}", sample["name"]);
    }
}

/// The request and reply of the KD7 manual. `byte` formats each byte, and `line` is the template for each frame.
fn formatted(byte: fn(u8) -> String, separator: &str, line: &str) -> String {
    let format = |frame| line.replace("{}", &bytes(frame).into_iter().map(byte).collect::<Vec<_>>().join(separator));
    format!("{}\n{}\n", format(REQUEST), format(REPLY))
}

#[test]
fn every_byte_style_works_with_every_separator_and_log_format() {
    let styles: [fn(u8) -> String; 9] = [
        |byte| format!("{byte:02X}"),
        |byte| format!("{byte:02x}"),
        |byte| format!("{byte:X}"),
        |byte| format!("{byte:#x}"),
        |byte| format!("${byte:02X}"),
        |byte| format!("\\x{byte:02x}"),
        |byte| format!("{byte:02X}H"),
        |byte| format!("'{byte:#04x}'"),
        |byte| byte.to_string(),
    ];
    let lines = [
        "{}",
        "[{}]",
        "2026-03-02T10:11:03.120Z INFO port 1 data: {} (len 12)",
        "Mar  2 10:11:03 gw modbusd[1234]: frame <{}> took 25 ms",
        "[ 1234.567890] 17 bytes = {{}} == {{}}",
        "I sent a {} but be aware, 2 of 10 failed",
    ];
    for (style, line) in styles.into_iter().flat_map(|style| lines.map(|line| (style, line))) {
        for separator in [" ", ", ", ",", ";", "-", ":", ".", "\t", "  ", "|", "_"] {
            let text = formatted(style, separator, line);
            assert_eq!(raws(&text), [REQUEST, REPLY], "{text}");
        }
    }
}

#[test]
fn dumps_literals_and_broken_lines_give_their_frames() {
    for text in [
        "0000000 0311 6b00 0300 8776 0311 0206 002b 0000\n0000020 c864 00ba\n0000023",
        "0000   11 03 00 6b 00 03 76 87 11 03 06 02 2b 00 00 00   ...k..v.....+...\n0010   64 c8 ba     d..",
        "write(3, \"\\21\\3\\0k\\0\\3v\\207\", 8) = 8\nread(3, \"\\21\\3\\6\", 3) = 3\nread(3, \"\\2+\\0\\0\\0d\\310\\272\", 8) = 8",
        "[17, 3, 0, 107, 0, 3, 118, -121]\n[17, 3, 6, 2, 43, 0, 0, 0, 100, -56, -70]",
        "11 03 00 6B 00\n03 76 87 11 03\n06 02 2B 00 00\n00 64 C8 BA",
        "TX 11 03 00 6B 00 03 76 87\nRX 11\nRX 03\nRX 06 02 2B 00 00 00 64 C8\nRX BA",
        "1103006B00037687,110306022B00000064C8BA",
        "uint8_t a[] = {\n  0x11, 0x03, // unit, function\n  0x00, 0x6B,\n  0x00, 0x03,\n  0x76, 0x87\n};\nb = \"11 03 06 02 2B 00 00 00 64 C8 BA\"",
    ] {
        assert_eq!(raws(text), [REQUEST, REPLY], "{text}");
    }
}

#[test]
fn a_frame_written_twice_on_a_line_counts_once() {
    let (spaced, dashed) = ("11 03 00 6B 00 03 76 87", "11-03-00-6B-00-03-76-87");
    for line in [format!("{dashed} ({spaced})"), format!("{dashed} {spaced}"), format!("{spaced} {dashed}")] {
        assert_eq!(raws(&line), [spaced], "{line}");
    }
}

#[test]
fn frames_in_different_notations_on_one_line_are_all_found() {
    let reply = "11 03 06 02 2B 00 00 00 64 C8 BA";
    for (request, raw) in [
        ("[17, 3, 0, 107, 0, 3, 118, 135]", "11 03 00 6B 00 03 76 87"),
        (r"b'\x11\x03\x00k\x00\x03v\x87'", "11 03 00 6B 00 03 76 87"),
        (":1103006B00037E", "11 03 00 6B 00 03 7E"),
    ] {
        assert_eq!(raws(&format!("I send {request} and get {reply}.")), [raw, reply], "{request}");
        assert_eq!(raws(&format!("It answers {reply} to {request}.")), [reply, raw], "{request}");
    }
}

#[test]
fn a_huge_line_loses_no_frame() {
    for separator in ["", " ", ","] {
        let pair = "11 03 00 6B 00 03 76 87 11 03 06 02 2B 00 00 00 64 C8 BA ".replace(' ', separator);
        assert_eq!(frames(&pair.repeat(2000)).len(), 4000, "{separator:?}");
    }
}

#[test]
fn ordinary_text_has_no_frames() {
    for text in [
        "I added a bad face to the cafe feed, and a decade ago we had 12 of 34 dead at 10:11:03 on 2026-03-02.",
        "Set the unit to 17, function 03, address 107 and count 3 at 9600 8N1. Call 555 0100 1234.",
        "192.168.1.10:502 refused 3 times; see commit 4be1f09c2d and MAC 00:1A:2B:3C:4D:5E",
        "Totals: 10 20 30 40 50 60 70 80",
        "1. Introduction\n2. Wiring\n10\n11\n12",
        include_str!("../../../LICENSE"),
    ] {
        assert_eq!(raws(text), [""; 0], "{text}");
    }
}

#[test]
fn a_damaged_frame_is_kept_with_its_likely_cause() {
    for (text, damage) in [
        ("11 03 00 6B 00 03 87 76", Damage::Swapped),
        ("recv: 0x11 0x3 0x0 0x6b 0x0 0x3", Damage::Absent),
        ("11 03 06 02 2B 00 00", Damage::Truncated { missing: Some(4) }),
        ("11 03 06 02 2B 04 00 00 64 C8 BA", Damage::FlippedBit { byte: 5, bit: 2 }),
        ("11 03 86 02 2B 00 00 00 64 C8 BA", Damage::FlippedBit { byte: 2, bit: 7 }),
        ("11 03 00 6B 00 03 12 34", Damage::Unexplained),
        (":1103006B00037F", Damage::Unexplained),
        (":1103006B0003", Damage::Absent),
    ] {
        let damages: Vec<_> = frames(text).iter().map(|decoded| decoded.frame.damage()).collect();
        assert_eq!(damages, [Some(damage)], "{text}");
    }
}

#[test]
fn direction_comes_from_shape_order_or_marks_and_is_otherwise_unknown() {
    use Direction::{Request, Response};
    let write = "11 06 00 01 00 03 9A 9B";
    for (text, expected) in [
        (write.to_string(), vec![None]),
        (format!("{write}\n{write}"), vec![Some(Request), Some(Response)]),
        (format!("Rx: {write}"), vec![Some(Response)]),
        (format!("Tx: {write}\nTx: {write}"), vec![Some(Request), Some(Request)]),
        (format!("Rx: {REQUEST}\nTx: {REPLY}\nRx: {write}"), vec![Some(Request), Some(Response), Some(Request)]),
    ] {
        assert_eq!(frames(&text).iter().map(|decoded| decoded.direction).collect::<Vec<_>>(), expected, "{text}");
    }
}

#[test]
fn hex_without_a_checksum_is_read_strictly() {
    for text in
        ["11 03 00 6b", "0x11,0x3,0x0,0x6B", "[11][03][00][6B]", "11h 03h 006Bh", r"b'\x11\x03\x00k'", ":1103006B"]
    {
        assert_eq!(hex_bytes(text), Ok(bytes("11 03 00 6B")), "{text}");
    }
    for text in ["", "11 03 0", "1103006", "11 0G", "11 03 О0"] {
        assert!(hex_bytes(text).is_err(), "{text}");
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn no_byte_of_a_hex_line_is_dropped(line in prop::collection::vec(prop_oneof![0..18u8, any::<u8>()], 8..80)) {
        let shown: Vec<u8> = events(&spaced_hex(&line)).into_iter().flat_map(|event| match event {
            Event::Frame(decoded) => decoded.frame.wire(),
            Event::Garbage(bytes, ..) => bytes,
            Event::Gap(_) => Vec::new(),
        }).collect();
        prop_assert_eq!(shown, line);
    }

    #[test]
    fn no_text_panics(text in "([0-9a-fx:.*>'\"\\\\\\[ \n-]|0000  |11 03 |10:11:03|é|→){0,60}") {
        prop_assert!(events(&text).len() <= text.len() * 4096);
        prop_assert!(hex_bytes(&text).is_err() || !text.is_empty());
    }
}
