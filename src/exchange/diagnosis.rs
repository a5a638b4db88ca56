//! Why no reply was found, from the most specific evidence down to none.

use std::time::Duration;

use super::hints;
use super::listener::{Heard, resembles};
use super::patterns::{is_inverted_reply, is_solarman, lacks_start};
use super::pending::is_request;
use super::query::Attempt;
use crate::codec::{
    Damage, Expect, Finder, Fit, Flow, Frame, Mode, Piece, Request, Response, damaged_reply, function, spaced_hex,
};
use crate::duration::show;
use crate::failure::{Cause, Failure};
use crate::link::TimedLink;
use crate::text::counted;

/// Garbage longer than a reply by this much is noise, even if a reply's first bytes turn up in it.
const NOISE_MARGIN: usize = 48;
const READ_IT_BACK: &str = "read the address to see what it holds now";

pub struct Evidence<'a> {
    pub attempt: &'a Attempt<'a>,
    pub heard: &'a Heard,
    pub link: &'a TimedLink,
    pub timeout: Duration,
    /// Whether this unit has answered in this run, which shows that the wiring and the settings are correct.
    pub has_answered: bool,
    pub others_answered: bool,
    /// Whether the unit has been heard replying to someone else.
    pub has_other_master: bool,
    /// Whether the adapter hears itself, if that is known.
    pub echoes: Option<bool>,
    pub settings_from: Option<&'static str>,
}

