//! The assumptions of a register list, on stderr.

use super::messages;
use crate::profile::{About, Assumption};
use crate::text::joined;

/// How many other answers a line offers.
const ALTERNATIVES: usize = 2;

/// Prints each assumption with its points and its option, the most dangerous first.
pub fn print(assumptions: &[Assumption]) {
    for line in lines(assumptions) {
        messages::note(&line);
    }
}

/// Prints those that can change a value that is read.
pub fn print_for_reading(mut assumptions: Vec<Assumption>) {
    assumptions.retain(|assumption| assumption.about != About::Access);
    print(&assumptions);
}

/// One line for each assumption, the most dangerous first.
pub fn lines(assumptions: &[Assumption]) -> Vec<String> {
    let mut sorted: Vec<&Assumption> = assumptions.iter().collect();
    sorted.sort_by_key(|assumption| assumption.about);
    let line = |Assumption { about, points, message, option, answers }: &Assumption| {
        let advice = match answers.split_first() {
            Some((chosen, [])) => format!("; confirm with {chosen}"),
            Some((chosen, others)) => {
                format!("; confirm with {chosen}, or use {}", joined(others.iter().take(ALTERNATIVES), " or "))
            }
            None if option.is_empty() => String::new(),
            None => format!(" ({option})"),
        };
        format!("{about} of {}: {message}{advice}", Assumption::short_list(points))
    };
    sorted.into_iter().map(line).collect()
}
