//! What `write` and `write-multi` share: from values to the device, and the account of it.

use anyhow::Result;
use serde_json::{Value as Json, json};

use crate::args::assignments::{Assignment, WriteArgs};
use crate::codec::function::MASK_WRITE;
use crate::codec::{BROADCAST, Mode, words};
use crate::failure::{self, Failure};
use crate::jobs::read;
use crate::jobs::write::{Change, Sender, Station, Write};
use crate::output::values::Values;
use crate::output::{Format, Printer, messages};
use crate::profile::{Command, Place, Reading};
use crate::session::Session;

pub struct Writer<'a> {
    args: &'a WriteArgs,
    pub session: Session,
    /// Exponents that a dry run would have read.
    unread: Vec<Place>,
}

impl<'a> Writer<'a> {
    /// `names` pick the unit in a map that has several.
    pub fn new(args: &'a WriteArgs, names: &[&str]) -> failure::Result<Self> {
        let session = Session::one_unit(&args.connection, names, true)?;
        Ok(Self { args, session, unread: Vec::new() })
    }

    /// The bytes for each name's value. A point with an exponent has that read first.
    pub fn by_name(&mut self, pairs: &[(&str, &str)]) -> failure::Result<Vec<Assignment>> {
        let (mut assignments, mut scaled) = (Vec::new(), Vec::new());
        for &(name, value) in pairs {
            let point = self.args.writable(self.session.connection(), name)?;
            match &point.exponent {
                Some(exponent) if pairs.iter().any(|(other, _)| *other == exponent.name) => {
                    return Err(Failure::usage(format!("{} is the exponent of {name}", exponent.name))
                        .hint("write the exponent first, in a command of its own"));
                }
                Some(exponent) => scaled.push((point.clone(), exponent.place, value)),
                None => assignments.push(Assignment::new(point.clone(), value)?),
            }
        }
        for (point, place, value) in scaled {
            self.refuse_broadcast(&format!("the exponent of {}", point.name))?;
            if self.session.connection().dry_run {
                messages::note(&format!(
                    "{} has an exponent that is read first, so its frame can't be shown",
                    point.name
                ));
                self.unread.push(place);
                continue;
            }
            let mut master = self.session.master()?;
            let held =
                read::fetch(&mut master, self.session.connection().unit()?, place, &self.session.connection().profile);
            let point = point.with_exponent(&held.map_err(|failure| failure.adding("nothing was written"))?);
            assignments.push(Assignment::new(point.map_err(Failure::input)?, value)?);
        }
        Ok(assignments)
    }

    fn refuse_broadcast(&self, what: &str) -> failure::Result<()> {
        // Over Modbus TCP, unit 0 is often the device itself.
        if self.session.connection().unit()? == BROADCAST && self.session.connection().settings.mode != Mode::Tcp {
            return Err(
                Failure::usage(format!("{what} needs a read, and a broadcast gets no reply")).hint("write to one unit")
            );
        }
        Ok(())
    }

    /// Sends `writes`, or shows them, and prints `values`.
    pub fn carry_out(mut self, mut writes: Vec<Write>, values: &[Reading], out: &mut Printer) -> Result<u8> {
        let (unit, verify) = (self.session.connection().unit()?, self.args.verify);
        if verify {
            self.refuse_broadcast("--verify")?;
        }
        if writes.iter().any(Write::needs_read) {
            self.refuse_broadcast("keeping a register's other bits")?;
        }
        if self.session.connection().dry_run {
            for write in writes.iter().filter(|write| write.needs_read()) {
                let span = write.place.span;
                messages::note(&format!(
                    "the write to {span} keeps bits that are read first, so its frame can't be shown"
                ));
                self.unread.push(write.place);
            }
            let reads = self.unread.iter().flat_map(|&place| read::requests(place, &self.session.connection().profile));
            let known = writes.iter().filter(|write| !write.needs_read()).map(Write::request);
            return Ok(self.session.show_requests(out.format, &[unit], reads.chain(known))?);
        }
        let mut master = self.session.master()?;
        let mut sender = Sender::new(&mut master, unit, &self.session.connection().profile);
        let mut done =
            sender.send(&mut writes, values, verify).map_err(|failure| self.session.connection().explain(failure));
        if verify && done.is_ok() {
            done = sender.verify(&writes, values);
        }
        let mut extra = self.account(&sender);
        done?;
        // Show the registers as they went out, with the bits that were kept.
        let mut sent = values.to_vec();
        for (value, sent) in values.iter().zip(&mut sent) {
            if let Some(write) = writes.iter().find(|write| write.place.contains(&value.point.place)) {
                *sent = value.point.reading_in(write.place, &write.data);
            }
        }
        if let ([write], [value]) = (&writes[..], values)
            && write.function == MASK_WRITE
            && let Some(mask) = words(&value.point.format.reorder(&write.mask)).next()
        {
            extra["mask"] = mask.into();
            messages::note(&format!(
                "only the bits in 0x{mask:04X} were written; the others, shown as 0, are unchanged"
            ));
        }
        self.print(&sender, Values { extra, ..Values::new(unit, &sent) }, out)
    }

