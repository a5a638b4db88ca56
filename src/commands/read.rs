use std::collections::HashMap;

use anyhow::Result;
use serde_json::json;

use crate::args::{Connection, ConnectionArgs, SelectionArgs};
use crate::draft::address_name;
use crate::failure::{self, Failure};
use crate::jobs::read::{Reader, Unnamed, since_snapshot};
use crate::output::changed::{self, Changed};
use crate::output::values::Values;
use crate::output::{Printer, messages};
use crate::profile::{Selection, link_snapshots};
use crate::session::{Session, assumptions_of};
use crate::text::counted;

const EXAMPLES: &str = "\
An address is the one on the wire (107, 0x6B), or a six-digit PLC reference
(400108). COUNT is the number of values. For text, for --type all and with -d,
it is the number of registers.

Examples:
  mbdiag read 7000 4 --type f32 -u 17 -p demo
  mbdiag read 7000 2 --type all -u 17 -p demo
  mbdiag read -d nd1 'urms_*' frequency -u 18 -p demo
  mbdiag read 400108 3 -u 17 -p /dev/ttyUSB0 -m ascii";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = "mbdiag read [OPTIONS] ADDRESS [COUNT]\n       mbdiag read [OPTIONS] -d DEVICE [NAME]...")]
pub struct Args {
    /// Show only what differs from the values saved in a draft profile
    #[arg(long)]
    changed: bool,

    #[command(flatten)]
    selection: SelectionArgs,

    #[command(flatten)]
    connection: ConnectionArgs,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let (mut session, code) = Session::for_reading(&self.connection, &self.selection, out)?;
        if self.changed {
            // A draft's plain registers may be halves of 32-bit values, which some devices refuse to split.
            for connection in &mut session.devices {
                connection.profile.max_registers.get_or_insert(124);
            }
        }
        let compares_all = self.changed && self.selection.is_everything();
        let mut selections = match &session.devices[..] {
            // The draft of a device that holds only zeros.
            [only] if compares_all && only.profile.points.is_empty() && only.has_profile => vec![no_points(only)],
            _ => session.select(&self.selection, code != 0)?,
        };
        if selections.is_empty() {
            return Ok(code);
        }
        if self.changed {
            keep_saved_points(&mut selections, compares_all)?;
        }
        if session.connection().dry_run {
            return Ok(session.show_reads(out.format, &selections)?);
        }
        let mut master = session.master()?;
        let units: Vec<u8> = selections.iter().flat_map(|selection| selection.units.clone()).collect();
        let mut by_unit = HashMap::new();
        for selection in &selections {
            by_unit.extend(selection.units.iter().map(|&unit| (unit, selection)));
        }
        let read_code = out.for_each_unit(&units, |unit, out| {
            let selection = by_unit[&unit];
            let mut reader = Reader::new(&selection.points, selection.profile, selection.by_name);
            let mut readout = reader.read(&mut master, unit)?;
            let failure = readout.failure().or_else(|| self.selection.expect.as_ref()?.check(&readout.readings));
            let unnamed = if compares_all {
                Unnamed::compare(&mut master, unit, selection.profile, &mut reader)
            } else {
                Unnamed::default()
            };
            unnamed.add_to(&mut readout);
            let shown = if self.changed { since_snapshot(&readout, selection.profile) } else { readout };
            let assumptions = assumptions_of(selection.profile, selection.points.iter());
            let values = Values {
                extra: if session.connection().has_profile { json!({"assumptions": assumptions}) } else { json!({}) },
                among_others: units.len() > 1,
                side_by_side: selection.side_by_side,
                ..Values::of(unit, &shown)
            };
            if !self.changed {
                return Ok(out.conclude(&values, failure.as_deref())?);
            }
            let code =
                out.conclude(&Changed(values, &unnamed.left_out), failure.as_deref().or(unnamed.failure.as_deref()))?;
            changed::explain(unit, selection.points.len(), shown.readings.len(), &unnamed);
            Ok(code)
        })?;
        Ok(if code == 0 { read_code } else { code })
    }
}

fn no_points(connection: &Connection) -> Selection<'_> {
    let (units, profile) = (connection.units_to_read(), &connection.profile);
    Selection { units, profile, points: Vec::new(), ranks: Vec::new(), by_name: true, side_by_side: false }
}

/// Only a point with a saved value can be compared.
fn keep_saved_points(selections: &mut [Selection], compares_all: bool) -> failure::Result<()> {
    for selection in selections {
        let (asked, saved) = (selection.points.len(), &selection.profile.seen);
        if !selection.by_name {
            let owner = saved.iter().filter_map(|snapshot| snapshot.unit).find(|unit| selection.units == [*unit]);
            for point in selection.points.iter_mut().filter(|point| point.name.is_empty()) {
                point.unit = owner;
                point.name = address_name(point);
            }
            link_snapshots(&mut selection.points, saved);
        }
        selection.points.retain(|point| point.seen.is_some());
        if selection.points.is_empty() && (saved.is_empty() || selection.profile.source.is_none() || !compares_all) {
            return Err(Failure::usage(
                "--changed compares with the values saved in a draft, and none were saved for these points",
            )
            .hint(
                "`mbdiag scan --registers --save draft.toml` saves a draft for -d; `poll --changed` works without one",
            ));
        }
        if selection.points.len() < asked {
            let left_out = counted(asked - selection.points.len(), "point");
            messages::note(&format!("{left_out} of {} can't be compared: no value was saved", selection.profile.name));
        }
    }
    Ok(())
}
