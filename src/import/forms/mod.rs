//! The file formats of register lists. Each reader produces sheets of rows, not points.

mod csv;
mod layout;
mod markdown;
mod pollers;
mod records;
mod unpacked;
mod workbook;
pub(super) mod yaml;

pub use self::workbook::is_workbook;
use super::error::Error;
use super::header;
use super::options::MapOptions;
use super::sheet::{Budget, Sheet};

pub enum Content<'a> {
    Workbook(&'a [u8]),
    Yaml(&'a str),
    /// CSV or Markdown, or YAML under another extension.
    Text(&'a str),
}

/// The sheets of a file, and a note if it includes other files, which are not read.
pub fn sheets(content: Content, options: &MapOptions) -> Result<(Vec<Sheet>, Option<String>), Error> {
    let budget = &mut Budget::default();
    let sheets = match content {
        Content::Workbook(bytes) => workbook::sheets(bytes, budget)?,
        Content::Yaml(text) => return from_yaml(text, budget),
        Content::Text(text) if yaml::looks_like(text) => return from_yaml(text, budget),
        Content::Text(text) if markdown::has_table(text) => markdown::sheets(text, budget)?,
        Content::Text(text) => {
            let sheet = csv::sheet(text, &options.columns, budget)?;
            let has_header = || sheet.rows.iter().any(|row| header::score(row, &options.columns) > 0);
            let other = match pollers::sheet(&sheet)? {
                None if !has_header() => layout::sheet(text, &options.columns, &mut Budget::default())?,
                other => other,
            };
            vec![other.unwrap_or(sheet)]
        }
    };
    Ok((sheets, None))
}

fn from_yaml(text: &str, budget: &mut Budget) -> Result<(Vec<Sheet>, Option<String>), Error> {
    let root = yaml::parse(text, None)?;
    let (sheets, included) = (records::sheets(&root, budget)?, yaml::include_note(&root));
    if sheets.is_empty() { Err(Error::NoRecords(included)) } else { Ok((sheets, included)) }
}
