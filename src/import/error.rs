//! Why a file, a row or an option can't be used.

use thiserror::Error;

use super::cells::short;
use super::columns::ColumnName;
use super::headings::Role;
use crate::codec::Table;
use crate::profile::{Answer, NumberingError, PointError};
use crate::value::{Scale, ValueError};

/// Why a whole file can't be read. Each message follows the file's name and a colon.
#[derive(Debug, Error)]
pub enum Error {
    #[error("it has more than {most} {what}, the limit for a map")]
    Limit { most: usize, what: &'static str },
    /// The error of a reader that has its own error type.
    #[error(transparent)]
    Format(Box<dyn std::error::Error + Send + Sync>),
    #[error("it can't be read as an .xlsx, .xls or .ods workbook ({0}); save it again as one of these, or as CSV")]
    Workbook(String),
    #[error("no register list was found: it is empty, or has only a header")]
    Empty,
    #[error("no register list was found, because no heading names an address")]
    NoList { columns: String },
    /// With the note about included files, if there are any.
    #[error("no Modbus registers were found in it; {}", .0.as_deref().unwrap_or("each register needs a key such as address or register"))]
    NoRecords(Option<String>),
    #[error("it has no sheets for --sheet to choose from")]
    NoSheets,
    #[error("it has no sheet '{wanted}'; --sheet takes a number from 1, or one of: {sheets}")]
    UnknownSheet { wanted: String, sheets: String },
    #[error("it has no column '{wanted}'; --column takes one of: {columns}")]
    UnknownColumn { wanted: String, columns: String },
    #[error("no row could be read as a point{}", reasons.iter().map(|reason| format!("; {reason}")).collect::<String>())]
    NoPoints { reasons: Vec<String>, hints: Vec<String> },
}

impl Error {
    pub fn format(error: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self::Format(Box::new(error))
    }

    /// What the user can try next.
    pub fn hint(&self) -> Option<String> {
        match self {
            Self::NoPoints { hints, .. } if !hints.is_empty() => Some(hints.join("; ")),
            Self::NoList { columns } => Some(format!(
                "if a column holds register addresses, add --column address=COLUMN --column name=COLUMN, each by heading or by number from 1{columns}"
            )),
            _ => None,
        }
    }
}

/// Why a row is left out.
#[derive(Debug, Error)]
pub enum RowError {
    #[error("{0}: {1}")]
    InColumn(ColumnName, Box<RowError>),
    #[error("'{cell}' is not {wanted}")]
    Unreadable { cell: String, wanted: &'static str },
    #[error("'{0}' may have a decimal mark or a thousands separator")]
    Thousands(String),
    #[error("a stray '{0}' may have shifted the cells: {1}")]
    Shifted(char, &'static str),
    #[error("it has no type, and looks like a row of totals")]
    Totals,
    /// The reason that the file's format gives.
    #[error("{0}")]
    Unsupported(String),

    #[error("it has no address")]
    NoAddress,
    #[error("'{0}' may have been rounded by a spreadsheet")]
    Rounded(String),
    #[error("'{0}' looks like hex; if all addresses are hex, add --assume addresses=hex")]
    BareHex(String),
    #[error("the addresses '{0}' are not consecutive")]
    NotConsecutive(String),
    #[error("it gives two addresses, {0} and {1}")]
    TwoAddresses(u16, u16),
    #[error("it names two tables, {0} and {1}")]
    TwoTables(Table, Table),
    #[error("'{0}' is not holding, input, coil or discrete; if it is a function code, add {1}")]
    FunctionAsTable(String, Answer),
    #[error("it ends after address 65535")]
    PastEnd,
    #[error("it takes {size} registers, but {name} on {row} starts inside them")]
    Overlaps { size: usize, name: String, row: String },
    #[error("it starts inside the value on {0}; if each address holds 32 bits, add --assume register-bits=32")]
    Inside(String),

    #[error("unknown type '{0}'; say what it means with {1}")]
    UnknownType(String, Answer),
    #[error("it may be 16 or 32 bits, because such rows are 2 addresses apart; add {0} or {1}")]
    Width(Answer, Answer),
    #[error("it takes {0} bytes and has no type; if it is text, add {1}")]
    NoType(usize, Answer),
    #[error("its addresses span {0} registers, not {1}")]
    Count(usize, usize),
    #[error("its size {0} may count registers or bytes; add {a} or {b}, or {c} if it is a type code",
        a = .1.answer(Role::Count), b = .1.answer(Role::Bytes), c = .1.answer(Role::Type))]
    SizeUnit(usize, ColumnName),
    #[error("only the first of its {0} elements is read, because the others may be packed into fewer registers")]
    PackedArray(usize),

    #[error("one cell gives a scale of {0}, and another {1}")]
    TwoScales(Scale, Scale),
    #[error("its raw and scaled limits differ, but give no scale")]
    Limits,
    #[error("the register with its power of ten is not in the list")]
    NoExponent,

    #[error(transparent)]
    Address(#[from] NumberingError),
    #[error(transparent)]
    Point(#[from] PointError),
    #[error(transparent)]
    Value(#[from] ValueError),
}

impl RowError {
    pub fn unreadable(cell: &str, wanted: &'static str) -> Self {
        Self::Unreadable { cell: short(cell), wanted }
    }
}

/// Why the value of `--column`, `--assume` or `--type-code` can't be used.
#[derive(Debug, Error)]
pub enum OptionError {
    #[error("write {0}")]
    Form(&'static str),
    #[error("unknown {what} '{text}': use {known}")]
    Unknown { what: &'static str, text: String, known: String },
    #[error(transparent)]
    Scale(#[from] ValueError),
}

impl OptionError {
    pub fn unknown(what: &'static str, text: &str, known: impl Into<String>) -> Self {
        Self::Unknown { what, text: text.into(), known: known.into() }
    }
}
