//! A half-duplex line on a virtual clock, for tests. The host is deaf while it sends, and overlaps garble.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;
use std::time::Duration;

use super::Device;
use super::libmodbus::Libmodbus;
use crate::codec::{Frame, Response};
use crate::failure::Result;
use crate::link::Link;
use crate::settings::{PartialSettings, Settings};

pub const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

/// Parts of a reply, each with the pause before it.
pub type Pieces = Vec<(Duration, Vec<u8>)>;

/// Turns a correct reply into what goes on the wire.
pub type Fault = Box<dyn FnMut(Vec<u8>) -> Pieces>;

#[derive(Default)]
pub enum Firmware {
    /// Separates frames by silence, and answers each request that it has heard.
    #[default]
    Plain,
    /// As FreeModbus: a frame that begins before its reply does erases the request.
    OneBuffer,
    Libmodbus(Libmodbus),
}

pub struct Station {
    pub device: Device,
    pub settings: Settings,
    pub turnaround: Duration,
    /// Stays silent where it should send an exception.
    pub mute: bool,
    pub fault: Fault,
    pub firmware: Firmware,
    /// How long it is deaf after the start of each reply.
    pub deaf_for: Duration,
    /// It hears nothing before then.
    pub ready_at: Duration,
    /// It ends a frame only after this much silence, so frames that are closer run together and are lost.
    pub frame_gap: Duration,
    /// When the request that it is answering ended.
    pub asked_at: Rc<Cell<Duration>>,
}

impl Station {
    /// A device with these TOML points, at 9600 8N1.
    pub fn new(unit: u8, points: &str) -> Self {
        let device = Device::new(crate::testing::profile(points), unit);
        let settings = PartialSettings::default().settings().unwrap();
        let fault = Box::new(|reply| vec![(ms(0), reply)]);
        let (firmware, deaf_for, ready_at, frame_gap, asked_at) = Default::default();
        Self {
            device,
            settings,
            turnaround: ms(5),
            mute: false,
            fault,
            firmware,
            deaf_for,
            ready_at,
            frame_gap,
            asked_at,
        }
    }

    pub fn libmodbus(unit: u8, points: &str) -> Self {
        Self { firmware: Firmware::Libmodbus(Libmodbus::default()), turnaround: ms(0), ..Self::new(unit, points) }
    }

    /// Sets a fault that is also given the time at which the request ended.
    pub fn with_timed_fault(self, mut fault: impl FnMut(Duration, Vec<u8>) -> Pieces + 'static) -> Self {
        let asked_at = self.asked_at.clone();
        Self { fault: Box::new(move |reply| fault(asked_at.get(), reply)), ..self }
    }
}

#[derive(Clone)]
pub struct Burst {
    pub start: Duration,
    /// Zero for a reply that was withdrawn before it began.
    pub end: Duration,
    pub bytes: Vec<u8>,
    pub from_host: bool,
    /// The index of the station that sent it.
    station: Option<usize>,
    /// The sender's settings. Without them, the host hears it at any settings.
    settings: Option<Settings>,
}

impl Burst {
    /// When a byte starts and ends.
    fn byte_time(&self, index: usize) -> (Duration, Duration) {
        let at = |index: usize| self.start + (self.end - self.start) * index as u32 / self.bytes.len() as u32;
        (at(index), at(index + 1))
    }
}

/// A planned reply. Its station drops it if another frame begins before `safe_at`.
struct PlannedReply {
    safe_at: Duration,
    bursts: Range<usize>,
}

#[derive(Default)]
pub struct VirtualLine {
    pub stations: Vec<Station>,
    pub echo: bool,
    /// The period of the adapter's USB timer.
    pub latency: Duration,
    pub now: Duration,
    /// In the order in which they were planned.
    pub bursts: Vec<Burst>,
    /// How many requests, from either master, overlapped another burst.
    pub collisions: usize,
    pub settings: Option<Settings>,
    /// When each byte reaches the host, with its burst and index.
    due: BTreeSet<(Duration, usize, usize)>,
    /// The other master's requests that the stations have not heard yet, by their end.
    asked: BTreeSet<(Duration, usize)>,
    planned: Vec<PlannedReply>,
    /// With `longest`, this finds the bursts near a time without a walk through all of them.
    by_start: BTreeSet<(Duration, usize)>,
    longest: Duration,
}

