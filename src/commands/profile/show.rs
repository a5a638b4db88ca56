use anyhow::Result;

use crate::args::MapArgs;
use crate::import::{MapOptions, load};
use crate::output::{Printer, assumptions, messages, profiles, write_out};

const EXAMPLES: &str = "\
Examples:
  mbdiag profile show lora-motor
  mbdiag profile show registers.csv --plc
  mbdiag profile show list.xlsx --sheet Meter --column divisor=Gain
  mbdiag profile show kd7 --toml > my-recorder.toml";

/// Show the points and commands of a profile or register map
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A built-in profile, a .toml profile or a register map (workbook, CSV, Markdown or YAML)
    #[arg(value_hint = clap::ValueHint::FilePath)]
    device: String,

    /// Print it as a profile file to edit
    #[arg(long)]
    toml: bool,

    #[command(flatten)]
    map: MapArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let profile = load(&self.device, &MapOptions { list_all: true, ..self.map.options()? })?;
        messages::load_notes(&profile);
        if self.toml {
            write_out(&profile.to_toml())?;
        } else {
            profiles::show(&profile, out)?;
        }
        assumptions::print(&profile.assumptions);
        Ok(0)
    }
}
