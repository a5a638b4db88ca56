//! `rfc2217://` and `udp://`. The Telnet bytes are from RFC 854 and RFC 2217.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};

use crate::support::*;

/// 19200 baud, 8 data bits, even parity and 1 stop bit, from the client and from the server.
const SETTINGS: &str = "FFFA2C01 00004B00 FFF0 FFFA2C02 08 FFF0 FFFA2C03 03 FFF0 FFFA2C04 01 FFF0";
const CONFIRMED: &str = "FFFA2C65 00004B00 FFF0 FFFA2C66 08 FFF0 FFFA2C67 03 FFF0 FFFA2C68 01 FFF0";

/// Starts a command, and accepts its connection.
fn start(command: &str) -> (Background, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap();
    let run = Background::start(&format!("{command} -b 19200 --parity even --json -p rfc2217://{port}"));
    (run, listener.accept().unwrap().0)
}

fn expect(stream: &mut TcpStream, wanted: &[u8]) {
    let mut received = vec![0; wanted.len()];
    stream.read_exact(&mut received).unwrap();
    assert_eq!(received, wanted);
}

fn negotiate(stream: &mut TcpStream, confirmation: &str) {
    expect(stream, &bytes("FFFB2C FFFB00 FFFD00"));
    stream.write_all(&bytes("FFFB01 FFFD00 FFFB00 FFFD2C")).unwrap();
    // It declines the echo option, and turns flow control off.
    expect(stream, &bytes(&format!("FFFE01 FFFA2C05 01 FFF0 {SETTINGS}")));
    stream.write_all(&bytes(confirmation)).unwrap();
}

fn remaining(mut stream: TcpStream) -> Vec<u8> {
    let mut received = Vec::new();
    stream.read_to_end(&mut received).ok();
    received
}

#[test]
fn rfc2217_sets_the_line_and_carries_ff_bytes() {
    let (read, mut stream) = start("read 255 --timeout 50s");
    negotiate(&mut stream, CONFIRMED);
    expect(&mut stream, &bytes("01 03 00 FFFF 00 01 B4 3A"));
    // A modem state notification is in the middle of the reply.
    stream.write_all(&bytes("01 03 02 FFFF FFFA2C6B 30 FFF0 FFFF B9 F4")).unwrap();
    assert_eq!(read.finish().json()["values"][0]["value"], 0xFFFF);
}

#[test]
fn nothing_is_sent_unless_the_server_confirms_the_settings() {
    let (write, mut stream) = start("write 0 1");
    negotiate(&mut stream, &CONFIRMED.replace("4B00", "2580"));
    assert!(write.finish().fails(3, "unsupported")["message"].as_str().unwrap().contains("baud rate"));
    assert_eq!(remaining(stream), [0u8; 0]);

    let (write, mut stream) = start("write 0 1");
    expect(&mut stream, &bytes("FFFB2C FFFB00 FFFD00"));
    stream.write_all(&bytes("FFFE2C")).unwrap();
    assert!(write.finish().fails(3, "unsupported")["hint"].as_str().unwrap().contains("socket://"));
    assert_eq!(remaining(stream), [0u8; 0]);
}

#[test]
fn udp_ignores_datagrams_that_are_cut_short_or_for_another_request() {
    let server = UdpSocket::bind("127.0.0.1:0").unwrap();
    let read = Background::start(&format!("read 0 --timeout 50s -f value -p udp://{}", server.local_addr().unwrap()));
    let mut request = [0; 64];
    let (length, client) = server.recv_from(&mut request).unwrap();
    assert_eq!(request[2..length], bytes("0000 0006 01 03 0000 0001"));
    let id = u16::from_be_bytes([request[0], request[1]]);
    let reply = |id: u16, data: &str| bytes(&format!("{id:04X} 0000 0005 01 03 02 {data}"));
    for datagram in [Vec::new(), reply(id, "07"), reply(id + 1, "0008"), reply(id, "0009")] {
        server.send_to(&datagram, client).unwrap();
    }
    assert_eq!(read.finish().text(), "9");
}

#[test]
fn options_that_a_remote_port_can_not_use_are_refused() {
    for line in ["udp://127.0.0.1:9 -b 19200", "rfc2217://127.0.0.1:9 --rts high", "rfc2217://127.0.0.1"] {
        mbdiag(&format!("read 0 --dry-run -p {line}")).exits(2);
    }
}
