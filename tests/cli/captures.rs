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

/// Each row has an offset, up to 16 bytes, and the same bytes as text.
fn dump(packet: &[u8], row: fn(usize, &[u8]) -> String) -> String {
    let text =
        |bytes: &[u8]| -> String { bytes.iter().map(|&c| if c.is_ascii_graphic() { c.into() } else { '.' }).collect() };
    packet
        .chunks(16)
        .enumerate()
        .map(|(index, bytes)| format!("{}  {}\n", row(16 * index, bytes), text(bytes)))
        .collect()
}

fn groups(bytes: &[u8], size: usize) -> String {
    bytes.chunks(size).map(hex::encode).collect::<Vec<_>>().join(" ")
}

#[test]
fn packets_are_read_as_tcpdump_and_wireshark_print_them() {
    let mut capture = Capture::of(&[(1, TO, &ask(100)), (2, TO, &ask(200)), (1, FROM, &answer(1111)[..9])]);
    capture.add(3, 80, TO, b"GET / HTTP/1.1\r\n\r\n");
    capture.add(2, 502, FROM, &answer(2222));
    capture.add(1, 502, FROM, &answer(1111)[9..]);
    let tcpdump = |link_header: usize| -> String {
        let row = |at, bytes: &[u8]| format!("\t0x{at:04x}:  {:39}", groups(bytes, 2));
        let heading = "10:00:00.000100 IP 192.0.2.200.40001 > 192.0.2.1.502: Flags [P.], length 12\n";
        capture.packets.iter().map(|packet| heading.to_string() + &dump(&packet[link_header..], row)).collect()
    };
    let row = |at, bytes: &[u8]| format!("{at:04x}  {:48}", groups(bytes, 1));
    let wireshark: String = capture.packets.iter().map(|packet| "\n".to_string() + &dump(packet, row)).collect();
    let reassembled = format!("{wireshark}Reassembled TCP (11 bytes):\n{}", dump(&answer(1111), row));
    for text in [tcpdump(14), tcpdump(0), wireshark.replace('\n', "\r\n"), reassembled] {
        assert_eq!(answers(&with_input("decode --json", text).exits(0)), json!([[200, [2222]], [100, [1111]]]));
    }
    assert_eq!(with_input("decode --json", tcpdump(14)).objects()[1]["time"], "10:00:00.000100");

    // Unit 69 starts with the same byte as an IP header.
    let serial = rtu("45 06 0064 0000").repeat(10);
    assert_eq!(with_input("decode --json", dump(&serial, row)).exits(0).objects().len(), 10);
}

/// A pcapng whose section and interfaces have names in Latin-1, and whose times are in milliseconds.
fn pcapng(is_big_endian: bool, links: &[u32], packets: &[(u32, &[u8])]) -> Vec<u8> {
    let long = |number: u32| if is_big_endian { number.to_be_bytes() } else { number.to_le_bytes() }.to_vec();
    let shorts =
        |first: u32, second: u32| long(if is_big_endian { first << 16 | second } else { second << 16 | first });
    let block = |kind, parts: &[&[u8]]| {
        let mut body = parts.concat();
        body.resize(body.len().next_multiple_of(4), 0);
        [long(kind), long(body.len() as u32 + 12), body.clone(), long(body.len() as u32 + 12)].concat()
    };
    let name = [&shorts(2, 4), &b"B\xFCro"[..]].concat();
    let mut file = block(0x0A0D_0D0A, &[&long(0x1A2B_3C4D), &shorts(1, 0), &[0xFF; 8], &name, &[0; 4]]);
    for &link in links {
        file.extend(block(1, &[&shorts(link, 0), &long(65535), &name, &shorts(9, 1), &[3, 0, 0, 0], &[0; 4]]));
    }
    for (&(interface, packet), index) in packets.iter().zip(0..) {
        let length = packet.len() as u32;
        file.extend(block(6, &[&[interface, 0, 20 * index, length, length].map(long).concat(), packet]));
    }
    file
}

#[test]
fn an_unknown_interface_or_a_latin_1_name_does_not_spoil_a_pcapng() {
    const USB: u32 = 249;
    let packets = Capture::of(&[(1, TO, &ask(100)), (1, FROM, &answer(1111))]).packets;
    for is_big_endian in [false, true] {
        let file = pcapng(is_big_endian, &[USB, 1], &[(0, &[27; 27]), (1, &packets[0]), (1, &packets[1])]);
        let run = with_input("decode --json", &file[..]).exits(0).says("skipped 1 packet");
        assert_eq!((answers(&run), run.objects()[1]["response_ms"].as_f64()), (json!([[100, [1111]]]), Some(20.0)));
        let cut = with_input("decode --json", &file[..file.len() - 5]).exits(2).says("truncated");
        assert_eq!(cut.objects()[0]["address"], 100);
    }
    with_input("decode", pcapng(false, &[USB], &[(0, &[27; 27])])).exits(2).says("link type 249");
}

#[test]
fn two_serial_interfaces_share_neither_bytes_nor_requests_nor_a_draft() {
    let [first, second, one, two] = ["01 03 0001 0001", "01 03 0002 0001", "01 03 02 0001", "01 03 02 0002"].map(rtu);
    let packets = [(0, &first[..4]), (1, &second[..4]), (0, &first[4..]), (1, &second[4..]), (0, &one), (1, &two)];
    let (file, scratch) = (pcapng(false, &[147, 147], &packets), Scratch::new());
    let save = format!("decode --json --save {}", scratch.path("draft.toml"));
    let run = with_input(&save, &file[..]).exits(0).says("only interface 0").says("1 point");
    assert_eq!((answers(&run), &run.objects()[3]["interface"]), (json!([[1, [1]], [2, [2]]]), &json!(1)));
    assert_eq!(answers(&with_input("decode --json --interface 1", file)), json!([[2, [2]]]));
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
