//! Scans of seeded buses on a virtual clock.

use std::collections::BTreeSet;
use std::time::Duration;

use super::*;
use crate::codec::{Frame, Mode, Table};
use crate::exchange::tests::Rig;
use crate::settings::{Parity, PartialSettings};
use crate::sim::virtual_line::{Firmware, Station, VirtualLine, ms};
use crate::testing::bytes;

const HOLDING_0: &str = r#"point = [{ name = "x", address = 0 }]"#;
const IDENTIFIED: &str = "identification.server_id = 167\npoint = [{ name = \"x\", address = 0 }]";

/// A second for each of four devices.
const RECOGNITION: u64 = 4000;

struct Unwatched;

impl Progress for Unwatched {
    fn begin(&mut self, _: &str, _: usize) {}
    fn rename(&mut self, _: &str) {}
    fn step(&mut self) {}
    fn found(&mut self, _: &Device) {}
}

fn station(unit: u8, points: &str, turnaround: u64) -> Station {
    Station { turnaround: ms(turnaround), ..Station::new(unit, points) }
}

/// Four devices that answer within 2 to 100 ms: with data, with an exception, or only to a read; libmodbus servers;
/// and devices with one buffer, which answer within `one_buffer` ms.
fn seeded_bus(seed: u64, one_buffer: u64) -> (VirtualLine, BTreeSet<u8>) {
    let mut chance = fastrand::Rng::with_seed(seed);
    // Neighbours are the hard case, so every other bus has its units close together.
    let units = BTreeSet::from_iter(chance.choose_multiple(1..=if seed.is_multiple_of(2) { 247 } else { 12 }, 4));
    let station = |&unit: &u8| {
        let kind = chance.usize(..4);
        let plain = Station { mute: kind == 3, ..Station::new(unit, [IDENTIFIED, HOLDING_0, "", HOLDING_0][kind]) };
        let mut within = |most: u64| Duration::from_micros(chance.u64(2_000..=most * 1000));
        let (quick, any) = (within(one_buffer), within(100));
        match chance.usize(..6) {
            0 => Station::libmodbus(unit, IDENTIFIED),
            1 => Station { firmware: Firmware::OneBuffer, turnaround: quick, ..plain },
            _ => Station { turnaround: any, ..plain },
        }
    };
    (VirtualLine::with(units.iter().map(station).collect()), units)
}

fn options(fast: bool) -> Options<'static> {
    let mut units: Vec<u8> = (1..=247).collect();
    likely_first(&mut units);
    Options {
        units,
        spare_units: (248..=255).collect(),
        probe: Request::read_one(Table::Holding, 0),
        fast,
        first: false,
        profiles: &[],
    }
}

fn rig(line: VirtualLine) -> Rig {
    let mut rig = Rig::new(line);
    rig.master.options_mut().timeout = ms(100);
    rig
}

fn scan(line: VirtualLine, fast: bool) -> (Findings<'static>, Rig) {
    let (mut rig, options, mut findings) = (rig(line), options(fast), Findings::default());
    Scanner::new(&mut rig.master, &options, &mut findings, &mut Unwatched).scan().unwrap();
    assert!(rig.line.borrow().sent().iter().all(|burst| [3, 17, 43].contains(&burst.bytes[1])), "only reads are sent");
    (findings, rig)
}

fn units(findings: &Findings) -> BTreeSet<u8> {
    findings.devices.iter().map(|device| device.unit).collect()
}

/// The median time over the seeds, each of which must be scanned exactly.
fn scan_seeded(seeds: u64, fast: bool, latency: u64, echo: bool) -> Duration {
    let mut times: Vec<Duration> = (0..seeds)
        .map(|seed| {
            let (mut line, expected) = seeded_bus(seed, if fast { 15 } else { 100 });
            (line.latency, line.echo) = (ms(latency), echo);
            let (findings, rig) = scan(line, fast);
            assert_eq!((units(&findings), findings.conflicts.len()), (expected, 0), "seed {seed}");
            assert!(fast || rig.line.borrow().collisions == 0, "seed {seed}");
            rig.master.now()
        })
        .collect();
    times.sort();
    times[times.len() / 2]
}

#[test]
fn the_default_scan_finds_every_device_without_a_collision() {
    for (latency, echo) in [(0, false), (16, false), (0, true), (16, true)] {
        assert!(scan_seeded(6, false, latency, echo) <= ms(38_000 + RECOGNITION));
    }
}

#[test]
fn the_fast_scan_finds_every_device() {
    assert!(scan_seeded(50, true, 0, false) <= ms(17_000 + RECOGNITION));
}

#[test]
fn the_fast_scan_finds_every_device_through_usb_batching() {
    assert!(scan_seeded(50, true, 16, false) <= ms(17_000 + RECOGNITION));
}

