use super::*;
use crate::codec::{Request, Table};
use crate::testing::bytes;

fn scan_seeded(seed: u64, fast: bool, latency: u64, echo: bool) -> Scan {
    let (mut line, expected) = seeded_bus(seed, fast);
    (line.latency, line.echo) = (ms(latency), echo);
    let scan = Scan::run(line, &options(fast), false);
    assert_eq!((units(&scan.findings), scan.findings.conflicts.len()), (expected, 0), "seed {seed}");
    scan
}

#[test]
fn the_default_scan_finds_every_kind_of_device_in_40_s() {
    for (seed, (latency, echo)) in (0..12).zip([(0, false), (16, false), (0, true), (16, true)].repeat(3)) {
        let scan = scan_seeded(seed, false, latency, echo);
        assert!(scan.took() <= ms(40_000), "seed {seed}: {:?}", scan.took());
        assert!(latency > 0 || scan.collisions() == 0, "seed {seed}");
    }
}

#[test]
fn the_fast_scan_finds_every_device_without_a_frame_gap() {
    for (seed, (latency, echo)) in (0..24).zip([(0, false), (16, false), (0, true), (16, true)].repeat(6)) {
        assert!(scan_seeded(seed, true, latency, echo).took() <= ms(20_000), "seed {seed}");
    }
}

#[test]
fn a_frame_gap_device_is_found_after_an_absent_unit_and_after_a_slow_one() {
    for (gap, last) in [5, 30, 50].into_iter().flat_map(|gap| [(gap, 5), (gap, 14), (gap, 100)]) {
        let with_gap = |unit| Station { frame_gap: ms(gap), ..Station::new(unit, HOLDING_0) };
        let stations = vec![with_gap(2), station(3, "", 100), with_gap(4), Station::libmodbus(5, HOLDING_0)];
        let scan = Scan::run(VirtualLine::with(stations), &listed(1..=last), false);
        assert_eq!(units(&scan.findings), [2, 3, 4, 5].into(), "{gap} ms, units 1-{last}");
    }
}

#[test]
fn a_server_that_answers_for_other_units_is_listed_once() {
    // pymodbus answers function 17 for every unit. To a read it sends exception 0B, or nothing.
    for sends_0b in [false, true] {
        let other = |unit| {
            let absent = Frame::new(Mode::Rtu, 0, unit, &[0x83, 0x0B]).wire();
            let fault = Box::new(move |reply: Vec<u8>| match reply[1] {
                17 => vec![(ms(0), reply)],
                _ => Vec::from_iter(sends_0b.then(|| (ms(0), absent.clone()))),
            });
            Station { fault, ..station(unit, IDENTIFIED, 5) }
        };
        let stations = (1..=255).map(|unit| if unit == 7 { station(7, IDENTIFIED, 5) } else { other(unit) });
        let scan = Scan::run(VirtualLine::with(stations.collect()), &listed(1..=30), false);
        assert_eq!((units(&scan.findings), scan.findings.count()), ([7].into(), 1));
        assert!(scan.took() < ms(8000), "{:?}", scan.took());
    }
}

#[test]
fn a_slow_libmodbus_server_is_found() {
    for turnaround in (10..=100).step_by(3) {
        // What libmodbus 3.1.6 sends for function 17.
        let id = Frame::new(Mode::Rtu, 0, 5, b"\x11\x0A\xB4\xFFLMB3.1.6").wire();
        let fault = Box::new(move |reply: Vec<u8>| vec![(ms(0), if reply[1] == 17 { id.clone() } else { reply })]);
        let server = Station { turnaround: ms(turnaround), fault, ..Station::libmodbus(5, IDENTIFIED) };
        let scan = Scan::run(VirtualLine::with(vec![server]), &listed(1..=12), false);
        assert_eq!(units(&scan.findings), [5].into(), "{turnaround} ms");
    }
}

#[test]
fn echo_and_noise_invent_no_device() {
    for (fast, seed) in [false, true].into_iter().flat_map(|fast| (0..4).map(move |seed| (fast, seed))) {
        let (mut line, mut random) = (VirtualLine::default(), fastrand::Rng::with_seed(seed));
        line.echo = seed % 2 == 0;
        for burst in 0..100 {
            let noise: Vec<u8> = (0..random.usize(1..12)).map(|_| random.u8(..)).collect();
            line.transmit(ms(burst * 400 + random.u64(..300)), &noise, false);
        }
        let (findings, _) = scan(line, fast);
        assert_eq!(findings.count(), 0, "seed {seed}: {findings:?}");
    }
}

