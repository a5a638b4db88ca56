//! Decides whether bytes that look like a frame are one. A weaker frame needs more evidence.
//!
//! Random bytes pass a CRC once in 65,536 tries, and a Modbus TCP header has no checksum. So a large table or a list of
//! hashes contains frames by chance. And almost any bytes look like a damaged frame.

use super::run::Style;
use crate::codec::{Damage, Direction, Frame, Mode, function};

/// An intact frame scores points for features that are rare by chance. It needs this many.
const MIN_POINTS: i32 = 3;

/// Limits for the number of other bytes per frame found. Real traffic has few. Frames by chance have many thousands.
const FEW_TRIES: usize = 128;
const MANY_TRIES: usize = 2048;
/// The limit for a frame that is clearly written as bytes, has a correct checksum and has a known layout.
const VERY_MANY_TRIES: usize = 16384;

pub struct IntactEvidence {
    pub style: Style,
    /// How many of its two ends are at the end of a run, or touch another frame.
    pub edges: i32,
    pub is_marked: bool,
    /// Another frame with a checksum touches it.
    pub has_neighbour: bool,
    /// A frame with the same unit and function has been found before.
    pub is_known_kind: bool,
    /// The number of other bytes per frame found.
    pub tries: usize,
}

impl IntactEvidence {
    pub fn is_enough_for(&self, frame: &Frame) -> bool {
        let is_tcp = frame.mode == Mode::Tcp;
        if (is_tcp && self.style == Style::Prose) || frame.function() == 0 {
            return false;
        }
        let is_hex_bytes = self.style == Style::Bytes || (is_tcp && self.style == Style::Digits);
        let own = self.layout_points(frame);
        let mut points = own + i32::from(is_hex_bytes);
        // Every table row and every hash has a start and an end, so such text scores only if both ends fit.
        points += if is_hex_bytes || self.edges == 2 { self.edges } else { 0 };
        points += i32::from(self.is_marked && self.edges > 0 && (is_hex_bytes || self.edges == 2 || own > 1));
        points += if self.has_neighbour { 3 } else { 2 * i32::from(self.is_known_kind) };
        points += match self.tries {
            ..FEW_TRIES => i32::from(own > 1 || self.edges == 2 || (is_tcp && self.edges == 1)),
            MANY_TRIES.. if is_tcp || !is_hex_bytes || !frame.is_well_formed() => -2,
            VERY_MANY_TRIES.. => -1,
            _ => 0,
        };
        points >= MIN_POINTS
    }

    /// The points for the frame's own bytes.
    fn layout_points(&self, frame: &Frame) -> i32 {
        let (body, is_well_formed) = (frame.body().len(), frame.is_well_formed());
        if frame.mode == Mode::Tcp {
            // Tables of small numbers and zeros contain many of the shortest frames.
            let is_short = body < 3 || (body < 5 && self.style == Style::Decimal);
            return -i32::from(is_short || !is_well_formed);
        }
        let by_length = match body {
            ..3 => 0,
            3..5 => 1,
            _ => 2,
        };
        // A valid count is rare in random bytes, but not in a table of decimal numbers.
        let has_count = match frame.pdu()[0] {
            function::READ_COILS..=function::READ_INPUT => frame.has_shape(Direction::Request),
            function::WRITE_COILS | function::WRITE_REGISTERS => is_well_formed,
            _ => false,
        };
        let is_hex = matches!(self.style, Style::Unbroken | Style::Bytes);
        by_length + i32::from(has_count && is_hex) - i32::from(!is_well_formed)
    }
}

/// How much of the input consists of damaged frames.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Share {
    /// Most of the input's bytes do not look like frames.
    Little,
    /// The input is long, and the few bytes in it look like frames.
    Some,
    /// The input is long, and many frames make up most of its bytes.
    Many,
    /// A message that quotes one exchange, and has no other bytes.
    Quoted,
    /// A few lines that were pasted to have their bytes decoded.
    Pasted,
    /// The input is one line.
    Typed,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Adjacent {
    Nothing,
    IntactFrame,
    /// An intact frame of its unit, or a damaged request that it answers.
    ItsUnit,
}

pub struct DamagedEvidence {
    pub style: Style,
    /// It starts at the start of a run.
    pub is_aligned: bool,
    pub is_marked: bool,
    pub has_only_numbers: bool,
    /// Its line has a timestamp.
    pub has_time: bool,
    /// In brackets or quotes.
    pub is_enclosed: bool,
    /// It is written in the same format as the input's intact frames.
    pub has_frame_format: bool,
    pub adjacent: Adjacent,
    pub share: Share,
}

impl DamagedEvidence {
    pub fn is_enough_for(&self, frame: &Frame) -> bool {
        let Self { style, is_marked, has_only_numbers, is_enclosed, has_frame_format, share, .. } = *self;
        let is_hex_bytes = style >= Style::Digits;
        let is_cut = matches!(frame.damage(), Some(Damage::Truncated { .. }));
        let is_full_length = !is_cut && frame.damage() != Some(Damage::Absent);
        // Swapped CRC bytes or a single flipped bit rarely happen by chance.
        let is_explained = matches!(frame.damage(), None | Some(Damage::Swapped)) || frame.fixed().is_some();

        if self.adjacent == Adjacent::ItsUnit {
            return is_marked
                || has_only_numbers
                || has_frame_format
                || !is_cut
                || (is_hex_bytes && frame.raw().len() > 4);
        }
        if !self.is_aligned {
            return is_explained && is_hex_bytes && (self.adjacent > Adjacent::Nothing || share >= Share::Pasted);
        }
        if self.adjacent > Adjacent::Nothing && (has_frame_format || (is_hex_bytes && (is_full_length || is_marked))) {
            return true;
        }
        // Any four bytes with 11 as the second look like function 17, and any digits look like an unknown function.
        let has_layout = frame.is_well_formed() && (is_cut || frame.pdu().len() > 1);
        let is_intended = share == Share::Typed || (share == Share::Pasted && (is_marked || has_only_numbers));
        if !(has_layout || is_explained || is_intended) {
            return false;
        }
        match share {
            Share::Little => false,
            Share::Typed if has_only_numbers => true,
            Share::Typed | Share::Pasted if is_marked => true,
            Share::Typed | Share::Pasted if has_only_numbers => style > Style::Decimal || is_enclosed || is_full_length,
            Share::Typed | Share::Pasted => !is_cut || (is_hex_bytes && is_enclosed),
            _ if style == Style::Prose => false,
            Share::Quoted if is_marked || has_only_numbers => !is_cut || is_hex_bytes || (is_marked && !is_enclosed),
            Share::Quoted => is_full_length || (is_hex_bytes && !is_cut && !is_enclosed),
            _ if is_marked && self.has_time => true,
            // In a long input, bytes in brackets or quotes are more likely to be source code than a log.
            Share::Some | Share::Many if is_enclosed || !is_hex_bytes => {
                is_explained && (is_marked || is_hex_bytes || has_only_numbers)
            }
            Share::Some => is_marked || is_explained || (has_only_numbers && is_full_length),
            Share::Many => is_marked || is_explained || is_full_length,
        }
    }
}
