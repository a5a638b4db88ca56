use anyhow::Result;

use super::{WriteArgs, carry_out};
use crate::args::{Connection, help};
use crate::failure::{self, Failure};
use crate::jobs::write::{Job, Style};
use crate::output::Printer;
use crate::session::Session;
use crate::value::parse_integer;

const EXAMPLES: &str = "\
Uses function 06, or 05 for a coil, or 16 for a wider type or a device without
06. Unit 0 broadcasts. Coils take on, off, 1, 0, true or false.

Examples:
  mbdiag write 135 926 -u 17 --verify -p /dev/ttyUSB0
  mbdiag write 000173 on -u 17 --dry-run
  mbdiag write 4 0x0010 --mask 0x00F0 --dry-run
  mbdiag write -d dpc250 set_range 4 -p demo";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = help::for_one_unit, override_usage = "mbdiag write [OPTIONS] ADDRESS VALUE\n       mbdiag write [OPTIONS] -d DEVICE NAME VALUE")]
pub struct Args {
    /// An address or reference; with -d, a point or command
    #[arg(value_name = "ADDRESS|NAME")]
    target: String,

    /// A number; for a named point, in its own units, or a label
    #[arg(allow_negative_numbers = true)]
    value: Option<String>,

    /// Accepted here only so that the error can suggest write-multi
    #[arg(hide = true, allow_negative_numbers = true)]
    more: Vec<String>,

    /// Change only these bits of the register (function 22)
    #[arg(long, value_name = "BITS", value_parser = mask)]
    mask: Option<u16>,

    #[command(flatten)]
    common: WriteArgs,
}

#[derive(Debug, thiserror::Error)]
#[error("a mask is a number from 1 to 0xFFFF, such as 0x00F0 or 0b1100")]
struct MaskError;

fn mask(text: &str) -> Result<u16, MaskError> {
    parse_integer(text).and_then(|number| u16::try_from(number).ok()).filter(|&mask| mask != 0).ok_or(MaskError)
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let (word, value) = self.target_and_value()?;
        let session = Session::one_unit(&self.common.connection, &[word], true)?;
        carry_out(&session, self.job(session.connection(), word, value)?, out)
    }

    fn job<'a>(&self, connection: &'a Connection, word: &str, value: Option<&str>) -> failure::Result<Job<'a>> {
        let (common, target) = (&self.common, self.common.target(connection)?);
        let required = || value.ok_or_else(|| Failure::usage(format!("give the value to write to {word}")));
        let command = connection.profile.command(word);
        if command.is_none() && connection.is_address(word)? {
            let (value, start) = (required()?, common.start(connection, word)?);
            return match self.mask {
                Some(mask) => Job::masked(target, &start, value, mask),
                None => Job::at_address(target, &start, &[value], Style::Single),
            };
        }
        if self.mask.is_some() {
            return Err(Failure::usage("--mask applies to an address; the profile gives the bits of a named point"));
        }
        common.typing.refuse_with_names(common.table)?;
        match command {
            Some(command) => Job::command(target, command, value),
            None => Job::by_name(target, &[(word, required()?)], Style::Single),
        }
    }

    fn target_and_value(&self) -> failure::Result<(&str, Option<&str>)> {
        let pair = self.target.split_once('=');
        let is_second_pair = pair.is_some() && self.value.as_ref().is_some_and(|value| value.contains('='));
        if !self.more.is_empty() || is_second_pair {
            return Err(Failure::usage("write takes one value")
                .hint("for several values, use write-multi with the same arguments; quote a value that has spaces"));
        }
        Ok(match (pair, &self.value) {
            (Some((name, value)), None) => (name, Some(value)),
            (_, value) => (&self.target, value.as_deref()),
        })
    }
}
