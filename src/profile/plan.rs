//! Plans the fewest reads for a set of points, and smaller reads after a refusal. No value is split between reads.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use super::{Access, Cover, Place, Point, Profile};
use crate::codec::Table;

/// One read, unless a single text is longer than the device accepts.
#[derive(Clone, Debug)]
pub struct Batch {
    pub place: Place,
    /// Sorted by address.
    pub parts: Vec<Part>,
}

/// The addresses that one point needs from a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Part {
    /// It includes the value's exponent if one read can hold both, because the device may change them together.
    pub place: Place,
    /// The point's index.
    pub point: usize,
    /// It is the point's exponent, read separately from its value.
    pub is_exponent: bool,
}

#[derive(Clone)]
pub struct Planner<'a> {
    pub points: &'a [Point],
    /// The user asked for names, not addresses, so a read may include addresses between the points.
    pub by_name: bool,
    pub profile: &'a Profile,
    blocks: Cover,
    /// The addresses of the profile's readable points, including those that were not requested.
    listed: OnceCell<Cover>,
    /// The longest reads that the device was found to accept, by table and width.
    limits: BTreeMap<(Table, usize), usize>,
}

impl<'a> Planner<'a> {
    pub fn new(points: &'a [Point], profile: &'a Profile, by_name: bool) -> Self {
        let blocks = if by_name { Cover::new(profile.blocks.iter().copied()) } else { Cover::default() };
        Self { points, by_name, profile, blocks, listed: OnceCell::new(), limits: BTreeMap::new() }
    }

    /// The most addresses of `place`'s kind that one read may span.
    pub fn limit(&self, place: Place) -> usize {
        let found = self.limits.get(&(place.table, place.width)).copied();
        found.unwrap_or_else(|| self.profile.max_block(place.table, place.width))
    }

    pub fn set_limit(&mut self, place: Place, count: usize) {
        self.limits.insert((place.table, place.width), count);
    }

    pub fn take_limits(&mut self, other: &Planner) {
        self.limits.clone_from(&other.limits);
    }

    /// Whether it is inside one of the profile's blocks.
    pub fn is_in_block(&self, place: Place) -> bool {
        self.blocks.contains(place)
    }

    pub fn plan(&self) -> Vec<Batch> {
        let mut parts = Vec::new();
        for (index, point) in self.points.iter().enumerate() {
            match &point.exponent {
                Some(exponent) if self.fits_one_read(point.place, exponent.place) => {
                    parts.push(Part { place: join(point.place, exponent.place), point: index, is_exponent: false });
                }
                _ => parts.extend(self.separate_parts(index)),
            }
        }
        parts.sort_unstable();
        group(&parts, |batch, next| self.fits_one_read(batch, next) && (self.by_name || batch.span.touches(next.span)))
    }

    /// A read never crosses the edge of a block.
    fn fits_one_read(&self, one: Place, other: Place) -> bool {
        let both = join(one, other);
        one.same_kind(&other)
            && both.span.count() <= self.limit(both)
            && (self.is_in_block(both) || !(self.is_in_block(one) || self.is_in_block(other)))
    }

    /// A point's value, and its exponent if it has one.
    fn separate_parts(&self, index: usize) -> impl Iterator<Item = Part> {
        let point = &self.points[index];
        let value = Part { place: point.place, point: index, is_exponent: false };
        let source = point.exponent.as_ref().filter(|_| !self.profile.exponent_in_same_reply);
        let exponent = source.map(|source| Part { place: source.place, is_exponent: true, ..value });
        [value].into_iter().chain(exponent)
    }

    /// Smaller batches to try after a refusal: without the gaps, or else in halves. `None` for a single value.
    pub fn split(&self, batch: &Batch) -> Option<Vec<Batch>> {
        let listed = self.listed.get_or_init(|| {
            let readable = self.profile.all_points().filter(|point| point.access != Access::Write);
            Cover::of_runs(readable.map(|point| point.place))
        });
        let runs = group(&batch.parts, |run, next| run.span.touches(next.span) || listed.contains(join(run, next)));
        if runs.len() > 1 {
            return Some(runs);
        }
        let values = group(&batch.parts, |value, next| value == next);
        if values.len() > 1 {
            // Plain registers stay in pairs, because some devices refuse half of a 32-bit value.
            let first_half = if values.len() > 2 { (values.len() / 2).next_multiple_of(2) } else { 1 };
            let (first, second) =
                batch.parts.split_at(values[..first_half].iter().map(|value| value.parts.len()).sum());
            return Some([group(first, |_, _| true), group(second, |_, _| true)].concat());
        }
        // The refused address may be between a value and its exponent.
        let mut parts = Vec::new();
        for part in &batch.parts {
            if part.is_exponent || part.place == self.points[part.point].place {
                parts.push(*part);
            } else {
                parts.extend(self.separate_parts(part.point));
            }
        }
        parts.sort_unstable();
        let values = group(&parts, |value, next| value == next);
        Some(values).filter(|values| values.iter().any(|value| value.place != batch.place))
    }
}

fn join(one: Place, other: Place) -> Place {
    one.with(one.span.join(other.span))
}

fn group(parts: &[Part], joins: impl Fn(Place, Place) -> bool) -> Vec<Batch> {
    let mut batches: Vec<Batch> = Vec::new();
    for &part in parts {
        match batches.last_mut() {
            Some(last) if last.place.same_kind(&part.place) && joins(last.place, part.place) => {
                last.place = join(last.place, part.place);
                last.parts.push(part);
            }
            _ => batches.push(Batch { place: part.place, parts: vec![part] }),
        }
    }
    batches
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::profile;

    fn spans(body: &str) -> Vec<String> {
        let profile = profile(body);
        Planner::new(&profile.points, &profile, true).plan().iter().map(|batch| batch.place.span.to_string()).collect()
    }

    #[test]
    fn reads_are_few_and_keep_values_whole() {
        let floats = "point = [{ name = 'f{n}', address = 0, type = 'f32', repeat = 70 }]";
        assert_eq!(spans(floats), ["0-123", "124-139"]);
        assert_eq!(spans(&format!("max_registers = 51\n{floats}")), ["0-49", "50-99", "100-139"]);
        assert_eq!(spans("point = [{ name = 'r{n}', address = 0, repeat = 3, stride = 124 }]"), ["0-124", "248"]);
    }

    #[test]
    fn a_value_is_read_together_with_its_exponent() {
        let points = |exponent_at: u16| {
            format!(
                "point = [{{ name = 'a', address = 0 }}, {{ name = 'w', address = 124, exponent = 'e' }},
                    {{ name = 'e', address = {exponent_at}, type = 'i16' }}]"
            )
        };
        assert_eq!(spans(&points(125)), ["0", "124-125"]);
        assert_eq!(spans(&points(300)), ["0-124", "300"]);
    }
}
