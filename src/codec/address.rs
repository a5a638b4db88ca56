//! The four tables, and ranges of addresses in them.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::function::{self, MAX_READ_BITS, MAX_READ_REGISTERS};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AddressError {
    #[error("{0} is not a PLC reference: those start with 0 (coil), 1 (discrete), 3 (input) or 4 (holding)")]
    UnknownTable(String),
    #[error("PLC reference {0} is out of range: references count from 1 to 65536")]
    ReferenceOutOfRange(String),
    #[error("the count must be at least 1")]
    ZeroCount,
    #[error("{count} addresses from {first} run past 65535, the last address")]
    PastLastAddress { first: u16, count: usize },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Table {
    #[default]
    Holding,
    Input,
    Coil,
    Discrete,
}

impl Table {
    pub const ALL: [Self; 4] = [Self::Holding, Self::Input, Self::Coil, Self::Discrete];

    pub fn is_bits(self) -> bool {
        matches!(self, Self::Coil | Self::Discrete)
    }

    pub fn is_writable(self) -> bool {
        matches!(self, Self::Holding | Self::Coil)
    }

    /// The read-only table with the same kind of data: input registers or discrete inputs.
    pub fn read_only_twin(self) -> Self {
        if self.is_bits() { Self::Discrete } else { Self::Input }
    }

    pub fn read_function(self) -> u8 {
        match self {
            Self::Coil => function::READ_COILS,
            Self::Discrete => function::READ_DISCRETE,
            Self::Holding => function::READ_HOLDING,
            Self::Input => function::READ_INPUT,
        }
    }

    pub fn read_by(function: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|table| table.read_function() == function)
    }

    /// The maximum number of addresses in one read, with `width` bytes per register.
    pub fn max_read(self, width: usize) -> usize {
        if self.is_bits() { MAX_READ_BITS } else { MAX_READ_REGISTERS * 2 / width }
    }

    /// The first digit of a PLC reference.
    fn digit(self) -> u32 {
        match self {
            Self::Coil => 0,
            Self::Discrete => 1,
            Self::Input => 3,
            Self::Holding => 4,
        }
    }

    /// The six-digit PLC reference of a wire address.
    pub fn reference(self, address: u16) -> String {
        format!("{}{:05}", self.digit(), u32::from(address) + 1)
    }

    /// The table and wire address of a PLC reference of five or six digits.
    pub fn dereference(digits: &str) -> Result<(Self, u16), AddressError> {
        let part = |range: Option<&str>| range.and_then(|text| text.parse::<u32>().ok());
        let table = Self::ALL
            .into_iter()
            .find(|table| Some(table.digit()) == part(digits.get(..1)))
            .ok_or_else(|| AddressError::UnknownTable(digits.into()))?;
        part(digits.get(1..))
            .and_then(|number| u16::try_from(number.checked_sub(1)?).ok())
            .map(|address| (table, address))
            .ok_or_else(|| AddressError::ReferenceOutOfRange(digits.into()))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Holding => "holding",
            Self::Input => "input",
            Self::Coil => "coil",
            Self::Discrete => "discrete",
        })
    }
}

/// One or more consecutive addresses, none past 65535.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    first: u16,
    last: u16,
}

impl Span {
    pub fn new(first: u16, count: usize) -> Result<Self, AddressError> {
        let more = count.checked_sub(1).ok_or(AddressError::ZeroCount)?;
        let last = u16::try_from(more.saturating_add(first.into()))
            .map_err(|_| AddressError::PastLastAddress { first, count })?;
        Ok(Self { first, last })
    }

    /// From the lower of two addresses to the higher.
    pub fn between(a: u16, b: u16) -> Self {
        Self { first: a.min(b), last: a.max(b) }
    }

    pub fn first(self) -> u16 {
        self.first
    }

    pub fn last(self) -> u16 {
        self.last
    }

    pub fn count(self) -> usize {
        usize::from(self.last - self.first) + 1
    }

    pub fn addresses(self) -> std::ops::RangeInclusive<u16> {
        self.first..=self.last
    }

    pub fn contains(self, other: Self) -> bool {
        self.first <= other.first && other.last <= self.last
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.first <= other.last && other.first <= self.last
    }

    /// Whether the two overlap or are adjacent.
    pub fn touches(self, other: Self) -> bool {
        self.join(other).count() <= self.count() + other.count()
    }

    pub fn join(self, other: Self) -> Self {
        Self { first: self.first.min(other.first), last: self.last.max(other.last) }
    }

    /// Consecutive pieces of at most `max` addresses.
    pub fn pieces(self, max: usize) -> impl Iterator<Item = Self> {
        let max = max.max(1);
        let piece = move |first| Self::new(first, max).map_or(self.last, |span| span.last.min(self.last));
        self.addresses().step_by(max).map(move |first| Self { first, last: piece(first) })
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.first == self.last { write!(f, "{}", self.first) } else { write!(f, "{}-{}", self.first, self.last) }
    }
}
