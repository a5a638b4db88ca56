//! Listens to another master's traffic. Nothing here sends.

mod settings;
#[cfg(test)]
mod tests;

use std::time::Duration;

pub use settings::{FoundSettings, SettingsSearch};

use crate::capture::{Event, Stamp, Stream, Time};
use crate::codec::{Flow, Mode};
use crate::failure::Failure;
use crate::link::TimedLink;

pub struct Sniffer<'a> {
    link: &'a mut TimedLink,
    stream: Stream,
    flow: Flow,
    end: Duration,
    is_over: bool,
    pub bytes_heard: usize,
    /// The failure that ended it before its time was up.
    pub failure: Option<Box<Failure>>,
}

impl<'a> Sniffer<'a> {
    pub fn new(link: &'a mut TimedLink, end: Duration) -> Self {
        let stream = Stream::new(Mode::SERIAL, None);
        Self { link, stream, flow: Flow::Ended, end, is_over: false, bytes_heard: 0, failure: None }
    }

    /// The events that the next bytes, or the next pause, complete. Returns `None` after the end.
    pub fn next_events(&mut self) -> Option<Vec<Event>> {
        if self.is_over {
            return None;
        }
        let mut bytes = Vec::new();
        match self.link.receive_after(self.flow, self.end) {
            Ok(received) => (bytes, self.flow) = received,
            Err(failure) => self.failure = Some(failure),
        }
        self.is_over = self.failure.is_some() || self.link.now() >= self.end;
        self.bytes_heard += bytes.len();
        let stamp = Stamp { time: Some(Time::now()), ..Stamp::default() };
        self.stream.push(&bytes, stamp, if self.is_over { Flow::Ended } else { self.flow });
        Some(std::iter::from_fn(|| self.stream.next_event()).collect())
    }

    pub fn has_intact_frame(&self) -> bool {
        self.stream.has_intact_frame()
    }
}
