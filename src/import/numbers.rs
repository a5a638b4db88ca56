//! Numbers, scales and ranges, with either decimal mark.

use unicode_normalization::UnicodeNormalization;

use super::cells::{has_digit, is_common_unit, short};
use super::error::RowError;
use crate::value::{Decimal, Scale, Value, parse_decimal};

/// No number or range is written longer than this.
const LONGEST: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
    Unknown,
}

/// `1,000` or `1.000`: a thousand in some countries, and one in others.
pub fn may_be_thousands(text: &str) -> bool {
    separator_of(text).is_some_and(|separator| ".,".contains(separator) && text.matches(separator).count() == 1)
}

fn plain(cell: &str) -> String {
    let start = cell.trim().chars().take(LONGEST);
    if cell.is_ascii() { start.collect() } else { start.nfkc().map(|c| if c == '−' { '-' } else { c }).collect() }
}

/// The start of `text` if that is a whole number in groups, such as `20 000` or `1,000`, and its separator.
fn groups(text: &str) -> Option<(&str, char)> {
    let mut rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let separator = rest.chars().next().filter(|c| c.is_whitespace() || "'’.,".contains(*c))?;
    let first = text.len() - rest.len();
    let has_three = |group: &&str| group.bytes().take_while(u8::is_ascii_digit).count() == 3;
    while let Some(group) = rest.strip_prefix(separator).filter(has_three) {
        rest = &group[3..];
    }
    let whole = &text[..text.len() - rest.len()];
    ((1..=3).contains(&first) && !text.starts_with('0') && whole.len() > first).then_some((whole, separator))
}

/// The thousands separator, if all of `text` is one such number, which may be negative.
pub fn separator_of(text: &str) -> Option<char> {
    let text = text.trim_start_matches('-');
    groups(text).filter(|(whole, _)| *whole == text).map(|(_, separator)| separator)
}

/// Without a thousands separator that can't be a decimal mark, as in `20 000`, `1,000,000` and `1.000,5`.
fn ungrouped(text: &str) -> String {
    match groups(text.trim_start_matches('-')) {
        Some((whole, separator)) if !".,".contains(separator) || text.matches(['.', ',']).count() > 1 => {
            text.replacen(separator, "", whole.matches(separator).count())
        }
        _ => text.into(),
    }
}

impl DecimalMark {
    /// The mark that a file's unambiguous numbers use, or else the `usual` one of its format.
    pub fn of<'a>(numbers: impl Iterator<Item = &'a str>, usual: Self) -> Self {
        let (mut has_point, mut has_comma) = (false, false);
        for number in numbers.filter(|number| has_digit(number) && !may_be_thousands(number)).map(ungrouped) {
            has_point |= number.contains('.');
            has_comma |= number.contains(',');
        }
        match (has_point, has_comma) {
            (true, false) => Self::Point,
            (false, true) => Self::Comma,
            (false, false) => usual,
            (true, true) => Self::Unknown,
        }
    }

    pub fn number(self, cell: &str) -> Result<Decimal, RowError> {
        let mut text = ungrouped(&plain(cell));
        let own = if text.contains(',') { Self::Comma } else { Self::Point };
        if may_be_thousands(&text) && self != own {
            if self == Self::Unknown {
                return Err(RowError::Thousands(short(cell)));
            }
            text = text.replace(['.', ','], "");
        }
        parse_decimal(&text.replace(',', ".")).map_err(|_| RowError::unreadable(cell, "a number"))
    }

    pub fn whole(self, cell: &str) -> Option<i64> {
        Value::Number(self.number(cell).ok()?).as_integer()
    }

    /// `0.1`, `x0.1`, `1/10`, `/10` or `10^-1`.
    pub fn scale(self, cell: &str) -> Result<Scale, RowError> {
        if let Some(power) = cell.strip_prefix("10^") {
            return Ok(format!("1e{}", plain(power.trim_matches(['(', ')']))).parse()?);
        }
        let (factor, divisor) = cell.split_once(['/', '÷']).unwrap_or((cell, "1"));
        let divisor = if divisor == "bit" { "1" } else { divisor };
        let factor = factor.trim_matches(['x', 'X', '×', '*', ' ']);
        Ok(Scale::ratio(self.number(if factor.is_empty() { "1" } else { factor })?, self.number(divisor)?)?)
    }

    /// The lower and the upper end of `0 to 100`, `-40~80 °C`, `-32768-32767`, `[0,100]` or `±5`.
    pub fn range(self, cell: &str) -> Option<(Decimal, Decimal)> {
        let text = plain(cell).to_lowercase();
        let is_interval = text.starts_with('[') && text.matches(',').count() == 1;
        let text = text.trim_start_matches("range").trim_matches(['(', ')', '[', ']', ' ']);
        let end = |text: &str| {
            let text = text.replace(' ', "");
            let number = text.trim_end_matches(|c: char| !c.is_ascii_digit());
            self.number(&text).or_else(|_| self.number(number)).ok()
        };
        if let Some(size) = text.strip_prefix('±').or(text.strip_prefix("+/-")) {
            return end(size).map(|size| (-size, size));
        }
        let marks = [" to ", " bis ", "...", "..", "~", "–", if is_interval { "," } else { "—" }];
        let (first, last) = marks.iter().find_map(|mark| text.split_once(mark)).or_else(|| {
            let dash = 1 + text.get(1..)?.find('-')?;
            Some((&text[..dash], &text[dash + 1..]))
        })?;
        let (first, last) = (end(first)?, end(last)?);
        Some((first.min(last), first.max(last)))
    }
}

