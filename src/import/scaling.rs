//! What turns a row's raw number into its value: factors, powers of ten, formulas, offsets and units.

use super::columns::Column;
use super::doubts::Doubts;
use super::formula::{self, Linear};
use super::headings::Role;
use super::item::Item;
use super::list::List;
use super::numbers::{self, scale_in_unit};
use super::{cells, limits};
use crate::profile::select::slug;
use crate::value::{Scale, Type};

/// Units that no device counts in tens.
const FINE_UNITS: [&str; 7] = ["c", "k", "v", "a", "hz", "bar", ""];

/// The columns that scale values, each with the role that the list shows it to have.
pub struct Scaling<'a> {
    list: &'a List<'a>,
    factors: Vec<(&'a Column, Role)>,
}

#[derive(Default)]
pub struct Scaled<'a> {
    pub scale: Scale,
    pub uom: &'a str,
    pub exponent: Option<Source>,
    /// A formula that could not be worked out, which leaves the value raw.
    pub unworked: Option<&'a str>,
}

/// The point that holds a power of ten.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Source {
    Name(String),
    Address(u16),
}

impl<'a> Scaling<'a> {
    pub fn new(list: &'a List, items: &[Item], doubts: &mut Doubts) -> Self {
        let mut scaling = Self { list, factors: Vec::new() };
        let has_scale = list.column(Role::Scale).or(list.column(Role::Divisor)).is_some();
        for column in &list.columns {
            let role = match column.role {
                Some(Role::Scale | Role::Gain) if !column.is_settled => scaling.direction(column, items, doubts),
                // Beside a scale, decimals only round.
                Some(Role::Decimals) if has_scale && !column.is_settled => continue,
                Some(role @ (Role::Scale | Role::Divisor | Role::Exponent | Role::Decimals)) => role,
                _ => continue,
            };
            scaling.factors.push((column, role));
        }
        scaling
    }

    /// Whether a column of factors multiplies, divides or holds powers of ten.
    fn direction(&self, column: &Column, items: &[Item], doubts: &mut Doubts) -> Role {
        let factor = |item: &Item| {
            let cell = item.row.at(column.index)?;
            let zero = (cell == "0").then_some(0.0);
            zero.or_else(|| self.factor_cell(cell).ok().map(|(scale, _)| numbers::factor(scale)))
        };
        let factors: Vec<(&Item, f64)> = items.iter().filter_map(|item| Some((item, factor(item)?))).collect();
        let any = |test: fn(f64) -> bool| factors.iter().any(|(_, factor)| test(*factor));
        let (title, option) = (column.title(), |role| column.option(role));

        if any(|factor| factor < 0.0) && !any(|factor| factor.fract() != 0.0 || factor.abs() > 9.0) {
            let are_powers = any(|factor| factor == 0.0 || factor < -1.0);
            let (role, reading) = if are_powers { (Role::Exponent, "powers of ten") } else { (Role::Scale, "factors") };
            doubts.say(format!(
                "{title} was read as {reading}; settle it with {} or {}",
                option(Role::Exponent),
                option(Role::Scale)
            ));
            return role;
        }
        if any(|factor| factor == 0.0) && !any(|factor| ![0.0, 1.0, 2.0, 3.0, 4.0].contains(&factor)) {
            let options = [Role::Decimals, Role::Exponent, Role::Ignore].map(option).join(" or ");
            doubts.say(format!("{title} has 0, so it may hold no factors; settle it with {options}"));
        }
        let large: Vec<_> = factors.iter().filter(|(_, factor)| factor.abs() > 1.0).collect();
        let Some((_, example)) = large.first() else { return Role::Scale };
        // Beside 0.1, a factor of 10 multiplies.
        let has_fractions = any(|factor| factor != 0.0 && factor.abs() < 1.0);
        let votes: Vec<bool> =
            large.iter().filter_map(|(item, factor)| self.divides(item, factor.abs(), has_fractions)).collect();
        let dividing = votes.iter().filter(|divides| **divides).count();
        if dividing * 10 > votes.len() * 9 {
            doubts.say(format!(
                "{title} divides, as the ranges or units beside it show; {} confirms it",
                option(Role::Divisor)
            ));
            return Role::Divisor;
        }
        if dividing * 10 < votes.len() {
            return Role::Scale;
        }
        let is_odd = |(item, factor): &&&(&Item, f64)| {
            let unit = self.list.cell(item.row, Role::Uom);
            !numbers::is_power_of_ten(*factor)
                || unit.is_some_and(|unit| FINE_UNITS.contains(&cells::key(unit).as_str()))
        };
        let settle = format!("settle it with {} or {}", option(Role::Divisor), option(Role::Scale));
        if has_fractions {
            for (item, _) in large.iter().filter(is_odd) {
                doubts.about(&item.name, format!("a factor above 1 in {title} was taken to multiply; {settle}"));
            }
            return Role::Scale;
        }
        let (role, verb) =
            if column.role == Some(Role::Gain) { (Role::Divisor, "divide") } else { (Role::Scale, "multiply") };
        doubts.say(format!(
            "{title} has factors such as {example}, which were taken to {verb}, though makers differ; {settle}"
        ));
        role
    }

