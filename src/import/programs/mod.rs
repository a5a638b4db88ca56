//! The Modbus configurations of Home Assistant and ESPHome.
//!
//! A point is read and written as its program does it. If mbdiag can't send the same frame, the point is read-only.

mod entity;
mod esphome;
mod home_assistant;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

use self::entity::{Entity, Unit};
use super::cells::short;
use super::forms::{Content, yaml};
use super::{Error, MapOptions, left_out};
use crate::profile::document::MAX_POINTS;
use crate::profile::select::slug;
use crate::profile::{About, Access, Assumption, LeftOut, Numbering, Point, Profile, relations};
use crate::settings::PartialSettings;
use crate::text::joined;

/// A Home Assistant hub, or an ESPHome `modbus:` entry.
#[derive(Default)]
struct Bus {
    name: String,
    /// `None` for a network.
    line: Option<PartialSettings>,
    delay: Option<Duration>,
    entities: Vec<Entity>,
}

#[derive(Debug, thiserror::Error)]
#[error("it has no bus '{wanted}'; --sheet takes a number from 1, or one of: {names}")]
struct UnknownBus {
    wanted: String,
    names: String,
}

/// `None` if the file is for neither program.
pub fn read(content: &Content, name: &str, options: &MapOptions) -> Result<Option<Profile>, Error> {
    let text = match *content {
        Content::Yaml(text) => text,
        Content::Text(text) if yaml::looks_like(text) => text,
        _ => return Ok(None),
    };
    let mut octals = Vec::new();
    let root = yaml::parse(text, Some(&mut octals))?;
    let mut buses = esphome::buses(&root, options.numbering);
    let is_esphome = !buses.is_empty();
    if !is_esphome {
        buses = home_assistant::buses(&root, options.numbering)?;
    }
    if buses.is_empty() {
        return Ok(None);
    }
    if let Some(wanted) = &options.sheet {
        buses = vec![chosen(buses, wanted)?];
    }
    let mut profile = Profile { name: name.into(), ..Profile::default() };
    let mut notes = Vec::from_iter(set_line(&mut profile, &buses, is_esphome));
    notes.extend(octals.first().map(|first| format!("{first}, as in Home Assistant and ESPHome")));
    notes.extend(yaml::include_note(&root));
    notes.extend(add_points(&mut profile, buses, options.numbering));
    profile.load_notes = left_out::notes(&profile.left_out, options.list_all && !profile.points.is_empty());
    if profile.points.is_empty() {
        return Err(Error::NoPoints { reasons: profile.load_notes, hints: Vec::from_iter(yaml::include_note(&root)) });
    }
    profile.load_notes.extend(notes);
    Ok(Some(profile))
}

fn chosen(mut buses: Vec<Bus>, wanted: &str) -> Result<Bus, Error> {
    let named = buses.iter().position(|bus| bus.name.to_lowercase() == wanted.trim().to_lowercase());
    match named.or_else(|| wanted.parse::<usize>().ok()?.checked_sub(1)).filter(|index| *index < buses.len()) {
        Some(index) => Ok(buses.swap_remove(index)),
        None => {
            let names = joined(buses.iter().take(20).map(|bus| &bus.name), ", ");
            Err(Error::format(UnknownBus { wanted: wanted.into(), names }))
        }
    }
}

/// Returns a note if the settings are incomplete, or are not those of every bus.
fn set_line(profile: &mut Profile, buses: &[Bus], may_use_first: bool) -> Option<String> {
    let settings = |bus: &Bus| bus.line.unwrap_or_default().settings();
    let differ = buses.iter().any(|bus| settings(bus) != settings(&buses[0]));
    profile.delay = buses.iter().filter_map(|bus| bus.delay).max().filter(|delay| !delay.is_zero());
    if differ && !may_use_first {
        return Some("its buses have different line settings, so none were used; choose a bus with --sheet".into());
    }
    let line = buses[0].line?;
    if let Err(error) = line.settings() {
        return Some(format!("its line settings were not used: {error}"));
    }
    profile.line = line;
    if differ {
        return Some(
            "its buses have different line settings, and the first were used; choose a bus with --sheet".into(),
        );
    }
    (line.baud.is_none() || line.parity.is_none())
        .then(|| "the baud rate or the parity is not in the file; give them with -b and --parity".into())
}

