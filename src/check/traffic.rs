//! From another master's decoded traffic to exchanges and incidents.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use serde::Serialize;

use super::exchange::{Exchange, Reply};
use super::log::{Log, Source};
use super::statistics::MIN_FAILURES;
use crate::capture::{Anomaly, Decoded, Event, Time};
use crate::codec::{BROADCAST, Direction, Frame, Mode, Request};
use crate::settings::{Settings, USB_BATCH};

/// A Modbus TCP request is lost if it has no reply after this time, or after this many more requests.
const TCP_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_OPEN: usize = 256;
/// More than the longest frame.
const MAX_GARBAGE: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum IncidentKind {
    Lost,
    Damaged,
    Late,
    Slow,
    SecondReply,
    DamagedRequest,
    /// The unit has failed several times in a row. Its next failures are not reported.
    KeepsFailing,
    Recovered,
}

#[derive(Clone, Debug)]
pub struct Incident {
    pub kind: IncidentKind,
    pub unit: Option<u8>,
    pub time: Option<Time>,
    pub turnaround: Option<Duration>,
}

/// A request that may still get its reply.
struct Open {
    exchange: Exchange,
    frame: Frame,
    client: Option<SocketAddr>,
    time: Option<Time>,
    /// What has come in place of an intact reply.
    garbage: Vec<u8>,
}

pub struct Traffic {
    pub log: Log,
    pub incidents: Vec<Incident>,
    /// In a capture of a network, only one server's units are checked, because unit numbers repeat.
    pub server: Option<SocketAddr>,
    pub has_other_servers: bool,
    /// Replies that began before their request could have ended at the given baud rate.
    pub impossible_times: u64,
    settings: Settings,
    units: Option<Vec<u8>>,
    open: VecDeque<Open>,
    /// When the last bytes on the line ended, plus the silence of the specification.
    free_at: Option<Duration>,
}

impl Traffic {
    /// A time stamp is taken as the start of its frame, and `settings` give the frame's duration.
    pub fn new(settings: Settings, units: Option<Vec<u8>>) -> Self {
        Self {
            log: Log::new(Source::Traffic),
            incidents: Vec::new(),
            server: None,
            has_other_servers: false,
            impossible_times: 0,
            settings,
            units,
            open: VecDeque::new(),
            free_at: None,
        }
    }

    pub fn add(&mut self, event: &Event) {
        if let Some(peers) = event.peers()
            && *self.server.get_or_insert(peers.server) != peers.server
        {
            self.has_other_servers = true;
            return;
        }
        let now = event.time().map(|time| time.since);
        let characters = match event {
            Event::Frame(decoded) => {
                self.frame(decoded, now);
                characters(&decoded.frame)
            }
            Event::Garbage(bytes, ..) => {
                self.garbage(bytes);
                bytes.len()
            }
            // The reply may be among the missing bytes.
            Event::Gap(_) => {
                self.open.clear();
                0
            }
        };
        self.free_at = now.map(|now| now + self.wire_time(characters) + self.settings.silence());
    }

    /// A request that is still open at the end may have had its reply later, so only a damaged reply counts.
    pub fn finish(&mut self) {
        self.open.retain(|open| !open.garbage.is_empty());
        self.close_all(None);
    }

    /// A time stamp from a network does not include time on a serial line.
    fn wire_time(&self, characters: usize) -> Duration {
        if self.server.is_some() { Duration::ZERO } else { self.settings.wire_time(characters) }
    }

    fn since_end_of(&self, open: &Open, now: Option<Duration>) -> Option<Duration> {
        Some(now?.saturating_sub(open.exchange.time? + self.wire_time(characters(&open.frame))))
    }

    fn frame(&mut self, decoded: &Decoded, now: Option<Duration>) {
        let frame = &decoded.frame;
        match (
            decoded.direction == Some(Direction::Request),
            frame.damage().is_none() || frame.damage() == Some(crate::codec::Damage::Absent),
        ) {
            (true, true) => self.request(decoded, now),
            (false, true) => self.reply(decoded, now),
            (false, false) => self.garbage(&frame.wire()),
            // After an unanswered request, a late reply may have collided with it.
            (true, false) if !self.open.is_empty() => self.garbage(&frame.wire()),
            (true, false) => {
                self.log.damaged_requests += 1;
                self.incident(IncidentKind::DamagedRequest, None, decoded.time.clone(), None);
            }
        }
    }

    fn garbage(&mut self, bytes: &[u8]) {
        if let Some(open) = self.open.back_mut() {
            open.garbage.extend(bytes.iter().take(MAX_GARBAGE - open.garbage.len()));
        }
    }

