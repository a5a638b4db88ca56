//! The forms that a map comes in. Each becomes sheets of rows, and knows nothing of points.

mod csv;
mod markdown;
mod pollers;
mod records;
mod workbook;
pub(super) mod yaml;

pub use self::workbook::is_workbook;
use super::doubts::Doubts;
use super::options::MapOptions;
use super::sheet::{Budget, Sheet};

pub enum Content<'a> {
    Workbook(&'a [u8]),
    Yaml(&'a str),
    /// CSV or Markdown, or YAML under another extension.
    Text(&'a str),
}

pub fn sheets(content: Content, options: &MapOptions, doubts: &mut Doubts) -> Result<Vec<Sheet>, String> {
    let budget = &mut Budget::default();
    match content {
        Content::Workbook(bytes) => workbook::sheets(bytes, budget),
        Content::Yaml(text) => from_yaml(text, budget, doubts),
        Content::Text(text) if yaml::looks_like(text) => from_yaml(text, budget, doubts),
        Content::Text(text) if markdown::has_table(text) => markdown::sheets(text, budget),
        Content::Text(text) => {
            let sheet = csv::sheet(text, &options.columns, budget)?;
            Ok(vec![pollers::sheet(&sheet)?.unwrap_or(sheet)])
        }
    }
}

fn from_yaml(text: &str, budget: &mut Budget, doubts: &mut Doubts) -> Result<Vec<Sheet>, String> {
    let root = yaml::parse(text, None)?;
    let sheets = records::sheets(&root, budget)?;
    let included = yaml::include_note(&root);
    if sheets.is_empty() {
        let why = included.unwrap_or("Home Assistant's modbus: and ESPHome's modbus_controller are understood".into());
        return Err(format!("no Modbus registers were found in it; {why}"));
    }
    if let Some(remark) = included {
        doubts.say(remark);
    }
    Ok(sheets)
}
