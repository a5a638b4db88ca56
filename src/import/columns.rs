//! What each column of a list holds, told from its heading and its cells.

use super::doubts::Doubts;
use super::headings::{self, LOOSE, REMARKS, Role};
use super::numbers::{self, DecimalMark};
use super::options::ColumnChoice;
use super::sheet::Row;
use super::{address, cells, tables};
use crate::profile::Access;
use crate::text::joined;

/// How many rows are looked at to tell a column.
const SAMPLE: usize = 200;
/// The rank of a role that only the cells show.
const BY_CELLS: usize = 2 * LOOSE;

#[derive(Clone, Debug)]
pub struct Column {
    pub index: usize,
    pub heading: String,
    pub role: Option<Role>,
    /// Lower is a better fit for the role.
    pub rank: usize,
    /// The user or the form gave the role, so it is not doubted.
    pub is_settled: bool,
}

impl Column {
    pub fn new(index: usize, heading: &str, choices: &[ColumnChoice]) -> Self {
        let (role, rank) = headings::role_of(heading).unzip();
        let heading = heading.chars().take(200).collect();
        let mut column = Self { index, heading, role, rank: rank.unwrap_or(BY_CELLS), is_settled: false };
        if let Some(choice) = choices.iter().rfind(|choice| column.is_headed(&choice.column)) {
            column.settle(choice.role);
        }
        column
    }

    pub fn settle(&mut self, role: Role) {
        (self.role, self.rank, self.is_settled) = (Some(role), 0, true);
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

    /// `column 'Gain'`, or `column 3`.
    pub fn title(&self) -> String {
        match self.heading.as_str() {
            "" => format!("column {}", self.index + 1),
            heading => format!("column '{}'", cells::short(heading)),
        }
    }

    /// The option that gives it a role, in a form that every shell takes.
    pub fn option(&self, role: Role) -> String {
        let heading = self.heading.split_whitespace().collect::<Vec<_>>().join(" ");
        let has_only = |signs: &str| heading.chars().all(|c| c.is_alphanumeric() || signs.contains(c));
        if !heading.contains(char::is_alphabetic) || !has_only("_-./ ()[]") {
            format!("--column {role}={}", self.index + 1)
        } else if has_only("_-./") {
            format!("--column {role}={heading}")
        } else {
            format!("--column \"{role}={heading}\"")
        }
    }
}

/// The filled cells of one column, in a sample of the rows.
struct Sample<'a> {
    cells: Vec<&'a str>,
    rows: usize,
}

