use serde_json::json;

use crate::support::{Scripted, bytes, mbdiag, rtu};

/// The replies to functions 07, 11 and 12 are the specification's examples.
#[test]
fn a_checkup_shows_what_the_device_has_and_changes_nothing() {
    let counter = |code: u8| {
        let reply = if code == 12 { "01 08 000C 0007" } else { "01 88 01" };
        (rtu(&format!("01 08 00{code:02X} 0000")), rtu(reply))
    };
    let mut script = vec![
        (rtu("01 03 0000 0001"), rtu("01 83 02")),
        (rtu("01 08 0000 A537"), rtu("01 08 0000 A537")),
        (rtu("01 07"), rtu("01 07 6D")),
        (rtu("01 0B"), rtu("01 0B FFFF 0108")),
        (rtu("01 0C"), rtu("01 0C 08 0000 0108 0121 20 00")),
    ];
    script.extend([2].into_iter().chain(11..=18).map(counter));
    let device = Scripted::new(script.clone());
    let found = device.run("diag --json").json();
    assert_eq!(found["counters"], json!({"bus_errors": 7}));
    let facts = json!([found["loopback"], found["exception_status"], found["event_count"], found["event_log"]["raw"]]);
    assert_eq!(facts, json!([true, 0x6D, 264, "20 00"]));
    assert_eq!(device.heard().len(), script.iter().map(|(request, _)| request.len()).sum::<usize>());
}

#[test]
fn each_change_needs_its_own_flag() {
    for (flag, sub_function) in [("clear", "000A"), ("restart", "0001"), ("listen-only", "0004")] {
        let frame = mbdiag(&format!("diag --{flag} --dry-run -f hex")).text();
        assert_eq!(bytes(&frame), rtu(&format!("01 08 {sub_function} 0000")));
    }
}
