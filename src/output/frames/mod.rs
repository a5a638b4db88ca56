//! Prints frames for `decode`, `sniff`, `simulate`, `raw` and `--dry-run`.

mod content;
mod explain;
mod json;
mod summary;
mod words;

use std::io::{self, BufWriter, Stdout, Write};

pub use content::RegisterTypes;
pub use summary::print_omissions;
use words::{direction_name, gap_text};

use super::{Cell, Format, Grid, bare_lines, rfc3339, time_of_day};
use crate::capture::{Decoded, Event, Sink, Summary, Time};
use crate::codec::{function, spaced_hex};
use crate::text::printable;

pub struct Frames<'a> {
    out: BufWriter<Stdout>,
    /// The buffer for a JSON line. It is reused to avoid allocations.
    json: Vec<u8>,
    format: Format,
    pub types: RegisterTypes<'a>,
    /// The fault that `simulate` gives the next frame.
    pub fault: Option<&'static str>,
    /// Show only these units.
    pub units: Option<Vec<u8>>,
    pub summary: Summary,
    /// A single frame is explained field by field, so events wait here until a second frame comes.
    held: Option<Vec<Event>>,
    /// The serial interface of the event being shown, and of the next event, if a capture has several.
    interface: Option<usize>,
    next_interface: Option<usize>,
    with_bytes: bool,
    has_csv_header: bool,
    muted: bool,
}

fn time_text(time: &Time, format: fn(std::time::Duration) -> String) -> String {
    time.written.as_deref().map_or_else(|| format(time.since), String::from)
}

impl<'a> Frames<'a> {
    /// Prints one line for each frame, as it comes.
    pub fn listing(format: Format, types: RegisterTypes<'a>) -> Self {
        Self {
            out: BufWriter::with_capacity(64 << 10, io::stdout()),
            json: Vec::new(),
            format,
            types,
            fault: None,
            units: None,
            summary: Summary::default(),
            held: None,
            interface: None,
            next_interface: None,
            with_bytes: false,
            has_csv_header: false,
            muted: false,
        }
    }

    /// Like `listing`, but a single frame is explained field by field.
    pub fn explaining(format: Format, types: RegisterTypes<'a>) -> Self {
        Self { held: (format == Format::Table).then(Vec::new), ..Self::listing(format, types) }
    }

    /// Prints the requests of a dry run, each with its bytes.
    pub fn requests(format: Format, types: RegisterTypes<'a>) -> Self {
        Self { with_bytes: true, ..Self::listing(if format == Format::Value { Format::Hex } else { format }, types) }
    }

    /// Stops printing, because stdout is closed. Frames are still counted.
    pub fn mute(&mut self) {
        (self.muted, self.held) = (true, None);
    }

    pub fn finish(&mut self) -> io::Result<()> {
        for event in self.held.take().unwrap_or_default() {
            match event {
                Event::Frame(decoded) => self.out.write_all(explain::explain(&decoded, &self.types).as_bytes())?,
                garbage => self.show(&garbage)?,
            }
        }
        self.out.flush()
    }

    pub fn print_summary(&self) {
        summary::print(&self.summary);
    }

    fn show(&mut self, event: &Event) -> io::Result<()> {
        let text = match (self.format, event) {
            (Format::Json, _) => {
                self.json.clear();
                json::write(&mut self.json, event, &self.types, self.fault, self.interface);
                return self.out.write_all(&self.json);
            }
            (Format::Table, Event::Frame(decoded)) if self.with_bytes => {
                format!("{}  {}\n", self.line(event), decoded.frame)
            }
            (Format::Table, _) => self.line(event),
            (Format::Csv, _) => self.row(event).csv(!std::mem::replace(&mut self.has_csv_header, true)),
            (Format::Hex, Event::Frame(decoded)) => format!("{}\n", decoded.frame),
            (Format::Value, Event::Frame(decoded)) => bare_lines(&self.types.bare_values(decoded)),
            (Format::Hex | Format::Value, _) => String::new(),
        };
        self.out.write_all(text.as_bytes())
    }

