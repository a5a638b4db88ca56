use anyhow::Result;

use super::for_each_unit;
use crate::args::LineArgs;
use crate::bus::identity;
use crate::output::Printer;
use crate::output::identity::Identified;

const EXAMPLES: &str = "\
Uses functions 17 and 43/14, and names the profile that matches.

Examples:
  mbdiag identify -u 17,18 -p demo
  mbdiag identify -u 1 -p /dev/ttyUSB0 --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    line: LineArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let line = self.line.resolve()?;
        let units = line.units()?;
        if line.dry_run {
            return Ok(line.show_requests(out.format, &units, identity::requests())?);
        }
        let profiles = line.known_profiles()?;
        let mut bus = line.open()?;
        for_each_unit(&units, out, |unit, out| {
            let identity = identity::identify(&mut bus, unit)?;
            Ok(out.conclude(&Identified { unit, identity: &identity, model: identity.model(&profiles) }, None)?)
        })
    }
}
