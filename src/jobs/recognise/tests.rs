//! Recognition on a virtual clock, at 9600 baud.

use std::time::Duration;

use super::{Effort, Recognition, recognise};
use crate::codec::{Frame, Mode};
use crate::exchange::tests::Rig;
use crate::profile::{Profile, built_in, library};
use crate::sim::Device;
use crate::sim::virtual_line::{Station, VirtualLine, ms};
use crate::testing::profile;

const UNIT: u8 = 7;

fn simulated(profile: &Profile) -> Station {
    Station { device: Device::new(profile.clone(), UNIT), ..Station::new(UNIT, "") }
}

fn with_values(name: &str, values: &[(&str, &str)]) -> Station {
    let mut station = simulated(&library::named(name).unwrap().unwrap());
    for (point, value) in values {
        station.device.set(point, value).unwrap();
    }
    station
}

/// Every register of both tables holds this function of its address.
fn everywhere(mut word: impl FnMut(u16) -> u16) -> Station {
    let raw: String = (0..=u16::MAX).map(|address| format!("{:04X}", word(address))).collect();
    let table = |name| format!("{{ table = '{name}', address = 0, raw = '{raw}' }}");
    Station::new(UNIT, &format!("seen = [{}, {}]", table("holding"), table("input")))
}

/// A device with just these registers. A later run replaces an earlier one.
fn plain(runs: &[(&str, u16, &[u16])]) -> Station {
    let seen = |(table, address, words): &(&str, u16, &[u16])| {
        let raw: String = words.iter().map(|word| format!("{word:04X}")).collect();
        format!("{{ table = '{table}', address = {address}, raw = '{raw}' }},")
    };
    Station::new(UNIT, &format!("seen = [{}]", runs.iter().map(seen).collect::<String>()))
}

/// Zeros in place of exception 02, as Eastron's meters give.
fn zero_filled(profile: &Profile) -> Station {
    let all =
        self::profile("block = [{ address = 0, length = 65536 }, { table = 'input', address = 0, length = 65536 }]");
    simulated(&Profile { blocks: all.blocks, ..profile.clone() })
}

struct Outcome<'a> {
    found: Recognition<'a>,
    took: Duration,
    functions: Vec<u8>,
}

/// Its `model` and `likely`.
fn names<'a>(found: &Recognition<'a>) -> (Option<&'a str>, Vec<&'a str>) {
    let likely = found.likely.iter().map(|profile| profile.name.as_str());
    (found.model.map(|model| model.name.as_str()), likely.collect())
}

impl Outcome<'_> {
    fn names(&self) -> (Option<&str>, Vec<&str>) {
        names(&self.found)
    }
}

fn run(line: VirtualLine, profiles: &[Profile], effort: Effort) -> Outcome<'_> {
    let mut rig = Rig::new(line);
    let found = recognise(&mut rig.master, UNIT, profiles, effort).unwrap();
    assert_eq!(rig.master.options().timeout, ms(1000));
    let line = rig.line.borrow();
    Outcome { found, took: line.now, functions: line.sent().iter().map(|burst| burst.bytes[1]).collect() }
}

fn thorough(station: Station, profiles: &[Profile]) -> Outcome<'_> {
    run(VirtualLine::with(vec![station]), profiles, Effort::Thorough)
}

/// The best that the profile allows for.
fn expected(profile: &Profile) -> (Option<&str>, Vec<&str>) {
    let known = &profile.identification;
    if known.id.is_some() || known.server_id.is_some() || known.has_objects() {
        (Some(&profile.name), vec![])
    } else if known.fits.is_empty() {
        (None, vec![])
    } else {
        (None, vec![&profile.name])
    }
}

#[test]
fn each_simulator_is_taken_for_its_own_model_and_no_other_however_it_refuses() {
    let profiles = built_in().unwrap();
    for profile in &profiles {
        let silent = Station { mute: true, ..simulated(profile) };
        for station in [simulated(profile), silent, zero_filled(profile)] {
            let outcome = thorough(station, &profiles);
            assert_eq!(outcome.names(), expected(profile));
            assert!(outcome.functions.iter().all(|function| [1, 3, 4, 17, 43].contains(function)));
        }
    }
}

#[test]
fn a_slow_device_is_recognised_and_leaves_no_reply_for_the_next_read_to_take() {
    let profiles = built_in().unwrap();
    for profile in &profiles {
        for (turnaround, mute) in [(400, false), (140, true), (290, true), (400, true), (900, true)] {
            let station = Station { turnaround: ms(turnaround), mute, ..simulated(profile) };
            let mut rig = Rig::new(VirtualLine::with(vec![station]));
            let found = recognise(&mut rig.master, UNIT, &profiles, Effort::Thorough).unwrap_or_default();
            assert_eq!(names(&found), expected(profile), "{turnaround} ms");
            let line = rig.line.borrow();
            assert!(line.bursts.iter().all(|burst| burst.end <= line.now), "{} {turnaround} ms", profile.name);
        }
    }
}