    fn line(&self, event: &Event) -> String {
        let text = match event {
            Event::Garbage(bytes, ..) => console::style(format!("garbage   {}", spaced_hex(bytes))).dim().to_string(),
            Event::Gap(gap) => console::style(format!("gap       {}", gap_text(gap))).red().to_string(),
            Event::Frame(decoded @ Decoded { frame, direction, .. }) => {
                let what = format!(
                    "{:8}  unit {:<3} {:02} {}",
                    direction_name(*direction),
                    frame.unit(),
                    frame.function(),
                    printable(&self.types.brief(decoded))
                );
                match frame
                    .damage()
                    .and_then(|_| explain::checksum_text(frame))
                    .or_else(|| summary::anomaly_text(decoded))
                {
                    Some(problem) => format!("{what}  {}", console::style(format!("[{problem}]")).red()),
                    None => what,
                }
            }
        };
        let time = event.time().map(|time| time_text(time, time_of_day) + "  ").unwrap_or_default();
        let server = event.peers().map(|peers| format!("{}  ", peers.server));
        let source = server.or(self.interface.map(|id| format!("interface {id}  "))).unwrap_or_default();
        format!("{time}{source}{text}{}\n", self.fault_mark())
    }

    fn fault_mark(&self) -> String {
        self.fault.map(|fault| format!("  [fault: {fault}]")).unwrap_or_default()
    }

    fn row(&self, event: &Event) -> Grid {
        let time = event.time().map(|time| time_text(time, rfc3339)).unwrap_or_default();
        let row = match event {
            Event::Garbage(bytes, ..) => [&time, "garbage", "", "", "", "", "", &spaced_hex(bytes)].map(Cell::text),
            Event::Gap(gap) => [&time, "gap", "", "", "", &gap_text(gap), "", ""].map(Cell::text),
            Event::Frame(decoded @ Decoded { frame, .. }) => [
                Cell::Text(time),
                Cell::text(direction_name(decoded.direction)),
                Cell::number(frame.unit()),
                Cell::number(frame.function()),
                Cell::text(function::name(frame.function())),
                Cell::Text(self.types.brief(decoded) + &self.fault_mark()),
                Cell::maybe(frame.checksum_ok()),
                Cell::Text(spaced_hex(frame.raw())),
            ],
        };
        let server = event.peers().map(|peers| ("server", Cell::text(peers.server.to_string())));
        let Some((heading, source)) = server.or(self.interface.map(|id| ("interface", Cell::number(id)))) else {
            return Grid::new(
                ["time", "direction", "unit", "function", "name", "content", "checksum_ok", "raw"],
                [row],
            );
        };
        let [time, direction, unit, function, name, content, checksum_ok, raw] = row;
        Grid::new(
            ["time", "direction", "unit", "function", "name", "content", "checksum_ok", "raw", heading],
            [[time, direction, unit, function, name, content, checksum_ok, raw, source]],
        )
    }

    fn release(&mut self) -> io::Result<()> {
        self.held.take().unwrap_or_default().iter().try_for_each(|event| self.show(event))
    }
}

impl Sink for Frames<'_> {
    fn event(&mut self, event: Event) -> io::Result<()> {
        if matches!((&event, &self.units), (Event::Frame(decoded), Some(units)) if !units.contains(&decoded.frame.unit()))
        {
            return Ok(());
        }
        self.summary.add(&event);
        match &mut self.held {
            _ if self.muted => Ok(()),
            Some(held) if self.summary.frames <= 1 && held.len() < 16 && self.next_interface.is_none() => {
                held.push(event);
                Ok(())
            }
            _ => {
                self.release()?;
                self.interface = self.next_interface.filter(|_| event.peers().is_none());
                self.show(&event)
            }
        }
    }

    fn interface(&mut self, id: usize) {
        self.next_interface = Some(id);
    }

    fn flush(&mut self, all: bool) -> io::Result<()> {
        if all && self.summary.frames > 0 && self.held.is_some() {
            self.finish()?;
        }
        self.out.flush()
    }
}
