//! Builds the simulated bus from `-d`, `--set` and `--fault`.

use std::collections::BTreeMap;
use std::str::FromStr;
use std::sync::Arc;

use crate::args::{Connection, Units};
use crate::codec::{BROADCAST, Mode};
use crate::failure::{Failure, Result};
use crate::output::messages;
use crate::profile::Profile;
use crate::sim::{Bus, Device, Fault, Member, parse_share};
use crate::text::{joined, printable};

/// The number of addresses in all units together. This many take about 250 MB.
const MAX_ADDRESSES: usize = 2_000_000;

#[derive(clap::Args)]
pub struct BusArgs {
    /// Set a point, or let it move with NAME=LOW..HIGH; may be repeated
    ///
    /// It applies to every device that has the point. NAME@UNITS=VALUE applies to some units only.
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,

    /// Give a share of the replies a fault: drop, crc, truncate, busy or late; may be repeated
    ///
    /// For example, drop=5% applies to all units, and drop=5%@2 only to unit 2.
    #[arg(long, value_name = "KIND=SHARE[@UNIT]")]
    fault: Vec<String>,

    /// Repeat the faults and moving values of an earlier run [default: random]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

impl BusArgs {
    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or_else(|| fastrand::u64(..1_000_000))
    }

    pub fn print_seed(&self, seed: u64) {
        if self.seed.is_none() && !self.fault.is_empty() {
            messages::note(&format!("use --seed {seed} to get the same faults again"));
        }
    }

    /// Returns the bus, and the profile of each unit for the log.
    pub fn build<'a>(&self, devices: &'a [Connection], seed: u64) -> Result<(Bus, BTreeMap<u8, &'a Profile>)> {
        let (mut bus, mut profiles, mut addresses) = (Bus { members: Vec::new() }, BTreeMap::new(), 0);
        for device in devices {
            if !device.has_profile {
                return Err(Failure::usage("simulate needs a profile: give one with -d")
                    .hint("`mbdiag profile list` shows the built-in ones; a register map or a draft works too"));
            }
            if device.units_to_read().contains(&BROADCAST) {
                return Err(Failure::usage("unit 0 is the broadcast, so no device can have it")
                    .hint("give a unit from 1 to 255"));
            }
            let whole = Arc::new(device.profile.clone());
            for unit in device.units_to_read() {
                let profile = profile_of_unit(&whole, unit)?;
                addresses += address_count(&profile);
                if addresses > MAX_ADDRESSES {
                    return Err(Failure::usage(format!("the bus has more than {MAX_ADDRESSES} addresses"))
                        .hint("simulate fewer units"));
                }
                bus.members.push(Member::new(Device::new(profile, unit), seed));
                profiles.insert(unit, &device.profile);
            }
        }
        self.set_faults(&mut bus, devices[0].settings.mode)?;
        self.set.iter().try_for_each(|assignment| set_value(&mut bus, assignment))?;
        Ok((bus, profiles))
    }

    fn set_faults(&self, bus: &mut Bus, mode: Mode) -> Result<()> {
        // A share for one unit overrides a share for all, in whatever order they are given.
        let (specific, general): (Vec<_>, Vec<_>) = self.fault.iter().partition(|text| text.contains('@'));
        for text in general.into_iter().chain(specific) {
            let refuse = |why: &dyn std::fmt::Display| {
                Failure::usage(format!("--fault {text}: {why}")).hint("an example is --fault drop=5%@2")
            };
            let (kind, rest) = text.split_once('=').ok_or_else(|| refuse(&"the share is missing"))?;
            let fault = Fault::from_str(kind).map_err(|error| refuse(&error))?;
            let (share, members) = select(bus, rest, &format!("--fault {text}"))?;
            let share = parse_share(share).map_err(|error| refuse(&error))?;
            if fault == Fault::Crc && mode == Mode::Tcp {
                return Err(refuse(&"Modbus TCP has no checksum")
                    .hint("use --fault truncate, or serve RTU frames with -p socket://ADDRESS:PORT"));
            }
            members.into_iter().for_each(|member| member.faults.set(fault, share));
        }
        match bus.members.iter().find(|member| member.faults.is_over_100_percent()) {
            Some(member) => {
                Err(Failure::usage(format!("the faults of unit {} add up to more than 100%", member.device.unit()))
                    .hint("a request gets at most one fault, so use smaller shares"))
            }
            None => Ok(()),
        }
    }
}

