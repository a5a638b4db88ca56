//! Formats that state every address, type and scale, described in docs/devices.md.
//!
//! Nothing here is guessed. An item that a profile can't express is left out, with the reason.

mod builder;
mod exporter;
mod keys;
mod mbmap;
mod solarman;
mod telegraf;
#[cfg(test)]
mod tests;
mod thingsboard;
pub mod unread_keys;

use thiserror::Error;

use self::builder::Builder;
use self::keys::Keys;
pub(super) use self::mbmap::title as mbmap_title;
pub(super) use self::solarman::title as solarman_title;
use super::forms::yaml::{self, Node};
use super::{Error, MapOptions};
use crate::profile::Profile;
use crate::text::joined;

/// Why an item is left out, or why a whole file is refused.
#[derive(Debug, Error)]
enum Problem {
    #[error("it has no '{0}'")]
    Missing(&'static str),
    #[error("'{value}' is not a valid value for '{key}'")]
    BadValue { key: &'static str, value: String },
    #[error("line {line}: the key '{key}' appears twice")]
    RepeatedKey { line: usize, key: String },
    #[error("mbdiag does not support {0}")]
    Unsupported(&'static str),
    #[error("it is disabled in the file")]
    Disabled,
    #[error("this model does not have it")]
    OtherModel,
    #[error("it is version {0}, and mbdiag reads versions 1 and 2")]
    Version(String),
    #[error("it differs between models; choose yours with --sheet and one of: {0}")]
    NeedsModel(String),
    #[error("it describes several devices; choose one with --sheet and one of: {0}")]
    NeedsDevice(String),
    #[error("it has no '{wanted}'; --sheet takes a number from 1, or one of: {names}")]
    UnknownSheet { wanted: String, names: String },
    /// From the rules that apply to every point, or from the parser of the file's syntax.
    #[error("{0}")]
    Invalid(String),
}

impl Problem {
    fn invalid(error: impl ToString) -> Self {
        Self::Invalid(error.to_string())
    }
}

#[derive(Debug, Error)]
#[error("this {format} can't be read: {problem}")]
struct Refused {
    format: &'static str,
    problem: Problem,
}

type Result<T, E = Problem> = std::result::Result<T, E>;

/// Adds a file's points to the builder. The last argument is `--sheet`.
type Read = fn(&Node, &mut Builder, Option<&str>) -> Result<()>;

/// `None` if the text is in none of these formats.
pub fn parse(text: &str, name: &str, options: &MapOptions) -> Result<Option<Profile>, Error> {
    let Some((format, root, read)) = recognise(text) else { return Ok(None) };
    let mut builder = Builder::new(name);
    root.and_then(|root| read(root.items()[0], &mut builder, options.sheet.as_deref()))
        .map_err(|problem| Error::format(Refused { format, problem }))?;
    let MapOptions { numbering, columns, type_codes, assumed, .. } = options;
    let is_assumed =
        assumed.register_table.or(assumed.bit_table).is_some() || !assumed.types.is_empty() || assumed.order.is_some();
    if numbering.base != 0 || is_assumed || !columns.is_empty() || !type_codes.is_empty() {
        builder.note(format!(
            "this {format} states its own addresses and types, so --base, --assume, --column and --type-code don't change its points"
        ));
    }
    builder.finish(options).map(Some)
}

/// The format's name, the file as a tree with one document, and its reader.
fn recognise(text: &str) -> Option<(&'static str, Result<Node>, Read)> {
    let tree = |json: String| yaml::parse(&json, None).map_err(Problem::invalid);
    if mbmap::csv::is_version_1(text) {
        return Some(("mbmap file", mbmap::csv::to_json(text).and_then(tree), mbmap::read));
    }
    if telegraf::is_format(text) {
        return Some(("Telegraf configuration", telegraf::to_json(text).and_then(tree), telegraf::read));
    }
    // This test saves parsing every other file twice.
    if !["mbmap", "rule", "metricType", "dataType", "functionCode"].iter().any(|key| text.contains(key)) {
        return None;
    }
    // Like these programs, read a number with a leading zero as octal.
    let root = yaml::parse(text, Some(&mut Vec::new())).ok()?;
    let document = *root.items().first()?;
    let (format, read): (_, Read) = match () {
        () if document.get("mbmap").is_some() => ("mbmap file", mbmap::read),
        () if solarman::is_format(document) => ("Solarman definition", solarman::read),
        () if exporter::is_format(document) => ("modbus_exporter configuration", exporter::read),
        () if thingsboard::is_format(document) => ("ThingsBoard gateway configuration", thingsboard::read),
        () => return None,
    };
    Some((format, Ok(root), read))
}

/// The index of the name that `--sheet` gives, by name or by number from 1.
fn chosen(sheet: &str, names: &[&str]) -> Result<usize> {
    let by_name = names.iter().position(|name| name.trim().eq_ignore_ascii_case(sheet.trim()));
    let by_number = sheet.parse().ok().filter(|number| (1..=names.len()).contains(number)).map(|number| number - 1);
    by_name.or(by_number).ok_or_else(|| Problem::UnknownSheet { wanted: sheet.into(), names: joined(names, ", ") })
}

/// All of a file's devices, or only the one that `--sheet` gives. `key` holds a device's name.
fn chosen_devices<'a>(
    devices: Vec<Keys<'a>>,
    key: &str,
    sheet: Option<&str>,
    builder: &mut Builder,
) -> Result<Vec<Keys<'a>>> {
    let names: Vec<&str> = devices.iter().map(|device| device.text(key)).collect();
    if let Some(sheet) = sheet {
        return Ok(vec![devices[chosen(sheet, &names)?].clone()]);
    }
    if names.len() > 1 {
        let names = joined(names, ", ");
        builder.note(format!("its devices were read as one line; to use only one, add --sheet and one of: {names}"));
    }
    Ok(devices)
}
