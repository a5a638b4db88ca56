//! The results of decoding.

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
    /// `None` if it can't be determined.
    pub direction: Option<Direction>,
    pub time: Option<Time>,
    /// Only in a network capture.
    pub peers: Option<Peers>,
    /// It is a reply to a request that was seen.
    pub is_answer: bool,
    /// That request, if it was intact and this response fits it.
    pub request: Option<Request>,
    /// From the time stamp of that request to the time stamp of this reply.
    pub latency: Option<Duration>,
    pub anomaly: Option<Anomaly>,
}

/// A break in the order of one request and one reply. A serial line has no transaction ids, so only it has these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anomaly {
    /// On a request: the request before it, to `unit`, has had no reply. A retry is the same request again.
    AfterUnanswered { unit: u8, is_retry: bool },
    /// The reply fits only an earlier request, which the master had stopped waiting for.
    Late,
    /// The reply is paired with the latest request, but it also fits a different, earlier one that had no reply.
    Ambiguous,
    /// No request accounts for the reply, and none can have been missed.
    Surplus,
}

impl Decoded {
    /// A frame with no time and no partner.
    pub fn new(frame: Frame, direction: Option<Direction>) -> Self {
        Self {
            frame,
            direction,
            time: None,
            peers: None,
            is_answer: false,
            request: None,
            latency: None,
            anomaly: None,
        }
    }
}

/// The two ends of a connection, by their roles in Modbus.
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

/// Receives the events.
pub trait Sink {
    fn event(&mut self, event: Event) -> io::Result<()>;
    /// In a capture of several serial interfaces: the next events belong to the interface with this number.
    fn interface(&mut self, _id: usize) {}
    /// No input is available for now: show the buffered output. With `all`, also show the events that are held back.
    fn flush(&mut self, all: bool) -> io::Result<()>;
}
