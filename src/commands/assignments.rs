//! What `write` and `write-multi` share: from typed values to checked writes, and carrying those out.

use anyhow::Result;
use serde_json::json;

use crate::args::{Line, LineArgs, TypeArgs};
use crate::bus::reading;
use crate::bus::writing::{self, Write};
use crate::codec::function::MASK_WRITE;
use crate::codec::{BROADCAST, Table, words};
use crate::failure::{self, Failure};
use crate::output::values::Values;
use crate::output::{Printer, messages};
use crate::profile::{Access, Command, Layout, Point, Reading};
use crate::value::Type;

#[derive(clap::Args)]
pub struct WriteArgs {
    /// Read the values back, and exit 1 if they differ
    #[arg(long)]
    pub verify: bool,

    /// The table of a plain address: holding or coil
    #[arg(short, long, ignore_case = true, hide_possible_values = true, help_heading = "Values")]
    table: Option<Table>,

    #[command(flatten)]
    pub typing: TypeArgs,

    #[command(flatten)]
    pub line: LineArgs,
}

/// A point, and the bytes to write there.
pub struct Assignment(Point, Vec<u8>);

pub fn readings(assignments: &[Assignment]) -> Vec<Reading<'_>> {
    assignments.iter().map(|Assignment(point, raw)| point.reading(raw)).collect()
}

impl Assignment {
    fn new(point: Point, value: &str) -> failure::Result<Self> {
        let raw = point.encode(value).map_err(Failure::input)?;
        Ok(Self(point, raw))
    }
}

impl WriteArgs {
    /// Values at consecutive addresses.
    pub fn at_address(&self, line: &Line, address: &str, values: &[String]) -> failure::Result<Vec<Assignment>> {
        let (referred, first) = line.numbering.address(address).map_err(Failure::input)?;
        let table = line.table(referred, self.table)?.unwrap_or_default();
        if !table.is_writable() {
            return Err(Failure::input(format!("the {table} table is read-only"))
                .hint("only holding registers and coils can be written"));
        }
        let layout = self.typing.layout_for(table)?;
        if layout.all {
            return Err(Failure::usage("--type all is for reading; a write needs one type"));
        }
        let mut assignments = Vec::new();
        let mut next = Some(first);
        for value in values {
            let address = next.ok_or_else(|| Failure::input("the values run past 65535, the last address"))?;
            let length = layout.format.text_bytes(value).len().div_ceil(layout.register_bytes).max(1);
            let mut point =
                self.signed_if_need_be(layout, value).point(table, address, length).map_err(Failure::input)?;
            next = point.place.span.last().checked_add(1);
            point.place.table = line.profile.read_back_table(table, point.place.span);
            let assignment =
                Assignment::new(point, value).map_err(|failure| match self.typing.is_given() || table.is_bits() {
                    true => failure,
                    false => failure.hint("without --type, a value is a whole number from -32768 to 65535"),
                })?;
            check_against_profile(line, &assignment)?;
            assignments.push(assignment);
        }
        Ok(assignments)
    }

    fn signed_if_need_be(&self, mut layout: Layout, value: &str) -> Layout {
        if !self.typing.has_type() && value.starts_with('-') {
            layout.format.ty = if layout.register_bytes == 4 { Type::I32 } else { Type::I16 };
        }
        layout
    }

    pub fn by_name(&self, line: &Line, name: &str, value: &str) -> failure::Result<Assignment> {
        self.typing.refuse_with_names(self.table)?;
        let point = line.profile.point(name)?;
        if point.access == Access::Read {
            let command = line.profile.commands.iter().find(|command| command.sets.as_ref() == Some(&point.name));
            let hint = command.map_or("`mbdiag profile show DEVICE` lists what can be written".into(), |command| {
                format!("the command {} changes it", command.parameter.name)
            });
            return Err(Failure::input(format!("{} is read-only", point.name)).hint(hint));
        }
        if point.access == Access::Write && (self.verify || point.format.field.is_some()) {
            return Err(Failure::input(format!(
                "{} can't be read, which --verify or keeping its register's other bits would need",
                point.name
            )));
        }
        Assignment::new(point.clone(), value)
    }

