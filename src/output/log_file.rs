//! The file of `poll --output`: it gets complete rows under one header, even if another program changes it.

use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::Format;
use super::samples::{FIXED_COLUMNS, POINT_PREFIX};
use crate::failure::{Cause, Failure, Result};

/// The maximum number of bytes searched for the header.
const MAX_HEADER: u64 = 16 << 20;

pub struct LogFile<'a> {
    path: &'a Path,
    /// Empty for JSON lines.
    header: String,
    file: Option<File>,
    /// The file's length after our last row. Any other length means that another program has changed it.
    length: u64,
}

/// The start and end of a file that is not empty.
struct Contents {
    first_line: String,
    ends_with_newline: bool,
}

/// The format that the file's extension selects.
pub fn format_of(path: &Path) -> Result<Format> {
    match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "csv" => Ok(Format::Csv),
        "jsonl" | "ndjson" => Ok(Format::Json),
        _ => Err(file_error(path, "the name must end in .csv or .jsonl, which picks the format")),
    }
}

fn file_error(path: &Path, why: impl std::fmt::Display) -> Box<Failure> {
    Failure::new(Cause::File, format!("{}: {why}", path.display()))
}

impl<'a> LogFile<'a> {
    /// Checks that an existing file has the same columns. Nothing is created until [`LogFile::open`].
    pub fn new(path: &'a Path, header: String) -> Result<Self> {
        let log = Self { path, header, file: None, length: 0 };
        if let Some(Contents { first_line, .. }) = contents(path).map_err(|error| file_error(path, error))?
            && !first_line.is_empty()
            && !log.matches_header(&first_line)
        {
            let shown: String = first_line.chars().take(120).collect();
            return Err(file_error(
                path,
                format!("its header differs from that of these samples; it begins '{shown}'"),
            )
            .hint("poll the same values as before, or give --output a new file"));
        }
        Ok(log)
    }

    fn matches_header(&self, first_line: &str) -> bool {
        if self.header.is_empty() {
            return first_line.starts_with('{');
        }
        // A spreadsheet may have quoted the headings, and older logs have no prefix.
        let (theirs, ours) = (first_line.replace('"', ""), self.header.trim_end().replace('"', ""));
        let is_same = |(theirs, ours): (&str, &str)| {
            theirs == ours || (FIXED_COLUMNS.contains(&theirs) && ours.strip_prefix(POINT_PREFIX) == Some(theirs))
        };
        theirs.split(',').count() == ours.split(',').count() && theirs.split(',').zip(ours.split(',')).all(is_same)
    }

    pub fn open(&mut self) -> Result<()> {
        // A limit on the file's size is then an error like a full disk, and does not kill us in the middle of a row.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default()).ok();
        let file = open(self.path).map_err(|error| file_error(self.path, format!("can't write to it: {error}")))?;
        self.file = Some(file);
        Ok(())
    }

    pub fn append(&mut self, row: &str) -> Result<()> {
        self.try_append(row).map_err(|error| {
            Failure::new(Cause::Io, format!("can't write to {}: {error}", self.path.display()))
                .hint("the earlier samples are complete; after you fix this, the same command appends to them")
        })
    }

    fn try_append(&mut self, row: &str) -> io::Result<()> {
        let file = match self.file.take() {
            // A pipe's reader would treat a close as the end of the data.
            Some(file) if !file.metadata()?.is_file() => file,
            // Open the path again, because the file may have been replaced.
            _ => open(self.path)?,
        };
        let before = file.metadata()?;
        let is_unchanged = self.length > 0 && (!before.is_file() || before.len() == self.length);
        let mut text = if is_unchanged { String::new() } else { self.preamble()? };
        let has_header = text.ends_with(&self.header);
        text += row;
        let file = self.file.insert(file);
        if let Err(error) = file.write_all(text.as_bytes()) {
            if before.is_file() {
                truncate(self.path, before.len()).ok();
            }
            return Err(error);
        }
        self.length = if before.is_file() { file.metadata()?.len() } else { self.length + text.len() as u64 };
        // It was emptied between our check and our write.
        if before.is_file() && !has_header && self.length == text.len() as u64 {
            truncate(self.path, 0)?;
            return self.try_append(row);
        }
        Ok(())
    }

    /// What must go before a row, given what is in the file now.
    fn preamble(&self) -> io::Result<String> {
        let Some(Contents { first_line, ends_with_newline }) = contents(self.path)? else {
            return Ok(self.header.clone());
        };
        // A power cut can leave half a line, which the next sample must not be joined to.
        let line_end = if ends_with_newline || first_line.is_empty() { "" } else { "\n" };
        Ok(format!("{line_end}{}", if self.matches_header(&first_line) { "" } else { &self.header }))
    }
}

fn open(path: &Path) -> io::Result<File> {
    OpenOptions::new().append(true).create(true).open(path)
}

/// On Windows, a file that was opened for appending can't be shortened.
fn truncate(path: &Path, length: u64) -> io::Result<()> {
    let file = OpenOptions::new().write(true).open(path)?;
    if file.metadata()?.len() > length { file.set_len(length) } else { Ok(()) }
}

fn contents(path: &Path) -> io::Result<Option<Contents>> {
    if !path.metadata().is_ok_and(|metadata| metadata.len() > 0) {
        return Ok(None);
    }
    let mut file = match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        file => file?,
    };
    // `echo > log.csv` leaves a blank line.
    let mut first_line = String::new();
    for line in BufReader::new(&file).take(MAX_HEADER).split(b'\n') {
        first_line = String::from_utf8_lossy(&line?).trim_start_matches('\u{FEFF}').trim_end().into();
        if !first_line.is_empty() {
            break;
        }
    }
    let mut last = *b"\n";
    // It may have been emptied just now.
    if file.seek(SeekFrom::End(-1)).and_then(|_| file.read_exact(&mut last)).is_err() {
        return Ok(None);
    }
    Ok(Some(Contents { first_line, ends_with_newline: last == *b"\n" }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_row_is_lost_when_an_editor_saves_a_copy_of_the_same_length() {
        let folder = tempfile::tempdir().unwrap();
        let (path, copy) = (folder.path().join("log.csv"), folder.path().join("copy"));
        let mut log = LogFile::new(&path, "time\n".into()).unwrap();
        log.append("1\n").unwrap();
        std::fs::copy(&path, &copy).unwrap();
        std::fs::rename(&copy, &path).unwrap();
        log.append("2\n").unwrap();
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "time\n1\n2\n");
    }
}
