//! Lists against simulated devices, on a virtual clock.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::{Check, Findings, Suspect};
use crate::codec::Table;
use crate::exchange::tests::Rig;
use crate::profile::{About, Answer, Assumption, Profile};
use crate::sim::virtual_line::{Station, VirtualLine};
use crate::testing::{bytes, profile};
use crate::text::joined;

/// A row of a list. Its factor multiplies or divides.
struct Row {
    address: u16,
    ty: &'static str,
    uom: &'static str,
    factor: u32,
}

fn assume(text: &str) -> Answer {
    Answer::Assume(text.into())
}

/// The profile that an importer makes of a list that states neither table, base, order nor the meaning of its factors.
fn load(rows: &[Row], answers: &[Answer]) -> Profile {
    let orders = ["abcd", "cdab", "badc", "dcba"];
    let has = |text: &str| answers.contains(&assume(text));
    let table = if has("table=input") { "input" } else { "holding" };
    let order = orders.into_iter().find(|order| has(&format!("order={order}"))).unwrap_or("abcd");
    let point = |(index, Row { address, ty, uom, factor }): (usize, &Row)| {
        let address = address - u16::from(answers.contains(&Answer::Base(1)));
        let (order, over) =
            (if ty.ends_with("32") { order } else { "abcd" }, if has("factor=divides") { "1/" } else { "" });
        format!(
            "{{ name = 'p{index}', table = '{table}', address = {address}, type = '{ty}', order = '{order}', uom = '{uom}', scale = '{over}{factor}' }}"
        )
    };
    let mut list = profile(&format!("point = [{}]", joined(rows.iter().enumerate().map(point), ",")));
    for (about, possible, applies) in [
        (About::Table, vec![assume("table=holding"), assume("table=input")], true),
        (About::Address, vec![Answer::Base(0), Answer::Base(1)], true),
        (
            About::Order,
            orders.map(|it| assume(&format!("order={it}"))).into(),
            rows.iter().any(|row| row.ty.ends_with("32")),
        ),
        (
            About::Scale,
            vec![assume("factor=multiplies"), assume("factor=divides")],
            rows.iter().any(|row| row.factor > 1),
        ),
    ] {
        if applies && !possible.iter().any(|answer| answers.contains(answer)) {
            let points = list.points.iter().map(|point| point.name.clone()).collect();
            list.assumptions.push(Assumption { answers: possible, ..Assumption::new(about, points, "not stated") });
        }
    }
    list
}

type Registers = BTreeMap<(Table, u16), u16>;

fn check(rows: &[Row], registers: &Registers) -> Findings {
    let seen = |((table, address), word): (&(Table, u16), &u16)| {
        format!("{{ table = '{table}', address = {address}, raw = '{word:04X}' }}")
    };
    let station = Station::new(1, &format!("seen = [{}]", joined(registers.iter().map(seen), ",")));
    let mut rig = Rig::new(VirtualLine::with(vec![station]));
    let findings =
        Check::new(&mut rig.master, vec![1], &|answers| Some(load(rows, answers))).run(&load(rows, &[])).unwrap();
    assert!(rig.line.borrow().sent().iter().all(|request| matches!(request.bytes[1], 3 | 4)));
    findings
}

fn zeros(addresses: std::ops::Range<u16>) -> Registers {
    addresses.flat_map(|address| [((Table::Holding, address), 0), ((Table::Input, address), 0)]).collect()
}

/// Five floats in the input table from address 20, low word first. The list has them from 21.
fn check_floats(values: [f32; 5], mut registers: Registers) -> Findings {
    let words = values.iter().flat_map(|value| [value.to_bits() as u16, (value.to_bits() >> 16) as u16]);
    registers.extend((20..).map(|address| (Table::Input, address)).zip(words));
    let row = |(uom, index): (_, u16)| Row { address: 21 + 2 * index, ty: "f32", uom, factor: 1 };
    check(&["V", "A", "W", "Hz", "kWh"].into_iter().zip(0..).map(row).collect::<Vec<_>>(), &registers)
}

#[test]
fn floats_that_are_one_register_off_and_swapped_are_not_taken_for_right() {
    let (short, precise) = ([231.7, 4.31, 987.6, 49.98, 7741.2], [231.68457, 4.3127384, 987.6124, 49.98373, 7741.2373]);
    let all = "--assume table=input --base 1 --assume order=cdab";
    for (values, others) in [(short, Registers::new()), (short, zeros(0..60)), (precise, zeros(0..60))] {
        assert_eq!(joined(check_floats(values, others).corrections, " "), all);
    }
    // With other data at both ends and no short decimals, both readings remain.
    let mut others = zeros(0..60);
    others.insert((Table::Input, 30), 0x1234);
    let findings = check_floats(precise, others);
    assert_eq!(joined(&findings.decided, " "), "--assume table=input");
    assert!(findings.alternatives.len() == 1 && !findings.fits());
}

#[test]
fn zeros_decide_nothing() {
    let findings = check_floats([0.0; 5], zeros(0..60));
    assert!(findings.decided.is_empty() && findings.profile.assumptions.len() == 3 && !findings.fits());
}

