//! Reading the list of models in a SunSpec device.

use crate::codec::Span;
use crate::exchange::{Master, Outcome};
use crate::failure::{Cause, Failure, Result};
use crate::jobs::read::fetch_within;
use crate::profile::Profile;
use crate::sunspec::{self, BASES, HEADER, MARKER, Model};
use crate::text::joined;

/// The id that should end the list. Some devices give 0 or an exception instead.
const END: u16 = 0xFFFF;
/// Real devices have a few dozen. The limit stops a device that gives the same value at every address.
const MAX_MODELS: usize = 200;

/// The profile of the device's own models. `base` is the address of its marker, if that is known.
pub fn profile(master: &mut Master, unit: u8, base: Option<u16>) -> Result<Profile> {
    let (base, models) = master.run_reads(unit, |master| {
        let base = base.map_or_else(|| find_marker(master, unit), Ok)?;
        Ok((base, models(master, unit, base)?))
    })?;
    let profile = Profile { unit: Some(unit), ..sunspec::profile(base, &models) };
    if profile.points.is_empty() {
        let found = match joined(models.iter().map(|model| model.id), ", ") {
            ids if ids.is_empty() => "no models".into(),
            ids => format!("only models that mbdiag can't read: {ids}"),
        };
        return Err(Failure::new(Cause::Unrecognised, format!("unit {unit} has the SunSpec marker, but {found}"))
            .hint("give -d the maker's register list"));
    }
    Ok(profile)
}

fn read_pair(master: &mut Master, unit: u8, address: u16) -> Result<Vec<u8>> {
    fetch_within(master, unit, sunspec::holding(Span::between(address, address + 1)), HEADER.into())
}

fn find_marker(master: &mut Master, unit: u8) -> Result<u16> {
    let mut timeouts = Vec::new();
    for base in BASES {
        match read_pair(master, unit, base) {
            Ok(bytes) if bytes == MARKER => return Ok(base),
            Err(failure) if failure.is_silence() => timeouts.push(failure),
            Err(failure) if !failure.is_refusal() => return Err(failure),
            _ => {}
        }
    }
    if timeouts.len() == BASES.len() {
        return Err(timeouts.swap_remove(0));
    }
    let message = format!("unit {unit} answers, but gave no SunSpec marker at holding {}", joined(BASES, ", "));
    Err(Failure::new(Cause::Unrecognised, message)
        .hint("check that SunSpec is turned on in the device, and which unit it uses; `mbdiag identify` looks for other devices"))
}

fn models(master: &mut Master, unit: u8, base: u16) -> Result<Vec<Model>> {
    let mut models = Vec::new();
    let mut next = base.checked_add(HEADER);
    while let Some(address) = next.filter(|&address| address < u16::MAX) {
        let Some(model) = header(master, unit, address)?.filter(|model| ![0, END].contains(&model.id)) else { break };
        if models.len() == MAX_MODELS {
            master.note(&format!("unit {unit} lists more than {MAX_MODELS} SunSpec models; the rest are not read"));
            break;
        }
        models.push(model);
        next = model.span().and_then(|span| span.last().checked_add(1));
    }
    Ok(models)
}

/// `None` if the device has no registers there.
fn header(master: &mut Master, unit: u8, address: u16) -> Result<Option<Model>> {
    let mut reply = read_pair(master, unit, address);
    // One lost frame must not hide the remaining models.
    if matches!(Outcome::of(&reply), Outcome::Silent | Outcome::Damaged | Outcome::Busy) {
        reply = read_pair(master, unit, address);
    }
    match reply {
        Ok(bytes) => {
            let word = |index: usize| u16::from_be_bytes([bytes[2 * index], bytes[2 * index + 1]]);
            Ok(Some(Model { address, id: word(0), length: word(1) }))
        }
        Err(failure) if failure.is_refusal() => Ok(None),
        Err(failure) if failure.is_silence() => {
            master
                .note(&format!("unit {unit} did not answer at holding {address}; assuming that its models end there"));
            Ok(None)
        }
        Err(failure) => Err(failure),
    }
}
