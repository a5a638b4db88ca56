//! Whole `read`, `poll` and `write` jobs on lines where a reply may belong to another request, on a virtual clock.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use proptest::prelude::*;

use super::poll::{Poller, Sample};
use super::read::{Reader, Readout};
use super::write::{Job, Style, Target};
use crate::codec::{Frame, Mode, Request, Table};
use crate::exchange::tests::Rig;
use crate::failure::{Cause, Result};
use crate::profile::Profile;
use crate::sim::virtual_line::{Firmware, Pieces, Station, VirtualLine, ms};
use crate::testing::{bytes, profile, seeded};
use crate::text::joined;

const TIMEOUT: u64 = 200;
/// So far apart that each needs its own request. The high byte of each register identifies it.
const OURS: [(u16, u16); 4] = [(0, 0xA100), (1000, 0xA200), (2000, 0xA300), (3000, 0xA400)];
const THEIRS: (u16, u16) = (500, 0x5500);

fn device(turnaround: u64) -> Station {
    let point = |&(at, value): &(u16, u16)| {
        format!(
            "{{ name = 'r{at}', address = {at}, example = {value} }}, {{ name = 'next{at}', address = {} }}",
            at + 1
        )
    };
    let points = format!("point = [{}]", joined(OURS.iter().chain([&THEIRS]).map(point), ","));
    Station { turnaround: ms(turnaround), ..Station::new(1, &points) }
}

fn faulty(turnaround: u64, fault: impl FnMut(Vec<u8>) -> Pieces + 'static) -> VirtualLine {
    VirtualLine::with(vec![Station { fault: Box::new(fault), ..device(turnaround) }])
}

fn twice(turnaround: u64, gap: u64) -> VirtualLine {
    faulty(turnaround, move |reply| vec![(ms(0), reply.clone()), (ms(gap), reply)])
}

fn rtu(pdu: &str) -> Vec<u8> {
    Frame::new(Mode::Rtu, 0, 1, &bytes(pdu)).wire()
}

fn their_reply() -> Vec<u8> {
    rtu("03 02 5500")
}

fn rig(line: VirtualLine) -> Rig {
    let mut rig = Rig::new(line);
    rig.master.options_mut().timeout = ms(TIMEOUT);
    rig
}

/// The first `count` of our registers, with `keys` added to each point.
fn list(count: usize, keys: &str) -> Profile {
    let point = |(at, _): &(u16, u16)| format!("{{ name = 'r{at}', address = {at} {keys} }}");
    profile(&format!("point = [{}]", joined(OURS[..count].iter().map(point), ",")))
}

/// Fails on a wrong value. Returns how many values were given.
fn count_correct(readout: &Readout) -> usize {
    let given =
        readout.readings.iter().zip(OURS).filter_map(|(reading, (_, held))| Some((reading.value.as_integer()?, held)));
    given.inspect(|&(value, held)| assert_eq!(value, i64::from(held), "a wrong value")).count()
}

fn read(rig: &mut Rig, count: usize) -> Result<usize> {
    let list = list(count, "");
    Reader::new(&list.points, &list, true).read(&mut rig.master, 1).map(|readout| count_correct(&readout))
}

/// Returns how many samples had all of their values.
fn poll(rig: &mut Rig, count: usize, samples: u32, interval: Duration) -> usize {
    let list = list(count, "");
    let mut poller = Poller::new([(1, Reader::new(&list.points, &list, true))], interval);
    let mut sample = |round: u32| {
        let now = rig.line.borrow().now;
        rig.line.borrow_mut().now = now.max(interval * round);
        count_correct(&poller.sample(&mut rig.master, 0).readout)
    };
    (0..samples).filter(|&round| sample(round) == count).count()
}

fn held(rig: &Rig, address: u16) -> u16 {
    let request = Frame::new(Mode::Rtu, 0, 1, &Request::read_one(Table::Holding, address).encode());
    let reply = rig.line.borrow_mut().stations[0].device.hear(&request, ms(0)).unwrap();
    u16::from_be_bytes([reply.pdu()[2], reply.pdu()[3]])
}

