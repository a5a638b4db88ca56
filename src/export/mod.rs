//! Writes a profile as the configuration of another program.
//!
//! Every point becomes a sensor, so nothing is writable. A point that the program would read differently is left out.

mod esphome;
mod home_assistant;
mod mbmap;
mod point;
mod telegraf;

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use crate::codec::Mode;
use crate::profile::{Access, Point, Profile};
use crate::settings::{Parity, Settings};
use crate::text::{is_unsafe, joined, printable};
use crate::value::{Order, Sign, Type};

/// Used where the options name no port.
const EXAMPLE_PORT: &str = "/dev/ttyUSB0";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    HomeAssistant,
    Esphome,
    Telegraf,
    Mbmap,
}

/// How the device is reached.
pub enum Transport {
    Serial(Option<String>),
    /// Modbus TCP, or serial frames over TCP, as the mode of the settings says.
    Network {
        host: String,
        port: u16,
    },
}

pub struct Setup<'a> {
    pub profile: &'a Profile,
    /// Each has its unit.
    pub points: Vec<Point>,
    pub transport: Transport,
    pub settings: Settings,
    pub delay: Duration,
    pub timeout: Option<Duration>,
}

/// Why a point is left out.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unsupported {
    #[error("it can only be written")]
    WriteOnly,
    #[error("the format has no 32-bit registers")]
    WideRegisters,
    #[error("the format has no type {0}")]
    Type(Type),
    #[error("the format has no order {0} for this type")]
    Order(Order),
    #[error("the format has no sign bit with a magnitude")]
    Magnitude,
    #[error("the format can't select these bits")]
    Bits,
    #[error("the format can't invert a bit")]
    Inverted,
    #[error("its scale is a ratio with no exact decimal form")]
    Ratio,
    #[error("the format has no offset")]
    Offset,
    #[error("it is scaled by another point, which the format can't do")]
    Exponent,
    #[error("the point that holds its exponent is not exported")]
    MissingExponent,
    #[error("the format can't mark its \"not available\" values")]
    NotAvailable,
    #[error("Home Assistant has one nan_value; to export it, keep one invalid value in a copy of the profile")]
    SeveralNotAvailable,
    #[error("it is longer than one read")]
    TooLong,
    #[error("the format does not accept its name or its unit of measure")]
    Text,
}

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error("this format has no Modbus ASCII on this kind of port; if the device can use RTU, add -m rtu")]
    Ascii,
    #[error("an mbmap file describes one unit; choose it with -u")]
    SeveralUnits,
    #[error("no point can be exported in this format{}", joined(.0.iter().take(3).map(|note| format!("; {note}")), ""))]
    NoPoints(Vec<String>),
}

pub struct Exported {
    pub text: String,
    /// The points that were left out, with the reasons.
    pub notes: Vec<String>,
}

