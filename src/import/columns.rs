//! The role of each column of a list, detected from its heading and its cells.

use std::collections::HashMap;
use std::fmt;

use super::choice::Choice;
use super::headings::{self, LOOSE, NOTES, Role};
use super::options::ColumnChoice;
use super::sample::Sample;
use super::sheet::Row;
use super::{address, cells};
use crate::profile::Answer;

/// The rank of a role that only the cells show.
pub const BY_CELLS: usize = 2 * LOOSE;

#[derive(Clone, Debug)]
pub struct Column {
    pub index: usize,
    pub heading: String,
    pub role: Option<Role>,
    /// Lower is a better fit for the role.
    pub rank: usize,
    /// The user or the format gave the role, so it is not an assumption.
    pub is_stated: bool,
}

impl Column {
    pub fn new(index: usize, heading: &str, choices: &[ColumnChoice]) -> Self {
        let (role, rank) = headings::role_of(heading).unzip();
        let heading = heading.chars().take(200).collect();
        let mut column = Self { index, heading, role, rank: rank.unwrap_or(BY_CELLS), is_stated: false };
        if let Some(choice) = choices.iter().rfind(|choice| column.is_headed(&choice.column)) {
            column.state(choice.role);
        }
        column
    }

    pub fn state(&mut self, role: Role) {
        (self.role, self.rank, self.is_stated) = (Some(role), 0, true);
    }

    fn is_headed(&self, text: &str) -> bool {
        let key = cells::key(text);
        text.parse::<usize>().is_err() && (self.heading == text || !key.is_empty() && key == cells::key(&self.heading))
    }

    fn is_numbered(&self, text: &str) -> bool {
        text.parse() == Ok(self.index + 1)
    }

    pub fn is_chosen_by(&self, choice: &ColumnChoice) -> bool {
        self.is_headed(&choice.column) || self.is_numbered(&choice.column)
    }

    pub fn name(&self) -> ColumnName {
        let has_words = self.heading.contains(char::is_alphabetic);
        ColumnName(if has_words { cells::for_option(&self.heading) } else { (self.index + 1).to_string() }.into())
    }

    /// The choice of the first of `roles`, unless the column's role is stated.
    pub fn assumed(&self, roles: &'static [Role]) -> Option<Choice> {
        (!self.is_stated).then(|| Choice::Role(self.name(), roles))
    }
}

/// A column as `--column` takes it: its heading, or else its number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ColumnName(Box<str>);

impl ColumnName {
    pub fn answer(&self, role: Role) -> Answer {
        Answer::Column(format!("{role}={}", self.0))
    }
}

/// `column 'Gain'`, or `column 3`.
impl fmt::Display for ColumnName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let quote = if self.0.contains(char::is_alphabetic) { "'" } else { "" };
        write!(f, "column {quote}{}{quote}", cells::short(&self.0))
    }
}

/// The role of each heading, detected from its cells in all lists of a file together.
pub struct SharedRoles(HashMap<String, Role>);

impl SharedRoles {
    pub fn of<'a>(lists: impl Iterator<Item = (&'a [Column], &'a Vec<&'a Row>)>) -> Self {
        let mut samples: HashMap<&str, (&Column, Sample)> = HashMap::new();
        for (columns, rows) in lists {
            for column in columns.iter().filter(|column| !column.is_stated && !column.heading.is_empty()) {
                samples.entry(&column.heading).or_insert((column, Sample::default())).1.add(rows, column.index);
            }
        }
        let role =
            |(column, sample): (&Column, Sample)| Some((column.heading.clone(), role_by_cells(column, &sample)?));
        Self(samples.into_values().filter_map(role).collect())
    }

    /// The file's role for this heading, unless the cells of this list show another one or don't fit it.
    fn role(&self, column: &Column, sample: &Sample) -> Option<Role> {
        let own = role_by_cells(column, sample);
        let may_follow = |shared: &Role| (own.is_none() || own == column.role) && sample.fit(*shared) >= 0.5;
        self.0.get(&column.heading).copied().filter(may_follow).or(own)
    }
}