    /// What one row's unit or range shows about its factor above 1.
    fn divides(&self, item: &Item, factor: f64, has_fractions: bool) -> Option<bool> {
        let is_near = |a: f64, b: f64| (a / b - 1.0).abs() < 0.01;
        let in_unit = self.list.cell(item.row, Role::Uom).and_then(|cell| scale_in_unit(cell).0);
        if let Some(Ok(scale)) = in_unit.map(|cell| self.list.mark.scale(cell))
            && is_near(numbers::factor(scale), 1.0 / factor)
        {
            return Some(true);
        }
        let ty = item.given.map_or(Type::U16, |given| given.name.ty);
        let (min, max) = limits::written(self.list, item.row);
        let ends = [min, max].into_iter().flatten();
        let size = ends.clone().map(|end| numbers::float(end).abs()).reduce(f64::max)?;
        let most = limits::largest_raw(ty)?;
        // Past any raw number, only a product reaches it.
        if is_near(size, most * factor) || item.given.is_some() && size > most * 2.0 && size < most * factor {
            return Some(false);
        }
        // A whole number times 10 has no decimals.
        let range = self.list.cell(item.row, Role::Range).unwrap_or_default().as_bytes();
        let shows_decimals = range.windows(3).any(|part| part[0].is_ascii_digit() && &part[1..] == b".0");
        let has_decimals = (shows_decimals || ends.clone().any(|end| !end.is_integer())) && factor.fract() == 0.0;
        // Steps of 100 °C don't end at 150.
        let unit = self.list.cell(item.row, Role::Uom);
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

    /// `0.1`, `1/10`, `0.1 V` or `10 = 1 V`, with its unit.
    fn factor_cell<'c>(&self, cell: &'c str) -> Result<(Scale, &'c str), String> {
        if let Some((raw, value)) = cell.split_once('=')
            && let (Some(value), uom) = scale_in_unit(value)
            && !cells::has_digit(uom)
        {
            return Ok((Scale::ratio(self.list.mark.number(value)?, self.list.mark.number(raw)?)?, uom));
        }
        match (self.list.mark.scale(cell), scale_in_unit(cell)) {
            (Ok(scale), _) => Ok((scale, "")),
            (Err(_), (Some(number), uom)) if !uom.is_empty() && !cells::has_digit(uom) => {
                Ok((self.list.mark.scale(number)?, uom))
            }
            (Err(why), _) => Err(why),
        }
    }

