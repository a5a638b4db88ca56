use std::time::Duration;

use super::statistics::{Split, Tally};
use super::*;
use crate::capture::{Stamp, Stream, Time};
use crate::codec::{Flow, Frame, Mode, Request, Response, Table};
use crate::settings::{PartialSettings, Settings};
use crate::sim::virtual_line::ms;

fn settings() -> Settings {
    PartialSettings::default().settings().unwrap()
}

/// One exchange of a master that polls units 1 to 4 in turn.
struct Poll {
    unit: u8,
    count: u16,
    time: Duration,
    /// The silence before the request.
    gap: Duration,
    /// How long the master waits for a reply.
    timeout: Duration,
    /// Each reply's turnaround.
    replies: Vec<Duration>,
    is_damaged: bool,
}

/// What a listener makes of `cycles` polling cycles, in which `change` plants the faults.
fn overhear(cycles: usize, mut change: impl FnMut(&mut Poll, &mut fastrand::Rng)) -> Traffic {
    let (mut random, mut time, mut frames) = (fastrand::Rng::with_seed(1), ms(0), Vec::new());
    for unit in (1..=4).cycle().take(4 * cycles) {
        let mut poll =
            Poll { unit, count: 4, time, gap: ms(60), timeout: ms(70), replies: vec![ms(8)], is_damaged: false };
        change(&mut poll, &mut random);
        let request = Request::Read { table: Table::Holding, address: 0, count: poll.count };
        frames.push((time + poll.gap, Frame::new(Mode::Rtu, 0, unit, &request.encode()).wire()));
        let ended = time + poll.gap + settings().wire_time(8);
        let data = Response::Data { function: 3, data: vec![0x11; usize::from(poll.count) * 2] };
        let mut reply = Frame::new(Mode::Rtu, 0, unit, &data.encode()).wire();
        reply[4] ^= u8::from(poll.is_damaged);
        time = match poll.replies.iter().rfind(|turnaround| **turnaround < poll.timeout) {
            Some(turnaround) => ended + *turnaround + settings().wire_time(reply.len()),
            None => (ended + poll.timeout).saturating_sub(ms(60)),
        };
        frames.extend(poll.replies.iter().map(|turnaround| (ended + *turnaround, reply.clone())));
    }
    frames.sort();
    let (mut stream, mut traffic) = (Stream::new(Mode::SERIAL, None), Traffic::new(settings(), None));
    for (time, bytes) in frames {
        stream.push(&bytes, Stamp { time: Some(Time::at(time)), ..Stamp::default() }, Flow::Ended);
    }
    std::iter::from_fn(|| stream.next_event()).for_each(|event| traffic.add(&event));
    traffic.finish();
    traffic
}

fn found(traffic: &Traffic) -> Vec<(Cause, Option<u8>)> {
    analyse(&traffic.log).findings.iter().map(|finding| (finding.cause, finding.unit)).collect()
}

fn assert_near(time: Option<Duration>, millis: f64) {
    assert!((time.unwrap().as_secs_f64() * 1e3 / millis - 1.0).abs() < 0.011, "{time:?}");
}

#[test]
fn healthy_traffic_has_no_incident_even_if_long_reads_always_take_longer() {
    let traffic = overhear(60, |poll, random| {
        if poll.unit == 2 && random.f64() < 0.2 {
            (poll.count, poll.timeout, poll.replies) = (100, ms(500), vec![ms(200)]);
        }
    });
    let diagnosis = analyse(&traffic.log);
    assert!(
        traffic.incidents.is_empty() && diagnosis.findings.is_empty() && diagnosis.notes.is_empty(),
        "{diagnosis:?}"
    );
    assert_near(traffic.log.units[&1].turnarounds.percentile(50), 8.0);
    assert_eq!(diagnosis.advice.options(), "--timeout 500ms");
}

#[test]
fn a_late_reply_is_measured_and_not_counted_as_lost() {
    let traffic =
        overhear(60, |poll, random| poll.replies[0] = ms(if poll.unit == 3 && random.f64() < 0.15 { 115 } else { 8 }));
    assert_eq!(found(&traffic), [(Cause::LateReply, Some(3))]);
    assert_eq!(traffic.log.units[&3].lost, 0);
    assert_near(traffic.log.units[&3].turnarounds.max(), 115.0);
}

