use anyhow::Result;

use crate::args::ConnectionArgs;
use crate::args::help;
use crate::codec::Request;
use crate::codec::function::{CLEAR_COUNTERS, LISTEN_ONLY, RESTART};
use crate::jobs::diag::{self, Diagnostics};
use crate::output::diag::Checked;
use crate::output::{Printer, messages};
use crate::session::Session;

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

    /// Stop the device from answering, until --restart
    #[arg(long, conflicts_with = "restart")]
    listen_only: bool,

    #[command(flatten)]
    connection: ConnectionArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let session = Session::new(&self.connection)?;
        let connection = session.connection();
        let flags = [
            (self.restart, "restart", RESTART),
            (self.clear, "clear", CLEAR_COUNTERS),
            (self.listen_only, "listen-only", LISTEN_ONLY),
        ];
        let actions: Vec<(&str, u16)> =
            flags.into_iter().filter(|(asked, ..)| *asked).map(|(_, name, code)| (name, code)).collect();
        let unit = if actions.is_empty() { connection.answering_unit()? } else { connection.unit()? };
        if connection.dry_run {
            let changes = actions.iter().map(|(_, code)| Request::diagnostic(*code, 0));
            let requests = diag::requests().filter(|_| actions.is_empty()).chain(changes);
            return Ok(session.show_requests(out.format, &[unit], requests)?);
        }
        let mut master = session.master()?;
        let mut diagnostics =
            if actions.is_empty() { diag::examine(&mut master, unit)? } else { Diagnostics::default() };
        for (name, code) in actions {
            diagnostics.actions.push((name, diag::act(&mut master, unit, code)?));
        }
        out.print(&Checked { unit, diagnostics: &diagnostics })?;
        if self.listen_only {
            messages::note(&format!(
                "a device in listen-only mode answers nothing until `mbdiag diag --restart -u {unit}`"
            ));
        }
        Ok(0)
    }
}
