//! Writes on a virtual line.

use std::cell::Cell;
use std::convert::identity;
use std::rc::Rc;

use super::station::Station;
use super::*;
use crate::codec::{Frame, Mode, Request, Span, Table};
use crate::exchange::tests::Rig;
use crate::failure::{Cause, Result};
use crate::profile::Profile;
use crate::sim::virtual_line::{self, VirtualLine, ms};
use crate::testing::profile;

type Fault = fn(Vec<u8>) -> Vec<u8>;

const SETTINGS: &str = r#"point = [
    { name = "level", address = 0 },
    { name = "unit", address = 1, example = 1, changes = "unit" },
    { name = "baud", address = 2, changes = "baud", labels = { 0 = "9600", 1 = "19200" } },
]"#;
/// The same registers, with no meaning given.
const PLAIN: &str =
    r#"point = [{ name = "level", address = 0 }, { name = "unit", address = 1 }, { name = "baud", address = 2 }]"#;

fn device(unit: u8, points: &str) -> virtual_line::Station {
    virtual_line::Station::new(unit, points)
}

fn target(profile: &Profile, verify: bool) -> Target<'_> {
    Target { profile, unit: 1, mode: Mode::Rtu, verify, strict: false }
}

/// Writes to unit 1. Returns whether the write was acknowledged, and where the device is now.
fn write(rig: &mut Rig, profile: &Profile, name: &str, value: &str, verify: bool) -> Result<(bool, Option<Change>)> {
    let job = Job::by_name(target(profile, verify), &[(name, value)], Style::Single).unwrap();
    let written = job.send(&mut rig.master);
    let outcome = written.failure.map_or(Ok((written.acknowledged, written.change)), Err)?;
    assert_eq!(
        rig.functions_sent().iter().filter(|&&function| function != 3).count(),
        1,
        "one write, and otherwise reads"
    );
    Ok(outcome)
}

fn station(rig: &Rig, unit: u8, baud: u32) -> Station {
    Station { unit, settings: crate::settings::Settings { baud, ..rig.master.settings() } }
}

