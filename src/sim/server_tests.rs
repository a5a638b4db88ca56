//! The serving loop on a virtual clock. Replies are judged only by their bytes and times.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Mutex;
use std::time::Duration;

use fastrand::Rng;

use super::{Activity, Bus, Device, Fault, Member, ReplyDelays, Server};
use crate::codec::{Frame, Mode, Request};
use crate::failure::{Cause, Failure, Result};
use crate::link::{Link, Observer, TimedLink};
use crate::settings::{Echo, PartialSettings, Settings};
use crate::testing::{bytes, profile};

const INTERVAL: Duration = Duration::from_secs(2);
const LATE: Duration = Duration::from_millis(1500);

/// A master that sends one request per interval, and records the delay and the bytes of each reply.
#[derive(Default)]
struct Master {
    now: Duration,
    requests: Vec<Vec<u8>>,
    replies: Vec<Option<(Duration, Vec<u8>)>>,
}

impl Link for Rc<RefCell<Master>> {
    fn now(&self) -> Duration {
        self.borrow().now
    }

    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        let master = &mut *self.borrow_mut();
        let delay = master.now - INTERVAL * master.replies.len() as u32;
        assert!(master.replies.last_mut().unwrap().replace((delay, bytes.into())).is_none());
        Ok(())
    }

    fn receive(&mut self, until: Duration) -> Result<Vec<u8>> {
        let master = &mut *self.borrow_mut();
        let next = INTERVAL * (master.replies.len() as u32 + 1);
        master.now = until.min(next);
        if until < next {
            return Ok(Vec::new());
        }
        let request = master.requests.get(master.replies.len()).ok_or(Failure::new(Cause::Disconnected, "done"))?;
        master.replies.push(None);
        Ok(request.clone())
    }

    /// With this, the server does not sleep before a reply.
    fn is_gateway(&self) -> bool {
        true
    }
}

struct Silent;

impl Observer for Silent {
    fn sent(&mut self, _: &[u8]) {}
    fn received(&mut self, _: &[u8]) {}
    fn note(&mut self, _: &str) {}
}

/// Reads the given units in turn. Unit 2 has the faults. Returns the fault that each reply shows.
fn observed_faults(mode: Mode, shares: &[(Fault, f64)], seed: u64, units: &[u8]) -> Vec<Option<Fault>> {
    let device = |unit| Device::new(profile("point = [{ name = 'a', address = 0, example = 555 }]"), unit);
    let mut members = [1, 2].map(|unit| Member::new(device(unit), seed));
    shares.iter().for_each(|&(fault, share)| members[1].faults.set(fault, share));
    let wire = |unit, pdu| Frame::new(mode, 7, unit, &bytes(pdu)).wire();
    let requests = units.iter().map(|&unit| wire(unit, "03 0000 0001")).collect();
    let master = Rc::new(RefCell::new(Master { requests, ..Master::default() }));

    let settings = Settings { mode, ..PartialSettings::default().settings().unwrap() };
    let link = TimedLink::new(Box::new(master.clone()), settings, Box::new(Silent));
    let (bus, mut logged) = (Mutex::new(Bus { members: members.into() }), Vec::new());
    let server = Server::new(link, &bus, ReplyDelays { turnaround: Duration::ZERO, late: LATE }, Echo::Off);
    let _: Box<Failure> = server.run(|activity, _| {
        if let Activity::Received { fault, .. } = activity {
            logged.push(fault);
        }
        Ok(())
    });

    let classify = |(reply, &unit): (Option<(Duration, Vec<u8>)>, &u8)| {
        let (Some((delay, reply)), correct) = (reply, wire(unit, "03 02 022B")) else { return Some(Fault::Drop) };
        if reply == correct {
            assert!(delay.is_zero() || delay == LATE, "{delay:?}");
            return (delay == LATE).then_some(Fault::Late);
        }
        if reply == wire(unit, "83 06") {
            return Some(Fault::Busy);
        }
        if correct.starts_with(&reply) {
            return Some(Fault::Truncate);
        }
        let data = correct.len() - if mode == Mode::Ascii { 4 } else { 2 };
        assert_eq!((reply.len(), &reply[..data]), (correct.len(), &correct[..data]));
        Some(Fault::Crc)
    };
    let observed: Vec<_> = master.take().replies.into_iter().zip(units).map(classify).collect();
    assert_eq!(observed, logged);
    observed
}