/// Returns a note for each reason that makes points read-only.
fn add_points(profile: &mut Profile, buses: Vec<Bus>, numbering: Numbering) -> Vec<String> {
    let entities = || buses.iter().flat_map(|bus| &bus.entities);
    let mut units = entities().filter(|entity| !entity.points.is_empty()).map(|entity| entity.unit);
    // The only unit becomes the profile's default, which -u overrides.
    let only_unit = units.next().filter(|first| units.all(|unit| unit == *first));
    if let Some(Unit::Stated(unit)) = only_unit {
        profile.unit = Some(unit);
    }
    let stated = entities().flat_map(|entity| &entity.points).map(|point| slug(&point.name)).collect();
    let mut names = Names { stated, used: relations::Names::default(), numbering };
    let mut assumptions: BTreeMap<_, Vec<String>> = BTreeMap::new();
    let mut read_only: BTreeMap<_, Vec<String>> = BTreeMap::new();
    let bus_count = buses.len();
    for (bus, number) in buses.into_iter().zip(1..) {
        for entity in bus.entities {
            if let Some(error) = entity.error {
                let (name, row) = (slug(&entity.name), format!("line {}", entity.line));
                profile.left_out.push(LeftOut { name, row, reason: error.to_string() });
            }
            let mut assumed: Vec<_> =
                entity.assumptions.into_iter().map(|(about, message)| (about, message, String::new())).collect();
            if entity.unit == Unit::NotInFile {
                let message = "the unit is not in the file, so the default unit is used";
                assumed.push((About::Address, message.into(), Profile::UNIT_OPTION.into()));
            }
            if bus_count > 1 {
                let message = format!("the file has {bus_count} buses, and the port is assumed to be '{}'", bus.name);
                assumed.push((About::Address, message, format!("--sheet {number}")));
            }
            assumed.sort();
            assumed.dedup();
            for mut point in entity.points {
                if let (Unit::Stated(unit), None) = (entity.unit, only_unit) {
                    point.unit = Some(unit);
                }
                point.name = names.unique(&point, profile.points.len());
                if let Some(reason) = entity.read_only {
                    point.access = Access::Read;
                    point.description = format!("read-only: {reason}");
                    read_only.entry(reason).or_default().push(point.name.clone());
                }
                for key in &assumed {
                    assumptions.entry(key.clone()).or_default().push(point.name.clone());
                }
                profile.points.push(point);
            }
        }
    }
    for ((about, message, option), points) in assumptions {
        profile.assumptions.push(Assumption { option, ..Assumption::new(about, points, message) });
    }
    let note = |(reason, names): (_, Vec<String>)| {
        let more = if names.len() > 3 { format!(" and {} more", names.len() - 3) } else { String::new() };
        format!("{}{more} can't be written: {reason}", joined(names.iter().take(3), ", "))
    };
    read_only.into_iter().map(note).collect()
}

struct Names {
    /// The names in the file. A generated name must not be one of them.
    stated: HashSet<String>,
    used: relations::Names,
    numbering: Numbering,
}

impl Names {
    /// A repeated name gets its address added, which does not change when other entities are added or removed.
    fn unique(&mut self, point: &Point, index: usize) -> String {
        let mut name = match slug(&point.name) {
            name if name.is_empty() => format!("{}_{}", point.place.table, point.address()),
            name if self.numbering.address(&name).is_ok() => format!("point_{name}"),
            name => name,
        };
        if !self.used.take(&name, point.unit) {
            name = format!("{name}_{}", point.address());
            while self.stated.contains(&name) || !self.used.take(&name, point.unit) {
                name = format!("{name}_{index}");
            }
        }
        name
    }
}

fn bus_name(name: Option<String>, index: usize) -> String {
    name.map_or_else(|| format!("bus {}", index + 1), |name| short(&name))
}

fn check_count(points: usize) -> Result<(), Error> {
    if points > MAX_POINTS { Err(Error::Limit { most: MAX_POINTS, what: "points" }) } else { Ok(()) }
}
