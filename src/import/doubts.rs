//! What was assumed in reading a map, each said once with the option that settles it.

use crate::text::joined;

/// A file with more doubts than this is no register list.
const MOST: usize = 50;
const NAMED: usize = 3;

#[derive(Default)]
pub struct Doubts {
    said: Vec<Doubt>,
    /// Gathered over all the lists of a file.
    unknown_types: Vec<String>,
    unused_columns: Vec<String>,
    /// What was taken for something unsaid, and an option that takes another.
    defaults: Vec<(&'static str, &'static str)>,
}

fn add_once<T: PartialEq>(all: &mut Vec<T>, new: T) {
    if all.len() < MOST && !all.contains(&new) {
        all.push(new);
    }
}

struct Doubt {
    text: String,
    /// The first few points that it is about, and how many there are.
    names: Vec<String>,
    count: usize,
}

impl Doubts {
    pub fn say(&mut self, text: impl Into<String>) {
        self.entry(text.into());
    }

    /// One that holds for some points only.
    pub fn about(&mut self, name: &str, text: impl Into<String>) {
        if let Some(doubt) = self.entry(text.into()) {
            doubt.count += 1;
            if doubt.names.len() < NAMED {
                doubt.names.push(super::cells::short(name));
            }
        }
    }

    pub fn unknown_type(&mut self, cell: &str) {
        // Others could not be pasted into a shell as they are.
        if cell.len() < 30 && cell.chars().all(|c| c.is_alphanumeric() || "_-./ ()[]".contains(c)) {
            add_once(&mut self.unknown_types, format!("{cell}=TYPE"));
        }
    }

    pub fn unused_column(&mut self, heading: &str) {
        add_once(&mut self.unused_columns, super::cells::short(heading));
    }

    pub fn unsaid(&mut self, taken: &'static str, option: &'static str) {
        if self.defaults.iter().all(|(earlier, _)| *earlier != taken) {
            self.defaults.push((taken, option));
        }
    }

    fn entry(&mut self, text: String) -> Option<&mut Doubt> {
        let index = self.said.iter().position(|doubt| doubt.text == text).unwrap_or(self.said.len());
        if index == self.said.len() && index < MOST {
            self.said.push(Doubt { text, names: Vec::new(), count: 0 });
        }
        self.said.get_mut(index)
    }

    pub fn into_remarks(self) -> Vec<String> {
        let remark = |Doubt { text, names, count }| match count {
            0 => text,
            1..=NAMED => format!("{}: {text}", joined(names, ", ")),
            _ => format!("{} and {} more: {text}", joined(names, ", "), count - NAMED),
        };
        let mut remarks: Vec<String> = self.said.into_iter().map(remark).collect();
        if !self.unknown_types.is_empty() {
            let codes = self.unknown_types.join(",");
            let codes = if codes.contains([' ', '(', ')', '[', ']']) { format!("\"{codes}\"") } else { codes };
            remarks.push(format!("say what the unknown types mean with --type-code {codes} (u16, i32, f32 and so on)"));
        }
        if !self.defaults.is_empty() {
            let (taken, options): (Vec<_>, Vec<_>) = self.defaults.into_iter().unzip();
            remarks.push(format!(
                "the file doesn't say, so mbdiag took {}; to change that, add for example {}",
                taken.join(" and "),
                options.join(" or ")
            ));
        }
        if !self.unused_columns.is_empty() {
            remarks.push(format!("columns not used: {}", self.unused_columns.join(", ")));
        }
        remarks
    }
}
