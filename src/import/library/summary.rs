//! What a list shows of a file. Only the part before its points is parsed, so that hundreds of files are quick to list.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::Deserialize;

use crate::import::exact::{mbmap_title, solarman_title};
use crate::import::forms::yaml;
use crate::text;

/// How much of a file is read.
const HEAD_BYTES: u64 = 64 << 10;

#[derive(Default)]
pub struct Summary {
    pub description: String,
    pub status: String,
    /// Other text that a search looks at.
    pub keywords: String,
}

/// The top-level keys of a TOML profile or an mbmap file.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Head {
    name: String,
    vendor: String,
    model: String,
    models: Vec<String>,
    description: String,
    #[serde(alias = "x_status")]
    status: String,
}

/// `None` for a file that is not about registers, such as a catalogue's schema or translations.
pub fn summarise(path: &Path) -> Option<Summary> {
    let extension = path.extension()?.to_str()?.to_lowercase();
    let described = |description: &str| Summary { description: description.into(), ..Summary::default() };
    if matches!(&*extension, "csv" | "tsv" | "xlsx" | "xls" | "ods") {
        return Some(described("register list"));
    }
    let mut bytes = Vec::with_capacity(HEAD_BYTES as usize);
    File::open(path).ok()?.take(HEAD_BYTES).read_to_end(&mut bytes).ok()?;
    let text =
        if text::utf16(&bytes).is_some() { text::decode(&bytes).into() } else { String::from_utf8_lossy(&bytes) };
    let text = text.trim_start_matches('\u{FEFF}');
    match &*extension {
        "mbmap" => Some(described("mbmap file, version 1")),
        "json" if has_number(text, "mbmap") => Some(mbmap(text)),
        "toml" | "conf" if text.contains("[[inputs.modbus]]") => Some(described("Telegraf configuration")),
        "toml" if has_number(text, "format") => Some(profile(text)),
        "yaml" | "yml" if text.contains("parameters:") && has_number(text, "rule") => {
            let head = yaml::parse(text.split("\nparameters:").next()?, None).ok();
            let title = head.as_ref().and_then(|head| Some(solarman_title(head.items().first()?)));
            Some(described(&title.unwrap_or("Solarman definition".into())))
        }
        "json" | "yaml" | "yml" if has_number(&text.to_lowercase(), "address") => Some(described("register list")),
        _ => None,
    }
}

/// Whether `key` has a number as its value somewhere, in JSON, YAML or TOML.
fn has_number(text: &str, key: &str) -> bool {
    text.match_indices(key).any(|(index, _)| {
        let rest = text[index + key.len()..].trim_start_matches(['"', ' ']).strip_prefix([':', '=']);
        rest.is_some_and(|rest| rest.trim_start_matches(['"', ' ']).starts_with(|c: char| c.is_ascii_digit()))
    })
}

fn mbmap(text: &str) -> Summary {
    // Close the object before its list of registers. If the maker comes after that list, parse it all.
    let before_registers = text.split_once("\"registers\":").map(|(head, _)| format!("{head}\"\":0}}"));
    let head = before_registers.and_then(|head| serde_json::from_str::<Head>(&head).ok());
    let head = head.filter(|head| !head.vendor.is_empty()).or_else(|| serde_json::from_str(text).ok());
    let Head { vendor, model, models, description, status, .. } = head.unwrap_or_default();
    Summary { description: mbmap_title(&vendor, &model, &description), status, keywords: models.join(" ") }
}

fn profile(text: &str) -> Summary {
    let is_wanted =
        |line: &&str| ["name", "description", "status"].contains(&line.split('=').next().unwrap_or_default().trim());
    let top = text.lines().take_while(|line| !line.starts_with('['));
    let head: Head = toml::from_str(&text::joined(top.filter(is_wanted), "\n")).unwrap_or_default();
    Summary { description: head.description, status: head.status, keywords: head.name }
}
