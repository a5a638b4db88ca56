//! Writes a profile as a TOML file.

use std::collections::HashSet;

use super::FORMAT;
use crate::profile::{Assumption, LabelKeys, Place, Point, Profile, Snapshot};
use crate::text::{is_unsafe, joined};
use crate::value::{Decimal, Order, Sign, Value};

const ASSUMPTIONS_COMMENT: &str = "
# These assumptions are not confirmed. Check each one, correct its points if it is wrong, and then delete it.
# An assumption with no `points` is about every point.
";

type Key = (&'static str, Option<String>);

impl Profile {
    /// The original file with its comments, if the profile came from TOML. Other profiles have no identification,
    /// commands or mirrors, so those are not written.
    pub fn to_toml(&self) -> String {
        let text = self.source.clone().unwrap_or_else(|| self.generate_toml());
        let mut escaped = String::with_capacity(text.len());
        for c in text.chars() {
            if is_unsafe(c) && !matches!(c, '\n' | '\t') {
                escaped += &format!("\\u{:04X}", u32::from(c));
            } else {
                escaped.push(c);
            }
        }
        escaped
    }

    fn generate_toml(&self) -> String {
        let comment = |note: &String| format!("# {}\n", note.replace(is_unsafe, " "));
        let mut text: String = self.load_notes.iter().map(comment).collect();
        text += &lines([
            ("format", Some(FORMAT.to_string())),
            ("name", Some(quoted(&self.name))),
            ("description", optional_text(&self.description)),
            ("notes", optional_text(&self.notes)),
            ("status", optional_text(&self.status)),
            ("unit", optional(self.unit)),
            ("functions", (!self.functions.is_empty()).then(|| format!("[{}]", joined(&self.functions, ", ")))),
            ("max_registers", optional(self.max_registers)),
            ("max_bits", optional(self.max_bits)),
            ("delay", self.delay.map(|delay| format!("\"{}ms\"", delay.as_secs_f64() * 1e3))),
            ("exponent_in_same_reply", flag(self.exponent_in_same_reply)),
        ]);
        let line = lines([
            ("baud", optional(self.line.baud)),
            ("parity", self.line.parity.and_then(serde_name)),
            ("data_bits", optional(self.line.data_bits)),
            ("stop_bits", optional(self.line.stop_bits)),
            ("mode", self.line.mode.and_then(serde_name)),
        ]);
        if !line.is_empty() {
            text += &format!("\n[line]\n{line}");
        }
        if !self.exceptions.is_empty() {
            let meanings = self.exceptions.iter().map(|(code, meaning)| format!("{code} = {}\n", quoted(meaning)));
            text += &format!("\n[exceptions]\n{}", joined(meanings, ""));
        }
        text += &self.assumption_lines();
        for point in &self.points {
            text += &format!("\n[[point]]\n{}", point_lines(point));
        }
        for block in &self.blocks {
            text += &format!("\n[[block]]\n{}length = {}\n", place_lines(None, *block), block.span.count());
        }
        for snapshot in &self.seen {
            text += &format!("\n[[seen]]\n{}raw = {}\n", place_lines(snapshot.unit, snapshot.place), raw(snapshot));
        }
        text
    }

    /// The option of an assumption is not saved, because options have no effect on a TOML profile.
    fn assumption_lines(&self) -> String {
        if self.assumptions.is_empty() {
            return String::new();
        }
        let mut text = String::from(ASSUMPTIONS_COMMENT);
        for Assumption { about, points, message, .. } in &self.assumptions {
            let names: HashSet<&String> = points.iter().collect();
            let is_for_all = self.points.iter().all(|point| names.contains(&point.name));
            let points = (!is_for_all).then(|| format!("[{}]", joined(points.iter().map(|name| quoted(name)), ", ")));
            let keys = lines([("about", serde_name(about)), ("message", Some(quoted(message))), ("points", points)]);
            text += &format!("\n[[assumption]]\n{keys}");
        }
        text
    }
}

fn lines(keys: impl IntoIterator<Item = Key>) -> String {
    keys.into_iter().filter_map(|(key, value)| Some(format!("{key} = {}\n", value?))).collect()
}

/// Uses double quotes, because TOML allows escapes only there.
fn quoted(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"");
    if text.contains('\n') { format!("\"\"\"\n{escaped}\"\"\"") } else { format!("\"{escaped}\"") }
}