    pub fn read(&self, item: &Item<'a>, ty: Type, doubts: &mut Doubts) -> Result<Scaled<'a>, String> {
        let (list, row) = (self.list, item.row);
        let mut scaled = Scaled::default();
        let unit =
            list.cell(row, Role::Uom).filter(|cell| cells::labels(cell).is_none() && list.mark.range(cell).is_none());
        let (in_unit, uom) =
            if list.is_defined() { (None, unit.unwrap_or_default()) } else { scale_in_unit(unit.unwrap_or_default()) };
        scaled.uom = uom;
        if let Some(formula) = list.cell(row, Role::Formula).filter(|cell| !matches!(*cell, "0" | "1")) {
            let (linear, source) = formula::without_exponent(formula).unzip();
            let scale = Linear::RAW.through(linear.as_deref().unwrap_or(formula)).and_then(Linear::scale);
            match scale.or_else(|| list.mark.scale(formula).ok()) {
                Some(scale) if ty.is_number() && (source.is_none() || scale.offset.is_zero()) => scaled.scale = scale,
                _ => return Ok(Scaled { unworked: Some(formula), ..Scaled::default() }),
            }
            scaled.exponent = source.map(Source::Address);
        }
        if ty.is_text() {
            return Ok(scaled);
        }
        for &(column, role) in &self.factors {
            let Some(cell) = row.at(column.index) else { continue };
            let scale =
                self.factor(cell, role, ty, &mut scaled).map_err(|why| list.blame(column.role.unwrap_or(role), why))?;
            if role == Role::Decimals
                && scale.stretches()
                && !column.is_settled
                && !cell.starts_with(char::is_alphabetic)
                && scale != scaled.scale
            {
                doubts.say(format!(
                    "{} was taken to scale whole numbers, though it may only round them; settle it with {} or {}",
                    column.title(),
                    column.option(Role::Decimals),
                    column.option(Role::Ignore)
                ));
            }
            let may_be_step = || matches!(&*cells::key(&column.heading), "resolution" | "precision" | "accuracy");
            if !ty.is_integer() && scale.stretches() && !column.is_settled && may_be_step() {
                let options = [Role::Scale, Role::Ignore].map(|role| column.option(role)).join(" or ");
                doubts.about(&item.name, format!("a float was scaled by {}; settle it with {options}", column.title()));
            }
            scaled.merge(scale)?;
        }
        if let Some(cell) = in_unit {
            scaled.merge(list.mark.scale(cell).map_err(|why| list.blame(Role::Uom, why))?)?;
        }
        scaled.merge(item.given.and_then(|given| given.scale).unwrap_or_default())?;
        let offset = list.parsed(row, Role::Offset, |cell| list.mark.number(cell).ok(), "a number")?;
        if let Some(offset) = offset.filter(|offset| !offset.is_zero()) {
            scaled.scale.offset = offset;
        }
        if let Some(column) =
            list.column(Role::RawMax).filter(|_| scaled.scale.is_identity() && scaled.exponent.is_none())
            && let Some(scale) = limits::implied_scale(list, row)?
        {
            scaled.scale = scale;
            if !column.is_settled {
                let options = [Role::RawMax, Role::Ignore].map(|role| column.option(role)).join(" or ");
                doubts.about(
                    &item.name,
                    format!("the scale was worked out from the raw and the scaled limits; settle it with {options}"),
                );
            }
        }
        let is_unscaled = !scaled.scale.stretches() && self.factors.iter().all(|(it, _)| row.at(it.index).is_none());
        if is_unscaled && scaled.exponent.is_none() && limits::lack_one(list, row) {
            doubts.about(
                &item.name,
                "one of the raw and the scaled limits is missing, so no scale was worked out from them",
            );
        }
        if is_unscaled && ty.is_integer() && !list.is_defined() && self.has_words(item, numbers::mentions_scale) {
            doubts.about(&item.name, "the row's words mention a scale, which was not applied; if it holds, save the map with profile show --toml and add it there");
        }
        Ok(scaled)
    }

    /// Whether any of the row's texts passes `test`.
    pub fn has_words(&self, item: &Item, test: fn(&str) -> bool) -> bool {
        let roles = [Role::Name, Role::Description, Role::Uom, Role::Range, Role::Labels];
        let texts = roles.into_iter().flat_map(|role| self.list.columns(role));
        let unused = self.list.unused.iter().filter_map(|column| item.row.at(column.index));
        let mut cells = texts.filter_map(|it| item.row.at(it.index)).chain(unused.filter(|cell| cell.contains(' ')));
        cells.any(test)
    }

    /// The scale that one cell gives. Its unit, or the point that it names, goes into `scaled`.
    fn factor(&self, cell: &'a str, role: Role, ty: Type, scaled: &mut Scaled<'a>) -> Result<Scale, String> {
        let ten_to = |power: Option<i64>| match power {
            Some(power @ -20..=20) => Ok(format!("1e{power}").parse()?),
            _ => Err(format!("'{}' is no power of ten", cells::short(cell))),
        };
        let is_name =
            cell.starts_with(char::is_alphabetic) && (role == Role::Exponent || cells::key(cell).ends_with("sf"));
        match role {
            Role::Decimals if !ty.is_integer() => Ok(Scale::default()),
            // SMA's formats.
            Role::Decimals if cell == "TEMP" => ten_to(Some(-1)),
            Role::Decimals if cell.starts_with(char::is_alphabetic) && !cell.starts_with("FIX") => Ok(Scale::default()),
            Role::Decimals => ten_to(self.list.mark.whole(cell.trim_start_matches("FIX")).map(i64::saturating_neg)),
            _ if is_name => {
                scaled.exponent = Some(Source::Name(slug(cell)));
                Ok(Scale::default())
            }
            Role::Exponent => ten_to(self.list.mark.whole(cell)),
            _ => {
                let (scale, uom) = self.factor_cell(cell)?;
                if scaled.uom.is_empty() {
                    scaled.uom = uom;
                }
                // `1/10` says itself which way it goes.
                if role == Role::Divisor && !cell.contains(['/', '÷', '=']) { Ok(scale.inverse()?) } else { Ok(scale) }
            }
        }
    }
}

impl Scaled<'_> {
    /// Two cells may give the same scale, but not different ones.
    fn merge(&mut self, mut scale: Scale) -> Result<(), String> {
        scale.offset = self.scale.offset;
        if scale.stretches() && self.scale.stretches() && scale != self.scale {
            return Err(format!("one cell gives a scale of {}, and another {scale}", self.scale));
        }
        if scale.stretches() {
            self.scale = scale;
        }
        Ok(())
    }
}