impl Evidence<'_> {
    pub fn diagnose(&self) -> Box<Failure> {
        let (unit, request) = (self.unit(), self.request());
        if self.attempt.is_contested(self.heard) {
            return hints::other_master(unit);
        }
        if let Some(reply) = self.attempt.replies(self.heard).next() {
            // An acknowledgement names its address, so it may be ours although its value is wrong.
            let is_our_address = request.may_write() && reply.frame.pdu().get(..3) == self.attempt.frame.pdu().get(..3);
            return if self.has_other_master && !is_our_address {
                hints::other_master(unit)
            } else {
                self.unfitting(&reply.frame)
            };
        }
        if is_solarman(&self.heard.received) {
            return Failure::new(
                Cause::Noise,
                "this is a Solarman data logger, whose own protocol mbdiag does not speak",
            )
            .hint("connect to the inverter's RS-485 port, or set the logger to pass plain Modbus if it can");
        }
        if let Some(failure) = self.other_framing() {
            return failure;
        }
        if is_inverted_reply(self.noise(), unit, request, &self.link.settings) {
            return Failure::new(Cause::Noise, format!("the reply from unit {unit} came with its polarity inverted"))
                .hint("swap A and B");
        }
        if self.start_is_lost() {
            return self.without_start();
        }
        if let Some(damage) = self.damage() {
            return self.damaged(damage);
        }
        let strays = || self.heard.foreign.iter().filter(|frame| !is_request(frame));
        if let Some(frame) = strays().find(|frame| frame.unit() == unit).or(strays().next()) {
            return self.misdirected(frame);
        }
        if !self.noise().is_empty() {
            return Failure::new(Cause::Noise, format!("unit {unit} sent no frame; only noise came back"))
                .hint(hints::noise(self.link, self.has_answered, self.noise().first() == Some(&unit)));
        }
        self.silent()
    }

    /// Whether the unit answered, but not correctly. Then no late reply is expected.
    pub fn unit_answered_badly(&self) -> bool {
        if self.attempt.replies(self.heard).any(|reply| reply.fits) {
            return false;
        }
        let may_be_echo = self.echoes != Some(false)
            && !self.attempt.was_echoed(self.heard)
            && resembles(self.noise(), &self.attempt.sent);
        self.attempt.replies(self.heard).next().is_some()
            || self.heard.foreign.iter().any(|frame| self.is_renumbered(frame))
            || self.start_is_lost()
            || (self.damage().is_some() && self.noise().len() > 3 && !may_be_echo)
    }

    /// No copy came back, nor anything that could be a damaged one.
    pub fn rules_out_echo(&self) -> bool {
        let (garbage, sent) = (&self.heard.garbage, &self.attempt.sent);
        let too_little = garbage.len() * 2 <= sent.len();
        let has_reply = self.attempt.replies(self.heard).next().is_some();
        let damaged_reply_alone = garbage.len() < sent.len() && self.damage().is_some();
        !self.attempt.was_echoed(self.heard)
            && (too_little || ((has_reply || damaged_reply_alone) && !resembles(garbage, sent)))
    }

    fn unit(&self) -> u8 {
        self.attempt.query.unit
    }

    fn request(&self) -> &Request {
        self.attempt.query.request
    }

    /// The garbage, without the echo of a verbatim request that was not a frame.
    fn noise(&self) -> &[u8] {
        self.heard.garbage.strip_prefix(&self.attempt.sent[..]).unwrap_or(&self.heard.garbage)
    }

    fn damage(&self) -> Option<Damage> {
        let (mode, garbage) = (self.link.settings.mode, self.noise());
        let pdu_length = self.request().reply_length(self.attempt.query.width());
        let expect =
            Expect { unit: self.unit(), function: Some(self.attempt.frame.function()), pdu_length, echo: None };
        let is_short = garbage.len() <= mode.wire_len(pdu_length.map_or(256, |length| 2 * length)) + NOISE_MARGIN;
        damaged_reply(mode, garbage, &expect).filter(|damage| is_short || *damage == Damage::Swapped)
    }

    /// One flipped bit is more likely interference.
    fn start_is_lost(&self) -> bool {
        lacks_start(self.noise(), self.unit(), self.request(), self.attempt.query.width(), self.link.settings.mode)
            && !matches!(self.damage(), Some(Damage::FlippedBit { .. }))
    }

    fn without_start(&self) -> Box<Failure> {
        let message = format!("the start of the reply from unit {} was lost; the rest is intact", self.unit());
        let hint = if self.link.is_gateway() {
            "the gateway switches from sending to receiving too late: give the device a longer reply delay"
        } else {
            "the adapter switches from sending to receiving too late: try --rts kernel, an adapter with automatic direction control, or a longer reply delay in the device"
        };
        let then = if self.request().may_write() { format!("{READ_IT_BACK}; ") } else { String::new() };
        Failure::new(Cause::Truncated, message).hint(then + hint)
    }

    /// Whether it would be our reply if it had our transaction id.
    fn is_renumbered(&self, frame: &Frame) -> bool {
        let ours = &self.attempt.frame;
        frame.transaction() != ours.transaction() && (frame.unit(), frame.function()) == (ours.unit(), ours.function())
    }

    /// What was garbage to us may be a whole frame of another kind.
    fn other_framing(&self) -> Option<Box<Failure>> {
        let ours = self.link.settings.mode;
        let modes = if self.link.is_gateway() { Mode::ALL } else { Mode::SERIAL };
        let theirs = modes.iter().filter(|&&mode| mode != ours).find(|mode| {
            Finder::split(mode.alone(), self.noise(), Flow::Ended).any(|found| matches!(found.piece, Piece::Frame(_)))
        })?;
        let hint = match (ours, theirs) {
            (_, Mode::Tcp) => "the gateway speaks Modbus TCP: use tcp:// in place of socket://",
            (Mode::Tcp, Mode::Rtu) => "the gateway passes plain serial frames: use socket:// in place of tcp://",
            (Mode::Tcp, _) => "the gateway passes plain serial frames: use socket:// in place of tcp://, with -m ascii",
            (_, Mode::Ascii) => "add -m ascii",
            _ => "add -m rtu",
        };
        let message = format!("a Modbus {theirs} frame came back, where the request was Modbus {ours}");
        Some(Failure::new(Cause::Noise, message).hint(hint))
    }

    fn damaged(&self, damage: Damage) -> Box<Failure> {
        let unit = self.unit();
        let (failure, cause, cure) = match damage {
            Damage::Swapped => (
                Failure::new(Cause::CrcSwapped, format!("unit {unit} sent its CRC with the two bytes swapped")),
                "Modbus sends the low byte first: look for a CRC order setting or a firmware update",
                "`mbdiag decode` still explains the frame",
            ),
            _ if self.link.settings.mode == Mode::Tcp => (
                Failure::new(Cause::Truncated, format!("the reply from unit {unit} is {damage}")),
                "the gateway sent fewer bytes than the length in its header",
                "a longer --timeout or a smaller count may help",
            ),
            Damage::Truncated { .. } | Damage::Absent => (
                Failure::new(Cause::Truncated, format!("the reply from unit {unit} is {damage}")),
                "it stopped part-way: check the device's power and direction control",
                "a longer --timeout or a smaller count may help",
            ),
            _ => {
                let detail = if damage == Damage::Unexplained { String::new() } else { format!(" ({damage})") };
                (
                    Failure::new(Cause::Checksum, format!("the reply from unit {unit} has a wrong checksum{detail}")),
                    "check termination and shielding; `mbdiag scan` shows whether two devices share the unit",
                    "--retries 2 helps with rare errors",
                )
            }
        };
        failure.hint(if self.request().may_write() {
            format!("{READ_IT_BACK}; {cause}")
        } else {
            format!("{cause}; {cure}")
        })
    }

    fn unfitting(&self, frame: &Frame) -> Box<Failure> {
        let (unit, request, width) = (self.unit(), self.request(), self.attempt.query.width());
        let is_registers = request.subject().is_some_and(|(table, ..)| !table.is_bits());
        let show_it = if request.may_write() { READ_IT_BACK } else { "`mbdiag raw` shows its reply as it is" };
        match Response::parse(frame.pdu()).map(|response| request.fit(&response, width)) {
            Some(Fit::WrongLength { expected, got }) => {
                let message = format!("unit {unit} sent {} where {expected} were expected", counted(got, "data byte"));
                match width {
                    2 if is_registers && got == expected * 2 => Failure::new(Cause::WideRegisters, message)
                        .hint("these addresses hold 32-bit registers; add --register-bits 32 --type f32 (or u32)"),
                    4 if is_registers && got * 2 == expected => Failure::new(Cause::WrongLength, message)
                        .hint("these addresses hold ordinary 16-bit registers; leave out --register-bits 32"),
                    _ if got > expected => Failure::new(Cause::WrongLength, message).hint(format!(
                        "the device may keep a whole record at this address, or ignore the count: {show_it}"
                    )),
                    _ => Failure::new(Cause::WrongLength, message).hint(
                        "the device may limit the length of a reply, or have fewer addresses here: try a smaller count",
                    ),
                }
            }
            Some(_) => {
                let [got, asked] = [frame.pdu(), self.attempt.frame.pdu()]
                    .map(|pdu| spaced_hex(&pdu[1..pdu.len().min(frame.pdu().len())]));
                Failure::new(Cause::WrongValue, format!("unit {unit} acknowledged {got} where {asked} was sent"))
                    .hint(format!("the device may have limited or rejected the value: {READ_IT_BACK}"))
            }
            None => Failure::new(
                Cause::WrongLength,
                format!("the reply from unit {unit} has a good checksum, but the wrong length for its function"),
            )
            .hint(format!("the device does not follow the Modbus specification here: {show_it}")),
        }
    }

    fn misdirected(&self, frame: &Frame) -> Box<Failure> {
        let (unit, asked, got) = (self.unit(), self.attempt.frame.function(), frame.function());
        if let (Some(got), Some(sent)) = (frame.transaction(), self.attempt.frame.transaction())
            && got != sent
        {
            return Failure::new(
                Cause::WrongTransaction,
                format!("the reply has transaction id {got}, but the request had {sent}"),
            )
            .hint("the gateway numbers transactions itself, or passes on replies for another client. Look for a setting or a firmware update; or set it to pass serial frames unchanged, and use socket://");
        }
        if frame.unit() == unit {
            let name = function::name(got);
            let message =
                format!("unit {unit} answered function {got:02} ({name}) to a request of function {asked:02}");
            let then =
                if self.request().may_write() { READ_IT_BACK } else { "`mbdiag sniff` shows what else is on the line" };
            return Failure::new(Cause::WrongFunction, message).hint(format!(
                "the device does not follow the Modbus specification, or is answering another master: {then}"
            ));
        }
        let other = frame.unit();
        let failure = Failure::new(Cause::WrongUnit, format!("unit {other} answered where unit {unit} was asked"));
        if self.request().may_write() {
            return failure
                .hint(format!("the device may have taken {other} as its unit: read the address with -u {other}"));
        }
        let otherwise = if self.link.is_gateway() {
            "check the gateway's routing"
        } else {
            "look for another master with `mbdiag sniff`"
        };
        failure.hint(format!("if that is your device, use -u {other}; if not, {otherwise}"))
    }

    fn silent(&self) -> Box<Failure> {
        let mut message = format!("no reply from unit {} within {}", self.unit(), show(self.timeout));
        if let Some(variable) = self.settings_from.filter(|_| !self.has_answered) {
            message += &format!(", at {} from {variable}", self.link.settings);
        }
        let hint = if self.heard.foreign.iter().any(is_request) {
            "another master is using the line: stop it, or listen with `mbdiag sniff`".into()
        } else if self.has_answered {
            hints::ignored(self.request())
        } else if self.others_answered && self.link.is_gateway() {
            "another unit answers through this gateway, so check this one's number and power; `mbdiag scan` lists the units".into()
        } else if self.others_answered {
            "another unit answers on this line, so check this one's number, settings and power; `mbdiag scan` lists the units".into()
        } else {
            hints::silence(self.link, self.unit())
        };
        if !self.attempt.was_echoed(self.heard) && self.heard.garbage.is_empty() {
            return Failure::new(Cause::Silence, message).hint(hint);
        }
        let if_no_echo = if is_request(&self.attempt.frame) || self.echoes.is_some() {
            ""
        } else {
            ". If the adapter does not echo, that copy was the reply: say so with --echo off"
        };
        Failure::new(Cause::EchoOnly, format!("{message}, only the echo of the request"))
            .hint(format!("the adapter hears itself, but nothing else: {hint}{if_no_echo}"))
    }
}