#[test]
fn the_fast_scan_finds_every_device_through_an_echo() {
    for latency in [0, 16] {
        assert!(scan_seeded(10, true, latency, true) <= ms(17_000 + RECOGNITION));
    }
}

#[test]
fn echo_and_noise_invent_no_device() {
    for (fast, seed) in [false, true].into_iter().flat_map(|fast| (0..4).map(move |seed| (fast, seed))) {
        let (mut line, mut chance) = (VirtualLine::default(), fastrand::Rng::with_seed(seed));
        line.echo = seed % 2 == 0;
        for burst in 0..100 {
            let noise: Vec<u8> = (0..chance.usize(1..12)).map(|_| chance.u8(..)).collect();
            line.transmit(ms(burst * 400 + chance.u64(..300)), &noise, false);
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
fn one_devices_bad_reply_is_no_conflict() {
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
    line.transmit(ms(50), &Frame::new(Mode::Rtu, 0, 201, &[3, 2, 0, 1]).wire(), false);
    let (findings, _) = scan(line, false);
    assert_eq!((findings.count(), findings.overheard), (0, [201].into()));
}

#[test]
fn a_scan_leaves_libmodbus_ready_for_the_next_command() {
    let (_, rig) = scan(VirtualLine::with(vec![Station::libmodbus(3, HOLDING_0), station(246, "", 5)]), true);
    rig.next_command().master.request(3, &Request::read_one(Table::Holding, 0), 2).unwrap();
}

fn search_for(unit: u8, given: PartialSettings, options: Options) -> Duration {
    search_station(Station { settings: given.settings().unwrap(), ..station(unit, HOLDING_0, 20) }, options)
        .master
        .now()
}

fn search_station(station: Station, options: Options) -> Rig {
    let (unit, settings) = (station.device.unit(), station.settings);
    let mut rig = rig(VirtualLine::with(vec![station]));
    let mut findings = Findings::default();
    search(
        &mut rig.master,
        PartialSettings::default(),
        &Options { first: true, ..options },
        &mut findings,
        &mut Unwatched,
    )
    .unwrap();
    let found: Vec<_> = findings.devices.iter().map(|device| (device.unit, device.settings)).collect();
    assert_eq!(found, [(unit, settings)]);
    rig
}

fn given(baud: u32, parity: Parity, mode: Mode) -> PartialSettings {
    PartialSettings { baud: Some(baud), parity: Some(parity), mode: Some(mode), ..PartialSettings::default() }
}

#[test]
fn likely_settings_are_found_soon() {
    assert!(search_for(1, given(38400, Parity::Odd, Mode::Rtu), options(false)) <= ms(10_000));
    let only_17 = Options { units: vec![17], spare_units: Vec::new(), ..options(false) };
    assert!(search_for(17, given(4800, Parity::Even, Mode::Ascii), only_17) <= ms(15_000));
    assert!(search_for(57, given(19200, Parity::Even, Mode::Rtu), options(true)) <= ms(30_000));
}

#[test]
fn libmodbus_is_found_after_the_garbage_of_other_settings() {
    for (unit, baud, fast) in [(1, 19200, false), (1, 115200, true), (7, 38400, false), (57, 19200, true)] {
        let settings = given(baud, Parity::None, Mode::Rtu).settings().unwrap();
        let rig = search_station(Station { settings, ..Station::libmodbus(unit, HOLDING_0) }, options(fast));
        assert!(rig.master.now() < ms(60_000));
    }
}

#[test]
fn a_device_that_restarts_when_the_port_opens_is_found_and_the_delay_named() {
    let rig = search_station(Station { ready_at: ms(1600), ..station(1, HOLDING_0, 5) }, options(false));
    assert!(rig.noted("--delay"));
}

#[test]
fn every_setting_of_the_kd7_is_found() {
    use {Mode::*, Parity::*};
    let formats = [(Rtu, 8, None, 1), (Rtu, 8, None, 2), (Rtu, 8, Even, 1), (Rtu, 8, Odd, 1)];
    let ascii_formats = [(Ascii, 8, None, 1), (Ascii, 7, None, 2), (Ascii, 7, Even, 1), (Ascii, 7, Odd, 1)];
    for baud in [300, 600, 1200, 2400, 4800, 9600, 14400, 19200, 28800, 38400, 57600, 115200] {
        for (mode, data_bits, parity, stop_bits) in formats.into_iter().chain(ascii_formats) {
            let given =
                PartialSettings { data_bits: Some(data_bits), stop_bits: Some(stop_bits), ..given(baud, parity, mode) };
            search_for(17, given, Options { units: vec![17], spare_units: Vec::new(), ..options(false) });
        }
    }
}
