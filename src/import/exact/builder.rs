//! Collecting a reader's points into a profile.

use std::collections::HashMap;

use super::{Problem, Result};
use crate::codec::Table;
use crate::import::{Error, MapOptions, left_out, make_names_unique};
use crate::profile::select::slug;
use crate::profile::{Access, LeftOut, Point, Profile, relations};
use crate::settings::PartialSettings;
use crate::value::{BitField, Format, Order};

pub(super) struct Builder {
    pub profile: Profile,
    /// For each point, its name in the file and its row.
    origins: Vec<(String, String)>,
    /// The index of a point, and the file's name for the point that holds its exponent.
    exponents: Vec<(usize, String)>,
    notes: Vec<String>,
}

/// A read-only point in 16-bit registers or in bits. `length` is for text.
pub(super) fn point(table: Table, address: u16, format: Format, length: Option<usize>) -> Result<Point> {
    let length = length.filter(|_| format.ty.is_text());
    // Word order has no effect on one register or on text.
    let order = match format.order {
        _ if table.is_bits() => Order::Abcd,
        order if format.ty.bytes().is_some_and(|bytes| bytes > 2) => order,
        Order::Abcd | Order::Cdab => Order::Abcd,
        Order::Badc | Order::Dcba => Order::Badc,
    };
    let point = Point::new(table, address, 2, Format { order, ..format }, length).map_err(Problem::invalid)?;
    Ok(Point { access: Access::Read, ..point })
}

/// `count` bits, starting at bit `low`.
pub(super) fn bits(low: u8, count: u8) -> Result<BitField> {
    let high = low.checked_add(count).filter(|&end| count > 0 && end <= 64);
    Ok(BitField { high: high.ok_or(Problem::Unsupported("an empty bit field, or one beyond bit 63"))? - 1, low })
}

pub(super) fn order(little_endian_bytes: bool, low_word_first: bool) -> Order {
    match (little_endian_bytes, low_word_first) {
        (false, false) => Order::Abcd,
        (false, true) => Order::Cdab,
        (true, false) => Order::Badc,
        (true, true) => Order::Dcba,
    }
}

impl Builder {
    pub fn new(name: &str) -> Self {
        let profile = Profile { name: name.into(), ..Profile::default() };
        Self { profile, origins: Vec::new(), exponents: Vec::new(), notes: Vec::new() }
    }

    pub fn note(&mut self, note: String) {
        self.notes.push(note);
    }

    /// Uses the line settings of a file's devices, if they are valid and the same for all.
    pub fn set_line(&mut self, lines: Vec<Result<PartialSettings>>) {
        let lines = lines.into_iter().collect::<Result<Vec<_>>>().and_then(|lines| {
            let Some(first) = lines.first() else { return Ok(PartialSettings::default()) };
            first.settings().map_err(Problem::invalid)?;
            let are_equal = lines.iter().all(|line| line.settings().ok() == first.settings().ok());
            are_equal.then_some(*first).ok_or(Problem::Unsupported("different settings on one line"))
        });
        match lines {
            Ok(line) => self.profile.line = line,
            Err(problem) => self.note(format!("its line settings were not used: {problem}")),
        }
    }

    /// Adds the point, or records why it is left out.
    pub fn add(&mut self, name: &str, row: String, point: Result<Point>) {
        match point {
            Ok(point) => {
                let own = Some(slug(name)).filter(|name| !name.is_empty());
                let own = own.unwrap_or_else(|| format!("{}_{}", point.place.table, point.address()));
                self.profile.points.push(Point { name: own, ..point });
                self.origins.push((name.into(), row));
            }
            Err(problem) => self.profile.left_out.push(LeftOut { name: slug(name), row, reason: problem.to_string() }),
        }
    }

    /// The last point that was added takes its power of ten from the first item that has this name in the file.
    pub fn set_exponent(&mut self, source: &str) {
        self.exponents.push((self.profile.points.len() - 1, source.into()));
    }

    pub fn finish(mut self, options: &MapOptions) -> Result<Profile, Error> {
        // A single unit is the profile's usual one, which -u overrides.
        if let [unit] = self.profile.units()[..] {
            self.profile.unit = Some(unit);
            self.profile.points.iter_mut().for_each(|point| point.unit = None);
        }
        let names = self.profile.points.iter_mut().map(|point| (point.unit, point.address(), &mut point.name));
        make_names_unique(names.collect());
        self.link_exponents();
        let Self { mut profile, notes, .. } = self;
        profile.load_notes = left_out::notes(&profile.left_out, options.list_all && !profile.points.is_empty());
        if profile.points.is_empty() {
            return Err(Error::NoPoints { reasons: profile.load_notes, hints: Vec::new() });
        }
        profile.load_notes.extend(notes);
        Ok(profile)
    }

    fn link_exponents(&mut self) {
        let Profile { points, left_out, .. } = &mut self.profile;
        let names: HashMap<&String, &String> =
            self.origins.iter().zip(&*points).rev().map(|((name, _), point)| (name, &point.name)).collect();
        // The quotes keep a missing name from matching any point.
        let source = |name: &String| names.get(name).map_or_else(|| format!("\"{name}\""), |own| (*own).clone());
        let wanted: Vec<_> = self.exponents.iter().map(|(index, name)| (*index, source(name))).collect();
        for (index, reason) in relations::exponents(points, &wanted).into_iter().rev() {
            let (name, row) = (points.remove(index).name, self.origins[index].1.clone());
            left_out.push(LeftOut { name, row, reason: reason.to_string() });
        }
    }
}
