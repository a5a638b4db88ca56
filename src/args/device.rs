//! Which devices are on the line.

use std::path::Path;

use clap::Args;

use super::{MapArgs, Units};
use crate::failure::{Failure, Result};
use crate::import::library::{AUTO, is_file, needs_device};
use crate::profile::Profile;
use crate::sunspec;

#[derive(Args, Debug)]
#[command(next_help_heading = "Device")]
pub struct DeviceArgs {
    /// A profile's name, auto, sunspec, a .toml profile or a register map
    ///
    /// `mbdiag profile list` shows the names. auto recognises the device first, and sunspec reads the device's own
    /// list of SunSpec models. DEVICE@UNIT gives the unit too, and may be repeated for read and poll.
    #[arg(short, long, value_hint = clap::ValueHint::FilePath)]
    pub device: Vec<String>,

    #[command(flatten)]
    pub map: MapArgs,
}

/// What one `-d` option selects. Without `-d`, it has only the units.
#[derive(Default)]
pub struct DeviceChoice {
    pub profile: Option<Profile>,
    /// `auto` or `sunspec`: the device must be asked for its profile.
    pub is_auto: bool,
    pub is_sunspec: bool,
    /// From `@UNIT` or `-u`.
    pub units: Option<Vec<u8>>,
}

impl DeviceArgs {
    /// The one profile, for a command that sends no requests.
    pub fn load(&self) -> Result<Option<Profile>> {
        let device = self.one(None)?;
        if device.is_auto {
            return Err(needs_device(device.is_sunspec, "this command sends no requests"));
        }
        Ok(device.profile)
    }

    pub fn one(&self, listed: Option<&Units>) -> Result<DeviceChoice> {
        let mut devices = self.all(listed)?;
        if devices.len() > 1 {
            return Err(
                Failure::usage("only read and poll take several devices").hint("give one -d, and run it for each")
            );
        }
        Ok(devices.pop().unwrap_or_default())
    }

    /// Each `DEVICE@UNIT`, and the last device without `@`, which gets the units `listed` with `-u`. Never empty.
    pub fn all(&self, listed: Option<&Units>) -> Result<Vec<DeviceChoice>> {
        let listed = listed.map(|units| units.0.clone());
        let mut given = Vec::new();
        for text in &self.device {
            let (name, units) = split(text)?;
            given.retain(|(other, other_units): &(&str, Option<Vec<u8>>)| {
                *other_units != units || (units.is_some() && *other != name)
            });
            given.push((name, units));
        }
        if given.is_empty() {
            return Ok(vec![DeviceChoice { units: listed, ..DeviceChoice::default() }]);
        }
        if listed.is_some() && given.iter().all(|(_, units)| units.is_some() && *units != listed) {
            return Err(Failure::usage("-u and DEVICE@UNIT give different units").hint("leave out one of them"));
        }
        let mut devices = Vec::new();
        for (name, units) in given {
            let is_sunspec = name.eq_ignore_ascii_case(sunspec::NAME) && !is_file(name);
            let is_auto = is_sunspec || (name == AUTO && !is_file(name));
            let profile = if is_auto { None } else { Some(self.map.load(name)?) };
            devices.push(DeviceChoice { profile, is_auto, is_sunspec, units: units.or(listed.clone()) });
        }
        Ok(devices)
    }

    /// Loads the last device again, as if the options of `answers` had been given too.
    pub fn load_with(&self, answers: &[crate::profile::Answer]) -> Result<Profile> {
        let (name, _) = split(self.device.last().map_or("", String::as_str))?;
        crate::import::load(name, &answers.iter().fold(self.map.options()?, |options, answer| options.with(answer)))
    }
}

/// `DEVICE@UNIT`. A file's own name may have an `@` in it.
fn split(text: &str) -> Result<(&str, Option<Vec<u8>>)> {
    match text.rsplit_once('@') {
        Some((name, units)) if !Path::new(text).exists() && !units.contains(['.', '/', '\\']) => {
            let units: Units = units.parse().map_err(|why| Failure::usage(format!("-d {text}: {why}")))?;
            Ok((name, Some(units.0)))
        }
        _ => Ok((text, None)),
    }
}
