//! The TOML profile format, described in docs/profiles.md.

mod assumptions;
mod blocks;
mod commands;
mod error;
pub(super) mod pieces;
mod points;
mod to_toml;

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;
use std::time::Duration;

use assumptions::AssumptionEntry;
use blocks::{BlockEntry, SeenEntry};
use commands::{CommandBlock, CommandEntry};
pub use error::DocumentError;
use points::PointEntry;
use serde::Deserialize;

use super::select::slug;
use super::{Access, Identification, Point, Profile, WriteLock, relations};
use crate::codec::Table;
use crate::settings::PartialSettings;
use crate::value::{Order, Type, parse_integer};

pub const FORMAT: i64 = 1;
/// One for every address of the four tables.
pub const MAX_POINTS: usize = 4 << 16;
const MAX_SEEN: usize = 4 * MAX_POINTS;
/// The limit for text and registers, after repeats and mirrors are expanded.
const MAX_BYTES: usize = 64 << 20;

type Result<T> = std::result::Result<T, DocumentError>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    format: i64,
    name: Option<String>,
    #[serde(default)]
    description: String,
    #[serde(default)]
    notes: String,
    #[serde(default)]
    status: String,
    #[serde(default)]
    exponent_in_same_reply: bool,
    #[serde(default)]
    assumption: Vec<AssumptionEntry>,
    unit: Option<u8>,
    #[serde(default)]
    functions: Vec<u8>,
    max_registers: Option<std::num::NonZeroU16>,
    max_bits: Option<std::num::NonZeroU16>,
    delay: Option<String>,
    #[serde(default)]
    line: PartialSettings,
    #[serde(default)]
    identification: Identification,
    #[serde(default)]
    exceptions: BTreeMap<String, String>,
    #[serde(default)]
    defaults: Defaults,
    #[serde(default)]
    block: Vec<BlockEntry>,
    #[serde(default)]
    point: Vec<toml::Spanned<PointEntry>>,
    #[serde(default)]
    seen: Vec<SeenEntry>,
    command_block: Option<CommandBlock>,
    #[serde(default)]
    command: Vec<CommandEntry>,
    write_lock: Option<WriteLock>,
}

/// The contents of a later piece of a large file.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Lists {
    point: Vec<toml::Spanned<PointEntry>>,
    block: Vec<BlockEntry>,
    seen: Vec<SeenEntry>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Defaults {
    table: Table,
    #[serde(rename = "type")]
    ty: Option<Type>,
    order: Order,
    register_bits: Option<u8>,
    access: Option<Access>,
}

fn numbered<K: TryFrom<i128> + Ord>(table: &BTreeMap<String, String>) -> Result<BTreeMap<K, String>> {
    let key = |text: &str| parse_integer(text).and_then(|number| K::try_from(number).ok());
    table
        .iter()
        .map(|(text, label)| Ok((key(text).ok_or_else(|| DocumentError::BadLabelKey(text.clone()))?, label.clone())))
        .collect()
}

fn register_bytes(bits: Option<u8>) -> Result<usize> {
    match bits {
        None | Some(16) => Ok(2),
        Some(32) => Ok(4),
        Some(bits) => Err(DocumentError::RegisterBits(bits)),
    }
}

fn duration(text: Option<&str>) -> Result<Option<Duration>> {
    Ok(text.map(crate::duration::parse).transpose()?)
}

