//! Turns the timestamped bytes of one serial line into events.

use super::conversation::Conversation;
use super::event::{Event, GapCause};
use super::splitter::Splitter;
use super::stamp::{Stamp, Time};
use crate::codec::{Direction, Flow, Frame, Mode, Piece};

pub struct Stream {
    splitter: Splitter,
    conversation: Conversation,
}

impl Stream {
    pub fn new(modes: &'static [Mode], forced: Option<Direction>) -> Self {
        Self { splitter: Splitter::new(modes), conversation: Conversation::new(forced) }
    }

    /// `flow` says what follows the bytes. The end of a packet counts as a pause.
    pub fn push(&mut self, bytes: &[u8], stamp: Stamp, flow: Flow) {
        self.splitter.push(bytes, stamp, flow, &mut self.conversation);
        if flow == Flow::Ended {
            self.conversation.finish();
        }
    }

    /// Adds a frame whose start and end are already known.
    pub fn push_frame(&mut self, frame: Frame, stamp: Stamp) {
        self.conversation.frame(frame, stamp);
    }

    pub fn push_piece(&mut self, piece: Piece, stamp: Stamp) {
        self.conversation.piece(piece, stamp);
    }

    /// Reports that the capture cut `missing` bytes off the last packet.
    pub fn cut_short(&mut self, missing: usize, time: Option<Time>) {
        self.splitter.cut_short(&mut self.conversation);
        self.conversation.gap(missing, GapCause::SnapLength, None, time);
        self.conversation.frames_lost(None);
    }

    pub fn advance(&mut self, flow: Flow) {
        self.push(&[], Stamp::default(), flow);
    }

    pub fn has_intact_frame(&self) -> bool {
        self.splitter.has_intact_frame()
    }

    pub fn next_event(&mut self) -> Option<Event> {
        self.conversation.next_event()
    }
}