/// The role that a column's cells support.
fn role_by_cells(column: &Column, sample: &Sample) -> Option<Role> {
    let Some(role) = column.role else { return sample.evident_role() };
    if sample.cells.is_empty() {
        return Some(role).filter(|role| column.rank < LOOSE && *role != Role::Address);
    }
    let is_words = sample.share(cells::has_digit) == 0.0;
    let is_tolerance = |cell: &str| cell.contains(['%', '±']) || cell.starts_with("0.") && cell.contains(['2', '5']);
    let is_width = |cell: &str| matches!(cell, "1" | "8" | "16" | "32" | "64");
    match role {
        Role::Name | Role::Description if column.rank < LOOSE => return Some(role),
        Role::Uom if sample.evident_role() == Some(Role::Decimals) => return Some(Role::Decimals),
        Role::Address
            if cells::key(&column.heading) == "decimal" && sample.are_decimal_places() && sample.distinct() < 0.8 =>
        {
            return Some(Role::Decimals);
        }
        Role::Offset if sample.rises() => return Some(Role::Address),
        Role::Bits if sample.share(is_width) == 1.0 && sample.share(|cell| cell.len() == 2) > 0.0 => {
            return Some(Role::Size);
        }
        // An accuracy of 0.5 % is not a resolution.
        Role::Decimals if sample.share(is_tolerance) >= 0.5 && cells::key(&column.heading) == "accuracy" => {
            return None;
        }
        Role::Decimals if sample.share(|cell| matches!(cell, "10" | "100" | "1000")) >= 0.3 => return Some(Role::Gain),
        Role::Decimals if sample.share(|cell| cell.starts_with("0.") || cell.starts_with("0,")) > 0.0 => {
            return Some(Role::Scale);
        }
        _ if sample.fit(role) >= 0.5 => return Some(role),
        _ => {}
    }
    if let Some(evident) = sample.evident_role() {
        return Some(evident);
    }
    match role {
        Role::Function if is_words => Some(Role::Description),
        Role::Address | Role::Count if is_words || sample.fit(Role::Address) == 0.0 => Some(Role::Name),
        _ if column.rank >= LOOSE => None,
        // Categories such as "sensor" and "setting". Codes and misspelt types have digits, or are short.
        Role::Type if is_words && sample.rows >= 5 && sample.share(|cell| cell.len() > 3) == 1.0 => {
            Some(role).filter(|_| sample.fit(role) > 0.0)
        }
        Role::Table if is_words && sample.fit(role) == 0.0 && sample.share(|cell| cell.len() > 3) == 1.0 => None,
        Role::UnitId | Role::Signed | Role::Writable | Role::ReadOnly | Role::Elements | Role::LastAddress => None,
        _ => Some(role),
    }
}

/// Gives each role to the column that fits it best. Only addresses and names may be in several columns.
pub fn assign(columns: &mut Vec<Column>, rows: &[&Row], choices: &[ColumnChoice], shared: &SharedRoles) {
    let mut ranked = Vec::new();
    for mut column in columns.drain(..) {
        if let Some(choice) = choices.iter().rfind(|choice| column.is_numbered(&choice.column)) {
            column.state(choice.role);
        }
        let sample = Sample::of(rows, column.index);
        let role = if column.is_stated { column.role } else { shared.role(&column, &sample) };
        if role != column.role {
            // Words under "Register" or "Function" are as good as words under "Name" or "Description".
            let keeps_rank = column.rank < LOOSE && matches!(role, Some(Role::Name | Role::Description));
            (column.role, column.rank) = (role, if keeps_rank { LOOSE - 1 } else { BY_CELLS });
        }
        let fit = match role {
            None | Some(Role::Name | Role::Description) => 1.0,
            // `int` and `float` say less than `u32`.
            Some(Role::Type) => {
                let is_exact = |cell: &str| cells::data_type(cell).is_some_and(|given| !given.name.size_guessed);
                (sample.fit(Role::Type) + sample.share(is_exact)) / 2.0
            }
            // One small number in every row is the device's address.
            Some(Role::Address)
                if sample.rows > 2 && sample.share(|cell| cell == sample.cells[0] && cell.len() < 3) == 1.0 =>
            {
                0.5
            }
            Some(role) => sample.fit(role),
        };
        let is_hex = cells::key(&column.heading).contains("hex");
        ranked.push(((!column.is_stated, fit < 0.5, fit < 0.8, column.rank, is_hex), column));
    }
    ranked.sort_by_key(|(order, _)| *order);
    // If the user gave a column of factors, no other one is used.
    let is_factor = |column: &Column| {
        matches!(column.role, Some(Role::Scale | Role::Divisor | Role::Gain | Role::Decimals | Role::Exponent))
    };
    for (_, mut column) in ranked {
        let is_taken = columns.iter().any(|earlier| {
            let may_repeat = matches!(column.role, Some(Role::Address | Role::Name)) && !earlier.is_stated;
            earlier.role == column.role && !may_repeat || earlier.is_stated && is_factor(earlier) && is_factor(&column)
        });
        if is_taken && !column.is_stated {
            column.role = None;
        }
        columns.push(column);
    }
    choose_names(columns, rows);
    replace_poor_names(columns, rows);
}

