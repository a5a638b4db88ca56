//! `read --changed`: values before and after.

use serde_json::{Value as Json, json};

use super::values::{Values, raw_words, with_meaning};
use super::{Cell, Grid, Report, messages};
use crate::codec::spaced_hex;
use crate::jobs::read::{Mark, Unnamed, flipped_bits};
use crate::profile::{Place, Reading};
use crate::text::{counted, joined};
use crate::value::Type;

/// The maximum number of ranges listed in a note.
const MAX_LISTED: usize = 8;

/// Values with their previous readings, and the saved addresses that were not compared.
pub struct Changed<'a>(pub Values<'a>, pub &'a [Place]);

/// Reports what was not compared. If there are no `differences`, it also reports what was compared.
pub fn explain(unit: u8, points: usize, differences: usize, unnamed: &Unnamed) {
    if differences == 0 && points + unnamed.compared > 0 {
        let others =
            if unnamed.compared > 0 { format!(" and {} more by address", unnamed.compared) } else { String::new() };
        let compared = counted(points, "point") + &others;
        messages::note(&format!("unit {unit}: nothing differs from the snapshot ({compared} compared)"));
    }
    let Some(first) = unnamed.left_out.first() else { return };
    let mut ranges = joined(unnamed.left_out.iter().take(MAX_LISTED), ", ");
    if unnamed.left_out.len() > MAX_LISTED {
        ranges += &format!(" and {} more", unnamed.left_out.len() - MAX_LISTED);
    }
    messages::note(&format!("unit {unit}: saved, but not compared: {ranges}"));
    if unnamed.failure.is_none() {
        messages::hint(&format!(
            "to compare a range even if it is slow to read, add it to the command: {} -t {}",
            first.span, first.table
        ));
    }
}

/// `7: 0000 > 0004`, for each address that differs.
fn changed_registers(was: &Reading, now: &Reading) -> String {
    let Place { width, span, .. } = now.point.place;
    let pairs = span.addresses().zip(was.raw.chunks(width).zip(now.raw.chunks(width)));
    let show = |(at, (was, now))| format!("{at}: {} > {}", hex::encode_upper(was), hex::encode_upper(now));
    joined(pairs.filter(|(_, (was, now))| was != now).map(show), ", ")
}

/// `+0 -3`: bit 0 is now set, and bit 3 clear.
fn flips(was: &Reading, now: &Reading) -> String {
    joined(flipped_bits(was, now).into_iter().map(|(bit, on)| format!("{}{bit}", if on { '+' } else { '-' })), " ")
}

fn row(now: &Reading, was: &Reading, mark: &Mark) -> [Cell; 6] {
    let point = now.point;
    let (value, bits) = match (&mark.refusal, point.format.ty) {
        (Some(_), _) => ("refused".into(), String::new()),
        (None, Type::Bool) => (with_meaning(now), String::new()),
        // Bit numbers mean nothing in a float, but the raw words may show that it is not a float.
        (None, Type::F32 | Type::F64) => (with_meaning(now), format!("{} > {}", raw_words(was), raw_words(now))),
        (None, ty) if ty.is_text() && with_meaning(was) == with_meaning(now) => {
            (with_meaning(now), changed_registers(was, now))
        }
        (None, _) => (with_meaning(now), flips(was, now)),
    };
    let kind = if point.format.ty.is_text() { Cell::Text } else { Cell::Number };
    [
        Cell::text(&point.name),
        Cell::text(point.place.table),
        Cell::number(point.address()),
        kind(with_meaning(was)),
        kind(value),
        Cell::Text(bits),
    ]
}

impl Changed<'_> {
    fn changes(&self) -> impl Iterator<Item = (&Reading<'_>, &Reading<'_>, &Mark<'_>)> {
        self.0.readings.iter().zip(self.0.marks).filter_map(|(now, mark)| Some((now, mark.was.as_ref()?, mark)))
    }

    fn section(&self, moves: bool) -> String {
        let chosen = self.changes().filter(|(now, ..)| now.point.moves == moves);
        let rows = chosen.map(|(now, was, mark)| row(now, was, mark));
        Grid::new(["name", "table", "address", "was", "now", "bits"], rows).table()
    }
}

impl Report for Changed<'_> {
    fn json(&self) -> Json {
        let mut object = self.0.json();
        if !self.1.is_empty() {
            let range =
                |Place { table, span, .. }: &Place| json!({"table": table, "first": span.first(), "last": span.last()});
            object["not_compared"] = self.1.iter().map(range).collect();
        }
        object
    }

    fn grid(&self) -> Grid {
        let mut grid = self.0.grid();
        grid.header.extend(["was", "was_raw", "flipped", "moves"].map(String::from));
        for (row, (now, was, _)) in grid.rows.iter_mut().zip(self.changes()) {
            let bits = joined(flipped_bits(was, now).into_iter().map(|(bit, _)| bit), " ");
            let raw = spaced_hex(&was.raw);
            row.extend([Cell::value(&was.value), Cell::Text(raw), Cell::Text(bits), Cell::text(now.point.moves)]);
        }
        grid
    }

    fn table(&self) -> String {
        let (steady, moving) = (self.section(false), self.section(true));
        let mut text = self.0.title() + &steady;
        if !moving.is_empty() {
            text += if steady.is_empty() {
                "Only values that vary by themselves have changed:\n"
            } else {
                "\nThese values vary by themselves:\n"
            };
            text += &moving;
        }
        text
    }

    fn values(&self) -> Vec<String> {
        self.0.values()
    }

    fn hex(&self) -> String {
        self.0.hex()
    }
}
