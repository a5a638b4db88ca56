//! Failures that are easy to blame on the wrong thing, on serial lines and through gateways.

use std::collections::VecDeque;

use super::*;
use crate::codec::function::SERVER_ID;
use crate::exchange::Urgency;
use crate::link::Link;
use crate::settings::Settings;

/// Gives the bytes that a request gets, each with its delay. It is also told how old the connection is.
type Respond = Box<dyn FnMut(&[u8], Duration) -> Pieces>;

/// A gateway on a virtual clock, which serves one request at a time.
struct Gateway {
    respond: Respond,
    now: Duration,
    connected: Duration,
    arriving: VecDeque<(Duration, Vec<u8>)>,
}

impl Link for Gateway {
    fn now(&self) -> Duration {
        self.now
    }

    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        for (delay, piece) in (self.respond)(bytes, self.now - self.connected) {
            let free = self.arriving.back().map_or(self.now, |(at, _)| *at);
            self.arriving.push_back((free + delay, piece));
        }
        Ok(())
    }

    fn receive(&mut self, until: Duration) -> Result<Vec<u8>> {
        let (at, bytes) = self.arriving.pop_front_if(|(at, _)| *at <= until).unwrap_or((until, Vec::new()));
        self.now = self.now.max(at);
        Ok(bytes)
    }

    fn is_gateway(&self) -> bool {
        true
    }

    fn reconnect(&mut self) -> Result<()> {
        self.connected = self.now;
        Ok(())
    }
}

fn gateway(mode: Mode, respond: impl FnMut(&[u8], Duration) -> Pieces + 'static) -> Rig {
    let mut rig = Rig::new(VirtualLine::default());
    let link = Gateway { respond: Box::new(respond), now: ms(0), connected: ms(0), arriving: VecDeque::new() };
    let link = TimedLink::new(Box::new(link), Settings { mode, ..rig.master.settings() }, Box::new(rig.notes.clone()));
    rig.master = Master::new(link, rig.master.options);
    rig
}

/// The Modbus TCP reply with the three values of the manual.
fn tcp_reply(request: &[u8]) -> Vec<u8> {
    [&request[..2], &bytes("0000 0009")[..], &request[6..7], &bytes("03 06 022B 0000 0064")].concat()
}

fn tcp(change: impl Fn(Vec<u8>) -> Vec<u8> + 'static) -> Rig {
    gateway(Mode::Tcp, move |request, _| vec![(ms(20), change(tcp_reply(request)))])
}

/// The message, the hint and all notes.
fn advice(rig: &mut Rig) -> String {
    let failure = rig.read().err().map(|failure| format!("{} {}", failure.message, failure.hint.unwrap()));
    failure.unwrap_or_default() + &rig.notes.0.borrow().join(" ")
}

#[track_caller]
fn says(text: &str, wanted: &str, unwanted: &[&str]) {
    assert!(text.contains(wanted) && !unwanted.iter().any(|word| text.contains(word)), "{text}");
}

const WIRING: [&str; 6] = ["bias", "termination", "baud", "A and B", "direction control", "checksum"];

#[test]
fn a_reply_without_its_start_blames_the_adapters_direction_control() {
    let damages: [fn(Vec<u8>) -> Vec<u8>; 4] =
        [|r| r[1..].into(), |r| r[3..].into(), |r| [&[0xC5, 0x30], &r[3..]].concat(), |r| [&r[2..], &[0]].concat()];
    for damage in damages {
        for line in [altered(damage), echoing(altered(damage)), ascii(altered(|r| r[3..].into()))] {
            says(&advice(&mut Rig::new(line)), "--rts", &["scan --auto", "A and B"]);
        }
    }
}

#[test]
fn a_unit_that_needs_silence_after_another_units_reply_gets_it() {
    for gap in [5, 30, 50] {
        let mut line = meter();
        line.stations[0].frame_gap = ms(gap);
        line.stations.push(Station::new(2, METER));
        let mut rig = Rig::new(line);
        for _ in 0..5 {
            rig.master.request(2, &Request::read_one(Table::Holding, 107), 2).unwrap();
            assert_eq!(rig.read().unwrap(), VALUES);
        }
        assert!(rig.noted("--delay 110ms") && rig.functions_sent().len() == 12);
    }
}

