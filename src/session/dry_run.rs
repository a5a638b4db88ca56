//! What `--dry-run` prints instead of opening the line. Each function returns the exit code.

use std::io;

use super::Session;
use crate::capture::{Conversation, Sink, Stamp};
use crate::codec::{Direction, Frame, Request};
use crate::jobs::read::Reader;
use crate::output::Format;
use crate::output::frames::Frames;
use crate::profile::Selection;

impl Session {
    /// The same requests for each unit in turn.
    pub fn show_requests(
        &self,
        format: Format,
        units: &[u8],
        requests: impl IntoIterator<Item = Request>,
    ) -> io::Result<u8> {
        self.show_addressed(format, addressed(units, requests))
    }

    /// The requests of a `read`, or of one round of a `poll`.
    pub fn show_reads(&self, format: Format, selections: &[Selection]) -> io::Result<u8> {
        let requests = selections.iter().flat_map(|selection| {
            let reader = Reader::new(&selection.points, selection.profile, selection.by_name);
            addressed(&selection.units, reader.requests())
        });
        self.show_addressed(format, requests)
    }

    /// Requests that each have their own unit.
    pub fn show_addressed(&self, format: Format, requests: impl IntoIterator<Item = (u8, Request)>) -> io::Result<u8> {
        let (mode, transactions) = (self.connection().settings.mode, (1..=u16::MAX).cycle());
        let frame = |((unit, request), number): ((u8, Request), u16)| Frame::new(mode, number, unit, &request.encode());
        self.show_frames(format, requests.into_iter().zip(transactions).map(frame))
    }

    pub fn show_frames(&self, format: Format, frames: impl IntoIterator<Item = Frame>) -> io::Result<u8> {
        let mut shown = Frames::requests(format, self.connection().register_types());
        for frame in frames {
            // In one conversation, each request would be marked as unanswered.
            let mut conversation = Conversation::new(Some(Direction::Request));
            conversation.frame(frame, Stamp::default());
            if let Some(event) = conversation.next_event() {
                shown.event(event)?;
            }
        }
        shown.finish()?;
        Ok(0)
    }
}

fn addressed(units: &[u8], requests: impl IntoIterator<Item = Request>) -> Vec<(u8, Request)> {
    let requests: Vec<Request> = requests.into_iter().collect();
    units.iter().flat_map(|&unit| requests.iter().map(move |request| (unit, request.clone()))).collect()
}
