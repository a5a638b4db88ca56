use std::path::PathBuf;

use anyhow::Result;

use super::{WriteArgs, carry_out, from_file};
use crate::args::{Connection, help};
use crate::codec::{Span, Table};
use crate::failure::{self, Failure};
use crate::jobs::write::{Job, Style};
use crate::output::Printer;
use crate::profile::Place;
use crate::session::Session;
use crate::value::parse_integer;

const EXAMPLES: &str = "\
Uses function 16 or 15, even for one value. Named points that are not adjacent
go in separate frames; the addresses between them are never written.

--from copies settings to each unit in -u, which may then be a list. It skips
read-only points, and those that change the unit or line settings.

Examples:
  mbdiag write-multi 135 10 0x0102 -u 17 --dry-run
  mbdiag write-multi 0 on off on -t coil --dry-run
  mbdiag write-multi 14 255 255 --read 3:6 --dry-run
  mbdiag write-multi -d lora-motor upper_angle=45 velocity=5 -p demo
  mbdiag write-multi -d meter.toml --from settings.csv -u 2-6 --verify --strict";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = help::for_one_unit, override_usage = "mbdiag write-multi [OPTIONS] ADDRESS VALUE...\n       mbdiag write-multi [OPTIONS] -d DEVICE NAME=VALUE...\n       mbdiag write-multi [OPTIONS] -d DEVICE --from FILE")]
pub struct Args {
    /// The first address and the values; or NAME=VALUE
    #[arg(value_name = "ADDRESS|VALUE", required_unless_present = "from", allow_negative_numbers = true)]
    words: Vec<String>,

    /// Copy settings from the output of read
    ///
    /// FILE is what `read -f csv` or `read --json` printed, or - for stdin. Only the values that differ are written.
    #[arg(long, value_name = "FILE", requires = "device", conflicts_with_all = ["words", "read"])]
    from: Option<PathBuf>,

    /// Use several frames if one can't hold the values
    #[arg(long)]
    split: bool,

    /// Also read these registers, in the same request (function 23)
    #[arg(long, value_name = "ADDRESS:COUNT", conflicts_with = "split")]
    read: Option<String>,

    #[command(flatten)]
    common: WriteArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        if let Some(path) = &self.from {
            return from_file::run(&self.common, path, out);
        }
        let names: Vec<&str> = self.words.iter().filter_map(|word| Some(word.split_once('=')?.0)).collect();
        let session = Session::one_unit(&self.common.connection, &names, true)?;
        let mut job = self.job(session.connection())?;
        if let Some(read) = &self.read {
            job = self.with_read(job, session.connection(), read)?;
        }
        carry_out(&session, job, out)
    }

    fn job<'a>(&self, connection: &'a Connection) -> failure::Result<Job<'a>> {
        let (common, target, style) =
            (&self.common, self.common.target(connection)?, Style::Multiple { split: self.split });
        let words: Vec<&str> = self.words.iter().map(String::as_str).collect();
        if let [first, values @ ..] = &words[..]
            && !first.contains('=')
            && connection.is_address(first)?
        {
            if values.is_empty() {
                return Err(Failure::usage(format!("give the values to write from {first}")));
            }
            return Job::at_address(target, &common.start(connection, first)?, values, style);
        }
        if !connection.has_profile {
            return Err(Failure::usage("NAME=VALUE needs a profile, given with -d"));
        }
        common.typing.refuse_with_names(common.table)?;
        let mut pairs = Vec::new();
        for word in words {
            pairs.push(word.split_once('=').ok_or_else(|| Failure::usage(format!("'{word}' is not NAME=VALUE")))?);
        }
        if let ([(name, value)], None) = (&pairs[..], &self.read)
            && let Some(command) = connection.profile.command(name)
        {
            return Job::command(target, command, Some(value));
        }
        Job::by_name(target, &pairs, style)
    }

    fn with_read<'a>(&self, job: Job<'a>, connection: &Connection, text: &str) -> failure::Result<Job<'a>> {
        connection.answering_unit()?;
        let (address, count) = text.split_once(':').unwrap_or((text, "1"));
        let (table, address) = connection.numbering.address(address).map_err(Failure::input)?;
        let count = parse_integer(count).and_then(|count| u16::try_from(count).ok());
        let count = count.ok_or_else(|| Failure::input("--read takes ADDRESS:COUNT, such as 3:6"))?;
        let layout = self.common.typing.layout();
        let span = Span::new(address, usize::from(count) * layout.step(Table::Holding)).map_err(Failure::input)?;
        let points = layout.points(Table::Holding, span).map_err(Failure::input)?;
        job.with_read(Place::new(table.unwrap_or_default(), layout.register_bytes, span), points)
    }
}
