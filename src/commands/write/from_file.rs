//! `write-multi --from`.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::{WriteArgs, refuse_assumptions};
use crate::failure::{Cause, Failure, Result};
use crate::jobs::write::{Saved, SavedError, SettingsCopy};
use crate::output::written::copied::{self, Copied};
use crate::output::{Printer, messages, written};
use crate::session::Session;
use crate::text::{self, joined};

const MAX_FILE: u64 = 16 << 20;

pub fn run(args: &WriteArgs, path: &Path, out: &mut Printer) -> anyhow::Result<u8> {
    args.typing.refuse_with_names(args.table)?;
    let bad_file = |error: SavedError| {
        let hint = match error {
            SavedError::UnitNotGiven(_) | SavedError::UnitMissing { .. } => "give the units to write to with -u",
            _ => "--from takes what `mbdiag read -d DEVICE -f csv` or --json printed",
        };
        Failure::new(Cause::File, format!("{}: {error}", path.display())).hint(hint)
    };
    let saved = Saved::parse(&read_file(path)?).map_err(bad_file)?;
    let mut session = Session::new(&args.connection)?;
    let connection = session.connection_mut();
    if connection.listed_units.is_none() {
        connection.listed_units = Some(saved.default_units(connection.units_to_read()).map_err(bad_file)?);
    }
    let session = session.split_by_unit()?;

    // The whole file is checked for every unit before the first request.
    let mut copies = Vec::new();
    for device in &session.devices {
        let target = args.target(device)?;
        let copy =
            SettingsCopy::new(target, &saved.rows_for(target.unit).map_err(bad_file)?).map_err(|mut failure| {
                failure.message = format!("{}: {}", path.display(), failure.message);
                failure
            })?;
        if let Some(code) = refuse_assumptions(&copy.job, out)? {
            return Ok(code);
        }
        copies.push(copy);
    }
    let mut noted = HashSet::new();
    let mut note_skipped = |copy: &SettingsCopy| {
        for note in copied::skip_notes(&copy.skipped).into_iter().filter(|note| noted.insert(note.clone())) {
            messages::note(&note);
        }
    };
    copies.iter().for_each(&mut note_skipped);
    if session.connection().dry_run {
        return show(&session, &copies, out);
    }

    let mut master = session.master()?;
    let units: Vec<u8> = copies.iter().map(|copy| copy.job.target.unit).collect();
    let mut remaining = copies.into_iter();
    let mut is_stopped = false;
    let code = out.for_each_unit(&units, |unit, out| {
        let Some(mut copy) = (!is_stopped).then(|| remaining.next()).flatten() else { return Ok(0) };
        let assumptions = copy.job.assumptions();
        copy.compare(&mut master).map_err(|failure| failure.adding(format!("unit {unit} is unchanged")))?;
        note_skipped(&copy);
        written::announce(&copy.job);
        let written = copy.job.send(&mut master);
        is_stopped = written.failure.as_ref().is_some_and(|failure| failure.cause.is_fatal());
        Ok(Copied { copy: &copy, written: &written, assumptions: &assumptions }.print(out)?)
    });
    let untried = joined(remaining.map(|copy| copy.job.target.unit), ", ");
    if !untried.is_empty() {
        messages::say(format!("not tried, so nothing was written: unit {untried}"));
    }
    code
}

fn show(session: &Session, copies: &[SettingsCopy], out: &Printer) -> anyhow::Result<u8> {
    messages::note("--dry-run reads no current values, so it shows the writes for the case that every value differs");
    let mut requests = Vec::new();
    let mut noted = HashSet::new();
    for SettingsCopy { job, .. } in copies {
        let mut dry_run = job.dry_run()?;
        dry_run.unknown.retain(|name| noted.insert(name.clone()));
        written::announce(job);
        written::note_unknown_frames(&dry_run.unknown);
        requests.extend(dry_run.requests.into_iter().map(|request| (job.target.unit, request)));
    }
    Ok(session.show_addressed(out.format, requests)?)
}

fn read_file(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let mut read = |source: &mut dyn Read| source.take(MAX_FILE + 1).read_to_end(&mut bytes);
    let length = if path == Path::new("-") {
        read(&mut io::stdin())
    } else {
        File::open(path).and_then(|mut file| read(&mut file))
    };
    let reason = match length {
        Ok(length) if length as u64 <= MAX_FILE => return Ok(text::decode(&bytes)),
        Ok(_) => "it is larger than the limit of 16 MiB".into(),
        Err(error) => error.to_string(),
    };
    Err(Failure::new(Cause::File, format!("can't read {}: {reason}", path.display())))
}
