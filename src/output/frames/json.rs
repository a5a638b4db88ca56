//! A frame as a JSON line.

use serde::Serialize;
use serde_json::{Value as Json, json};

use super::content::{Content, RegisterTypes};
use super::words::{direction_name, gap_cause};
use crate::capture::{Anomaly, Decoded, Event, Peers, Time};
use crate::codec::{Damage, Direction, Response, function, push_spaced_hex, spaced_hex, words};
use crate::duration::millis;
use crate::output::values::reading_json;
use crate::output::{identity, json_line, rfc3339};
use crate::profile::Reading;
use crate::text;

/// A JSON object that is written directly. With serde, escaping would take half the time of decoding a large capture.
struct Object<'a>(&'a mut Vec<u8>);

impl Object<'_> {
    fn write(line: &mut Vec<u8>, fill: impl FnOnce(&mut Object)) {
        line.push(b'{');
        fill(&mut Object(line));
        line.pop_if(|last| *last == b',');
        line.push(b'}');
    }

    #[inline]
    fn entry(&mut self, key: &str, value: impl FnOnce(&mut Vec<u8>)) {
        self.0.push(b'"');
        self.0.extend_from_slice(key.as_bytes());
        self.0.extend_from_slice(b"\":");
        value(self.0);
        self.0.push(b',');
    }

    /// For our own strings, which need no escaping.
    #[inline]
    fn word(&mut self, key: &str, word: &str) {
        self.entry(key, |line| ["\"", word, "\""].iter().for_each(|part| line.extend_from_slice(part.as_bytes())));
    }

    fn hex(&mut self, key: &str, bytes: &[u8]) {
        self.entry(key, |line| {
            line.push(b'"');
            push_spaced_hex(line, bytes);
            line.push(b'"');
        });
    }

    /// For values that contain no text from a device or a file. `None` leaves the key out.
    #[inline]
    fn plain(&mut self, key: &str, value: Option<impl Serialize>) {
        if let Some(value) = value {
            self.entry(key, |line| serde_json::to_writer(line, &value).unwrap_or_default());
        }
    }

    fn any(&mut self, key: &str, value: Json) {
        self.entry(key, |line| line.extend_from_slice(json_line(&value).trim_end().as_bytes()));
    }

    fn time(&mut self, time: Option<&Time>) {
        match time {
            // A log's timestamp has only digits and punctuation.
            Some(Time { written: Some(text), .. }) => self.word("time", text),
            Some(time) => self.word("time", &rfc3339(time.since)),
            None => {}
        }
    }

    fn peers(&mut self, peers: Option<Peers>) {
        self.plain("server", peers.map(|peers| peers.server));
        self.plain("client", peers.map(|peers| peers.client));
    }
}

pub fn write(line: &mut Vec<u8>, event: &Event, types: &RegisterTypes, fault: Option<&str>, interface: Option<usize>) {
    Object::write(line, |object| {
        match event {
            Event::Frame(decoded) => frame(object, decoded, types),
            Event::Garbage(bytes, time, peers) => {
                object.hex("garbage", bytes);
                object.time(time.as_ref());
                object.peers(*peers);
            }
            Event::Gap(gap) => {
                // With this key, a script that knows only frames and garbage skips the gap.
                object.word("garbage", "");
                let direction = direction_name(gap.direction);
                object.any("gap", json!({"bytes": gap.bytes, "cause": gap_cause(gap.cause), "direction": direction}));
                object.time(gap.time.as_ref());
                object.peers(gap.peers);
            }
        }
        object.plain("fault", fault);
        object.plain("interface", interface);
    });
    line.push(b'\n');
}

fn frame(object: &mut Object, decoded: &Decoded, types: &RegisterTypes) {
    let frame = &decoded.frame;
    object.word("direction", direction_name(decoded.direction));
    object.plain("mode", Some(frame.mode));
    object.plain("unit", Some(frame.unit()));
    object.plain("function", Some(frame.function()));
    object.word("name", function::name(frame.function()));
    object.plain("checksum_ok", Some(frame.checksum_ok()));
    object.hex("raw", frame.raw());
    match Content::unambiguous(decoded) {
        Some(content) => data(object, decoded, &content, types),
        None => {
            for (key, direction) in [("as_request", Direction::Request), ("as_response", Direction::Response)] {
                let content = Content::of(decoded, direction);
                object.entry(key, |line| Object::write(line, |object| data(object, decoded, &content, types)));
            }
        }
    }
    object.time(decoded.time.as_ref());
    object.plain("response_ms", decoded.latency.map(millis));
    match decoded.anomaly {
        None => {}
        Some(Anomaly::AfterUnanswered { unit, is_retry }) => {
            object.plain("unanswered_unit", Some(unit));
            object.plain("retry", is_retry.then_some(true));
        }
        Some(Anomaly::Late) => object.plain("late", Some(true)),
        Some(Anomaly::Ambiguous) => object.plain("ambiguous", Some(true)),
        Some(Anomaly::Surplus) => object.plain("surplus", Some(true)),
    }
    object.plain("transaction", frame.transaction());
    object.peers(decoded.peers);
    if let Some(damage) = frame.damage() {
        let expected = frame.expected_checksum().map(|bytes| spaced_hex(&bytes));
        let mut about = json!({"cause": damage.code(), "message": damage.to_string(), "expected": expected});
        if let Damage::FlippedBit { byte, bit } = damage {
            (about["offset"], about["bit"]) = (byte.into(), bit.into());
        }
        object.any("damage", about);
    }
    if decoded.direction == Some(Direction::Response)
        && matches!(frame.function(), function::SERVER_ID | function::ENCAPSULATED)
    {
        match Response::parse(frame.pdu()) {
            Some(Response::Data { data, .. }) => object.any("server_id", identity::server_id_json(&data)),
            Some(Response::DeviceId(page)) => object.any(
                "objects",
                page.objects.iter().map(|(id, value)| identity::object_json(*id, &text::lenient(value))).collect(),
            ),
            _ => {}
        }
    }
}

fn data(object: &mut Object, decoded: &Decoded, content: &Content, types: &RegisterTypes) {
    object.plain("address", content.address);
    object.plain("count", content.count);
    object.plain("write_address", content.write_address);
    object.plain("registers", content.registers.as_ref().map(|data| words(data).collect::<Vec<_>>()));
    object.plain("bits", content.bits.as_ref());
    object.plain("and_mask", content.masks.map(|(and, _)| and));
    object.plain("or_mask", content.masks.map(|(_, or)| or));
    object.plain("sub_function", content.sub_function);
    let value = |reading: &Reading| {
        let mut value = reading_json(reading);
        if content.address.is_none() {
            value["address"] = Json::Null;
        }
        value
    };
    if let Some(values) = types.values(decoded, content, |readings| readings.iter().map(value).collect()) {
        object.any("values", values);
    }
    object.plain("exception", content.exception);

    let is_bare = matches!(content, Content { address: None, registers: None, bits: None, exception: None, .. });
    let rest = &decoded.frame.pdu()[if content.sub_function.is_some() { 3 } else { 1 }..];
    if is_bare && !rest.is_empty() {
        object.hex("data", rest);
    }
}
