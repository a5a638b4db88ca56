//! Requests and replies from the worked examples of the application protocol specification.

use std::time::Duration;

use proptest::prelude::*;

use super::Device;
use crate::codec::{Frame, Mode, Response, spaced_hex};
use crate::testing::{bytes, profile, seeded};

const POINTS: &str = r#"point = [
    { name = "r{n}", address = 0, repeat = 20, first = 0 },
    { name = "fixed", address = 20, access = "r" },
    { name = "c{n}", table = "coil", address = 19, repeat = 19 },
    { name = "level", table = "input", address = 8, example = 10 },
]"#;

fn ask(device: &mut Device, unit: u8, pdu: &str) -> Option<String> {
    device.hear(&Frame::new(Mode::Rtu, 0, unit, &bytes(pdu)), Duration::ZERO).map(|reply| spaced_hex(reply.pdu()))
}

fn assert_replies(exchanges: &[(u8, &str, Option<&str>)]) {
    let mut device = Device::new(profile(POINTS), 17);
    for (unit, request, reply) in exchanges {
        assert_eq!(ask(&mut device, *unit, request).as_deref(), *reply, "{request}");
    }
}

#[test]
fn written_values_are_read_back() {
    assert_replies(&[
        (17, "04 0008 0001", Some("04 02 00 0A")),
        (17, "0F 0013 000A 02 CD01", Some("0F 00 13 00 0A")),
        (17, "01 0013 000A", Some("01 02 CD 01")),
        (17, "10 0001 0002 04 000A 0102", Some("10 00 01 00 02")),
        (17, "06 0004 0012", Some("06 00 04 00 12")),
        (17, "16 0004 00F2 0025", Some("16 00 04 00 F2 00 25")),
        (17, "17 0001 0004 0003 0001 02 00FF", Some("17 08 00 0A 01 02 00 FF 00 17")),
    ]);
}

#[test]
fn the_function_is_checked_first_then_the_count_then_the_address() {
    assert_replies(&[
        (17, "41 FFFF", Some("C1 01")),
        (17, "03 FFFF 007E", Some("83 03")),
        (17, "03 0000 0000", Some("83 03")),
        (17, "03 FFFF 0002", Some("83 02")),
        (17, "03 0014 0002", Some("83 02")),
        (17, "05 0013 1234", Some("85 03")),
        (17, "10 0000 0002 02 0001", Some("90 03")),
        (17, "10 FFF0 0002 02 0001", Some("90 03")),
        (17, "17 FFF0 007E 0000 0001 02 0001", Some("97 03")),
        (17, "17 0000 0001 FFF0 0002 02 0001", Some("97 03")),
        (17, "17 0000 007E FFF0 0001 02 0001", Some("97 03")),
        (17, "10 0013 0002 04 0001 0002", Some("90 02")),
        (17, "03 0013 0001", Some("03 02 00 00")),
    ]);
}

#[test]
fn a_broadcast_is_executed_without_a_reply_and_a_write_to_another_unit_is_ignored() {
    assert_replies(&[
        (0, "06 0000 0001", None),
        (5, "06 0001 0002", None),
        (0, "03 0000 0001", None),
        (17, "03 0000 0002", Some("03 04 00 01 00 00")),
    ]);
}

#[test]
fn listen_only_mode_lasts_until_a_restart() {
    assert_replies(&[
        (17, "08 0004 0000", None),
        (17, "06 0000 0001", None),
        (17, "08 0001 0000", None),
        (17, "08 0000 A537", Some("08 00 00 A5 37")),
        (17, "03 0000 0001", Some("03 02 00 00")),
    ]);
}

#[test]
fn a_restart_keeps_the_event_log_unless_it_asks_to_clear_it() {
    let logged_after = |restart: &str| {
        let mut device = Device::new(profile(POINTS), 17);
        for request in ["03 0000 0001", "03 0001 0001", "03 0002 0001", restart] {
            ask(&mut device, 17, request).unwrap();
        }
        // A request and its reply are an entry each, after 8 bytes of heading.
        bytes(&ask(&mut device, 17, "0C").unwrap()).len() - 8
    };
    assert_eq!(logged_after("08 0001 0000") - logged_after("08 0001 FF00"), 6);
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_request_gets_a_well_formed_reply_or_none(function in 0..50u8, data in prop::collection::vec(prop_oneof![0..4u8, any::<u8>()], 0..12)) {
        let request = Frame::new(Mode::Rtu, 0, 17, &[&[function], &data[..]].concat());
        if let Some(reply) = Device::new(profile(POINTS), 17).hear(&request, Duration::ZERO) {
            prop_assert!(Response::parse(reply.pdu()).is_some() && reply.function() == function);
        }
    }
}
