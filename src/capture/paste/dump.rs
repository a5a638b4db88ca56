//! Hex dumps. Each row has an offset, bytes, and optionally the same bytes as text.

/// The maximum number of rows that a `*` line may replace.
const MAX_REPEATS: usize = 4096;

pub struct Row {
    pub bytes: Vec<u8>,
    /// The bytes with each pair swapped, as `hexdump` and `od -x` print them.
    pub swapped: Option<Vec<u8>>,
    /// The offset is clearly separated from the bytes, or continues the previous row.
    pub is_certain: bool,
    pub continues: bool,
}

#[derive(Default)]
pub struct Dump {
    /// The offset that the next row should have.
    next: usize,
    last: Vec<u8>,
    /// A `*` line came, which means that the last row repeats.
    repeating: bool,
}

impl Dump {
    pub fn row(&mut self, line: &str) -> Option<Row> {
        let line = line.trim_start_matches(['>', '|', ' ', '\t']);
        if line.trim_end() == "*" {
            self.repeating = true;
            return None;
        }
        let line = line.strip_prefix("0x").unwrap_or(line);
        let (digits, rest) = line.split_at(line.find(|c: char| !c.is_ascii_hexdigit()).unwrap_or(line.len()));
        let offset = usize::from_str_radix(digits, 16).ok().filter(|_| (4..=8).contains(&digits.len()))?;
        let rest = rest.strip_prefix('h').unwrap_or(rest);
        let is_separated = rest.starts_with(": ") || rest.starts_with("  ") || rest.starts_with(" | ");
        let (bytes, width) = columns(
            rest.strip_prefix([':', ' ', '\t']).or(rest.is_empty().then_some(""))?.trim_start_matches([' ', '|']),
        );

        let follows = self.next > 0 && (offset == self.next || usize::from_str_radix(digits, 8) == Ok(self.next));
        let skipped = offset.saturating_sub(self.next) / self.last.len().max(1);
        let repeats = if std::mem::take(&mut self.repeating) && skipped <= MAX_REPEATS { skipped } else { 0 };
        // An offset is longer than a group of bytes, except in tcpdump's `0x0000:  4500`.
        let is_offset = width < digits.len() || (width == digits.len() && offset == 0 && rest.starts_with(':'));
        let begins = !bytes.is_empty() && is_offset && (offset == 0 || (is_separated && offset.is_multiple_of(8)));
        if !(follows || begins || repeats > 0) {
            return None;
        }
        let all = [self.last.repeat(repeats), bytes.clone()].concat();
        self.next = if follows { self.next } else { offset } + bytes.len();
        self.last = bytes;
        let swapped = (width == 4).then(|| all.chunks(2).flat_map(|pair| pair.iter().rev().copied()).collect());
        let continues = follows || repeats > 0;
        Some(Row { bytes: all, swapped, is_certain: continues || (is_separated && offset == 0), continues })
    }
}

/// The bytes before the text column, and the number of digits in their first group.
fn columns(text: &str) -> (Vec<u8>, usize) {
    let (mut bytes, mut width, mut rest) = (Vec::new(), 0, text);
    loop {
        let (word, after) = rest.split_at(rest.find([' ', '\t', '-']).unwrap_or(rest.len()));
        match hex::decode(word) {
            Ok(group) if !group.is_empty() && (width == 0 || word.len() <= width) => bytes.extend(group),
            _ => return (bytes, width),
        }
        width = width.max(word.len());
        rest = after.trim_start_matches([' ', '\t', '-']);
        if after.starts_with("  ") && is_text_column(rest, &bytes) {
            return (bytes, width);
        }
    }
}

/// Whether `column` shows `bytes` as text, with a dot for each unprintable byte. Such a column can look like hex.
fn is_text_column(column: &str, bytes: &[u8]) -> bool {
    let shown =
        bytes.iter().filter(|&&byte| byte != b' ').map(|&byte| if byte.is_ascii_graphic() { byte } else { b'.' });
    let is_same = |column: &str| shown.clone().eq(column.bytes().filter(|c| !c.is_ascii_whitespace()));
    let column = column.trim();
    let inner = column.strip_prefix(['|', '[', '>', '"']).and_then(|inner| inner.strip_suffix(['|', ']', '<', '"']));
    bytes.len() <= 64 && (is_same(column) || inner.is_some_and(is_same))
}

/// Removes the text column from a line of hex pairs. The line needs no offset.
pub fn without_text_column(line: &str) -> &str {
    const LONGEST: usize = 400;
    let text = line.as_bytes();
    for end in (2..text.len().min(LONGEST)).filter(|&at| matches!(text[at..], [b' ', b' ' | b'|', ..] | [b'\t', ..])) {
        if !text[end - 1].is_ascii_hexdigit() {
            continue;
        }
        let pair = |word: &str| u8::from_str_radix(word, 16).ok().filter(|_| word.len() == 2);
        let mut bytes: Vec<u8> = line[..end].split_ascii_whitespace().rev().map_while(pair).collect();
        bytes.reverse();
        if !bytes.is_empty() && !line[end..].trim().is_empty() && is_text_column(&line[end..], &bytes) {
            return &line[..end];
        }
    }
    line
}