#[test]
fn random_losses_in_a_regular_polling_cycle_are_not_periodic() {
    let traffic = overhear(100, |poll, random| {
        poll.timeout = ms(68) + settings().wire_time(13);
        poll.replies.retain(|_| poll.unit != 4 && (poll.unit != 2 || random.f64() > 0.2));
        poll.gap = ms(200);
    });
    assert_eq!(found(&traffic), [(Cause::LosesRequests, Some(2)), (Cause::Absent, Some(4))]);
    assert_eq!(traffic.incidents.iter().filter(|incident| incident.unit == Some(4)).count(), 4);
}

#[test]
fn regular_outages_are_periodic_and_irregular_ones_are_not() {
    let outages =
        |is_out: fn(f64) -> bool| overhear(150, |poll, _| poll.replies.retain(|_| !is_out(poll.time.as_secs_f64())));
    let regular = analyse(&outages(|time| time % 7.0 < 0.6).log).findings;
    assert!(
        matches!(&regular[..], [one] if one.cause == Cause::Periodic && one.message.contains("every 7 s")),
        "{regular:?}"
    );
    let irregular =
        outages(|time| [3.0, 11.5, 14.2, 29.0, 37.9, 48.1].iter().any(|start| (0.0..0.6).contains(&(time - start))));
    assert!(found(&irregular).iter().all(|(cause, _)| *cause == Cause::LosesRequests), "{:?}", found(&irregular));
}

#[test]
fn losses_after_short_gaps_need_a_pause() {
    let traffic = overhear(60, |poll, random| {
        if poll.unit == 3 && random.f64() < 0.2 {
            (poll.gap, poll.replies) = (ms(6), Vec::new());
        }
    });
    assert_eq!(found(&traffic), [(Cause::NeedsPause, Some(3))]);
}

#[test]
fn noise_is_not_blamed_on_the_unit_with_the_longest_replies() {
    let traffic = overhear(200, |poll, random| {
        poll.count = if poll.unit == 1 { 60 } else { 4 };
        poll.is_damaged = random.f64() < 0.002 * f64::from(5 + 2 * poll.count);
    });
    assert_eq!(found(&traffic), [(Cause::Noise, None)]);
}

#[test]
fn two_replies_to_each_request_are_a_conflict() {
    let traffic = overhear(30, |poll, _| poll.replies.extend((poll.unit == 2).then_some(ms(40))));
    assert_eq!(found(&traffic), [(Cause::Conflict, Some(2))]);
}

#[test]
fn requests_that_do_not_wait_for_a_reply_show_a_second_master() {
    let traffic = overhear(40, |poll, random| match poll.unit {
        2 if random.f64() < 0.2 => (poll.timeout, poll.replies) = (ms(0), Vec::new()),
        2 => (poll.timeout, poll.replies) = (ms(500), vec![ms(150)]),
        _ => {}
    });
    assert_eq!(found(&traffic), [(Cause::OtherMaster, None)]);
}

#[test]
fn two_losses_are_not_enough_evidence() {
    let mut asked = 0;
    let traffic = overhear(60, |poll, _| {
        asked += 1;
        poll.replies.retain(|_| asked != 42 && asked != 150);
    });
    let diagnosis = analyse(&traffic.log);
    assert!(diagnosis.findings.is_empty());
    assert_eq!(diagnosis.notes, ["unit 2 lost 2 of 60 requests: not enough evidence; record for about 2m"]);
}

#[test]
fn a_long_run_keeps_exact_counts_and_every_rare_failure() {
    let mut log = Log::new(Source::Traffic);
    let usual = Exchange::new(Mode::Rtu, 1, &Request::read_one(Table::Holding, 0), 2);
    let mut random = fastrand::Rng::with_seed(1);
    for index in 0..200_000 {
        let is_hurried = random.u32(..400) == 0;
        let reply = if is_hurried && random.u32(..20) == 0 { Reply::Lost } else { Reply::Good };
        log.add(Exchange {
            reply,
            time: Some(ms(index * 50)),
            pause: Some(ms(if is_hurried { 0 } else { 20 })),
            ..usual
        });
    }
    let samples = log.samples.of(1);
    assert!(samples.len() <= 80_000 && log.requests() == 200_000);
    assert_eq!(samples.iter().filter(|sample| sample.reply == Reply::Lost).count() as u64, log.units[&1].lost);
    assert_eq!(analyse(&log).advice.options(), "--delay 20ms");
}

/// The limit is one in 500 for each test.
#[test]
fn chance_rarely_gives_a_significant_split() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut group = || (0..20).map(|_| Tally::of(random.f64() < 0.08, 1)).sum::<Tally>();
    let splits = (0..2000).filter_map(|_| Split::best(&[(); 6].map(|()| group())));
    assert!(splits.filter(|split| split.is_significant()).count() <= 4);
}
