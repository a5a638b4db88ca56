//! One connection: whether it is Modbus, which end is the server, and its frames.

use std::collections::VecDeque;
use std::net::SocketAddr;

use super::mbap::MbapSplitter;
use super::packet::Packet;
use super::reassembly::{Data, Delivery, Reassembly};
use super::recognition::{count_frames, first_frame};
use crate::capture::conversation::Conversation;
use crate::capture::event::{Event, GapCause, Peers};
use crate::capture::splitter::Splitter;
use crate::capture::stamp::{Stamp, Time};
use crate::codec::{Check, Direction, Flow, Frame, Mode, crc, mbap_length};

pub const MODBUS_PORT: u16 = 502;
/// Operating systems give clients port numbers from here up.
const FIRST_EPHEMERAL_PORT: u16 = 32768;
/// A connection that has carried this many bytes without a frame uses another protocol.
const MAX_UNRECOGNISED: usize = 4096;

pub struct CapturedConnection {
    /// Indexed by side, 0 or 1.
    ends: [SocketAddr; 2],
    forced: Option<Direction>,
    /// The side that sent the SYN.
    opener: Option<usize>,
    reassembly: Reassembly,
    protocol: Protocol,
    last_time: Option<Time>,
}

enum Protocol {
    /// Holds the data that the connection has carried so far.
    Unknown(Vec<Delivery>),
    Modbus(Box<Modbus>),
    Other,
}

struct Modbus {
    client: usize,
    framing: Framing,
    conversation: Conversation,
}

/// A splitter for each side.
enum Framing {
    Mbap([MbapSplitter; 2]),
    /// RTU or ASCII frames, as a serial gateway forwards them. The `Flow` is what the end of a segment means.
    Serial(Box<[Splitter; 2]>, Flow),
}

impl CapturedConnection {
    pub fn new(ends: [SocketAddr; 2], forced: Option<Direction>) -> Self {
        let (reassembly, protocol) = (Reassembly::default(), Protocol::Unknown(Vec::new()));
        Self { ends, forced, opener: None, reassembly, protocol, last_time: None }
    }

    fn side_of(&self, packet: &Packet) -> usize {
        usize::from(packet.source != self.ends[0])
    }

    pub fn is_reopened_by(&self, packet: &Packet) -> bool {
        packet.tcp.is_some_and(|header| self.reassembly.is_reopened_by(self.side_of(packet), header))
    }

    pub fn push(&mut self, packet: &Packet, time: Option<Time>) -> VecDeque<Event> {
        let side = self.side_of(packet);
        self.last_time = time.clone();
        let deliveries = match packet.tcp {
            Some(header) => {
                if header.syn {
                    self.opener = Some(if header.ack.is_some() { 1 - side } else { side });
                }
                self.reassembly.push(side, header, packet, time)
            }
            None => {
                let end = if packet.missing > 0 { Data::Gap(packet.missing, GapCause::SnapLength) } else { Data::End };
                [Data::Bytes(packet.payload.to_vec()), end]
                    .map(|data| Delivery { side, time: time.clone(), data })
                    .into()
            }
        };
        deliveries.into_iter().for_each(|delivery| self.take(delivery));
        self.events()
    }

    pub fn finish(&mut self) -> VecDeque<Event> {
        self.reassembly.finish(self.last_time.clone()).into_iter().for_each(|delivery| self.take(delivery));
        if let Protocol::Modbus(modbus) = &mut self.protocol {
            modbus.conversation.finish();
        }
        self.events()
    }

    /// Whether it has carried data, none of which is Modbus.
    pub fn is_other_protocol(&self) -> bool {
        match &self.protocol {
            Protocol::Unknown(deliveries) => deliveries.iter().any(|delivery| match &delivery.data {
                // One byte is a keep-alive.
                Data::Bytes(bytes) => bytes.len() > 1,
                data => matches!(data, Data::Gap(..)),
            }),
            Protocol::Modbus(_) => false,
            Protocol::Other => true,
        }
    }

    pub fn pending_requests(&self) -> usize {
        if let Protocol::Modbus(modbus) = &self.protocol { modbus.conversation.pending_requests() } else { 0 }
    }

