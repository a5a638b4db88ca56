//! `-p demo`: some of the built-in devices, on a bus inside the process.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::Device;
use crate::codec::{Frame, Request};
use crate::failure::Result;
use crate::interrupt;
use crate::link::{Link, clock};
use crate::profile::{Profile, library};
use crate::settings::Settings;

/// A unit and a built-in profile on each line.
const MEMBERS: &str = include_str!("../../profiles/demo.txt");
const TURNAROUND: Duration = Duration::from_millis(5);
const MASTER_INTERVAL: Duration = Duration::from_millis(250);

pub struct Demo {
    devices: Vec<Device>,
    settings: Settings,
    /// Waits are added up here instead of slept, so a scan finishes at once.
    skipped: Duration,
    arriving: VecDeque<(Duration, Vec<u8>)>,
    /// The requests that the bus's simulated master sends in turn.
    polls: VecDeque<(u8, Request)>,
    has_master: bool,
}

fn members() -> impl Iterator<Item = (u8, &'static str)> {
    MEMBERS.lines().filter_map(|line| {
        let (unit, name) = line.split_once(' ')?;
        Some((unit.parse().ok()?, name))
    })
}

impl Demo {
    pub fn unit_of(profile: &Profile) -> Option<u8> {
        members().find(|(_, name)| *name == profile.name).map(|(unit, _)| unit)
    }

    pub fn new(settings: Settings) -> Result<Self> {
        let (mut devices, mut polls) = (Vec::new(), VecDeque::new());
        for (unit, name) in members() {
            let Some(profile) = library::named(name).transpose()? else { continue };
            polls
                .extend(profile.points.first().map(|point| (unit, Request::read(point.place.table, point.place.span))));
            devices.push(Device::new(profile, unit));
        }
        Ok(Self { devices, settings, skipped: Duration::ZERO, arriving: VecDeque::new(), polls, has_master: false })
    }

    /// Adds a master, so that there is traffic to listen to. The bus then runs in real time.
    pub fn with_master(self) -> Self {
        interrupt::defer();
        Self { has_master: true, ..self }
    }

    fn answer(&mut self, request: &[u8], end: Duration) {
        if let Some(frame) = Frame::from_wire(self.settings.mode, request).filter(|frame| frame.damage().is_none()) {
            let replies = self.devices.iter_mut().filter_map(|device| device.hear(&frame, end));
            let timed = |reply: Frame| {
                (
                    end + TURNAROUND.max(self.settings.silence()) + self.settings.wire_time(reply.wire().len()),
                    reply.wire(),
                )
            };
            self.arriving.extend(replies.map(timed));
        }
    }
}

impl Link for Demo {
    fn now(&self) -> Duration {
        clock() + self.skipped
    }

    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.answer(bytes, self.now() + self.settings.wire_time(bytes.len()));
        Ok(())
    }

    fn receive(&mut self, until: Duration) -> Result<Vec<u8>> {
        interrupt::check()?;
        if let Some((unit, request)) = self.polls.front().filter(|_| self.has_master && self.arriving.is_empty()) {
            let (at, wire) =
                (self.now() + MASTER_INTERVAL, Frame::new(self.settings.mode, 0, *unit, &request.encode()).wire());
            self.arriving.push_back((at, wire.clone()));
            self.answer(&wire, at);
            self.polls.rotate_left(1);
        }
        // A reply is delivered in one piece, if it would have started before `until`.
        let next = self.arriving.pop_front_if(|(end, bytes)| *end <= until + self.settings.wire_time(bytes.len() - 1));
        let (at, bytes) = next.unwrap_or((until, Vec::new()));
        let wait = at.saturating_sub(self.now());
        if self.has_master {
            interrupt::sleep_until(Instant::now() + wait)?;
        } else {
            self.skipped += wait;
        }
        Ok(bytes)
    }

    fn configure(&mut self, settings: &Settings) -> Result<()> {
        self.settings = *settings;
        Ok(())
    }
}
