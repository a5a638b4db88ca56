//! Explains one frame, field by field.

use super::content::{Content, RegisterTypes};
use super::words::direction_name;
use crate::capture::Decoded;
use crate::codec::{BROADCAST, Check, Damage, Direction, Frame, Mode, Request, Response, function, spaced_hex};
use crate::output::values::Values;
use crate::output::{Cell, Grid, Report};

/// The result of the checksum test, in words.
pub fn checksum_text(frame: &Frame) -> Option<String> {
    let expected = frame.expected_checksum().map(|bytes| format!("expected {}", spaced_hex(&bytes)));
    match (frame.check, expected) {
        (Check::Good, _) => Some("correct".into()),
        (Check::NoChecksum, expected) => {
            expected.filter(|_| frame.mode != Mode::Tcp).map(|expected| format!("not given; {expected}"))
        }
        (Check::Bad(damage), None) => Some(damage.to_string()),
        (Check::Bad(damage @ (Damage::Absent | Damage::Truncated { .. })), Some(expected)) => {
            Some(format!("{damage}; {expected}"))
        }
        (Check::Bad(damage), Some(expected)) => Some(format!("wrong checksum, {expected}; {damage}")),
    }
}

pub fn explain(decoded: &Decoded, types: &RegisterTypes) -> String {
    let frame = &decoded.frame;
    let title = |what: &str| format!("{} {what}: {}\n", frame.mode, function::name(frame.function()));
    let content = Content::unambiguous(decoded);
    let mut text = match (decoded.direction, &content) {
        (Some(direction), _) => title(direction_name(Some(direction))) + &fields(decoded, direction),
        (None, Some(_)) => {
            title("request or response (direction unknown; both read the same)") + &fields(decoded, Direction::Request)
        }
        (None, None) => {
            let [request, response] = Direction::BOTH.map(|direction| fields(decoded, direction));
            format!("{}\nAs a request:\n{request}\nAs a response:\n{response}", title("frame, direction unknown"))
        }
    };
    if let Some(peers) = decoded.peers {
        text += &format!("\nServer {}, client {}\n", peers.server, peers.client);
    }
    if let Some(corrected) = frame.fixed() {
        text += &format!("\nWith that bit flipped back: {corrected}\n");
    }
    if let Some(content) = content {
        let table = types.values(decoded, &content, |readings| {
            let values = Values {
                side_by_side: types.layout.is_some_and(|layout| layout.all),
                ..Values::new(frame.unit(), readings)
            };
            let note = if content.address.is_none() {
                "Without the request, addresses count from the start of the data.\n"
            } else {
                ""
            };
            format!("\n{}{note}", values.table())
        });
        text += &table.unwrap_or_default();
    }
    text
}

fn fields(decoded: &Decoded, direction: Direction) -> String {
    let (frame, pdu) = (&decoded.frame, decoded.frame.pdu());
    let row = |bytes: &[u8], name: &str, meaning: &str| {
        [Cell::Text(spaced_hex(bytes)), Cell::text(name), Cell::text(meaning)]
    };
    let mut rows = Vec::new();
    if let Some(transaction) = frame.transaction() {
        let head = frame.raw();
        rows.extend([
            row(&head[..2], "transaction", &transaction.to_string()),
            row(&head[2..4], "protocol", "Modbus"),
            row(&head[4..6], "length", &head[5].to_string()),
        ]);
    }
    rows.push(row(
        &[frame.unit()],
        "unit",
        &if frame.unit() == BROADCAST && frame.mode != Mode::Tcp {
            "0 (broadcast)".into()
        } else {
            frame.unit().to_string()
        },
    ));
    let fields = if direction == Direction::Request { Request::fields(pdu) } else { Response::fields(pdu) };
    let content = Content::of(decoded, direction);
    let mut addresses = content
        .write_address
        .or(content.address)
        .filter(|_| {
            content.write_address.is_some()
                || content.registers.as_ref().map(Vec::len) == content.count.map(|count| usize::from(count) * 2)
        })
        .map(|first| u32::from(first)..);
    for field in fields {
        let address = addresses.as_mut().filter(|_| field.name == "register").and_then(Iterator::next);
        let name = address.map_or(field.name.into(), |address| format!("register {address}"));
        for (index, bytes) in pdu[field.bytes].chunks(8).enumerate() {
            rows.push(if index == 0 { row(bytes, &name, &field.meaning) } else { row(bytes, "", "") });
        }
    }
    let checksum = &frame.raw()[frame.body_start() + frame.body().len()..];
    let name = match frame.mode {
        Mode::Rtu => "CRC",
        Mode::Ascii => "LRC",
        Mode::Tcp => "end",
    };
    rows.extend(checksum_text(frame).map(|checksum_text| row(checksum, name, &checksum_text)));
    Grid::new(["bytes", "field", "meaning"], rows).table()
}
