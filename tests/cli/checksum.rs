//! `crc` and `lrc`.

use serde_json::json;

use crate::support::{mbdiag, with_input};

#[test]
fn checksums_are_those_of_the_manuals_in_any_spelling() {
    let crc = json!({"value": 34678, "wire": "76 87", "frame": "11 03 00 6B 00 03 76 87"});
    for text in ["11 03 00 6B 00 03", "1103006b0003", "0x11,0x03,0x00,0x6B,0x00,0x03", "[11][03][00][6B][00][03]"] {
        assert_eq!(mbdiag(&format!("crc --json {text}")).json(), crc);
        assert_eq!(with_input("crc --json", text).json(), crc);
    }
    let lrc = json!({"value": 126, "wire": "7E", "frame": ":1103006B00037E"});
    assert_eq!(mbdiag("lrc --json 11 03 00 6B 00 03").json(), lrc);
}

#[test]
fn check_exits_5_on_a_wrong_checksum() {
    mbdiag("crc --check 11 03 00 6B 00 03 76 87").exits(0);
    mbdiag("crc --check --json 11 03 00 6B 00 03 87 76").fails(5, "crc-swapped");
    mbdiag("lrc --check :1103006B00037E").exits(0);
    mbdiag("lrc --check --json :1103006B00037F").fails(5, "checksum");
}

#[test]
fn what_is_not_hex_is_refused() {
    for text in ["110", "11 zz", ""] {
        mbdiag(&format!("crc {text}")).exits(2);
    }
}
