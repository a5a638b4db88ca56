//! From stamped bytes to events.

use std::collections::VecDeque;

use super::{Conversation, Event, Stamp};
use crate::codec::{Direction, Doubt, Finder, Flow, Found, Frame, Mode, Piece, salvage};

struct Chunk {
    start: usize,
    /// A frame is likely to begin here.
    after_cut: bool,
    stamp: Stamp,
}

pub struct Stream {
    finder: Finder,
    conversation: Conversation,
    /// Those that hold bytes not yet handed over.
    chunks: VecDeque<Chunk>,
    length: usize,
    at_cut: bool,
    units: Vec<u8>,
}

impl Stream {
    pub fn new(modes: &'static [Mode], forced: Option<Direction>) -> Self {
        Self {
            finder: Finder::new(modes),
            conversation: Conversation::new(forced),
            chunks: VecDeque::new(),
            length: 0,
            at_cut: true,
            units: Vec::new(),
        }
    }

    /// `flow` is what follows the bytes: a line's or a packet's end is a pause.
    pub fn push(&mut self, bytes: &[u8], stamp: Stamp, flow: Flow) {
        if !bytes.is_empty() {
            self.chunks.push_back(Chunk { start: self.length, after_cut: self.at_cut, stamp });
            self.length += bytes.len();
            self.finder.push(bytes);
        }
        self.advance(flow);
    }

    /// A frame whose ends are known, so need not be found.
    pub fn push_frame(&mut self, frame: Frame, stamp: Stamp) {
        self.conversation.frame(frame, stamp);
    }

    pub fn advance(&mut self, flow: Flow) {
        self.at_cut = flow != Flow::Running;
        while let Some(found) = self.finder.next(flow) {
            let (start, end) = (found.start, found.end);
            match &found.piece {
                Piece::Frame(_) => self.take(found, 0),
                Piece::Garbage(bytes) => self.salvage(bytes, start).into_iter().for_each(|part| self.take(part, start)),
            }
            while self.chunks.get(1).is_some_and(|next| next.start <= end) {
                self.chunks.pop_front();
            }
        }
        if flow == Flow::Ended {
            self.conversation.release(None);
        }
    }

    pub fn has_intact_frame(&self) -> bool {
        !self.units.is_empty()
    }

    pub fn next_event(&mut self) -> Option<Event> {
        self.conversation.next_event()
    }

    fn salvage(&self, bytes: &[u8], start: usize) -> Vec<Found> {
        let inside = || self.chunks.iter().take_while(|chunk| chunk.start < start + bytes.len());
        let cuts: Vec<usize> =
            inside().filter(|chunk| chunk.after_cut).filter_map(|chunk| chunk.start.checked_sub(start)).collect();
        let deliberate =
            self.stamp_at(start).deliberate || inside().any(|chunk| chunk.start > start && chunk.stamp.deliberate);
        salvage(bytes, &cuts, if deliberate { Doubt::Trust } else { Doubt::UnlessFrom(&self.units) })
    }

    fn stamp_at(&self, offset: usize) -> Stamp {
        let index = self.chunks.partition_point(|chunk| chunk.start <= offset).saturating_sub(1);
        self.chunks.get(index).map(|chunk| chunk.stamp.clone()).unwrap_or_default()
    }

    fn take(&mut self, found: Found, base: usize) {
        let stamp = self.stamp_at(base + found.start);
        match found.piece {
            Piece::Garbage(bytes) => self.conversation.garbage(bytes, stamp.time),
            Piece::Frame(frame) => {
                if frame.damage().is_none() && !self.units.contains(&frame.unit()) {
                    self.units.push(frame.unit());
                }
                self.conversation.frame(frame, stamp);
                self.finder.expect = self.conversation.expect();
            }
        }
    }
}
