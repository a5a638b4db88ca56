//! Columns that have no role, but look as if they change values.

use super::cells;
use super::choice::Choice;
use super::columns::Column;
use super::headings::Role::{self, *};
use super::headings::{LOOSE, role_of};
use super::list::List;
use super::numbers::DecimalMark;
use super::sample::Sample;

/// The index of each such column, with the choice not to use it.
pub fn choices(list: &List) -> Vec<(usize, Choice)> {
    let choice = |column: &Column| {
        let roles = possible_roles(column, &Sample::of(&list.rows, column.index))?;
        Some((column.index, Choice::Role(column.name(), roles)))
    };
    list.unused.iter().filter_map(choice).collect()
}

fn possible_roles(column: &Column, sample: &Sample) -> Option<&'static [Role]> {
    let has_values = sample.share(|cell| cells::has_digit(cell) && !matches!(cell, "0" | "1")) > 0.0;
    let words = cells::words(&column.heading);
    let says = |stems: &str| stems.split(' ').any(|stem| words.iter().any(|word| word.starts_with(stem)));
    let is_fraction = |cell: &str| DecimalMark::Point.number(cell).is_ok() && cell.starts_with("0.");
    let is_input = |cell: &str| matches!(cell, "04" | "0x04" | "04H" | "FC4" | "FC04");
    // A whole number before a unit may be a default or a limit.
    let is_scaled_unit = |cell: &str| (cell.starts_with("0.") || cell.starts_with("0,")) && cells::is_common_unit(cell);
    Some(match role_of(&column.heading).map(|(role, rank)| (role, rank >= LOOSE)) {
        _ if sample.share(|cell| cell != "0") == 0.0 => return None,
        Some((Scale | Divisor | Gain, _)) if has_values => &[Ignore, Scale, Divisor],
        Some((Offset, _)) => &[Ignore, Offset],
        Some((Order, _)) => &[Ignore, Order],
        Some((Swap, _)) => &[Ignore, Swap],
        None if says("def val wert step example init typ") && !says("factor unit") => return None,
        None | Some((Size, true)) if sample.looks_like_factors() => &[Ignore, Scale, Divisor],
        _ if sample.share(is_scaled_unit) >= 0.1 => &[Ignore, Uom],
        None if says("dp dec dez digit komma place") && sample.are_decimal_places() => &[Ignore, Decimals],
        None if says("bias shift zero add") && has_values => &[Ignore, Offset],
        None if says("mask") && sample.fit(Bits) > 0.5 => &[Ignore, Bits],
        None if says("swap revers flip") && sample.fit(Swap) > 0.5 => &[Ignore, Swap],
        None if sample.share(is_fraction) >= 0.6 => &[Ignore, Scale],
        None if sample.fit(Function) == 1.0 && sample.share(is_input) > 0.0 => &[Ignore, Function],
        _ => return None,
    })
}
