use std::collections::HashSet;
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::Path;
use std::time::Duration;

use nix::sys::signal::Signal;
use serde_json::{Value, json};
use tokio_modbus::ExceptionCode;
use tokio_modbus::prelude::*;

use crate::support::{Background, Scratch, Terminal, bytes, command, mbdiag, rtu};

const MAP: &str = "tests/data/maps/plain.csv";

#[test]
fn it_serves_clients_that_reconnect_and_removes_its_link() {
    let scratch = Scratch::new();
    let link = scratch.path("meter");
    let simulator = Background::ready(&format!("simulate -d {MAP} -u 5 --set voltage=230.1 --json --link {link}"));
    let connect = || {
        let port = tokio_serial::new(&link, 9600).exclusive(false);
        tokio_modbus::client::rtu::attach_slave(tokio_serial::SerialStream::open(&port).unwrap(), Slave(5))
    };
    tokio::runtime::Builder::new_current_thread().enable_io().build().unwrap().block_on(async {
        for _ in 0..50 {
            connect().write_single_register(2, 0xFF85).await.unwrap().unwrap();
        }
        let mut client = connect();
        assert_eq!(client.read_holding_registers(0, 3).await.unwrap(), Ok(vec![0x4366, 0x199A, 0xFF85]));
        assert_eq!(client.read_holding_registers(5, 1).await.unwrap(), Err(ExceptionCode::IllegalDataAddress));
    });
    assert_eq!(mbdiag(&format!("read -d {MAP} flow_temp -u 5 --wait 30s -f value -p {link}")).text(), "-12.3");
    let log = simulator.stop(Signal::SIGTERM).exits(0).objects();
    assert!(log.iter().map(|frame| &frame["direction"]).eq(["request", "response"].repeat(53)));
    assert!(!Path::new(&link).is_symlink());
}

#[test]
fn on_a_port_it_answers_only_intact_requests_to_its_unit() {
    let mut terminal = Terminal::new();
    let simulator = Background::ready(&format!("simulate -d {MAP} --json -p {}", terminal.path));
    let mut damaged = rtu("01 06 0002 0009");
    damaged[7] ^= 1;
    for unanswered in [rtu("02 06 0002 0008"), rtu("00 06 0002 0007"), damaged] {
        terminal.send(&unanswered);
        simulator.next_object();
    }
    terminal.send(&rtu("01 03 0002 0001"));
    assert_eq!(terminal.receive(7), rtu("01 03 02 0007"));
    simulator.stop(Signal::SIGINT).exits(0);
    assert!(terminal.rest().is_empty());
}

#[test]
fn it_speaks_ascii() {
    let mut terminal = Terminal::new();
    let _simulator = Background::ready(&format!("simulate -d kd7 -u 10 -m ascii -p {}", terminal.path));
    terminal.send(b":0A0304A100014D\r\n");
    assert_eq!(terminal.receive(11), b":0A830271\r\n");
}

#[test]
fn a_file_at_the_links_path_is_not_changed() {
    let scratch = Scratch::new();
    let file = scratch.file("notes", "kept");
    mbdiag(&format!("simulate -d kd7 --link {file}")).exits(2);
    assert_eq!(std::fs::read(file).unwrap(), b"kept");
}

#[test]
fn a_repeated_write_is_answered_each_time() {
    let mut terminal = Terminal::new();
    let _simulator = Background::ready(&format!("simulate -d {MAP} -p {}", terminal.path));
    for _ in 0..5 {
        terminal.send(&rtu("01 06 0002 0009"));
        assert_eq!(terminal.receive(8), rtu("01 06 0002 0009"));
    }
}

#[test]
fn it_warns_if_the_port_comes_from_the_environment() {
    let scratch = Scratch::new();
    let output = command("simulate -d kd7").env("MBDIAG_PORT", scratch.path("port")).output().unwrap();
    assert!(String::from_utf8(output.stderr).unwrap().contains("only because MBDIAG_PORT"));
}

#[test]
fn a_draft_of_several_units_gives_each_unit_its_own_values() {
    let (mut terminal, scratch) = (Terminal::new(), Scratch::new());
    let draft = scratch.path("bus.toml");
    let exchanges =
        [["01 03 0000 0001", "01 03 02 006F"], ["02 03 0000 0001", "02 03 02 00DE"]].map(|pair| pair.map(rtu));
    mbdiag(&format!("decode --save {draft} {}", hex::encode(exchanges.concat().concat()))).exits(0);
    for (options, served) in [("", &exchanges[..]), ("-u 1", &exchanges[..1])] {
        let simulator = Background::ready(&format!("simulate -d {draft} {options} -p {}", terminal.path));
        for [request, reply] in served {
            terminal.send(request);
            assert_eq!(&terminal.receive(7), reply);
        }
        simulator.stop(Signal::SIGTERM).exits(0);
    }
    mbdiag(&format!("simulate -d {draft} -u 3")).exits(2).says("its units are 1, 2");
}

#[test]
fn a_broadcast_reaches_every_unit_and_an_unknown_function_gets_exception_01() {
    let mut terminal = Terminal::new();
    let simulator = Background::ready(&format!("simulate -d {MAP}@1,2 --json -p {}", terminal.path));
    terminal.send(&rtu("00 06 0002 0007"));
    simulator.next_object();
    for (request, reply) in
        [("01 03 0002 0001", "01 03 02 0007"), ("02 03 0002 0001", "02 03 02 0007"), ("02 41 00", "02 C1 01")]
    {
        terminal.send(&rtu(request));
        assert_eq!(terminal.receive(rtu(reply).len()), rtu(reply));
    }
}