#[test]
fn a_late_reply_is_credited_to_its_own_unit() {
    for turnaround in [125, 135, 150, 200] {
        let (findings, _) = scan(VirtualLine::with(vec![station(5, HOLDING_0, turnaround)]), false);
        assert_eq!((units(&findings), findings.conflicts.len()), ([5].into(), 0), "{turnaround} ms");
    }
}

#[test]
fn two_devices_on_one_address_are_a_conflict() {
    let other = r#"point = [{ name = "x", address = 0, example = 7 }]"#;
    for (fast, second) in [false, true].into_iter().flat_map(|fast| [5, 7, 10, 40, 90].map(|second| (fast, second))) {
        let stations = vec![station(9, HOLDING_0, 5), station(9, other, second), station(20, HOLDING_0, 5)];
        let (findings, _) = scan(VirtualLine::with(stations), fast);
        assert_eq!((units(&findings), findings.conflicts), ([20].into(), [9].into()), "fast {fast}, {second} ms");
    }
}

#[test]
fn a_conflict_is_seen_among_slow_devices() {
    for (second, mute) in [50, 60, 75, 90, 99].into_iter().flat_map(|second| [(second, false), (second, true)]) {
        let twin = Station { mute, ..station(90, HOLDING_0, second) };
        let stations = vec![station(90, "", 45), twin, station(150, "", 55), station(200, "", 80)];
        let (findings, _) = scan(VirtualLine::with(stations), true);
        assert_eq!((units(&findings), findings.conflicts), ([150, 200].into(), [90].into()), "{second} ms");
    }
}

#[test]
fn a_bad_reply_from_one_device_is_not_a_conflict() {
    for reply in ["09 90 02 00 00", "09 03 02 0001 0000", "09 03 02 0001 AABBCC", "45 52 52 4F 52 0D 0A"] {
        let faulty = Station { fault: Box::new(move |_| vec![(ms(0), bytes(reply))]), ..station(9, HOLDING_0, 5) };
        let (findings, _) = scan(VirtualLine::with(vec![faulty]), false);
        assert_eq!((findings.count(), findings.garbled), (0, [(9, bytes(reply))].into()), "{reply}");
    }
    let faults: [fn(Vec<u8>) -> Vec<u8>; 4] = [
        |reply| reply[1..].to_vec(),
        |reply| [&[reply[0] | 0xC0], &reply[1..]].concat(),
        |reply| [&[0xFF], &reply[..reply.len() - 2], &[0x12, 0x34]].concat(),
        |reply| [&reply[..reply.len() - 2], &[0x12, 0x34, 0]].concat(),
    ];
    for fault in faults {
        let faulty = Station { fault: Box::new(move |reply| vec![(ms(0), fault(reply))]), ..station(9, HOLDING_0, 5) };
        let (findings, _) = scan(VirtualLine::with(vec![faulty]), false);
        assert_eq!((findings.count(), findings.garbled.len()), (0, 1));
    }
}

#[test]
fn a_device_with_a_byte_count_of_two_bytes_is_found() {
    for fast in [false, true] {
        let fault = Box::new(|_| vec![(ms(0), Frame::new(Mode::Rtu, 0, 9, &bytes("03 0002 0001")).wire())]);
        let (findings, _) = scan(VirtualLine::with(vec![Station { fault, ..station(9, HOLDING_0, 5) }]), fast);
        assert_eq!(units(&findings), [9].into());
    }
}

#[test]
fn the_reserved_units_are_tried_only_when_no_other_answers() {
    for fast in [false, true] {
        let (findings, _) = scan(VirtualLine::with(vec![station(255, HOLDING_0, 5)]), fast);
        assert_eq!(units(&findings), [255].into());
        let (findings, _) = scan(VirtualLine::with(vec![station(250, HOLDING_0, 5), station(3, HOLDING_0, 5)]), fast);
        assert_eq!(units(&findings), [3].into());
    }
}

#[test]
fn a_unit_that_is_only_overheard_is_named() {
    let mut line = VirtualLine::default();
    line.transmit(ms(1500), &Frame::new(Mode::Rtu, 0, 201, &[3, 2, 0, 1]).wire(), false);
    let (findings, _) = scan(line, false);
    assert_eq!((findings.count(), findings.overheard), (0, [201].into()));
}

#[test]
fn a_scan_leaves_libmodbus_ready_for_the_next_command() {
    let (_, rig) = scan(VirtualLine::with(vec![Station::libmodbus(3, HOLDING_0), station(246, "", 5)]), true);
    rig.next_command().master.request(3, &Request::read_one(Table::Holding, 0), 2).unwrap();
}
