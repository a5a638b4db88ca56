//! Splits a stream of timestamped bytes into intact frames, damaged frames and garbage.

use std::collections::VecDeque;

use super::conversation::Conversation;
use super::stamp::Stamp;
use crate::codec::{Check, Damage, Finder, Flow, Found, Frame, GLITCH, Mode, Piece, UnitFilter, salvage};

struct Chunk {
    start: usize,
    /// It follows a pause, so a frame is likely to begin here.
    after_cut: bool,
    stamp: Stamp,
}

pub struct Splitter {
    finder: Finder,
    /// The chunks whose bytes have not all been passed on yet.
    chunks: VecDeque<Chunk>,
    length: usize,
    at_cut: bool,
    /// The stream offset at which the capture last lost bytes.
    last_gap: usize,
    /// Where the last frame ended.
    frame_end: usize,
    /// The units that have sent an intact frame.
    units: Vec<u8>,
}

impl Splitter {
    pub fn new(modes: &'static [Mode]) -> Self {
        let finder = Finder::new(modes);
        Self { finder, chunks: VecDeque::new(), length: 0, at_cut: true, last_gap: 0, frame_end: 0, units: Vec::new() }
    }

    /// `flow` says what follows the bytes. The end of a packet counts as a pause.
    pub fn push(&mut self, bytes: &[u8], stamp: Stamp, flow: Flow, conversation: &mut Conversation) {
        if !bytes.is_empty() {
            self.chunks.push_back(Chunk { start: self.length, after_cut: self.at_cut, stamp });
            self.length += bytes.len();
            self.finder.push(bytes);
        }
        self.at_cut = flow != Flow::Running;
        loop {
            self.finder.expect = conversation.expect();
            let Some(Found { piece, start, end }) = self.finder.next(flow) else { return };
            match piece {
                Piece::Frame(frame) if self.is_noise(&frame, start) => {
                    self.emit(Piece::Garbage(frame.wire()), start, end, conversation);
                }
                Piece::Frame(_) => self.emit(piece, start, end, conversation),
                Piece::Garbage(bytes) => {
                    for part in self.salvage(&bytes, start, conversation) {
                        self.emit(part.piece, start + part.start, start + part.end, conversation);
                    }
                }
            }
            while self.chunks.get(1).is_some_and(|next| next.start <= end) {
                self.chunks.pop_front();
            }
        }
    }

    /// Ends the stream here, because the next bytes are missing from the capture.
    pub fn cut_short(&mut self, conversation: &mut Conversation) {
        self.last_gap = self.length;
        self.push(&[], Stamp::default(), Flow::Ended, conversation);
    }

    pub fn has_intact_frame(&self) -> bool {
        !self.units.is_empty()
    }

    /// The memory that it uses, in bytes.
    pub fn buffered(&self) -> usize {
        self.finder.pending().len() + self.chunks.len() * size_of::<Chunk>()
    }

    /// Whether noise probably formed this frame by chance: it is short or has no checksum, it lies inside a long run of
    /// noise, and its unit has not been heard before.
    fn is_noise(&self, frame: &Frame, start: usize) -> bool {
        const NOISE: usize = 256;
        let is_weak = frame.mode == Mode::Tcp || (frame.mode == Mode::Rtu && frame.raw().len() < 7);
        let near_cut = self.chunk_at(start).is_some_and(|chunk| chunk.after_cut && start - chunk.start <= GLITCH);
        is_weak && start - self.frame_end > NOISE && !near_cut && !self.units.contains(&frame.unit())
    }

    fn salvage(&self, bytes: &[u8], start: usize, conversation: &Conversation) -> Vec<Found> {
        let inside = || self.chunks.iter().take_while(|chunk| chunk.start < start + bytes.len());
        let cuts: Vec<usize> =
            inside().filter(|chunk| chunk.after_cut).filter_map(|chunk| chunk.start.checked_sub(start)).collect();
        if self.chunk_at(start).is_some_and(|chunk| chunk.stamp.deliberate) {
            return salvage(bytes, &cuts, UnitFilter::Any);
        }
        let mut units = self.units.clone();
        units.extend(conversation.expect().map(|expect| expect.unit));
        salvage(bytes, &cuts, UnitFilter::Only(&units))
    }

    fn chunk_at(&self, offset: usize) -> Option<&Chunk> {
        self.chunks.get(self.chunks.partition_point(|chunk| chunk.start <= offset).saturating_sub(1))
    }

    fn emit(&mut self, mut piece: Piece, start: usize, end: usize, conversation: &mut Conversation) {
        if let Piece::Frame(frame) = &mut piece {
            // The start of a request can look like a whole reply without its checksum, whose values would be shown.
            if end == self.last_gap && frame.damage() == Some(Damage::Absent) {
                frame.check = Check::Bad(Damage::Truncated { missing: None });
            }
            self.frame_end = end;
            if frame.damage().is_none() && !self.units.contains(&frame.unit()) {
                self.units.push(frame.unit());
            }
        }
        conversation.piece(piece, self.chunk_at(start).map(|chunk| chunk.stamp.clone()).unwrap_or_default());
    }
}
