//! Version 1 of mbmap: `@key=value` lines, then CSV. Its keys have the same meaning, so it is converted to version 2.

use serde_json::{Map, Value as Json, json};

use crate::import::exact::{Problem, Result};

pub fn is_version_1(text: &str) -> bool {
    text.lines().any(|line| line.trim_start().starts_with("@mbmap"))
}

/// Each register stays on its own line, so that messages give the correct line numbers.
pub(in crate::import::exact) fn to_json(text: &str) -> Result<String> {
    let (mut file, mut table) = (Map::new(), String::new());
    for line in text.lines() {
        match line.trim().strip_prefix('@').and_then(|line| line.split_once('=')) {
            Some((key, value)) => insert(&mut file, &key.trim().to_lowercase(), value.trim()),
            None if line.trim_start().starts_with('#') => {}
            None => table += line,
        }
        table.push('\n');
    }
    let mut reader = csv::ReaderBuilder::new().flexible(true).trim(csv::Trim::All).from_reader(table.as_bytes());
    let headings: Vec<String> = reader.headers().map_err(Problem::invalid)?.iter().map(str::to_lowercase).collect();
    if !headings.iter().any(|heading| heading == "address") {
        return Err(Problem::Missing("address"));
    }
    let mut json = format!("{}, \"registers\": [", Json::from(file).to_string().strip_suffix('}').unwrap_or("{"));
    let (mut record, mut done) = (csv::StringRecord::new(), 0);
    while reader.read_record(&mut record).map_err(Problem::invalid)? {
        let mut register = Map::new();
        for (key, value) in headings.iter().zip(&record).filter(|(_, value)| !value.is_empty()) {
            insert(&mut register, key, value);
        }
        let end = table[..reader.position().byte() as usize].trim_end().len().max(done);
        json.extend(table[done..end].matches('\n').map(|_| "\n "));
        done = end;
        if !register.is_empty() {
            json += &format!("{},", Json::from(register));
        }
    }
    Ok(json + "]}")
}

fn insert(keys: &mut Map<String, Json>, key: &str, value: &str) {
    // `0=Off|1=On`
    let pairs = value.split('|').map(|pair| pair.split_once('=').unwrap_or((pair, "")));
    let labels: Json = pairs.map(|(number, label)| (number.trim(), label.trim())).collect();
    let orders =
        [("ABCD", "big", "big"), ("CDAB", "big", "little"), ("BADC", "little", "big"), ("DCBA", "little", "little")];
    let order = orders.into_iter().find(|(name, ..)| key == "byte_order" && name.eq_ignore_ascii_case(value));
    if let Some((_, bytes, words)) = order {
        keys.extend([("byte_order".into(), bytes.into()), ("word_order".into(), words.into())]);
    } else if let Some((kind @ ("enum" | "sentinel"), name)) = key.split_once('_') {
        if let Json::Object(tables) = keys.entry(format!("{kind}s")).or_insert(json!({})) {
            tables.insert(name.into(), labels);
        }
    } else if key == "enum" {
        keys.insert(key.into(), value.strip_prefix('@').map_or(labels, |name| name.to_lowercase().into()));
    } else {
        keys.insert(key.into(), value.into());
    }
}