/// Writes 7 to the low bytes. Fails on a changed high byte or a false success. Returns whether it succeeded.
fn write_fields(rig: &mut Rig, count: usize, verify: bool) -> bool {
    let list = list(count, ", bits = '7-0'");
    let pairs: Vec<_> = list.points.iter().map(|point| (point.name.as_str(), "7")).collect();
    let target = Target { profile: &list, unit: 1, mode: Mode::Rtu, verify, strict: false };
    let job = Job::by_name(target, &pairs, Style::Multiple { split: true }).unwrap();
    let has_succeeded = job.send(&mut rig.master).failure.is_none();
    for (address, before) in &OURS[..count] {
        let now = held(rig, *address);
        assert!(now == before | 7 || (now == *before && !has_succeeded), "{address} holds {now:04X}");
    }
    has_succeeded
}

#[test]
fn a_healthy_line_gets_no_extra_request_and_one_read_does_not_wait() {
    let mut one = rig(VirtualLine::with(vec![device(5)]));
    assert_eq!(read(&mut one, 1).unwrap(), 1);
    assert_eq!(one.master.now(), one.line.borrow().bursts[1].end);

    let (mut zeros, list) =
        (rig(VirtualLine::with(vec![Station::new(1, &list(4, "").source.unwrap()[11..])])), list(4, ""));
    let mut reader = Reader::new(&list.points, &list, true);
    let ends = [(); 3].map(|()| reader.read(&mut zeros.master, 1).map(|_| zeros.master.now()).unwrap());
    assert_eq!(zeros.functions_sent().len(), 12);
    // Four requests and replies of 8 and 7 bytes at 9600 baud, with 5 ms of turnaround and 4 ms of silence each.
    assert!(ends[2] - ends[1] < ms(100), "{ends:?}");
}

#[test]
fn replies_that_come_twice_still_give_the_correct_values() {
    for (turnaround, gap) in [(20, 16), (40, 20), (40, 45), (40, 100), (5, 16), (100, 30)] {
        let mut rig = rig(twice(turnaround, gap));
        assert_eq!(read(&mut rig, 4).unwrap(), 4, "{turnaround} ms, copy after {gap} ms");
        assert!(turnaround < 20 || rig.noted("two replies"), "{turnaround} ms, copy after {gap} ms");
        assert!(write_fields(&mut rig.next_command(), 2, true), "{turnaround} ms, copy after {gap} ms");
    }
}

#[test]
fn a_copy_that_makes_the_device_forget_our_request_is_not_taken() {
    let mut line = twice(40, 20);
    line.stations[0].firmware = Firmware::OneBuffer;
    assert_eq!(read(&mut rig(line), 2).unwrap(), 2);
}

#[test]
fn a_leftover_reply_swaps_no_values_and_changes_no_bits() {
    let with_leftover = |at: u64| {
        let mut line = VirtualLine::with(vec![device(60)]);
        line.transmit(ms(at), &their_reply(), false);
        rig(line)
    };
    for at in [0, 15, 30, 50] {
        assert_eq!(read(&mut with_leftover(at), 2).unwrap(), 2);
        assert!(write_fields(&mut with_leftover(at), 1, true));
    }
}

#[test]
fn a_device_slower_than_twice_the_timeout_gives_no_value_for_another_address() {
    for turnaround in (410..=1000).step_by(30) {
        read(&mut rig(VirtualLine::with(vec![device(turnaround)])), 4).ok();
        poll(&mut rig(VirtualLine::with(vec![device(turnaround)])), 2, 6, ms(0));
    }
}

#[test]
fn another_clients_reply_is_not_taken_once_one_has_been_heard() {
    let mut line = VirtualLine::with(vec![device(60)]);
    // The first comes between two samples, and the second just before our own reply.
    for at in [300, 830] {
        line.transmit(ms(at), &their_reply(), false);
    }
    let mut rig = rig(line);
    assert_eq!(poll(&mut rig, 1, 6, ms(400)), 6);
    assert!(rig.noted("another master or client") && !rig.noted("stale"));
}