#[test]
fn a_meter_that_needs_a_delay_or_refuses_faster_than_it_reads_is_recognised() {
    let profiles = built_in().unwrap();
    for name in ["sdm630", "sdm230", "em340"] {
        let profile = library::named(name).unwrap().unwrap();
        for effort in [Effort::Thorough, Effort::Quick { response: ms(5) }] {
            let slow_data = |reply: Vec<u8>| vec![(ms(if reply[1] < 0x80 { 40 } else { 0 }), reply)];
            let uneven = Station { fault: Box::new(slow_data), ..simulated(&profile) };
            let resting = Station { deaf_for: ms(60), ..simulated(&profile) };
            for (case, station) in [("uneven", uneven), ("resting", resting)] {
                let outcome = run(VirtualLine::with(vec![station]), &profiles, effort);
                assert_eq!(outcome.names(), expected(&profile), "{case} {effort:?}");
            }
        }
    }
}

#[test]
fn a_quick_effort_takes_a_second_at_most_and_is_never_wrong() {
    let profiles = built_in().unwrap();
    for profile in &profiles {
        for (turnaround, mute) in [5, 10, 20, 40, 100].into_iter().flat_map(|ms| [(ms, false), (ms, true)]) {
            for latency in [0, 16] {
                let station = Station { turnaround: ms(turnaround), mute, ..simulated(profile) };
                let mut line = VirtualLine::with(vec![station]);
                line.latency = ms(latency);
                let outcome = run(line, &profiles, Effort::Quick { response: ms(turnaround + latency / 2) });
                let case = format!("{} {turnaround} ms, mute {mute}, USB {latency} ms", profile.name);
                assert!(outcome.took <= ms(1000), "{case}: {:?}", outcome.took);
                if outcome.names() != expected(profile) {
                    let always_named = if mute { 5 } else { 20 };
                    assert!(turnaround > always_named || outcome.found.has_result(), "{case}");
                    assert!(outcome.found.cut_short && outcome.found.model.is_none(), "{case}");
                    assert!(outcome.found.likely.iter().all(|likely| likely.name == profile.name), "{case}");
                }
            }
        }
    }
}

#[test]
fn a_device_that_gives_zeros_or_anything_at_every_address_is_nothing() {
    let profiles = built_in().unwrap();
    let mut stations = vec![everywhere(|address| address)];
    // Among them a meter's code, a mild day, a relay board's version and the top half of 50.0 Hz.
    stations.extend([0, 0xFFFF, 1, 0x70, 72, 341, 250, 500, 0x4248].map(|word| everywhere(|_| word)));
    let mut random = fastrand::Rng::with_seed(485);
    stations.extend([100, 1000, u16::MAX].map(|top| everywhere(|_| random.u16(1..=top))));
    for station in stations {
        assert!(!thorough(station, &profiles).found.has_result());
    }
}

#[test]
fn idle_or_oddly_wired_meters_are_distinguished() {
    let profiles = built_in().unwrap();
    let idle = [("current", "0"), ("power", "0")];
    for (name, values) in [
        ("sdm230", &idle[..]),
        ("sdm230", &[("unit", "50"), ("voltage", "120"), ("frequency", "60")]),
        ("pzem-004t", &idle),
        ("pzem-004t", &[("current", "0.25"), ("power", "50")]),
        ("pzem-017", &idle),
        ("pzem-017", &[("voltage", "24"), ("current", "2.5"), ("power", "60")]),
        ("orno-we517", &[("voltage_l1", "0")]),
        ("xy-md02", &[("temperature", "-20.5")]),
    ] {
        assert_eq!(thorough(with_values(name, values), &profiles).names(), (None, vec![name]), "{values:?}");
    }
}

#[test]
fn a_meter_with_no_code_is_a_guess_and_one_with_an_unknown_code_is_not_even_that() {
    let profiles = built_in().unwrap();
    let source = library::named("sdm630").unwrap().unwrap().source.unwrap();
    let with_code = |code| simulated(&Profile::from_toml(&source.replace("\"0x70, 0x79\"", code)).unwrap());
    assert_eq!(thorough(with_code("'0'"), &profiles).names(), (None, vec!["sdm630"]));
    assert_eq!(thorough(with_code("'0x79'"), &profiles).names(), (Some("sdm630"), vec![]));
    assert_eq!(thorough(with_code("'0x1234'"), &profiles).names(), (None, vec![]));
}

