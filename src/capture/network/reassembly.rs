//! Puts the segments of one TCP connection in the order in which they were sent, and drops retransmissions.
//!
//! A segment waits for the bytes before it, and for the other side's bytes that it acknowledges. So a reply always
//! comes after its request, or after the gap where its request is missing.

use std::time::Duration;

use super::packet::{Packet, TcpHeader};
use super::recognition::begins_a_frame;
use crate::capture::event::GapCause;
use crate::capture::stamp::Time;

/// A sequence number further away than this belongs to another connection on the same ports.
const WINDOW: i64 = 16 << 20;
/// The maximum number of segments that wait for a retransmission.
const MAX_WAITING: usize = 64;
/// Acknowledged bytes are not sent again, so we wait for them only as long as a capture may reorder packets.
const REORDER_SEGMENTS: usize = 16;
const REORDER_TIME: Duration = Duration::from_secs(1);

/// The next data from one side.
pub struct Delivery {
    /// 0 or 1.
    pub side: usize,
    pub time: Option<Time>,
    pub data: Data,
}

pub enum Data {
    Bytes(Vec<u8>),
    /// Bytes that belong before the first byte that the capture showed.
    Earlier(Vec<u8>),
    /// Like `Earlier`, but the other side has sent more data since these bytes were sent.
    Stale(Vec<u8>),
    Gap(usize, GapCause),
    End,
}

struct Segment {
    side: usize,
    sequence: u32,
    ack: Option<u32>,
    bytes: Vec<u8>,
    missing: usize,
    fin: bool,
    time: Option<Time>,
}

#[derive(Default)]
struct Side {
    /// The sequence number of the next byte. It is a guess until `first` is known.
    next: Option<u32>,
    first: Option<u32>,
    /// The highest sequence number that the other side has acknowledged.
    acked: Option<u32>,
    /// The sequence numbers of the segments that belong before `first`.
    earlier: Vec<u32>,
    has_syn: bool,
    /// At least one packet from this side has been seen.
    is_seen: bool,
    /// The capture seems to hold the other direction only.
    absent: bool,
    ended: bool,
}

#[derive(Default)]
pub struct Reassembly {
    sides: [Side; 2],
    waiting: Vec<Segment>,
}

/// How far `to` lies after `from`. Sequence numbers wrap.
fn distance(from: u32, to: u32) -> i64 {
    to.wrapping_sub(from).cast_signed().into()
}

impl Reassembly {
    /// Whether the segment belongs to a later connection between the same ports.
    pub fn is_reopened_by(&self, side: usize, header: TcpHeader) -> bool {
        let Side { next: Some(next), first: Some(first), ended, .. } = self.sides[side] else { return false };
        if header.syn {
            return ended || header.sequence.wrapping_add(1) != first;
        }
        !header.rst && distance(next, header.sequence).abs() > WINDOW
    }

    pub fn buffered(&self) -> usize {
        self.waiting.iter().map(|segment| size_of::<Segment>() + segment.bytes.len()).sum()
    }

    pub fn push(&mut self, side: usize, header: TcpHeader, packet: &Packet, time: Option<Time>) -> Vec<Delivery> {
        let mut deliveries = Vec::new();
        if header.rst {
            return deliveries;
        }
        let sequence = header.sequence.wrapping_add(header.syn.into());
        let own = &mut self.sides[side];
        own.is_seen = true;
        if header.syn && own.first.is_none() {
            (own.first, own.next, own.has_syn) = (Some(sequence), Some(sequence), true);
        }
        if let Some(ack) = header.ack {
            self.acknowledge(1 - side, ack);
        }
        let now = time.as_ref().map(|time| time.since);
        let has_data = packet.payload.len() + packet.missing > 0;
        if has_data || header.fin {
            let (bytes, ack) = (packet.payload.to_vec(), header.ack.filter(|_| has_data));
            self.add(
                Segment { side, sequence, ack, bytes, missing: packet.missing, fin: header.fin, time },
                &mut deliveries,
            );
        }
        self.take_ready(&mut deliveries);
        while self.has_waited_enough(now) {
            self.skip_gap(&mut deliveries);
        }
        deliveries
    }

    /// Passes on everything that is waiting, because no more packets will come.
    pub fn finish(&mut self, time: Option<Time>) -> Vec<Delivery> {
        let mut deliveries = Vec::new();
        while !self.waiting.is_empty() {
            self.skip_gap(&mut deliveries);
        }
        for side in 0..2 {
            // A FIN uses one sequence number.
            if let Side { next: Some(next), acked: Some(acked), ended: false, .. } = self.sides[side]
                && distance(next, acked) > 1
            {
                self.skip_to(side, acked, time.clone(), &mut deliveries);
            }
            deliveries.push(Delivery { side, time: None, data: Data::End });
        }
        deliveries
    }

    fn acknowledge(&mut self, side: usize, ack: u32) {
        let has_waiting = self.lowest_waiting(side).is_some();
        let own = &mut self.sides[side];
        if own.next.is_none() && !own.absent && !has_waiting {
            own.next = Some(ack);
        }
        let is_near = own.next.is_none_or(|next| distance(next, ack) < WINDOW);
        if is_near && own.acked.is_none_or(|acked| distance(acked, ack) > 0) {
            own.acked = Some(ack);
        }
    }

