//! `[command_block]` and `[[command]]` entries.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{DocumentError, Result, duration, numbered};
use crate::codec::{Span, Table, function};
use crate::profile::select::slug;
use crate::profile::{Access, Command, Marker, Point, Setting};
use crate::value::Format;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CommandBlock {
    address: u16,
    #[serde(default)]
    prefix: Vec<u16>,
    refusal: Option<Marker>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CommandEntry {
    pub name: String,
    code: u16,
    #[serde(default)]
    labels: BTreeMap<String, String>,
    min: Option<u16>,
    max: Option<u16>,
    #[serde(default)]
    description: String,
    #[serde(default)]
    may_go_silent: bool,
    sets: Option<String>,
    lasts: Option<String>,
    #[serde(default)]
    sets_unit: bool,
    changes: Option<Setting>,
}

impl CommandEntry {
    pub fn build(&self, block: &CommandBlock) -> Result<Command> {
        let words = [&block.prefix[..], &[self.code]].concat();
        let span = Span::new(block.address, words.len() + 1)?;
        if span.count() > function::MAX_WRITE_REGISTERS {
            return Err(DocumentError::CommandTooLong);
        }
        let parameter = Point {
            name: slug(&self.name),
            labels: numbered(&self.labels)?.into(),
            min: self.min.map(Into::into),
            max: self.max.map(Into::into),
            description: self.description.clone(),
            access: Access::Write,
            changes: self.changes.or(self.sets_unit.then_some(Setting::Unit)),
            ..Point::new(Table::Holding, span.last(), 2, Format::default(), None)?
        };
        Ok(Command {
            parameter,
            span,
            words,
            refusal: block.refusal,
            may_go_silent: self.may_go_silent,
            sets: self.sets.clone(),
            lasts: duration(self.lasts.as_deref())?,
        })
    }
}