/// The keys of one point, in the order to write them.
type Keys = Vec<(&'static str, String)>;

/// A point that the target can read.
struct Entry {
    point: Point,
    keys: Keys,
}

pub fn export(target: Target, setup: &Setup) -> Result<Exported, ExportError> {
    let has_ascii = target == Target::Telegraf
        || target == Target::HomeAssistant && matches!(setup.transport, Transport::Serial(_));
    if setup.settings.mode == Mode::Ascii && !has_ascii {
        return Err(ExportError::Ascii);
    }
    if target == Target::Mbmap && setup.units().len() > 1 {
        return Err(ExportError::SeveralUnits);
    }
    let sentinels = mbmap::Sentinels::choose(&setup.points);
    let keys = |point: &Point| {
        check_common(point, setup.profile)?;
        match target {
            Target::HomeAssistant => home_assistant::keys(point),
            Target::Esphome => esphome::keys(point),
            Target::Telegraf => telegraf::keys(point),
            Target::Mbmap => mbmap::keys(point, &sentinels),
        }
    };
    let mut mirrors: HashMap<&str, Vec<&Point>> = HashMap::new();
    for (_, mirror) in &setup.profile.mirrors {
        mirrors.entry(&mirror.name).or_default().push(mirror);
    }
    let (mut entries, mut left_out) = (Vec::new(), Vec::new());
    for point in &setup.points {
        // The device may have the same value in another layout that the target can read.
        let copies = mirrors.get(point.name.as_str()).into_iter().flatten().filter(|_| point.access != Access::Write);
        let copies = copies.filter(|copy| copy.unit.is_none_or(|unit| point.unit == Some(unit)));
        let mut copies = copies.map(|copy| Point { unit: point.unit, ..(*copy).clone() });
        let entry = |point: Point| keys(&point).map(|keys| Entry { point, keys });
        match entry(point.clone()).or_else(|reason| copies.find_map(|copy| entry(copy).ok()).ok_or(reason)) {
            Ok(entry) => entries.push(entry),
            Err(reason) => left_out.push((point.name.clone(), reason)),
        }
    }
    left_out.extend(mbmap::remove_orphans(&mut entries));
    let notes = left_out_notes(&left_out);
    if entries.is_empty() {
        return Err(ExportError::NoPoints(notes));
    }
    let comments = [header(setup, &entries), notes.clone()].concat();
    let text = match target {
        Target::HomeAssistant => comment_lines(&comments) + &home_assistant::write(setup, &entries),
        Target::Esphome => comment_lines(&comments) + &esphome::write(setup, &entries),
        // Telegraf replaces `$NAME` with an environment variable, and older versions do so in comments too.
        Target::Telegraf => comment_lines(&comments).replace('$', "\\x24") + &telegraf::write(setup, &entries),
        Target::Mbmap => mbmap::write(setup, &entries, &sentinels, comments),
    };
    Ok(Exported { text, notes })
}

/// What none of the formats can do.
fn check_common(point: &Point, profile: &Profile) -> Result<(), Unsupported> {
    let (format, place) = (point.format, point.place);
    Err(match () {
        () if point.access == Access::Write => Unsupported::WriteOnly,
        () if place.width == 4 => Unsupported::WideRegisters,
        () if matches!(format.ty, Type::Bcd | Type::Utf16 | Type::Bits) => Unsupported::Type(format.ty),
        () if format.sign == Sign::Magnitude => Unsupported::Magnitude,
        () if point.invalid_outside_limits => Unsupported::NotAvailable,
        () if format.ty.is_text() && place.span.count() > profile.max_block(place.table, 2) => Unsupported::TooLong,
        () => return Ok(()),
    })
}

fn left_out_notes(left_out: &[(String, Unsupported)]) -> Vec<String> {
    let mut groups: Vec<(&Unsupported, Vec<&String>)> = Vec::new();
    // Each unit has its own copy of a point.
    let mut named = HashSet::new();
    for (name, reason) in left_out.iter().filter(|(name, _)| named.insert(name)) {
        match groups.iter_mut().find(|(other, _)| *other == reason) {
            Some((_, names)) => names.push(name),
            None => groups.push((reason, vec![name])),
        }
    }
    groups.iter().map(|(reason, names)| format!("left out {}: {reason}", joined(names, ", "))).collect()
}

fn header(setup: &Setup, entries: &[Entry]) -> Vec<String> {
    let profile = setup.profile;
    let mut lines = vec![format!("{}, exported by mbdiag. Every point is read-only.", profile.name)];
    for assumption in profile.assumptions_of(entries.iter().map(|entry| entry.point.name.as_str())) {
        let points = joined(&assumption.points, ", ");
        lines.push(format!("Assumption about the {}: {}. Points: {points}", assumption.about, assumption.message));
    }
    let guessed = joined(entries.iter().filter(|entry| entry.point.guess).map(|entry| &entry.point.name), ", ");
    if !guessed.is_empty() {
        lines.push(format!("Assumption about the type: it was guessed from the values. Points: {guessed}"));
    }
    lines.extend(profile.left_out.iter().map(|row| format!("left out {row}: {}", row.reason)));
    lines
}

fn comment_lines(comments: &[String]) -> String {
    comments.iter().map(|comment| format!("# {}\n", printable(&comment.replace(is_not_text, " ")))).collect()
}

/// YAML does not allow these in a file, even in a comment.
fn is_not_text(c: char) -> bool {
    matches!(c, '\u{FEFF}' | '\u{FFFE}' | '\u{FFFF}')
}

/// A string in double quotes, as JSON, YAML and TOML all read it.
fn quoted(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if is_unsafe(c) || is_not_text(c) => format!("\\u{:04X}", u32::from(c)),
        _ => c.into(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

/// One item of a YAML list.
fn yaml_item(indent: usize, keys: &[(&str, String)]) -> String {
    let line = |(index, (key, value)): (usize, &(&str, String))| {
        format!("{}{} {key}: {value}\n", " ".repeat(indent), if index == 0 { '-' } else { ' ' })
    };
    keys.iter().enumerate().map(line).collect()
}

impl Setup<'_> {
    fn units(&self) -> Vec<u8> {
        let mut units: Vec<u8> = self.points.iter().filter_map(|point| point.unit).collect();
        units.sort_unstable();
        units.dedup();
        units
    }

    fn parity_letter(&self) -> &'static str {
        match self.settings.parity {
            Parity::None => "N",
            Parity::Even => "E",
            Parity::Odd => "O",
        }
    }

    /// Rounded up, because the device needs at least this delay.
    fn delay_millis(&self) -> Option<u128> {
        Some(self.delay.as_micros().div_ceil(1000)).filter(|millis| *millis > 0)
    }
}

impl Entry {
    fn unit(&self) -> u8 {
        self.point.unit.unwrap_or(1)
    }

    /// Entities of different units need different names.
    fn name(&self, has_several_units: bool) -> String {
        if has_several_units { format!("{}_unit_{}", self.point.name, self.unit()) } else { self.point.name.clone() }
    }
}
