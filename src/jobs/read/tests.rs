//! Devices that lack points or refuse long reads, on a virtual clock. Each register holds its address plus 1000.

use proptest::prelude::*;

use super::{Reader, Readout, Unnamed};
use crate::codec::{Exception, Frame, Mode, Span, Table};
use crate::exchange::tests::Rig;
use crate::failure::Cause;
use crate::profile::{Layout, Point, Profile};
use crate::sim::virtual_line::{Station, VirtualLine, ms};
use crate::testing::{profile, seeded};
use crate::text::joined;
use crate::value::{Format, Type};

fn points(addresses: impl IntoIterator<Item = u16>) -> String {
    let point = |at: u16| format!("{{ name = 'r{at}', address = {at}, example = {} }}", at + 1000);
    format!("point = [{}]", joined(addresses.into_iter().map(point), ","))
}

fn device(most: usize, addresses: impl IntoIterator<Item = u16>) -> Station {
    Station::new(1, &format!("max_registers = {most}\n{}", points(addresses)))
}

fn rig(station: Station) -> Rig {
    Rig::new(VirtualLine::with(vec![station]))
}

fn plain(ty: Type, count: usize) -> Vec<Point> {
    let layout = Layout { format: Format::plain(ty), register_bytes: 2, all: false };
    layout.points(Table::Holding, Span::new(0, count).unwrap()).unwrap()
}

fn values(readout: &Readout) -> Vec<Option<i64>> {
    readout.readings.iter().map(|reading| reading.value.as_integer()).collect()
}

/// The address and count of each read since this was last asked.
fn reads(rig: &Rig, seen: &mut usize) -> Vec<(u16, u16)> {
    let sent = rig.line.borrow().sent();
    let word = |bytes: &[u8], at: usize| u16::from_be_bytes([bytes[at], bytes[at + 1]]);
    let new = sent[*seen..].iter().map(|burst| (word(&burst.bytes, 2), word(&burst.bytes, 4))).collect();
    *seen = sent.len();
    new
}

#[test]
fn the_longest_read_that_a_device_takes_is_found_and_kept() {
    for most in [1, 2, 7, 10, 32, 50, 79] {
        let (mut rig, points, none, mut seen) = (rig(device(most, 0..80)), plain(Type::U16, 80), Profile::default(), 0);
        let mut reader = Reader::new(&points, &none, false);
        let all: Vec<_> = (1000..1080).map(Some).collect();
        assert_eq!(values(&reader.read(&mut rig.master, 1).unwrap()), all);
        assert!(reads(&rig, &mut seen).len() < 20 + 80 / most);
        assert_eq!(values(&reader.read(&mut rig.master, 1).unwrap()), all);
        let later = reads(&rig, &mut seen);
        assert_eq!((later[0], later.len()), ((0, most as u16), 80usize.div_ceil(most)));
    }
}

#[test]
fn a_device_that_ignores_long_reads_is_read_in_short_ones() {
    let (mut rig, points) = (rig(Station { mute: true, ..device(50, 0..80) }), plain(Type::U16, 80));
    let none = Profile::default();
    let readout = Reader::new(&points, &none, false).read(&mut rig.master, 1).unwrap();
    assert_eq!(values(&readout), (1000..1080).map(Some).collect::<Vec<_>>());
}

/// Replies of more than 32 registers become what `instead` makes of their PDU.
fn overlong(instead: fn(&[u8]) -> Vec<u8>) -> Station {
    let fault = Box::new(move |reply: Vec<u8>| {
        let pdu = &reply[1..reply.len() - 2];
        let pdu = if pdu[1] > 64 { instead(pdu) } else { pdu.into() };
        vec![(ms(0), Frame::new(Mode::Rtu, 0, 1, &pdu).wire())]
    });
    Station { fault, ..device(125, 0..80) }
}

#[test]
fn a_reply_cut_short_or_an_unusual_exception_leads_to_shorter_reads() {
    let stations = [
        overlong(|pdu| [&[3, 64], &pdu[2..66]].concat()),
        overlong(|_| vec![0x83, 0x01]),
        overlong(|_| vec![0x83, 0x0B]),
        overlong(|_| vec![0x83, 0x81]),
    ];
    for station in stations {
        let (mut rig, points, none) = (rig(station), plain(Type::U16, 80), Profile::default());
        let mut reader = Reader::new(&points, &none, false);
        let readout = reader.read(&mut rig.master, 1).unwrap();
        assert_eq!(values(&readout), (1000..1080).map(Some).collect::<Vec<_>>());
        assert!(reader.requests().count() <= 5);
    }
}

