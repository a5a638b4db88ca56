//! The simulator's traffic, printed as `sniff` prints it, with a mark on each request that gets a fault.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use crate::capture::{Anomaly, Event, Peers, Sink, Stamp, Stream, Time};
use crate::codec::{Check, Damage, Direction, Flow, Frame, Mode, Piece};
use crate::output::frames::{Frames, RegisterTypes};
use crate::output::{Format, messages};
use crate::profile::Profile;
use crate::sim::{Activity, Fault};
use crate::text::joined;

const MAX_SEARCHED_GARBAGE: usize = 1024;

pub enum Record {
    /// `peers` is `None` on a serial port. `time` counts from 1970.
    Activity {
        peers: Option<Peers>,
        activity: Activity,
        time: Duration,
    },
    Closed(SocketAddr),
}

impl Record {
    pub fn new(peers: Option<Peers>, activity: Activity, age: Duration) -> Self {
        Self::Activity { peers, activity, time: Time::now().since.saturating_sub(age) }
    }
}

pub struct Log<'a> {
    frames: Frames<'a>,
    profiles: &'a BTreeMap<u8, &'a Profile>,
    /// By client, so that a reply is paired only with that client's requests.
    streams: HashMap<Option<SocketAddr>, Stream>,
    faults: BTreeMap<Fault, usize>,
}

impl<'a> Log<'a> {
    pub fn new(format: Format, profiles: &'a BTreeMap<u8, &'a Profile>) -> Self {
        let frames = Frames::listing(format, RegisterTypes::default());
        Self { frames, profiles, streams: HashMap::new(), faults: BTreeMap::new() }
    }

    pub fn print(&mut self, record: Record) -> io::Result<()> {
        let (peers, activity, time) = match record {
            Record::Activity { peers, activity, time } => (peers, activity, time),
            Record::Closed(client) => {
                self.streams.remove(&Some(client));
                return Ok(());
            }
        };
        let stamp = |mark| Stamp { time: Some(Time::at(time)), mark, ..Stamp::default() };
        let new_stream = || Stream::new(Mode::SERIAL, None);
        let mut stream = self.streams.entry(peers.map(|peers| peers.client)).or_insert_with(new_stream);
        let (mut own_stream, mut marked_fault, mut reply_anomaly) = (new_stream(), None, None);
        match activity {
            // Searching a flood of garbage for damaged frames would hold up every client.
            Activity::Garbage { bytes, .. } if bytes.len() > MAX_SEARCHED_GARBAGE => {
                stream.push_piece(Piece::Garbage(bytes), stamp(None));
            }
            Activity::Garbage { bytes, starts_with_our_unit } => {
                stream.push(&bytes, Stamp { deliberate: starts_with_our_unit, ..stamp(None) }, Flow::Ended);
            }
            Activity::Received { frame, is_answered, fault } => {
                stream.push_frame(frame, stamp(is_answered.then_some(Direction::Request)));
                marked_fault = fault.inspect(|&fault| *self.faults.entry(fault).or_default() += 1);
            }
            Activity::Sent { request, delay, wire, fault } => {
                reply_anomaly = Some((fault == Some(Fault::Late)).then_some(Anomaly::Late));
                if fault == Some(Fault::Late) {
                    // Other requests may have come since, so the reply is paired with its own request separately.
                    stream = &mut own_stream;
                    stream.push_frame(
                        request.clone(),
                        Stamp { time: Some(Time::at(time.saturating_sub(delay))), ..stamp(Some(Direction::Request)) },
                    );
                    stream.next_event();
                }
                stream.push_piece(sent_piece(request.mode, wire, fault), stamp(Some(Direction::Response)));
            }
        }
        stream.advance(Flow::Ended);
        while let Some(mut event) = stream.next_event() {
            if let Event::Frame(decoded) = &mut event {
                decoded.peers = peers;
                // Unlike a listener, we know which request our own reply answers.
                decoded.anomaly = reply_anomaly.unwrap_or(decoded.anomaly);
                // A write can change a device's unit, and a Modbus TCP client can use unit 255.
                let only = self.profiles.values().next().filter(|_| self.profiles.len() == 1);
                self.frames.types.profile = self.profiles.get(&decoded.frame.unit()).or(only).copied();
            }
            self.frames.fault = marked_fault.take().map(Fault::name);
            self.frames.event(event)?;
        }
        self.frames.flush(true)
    }

    pub fn print_summary(&self) {
        self.frames.print_summary();
        if !self.faults.is_empty() {
            let counts = self.faults.iter().map(|(fault, count)| format!("{count} {}", fault.name()));
            messages::say(format!("faults: {}", joined(counts, ", ")));
        }
    }
}

fn sent_piece(mode: Mode, wire: Vec<u8>, fault: Option<Fault>) -> Piece {
    let mut frame = Frame::from_wire(mode, &wire);
    if let Some(frame) = frame.as_mut().filter(|_| fault == Some(Fault::Truncate)) {
        frame.check = Check::Bad(Damage::Truncated { missing: None });
    }
    frame.map_or(Piece::Garbage(wire), Piece::Frame)
}
