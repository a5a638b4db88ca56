//! A profile's points and commands.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::Range;

use serde::Serialize;
use serde_json::{Value as Json, json};

use super::{Cell, Format, Grid, Printer, Report, json_line};
use crate::codec::Table;
use crate::profile::{LeftOut, Point, Profile};
use crate::text::{joined, printable};
use crate::value::{Order, Sign, Value};

/// Some of a profile's points. The first page has its heading, and the last its commands.
struct Page<'a> {
    profile: &'a Profile,
    range: Range<usize>,
}

/// Prints a page at a time, because a profile with repeats can be far larger than its file.
pub fn show(profile: &Profile, out: &mut Printer) -> io::Result<()> {
    const PAGE_POINTS: usize = 2000;
    const PAGE_LABELS: usize = 50_000;
    if out.format == Format::Json {
        return write_json(profile);
    }
    let (mut start, mut labels) = (0, 0);
    for (index, point) in profile.points.iter().enumerate() {
        if index - start == PAGE_POINTS || labels > PAGE_LABELS {
            out.print(&Page { profile, range: start..index })?;
            (start, labels) = (index, 0);
        }
        labels += point.labels.len();
    }
    out.print(&Page { profile, range: start..profile.points.len() })
}

fn write_json(profile: &Profile) -> io::Result<()> {
    let line = json_line(&Page { profile, range: 0..0 }.json());
    let mut out = io::BufWriter::new(io::stdout().lock());
    out.write_all(line.strip_suffix("]}\n").unwrap_or_default().as_bytes())?;
    for (index, point) in profile.points.iter().enumerate() {
        write!(out, "{}{}", if index == 0 { "" } else { "," }, json_line(&PointJson::of(point)).trim_end())?;
    }
    out.write_all(b"]}\n")?;
    out.flush()
}

/// Borrows the labels, so that they are not copied for each repeat.
#[derive(Serialize)]
struct PointJson<'a> {
    #[serde(flatten)]
    keys: Json,
    labels: &'a BTreeMap<i64, String>,
}

impl<'a> PointJson<'a> {
    fn of(point: &'a Point) -> Self {
        let (format, scale) = (point.format, point.format.scale);
        let mut keys = json!({
            "name": point.name, "table": point.place.table, "address": point.address(), "length": point.place.span.count(),
            "type": format.ty, "order": format.order, "register_bits": (!point.place.table.is_bits()).then_some(point.place.width * 8),
            "bits": format.field.map(|field| field.to_string()), "scale": scale.factor(), "offset": Value::Number(scale.offset),
            "uom": Some(&point.uom).filter(|uom| !uom.is_empty()), "min": point.min.map(Value::Number), "max": point.max.map(Value::Number),
            "access": point.access, "description": point.description,
        });
        let rare = [
            ("unit", point.unit.map(Json::from)),
            ("exponent", point.exponent.as_ref().map(|source| json!(source.name))),
            ("sign", (format.sign != Sign::Complement).then(|| json!(format.sign))),
            ("invalid", (!point.invalid.is_empty()).then(|| json!(*point.invalid))),
            ("inverted", format.inverted.then_some(json!(true))),
            ("write_multiple", point.write_multiple.then_some(json!(true))),
            ("reference", point.reference.as_ref().map(|value| json!(value))),
            ("guess", point.guess.then_some(json!(true))),
            ("moves", point.moves.then_some(json!(true))),
            ("written", point.written.then_some(json!(true))),
        ];
        for (key, value) in rare {
            if let Some(value) = value {
                keys[key] = value;
            }
        }
        Self { keys, labels: &point.labels }
    }
}

/// `u16 bits 15-8 x0.1 -50`.
fn layout(point: &Point) -> String {
    let (format, scale) = (point.format, point.format.scale);
    let parts = [
        Some(format.ty.to_string()),
        format.ty.is_text().then(|| format!("({})", point.place.span.count())),
        (format.order != Order::Abcd).then(|| format.order.to_string()),
        format.field.map(|field| format!("[{field}]")),
        scale.has_factor().then(|| format!("x{scale}")),
        (format.sign == Sign::Magnitude).then(|| "sign-magnitude".into()),
        format.inverted.then(|| "inverted".into()),
        point.exponent.as_ref().map(|source| format!("x10^{}", source.name)),
        (!scale.offset.is_zero()).then(|| format!("{:+}", scale.offset)),
    ];
    joined(parts.into_iter().flatten(), " ")
}

