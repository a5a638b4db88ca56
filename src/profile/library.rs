//! The built-in profiles. Each is parsed only when it is needed.

use std::cmp::Reverse;

use super::{Profile, document};
use crate::failure::{Cause, Failure, Result};
use crate::settings::Settings;

/// The name and text of each file in profiles/, listed by build.rs.
const BUILT_IN: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/profiles.rs"));

pub fn names() -> impl Iterator<Item = &'static str> {
    BUILT_IN.iter().map(|(name, _)| *name)
}

pub fn named(wanted: &str) -> Option<Result<Profile>> {
    let (name, source) = BUILT_IN.iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted))?;
    Some(document::parse(source, name).map_err(|why| Failure::new(Cause::File, format!("{name}: {why}"))))
}

pub fn built_in() -> Result<Vec<Profile>> {
    names().filter_map(named).collect()
}

/// The factory line settings of these devices, the most common first.
pub fn usual_settings(profiles: &[Profile]) -> Vec<Settings> {
    let stated = profiles.iter().filter(|profile| profile.line.baud.is_some());
    let all: Vec<Settings> = stated.filter_map(|profile| profile.line.settings().ok()).collect();
    let mut distinct = Vec::new();
    for settings in &all {
        if !distinct.contains(settings) {
            distinct.push(*settings);
        }
    }
    distinct.sort_by_key(|settings| Reverse(all.iter().filter(|other| *other == settings).count()));
    distinct
}
