//! Whether the factors under a heading multiply, divide or are powers of ten. It is decided once for a file.

use std::collections::HashMap;

use super::columns::{BY_CELLS, Column};
use super::headings::Role::{self, Decimals, Divisor, Exponent, Gain, Ignore, Scale};
use super::item::{Item, Items};
use super::list::List;
use super::numbers::{self, scale_in_unit};
use super::{cells, limits, scaling};
use crate::value::Type;

/// Units that no device counts in tens.
const FINE_UNITS: [&str; 7] = ["c", "k", "v", "a", "hz", "bar", ""];

/// For each heading, the possible roles with the chosen one first.
pub struct Directions(HashMap<String, &'static [Role]>);

#[derive(Default)]
struct Evidence {
    factors: Vec<f64>,
    /// For each factor above 1: whether its row shows that it divides, and whether its list also has fractions.
    large: Vec<(Option<bool>, bool)>,
}

impl Directions {
    pub fn of(lists: &[Items]) -> Self {
        let mut all: HashMap<String, (&Column, Evidence)> = HashMap::new();
        for Items { list, items, .. } in lists {
            for column in list.columns.iter().filter(|it| matches!(it.role, Some(Scale | Gain)) && !it.is_stated) {
                all.entry(cells::key(&column.heading))
                    .or_insert((column, Evidence::default()))
                    .1
                    .add(list, items, column);
            }
        }
        Self(all.into_iter().map(|(heading, (column, evidence))| (heading, evidence.roles(column))).collect())
    }

    pub fn roles(&self, column: &Column) -> &'static [Role] {
        self.0.get(&cells::key(&column.heading)).filter(|_| !column.is_stated).map_or(&[Scale], |roles| roles)
    }
}

impl Evidence {
    fn add(&mut self, list: &List, items: &[Item], column: &Column) {
        let factor = |item: &Item| match item.row.at(column.index)? {
            "0" => Some(0.0),
            cell => scaling::factor_cell(list, cell).ok().map(|(scale, _)| numbers::factor(scale)),
        };
        let factors: Vec<(&Item, f64)> = items.iter().filter_map(|item| Some((item, factor(item)?))).collect();
        let has_fractions = factors.iter().any(|(_, factor)| *factor != 0.0 && factor.abs() < 1.0);
        for (item, factor) in factors {
            self.factors.push(factor);
            self.large.extend(
                (factor.abs() > 1.0).then(|| (divides(list, item, factor.abs(), has_fractions), has_fractions)),
            );
        }
    }

    fn roles(&self, column: &Column) -> &'static [Role] {
        let any = |test: fn(f64) -> bool| self.factors.iter().any(|factor| test(*factor));
        if any(|factor| factor < 0.0) && !any(|factor| factor.fract() != 0.0 || factor.abs() > 9.0) {
            return if any(|factor| factor == 0.0 || factor < -1.0) { &[Exponent, Scale] } else { &[Scale, Exponent] };
        }
        if any(|factor| factor == 0.0) && !any(|factor| ![0.0, 1.0, 2.0, 3.0, 4.0].contains(&factor)) {
            return &[Scale, Decimals, Exponent, Ignore];
        }
        let votes = |divides| self.large.iter().filter(|(vote, _)| *vote == Some(divides)).count();
        let beside_fractions = self.large.iter().filter(|(_, has_fractions)| *has_fractions).count();
        match column.role {
            Some(Scale) if self.large.is_empty() => {
                if column.rank < BY_CELLS {
                    &[Scale]
                } else {
                    &[Scale, Ignore]
                }
            }
            _ if votes(true) > 9 * votes(false) => &[Divisor, Scale],
            // A gain usually divides, but beside 0.1, a factor of 10 multiplies.
            Some(Gain) if votes(false) <= 9 * votes(true) && beside_fractions * 2 < self.large.len() => {
                &[Divisor, Scale]
            }
            _ => &[Scale, Divisor],
        }
    }
}

/// Whether a factor above 1 divides, if the row's unit or range shows that.
fn divides(list: &List, item: &Item, factor: f64, has_fractions: bool) -> Option<bool> {
    let is_near = |a: f64, b: f64| (a / b - 1.0).abs() < 0.01;
    let in_unit = list.cell(item.row, Role::Uom).and_then(|cell| scale_in_unit(cell).0);
    if let Some(Ok(scale)) = in_unit.map(|cell| list.mark.scale(cell))
        && is_near(numbers::factor(scale), 1.0 / factor)
    {
        return Some(true);
    }
    let ty = item.given.map_or(Type::U16, |given| given.name.ty);
    let (min, max) = limits::written(list, item.row);
    let ends = [min, max].into_iter().flatten();
    let size = ends.clone().map(|end| numbers::float(end).abs()).reduce(f64::max)?;
    let most = limits::largest_raw(ty)?;
    // A limit above every raw number can only be reached by multiplying.
    if is_near(size, most * factor) || item.given.is_some() && size > most * 2.0 && size < most * factor {
        return Some(false);
    }
    // A whole number times 10 has no decimals.
    let range = list.cell(item.row, Role::Range).unwrap_or_default().as_bytes();
    let shows_decimals = range.windows(3).any(|part| part[0].is_ascii_digit() && &part[1..] == b".0");
    let has_decimals = (shows_decimals || ends.clone().any(|end| !end.is_integer())) && factor.fract() == 0.0;
    // Steps of 100 °C don't end at 150.
    let unit = list.cell(item.row, Role::Uom);
    let is_fine = unit.is_some_and(|unit| FINE_UNITS.contains(&cells::key(unit).as_str()));
    let is_off_step = size == factor || ends.clone().any(|end| numbers::float(end) % factor != 0.0);
    let is_too_coarse = is_fine
        && !range.is_empty()
        && size > 10.0
        && !has_fractions
        && is_off_step
        && numbers::is_power_of_ten(factor);
    (is_near(size, most / factor) || has_decimals || is_too_coarse).then_some(true)
}
