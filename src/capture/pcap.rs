//! Reads pcap and pcapng files.

use std::io::Read;
use std::time::Duration;

use anyhow::Result;
use pcap_file::pcap::{PcapReader, PcapTsResolution};
use pcap_file::pcapng::{Block, PcapNgReader};

use super::stamp::Time;
use crate::failure::{Cause, Failure};

/// The link type in which each packet names its Wireshark dissector.
pub const EXPORTED_PDU: u32 = 252;
const BUFFER: usize = 1 << 20;

#[derive(Clone, Copy)]
pub enum FileFormat {
    Pcap,
    PcapNg,
}

impl FileFormat {
    pub fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0xA1, 0xB2, 0xC3, 0xD4, ..]
            | [0xD4, 0xC3, 0xB2, 0xA1, ..]
            | [0xA1, 0xB2, 0x3C, 0x4D, ..]
            | [0x4D, 0x3C, 0xB2, 0xA1, ..] => Some(Self::Pcap),
            [0x0A, 0x0D, 0x0D, 0x0A, _, _, 0, _, ..] => Some(Self::PcapNg),
            _ => None,
        }
    }
}

fn damaged(error: impl std::fmt::Display) -> Box<Failure> {
    Failure::new(Cause::File, format!("the capture is damaged or truncated: {error}"))
}

/// What a packet carries.
pub enum Payload<'a> {
    Serial {
        bytes: &'a [u8],
        /// The number of bytes that the snap length cut off.
        missing: usize,
    },
    Ethernet(&'a [u8]),
    Ip(&'a [u8]),
}

pub fn read(
    format: FileFormat,
    source: impl Read,
    mut each: impl FnMut(Payload, Option<Time>) -> Result<()>,
) -> Result<()> {
    match format {
        FileFormat::Pcap => {
            let mut reader = PcapReader::with_capacity(source, BUFFER).map_err(damaged)?;
            let header = reader.header();
            let tick = if header.ts_resolution == PcapTsResolution::MicroSecond { 1000 } else { 1 };
            // Raw, because real files hold packets longer than their own snap length, which the crate would refuse.
            while let Some(packet) = reader.next_raw_packet() {
                let packet = packet.map_err(damaged)?;
                let time =
                    Duration::from_secs(packet.ts_sec.into()) + Duration::from_nanos(packet.ts_frac.into()) * tick;
                each(payload(header.datalink.into(), &packet.data, packet.orig_len)?, Some(Time::at(time)))?;
            }
        }
        FileFormat::PcapNg => {
            let mut reader = PcapNgReader::with_capacity(source, BUFFER).map_err(damaged)?;
            while let Some(block) = reader.next_block() {
                let (block, state) = block.map_err(damaged)?;
                let (interface, data, length, time) = match block {
                    Block::EnhancedPacket(packet) => {
                        (packet.interface_id, packet.data, packet.original_len, Some(packet.timestamp))
                    }
                    Block::SimplePacket(packet) => (0, packet.data, packet.original_len, None),
                    _ => continue,
                };
                let interface = state.interfaces().get(interface as usize);
                let link = interface.ok_or_else(|| damaged("a packet names no interface"))?.linktype.into();
                each(payload(link, &data, length)?, time.map(Time::at))?;
            }
        }
    }
    Ok(())
}

/// The numbers are tcpdump's link-layer header types.
fn payload(link: u32, packet: &[u8], original_length: u32) -> Result<Payload<'_>, Box<Failure>> {
    let after = |header: usize| packet.get(header..).unwrap_or_default();
    let missing = (original_length as usize).saturating_sub(packet.len());
    Ok(match link {
        EXPORTED_PDU => Payload::Serial { bytes: after_tags(packet), missing },
        147..=162 => Payload::Serial { bytes: packet, missing },
        250 => Payload::Serial { bytes: after(12), missing },
        1 => Payload::Ethernet(packet),
        // Linux's header ends in an EtherType too, which may announce a VLAN tag.
        113 => Payload::Ethernet(after(2)),
        0 | 108 => Payload::Ip(after(4)),
        12 | 101 | 228 | 229 => Payload::Ip(packet),
        276 => Payload::Ip(after(20)),
        _ => {
            return Err(Failure::new(
                Cause::File,
                format!("the capture has link type {link}, which carries no serial or TCP data that mbdiag reads"),
            )
            .hint("in Wireshark, copy the packets' bytes as a hex dump and decode that"));
        }
    })
}

fn after_tags(mut packet: &[u8]) -> &[u8] {
    while let [tag_high, tag_low, high, low, rest @ ..] = packet {
        packet = rest.get(usize::from(u16::from_be_bytes([*high, *low]))..).unwrap_or_default();
        if (*tag_high, *tag_low) == (0, 0) {
            break;
        }
    }
    packet
}