#[test]
fn a_value_that_keeps_changing_is_still_given_behind_a_repeater() {
    let counter = Rc::new(Cell::new(0));
    let value = counter.clone();
    let mut rig = rig(faulty(20, move |_| {
        value.set(value.get() + 1);
        let reply = rtu(&format!("03 02 {:04X}", value.get()));
        vec![(ms(0), reply.clone()), (ms(16), reply)]
    }));
    let list = list(2, "");
    let readout = Reader::new(&list.points, &list, true).read(&mut rig.master, 1).unwrap();
    assert_eq!(readout.readings[1].value.as_integer(), Some(counter.get()));
}

#[test]
fn two_devices_with_different_values_give_neither() {
    let other = Station { turnaround: ms(30), ..Station::new(1, &list(4, "").source.unwrap()[11..]) };
    let mut rig = rig(VirtualLine::with(vec![device(5), other]));
    let failure = read(&mut rig, 2).unwrap_err();
    assert!(failure.cause == Cause::OtherMaster && failure.hint.unwrap().contains("two devices"));
}

#[test]
fn another_masters_acknowledgement_is_not_taken_as_ours() {
    let ours = Request::WriteRegisters { address: 0, count: 1, data: vec![0xA1, 7] };
    for busy_for in [20, 80, 190] {
        let mut line = VirtualLine::with(vec![Station { ready_at: ms(busy_for), ..device(80) }]);
        line.transmit(ms(busy_for), &rtu("10 0000 0001"), false);
        let mut rig = rig(line);
        assert!(rig.master.write(1, &ours).unwrap());
        assert_eq!(held(&rig, 0), 0xA107);
    }
    // It writes again, so that the device misses ours.
    let mut line = VirtualLine::with(vec![Station { ready_at: ms(260), ..device(20) }]);
    for at in [50, 250] {
        line.transmit(ms(at), &rtu("10 0000 0001"), false);
    }
    assert_eq!(rig(line).master.write(1, &ours).unwrap_err().cause, Cause::OtherMaster);
}

#[test]
fn a_request_waits_for_the_end_of_another_masters_exchange() {
    let mut line = VirtualLine::with(vec![Station::new(2, "point = [{ name = 'a', address = 0 }]"), device(5)]);
    line.stations[0].turnaround = ms(15);
    line.ask(ms(0), &Frame::new(Mode::Rtu, 0, 2, &bytes("03 0000 0001")).wire());
    let mut rig = rig(line);
    assert_eq!(read(&mut rig, 1).unwrap(), 1);
    assert!(rig.line.borrow().collisions == 0 && rig.noted("another master") && !rig.noted("stale"));
}

#[test]
fn one_lost_reply_slows_a_poll_only_once_and_is_counted() {
    for (lost, count) in [(1, 1), (2, 1), (3, 1), (40, 1), (2, 3), (41, 3)] {
        let mut replies = 0;
        let mut rig = rig(faulty(5, move |reply| {
            replies += 1;
            if replies == lost { Vec::new() } else { vec![(ms(0), reply)] }
        }));
        let list = list(count, "");
        let mut poller = Poller::new([(1, Reader::new(&list.points, &list, true))], ms(0));
        let samples: Vec<Sample> = (0..200).map(|_| poller.sample(&mut rig.master, 0)).collect();
        // A request takes 25 ms.
        assert!(rig.master.now() < ms(200 * 25 * count as u64 + 10 * TIMEOUT), "reply {lost} of {count}");
        assert_eq!(samples.iter().map(|sample| sample.counts.lost).sum::<u64>(), 1);
        assert!(lost != 2 || samples.iter().any(|sample| sample.counts.repeats > 0));
    }
}

#[test]
fn one_lost_reply_while_confirming_does_not_fail_a_write() {
    // The first read of a field, the write and the first read back are replies 1, 3 and 4.
    for lost in [2, 5] {
        let mut replies = 0;
        let line = faulty(5, move |reply| {
            replies += 1;
            if replies == lost { Vec::new() } else { vec![(ms(0), reply)] }
        });
        assert!(write_fields(&mut rig(line), 1, true), "reply {lost}");
    }
}

