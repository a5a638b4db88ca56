use anyhow::Result;

use super::for_each_unit;
use crate::args::{LineArgs, SelectionArgs};
use crate::bus::reading::Reader;
use crate::output::Printer;
use crate::output::values::Values;

const EXAMPLES: &str = "\
An address is the one on the wire (107, 0x6B), or a six-digit PLC reference
(400108). COUNT counts values; for text, for --type all and with -d, registers.

Examples:
  mbdiag read 7000 4 --type f32 -u 17 -p demo
  mbdiag read 7000 2 --type all -u 17 -p demo
  mbdiag read -d nd1 'urms_*' frequency -u 18 -p demo
  mbdiag read 400108 3 -u 17 -p /dev/ttyUSB0 -m ascii";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "mbdiag read [OPTIONS] ADDRESS [COUNT]\n       mbdiag read [OPTIONS] -d DEVICE [NAME]...")]
pub struct Args {
    #[command(flatten)]
    selection: SelectionArgs,

    #[command(flatten)]
    line: LineArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let line = self.line.resolve()?;
        let units = line.units()?;
        let selection = self.selection.resolve(&line)?;
        let reader = Reader::new(&selection.points, &line.profile, selection.by_name);
        if line.dry_run {
            return Ok(line.show_requests(out.format, &units, reader.requests())?);
        }
        let mut bus = line.open()?;
        for_each_unit(&units, out, |unit, out| {
            let readings = reader.clone().read(&mut bus, unit)?;
            let missed = self.selection.expect.as_ref().and_then(|expect| expect.check(&readings));
            let values = Values {
                among_others: units.len() > 1,
                side_by_side: selection.side_by_side,
                ..Values::new(unit, &readings)
            };
            Ok(out.conclude(&values, missed.as_deref())?)
        })
    }
}
