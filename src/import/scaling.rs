//! What converts a row's raw number to its value: factors, powers of ten, formulas, offsets and units.

use super::choice::Choice;
use super::columns::Column;
use super::direction::Directions;
use super::error::RowError;
use super::formula::{self, Linear};
use super::headings::Role;
use super::item::Item;
use super::list::List;
use super::numbers::{self, scale_in_unit};
use super::options::Assumed;
use super::{cells, limits};
use crate::profile::select::slug;
use crate::value::{Format, Scale, Type};

pub struct Scaling<'a> {
    list: &'a List<'a>,
    assumed: Option<Scale>,
    /// The columns that scale values, each with its possible roles. The first role is used.
    factors: Vec<(&'a Column, &'static [Role])>,
}

#[derive(Default)]
pub struct Scaled {
    pub scale: Scale,
    pub uom: String,
    pub exponent: Option<Source>,
    /// A formula that mbdiag can't apply. The value stays raw.
    pub unsupported: Option<String>,
    /// Some cell gives a scale, even if it is 1.
    is_stated: bool,
}

/// The point that holds a power of ten.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Source {
    Name(String),
    Address(u16),
}

/// `0.1`, `1/10`, `0.1 V` or `10 = 1 V`, with its unit.
pub fn factor_cell<'c>(list: &List, cell: &'c str) -> Result<(Scale, &'c str), RowError> {
    if let Some((raw, value)) = cell.split_once('=')
        && let (Some(value), uom) = scale_in_unit(value)
        && !cells::has_digit(uom)
    {
        return Ok((Scale::ratio(list.mark.number(value)?, list.mark.number(raw)?)?, uom));
    }
    match (list.mark.scale(cell), scale_in_unit(cell)) {
        (Ok(scale), _) => Ok((scale, "")),
        (Err(_), (Some(number), uom)) if !uom.is_empty() && !cells::has_digit(uom) => {
            Ok((list.mark.scale(number)?, uom))
        }
        (Err(why), _) => Err(why),
    }
}

/// `1/10` and `10 = 1 V` mean the same in a column that multiplies and in one that divides.
fn has_direction(cell: &str) -> bool {
    cell.contains(['/', '÷', '='])
}

