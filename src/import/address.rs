//! One cell of an address column.

use unicode_normalization::UnicodeNormalization;

use super::error::RowError;
use super::numbers::may_be_thousands;
use super::{cells, tables};
use crate::codec::Table;
use crate::profile::Numbering;
use crate::value::BitField;

/// Enough for a cell that lists each register of a text.
const LONGEST: usize = 1000;

/// How a column writes its addresses.
#[derive(Clone, Copy, Default)]
pub struct Style {
    pub numbering: Numbering,
    pub hex: bool,
    /// With thousands separators, so that `40,000` is not 40.
    pub grouped: bool,
    /// Every number is a reference, even without its leading zeros.
    pub references: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Address {
    pub table: Option<Table>,
    pub first: u16,
    /// It is a reference, or is given both from 0 and from 1. So the radix and the base are known.
    pub is_exact: bool,
    /// The number as written, if it has only decimal digits.
    pub digits: Option<u32>,
    /// The length of a range or a list.
    pub count: Option<usize>,
    pub bits: Option<BitField>,
}

/// Whether it may be an address in some style.
pub fn is_like(cell: &str) -> bool {
    cell.starts_with(char::is_numeric)
        || cells::has_digit(cell) && parse(cell, Style { hex: true, ..Style::default() }).is_ok()
}

/// Hex digits with no prefix or suffix to say so, and a letter among them.
pub fn is_bare_hex(cell: &str) -> bool {
    let first = cell.split([',', '-', '~', ' ']).next().unwrap_or_default();
    first.len() <= 4
        && first.bytes().all(|c| c.is_ascii_hexdigit())
        && first.bytes().any(|c| c.is_ascii_alphabetic())
        && cells::has_digit(first)
}

/// The table of which `reference` is the five-digit reference to wire address `wire`.
pub fn referred(reference: u16, wire: u16) -> Option<Table> {
    let (table, address) = Table::dereference(&format!("{reference:05}")).ok()?;
    (reference > 10000 && address == wire).then_some(table)
}

/// `107`, `6Bh`, `hreg 6`, `31001 (1000)`, `0x35~0x48`, `63,64` or `12.b3`.
pub fn parse(cell: &str, style: Style) -> Result<Address, RowError> {
    if cell.len() <= 6 && !cell.is_empty() && cell.bytes().all(|c| c.is_ascii_digit()) {
        return one(cell, style);
    }
    let text = cell.chars().take(LONGEST).nfkc().collect::<String>().to_lowercase();
    let (word, rest) = text.split_at(text.find(|c: char| c.is_ascii_digit()).unwrap_or(0));
    let table = tables::named(word);
    let is_prefix = table.is_some() || matches!(cells::key(word).as_str(), "reg" | "register" | "addr" | "address");
    let (text, bits) = split_bits(if is_prefix { rest } else { &text });

    let (mut outer, mut inner) = (String::new(), String::new());
    for (index, part) in text.split(['(', ')']).enumerate() {
        let side = if index % 2 == 0 { &mut outer } else { &mut inner };
        *side += part;
        side.push('\n');
    }
    let address = if cells::has_digit(&inner) { pair(&outer, &inner, style) } else { several(&outer, style) };
    let address =
        address.map_err(|why| if cells::has_digit(cell) { why } else { RowError::unreadable(cell, "an address") })?;
    match table.zip(address.table) {
        Some((table, own)) if table != own => Err(RowError::TwoTables(table, own)),
        _ => Ok(Address { table: table.or(address.table), bits, ..address }),
    }
}

fn split_bits(text: &str) -> (&str, Option<BitField>) {
    for (suffix, high, low) in [("_h", 15, 8), ("_l", 7, 0)] {
        if let Some(address) = text.strip_suffix(suffix) {
            return (address, Some(BitField { high, low }));
        }
    }
    for mark in ["bit", ".b"] {
        if let Some((address, bits)) = text.split_once(mark)
            && let Some(bits) = cells::bits(bits.trim_end_matches(')'))
        {
            return (address.trim_end_matches(['.', ',', ' ', '(']), Some(bits));
        }
    }
    (text, None)
}

/// The same address written in two ways. The lower one is the wire address.
fn pair(outer: &str, inner: &str, style: Style) -> Result<Address, RowError> {
    let style = Style { numbering: Numbering::default(), hex: false, references: false, ..style };
    let (a, b) = (several(outer, style)?, several(inner, style)?);
    let (low, high) = if a.first <= b.first { (a, b) } else { (b, a) };
    let table = referred(high.first, low.first);
    if high.first - low.first > 1 && table.is_none() {
        return Err(RowError::TwoAddresses(a.first, b.first));
    }
    let is_exact = a.first != b.first || a.is_exact || b.is_exact;
    Ok(Address { table: table.or(a.table).or(b.table), is_exact, digits: None, count: a.count.or(b.count), ..low })
}

/// One address, a range, or a list of neighbours.
fn several(text: &str, style: Style) -> Result<Address, RowError> {
    let text = text.trim().replace("...", "-").replace("..", "-").replace(" to ", "-");
    if let Some((first, last)) = text.split_once(['-', '~', '–', '—']) {
        let end_style = Style { hex: style.hex || first.starts_with("0x"), ..style };
        let (first, last) = (one(first, style)?, one(last, end_style)?);
        if first.table != last.table || last.first < first.first {
            return Err(RowError::unreadable(&text, "a range of addresses"));
        }
        return Ok(Address { count: Some(usize::from(last.first - first.first) + 1), ..first });
    }
    // A space may also separate the two bytes of one address.
    let spaced = text.split_whitespace().all(|part| part.len() > 2);
    let parts = text.split(|c| ",;/+&\n".contains(c) || spaced && c == ' ').filter(|part| !part.trim().is_empty());
    let parts: Vec<Address> = parts.map(|part| one(part, style)).collect::<Result<_, _>>().unwrap_or_default();
    if parts.len() > 1 && parts.windows(2).all(|pair| pair[0].first.checked_add(1) == Some(pair[1].first)) {
        return Ok(Address { count: Some(parts.len()), ..parts[0] });
    }
    if parts.len() > 1 && !may_be_thousands(&text.replace(' ', ",")) && !text.ends_with(",0") && !text.ends_with(",00")
    {
        return Err(RowError::NotConsecutive(cells::short(&text)));
    }
    one(&text, style)
}

fn one(text: &str, style: Style) -> Result<Address, RowError> {
    let text: String = text.chars().filter(|c| !c.is_whitespace() && !matches!(c, '\'' | '’')).collect();
    let mut plain = spelled(&text, style)?;
    let digits = if style.hex { &text } else { &plain }.parse().ok();
    if style.references && digits.is_some() {
        plain = format!("{plain:0>width$}", width = if style.numbering.plc { 5 } else { 6 });
    }
    let (table, first) = match style.numbering.address(&plain) {
        Err(_) if text.len() > 20 => return Err(RowError::unreadable(&text, "an address")),
        address => address?,
    };
    Ok(Address { table, first, is_exact: table.is_some(), digits, ..Address::default() })
}

/// In the spelling that the command line takes.
fn spelled(text: &str, style: Style) -> Result<String, RowError> {
    let marked = text.strip_suffix('h').or(text.strip_prefix(['$', 'x', '#'])).or(text.strip_prefix("16#"));
    if let Some(digits) = marked.or(style.hex.then_some(text)) {
        return Ok(format!("0x{}", digits.trim_start_matches("0x")));
    }
    if let Some((mantissa, exponent)) = text.split_once("e+") {
        // A spreadsheet rounds what it shows this way, so only an address with all its digits is certain.
        let digits = mantissa.replace(['.', ','], "");
        let whole = exponent.parse::<u8>().ok().and_then(|places| digits.split_at_checked(usize::from(places) + 1));
        return match whole.filter(|(_, rest)| rest.bytes().all(|c| c == b'0')) {
            Some((whole, _)) if mantissa.find(['.', ',']).unwrap_or(mantissa.len()) == 1 => Ok(whole.into()),
            _ => Err(RowError::Rounded(cells::short(text))),
        };
    }
    match text.split_once(['.', ',']) {
        Some((thousands, rest)) if style.grouped && may_be_thousands(text) => Ok(format!("{thousands}{rest}")),
        Some((whole, zeros)) if zeros.bytes().all(|c| c == b'0') && !may_be_thousands(text) => Ok(whole.into()),
        Some(_) => Err(RowError::unreadable(text, "an address")),
        None if is_bare_hex(text) => Err(RowError::BareHex(cells::short(text))),
        None => Ok(text.into()),
    }
}