#[test]
fn a_split_write_that_fails_says_what_was_written() {
    let wanted = profile(r#"point = [{ name = "r{n}", address = 0, repeat = 300 }]"#);
    let mut rig =
        Rig::new(VirtualLine::with(vec![device(17, r#"point = [{ name = "r{n}", address = 0, repeat = 250 }]"#)]));
    let pairs: Vec<_> = wanted.points.iter().map(|point| (point.name.as_str(), "7")).collect();
    let job =
        Job::by_name(Target { unit: 17, ..target(&wanted, false) }, &pairs, Style::Multiple { split: true }).unwrap();
    assert_eq!(job.writes[0].place.span, Span::between(0, 122));
    let failure = job.send(&mut rig.master).failure.unwrap();
    assert_eq!(failure.written, ["holding 0-245"]);
}

#[test]
fn a_late_reply_does_not_put_the_bits_of_one_register_into_another() {
    let points =
        r#"point = [{ name = "a", address = 10, example = 0xAA00 }, { name = "b", address = 2000, example = 0xBB00 }]"#;
    let fields = profile(
        r#"point = [{ name = "a", address = 10, bits = "7-0" }, { name = "b", address = 2000, bits = "7-0" }]"#,
    );
    let fault = Box::new(|reply: Vec<u8>| vec![(ms(if reply[1] == 3 { 1300 } else { 0 }), reply)]);
    let mut rig = Rig::new(VirtualLine::with(vec![virtual_line::Station { fault, ..device(1, points) }]));
    rig.master.options_mut().retries = 1;
    let job =
        Job::by_name(target(&fields, false), &[("a", "1"), ("b", "1")], Style::Multiple { split: false }).unwrap();
    let written = job.send(&mut rig.master);
    assert!(written.failure.is_none());
    assert_eq!([&written.values[0].raw[..], &written.values[1].raw], [[0xAA, 1], [0xBB, 1]]);
}

#[test]
fn verify_reads_back_after_a_damaged_acknowledgement() {
    for verify in [false, true] {
        let fault = Box::new(|mut reply: Vec<u8>| {
            reply[5] ^= u8::from(reply[1] == 6);
            vec![(ms(0), reply)]
        });
        let mut rig = Rig::new(VirtualLine::with(vec![virtual_line::Station { fault, ..device(1, PLAIN) }]));
        match write(&mut rig, &profile(PLAIN), "level", "900", verify) {
            Ok(outcome) => assert_eq!((verify, outcome), (true, (false, None))),
            Err(failure) => {
                assert!(!verify && failure.cause == Cause::Checksum && !failure.hint.unwrap().contains("--retries"))
            }
        }
    }
}

#[test]
fn a_register_that_keeps_its_value_only_briefly_is_verified() {
    let cleared: Fault = |_| Frame::new(Mode::Rtu, 0, 1, &[3, 2, 0, 0]).wire();
    // The echo test, the write and the first read-back get their true replies.
    let faults = [identity, identity, identity, cleared, cleared, cleared, cleared];
    let mut rig = Rig::new(VirtualLine::with(vec![faulty(1, PLAIN, &faults)]));
    assert_eq!(write(&mut rig, &profile(PLAIN), "level", "900", true).unwrap(), (true, None));
}

#[test]
fn a_device_that_answers_at_both_baud_rates_is_confirmed_by_its_new_value() {
    for is_same_device in [true, false] {
        // The second station shows the write only if it stands for the same device.
        let written = Rc::new(Cell::new(false));
        let (sets, reads) = (written.clone(), written);
        let old = Box::new(move |reply: Vec<u8>| {
            sets.set(sets.get() || (is_same_device && reply[1] == 6));
            vec![(ms(0), reply)]
        });
        let new = Box::new(move |_| vec![(ms(0), Frame::new(Mode::Rtu, 0, 1, &[3, 2, 0, reads.get().into()]).wire())]);
        let mut faster = virtual_line::Station { fault: new, ..device(1, PLAIN) };
        faster.settings.baud = 19200;
        let mut rig =
            Rig::new(VirtualLine::with(vec![virtual_line::Station { fault: old, ..device(1, PLAIN) }, faster]));
        let to = station(&rig, 1, 19200);
        let change = if is_same_device { Change::Moved(to) } else { Change::Ambiguous(to) };
        assert_eq!(write(&mut rig, &profile(SETTINGS), "baud", "19200", true).unwrap(), (true, Some(change)));
    }
}

#[test]
fn a_new_unit_is_confirmed_there_or_reported_to_need_a_restart() {
    let mut rig = Rig::new(VirtualLine::with(vec![device(1, SETTINGS)]));
    let moved = Change::Moved(station(&rig, 5, 9600));
    assert_eq!(write(&mut rig, &profile(SETTINGS), "unit", "5", true).unwrap(), (true, Some(moved)));

    let mut rig = Rig::new(VirtualLine::with(vec![device(1, PLAIN)]));
    let stayed = Change::Stayed(station(&rig, 5, 9600));
    assert_eq!(write(&mut rig, &profile(SETTINGS), "unit", "5", false).unwrap(), (true, Some(stayed)));
}

/// A device whose replies go through `faults` in turn, and are then correct.
fn faulty(unit: u8, points: &str, faults: &[Fault]) -> virtual_line::Station {
    let mut faults = Vec::from(faults).into_iter();
    let fault = Box::new(move |reply| vec![(ms(0), faults.next().unwrap_or(identity)(reply))]);
    virtual_line::Station { fault, ..device(unit, points) }
}

/// A device that acknowledges a write and is then silent, as during a restart.
fn restarting(unit: u8, points: &str) -> virtual_line::Station {
    let mut is_up = true;
    let fault = Box::new(move |reply: Vec<u8>| {
        let answers = is_up;
        is_up &= reply[1] == 3;
        if answers { vec![(ms(0), reply)] } else { Vec::new() }
    });
    virtual_line::Station { fault, ..device(unit, points) }
}

#[test]
fn any_bytes_in_three_tries_mean_that_a_unit_is_in_use() {
    let (lost, one_byte): (Fault, Fault) = (|_| Vec::new(), |_| vec![0xFF]);
    let damaged: Fault = |mut reply| {
        reply[3] ^= 1;
        reply
    };
    for faults in [&[][..], &[lost], &[lost, lost], &[damaged, lost, lost, lost], &[lost, one_byte, lost, lost]] {
        let mut rig = Rig::new(VirtualLine::with(vec![device(1, SETTINGS), faulty(5, PLAIN, faults)]));
        assert_eq!(write(&mut rig, &profile(SETTINGS), "unit", "5", false).unwrap_err().cause, Cause::UnitInUse);
        assert!(!rig.functions_sent().contains(&6));
    }
}

#[test]
fn retries_do_not_hide_a_damaged_reply_from_the_new_unit() {
    let (one_byte, lost): (Fault, Fault) = (|_| vec![0xFF], |_| Vec::new());
    let faults = [&[one_byte][..], &[lost; 9]].concat();
    let mut rig = Rig::new(VirtualLine::with(vec![device(1, SETTINGS), faulty(5, PLAIN, &faults)]));
    rig.master.options_mut().retries = 2;
    assert_eq!(write(&mut rig, &profile(SETTINGS), "unit", "5", false).unwrap_err().cause, Cause::UnitInUse);
}

#[test]
fn function_23_also_refuses_a_unit_that_is_in_use() {
    let (mut rig, profile) =
        (Rig::new(VirtualLine::with(vec![device(1, SETTINGS), device(5, PLAIN)])), profile(SETTINGS));
    let job = Job::by_name(target(&profile, true), &[("unit", "5")], Style::Multiple { split: false }).unwrap();
    let job = job.with_read(profile.points[0].place, Vec::new()).unwrap();
    assert_eq!(job.send(&mut rig.master).failure.unwrap().cause, Cause::UnitInUse);
    assert!(!rig.functions_sent().contains(&23));
}

#[test]
fn a_unit_is_in_use_if_its_device_is_slow_or_has_the_new_line_settings() {
    let slow = virtual_line::Station { turnaround: ms(1500), ..device(5, PLAIN) };
    let mut faster = device(5, PLAIN);
    faster.settings.baud = 19200;
    for occupant in [slow, faster] {
        let (mut rig, profile) = (Rig::new(VirtualLine::with(vec![device(1, PLAIN), occupant])), profile(SETTINGS));
        let pairs = [("unit", "5"), ("baud", "19200")];
        let job = Job::by_name(target(&profile, false), &pairs, Style::Multiple { split: false }).unwrap();
        assert_eq!(job.send(&mut rig.master).failure.unwrap().cause, Cause::UnitInUse);
        assert!(!rig.functions_sent().contains(&16));
    }
}

#[test]
fn a_neighbour_with_the_same_value_does_not_verify_a_write() {
    let level = |held: u8| format!(r#"point = [{{ name = "level", address = 0, example = {held} }}]"#);
    // A register that holds 1 could be the unit register.
    for (held, turnaround) in [(0, 5), (1, 5), (1, 300), (1, 900)] {
        let neighbour = virtual_line::Station { turnaround: ms(turnaround), ..device(2, &level(2)) };
        let (mut rig, profile) =
            (Rig::new(VirtualLine::with(vec![restarting(1, &level(held)), neighbour])), profile(PLAIN));
        let job = Job::by_name(target(&profile, true), &[("level", "2")], Style::Single).unwrap();
        let written = job.send(&mut rig.master);
        assert_eq!((written.acknowledged, written.verified, written.change), (true, false, None));
        let failure = written.failure.unwrap();
        assert!(failure.message.contains("not verified") && !failure.hint.unwrap().contains("-u 2"));
    }
}

#[test]
fn a_station_that_answered_before_the_write_does_not_verify_it() {
    let holding = |unit, baud| {
        format!(
            "point = [{{ name = 'a', address = 0 }}, {{ name = 'b', address = 1, example = {unit} }}, {{ name = 'c', address = 2, example = {baud} }}]"
        )
    };
    let mut faster = device(1, &holding(1, 1));
    faster.settings.baud = 19200;
    for (unit, neighbour, pair) in [(250, device(5, &holding(5, 0)), ("unit", "5")), (1, faster, ("baud", "19200"))] {
        let (mut rig, profile) =
            (Rig::new(VirtualLine::with(vec![restarting(unit, PLAIN), neighbour])), profile(SETTINGS));
        let job = Job::by_name(Target { unit, ..target(&profile, true) }, &[pair], Style::Single).unwrap();
        let written = job.send(&mut rig.master);
        assert!(written.acknowledged && !written.verified && matches!(written.change, Some(Change::Ambiguous(_))));
    }
}

#[test]
fn a_device_is_followed_to_a_unit_that_no_profile_describes() {
    let from_new_unit: Fault = |reply| Frame::new(Mode::Rtu, 0, 5, &reply[1..reply.len() - 2]).wire();
    let cases: [(Fault, bool, bool); 4] = [
        (identity, true, true),
        (from_new_unit, true, false),
        (|_| Vec::new(), true, false),
        (from_new_unit, false, false),
    ];
    for (acknowledge, verify, is_acknowledged) in cases {
        let fault =
            Box::new(move |reply: Vec<u8>| vec![(ms(0), if reply[1] == 6 { acknowledge(reply) } else { reply })]);
        let mut rig = Rig::new(VirtualLine::with(vec![virtual_line::Station { fault, ..device(1, SETTINGS) }]));
        let moved = Change::Moved(station(&rig, 5, 9600));
        assert_eq!(write(&mut rig, &profile(PLAIN), "unit", "5", verify).unwrap(), (is_acknowledged, Some(moved)));
    }
}

#[test]
fn a_baud_label_is_read_as_manuals_write_it() {
    let labels = [
        ("115.2k", 115200),
        ("19,2 kbit/s", 19200),
        ("38k4", 38400),
        ("57.6 kBaud", 57600),
        ("2,400", 2400),
        ("19 200 bps", 19200),
        ("B4800", 4800),
        ("1200 (slow)", 1200),
        ("19200 8N1", 19200),
        ("115.2", 9600),
        ("auto", 9600),
    ];
    let from = station(&Rig::new(VirtualLine::default()), 1, 9600);
    for (label, baud) in labels {
        let profile = profile(&format!(
            "point = [{{ name = 'b', address = 0, changes = 'baud', labels = {{ 3 = '{label}' }} }}]"
        ));
        let settings = crate::settings::Settings { baud, ..from.settings };
        assert_eq!(from.after(&profile.points[0].reading(&[0, 3])).settings, settings, "{label}");
    }
}

#[test]
fn a_new_baud_rate_is_confirmed_there_or_reported_to_need_a_restart() {
    for takes_it in [false, true] {
        // A second station, deaf until the write, stands for the same device at its new rate.
        let written = Rc::new(Cell::new(false));
        let (sets, reads) = (written.clone(), written);
        let old = Box::new(move |reply: Vec<u8>| {
            let has_left = takes_it && sets.replace(sets.get() || reply[1] == 6);
            if has_left { Vec::new() } else { vec![(ms(0), reply)] }
        });
        let new = Box::new(move |reply| if reads.get() { vec![(ms(0), reply)] } else { Vec::new() });
        let mut rig = Rig::new(VirtualLine::with(vec![virtual_line::Station { fault: old, ..device(1, PLAIN) }]));
        let to = station(&rig, 1, 19200);
        rig.line.borrow_mut().stations.push(virtual_line::Station {
            fault: new,
            settings: to.settings,
            ..device(1, PLAIN)
        });
        let change = if takes_it { Change::Moved(to) } else { Change::Stayed(to) };
        assert_eq!(write(&mut rig, &profile(SETTINGS), "baud", "19200", false).unwrap(), (true, Some(change)));
        rig.master.request(1, &Request::read_one(Table::Holding, 0), 2).unwrap();
    }
}

#[test]
fn a_damaged_read_back_after_a_command_is_unknown() {
    let dpc250 = crate::profile::library::named("dpc250").unwrap().unwrap();
    for (name, value) in [("set_baud", "19200"), ("reset", "1"), ("set_range", "1")] {
        let fault = Box::new(|mut reply: Vec<u8>| {
            reply[3] ^= u8::from(reply[1] != 16);
            vec![(ms(0), reply)]
        });
        let simulated = crate::sim::Device::new(dpc250.clone(), 1);
        let mut rig =
            Rig::new(VirtualLine::with(vec![virtual_line::Station { device: simulated, fault, ..device(1, "") }]));
        let command = dpc250.command(name).unwrap();
        let job = Job::command(target(&dpc250, false), command, Some(value)).unwrap();
        let failure = job.send(&mut rig.master).failure.unwrap();
        assert!(failure.cause == Cause::Checksum && failure.message.contains("unknown"), "{name}: {failure}");
    }
}
