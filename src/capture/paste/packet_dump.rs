//! Network packets in text, as `tcpdump -X` and Wireshark print them. They are decoded like the packets of a capture.

use super::dump::Dump;
use crate::capture::pcap::{EXPORTED_PDU, Payload};
use crate::codec::Finder;

/// This many bytes are enough to detect a packet, so a longer dump of something else is not held back.
const DETECTION_LENGTH: usize = 64;
/// The largest IP packet, with room for its link header.
const MAX_PACKET: usize = 66_000;
/// Ethernet pads short packets, and may add a checksum.
const MAX_PADDING: usize = 30;

pub enum Item<'a> {
    Text(&'a str),
    Packet(Payload<'a>),
}

/// Separates dumps of packets from other text. It holds a dump's rows until it knows what they are.
#[derive(Default)]
pub struct PacketDumps {
    dump: Dump,
    rows: Vec<String>,
    bytes: Vec<u8>,
    has_packets: bool,
    /// Wireshark's heading says that this dump repeats bytes of earlier packets.
    is_reassembled: bool,
}

impl PacketDumps {
    pub fn push<E>(&mut self, line: &str, each: &mut impl FnMut(Item) -> Result<(), E>) -> Result<(), E> {
        let start = line.trim_start_matches([' ', '\t', '>']);
        // CR LF gives an empty line after each row.
        if start.is_empty() {
            return Ok(());
        }
        let may_be_row = !self.rows.is_empty() || starts_at_offset_zero(start);
        let row = if may_be_row { self.dump.row(line) } else { None };
        if !row.as_ref().is_some_and(|row| row.continues) && !self.rows.is_empty() {
            self.finish(each)?;
            return self.push(line, each);
        }
        let Some(row) = row else {
            self.is_reassembled = self.has_packets && start.starts_with("Reassembled");
            return each(Item::Text(line));
        };
        self.rows.push(line.into());
        self.bytes.extend(row.bytes);
        let is_other_dump = self.bytes.len() >= DETECTION_LENGTH && !self.has_packets && detect(&self.bytes).is_none();
        if is_other_dump || self.bytes.len().max(self.rows.len()) > MAX_PACKET { self.finish(each) } else { Ok(()) }
    }

    /// The writer has paused, perhaps in the middle of a packet.
    pub fn pause<E>(&mut self, each: &mut impl FnMut(Item) -> Result<(), E>) -> Result<(), E> {
        let is_incomplete = detect(&self.bytes).map_or(self.has_packets, |(_, missing)| missing > 0);
        if is_incomplete { Ok(()) } else { self.finish(each) }
    }

    pub fn finish<E>(&mut self, each: &mut impl FnMut(Item) -> Result<(), E>) -> Result<(), E> {
        let Self { rows, bytes, has_packets, is_reassembled, .. } = std::mem::take(self);
        self.has_packets = has_packets;
        if let Some((payload, _)) = detect(&bytes) {
            self.has_packets = true;
            return each(Item::Packet(payload));
        }
        // Among packets, a dump that does not start with a frame is a packet of another protocol.
        if is_reassembled || (has_packets && Finder::frames_at(&bytes).is_empty()) {
            return Ok(());
        }
        rows.iter().try_for_each(|row| each(Item::Text(row)))
    }
}

fn starts_at_offset_zero(row: &str) -> bool {
    let offset = row.strip_prefix("0x").unwrap_or(row);
    offset.starts_with("0000") && offset.trim_start_matches('0').starts_with([' ', '\t', ':'])
}

/// The packet that `bytes` hold, and the number of its bytes that are missing. A dump does not name its link type.
fn detect(bytes: &[u8]) -> Option<(Payload<'_>, usize)> {
    if bytes.starts_with(b"\0\x0C\0\x08mbrtu") || bytes.starts_with(b"\0\x0C\0\x08data") {
        return Some((Payload::of(EXPORTED_PDU, bytes, 0)?, 0));
    }
    let has_ether_type = |at: usize| matches!(bytes.get(at..at + 2), Some([0x08, 0x00 | 0x06] | [0x86, 0xDD]));
    // The length of each link header, and whether the bytes look like it.
    let headers = [
        (0, Finder::frames_at(bytes).is_empty()),
        (4, matches!(bytes, [_, 0, 0, 0, ..] | [0, 0, 0, _, ..])), // BSD and Windows loopback
        (14, has_ether_type(12)),                                  // Ethernet
        (16, has_ether_type(14)),                                  // Linux cooked capture
        (18, has_ether_type(16)),                                  // Ethernet with a VLAN tag
        (20, has_ether_type(0) || has_ether_type(18)),             // Linux cooked capture, version 2 or with a tag
    ];
    headers.into_iter().filter(|(_, fits)| *fits).find_map(|(header, _)| {
        let packet = bytes.get(header..)?;
        let length = packet_length(packet).filter(|length| packet.len() <= length + MAX_PADDING)?;
        Some((Payload::Ip(packet), length.saturating_sub(packet.len())))
    })
}

/// The length that an IPv4, IPv6 or ARP header gives.
fn packet_length(packet: &[u8]) -> Option<usize> {
    match *packet.first_chunk::<20>()? {
        // ICMP, IGMP, TCP or UDP, not fragmented.
        [0x45..=0x4F, _, high, low, _, _, 0 | 0x40, 0, 1..=255, 1 | 2 | 6 | 17, ..] => {
            Some(usize::from(u16::from_be_bytes([high, low]))).filter(|&length| length >= 28)
        }
        // TCP, UDP or ICMP, from a global, local or loopback address.
        [0x60..=0x6F, _, _, _, high, low, 6 | 17 | 58, 1..=255, 0 | 0x20..=0x2F | 0xFC..=0xFE, ..] => {
            Some(40 + usize::from(u16::from_be_bytes([high, low])))
        }
        [0, 1, 8, 0, 6, 4, 0, 1 | 2, ..] => Some(28),
        _ => None,
    }
}
