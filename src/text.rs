//! Text from files and devices: decoding it, and making it safe to print.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

/// Which UTF-16 a file is in, if any, by its byte-order mark or by the zero beside each letter.
pub fn utf16(start: &[u8]) -> Option<&'static Encoding> {
    let pairs = || start.chunks_exact(2).take(256);
    let mostly = |letter: usize| {
        let plain = |pair: &&[u8]| pair[1 - letter] == 0 && matches!(pair[letter], b'\t' | b'\n' | b'\r' | b' '..=b'~');
        pairs().count() >= 4 && pairs().filter(plain).count() * 10 >= pairs().count() * 9
    };
    match start {
        [0xFF, 0xFE, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] => Some(UTF_16BE),
        _ if mostly(0) => Some(UTF_16LE),
        _ if mostly(1) => Some(UTF_16BE),
        _ => None,
    }
}

/// UTF-8 where it is valid, and Windows-1252 for the bytes that are not.
pub fn lenient(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &encoding_rs::WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}

/// A whole file's text, without its byte-order mark.
pub fn decode(bytes: &[u8]) -> String {
    match utf16(bytes) {
        Some(encoding) => encoding.decode(bytes).0.into_owned(),
        None => lenient(bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes)),
    }
}

/// Whether a terminal would act on it, or reorder the text around it.
pub fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// `text` with its control characters escaped.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let spell = |c: char| match u8::try_from(c) {
        _ if !is_unsafe(c) => c.to_string(),
        Ok(byte) => byte.escape_ascii().to_string(),
        Err(_) => c.escape_unicode().to_string(),
    };
    text.chars().map(spell).collect::<String>().into()
}

/// As one word of a suggested command.
pub fn shell_word(text: &str) -> String {
    let text = printable(text);
    if text.chars().all(|c| c.is_alphanumeric() || "_-./:@+,".contains(c) || (cfg!(windows) && c == '\\')) {
        text.into()
    } else if cfg!(windows) {
        format!("\"{text}\"")
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

/// `1 byte`, `2 bytes`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn joined<T: ToString>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}
