use super::*;
use crate::codec::Table;
use crate::failure::Cause;

/// From `start`, another master sends `burst` reads to unit 1 in each `period`. Unit 3 is there too.
fn busy_line(settings: Settings, start: u64, period: u64, burst: u64) -> VirtualLine {
    let at = |station| Station { settings, ..station };
    let mut line = VirtualLine::with(vec![at(station(1, HOLDING_0, 20)), at(station(3, HOLDING_0, 8))]);
    line.settings = Some(settings);
    for cycle in (start..40_000).step_by(period as usize) {
        for number in 0..burst {
            line.ask(ms(cycle + 45 * number), &Frame::new(Mode::Rtu, 0, 1, &[3, 0, 0, 0, 1]).wire());
        }
    }
    line.settings = None;
    line
}

#[test]
fn probes_go_in_the_pauses_of_another_master() {
    for (period, burst, latency) in [(100, 1, 0), (200, 1, 16), (333, 2, 0), (1000, 1, 0), (1000, 12, 16)] {
        let mut line = busy_line(rtu(9600, Parity::None), 60, period, burst);
        line.latency = ms(latency);
        let scan = Scan::run(line, &listed(1..=20), false);
        assert!(scan.result.is_ok() && scan.rig.noted("another master"), "{period} ms: {:?}", scan.result);
        assert_eq!(
            (units(&scan.findings), scan.findings.count(), scan.collisions()),
            ([1, 3].into(), 2, 0),
            "{period} ms"
        );
        assert_eq!(scan.rig.noted("may have been missed"), period == 100);
    }
}

#[test]
fn nothing_is_sent_if_another_master_leaves_no_room() {
    for auto in [false, true] {
        let scan = Scan::run(busy_line(rtu(9600, Parity::None), 60, 50, 1), &options(false), auto);
        assert_eq!((scan.result.unwrap_err().cause, scan.rig.line.borrow().sent().len()), (Cause::OtherMaster, 0));
    }
}

#[test]
fn a_master_that_starts_during_the_scan_is_noticed() {
    for fast in [false, true] {
        let scan =
            Scan::run(busy_line(rtu(9600, Parity::None), 1500, 400, 1), &Options { fast, ..listed(1..=40) }, false);
        assert_eq!((units(&scan.findings), scan.findings.count()), ([1, 3].into(), 2));
        assert!(scan.rig.noted("another master") && scan.collisions() <= 2, "{}", scan.collisions());
    }
}

#[test]
fn a_libmodbus_server_still_answers_the_other_master() {
    let mut line = busy_line(rtu(9600, Parity::None), 60, 250, 1);
    line.stations[0] = Station::libmodbus(1, HOLDING_0);
    let scan = Scan::run(line, &listed(2..=20), false);
    let line = scan.rig.line.borrow();
    let count = |length| {
        line.bursts.iter().filter(|it| it.start < line.now && it.bytes[0] == 1 && it.bytes.len() == length).count()
    };
    assert!(count(8) > 20);
    assert_eq!(count(7), count(8));
}

#[test]
fn a_search_takes_the_settings_of_another_master_and_sends_at_no_other_rate() {
    let settings = rtu(38400, Parity::Even);
    let scan = Scan::run(busy_line(settings, 60, 300, 1), &listed(1..=8), true);
    assert_eq!((scan.found(), scan.collisions()), ([1, 3].map(|unit| (unit, settings)).into(), 0));
}

#[test]
fn a_register_scan_uses_the_pauses_too() {
    let mut rig = Rig::new(busy_line(rtu(9600, Parity::None), 60, 300, 1));
    rig.master.options_mut().timeout = TIMEOUT;
    let range = Some(crate::codec::Span::between(0, 30));
    let survey = Survey { unit: 1, tables: vec![Table::Holding], range, step: None, reads_twice: false };
    let map = survey.run(&mut rig.master, &mut Unwatched);
    assert_eq!((map.runs.len(), map.failure.map(|it| it.message), rig.line.borrow().collisions), (1, None, 0));
}
