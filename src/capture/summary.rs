//! Counts by unit over a conversation.

use std::collections::BTreeMap;
use std::time::Duration;

use super::Event;
use crate::codec::{BROADCAST, Direction, function};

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

    /// Least, mean and most.
    pub fn spread(&self) -> Option<[Duration; 3]> {
        let mean = Duration::try_from_secs_f64(self.total / self.count as f64).ok()?;
        Some([self.min, mean, self.max])
    }
}

#[derive(Debug, Default)]
pub struct Tally {
    pub requests: u64,
    pub unanswered: u64,
    pub exceptions: u64,
    pub damaged: u64,
    pub timing: Timing,
}

#[derive(Debug, Default)]
pub struct Summary {
    pub units: BTreeMap<u8, Tally>,
    pub frames: usize,
    pub garbage_bytes: usize,
}

impl Summary {
    pub fn has_damage(&self) -> bool {
        self.units.values().any(|tally| tally.damaged > 0)
    }

    pub fn add(&mut self, event: &Event) {
        let decoded = match event {
            Event::Frame(decoded) => decoded,
            Event::Garbage(bytes, _) => return self.garbage_bytes += bytes.len(),
        };
        let (frame, is_damaged) = (&decoded.frame, decoded.frame.damage().is_some());
        let tally = self.units.entry(frame.unit()).or_default();
        self.frames += 1;
        tally.damaged += u64::from(is_damaged);
        if decoded.direction == Some(Direction::Request) {
            tally.requests += 1;
            tally.unanswered += u64::from(frame.unit() != BROADCAST);
        } else {
            tally.unanswered = tally.unanswered.saturating_sub(decoded.is_answer.into());
            tally.exceptions += u64::from(frame.is_trusted() && frame.pdu()[0] & function::EXCEPTION_BIT != 0);
            decoded.latency.into_iter().for_each(|latency| tally.timing.add(latency));
        }
    }
}
