//! From `ADDRESS [COUNT]`, `FIRST-LAST` or a list of those to points.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::{Connection, TypeArgs};
use crate::codec::{Span, Table};
use crate::failure::{Failure, Result};
use crate::profile::{Access, Cover, Layout, Place, Point};
use crate::value::parse_integer;

/// `--type all` needs two registers to show word orders.
const ALL_COUNT: usize = 2;
/// Every address of every table, once.
const MAX_ADDRESSES: usize = 4 << 16;

pub struct Addresses<'a> {
    pub connection: &'a Connection,
    /// In a map of several units, the unit whose point names are used.
    pub owner: Option<u8>,
    pub table: Option<Table>,
    pub typing: &'a TypeArgs,
}

pub fn belongs_to(owner: Option<u8>, point: &Point) -> bool {
    owner.is_none() || point.unit.is_none() || point.unit == owner
}

impl Addresses<'_> {
    /// In the order given, each once.
    pub fn points(&self, words: &[String]) -> Result<Vec<Point>> {
        // A list may have spaces beside its commas.
        let text = words.join(" ").replace(", ", ",").replace(" ,", ",");
        let (list, count) = match text.split(' ').collect::<Vec<_>>()[..] {
            _ if words.len() == 1 => (text.as_str(), None),
            [list] => (list, None),
            [address, count] if !address.contains(',') => (address, Some(count)),
            _ => return Err(mixed_forms()),
        };
        let (mut points, mut taken, mut total) = (Vec::new(), BTreeSet::new(), 0);
        for (index, item) in list.split(',').enumerate() {
            if index > 0 && item.len() == 3 && item.starts_with('0') && item.bytes().all(|c| c.is_ascii_digit()) {
                return Err(Failure::input(format!("'{list}' could be one number or a list"))
                    .hint("write a number without commas, and the items of a list without leading zeros"));
            }
            let (table, span) = self.span(item, count)?;
            total += span.count();
            if total > MAX_ADDRESSES {
                return Err(Failure::input(format!("a list takes at most {MAX_ADDRESSES} addresses")));
            }
            for point in self.points_in(table, span)? {
                if taken.insert((point.place, point.name.clone(), point.format.ty as u8, point.format.order as u8)) {
                    points.push(point);
                }
            }
        }
        Ok(points)
    }

    fn span(&self, item: &str, count: Option<&str>) -> Result<(Table, Span)> {
        let Connection { numbering, profile, .. } = self.connection;
        let range = numbering.range(item).transpose().map_err(Failure::input)?;
        let (referred, address) = match range {
            Some((table, span)) => (table, span.first()),
            None => numbering.address(item).map_err(Failure::input)?,
        };
        let usual = Table::ALL.into_iter().find(|table| profile.has_function(table.read_function()));
        let table = self.connection.table(referred, self.table)?.or(usual).unwrap_or_default();
        let layout = self.typing.layout_for(table)?;
        let span = match (range, count) {
            (Some((_, span)), None) => Ok(span),
            (Some(_), Some(_)) => return Err(mixed_forms()),
            (None, None) => Span::new(address, if layout.all { ALL_COUNT } else { layout.step(table) }),
            (None, Some(text)) => match parse_integer(text).and_then(|count| usize::try_from(count).ok()) {
                Some(count) => Span::new(address, count.saturating_mul(layout.step(table))),
                None => return Err(Failure::input(format!("'{text}' is not a count"))),
            },
        };
        let (span, most) = (span.map_err(Failure::input)?, table.max_read(layout.register_bytes));
        if layout.all && span.count() > most {
            return Err(Failure::input(format!("--type all takes at most {most} registers")));
        }
        Ok((table, span))
    }

    fn points_in(&self, table: Table, span: Span) -> Result<Vec<Point>> {
        let layout = self.typing.layout_for(table)?;
        let is_touched = |point: &&Point| {
            point.place.table == table && point.place.span.overlaps(span) && belongs_to(self.owner, point)
        };
        let touched = self.connection.profile.all_points().filter(is_touched);
        if self.typing.is_given() {
            return Ok(named_if_identical(layout.points(table, span).map_err(Failure::input)?, touched));
        }
        // The profile's points, whole, and plain registers between them.
        let mut points: Vec<Point> = touched.filter(|point| point.access != Access::Write).cloned().collect();
        let covered: HashSet<u16> = points.iter().flat_map(|point| point.place.span.addresses()).collect();
        let blocks = Cover::new(self.connection.profile.blocks.iter().copied().filter(|block| block.width == 4));
        for address in span.addresses().filter(|address| !covered.contains(address)) {
            let is_wide = blocks.contains(Place { table, width: 4, span: Span::between(address, address) });
            let layout = if is_wide { Layout::wide() } else { layout };
            points.push(layout.point(table, address, 1).map_err(Failure::input)?);
        }
        points.sort_by_key(Point::address);
        Ok(points)
    }
}

fn mixed_forms() -> Box<Failure> {
    Failure::input("give one address and a count, one range, or a list").hint("a list looks like 1-2,257")
}

/// A value gets a point's name and unit only if it is read exactly as the profile would read it.
fn named_if_identical<'a>(mut points: Vec<Point>, known: impl Iterator<Item = &'a Point>) -> Vec<Point> {
    let known: BTreeMap<_, &Point> = known.map(|point| (point.place, point)).collect();
    for point in &mut points {
        if let Some(&known) = known.get(&point.place)
            && known.format == point.format
            && known.exponent.is_none()
        {
            *point = known.clone();
        }
    }
    points
}
