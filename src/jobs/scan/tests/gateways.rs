use std::collections::VecDeque;

use super::*;
use crate::exchange::Master;
use crate::link::{Link, TimedLink};

/// What a gateway does about an absent unit, and with a request that comes while it waits for one.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// It queues, and sends exception 0B, as mbusd does.
    Reports,
    Queues,
    Drops,
    SaysBusy,
}

struct Gateway {
    kind: Kind,
    present: Vec<u8>,
    absent_takes: Duration,
    now: Duration,
    free_at: Duration,
    replies: VecDeque<(Duration, Vec<u8>)>,
    /// The requests that came while it was busy.
    early: Rc<RefCell<usize>>,
}

impl Link for Gateway {
    fn now(&self) -> Duration {
        self.now
    }

    fn is_gateway(&self) -> bool {
        true
    }

    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        let (unit, function) = (bytes[6], bytes[7]);
        let reply = |pdu: &[u8]| Frame::new(Mode::Tcp, u16::from_be_bytes([bytes[0], bytes[1]]), unit, pdu).wire();
        if self.now < self.free_at {
            *self.early.borrow_mut() += 1;
            if self.kind == Kind::SaysBusy {
                self.replies.push_front((self.now, reply(&[function | 0x80, 6])));
            }
            if matches!(self.kind, Kind::Drops | Kind::SaysBusy) {
                return Ok(());
            }
        }
        let is_present = self.present.contains(&unit);
        self.free_at = self.free_at.max(self.now) + if is_present { ms(20) } else { self.absent_takes };
        if is_present || self.kind == Kind::Reports {
            self.replies.push_back((self.free_at, reply(&[function | 0x80, if is_present { 2 } else { 0x0B }])));
        }
        Ok(())
    }

    fn receive(&mut self, until: Duration) -> Result<Vec<u8>> {
        let (at, bytes) = self.replies.pop_front_if(|(at, _)| *at <= until).unwrap_or((until, Vec::new()));
        self.now = self.now.max(at);
        Ok(bytes)
    }
}

/// Scans units 1 to 20, checks the result, and returns the time and the number of early requests.
fn scan_through(kind: Kind, absent_takes: u64, present: &[u8]) -> (Duration, usize) {
    let (early, now, free_at, replies) = Default::default();
    let gateway =
        Gateway { kind, present: present.into(), absent_takes: ms(absent_takes), now, free_at, replies, early };
    let (early, settings) = (gateway.early.clone(), Settings { mode: Mode::Tcp, ..rtu(9600, Parity::None) });
    let link = TimedLink::new(Box::new(gateway), settings, Box::new(Unwatched));
    let (mut master, mut findings) =
        (Master::new(link, Rig::new(VirtualLine::default()).master.options()), Findings::default());
    find_units(&mut master, &listed(1..=20), &mut findings, &mut Unwatched).unwrap();
    assert_eq!(Vec::from_iter(units(&findings)), present, "{kind:?}, {absent_takes} ms");
    assert!(findings.devices.iter().all(|device| device.response <= ms(121)), "{kind:?}, {absent_takes} ms");
    (master.now(), early.take())
}

#[test]
fn no_probe_is_queued_in_a_gateway_that_reports_absent_units() {
    for absent_takes in [5, 300, 2100, 3900] {
        let (took, early) = scan_through(Kind::Reports, absent_takes, &[2, 3, 6, 20]);
        assert!(early == 0 && took < ms(16 * absent_takes + 1000), "{absent_takes} ms: {took:?}, {early}");
    }
    scan_through(Kind::Reports, 9000, &[2, 3, 6, 20]);
}

#[test]
fn the_pace_of_a_silent_gateway_is_measured() {
    for kind in [Kind::Queues, Kind::Drops, Kind::SaysBusy] {
        for absent_takes in [0, 300, 900, 2100] {
            scan_through(kind, absent_takes, &[1, 3, 6, 20]);
            scan_through(kind, absent_takes, &[4, 5, 9, 12, 13, 19]);
        }
    }
    assert!(scan_through(Kind::Queues, 0, &[1]).0 < ms(7000));
}
