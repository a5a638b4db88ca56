//! Addresses as manuals write them.

use crate::codec::{AddressError, Span, Table};
use crate::value::parse_integer;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NumberingError {
    #[error("'{0}' is not an address: write a number (107, 0x6B) or a reference (400108)")]
    NotAnAddress(String),
    #[error("address {text} is out of range: addresses run from {base} to {}", 65535 + u32::from(*base))]
    OutOfRange { text: String, base: u8 },
    #[error("'{text}' may state its table twice: write {table}{number} or {table}0{}", &number[1..])]
    TableTwice { text: String, table: String, number: String },
    #[error(transparent)]
    Reference(#[from] AddressError),
    #[error("the two ends of {0} are in different tables")]
    DifferentTables(String),
    #[error("the range {0} runs backwards")]
    Backwards(String),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Numbering {
    /// A five-digit number is also a PLC reference.
    pub plc: bool,
    /// The number that the manual gives to wire address 0.
    pub base: u8,
}

impl Numbering {
    /// The wire address, and the table if `text` is a reference.
    pub fn address(self, text: &str) -> Result<(Option<Table>, u16), NumberingError> {
        let digits = text.bytes().all(|c| c.is_ascii_digit());
        if digits && (text.len() == 6 || (self.plc && text.len() == 5)) {
            return reference(text);
        }
        if let Some((table @ ("1" | "3" | "4"), number)) = text.split_once(['x', 'X'])
            && (1..=5).contains(&number.len())
            && number.bytes().all(|c| c.is_ascii_digit())
        {
            if number.len() == 5 && number.starts_with(table) {
                return Err(NumberingError::TableTwice {
                    text: text.into(),
                    table: table.into(),
                    number: number.into(),
                });
            }
            return reference(&format!("{table}{number:0>5}"));
        }
        // `6Bh` must start with a digit, or a name such as `each` would be an address.
        let number = text.strip_suffix(['h', 'H']).map_or(text.into(), |digits| format!("0x{digits}"));
        let number = parse_integer(&number)
            .filter(|_| text.starts_with(|c: char| c.is_ascii_digit()))
            .ok_or_else(|| NumberingError::NotAnAddress(text.into()))?;
        match u16::try_from(number.saturating_sub(self.base.into())) {
            Ok(address) => Ok((None, address)),
            Err(_) => Err(NumberingError::OutOfRange { text: text.into(), base: self.base }),
        }
    }

    /// `FIRST-LAST`, or `None` if `text` is not a range.
    pub fn range(self, text: &str) -> Option<Result<(Option<Table>, Span), NumberingError>> {
        let (first, last) = text.split_once('-').filter(|(first, _)| !first.is_empty())?;
        let ends = self.address(first.trim()).and_then(|first| Ok((first, self.address(last.trim())?)));
        Some(ends.and_then(|((table, first), (last_table, last))| match () {
            () if table != last_table => Err(NumberingError::DifferentTables(text.into())),
            () if last < first => Err(NumberingError::Backwards(text.into())),
            () => Ok((table, Span::between(first, last))),
        }))
    }
}

fn reference(digits: &str) -> Result<(Option<Table>, u16), NumberingError> {
    let (table, address) = Table::dereference(digits)?;
    Ok((Some(table), address))
}
