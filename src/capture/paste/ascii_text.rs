//! Converts Modbus ASCII frames that are written as text back to the bytes on the wire.

use super::run::{Notation, Run, Style};
use super::words::Word;
use crate::codec::{Check, Frame, Mode, lrc};

/// Two digits for each of the 255 bytes, and a space between the bytes.
const MAX_TEXT: usize = 3 * 255 + 2;

fn is_hex(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|c| c.is_ascii_hexdigit())
}

fn intact(digits: &str) -> Option<Frame> {
    let mut raw = [0; MAX_TEXT];
    let raw = raw.get_mut(..digits.len() / 2)?;
    hex::decode_to_slice(digits, raw).ok().filter(|()| lrc(raw) == 0)?;
    Frame::from_raw(Mode::Ascii, raw, Check::Good)
}

/// Intel HEX firmware files also have a colon, digits and an LRC. They start with a length, an address and a type 0-5.
pub fn is_intel_hex(line: &str) -> bool {
    let Some(frame) = line.trim().strip_prefix(':').and_then(intact) else { return false };
    matches!(frame.raw(), raw @ [length, _, _, 0..=5, ..] if usize::from(*length) + 5 == raw.len())
        && !frame.is_well_formed()
}

/// A damaged frame gets no CR LF yet, because it may continue on the next line.
pub fn runs(line: &str, words: &[Word]) -> Vec<Run> {
    let mut runs = Vec::new();
    for at in memchr::memchr2_iter(b':', b'>', line.as_bytes()) {
        let following = &words[words.partition_point(|word| word.column < at)..];
        let Some(first) = following.first().filter(|word| line[at + 1..word.column].bytes().all(|c| c == b' ')) else {
            continue;
        };
        let is_spaced = |word: &Word| word.column == first.column || word.before.bytes().all(|c| c == b' ');
        let is_part = |word: &&Word| word.end() <= at + MAX_TEXT && is_spaced(word) && is_hex(word.text);
        let parts = &following[..following.iter().take_while(is_part).count()];
        let Some(last) = parts.last() else { continue };
        let is_colon = line.as_bytes()[at] == b':';
        // This matches "key":1103 and path::1103, but not b":1103".
        let label = line[..at].strip_suffix('"').filter(|key| !key.ends_with('b')).unwrap_or(&line[..at]);
        let after_word = label.strip_suffix(':').unwrap_or(label).ends_with(|c: char| c.is_ascii_alphanumeric());
        // "label: 11 03" and "label:1103" may just as well be RTU, so they need a correct LRC.
        let is_plain = is_colon && first.column == at + 1 && (!after_word || !runs.is_empty());
        let mut all = String::with_capacity(last.end() - at);
        parts.iter().for_each(|word| all.push_str(word.text));

        let whole = [(&all[..], last.end()), (first.text, first.end())]
            .into_iter()
            .find_map(|(digits, end)| Some((intact(digits).filter(|frame| is_plain || frame.is_well_formed())?, end)));
        let (bytes, end, style) = match whole {
            Some((frame, end)) => (frame.wire(), end, if is_plain { Style::Bytes } else { Style::Unbroken }),
            None if is_plain || (is_colon && at == 0) => {
                let (digits, end) =
                    if first.text.len() > 4 { (first.text, first.end()) } else { (&all[..], last.end()) };
                let style = if digits.len() >= 6 { Style::Bytes } else { Style::Prose };
                (format!(":{digits}").into_bytes(), end, style)
            }
            None => continue,
        };
        runs.push(Run::new(bytes, at..end, style, first.mark));
    }
    if runs.is_empty()
        && let Some(last) = words.last().filter(|word| is_hex(word.text))
    {
        runs.push(Run::new(last.text.into(), last.column..last.end(), Style::Prose, last.mark));
    }
    runs.iter_mut().for_each(|run| run.join(Notation::Ascii));
    runs
}

/// An ASCII frame that is written as its decoded bytes, without the colon.
pub fn without_colon(raw: &[u8]) -> Option<Frame> {
    Frame::from_raw(Mode::Ascii, raw, Check::Good).filter(|frame| lrc(raw) == 0 && frame.is_well_formed())
}
