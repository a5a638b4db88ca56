mod registers;
mod units;

use anyhow::Result;

use crate::args::{ConnectionArgs, SaveArgs, Units, help};
use crate::codec::Table;
use crate::jobs::scan::TIMEOUT;
use crate::output::Printer;
use crate::session::Session;

const EXAMPLES: &str = "\
A scan listens for a second first. If it hears another master, it sends only in
that master's pauses. --fast and --auto send probes that can collide with slow
replies, so devices may count bad frames. Don't use them on a bus that is
controlling something.

Examples:
  mbdiag scan -p demo
  mbdiag scan --auto --first -p /dev/ttyUSB0
  mbdiag scan --fast --expect 1,2,17,18 -p demo
  mbdiag scan --registers -u 17 -p demo
  mbdiag scan --registers --save draft.toml -p /dev/ttyUSB0";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = help::for_scan, mut_arg("save", |save| save.requires("registers")))]
pub struct Args {
    /// Don't wait for each reply; quicker, but can miss some devices
    #[arg(long)]
    fast: bool,

    /// Search baud rate, parity and mode; an option that you give stays fixed
    #[arg(long)]
    auto: bool,

    /// Stop at the first device
    #[arg(long)]
    first: bool,

    /// The address to read, for devices that ignore unknown addresses [default: 0]
    #[arg(long, value_name = "ADDRESS")]
    probe: Option<String>,

    /// Exit 1 unless exactly these units are found
    #[arg(long, value_name = "UNITS")]
    expect: Option<Units>,

    /// Map the addresses that one unit serves [default: the usual places]
    #[arg(long, value_name = "RANGE", conflicts_with_all = ["fast", "auto", "first", "probe", "expect"])]
    registers: Option<Option<String>>,

    /// Try every Nth address of the range, or of 0-9999; 1 tries all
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
