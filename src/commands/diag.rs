use anyhow::Result;

use super::help;
use crate::args::LineArgs;
use crate::bus::checkup::{self, Checkup};
use crate::codec::Request;
use crate::codec::function::{CLEAR_COUNTERS, LISTEN_ONLY, RESTART};
use crate::output::diagnostics::Checked;
use crate::output::{Printer, messages};

const EXAMPLES: &str = "\
Uses functions 07, 08, 11 and 12. Without a flag it changes nothing.

Examples:
  mbdiag diag -u 17 -p /dev/ttyUSB0
  mbdiag diag --clear -u 17 --dry-run";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = help::for_one_unit)]
pub struct Args {
    /// Clear the counters
    #[arg(long, alias = "clear-counters")]
    clear: bool,

    /// Restart the device's communications, which ends listen-only mode
    #[arg(long)]
    restart: bool,

    /// Silence the device until --restart
    #[arg(long, conflicts_with = "restart")]
    listen_only: bool,

    #[command(flatten)]
    line: LineArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let line = self.line.resolve()?;
        let flags = [
            (self.restart, "restart", RESTART),
            (self.clear, "clear", CLEAR_COUNTERS),
            (self.listen_only, "listen-only", LISTEN_ONLY),
        ];
        let actions: Vec<(&str, u16)> =
            flags.into_iter().filter(|(asked, ..)| *asked).map(|(_, name, code)| (name, code)).collect();
        let unit = if actions.is_empty() { line.answering_unit()? } else { line.unit()? };
        if line.dry_run {
            let changes = actions.iter().map(|(_, code)| Request::diagnostic(*code, 0));
            let requests = checkup::requests().filter(|_| actions.is_empty()).chain(changes);
            return Ok(line.show_requests(out.format, &[unit], requests)?);
        }
        let mut bus = line.open()?;
        let mut checkup = if actions.is_empty() { checkup::examine(&mut bus, unit)? } else { Checkup::default() };
        for (name, code) in actions {
            checkup.actions.push((name, checkup::act(&mut bus, unit, code)?));
        }
        out.print(&Checked { unit, checkup: &checkup })?;
        if self.listen_only {
            messages::note(&format!(
                "a device in listen-only mode answers nothing until `mbdiag diag --restart -u {unit}`"
            ));
        }
        Ok(0)
    }
}