impl VirtualLine {
    pub fn with(stations: Vec<Station>) -> Self {
        Self { stations, ..Self::default() }
    }

    pub fn settings(&self) -> Settings {
        self.settings.unwrap_or(PartialSettings::default().settings().unwrap())
    }

    pub fn sent(&self) -> Vec<Burst> {
        self.bursts.iter().filter(|burst| burst.from_host).cloned().collect()
    }

    /// Puts bytes on the wire, and returns when they end. No station answers them.
    pub fn transmit(&mut self, start: Duration, bytes: &[u8], from_host: bool) -> Duration {
        self.put(start, bytes, from_host, None, None)
    }

    /// Plans another master's request, at the line's present settings, and returns when it ends. Stations answer it.
    pub fn ask(&mut self, start: Duration, request: &[u8]) -> Duration {
        let end = self.put(start, request, false, None, Some(self.settings()));
        self.asked.insert((end, self.bursts.len() - 1));
        end
    }

    fn put(
        &mut self,
        start: Duration,
        bytes: &[u8],
        from_host: bool,
        station: Option<usize>,
        settings: Option<Settings>,
    ) -> Duration {
        let (end, number) = (start + settings.unwrap_or(self.settings()).wire_time(bytes.len()), self.bursts.len());
        let burst = Burst { start, end, bytes: bytes.to_vec(), from_host, station, settings };
        for index in (0..bytes.len()).filter(|_| !from_host || self.echo) {
            let (_, end) = burst.byte_time(index);
            let wait = self.latency.as_nanos().saturating_sub(end.as_nanos() % self.latency.as_nanos().max(1));
            self.due.insert((end + Duration::from_nanos(wait as u64), number, index));
        }
        self.by_start.insert((start, number));
        self.longest = self.longest.max(end - start);
        self.bursts.push(burst);
        end
    }

    /// The bursts that are on the wire at some moment from `start` to `end`, with their numbers.
    fn during(&self, start: Duration, end: Duration) -> impl Iterator<Item = (usize, &Burst)> {
        let near = self.by_start.range((start.saturating_sub(self.longest).min(end), 0)..(end, 0));
        near.map(|&(_, number)| (number, &self.bursts[number])).filter(move |(_, burst)| burst.end > start)
    }

    fn overlapping(&self, own: usize, start: Duration, end: Duration) -> impl Iterator<Item = &Burst> {
        self.during(start, end).filter(move |(number, _)| *number != own).map(|(_, other)| other)
    }

    /// The host begins a frame, which erases the requests that stations have not finished with.
    fn erase_requests(&mut self) {
        for reply in self.planned.drain(..).filter(|reply| reply.safe_at > self.now) {
            self.bursts[reply.bursts].iter_mut().for_each(|burst| burst.end = Duration::ZERO);
        }
    }

    /// What a station has heard of others after `from` and up to `to`: when each byte ended, and its value.
    fn overheard(&self, station: usize, from: Duration, to: Duration) -> Vec<(Duration, u8)> {
        let mut bytes = Vec::new();
        for (number, burst) in self.during(from, to).filter(|(_, burst)| burst.station != Some(station)) {
            let matches = self.stations[station].settings == burst.settings.unwrap_or(self.settings());
            for (index, &byte) in burst.bytes.iter().enumerate() {
                let (start, end) = burst.byte_time(index);
                if from < end && end <= to {
                    let is_clean = matches && self.overlapping(number, start, end).next().is_none();
                    bytes.push((end, if is_clean { byte } else { garbled(byte) }));
                }
            }
        }
        bytes.sort();
        bytes
    }

    /// Whether a station hears nothing but the burst `request` from `start` to `end`.
    fn is_clear(&self, station: usize, request: usize, start: Duration, end: Duration) -> bool {
        self.overlapping(request, start, end).all(|other| other.station == Some(station))
    }

