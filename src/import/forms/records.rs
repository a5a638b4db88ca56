//! Any other YAML or JSON. A list of objects is a table whose headings are their keys, and so is an object of objects.

use super::yaml::Node;
use crate::import::error::Error;
use crate::import::headings::{Role, role_of};
use crate::import::sheet::{Budget, MAX_COLUMNS, Sheet};
use crate::import::{address, cells, tables};
use crate::text::joined;

/// The heading for the keys of an object of objects. A `name` inside the objects ranks above it.
const KEY: &str = "item";

fn has_address(record: &Node) -> bool {
    record
        .entries()
        .any(|(key, value)| address::is_like(&cell(value)) && matches!(role_of(key), Some((Role::Address, _))))
}

/// The objects in a list or in an object, each with its key if it has one.
fn children(node: &Node) -> Vec<(&str, &Node)> {
    match node.is_list() {
        true => node.items().into_iter().map(|item| ("", item)).collect(),
        false => node.entries().filter(|(_, value)| value.is_list() || value.entries().next().is_some()).collect(),
    }
}

/// The records of `node`, if it is a table.
fn records(node: &Node) -> Vec<(&str, &Node)> {
    let mut records = children(node);
    let holds_table = |record: &Node| {
        children(record)
            .iter()
            .any(|(_, inner)| has_address(inner) || children(inner).iter().any(|it| has_address(it.1)))
    };
    // A device and its settings have an address too, but no type, scale or unit of measure.
    let describes_value = |record: &Node| {
        record.entries().any(|(key, value)| match role_of(key) {
            Some((Role::Type, _)) => cells::data_type(value.text()).is_some(),
            Some((Role::Scale | Role::Uom, _)) => {
                !cells::key(key).starts_with("unit") || !cells::has_digit(value.text())
            }
            _ => false,
        })
    };
    records.retain(|(_, record)| !record.is_list() && (describes_value(record) || !holds_table(record)));
    let placed = || records.iter().filter(|(_, record)| has_address(record));
    let is_keyed_by_address = |(key, _): &(&str, &Node)| key.parse::<u32>().is_ok() || key.starts_with("0x");
    let is_table = placed().count() > usize::from(!node.is_list())
        || placed().any(|(_, record)| describes_value(record))
        || !records.is_empty() && records.iter().all(|it| is_keyed_by_address(it) && it.1.get("name").is_some());
    if is_table { records } else { Vec::new() }
}

/// Nested data can't be read, but must not look like an empty cell.
fn cell(value: &Node) -> String {
    match value.items() {
        items if items.is_empty() => value.text().into(),
        items if items.iter().all(|item| address::is_like(item.text())) => {
            joined(items.iter().map(|it| it.text()), "; ")
        }
        _ => "[...]".into(),
    }
}

pub fn sheets(root: &Node, budget: &mut Budget) -> Result<Vec<Sheet>, Error> {
    let mut found = Vec::new();
    root.visit("", &mut |key, node| found.extend(Some((key, node.line, records(node))).filter(|it| !it.2.is_empty())));
    let mut sheets = Vec::new();
    for (name, line, records) in found {
        let mut keys = Vec::new();
        for (key, _) in records.iter().flat_map(|(_, record)| record.entries()) {
            if keys.len() + 1 < MAX_COLUMNS && !keys.contains(&key) {
                keys.push(key);
            }
        }
        let own = if records.iter().any(|(_, record)| has_address(record)) { KEY } else { "address" };
        let own = (!records[0].0.is_empty()).then_some(own);
        let mut sheet = Sheet { name: cells::short(name), table: tables::in_sheet_name(name), ..Sheet::default() };
        sheet.push(line, keys.iter().copied().chain(own), budget)?;
        for (key, record) in records {
            let cells = keys.iter().map(|key| record.get(key).map(cell).unwrap_or_default());
            sheet.push(record.line, cells.chain(own.map(|_| key.into())), budget)?;
        }
        sheets.push(sheet);
    }
    Ok(sheets)
}
