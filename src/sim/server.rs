//! The serving loop. A serial port or a pseudo-terminal has one `Server`, and so has each TCP client.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::bus::{Answer, Bus};
use super::echo::EchoFilter;
use super::fault::Fault;
use crate::codec::{Expect, Finder, Flow, Frame, Mode, Piece};
use crate::failure::{Failure, Result};
use crate::interrupt;
use crate::link::TimedLink;
use crate::settings::Echo;

/// The number of late replies that can wait. Further ones are not sent.
const MAX_LATE_REPLIES: usize = 256;
/// The position of the unit in a Modbus TCP frame.
const MBAP_UNIT: usize = 6;

#[derive(Clone, Copy)]
pub struct ReplyDelays {
    pub turnaround: Duration,
    /// The extra delay of [`Fault::Late`].
    pub late: Duration,
}

/// What the server did, for the log.
pub enum Activity {
    Garbage { bytes: Vec<u8>, starts_with_our_unit: bool },
    Received { frame: Frame, is_answered: bool, fault: Option<Fault> },
    Sent { request: Frame, delay: Duration, wire: Vec<u8>, fault: Option<Fault> },
}

struct Reply {
    request: Frame,
    requested: Duration,
    answer: Answer,
}

pub struct Server<'a> {
    link: TimedLink,
    bus: &'a Mutex<Bus>,
    delays: ReplyDelays,
    finder: Finder,
    flow: Flow,
    echo: EchoFilter,
    /// Each with the time to send it, oldest first. Other requests are answered while they wait.
    late: VecDeque<(Duration, Reply)>,
    /// What is not logged yet, each with its time.
    activities: Vec<(Duration, Activity)>,
}

impl<'a> Server<'a> {
    pub fn new(link: TimedLink, bus: &'a Mutex<Bus>, delays: ReplyDelays, echo: Echo) -> Self {
        let (finder, echo) = (Finder::new(link.settings.mode.alone()), EchoFilter::new(echo));
        Self { link, bus, delays, finder, flow: Flow::Ended, echo, late: VecDeque::new(), activities: Vec::new() }
    }

    /// Serves until the link or `log` fails, or until Ctrl-C. `log` is also told how long ago each activity was.
    pub fn run<E>(mut self, mut log: impl FnMut(Activity, Duration) -> std::result::Result<(), E>) -> E
    where
        E: From<Box<Failure>>,
    {
        loop {
            // The log is written after the reply, so that it does not delay the reply.
            let stepped = self.step();
            let mut activities = self.activities.drain(..);
            let logged = activities.try_for_each(|(time, activity)| log(activity, self.link.now() - time));
            if let Err(error) = logged.and(stepped.map_err(E::from)) {
                return error;
            }
        }
    }

    /// Sends one late reply, handles one request, or waits for bytes.
    fn step(&mut self) -> Result<()> {
        let now = self.link.now();
        if let Some((_, reply)) = self.late.pop_front_if(|(due, _)| *due <= now) {
            return self.send(reply);
        }
        self.finder.expect = self.expected_unit().map(|unit| Expect { unit, ..Expect::default() });
        match self.finder.next(self.flow).map(|found| found.piece) {
            Some(Piece::Frame(frame)) if self.echo.is_echo(&frame, &mut self.link) => Ok(()),
            Some(Piece::Frame(frame)) => self.answer(frame),
            Some(Piece::Garbage(bytes)) => {
                self.bus().hear_garbage();
                let starts_with_our_unit = self.bus().has_unit(bytes[0]);
                self.activities.push((now, Activity::Garbage { bytes, starts_with_our_unit }));
                Ok(())
            }
            None => self.receive(),
        }
    }

    fn bus(&self) -> MutexGuard<'a, Bus> {
        self.bus.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The finder needs the unit to find a request with an unknown function, which must get exception 01.
    fn expected_unit(&self) -> Option<u8> {
        let (pending, bus) = (self.finder.pending(), self.bus());
        match self.link.settings.mode {
            Mode::Tcp => pending.get(MBAP_UNIT).copied(),
            _ => pending.iter().copied().find(|&unit| bus.has_unit(unit)),
        }
    }

    fn receive(&mut self) -> Result<()> {
        let until = self.late.front().map_or(Duration::MAX, |(due, _)| *due);
        let (bytes, flow) = self.link.receive_after(self.flow, until)?;
        if !bytes.is_empty() {
            self.echo.received(self.link.now());
        }
        // A wait that ended early for a late reply is not a pause. And in Modbus TCP, a pause never ends a frame.
        if !bytes.is_empty() || (self.link.now() < until && self.link.settings.mode != Mode::Tcp) {
            self.flow = flow;
        }
        self.finder.push(&bytes);
        Ok(())
    }

    fn answer(&mut self, request: Frame) -> Result<()> {
        let now = self.link.now();
        let answers = self.bus().answers(&request, now);
        let (is_answered, fault) = (!answers.is_empty(), answers.iter().find_map(|answer| answer.fault));
        self.activities.push((now, Activity::Received { frame: request.clone(), is_answered, fault }));
        let silence = if self.link.is_gateway() { Duration::ZERO } else { self.link.settings.silence() };
        let delay = self.delays.turnaround.max(silence);
        for answer in answers {
            let reply = Reply { request: request.clone(), requested: now, answer };
            match reply.answer.fault {
                Some(Fault::Drop) => {}
                Some(Fault::Late) if self.late.len() == MAX_LATE_REPLIES => {}
                Some(Fault::Late) => self.late.push_back((now + delay + self.delays.late, reply)),
                _ => {
                    // Nothing is read meanwhile, so a master that sends too much fills only the system's buffer.
                    interrupt::sleep_until(Instant::now() + delay)?;
                    self.send(reply)?;
                }
            }
        }
        Ok(())
    }

    fn send(&mut self, Reply { request, requested, answer }: Reply) -> Result<()> {
        let Answer { reply, wire, fault } = answer;
        let ended = self.link.send(&wire)?;
        self.echo.sent((reply.wire() == wire).then_some(reply), ended);
        let now = self.link.now();
        self.activities.push((now, Activity::Sent { request, delay: now - requested, wire, fault }));
        Ok(())
    }
}