impl<'a> Scaling<'a> {
    pub fn new(list: &'a List, directions: &Directions, assumed: &Assumed) -> Self {
        let has_scale = list.column(Role::Scale).or(list.column(Role::Divisor)).is_some();
        let with_roles = |column: &'a Column| {
            let roles: &[Role] = match column.role? {
                Role::Scale | Role::Gain => directions.roles(column),
                // Beside a scale, decimals only round.
                Role::Decimals if !has_scale || column.is_stated => &[Role::Decimals, Role::Ignore],
                Role::Decimals => &[Role::Ignore, Role::Decimals],
                Role::Divisor => &[Role::Divisor],
                Role::Exponent => &[Role::Exponent],
                _ => return None,
            };
            Some((column, roles))
        };
        Self { list, assumed: assumed.scale, factors: list.columns.iter().filter_map(with_roles).collect() }
    }

    pub fn read(&self, item: &Item, format: Format, choices: &mut Vec<Choice>) -> Result<Scaled, RowError> {
        let (list, row, ty) = (self.list, item.row, format.ty);
        let unit =
            list.cell(row, Role::Uom).filter(|cell| cells::labels(cell).is_none() && list.mark.range(cell).is_none());
        let unit = unit.unwrap_or_default();
        let (in_unit, uom) = if list.is_defined() { (None, unit) } else { scale_in_unit(unit) };
        let mut scaled = Scaled { uom: uom.into(), ..Scaled::default() };
        if let Some(formula) = list.cell(row, Role::Formula).filter(|cell| !matches!(*cell, "0" | "1")) {
            let (linear, source) = formula::without_exponent(formula).unzip();
            let scale = Linear::RAW.through(linear.as_deref().unwrap_or(formula)).and_then(Linear::scale);
            match scale.or_else(|| list.mark.scale(formula).ok()) {
                Some(scale) if ty.is_number() && (source.is_none() || scale.offset.is_zero()) => scaled.scale = scale,
                _ => {
                    choices.push(match self.assumed.is_some() || list.is_defined() {
                        true => Choice::Note("the formula is not supported, so the value is raw and read-only"),
                        false => Choice::NoScale("the formula is not supported and the point is read-only"),
                    });
                    return Ok(Scaled { unsupported: Some(cells::short(formula)), ..Scaled::default() });
                }
            }
            (scaled.exponent, scaled.is_stated) = (source.map(Source::Address), true);
        }
        if ty.is_text() {
            return Ok(scaled);
        }
        for &(column, roles) in self.factors.iter().filter(|(_, roles)| roles[0] != Role::Ignore) {
            let Some(cell) = row.at(column.index) else { continue };
            let scale =
                self.factor(cell, roles[0], ty, &mut scaled).map_err(|why| list.in_column(Some(column), why))?;
            let is_open = match roles {
                [_] => false,
                [Role::Decimals, ..] => {
                    scale.has_factor() && !cell.starts_with(char::is_alphabetic) && scale != scaled.scale
                }
                [_, _] => scale.has_factor() && !has_direction(cell) || roles.contains(&Role::Exponent),
                _ => true,
            };
            let may_be_step = || matches!(&*cells::key(&column.heading), "resolution" | "precision" | "accuracy");
            if is_open {
                choices.extend(column.assumed(roles));
            } else if !ty.is_integer() && scale.has_factor() && may_be_step() {
                choices.extend(column.assumed(&[Role::Scale, Role::Ignore]));
            }
            scaled.merge(scale)?;
        }
        if let Some((cell, column)) = in_unit.zip(list.column(Role::Uom)) {
            let scale = list.mark.scale(cell).map_err(|why| list.in_column(Some(column), why))?;
            // `10 mV` is clear, but `x10 V` may mean that the register holds ten times the value.
            let is_open = numbers::factor(scale) > 1.0 && !unit.starts_with(|c: char| c.is_ascii_digit());
            choices.extend(column.assumed(&[Role::Uom, Role::Ignore]).filter(|_| is_open));
            scaled.merge(scale)?;
        }
        if let Some((given, scale)) = item.given.and_then(|given| Some((given, given.scale?))) {
            if let Some(cell) = list.cell(row, Role::Type).filter(|_| !given.is_stated && numbers::factor(scale) > 1.0)
            {
                choices.push(Choice::ScaleInType(
                    cells::for_option(cell).into(),
                    format!("{}x{scale}", given.name.ty).into(),
                ));
            }
            scaled.merge(scale)?;
        }
        let offset = list.parsed(row, Role::Offset, |cell| list.mark.number(cell).ok(), "a number")?;
        if let Some((offset, column)) = offset.filter(|offset| !offset.is_zero()).zip(list.column(Role::Offset)) {
            scaled.scale.offset = offset;
            let is_recorded = choices.iter().any(|choice| matches!(choice, Choice::Role(_, [Role::Offset, ..])));
            choices.extend(column.assumed(&[Role::Offset, Role::Ignore]).filter(|_| !is_recorded));
        }
        if let Some(column) =
            list.column(Role::RawMax).filter(|_| scaled.scale.is_identity() && scaled.exponent.is_none())
            && let Some(scale) = limits::implied_scale(list, row)?
        {
            (scaled.scale, scaled.is_stated) = (scale, true);
            choices.extend(column.assumed(&[Role::RawMax, Role::Ignore]).filter(|_| !scale.is_identity()));
        }
        for &(column, roles) in self.factors.iter().filter(|(_, roles)| roles[0] == Role::Ignore) {
            let has_places =
                ty.is_integer() && row.at(column.index).is_some_and(|cell| list.mark.whole(cell) > Some(0));
            choices.extend(column.assumed(roles).filter(|_| has_places && !scaled.scale.has_factor()));
        }
        if ty.is_number() && !list.is_defined() {
            self.check_missing(item, format, &mut scaled, choices)?;
        }
        Ok(scaled)
    }

    /// Applies `--assume scale` to a row that may need a scale and has none, or records that the value is raw.
    fn check_missing(
        &self,
        item: &Item,
        format: Format,
        scaled: &mut Scaled,
        choices: &mut Vec<Choice>,
    ) -> Result<(), RowError> {
        let (list, row) = (self.list, item.row);
        let mentions_scale = || format.ty.is_integer() && list.texts(row).any(numbers::mentions_scale);
        if scaled.is_stated {
            let lacks_scale = scaled.scale.is_identity() && scaled.exponent.is_none() && mentions_scale();
            let lacks_offset = scaled.scale.offset.is_zero() && list.texts(row).any(numbers::mentions_offset);
            choices.extend((self.assumed.is_none() && (lacks_scale || lacks_offset)).then_some(Choice::ScaleInText));
            return Ok(());
        }
        let has_raw_limits = list.cell(row, Role::RawMin).or(list.cell(row, Role::RawMax)).is_some();
        let is_quantity = format.ty.is_integer() && format.field.is_none() && list.labels(row).is_none();
        let is_bool = item.given.is_some_and(|given| given.name.ty == Type::Bool);
        // Under a heading for scales, an empty cell means 1. Beside a unit, it may be a merged cell that was lost.
        let may_need_scale = is_quantity && !is_bool && (self.factors.is_empty() || !scaled.uom.is_empty());
        let why = match () {
            () if mentions_scale() => "a scale is only mentioned in the row's text",
            () if may_need_scale || has_raw_limits => "no scale is given",
            () => return Ok(()),
        };
        match self.assumed {
            Some(scale) => scaled.merge(scale)?,
            None => choices.push(Choice::NoScale(why)),
        }
        Ok(())
    }

    /// The scale that one cell gives. Its unit, or the point that it names, goes into `scaled`.
    fn factor(&self, cell: &str, role: Role, ty: Type, scaled: &mut Scaled) -> Result<Scale, RowError> {
        let ten_to = |power: Option<i64>| match power {
            Some(power @ -20..=20) => Ok(format!("1e{power}").parse()?),
            _ => Err(RowError::unreadable(cell, "a power of ten")),
        };
        let is_word = cell.starts_with(char::is_alphabetic);
        match role {
            Role::Decimals if !ty.is_integer() => Ok(Scale::default()),
            // SMA's formats.
            Role::Decimals if cell == "TEMP" => ten_to(Some(-1)),
            Role::Decimals if is_word && !cell.starts_with("FIX") => Ok(Scale::default()),
            Role::Decimals => ten_to(self.list.mark.whole(cell.trim_start_matches("FIX")).map(i64::saturating_neg)),
            _ if is_word && (role == Role::Exponent || cells::key(cell).ends_with("sf")) => {
                scaled.exponent = Some(Source::Name(slug(cell)));
                Ok(Scale::default())
            }
            Role::Exponent => ten_to(self.list.mark.whole(cell)),
            _ => {
                let (scale, uom) = factor_cell(self.list, cell)?;
                if scaled.uom.is_empty() {
                    scaled.uom = uom.into();
                }
                Ok(if role == Role::Divisor && !has_direction(cell) { scale.inverse()? } else { scale })
            }
        }
    }
}

impl Scaled {
    /// Two cells may give the same scale, but not different ones.
    fn merge(&mut self, mut scale: Scale) -> Result<(), RowError> {
        (scale.offset, self.is_stated) = (self.scale.offset, true);
        if scale.has_factor() && self.scale.has_factor() && scale != self.scale {
            return Err(RowError::TwoScales(self.scale, scale));
        }
        if scale.has_factor() {
            self.scale = scale;
        }
        Ok(())
    }
}
