//! Parses hex for `crc`, `lrc` and `raw`. There is no checksum to decide by, so anything ambiguous is refused.

use super::dump::Dump;
use super::{escaped, words};
use crate::failure::Failure;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum HexError {
    #[error("'{0}' is not a hex digit")]
    Digit(char),
    #[error("'{0}' has an odd number of hex digits; each byte needs two")]
    OddLength(String),
    #[error("'{0}' is not hex")]
    Word(String),
    #[error("no bytes were given; write them in hex, such as 11 03 00 6B")]
    Empty,
}

impl From<HexError> for Box<Failure> {
    fn from(error: HexError) -> Self {
        Failure::input(error.to_string())
    }
}

pub fn hex_bytes(text: &str) -> Result<Vec<u8>, HexError> {
    // In a declaration, the bytes are what is inside the braces.
    let text = text.split_once('{').and_then(|(_, rest)| rest.rsplit_once('}')).map_or(text, |(inside, _)| inside);
    let (mut bytes, mut dump) = (Vec::new(), Dump::default());
    for line in text.split(['\r', '\n']) {
        if let Some(row) = dump.row(line).filter(|row| row.is_certain) {
            bytes.extend(row.bytes);
            continue;
        }
        let is_ascii_frame = |literal: &Vec<u8>| literal.starts_with(b":") && literal.ends_with(b"\r\n");
        let literals: Vec<_> = escaped::literals(line).into_iter().filter(|literal| literal.is_bytes).collect();
        if let [escaped::Literal { bytes: literal, .. }] = &literals[..]
            && !is_ascii_frame(literal)
            && (line.contains(['\'', '"']) || line.trim().starts_with("\\x") && !line.trim().contains(' '))
        {
            bytes.extend(literal);
            continue;
        }
        let line = words::without_line_ends(line);
        if let Some(stray) = line.chars().find(|c| c.is_alphanumeric() && !c.is_ascii()) {
            return Err(HexError::Digit(stray));
        }
        for word in words::split(&line) {
            let is_label = words::mark_of(word.text).is_some()
                || matches!(word.text, "Buffer" | "data")
                || (word.text == "b" && line.contains("b'"));
            let (digits, mut group) = (word.text.trim_start_matches("00x").trim_start_matches("0x"), Vec::new());
            match words::push_hex(word.text, &mut group) {
                _ if is_label => {}
                Some(is_marked_hex)
                    if digits.len() > 1
                        && (digits.len().is_multiple_of(2) || digits == word.text || digits.contains('x'))
                        || (is_marked_hex && digits.len() == 1) =>
                {
                    bytes.extend(group)
                }
                _ if digits.bytes().all(|c| c.is_ascii_hexdigit()) => {
                    return Err(HexError::OddLength(word.text.into()));
                }
                _ => return Err(HexError::Word(word.text.into())),
            }
        }
    }
    if bytes.is_empty() { Err(HexError::Empty) } else { Ok(bytes) }
}
