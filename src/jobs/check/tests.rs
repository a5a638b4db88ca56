use std::collections::BTreeMap;
use std::ops::Range;

use super::Reads;
use super::buses::{Bus, Faults, Run, add_fault, damage, lose, station};
use crate::check::Cause;
use crate::codec::{Frame, Mode, Request, Table};
use crate::sim::virtual_line::{Station, VirtualLine, ms};
use crate::testing::profile;

#[derive(Debug, Default)]
struct Score {
    /// Named and planted faults, by cause.
    causes: BTreeMap<Cause, (usize, usize)>,
    healthy: usize,
    healthy_with_findings: usize,
    /// Findings on faulty buses that match no planted fault.
    extra: usize,
    longest_seconds: f64,
}

impl Score {
    /// A result that takes more than a minute does not count.
    fn of(seeds: Range<u64>) -> Self {
        let mut score = Self::default();
        for seed in seeds {
            let Bus { line, units, faults, .. } = Bus::seeded(seed);
            let settings = line.settings();
            let run = Run::new(line, &units, 57);
            let (found, seconds) = (run.found(), run.rig.master.now().as_secs_f64());
            if found != faults || seconds > 60.0 {
                println!(
                    "seed {seed}, {settings}, {} units, {seconds:.0} s: planted {faults:?}, found {found:?}",
                    units.len()
                );
                if std::env::var_os("MBDIAG_EXPLAIN").is_some() {
                    run.diagnosis.findings.iter().for_each(|finding| println!("    {}", finding.message));
                    run.diagnosis.notes.iter().for_each(|note| println!("    {note}"));
                }
            }
            for fault in &faults {
                let (named, planted) = score.causes.entry(fault.0).or_default();
                (*named, *planted) = (*named + usize::from(found.contains(fault) && seconds <= 60.0), *planted + 1);
            }
            score.healthy += usize::from(faults.is_empty());
            score.healthy_with_findings += usize::from(faults.is_empty() && !found.is_empty());
            score.extra += if faults.is_empty() { 0 } else { found.difference(&faults).count() };
            score.longest_seconds = score.longest_seconds.max(seconds);
        }
        score
    }

    fn named_and_planted(&self) -> (usize, usize) {
        self.causes.values().fold((0, 0), |sum, (named, planted)| (sum.0 + named, sum.1 + planted))
    }
}

/// `cargo test --bin mbdiag check_benchmark -- --ignored --nocapture`. `MBDIAG_SEED` selects other buses.
#[test]
#[ignore = "a benchmark"]
fn check_benchmark() {
    let first = std::env::var("MBDIAG_SEED").map_or(0, |seed| seed.parse().unwrap());
    let score = Score::of(first..first + 200);
    let (named, planted) = score.named_and_planted();
    println!("named {named} of {planted} faults\n{score:?}");
    assert!(named * 100 >= planted * 95 && score.healthy_with_findings * 100 <= score.healthy);
}

#[test]
fn a_sample_of_the_benchmark_names_its_faults() {
    let score = Score::of(0..6);
    let (named, planted) = score.named_and_planted();
    assert!(named + 1 >= planted && score.healthy_with_findings == 0 && score.extra <= 1, "{score:?}");
}

fn three_units(change: impl FnOnce(&mut Vec<Station>)) -> Run {
    let mut stations = (1..=3).map(|unit| station(unit, Table::Holding, 100)).collect();
    change(&mut stations);
    Run::new(VirtualLine::with(stations), &[1, 2, 3], 30)
}

fn requests(run: &Run) -> Vec<(u8, Request)> {
    let frame = |bytes: &[u8]| Frame::from_wire(Mode::Rtu, bytes).unwrap();
    let sent = run.rig.line.borrow().sent();
    sent.iter()
        .map(|burst| frame(&burst.bytes))
        .map(|frame| (frame.unit(), Request::parse(frame.pdu()).unwrap()))
        .collect()
}

