//! JSON and YAML in no known format. Only their tables are read, so another key that may change values is an assumption.

use std::collections::{BTreeMap, HashSet};

use super::{Node, yaml};
use crate::import::headings::{Role, role_of};
use crate::import::{MapOptions, cells};
use crate::profile::select::slug;
use crate::profile::{About, Answer, Assumption, Profile};

/// What a key may change, parts of such a key's name, and the values that change nothing.
const KINDS: [(About, &str, &str); 5] = [
    (About::Order, "endian swap byteorder wordorder", "big abcd false no none 0"),
    (
        About::Scale,
        "scal factor multipl divis divid gain decimals formula expr lambda transform convert template",
        "1 1.0",
    ),
    (About::Address, "base offset startaddr startreg firstaddr firstreg addressing", "0"),
    (About::Table, "function func registertype regtype inputtype table area", "3 03 holding"),
    (About::Type, "datatype valuetype defaulttype signed", "false uint16"),
];
/// Words that contain one of those parts by chance.
const UNRELATED: [&str; 6] = ["database", "factory", "again", "writable", "editable", "assigned"];

pub fn assumptions(text: &str, profile: &Profile, options: &MapOptions) -> Vec<Assumption> {
    let Ok(root) = yaml::parse(text, None) else { return Vec::new() };
    let names: HashSet<&str> = profile.points.iter().map(|point| point.name.as_str()).collect();
    // For each key, the points that it belongs to. `None` stands for all.
    let mut found: BTreeMap<(About, String), Vec<Option<String>>> = BTreeMap::new();
    root.visit("", &mut |_, map| {
        let is_row = is_row(map);
        for (key, value) in map.entries() {
            // In a row, the importer has dealt with every key that has a role.
            let is_read = (is_row && role_of(key).is_some()) || has_rows(value);
            if let Some(about) = kind(key, value).filter(|about| !is_read && !is_answered(*about, options)) {
                let mut texts = map.entries().map(|(_, value)| slug(value.text()));
                let point = texts.find(|text| is_row && names.contains(text.as_str()));
                found.entry((about, cells::short(key))).or_default().push(point);
            }
        }
    });
    let assumption = |((about, key), points): ((About, String), Vec<Option<String>>)| {
        let all = || profile.points.iter().map(|point| point.name.clone()).collect();
        let points = points.into_iter().collect::<Option<_>>().unwrap_or_else(all);
        let message = format!("the key '{key}' may change the {about}, but mbdiag does not read it");
        let answers = answers(about);
        Assumption { option: answers[0].to_string(), answers, ..Assumption::new(about, points, message) }
    };
    // A file can have any number of such keys.
    found.into_iter().take(20).map(assumption).collect()
}

fn has_address(map: &Node) -> bool {
    map.entries().any(|(key, value)| !value.text().is_empty() && matches!(role_of(key), Some((Role::Address, _))))
}

fn has_rows(node: &Node) -> bool {
    let children = if node.is_list() { node.items() } else { node.entries().map(|(_, value)| value).collect() };
    children.into_iter().any(|child| has_address(child) || has_rows(child))
}

/// A map of settings can have a key such as `address_base`, but it has no name or type.
fn is_row(map: &Node) -> bool {
    let is_described = map.entries().any(|(key, _)| matches!(role_of(key), Some((Role::Name | Role::Type, _))));
    is_described && has_address(map) && !has_rows(map)
}

fn kind(key: &str, value: &Node) -> Option<About> {
    let key = UNRELATED.iter().fold(slug(key).replace('_', ""), |key, word| key.replace(word, ""));
    let (about, _, neutral) = KINDS.iter().find(|(_, parts, _)| parts.split(' ').any(|part| key.contains(part)))?;
    let is_empty = value.text().is_empty() && value.items().is_empty();
    let is_neutral = neutral.split(' ').any(|text| text.eq_ignore_ascii_case(value.text()));
    (!is_empty && !is_neutral).then_some(*about)
}

fn is_answered(about: About, options: &MapOptions) -> bool {
    match about {
        About::Order => options.assumed.order.is_some(),
        About::Scale => options.assumed.scale.is_some(),
        About::Address => options.is_base_stated,
        About::Table => options.assumed.register_table.is_some(),
        About::Type | About::Access => !options.assumed.types.is_empty(),
    }
}

/// The options that answer it. The first confirms what mbdiag did.
fn answers(about: About) -> Vec<Answer> {
    let assumed: &[&str] = match about {
        About::Address => return vec![Answer::Base(0), Answer::Base(1)],
        About::Order => &["order=abcd", "order=cdab", "order=dcba", "order=badc"],
        About::Scale => &["scale=1"],
        About::Table => &["table=holding", "table=input"],
        About::Type | About::Access => &["type=u16", "type=i16"],
    };
    assumed.iter().map(|text| Answer::Assume(text.to_string())).collect()
}
