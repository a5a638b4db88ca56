//! Carries out a job on the line.

use super::job::{Job, Kind};
use super::plan::{Write, plan};
use super::send::Sender;
use super::station::Change;
use super::values::Assignment;
use crate::exchange::Master;
use crate::failure::{Failure, Result};
use crate::jobs::read;
use crate::profile::{Place, Reading};

/// What a job did.
pub struct Written<'a> {
    /// As they were sent, including the bits that were kept.
    pub values: Vec<Reading<'a>>,
    /// One for each value.
    pub states: Vec<State>,
    /// What function 23 read.
    pub read: Option<Vec<Reading<'a>>>,
    /// The bits that function 22 changed.
    pub mask: Option<u16>,
    pub acknowledged: bool,
    pub verified: bool,
    pub change: Option<Change>,
    /// The device stopped answering after a command, as its profile says it may.
    pub went_silent: bool,
    pub failure: Option<Box<Failure>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Written,
    /// It was sent without a correct acknowledgement, or only a part of it was written.
    MaybeWritten,
    NotWritten,
}

impl Job<'_> {
    /// Reads the exponents that some values need, and encodes those values. Call it before [`Job::send`].
    pub fn read_exponents(&mut self, master: &mut Master) -> Result<()> {
        if self.unscaled.is_empty() {
            return Ok(());
        }
        for (point, value) in std::mem::take(&mut self.unscaled) {
            let Some(exponent) = &point.exponent else { continue };
            let held = read::fetch(master, self.target.unit, exponent.place, self.target.profile);
            let point = point.with_exponent(&held.map_err(|failure| failure.adding("nothing was written"))?);
            self.values.push(Assignment::new(point.map_err(Failure::input)?, &value)?);
        }
        self.writes = plan(&self.values, self.target.profile, self.style)?;
        Ok(())
    }

    pub fn send(&self, master: &mut Master) -> Written<'_> {
        let mut written = Written {
            values: self.values().collect(),
            states: Vec::new(),
            read: None,
            mask: if let Kind::Masked(mask) = self.kind { Some(mask) } else { None },
            acknowledged: false,
            verified: false,
            change: None,
            went_silent: false,
            failure: None,
        };
        let Some(first) = self.writes.first() else {
            return Written { acknowledged: true, verified: self.target.verify, ..written };
        };
        let mut sender = Sender::new(master, self.target, first.place);
        written.failure = self.send_with(&mut sender, &mut written).err();
        written.verified = self.target.verify && written.failure.is_none();
        written.acknowledged = sender.acknowledged == self.writes.len();
        written.change = sender.device.change;
        let tried = sender.sent + usize::from(written.failure.as_ref().is_some_and(|failure| failure.may_be_done));
        written.states = self.values.iter().map(|value| self.state_of(value.point.place, sender.sent, tried)).collect();
        written
    }

    /// The first `sent` writes are complete, and the first `tried` may have had an effect.
    fn state_of(&self, place: Place, sent: usize, tried: usize) -> State {
        let touches = |write: &Write| write.place.same_kind(&place) && write.place.span.overlaps(place.span);
        match (self.writes.iter().position(touches), self.writes.iter().rposition(touches)) {
            (_, Some(last)) if last < sent => State::Written,
            (Some(first), _) if first < tried => State::MaybeWritten,
            _ => State::NotWritten,
        }
    }

    fn send_with<'j>(&'j self, sender: &mut Sender, written: &mut Written<'j>) -> Result<()> {
        let (mut writes, values) = (self.writes.clone(), written.values.clone());
        if let Kind::WithRead(place, points) = &self.kind {
            let request = self.write_and_read(*place)?;
            sender.prepare(&mut writes, &values)?;
            let bytes = sender.send_with_read(&request, *place, &writes[0], &values)?;
            written.read = Some(points.iter().map(|point| point.reading_in(*place, &bytes)).collect());
        } else {
            sender.prepare(&mut writes, &values)?;
            // A command's registers don't hold what was written, so reading them proves nothing.
            sender.send(&writes, &values, self.target.verify && !matches!(self.kind, Kind::Command(..)))?;
        }
        if let Kind::Command(command, expected) = &self.kind {
            written.went_silent = !sender.check_command(command)? && sender.device.change.is_none();
            return expected.iter().try_for_each(|value| sender.verify(&[Write::of(value, 0)], &[value.reading()]));
        }
        for value in &mut written.values {
            if let Some(write) = writes.iter().find(|write| write.place.contains(&value.point.place)) {
                *value = value.point.reading_in(write.place, &write.data);
            }
        }
        if self.target.verify { sender.verify(&writes, &values) } else { Ok(()) }
    }
}