fn optional_text(text: &str) -> Option<String> {
    (!text.is_empty()).then(|| quoted(text))
}

fn optional(value: Option<impl ToString>) -> Option<String> {
    value.map(|value| value.to_string())
}

fn flag(on: bool) -> Option<String> {
    on.then(|| "true".into())
}

fn serde_name(choice: impl serde::Serialize) -> Option<String> {
    serde_json::to_string(&choice).ok()
}

/// Quotes a number if a TOML float would lose some of its digits.
fn exact_number(number: &str) -> String {
    if number.len() <= 15 && !number.contains('/') { number.into() } else { quoted(number) }
}

fn place_lines(unit: Option<u8>, place: Place) -> String {
    lines([
        ("unit_id", optional(unit)),
        ("table", serde_name(place.table)),
        ("address", Some(place.span.first().to_string())),
        ("register_bits", (place.width == 4).then(|| "32".into())),
    ])
}

/// Ten addresses on each line, so that they are easy to count.
fn raw(snapshot: &Snapshot) -> String {
    let width = snapshot.place.width;
    let cell = |cell: &[u8]| if width == 1 { u8::from(cell[0] != 0).to_string() } else { hex::encode_upper(cell) };
    quoted(&joined(snapshot.bytes.chunks(10 * width).map(|line| joined(line.chunks(width).map(cell), " ")), "\n"))
}

fn reference(value: &Value) -> String {
    match value {
        Value::Bits(_) => quoted(&format!("0b{value}").replace(' ', "")),
        Value::Number(_) => exact_number(&value.to_string()),
        _ => quoted(&value.to_string()),
    }
}

fn point_lines(point: &Point) -> String {
    let (format, scale) = (point.format, point.format.scale);
    let number = |number: Decimal| exact_number(&number.to_string());
    let label = |(value, label): (_, &String)| format!("{value} = {}", quoted(&label.replace('\n', " ")));
    let labels = joined(point.labels.iter().map(label), ", ");
    let invalid = joined(point.invalid.iter().map(|pattern| exact_number(&format!("0x{pattern:X}"))), ", ");
    let keys = lines([
        ("type", serde_name(format.ty)),
        ("order", serde_name(format.order).filter(|_| format.order != Order::Abcd)),
        ("sign", serde_name(format.sign).filter(|_| format.sign != Sign::Complement)),
        ("inverted", flag(format.inverted)),
        ("length", format.ty.bytes().is_none().then(|| point.place.span.count().to_string())),
        ("bits", format.field.map(|field| quoted(&field.to_string()))),
        ("clears_other_bits", flag(format.clears_other_bits)),
        ("scale", scale.has_factor().then(|| exact_number(&scale.to_string()))),
        ("exponent", point.exponent.as_ref().map(|source| quoted(&source.name))),
        ("offset", (!scale.offset.is_zero()).then(|| number(scale.offset))),
        ("uom", optional_text(&point.uom)),
        ("invalid", (!invalid.is_empty()).then(|| format!("[{invalid}]"))),
        ("labels", (!labels.is_empty()).then(|| format!("{{ {labels} }}"))),
        (
            "labels_for",
            serde_name(point.label_keys).filter(|_| !labels.is_empty() && point.label_keys != LabelKeys::Either),
        ),
        ("min", point.min.map(number)),
        ("max", point.max.map(number)),
        ("invalid_outside_limits", flag(point.invalid_outside_limits)),
        ("access", serde_name(point.access)),
        ("write_multiple", flag(point.write_multiple)),
        ("reference", point.reference.as_ref().map(reference)),
        ("changes", point.changes.and_then(serde_name)),
        ("example", point.example.as_deref().map(quoted)),
        ("guess", flag(point.guess)),
        ("moves", flag(point.moves)),
        ("written", flag(point.written)),
        ("description", optional_text(&point.description)),
    ]);
    format!("name = {}\n{}{keys}", quoted(&point.name), place_lines(point.unit, point.place))
}
