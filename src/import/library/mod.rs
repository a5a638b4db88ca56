//! The user's own profiles: the files in the folders that `MBDIAG_PROFILES` names.

mod names;
mod summary;

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

pub use self::names::{AUTO, is_file, is_reserved, needs_device, suggestion};
pub(super) use self::names::{Source, resolve};
pub use self::summary::Summary;
use self::summary::summarise;

pub const VARIABLE: &str = "MBDIAG_PROFILES";
/// Markdown is missing on purpose: in a catalogue, such files are its documentation.
const EXTENSIONS: [&str; 11] = ["toml", "json", "mbmap", "yaml", "yml", "conf", "csv", "tsv", "xlsx", "xls", "ods"];
/// Files and folders. The limit keeps a wrong value, such as `/`, from taking minutes.
const MAX_ENTRIES: usize = 100_000;

pub struct Entry {
    /// The shortest name that selects this file.
    pub name: String,
    pub path: PathBuf,
    pub summary: Summary,
}

#[derive(Default)]
pub struct Library {
    /// Each file, with the names that it answers to in lower case, shortest first.
    files: Vec<(PathBuf, Vec<String>)>,
    /// Folders that could not be read.
    pub notes: Vec<String>,
}

impl Library {
    /// Lists the folders, and opens no file.
    pub fn from_environment() -> Self {
        let (mut library, mut visited, mut entries) = (Self::default(), HashSet::new(), 0);
        let variable = std::env::var_os(VARIABLE).unwrap_or_default();
        for root in std::env::split_paths(&variable).filter(|root| !root.as_os_str().is_empty()) {
            let mut folders = vec![root.clone()];
            while let Some(folder) = folders.pop() {
                // A link can lead to a folder that was already read.
                if folder.canonicalize().is_ok_and(|real| !visited.insert(real)) {
                    continue;
                }
                let listing = fs::read_dir(&folder).inspect_err(|error| {
                    library.notes.push(format!("{VARIABLE}: can't read the folder {}: {error}", folder.display()));
                });
                for entry in listing.into_iter().flatten().flatten() {
                    entries += 1;
                    if entries > MAX_ENTRIES {
                        library.notes.push(format!("{VARIABLE}: only the first {MAX_ENTRIES} files were searched"));
                        return library;
                    }
                    let path = entry.path();
                    if entry.file_name().as_encoded_bytes().starts_with(b".") {
                        continue;
                    } else if path.is_dir() {
                        folders.push(path);
                    } else if let Some(names) = names_of(&root, &path).filter(|_| path.is_file()) {
                        library.files.push((path, names));
                    }
                }
            }
        }
        library
    }

    /// The profiles, sorted by name. A name that `is_reserved` is not used.
    pub fn entries(&self, is_reserved: impl Fn(&str) -> bool) -> Vec<Entry> {
        entries(self.files.iter(), is_reserved)
    }

    /// The profiles that answer to `name`. More than one means that the name is ambiguous.
    pub fn find(&self, name: &str) -> Vec<Entry> {
        let name = name.to_lowercase().replace('\\', "/");
        let files: Vec<_> = self.files.iter().filter(|(_, names)| names.contains(&name)).collect();
        match files[..] {
            // Loading it shows what is wrong with it, if anything is.
            [(path, _)] => vec![Entry { name, path: path.clone(), summary: Summary::default() }],
            _ => entries(files.into_iter(), |_| false),
        }
    }
}

fn entries<'a>(
    files: impl Iterator<Item = &'a (PathBuf, Vec<String>)>,
    is_reserved: impl Fn(&str) -> bool,
) -> Vec<Entry> {
    let profiles: Vec<_> = files.filter_map(|(path, names)| Some((path, names, summarise(path)?))).collect();
    let mut uses: HashMap<&String, usize> = HashMap::new();
    for name in profiles.iter().flat_map(|(_, names, _)| *names) {
        *uses.entry(name).or_default() += 1;
    }
    let mut entries = Vec::new();
    for (path, names, mut summary) in profiles {
        // A search also looks at the folders, which are often named after makers.
        summary.keywords.extend(names.last().map(|full| format!(" {full}")));
        let name = names.iter().find(|name| uses[name] == 1 && !is_reserved(name));
        let name = name.cloned().unwrap_or_else(|| path.display().to_string());
        entries.push(Entry { name, path: path.clone(), summary });
    }
    entries.sort_by(|a, b| a.name.cmp(&b.name));
    entries
}

/// For `maps/abb/b21.mbmap.json`: `b21`, `abb/b21`, `maps/abb/b21`, and then each of those with the extension.
fn names_of(root: &Path, path: &Path) -> Option<Vec<String>> {
    let parts: Option<Vec<&str>> = path.strip_prefix(root).ok()?.iter().map(|part| part.to_str()).collect();
    let full = parts?.join("/").to_lowercase();
    let (stem, _) = full.rsplit_once('.').filter(|(_, extension)| EXTENSIONS.contains(extension))?;
    let endings = |path: &str| {
        let starts = path.rmatch_indices('/').map(|(index, _)| index + 1).chain([0]);
        starts.map(|start| path[start..].to_string()).collect::<Vec<_>>()
    };
    Some([endings(stem.trim_end_matches(".mbmap")), endings(&full)].concat())
}
