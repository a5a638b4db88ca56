//! A frame as a JSON line. Captures are large, so this writes straight out and builds no tree.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Value as Json, json};

use super::content::{Content, Lens};
use super::{direction_name, time_text};
use crate::capture::{Decoded, Event};
use crate::codec::{Damage, Direction, Exception, Mode, Response, function, spaced_hex, words};
use crate::duration::millis;
use crate::output::values::reading_json;
use crate::output::{identity, json_line, rfc3339};
use crate::profile::Reading;
use crate::text;

#[derive(Serialize)]
struct Record {
    direction: &'static str,
    mode: Mode,
    unit: u8,
    function: u8,
    name: &'static str,
    checksum_ok: Option<bool>,
    raw: String,
    #[serde(flatten)]
    data: Option<Data>,
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    response_ms: Option<f64>,
    #[serde(flatten)]
    rare: Option<Json>,
}

#[derive(Serialize)]
struct Data {
    #[serde(skip_serializing_if = "Option::is_none")]
    address: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    write_address: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    registers: Option<Vec<u16>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bits: Option<Vec<bool>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    and_mask: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    or_mask: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sub_function: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<Vec<Json>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    exception: Option<Exception>,
    /// What follows the function code, where no other key holds it.
    #[serde(skip_serializing_if = "Option::is_none")]
    data: Option<String>,
}

pub fn write(out: &mut impl Write, event: &Event, lens: &Lens) -> io::Result<()> {
    let line = match event {
        Event::Frame(decoded) => json_line(&record(decoded, lens)),
        Event::Garbage(bytes, None) => json_line(&json!({"garbage": spaced_hex(bytes)})),
        Event::Garbage(bytes, Some(time)) => {
            json_line(&json!({"garbage": spaced_hex(bytes), "time": time_text(time, rfc3339)}))
        }
    };
    out.write_all(line.as_bytes())
}

fn data(decoded: &Decoded, content: Content, lens: &Lens) -> Data {
    let value = |reading: &Reading| {
        let mut object = reading_json(reading);
        if content.address.is_none() {
            object["address"] = Json::Null;
        }
        object
    };
    let is_bare = content.address.is_none()
        && content.registers.is_none()
        && content.bits.is_none()
        && content.exception.is_none();
    let rest = &decoded.frame.pdu()[if content.sub_function.is_some() { 3 } else { 1 }..];
    Data {
        values: lens.values(decoded, &content, |readings| readings.iter().map(value).collect()),
        data: (is_bare && !rest.is_empty()).then(|| spaced_hex(rest)),
        address: content.address,
        count: content.count,
        write_address: content.write_address,
        registers: content.registers.map(|data| words(&data).collect()),
        bits: content.bits,
        and_mask: content.masks.map(|(and, _)| and),
        or_mask: content.masks.map(|(_, or)| or),
        sub_function: content.sub_function,
        exception: content.exception,
    }
}

fn record(decoded: &Decoded, lens: &Lens) -> Record {
    let frame = &decoded.frame;
    let content = Content::certain(decoded);
    let mut rare = serde_json::Map::new();
    let mut add = |key: &str, value| drop(rare.insert(key.into(), value));
    if content.is_none() {
        add("as_request", json!(data(decoded, Content::of(decoded, Direction::Request), lens)));
        add("as_response", json!(data(decoded, Content::of(decoded, Direction::Response), lens)));
    }
    if let Some(transaction) = frame.transaction() {
        add("transaction", transaction.into());
    }
    if let Some(damage) = frame.damage() {
        let mut object = json!({"cause": damage.code(), "message": damage.to_string(), "expected": frame.expected_checksum().map(|bytes| spaced_hex(&bytes))});
        if let Damage::FlippedBit { byte, bit } = damage {
            (object["offset"], object["bit"]) = (byte.into(), bit.into());
        }
        add("damage", object);
    }
    if decoded.direction == Some(Direction::Response)
        && matches!(frame.function(), function::SERVER_ID | function::ENCAPSULATED)
    {
        match Response::parse(frame.pdu()) {
            Some(Response::Data { data, .. }) => add("server_id", identity::server_id_json(&data)),
            Some(Response::DeviceId(page)) => add(
                "objects",
                page.objects.iter().map(|(id, value)| identity::object_json(*id, &text::lenient(value))).collect(),
            ),
            _ => {}
        }
    }
    Record {
        direction: direction_name(decoded.direction),
        mode: frame.mode,
        unit: frame.unit(),
        function: frame.function(),
        name: function::name(frame.function()),
        checksum_ok: frame.checksum_ok(),
        raw: spaced_hex(frame.raw()),
        data: content.map(|content| data(decoded, content, lens)),
        time: decoded.time.as_ref().map(|time| time_text(time, rfc3339)),
        response_ms: decoded.latency.map(millis),
        rare: (!rare.is_empty()).then(|| rare.into()),
    }
}
