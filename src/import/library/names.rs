//! What a name after `-d` refers to.

use std::path::{Path, PathBuf};

use super::Library;
use crate::failure::{Failure, Result};
use crate::profile::select::{nearest, slug};
use crate::profile::{Profile, library as built_in};
use crate::sunspec;
use crate::text::joined;

pub const AUTO: &str = "auto";
/// These names have always meant the built-in profile. Any other name once meant a file, so a file still wins.
const ALWAYS_BUILT_IN: [&str; 4] = ["dpc250", "lora-motor", "kd7", "nd1"];

pub enum Source {
    BuiltIn(Box<Profile>),
    File(PathBuf),
}

/// Whether `-d` gives this name a meaning of its own.
pub fn is_reserved(name: &str) -> bool {
    name == AUTO || built_in::names().chain([sunspec::NAME]).any(|own| own.eq_ignore_ascii_case(name))
}

/// Whether a file has this name. An empty one does not count, because the shell makes one for `> NAME`.
pub fn is_file(name: &str) -> bool {
    Path::new(name).metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0)
}

/// Also returns a note if the name could have meant something else.
pub fn resolve(name: &str) -> Result<(Source, Option<String>)> {
    let is_always_built_in = ALWAYS_BUILT_IN.iter().any(|own| own.eq_ignore_ascii_case(name));
    let (path, is_bare) = (Path::new(name), !name.contains(['.', '/', '\\']));
    if is_file(name) && !is_always_built_in {
        let is_shadowing = is_reserved(name) || (is_bare && is_other_file_in_library(name));
        let note = format!("using the file ./{name}; to use the profile of that name, rename the file");
        return Ok((Source::File(path.into()), is_shadowing.then_some(note)));
    }
    if let Some(profile) = built_in::named(name).transpose()? {
        let note = format!("using the built-in profile; to use the file of that name, give -d ./{name}");
        return Ok((Source::BuiltIn(profile.into()), is_file(name).then_some(note)));
    }
    if is_reserved(name) {
        return Err(needs_device(name != AUTO, "this command sends no requests"));
    }
    // A pipe such as /dev/stdin can hold a map too.
    if path.exists() && !path.is_dir() {
        return Ok((Source::File(path.into()), None));
    }
    let library = Library::from_environment();
    match &library.find(name)[..] {
        [] => {}
        [only] => return Ok((Source::File(only.path.clone()), None)),
        several => {
            return Err(Failure::input(format!("more than one profile is named '{name}'"))
                .hint(format!("give -d one of: {}", joined(several.iter().map(|entry| &entry.name), ", "))));
        }
    }
    let own = library.entries(is_reserved).into_iter().map(|entry| entry.name);
    let names: Vec<String> = built_in::names().chain([sunspec::NAME]).map(String::from).chain(own).collect();
    let suggestion = suggestion(name, &names);
    if path.is_dir() || (!is_bare && (path.extension().is_some() || suggestion.is_empty())) {
        // Opening it gives the reason.
        return Ok((Source::File(path.into()), None));
    }
    let notes: String = library.notes.iter().map(|note| format!("; {note}")).collect();
    Err(Failure::input(format!("there is no profile named '{name}'")).hint(format!(
        "{suggestion}-d takes a name from `mbdiag profile list`, or the path of a .toml profile or a register map{notes}"
    )))
}

fn is_other_file_in_library(name: &str) -> bool {
    let own = Path::new(name).canonicalize().ok();
    Library::from_environment().find(name).iter().any(|entry| entry.path.canonicalize().ok() != own)
}

/// `did you mean NAME? `, or nothing. Case and signs are ignored, and so are the folders unless `typed` has some.
pub fn suggestion(typed: &str, names: &[String]) -> String {
    let letters = |name: &str| {
        let compared = if typed.contains('/') { name } else { name.rsplit('/').next().unwrap_or(name) };
        slug(compared).replace('_', "")
    };
    let keys: Vec<String> = names.iter().map(|name| letters(name)).collect();
    let Some(near) = nearest(&letters(typed), keys.iter().map(String::as_str)) else { return String::new() };
    let matches = names.iter().zip(&keys).filter(|(_, key)| *key == near).map(|(name, _)| name);
    format!("did you mean {}? ", joined(matches.take(3), " or "))
}

/// The error for `-d auto` or `-d sunspec` where no device can be asked.
pub fn needs_device(is_sunspec: bool, reason: &str) -> Box<Failure> {
    if is_sunspec {
        Failure::usage(format!("the sunspec profile is read from the device, but {reason}"))
            .hint("save it with `mbdiag profile check sunspec --save FILE.toml -p PORT`, and use that file")
    } else {
        Failure::usage(format!("-d auto has to ask the device what it is, but {reason}"))
            .hint("name the profile; `mbdiag identify` finds it")
    }
}
