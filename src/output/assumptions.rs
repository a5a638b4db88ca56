//! The assumptions of a register list, on stderr.
#![allow(dead_code)]

use super::messages;
use crate::profile::Assumption;
use crate::text::joined;

/// How many points an assumption lists by name. JSON has all of them.
const NAMED: usize = 3;

/// Prints each assumption with its points and its option, the most dangerous first.
pub fn print(assumptions: &[Assumption]) {
    for line in lines(assumptions) {
        messages::note(&line);
    }
}

/// One line for each assumption, the most dangerous first.
pub fn lines(assumptions: &[Assumption]) -> Vec<String> {
    let mut sorted: Vec<&Assumption> = assumptions.iter().collect();
    sorted.sort_by_key(|assumption| assumption.about);
    let line = |Assumption { about, points, message, option, .. }: &Assumption| {
        let points = match points.len() {
            0..=NAMED => joined(points, ", "),
            count => format!("{} and {} more", joined(&points[..NAMED - 1], ", "), count - (NAMED - 1)),
        };
        let option = if option.is_empty() { String::new() } else { format!(" ({option})") };
        format!("assumed {about} of {points}: {message}{option}")
    };
    sorted.into_iter().map(line).collect()
}