#[test]
fn a_server_id_without_a_byte_count_is_read() {
    for data in ["34 FF AA BB CC", "01 FF 00", "B4"] {
        let mut rig = Rig::new(altered(move |_| rtu(&format!("11 11 {data}"))));
        let response = rig.master.request(17, &Request::bare(SERVER_ID), 2).unwrap();
        assert_eq!(response, Response::Data { function: SERVER_ID, data: bytes(data) });
        assert!(rig.noted("byte count is missing") && rig.master.now() < ms(200));
    }
}

#[test]
fn a_reply_of_the_wrong_length_blames_a_master_that_has_been_heard() {
    let mut line = altered(|_| rtu("11 03 02 0000"));
    line.transmit(ms(0), &rtu("11 03 02 0000"), false);
    says(&advice(&mut Rig::new(line)), "other master", &["smaller count", "whole record"]);
}

#[test]
fn a_wrong_length_field_is_noted_and_the_values_are_given() {
    for length in [0u16, 6, 8, 11, 0x0900] {
        let mut rig = tcp(move |reply| [&reply[..4], &length.to_be_bytes(), &reply[6..]].concat());
        says(&advice(&mut rig), "length field", &WIRING);
        assert_eq!(rig.read().unwrap(), VALUES);
    }
}

#[test]
fn modbus_tcp_never_gets_advice_about_wiring() {
    says(&advice(&mut tcp(|reply| [b"\xFF", &reply[..]].concat())), "keep-alive", &WIRING);
    says(&advice(&mut tcp(|reply| [&reply[..], b"www.example"].concat())), "keep-alive", &WIRING);
    says(&advice(&mut tcp(|reply| reply[..11].into())), "fewer bytes", &WIRING);
    says(&advice(&mut tcp(|_| vec![0xFF; 9])), "socket://", &WIRING);
}

#[test]
fn a_gateway_that_numbers_transactions_itself_is_named_each_time() {
    for ahead in [1, 7, 255] {
        let mut rig = tcp(move |reply| [&[0, reply[1].wrapping_add(ahead)], &reply[2..]].concat());
        for _ in 0..3 {
            says(&advice(&mut rig), "numbers transactions itself", &["--timeout"]);
        }
    }
}

#[test]
fn a_gateway_that_is_deaf_after_connecting_is_reached_in_the_end() {
    for deaf in [2, 5, 8, 20] {
        let mut rig = gateway(Mode::Tcp, move |request, age| {
            if age < Duration::from_secs(deaf) { Vec::new() } else { vec![(ms(20), tcp_reply(request))] }
        });
        says(&advice(&mut rig), "--delay", &WIRING);
        assert!((0..250).any(|_| rig.read().is_ok()), "deaf for {deaf} s");
    }
}

#[test]
fn a_solarman_logger_is_named() {
    // An empty heartbeat: the length, the control code 4710, a sequence number, a serial number and the sum.
    for mode in [Mode::Tcp, Mode::Rtu] {
        let mut rig = gateway(mode, |_, _| vec![(ms(20), bytes("A5 0100 1047 0100 01020304 00 63 15"))]);
        says(&advice(&mut rig), "Solarman", &WIRING);
    }
}

#[test]
fn an_absent_unit_behind_a_slow_gateway_does_not_silence_the_next() {
    for (absent_takes, absent) in [(2100, 1), (2100, 4), (4500, 2)] {
        let mut rig = gateway(Mode::Tcp, move |request, _| match request[6] {
            17 => vec![(ms(20), tcp_reply(request))],
            unit => vec![(ms(absent_takes), [&request[..5], &[3, unit, 0x83, 0x0B]].concat())],
        });
        for unit in 1..=absent {
            assert!(rig.master.request(unit, &Request::read_one(Table::Holding, 0), 2).unwrap_err().is_silence());
        }
        assert_eq!(rig.read().unwrap(), VALUES, "after {absent} units that take {absent_takes} ms");
    }
}

#[test]
fn one_read_through_a_gateway_is_checked_for_a_leftover() {
    for leftovers in [1, 2] {
        let mut early = vec![(ms(5), rtu("11 03 06 0009 0009 0009")); leftovers];
        let mut rig = gateway(Mode::Rtu, move |request, _| {
            let reply = if request[5] == 3 { rtu("11 03 06 022B 0000 0064") } else { rtu("11 83 02") };
            early.drain(..).chain([(ms(150), reply)]).collect()
        });
        let request = Request::Read { table: Table::Holding, address: 107, count: 3 };
        let response = rig.master.run_reads_with(17, Urgency::Urgent, |master| master.request(17, &request, 2));
        assert_eq!(response.unwrap().encode(), bytes("03 06 022B 0000 0064"));
    }
}
