//! Any other YAML or JSON: a list of maps is a table whose headings are their keys.

use super::yaml::Node;
use crate::import::headings::{Role, role_of};
use crate::import::sheet::{Budget, Sheet};
use crate::import::{cells, tables};

const MAX_KEYS: usize = 40;

pub fn sheets(root: &Node, budget: &mut Budget) -> Result<Vec<Sheet>, String> {
    let is_address =
        |(key, value): (&str, &Node)| !value.text().is_empty() && matches!(role_of(key), Some((Role::Address, _)));
    let mut lists = Vec::new();
    root.visit("", &mut |key, node| {
        if node.is_list() && node.items().iter().any(|item| item.entries().any(is_address)) {
            lists.push((key, node));
        }
    });
    let mut sheets = Vec::new();
    for (name, list) in lists {
        let mut keys = Vec::new();
        for (key, _) in list.items().into_iter().flat_map(Node::entries) {
            if keys.len() < MAX_KEYS && !keys.contains(&key) {
                keys.push(key);
            }
        }
        let mut sheet = Sheet { name: cells::short(name), table: tables::in_sheet_name(name), ..Sheet::default() };
        sheet.push(list.line, &keys, budget)?;
        for item in list.items() {
            // What is nested can't be read, but must not pass for an empty cell.
            let cell =
                |key| item.get(key).map_or("", |value| if value.items().is_empty() { value.text() } else { "[...]" });
            sheet.push(item.line, keys.iter().copied().map(cell), budget)?;
        }
        sheets.push(sheet);
    }
    Ok(sheets)
}
