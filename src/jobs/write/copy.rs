//! `write-multi --from`: makes a unit hold saved values, by writing only those that differ.

use std::collections::{HashMap, HashSet};

use super::follow::FIRST_SHARED_UNIT;
use super::job::Job;
use super::plan::{Style, Write};
use super::row::{RowError, check_point, encode, scaled_value, unedited};
use super::saved::Row;
use super::send::fetch;
use super::values::{Assignment, Target};
use crate::exchange::Master;
use crate::failure::{Failure, Result};
use crate::profile::{Access, Point, Profile};
use crate::value::Value;

/// What `read` prints for a number that has no value.
const NO_VALUE: [&str; 7] = ["n/a", "null", "invalid", "exponent unknown", "NaN", "inf", "-inf"];

/// Parts of the names that manuals give to the unit register and to the line settings.
const UNIT_WORDS: [&str; 8] = ["addr", "adres", "slave", "station", "node", "_id_", "_unit_no", "_unit_num"];
const LINE_WORDS: [&str; 5] = ["baud", "_parity", "stop_bit", "stopbit", "_bit_rate"];

/// Why a value in the file is not written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Skip {
    ReadOnly,
    ChangesLine,
    /// The profile doesn't say so, but its name and its value suggest it.
    LikelyUnit,
    /// The profile marks no line settings, and this point has the name of one.
    LikelyLine,
    /// Other values are encoded with the exponent that each device has.
    Exponent,
    NoValue,
    NoName,
}

pub struct SettingsCopy<'a> {
    /// Writes every value at first, and only those that differ after [`SettingsCopy::compare`].
    pub job: Job<'a>,
    pub skipped: Vec<(String, Skip)>,
    /// The bytes that the device held for each of the job's values. Empty before the comparison.
    pub held: Vec<Vec<u8>>,
    pub unchanged: usize,
    /// The unit that the values were read from.
    source: Option<u8>,
}

impl<'a> SettingsCopy<'a> {
    /// Checks every row, without a line.
    pub fn new(target: Target<'a>, rows: &[&Row]) -> Result<Self> {
        let profile = target.profile;
        let (mut values, mut unscaled, mut skipped, mut given) = (Vec::new(), Vec::new(), Vec::new(), HashMap::new());
        let rules = SkipRules::of(profile);
        for &row in rows {
            if row.name.is_empty() {
                skipped
                    .push((row.address.map_or("a row".into(), |address| format!("address {address}")), Skip::NoName));
                continue;
            }
            let point = profile.point(&row.name)?;
            let refuse = |error: RowError| match error {
                // It names the point already.
                RowError::Unwritable(failure) => failure,
                error => Failure::input(format!("{}: {error}", point.name)),
            };
            if let Some(skip) = rules.skip(point, row) {
                skipped.push((point.name.clone(), skip));
                continue;
            }
            match given.insert(&point.name, &row.value) {
                Some(earlier) if *earlier == row.value => continue,
                Some(_) => return Err(refuse(RowError::Twice)),
                None => check_point(point, row).map_err(refuse)?,
            }
            if point.exponent.is_some() {
                unscaled.push((point, scaled_value(point, row).map_err(refuse)?));
            } else {
                values.push(Assignment { point: point.clone(), raw: encode(point, row).map_err(refuse)? });
            }
        }
        let job = Job::new(target, values, unscaled, Style::Copy)?;
        Ok(Self { job, skipped, held: Vec::new(), unchanged: 0, source: rows.iter().find_map(|row| row.unit) })
    }

    /// Reads the current values, and leaves the job with those that differ.
    pub fn compare(&mut self, master: &mut Master) -> Result<()> {
        self.job.read_exponents(master)?;
        let Target { unit, profile, .. } = self.job.target;
        let mut cells = HashMap::new();
        for &Write { place, .. } in &self.job.writes {
            let bytes = fetch(master, unit, place, profile).map_err(|failure| failure.adding("nothing was written"))?;
            let keys = place.span.addresses().map(|address| (place.table, place.width, address));
            cells.extend(keys.zip(bytes.chunks(place.width).map(Vec::from)));
        }
        let mut different = Vec::new();
        for value in std::mem::take(&mut self.job.values) {
            let place = value.point.place;
            let cell = |address| cells.get(&(place.table, place.width, address));
            let held: Vec<u8> = place.span.addresses().filter_map(cell).flatten().copied().collect();
            let (was, wanted) = (value.point.reading(&held).value, value.reading().value);
            if was == wanted {
                self.unchanged += 1;
            } else if self.is_likely_unit(&value.point, &was, &wanted) {
                self.skipped.push((value.point.name, Skip::LikelyUnit));
            } else {
                self.held.push(held);
                different.push(value);
            }
        }
        self.job = Job::new(self.job.target, different, Vec::new(), Style::Copy)?;
        Ok(())
    }

    /// A register list doesn't mark the unit register. Copying it would give two devices the same unit.
    fn is_likely_unit(&self, point: &Point, was: &Value, wanted: &Value) -> bool {
        let unit = self.job.target.unit;
        let is_own = was.as_integer() == Some(unit.into());
        let is_source = self.source.is_none_or(|source| wanted.as_integer() == Some(source.into()));
        if point.name == "unit" || has_word(point, &UNIT_WORDS) {
            // The file's unit column may have been edited, and a device may be reached at a unit such as 255.
            is_own || (is_source && !(1..FIRST_SHARED_UNIT).contains(&unit))
        } else {
            // A name such as temperature_unit needs more evidence.
            has_word(point, &["unit", "modbus"]) && is_own && is_source
        }
    }
}

struct SkipRules<'a> {
    line_points: Vec<&'a Point>,
    exponents: HashSet<&'a str>,
}

impl<'a> SkipRules<'a> {
    fn of(profile: &'a Profile) -> Self {
        let exponents = profile.points.iter().filter_map(|point| Some(point.exponent.as_ref()?.name.as_str()));
        Self {
            line_points: profile.all_points().filter(|point| point.changes.is_some()).collect(),
            exponents: exponents.collect(),
        }
    }

    fn skip(&self, point: &Point, row: &Row) -> Option<Skip> {
        let is_missing = match point.format.ty.is_text() {
            true => row.value.is_empty() && unedited(point, row).is_none(),
            false => row.value.trim().is_empty() || NO_VALUE.contains(&row.value.trim()),
        };
        let rules = [
            (point.access == Access::Read, Skip::ReadOnly),
            // A whole register may be listed beside its field for the baud rate.
            (self.line_points.iter().any(|other| share_bits(point, other)), Skip::ChangesLine),
            (self.line_points.is_empty() && has_word(point, &LINE_WORDS), Skip::LikelyLine),
            (self.exponents.contains(point.name.as_str()), Skip::Exponent),
            (is_missing, Skip::NoValue),
        ];
        rules.into_iter().find_map(|(applies, skip)| applies.then_some(skip))
    }
}

fn has_word(point: &Point, words: &[&str]) -> bool {
    let name = format!("_{}_", point.name.to_lowercase());
    words.iter().any(|word| name.contains(word))
}

fn share_bits(a: &Point, b: &Point) -> bool {
    let (first, second) = if a.address() <= b.address() { (a, b) } else { (b, a) };
    let write = |point: &Point| Write::of(&Assignment { point: point.clone(), raw: vec![0; point.place.bytes()] }, 0);
    a.place.same_kind(&b.place) && a.place.span.overlaps(b.place.span) && write(first).shares_bits(&write(second))
}