    /// An estimate of the memory that it uses, in bytes.
    pub fn size(&self) -> usize {
        const EMPTY: usize = 1024;
        const REQUEST: usize = 256;
        let held = match &self.protocol {
            Protocol::Unknown(deliveries) => {
                deliveries.iter().map(|delivery| size_of::<Delivery>() + payload(delivery).len()).sum()
            }
            Protocol::Modbus(modbus) => match &modbus.framing {
                Framing::Mbap(_) => 0,
                Framing::Serial(sides, _) => sides.iter().map(Splitter::buffered).sum(),
            },
            Protocol::Other => 0,
        };
        EMPTY + held + self.reassembly.buffered() + self.pending_requests() * REQUEST
    }

    fn events(&mut self) -> VecDeque<Event> {
        if let Protocol::Modbus(modbus) = &mut self.protocol {
            modbus.conversation.take_events()
        } else {
            VecDeque::new()
        }
    }

    fn take(&mut self, delivery: Delivery) {
        let mut deliveries = match &mut self.protocol {
            Protocol::Modbus(modbus) => return modbus.take(delivery),
            Protocol::Other => return,
            Protocol::Unknown(deliveries) => std::mem::take(deliveries),
        };
        let side = delivery.side;
        deliveries.push(delivery);
        self.protocol = match self.recognise(&deliveries, side) {
            Some(frame) => {
                let mut modbus = self.modbus(&frame, side, &deliveries);
                deliveries.into_iter().for_each(|delivery| modbus.take(delivery));
                Protocol::Modbus(Box::new(modbus))
            }
            None if deliveries.iter().map(|delivery| payload(delivery).len().max(8)).sum::<usize>()
                < MAX_UNRECOGNISED =>
            {
                Protocol::Unknown(deliveries)
            }
            None if self.side_at(MODBUS_PORT).is_some() => {
                Protocol::Unknown(deliveries.split_off(deliveries.len() / 2 + 1))
            }
            None => Protocol::Other,
        };
    }

    fn side_at(&self, port: u16) -> Option<usize> {
        self.ends.iter().position(|end| end.port() == port).filter(|_| self.ends[0].port() != self.ends[1].port())
    }

    /// Finds a frame that begins at the start of a segment of `side`, and ends in its latest segment.
    fn recognise(&self, deliveries: &[Delivery], side: usize) -> Option<Frame> {
        let on_modbus_port = self.ends.iter().any(|end| end.port() == MODBUS_PORT);
        let mut own = deliveries.iter().rev().filter(|delivery| delivery.side == side).peekable();
        let end = own.next_if(|delivery| payload(delivery).is_empty());
        let mut bytes = Vec::new();
        let mut vendor_rtu = None;
        for delivery in own.take_while(|delivery| !payload(delivery).is_empty()) {
            bytes.splice(..0, payload(delivery).iter().copied());
            if let Some(frame) = first_frame(&bytes) {
                return Some(frame);
            }
            // These bytes may still turn out to be the end of a longer frame.
            if on_modbus_port && bytes.len() >= 4 && crc(&bytes) == 0 {
                vendor_rtu = Frame::from_raw(Mode::Rtu, &bytes, Check::Good);
                continue;
            }
            // A vendor function has no layout to check, so it needs port 502 or a matching frame from the other side.
            let is_answer =
                || deliveries.iter().any(|other| other.side != side && is_same_transaction(payload(other), &bytes));
            if matches!(count_frames(&bytes), Some((1.., 0))) && (on_modbus_port || is_answer()) {
                return Frame::from_raw(Mode::Tcp, &bytes, Check::NoChecksum);
            }
        }
        if vendor_rtu.is_some() {
            return vendor_rtu;
        }
        // The capture may hold only the header of a frame, or part of the header.
        let is_cut = match end?.data {
            Data::Gap(..) => count_frames(&bytes).is_some(),
            _ => mbap_length(&bytes).is_ok(),
        };
        (on_modbus_port && is_cut).then(|| Frame::new(Mode::Tcp, 0, 0, &[0]))
    }

