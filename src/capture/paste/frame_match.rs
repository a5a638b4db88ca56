//! An intact frame, and its position in the text.

use super::line::TextLine;
use super::run::Notation;
use crate::capture::stamp::Stamp;
use crate::codec::{Direction, Frame};

/// The position of a byte in a run. `line` is an index into the lines that are being searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub run: usize,
    pub offset: usize,
}

impl Position {
    /// For comparing positions in different runs.
    pub fn in_text(self, lines: &[TextLine]) -> (usize, u64) {
        (self.line, lines[self.line].runs[self.run].column_of(self.offset))
    }
}

/// An intact frame, and how it was written.
#[derive(Clone)]
pub struct FrameMatch {
    pub frame: Frame,
    pub stamp: Stamp,
    pub notation: Notation,
    pub start: Position,
    /// Just past its last byte, in that byte's run.
    pub end: Position,
    /// The numbers of its first and last lines.
    pub lines: [usize; 2],
    /// The labels of its lines.
    pub labels: Vec<u64>,
    /// How many runs it was gathered from.
    pub runs: usize,
    pub has_only_numbers: bool,
}

impl FrameMatch {
    /// Whether the log only prints `earlier` again. Equal bytes are not enough: a write's reply and a retry are equal
    /// too.
    pub fn repeats(&self, earlier: &Self) -> bool {
        if self.frame.raw() != earlier.frame.raw() {
            return false;
        }
        let is_same_line = self.lines[0] == earlier.lines[1];
        let is_by_field = |one: &Self| {
            one.runs >= 3 && !one.has_only_numbers && (one.labels.len() > 1 || one.lines[0] == one.lines[1])
        };
        if (is_by_field(self) && earlier.runs == 1) || (is_by_field(earlier) && self.runs == 1) {
            return true;
        }
        match (earlier.stamp.mark, self.stamp.mark) {
            (before, now) if is_same_line => before == now && self.notation != earlier.notation,
            // A higher layer of the program logs the frame that it was given.
            (Some(mark), None) => {
                let may_be_reply = mark == Direction::Request && self.frame.has_shape(Direction::Response);
                self.notation != earlier.notation || (!self.has_only_numbers && !may_be_reply)
            }
            _ => false,
        }
    }
}
