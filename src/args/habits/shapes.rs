//! What a word looks like, wherever it is on the command line.

use std::net::IpAddr;

use crate::args::words::key;
use crate::settings::PartialSettings;
use crate::value::parse_integer;

/// `8N1`, or `8-N-1`.
pub fn is_character_format(text: &str) -> bool {
    matches!(key(text).as_bytes(), [b'7' | b'8', b'n' | b'e' | b'o', b'1' | b'2']) && !text.contains('.')
}

/// `0x6B` for `6BH`, `H6B`, `16#6B`, `$6B`, `&H6B` or `006B`. They are not accepted as values: `12h` may be hours.
pub fn hex_number(text: &str) -> Option<String> {
    let upper = text.to_uppercase();
    let marked =
        ["16#", "&H", "$", "#", "H"].iter().find_map(|mark| upper.strip_prefix(mark)).or(upper.strip_suffix('H'));
    let is_bare = upper.contains(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_err();
    let digits = marked.or(is_bare.then_some(&upper))?;
    let is_hex = (1..=8).contains(&digits.len()) && digits.bytes().all(|c| c.is_ascii_hexdigit());
    (is_hex && parse_integer(text).is_none()).then(|| format!("0x{digits}"))
}

pub fn is_serial_port(text: &str) -> bool {
    let is_com = |number: &str| number.parse::<u8>().is_ok();
    ["/dev/tty", "/dev/serial", "/dev/cu", "/dev/pts/", "/dev/rfcomm"].iter().any(|start| text.starts_with(start))
        || text.trim_start_matches(r"\\.\").to_uppercase().strip_prefix("COM").is_some_and(is_com)
}

/// An IP address, `HOST:PORT`, or a name that can only be a host's.
pub fn is_host(text: &str) -> bool {
    let is_name = |host: &str| {
        host.starts_with(|c: char| c.is_ascii_alphabetic())
            && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
    };
    let is_ip = |host: &str| host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok();
    let with_port = |(host, port): (&str, &str)| port.parse::<u16>().is_ok() && (is_ip(host) || is_name(host));
    let is_local = text == "localhost" || (is_name(text) && (text.ends_with(".local") || text.ends_with(".lan")));
    is_ip(text) || is_local || text.rsplit_once(':').is_some_and(with_port)
}

/// `1:10` or `1..10`.
pub fn is_colon_range(text: &str) -> bool {
    let ends = text.split_once(':').or(text.split_once(".."));
    ends.is_some_and(|(first, last)| parse_integer(first).and(parse_integer(last)).is_some())
}

/// The options for `COM3:19200`.
pub fn port_with_settings(text: &str) -> Option<String> {
    let (path, settings) = text.split_once([':', ',', '@'])?;
    (is_serial_port(path) && settings.parse::<PartialSettings>().is_ok()).then(|| format!("-p {path} -b {settings}"))
}