#[test]
fn a_bad_option_is_refused_before_the_port_opens() {
    let scratch = Scratch::new();
    // Opening this port would give exit code 3.
    let port = scratch.path("missing");
    for (options, message) in [
        ("--fault slow=5%", "unknown fault 'slow'"),
        ("--fault drop", "share is missing"),
        ("--fault drop=5", "not a share"),
        ("--fault drop=nan", "not a share"),
        ("--fault drop=5%@9", "unit 9 is not simulated"),
        ("--fault drop=60% --fault busy=50%@2", "unit 2 add up"),
        ("--set voltage=240..220", "lower value first"),
        ("--set voltage=1..", "can't move"),
        ("--set flow_temp=0..99999", "can't move"),
        ("--set voltage=230@2", "voltage@2=230"),
        ("--set voltag=1", "did you mean voltage"),
        ("-d kd7@2", "unit 2"),
        ("-d kd7@0", "broadcast"),
        ("-d auto@5", "needs a profile"),
    ] {
        mbdiag(&format!("simulate -d {MAP}@1,2 -p {port} {options}")).exits(2).says(message);
    }
    mbdiag("simulate -d kd7 -p tcp://127.0.0.1:0 --fault crc=5%").exits(2).says("no checksum");
}

/// A simulator on a free loopback port, and its address.
fn listening(scheme: &str, options: &str) -> (Background, SocketAddr) {
    let simulator = Background::start(&format!("simulate {options} --json -p {scheme}://127.0.0.1:0"));
    let announcement = simulator.next_message();
    let address = announcement.split(' ').find_map(|word| word.split_once("://")).unwrap().1.parse().unwrap();
    (simulator, address)
}

fn connect(address: SocketAddr) -> TcpStream {
    let stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    stream
}

#[track_caller]
fn assert_reply(stream: &mut TcpStream, request: &[u8], reply: &[u8]) {
    stream.write_all(request).unwrap();
    let mut received = vec![0; reply.len()];
    stream.read_exact(&mut received).unwrap();
    assert_eq!(received, reply);
}

#[test]
fn several_tcp_clients_share_the_units_and_each_unit_has_its_own_memory() {
    let (simulator, address) = listening("tcp", &format!("-d {MAP}@1,2 --set flow_temp@2=2.2"));
    tokio::runtime::Builder::new_current_thread().enable_io().build().unwrap().block_on(async {
        let connect = async |unit| tokio_modbus::client::tcp::connect_slave(address, Slave(unit)).await.unwrap();
        let mut clients = [connect(1).await, connect(1).await, connect(2).await, connect(3).await];
        clients[0].write_single_register(2, 11).await.unwrap().unwrap();
        let expected = [Ok(vec![11]), Ok(vec![11]), Ok(vec![22]), Err(ExceptionCode::GatewayTargetDevice)];
        for (client, expected) in clients.iter_mut().zip(expected) {
            assert_eq!(client.read_holding_registers(2, 1).await.unwrap(), expected);
        }
    });
    let log = simulator.stop(Signal::SIGTERM).exits(0).objects();
    let clients: HashSet<_> = log.iter().map(|frame| frame["client"].as_str().unwrap()).collect();
    assert_eq!((log.len(), clients.len()), (10, 4));
}

#[test]
fn modbus_tcp_requests_may_be_split_pipelined_or_sent_to_unit_255() {
    let (_simulator, address) = listening("tcp", &format!("-d {MAP} --set flow_temp=0.9"));
    let mut client = connect(address);
    let requests = bytes("0001 0000 0006 FF 03 0002 0001  0002 0000 0002 01 41  0003 0000 0006 01 03 0002 0001");
    assert_reply(&mut client, &requests[..23], &bytes("0001 0000 0005 FF 03 02 0009  0002 0000 0003 01 C1 01"));
    assert_reply(&mut client, &requests[23..], &bytes("0003 0000 0005 01 03 02 0009"));
}

#[test]
fn a_late_reply_does_not_block_other_units_and_is_logged_with_its_own_request() {
    let (simulator, address) = listening("socket", &format!("-d {MAP}@1,2 --fault late=100%@1 --late-by 700ms"));
    let requests = [rtu("01 03 0002 0001"), rtu("02 03 0000 0001")].concat();
    assert_reply(&mut connect(address), &requests, &[rtu("02 03 02 0000"), rtu("01 03 02 0000")].concat());
    let run = simulator.stop(Signal::SIGTERM).exits(0).says("faults: 1 late");
    let log: Value =
        run.objects().iter().map(|frame| json!([frame["unit"], frame["address"], frame["fault"]])).collect();
    assert_eq!(log, json!([[1, 2, "late"], [2, 0, null], [2, 0, null], [1, 2, null]]));
}

#[test]
fn clients_over_the_limit_are_disconnected_and_the_others_are_still_served() {
    let (_simulator, address) = listening("socket", &format!("-d {MAP}"));
    let mut clients: Vec<TcpStream> = (0..64).map(|_| connect(address)).collect();
    assert_eq!(connect(address).read(&mut [0]).unwrap(), 0);
    for client in &mut clients {
        assert_reply(client, &rtu("01 03 0002 0001"), &rtu("01 03 02 0000"));
    }
    mbdiag(&format!("simulate -d kd7 --json -p tcp://{address}")).fails(3, "busy");
}
