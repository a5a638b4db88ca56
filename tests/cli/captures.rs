//! `decode` of network captures.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::support::{Run, Scratch, bytes, mbdiag, rtu, with_input};

const TO: bool = true;
const FROM: bool = false;
/// Ethernet, IP and TCP.
const HEADERS: usize = 54;

/// An Ethernet pcap of TCP segments between the client 192.0.2.200 and servers beside it.
#[derive(Default)]
struct Capture {
    packets: Vec<Vec<u8>>,
    sent: HashMap<(u8, u16, bool), u32>,
}

impl Capture {
    fn of(steps: &[(u8, bool, &[u8])]) -> Self {
        let mut capture = Self::default();
        steps.iter().for_each(|(server, way, payload)| capture.add(*server, 502, *way, payload));
        capture
    }

    fn add(&mut self, server: u8, port: u16, way: bool, payload: &[u8]) {
        let mut ends = [(200, 40000 + u16::from(server)), (server, port)];
        if way == FROM {
            ends.reverse();
        }
        let [(source, source_port), (target, target_port)] = ends;
        let [sequence, ack] = [way, !way].map(|way| *self.sent.get(&(server, port, way)).unwrap_or(&1000));
        self.sent.insert((server, port, way), sequence + payload.len() as u32);
        let ip = format!("4500 {:04X} 0000 4000 4006 0000 C00002{source:02X} C00002{target:02X}", 40 + payload.len());
        let tcp = format!("{source_port:04X} {target_port:04X} {sequence:08X} {ack:08X} 5018 2000 0000 0000");
        self.packets.push([&[0; 12], &bytes(&format!("0800 {ip} {tcp}"))[..], payload].concat());
    }

    fn file(&self, snap_length: usize) -> Vec<u8> {
        let mut file: Vec<u8> = [0xA1B2_C3D4, 0x0004_0002, 0, 0, snap_length as u32, 1].map(u32::to_le_bytes).concat();
        for (index, packet) in self.packets.iter().enumerate() {
            let kept = &packet[..packet.len().min(snap_length)];
            let header = [1_700_000_000, index * 10_000, kept.len(), packet.len()];
            file.extend(header.map(|number| (number as u32).to_le_bytes()).concat());
            file.extend(kept);
        }
        file
    }

    fn decode(&self, options: &str) -> Run {
        with_input(&format!("decode {options}"), self.file(65535))
    }
}

/// The address and registers of every object that is not a request.
fn answers(run: &Run) -> Value {
    let others = run.objects().into_iter().filter(|object| object["direction"] != "request");
    others.map(|object| json!([object["address"], object["registers"]])).collect()
}

fn ask(address: u16) -> Vec<u8> {
    bytes(&format!("0001 0000 0006 01 03 {address:04X} 0001"))
}

fn answer(value: u16) -> Vec<u8> {
    bytes(&format!("0001 0000 0005 01 03 02 {value:04X}"))
}

fn two_servers() -> Capture {
    Capture::of(&[(1, TO, &ask(100)), (2, TO, &ask(200)), (1, FROM, &answer(1111)), (2, FROM, &answer(2222))])
}

#[test]
fn two_servers_with_one_transaction_id_keep_their_own_values() {
    let run = two_servers().decode("--json").exits(0);
    assert_eq!(answers(&run), json!([[100, [1111]], [200, [2222]]]));
    assert_eq!(run.objects()[3]["server"], "192.0.2.2:502");
    let table = two_servers().decode("").exits(0).out;
    assert!(table.lines().any(|line| line.contains("192.0.2.2:502") && line.ends_with("200: 2222")), "{table}");
    assert_eq!(answers(&two_servers().decode("--json --server 192.0.2.2").exits(0)), json!([[200, [2222]]]));
}

#[test]
fn a_retransmitted_write_is_not_a_reply() {
    let mut capture = Capture::of(&[(1, TO, &bytes("0001 0000 0006 01 06 0005 0001"))]);
    capture.packets.extend_from_within(..);
    assert_eq!(capture.decode("--json").json()["direction"], "request");
}

