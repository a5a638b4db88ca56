//! What the cells of a column look like.

use std::collections::HashSet;

use super::headings::Role;
use super::numbers::{self, DecimalMark};
use super::sheet::Row;
use super::{address, cells, tables};
use crate::profile::Access;

/// How many rows of a list are looked at.
const ROWS: usize = 200;

/// The filled cells of one column, in a sample of the rows.
#[derive(Default)]
pub struct Sample<'a> {
    pub cells: Vec<&'a str>,
    pub rows: usize,
}

impl<'a> Sample<'a> {
    pub fn of(rows: &[&'a Row], index: usize) -> Self {
        let mut sample = Self::default();
        sample.add(rows, index);
        sample
    }

    pub fn add(&mut self, rows: &[&'a Row], index: usize) {
        if self.rows < 10 * ROWS {
            let rows = rows.iter().step_by(rows.len().div_ceil(ROWS).max(1));
            self.rows += rows.len();
            self.cells.extend(rows.filter_map(|row| row.at(index)));
        }
    }

    pub fn share(&self, is: impl Fn(&str) -> bool) -> f64 {
        self.cells.iter().filter(|cell| is(cell)).count() as f64 / self.cells.len().max(1) as f64
    }

    pub fn filled(&self) -> f64 {
        self.cells.len() as f64 / self.rows.max(1) as f64
    }

    pub fn distinct(&self) -> f64 {
        self.cells.iter().collect::<HashSet<_>>().len() as f64 / self.rows.max(1) as f64
    }

    /// The share of the cells that `role` can read.
    pub fn fit(&self, role: Role) -> f64 {
        let mark = DecimalMark::Point;
        match role {
            Role::Name | Role::Description => self.share(|cell| cell.contains(char::is_alphabetic)),
            Role::Address | Role::LastAddress => self.share(is_address),
            Role::Table => self.share(|cell| tables::in_cell(cell).is_some()),
            Role::Function => self.share(|cell| tables::by_function(cell).is_some()),
            Role::Type => self.share(|cell| cells::data_type(cell).is_some()),
            Role::Signed => self.share(|cell| cells::is_signed(cell).is_some()),
            Role::UnitId | Role::Count | Role::Bytes | Role::Size | Role::Elements | Role::RegisterBits => {
                self.share(|cell| mark.whole(cell).is_some())
            }
            Role::Scale | Role::Divisor | Role::Gain | Role::Decimals | Role::Offset | Role::Min | Role::Max => {
                self.share(cells::has_digit)
            }
            Role::Access => self.share(|cell| cells::access(cell).is_some()),
            Role::Writable => self.share(|cell| cells::yes_or_no(cell).is_some() || cells::access(cell).is_some()),
            Role::ReadOnly => self.share(|cell| cells::yes_or_no(cell).is_some()),
            Role::Order | Role::WordOrder | Role::ByteOrder => {
                self.share(|cell| cells::order(cell).is_some() || cells::is_little(cell))
            }
            Role::Swap => self.share(|cell| cells::swap(cell).is_some()),
            Role::Bits => self.share(|cell| cells::bits(cell).is_some()),
            Role::Uom => self.share(|cell| mark.whole(cell).is_none()),
            _ => 1.0,
        }
    }

    /// The role that these cells would not fit by chance.
    pub fn evident_role(&self) -> Option<Role> {
        const MOST: f64 = 0.8;
        // A column of W alone holds watts.
        let has_read = self.share(|cell| cells::access(cell).is_some_and(|access| access != Access::Write)) > 0.0;
        if self.share(|cell| tables::named(cell).is_some()) >= MOST {
            Some(Role::Table)
        } else if self.fit(Role::Type) >= MOST {
            Some(Role::Type)
        } else if has_read && self.fit(Role::Access) >= MOST {
            Some(Role::Access)
        } else if self.fit(Role::Order) >= MOST {
            Some(Role::Order)
        } else if self.share(|cell| cell.starts_with("FIX")) >= 0.1 {
            Some(Role::Decimals)
        } else if self.share(cells::is_common_unit) >= 0.6 && self.distinct_units() > 1 {
            Some(Role::Uom)
        } else {
            None
        }
    }

    fn distinct_units(&self) -> usize {
        let units = self.cells.iter().filter(|cell| cells::is_common_unit(cell));
        // `2.5f` and `0.0f` are C floats.
        units.filter(|cell| !cell.ends_with('f')).collect::<HashSet<_>>().len()
    }

    /// Like 0.1, 1 and 100.
    pub fn looks_like_factors(&self) -> bool {
        let factor =
            |cell: &str| DecimalMark::Point.scale(cell).ok().filter(|_| !cell.ends_with('x')).map(numbers::factor);
        self.share(|cell| factor(cell).is_some_and(numbers::is_power_of_ten)) >= 0.8
            && self.share(|cell| factor(cell).is_some_and(|factor| factor != 1.0)) > 0.0
    }

    pub fn are_decimal_places(&self) -> bool {
        self.share(|cell| matches!(cell, "0" | "1" | "2" | "3" | "4")) == 1.0
    }

    /// Like addresses, and unlike offsets of values.
    pub fn rises(&self) -> bool {
        let numbers: Vec<_> = self.cells.iter().filter_map(|cell| DecimalMark::Point.whole(cell)).collect();
        let rising = numbers.windows(2).filter(|pair| 0 <= pair[0] && pair[0] < pair[1]).count();
        self.filled() > 0.9 && rising >= 2 && rising * 10 >= self.cells.len() * 6 && self.distinct() > 0.6
    }

    pub fn numbers_the_rows(&self) -> bool {
        self.cells.iter().zip(1..).take(5).all(|(cell, number)| cell.parse() == Ok(number))
    }
}

fn is_address(cell: &str) -> bool {
    let in_style = |hex| address::parse(cell, address::Style { hex, grouped: true, ..Default::default() }).is_ok();
    in_style(false) || in_style(true)
}