/// A list, its device, and the answers that are true.
fn random_device(rng: &mut Rng) -> (Vec<Row>, Registers, Vec<Answer>) {
    const END: u16 = 420;
    const KINDS: [(&str, f64, f64); 8] = [
        ("V", 215.0, 245.0),
        ("A", 0.0, 30.0),
        ("W", 0.0, 6000.0),
        ("Hz", 49.9, 50.1),
        ("°C", -10.0, 70.0),
        ("kWh", 0.0, 3000.0),
        ("%", 0.0, 100.0),
        ("", 0.0, 500.0),
    ];
    let (table, base, is_swapped) = (if rng.bool() { Table::Input } else { Table::Holding }, rng.u16(0..2), rng.bool());
    let (types, decimals) =
        (rng.choice([&["f32"][..], &["i16"], &["i16", "i32"]]).unwrap(), rng.choice([0, 2, 9]).unwrap());
    let (has_uoms, zero_share) = (rng.f32() < 0.8, rng.choice([0.0, 0.2, 0.6]).unwrap());
    let value = |rng: &mut Rng| {
        let (ty, (uom, low, high)) = (*rng.choice(types).unwrap(), rng.choice(KINDS).unwrap());
        let number = if rng.f32() < zero_share { 0.0 } else { low + rng.f64() * (high - low) };
        let factor = if ty == "f32" || uom == "W" { 1 } else { 10 };
        let bits = match ty {
            "f32" => (format!("{number:.decimals$}").parse::<f32>().unwrap()).to_bits(),
            _ => (number * f64::from(factor)) as i32 as u32,
        };
        let (high, low) = ((bits >> 16) as u16, bits as u16);
        let words = if ty == "i16" {
            vec![low]
        } else if is_swapped {
            vec![low, high]
        } else {
            vec![high, low]
        };
        (Row { address: 0, ty, uom: if has_uoms { uom } else { "" }, factor }, words)
    };
    // The addresses that are not in the list are refused, or hold zeros, or hold values of the same kinds.
    let mut registers = if rng.bool() { zeros(0..END) } else { Registers::new() };
    if rng.f32() < 0.3 {
        for table in [Table::Holding, Table::Input] {
            let words: Vec<u16> = (0..END).flat_map(|_| value(rng).1).collect();
            registers.extend((0..END).map(|address| (table, address)).zip(words));
        }
    }
    let (mut rows, mut address, gap_share) = (Vec::new(), 10, rng.choice([0.0, 0.3]).unwrap());
    let missing_share = if registers.is_empty() && rng.bool() { 0.1 } else { 0.0 };
    let most = if rng.f32() < 0.2 { 100 } else { 25 };
    for _ in 0..rng.usize(2..most) {
        let (row, words) = value(rng);
        rows.push(Row { address: address + base, ..row });
        if rng.f32() >= missing_share {
            registers.extend((address..).map(|address| (table, address)).zip(words.clone()));
        }
        address += words.len() as u16 + if rng.f32() < gap_share { 2 } else { 0 };
    }
    let order = if is_swapped { "order=cdab" } else { "order=abcd" };
    (
        rows,
        registers,
        vec![assume(&format!("table={table}")), Answer::Base(base as u8), assume(order), assume("factor=divides")],
    )
}

#[test]
fn decisions_on_random_devices_are_correct() {
    let (mut right, mut wrong, mut open) = (0, Vec::new(), 0);
    for seed in 0..40 {
        let (rows, registers, truth) = random_device(&mut Rng::with_seed(seed));
        let findings = check(&rows, &registers);
        right += findings.decided.iter().filter(|answer| truth.contains(answer)).count();
        wrong.extend(
            findings.decided.iter().filter(|answer| !truth.contains(answer)).map(|it| format!("seed {seed}: {it}")),
        );
        open += findings.profile.assumptions.len();
    }
    assert!(wrong.is_empty() && right > open, "{right} right, {open} open, wrong: {wrong:?}");
}

#[test]
fn an_implausible_value_gets_its_likely_fix() {
    for (keys, wire, fix) in [
        ("scale = 0.1, uom = '°C'", "FFF6", Some("as type i16 it reads -1 °C")),
        ("scale = 0.1, uom = '°C'", "FFFF", Some("as type i16 it reads -0.1 °C")),
        ("type = 'i16', scale = 0.1, uom = '°C'", "8000", Some("invalid = [0x8000]")),
        ("type = 'i16', scale = 0.1, uom = '°C'", "8064", Some("magnitude")),
        ("type = 'i32', uom = 'W'", "7FFF FFFF", Some("invalid = [0x7FFFFFFF]")),
        ("type = 'u32', uom = 'W'", "FFFF FF9C", Some("as type i32 it reads -100 W")),
        ("scale = 0.1, uom = 'V'", "FFFF", Some("invalid = [0xFFFF]")),
        ("type = 'f32', uom = 'V'", "199A 4366", Some("in order cdab it reads 230.1 V")),
        ("uom = 'Hz'", "1389", Some("with scale 0.01 it reads 50.01 Hz")),
        ("reference = 2641", "0007", Some("another model")),
        ("reference = 2641", "0A51", None),
        ("uom = 'V'", "2AF8", None),
        ("uom = '°C'", "0352", None),
        ("uom = 'W'", "9C40", None),
        ("type = 'u16'", "FFFF", None),
        ("type = 'i16', uom = 'W', invalid = [0x8000]", "8000", None),
    ] {
        let profile = profile(&format!("point = [{{ name = 'p', address = 0, {keys} }}]"));
        let hint = Suspect::of(&profile.points[0].reading(&bytes(wire))).map(|suspect| suspect.hint);
        assert!(
            hint.as_ref().map(|hint| hint.contains(fix.unwrap_or("?"))) == fix.map(|_| true),
            "{keys}, {wire}: {hint:?}"
        );
    }
}
