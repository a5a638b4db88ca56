//! `check`: why a line fails now and then.

mod active;
mod passive;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use clap::{Arg, ArgGroup};

use crate::args::ConnectionArgs;
use crate::capture::{Recorder, ServerFilter};
use crate::duration;
use crate::failure::{self, Cause, Failure};
use crate::output::check::Health;
use crate::output::{Printer, is_closed_pipe, messages};
use crate::output_file::OutputFile;
use crate::text::printable;

const EXAMPLES: &str = "\
Sends only reads, and counts every try. With no -u or -d it scans first. Ctrl-C
gives the result so far. Exits 0 with no findings, and 1 with any.

Examples:
  mbdiag check -p demo
  mbdiag check -u 1-4 --report site.html -p /dev/ttyUSB0
  mbdiag check --passive --pcap bus.pcap -p /dev/ttyUSB0
  mbdiag check --file bus.pcap -b 19200";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = reword, group = ArgGroup::new("files").multiple(true))]
pub struct Args {
    /// How long to test [default: 30s], or to listen [default: until Ctrl-C]
    #[arg(long, value_name = "TIME", value_parser = duration::parse, conflicts_with = "file")]
    duration: Option<Duration>,

    /// Only listen to the line's own master; never transmits
    #[arg(long)]
    passive: bool,

    /// Check a capture or a log instead of a line
    #[arg(long, value_hint = clap::ValueHint::FilePath)]
    file: Option<PathBuf>,

    /// Also write the result as one HTML page
    #[arg(long, value_name = "FILE.html", group = "files", value_hint = clap::ValueHint::FilePath)]
    report: Option<PathBuf>,

    /// With --passive, also write a capture that Wireshark opens
    #[arg(long, value_name = "FILE", group = "files", requires = "passive", conflicts_with = "file")]
    pcap: Option<PathBuf>,

    /// Replace the file if it exists
    #[arg(long, alias = "force", requires = "files")]
    overwrite: bool,

    /// The most registers to ask for in one request
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=125))]
    max_registers: Option<u16>,

    /// The most coils or discrete inputs to ask for in one request
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=2000))]
    max_bits: Option<u16>,

    /// In a network capture, the server to check [default: the first]
    #[arg(long, value_name = "IP[:PORT]", requires = "file")]
    server: Option<ServerFilter>,

    /// In a capture of several serial interfaces, the one to check [default: the first]
    #[arg(long, value_name = "N", requires = "file")]
    interface: Option<usize>,

    #[command(flatten)]
    connection: ConnectionArgs,
}

fn reword(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "unit" => arg.help("The units to check, such as 1,2,10-20 [default: all]"),
        "timeout" => arg.help("A reply that starts after this time is late [default: 1s]"),
        "retries" => arg.hide(true),
        _ => arg,
    }
}

/// The result so far, and the failure that ended the check early.
type Checked = (Health, Option<Box<Failure>>);

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        self.check_arguments()?;
        let checked = match &self.file {
            Some(path) => Some(self.read_file(path, out.format)?),
            None if self.passive => self.listen(out.format)?,
            None => self.test(out.format)?,
        };
        // A dry run has no result.
        let Some((health, failure)) = checked else { return Ok(0) };
        let has_findings = !health.diagnosis.findings.is_empty();
        let failure = match failure {
            Some(failure) if health.log.requests() == 0 && !has_findings => return Err(failure.into()),
            other => other.filter(|failure| failure.cause != Cause::Interrupted),
        };
        // A report that can't be written must not lose the result of a long run, and nor must a closed pipe.
        let saved = self.report_file().map(|file| file.write(health.html())).transpose();
        let code = match out.conclude(&health, failure.as_deref().or(saved.as_ref().err().map(Box::as_ref))) {
            Ok(code) => code,
            Err(error) => Some(error.into()).filter(|error| !is_closed_pipe(error)).map_or(Ok(0), Err)?,
        };
        if let (Ok(_), Some(path)) = (saved, &self.report) {
            messages::say(format!("saved the report as {}", printable(&path.to_string_lossy())));
        }
        Ok(if code == 0 { has_findings.into() } else { code })
    }

    fn check_arguments(&self) -> failure::Result<()> {
        if self.duration == Some(Duration::ZERO) {
            return Err(
                Failure::usage("nothing can be measured in a duration of 0").hint("give a time such as --duration 30s")
            );
        }
        if let Some(report) = self.report_file() {
            for (other, both) in [(&self.file, "--file and --report"), (&self.pcap, "--pcap and --report")] {
                other.iter().try_for_each(|other| report.check_differs_from(other, both))?;
            }
            report.check()?;
        }
        self.pcap_file().iter().try_for_each(Recorder::check)
    }

    fn report_file(&self) -> Option<OutputFile> {
        self.report.as_ref().map(|path| OutputFile::new(path, self.overwrite))
    }

    fn pcap_file(&self) -> Option<OutputFile> {
        self.pcap.as_ref().map(|path| OutputFile::new(path, self.overwrite))
    }
}
