//! `--type all`: the same registers decoded as every type, with the plausible readings marked.

use super::{Cell, Grid};
use crate::codec::{Span, words};
use crate::draft;
use crate::profile::{Place, Reading};
use crate::text::{joined, printable};
use crate::value::{Format, Order, Type, Value};

/// A guess at what some of the registers hold.
pub struct Plausible {
    place: Place,
    format: Format,
    value: Value,
}

/// `4366 199A`.
pub fn spaced_words(bytes: &[u8]) -> String {
    joined(words(bytes).map(|word| format!("{word:04X}")), " ")
}

/// Uses the same rules as a draft. Zero is left out, because it is the same in every type.
pub fn plausible(readings: &[Reading]) -> Vec<Plausible> {
    let mut found = Vec::new();
    // The text reading of a range contains all of its bytes.
    let is_whole_range =
        |text: &&Reading| (text.point.format.ty, text.point.format.order) == (Type::String, Order::Abcd);
    for Reading { point, raw, .. } in readings.iter().filter(is_whole_range) {
        let width = point.place.width;
        for guess in draft::plausible(raw, width) {
            let (bytes, first) = (&raw[guess.bytes.clone()], point.address() + (guess.bytes.start / width) as u16);
            if let Ok(span) = Span::new(first, bytes.len().div_ceil(width))
                && bytes.iter().any(|&byte| byte != 0)
            {
                let (place, format) = (point.place.with(span), guess.format);
                found.push(Plausible { place, format, value: format.decode(bytes) });
            }
        }
    }
    found
}

pub fn is_among(plausible: &[Plausible], reading: &Reading) -> bool {
    let Format { ty, order, .. } = reading.point.format;
    plausible.iter().any(|guess| (guess.place, guess.format.ty, guess.format.order) == (reading.point.place, ty, order))
}

pub fn table(readings: &[Reading]) -> String {
    use Type::*;
    let plausible = plausible(readings);
    let groups = [&[U16, I16, Bcd, Bits][..], &[U32, I32, F32], &[U64, I64], &[F64], &[String, Utf16]];
    let mut parts: Vec<_> = groups.iter().map(|types| pivot(readings, types, &plausible).table()).collect();
    parts.retain(|table| !table.is_empty());
    if !plausible.is_empty() {
        parts.push(advice(&plausible));
    }
    parts.join("\n")
}

/// A row for each address and order, and a column for each of `types`.
fn pivot(readings: &[Reading], types: &[Type], plausible: &[Plausible]) -> Grid {
    let mut grid = Grid::new(["address", "order", "raw"], []);
    grid.header.extend(types.iter().map(Type::to_string));
    grid.header.push("guess".into());
    let chosen: Vec<&Reading> = readings.iter().filter(|reading| types.contains(&reading.point.format.ty)).collect();
    let key = |reading: &Reading| (reading.point.address(), reading.point.format.order);
    for same in chosen.chunk_by(|a, b| key(a) == key(b)) {
        let ((address, order), raw) = (key(same[0]), &same[0].raw);
        let raw = if raw.len() > 4 { String::new() } else { spaced_words(raw) };
        let mut row = vec![Cell::number(address), Cell::text(order), Cell::Text(raw)];
        for ty in types {
            let reading = same.iter().find(|reading| reading.point.format.ty == *ty);
            row.push(reading.map_or(Cell::text(""), |reading| Cell::value(&reading.value)));
        }
        let marked = same.iter().find(|reading| is_among(plausible, reading));
        row.push(Cell::Text(marked.map(|reading| format!("<- {}", reading.point.format.ty)).unwrap_or_default()));
        grid.rows.push(row);
    }
    grid
}

/// A line for each text, and for each series of floats, with the options that read it.
fn advice(plausible: &[Plausible]) -> String {
    let mut text = String::new();
    for series in plausible.chunk_by(|a, b| a.format == b.format && !a.format.ty.is_text()) {
        let Format { ty, order, .. } = series[0].format;
        let span = series[0].place.span.join(series[series.len() - 1].place.span);
        let mut values = joined(series.iter().take(3).map(|guess| &guess.value), ", ");
        if series.len() > 3 {
            values += ", ...";
        }
        text += &format!("plausible (a guess): {span} --type {ty} --order {order} gives {}\n", printable(&values));
    }
    text
}
