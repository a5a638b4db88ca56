mod list;
mod show;

use anyhow::Result;
use clap::Subcommand;

use crate::output::Printer;

const EXAMPLES: &str = "\
Examples:
  mbdiag profile list
  mbdiag profile show dpc250";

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
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        match &self.action {
            Action::List(args) => args.run(out),
            Action::Show(args) => args.run(out),
        }
    }
}
