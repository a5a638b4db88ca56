//! `write` and `write-multi`: from the arguments to a `jobs::write::Job`, which has all the rules.

mod from_file;
pub mod multi;
pub mod single;

use serde_json::json;

use crate::args::{Connection, ConnectionArgs, TypeArgs};
use crate::codec::Table;
use crate::failure::{Failure, Result};
use crate::jobs::write::{Addressed, Job, Target};
use crate::link::Endpoint;
use crate::output::Printer;
use crate::output::written::{self, Destination};
use crate::session::Session;

#[derive(clap::Args)]
struct WriteArgs {
    /// Read the values back, and exit 1 if they differ
    #[arg(long)]
    verify: bool,

    /// Refuse a write that depends on an assumption about a register list
    #[arg(long, env = "MBDIAG_STRICT", hide_env_values = true, value_parser = clap::builder::FalseyValueParser::new())]
    strict: bool,

    /// The table of a plain address: holding or coil
    #[arg(short, long, ignore_case = true, hide_possible_values = true, help_heading = "Values")]
    table: Option<Table>,

    #[command(flatten)]
    typing: TypeArgs,

    #[command(flatten)]
    connection: ConnectionArgs,
}

impl WriteArgs {
    fn target<'a>(&self, connection: &'a Connection) -> Result<Target<'a>> {
        let (profile, mode) = (&connection.profile, connection.settings.mode);
        Ok(Target { profile, unit: connection.unit()?, mode, verify: self.verify, strict: self.strict })
    }

    fn start(&self, connection: &Connection, address: &str) -> Result<Addressed> {
        let (referred, first) = connection.numbering.address(address).map_err(Failure::input)?;
        let table = connection.table(referred, self.table)?.unwrap_or_default();
        Ok(Addressed { table, first, layout: self.typing.layout_for(table)?, has_type: self.typing.has_type() })
    }
}

/// Sends the job, or with `--dry-run` shows it, and prints the result.
fn carry_out(session: &Session, mut job: Job, out: &mut Printer) -> anyhow::Result<u8> {
    let connection = session.connection();
    if let Some(code) = refuse_assumptions(&job, out)? {
        return Ok(code);
    }
    if connection.dry_run {
        let dry_run = job.dry_run()?;
        written::announce(&job);
        written::note_unknown_frames(&dry_run.unknown);
        return Ok(session.show_requests(out.format, &[job.target.unit], dry_run.requests)?);
    }
    let mut master = session.master()?;
    job.read_exponents(&mut master)?;
    written::announce(&job);
    let result = job.send(&mut master);
    let is_gateway = connection.endpoint.as_ref().is_some_and(Endpoint::is_gateway);
    let destination = Destination { settings: connection.settings, is_gateway, has_profile: connection.has_profile };
    Ok(written::print(&job, &result, destination, out)?)
}

/// If `--strict` refuses the job, reports that with its assumptions and returns the exit code.
fn refuse_assumptions(job: &Job, out: &Printer) -> std::io::Result<Option<u8>> {
    let Err(failure) = job.check_strict() else { return Ok(None) };
    written::announce(job);
    out.fail_with(json!({"unit": job.target.unit, "assumptions": job.assumptions()}), &failure).map(Some)
}
