//! The command line: a file for each subcommand, with its arguments and a `run` that returns the exit code.

mod check;
mod checksum;
pub mod complete;
mod decode;
mod diag;
mod generate;
mod identify;
mod poll;
mod ports;
mod profile;
mod raw;
mod read;
mod scan;
mod simulate;
mod sniff;
mod write;

use std::ffi::OsString;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

use crate::args::help;
use crate::args::words::subcommand_first;
use crate::codec::Mode;
use crate::output::{Format, Printer};

const AFTER_HELP: &str = "\
Examples:
  mbdiag read 7000 4 --type f32 -u 17 -p demo
  mbdiag read -d nd1 'urms_*' frequency -u 18 -p demo
  mbdiag scan --auto --first -p /dev/ttyUSB0
  mbdiag decode 11 03 00 6B 00 03 76 87

Exit codes:
  0 success, 1 a check failed, 2 bad input (nothing was sent), 3 port,
  4 no reply, 5 corrupt or wrong reply, 6 exception, 130 interrupted";

/// Find, read and troubleshoot Modbus RTU and ASCII devices
#[derive(Parser)]
#[command(name = "mbdiag", version, max_term_width = 100, after_help = AFTER_HELP)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,

    /// table, json, hex, csv or value
    #[arg(short, long, global = true, default_value = "table", hide_possible_values = true, help_heading = "Output")]
    format: Format,

    /// The same as --format json
    #[arg(long, global = true, help_heading = "Output")]
    json: bool,
}

#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Read registers, bits or named points
    Read(read::Args),
    /// Write one value, or send a profile's command
    Write(write::single::Args),
    /// Write several values at once
    WriteMulti(write::multi::Args),
    /// Read repeatedly, as a live table or a log
    Poll(poll::Args),
    /// Find units, line settings or registers; sends only reads
    Scan(scan::Args),
    /// Find out why a line fails now and then; sends only reads
    Check(check::Args),
    /// Ask a device what it is
    Identify(identify::Args),
    /// Run the loopback test, and show a device's counters and event log
    Diag(diag::Args),
    /// Send any request, even a vendor's own, and explain the reply
    Raw(raw::Args),
    /// Explain frames from a paste, a log or a capture
    Decode(decode::Args),
    /// Listen to a bus that has its own master; never transmits
    Sniff(sniff::Args),
    /// Act as a device, to test a master
    Simulate(simulate::Args),
    /// Calculate or check the CRC of an RTU frame
    #[command(after_help = checksum::CRC_EXAMPLES)]
    Crc(checksum::Args),
    /// Calculate or check the LRC of an ASCII frame
    #[command(after_help = checksum::LRC_EXAMPLES)]
    Lrc(checksum::Args),
    /// List the serial ports, with USB details
    Ports(ports::Args),
    /// List, show, check or export profiles and register lists
    Profile(profile::Args),
    /// Print the man page or a shell's completions
    Generate(generate::Args),
}

pub fn definition() -> clap::Command {
    // A later option overrides an earlier one, so a script can append to its own defaults.
    Cli::command().args_override_self(true)
}

/// The definition for one command line, built. The subcommand is moved to the front of `words`.
pub fn definition_for(words: &mut [OsString]) -> clap::Command {
    let mut definition = definition();
    subcommand_first(words, &definition);
    // Building the options of the other subcommands would slow every start.
    if let Some(name) = words.get(1).filter(|word| definition.find_subcommand(word).is_some()) {
        let stub = |other: &clap::Command| clap::Command::new(other.get_name().to_string());
        definition = definition.mut_subcommands(|each| if each.get_name() == name { each } else { stub(&each) });
    } else {
        let commands = help::command_list(&definition, false);
        let template =
            format!("{{about}}\n\n{{usage-heading}} {{usage}}\n\n{commands}\nOptions:\n{{options}}{{after-help}}");
        definition = definition.help_template(template);
    }
    definition.build();
    // The same for the action of `profile`, which is known only now.
    if let Some(subcommand) = words.get(1).and_then(|word| definition.find_subcommand(word)) {
        subcommand_first(&mut words[1..], subcommand);
    }
    definition
}

impl Cli {
    pub fn format(&self) -> Format {
        if self.json { Format::Json } else { self.format }
    }

    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        match &self.command {
            Command::Read(args) => args.run(out),
            Command::Write(args) => args.run(out),
            Command::WriteMulti(args) => args.run(out),
            Command::Poll(args) => args.run(out),
            Command::Scan(args) => args.run(out),
            Command::Check(args) => args.run(out),
            Command::Identify(args) => args.run(out),
            Command::Diag(args) => args.run(out),
            Command::Raw(args) => args.run(out),
            Command::Decode(args) => args.run(out),
            Command::Sniff(args) => args.run(out),
            Command::Simulate(args) => args.run(out),
            Command::Crc(args) => args.run(Mode::Rtu, out),
            Command::Lrc(args) => args.run(Mode::Ascii, out),
            Command::Ports(args) => args.run(out),
            Command::Profile(args) => args.run(out),
            Command::Generate(args) => args.run(definition()),
        }
    }
}
