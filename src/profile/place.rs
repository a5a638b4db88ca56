//! A range of addresses in one table.

use std::fmt;

use crate::codec::{Span, Table};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub table: Table,
    /// Bytes at each address: 2 or 4, or 1 for a bit.
    pub width: usize,
    pub span: Span,
}

impl Place {
    /// `register_bytes` is ignored in the tables of bits.
    pub fn new(table: Table, register_bytes: usize, span: Span) -> Self {
        Self { table, width: if table.is_bits() { 1 } else { register_bytes }, span }
    }

    pub fn bytes(&self) -> usize {
        self.span.count() * self.width
    }

    pub fn with(self, span: Span) -> Self {
        Self { span, ..self }
    }

    pub fn same_kind(&self, other: &Self) -> bool {
        (self.table, self.width) == (other.table, other.width)
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.same_kind(other) && self.span.contains(other.span)
    }

    /// The position of `part` in this place's bytes. The place must contain it.
    pub fn range_of(&self, part: Span) -> std::ops::Range<usize> {
        let start = usize::from(part.first() - self.span.first()) * self.width;
        start..start + part.count() * self.width
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {}", self.table, self.span)
    }
}