    /// `frame` is the first frame that was recognised, and `side` sent it.
    fn modbus(&self, frame: &Frame, side: usize, deliveries: &[Delivery]) -> Modbus {
        let by_port = self.side_at(MODBUS_PORT).map(|server| 1 - server);
        // A gateway behind a firewall opens the connection itself, so a frame's layout is better evidence than the SYN.
        let by_layout = match Direction::BOTH.map(|direction| frame.has_shape(direction)) {
            [true, false] => Some(side),
            [false, true] => Some(1 - side),
            _ => None,
        };
        let by_ephemeral_port = match self.ends.map(|end| end.port() >= FIRST_EPHEMERAL_PORT) {
            [true, false] => Some(0),
            [false, true] => Some(1),
            _ => None,
        };
        let client = by_port.or(by_layout).or(self.opener).or(by_ephemeral_port).unwrap_or(deliveries[0].side);
        let splitters = || Box::new([0, 1].map(|_| Splitter::new(Mode::SERIAL)));
        let framing = match frame.mode {
            Mode::Tcp if self.opener.is_some() => Framing::Mbap(Default::default()),
            Mode::Tcp => Framing::Mbap([0, 1].map(|side| {
                let own: Vec<u8> =
                    deliveries.iter().filter(|delivery| delivery.side == side).flat_map(payload).copied().collect();
                if count_frames(&own).is_some() { MbapSplitter::default() } else { MbapSplitter::unsynchronised() }
            })),
            Mode::Rtu => Framing::Serial(splitters(), Flow::Paused),
            // The CR LF may come in the next segment.
            Mode::Ascii => Framing::Serial(splitters(), Flow::Running),
        };
        let peers = Peers { client: self.ends[client], server: self.ends[1 - client] };
        Modbus { client, framing, conversation: Conversation::between(peers, self.forced) }
    }
}

fn payload(delivery: &Delivery) -> &[u8] {
    match &delivery.data {
        Data::Bytes(bytes) | Data::Earlier(bytes) | Data::Stale(bytes) => bytes,
        Data::Gap(..) | Data::End => &[],
    }
}

/// Whether both are complete Modbus TCP frames with the same transaction id, unit and function.
fn is_same_transaction(one: &[u8], other: &[u8]) -> bool {
    let frame = |bytes| Frame::from_raw(Mode::Tcp, bytes, Check::NoChecksum).filter(|frame| frame.function() != 0);
    count_frames(one) == Some((1, 0)) && frame(one).zip(frame(other)).is_some_and(|(one, other)| one.is_about(&other))
}

impl Modbus {
    fn take(&mut self, Delivery { side, time, data }: Delivery) {
        let direction = Some(if side == self.client { Direction::Request } else { Direction::Response });
        let stamp = Stamp { time: time.clone(), mark: direction, deliberate: false };
        let conversation = &mut self.conversation;
        let mut frames_lost = true;
        match (&mut self.framing, &data) {
            (Framing::Mbap(sides), Data::Bytes(bytes)) => sides[side].push(bytes, stamp, conversation),
            (Framing::Mbap(sides), Data::Gap(missing, _)) => frames_lost = sides[side].skip(*missing, conversation),
            (Framing::Mbap(sides), Data::End) => drop(sides[side].finish(conversation)),
            (Framing::Mbap(_), Data::Earlier(bytes)) => MbapSplitter::split_alone(bytes, stamp, conversation),
            (Framing::Mbap(_), Data::Stale(bytes)) => {
                conversation.unpaired(|conversation| MbapSplitter::split_alone(bytes, stamp, conversation))
            }
            (Framing::Serial(sides, flow), Data::Bytes(bytes)) => {
                // A serial line is half duplex: when one side sends, the other has finished.
                sides[1 - side].push(&[], Stamp::default(), Flow::Ended, conversation);
                sides[side].push(bytes, stamp, *flow, conversation);
            }
            (Framing::Serial(sides, _), Data::Gap(..)) => sides[side].cut_short(conversation),
            (Framing::Serial(sides, _), Data::End) => sides[side].push(&[], stamp, Flow::Ended, conversation),
            // Serial frames have no transaction id, so a request that is out of order would be paired with the wrong
            // reply.
            (Framing::Serial(..), Data::Earlier(bytes) | Data::Stale(bytes)) => conversation
                .unpaired(|conversation| Splitter::new(Mode::SERIAL).push(bytes, stamp, Flow::Ended, conversation)),
        }
        if let Data::Gap(missing, cause) = data {
            conversation.gap(missing, cause, direction, time);
            if frames_lost {
                conversation.frames_lost(direction);
            }
        }
    }
}
