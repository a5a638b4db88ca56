//! From what follows `-d` to a profile.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::library::{Source, resolve};
use super::{Content, Error, MapOptions, exact, is_workbook, parse};
use crate::failure::{Cause, Failure, Result};
use crate::profile::{Point, Profile, document};
use crate::text;

const MAX_FILE: u64 = 16 << 20;

/// A built-in profile, a profile from the user's library, a TOML file or a register map.
pub fn load(device: &str, options: &MapOptions) -> Result<Profile> {
    let (source, note) = resolve(device)?;
    let mut profile = match source {
        Source::BuiltIn(profile) => *profile,
        Source::File(path) => load_file(&path, options).map_err(|failure| match &note {
            Some(note) if failure.hint.is_none() => failure.hint(note),
            _ => failure,
        })?,
    };
    profile.load_notes.extend(note);
    Ok(profile)
}

#[derive(Debug, thiserror::Error)]
enum FileError {
    #[error("can't open it: {0}")]
    Open(io::Error),
    #[error("can't read it: {0}")]
    Read(io::Error),
    #[error("the file is larger than 16 MiB, the limit for a profile or map")]
    TooLarge,
    #[error("this is a PDF; copy its table into a spreadsheet, and give that")]
    Pdf,
    #[error(
        "line {line}, character {column}: the encoding is neither UTF-8, UTF-16 nor Windows-1252; name it with --assume encoding=gbk, shift_jis, windows-1251 or another"
    )]
    Encoding { line: usize, column: usize },
}

fn load_file(path: &Path, options: &MapOptions) -> Result<Profile> {
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let profile = read(path).map_err(Error::format).and_then(|bytes| match is_workbook(&bytes) {
        true => parse(Content::Workbook(&bytes), &name, options),
        false => parse_text(bytes, &name, &extension, options),
    });
    profile.map_err(|error| {
        let failure = Failure::new(Cause::File, format!("{}: {error}", path.display()));
        if let Some(hint) = error.hint() { failure.hint(hint) } else { failure }
    })
}

fn read(path: &Path) -> std::result::Result<Vec<u8>, FileError> {
    let file = File::open(path).map_err(FileError::Open)?;
    if file.metadata().is_ok_and(|metadata| metadata.len() > MAX_FILE) {
        return Err(FileError::TooLarge);
    }
    let mut bytes = Vec::new();
    file.take(MAX_FILE + 1).read_to_end(&mut bytes).map_err(FileError::Read)?;
    if bytes.len() as u64 > MAX_FILE {
        return Err(FileError::TooLarge);
    }
    if bytes.starts_with(b"%PDF") {
        return Err(FileError::Pdf);
    }
    Ok(bytes)
}

fn parse_text(
    bytes: Vec<u8>,
    name: &str,
    extension: &str,
    options: &MapOptions,
) -> std::result::Result<Profile, Error> {
    let given = options.assumed.encoding;
    let is_guessed = given.is_none() && text::utf16(&bytes).is_none() && std::str::from_utf8(&bytes).is_err();
    let source = given.map_or_else(|| text::decode(&bytes), |encoding| encoding.decode(&bytes).0.into_owned());
    let source = source.replace("\r\n", "\n").replace('\r', "\n");
    let source = source.trim_end_matches(['\0', '\x1A']);
    drop(bytes);
    if is_guessed {
        check_code_page(source).map_err(Error::format)?;
    }
    if let Some(profile) = exact::parse(source, name, options)? {
        return Ok(profile);
    }
    let mut profile = match extension {
        "yaml" | "yml" | "json" => parse(Content::Yaml(source), name, options)?,
        _ if extension == "toml" || source.contains("\n[[point]]") => {
            document::parse(source, name).map_err(Error::format)?
        }
        _ => parse(Content::Text(source), name, options)?,
    };
    let has_accents = |point: &Point| {
        let mut texts = [&point.name, &point.uom, &point.description].into_iter().chain(point.labels.values());
        texts.any(|text| text.contains(|c: char| !c.is_ascii() && c != '°'))
    };
    if is_guessed && profile.points.iter().take(10_000).any(has_accents) {
        profile
            .load_notes
            .push("the file is not UTF-8, so it was read as Windows-1252; --assume encoding=NAME names another".into());
    }
    Ok(profile)
}

/// Western text has single accented letters. Several in a row, or an unusual sign, means that the encoding is wrong.
fn check_code_page(source: &str) -> std::result::Result<(), FileError> {
    const UNLIKELY: &str = "¡ƒ‚ˆ˜‹›†‡\u{81}\u{8D}\u{8F}\u{90}\u{9D}";
    for (line, number) in source.lines().zip(1..) {
        let mut run = 0;
        let is_foreign = |c: char| {
            run = if c.is_ascii() || c.is_whitespace() { 0 } else { run + 1 };
            run >= 3 || UNLIKELY.contains(c)
        };
        if let Some(column) = line.chars().position(is_foreign) {
            return Err(FileError::Encoding { line: number, column: column + 1 });
        }
    }
    Ok(())
}
