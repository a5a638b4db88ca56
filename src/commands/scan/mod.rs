mod registers;
mod units;

use std::time::Duration;

use anyhow::Result;

use crate::args::{ConnectionArgs, SaveArgs, Units, help};
use crate::codec::Table;
use crate::output::Printer;
use crate::session::Session;

const TIMEOUT: Duration = Duration::from_millis(100);

const EXAMPLES: &str = "\
--fast departs from the rule of one request at a time. Probes can collide with
slow replies, so devices may count bad frames, and another master would be
disturbed. Don't use it on a bus that is controlling something.

Examples:
  mbdiag scan -p demo
  mbdiag scan --auto --first -p /dev/ttyUSB0
  mbdiag scan --fast --expect 1,2,17,18 -p demo
  mbdiag scan --registers -u 17 -p demo
  mbdiag scan --registers --save draft.toml -p /dev/ttyUSB0";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = help::for_scan, mut_arg("save", |save| save.requires("registers")))]
pub struct Args {
    /// Keep probing while listening; see below before using it on a live bus
    #[arg(long)]
    fast: bool,

    /// Search baud rate, parity and mode; any that is given stays fixed
    #[arg(long)]
    auto: bool,

    /// Stop at the first device
    #[arg(long)]
    first: bool,

    /// The address to read, for devices that ignore a read they can't serve [default: 0]
    #[arg(long, value_name = "ADDRESS")]
    probe: Option<String>,

    /// Exit 1 unless exactly these units are found
    #[arg(long, value_name = "UNITS")]
    expect: Option<Units>,

    /// Map the addresses that one unit serves [default: the usual places]
    #[arg(long, value_name = "RANGE", conflicts_with_all = ["fast", "auto", "first", "probe", "expect"])]
    registers: Option<Option<String>>,

    /// Try every Nth address of the range, or of 0-9999; 1 is exhaustive
    #[arg(long, value_name = "N", requires = "registers", value_parser = clap::value_parser!(u16).range(1..))]
    step: Option<u16>,

    /// The table to probe, or the only one to map
    #[arg(short, long, ignore_case = true)]
    table: Option<Table>,

    #[command(flatten)]
    save: SaveArgs,

    #[command(flatten)]
    connection: ConnectionArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let mut session = Session::for_search(&self.connection, self.auto)?;
        session.connection_mut().options.timeout = self.connection.timeout.unwrap_or(TIMEOUT);
        match &self.registers {
            Some(range) => self.map_registers(session, range.as_deref(), out),
            None => self.find_units(&session, out),
        }
    }
}
