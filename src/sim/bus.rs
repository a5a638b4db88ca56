//! The devices that share one port, each with its own memory and faults.

use std::time::Duration;

use fastrand::Rng;

use super::Device;
use super::fault::{Fault, FaultShares};
use crate::codec::{BROADCAST, Exception, Frame, Mode, Response};

/// Modbus TCP clients use this unit, or 0, for a server that is not a gateway (TCP implementation guide, 4.4.1.2).
const DIRECT_UNIT: u8 = 255;

pub struct Member {
    pub device: Device,
    pub faults: FaultShares,
    /// Each unit has its own, so that its faults do not depend on the requests to other units.
    pub rng: Rng,
}

impl Member {
    pub fn new(device: Device, seed: u64) -> Self {
        let rng = Rng::with_seed(Rng::with_seed(seed).u64(..) ^ u64::from(device.unit())).fork();
        Self { device, faults: FaultShares::default(), rng }
    }

    fn answer(&mut self, request: &Frame, now: Duration) -> Option<Answer> {
        let fault = self.device.will_answer(request).then(|| self.faults.draw(&mut self.rng)).flatten();
        let reply = match fault {
            Some(Fault::Busy) => exception_reply(request, Exception::BUSY),
            _ => self.device.hear(request, now)?,
        };
        let wire = fault.map_or_else(|| reply.wire(), |fault| fault.damage(&reply, &mut self.rng));
        Some(Answer { reply, wire, fault })
    }
}

pub struct Answer {
    /// The reply before any damage.
    pub reply: Frame,
    pub wire: Vec<u8>,
    pub fault: Option<Fault>,
}

pub struct Bus {
    pub members: Vec<Member>,
}

impl Bus {
    pub fn has_unit(&self, unit: u8) -> bool {
        self.members.iter().any(|member| member.device.unit() == unit)
    }

    pub fn hear_garbage(&mut self) {
        self.members.iter_mut().for_each(|member| member.device.hear_garbage());
    }

    /// Every device hears the frame. There can be two answers only if a write has given two devices the same unit.
    pub fn answers(&mut self, request: &Frame, now: Duration) -> Vec<Answer> {
        if request.mode == Mode::Tcp && !self.has_unit(request.unit()) {
            if let ([only], BROADCAST | DIRECT_UNIT) = (&mut self.members[..], request.unit()) {
                let own = Frame::new(Mode::Tcp, request.transaction().unwrap_or(0), only.device.unit(), request.pdu());
                let mut answer = only.answer(&own, now);
                answer.iter_mut().for_each(|answer| answer.wire[request.body_start()] = request.unit());
                return answer.into_iter().collect();
            }
            // A gateway gives this reply for an absent unit.
            if request.unit() != BROADCAST {
                let reply = exception_reply(request, Exception::GATEWAY_TARGET);
                return vec![Answer { wire: reply.wire(), reply, fault: None }];
            }
        }
        self.members.iter_mut().filter_map(|member| member.answer(request, now)).collect()
    }
}

fn exception_reply(request: &Frame, exception: Exception) -> Frame {
    let pdu = Response::Exception { function: request.function(), exception }.encode();
    Frame::new(request.mode, request.transaction().unwrap_or(0), request.unit(), &pdu)
}
