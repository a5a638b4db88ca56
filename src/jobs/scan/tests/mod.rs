//! Scans of seeded buses on a virtual clock.

mod figures;
mod gateways;
mod other_master;
mod search;
mod units;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Duration;

use super::*;
use crate::codec::{Frame, Mode};
use crate::exchange::tests::Rig;
use crate::failure::Result;
use crate::jobs::unwatched::Unwatched;
use crate::settings::{Parity, PartialSettings};
use crate::sim::virtual_line::{Firmware, Station, VirtualLine, ms};

const HOLDING_0: &str = r#"point = [{ name = "x", address = 0 }]"#;
const IDENTIFIED: &str = "identification.server_id = 167\npoint = [{ name = \"x\", address = 0 }]";

fn station(unit: u8, points: &str, turnaround: u64) -> Station {
    Station { turnaround: ms(turnaround), ..Station::new(unit, points) }
}

fn given(baud: u32, parity: Parity, mode: Mode) -> PartialSettings {
    PartialSettings { baud: Some(baud), parity: Some(parity), mode: Some(mode), ..PartialSettings::default() }
}

fn rtu(baud: u32, parity: Parity) -> Settings {
    given(baud, parity, Mode::Rtu).settings().unwrap()
}

/// A libmodbus server, a one-buffer device, and two others that answer within 100 ms with data or an exception.
/// Except for `--fast`, one of those two has a frame gap of 5 to 50 ms.
fn seeded_bus(seed: u64, fast: bool) -> (VirtualLine, BTreeSet<u8>) {
    let mut random = fastrand::Rng::with_seed(seed);
    // Neighbours are the hard case, so every second bus has its units close together.
    let mut units = random.choose_multiple(1..=if seed.is_multiple_of(2) { 247 } else { 12 }, 4);
    random.shuffle(&mut units);
    let station = |(index, &unit): (usize, &u8)| {
        let kind = random.usize(..4);
        let plain = Station { mute: kind == 3, ..Station::new(unit, [IDENTIFIED, HOLDING_0, "", HOLDING_0][kind]) };
        let mut between = |least: u64, most: u64| Duration::from_micros(random.u64(least * 1000..=most * 1000));
        let (quick, any, frame_gap) = (between(2, 15), between(2, 100), between(5, 50));
        match index {
            0 => Station::libmodbus(unit, IDENTIFIED),
            1 => Station { firmware: Firmware::OneBuffer, turnaround: if fast { quick } else { any }, ..plain },
            2 if !fast => Station { turnaround: any, frame_gap, ..plain },
            _ => Station { turnaround: any, ..plain },
        }
    };
    (VirtualLine::with(units.iter().enumerate().map(station).collect()), units.into_iter().collect())
}

fn options(fast: bool) -> Options<'static> {
    Options { fast, ..Options::all_units(&[]) }
}

fn listed(units: impl IntoIterator<Item = u8>) -> Options<'static> {
    Options::new(units.into_iter().collect(), &[])
}

/// When each unit was reported, without the time spent on recognition until then.
struct Stopwatch {
    line: Rc<RefCell<VirtualLine>>,
    recognition: Duration,
    times: Vec<(u8, Duration)>,
}

impl Progress for Stopwatch {
    fn begin(&mut self, _: &str, _: usize) {}
    fn rename(&mut self, _: &str) {}
    fn step(&mut self) {}

    fn found(&mut self, device: &FoundDevice) {
        // With no profiles, recognition starts with the last function 17 request.
        let line = self.line.borrow();
        let sent = line.bursts.iter().rev().filter(|burst| burst.from_host);
        let first = sent.take_while(|burst| burst.bytes[0] == device.unit).find(|burst| burst.bytes[1] == 17);
        self.recognition += first.map_or(Duration::ZERO, |first| line.now - first.start);
        self.times.push((device.unit, line.now - self.recognition));
    }
}

struct Scan {
    result: Result<()>,
    findings: Findings<'static>,
    rig: Rig,
    watch: Stopwatch,
}

impl Scan {
    fn run(line: VirtualLine, options: &Options<'static>, auto: bool) -> Self {
        let (mut rig, mut findings) = (Rig::new(line), Findings::default());
        rig.master.options_mut().timeout = TIMEOUT;
        let mut watch = Stopwatch { line: rig.line.clone(), recognition: Duration::ZERO, times: Vec::new() };
        let result = if auto {
            find_at_any_settings(&mut rig.master, PartialSettings::default(), options, &mut findings, &mut watch)
        } else {
            find_units(&mut rig.master, options, &mut findings, &mut watch)
        };
        let is_read = |bytes: &[u8]| bytes[0] == b':' || [3, 17, 43].contains(&bytes[1]);
        assert!(rig.line.borrow().sent().iter().all(|burst| is_read(&burst.bytes)), "only reads are sent");
        Self { result, findings, rig, watch }
    }

    /// Without recognition.
    fn took(&self) -> Duration {
        self.rig.master.now() - self.watch.recognition
    }

    fn found(&self) -> Vec<(u8, Settings)> {
        self.findings.devices.iter().map(|device| (device.unit, device.settings)).collect()
    }

    fn collisions(&self) -> usize {
        self.rig.line.borrow().collisions
    }
}

fn scan(line: VirtualLine, fast: bool) -> (Findings<'static>, Rig) {
    let Scan { result, findings, rig, .. } = Scan::run(line, &options(fast), false);
    result.unwrap();
    (findings, rig)
}

fn units(findings: &Findings) -> BTreeSet<u8> {
    findings.devices.iter().map(|device| device.unit).collect()
}

/// Searches with `--auto --first`, and checks the result.
fn search_station(station: Station, options: Options<'static>) -> Scan {
    let expected = (station.device.unit(), station.settings);
    let scan = Scan::run(VirtualLine::with(vec![station]), &Options { first: true, ..options }, true);
    assert!(scan.result.is_ok(), "{:?}", scan.result);
    assert_eq!(scan.found(), [expected]);
    scan
}

/// Any unit, at one of the twelve main settings.
fn seeded_place(seed: u64) -> (u8, Settings, fastrand::Rng) {
    let mut random = fastrand::Rng::with_seed(seed);
    let baud = [4800, 9600, 19200, 38400, 57600, 115200][seed as usize % 6];
    (random.u8(1..=247), rtu(baud, [Parity::None, Parity::Even][seed as usize / 6 % 2]), random)
}
