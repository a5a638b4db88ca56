//! Finding points and commands by name.

use unicode_normalization::UnicodeNormalization;

use super::{Access, Command, LeftOut, Point, Profile};
use crate::failure::{Failure, Result};
use crate::text::joined;

/// Some points, and the units to read them from.
pub struct Selection<'a> {
    pub units: Vec<u8>,
    pub profile: &'a Profile,
    pub points: Vec<Point>,
    /// The position of each point in the order that the user asked for, across all selections.
    pub ranks: Vec<usize>,
    pub by_name: bool,
    pub side_by_side: bool,
}

/// A name that needs no quotes in a shell: `Flow temp.` becomes `flow_temp`.
pub fn slug(text: &str) -> String {
    let lower =
        if text.is_ascii() { text.to_ascii_lowercase() } else { text.nfkc().collect::<String>().to_lowercase() };
    lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}

/// The most similar of `names`, if any is similar.
pub fn nearest<'a>(name: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let scored = names.map(|candidate| (strsim::jaro_winkler(name, candidate), candidate));
    scored
        .filter(|(score, _)| *score > 0.75)
        .reduce(|best, next| if next.0 > best.0 { next } else { best })
        .map(|(_, name)| name)
}

fn matches(pattern: &str, name: &str) -> bool {
    let Some((head, tail)) = pattern.split_once('*') else { return pattern == name };
    let (middle, end) = tail.rsplit_once('*').unwrap_or(("", tail));
    let inner = name.strip_prefix(head).and_then(|rest| rest.strip_suffix(end));
    inner.and_then(|inner| middle.split('*').try_fold(inner, |rest, part| Some(rest.split_once(part)?.1))).is_some()
}

/// Names match in any case, and with the spaces and punctuation of the manual.
fn normalised(pattern: &str) -> String {
    if pattern.contains('*') { pattern.to_lowercase().replace(' ', "_") } else { slug(pattern) }
}

impl Profile {
    /// The indexes of the readable points that a name or pattern matches, or why there are none.
    pub fn readable(&self, typed: &str) -> Result<Vec<usize>> {
        let pattern = normalised(typed);
        let mut named: Vec<usize> =
            (0..self.points.len()).filter(|&index| matches(&pattern, &self.points[index].name)).collect();
        if named.is_empty() {
            return Err(self.unknown(typed));
        }
        named.retain(|&index| self.points[index].access != Access::Write);
        if named.is_empty() {
            return Err(Failure::input(format!("{typed} can only be written")));
        }
        Ok(named)
    }

    /// In a map of several devices, the units that have a point of this name.
    pub fn units_with(&self, name: &str) -> Vec<u8> {
        let wanted = slug(name);
        self.points.iter().filter(|point| point.name == wanted).filter_map(|point| point.unit).collect()
    }

    pub fn point(&self, name: &str) -> Result<&Point> {
        let wanted = slug(name);
        self.points.iter().find(|point| point.name == wanted && !name.contains('*')).ok_or_else(|| self.unknown(name))
    }

    pub fn command(&self, name: &str) -> Option<&Command> {
        self.commands.iter().find(|command| command.parameter.name == slug(name) && !name.contains('*'))
    }

    fn unknown(&self, name: &str) -> Box<Failure> {
        if self.command(name).is_some() {
            return Failure::input(format!("{name} is a command, not a point"))
                .hint("send it separately, with `mbdiag write`");
        }
        let pattern = normalised(name);
        if let Some(LeftOut { name, row, reason }) = self.left_out.iter().find(|row| matches(&pattern, &row.name)) {
            return Failure::input(format!("{name} was left out of {}: {row}: {reason}", self.name));
        }
        Self::unknown_to_all(&[self], name)
    }

    /// Whether a point, a command or a row that was left out matches this name or pattern.
    pub fn mentions(&self, typed: &str) -> bool {
        let pattern = normalised(typed);
        self.names().chain(self.left_out.iter().map(|row| row.name.as_str())).any(|name| matches(&pattern, name))
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        let points = self.points.iter().chain(self.commands.iter().map(|command| &command.parameter));
        points.map(|point| point.name.as_str())
    }

    pub fn unknown_to_all(profiles: &[&Self], name: &str) -> Box<Failure> {
        let listing = "`mbdiag profile show DEVICE` lists the names";
        let hint = match nearest(&slug(name), profiles.iter().flat_map(|profile| profile.names())) {
            Some(near) => format!("did you mean {near}? {listing}"),
            None => listing.into(),
        };
        let who = match profiles {
            [only] => format!("{} has no", only.name),
            _ => format!("none of {} has a", joined(profiles.iter().map(|profile| &profile.name), ", ")),
        };
        Failure::input(format!("{who} point named '{name}'")).hint(hint)
    }
}
