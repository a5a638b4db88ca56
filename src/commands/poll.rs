use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::args::{ConnectionArgs, SelectionArgs};
use crate::exchange::Master;
use crate::failure::{Cause, Failure, Kind};
use crate::jobs::poll::{Poller, Sample, Schedule};
use crate::jobs::read::Reader;
use crate::output::live::Live;
use crate::output::log_file::{self, LogFile};
use crate::output::samples::Lines;
use crate::output::totals::Totals;
use crate::output::{Format, Printer, is_closed_pipe, messages, write_out};
use crate::session::Session;
use crate::{duration, interrupt};

/// The least time between attempts to open a port that has gone, even if the interval is shorter.
const REOPEN: Duration = Duration::from_millis(200);
/// Over all units. The live view keeps a history of each.
const MAX_VALUES: usize = 500_000;

const EXAMPLES: &str = "\
On a terminal it shows a live table; piped, a CSV row or JSON line a sample.
Ctrl-C ends it with a summary. The exit code is that of the last failure.

Examples:
  mbdiag poll -d dpc250 pressure status -p demo --samples 3 --interval 100ms
  mbdiag poll 0 10 -u 1,2 --interval 500ms -p /dev/ttyUSB0
  mbdiag poll -d sdm630@1 -d xy-md02@2 power temperature --output site.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "mbdiag poll [OPTIONS] ADDRESS [COUNT]\n       mbdiag poll [OPTIONS] -d DEVICE [NAME]...")]
pub struct Args {
    /// From the start of one sample to the next; 0 is as fast as the line allows
    #[arg(long, value_name = "TIME", value_parser = duration::parse, default_value = "1s")]
    interval: Duration,

    /// Stop after this many samples of each unit
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    samples: Option<u64>,

    /// Stop after this long
    #[arg(long, value_name = "TIME", value_parser = duration::parse)]
    duration: Option<Duration>,

    /// Stop at the first failed sample
    #[arg(long)]
    stop_on_error: bool,

    /// Append the samples to a .csv or .jsonl file
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// After the first sample, give only the values that have changed
    #[arg(long)]
    changed: bool,

    #[command(flatten)]
    selection: SelectionArgs,

    #[command(flatten)]
    connection: ConnectionArgs,
}

/// Where the samples go.
struct Outputs<'a> {
    lines: Lines<'a>,
    log: Option<LogFile<'a>>,
    live: Option<Live>,
    /// For stdout, until it has been printed.
    header: String,
    totals: Totals,
    code: u8,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let format = self.output.as_deref().map_or(Ok(out.format), log_file::format_of)?;
        let (session, code) = Session::for_reading(&self.connection, &self.selection, out)?;
        let selections = session.select(&self.selection, code != 0)?;
        if selections.is_empty() {
            return Ok(code);
        }
        let count: usize = selections.iter().map(|selection| selection.units.len() * selection.points.len()).sum();
        if count > MAX_VALUES {
            let failure = Failure::input(format!("a round would have {count} values, and poll takes {MAX_VALUES}"));
            return Err(failure.hint("give fewer points or units").into());
        }
        let connection = session.connection();
        if connection.dry_run {
            return Ok(session.show_reads(out.format, &selections)?);
        }
        let mut readers = Vec::new();
        for selection in &selections {
            let reader = Reader::new(&selection.points, selection.profile, selection.by_name);
            readers.extend(selection.units.iter().map(|&unit| (unit, reader.clone())));
        }
        let lines = Lines::new(format, &selections, self.changed);
        let mut log = self.output.as_deref().map(|path| LogFile::new(path, lines.header())).transpose()?;
        let mut master = session.master()?;
        if let Some(log) = &mut log {
            log.open()?;
        }
        let is_traced_here = connection.verbose && io::stderr().is_terminal();
        let mut live = None;
        if out.format == Format::Table && Live::is_possible() && !is_traced_here {
            let view = live.insert(Live::start(&selections, self.changed)?);
            view.take_notes(&mut master);
        }

        let mut outputs = Outputs { header: lines.header(), lines, log, live, totals: Totals::default(), code };
        let start = Instant::now();
        let outcome = self.poll(&mut master, readers, &mut outputs);
        if let Some(live) = outputs.live {
            live.finish();
        }
        if outcome.as_ref().is_err_and(is_closed_pipe) {
            return Ok(outputs.code);
        }
        messages::say(format!("--- poll of {} ---", duration::show(start.elapsed())));
        for line in outputs.totals.lines() {
            messages::say(line);
        }
        outcome.map(|()| outputs.code)
    }

    fn poll<'a>(&self, master: &mut Master, readers: Vec<(u8, Reader<'a>)>, outputs: &mut Outputs<'a>) -> Result<()> {
        let (count, start) = (readers.len(), Instant::now());
        let mut poller = Poller::new(readers, self.interval);
        let mut schedule = Schedule::new(self.interval, self.samples, self.duration);
        loop {
            let mut pause = Duration::ZERO;
            for index in 0..count {
                let mut sample = poller.sample(master, index);
                if sample.failure.is_none()
                    && let Some(expect) = &self.selection.expect
                {
                    sample.failure = expect.check(&sample.readout.readings);
                }
                let cause = sample.failure.as_ref().map(|failure| failure.cause);
                if cause == Some(Cause::Interrupted) {
                    return Ok(());
                }
                outputs.add(&sample)?;
                if cause.is_some() && self.stop_on_error {
                    return Ok(());
                }
                if cause.is_some_and(|cause| cause.kind() == Kind::Port) && self.interval < REOPEN {
                    pause = REOPEN;
                }
            }
            let Some(due) = schedule.next(start.elapsed() + pause) else { return Ok(()) };
            if interrupt::sleep_until(start + due).is_err() {
                return Ok(());
            }
        }
    }
}

impl<'a> Outputs<'a> {
    fn add(&mut self, sample: &Sample<'a>) -> Result<()> {
        let is_new_failure = self.totals.add(sample);
        if let Some(failure) = &sample.failure {
            self.code = failure.cause.exit_code();
            match &self.live {
                Some(live) if is_new_failure => live.report(sample.unit, failure),
                None if is_new_failure => messages::error(failure),
                _ => {}
            }
        }
        if let Some(live) = &self.live {
            live.add(sample, self.totals.brief());
        }
        if let Some(log) = &mut self.log {
            if let Some(line) = self.lines.line(sample) {
                log.append(&line)?;
            }
        } else if self.live.is_none()
            && let Some(line) = self.lines.line(sample)
        {
            write_out(&(std::mem::take(&mut self.header) + &line))?;
        }
        Ok(())
    }
}
