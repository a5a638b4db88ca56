//! Merges `packages`, `substitutions`, `!extend` and `!remove` as ESPHome does.

use std::collections::{HashMap, HashSet};

use crate::import::forms::yaml::Node;
use crate::import::programs::entity::{Keys, Substitutions};

#[derive(Default)]
pub struct Config<'a> {
    substitutions: Substitutions<'a>,
    /// Each top-level key with its value. Packages come before the file that uses them.
    sections: Vec<(&'a str, &'a Node)>,
    /// Entities outside the sections, each with the nearest key above it.
    fragments: Vec<(&'a str, &'a Node)>,
}

impl<'a> Config<'a> {
    pub fn read(root: &'a Node) -> Self {
        let mut config = Self::default();
        config.add(root);
        // A file for `sensor: !include` has only the entities, and other fragments have them under their own keys.
        if config.entities().is_empty() {
            root.visit("", &mut |key, node| {
                if node.value(&["platform"]) == Some("modbus_controller") {
                    config.fragments.push((key, node));
                }
            });
        }
        config
    }

    fn add(&mut self, node: &'a Node) {
        if node.is_list() {
            return node.items().into_iter().for_each(|item| self.add(item));
        }
        match node.get("packages") {
            Some(list) if list.is_list() => self.add(list),
            packages => packages.into_iter().flat_map(Node::entries).for_each(|(_, package)| self.add(package)),
        }
        for key in ["defaults", "substitutions"] {
            let entries = node.get(key).into_iter().flat_map(Node::entries);
            self.substitutions.extend(entries.map(|(name, value)| (name, value.text())));
        }
        // ESPHome ignores a key that starts with a dot. Such keys hold anchors.
        self.sections.extend(node.entries().filter(|(key, _)| *key != "packages" && !key.starts_with('.')));
    }

    /// The entries under a top-level key.
    pub fn section(&self, kind: &str) -> Vec<Keys<'_>> {
        self.merged(self.sections.iter().filter(|(key, _)| *key == kind).map(|(_, node)| *node))
    }

    /// The entities of the `modbus_controller` platform, each with its kind, such as `sensor`.
    pub fn entities(&self) -> Vec<(&'a str, Keys<'_>)> {
        let mut kinds: Vec<(&str, Vec<&Node>)> = Vec::new();
        let mut indexes = HashMap::new();
        for &(kind, node) in &self.sections {
            let index = *indexes.entry(kind).or_insert(kinds.len());
            if index == kinds.len() {
                kinds.push((kind, Vec::new()));
            }
            kinds[index].1.push(node);
        }
        let all = kinds
            .into_iter()
            .flat_map(|(kind, nodes)| self.merged(nodes.into_iter()).into_iter().map(move |keys| (kind, keys)));
        let all = all.chain(self.fragments.iter().map(|&(kind, node)| (kind, self.keys(node))));
        all.filter(|(_, keys)| keys.text("platform").as_deref() == Some("modbus_controller")).collect()
    }

    fn keys(&self, node: &'a Node) -> Keys<'_> {
        Keys { layers: vec![node], substitutions: Some(&self.substitutions) }
    }

    /// Lists are appended to each other, and a map overrides the keys of the map before it.
    fn merged(&self, nodes: impl Iterator<Item = &'a Node>) -> Vec<Keys<'_>> {
        let mut entries: Vec<Keys> = Vec::new();
        let mut follows_map = false;
        for node in nodes {
            let is_map = node.entries().next().is_some();
            match entries.last_mut() {
                _ if node.text().starts_with("!remove") => entries.clear(),
                Some(last) if is_map && follows_map => last.layers.push(node),
                _ => entries.extend(node.items().into_iter().map(|item| self.keys(item))),
            }
            follows_map = is_map;
        }
        extended(entries)
    }
}

/// Applies `id: !extend NAME` and `id: !remove NAME` to the entry that has that id.
fn extended(entries: Vec<Keys>) -> Vec<Keys> {
    let id = |keys: &Keys| keys.expand(keys.layers[0].value(&["id"]).unwrap_or_default());
    let (changes, mut entries): (Vec<_>, Vec<_>) =
        entries.into_iter().partition(|keys| id(keys).starts_with("!extend ") || id(keys).starts_with("!remove "));
    let indexes: HashMap<String, usize> = entries.iter().map(id).zip(0..).collect();
    let mut removed = HashSet::new();
    for change in changes {
        match id(&change).split_once(' ') {
            Some(("!remove", name)) => drop(removed.insert(name.to_string())),
            Some((_, name)) if indexes.contains_key(name) => entries[indexes[name]].layers.extend(change.layers),
            // It extends an entry of another file, and may still state the address.
            _ => entries.push(change),
        }
    }
    entries.retain(|keys| !removed.contains(&id(keys)));
    entries
}