#[test]
fn a_text_is_split_only_if_it_has_to_be() {
    let (mut rig, points, none) = (rig(device(10, 0..30)), plain(Type::String, 30), Profile::default());
    let readout = Reader::new(&points, &none, false).read(&mut rig.master, 1).unwrap();
    assert_eq!(readout.readings[0].raw, (1000..1030u16).flat_map(u16::to_be_bytes).collect::<Vec<_>>());
}

#[test]
fn an_address_that_is_missing_fails_the_read_and_is_named() {
    let (mut rig, points, none) = (rig(device(125, 0..50)), plain(Type::U16, 80), Profile::default());
    let failure = Reader::new(&points, &none, false).read(&mut rig.master, 1).err().unwrap();
    assert_eq!(failure.exception, Some(Exception::ADDRESS));
    assert!(failure.message.contains("0-79") && failure.hint.unwrap().contains("0-49 can be read"));
}

#[test]
fn an_absent_unit_costs_two_requests_and_then_one() {
    let (mut rig, list, mut seen) = (Rig::new(VirtualLine::default()), profile(&points((0..900).step_by(3))), 0);
    let mut reader = Reader::new(&list.points, &list, true);
    for most in [2, 1, 1] {
        assert_eq!(reader.read(&mut rig.master, 1).err().unwrap().cause, Cause::Silence);
        assert_eq!(reads(&rig, &mut seen).len(), most);
    }
}

#[test]
fn a_unit_that_goes_away_and_comes_back_is_read_as_before() {
    let (mut rig, list, mut seen) = (rig(device(125, 0..40)), profile(&points(0..40)), 0);
    let mut reader = Reader::new(&list.points, &list, true);
    reader.read(&mut rig.master, 1).unwrap();
    let station = rig.line.borrow_mut().stations.remove(0);
    assert_eq!(reader.read(&mut rig.master, 1).err().unwrap().cause, Cause::Silence);
    rig.line.borrow_mut().stations.push(station);
    assert!(reader.read(&mut rig.master, 1).unwrap().failure().is_none());
    assert!(reads(&rig, &mut seen).iter().all(|read| *read == (0, 40)));
}

#[test]
fn a_lost_reply_is_not_taken_for_a_limit() {
    let mut replies = 0;
    let fault = Box::new(move |reply| {
        replies += 1;
        if replies == 1 { Vec::new() } else { vec![(ms(0), reply)] }
    });
    let (mut rig, points, none) =
        (rig(Station { fault, ..device(125, 0..80) }), plain(Type::U16, 80), Profile::default());
    let mut reader = Reader::new(&points, &none, false);
    reader.read(&mut rig.master, 1).unwrap();
    assert_eq!(reader.requests().count(), 1);
}

#[test]
fn refused_points_cost_little_and_are_read_again_when_they_appear() {
    let (mut rig, list, mut seen) = (rig(device(125, 0..20)), profile(&points(0..60)), 0);
    let mut reader = Reader::new(&list.points, &list, true);
    reader.read(&mut rig.master, 1).unwrap();
    reads(&rig, &mut seen);
    let readout = reader.read(&mut rig.master, 1).unwrap();
    assert!(readout.failure().unwrap().message.contains("and 35 more"));
    assert!(reads(&rig, &mut seen).len() <= 8);
    rig.line.borrow_mut().stations = vec![device(125, 0..60)];
    assert!(reader.read(&mut rig.master, 1).unwrap().failure().is_none());
    assert_eq!(reader.requests().count(), 1);
}

#[test]
fn a_table_that_the_device_lacks_is_not_searched() {
    let list =
        profile("point = [{ name = 'r0', address = 0 }, { name = 'i{n}', table = 'input', address = 0, repeat = 9 }]");
    let mut rig = rig(Station::new(1, &format!("functions = [3]\n{}", points([0]))));
    let readout = Reader::new(&list.points, &list, true).read(&mut rig.master, 1).unwrap();
    assert_eq!(values(&readout)[..2], [Some(1000), None]);
    assert_eq!(reads(&rig, &mut 0).len(), 3);
}