    fn add(&mut self, segment: Segment, deliveries: &mut Vec<Delivery>) {
        let earlier = self.lowest_waiting(segment.side).filter(|&lowest| distance(lowest, segment.sequence) > 0);
        let other = &self.sides[1 - segment.side];
        let is_stale = other.first.and(segment.ack).zip(other.next).is_some_and(|(ack, next)| distance(ack, next) > 0);
        let own = &mut self.sides[segment.side];
        if is_stale && own.first.is_none() {
            own.first = own.next;
        }
        match (own.first, own.next) {
            (None, Some(guess)) if (1..WINDOW).contains(&distance(guess, segment.sequence)) => {}
            // Without a handshake, the end of a frame may have been captured before its start.
            (None, None) if !begins_a_frame(&segment.bytes) => {}
            (None, _) => own.next = Some(earlier.unwrap_or(segment.sequence)),
            (Some(first), _) => {
                let before = usize::try_from(distance(segment.sequence, first)).unwrap_or(0).min(segment.bytes.len());
                let is_new = !own.earlier.contains(&segment.sequence) && own.earlier.len() < REORDER_SEGMENTS;
                // One byte is a keep-alive.
                if before > 1 && is_new && !own.has_syn {
                    own.earlier.push(segment.sequence);
                    let bytes = segment.bytes[..before].to_vec();
                    let data = if is_stale { Data::Stale(bytes) } else { Data::Earlier(bytes) };
                    deliveries.push(Delivery { side: segment.side, time: segment.time.clone(), data });
                }
            }
        }
        self.waiting.push(segment);
    }

    fn is_ready(&self, segment: &Segment) -> bool {
        let is_next = self.sides[segment.side].next.is_some_and(|next| distance(next, segment.sequence) <= 0);
        is_next && self.unseen_ack(segment).is_none()
    }

    /// The segment's acknowledgement number, if it acknowledges bytes that have not been passed on yet.
    fn unseen_ack(&self, segment: &Segment) -> Option<u32> {
        let (ack, other) = (segment.ack?, 1 - segment.side);
        let next = self.sides[other].next.or_else(|| self.lowest_waiting(other))?;
        (1..WINDOW).contains(&distance(next, ack)).then_some(ack)
    }

    fn lowest_waiting(&self, side: usize) -> Option<u32> {
        let sequences = self.waiting.iter().filter(|segment| segment.side == side).map(|segment| segment.sequence);
        sequences.reduce(|lowest, other| if distance(lowest, other) < 0 { other } else { lowest })
    }

    fn take_ready(&mut self, deliveries: &mut Vec<Delivery>) {
        while let Some(index) = self.waiting.iter().position(|segment| self.is_ready(segment)) {
            let Segment { side, sequence, mut bytes, missing, fin, time, .. } = self.waiting.remove(index);
            let own = &mut self.sides[side];
            let seen = distance(sequence, own.next.unwrap_or(sequence)) as usize;
            let length = bytes.len() + missing;
            own.first.get_or_insert(sequence);
            if seen >= length + usize::from(fin) || own.ended {
                continue;
            }
            (own.next, own.ended) = (Some(sequence.wrapping_add(length as u32 + u32::from(fin))), fin);
            let missing = missing.min(length - seen);
            bytes.drain(..seen.min(bytes.len()));
            let mut delivery = |data| deliveries.push(Delivery { side, time: time.clone(), data });
            if !bytes.is_empty() {
                delivery(Data::Bytes(bytes));
            }
            if missing > 0 {
                delivery(Data::Gap(missing, GapCause::SnapLength));
            }
            if fin {
                delivery(Data::End);
            }
        }
        self.waiting.shrink_to_fit();
    }

    fn has_waited_enough(&self, now: Option<Duration>) -> bool {
        let Some(oldest) = self.waiting.first() else { return false };
        let is_old = now.zip(oldest.time.as_ref()).is_some_and(|(now, then)| now > then.since + REORDER_TIME);
        let own = &self.sides[oldest.side];
        let is_acked = own.acked.is_some_and(|acked| distance(oldest.sequence, acked) >= 0);
        if own.next.is_none() {
            return is_acked || is_old || self.waiting.len() > REORDER_SEGMENTS;
        }
        let is_lost = is_acked || self.unseen_ack(oldest).is_some();
        self.waiting.len() > MAX_WAITING || (is_lost && (is_old || self.waiting.len() > REORDER_SEGMENTS))
    }

    /// Stops waiting for the bytes that block the oldest segment.
    fn skip_gap(&mut self, deliveries: &mut Vec<Delivery>) {
        let oldest = &self.waiting[0];
        let (side, time) = (oldest.side, oldest.time.clone());
        let (side, end) = match (self.unseen_ack(oldest), self.lowest_waiting(1 - side)) {
            (Some(ack), Some(lowest)) if distance(lowest, ack) > 0 => (1 - side, lowest),
            (Some(ack), _) => (1 - side, ack),
            (None, _) => (side, self.lowest_waiting(side).unwrap_or(oldest.sequence)),
        };
        if self.sides[side].next.is_some_and(|next| distance(next, end) <= 0) {
            // No bytes are missing there: the segment that holds them is waiting too.
            let blocked = self.waiting.iter_mut().filter(|segment| segment.side == side && segment.sequence == end);
            blocked.for_each(|segment| segment.ack = None);
        } else {
            self.skip_to(side, end, time, deliveries);
        }
        self.take_ready(deliveries);
    }

    fn skip_to(&mut self, side: usize, end: u32, time: Option<Time>, deliveries: &mut Vec<Delivery>) {
        let own = &mut self.sides[side];
        if !own.is_seen {
            (own.next, own.absent) = (None, true);
        } else if let Some(next) = own.next.replace(end) {
            own.first.get_or_insert(next);
            deliveries.push(Delivery {
                side,
                time,
                data: Data::Gap(distance(next, end) as usize, GapCause::LostSegment),
            });
        }
    }
}
