//! The TCP segment or UDP datagram in a captured packet, which the snap length may have cut.

use std::net::{IpAddr, SocketAddr};

use etherparse::{IpNumber, LaxNetSlice, LaxSlicedPacket};

pub struct Packet<'a> {
    pub source: SocketAddr,
    pub target: SocketAddr,
    /// `None` for UDP.
    pub tcp: Option<TcpHeader>,
    pub payload: &'a [u8],
    /// The number of payload bytes that the snap length cut off.
    pub missing: usize,
}

#[derive(Clone, Copy)]
pub struct TcpHeader {
    pub sequence: u32,
    pub ack: Option<u32>,
    pub syn: bool,
    pub fin: bool,
    pub rst: bool,
}

impl<'a> Packet<'a> {
    pub fn from_ethernet(bytes: &'a [u8]) -> Option<Self> {
        Self::from_net(LaxSlicedPacket::from_ethernet(bytes).ok()?.net?)
    }

    pub fn from_ip(bytes: &'a [u8]) -> Option<Self> {
        Self::from_net(LaxSlicedPacket::from_ip(bytes).ok()?.net?)
    }

    fn from_net(net: LaxNetSlice<'a>) -> Option<Self> {
        let (source, target, declared): (IpAddr, IpAddr, usize) = match &net {
            LaxNetSlice::Ipv4(ip) => {
                let header = ip.header();
                let declared = header.payload_len().unwrap_or(0).into();
                (header.source_addr().into(), header.destination_addr().into(), declared)
            }
            LaxNetSlice::Ipv6(ip) => {
                let header = ip.header();
                let declared = usize::from(header.payload_length()).saturating_sub(ip.extensions().slice().len());
                (header.source_addr().into(), header.destination_addr().into(), declared)
            }
            LaxNetSlice::Arp(_) => return None,
        };
        let inner = net.ip_payload_ref().filter(|inner| !inner.fragmented)?;
        let bytes = inner.payload;
        let length = if inner.incomplete { declared } else { bytes.len() };

        // etherparse needs a complete TCP header, but a short snap length cuts off its options.
        let short = |at: usize| Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?));
        let long = |at: usize| Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?));
        let (header_length, tcp) = match inner.ip_number {
            IpNumber::UDP => (8, None),
            IpNumber::TCP => {
                let flags = short(12)?;
                let [fin, syn, rst, has_ack] = [0x01, 0x02, 0x04, 0x10].map(|bit| flags & bit != 0);
                // Tools that generate captures leave the acknowledgement number at zero.
                let ack = long(8).filter(|&ack| has_ack && ack != 0);
                (usize::from(flags >> 12).max(5) * 4, Some(TcpHeader { sequence: long(4)?, ack, syn, fin, rst }))
            }
            _ => return None,
        };
        let payload = bytes.get(header_length..).unwrap_or_default();
        Some(Self {
            source: SocketAddr::new(source, short(0)?),
            target: SocketAddr::new(target, short(2)?),
            tcp,
            payload,
            missing: length.saturating_sub(header_length + payload.len()),
        })
    }
}
