//! Modbus ASCII frames written as text, turned back into what was on the wire.

use crate::codec::{Check, Frame, Mode, lrc};

/// Two digits for each of the 255 bytes, and a space between the bytes.
const MAX_TEXT: usize = 3 * 255 + 2;

fn is_hex(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|c| c.is_ascii_hexdigit())
}

fn intact(digits: &str) -> Option<Frame> {
    let raw = hex::decode(digits).ok().filter(|raw| lrc(raw) == 0)?;
    Frame::from_raw(Mode::Ascii, &raw, Check::Good)
}

/// The frames in a line, and whether each is surely meant as one. A damaged frame has no line end yet, as it may go on.
pub fn frames(line: &str) -> Vec<(Vec<u8>, bool)> {
    let mut found = Vec::new();
    for (at, start) in line.match_indices([':', '>']) {
        let rest = &line[at + 1..line.floor_char_boundary(at + MAX_TEXT)];
        let text = &rest[..rest.find(|c: char| !c.is_ascii_alphanumeric() && c != ' ').unwrap_or(rest.len())];
        let words: Vec<&str> = text.split_whitespace().take_while(|word| is_hex(word)).collect();
        let Some(first) = words.first() else { continue };
        let after_word = line[..at].ends_with(|c: char| c.is_ascii_alphanumeric());
        // "label: 11 03" and "label:1103" are as likely RTU, so only a checksum can speak for them.
        let is_plain = start == ":" && rest.starts_with(first) && (!after_word || !found.is_empty());
        let whole = [words.concat(), first.to_string()]
            .into_iter()
            .find_map(|digits| intact(&digits).filter(|frame| is_plain || frame.is_well_formed()));
        match whole {
            Some(frame) => found.push((frame.wire(), true)),
            None if is_plain || (start == ":" && at == 0) => {
                let digits = if first.len() > 4 { first.to_string() } else { words.concat() };
                found.push((format!(":{digits}").into_bytes(), digits.len() >= 6));
            }
            None => {}
        }
    }
    if found.is_empty() {
        let last = line.split(|c: char| !c.is_ascii_alphanumeric()).rfind(|word| !word.is_empty());
        found.extend(last.filter(|word| is_hex(word)).map(|word| (word.into(), false)));
    }
    found
}

/// The bytes that an ASCII frame's digits spell, without its colon.
pub fn bare(raw: &[u8]) -> Option<Vec<u8>> {
    let frame =
        Frame::from_raw(Mode::Ascii, raw, Check::Good).filter(|frame| lrc(raw) == 0 && frame.is_well_formed())?;
    Some(frame.wire())
}

pub fn end_line(wire: &mut Vec<u8>) {
    if !wire.ends_with(b"\n") {
        wire.extend(b"\r\n");
    }
}
