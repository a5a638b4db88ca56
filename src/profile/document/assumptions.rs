//! `[[assumption]]` entries: what a register list did not state, and nobody has confirmed yet.

use std::collections::HashSet;

use serde::Deserialize;

use super::{DocumentError, MAX_POINTS, Result};
use crate::profile::select::slug;
use crate::profile::{About, Assumption, Profile};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AssumptionEntry {
    about: About,
    message: String,
    /// `None` means every point.
    points: Option<Vec<String>>,
}

pub fn add_to(profile: &mut Profile, entries: &[AssumptionEntry]) -> Result<()> {
    if entries.is_empty() {
        return Ok(());
    }
    if entries.iter().filter(|entry| entry.points.is_none()).count() * profile.points.len() > 16 * MAX_POINTS {
        return Err(DocumentError::TooLarge);
    }
    let mut known = HashSet::new();
    let all: Vec<String> =
        profile.points.iter().map(|point| point.name.clone()).filter(|name| known.insert(name.clone())).collect();
    for AssumptionEntry { about, message, points } in entries {
        let named = points.as_ref().map_or_else(|| all.clone(), |names| names.iter().map(|name| slug(name)).collect());
        let (points, unknown): (Vec<_>, Vec<_>) = named.into_iter().partition(|name| known.contains(name));
        if let Some(name) = unknown.first() {
            profile.load_notes.push(format!(
                "the {about} assumption lists '{name}', which is not a point; if you renamed the point, rename it there too"
            ));
        }
        if !points.is_empty() {
            profile.assumptions.push(Assumption::new(*about, points, message));
        }
    }
    Ok(())
}
