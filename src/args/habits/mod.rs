//! What users of mbpoll, modpoll, pymodbus or a maker's manual type out of habit. A spelling with one meaning is
//! accepted. Any other is refused, with a hint that names the correct option.

mod hints;
mod respell;
mod shapes;

use clap::error::{ContextKind, ErrorKind};
pub use respell::respelled;

use super::words::CommandLine;
use crate::failure::{Failure, Result};
use crate::text::joined;

/// Refuses the habits that clap accepts with another meaning, and that would do harm before they fail.
pub fn refuse_hazards(line: &CommandLine) -> Result<()> {
    let devices: Vec<_> = line.tokens.iter().filter(|token| token.long() == "device").collect();
    for (index, token) in devices.iter().enumerate() {
        let text = token.text();
        // Reading a port as a file would never end, and would take bytes from another program.
        if shapes::is_serial_port(text) {
            return Err(Failure::usage(format!("{text} is a port, and {} takes a profile or map", token.name))
                .hint(format!("use -p {text}")));
        }
        // `-dry` is `-d ry`. A later -d would override it, and the write would be sent.
        if token.name == "-d" && !token.is_two_words() && text.starts_with("ry") && index + 1 < devices.len() {
            return Err(Failure::usage(format!("there is no option -d{text}")).hint("did you mean --dry-run?"));
        }
    }
    Ok(())
}

/// A warning for each value to write that may have been meant as an option.
pub fn warnings(line: &CommandLine) -> Vec<String> {
    let is_one_of_several = line.positionals().count() > 2;
    let warning = |index: usize| match line.tokens[index].text() {
        _ if !line.takes_negative_values() || !line.tokens[index].is_positional() => None,
        "-0" if is_one_of_several => {
            Some("-0 is taken as a value. If you meant mbpoll's option, leave it out: addresses count from 0".into())
        }
        text if respell::is_format_after_baud(line, index) => {
            let baud = line.tokens[index - 1].text();
            Some(format!("{text} is taken as a value. If you meant the character format, use -b {baud},{text}"))
        }
        _ => None,
    };
    (0..line.before_escape).filter_map(warning).collect()
}

/// clap's error without its tips, which suggest unrelated options, and ways to write an unknown option as a value.
pub fn refusal(error: &clap::Error, line: &CommandLine) -> Box<Failure> {
    let text = error.to_string();
    let first_paragraph = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    let hint = hints::for_refused_line(line).or_else(|| misspelled(error)).unwrap_or_else(|| {
        let listed = if line.command.has_subcommands() { "commands" } else { "arguments and options" };
        format!("`{} --help` lists the {listed}", line.command.get_bin_name().unwrap_or("mbdiag"))
    });
    Failure::usage(joined(first_paragraph.split_whitespace(), " ")).hint(hint)
}

/// clap's suggestion, if the word typed is the start of it or differs only by a typing error.
fn misspelled(error: &clap::Error) -> Option<String> {
    let (typed, suggested) = match error.kind() {
        ErrorKind::UnknownArgument => (ContextKind::InvalidArg, ContextKind::SuggestedArg),
        ErrorKind::InvalidSubcommand => (ContextKind::InvalidSubcommand, ContextKind::SuggestedSubcommand),
        _ => (ContextKind::InvalidValue, ContextKind::SuggestedValue),
    };
    let (typed, suggested) = (error.get(typed)?.to_string(), error.get(suggested)?.to_string());
    let max_errors = (typed.trim_start_matches('-').len() + 1) / 4;
    let is_near = |word: &&str| word.starts_with(&typed) || strsim::osa_distance(word, &typed) <= max_errors;
    let near = joined(suggested.split(", ").filter(is_near), " or ");
    (!near.is_empty()).then(|| format!("did you mean {near}?"))
}

/// Replaces the hint of a command that failed before it sent anything, if a habit explains the failure.
pub fn explain(mut failure: Box<Failure>, line: &CommandLine) -> Box<Failure> {
    failure.hint = hints::for_failure(line, failure.cause).or(failure.hint);
    failure
}