#[test]
fn a_register_that_holds_a_models_code_by_chance_names_nothing() {
    let profiles = built_in().unwrap();
    for first in [[215, 50, 1, 5, 0, 16], [0; 6], [1, 0, 3, 0, 0, 0], [720, 0, 680, 0, 760, 0], [1000, 0, 0, 0, 0, 0]] {
        for code in [72, 340] {
            let station = plain(&[("holding", 0, &[0; 100]), ("holding", 0, &first), ("holding", 11, &[code])]);
            assert_eq!(thorough(station, &profiles).names(), (None, vec![]), "{first:?} {code}");
        }
    }
}

#[test]
fn a_code_in_an_ordinary_register_names_a_meter_that_has_any_phase_live() {
    let profiles = built_in().unwrap();
    for (name, code, frequency_at) in [("em24", 71, 0x37), ("em340", 341, 0x33)] {
        for [l1, l2, l3] in [[2301, 2295, 2310], [2301, 0, 0], [0, 1200, 0], [12, 0, 2770], [63500; 3]] {
            let station = plain(&[
                ("holding", 0, &[0; 100]),
                ("holding", 0, &[l1, 0, l2, 0, l3, 0]),
                ("holding", 11, &[code]),
                ("holding", frequency_at, &[500]),
            ]);
            assert_eq!(thorough(station, &profiles).names(), (Some(name), vec![]), "{l1} {l2} {l3}");
        }
    }
}

#[test]
fn a_vendors_name_needs_the_product_or_its_values_beside_it() {
    let profiles = built_in().unwrap();
    let values = "seen = [{ table = 'input', address = 0x3100, raw = '00C5 0000 0000 0000 0510' },
        { table = 'input', address = 0x311A, raw = '0046' }]";
    let tracer = Some("epever-tracer");
    for (product, seen, model) in
        [("IP1000-Plus", "", None), ("Tracer2215BN", "", tracer), ("TriRon3210", values, tracer)]
    {
        let body =
            format!("{seen}\nidentification = {{ vendor = 'EPsolar Tech co., Ltd', product_code = '{product}' }}");
        for effort in [Effort::Thorough, Effort::Complete, Effort::Quick { response: ms(5) }] {
            let outcome = run(VirtualLine::with(vec![Station::new(UNIT, &body)]), &profiles, effort);
            assert_eq!(outcome.names(), (model, vec![]), "{product} {effort:?}");
        }
    }
}

#[test]
fn eight_inputs_fit_a_dc_meter_only_if_they_agree_with_each_other() {
    let profiles = built_in().unwrap();
    for (inputs, fits) in [
        ([4000, 4012, 0, 0, 0, 0, 0, 0], false),
        ([4000, 4012, 4007, 0, 0, 0, 0, 0], false),
        ([4000, 0, 0, 0, 0, 0, 0, 0], false),
        // The manual's example, an owner's log, and that with its load off.
        ([10000, 100, 1000, 0, 0, 0, 0, 0], true),
        ([1344, 10, 13, 0, 2, 0, 0, 0], true),
        ([1344, 0, 0, 0, 2, 0, 0, 0], true),
    ] {
        let outcome = thorough(plain(&[("input", 0, &inputs)]), &profiles);
        assert_eq!(outcome.names().1, if fits { vec!["pzem-017"] } else { vec![] }, "{inputs:?}");
    }
}

#[test]
fn an_id_read_that_gets_a_busy_reply_is_repeated_and_does_not_count_as_missing() {
    let profiles = built_in().unwrap();
    let busy = |name, code: u8, mut times: usize| {
        let fault = move |reply: Vec<u8>| {
            // The id is the only holding register that it gives alone.
            if reply[1..3] != [3, 2] || times == 0 {
                return vec![(ms(0), reply)];
            }
            times -= 1;
            vec![(ms(0), Frame::new(Mode::Rtu, 0, UNIT, &[0x83, code]).wire())]
        };
        Station { fault: Box::new(fault), ..with_values(name, &[]) }
    };
    for name in ["sdm72", "sdm120"] {
        for code in [5, 6, 10] {
            assert_eq!(thorough(busy(name, code, 1), &profiles).names(), (Some(name), vec![]));
            let mut rig = Rig::new(VirtualLine::with(vec![busy(name, code, 99)]));
            let failure = recognise(&mut rig.master, UNIT, &profiles, Effort::Thorough).unwrap_err();
            assert_eq!(failure.exception.unwrap().0, code);
        }
    }
    assert_eq!(thorough(busy("sdm72", 11, 99), &profiles).names(), (None, vec![]));
}

