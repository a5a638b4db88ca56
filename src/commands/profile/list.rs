use anyhow::Result;

use crate::output::Printer;
use crate::output::profile_list::Profiles;
use crate::profile::built_in;

const EXAMPLES: &str = "\
Examples:
  mbdiag profile list
  mbdiag profile list --json";

/// List the built-in profiles
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        out.print(&Profiles(&built_in()?))?;
        Ok(0)
    }
}
