//! What `read` and `poll` are to read, and from which unit.

use std::collections::BTreeMap;

use clap::Args;

use super::addresses::{self, Addresses};
use super::{Connection, Expectation, TypeArgs};
use crate::codec::Table;
use crate::failure::{Failure, Result};
use crate::profile::{Profile, Selection};
use crate::text::joined;

#[derive(Args, Debug)]
pub struct SelectionArgs {
    /// ADDRESS [COUNT], FIRST-LAST or a list (1-2,257); with -d, point names, where * matches anything
    #[arg(value_name = "ADDRESS|NAME")]
    what: Vec<String>,

    /// Exit 1 unless every value is this, or in this range: 5, 10..20
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    pub expect: Option<Expectation>,

    /// The most registers to ask for in one request [default: 125]
    #[arg(long, value_name = "N", hide_short_help = true, value_parser = clap::value_parser!(u16).range(1..=125))]
    max_registers: Option<u16>,

    /// The most coils or discrete inputs to ask for in one request [default: 2000]
    #[arg(long, value_name = "N", hide_short_help = true, value_parser = clap::value_parser!(u16).range(1..=2000))]
    max_bits: Option<u16>,

    /// The table of a plain address [default: holding]
    #[arg(short, long, ignore_case = true, help_heading = "Values")]
    table: Option<Table>,

    #[command(flatten)]
    typing: TypeArgs,
}

impl SelectionArgs {
    /// No name or address was given.
    pub fn is_everything(&self) -> bool {
        self.what.is_empty()
    }

    /// Replaces the profile's request size limits with those given as options.
    pub fn limit(&self, profile: &mut Profile) {
        profile.max_registers = self.max_registers.map(usize::from).or(profile.max_registers);
        profile.max_bits = self.max_bits.map(usize::from).or(profile.max_bits);
    }

    /// A selection for each device that has something to read, or for each unit in a map of several units.
    /// If some device `is_missing`, an unknown name may belong to that device, so it is skipped.
    pub fn resolve<'a>(&self, connections: &'a [Connection], is_missing: bool) -> Result<Vec<Selection<'a>>> {
        let mut is_address = !self.what.is_empty();
        for connection in connections {
            match self.what.first() {
                Some(first) => is_address &= connection.is_address(first)?,
                None if connection.has_profile => {}
                None => {
                    return Err(Failure::usage("nothing to read was given")
                        .hint("give an address, as in `mbdiag read 0 10`, or a device with -d"));
                }
            }
        }
        let selections =
            if is_address { self.by_address(connections)? } else { self.by_name(connections, is_missing)? };
        if let Some(expect) = &self.expect {
            for selection in &selections {
                expect.check_points(&selection.points)?;
            }
        }
        Ok(selections)
    }

    fn by_address<'a>(&self, connections: &'a [Connection]) -> Result<Vec<Selection<'a>>> {
        let mut selections = Vec::new();
        for connection in connections {
            for (owner, units) in groups(connection) {
                let addresses = Addresses { connection, owner, table: self.table, typing: &self.typing };
                let points = addresses.points(&self.what)?;
                selections.push(Selection {
                    units,
                    profile: &connection.profile,
                    ranks: (0..points.len()).collect(),
                    points,
                    by_name: false,
                    side_by_side: self.typing.layout().all,
                });
            }
        }
        Ok(selections)
    }

    fn by_name<'a>(&self, connections: &'a [Connection], is_missing: bool) -> Result<Vec<Selection<'a>>> {
        self.typing.refuse_with_names(self.table)?;
        // For each device, the rank of each of its points that is chosen.
        let mut chosen = vec![BTreeMap::new(); connections.len()];
        let mut count = 0;
        let everything = ["*".to_string()];
        for name in if self.what.is_empty() { &everything } else { &self.what[..] } {
            let mut failures = Vec::new();
            for (connection, chosen) in connections.iter().zip(&mut chosen) {
                match readable(connection, name) {
                    Err(failure) => failures.push((&connection.profile, failure)),
                    Ok(indexes) => {
                        for index in indexes {
                            chosen.entry(index).or_insert(count);
                            count += 1;
                        }
                    }
                }
            }
            if failures.len() == connections.len() && !is_missing {
                return Err(not_found(name, failures));
            }
        }

        let mut selections = Vec::new();
        for (connection, chosen) in connections.iter().zip(chosen) {
            let profile = &connection.profile;
            let mut ranked: Vec<_> = chosen.into_iter().map(|(index, rank)| (rank, &profile.points[index])).collect();
            ranked.sort_by_key(|(rank, _)| *rank);
            for (owner, units) in groups(connection) {
                let own = ranked.iter().filter(|(_, point)| addresses::belongs_to(owner, point));
                let (ranks, points): (Vec<_>, Vec<_>) = own.map(|&(rank, point)| (rank, point.clone())).unzip();
                if !points.is_empty() {
                    selections.push(Selection { units, profile, points, ranks, by_name: true, side_by_side: false });
                }
            }
        }
        Ok(selections)
    }
}

/// Units that have the same points. In a map of several units, each unit is a group and owns its points.
fn groups(connection: &Connection) -> Vec<(Option<u8>, Vec<u8>)> {
    let units = connection.units_to_read();
    if connection.profile.units().len() < 2 {
        return vec![(None, units)];
    }
    units.into_iter().map(|unit| (Some(unit), vec![unit])).collect()
}

/// The indexes of the points that `name` matches on the units that are to be read.
fn readable(connection: &Connection, name: &str) -> Result<Vec<usize>> {
    let (profile, groups) = (&connection.profile, groups(connection));
    let mut indexes = profile.readable(name)?;
    indexes.retain(|&index| groups.iter().any(|(owner, _)| addresses::belongs_to(*owner, &profile.points[index])));
    if indexes.is_empty() {
        let what = if name == "*" { "points".into() } else { format!("'{name}'") };
        let units = joined(connection.units_to_read(), ", ");
        return Err(Failure::input(format!("{} has no {what} for unit {units}", profile.name))
            .hint(format!("it gives each point its unit ({}), so leave out -u", joined(profile.units(), ", "))));
    }
    Ok(indexes)
}

/// The error for a name that no device can read. A device whose profile mentions the name has the best explanation.
fn not_found(name: &str, mut failures: Vec<(&Profile, Box<Failure>)>) -> Box<Failure> {
    if let Some(index) = failures.iter().position(|(profile, _)| profile.mentions(name)) {
        return failures.swap_remove(index).1;
    }
    let profiles: Vec<&Profile> = failures.iter().map(|(profile, _)| *profile).collect();
    Profile::unknown_to_all(&profiles, name)
}