#[derive(Clone, Debug)]
enum Others {
    None,
    /// A reply from before the command, at this time in percent of the turnaround.
    Leftover(u64),
    /// Another master, whose requests we hear, with the time between each two.
    Heard(Vec<u64>),
    /// The same, but only the replies reach us. The first comes before our first request: an unheard master is the
    /// stated limit.
    Hidden(Vec<u64>),
}

#[derive(Clone, Debug)]
struct Trouble {
    turnaround: u64,
    /// For each reply in turn: how much later it comes, or `None` if it is lost.
    delays: Vec<Option<u64>>,
    copy_after: Option<u64>,
    others: Others,
    retries: u32,
    echo: bool,
    is_batched: bool,
}

fn trouble() -> impl Strategy<Value = Trouble> {
    let times = || prop::collection::vec(60..900u64, 1..6);
    let delay = prop_oneof![4 => Just(Some(0)), 1 => Just(None), 2 => (0..5 * TIMEOUT - 100).prop_map(Some)];
    let delays = prop_oneof![Just(vec![Some(0)]), prop::collection::vec(delay, 1..12)];
    let others = prop_oneof![
        2 => Just(Others::None),
        1 => (0..100u64).prop_map(Others::Leftover),
        1 => times().prop_map(Others::Heard),
        1 => times().prop_map(Others::Hidden),
    ];
    (5..100u64, delays, prop::option::of(5..300u64), others, 0..3u32, any::<[bool; 2]>()).prop_map(
        |(turnaround, mut delays, copy_after, others, retries, [echo, is_batched])| {
            // The other stated limit: a stray reply replaces ours, which is missing, before any has been heard.
            if copy_after.is_some() || matches!(others, Others::Leftover(_)) {
                delays.splice(..0, [Some(0); 6]);
            }
            Trouble { turnaround, delays, copy_after, others, retries, echo, is_batched }
        },
    )
}

fn troubled(trouble: Trouble) -> Rig {
    let Trouble { turnaround, delays, copy_after, others, retries, echo, is_batched } = trouble;
    let mut delays = delays.into_iter().cycle();
    let mut line = faulty(turnaround, move |reply| {
        let Some(delay) = delays.next().flatten() else { return Vec::new() };
        [Some(delay), copy_after].into_iter().flatten().map(|pause| (ms(pause), reply.clone())).collect()
    });
    (line.echo, line.latency) = (echo, ms(if is_batched { 16 } else { 0 }));
    let times = |gaps: &[u64]| {
        let sums = gaps.iter().cycle().scan(0, |sum, gap| Some(std::mem::replace(sum, *sum + gap)));
        sums.take_while(|&at| at < 20_000).map(ms).collect::<Vec<_>>()
    };
    match &others {
        Others::None => {}
        Others::Leftover(share) => _ = line.transmit(ms(13 + turnaround * share / 100), &their_reply(), false),
        Others::Heard(gaps) => times(gaps).into_iter().for_each(|at| _ = line.ask(at, &rtu("03 01F4 0001"))),
        Others::Hidden(gaps) => times(gaps).into_iter().for_each(|at| _ = line.transmit(at, &their_reply(), false)),
    }
    if matches!(others, Others::Heard(_) | Others::Hidden(_)) {
        line.now = ms(30);
    }
    let mut rig = rig(line);
    rig.master.options_mut().retries = retries;
    rig
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_read_gives_no_wrong_value(trouble in trouble(), count in 2..=4usize) {
        read(&mut troubled(trouble), count).ok();
    }

    #[test]
    fn a_poll_gives_no_wrong_value(trouble in trouble(), count in 1..=4usize, interval in 1..800u64) {
        poll(&mut troubled(trouble), count, 5, ms(interval));
    }

    #[test]
    fn a_write_changes_no_other_bit_and_has_no_false_success(trouble in trouble(), count in 1..=3usize, verify: bool) {
        write_fields(&mut troubled(trouble), count, verify);
    }
}
