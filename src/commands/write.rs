use anyhow::Result;

use super::assignments::{WriteArgs, readings};
use super::help;
use crate::args::words::unshielded;
use crate::bus::writing::{self, Style};
use crate::codec::function::MASK_WRITE;
use crate::failure::Failure;
use crate::output::Printer;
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
    #[arg(value_name = "ADDRESS|NAME", value_parser = unshielded)]
    target: String,

    /// A number; for a named point, in its own units, or a label
    #[arg(allow_negative_numbers = true, value_parser = unshielded)]
    value: Option<String>,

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
        let line = self.common.line.resolve()?;
        let is_address = line.is_address(&self.target)?;
        if self.mask.is_some() && !is_address {
            return Err(Failure::usage("--mask applies to an address; a named point already knows its bits").into());
        }
        if let Some(command) = line.profile.command(&self.target) {
            return self.common.command(&line, command, self.value.as_deref(), out);
        }
        let value =
            self.value.clone().ok_or_else(|| Failure::usage(format!("give the value to write to {}", self.target)))?;
        let assignments = if is_address {
            self.common.at_address(&line, &self.target, &[value])?
        } else {
            vec![self.common.by_name(&line, &self.target, &value)?]
        };
        let values = readings(&assignments);
        let mut writes = writing::plan(&values, &line.profile, Style::Single)?;
        if let (Some(mask), [write]) = (self.mask, &mut writes[..]) {
            if write.data.len() != 2 {
                return Err(Failure::usage("--mask changes bits of one 16-bit register").into());
            }
            write.mask = values[0].point.format.reorder(&mask.to_be_bytes());
            write.data.iter_mut().zip(&write.mask).for_each(|(byte, mask)| *byte &= mask);
            // A device known to lack function 22 has the register read and written back.
            write.function = if line.profile.has_function(MASK_WRITE) { MASK_WRITE } else { write.function };
        }
        self.common.carry_out(&line, writes, &values, out)
    }
}
