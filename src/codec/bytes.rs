//! Bytes as hex, words and bits.

/// Upper-case hex pairs with spaces, which is how all output shows bytes.
pub fn spaced_hex(bytes: &[u8]) -> String {
    let mut text = Vec::new();
    push_spaced_hex(&mut text, bytes);
    String::from_utf8(text).unwrap_or_default()
}

pub fn push_spaced_hex(text: &mut Vec<u8>, bytes: &[u8]) {
    let digit = |nibble: u8| b"0123456789ABCDEF"[usize::from(nibble)];
    text.extend(bytes.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15), b' ']));
    text.pop_if(|_| !bytes.is_empty());
}

/// The big-endian words of `data`.
pub fn words(data: &[u8]) -> impl Iterator<Item = u16> + '_ {
    data.chunks_exact(2).map(|pair| u16::from_be_bytes([pair[0], pair[1]]))
}

pub fn word_bytes(words: &[u16]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

/// Coils are packed eight to a byte, lowest bit first (6.1).
pub fn unpack_bits(data: &[u8]) -> impl Iterator<Item = bool> + '_ {
    data.iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1 == 1))
}

/// Packs one byte per coil, zero for off, as [`unpack_bits`] reads them.
pub fn pack_bits(cells: &[u8]) -> Vec<u8> {
    let pack = |eight: &[u8]| eight.iter().rev().fold(0, |byte, &cell| byte << 1 | u8::from(cell != 0));
    cells.chunks(8).map(pack).collect()
}