fn line_of(source: &str, offset: usize) -> usize {
    1 + source.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

pub fn parse(source: &str, fallback_name: &str) -> Result<Profile> {
    let pieces = pieces::split(source)?;
    let mut document = read(&source[pieces[0].clone()])?;
    document.line.settings()?;
    let mut profile = Profile {
        name: document.name.clone().unwrap_or(fallback_name.into()),
        description: document.description.clone(),
        notes: document.notes.trim().into(),
        status: document.status.clone(),
        exponent_in_same_reply: document.exponent_in_same_reply,
        unit: document.unit,
        line: document.line,
        functions: document.functions.clone(),
        max_registers: document.max_registers.map(|most| most.get().into()),
        max_bits: document.max_bits.map(|most| most.get().into()),
        delay: duration(document.delay.as_deref())?,
        identification: document.identification.clone(),
        exceptions: numbered(&document.exceptions)?,
        write_lock: document.write_lock.clone(),
        source: Some(source.into()),
        ..Profile::default()
    };
    let (mut exponents, mut size) = (Vec::new(), Size::default());
    for Range { start, end } in pieces {
        if start > 0 {
            let lists: Lists =
                toml::from_str(&source[start..end]).map_err(|error| syntax_error(source, start, &error))?;
            document.point = lists.point;
            document.block.extend(lists.block);
            document.seen.extend(lists.seen);
        }
        for entry in &document.point {
            let line = || line_of(source, start + entry.span().start);
            let locate =
                |error: DocumentError| error.within(format!("line {}, point '{}'", line(), entry.get_ref().name));
            for (point, exponent) in entry.get_ref().expand(&document.defaults, &mut size).map_err(locate)? {
                exponents.extend(exponent.map(|name| (profile.points.len(), name)));
                profile.points.push(point);
            }
        }
    }
    relations::shared_bytes(&mut profile.points);
    if let Some((index, error)) = relations::exponents(&mut profile.points, &exponents).into_iter().next() {
        return Err(DocumentError::from(error).within(format!("point '{}'", profile.points[index].name)));
    }
    for entry in &document.seen {
        profile
            .seen
            .push(entry.build(&document.defaults).map_err(|error| error.within(format!("seen at {}", entry.address)))?);
    }
    if profile.seen.iter().map(|snapshot| snapshot.place.span.count()).sum::<usize>() > MAX_SEEN {
        return Err(DocumentError::TooManySeen);
    }
    relations::snapshots(&mut profile.points, &profile.seen);
    let mut by_place: Vec<usize> = (0..profile.points.len()).collect();
    by_place.sort_by_key(|&index| profile.points[index].place);
    for entry in &document.block {
        entry
            .add_to(&mut profile, &by_place, &document.defaults, &mut size)
            .map_err(|error| error.within(format!("block at {}", entry.address)))?;
    }
    for entry in &document.command {
        let block = document.command_block.as_ref().ok_or(DocumentError::NoCommandBlock)?;
        profile.commands.push(entry.build(block).map_err(|error| error.within(format!("command '{}'", entry.name)))?);
    }
    check_names(&profile)?;
    profile.check_identification()?;
    assumptions::add_to(&mut profile, &document.assumption)?;
    Ok(profile)
}

/// `offset` is where the piece with the error starts.
fn syntax_error(source: &str, offset: usize, error: &toml::de::Error) -> DocumentError {
    let start = offset + error.span().map_or(0, |span| span.start);
    let column =
        source.get(..start).and_then(|before| before.rsplit('\n').next()).map_or(0, |line| line.chars().count());
    DocumentError::Syntax { line: line_of(source, start), column: column + 1, message: error.message().into() }
}

fn read(source: &str) -> Result<Document> {
    #[derive(Deserialize)]
    struct Version {
        format: Option<i64>,
    }
    let syntax_error = |error| syntax_error(source, 0, &error);
    let document = toml::from_str::<Document>(source);
    // Check the version first, or the keys of a later format would be reported as mistakes.
    let version = match &document {
        Ok(document) => Some(document.format),
        Err(_) => toml::from_str::<Version>(source).map_err(syntax_error)?.format,
    };
    match version {
        Some(FORMAT) => document.map_err(syntax_error),
        Some(other) => Err(DocumentError::OtherFormat(other)),
        None => Err(DocumentError::NoFormat),
    }
}

/// The size of the profile so far.
#[derive(Default)]
struct Size {
    points: usize,
    bytes: usize,
}

impl Size {
    fn add(&mut self, point: &Point) -> Result<()> {
        let texts = [&point.name, &point.description, &point.uom].into_iter().chain(&point.example);
        self.points += 1;
        self.bytes += texts.map(String::len).sum::<usize>() + point.place.bytes();
        if self.points > MAX_POINTS {
            return Err(DocumentError::TooManyPoints);
        }
        if self.bytes > MAX_BYTES {
            return Err(DocumentError::TooLarge);
        }
        Ok(())
    }
}

fn check_names(profile: &Profile) -> Result<()> {
    let mut names = relations::Names::default();
    for point in profile.points.iter().chain(profile.commands.iter().map(|command| &command.parameter)) {
        if point.name.is_empty() || !names.take(&point.name, point.unit) {
            return Err(DocumentError::BadName(point.name.clone()));
        }
    }
    let points: HashSet<&String> = profile.points.iter().map(|point| &point.name).collect();
    let referred = profile
        .commands
        .iter()
        .filter_map(|command| command.sets.as_ref())
        .chain(profile.write_lock.iter().map(|lock| &lock.point));
    for name in referred.filter(|name| !points.contains(&slug(name))) {
        profile.point(name)?;
    }
    Ok(())
}
