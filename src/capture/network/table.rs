//! The connections that are being followed. Their memory is limited.

use std::collections::{HashMap, VecDeque};
use std::net::{IpAddr, SocketAddr};
use std::str::FromStr;

use super::connection::{CapturedConnection, MODBUS_PORT};
use super::packet::Packet;
use super::recognition::first_frame;
use crate::capture::event::Event;
use crate::capture::stamp::Time;
use crate::codec::Direction;

/// Enough for about 25,000 connections. Above it, the half that has been idle longest is dropped.
const MAX_MEMORY: usize = 32 << 20;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    /// Sorted.
    ends: [SocketAddr; 2],
    is_tcp: bool,
}

struct Entry {
    connection: Box<CapturedConnection>,
    /// The number of its latest packet.
    last_packet: u64,
}

/// The parts of a capture that are not shown.
#[derive(Clone, Copy, Debug, Default)]
pub struct Skipped {
    /// TCP connections that carried another protocol.
    pub other_connections: usize,
    /// Pending requests of connections that were dropped to save memory. Their replies have no address.
    pub forgotten_requests: usize,
    /// Packets of interfaces whose link type carries no serial or IP data, such as USB.
    pub other_packets: usize,
}

/// A server's IP address, with an optional port.
#[derive(Clone, Copy, Debug)]
pub struct ServerFilter(IpAddr, Option<u16>);

#[derive(Debug, thiserror::Error)]
#[error("give an IP address, such as 192.0.2.1 or 192.0.2.1:502")]
pub struct BadServerAddress;

impl FromStr for ServerFilter {
    type Err = BadServerAddress;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if let Ok(socket) = text.parse::<SocketAddr>() {
            return Ok(Self(socket.ip(), Some(socket.port())));
        }
        text.parse().map(|ip| Self(ip, None)).map_err(|_| BadServerAddress)
    }
}

impl ServerFilter {
    fn matches(self, end: SocketAddr) -> bool {
        end.ip() == self.0 && self.1.is_none_or(|port| port == end.port())
    }
}

#[derive(Default)]
pub struct Connections {
    pub only: Option<ServerFilter>,
    forced: Option<Direction>,
    entries: HashMap<Key, Entry>,
    packets: u64,
    memory: usize,
    events: VecDeque<Event>,
    pub skipped: Skipped,
}

impl Connections {
    pub fn new(forced: Option<Direction>) -> Self {
        Self { forced, ..Self::default() }
    }

    pub fn next_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    pub fn push(&mut self, packet: &Packet, time: Option<Time>) {
        let ends = [packet.source.min(packet.target), packet.source.max(packet.target)];
        if self.only.is_some_and(|only| !ends.iter().any(|&end| only.matches(end))) {
            return;
        }
        let key = Key { ends, is_tcp: packet.tcp.is_some() };
        let on_modbus_port = ends.iter().any(|end| end.port() == MODBUS_PORT);
        match self.entries.get(&key) {
            Some(entry) if entry.connection.is_reopened_by(packet) => self.close(key),
            None if !key.is_tcp && !on_modbus_port && first_frame(packet.payload).is_none() => return,
            _ => {}
        }
        self.packets += 1;
        let entry = self.entries.entry(key).or_insert_with(|| {
            let connection = Box::new(CapturedConnection::new(ends, self.forced));
            self.memory += connection.size();
            Entry { connection, last_packet: 0 }
        });
        entry.last_packet = self.packets;
        self.memory -= entry.connection.size();
        self.events.extend(entry.connection.push(packet, time));
        self.memory += entry.connection.size();

        if self.memory > MAX_MEMORY {
            for key in self.keys_by_age() {
                if self.memory <= MAX_MEMORY / 2 {
                    break;
                }
                self.skipped.forgotten_requests += self.entries[&key].connection.pending_requests();
                self.close(key);
            }
        }
    }

    pub fn finish(&mut self) {
        self.keys_by_age().into_iter().for_each(|key| self.close(key));
    }

    fn keys_by_age(&self) -> Vec<Key> {
        let mut keys: Vec<(u64, Key)> = self.entries.iter().map(|(key, entry)| (entry.last_packet, *key)).collect();
        keys.sort_unstable_by_key(|(last_packet, _)| *last_packet);
        keys.into_iter().map(|(_, key)| key).collect()
    }

    fn close(&mut self, key: Key) {
        let Some(Entry { mut connection, .. }) = self.entries.remove(&key) else { return };
        self.memory -= connection.size();
        self.events.extend(connection.finish());
        self.skipped.other_connections += usize::from(key.is_tcp && connection.is_other_protocol());
    }
}
