//! A run is a group of consecutive bytes in a line of text.

use std::ops::Range;

use crate::codec::Direction;

/// How a run is written, from the least to the most likely to be bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Style {
    /// One or two numbers among words. They matter only as part of a frame.
    Prose,
    /// Decimal numbers. They may also be a table.
    Decimal,
    /// Hex without separators, which may also be a hash; or a buffer that a program read or wrote.
    Unbroken,
    /// Hex bytes that contain no letter.
    Digits,
    Bytes,
}

/// A rule for picking runs from every line, which are then joined and searched. In order of preference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Dump,
    Literal,
    /// The hex runs that are not `Style::Prose`.
    Hex,
    Ascii,
    Decimal,
    LastHex,
    LongestHex,
    FirstHex,
    AllHex,
    /// The last number alone, as in a table with a byte in each row.
    LastByte,
    LastDecimal,
    /// A dump with each pair of bytes swapped, as `hexdump` and `od -x` print it.
    SwappedDump,
}

impl Notation {
    pub const ALL: [Self; 12] = [
        Self::Dump,
        Self::Literal,
        Self::Hex,
        Self::Ascii,
        Self::Decimal,
        Self::LastHex,
        Self::LongestHex,
        Self::FirstHex,
        Self::AllHex,
        Self::LastByte,
        Self::LastDecimal,
        Self::SwappedDump,
    ];
}

#[derive(Clone, Debug)]
pub struct Run {
    /// Never empty.
    pub bytes: Vec<u8>,
    /// Its position in the line.
    pub columns: Range<usize>,
    pub style: Style,
    /// The last Tx or Rx mark before it.
    pub mark: Option<Direction>,
    /// It is in brackets or quotes, as in source code.
    pub enclosed: bool,
    /// None of its numbers is a single byte.
    pub wide: bool,
    /// It is a row of a dump that continues the previous row.
    pub continues: bool,
    /// One bit for each notation that picks it.
    notations: u16,
}

impl Run {
    pub fn new(bytes: Vec<u8>, columns: Range<usize>, style: Style, mark: Option<Direction>) -> Self {
        Self { bytes, columns, style, mark, enclosed: false, wide: false, continues: false, notations: 0 }
    }

    pub fn join(&mut self, notation: Notation) {
        self.notations |= 1 << notation as u16;
    }

    pub fn is_in(&self, notation: Notation) -> bool {
        self.notations & 1 << notation as u16 != 0
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.columns.start < other.columns.end && other.columns.start < self.columns.end
    }

    /// The approximate column of one of its bytes, in units of 2^-20, for comparing two notations of the same text.
    pub fn column_of(&self, offset: usize) -> u64 {
        let within = ((self.columns.len() as u128 * offset as u128) << 20) / self.bytes.len() as u128;
        ((self.columns.start as u64) << 20) + within as u64
    }
}