/// Of a draft or map of several units, only the part that belongs to `unit`.
fn profile_of_unit(profile: &Arc<Profile>, unit: u8) -> Result<Arc<Profile>> {
    let units = profile.units();
    let own = if units.len() > 1 { profile.for_unit(unit).into() } else { profile.clone() };
    if own.points.is_empty() && units.len() > 1 {
        return Err(Failure::usage(format!(
            "{} has no unit {unit}; its units are {}",
            profile.name,
            joined(units, ", ")
        ))
        .hint("leave out the unit to simulate them all"));
    }
    Ok(own)
}

/// Points, blocks and snapshots usually cover the same addresses, so the largest of the three counts.
fn address_count(profile: &Profile) -> usize {
    let points: usize = profile.all_points().map(|point| point.place.span.count()).sum();
    let blocks = profile.blocks.iter().map(|block| block.span.count()).sum();
    points.max(blocks).max(profile.seen.iter().map(|seen| seen.place.span.count()).sum())
}

/// Splits `TEXT[@UNITS]` into the text and the members with those units, or all members.
fn select<'a, 'b>(bus: &'a mut Bus, text: &'b str, option: &str) -> Result<(&'b str, Vec<&'a mut Member>)> {
    let Some((text, units)) = text.split_once('@') else { return Ok((text, bus.members.iter_mut().collect())) };
    let Units(units) = units.parse().map_err(|error| Failure::usage(format!("{option}: {error}")))?;
    if let Some(unit) = units.iter().find(|&&unit| !bus.has_unit(unit)) {
        let simulated = joined(bus.members.iter().map(|member| member.device.unit()), ", ");
        return Err(Failure::usage(format!("{option}: unit {unit} is not simulated"))
            .hint(format!("the simulated units are {simulated}")));
    }
    Ok((text, bus.members.iter_mut().filter(|member| units.contains(&member.device.unit())).collect()))
}

fn set_value(bus: &mut Bus, assignment: &str) -> Result<()> {
    let (target, value) = assignment
        .split_once('=')
        .ok_or_else(|| Failure::usage(format!("--set takes NAME=VALUE or NAME=LOW..HIGH, not '{assignment}'")))?;
    let has_point = |member: &Member, name| member.device.profile().point(name).is_ok();
    // A register list may have an @ in a point's name.
    let (name, mut members) = if bus.members.iter().any(|member| has_point(member, target)) {
        (target, bus.members.iter_mut().collect())
    } else {
        select(bus, target, &format!("--set {assignment}"))?
    };
    if members.iter().any(|member| has_point(member, name)) {
        members.retain(|member| has_point(member, name));
    } else {
        // The error then comes from the device that has the most similar name.
        let similarity = |member: &Member| {
            let names = member.device.profile().points.iter();
            names.map(|point| (strsim::jaro_winkler(name, &point.name) * 1000.0) as u32).max()
        };
        members.sort_by_cached_key(|member| std::cmp::Reverse(similarity(member)));
    }
    for Member { device, rng, .. } in members {
        // Text and labels may contain "..", so a single value is tried first.
        match (device.set(name, value), value.split_once(".."), value.rsplit_once('@')) {
            (Err(failure), _, Some((value, units))) => {
                return Err(failure.hint(format!("for some units only, use --set {name}@{units}={value}")));
            }
            (Err(_), Some((low, high)), _) => device.set_range(name, [low, high], rng.fork())?,
            (result, ..) => result?,
        }
    }
    Ok(())
}

/// "nd1 is unit 18", or "nd1 is units 1-3, kd7 is unit 17".
pub fn describe(devices: &[Connection]) -> String {
    let describe = |device: &Connection| {
        let (name, units) = (printable(&device.profile.name), device.units_to_read());
        let is_range = units.len() > 2 && units.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]));
        match units[..] {
            [unit] => format!("{name} is unit {unit}"),
            [first, .., last] if is_range => format!("{name} is units {first}-{last}"),
            _ => format!("{name} is units {}", joined(units, ",")),
        }
    };
    joined(devices.iter().map(describe), ", ")
}