#[test]
fn an_exponent_comes_with_its_value_or_else_apart() {
    // SunSpec's rule: the value is the register times ten to the power of its scale factor.
    let list = |at: u16| {
        format!(
            "point = [{{ name = 'w', address = 0, exponent = 'e', example = 12.34 }}, {{ name = 'x', address = 1 }},
                {{ name = 'e', address = {at}, type = 'i16', example = -2 }}]"
        )
    };
    for (at, wanted) in [(2, vec![(0, 3)]), (5, vec![(0, 6), (0, 1), (5, 1)]), (500, vec![(0, 1), (500, 1)])] {
        let (mut rig, list) = (rig(Station::new(1, &list(at))), profile(&list(at)));
        let readout = Reader::new(&list.points[..1], &list, true).read(&mut rig.master, 1).unwrap();
        assert_eq!(readout.readings[0].value.to_string(), "12.34");
        assert_eq!(readout.readings[0].raw, 1234u16.to_be_bytes());
        assert_eq!(reads(&rig, &mut 0), wanted);
    }
    let (mut rig, list) = (rig(device(125, 0..2)), profile(&list(2)));
    let readout = Reader::new(&list.points[..2], &list, true).read(&mut rig.master, 1).unwrap();
    assert_eq!(values(&readout), [None, Some(1001)]);
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn each_point_that_the_device_has_is_given_and_no_other(
        listed in prop::collection::btree_set(1..70u16, 1..50),
        missing in prop::collection::btree_set(1..70u16, 0..12),
        most in 1..80usize,
    ) {
        let list = profile(&points([0].into_iter().chain(listed.iter().copied())));
        let mut rig = rig(device(most, (0..70).filter(|at| !missing.contains(at))));
        let mut reader = Reader::new(&list.points, &list, true);
        let has = |point: &Point| (!missing.contains(&point.address())).then(|| i64::from(point.address()) + 1000);
        for _ in 0..2 {
            let readout = reader.read(&mut rig.master, 1).unwrap();
            prop_assert_eq!(values(&readout), list.points.iter().map(has).collect::<Vec<_>>());
            prop_assert!(readout.iter().all(|(reading, mark)| mark.refusal.is_some() == has(reading.point).is_none()));
        }
    }
}

#[test]
fn a_point_that_the_device_ignores_does_not_hide_the_rest() {
    let (mut rig, list) = (rig(Station { mute: true, ..device(125, [0, 1, 3, 4]) }), profile(&points(0..5)));
    let readout = Reader::new(&list.points, &list, true).read(&mut rig.master, 1).unwrap();
    assert_eq!(values(&readout), [Some(1000), Some(1001), None, Some(1003), Some(1004)]);
    assert_eq!(readout.failure().unwrap().cause, Cause::Silence);
}

#[test]
fn saved_addresses_with_no_point_are_compared_from_the_points_outwards_while_there_is_time() {
    let zeros = format!("{{ address = 0, raw = '{}' }}", "0000".repeat(65536));
    let draft = profile(&format!("seen = [{zeros}]\npoint = [{{ name = 'a', address = 30000 }}]"));
    let changes = [40, 29700, 30300, 50000].map(|at| format!("{{ address = {at}, raw = '0004' }}")).join(",");
    let mut rig = rig(Station::new(1, &format!("max_registers = 80\nseen = [{zeros}, {changes}]")));
    let rest = Unnamed::compare(&mut rig.master, 1, &draft, &mut Reader::new(&draft.points, &draft, true));
    let mut readout = Readout::default();
    rest.add_to(&mut readout);
    let names: Vec<_> = readout.readings.iter().map(|reading| &reading.point.name).collect();
    assert_eq!(names, ["holding_40", "holding_29700", "holding_30300"]);
    assert!(rest.failure.is_none() && rig.line.borrow().now < ms(16_000));
    assert!(rest.left_out.len() == 2 && rest.left_out[1].span.contains(Span::between(50000, 65535)));
    assert_eq!(rest.compared + rest.left_out.iter().map(|place| place.span.count()).sum::<usize>(), 65535);
}
