//! Builds a profile from the registers that were seen.

use std::collections::BTreeMap;
use std::time::Duration;

use super::Registers;
use super::guess::{RegisterRun, guess};
use crate::codec::{BROADCAST, Mode, words};
use crate::link::Endpoint;
use crate::profile::{Access, Place, Point, Profile, Snapshot};
use crate::settings::{PartialSettings, Settings};
use crate::value::{Format, Order, Type};

/// More would give a file too large to load.
const MAX_POINTS: usize = 65_536;

const HEADER: &str = "\
Every point is read-only. guess = true: its type and order were guessed from the values.
moves = true: it changed without a write. written = true: another master wrote it.
You can change the names and types of the points. The values are stored separately, under [[seen]].
";

pub struct Draft {
    pub units: BTreeMap<u8, Registers>,
    pub line: PartialSettings,
    pub delay: Option<Duration>,
    /// Where the values came from, as in `a register scan`.
    pub source: &'static str,
    /// What is missing from the draft, or uncertain.
    pub notes: Vec<String>,
}

impl Draft {
    /// The settings that belong in a draft. Behind a gateway, only the mode is known.
    pub fn line(settings: Settings, endpoint: Option<&Endpoint>) -> PartialSettings {
        let Settings { baud, parity, data_bits, stop_bits, mode } = settings;
        let mode = Some(mode).filter(|&mode| mode != Mode::Tcp);
        if endpoint.is_some_and(Endpoint::is_gateway) {
            return PartialSettings { mode, ..PartialSettings::default() };
        }
        PartialSettings {
            baud: Some(baud),
            parity: Some(parity),
            data_bits: Some(data_bits),
            stop_bits: Some(stop_bits),
            mode,
        }
    }

    pub fn profile(&self, name: &str) -> Profile {
        let is_one_unit = self.units.len() == 1;
        let mut profile = Profile {
            name: name.into(),
            description: format!("draft from {}", self.source),
            unit: self.units.keys().copied().find(|&unit| is_one_unit && unit != BROADCAST),
            line: self.line,
            delay: self.delay,
            load_notes: self.notes.clone(),
            ..Profile::default()
        };
        for (&unit, registers) in &self.units {
            let unit = Some(unit).filter(|_| !is_one_unit);
            profile.points.extend(points(registers, unit));
            // A block can't name a unit.
            if is_one_unit {
                profile.blocks = registers.runs(|_| true);
            }
            for place in registers.runs(|_| true) {
                profile.seen.push(Snapshot { unit, place, bytes: registers.bytes(place) });
            }
        }
        if profile.points.len() > MAX_POINTS {
            profile.points.truncate(MAX_POINTS);
            profile.load_notes.push(format!("every value is kept, but only the first {MAX_POINTS} have points"));
        }
        profile.notes = HEADER.into();
        for note in &profile.load_notes {
            profile.notes += &format!("Note: {note}.\n");
        }
        profile
    }
}

/// One point for each guessed float and text, and one for every other address.
fn points(registers: &Registers, unit: Option<u8>) -> Vec<Point> {
    let places = registers.runs(|register| !register.is_filler);
    let bytes: Vec<Vec<u8>> = places.iter().map(|&place| registers.bytes(place)).collect();
    let mut runs = Vec::new();
    // The tables of bits come last, so a run has the index of its place.
    for (&place, bytes) in places.iter().zip(&bytes).filter(|(place, _)| !place.table.is_bits()) {
        let is_in_pairs = bytes.len().is_multiple_of(4) && registers.within(place).all(|register| register.is_half);
        runs.push(RegisterRun { bytes, alignment: if is_in_pairs { 4 } else { place.width } });
    }
    let mut guesses = guess(&runs).into_iter().peekable();

    let mut points = Vec::new();
    for (index, (&place, bytes)) in places.iter().zip(&bytes).enumerate() {
        let alignment = runs.get(index).map_or(1, |run| run.alignment);
        let (plain, mut at) = (plain_format(place, bytes, alignment), 0);
        while at < bytes.len() {
            let guess = guesses.next_if(|guess| (guess.run, guess.bytes.start) == (index, at));
            let (format, length) = guess.as_ref().map_or((plain, alignment), |guess| (guess.format, guess.bytes.len()));
            let address = place.span.first() + (at / place.width) as u16;
            if let Ok(point) = Point::new(place.table, address, place.width, format, Some(length / place.width)) {
                let is_guess = guess.is_some() || length > place.width;
                points.push(described(Point { unit, guess: is_guess, ..point }, registers));
            }
            at += length;
        }
    }
    points
}

/// The type of the registers that have no guess.
fn plain_format(place: Place, bytes: &[u8], alignment: usize) -> Format {
    match alignment {
        1 => Format::plain(Type::Bool),
        2 => Format::plain(Type::U16),
        _ if place.width == 4 => Format::plain(Type::U32),
        _ => {
            // The high word of a counter is usually the one closer to zero.
            let sizes: Vec<u16> = words(bytes).map(|word| (word as i16).unsigned_abs()).collect();
            let votes: i32 = sizes.chunks_exact(2).map(|pair| pair[0].cmp(&pair[1]) as i32).sum();
            Format { order: if votes > 0 { Order::Cdab } else { Order::Abcd }, ..Format::plain(Type::U32) }
        }
    }
}

/// `holding_40`, or `unit2_holding_40` in a draft of several units.
pub fn address_name(point: &Point) -> String {
    let prefix = point.unit.map(|unit| format!("unit{unit}_")).unwrap_or_default();
    format!("{prefix}{}_{}", point.place.table, point.address())
}

fn described(point: Point, registers: &Registers) -> Point {
    let place = point.place;
    Point {
        name: address_name(&point),
        description: format!("held {}", point.format.decode(&registers.bytes(place))),
        access: Access::Read,
        moves: registers.within(place).any(|register| register.moves),
        written: registers.is_written(place),
        ..point
    }
}