/// A well-filled description names the points better than a column that merely has "name" in its heading.
fn choose_names(columns: &mut [Column], rows: &[&Row]) {
    let find = |role| columns.iter().position(|column| column.role == Some(role));
    let name = find(Role::Name);
    let Some(description) = find(Role::Description) else { return };
    let is_better = |name: usize| {
        let sample = Sample::of(rows, columns[description].index);
        columns[name].rank >= LOOSE
            && columns[description].rank < NOTES
            && sample.filled().min(sample.distinct() * 2.0) > 0.8
    };
    if name.is_none_or(is_better) {
        let start = name.unwrap_or(description).min(description);
        columns[description].role = Some(Role::Name);
        columns[start..=description].rotate_right(1);
    }
}

/// Categories and notes repeat or have gaps. A better column replaces them as names, unless their heading is clear.
fn replace_poor_names(columns: &mut [Column], rows: &[&Row]) {
    let quality = |column: &Column| {
        let sample = Sample::of(rows, column.index);
        sample.distinct() * sample.fit(Role::Name)
    };
    let Some(name) = columns.iter().position(|column| column.role == Some(Role::Name)) else { return };
    let margin = match headings::role_of(&columns[name].heading) {
        _ if columns[name].is_stated => return,
        Some((Role::Description, NOTES..LOOSE)) => 1.0,
        Some((_, ..LOOSE)) => return,
        _ => 2.0,
    };
    let is_text = |column: &Column| {
        let by_heading = headings::role_of(&column.heading).map(|(role, _)| role);
        !column.is_stated && matches!(column.role.or(by_heading), Some(Role::Name | Role::Description))
    };
    let others = (0..columns.len()).filter(|&other| is_text(&columns[other]));
    let best = others.map(|other| (other, quality(&columns[other]))).max_by(|a, b| a.1.total_cmp(&b.1));
    if let Some((better, _)) = best.filter(|(_, best)| *best > margin * quality(&columns[name])) {
        (columns[name].role, columns[better].role) = (None, Some(Role::Name));
        columns.swap(name, better);
    }
}

/// For a list whose headings name no address: the first column of distinct numbers that doesn't just count the rows.
pub fn guess_address(columns: &mut [Column], rows: &[&Row]) {
    let free = columns.iter_mut().filter(|column| column.role.is_none());
    let mut candidates: Vec<_> = free.map(|column| (Sample::of(rows, column.index), column)).collect();
    candidates.retain(|(sample, _)| sample.share(address::is_like).min(sample.fit(Role::Address)) >= 0.8);
    candidates.retain(|(sample, _)| sample.distinct() >= 0.5);
    if let Some((_, column)) =
        candidates.into_iter().min_by_key(|(sample, column)| (sample.numbers_the_rows(), column.index))
    {
        (column.role, column.rank) = (Some(Role::Address), BY_CELLS);
    }
}

/// For a list with no heading for names: the first column of distinct words.
pub fn guess_name(columns: &mut [Column], rows: &[&Row]) {
    let holds_names = |column: &&mut Column| {
        let sample = Sample::of(rows, column.index);
        column.role.is_none() && sample.fit(Role::Name) >= 0.8 && sample.distinct() >= 0.5
    };
    if let Some(column) = columns.iter_mut().filter(holds_names).min_by_key(|column| column.index) {
        (column.role, column.rank) = (Some(Role::Name), BY_CELLS);
    }
}
