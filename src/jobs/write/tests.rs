//! What becomes of writes, on a virtual clock.

use std::cell::Cell;
use std::rc::Rc;

use super::station::Station;
use super::*;
use crate::codec::{Frame, Mode, Request, Span, Table};
use crate::exchange::tests::Rig;
use crate::failure::{Cause, Result};
use crate::profile::Profile;
use crate::sim::virtual_line::{self, VirtualLine, ms};
use crate::testing::profile;

const SETTINGS: &str = r#"point = [
    { name = "level", address = 0 },
    { name = "unit", address = 1, changes = "unit" },
    { name = "baud", address = 2, changes = "baud", labels = { 0 = "9600", 1 = "19200" } },
]"#;
/// The same registers, with no meaning given.
const PLAIN: &str =
    r#"point = [{ name = "level", address = 0 }, { name = "unit", address = 1 }, { name = "baud", address = 2 }]"#;

fn device(unit: u8, points: &str) -> virtual_line::Station {
    virtual_line::Station::new(unit, points)
}

fn target(profile: &Profile, verify: bool) -> Target<'_> {
    Target { profile, unit: 1, mode: Mode::Rtu, verify }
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
fn a_late_reply_puts_no_registers_bits_into_another() {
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
fn a_new_unit_is_confirmed_there_or_said_to_need_a_restart() {
    let mut rig = Rig::new(VirtualLine::with(vec![device(1, SETTINGS)]));
    let moved = Change::Moved(station(&rig, 5, 9600));
    assert_eq!(write(&mut rig, &profile(SETTINGS), "unit", "5", true).unwrap(), (true, Some(moved)));

    let mut rig = Rig::new(VirtualLine::with(vec![device(1, PLAIN)]));
    let stayed = Change::Stayed(station(&rig, 5, 9600));
    assert_eq!(write(&mut rig, &profile(SETTINGS), "unit", "5", false).unwrap(), (true, Some(stayed)));
}

#[test]
fn a_unit_that_is_in_use_is_refused() {
    let mut rig = Rig::new(VirtualLine::with(vec![device(1, SETTINGS), device(5, PLAIN)]));
    assert_eq!(write(&mut rig, &profile(SETTINGS), "unit", "5", false).unwrap_err().cause, Cause::UnitInUse);
    assert_eq!(rig.functions_sent(), [3]);
}

#[test]
fn a_neighbour_does_not_vouch_for_a_write() {
    // Which of unit 1's replies get through: the read before, the acknowledgement, and those after.
    for (answers, held) in [([true, false], 2), ([false, true], 2), ([true, true], 9)] {
        let mut answers = answers.into_iter();
        let fault = Box::new(move |reply| if answers.next() == Some(true) { vec![(ms(0), reply)] } else { Vec::new() });
        let neighbour = device(2, &format!(r#"point = [{{ name = "level", address = 0, example = {held} }}]"#));
        let mut rig = Rig::new(VirtualLine::with(vec![virtual_line::Station { fault, ..device(1, PLAIN) }, neighbour]));
        assert_eq!(write(&mut rig, &profile(PLAIN), "level", "2", true).unwrap_err().cause, Cause::Silence);
    }
}

#[test]
fn a_device_is_looked_for_at_a_unit_that_no_profile_told_of() {
    let from_new_unit = |reply: Vec<u8>| Frame::new(Mode::Rtu, 0, 5, &reply[1..reply.len() - 2]).wire();
    let acknowledgements: [fn(Vec<u8>) -> Vec<u8>; 3] = [|reply| reply, from_new_unit, |_| Vec::new()];
    for (index, acknowledge) in acknowledgements.into_iter().enumerate() {
        let fault =
            Box::new(move |reply: Vec<u8>| vec![(ms(0), if reply[1] == 6 { acknowledge(reply) } else { reply })]);
        let mut rig = Rig::new(VirtualLine::with(vec![virtual_line::Station { fault, ..device(1, SETTINGS) }]));
        let moved = Change::Moved(station(&rig, 5, 9600));
        match write(&mut rig, &profile(PLAIN), "unit", "5", true) {
            Ok(outcome) => assert!(index < 2 && outcome == (index == 0, Some(moved))),
            Err(failure) => assert!(index == 2 && failure.hint.unwrap().contains("-u 5")),
        }
    }
}

#[test]
fn a_new_baud_rate_is_confirmed_there_or_said_to_need_a_restart() {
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
