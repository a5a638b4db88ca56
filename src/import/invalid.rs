//! The raw values that mean "not available", from a cell such as `-1, 0x7FFF`.

use super::choice::Choice;
use super::numbers::separator_of;
use crate::profile::Point;

pub fn patterns(cell: &str, point: &Point, choices: &mut Vec<Choice>) -> Vec<u64> {
    let pattern = |text: &str| point.format.parse_pattern(text.trim(), point.place.bytes()).ok();
    let separator = separator_of(cell).filter(|separator| *separator != '.');
    let number = separator.map(|separator| cell.replace(separator, ""));
    // `254,255` may be two values. `100,000` and `65,535` are not.
    let may_be_either = separator == Some(',') && !cell.contains(",0") && !number.as_deref().is_some_and(ends_a_range);

    let (patterns, note) = match number.as_deref().map(pattern) {
        Some(Some(one)) => {
            (Some(vec![one]), "the value for \"not available\" may be a list, and was taken as one number")
        }
        Some(None) if !may_be_either => (None, ""),
        _ => (
            cell.split([',', ';']).map(pattern).collect(),
            "the value for \"not available\" may be one number, and was taken as a list",
        ),
    };
    let Some(mut patterns) = patterns else {
        choices.push(Choice::Note("the value for \"not available\" doesn't fit the type, and is not used"));
        return Vec::new();
    };
    choices.extend(may_be_either.then_some(Choice::Note(note)));
    patterns.sort_unstable();
    patterns
}

/// Whether it is the first or the last number that some count of bits can hold.
fn ends_a_range(number: &str) -> bool {
    let size = number.trim_start_matches('-').parse::<u64>().map(u128::from);
    size.is_ok_and(|size| size.is_power_of_two() || (size + 1).is_power_of_two())
}
