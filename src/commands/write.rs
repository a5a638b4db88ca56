use anyhow::Result;

use crate::args::assignments::{WriteArgs, readings};
use crate::args::help;
use crate::codec::function::MASK_WRITE;
use crate::failure::{self, Failure};
use crate::jobs::write::{self, Style};
use crate::output::Printer;
use crate::value::parse_integer;
use crate::writer::Writer;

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

    /// Only to name the command that takes them
    #[arg(hide = true, allow_negative_numbers = true)]
    more: Vec<String>,

    /// Change only these bits of the register (function 22)
    #[arg(long, value_name = "BITS", value_parser = mask)]
    mask: Option<u16>,

    #[command(flatten)]
    common: WriteArgs,
}

fn mask(text: &str) -> Result<u16, &'static str> {
    let mask = parse_integer(text).and_then(|number| u16::try_from(number).ok());
    mask.filter(|&mask| mask != 0).ok_or("a mask is a number from 1 to 0xFFFF, such as 0x00F0 or 0b1100")
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let (target, value) = self.target_and_value()?;
        let mut writer = Writer::new(&self.common, &[target])?;
        let is_address = writer.session.connection().is_address(target)?;
        if self.mask.is_some() && !is_address {
            return Err(Failure::usage("--mask applies to an address; a named point already knows its bits").into());
        }
        if let Some(command) = writer.session.connection().profile.command(target).cloned() {
            return writer.send_command(&command, value, out);
        }
        let value = value.ok_or_else(|| Failure::usage(format!("give the value to write to {target}")))?;
        let assignments = if is_address {
            self.common.at_address(writer.session.connection(), target, &[value.into()])?
        } else {
            writer.by_name(&[(target, value)])?
        };
        let (values, profile) = (readings(&assignments), &writer.session.connection().profile);
        let mut writes = write::plan(&values, profile, Style::Single)?;
        if let (Some(mask), [write]) = (self.mask, &mut writes[..]) {
            if write.data.len() != 2 {
                return Err(Failure::usage("--mask changes bits of one 16-bit register").into());
            }
            write.mask = values[0].point.format.reorder(&mask.to_be_bytes());
            write.data.iter_mut().zip(&write.mask).for_each(|(byte, mask)| *byte &= mask);
            // A device known to lack function 22 has the register read and written back.
            write.function = if profile.has_function(MASK_WRITE) { MASK_WRITE } else { write.function };
        }
        writer.carry_out(writes, &values, out)
    }

    fn target_and_value(&self) -> failure::Result<(&str, Option<&str>)> {
        let pair = self.target.split_once('=');
        let is_second_pair = pair.is_some() && self.value.as_ref().is_some_and(|value| value.contains('='));
        if !self.more.is_empty() || is_second_pair {
            return Err(Failure::usage("write takes one value").hint(
                "for several, put write-multi in place of write, and keep the rest; quote a value that has spaces",
            ));
        }
        Ok(match (pair, &self.value) {
            (Some((name, value)), None) => (name, Some(value)),
            (_, value) => (&self.target, value.as_deref()),
        })
    }
}