    fn request(&mut self, decoded: &Decoded, now: Option<Duration>) {
        let (frame, client) = (&decoded.frame, decoded.peers.map(|peers| peers.client));
        if frame.mode == Mode::Tcp {
            let is_over = |open: &Open| {
                (open.client, open.frame.transaction()) == (client, frame.transaction())
                    || now.zip(open.exchange.time).is_some_and(|(now, then)| now > then + TCP_TIMEOUT)
            };
            while let Some(index) = self.open.iter().position(is_over).or((self.open.len() >= MAX_OPEN).then_some(0)) {
                self.close(index, now);
            }
        } else {
            // In the log of a master whose adapter has an echo, each request is there twice.
            let is_echo =
                |open: &Open| open.frame == *frame && self.since_end_of(open, now).is_some_and(|time| time < USB_BATCH);
            if self.open.back().is_some_and(is_echo) {
                return;
            }
            self.close_all(now);
        }
        let is_wanted = self.units.as_ref().is_none_or(|units| units.contains(&frame.unit()));
        let is_broadcast = frame.unit() == BROADCAST && frame.mode != Mode::Tcp;
        if is_wanted && !is_broadcast {
            let request = Request::parse(frame.pdu()).unwrap_or(Request::bare(frame.function()));
            let pause = now.zip(self.free_at).map(|(now, free_at)| now.saturating_sub(free_at));
            let exchange = Exchange { time: now, pause, ..Exchange::new(frame.mode, frame.unit(), &request, 2) };
            let time = decoded.time.clone();
            self.open.push_back(Open { exchange, frame: frame.clone(), client, time, garbage: Vec::new() });
        }
    }

    fn reply(&mut self, decoded: &Decoded, now: Option<Duration>) {
        let (frame, client) = (&decoded.frame, decoded.peers.map(|peers| peers.client));
        let is_its_request = |open: &Open| (open.client, open.frame.transaction()) == (client, frame.transaction());
        let is_answer = decoded.is_answer && decoded.anomaly != Some(Anomaly::Late);
        if let Some(open) =
            self.open.iter().position(is_its_request).filter(|_| is_answer).and_then(|index| self.open.remove(index))
        {
            let request_time = self.wire_time(characters(&open.frame));
            self.impossible_times += u64::from(decoded.latency.is_some_and(|latency| latency < request_time));
            let end = now.map(|now| now + self.wire_time(characters(frame)) + self.settings.silence());
            let turnaround = self.since_end_of(&open, now);
            let exchange = Exchange { reply: Reply::of_intact(frame), turnaround, end, ..open.exchange };
            self.record(exchange, open.time);
        } else if matches!(decoded.anomaly, Some(Anomaly::Late | Anomaly::Surplus))
            && self.log.units.contains_key(&frame.unit())
        {
            let request = decoded.request.as_ref().map_or(5, |request| request.encode().len());
            let turnaround =
                decoded.latency.map(|time| time.saturating_sub(self.wire_time(frame.mode.wire_len(request))));
            let is_late = self.log.add_unexpected_reply(frame.unit(), now, turnaround);
            let kind = if is_late || decoded.is_answer { IncidentKind::Late } else { IncidentKind::SecondReply };
            self.incident(kind, Some(frame.unit()), decoded.time.clone(), turnaround);
        }
    }

    fn close_all(&mut self, now: Option<Duration>) {
        while !self.open.is_empty() {
            self.close(0, now);
        }
    }

    /// The master has stopped waiting for this request.
    fn close(&mut self, index: usize, now: Option<Duration>) {
        let Some(open) = self.open.remove(index) else { return };
        let reply = open.exchange.reply_in_garbage(open.frame.mode, &open.garbage);
        let waited = self.since_end_of(&open, now).filter(|_| open.frame.mode != Mode::Tcp);
        self.record(Exchange { reply, waited, end: self.free_at, ..open.exchange }, open.time);
    }

    fn record(&mut self, exchange: Exchange, time: Option<Time>) {
        let failures_before = self.log.units.get(&exchange.unit).map_or(0, |unit| unit.failures_in_a_row());
        let is_slow = self.log.add(exchange);
        let kind = match exchange.reply {
            reply if reply.is_failure() && failures_before > MIN_FAILURES => return,
            reply if reply.is_failure() && failures_before == MIN_FAILURES => IncidentKind::KeepsFailing,
            Reply::Lost => IncidentKind::Lost,
            reply if reply.is_damaged() => IncidentKind::Damaged,
            _ if failures_before > MIN_FAILURES => IncidentKind::Recovered,
            _ if is_slow => IncidentKind::Slow,
            _ => return,
        };
        self.incident(kind, Some(exchange.unit), time, exchange.turnaround.filter(|_| is_slow));
    }

    fn incident(&mut self, kind: IncidentKind, unit: Option<u8>, time: Option<Time>, turnaround: Option<Duration>) {
        self.incidents.push(Incident { kind, unit, time, turnaround });
    }
}

fn characters(frame: &Frame) -> usize {
    frame.mode.wire_len(frame.pdu().len())
}
