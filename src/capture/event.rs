//! What decoding yields.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use super::stamp::Time;
use crate::codec::{Direction, Frame, Request};

#[derive(Debug)]
pub enum Event {
    Frame(Decoded),
    Garbage(Vec<u8>, Option<Time>, Option<Peers>),
    Gap(Gap),
}

#[derive(Debug)]
pub struct Decoded {
    pub frame: Frame,
    /// `None` if it can't be told.
    pub direction: Option<Direction>,
    pub time: Option<Time>,
    /// In a capture of a network.
    pub peers: Option<Peers>,
    /// It came in reply to a request that we saw.
    pub is_answer: bool,
    /// That request, if it was intact and this response fits it.
    pub request: Option<Request>,
    pub latency: Option<Duration>,
}

/// The two ends of a connection, by their parts in Modbus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Peers {
    pub client: SocketAddr,
    pub server: SocketAddr,
}

/// Bytes that were sent, but are not in the capture.
#[derive(Debug)]
pub struct Gap {
    pub bytes: usize,
    pub cause: GapCause,
    pub direction: Option<Direction>,
    pub time: Option<Time>,
    pub peers: Option<Peers>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GapCause {
    /// The capture kept only the start of a packet.
    SnapLength,
    /// TCP's sequence numbers skip them.
    LostSegment,
}

impl Event {
    pub fn time(&self) -> Option<&Time> {
        let (Self::Frame(Decoded { time, .. }) | Self::Garbage(_, time, _) | Self::Gap(Gap { time, .. })) = self;
        time.as_ref()
    }

    pub fn peers(&self) -> Option<Peers> {
        let (Self::Frame(Decoded { peers, .. }) | Self::Garbage(_, _, peers) | Self::Gap(Gap { peers, .. })) = self;
        *peers
    }
}

/// Takes the events.
pub trait Sink {
    fn event(&mut self, event: Event) -> io::Result<()>;
    /// In a capture of several serial interfaces: the next events belong to the interface with this number.
    fn interface(&mut self, _id: usize) {}
    /// The input has run dry: show what is buffered, and with `all` what is held back too.
    fn flush(&mut self, all: bool) -> io::Result<()>;
}