#[test]
fn another_protocol_is_counted_and_stays_out_of_a_split_reply() {
    let mut capture = Capture::of(&[(1, TO, &ask(100)), (1, FROM, &answer(1111)[..9])]);
    capture.add(3, 80, TO, b"GET / HTTP/1.1\r\n\r\n");
    capture.add(1, 502, FROM, &answer(1111)[9..]);
    assert_eq!(answers(&capture.decode("--json").exits(0).says("1 connection of other")), json!([[100, [1111]]]));
}

#[test]
fn unit_0_and_vendor_functions_are_decoded() {
    let [request, reply] = ["0001 0000 0006 00 03 0010 0001", "0001 0000 0005 00 03 02 0009"].map(bytes);
    let run = Capture::of(&[(1, TO, &request), (1, FROM, &reply)]).decode("--json").exits(0);
    assert_eq!(answers(&run), json!([[16, [9]]]));

    let mut capture = Capture::default();
    capture.add(1, 8899, TO, &bytes("0003 0000 0004 05 41 0102"));
    capture.add(1, 8899, FROM, &bytes("0003 0000 0005 05 41 0A0B0C"));
    let objects = capture.decode("--json").exits(0).objects();
    let shown: Value = objects.iter().map(|frame| json!([frame["direction"], frame["data"]])).collect();
    assert_eq!(shown, json!([["request", "01 02"], ["response", "0A 0B 0C"]]));
}

#[test]
fn serial_frames_in_tcp_are_followed_too() {
    let (mut capture, reply) = (Capture::default(), rtu("07 03 02 0457"));
    capture.add(1, 4001, TO, &rtu("07 03 0064 0001"));
    reply.chunks(3).for_each(|part| capture.add(1, 4001, FROM, part));
    assert_eq!(answers(&capture.decode("--json").exits(0)), json!([[100, [1111]]]));
}

#[test]
fn a_reply_cut_by_the_snap_length_is_reported_and_has_no_values() {
    let reply = bytes("0001 0000 0009 01 03 06 0001 0002 0003");
    let capture = Capture::of(&[(1, TO, &bytes("0001 0000 0006 01 03 0000 0003")), (1, FROM, &reply)]);
    let objects = with_input("decode --json", capture.file(HEADERS + 12)).exits(5).says("snap length").objects();
    assert_eq!(json!([objects[1]["damage"]["cause"], objects[1]["registers"]]), json!(["truncated", null]));
    assert_eq!(objects[2]["gap"], json!({"bytes": 3, "cause": "snap-length", "direction": "response"}));
}

#[test]
fn a_reply_does_not_take_the_address_of_the_request_before_a_gap() {
    let mut capture =
        Capture::of(&[(1, TO, &ask(100)), (1, FROM, &answer(1111)), (1, TO, &ask(200)), (1, FROM, &answer(2222))]);
    capture.add(1, 502, TO, &ask(300));
    capture.packets.drain(1..3);
    let objects = capture.decode("--json").exits(5).says("missed TCP segments").objects();
    let reply = objects.iter().find(|object| object["registers"] == json!([2222])).unwrap();
    assert_eq!(reply["address"], Value::Null);
}

#[test]
fn a_capture_without_modbus_exits_2() {
    let mut capture = Capture::default();
    capture.add(3, 80, TO, b"GET / HTTP/1.1\r\n\r\n");
    let run = capture.decode("--json").says("1 connection of other");
    assert_eq!(run.objects().len(), 1);
    run.fails(2, "no-frame");
}

#[test]
fn a_draft_never_mixes_two_servers() {
    let scratch = Scratch::new();
    let path = scratch.path("draft.toml");
    let addresses = || {
        let points = mbdiag(&format!("profile show --json {path}")).json()["points"].take();
        points.as_array().unwrap().iter().map(|point| point["address"].clone()).collect::<Value>()
    };
    two_servers().decode(&format!("--save {path}")).exits(0).says("only 192.0.2.1:502");
    assert_eq!(addresses(), json!([100]));
    two_servers().decode(&format!("--server 192.0.2.2 --save {path} --overwrite")).exits(0);
    assert_eq!(addresses(), json!([200]));
}
