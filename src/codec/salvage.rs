//! Searches the bytes that the finder rejected, for damaged frames and frames with an unknown function.
//!
//! Such frames can't be distinguished from noise by their bytes alone. They are recognised because they start and end
//! at cuts. A cut is the boundary of an intact frame, a line of a log, a packet, or a burst on the line.

use super::ascii;
use super::checksum::crc;
use super::damage::Damage;
use super::finder::{Found, Piece};
use super::frame::{Check, Frame, body_length};
use super::length::{Direction, MAX_PDU, NoLength};
use super::mode::Mode;

/// The units for which bytes are accepted as a frame if they only begin like one.
#[derive(Clone, Copy)]
pub enum UnitFilter<'a> {
    /// The bytes come from a text that presents them as a frame.
    Any,
    /// The bytes may be noise.
    Only(&'a [u8]),
}

/// Splits `bytes` into frames and garbage. `cuts` are offsets in ascending order.
pub fn salvage(bytes: &[u8], cuts: &[usize], units: UnitFilter) -> Vec<Found> {
    let mut found = Vec::new();
    let (mut at, mut done) = (0, 0);
    let garbage = |start: usize, end| {
        (start < end).then(|| Found { piece: Piece::Garbage(bytes[start..end].to_vec()), start, end })
    };
    while at < bytes.len() {
        let later = &cuts[cuts.partition_point(|&cut| cut <= at)..];
        let ends = later.iter().copied().take_while(|&cut| cut < bytes.len()).chain([bytes.len()]).map(|cut| cut - at);
        let start = FrameStart {
            bytes: &bytes[at..],
            at_cut: at == done || cuts.binary_search(&at).is_ok(),
            near_cut: at - done <= GLITCH,
            units,
        };
        match start.ascii().or_else(|| start.rtu(ends)) {
            Some((frame, length)) => {
                found.extend(garbage(done, at));
                found.push(Found { piece: Piece::Frame(frame), start: at, end: at + length });
                at += length;
                done = at;
            }
            None => at += 1,
        }
    }
    found.extend(garbage(done, at));
    found
}

/// The number of stray bytes that an RS-485 driver may add to a frame when it turns on or off.
pub const GLITCH: usize = 2;
/// Fewer bytes than this are not enough evidence of a frame.
const SHORTEST: usize = 3;

struct FrameStart<'a> {
    bytes: &'a [u8],
    at_cut: bool,
    near_cut: bool,
    units: UnitFilter<'a>,
}

impl FrameStart<'_> {
    fn accepts_unit(&self, unit: u8) -> bool {
        match self.units {
            UnitFilter::Any => true,
            UnitFilter::Only(units) => units.contains(&unit),
        }
    }

    fn ascii(&self) -> Option<(Frame, usize)> {
        let text = ascii::scan(self.bytes).filter(|text| self.bytes[0] == b':' && text.raw.len() >= SHORTEST)?;
        let unknown = || Damage::of_whole(Mode::Ascii, &text.raw).filter(|_| text.line_ended);
        let damage = damage_by_shape(Mode::Ascii, &text.raw).or_else(unknown)?;
        Some((Frame::from_raw(Mode::Ascii, &text.raw, Check::Bad(damage))?, text.length))
    }

    fn rtu(&self, ends: impl Iterator<Item = usize>) -> Option<(Frame, usize)> {
        let bytes = self.bytes;
        let frame = |length, check| Some((Frame::from_raw(Mode::Rtu, bytes.get(..length)?, check)?, length));
        let whole = |length| frame(length, Check::Bad(Damage::of_whole(Mode::Rtu, bytes.get(..length)?)?));
        let lengths = Direction::BOTH.map(|direction| body_length(direction, bytes).map(|body| body + 2));
        let measured = || lengths.into_iter().flatten().filter(|&length| length <= bytes.len());
        if let Some(swapped) = measured().filter_map(whole).find(|(frame, _)| frame.damage() == Some(Damage::Swapped)) {
            return Some(swapped);
        }
        if !(self.at_cut || self.near_cut) {
            return None;
        }
        let ends: Vec<usize> = ends.take_while(|&end| end <= MAX_PDU + 3 + GLITCH).collect();

        if self.at_cut {
            if let Some(&end) = ends.iter().find(|&&end| end >= 4 && crc(&bytes[..end]) == 0) {
                return frame(end, Check::Good);
            }
            if let Some(flipped) = ends.iter().filter_map(|&end| whole(end)).find(|(frame, _)| frame.fixed().is_some())
            {
                return Some(flipped);
            }
            // A request of an unknown function, with no pause before its reply.
            let paired = |end: usize| {
                (4..end.saturating_sub(3)).find(|&at| bytes[at..at + 2] == bytes[..2] && crc(&bytes[..at]) == 0)
            };
            if let Some(length) = ends.last().and_then(|&end| paired(end)) {
                return frame(length, Check::Good);
            }
        }
        if !self.accepts_unit(bytes[0]) {
            return None;
        }
        let same_unit_at = |at: usize| {
            bytes.get(at) == Some(&bytes[0])
                && Direction::BOTH.iter().any(|&direction| body_length(direction, &bytes[at..]).is_ok())
        };
        let glitch_to_cut = |length: usize| {
            ends.iter().any(|&end| end >= length && end <= length + GLITCH && bytes[length..end].iter().all(is_glitch))
        };
        let by_shape =
            |end: usize| frame(end, Check::Bad(damage_by_shape(Mode::Rtu, &bytes[..end]).filter(|_| end >= SHORTEST)?));
        // This frame ends where the next one clearly begins, even if it is then too short.
        let stop = ends.iter().copied().find(|&end| end == bytes.len() || (end >= SHORTEST && same_unit_at(end)));
        let before_stop = |length: &usize| stop.is_none_or(|stop| *length <= stop);
        measured()
            .filter(before_stop)
            .find(|&length| ends.contains(&length))
            .or_else(|| measured().filter(before_stop).find(|&length| glitch_to_cut(length) || same_unit_at(length)))
            .and_then(whole)
            .or_else(|| {
                let absent = ends.iter().copied().filter(before_stop).find(|end| lengths.contains(&Ok(end + 2)));
                let known = !lengths.contains(&Err(NoLength::UnknownFunction));
                absent.or(stop).filter(|_| self.at_cut && known).and_then(by_shape)
            })
    }
}

pub fn is_glitch(byte: &u8) -> bool {
    matches!(byte, 0x00 | 0xF8..)
}

/// What is wrong with `raw`, based on the length that its first bytes require. `None` if no length fits.
fn damage_by_shape(mode: Mode, raw: &[u8]) -> Option<Damage> {
    let lengths = Direction::BOTH.map(|direction| body_length(direction, raw));
    let short_by = |body: &usize| (body + mode.checksum_len()).checked_sub(raw.len());
    let missing = || lengths.iter().flatten().filter_map(short_by);
    let whole = Damage::of_whole(mode, raw);
    let is_fixable =
        |damage| Frame::from_raw(mode, raw, Check::Bad(damage)).is_some_and(|frame| frame.fixed().is_some());
    if missing().any(|bytes| bytes == 0) || whole.is_some_and(is_fixable) {
        whole
    } else if missing().any(|bytes| bytes == mode.checksum_len()) {
        Some(Damage::Absent)
    } else if let Some(bytes) = missing().min() {
        Some(Damage::Truncated { missing: Some(bytes) })
    } else {
        lengths.contains(&Err(NoLength::TooEarly)).then_some(Damage::Truncated { missing: None })
    }
}