/// Whether a text has a number such as those in `in 0.1 °C`, `value x10` and `divide by 100`.
pub fn mentions_scale(text: &str) -> bool {
    let text = plain(text).to_lowercase().replace("0,0", "0.0").replace("0,1", "0.1");
    let mut before = "";
    text.split_inclusive(|c: char| !c.is_ascii_digit() && c != '.').any(|piece| {
        let number = piece.trim_end_matches(|c: char| !c.is_ascii_digit());
        let lead = before.trim_end();
        before = &text[..before.len() + piece.len()];
        // Not the x of 0x10 or max 10, nor the slash of 5/10.
        let is_sign = |sign| lead.strip_suffix(sign).is_some_and(|rest| !rest.ends_with(['a', 'e', '0', '2', '5']));
        let is_factor =
            is_sign("x") || is_sign("/") || ["×", "*", "÷", " by", "factor"].iter().any(|it| lead.ends_with(it));
        matches!(number, "0.1" | "0.01" | "0.001") || is_factor && matches!(number, "10" | "100" | "1000")
    })
}

/// Whether a text has words such as `offset 1000` or `offset: -40`.
pub fn mentions_offset(text: &str) -> bool {
    let is_number =
        |rest: &str| rest.trim_start_matches([' ', ':', '=', '-', '+']).starts_with(|c| matches!(c, '1'..='9'));
    plain(text).to_lowercase().split("offset").skip(1).any(is_number)
}

/// Splits `0.1V`, `V (0.1)` or `V/10` into its scale and its unit. `1/min` and `1/h` are units with no scale.
pub fn scale_in_unit(cell: &str) -> (Option<&str>, &str) {
    for scale in ["/10", "/100", "/1000", "0.1", "0.01", "0.001"] {
        let unit = cell.trim_end_matches(')').strip_suffix(scale).unwrap_or_default();
        let unit = unit.trim_end_matches(['x', '×', '*', '(', ' ']);
        if is_common_unit(unit) && !has_digit(unit) {
            return (Some(scale), unit);
        }
    }
    let text = cell.trim_start_matches(['x', '×', '*', ' ']);
    let grouped = groups(text).map_or(0, |(whole, _)| whole.len());
    let uom = text[grouped..].trim_start_matches(|c: char| c.is_ascii_digit() || ".,/".contains(c));
    let number = &text[..text.len() - uom.len()];
    let is_list = uom.contains(['=', ':', ';']) || uom.trim_start().starts_with(['-', '~']);
    if number.starts_with(|c: char| c.is_ascii_digit()) && !number.ends_with('/') && !is_list {
        (Some(number), uom.trim())
    } else {
        (None, cell)
    }
}

/// The factor of a scale as one number.
pub fn factor(scale: Scale) -> f64 {
    scale.factor().as_f64().unwrap_or(f64::NAN)
}

pub fn float(number: Decimal) -> f64 {
    Value::Number(number).as_f64().unwrap_or(f64::NAN)
}

pub fn is_power_of_ten(number: f64) -> bool {
    let power = number.log10();
    (power - power.round()).abs() < 1e-9
}
