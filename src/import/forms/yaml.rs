//! Parses a YAML file into a tree. An alias shares its node, but counts towards the size limit.

use std::collections::HashMap;
use std::rc::Rc;

use saphyr_parser::{Event, Parser, ScalarStyle};

use crate::import::{Error, cells};

const MAX_FILE: usize = 2 << 20;
/// The limit after every alias is expanded. A node counts as 8 bytes more than its text.
const MAX_WEIGHT: usize = 16 << 20;
const MAX_DEPTH: usize = 64;
const REGISTER_KEYS: &str = "<< packages modbus sensors binary_sensors switches lights fans climates covers sensor \
    binary_sensor text_sensor number select switch";

#[derive(Debug, thiserror::Error)]
pub enum YamlError {
    #[error("it is larger than {} MiB, the limit for YAML", MAX_FILE >> 20)]
    TooLarge,
    #[error("line {line}: this is not valid YAML: {reason}")]
    Syntax { line: usize, reason: String },
    #[error("line {0}: this alias is inside its own anchor")]
    AliasLoop(usize),
    #[error("line {0}: with its aliases it is larger than {size} MiB, the limit for YAML", size = MAX_WEIGHT >> 20)]
    AliasesTooLarge(usize),
    #[error("line {0}: it is nested more than {MAX_DEPTH} levels deep, the limit for YAML")]
    TooDeep(usize),
}

impl From<YamlError> for Error {
    fn from(error: YamlError) -> Self {
        Self::format(error)
    }
}

pub struct Node {
    pub line: usize,
    content: Content,
    weight: usize,
    depth: usize,
}

enum Content {
    /// A custom tag is kept before the text: `!secret port`.
    Text(String),
    List(Vec<Rc<Node>>),
    /// Keys and values. If a key is repeated, the last one is used.
    Map(Vec<(Rc<Node>, Rc<Node>)>),
}

/// For a file whose extension does not show that it is YAML.
pub fn looks_like(text: &str) -> bool {
    let is_start = |line: &str| {
        let line = line.trim_start();
        ["modbus:", "modbus_controller:", "sensors:"].contains(&line.trim_end())
            || line.starts_with("- platform: modbus")
    };
    text.lines().any(is_start) && !super::markdown::has_table(text)
}

/// YAML 1.1 reads `010` as 8. Returns `None` if the number is the same in decimal.
fn octal(text: &str) -> Option<u32> {
    u32::from_str_radix(text.strip_prefix('0')?, 8).ok().filter(|number| *number > 7)
}

/// The documents of the file, as a list. With `octals`, such numbers are read as in YAML 1.1, and noted there.
pub fn parse(text: &str, mut octals: Option<&mut Vec<String>>) -> Result<Node, YamlError> {
    if text.len() > MAX_FILE {
        return Err(YamlError::TooLarge);
    }
    let mut anchors: HashMap<usize, Rc<Node>> = HashMap::new();
    // The lists and maps that are still open: line, anchor and children.
    let mut open: Vec<(usize, usize, Vec<Rc<Node>>)> = Vec::new();
    let (mut documents, mut weight) = (Vec::new(), 0);
    for event in Parser::new_from_str(&with_surrogates_joined(&without_paste_marks(text))) {
        let (event, span) =
            event.map_err(|error| YamlError::Syntax { line: error.marker().line(), reason: error.info().into() })?;
        let line = span.start.line();
        let (node, anchor) = match event {
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) if open.len() < MAX_DEPTH => {
                open.push((line, anchor, Vec::new()));
                continue;
            }
            Event::SequenceStart(..) | Event::MappingStart(..) => return Err(YamlError::TooDeep(line)),
            Event::SequenceEnd | Event::MappingEnd => {
                let (line, anchor, children) = open.pop().unwrap_or_default();
                weight += 8;
                (Rc::new(Node::collection(line, children, event == Event::MappingEnd)), anchor)
            }
            Event::Scalar(value, style, anchor, tag) => {
                let text = match tag.filter(|tag| !tag.is_yaml_core_schema()) {
                    Some(tag) => format!("{tag} {value}"),
                    None if style == ScalarStyle::Plain && matches!(&*value, "~" | "null") => String::new(),
                    None => match (octal(&value), &mut octals) {
                        (Some(number), Some(octals)) if style == ScalarStyle::Plain => {
                            octals
                                .push(format!("line {line}: {} is octal, so it means {number}", cells::short(&value)));
                            number.to_string()
                        }
                        _ => value.into(),
                    },
                };
                weight += text.len() + 8;
                (Rc::new(Node { line, weight: text.len() + 8, depth: 0, content: Content::Text(text) }), anchor)
            }
            Event::Alias(anchor) => {
                let node = anchors.get(&anchor).ok_or(YamlError::AliasLoop(line))?;
                weight += node.weight;
                (node.clone(), 0)
            }
            _ => continue,
        };
        if weight > MAX_WEIGHT {
            return Err(YamlError::AliasesTooLarge(line));
        }
        if node.depth > MAX_DEPTH {
            return Err(YamlError::TooDeep(line));
        }
        if anchor != 0 {
            anchors.insert(anchor, node.clone());
        }
        open.last_mut().map_or(&mut documents, |(.., children)| children).push(node);
    }
    Ok(Node::collection(1, documents, false))
}