    /// Sends `writes`, or shows them, and prints `values`.
    pub fn carry_out(&self, line: &Line, mut writes: Vec<Write>, values: &[Reading], out: &mut Printer) -> Result<u8> {
        let unit = line.unit()?;
        if unit == BROADCAST && (self.verify || writes.iter().any(Write::needs_read)) {
            let why = if self.verify { "--verify" } else { "keeping a register's other bits" };
            return Err(Failure::usage(format!("{why} needs a read, and a broadcast gets no reply"))
                .hint("write to one unit")
                .into());
        }
        if line.dry_run {
            let reads = |write: &Write| reading::requests(write.place, &line.profile);
            let before = writes.iter().filter(|write| write.needs_read()).flat_map(reads);
            let known = writes.iter().filter(|write| !write.needs_read()).map(Write::request);
            for write in writes.iter().filter(|write| write.needs_read()) {
                messages::note(&format!(
                    "the write to {} keeps bits that are read first, so its frame can't be shown",
                    write.place.span
                ));
            }
            return Ok(line.show_requests(out.format, &[unit], before.chain(known))?);
        }
        let mut bus = line.open()?;
        writing::send(&mut bus, unit, &mut writes, &line.profile).map_err(|failure| line.explain(failure))?;
        if self.verify {
            writing::verify(&mut bus, unit, &writes, values, &line.profile)?;
        }
        // Show the registers as they went out, with the bits that were kept.
        let values: Vec<Reading> = values
            .iter()
            .map(|value| {
                let sent = writes.iter().find(|write| write.place.contains(&value.point.place));
                sent.map_or_else(|| value.clone(), |write| value.point.reading_in(write.place, &write.data))
            })
            .collect();
        let masked = writes.iter().find(|write| write.function == MASK_WRITE).zip(values.first());
        let mask = masked.and_then(|(write, value)| words(&value.point.format.reorder(&write.mask)).next());
        self.print(unit, &values, mask, out)
    }

    pub fn command(&self, line: &Line, command: &Command, value: Option<&str>, out: &mut Printer) -> Result<u8> {
        self.typing.refuse_with_names(self.table)?;
        let (unit, point) = (line.unit()?, &command.parameter);
        let only_value = point.min.filter(|_| point.min == point.max).map(|value| value.to_string());
        let value = value
            .or(only_value.as_deref())
            .ok_or_else(|| Failure::usage(format!("{} needs a value: {}", point.name, point.allowed())))?;
        let parameter = point.reading(&point.encode(value).map_err(Failure::input)?);
        let mut writes = [Write::command(command, &parameter.raw)];
        let shown_in = command
            .sets
            .as_deref()
            .filter(|_| command.lasts.is_none())
            .map(|name| line.profile.point(name))
            .transpose()?;
        if self.verify && (shown_in.is_none() || unit == BROADCAST) {
            return Err(Failure::usage(format!("{} leaves nothing that --verify could read back", point.name))
                .hint("leave it out: a refusal is always looked for")
                .into());
        }
        if line.dry_run {
            return Ok(line.show_requests(out.format, &[unit], [writes[0].request()])?);
        }
        let mut bus = line.open()?;
        writing::send(&mut bus, unit, &mut writes, &line.profile).map_err(|failure| line.explain(failure))?;
        if !writing::check_command(&mut bus, unit, command, &line.profile)? {
            messages::note(&format!(
                "unit {unit} acknowledged {} and no longer answers as before, which is expected",
                point.name
            ));
        }
        if let Some(shown_in) = shown_in.filter(|_| self.verify) {
            let Assignment(point, raw) = Assignment::new(shown_in.clone(), &parameter.value.to_string())?;
            let expected =
                Write { place: point.place, mask: point.format.mask(raw.len()), data: raw.clone(), function: 0 };
            writing::verify(&mut bus, unit, &[expected], &[point.reading(&raw)], &line.profile)?;
        }
        self.print(unit, &[parameter], None, out)
    }

    fn print(&self, unit: u8, values: &[Reading], mask: Option<u16>, out: &mut Printer) -> Result<u8> {
        let mut extra = json!({"confirmed": unit != BROADCAST, "verified": self.verify});
        if let Some(mask) = mask {
            extra["mask"] = mask.into();
            messages::note(&format!(
                "only the bits in 0x{mask:04X} were written; the others, shown as 0, are unchanged"
            ));
        }
        out.print(&Values { extra, ..Values::new(unit, values) })?;
        match unit {
            BROADCAST => messages::note("the broadcast is unconfirmed: no device replies to one"),
            _ if out.format != crate::output::Format::Table => {}
            _ if self.verify => {
                messages::say(format!("unit {unit} acknowledged the write, and it reads back the same"))
            }
            _ => messages::say(format!("unit {unit} acknowledged the write")),
        }
        Ok(0)
    }
}

/// A bare address is still held to the access and limits that the profile gives it.
fn check_against_profile(line: &Line, Assignment(bare, raw): &Assignment) -> failure::Result<()> {
    let hint = "leave out -d to write there all the same";
    let table = bare.place.table;
    let seen_in = if line.profile.has_function(table.read_function()) { table } else { table.read_only_twin() };
    for point in line
        .profile
        .all_points()
        .filter(|point| point.place.table == seen_in && point.place.span.overlaps(bare.place.span))
    {
        if point.access == Access::Read {
            return Err(Failure::input(format!("{} is {}, which is read-only", bare.place, point.name)).hint(hint));
        }
        let value = bare.place.contains(&point.place).then(|| point.reading_in(bare.place, raw).value);
        if let Some(value) = value.filter(|value| !value.is_within(point.min, point.max)) {
            return Err(Failure::input(format!(
                "that would set {} to {value}, and it takes {}",
                point.name,
                point.allowed()
            ))
            .hint(hint));
        }
    }
    Ok(())
}
