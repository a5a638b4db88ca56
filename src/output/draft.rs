//! Saves a draft, and reports what it contains.

use super::messages;
use crate::draft::Draft;
use crate::failure::Result;
use crate::output_file::OutputFile;
use crate::profile::Point;
use crate::text::{counted, joined, printable};

/// An empty draft is not written, so that it does not replace a useful file.
pub fn save(file: &OutputFile, draft: &Draft) -> Result<()> {
    let (profile, path) = (draft.profile(&file.name()), file.path.display().to_string());
    if profile.seen.is_empty() {
        messages::note(&format!("{path} was not written: no read or write had a usable reply"));
        draft.notes.iter().for_each(|note| messages::note(note));
        return Ok(());
    }
    file.write(profile.to_toml())?;

    let count = |is: fn(&Point) -> bool| profile.points.iter().filter(|point| is(point)).count();
    let mut parts = vec![counted(profile.points.len(), "point")];
    if draft.units.len() > 1 {
        parts[0] += &format!(" of units {}", joined(draft.units.keys(), ", "));
    }
    for (count, what) in [
        (count(|point| point.guess), "with a guessed type"),
        (count(|point| point.moves), "moving"),
        (count(|point| point.written), "written"),
    ] {
        if count > 0 {
            parts.push(format!("{count} {what}"));
        }
    }
    messages::say(format!("saved {}: {}", printable(&path), parts.join("; ")));
    for note in &profile.load_notes {
        messages::note(note);
    }
    Ok(())
}
