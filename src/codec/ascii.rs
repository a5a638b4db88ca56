//! The text form of a Modbus ASCII frame.

use super::length::MAX_PDU;

/// A deviation from the specification that is accepted in an ASCII frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quirk {
    LowerCase,
    /// `>` instead of `:`. At least one EV charger sends this.
    OtherStart,
    NoLineEnd,
}

/// Two digits for each byte of the unit, the PDU and the LRC.
const MAX_DIGITS: usize = 2 * (MAX_PDU + 2);

pub fn encode(raw: &[u8]) -> Vec<u8> {
    format!(":{}\r\n", hex::encode_upper(raw)).into_bytes()
}

/// A start character and the hex digits after it, not yet checked.
pub struct Text {
    pub raw: Vec<u8>,
    /// The number of characters, including the line end.
    pub length: usize,
    pub odd_digit: bool,
    /// The input ended before the end of the frame.
    pub open: bool,
    pub line_ended: bool,
    pub quirk: Option<Quirk>,
}

pub fn scan(bytes: &[u8]) -> Option<Text> {
    let (&start, rest) = bytes.split_first().filter(|(start, _)| matches!(start, b':' | b'>'))?;
    let count = rest.iter().take(MAX_DIGITS + 1).take_while(|c| c.is_ascii_hexdigit()).count();
    let (digits, after) = rest.split_at(count);
    let line_end = match after {
        [b'\r', b'\n', ..] => 2,
        [b'\r' | b'\n', ..] => 1,
        _ => 0,
    };
    let quirk = if start == b'>' {
        Some(Quirk::OtherStart)
    } else if line_end < 2 {
        Some(Quirk::NoLineEnd)
    } else {
        digits.iter().any(u8::is_ascii_lowercase).then_some(Quirk::LowerCase)
    };
    (count <= MAX_DIGITS).then(|| Text {
        raw: hex::decode(&digits[..count & !1]).unwrap_or_default(),
        length: 1 + count + line_end,
        odd_digit: count % 2 == 1,
        open: matches!(after, [] | [b'\r']),
        line_ended: line_end > 0,
        quirk,
    })
}
