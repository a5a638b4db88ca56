//! Generated networks. Each register's value identifies the server and address that it came from.

use std::net::SocketAddr;
use std::ops::Range;
use std::time::Duration;

use fastrand::Rng;

use super::packet::{Packet, TcpHeader};
use super::table::Connections;
use crate::capture::event::Event;
use crate::capture::stamp::Time;
use crate::codec::{Direction, Frame, Mode, Request, Response, word_bytes, words};

#[derive(Clone)]
struct Segment {
    ends: [SocketAddr; 2],
    header: TcpHeader,
    bytes: Vec<u8>,
    missing: usize,
}

/// One connection, and all that each side has sent on it. Side 0 is the client.
struct Wire {
    ends: [SocketAddr; 2],
    first: [u32; 2],
    sent: [Vec<u8>; 2],
    segments: Vec<Segment>,
}

/// A read that the client requested: the connection's two ends, and the first address.
type Read = ([SocketAddr; 2], u16);

fn value(server: SocketAddr, address: u16) -> u16 {
    let SocketAddr::V4(server) = server else { unreachable!() };
    address + 1000 * u16::from(server.ip().octets()[3])
}

impl Wire {
    fn new(rng: &mut Rng, number: u16, port: u16) -> Self {
        let ends = [([192, 0, 2, 200], 40000 + number).into(), ([192, 0, 2, rng.u8(1..4)], port).into()];
        // Some sequence numbers wrap.
        let first = [0, 1].map(|_| if rng.u8(..4) == 0 { u32::MAX - rng.u32(..40) } else { rng.u32(..) });
        Self { ends, first, sent: Default::default(), segments: Vec::new() }
    }

    fn segment(&mut self, side: usize, bytes: Range<usize>) -> &mut TcpHeader {
        let at = |side: usize, offset: usize| self.first[side].wrapping_add(offset as u32);
        let ack = Some(at(1 - side, self.sent[1 - side].len()));
        let header = TcpHeader { sequence: at(side, bytes.start), ack, syn: false, fin: false, rst: false };
        let ends = [self.ends[side], self.ends[1 - side]];
        &mut self.segments.push_mut(Segment { ends, header, bytes: self.sent[side][bytes].into(), missing: 0 }).header
    }

    fn open(&mut self) {
        for side in 0..2 {
            let header = self.segment(side, 0..0);
            (header.syn, header.sequence) = (true, header.sequence.wrapping_sub(1));
            header.ack = header.ack.filter(|_| side == 1);
        }
    }

    /// Sends in pieces. They may be reordered, and retransmitted with other boundaries.
    fn send(&mut self, rng: &mut Rng, side: usize, bytes: &[u8]) {
        let (mut at, first) = (self.sent[side].len(), self.segments.len());
        self.sent[side].extend(bytes);
        let end = self.sent[side].len();
        while at < end {
            let next = if rng.bool() { end } else { rng.usize(at + 1..=end) };
            self.segment(side, at..next);
            at = next;
        }
        // If a side's very first bytes come late, nothing shows that they are missing.
        if rng.u8(..4) == 0 && end > bytes.len() {
            rng.shuffle(&mut self.segments[first..]);
        }
        if rng.u8(..3) == 0 {
            let start = rng.usize(end - bytes.len()..end);
            self.segment(side, start..rng.usize(start + 1..=end));
        }
        if rng.u8(..4) == 0 {
            self.segments.push(self.segments[rng.usize(..self.segments.len())].clone());
        }
    }

    fn exchange_reads(&mut self, rng: &mut Rng, mode: Mode, reads: &mut Vec<Read>) {
        // Many clients use a constant transaction id. They can't have two requests pending.
        let (counts, unit) = (rng.bool(), rng.u8(u8::from(mode != Mode::Tcp)..3));
        let mut transaction = 1;
        for _ in 0..rng.usize(1..8) {
            let (mut requests, mut replies) = (Vec::new(), Vec::new());
            for _ in 0..if counts && mode == Mode::Tcp { rng.usize(1..4) } else { 1 } {
                let (address, count) = (rng.u16(..700), rng.u16(1..4));
                let values: Vec<u16> = (address..address + count).map(|at| value(self.ends[1], at)).collect();
                let frame = |head: &[u8], data| Frame::new(mode, transaction, unit, &[head, data].concat()).wire();
                let data = [word_bytes(&[address, count]), word_bytes(&values)];
                requests.push(frame(&[3], &data[0]));
                replies.push(frame(&[3, 2 * count as u8], &data[1]));
                reads.push((self.ends, address));
                transaction += u16::from(counts);
            }
            rng.shuffle(&mut replies);
            self.send(rng, 0, &requests.concat());
            self.send(rng, 1, &replies.concat());
        }
    }
}

