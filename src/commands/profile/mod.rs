mod check;
mod export;
mod list;
mod show;

use anyhow::Result;
use clap::Subcommand;

use crate::output::Printer;

const EXAMPLES: &str = "\
Examples:
  mbdiag profile list
  mbdiag profile show dpc250
  mbdiag profile check nd1 -u 18 -p demo
  mbdiag profile export sdm120 --to home-assistant";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    List(list::Args),
    Show(show::Args),
    Check(Box<check::Args>),
    Export(Box<export::Args>),
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        match &self.action {
            Action::List(args) => args.run(out),
            Action::Check(args) => args.run(out),
            Action::Export(args) => args.run(),
            Action::Show(args) => args.run(out),
        }
    }
}

/// Turns `-d` into the first argument, as `profile show` has it.
fn positional_device(device: clap::Arg) -> clap::Arg {
    let device = device.short(None).long(None).index(1).required(true).num_args(1).action(clap::ArgAction::Set);
    device.help("A built-in profile, a .toml profile or a register map").long_help(None).help_heading(None)
}
