//! String literals, as Python, C, Rust and strace print bytes.

/// The bytes of each literal in `line` that is marked `b` or holds an escape.
pub fn literals(line: &str) -> Vec<Vec<u8>> {
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(open) = line[at..].find(['\'', '"']).map(|index| at + index) {
        let prefix = line[..open].rsplit(|c: char| !c.is_ascii_alphanumeric()).next().unwrap_or_default();
        at = open + 1;
        // After any other word it is an apostrophe.
        if !matches!(prefix, "" | "b") {
            continue;
        }
        let (bytes, length, has_escape) = unescape(&line[at..], line[open..].chars().next());
        at += length;
        found.extend((has_escape || prefix == "b").then_some(bytes));
    }
    // Without quotes, a space can't be told from the prose around the bytes.
    if let Some(start) = line.find("\\x").filter(|_| found.is_empty() && !line.contains("\\\\x")) {
        let word = line[start..].split_whitespace().next().unwrap_or_default();
        found.extend(
            (!line.contains(" \\x") || line.matches("\\x").count() == word.matches("\\x").count())
                .then(|| unescape(word, None).0),
        );
    }
    found
}

/// The bytes up to `quote`, how much of `text` they and the quote take, and whether any was escaped.
fn unescape(text: &str, quote: Option<char>) -> (Vec<u8>, usize, bool) {
    let (mut bytes, mut rest, mut has_escape) = (Vec::new(), text, false);
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        if Some(c) == quote {
            break;
        }
        let (byte, length) = if c == '\\' { escape(rest) } else { (u8::try_from(c).unwrap_or(b'?'), 0) };
        has_escape |= length > 0;
        bytes.push(byte);
        rest = &rest[length..];
    }
    (bytes, text.len() - rest.len(), has_escape)
}

/// The byte that follows a backslash, and how many characters spell it.
fn escape(text: &str) -> (u8, usize) {
    let number = |skip: usize, most: usize, radix| {
        let digits = text[skip..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
        u8::from_str_radix(&text[skip..skip + digits], radix).ok().map(|byte| (byte, skip + digits))
    };
    let known = match text.bytes().next() {
        Some(b'x') => number(1, 2, 16),
        Some(b'u') => number(1, 4, 16),
        Some(b'0'..=b'7') => number(0, 3, 8),
        Some(letter) => b"abtnvfre\\'\""
            .iter()
            .position(|&known| known == letter)
            .map(|index| (b"\x07\x08\t\n\x0B\x0C\r\x1B\\'\""[index], 1)),
        None => None,
    };
    known.unwrap_or((b'\\', 0))
}
