//! Finding which profile a device has, with reads only.

mod checks;
mod probe;
mod sunspec;
#[cfg(test)]
mod tests;

use std::time::Duration;

use checks::{Check, Recogniser, checks};
use probe::Prober;
pub use sunspec::SunSpec;

use super::identify::{self, Identity};
use crate::codec::Request;
use crate::exchange::Master;
use crate::failure::{Kind, Result};
use crate::profile::Profile;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// For a scan: at most a second at 9600 baud. The unit has just begun a reply `response` after a request's end.
    Quick { response: Duration },
    /// Every check, until one names the model.
    Thorough,
    /// The same, after reading everything from functions 17 and 43/14.
    Complete,
}

#[derive(Clone, Debug, Default)]
pub struct Recognition<'a> {
    pub identity: Identity,
    pub sunspec: Option<SunSpec>,
    /// What the device says that it is.
    pub model: Option<&'a Profile>,
    /// What its values fit, if it doesn't say.
    pub likely: Vec<&'a Profile>,
    /// A quick effort ended before every check was made.
    pub cut_short: bool,
}

impl Recognition<'_> {
    /// Whether anything was learned.
    pub fn has_result(&self) -> bool {
        self.is_identified() || !self.likely.is_empty() || !self.identity.is_empty()
    }

    fn is_identified(&self) -> bool {
        self.model.is_some() || self.sunspec.is_some()
    }
}

/// A thorough effort fails if the unit answers nothing, and a complete one if nothing is learned.
/// An earlier profile wins over a later one with the same id.
pub fn recognise<'a>(
    master: &mut Master,
    unit: u8,
    profiles: &'a [Profile],
    effort: Effort,
) -> Result<Recognition<'a>> {
    if !matches!(effort, Effort::Quick { .. }) {
        return master.run_reads(unit, |master| recognise_once(master, unit, profiles, effort));
    }
    // A scan has just listened for a second reply, and has no time to start again.
    let was_suspect = master.is_suspect(unit);
    let found = recognise_once(master, unit, profiles, effort)?;
    Ok(if master.is_suspect(unit) == was_suspect {
        found
    } else {
        Recognition { cut_short: true, ..Default::default() }
    })
}

fn recognise_once<'a>(
    master: &mut Master,
    unit: u8,
    profiles: &'a [Profile],
    effort: Effort,
) -> Result<Recognition<'a>> {
    let mut found = Recognition::default();
    let mut unanswered = None;
    if effort == Effort::Complete {
        match identify::identify(master, unit) {
            Ok(identity) => found.identity = identity,
            Err(failure) if failure.cause.is_fatal() => return Err(failure),
            Err(failure) => unanswered = Some(failure),
        }
        found.model = found.identity.model(profiles);
    }
    let mut prober = match effort {
        Effort::Quick { response } => Prober::quick(master, unit, response),
        _ => Prober::thorough(master, unit),
    };
    if unanswered.as_ref().is_some_and(|failure| failure.cause.kind() == Kind::Corrupt) {
        prober.damaged_in_a_row = identify::requests().len();
    }
    let mut recogniser = Recogniser { prober, profiles, effort, found };
    recogniser.run()?;
    let Recogniser { mut prober, mut found, .. } = recogniser;
    if found.is_identified() {
        found.likely.clear();
    } else {
        found.cut_short = prober.ran_out_of_time;
    }
    if found.has_result() {
        return Ok(found);
    }
    if let Some(failure) = prober.busy.take().filter(|_| !matches!(effort, Effort::Quick { .. })) {
        return Err(failure);
    }
    match unanswered {
        Some(failure) if prober.has_answered || failure.exception.is_some_and(|code| !code.is_from_gateway()) => {
            Err(failure.hint(
                "the device is there, but does not identify itself and fits no profile; `mbdiag scan --registers` lists what it has",
            ))
        }
        Some(failure) => Err(failure),
        None => match prober.first_failure.take() {
            Some(failure) if !prober.has_answered && effort == Effort::Thorough => Err(failure),
            _ => Ok(found),
        },
    }
}

/// The requests that are sent whatever the device says, unless it names its model first.
pub fn requests(profiles: &[Profile]) -> Vec<Request> {
    let mut requests = Vec::from(identify::requests());
    for (_, check) in checks(profiles) {
        let place = match check {
            Check::Id(_, id) => id.place,
            Check::SunSpec(base) => sunspec::marker_place(base),
            Check::Values(_) => continue,
        };
        let request = Request::read(place.table, place.span);
        if !requests.contains(&request) {
            requests.push(request);
        }
    }
    requests
}
