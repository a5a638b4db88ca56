//! The result of a write.

pub mod copied;

use std::io;

use serde_json::{Value as Json, json};

use super::values::{Values, reading_json, with_meaning};
use super::{Format, Printer, assumptions, messages};
use crate::codec::{BROADCAST, spaced_hex};
use crate::jobs::write::{Change, Job, Written};
use crate::settings::Settings;

/// Where a write went.
#[derive(Clone, Copy)]
pub struct Destination {
    pub settings: Settings,
    pub is_gateway: bool,
    pub has_profile: bool,
}

/// Shows the assumptions that a job depends on, and the raw values that result from them.
pub fn announce(job: &Job) {
    let assumptions = job.assumptions();
    if assumptions.is_empty() {
        return;
    }
    let advice = if job.target.strict { "" } else { "; --strict refuses such a write" };
    messages::warning(&format!(
        "the write to unit {} depends on what the register list does not state{advice}",
        job.target.unit
    ));
    assumptions::print(&assumptions);
    for value in job.values() {
        let (point, raw) = (value.point, value.point.format.unscaled().decode(&value.raw));
        let (shown, bytes) = (with_meaning(&value), spaced_hex(&value.raw));
        messages::note(&format!("{} = {shown} is the raw value {raw} ({bytes}) at {}", point.title(), point.place));
    }
}

/// Explains the frames that `--dry-run` leaves out.
pub fn note_unknown_frames(names: &[String]) {
    for name in names {
        messages::note(&format!("the write to {name} depends on a read, so only that read can be shown"));
    }
}

/// Prints the values or the failure, and returns the exit code.
pub fn print(job: &Job, written: &Written, to: Destination, out: &mut Printer) -> io::Result<u8> {
    let (unit, mut extra) = (job.target.unit, json_keys(written, to));
    if to.has_profile {
        extra["assumptions"] = json!(job.assumptions());
    }
    if let Some(failure) = &written.failure {
        extra["unit"] = unit.into();
        return out.fail_with(extra, failure);
    }
    if written.went_silent {
        messages::note(&format!("unit {unit} acknowledged the command and no longer answers, which is expected"));
    }
    if let Some(mask) = written.mask {
        extra["mask"] = mask.into();
        messages::note(&format!("only the bits in 0x{mask:04X} were written; the others, shown as 0, are unchanged"));
    }
    if written.read.is_some() {
        extra["written"] = written.values.iter().map(reading_json).collect();
    }
    out.print(&Values { extra, ..Values::new(unit, written.read.as_ref().unwrap_or(&written.values)) })?;
    if unit == BROADCAST && !written.acknowledged {
        messages::note("the broadcast is unconfirmed: devices don't reply to a broadcast");
    } else if out.format == Format::Table && written.acknowledged {
        let verified = if written.verified { ", and it reads back the same" } else { "" };
        messages::say(format!("unit {unit} acknowledged the write{verified}"));
    }
    Ok(0)
}

/// The JSON keys of a write. If the device's unit or line settings changed, also notes which options reach it now.
fn json_keys(written: &Written, from: Destination) -> Json {
    let mut keys = json!({"confirmed": written.acknowledged, "verified": written.verified});
    let Some(change) = written.change else { return keys };
    let to = change.station();
    let is_behind_gateway = from.is_gateway && to.settings != from.settings;
    let (state, text) = match change {
        Change::Moved(_) => ("confirmed", "the device answers at its new setting; from now on"),
        Change::Stayed(_) => {
            ("needs-restart", "the device still answers as before, so it probably needs a restart; after that")
        }
        Change::Ambiguous(_) => (
            "unconfirmed",
            "the change can't be confirmed, because something answered at the new setting before the write too; once it applies",
        ),
        Change::Unseen(_) if is_behind_gateway => {
            ("unconfirmed", "the device no longer answers as before; set the gateway's serial side to match")
        }
        Change::Unseen(_) => (
            "unconfirmed",
            "the device answers at neither the old nor the new setting, so it may need a restart; after that",
        ),
    };
    let mut options = format!("-u {}", to.unit);
    if !from.is_gateway {
        options += &format!(" {}", to.settings.every_option());
    } else if is_behind_gateway {
        messages::note(&format!("the device's new line settings are {}", to.settings.options()));
    }
    messages::note(&format!("{text}, use {options}"));
    keys["change"] = json!({"state": state, "options": options});
    keys
}