#[test]
fn every_lost_request_is_counted() {
    let count = std::rc::Rc::new(std::cell::Cell::new(0));
    let counter = count.clone();
    let run = three_units(|stations| {
        add_fault(&mut stations[1], 1, move |random, _, _, bytes| {
            if bytes[1] == 3 && random.f64() < 0.1 {
                counter.set(counter.get() + 1);
                bytes.clear();
            }
        });
    });
    assert_eq!(run.found(), Faults::from([(Cause::LosesRequests, Some(2))]));
    assert_eq!(run.log.units[&2].lost, count.get());
}

#[test]
fn the_advised_delay_is_tested_and_is_the_shortest_that_works() {
    let run = three_units(|stations| stations[2].frame_gap = ms(30));
    assert_eq!(run.found(), Faults::from([(Cause::NeedsPause, Some(3))]));
    assert!(run.diagnosis.findings[0].hint.contains("with `--delay 35ms`, 0 of "), "{:?}", run.diagnosis);
    assert_eq!(run.diagnosis.advice.options(), "--timeout 100ms --delay 35ms");
}

#[test]
fn the_advised_read_size_is_below_the_length_that_fails() {
    let run = three_units(|stations| damage(&mut stations[0], 1, |length| if length > 45 { 0.6 } else { 0.0 }));
    assert_eq!(run.found(), Faults::from([(Cause::LongReplies, Some(1))]));
    assert!(run.diagnosis.advice.max_registers.is_some_and(|count| (8..=20).contains(&count)), "{:?}", run.diagnosis);
}

#[test]
fn a_reply_after_the_timeout_is_late_and_not_lost() {
    let run = three_units(|stations| {
        add_fault(&mut stations[0], 3, |random, _, delay, _| *delay = ms(if random.f64() < 0.1 { 1500 } else { 0 }));
    });
    assert_eq!(run.found(), Faults::from([(Cause::Slow, Some(1))]));
    assert!(run.log.units[&1].late >= 3 && run.diagnosis.advice.timeout > Some(ms(1500)));
}

#[test]
fn a_libmodbus_server_is_not_blamed_for_its_neighbours_losses() {
    let run = three_units(|stations| {
        stations[0] = Station::libmodbus(1, "point = [{ name = 'p{n}', address = 0, repeat = 50 }]");
        lose(&mut stations[1], 1, 0.2);
    });
    assert_eq!(run.found(), Faults::from([(Cause::LosesRequests, Some(2))]), "{:?}", run.diagnosis);
}

#[test]
fn seven_outages_are_periodic_whatever_their_phase() {
    for phase in 0..8 {
        let run = three_units(|stations| {
            for station in stations {
                add_fault(station, 0, move |_, time, _, bytes| {
                    bytes.truncate(if (time + f64::from(phase) / 2.0) % 4.0 < 0.5 { 0 } else { usize::MAX });
                });
            }
        });
        assert_eq!(run.found(), Faults::from([(Cause::Periodic, None)]), "{phase}: {:?}", run.diagnosis);
    }
}

#[test]
fn nothing_is_sent_beside_another_master() {
    let mut line = VirtualLine::with(vec![station(1, Table::Holding, 10)]);
    line.ask(ms(900), &Frame::new(Mode::Rtu, 0, 1, &Request::read_one(Table::Holding, 0).encode()).wire());
    let run = Run::new(line, &[1], 30);
    assert_eq!(run.found(), Faults::from([(Cause::OtherMaster, None)]));
    assert_eq!(requests(&run), []);
}

#[test]
fn a_profile_is_read_only_at_its_points_and_never_across_a_multiple_of_256() {
    let points = "point = [{ name = 'f{n}', address = 240, type = 'f32', repeat = 30 }, { name = 'x', address = 320 }]";
    let reads = Reads::of_profile(&profile(points)).unwrap();
    let run = Run::with_reads(VirtualLine::with(vec![Station::new(7, points)]), &[(7, reads)], 5);
    let mut counts = std::collections::BTreeSet::new();
    for (unit, request) in requests(&run) {
        let Request::Read { address, count, .. } = request else { panic!("{request:?}") };
        assert!(unit == 7 && address == 256 && count % 2 == 0 && count <= 44, "{request:?}");
        counts.insert(count);
    }
    assert!(counts.len() > 4 && run.found().is_empty() && run.log.units[&7].exceptions == 0);
}