const SHARES: [(Fault, f64); 5] =
    [(Fault::Drop, 0.05), (Fault::Truncate, 0.2), (Fault::Busy, 0.15), (Fault::Late, 0.25), (Fault::Crc, 0.1)];

#[test]
fn each_fault_has_about_its_share_and_is_logged() {
    const REQUESTS: usize = 4000;
    for (mode, shares) in [(Mode::Rtu, &SHARES[..]), (Mode::Ascii, &SHARES), (Mode::Tcp, &SHARES[..4])] {
        let observed = observed_faults(mode, shares, 1, &[2; REQUESTS]);
        for &(fault, share) in shares {
            let measured = observed.iter().filter(|&&one| one == Some(fault)).count() as f64 / REQUESTS as f64;
            let standard_deviation = (share * (1.0 - share) / REQUESTS as f64).sqrt();
            assert!((measured - share).abs() < 3.5 * standard_deviation, "{mode} {fault:?}: {measured}");
        }
    }
}

#[test]
fn a_seed_gives_a_unit_the_same_faults_whatever_is_asked_of_other_units() {
    let alone = observed_faults(Mode::Rtu, &SHARES, 5, &[2; 100]);
    let mixed = observed_faults(Mode::Rtu, &SHARES, 5, &[1, 2].repeat(100));
    assert!(mixed.chunks(2).eq(alone.iter().map(|&fault| [None, fault])));
    assert_ne!(observed_faults(Mode::Rtu, &SHARES, 6, &[2; 100]), alone);
}

#[test]
fn a_busy_device_does_not_execute_a_write_but_a_dropped_reply_follows_one() {
    for (fault, expected) in [(Fault::Busy, "03 02 0000"), (Fault::Drop, "03 02 0009")] {
        let mut member = Member::new(Device::new(profile("point = [{ name = 'a', address = 0 }]"), 1), 0);
        member.faults.set(fault, 1.0);
        let (mut bus, frame) = (Bus { members: vec![member] }, |pdu| Frame::new(Mode::Rtu, 0, 1, &bytes(pdu)));
        bus.answers(&frame("06 0000 0009"), Duration::ZERO);
        assert_eq!(bus.members[0].device.hear(&frame("03 0000 0001"), Duration::ZERO), Some(frame(expected)));
    }
}

#[test]
fn a_moving_value_covers_its_range_and_never_leaves_it() {
    for (keys, ends, [low, high]) in [
        ("type = 'f32'", ["49.9", "50.1"], [49.9, 50.1]),
        ("type = 'i16', scale = 0.25", ["-2", "3.5"], [-2.0, 3.5]),
        ("type = 'i16', scale = -0.1, invalid = [0]", ["-1", "1"], [-1.0, 1.0]),
        ("type = 'bcd'", ["95", "120"], [95.0, 120.0]),
        ("type = 'u64'", ["0", "18446744073709551615"], [0.0, u64::MAX as f64]),
        ("table = 'coil'", ["off", "on"], [0.0, 1.0]),
    ] {
        let profile = profile(&format!("point = [{{ name = 'a', address = 0, {keys} }}]"));
        let (point, mut device) = (profile.points[0].clone(), Device::new(profile, 1));
        device.set_range("a", ends, Rng::with_seed(1)).unwrap();
        let request = Request::read(point.place.table, point.place.span).encode();
        let mut read = || {
            let reply = device.hear(&Frame::new(Mode::Rtu, 0, 1, &request), Duration::ZERO).unwrap();
            point.reading(&reply.pdu()[2..]).value.as_f64().unwrap()
        };
        let values: Vec<f64> = (0..3000).map(|_| read()).collect();
        let seen = [f64::min, f64::max].map(|extreme| values.iter().copied().reduce(extreme).unwrap());
        assert_eq!(seen, [low, high], "{keys}");
    }
}