/// The segments of several Modbus connections and a web request, interleaved, and the reads in them.
fn network(rng: &mut Rng) -> (Vec<Segment>, Vec<Read>) {
    let (mut wires, mut reads) = (vec![Wire::new(rng, 0, 80)], Vec::new());
    wires[0].send(rng, 0, b"GET / HTTP/1.1\r\n\r\n");
    for number in 1..rng.u16(3..7) {
        let (mode, port) =
            [(Mode::Tcp, 502), (Mode::Tcp, 502), (Mode::Tcp, 1502), (Mode::Rtu, 4001), (Mode::Ascii, 4002)]
                [rng.usize(..5)];
        let mut wire = Wire::new(rng, number, port);
        if rng.bool() {
            wire.open();
        }
        wire.exchange_reads(rng, mode, &mut reads);
        wires.push(wire);
    }
    let mut turns: Vec<usize> = (0..wires.len()).flat_map(|index| vec![index; wires[index].segments.len()]).collect();
    rng.shuffle(&mut turns);
    (turns.into_iter().map(|index| wires[index].segments.remove(0)).collect(), reads)
}

fn follow(segments: &[Segment]) -> (Vec<Event>, Connections) {
    let mut connections = Connections::new(None);
    for (index, Segment { ends: [source, target], header, bytes, missing }) in segments.iter().enumerate() {
        let packet = Packet { source: *source, target: *target, tcp: Some(*header), payload: bytes, missing: *missing };
        connections.push(&packet, Some(Time::at(Duration::from_millis(10 * index as u64))));
    }
    connections.finish();
    (std::iter::from_fn(|| connections.next_event()).collect(), connections)
}

/// The reads whose replies were given an address. Panics if the values came from another address.
fn answered(events: &[Event], seed: u64) -> Vec<Read> {
    let mut reads = Vec::new();
    for event in events {
        let Event::Frame(decoded) = event else { continue };
        if decoded.direction != Some(Direction::Response) || !decoded.frame.is_trusted() {
            continue;
        }
        let Some((_, address, count)) = decoded.request.as_ref().and_then(Request::subject) else { continue };
        let Some(Response::Data { data, .. }) = Response::parse(decoded.frame.pdu()) else { continue };
        let peers = decoded.peers.unwrap();
        assert!(words(&data).eq((address..address + count).map(|at| value(peers.server, at))), "seed {seed}");
        reads.push(([peers.client, peers.server], address));
    }
    reads.sort();
    reads
}

#[test]
fn interleaved_split_and_retransmitted_connections_give_every_value_its_own_address() {
    for seed in 0..400 {
        let (segments, mut reads) = network(&mut Rng::with_seed(seed));
        let (events, connections) = follow(&segments);
        reads.sort();
        assert_eq!(answered(&events, seed), reads, "seed {seed}");
        assert_eq!((events.len(), connections.skipped.other_connections), (2 * reads.len(), 1), "seed {seed}");
    }
}

#[test]
fn lost_and_cut_packets_never_give_a_value_another_address() {
    let (mut asked, mut given) = (0, 0);
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let (mut segments, reads) = network(rng);
        segments.retain(|_| rng.u8(..12) > 0);
        for segment in &mut segments {
            if rng.u8(..12) == 0 {
                segment.missing = segment.bytes.drain(rng.usize(..=segment.bytes.len())..).count();
            }
        }
        asked += reads.len();
        given += answered(&follow(&segments).0, seed).len();
    }
    assert!(given > asked / 2, "{given} of {asked}");
}

#[test]
fn idle_connections_are_dropped_and_their_requests_are_counted() {
    const CONNECTIONS: u32 = 100_000;
    let mut connections = Connections::new(None);
    let request = Frame::new(Mode::Tcp, 1, 1, &[3, 0, 0, 0, 1]).wire();
    let tcp = Some(TcpHeader { sequence: 1, ack: Some(1), syn: false, fin: false, rst: false });
    for number in 0..CONNECTIONS {
        let (source, target) = (([192, 0, 2, 200], 40000).into(), ((10 << 24 | number).to_be_bytes(), 502).into());
        connections.push(&Packet { source, target, tcp, payload: &request, missing: 0 }, None);
        assert!(matches!(connections.next_event(), Some(Event::Frame(_))));
    }
    let kept = CONNECTIONS as usize - connections.skipped.forgotten_requests;
    assert!((10_000..30_000).contains(&kept), "{kept}");
}