fn about(point: &Point) -> String {
    let invalid = joined(point.invalid.iter().map(|pattern| format!("0x{pattern:X}")), " ");
    let marks = [(point.guess, "a guess"), (point.moves, "moves by itself"), (point.written, "was written")];
    let parts = [
        point.unit.map(|unit| format!("unit {unit}")).unwrap_or_default(),
        point.description.clone(),
        point.allowed(),
        if invalid.is_empty() { invalid } else { format!("n/a at {invalid}") },
        joined(marks.iter().filter(|(is, _)| *is).map(|(_, mark)| mark), ", "),
    ];
    joined(parts.into_iter().filter(|text| !text.is_empty()), "; ")
}

/// Shortens long cells, because every row of a table is padded to the longest one.
fn truncated(mut grid: Grid) -> Grid {
    const LONGEST: usize = 1000;
    for cell in grid.rows.iter_mut().flatten() {
        if let Cell::Text(text) = cell
            && text.len() > LONGEST
        {
            *text = format!("{}...", &text[..text.floor_char_boundary(LONGEST)]);
        }
    }
    grid
}

impl Page<'_> {
    fn points(&self) -> &[Point] {
        &self.profile.points[self.range.clone()]
    }

    fn heading(&self, one_table: Option<Table>) -> String {
        let profile = self.profile;
        let facts = [
            profile.unit.map(|unit| format!("unit {unit}")),
            profile.line.settings().ok().filter(|_| profile.line.baud.is_some()).map(|settings| settings.to_string()),
            (!profile.functions.is_empty()).then(|| {
                format!("functions {}", joined(profile.functions.iter().map(|code| format!("{code:02}")), " "))
            }),
            (!profile.status.is_empty()).then(|| format!("status {}", profile.status)),
            one_table.map(|table| format!("all in the {table} table")),
        ];
        let title = joined([&profile.name, &profile.description].into_iter().filter(|text| !text.is_empty()), ": ");
        let head = [title, joined(facts.into_iter().flatten(), ", "), profile.notes.clone()];
        head.iter().flat_map(|text| text.lines()).map(|line| format!("{}\n", printable(line))).collect()
    }
}

impl Report for Page<'_> {
    /// `points` comes last, so that [`write_json`] can append to it.
    fn json(&self) -> Json {
        let profile = self.profile;
        let command =
            |point: &Point| json!({"name": point.name, "takes": point.allowed(), "description": point.description});
        let left_out = |row: &LeftOut| json!({"name": row.name, "row": row.row, "reason": row.reason});
        json!({
            "name": profile.name, "description": profile.description, "notes": profile.notes, "unit": profile.unit,
            "line": profile.line.settings().ok(), "functions": profile.functions,
            "commands": profile.commands.iter().map(|entry| command(&entry.parameter)).collect::<Vec<_>>(),
            "left_out": profile.left_out.iter().map(left_out).collect::<Vec<_>>(),
            "status": Some(&profile.status).filter(|status| !status.is_empty()), "assumptions": profile.assumptions,
            "points": self.points().iter().map(PointJson::of).collect::<Vec<_>>(),
        })
    }

    fn grid(&self) -> Grid {
        let row = |point: &Point| {
            let [name, table, layout, access, uom, about] = [
                point.name.clone(),
                point.place.table.to_string(),
                layout(point),
                point.access.to_string(),
                point.uom.clone(),
                about(point),
            ]
            .map(Cell::Text);
            [name, table, Cell::number(point.address()), layout, access, uom, about]
        };
        Grid::new(["name", "table", "address", "type", "access", "uom", "about"], self.points().iter().map(row))
    }

    fn table(&self) -> String {
        let all = &self.profile.points;
        let one_table = all.first().map(|point| point.place.table);
        let one_table = one_table.filter(|&table| all.iter().all(|point| point.place.table == table));
        let heading = if self.range.start == 0 { self.heading(one_table) } else { String::new() };
        let commands = self.profile.commands.iter().filter(|_| self.range.end == all.len());
        let commands =
            commands.map(|command| [Cell::text(&command.parameter.name), Cell::Text(about(&command.parameter))]);
        let commands = truncated(Grid::new(["command", "takes"], commands));
        let points = truncated(self.grid()).without(if one_table.is_some() { &["table"] } else { &[] });
        joined([heading, points.table(), commands.table()].into_iter().filter(|text| !text.is_empty()), "\n")
    }

    fn values(&self) -> Vec<String> {
        self.points().iter().map(|point| point.name.clone()).collect()
    }
}