/// Removes what copying from a forum adds: code fences and non-breaking spaces.
fn without_paste_marks(text: &str) -> String {
    let lines = text.split_inclusive('\n').map(|line| if line.starts_with("```") { "\n" } else { line });
    lines.collect::<String>().replace('\u{A0}', " ")
}

/// JSON writes an emoji as two `\u` escapes, and YAML needs one `\U` escape.
fn with_surrogates_joined(text: &str) -> String {
    let pair = |text: &str| {
        let half = |at: usize| u16::from_str_radix(text.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok();
        char::decode_utf16([half(0)?, half(6)?]).next()?.ok().filter(|c| c.len_utf16() == 2)
    };
    let (mut joined, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(start) = rest.find('\\') {
        joined += &rest[..start];
        rest = &rest[start..];
        let length = if let Some(c) = pair(rest) {
            joined += &format!("\\U{:08X}", u32::from(c));
            12
        } else {
            let length = if rest.starts_with("\\\\") { 2 } else { 1 };
            joined += &rest[..length];
            length
        };
        rest = &rest[length..];
    }
    joined + rest
}

/// A note about the first included file that could hold registers.
pub fn include_note(root: &Node) -> Option<String> {
    let mut found = None;
    root.visit("", &mut |key, node| {
        let could_hold_registers = key.is_empty() || REGISTER_KEYS.split(' ').any(|known| known == key);
        let files = if key == "packages" { node.entries().map(|(_, file)| file).collect() } else { vec![node] };
        if found.is_none() && could_hold_registers {
            found = files
                .iter()
                .find_map(|file| file.text().strip_prefix("!include")?.split_whitespace().last())
                .map(cells::short);
        }
    });
    found.map(|file| format!("included files such as {file} are not read; give such a file to -d itself"))
}

impl Node {
    fn collection(line: usize, children: Vec<Rc<Node>>, is_map: bool) -> Self {
        let weight = 8 + children.iter().map(|child| child.weight).sum::<usize>();
        let depth = 1 + children.iter().map(|child| child.depth).max().unwrap_or(0);
        if !is_map {
            return Self { line, weight, depth, content: Content::List(children) };
        }
        // `<<` merges other maps in, and the map's own keys override them.
        let (mut pairs, mut own) = (Vec::new(), Vec::new());
        for [key, value] in children.as_chunks().0 {
            let sources = if key.text() == "<<" { value.items() } else { Vec::new() };
            for source in sources.iter().rev() {
                if let Content::Map(merged) = &source.content {
                    pairs.extend(merged.iter().cloned());
                }
            }
            if sources.is_empty() {
                own.push((key.clone(), value.clone()));
            }
        }
        pairs.append(&mut own);
        Self { line, weight, depth, content: Content::Map(pairs) }
    }

    /// Empty for a list or a map.
    pub fn text(&self) -> &str {
        if let Content::Text(text) = &self.content { text } else { "" }
    }

    /// The items of a list. A map counts as a list of one.
    pub fn items(&self) -> Vec<&Node> {
        match &self.content {
            Content::List(items) => items.iter().map(|item| &**item).collect(),
            Content::Map(_) => vec![self],
            Content::Text(_) => Vec::new(),
        }
    }

    pub fn is_list(&self) -> bool {
        matches!(self.content, Content::List(_))
    }

    pub fn entries(&self) -> impl DoubleEndedIterator<Item = (&str, &Node)> {
        let pairs = if let Content::Map(pairs) = &self.content { &pairs[..] } else { &[] };
        pairs.iter().map(|(key, value)| (key.text(), &**value))
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries().rfind(|(own, _)| *own == key).map(|(_, value)| value)
    }

    /// The text under the first of `keys` that has any.
    pub fn value(&self, keys: &[&str]) -> Option<&str> {
        keys.iter().filter_map(|key| self.get(key)).map(Node::text).find(|text| !text.is_empty())
    }

    /// Calls `act` for itself and for every node in it, with the nearest key above.
    pub fn visit<'a>(&'a self, key: &'a str, act: &mut impl FnMut(&'a str, &'a Node)) {
        act(key, self);
        match &self.content {
            Content::List(items) => items.iter().for_each(|item| item.visit(key, act)),
            Content::Map(_) => self.entries().for_each(|(key, value)| value.visit(key, act)),
            Content::Text(_) => {}
        }
    }
}
