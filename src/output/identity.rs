//! What a device says it is.

use serde_json::{Value as Json, json};

use super::{Cell, Grid, Report, hex_dump};
use crate::codec::{function, spaced_hex};
use crate::jobs::identify::Identity;
use crate::jobs::recognise::{Recognition, SunSpec};
use crate::text::joined;

pub struct Identified<'a> {
    pub unit: u8,
    pub found: &'a Recognition<'a>,
}

/// The spec leaves the id's length to the maker, so the run indicator is the second byte or the last.
fn running(data: &[u8]) -> Option<bool> {
    [data.get(1), data.get(1..).and_then(<[u8]>::last)]
        .into_iter()
        .flatten()
        .find_map(|byte| matches!(byte, 0 | 0xFF).then_some(*byte == 0xFF))
}

/// The longest run of readable text, if it has at least three characters.
fn text_in(data: &[u8]) -> Option<String> {
    let longest = data.split(|byte| !matches!(byte, b' '..=b'~')).max_by_key(|run| run.len())?;
    (longest.len() >= 3).then(|| String::from_utf8_lossy(longest).trim().into())
}

pub fn server_id_json(data: &[u8]) -> Json {
    let mut object = json!({"id": data.first(), "running": running(data), "raw": spaced_hex(data)});
    if let Some(text) = text_in(data) {
        object["text"] = text.into();
    }
    object
}

pub fn object_json(id: u8, value: &str) -> Json {
    json!({"id": id, "name": function::object_name(id), "value": value})
}

fn sunspec_facts(sunspec: &SunSpec) -> [(&'static str, &str); 5] {
    let SunSpec { maker, model, options, version, serial_number, .. } = sunspec;
    [("maker", maker), ("model", model), ("options", options), ("version", version), ("serial_number", serial_number)]
}

/// Gives a device's object its `model` and `likely`, and `sunspec` if it has that.
pub fn add_recognition(object: &mut Json, found: &Recognition) {
    object["model"] = json!(found.model.map(|model| &model.name));
    object["likely"] = found.likely.iter().map(|profile| profile.name.as_str()).collect();
    if let Some(sunspec) = &found.sunspec {
        object["sunspec"] = json!({"address": sunspec.address});
        for (key, text) in sunspec_facts(sunspec) {
            object["sunspec"][key] = text.into();
        }
    }
}

/// What a device is, in a few words; empty if nothing is known.
pub fn summary(found: &Recognition) -> String {
    if let Some(model) = found.model {
        return format!("{} ({})", model.name, model.description);
    }
    if let Some(SunSpec { maker, model, serial_number, .. }) = &found.sunspec {
        return format!("{maker} {model}, serial number {serial_number} (SunSpec)");
    }
    let guess = match found.likely[..] {
        [] => String::new(),
        [only] => format!("likely {} ({})", only.name, only.description),
        ref several => format!("likely {}", joined(several.iter().map(|profile| &profile.name), " or ")),
    };
    joined([brief(&found.identity), guess].iter().filter(|part| !part.is_empty()), "; ")
}

/// What functions 17 and 43/14 gave, in a few words.
pub fn brief(identity: &Identity) -> String {
    let product = joined([0, 1].iter().filter_map(|id| identity.objects.get(id)), " ");
    let by_id = |data: &Vec<u8>| {
        text_in(data).unwrap_or_else(|| format!("server id {}", spaced_hex(&data[..data.len().min(8)])))
    };
    Some(product).filter(|product| !product.is_empty()).or(identity.server_id.as_ref().map(by_id)).unwrap_or_default()
}

impl Identified<'_> {
    fn facts(&self) -> Vec<(String, String)> {
        let mut facts = Vec::new();
        if let Some(data) = &self.found.identity.server_id {
            facts.push(("server_id".into(), spaced_hex(data)));
            facts.extend(text_in(data).map(|text| ("server_text".into(), text)));
            facts.extend(running(data).map(|on| ("running".into(), if on { "yes" } else { "no" }.into())));
        }
        let name = |id: u8| if id <= 6 { function::object_name(id).into() } else { format!("object_0x{id:02X}") };
        facts.extend(self.found.identity.objects.iter().map(|(id, value)| (name(*id), value.clone())));
        for (key, text) in self.found.sunspec.iter().flat_map(sunspec_facts).filter(|(_, text)| !text.is_empty()) {
            facts.push((format!("sunspec_{key}"), text.into()));
        }
        facts.extend(self.found.model.map(|model| ("model".into(), model.name.clone())));
        facts.extend(self.found.likely.iter().map(|profile| ("likely".into(), profile.name.clone())));
        facts
    }
}

impl Report for Identified<'_> {
    fn json(&self) -> Json {
        let mut object = json!({
            "unit": self.unit,
            "server_id": self.found.identity.server_id.as_deref().map(server_id_json),
            "objects": self.found.identity.objects.iter().map(|(id, value)| object_json(*id, value)).collect::<Vec<_>>(),
        });
        add_recognition(&mut object, self.found);
        object
    }

    fn grid(&self) -> Grid {
        Grid::of_facts(self.unit, "field", self.facts())
    }

    fn table(&self) -> String {
        let mut grid = self.grid();
        let mut describe = |text: &str| {
            grid.rows.push(vec![Cell::number(self.unit), Cell::text("description"), Cell::text(text)]);
        };
        if let Some(model) = self.found.model {
            describe(&model.description);
        }
        for profile in &self.found.likely {
            describe(&format!("a guess from its values: {}", profile.description));
        }
        grid.table()
    }

    fn values(&self) -> Vec<String> {
        self.facts().into_iter().map(|(_, value)| value).collect()
    }

    fn hex(&self) -> String {
        let objects = self.found.identity.objects.values().map(String::as_bytes);
        self.found.identity.server_id.as_deref().into_iter().chain(objects).map(hex_dump).collect()
    }
}
