//! Groups values into requests that change no other address or bit.

use super::error::WriteError;
use super::values::Assignment;
use crate::codec::function::*;
use crate::codec::{Request, Span, pack_bits, word_bytes, words};
use crate::profile::{Command, Place, Profile};
use crate::value::overlay;

/// The consecutive addresses of one request.
#[derive(Clone, Debug)]
pub struct Write {
    /// In the table that the addresses are read from.
    pub place: Place,
    pub data: Vec<u8>,
    /// The bits of `data` that the user gave. The others must stay as they are.
    pub mask: Vec<u8>,
    pub function: u8,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Function 05 or 06 where that is possible.
    Single,
    /// Function 15 or 16. With `split`, consecutive values may take several frames.
    Multiple { split: bool },
    /// Function 15 or 16, split as needed. Points may share bits if their values agree.
    Copy,
}

pub fn plan(values: &[Assignment], profile: &Profile, style: Style) -> Result<Vec<Write>, WriteError> {
    let mut sorted: Vec<&Assignment> = values.iter().collect();
    sorted.sort_by_key(|value| value.point.place);
    let may_split = matches!(style, Style::Multiple { split: true } | Style::Copy);
    let mut writes: Vec<Write> = Vec::new();
    for value in sorted {
        let (point, place) = (&value.point, value.point.place);
        let (single, multiple) =
            if place.table.is_bits() { (WRITE_COIL, WRITE_COILS) } else { (WRITE_REGISTER, WRITE_REGISTERS) };
        let fits_single = place.bytes() <= 2 && profile.has_function(single);
        let function = match profile.has_function(multiple) {
            true if style != Style::Single || !fits_single || point.write_multiple => multiple,
            _ if fits_single => single,
            _ => return Err(WriteError::NoFunction { profile: profile.name.clone(), name: point.title() }),
        };
        let frame_holds = if place.table.is_bits() { MAX_WRITE_BITS } else { MAX_WRITE_REGISTERS * 2 / place.width };
        let most = frame_holds.min(profile.max_block(place.table, place.width));
        let write = Write::of(value, function);
        match writes.last_mut().filter(|last| last.place.same_kind(&place) && last.place.span.touches(place.span)) {
            Some(last) if style == Style::Copy && last.contradicts(&write) => {
                return Err(WriteError::Disagrees(point.title()));
            }
            Some(last) if style != Style::Copy && last.shares_bits(&write) => {
                return Err(WriteError::GivenTwice(point.title()));
            }
            Some(last) if last.place.span.overlaps(place.span) => last.merge(&write),
            Some(last) if function == multiple && last.place.span.count() + place.span.count() <= most => {
                last.merge(&write)
            }
            Some(_) if function == multiple && !may_split => return Err(WriteError::TooLong(most)),
            _ if place.span.count() <= most => writes.push(write),
            _ if may_split && point.format.ty.is_text() => {
                writes.extend(place.span.pieces(most).map(|span| write.part(span)))
            }
            _ => return Err(WriteError::TooLong(most)),
        }
    }
    Ok(writes)
}

impl Write {
    pub fn of(Assignment { point, raw }: &Assignment, function: u8) -> Self {
        Self { place: point.place, data: raw.clone(), mask: point.format.mask(raw.len()), function }
    }

    pub fn command(command: &Command, parameter: &[u8]) -> Self {
        let data = [word_bytes(&command.words), parameter.to_vec()].concat();
        Self {
            place: command.parameter.place.with(command.span),
            mask: vec![0xFF; data.len()],
            data,
            function: WRITE_REGISTERS,
        }
    }

    /// Whether both set some bit. `other` must not start earlier.
    pub fn shares_bits(&self, other: &Self) -> bool {
        let own = self.mask.iter().skip(self.place.range_of(other.place.span).start);
        own.zip(&other.mask).any(|(own, other)| own & other != 0)
    }

    /// Whether both set some bit, to different values. `other` must not start earlier.
    fn contradicts(&self, other: &Self) -> bool {
        let own = self.data.iter().zip(&self.mask).skip(self.place.range_of(other.place.span).start);
        own.zip(other.data.iter().zip(&other.mask)).any(|((a, a_mask), (b, b_mask))| (a ^ b) & a_mask & b_mask != 0)
    }

    /// `other` must not start earlier.
    fn merge(&mut self, other: &Self) {
        self.place.span = self.place.span.join(other.place.span);
        self.data.resize(self.place.bytes(), 0);
        self.mask.resize(self.place.bytes(), 0);
        let range = self.place.range_of(other.place.span);
        overlay(&mut self.data[range.clone()], &other.data, &other.mask);
        overlay(&mut self.mask[range], &other.mask, &other.mask);
    }

    fn part(&self, span: Span) -> Self {
        let range = self.place.range_of(span);
        Self {
            place: self.place.with(span),
            data: self.data[range.clone()].to_vec(),
            mask: self.mask[range].to_vec(),
            function: self.function,
        }
    }

    /// Whether `held`, the bytes at its addresses, has the bits that it sets.
    pub fn is_in(&self, held: &[u8]) -> bool {
        held.len() == self.data.len()
            && held.iter().zip(&self.data).zip(&self.mask).all(|((held, data), mask)| (held ^ data) & mask == 0)
    }

    /// Whether it must keep some bits, which have to be read first.
    pub fn needs_read(&self) -> bool {
        self.function != MASK_WRITE && self.mask.iter().any(|&byte| byte != 0xFF)
    }

    pub fn request(&self) -> Request {
        let (address, count) = (self.place.span.first(), self.place.span.count() as u16);
        let word = |bytes: &[u8]| words(bytes).next().unwrap_or_default();
        match self.function {
            WRITE_COIL => Request::WriteCoil { address, value: if self.data == [0] { 0 } else { COIL_ON } },
            WRITE_COILS => Request::WriteCoils { address, count, data: pack_bits(&self.data) },
            WRITE_REGISTER => Request::WriteRegister { address, value: word(&self.data) },
            MASK_WRITE => {
                Request::MaskWrite { address, and: !word(&self.mask), or: word(&self.data) & word(&self.mask) }
            }
            _ => Request::WriteRegisters { address, count, data: self.data.clone() },
        }
    }
}
