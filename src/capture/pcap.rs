//! Reads pcap and pcapng files.

use std::io::{BufReader, Read};
use std::time::Duration;

use anyhow::Result;
use pcap_file::pcap::{PcapReader, PcapTsResolution};

use super::pcapng::{Block, PcapNg};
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
        /// The interface's number, if the capture has several serial ones.
        interface: Option<usize>,
    },
    Ethernet(&'a [u8]),
    Ip(&'a [u8]),
}

/// Calls `each` for every packet. Returns the number of packets that were skipped because of their link type.
pub fn read(
    format: FileFormat,
    source: impl Read,
    each: impl FnMut(Payload, Option<Time>) -> Result<()>,
) -> Result<usize> {
    match format {
        FileFormat::Pcap => read_pcap(source, each).map(|()| 0),
        FileFormat::PcapNg => read_pcapng(source, each),
    }
}

fn read_pcap(source: impl Read, mut each: impl FnMut(Payload, Option<Time>) -> Result<()>) -> Result<()> {
    let mut reader = PcapReader::with_capacity(source, BUFFER).map_err(damaged)?;
    let (header, link) = (reader.header(), reader.header().datalink.into());
    let tick = if header.ts_resolution == PcapTsResolution::MicroSecond { 1000 } else { 1 };
    // Real files have packets longer than their own snap length. The crate accepts those only as raw packets.
    while let Some(packet) = reader.next_raw_packet() {
        let packet = packet.map_err(damaged)?;
        let time = Duration::from_secs(packet.ts_sec.into()) + Duration::from_nanos(packet.ts_frac.into()) * tick;
        let payload = Payload::of(link, &packet.data, packet.orig_len).ok_or_else(|| unknown_link(link))?;
        each(payload, Some(Time::at(time)))?;
    }
    Ok(())
}

fn read_pcapng(source: impl Read, mut each: impl FnMut(Payload, Option<Time>) -> Result<()>) -> Result<usize> {
    let mut reader = PcapNg::new(BufReader::with_capacity(BUFFER, source));
    let (mut has_several_lines, mut has_known_link, mut skipped, mut skipped_link) = (false, false, 0, None);
    while let Some(block) = reader.next_block().map_err(damaged)? {
        match block {
            Block::Interfaces(all) => {
                let is_serial = |link| matches!(Payload::of(link, &[], 0), Some(Payload::Serial { .. }));
                has_several_lines |= all.iter().filter(|interface| is_serial(interface.link)).count() > 1;
            }
            Block::Packet { interface: number, link, bytes, original_length, time } => {
                let Some(mut payload) = Payload::of(link, bytes, original_length) else {
                    (skipped, skipped_link) = (skipped + 1, Some(link));
                    continue;
                };
                if let Payload::Serial { interface, .. } = &mut payload {
                    *interface = has_several_lines.then_some(number);
                }
                has_known_link = true;
                each(payload, time.map(Time::at))?;
            }
            Block::Other => {}
        }
    }
    match skipped_link {
        Some(link) if !has_known_link => Err(unknown_link(link).into()),
        _ => Ok(skipped),
    }
}

fn unknown_link(link: u32) -> Box<Failure> {
    Failure::new(Cause::File, format!("the capture has link type {link}, which mbdiag can't read"))
        .hint("in Wireshark, copy the packets' data as a hex dump, and decode that")
}

impl<'a> Payload<'a> {
    /// `link` is one of tcpdump's link-layer header types. Returns `None` if it carries no serial or IP data.
    pub fn of(link: u32, packet: &'a [u8], original_length: u32) -> Option<Self> {
        let after = |header: usize| packet.get(header..).unwrap_or_default();
        let missing = (original_length as usize).saturating_sub(packet.len());
        let serial = |bytes| Self::Serial { bytes, missing, interface: None };
        Some(match link {
            EXPORTED_PDU => serial(after_tags(packet)),
            147..=162 => serial(packet),
            250 => serial(after(12)),
            1 => Self::Ethernet(packet),
            // Linux's header ends in an EtherType too, which may announce a VLAN tag.
            113 => Self::Ethernet(after(2)),
            0 | 108 => Self::Ip(after(4)),
            12 | 101 | 228 | 229 => Self::Ip(packet),
            276 => Self::Ip(after(20)),
            _ => return None,
        })
    }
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