    pub fn send_command(self, command: &Command, value: Option<&str>, out: &mut Printer) -> Result<u8> {
        self.args.typing.refuse_with_names(self.args.table)?;
        let (unit, point) = (self.session.connection().unit()?, &command.parameter);
        let only_value = point.min.filter(|_| point.min == point.max).map(|value| value.to_string());
        let Some(value) = value.or(only_value.as_deref()) else {
            return Err(Failure::usage(format!("{} needs a value: {}", point.name, point.allowed())).into());
        };
        let parameter = [point.reading(&point.encode(value).map_err(Failure::input)?)];
        let mut writes = [Write::command(command, &parameter[0].raw)];
        let expected = match &command.sets {
            _ if !self.args.verify => None,
            Some(name) if command.lasts.is_none() && unit != BROADCAST => Some(Assignment::new(
                self.session.connection().profile.point(name)?.clone(),
                &parameter[0].value.to_string(),
            )?),
            _ => {
                let message = format!("{} leaves nothing that --verify could read back", point.name);
                return Err(Failure::usage(message).hint("leave it out: a refusal is always looked for").into());
            }
        };
        if self.session.connection().dry_run {
            return Ok(self.session.show_requests(out.format, &[unit], [writes[0].request()])?);
        }
        let mut master = self.session.master()?;
        let mut sender = Sender::new(&mut master, unit, &self.session.connection().profile);
        sender.send(&mut writes, &parameter, false).map_err(|failure| self.session.connection().explain(failure))?;
        if !sender.check_command(command)? && sender.change.is_none() {
            messages::note(&format!(
                "unit {unit} acknowledged {} and no longer answers as before, which is expected",
                point.name
            ));
        }
        let extra = self.account(&sender);
        if let Some(Assignment(point, raw)) = expected {
            let write =
                Write { place: point.place, mask: point.format.mask(raw.len()), data: raw.clone(), function: 0 };
            sender.verify(&[write], &[point.reading(&raw)])?;
        }
        self.print(&sender, Values { extra, ..Values::new(unit, &parameter) }, out)
    }

    /// Says where the device is to be found from now on, and gives the JSON keys of a write.
    fn account(&self, sender: &Sender) -> Json {
        let mut keys = json!({"confirmed": sender.acknowledged, "verified": self.args.verify});
        let (state, to, text) = match sender.change {
            None => return keys,
            Some(Change::Moved(to)) => ("confirmed", to, "the device answers at its new setting; from now on"),
            Some(Change::Stayed(to)) => {
                ("needs-restart", to, "the device still answers as before, so it probably needs a restart; after that")
            }
            Some(Change::Unseen(to)) if self.is_beyond_gateway(to) => {
                ("unconfirmed", to, "the device no longer answers as before; set the gateway's serial side to match")
            }
            Some(Change::Unseen(to)) => (
                "unconfirmed",
                to,
                "the device answers at neither the old setting nor the new, so it may need a restart; after that",
            ),
        };
        let mut options = format!("-u {}", to.unit);
        if !self.session.connection().endpoint.as_ref().is_some_and(|endpoint| endpoint.is_gateway()) {
            options += &format!(" {}", to.settings.every_option());
        } else if self.is_beyond_gateway(to) {
            messages::note(&format!("the device's new line settings are {}", to.settings.options()));
        }
        messages::note(&format!("{text}, use {options}"));
        keys["change"] = json!({"state": state, "options": options});
        keys
    }

    fn is_beyond_gateway(&self, to: Station) -> bool {
        self.session.connection().endpoint.as_ref().is_some_and(|endpoint| endpoint.is_gateway())
            && to.settings != self.session.connection().settings
    }

    fn print(&self, sender: &Sender, values: Values, out: &mut Printer) -> Result<u8> {
        out.print(&values)?;
        let unit = self.session.connection().unit()?;
        if unit == BROADCAST && !sender.acknowledged {
            messages::note("the broadcast is unconfirmed: no device replies to one");
        } else if out.format == Format::Table && sender.acknowledged {
            let verified = if self.args.verify { ", and it reads back the same" } else { "" };
            messages::say(format!("unit {unit} acknowledged the write{verified}"));
        }
        Ok(0)
    }
}
