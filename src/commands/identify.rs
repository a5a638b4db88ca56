use anyhow::Result;

use crate::args::ConnectionArgs;
use crate::jobs::recognise::{self, Effort};
use crate::output::Printer;
use crate::output::identity::Identified;
use crate::session::Session;

const EXAMPLES: &str = "\
Uses functions 17 and 43/14, then reads that distinguish models. Nothing is written.
`model` is the profile that the device itself names. `likely` lists profiles that only fit its values.

Examples:
  mbdiag identify -u 17,18 -p demo
  mbdiag identify -u 1 -p /dev/ttyUSB0 --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    connection: ConnectionArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let session = Session::new(&self.connection)?;
        let connection = session.connection();
        let units = connection.units()?;
        let profiles = connection.known_profiles()?;
        if connection.dry_run {
            return Ok(session.show_requests(out.format, &units, recognise::requests(&profiles))?);
        }
        let mut master = session.master()?;
        out.for_each_unit(&units, |unit, out| {
            let found = recognise::recognise(&mut master, unit, &profiles, Effort::Complete)?;
            Ok(out.conclude(&Identified { unit, found: &found }, None)?)
        })
    }
}
