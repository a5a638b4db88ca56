//! Files in other tools' formats, from the command line.

use crate::support::*;

#[test]
fn an_mbmap_that_counts_from_1_writes_to_the_correct_register() {
    let register = r#"{"name": "Set point", "area": "holding", "address": 101, "type": "uint16", "access": "RW"}"#;
    let text = format!(r#"{{"mbmap": 2, "vendor": "A", "model": "B", "address_base": 1, "registers": [{register}]}}"#);
    let (scratch, peer) = (Scratch::new(), Peer::gateway("tcp"));
    let file = scratch.file("b.mbmap.json", text);
    peer.run(&format!("write -d {file} set_point 7 --strict")).exits(0);
    // With earlier releases, users had to add --base 1.
    peer.run(&format!("write -d {file} set_point 8 --base 1")).exits(0).says("--base");
    assert_eq!(peer.memory().holding[99..102], [99, 8, 101]);
}

#[test]
fn in_an_unknown_format_an_unread_key_that_may_change_values_is_an_assumption() {
    let scratch = Scratch::new();
    let unread = |top: &str, options: &str| {
        let rows = "[{name: a, address: 0, type: u32, table: holding}, {name: b, address: 2, type: u16, table: holding, lambda: x}]";
        let file = scratch.file("other.yaml", format!("{{{top} registers: {rows}}}"));
        let shown = mbdiag(&format!("profile show {file} {options} --json")).json();
        let all = shown["assumptions"].as_array().unwrap().iter();
        let unread = all.filter(|it| it["message"].as_str().unwrap().contains("the key"));
        unread.map(|it| format!("{} {}", it["about"], it["points"]).replace('"', "")).collect::<Vec<_>>()
    };
    assert_eq!(unread("database: x, endianness: big, base: 0,", ""), ["scale [b]"]);
    let top = "one_based: true, device: {wordOrder: little},";
    assert_eq!(unread(top, ""), ["address [a,b]", "order [a,b]", "scale [b]"]);
    assert_eq!(unread(top, "--base 1 --assume order=cdab"), ["scale [b]"]);
}
