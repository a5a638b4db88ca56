use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::help;
use crate::args::{Line, LineArgs, Units, serial_only_option};
use crate::bus::scan::{self, Findings, Options, Scanner, Survey};
use crate::codec::{Request, Table};
use crate::duration::show;
use crate::failure::{self, Cause, Failure};
use crate::link::Endpoint;
use crate::output::scan::{Ranges, Units as Found, Watcher};
use crate::output::{Printer, messages};
use crate::text::{counted, joined};

const TIMEOUT: Duration = Duration::from_millis(100);
const STEP: u16 = 16;

const EXAMPLES: &str = "\
--fast departs from the rule of one request at a time. Probes can collide with
slow replies, so devices may count bad frames, and another master would be
disturbed. Don't use it on a bus that is controlling something.

Examples:
  mbdiag scan -p demo
  mbdiag scan --auto --first -p /dev/ttyUSB0
  mbdiag scan --fast --expect 1,2,17,18 -p demo
  mbdiag scan --registers -u 17 -p demo";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = help::for_scan)]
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

    /// Map the addresses that one unit serves [default: 0-9999]
    #[arg(long, value_name = "RANGE", conflicts_with_all = ["fast", "auto", "first", "probe", "expect"])]
    registers: Option<Option<String>>,

    /// Sample every Nth address; 1 is exhaustive [default: 16]
    #[arg(long, value_name = "N", requires = "registers", value_parser = clap::value_parser!(u16).range(1..))]
    step: Option<u16>,

    /// The table to probe, or the only one to map
    #[arg(short, long, ignore_case = true)]
    table: Option<Table>,

    #[command(flatten)]
    line: LineArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let mut line = self.line.resolve()?;
        line.patience.timeout = self.line.timeout.unwrap_or(TIMEOUT);
        match &self.registers {
            Some(range) => self.map_registers(line, range.as_deref(), out),
            None => self.find_units(&line, out),
        }
    }

    fn find_units(&self, line: &Line, out: &mut Printer) -> Result<u8> {
        if line.endpoint.as_ref().is_some_and(Endpoint::is_gateway) && (self.fast || self.auto) {
            return Err(serial_only_option(if self.fast { "--fast" } else { "--auto" }).into());
        }
        let mut units = if line.listed_units.is_some() { line.units()? } else { (1..=247).collect() };
        scan::likely_first(&mut units);
        let (referred, address) =
            self.probe.as_deref().map_or(Ok((None, 0)), |text| line.numbering.address(text)).map_err(Failure::input)?;
        let probe = Request::read_one(line.table(referred, self.table)?.unwrap_or_default(), address);
        if line.dry_run {
            return Ok(line.show_requests(out.format, &units, [probe])?);
        }
        let profiles = line.known_profiles()?;
        let options = Options { units, probe, fast: self.fast, first: self.first, profiles: &profiles };
        let (mut bus, mut findings, start) = (line.open()?, Findings::default(), Instant::now());
        let mut watcher = Watcher::new(out.format, &profiles);
        let scanned = if self.auto {
            scan::search(&mut bus, line.given, &options, &mut findings, &mut watcher)
        } else {
            Scanner::new(&mut bus, &options, &mut findings, &mut watcher).scan(&options.units)
        };
        drop((watcher, bus));

        let failure = scanned
            .err()
            .or_else(|| self.unexpected(&findings))
            .or_else(|| (findings.count() == 0).then(|| self.nothing_found(line, &findings)));
        let code = out.conclude(&Found { findings: &findings, profiles: &profiles }, failure.as_deref())?;
        self.sum_up(&findings, start.elapsed());
        Ok(code)
    }

    fn sum_up(&self, findings: &Findings, took: Duration) {
        for unit in &findings.garbled {
            messages::note(&format!(
                "something answers as unit {unit}, but never with an intact frame; `mbdiag read 0 -u {unit}` says what is wrong"
            ));
        }
        if findings.count() == 0 {
            return;
        }
        if findings.heard_noise {
            messages::note("there was noise on the line, so a device may have been missed");
        }
        if !findings.conflicts.is_empty() {
            messages::hint("connect the devices that share a unit one at a time, and give each its own");
        }
        messages::say(format!("{} found in {}", counted(findings.devices.len(), "device"), show(took)));
        for same in findings.devices.chunk_by(|a, b| a.settings == b.settings).filter(|_| self.auto) {
            messages::say(format!(
                "use: {} -u {}",
                same[0].settings.options(),
                joined(same.iter().map(|device| device.unit).collect::<BTreeSet<_>>(), ",")
            ));
        }
    }

    fn unexpected(&self, findings: &Findings) -> Option<Box<Failure>> {
        let expected: BTreeSet<u8> = self.expect.as_ref()?.0.iter().copied().collect();
        let found: BTreeSet<u8> = findings.devices.iter().map(|device| device.unit).collect();
        let lists = [
            ("missing", &(&expected - &found) - &findings.conflicts),
            ("unexpected", &found - &expected),
            ("in conflict", findings.conflicts.clone()),
        ];
        let differences = joined(
            lists
                .iter()
                .filter(|(_, units)| !units.is_empty())
                .map(|(what, units)| format!("{what}: {}", joined(units, ", "))),
            "; ",
        );
        (!differences.is_empty())
            .then(|| Failure::new(Cause::Expect, format!("the units are not those expected; {differences}")))
    }

    fn nothing_found(&self, line: &Line, findings: &Findings) -> Box<Failure> {
        let place = if self.auto { "any setting".into() } else { line.settings.to_string() };
        let failure = Failure::new(
            if findings.heard_echo { Cause::EchoOnly } else { Cause::Silence },
            format!("no device answered at {place}"),
        );
        let failure = if findings.heard_noise { failure.adding("there was noise on the line") } else { failure };
        let auto = if self.auto || line.endpoint.as_ref().is_some_and(Endpoint::is_gateway) {
            ""
        } else {
            "try --auto to search the line settings, "
        };
        failure.hint(format!("check power, and swap A and B; {auto}--timeout 500ms for slow devices, or --probe with an address from the manual"))
    }

    fn map_registers(&self, mut line: Line, range: Option<&str>, out: &mut Printer) -> Result<u8> {
        let unit = line.answering_unit()?;
        let parse = |text| {
            line.numbering
                .range(text)
                .unwrap_or(Err(format!("--registers takes a range such as 0-999, not '{text}'")))
                .map_err(Failure::input)
        };
        let (referred, range) = range.map(parse).transpose()?.unzip();
        let tables = line.table(referred.flatten(), self.table)?.map_or(Table::ALL.to_vec(), |table| vec![table]);
        let step = self.step.unwrap_or(STEP);
        if line.dry_run {
            let samples = |table| {
                range
                    .unwrap_or(Survey::usual())
                    .addresses()
                    .step_by(step.into())
                    .map(move |address| Request::read_one(table, address))
            };
            return Ok(line.show_requests(out.format, &[unit], tables.into_iter().flat_map(samples))?);
        }
        line.patience.timeout = scan::window(&line.settings, line.patience.timeout);
        let (mut bus, mut survey) = (line.open()?, Survey::default());
        let mapped: failure::Result<()> =
            scan::survey(&mut bus, unit, &tables, range, step, &mut survey, &mut Watcher::new(out.format, &[]));
        let none = || {
            Failure::new(Cause::Silence, format!("unit {unit} answers, but serves none of the addresses tried"))
                .hint("try --step 1, or another range such as --registers 10000-65535")
        };
        let failure = mapped.err().or_else(|| survey.runs.is_empty().then(none));
        let code = out.conclude(&Ranges { unit, survey: &survey }, failure.as_deref())?;
        if !survey.refused.is_empty() {
            messages::note(&format!(
                "unit {unit} refuses the function for these tables: {}",
                joined(&survey.refused, ", ")
            ));
        }
        if survey.runs.iter().any(|run| run.width == 4) {
            messages::hint("read the 32-bit registers with --register-bits 32");
        }
        if step > 1 && failure.is_none() {
            messages::note(&format!(
                "after {}, runs shorter than {step} may have been missed; --step 1 tries every address",
                counted(survey.requests, "request")
            ));
        }
        Ok(code)
    }
}
