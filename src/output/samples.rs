//! `poll`'s samples as lines of CSV or JSON, on stdout or at the end of a file.

use std::collections::BTreeMap;
use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::Duration;

use serde_json::json;

use super::values::Values;
use super::{Cell, Format, Grid, Report, bare_lines, json_line, rfc3339, with_error};
use crate::capture::Timing;
use crate::duration::millis;
use crate::failure::{Cause, Failure, Result};
use crate::profile::{Point, Reading};
use crate::text::{counted, joined};
use crate::value::{Order, Type};

pub struct Sample<'a> {
    pub time: Duration,
    pub unit: u8,
    /// Empty if the read failed.
    pub readings: Vec<Reading<'a>>,
    pub round_trip: Duration,
    pub failure: Option<Box<Failure>>,
}

/// A point's name, or else all that decides what its numbers mean, so that unlike columns never share a heading.
pub fn heading(point: &Point) -> String {
    let format = point.format;
    let parts = [
        Some(format!("{}_{}", point.place.table, point.address())),
        (!matches!(format.ty, Type::U16 | Type::Bool)).then(|| format.ty.to_string()),
        (format.order != Order::Abcd).then(|| format.order.to_string()),
        format.scale.stretches().then(|| format!("x{}", format.scale)),
    ];
    if point.name.is_empty() { joined(parts.into_iter().flatten(), "_") } else { point.name.clone() }
}

pub struct Log {
    out: Box<dyn Write>,
    format: Format,
    grid: Grid,
    /// Goes before the first sample.
    preamble: String,
}

impl Log {
    fn new(out: Box<dyn Write>, format: Format, points: &[Point]) -> Self {
        let header = ["time".into(), "unit".into()]
            .into_iter()
            .chain(points.iter().map(heading))
            .chain(["error".into()])
            .collect();
        let grid = Grid { header, rows: Vec::new() };
        let format = if format == Format::Table { Format::Csv } else { format };
        Self { out, format, preamble: grid.csv(format == Format::Csv), grid }
    }

    pub fn stdout(format: Format, points: &[Point]) -> Self {
        Self::new(Box::new(io::stdout()), format, points)
    }

    /// Checks that what is in the file already is of the same shape. Nothing is created until [`Log::open`].
    pub fn for_file(path: &Path, points: &[Point]) -> Result<Self> {
        let refuse = |why: String| Failure::new(Cause::File, format!("{}: {why}", path.display()));
        let format = match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "csv" => Format::Csv,
            "jsonl" | "ndjson" => Format::Json,
            _ => return Err(refuse("the name must end in .csv or .jsonl, which picks the format".into())),
        };
        let mut log = Self::new(Box::new(io::sink()), format, points);
        let Some((first_line, ends_whole)) = ends_of(path).map_err(|error| refuse(error.to_string()))? else {
            return Ok(log);
        };
        let first_line = first_line.trim_start_matches('\u{FEFF}').trim_end();
        let fits = if format == Format::Csv {
            first_line.replace('"', "") == log.preamble.trim_end().replace('"', "")
        } else {
            first_line.starts_with('{')
        };
        if !fits {
            let shown: String = first_line.chars().take(120).collect();
            return Err(refuse(format!("its header differs from that of these samples; it begins '{shown}'"))
                .hint("poll the same values as before, or give --output a new file"));
        }
        // A power cut can leave half a line, which the next sample must not be glued to.
        log.preamble = if ends_whole { "" } else { "\n" }.into();
        Ok(log)
    }

    pub fn open(&mut self, path: &Path) -> Result<()> {
        let file = OpenOptions::new().append(true).create(true).open(path);
        self.out = Box::new(
            file.map_err(|error| Failure::new(Cause::File, format!("can't write to {}: {error}", path.display())))?,
        );
        Ok(())
    }

    pub fn write(&mut self, sample: &Sample) -> io::Result<()> {
        let values = Values::new(sample.unit, &sample.readings);
        let line = match self.format {
            Format::Json => {
                let mut object = json!({"time": rfc3339(sample.time), "unit": sample.unit});
                if !sample.readings.is_empty() {
                    object["values"] = values.json()["values"].take();
                    object["response_ms"] = json!(millis(sample.round_trip));
                }
                json_line(&with_error(object, sample.failure.as_deref()))
            }
            Format::Value => bare_lines(&values.values()),
            Format::Hex => values.hex(),
            Format::Csv | Format::Table => {
                let mut row = vec![Cell::Text(rfc3339(sample.time)), Cell::number(sample.unit)];
                row.extend(sample.readings.iter().map(|reading| Cell::value(&reading.value)));
                row.resize(self.grid.header.len() - 1, Cell::text(""));
                row.push(Cell::Text(sample.failure.as_ref().map(|failure| failure_name(failure)).unwrap_or_default()));
                self.grid.rows = vec![row];
                self.grid.csv(false)
            }
        };
        self.out.write_all((std::mem::take(&mut self.preamble) + &line).as_bytes())?;
        self.out.flush()
    }
}

/// `timeout: silence`, or `exception 02`.
fn failure_name(failure: &Failure) -> String {
    if failure.exception.is_some() { failure.label() } else { format!("{}: {}", failure.cause.kind(), failure.cause) }
}

/// A file's first line and whether its last is finished; `None` if there is nothing in it.
fn ends_of(path: &Path) -> io::Result<Option<(String, bool)>> {
    if path.metadata().map_or(true, |metadata| metadata.len() == 0) {
        return Ok(None);
    }
    let mut file = File::open(path)?;
    let (mut first, mut last) = (Vec::new(), [0]);
    BufReader::new(&file).take(16 << 20).read_until(b'\n', &mut first)?;
    file.seek(SeekFrom::End(-1))?;
    file.read_exact(&mut last)?;
    Ok(Some((String::from_utf8_lossy(&first).into(), last == *b"\n")))
}

/// The running totals, as ping keeps them.
#[derive(Default)]
pub struct Totals {
    samples: usize,
    failed: BTreeMap<String, usize>,
    timing: Timing,
}

impl Totals {
    /// Whether it is the first sample to fail in its way.
    pub fn add(&mut self, sample: &Sample) -> bool {
        self.samples += 1;
        if !sample.readings.is_empty() {
            self.timing.add(sample.round_trip);
        }
        let count = sample
            .failure
            .as_ref()
            .map(|failure| self.failed.entry(failure_name(failure)).and_modify(|count| *count += 1).or_insert(1));
        count.is_some_and(|count| *count == 1)
    }

    pub fn lines(&self) -> Vec<String> {
        let failed: usize = self.failed.values().sum();
        let loss = (1000.0 * failed as f64 / self.samples.max(1) as f64).round() / 10.0;
        let counts = format!(
            "{}, {} good, {failed} failed, {loss}% loss",
            counted(self.samples, "sample"),
            self.samples - failed
        );
        let errors = (failed > 0).then(|| {
            format!("errors: {}", joined(self.failed.iter().map(|(name, count)| format!("{count} x {name}")), ", "))
        });
        let times =
            self.timing.spread().map(|spread| format!("response min/avg/max = {} ms", joined(spread.map(millis), "/")));
        [Some(counts), errors, times].into_iter().flatten().collect()
    }
}
