//! Seeded buses with planted faults, on the virtual clock.

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;

use super::{Progress, Reads, Tester};
use crate::check::{Cause, Diagnosis, Log, analyse};
use crate::codec::{Frame, Mode, Request, Table};
use crate::exchange::tests::Rig;
use crate::settings::{Parity, PartialSettings, Settings};
use crate::sim::virtual_line::{Station, VirtualLine, ms};

pub type Faults = BTreeSet<(Cause, Option<u8>)>;

struct NoProgress;

impl Progress for NoProgress {
    fn update(&mut self, _: &str, _: f64, _: &Log) {}
}

pub struct Run {
    pub rig: Rig,
    pub log: Log,
    pub diagnosis: Diagnosis,
}

impl Run {
    pub fn new(line: VirtualLine, units: &[u8], seconds: u64) -> Self {
        Self::with_reads(line, &units.iter().map(|&unit| (unit, Reads::unknown())).collect::<Vec<_>>(), seconds)
    }

    pub fn with_reads(line: VirtualLine, units: &[(u8, Reads)], seconds: u64) -> Self {
        let (mut rig, mut progress) = (Rig::new(line), NoProgress);
        let mut tester = Tester::new(&mut rig.master, Duration::from_secs(seconds), &mut progress);
        tester.run(units).unwrap();
        let log = tester.log;
        Self { rig, diagnosis: analyse(&log), log }
    }

    pub fn found(&self) -> Faults {
        self.diagnosis.findings.iter().map(|finding| (finding.cause, finding.unit)).collect()
    }
}

pub fn station(unit: u8, table: Table, count: usize) -> Station {
    Station::new(unit, &format!("point = [{{ name = 'p{{n}}', table = '{table}', address = 0, repeat = {count} }}]"))
}

/// Adds a fault to those that the station has. `change` gets the time, and the delay and bytes of the reply.
pub fn add_fault(
    station: &mut Station,
    seed: u64,
    change: impl Fn(&mut Rng, f64, &mut Duration, &mut Vec<u8>) + 'static,
) {
    let (mut random, asked_at) = (Rng::with_seed(seed), station.asked_at.clone());
    let mut earlier = std::mem::replace(&mut station.fault, Box::new(|_| Vec::new()));
    station.fault = Box::new(move |reply| {
        let mut pieces = earlier(reply);
        pieces.iter_mut().for_each(|(delay, bytes)| change(&mut random, asked_at.get().as_secs_f64(), delay, bytes));
        pieces.retain(|(_, bytes)| !bytes.is_empty());
        pieces
    });
}

pub fn lose(station: &mut Station, seed: u64, chance: f64) {
    add_fault(station, seed, move |random, _, _, bytes| {
        bytes.truncate(if random.f64() < chance { 0 } else { usize::MAX })
    });
}

/// Flips a bit, with a `chance` that depends on the length.
pub fn damage(station: &mut Station, seed: u64, chance: impl Fn(usize) -> f64 + 'static) {
    add_fault(station, seed, move |random, _, _, bytes| {
        if random.f64() < chance(bytes.len()) {
            let at = random.usize(..bytes.len());
            bytes[at] ^= 1 << random.u8(..5);
        }
    });
}

pub struct Bus {
    pub line: VirtualLine,
    pub units: Vec<u8>,
    pub faults: Faults,
    random: Rng,
}

impl Bus {
    /// Two to eight units of several kinds, with `seed % 4` faults.
    pub fn seeded(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let baud = random.choice([4800, 9600, 9600, 9600, 19200, 19200, 38400, 115200]);
        let mode = Some(if random.u8(..8) == 0 { Mode::Ascii } else { Mode::Rtu });
        let parity = random.choice([Parity::None, Parity::Even]);
        let settings = PartialSettings { baud, mode, parity, ..PartialSettings::default() }.settings().unwrap();
        let wanted = (seed % 4) as usize;
        let (count, mut units) = (random.usize(wanted + 2..=8), BTreeSet::new());
        while units.len() < count {
            units.insert(random.u8(1..=247));
        }
        let mut line = VirtualLine::default();
        (line.settings, line.echo, line.latency) =
            (Some(settings), random.bool(), ms(random.choice([0, 1, 16]).unwrap()));
        let mut bus = Self { line, units: units.into_iter().collect(), faults: Faults::new(), random };
        for unit in bus.units.clone() {
            let kinds = [
                (Table::Holding, 125),
                (Table::Holding, 60),
                (Table::Input, 100),
                (Table::Holding, 3),
                (Table::Coil, 16),
            ];
            let (table, count) = bus.random.choice(kinds).unwrap();
            let (turnaround, mute) = (ms(bus.random.choice([2, 5, 8, 15, 30, 60]).unwrap()), bus.random.u8(..6) == 0);
            let mut station = Station { settings, turnaround, mute, ..station(unit, table, count) };
            let jitter = bus.random.u64(..15);
            add_fault(&mut station, bus.random.u64(..), move |random, _, delay, _| *delay += ms(random.u64(..=jitter)));
            bus.line.stations.push(station);
        }
        while bus.faults.len() < wanted {
            bus.plant(wanted == 1);
        }
        bus
    }

