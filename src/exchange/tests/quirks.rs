//! Devices that depart from the specification, and hints that fit the evidence.

use super::*;

fn hint(result: Result<impl std::fmt::Debug>) -> String {
    result.unwrap_err().hint.unwrap()
}

#[test]
fn libmodbus_is_reached_after_an_absent_unit_at_any_timeout() {
    for (timeout, retries) in
        [20, 100, 200, 400, 490, 510, 1000].into_iter().flat_map(|timeout| [(timeout, 0), (timeout, 1)])
    {
        let mut rig = Rig::new(VirtualLine::with(vec![Station::libmodbus(17, METER)]));
        (rig.master.options_mut().timeout, rig.master.options_mut().retries) = (ms(timeout), retries);
        for absent in [&[7][..], &[7, 8], &[7, 7, 8]] {
            for &unit in absent {
                rig.master.request(unit, &Request::read_one(Table::Holding, 107), 2).unwrap_err();
            }
            rig.master.options_mut().retries = 0;
            assert_eq!(rig.read().unwrap(), VALUES, "{timeout} ms, after {absent:?}");
            rig.master.options_mut().retries = retries;
        }
    }
}

#[test]
fn a_device_that_needs_a_delay_keeps_getting_it() {
    for (rest, timeout) in [(30, 1000), (80, 1000), (500, 1000), (500, 100)] {
        let mut rig = Rig::new(VirtualLine::with(vec![Station { deaf_for: ms(rest + 12), ..Station::new(17, METER) }]));
        rig.master.options_mut().timeout = ms(timeout);
        for _ in 0..5 {
            assert_eq!(rig.read().unwrap(), VALUES);
        }
        rig.write().unwrap();
        // Five reads, and two that were ignored before the delay was kept.
        assert_eq!(rig.functions_sent(), [3, 3, 3, 3, 3, 3, 3, 6]);
        assert!(rig.noted("--delay"));
    }
}

#[test]
fn a_lost_frame_adds_no_delay_if_the_unit_has_answered_without_one() {
    let mut replies = 0;
    let mut rig = Rig::new(faulty(move |reply| {
        replies += 1;
        if replies == 3 { Vec::new() } else { vec![(ms(0), reply)] }
    }));
    assert_eq!([(); 4].map(|()| rig.read().is_ok()), [true, true, false, true]);
    assert!(!rig.noted("--delay"));
}

#[test]
fn a_read_of_unit_0_or_255_may_be_answered_by_a_device_as_itself() {
    for (asked, named) in [(0, 0), (0, 42), (255, 255), (255, 42)] {
        for echo in [false, true] {
            let mut line = VirtualLine::default();
            line.echo = echo;
            line.transmit(ms(30), &Frame::new(Mode::Rtu, 0, named, &bytes("03 02 0007")).wire(), false);
            let mut rig = Rig::new(line);
            let response = rig.master.request(asked, &Request::read_one(Table::Holding, 9), 2).unwrap();
            assert_eq!(response.encode(), bytes("03 02 0007"));
            assert!(named != 42 || rig.noted("unit 42"));
        }
    }
}

fn wide_count(reply: Vec<u8>) -> Vec<u8> {
    Frame::new(Mode::Rtu, 0, 17, &[&[3, 0], &reply[2..reply.len() - 2]].concat()).wire()
}

#[test]
fn a_byte_count_of_two_bytes_is_read_and_noted() {
    // The last reply is also a request, for 100 registers at address 2.
    for (address, count) in [(107, 3), (107, 1), (108, 1), (109, 1)] {
        let mut rig = Rig::new(altered(wide_count));
        assert_eq!(rig.read_at(address, count).unwrap(), VALUES[usize::from(address - 107)..][..count.into()]);
        assert!(rig.noted("two bytes"));
    }
}

#[test]
fn another_masters_request_is_not_a_reply_with_a_wide_byte_count() {
    let mut line = VirtualLine::default();
    for at in [300, 1100, 1900, 2700] {
        line.transmit(ms(at), &rtu("11 03 0002 0064"), false);
    }
    assert!(Rig::new(line).read_at(109, 1).is_err());
}

#[test]
fn silence_after_an_answer_does_not_blame_the_wiring() {
    let without_06 = Station { mute: true, ..Station::new(17, &format!("functions = [3, 16]\n{METER}")) };
    let mut rig = Rig::new(VirtualLine::with(vec![without_06]));
    let (after_write, after_read) = (hint(rig.write()), hint(rig.read_at(0, 1)));
    assert!(after_write.contains("write-multi"), "{after_write}");
    assert!(!after_write.contains("A and B") && !after_read.contains("A and B"));
}

#[test]
fn a_frame_with_a_good_checksum_is_never_noise() {
    for body in ["11 01 00", "11 03 00", "11 03", "11 41 01 02 03", "11 00 00 00", "05 03 01 07", "11 83"] {
        let failure = Rig::new(altered(move |_| rtu(body))).read().unwrap_err();
        assert_eq!(failure.cause.kind(), crate::failure::Kind::Mismatch, "{body}: {failure}");
    }
}

#[test]
fn too_many_bytes_do_not_suggest_a_smaller_count() {
    assert!(!hint(Rig::new(altered(|_| rtu("11 03 08 4142 4344 4546 4748"))).read_at(107, 1)).contains("smaller"));
}

#[test]
fn an_inverted_reply_says_to_swap_a_and_b() {
    assert_eq!(hint(Rig::new(altered(|reply| reply.iter().map(|byte| !byte).collect())).read()), "swap A and B");
    // 11 03 06 inverted, worked out bit by bit: the receiver starts on the first data bit that is 1.
    assert_eq!(hint(Rig::new(altered(|_| bytes("00 77 7E BE 13 5A FF"))).read()), "swap A and B");
}

#[test]
fn a_second_write_gets_its_delay_too() {
    let mut rig = Rig::new(VirtualLine::with(vec![Station { deaf_for: ms(300), ..Station::new(17, METER) }]));
    rig.master.options_mut().echo = Echo::Off;
    rig.write().and_then(|_| rig.write()).unwrap();
}

#[test]
fn a_reply_that_is_sent_twice_is_not_taken_for_the_next() {
    let mut line = faulty(|reply| vec![(ms(0), reply.clone()), (ms(20), reply)]);
    line.stations[0].turnaround = ms(40);
    let mut rig = Rig::new(line);
    for (address, value) in (107..).zip(VALUES).cycle().take(3) {
        assert_eq!(rig.read_at(address, 1).unwrap(), [value]);
    }
    assert!(rig.noted("two replies"));
}