#[test]
fn a_sunspec_device_is_read_at_each_base_and_in_short_reads_too() {
    let profiles = built_in().unwrap();
    for (base, most) in [(40000, 125), (0, 125), (50000, 20)] {
        // Sizes from the SunSpec Alliance's model 1.
        let text = |offset, length, text| {
            format!(
                "{{ name = 'p{offset}', address = {}, type = 'string', length = {length}, example = '{text}' }}",
                base + offset
            )
        };
        let fields = [
            text(0, 2, "SunS"),
            text(4, 16, "Acme"),
            text(20, 16, "Sun 5"),
            text(36, 8, ""),
            text(44, 8, "1.2"),
            text(52, 16, "A17"),
        ];
        let header = format!("seen = [{{ address = {}, raw = '0001 0041' }}]", base + 2);
        let station = Station::new(UNIT, &format!("max_registers = {most}\n{header}\npoint = [{}]", fields.join(", ")));
        let outcome = run(VirtualLine::with(vec![station]), &profiles, Effort::Quick { response: ms(5) });
        let found = outcome.found.sunspec.unwrap();
        assert_eq!((found.address, &*found.maker, &*found.model), (base, "Acme", "Sun 5"));
        assert_eq!((&*found.version, &*found.serial_number), ("1.2", "A17"));
    }
}

#[test]
fn a_scan_skips_function_43_for_a_device_that_has_17() {
    let profiles = built_in().unwrap();
    let station = Station::new(UNIT, "identification.server_id = 0xB4");
    let outcome = run(VirtualLine::with(vec![station]), &profiles, Effort::Quick { response: ms(5) });
    assert_eq!(outcome.found.identity.server_id, Some(vec![0xB4, 0xFF]));
    assert!(!outcome.functions.contains(&43));
}

#[test]
fn an_absent_unit_fails_unless_the_effort_is_quick() {
    let profiles = built_in().unwrap();
    for effort in [Effort::Thorough, Effort::Complete] {
        let mut rig = Rig::new(VirtualLine::default());
        assert_eq!(recognise(&mut rig.master, UNIT, &profiles, effort).unwrap_err().cause.exit_code(), 4);
        assert!(rig.line.borrow().now < ms(8000));
    }
    assert!(!run(VirtualLine::default(), &profiles, Effort::Quick { response: ms(5) }).found.has_result());
}

#[test]
fn a_mistake_in_the_identification_is_refused_on_loading() {
    for (mistake, reason) in [
        ("fits = { volts = '1..2' }", "volts"),
        ("fits = { a = '2..1' }", "backwards"),
        ("fits = { a = 'high' }", "number"),
        ("product = { is = 'a', of = ['a', 'a'] }", "fits"),
        ("id = { address = 1 }", "code or a text"),
        ("id = { address = 65535, text = ['ABCD'] }", "65535"),
        ("lacks = [{ address = 0, length = 126 }]", "one read"),
    ] {
        let source = format!("format = 1\npoint = [{{ name = 'a', address = 0 }}]\n[identification]\n{mistake}");
        let error = Profile::from_toml(&source).unwrap_err();
        assert!(error.contains(reason), "{error}");
    }
}

#[test]
fn a_device_whose_addresses_wrap_is_not_named_by_a_low_register() {
    let profiles = built_in().unwrap();
    for size in [256u32, 1024, 4096] {
        // An Eastron meter has its code at 0xFC02.
        let mut words = [1; 100];
        words[2] = 0x70;
        let copies = (0..65536)
            .step_by(size as usize)
            .flat_map(|at| ["holding", "input"].map(|table| (table, at as u16, &words[..])));
        let outcome = thorough(plain(&copies.collect::<Vec<_>>()), &profiles);
        assert_eq!(outcome.names(), (None, vec![]), "{size}");
    }
}

#[test]
fn no_read_crosses_a_multiple_of_256() {
    let profiles = built_in().unwrap();
    for profile in &profiles {
        let mut rig = Rig::new(VirtualLine::with(vec![simulated(profile)]));
        recognise(&mut rig.master, UNIT, &profiles, Effort::Thorough).unwrap();
        let reads = rig.line.borrow().sent().into_iter().filter(|burst| burst.bytes[1] <= 4);
        assert!(reads.into_iter().all(|read| usize::from(read.bytes[3]) + usize::from(read.bytes[5]) <= 256));
    }
}

#[test]
fn two_devices_on_one_unit_are_named_within_seconds() {
    let profiles = built_in().unwrap();
    for (effort, turnaround) in [(Effort::Complete, 7), (Effort::Complete, 5), (Effort::Thorough, 7)] {
        let twin = Station { turnaround: ms(turnaround), ..plain(&[("holding", 0, &[2])]) };
        let mut rig = Rig::new(VirtualLine::with(vec![plain(&[("holding", 0, &[1])]), twin]));
        let failure = recognise(&mut rig.master, UNIT, &profiles, effort).unwrap_err();
        assert!(failure.hint.unwrap().contains("two devices") && rig.master.now() < ms(6000));
    }
}