    /// Each unit gets at most one fault of its own. Another master ends the test, so it is planted only alone.
    fn plant(&mut self, is_alone: bool) {
        use Cause::*;
        let causes = [
            Absent,
            OtherSettings,
            Conflict,
            LosesRequests,
            NeedsPause,
            LongReplies,
            DamagedReplies,
            Slow,
            Noise,
            Periodic,
            OtherMaster,
        ];
        let (random, settings) = (&mut self.random, self.line.settings());
        let (cause, index, seed) = (random.choice(causes).unwrap(), random.usize(..self.units.len()), random.u64(..));
        let unit = Some(self.units[index]).filter(|_| !matches!(cause, Noise | Periodic | OtherMaster));
        if self.faults.iter().any(|fault| if unit.is_some() { fault.1 == unit } else { fault.0 == cause })
            || (cause == OtherMaster && !is_alone)
        {
            return;
        }
        let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
        let (stations, number) = (&mut self.line.stations, self.units[index]);
        let one = &mut stations[index];
        match cause {
            Absent => one.device = station(0, Table::Holding, 1).device,
            OtherSettings => {
                let bauds: Vec<u32> =
                    [9600, 19200, 38400, 115200].into_iter().filter(|&baud| baud != settings.baud).collect();
                let parity = if settings.parity == Parity::None { Parity::Even } else { Parity::None };
                one.mute = false;
                one.settings = if between(0.0, 1.0) < 0.3 {
                    Settings { parity, ..settings }
                } else {
                    Settings { baud: bauds[between(0.0, 3.0) as usize], ..settings }
                };
            }
            Conflict => {
                let turnaround = Duration::from_secs_f64(between(0.002, 0.06));
                one.mute = false;
                stations.push(Station { settings, turnaround, ..station(number, Table::Holding, 100) });
            }
            LosesRequests => lose(one, seed, between(0.05, 0.3)),
            // A frame gap must exceed what the line gives anyway. Otherwise it is not a fault.
            NeedsPause if between(0.0, 1.0) < 0.7 => {
                one.frame_gap = settings.silence() + self.line.latency + Duration::from_secs_f64(between(0.005, 0.04))
            }
            NeedsPause => {
                one.deaf_for =
                    settings.wire_time(settings.mode.wire_len(14)) + Duration::from_secs_f64(between(0.06, 0.2))
            }
            LongReplies => {
                let (longest, chance) = (settings.mode.wire_len(between(20.0, 90.0) as usize), between(0.3, 0.9));
                one.device = station(number, Table::Holding, 125).device;
                damage(one, seed, move |length| if length > longest { chance } else { 0.0 });
            }
            DamagedReplies => {
                let chance = between(0.1, 0.4);
                damage(one, seed, move |_| chance);
            }
            Slow => {
                let (chance, extra) =
                    (between(0.05, 0.2), 4 * one.turnaround + Duration::from_secs_f64(between(0.15, 0.6)));
                add_fault(one, seed, move |random, _, delay, _| {
                    *delay += if random.f64() < chance { extra } else { ms(0) }
                });
            }
            Noise => {
                let (per_byte, per_reply) =
                    if between(0.0, 1.0) < 0.6 { (between(0.001, 0.004), 0.0) } else { (0.0, between(0.03, 0.12)) };
                for (one, offset) in stations.iter_mut().zip(0..) {
                    damage(one, seed ^ offset, move |length| per_reply + per_byte * length as f64);
                }
            }
            Periodic => {
                let (period, lasting, phase) = (between(2.0, 6.0), between(0.25, 0.7), between(0.0, 2.0));
                for one in stations {
                    add_fault(one, seed, move |_, time, _, bytes| {
                        bytes.truncate(if (time + phase) % period < lasting { 0 } else { usize::MAX })
                    });
                }
            }
            _ => {
                let (period, phase) = (between(0.2, 3.0), between(0.0, 1.0));
                let request = Frame::new(settings.mode, 0, number, &Request::read_one(Table::Holding, 0).encode());
                for cycle in 0..(60.0 / period) as u32 {
                    self.line.ask(Duration::from_secs_f64((f64::from(cycle) + phase) * period), &request.wire());
                }
            }
        }
        self.faults.insert((cause, unit));
    }
}