impl<'a> Sample<'a> {
    fn of(rows: &[&'a Row], index: usize) -> Self {
        let rows = rows.iter().step_by(rows.len().div_ceil(SAMPLE).max(1));
        Self { rows: rows.len(), cells: rows.filter_map(|row| row.at(index)).collect() }
    }

    fn share(&self, is: impl Fn(&str) -> bool) -> f64 {
        self.cells.iter().filter(|cell| is(cell)).count() as f64 / self.cells.len().max(1) as f64
    }

    fn filled(&self) -> f64 {
        self.cells.len() as f64 / self.rows.max(1) as f64
    }

    fn distinct(&self) -> f64 {
        self.cells.iter().collect::<std::collections::HashSet<_>>().len() as f64 / self.rows.max(1) as f64
    }

    /// The share of the cells that `role` can read.
    fn fit(&self, role: Role) -> f64 {
        let mark = DecimalMark::Point;
        match role {
            Role::Name | Role::Description => self.share(|cell| cell.contains(char::is_alphabetic)),
            Role::Address | Role::LastAddress => self.share(is_address),
            Role::Table => self.share(|cell| tables::in_cell(cell).is_some()),
            Role::Function => self.share(|cell| tables::by_function(cell).is_some()),
            Role::Type => self.share(|cell| cells::data_type(cell).is_some()),
            Role::Signed => self.share(|cell| cells::is_signed(cell).is_some()),
            Role::UnitId | Role::Count | Role::Bytes | Role::Size | Role::RegisterBits => {
                self.share(|cell| mark.whole(cell).is_some())
            }
            Role::Scale | Role::Divisor | Role::Gain | Role::Decimals | Role::Offset | Role::Min | Role::Max => {
                self.share(cells::has_digit)
            }
            Role::Access => self.share(|cell| cells::access(cell).is_some()),
            Role::Writable => self.share(|cell| cells::yes_or_no(cell).is_some() || cells::access(cell).is_some()),
            Role::Order | Role::WordOrder | Role::ByteOrder => {
                self.share(|cell| cells::order(cell).is_some() || cells::is_little(cell))
            }
            Role::Swap => self.share(|cell| cells::swap(cell).is_some()),
            Role::Bits => self.share(|cell| cells::bits(cell).is_some()),
            Role::Uom => self.share(|cell| mark.whole(cell).is_none()),
            _ => 1.0,
        }
    }

    /// The role that these cells could hardly fill by chance.
    fn evident_role(&self) -> Option<Role> {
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
        self.cells.iter().filter(|cell| cells::is_common_unit(cell)).collect::<std::collections::HashSet<_>>().len()
    }

    /// Like 0.1, 1 and 100.
    fn looks_like_factors(&self) -> bool {
        let factor =
            |cell: &str| DecimalMark::Point.scale(cell).ok().filter(|_| !cell.ends_with('x')).map(numbers::factor);
        self.share(|cell| factor(cell).is_some_and(numbers::is_power_of_ten)) >= 0.8
            && self.share(|cell| factor(cell).is_some_and(|factor| factor != 1.0)) > 0.0
    }

    /// Like counts of decimal places.
    fn are_places(&self) -> bool {
        self.share(|cell| matches!(cell, "0" | "1" | "2" | "3" | "4")) == 1.0
    }

    /// Like addresses, and unlike what is added to values.
    fn rises(&self) -> bool {
        let numbers: Vec<_> = self.cells.iter().filter_map(|cell| DecimalMark::Point.whole(cell)).collect();
        let rising = numbers.windows(2).filter(|pair| 0 <= pair[0] && pair[0] < pair[1]).count();
        self.filled() > 0.9 && rising >= 2 && rising * 10 >= self.cells.len() * 6 && self.distinct() > 0.6
    }

    fn numbers_the_rows(&self) -> bool {
        self.cells.iter().zip(1..).take(5).all(|(cell, number)| cell.parse() == Ok(number))
    }
}

fn is_address(cell: &str) -> bool {
    let in_style = |hex| address::parse(cell, address::Style { hex, grouped: true, ..Default::default() }).is_ok();
    in_style(false) || in_style(true)
}

/// Like `0.1V`. A whole number before a unit may as well be a default or a limit.
fn has_scaled_unit(cell: &str) -> bool {
    (cell.starts_with("0.") || cell.starts_with("0,")) && cells::is_common_unit(cell)
}

/// The role that a column's cells bear out.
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
        Role::Address if cells::key(&column.heading) == "decimal" && sample.are_places() && sample.distinct() < 0.8 => {
            return Some(Role::Decimals);
        }
        Role::Offset if sample.rises() => return Some(Role::Address),
        Role::Bits if sample.share(is_width) == 1.0 && sample.share(|cell| cell.len() == 2) > 0.0 => {
            return Some(Role::Size);
        }
        // An accuracy of 0.5 % is no step.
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
        Role::UnitId | Role::Signed | Role::Writable | Role::LastAddress => None,
        _ => Some(role),
    }
}

