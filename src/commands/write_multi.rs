use anyhow::Result;
use serde_json::json;

use crate::args::Connection;
use crate::args::assignments::{WriteArgs, readings};
use crate::args::help;
use crate::codec::function::{MAX_READ_WRITE_REGISTERS, READ_WRITE};
use crate::codec::{Request, Span, Table};
use crate::failure::Failure;
use crate::jobs::read;
use crate::jobs::write::{self, Sender, Style, Write};
use crate::output::Printer;
use crate::output::values::{Values, reading_json};
use crate::profile::{Place, Point, Reading};
use crate::value::parse_integer;
use crate::writer::Writer;

const EXAMPLES: &str = "\
Uses function 16 or 15, even for one value. Named points that are not adjacent
go in separate frames; the addresses between them are never written.

Examples:
  mbdiag write-multi 135 10 0x0102 -u 17 --dry-run
  mbdiag write-multi 0 on off on -t coil --dry-run
  mbdiag write-multi 14 255 255 --read 3:6 --dry-run
  mbdiag write-multi -d lora-motor upper_angle=45 velocity=5 -p demo";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_args = help::for_one_unit, override_usage = "mbdiag write-multi [OPTIONS] ADDRESS VALUE...\n       mbdiag write-multi [OPTIONS] -d DEVICE NAME=VALUE...")]
pub struct Args {
    /// An address and the values from there on; with -d, NAME=VALUE
    #[arg(value_name = "ADDRESS|VALUE", required = true, allow_negative_numbers = true)]
    words: Vec<String>,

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
        let names: Vec<&str> = self.words.iter().filter_map(|word| Some(word.split_once('=')?.0)).collect();
        let mut writer = Writer::new(&self.common, &names)?;
        let (connection, first) = (writer.session.connection(), &self.words[0]);
        let assignments = if !first.contains('=') && connection.is_address(first)? {
            if self.words.len() == 1 {
                return Err(Failure::usage(format!("give the values to write from {first}")).into());
            }
            self.common.at_address(connection, first, &self.words[1..])?
        } else if !connection.has_profile {
            return Err(Failure::usage("NAME=VALUE needs a profile, given with -d").into());
        } else {
            let mut pairs = Vec::new();
            for word in &self.words {
                pairs.push(word.split_once('=').ok_or_else(|| Failure::usage(format!("'{word}' is not NAME=VALUE")))?);
            }
            if let ([(name, value)], None) = (&pairs[..], &self.read)
                && let Some(command) = connection.profile.command(name).cloned()
            {
                return writer.send_command(&command, Some(value), out);
            }
            writer.by_name(&pairs)?
        };
        let values = readings(&assignments);
        let writes = write::plan(&values, &writer.session.connection().profile, Style::Multiple { split: self.split })?;
        match &self.read {
            Some(read) => self.write_and_read(writer, &writes, &values, read, out),
            None => writer.carry_out(writes, &values, out),
        }
    }

    /// The points of `--read`, and where they lie.
    fn to_read(&self, connection: &Connection, text: &str) -> Result<(Place, Vec<Point>), String> {
        let (address, count) = text.split_once(':').unwrap_or((text, "1"));
        let (table, address) = connection.numbering.address(address)?;
        let count = parse_integer(count)
            .and_then(|count| u16::try_from(count).ok())
            .ok_or("--read takes ADDRESS:COUNT, such as 3:6")?;
        let layout = self.common.typing.layout();
        let place = Place::new(
            Table::Holding,
            layout.register_bytes,
            Span::new(address, usize::from(count) * layout.step(Table::Holding))?,
        );
        if table.is_some_and(|table| table != place.table) || place.span.count() > place.table.max_read(place.width) {
            return Err(format!("function 23 reads up to {} holding registers", place.table.max_read(place.width)));
        }
        Ok((place, layout.points(place.table, place.span)?))
    }

    fn write_and_read(
        &self,
        writer: Writer,
        writes: &[Write],
        values: &[Reading],
        read: &str,
        out: &mut Printer,
    ) -> Result<u8> {
        let connection = writer.session.connection();
        let unit = connection.answering_unit()?;
        let (place, points) = self.to_read(connection, read).map_err(Failure::input)?;
        let write = match writes {
            _ if !connection.profile.has_function(READ_WRITE) => {
                Err(format!("{} has no function 23, which --read needs", connection.profile.name))
            }
            [write]
                if write.place.width == place.width
                    && write.data.len() <= 2 * MAX_READ_WRITE_REGISTERS
                    && !write.needs_read() =>
            {
                Ok(write)
            }
            _ => {
                Err(format!("function 23 writes up to {MAX_READ_WRITE_REGISTERS} whole, consecutive holding registers"))
            }
        };
        let Write { place: written, data, .. } = write.map_err(Failure::input)?;
        let request = Request::ReadWrite {
            read_address: place.span.first(),
            read_count: place.span.count() as u16,
            address: written.span.first(),
            count: written.span.count() as u16,
            data: data.clone(),
        };
        if connection.dry_run {
            return Ok(writer.session.show_requests(out.format, &[unit], [request])?);
        }
        let mut master = writer.session.master()?;
        let bytes = read::cells(
            place,
            &master.request(unit, &request, place.width).map_err(|failure| connection.explain(failure))?,
        );
        if self.common.verify {
            Sender::new(&mut master, unit, &connection.profile).verify(writes, values)?;
        }
        let got: Vec<Reading> = points.iter().map(|point| point.reading_in(place, &bytes)).collect();
        let extra = json!({"written": values.iter().map(reading_json).collect::<Vec<_>>(), "confirmed": true, "verified": self.common.verify});
        out.print(&Values { extra, ..Values::new(unit, &got) })?;
        Ok(0)
    }
}
