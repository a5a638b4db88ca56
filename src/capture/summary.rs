//! Counts for each unit in a conversation.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::Duration;

use super::event::{Anomaly, Decoded, Event, GapCause};
use crate::codec::{BROADCAST, Direction, Mode, function};

#[derive(Clone, Copy, Debug, Default)]
pub struct Timing {
    count: u64,
    min: Duration,
    max: Duration,
    total: f64,
}

impl Timing {
    pub fn add(&mut self, time: Duration) {
        self.min = if self.count == 0 { time } else { self.min.min(time) };
        self.max = self.max.max(time);
        self.total += time.as_secs_f64();
        self.count += 1;
    }

    /// Minimum, mean and maximum.
    pub fn spread(&self) -> Option<[Duration; 3]> {
        let mean = Duration::try_from_secs_f64(self.total / self.count as f64).ok()?;
        Some([self.min, mean, self.max])
    }
}

#[derive(Debug, Default)]
pub struct UnitCounts {
    pub requests: u64,
    pub unanswered: u64,
    /// Replies that came after the next request. Their requests do not count as unanswered.
    pub late: u64,
    pub exceptions: u64,
    pub damaged: u64,
    pub timing: Timing,
}

/// A capture of a network scan may have any number of servers.
const MAX_ROWS: usize = 1000;

#[derive(Debug, Default)]
pub struct Summary {
    /// By server (in a network capture) and unit.
    pub units: BTreeMap<(Option<SocketAddr>, u8), UnitCounts>,
    pub frames: usize,
    /// Frames of units that did not fit in `units`.
    pub unlisted_frames: usize,
    pub garbage_bytes: usize,
    /// Packets cut by the snap length.
    pub cut_packets: usize,
    /// Gaps in TCP streams.
    pub gaps: usize,
    damaged: usize,
}

impl Summary {
    /// Whether a frame was damaged, cut or missing.
    pub fn has_damage(&self) -> bool {
        self.damaged + self.cut_packets + self.gaps > 0
    }

    pub fn add(&mut self, event: &Event) {
        match event {
            Event::Frame(decoded) => self.add_frame(decoded),
            Event::Garbage(bytes, ..) => self.garbage_bytes += bytes.len(),
            Event::Gap(gap) if gap.cause == GapCause::SnapLength => self.cut_packets += 1,
            Event::Gap(_) => self.gaps += 1,
        }
    }

    fn add_frame(&mut self, decoded: &Decoded) {
        let (frame, is_damaged) = (&decoded.frame, decoded.frame.damage().is_some());
        let server = decoded.peers.map(|peers| peers.server);
        self.frames += 1;
        self.damaged += usize::from(is_damaged);
        if self.units.len() >= MAX_ROWS && !self.units.contains_key(&(server, frame.unit())) {
            self.unlisted_frames += 1;
            return;
        }
        let counts = self.units.entry((server, frame.unit())).or_default();
        counts.damaged += u64::from(is_damaged);
        if decoded.direction == Some(Direction::Request) {
            counts.requests += 1;
            counts.unanswered += u64::from(frame.unit() != BROADCAST || frame.mode == Mode::Tcp);
            return;
        }
        counts.exceptions += u64::from(frame.is_trusted() && frame.pdu()[0] & function::EXCEPTION_BIT != 0);
        counts.late += u64::from(decoded.anomaly == Some(Anomaly::Late));
        if let Some(latency) = decoded.latency {
            counts.timing.add(latency);
        }
        if !decoded.is_answer {
            return;
        }
        // A device that is asked as unit 0 or 255 may reply with its own unit.
        for unit in [frame.unit(), BROADCAST, 255] {
            if let Some(asked) = self.units.get_mut(&(server, unit))
                && asked.unanswered > 0
            {
                asked.unanswered -= 1;
                return;
            }
        }
    }
}
