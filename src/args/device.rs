//! Which device it is, and how its manual numbers addresses.

use clap::Args;

use crate::failure::Result;
use crate::output::messages;
use crate::profile::{self, Numbering, Profile};

#[derive(Args, Debug)]
#[command(next_help_heading = "Device")]
pub struct DeviceArgs {
    /// A built-in profile, a .toml profile or a CSV register map
    #[arg(short, long, value_hint = clap::ValueHint::FilePath)]
    pub device: Option<String>,

    #[command(flatten)]
    pub numbering: NumberingArgs,
}

#[derive(Args, Debug)]
pub struct NumberingArgs {
    /// Read five digits (40108) as a PLC reference too
    #[arg(long)]
    plc: bool,

    /// What the manual calls the first address: 0 or 1
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u8).range(0..=1))]
    base: u8,
}

impl NumberingArgs {
    pub fn get(&self) -> Numbering {
        Numbering { plc: self.plc, base: self.base }
    }

    pub fn load(&self, device: &str) -> Result<Profile> {
        let profile = profile::load(device, self.get())?;
        profile.remarks.iter().for_each(|remark| messages::note(&format!("{}: {remark}", profile.name)));
        Ok(profile)
    }
}

impl DeviceArgs {
    pub fn load(&self) -> Result<Option<Profile>> {
        self.device.as_deref().map(|device| self.numbering.load(device)).transpose()
    }
}
