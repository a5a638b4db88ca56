//! What goes to stderr: errors, notes, the `-v` trace, and the progress bar that they must not break.

use std::collections::HashSet;
use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use console::{Term, style};
use indicatif::ProgressBar;

use super::time_of_day;
use crate::capture::Time;
use crate::codec::spaced_hex;
use crate::failure::Failure;
use crate::link::Observer;
use crate::profile::Profile;
use crate::text::printable;

/// How many sent or received bytes an error shows. JSON has all of them.
const SHOWN_BYTES: usize = 64;

static ON_SCREEN: Mutex<Option<ProgressBar>> = Mutex::new(None);
/// The trace has shown every byte, and `decode` would count them twice if an error showed them again.
static TRACING: AtomicBool = AtomicBool::new(false);

/// Sets the progress bar that messages must not overwrite.
pub fn set_on_screen(bar: Option<ProgressBar>) {
    if let Ok(mut on_screen) = ON_SCREEN.lock() {
        *on_screen = bar;
    }
}

/// Drawing leaves the cursor at the right edge. The echo of Ctrl-C would wrap there, and shift the next drawing by a line.
pub fn park_cursor(bar: &ProgressBar, term: &Term) {
    if !bar.is_hidden() {
        term.write_str("\r").and_then(|()| term.flush()).ok();
    }
}

pub fn around_progress<T>(print: impl FnOnce() -> T) -> T {
    match ON_SCREEN.lock().ok().and_then(|on_screen| on_screen.clone()) {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

/// A failure to write to stderr can't be reported.
pub fn say(text: impl std::fmt::Display) {
    around_progress(|| io::stderr().write_all(format!("{text}\n").as_bytes()).ok());
}

/// Wrapped at spaces on a terminal, under its label.
fn labelled(label: console::StyledObject<&str>, indent: usize, text: &str) -> String {
    let width = Some(Term::stderr()).filter(Term::is_term).map_or(usize::MAX, |term| term.size().1.into());
    let (mut out, mut column) = (label.for_stderr().to_string(), indent);
    for word in printable(text).split(' ') {
        let length = console::measure_text_width(word);
        if column > indent && column + 1 + length >= width {
            out += &format!("\n{:indent$}", "");
            column = indent;
        }
        out += &format!(" {word}");
        column += 1 + length;
    }
    out
}

pub fn note(text: &str) {
    say(labelled(style("note:").yellow(), 5, text));
}

pub fn warning(text: &str) {
    say(labelled(style("warning:").yellow().bold(), 8, text));
}

/// What was assumed or left out in loading a profile.
pub fn load_notes(profile: &Profile) {
    for text in &profile.load_notes {
        note(&format!("{}: {text}", profile.name));
    }
}

pub fn hint(text: &str) {
    say(labelled(style("hint:").cyan(), 5, text));
}

/// ASCII traffic as a quoted string, anything else as hex. `decode` reads both.
fn shown_bytes(bytes: &[u8]) -> String {
    let text_like = bytes.iter().filter(|byte| byte.is_ascii_hexdigit() || b":\r\n".contains(byte)).count();
    if bytes.contains(&b':') && text_like * 4 >= bytes.len() * 3 && bytes.len() > 4 {
        format!("b\"{}\"", bytes.escape_ascii())
    } else {
        spaced_hex(bytes)
    }
}

pub fn error(failure: &Failure) {
    say(labelled(style("error:").red().bold(), 6, &failure.message));
    for (label, bytes) in [("  sent     ", &failure.sent), ("  received ", &failure.received)] {
        if !bytes.is_empty() && !TRACING.load(Ordering::Relaxed) {
            let more = if bytes.len() > SHOWN_BYTES { " ..." } else { "" };
            say(labelled(style(label), label.len(), &(shown_bytes(&bytes[..bytes.len().min(SHOWN_BYTES)]) + more)));
        }
    }
    failure.hint.iter().for_each(|text| hint(text));
}

/// Shows each note once, and with `-v` the traffic.
pub struct Trace {
    verbose: bool,
    /// Bytes that arrive one by one go on one line, under the time of the first.
    arriving: Option<(Time, Vec<u8>)>,
    noted: HashSet<String>,
}

impl Trace {
    pub fn new(verbose: bool) -> Self {
        TRACING.store(verbose, Ordering::Relaxed);
        Self { verbose, arriving: None, noted: HashSet::new() }
    }

    fn end_line(&mut self) {
        if let Some((time, bytes)) = self.arriving.take() {
            say(format!("{} RX {}", time_of_day(time.since), shown_bytes(&bytes)));
        }
    }
}

impl Observer for Trace {
    fn sent(&mut self, bytes: &[u8]) {
        if self.verbose {
            self.end_line();
            say(format!("{} TX {}", time_of_day(Time::now().since), shown_bytes(bytes)));
        }
    }

    fn received(&mut self, bytes: &[u8]) {
        if bytes.is_empty() || self.arriving.as_ref().is_some_and(|(_, line)| line.len() > 1024) {
            self.end_line();
        }
        if self.verbose && !bytes.is_empty() {
            self.arriving.get_or_insert_with(|| (Time::now(), Vec::new())).1.extend(bytes);
        }
    }

    fn note(&mut self, text: &str) {
        if self.noted.insert(text.into()) {
            self.end_line();
            note(text);
        }
    }
}

impl Drop for Trace {
    fn drop(&mut self) {
        self.end_line();
    }
}