/// Gives each role to the column that fits it best. Only addresses and names may stand in several.
pub fn assign(columns: &mut Vec<Column>, rows: &[&Row], choices: &[ColumnChoice]) {
    let mut ranked = Vec::new();
    for mut column in columns.drain(..) {
        if let Some(choice) = choices.iter().rfind(|choice| column.is_numbered(&choice.column)) {
            column.settle(choice.role);
        }
        let sample = Sample::of(rows, column.index);
        let role = if column.is_settled { column.role } else { role_by_cells(&column, &sample) };
        if role != column.role {
            // Words under "Register" or "Function" have always been names and descriptions.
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
        ranked.push(((!column.is_settled, fit < 0.5, fit < 0.8, column.rank, is_hex), column));
    }
    ranked.sort_by_key(|(order, _)| *order);
    // A factor that the user has placed is the only one.
    let is_factor = |column: &Column| {
        matches!(column.role, Some(Role::Scale | Role::Divisor | Role::Gain | Role::Decimals | Role::Exponent))
    };
    for (_, mut column) in ranked {
        let is_taken = columns.iter().any(|earlier| {
            let may_repeat = matches!(column.role, Some(Role::Address | Role::Name)) && !earlier.is_settled;
            earlier.role == column.role && !may_repeat || earlier.is_settled && is_factor(earlier) && is_factor(&column)
        });
        if is_taken && !column.is_settled {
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
            && columns[description].rank < REMARKS
            && sample.filled().min(sample.distinct() * 2.0) > 0.8
    };
    if name.is_none_or(is_better) {
        let start = name.unwrap_or(description).min(description);
        columns[description].role = Some(Role::Name);
        columns[start..=description].rotate_right(1);
    }
}

/// Categories and remarks repeat or have gaps. Unless its heading is clear, such a column gives way to a better one.
fn replace_poor_names(columns: &mut [Column], rows: &[&Row]) {
    let quality = |column: &Column| {
        let sample = Sample::of(rows, column.index);
        sample.distinct() * sample.fit(Role::Name)
    };
    let Some(name) = columns.iter().position(|column| column.role == Some(Role::Name)) else { return };
    let margin = match headings::role_of(&columns[name].heading) {
        _ if columns[name].is_settled => return,
        Some((Role::Description, REMARKS..LOOSE)) => 1.0,
        Some((_, ..LOOSE)) => return,
        _ => 2.0,
    };
    let is_text = |column: &Column| {
        let said = headings::role_of(&column.heading).map(|(role, _)| role);
        !column.is_settled && matches!(column.role.or(said), Some(Role::Name | Role::Description))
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

/// For a list whose headings name no name: the first column of distinct words.
pub fn guess_name(columns: &mut [Column], rows: &[&Row]) {
    let holds_names = |column: &&mut Column| {
        let sample = Sample::of(rows, column.index);
        column.role.is_none() && sample.fit(Role::Name) >= 0.8 && sample.distinct() >= 0.5
    };
    if let Some(column) = columns.iter_mut().filter(holds_names).min_by_key(|column| column.index) {
        (column.role, column.rank) = (Some(Role::Name), BY_CELLS);
    }
}

/// Names the columns that have no role, and apart from them those that may change values.
pub fn report_unused(unused: &[Column], rows: &[&Row], doubts: &mut Doubts) {
    for column in unused {
        let sample = Sample::of(rows, column.index);
        let said = headings::role_of(&column.heading);
        let has_values = sample.share(|cell| cells::has_digit(cell) && !matches!(cell, "0" | "1")) > 0.0;
        let words = cells::words(&column.heading);
        let says = |stems: &str| stems.split(' ').any(|stem| words.iter().any(|word| word.starts_with(stem)));
        let is_fraction = |cell: &str| DecimalMark::Point.number(cell).is_ok() && cell.get(..2) == Some("0.");
        let is_input = |cell: &str| matches!(cell, "04" | "0x04" | "04H" | "FC4" | "FC04");
        let is_example = says("def val wert step example init typ");
        let roles: &[Role] = match said {
            _ if sample.cells.is_empty() => continue,
            Some((Role::Scale | Role::Divisor | Role::Gain, _)) if has_values => &[Role::Scale, Role::Divisor],
            Some((Role::Offset | Role::Order | Role::Swap, _)) if sample.share(|cell| cell != "0") > 0.0 => {
                &[said.map_or(Role::Offset, |(role, _)| role)]
            }
            None | Some((Role::Size, LOOSE)) if sample.looks_like_factors() => &[Role::Scale, Role::Divisor],
            _ if sample.share(has_scaled_unit) >= 0.1 => &[Role::Uom],
            _ if sample.share(|cell| cell == "0") == 1.0 => &[],
            None if says("dp dec dez digit komma place") && sample.are_places() => &[Role::Decimals],
            None if says("bias shift zero add") && has_values => &[Role::Offset],
            None if says("mask") && sample.fit(Role::Bits) > 0.5 => &[Role::Bits],
            None if says("swap revers flip") && sample.fit(Role::Swap) > 0.5 => &[Role::Swap],
            None if !is_example && sample.share(is_fraction) >= 0.6 => &[Role::Scale],
            None if !is_example && sample.fit(Role::Function) == 1.0 && sample.share(is_input) > 0.0 => {
                &[Role::Function]
            }
            _ => &[],
        };
        if !roles.is_empty() {
            doubts.say(format!(
                "{} was not used, and may change values; settle it with {} or {}",
                column.title(),
                joined(roles.iter().map(|role| column.option(*role)), ", "),
                column.option(Role::Ignore)
            ));
        } else if !column.heading.is_empty() {
            doubts.unused_column(&column.heading);
        }
    }
}
