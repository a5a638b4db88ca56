use anyhow::Result;
use clap::Subcommand;

use crate::args::MapArgs;
use crate::import::{MapOptions, load};
use crate::output::profiles::{self, Profiles};
use crate::output::{Printer, messages, write_out};
use crate::profile::built_in;

const EXAMPLES: &str = "\
Examples:
  mbdiag profile list
  mbdiag profile show dpc250";

const LIST_EXAMPLES: &str = "\
Examples:
  mbdiag profile list
  mbdiag profile list --json";

const SHOW_EXAMPLES: &str = "\
Examples:
  mbdiag profile show lora-motor
  mbdiag profile show registers.csv --plc
  mbdiag profile show list.xlsx --sheet Meter --column divisor=Gain
  mbdiag profile show kd7 --toml > my-recorder.toml";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// List the built-in profiles
    #[command(after_help = LIST_EXAMPLES)]
    List,
    /// Show the points and commands of a profile or register map
    #[command(after_help = SHOW_EXAMPLES)]
    Show {
        /// A built-in profile, a .toml profile or a register map (workbook, CSV, Markdown or YAML)
        #[arg(value_hint = clap::ValueHint::FilePath)]
        device: String,

        /// Print it as a profile file to edit
        #[arg(long)]
        toml: bool,

        #[command(flatten)]
        map: MapArgs,
    },
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        match &self.action {
            Action::List => out.print(&Profiles(&built_in()?))?,
            Action::Show { device, toml, map } => {
                let profile = load(device, &MapOptions { list_all: true, ..map.options()? })?;
                messages::remarks(&profile);
                if *toml { write_out(&profile.to_toml())? } else { profiles::show(&profile, out)? }
            }
        }
        Ok(0)
    }
}