    /// The request that a station takes from a master's burst.
    fn request_for(&mut self, index: usize, number: usize, collided: bool) -> Option<Frame> {
        let (station, burst) = (&self.stations[index], &self.bursts[number]);
        if let Firmware::Libmodbus(server) = &station.firmware {
            let (heard, unit) = (self.overheard(index, server.last_byte, burst.end), station.device.unit());
            let Firmware::Libmodbus(server) = &mut self.stations[index].firmware else { return None };
            return heard.into_iter().map(|(at, byte)| server.hear(unit, byte, at)).last()?;
        }
        let hears = !collided
            && Some(station.settings) == burst.settings
            && burst.end >= station.ready_at
            && self.is_clear(index, number, burst.start.saturating_sub(station.frame_gap), burst.start);
        hears.then(|| Frame::from_wire(station.settings.mode, &burst.bytes))?
    }

    /// Lets each station hear a master's burst, and plans the replies.
    fn dispatch(&mut self, number: usize) {
        let Burst { start, end, .. } = self.bursts[number];
        let collided = self.overlapping(number, start, end).next().is_some();
        self.collisions += usize::from(collided);
        let requests: Vec<_> = (0..self.stations.len())
            .filter_map(|index| {
                let request = self.request_for(index, number, collided)?;
                let station = &self.stations[index];
                let at = end + station.turnaround.max(station.settings.silence()).max(station.frame_gap);
                let safe_at =
                    if matches!(station.firmware, Firmware::OneBuffer) { at } else { end + station.frame_gap };
                Some((index, request, at, safe_at, self.is_clear(index, number, end, safe_at)))
            })
            .collect();
        for (index, request, mut at, safe_at, is_kept) in requests {
            let station = &mut self.stations[index];
            let Some(reply) = station.device.hear(&request, end).filter(|_| is_kept) else { continue };
            if station.mute && Response::parse(reply.pdu()).unwrap().exception().is_some() {
                continue;
            }
            if !station.deaf_for.is_zero() {
                station.ready_at = at + station.deaf_for;
            }
            station.asked_at.set(end);
            let (first, settings) = (self.bursts.len(), station.settings);
            for (pause, piece) in (station.fault)(reply.wire()) {
                at = self.put(at + pause, &piece, false, Some(index), Some(settings));
            }
            self.planned.push(PlannedReply { safe_at, bursts: first..self.bursts.len() });
        }
    }

    /// Dispatches the other master's next request, if it has ended by `time`.
    fn dispatch_asked(&mut self, time: Duration) -> bool {
        let Some(&(_, number)) = self.asked.first().filter(|(end, _)| *end <= time) else { return false };
        self.asked.pop_first();
        self.dispatch(number);
        true
    }

    fn heard(&self, number: usize, index: usize) -> Option<u8> {
        let burst = Some(&self.bursts[number]).filter(|burst| !burst.end.is_zero())?;
        let ((start, end), byte) = (burst.byte_time(index), burst.bytes[index]);
        match self.overlapping(number, start, end).next() {
            Some(other) if other.from_host && other.start <= start && end <= other.end => None,
            Some(_) if !burst.from_host => Some(garbled(byte)),
            _ if burst.settings.is_some_and(|settings| settings != self.settings()) => Some(garbled(byte)),
            _ => Some(byte),
        }
    }
}

fn garbled(byte: u8) -> u8 {
    byte.wrapping_mul(7).wrapping_add(0x5B)
}

impl Link for Rc<RefCell<VirtualLine>> {
    fn now(&self) -> Duration {
        self.borrow().now
    }

    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        let line = &mut *self.borrow_mut();
        while line.dispatch_asked(line.now) {}
        line.erase_requests();
        line.put(line.now, bytes, true, None, Some(line.settings()));
        line.dispatch(line.bursts.len() - 1);
        Ok(())
    }

    fn receive(&mut self, until: Duration) -> Result<Vec<u8>> {
        let line = &mut *self.borrow_mut();
        let mut bytes = Vec::new();
        loop {
            let limit = if bytes.is_empty() { until.max(line.now) } else { line.now };
            let next = line.due.first().copied().filter(|&(at, ..)| at <= limit);
            if line.dispatch_asked(next.map_or(limit, |(at, ..)| at)) {
                continue;
            }
            let Some((at, number, index)) = next else { break };
            line.due.pop_first();
            line.now = line.now.max(at);
            bytes.extend(line.heard(number, index));
        }
        if bytes.is_empty() {
            line.now = line.now.max(until);
        }
        Ok(bytes)
    }

    fn configure(&mut self, settings: &Settings) -> Result<()> {
        self.borrow_mut().settings = Some(*settings);
        Ok(())
    }
}

#[cfg(test)]
mod tests;
