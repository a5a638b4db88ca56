//! `tcp://` and `socket://`.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};

use crate::support::*;

fn listener() -> (TcpListener, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = format!("tcp://{}", listener.local_addr().unwrap());
    (listener, port)
}

/// Takes a connection and a read, and returns the read's transaction id.
fn accept(listener: &TcpListener) -> (TcpStream, u16) {
    let (mut stream, mut request) = (listener.accept().unwrap().0, [0; 12]);
    stream.set_nodelay(true).and_then(|()| stream.read_exact(&mut request)).unwrap();
    assert_eq!(request[2..], bytes("0000 0006 01 03 0000 0001"));
    (stream, u16::from_be_bytes([request[0], request[1]]))
}

fn reply(transaction: u16, value: u16) -> Vec<u8> {
    bytes(&format!("{transaction:04X} 0000 0005 01 03 02 {value:04X}"))
}

#[test]
fn the_master_commands_work_over_both_kinds() {
    for scheme in ["tcp", "socket"] {
        let peer = Peer::gateway(scheme);
        peer.run("write 1 926 --verify").exits(0);
        peer.run("write-multi 2 7 8").exits(0);
        assert_eq!(peer.run("read 0 4 -f value").text(), "0 926 7 8");
        assert_eq!(peer.run("identify --json").json()["model"], "kd7");
        assert_eq!(peer.run("raw 04 0004 0001 -f value").text(), "8");
        assert_eq!(peer.run("poll 1 --samples 3 --interval 0 --json").exits(0).objects().len(), 3);
    }
}

#[test]
fn a_gateways_own_exception_is_explained_and_is_not_a_device() {
    let peer = Peer::gateway("tcp");
    peer.run("read 0 -u 200").exits(6).says("the device behind it is silent");
    peer.run("scan -u 17,200-205 --timeout 1s --expect 17").exits(0);
}

#[test]
fn a_reply_in_pieces_is_taken_and_another_transactions_is_not() {
    let (listener, port) = listener();
    let read = Background::start(&format!("read 0 --timeout 50s -f value -p {port}"));
    let (mut stream, transaction) = accept(&listener);
    for byte in [reply(transaction + 1, 666), reply(transaction, 7)].concat() {
        stream.write_all(&[byte]).unwrap();
    }
    assert_eq!(read.finish().text(), "7");
}

#[test]
fn poll_reconnects() {
    let (listener, port) = listener();
    let poll = Background::start(&format!("poll 0 --interval 0 --timeout 50s --json -p {port}"));
    drop(accept(&listener));
    assert_eq!(poll.next_object()["error"]["cause"], "disconnected");
    let (mut stream, transaction) = accept(&listener);
    stream.write_all(&reply(transaction, 7)).unwrap();
    assert_eq!(poll.next_object()["values"][0]["value"], 7);
    #[cfg(unix)]
    poll.stop(Signal::SIGINT).exits(3);
}

#[test]
fn serial_options_are_refused() {
    let (_listener, port) = listener();
    for line in ["read 0 -b 19200", "read 0 -m ascii", "read 0 --rts high", "scan --auto", "scan --fast", "sniff"] {
        mbdiag(&format!("{line} -p {port} --json")).fails(2, "arguments");
    }
}
