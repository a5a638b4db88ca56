//! `mbdiag __complete INDEX WORD...`, which the completion scripts call. It opens no port.
//!
//! It prints nothing if the word at INDEX is not a port, a profile or a point. Otherwise the first line is `names`, or
//! `files` if a file name is allowed too, and each other line is a candidate, a tab and a description.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, Command, FromArgMatches};
use serialport::SerialPortType;

use crate::args::MapArgs;
use crate::args::words::{CommandLine, Token, subcommand_first};
use crate::import::library::{AUTO, Library, is_reserved};
use crate::profile::{self, Access, Point, Profile};
use crate::text::{is_unsafe, printable};
use crate::{link, sunspec};

/// A word and its description.
type Candidate = (String, String);

pub fn candidates(mut definition: Command, arguments: &[OsString]) -> Option<String> {
    let mut index: usize = arguments.first()?.to_str()?.parse().ok()?;
    let mut words = arguments[1..].to_vec();
    if subcommand_first(&mut words, &definition).is_some_and(|position| index < position) {
        index += 1;
    }
    definition.build();
    let line = CommandLine::new(&definition, &words);
    let current = line.tokens.iter().position(|token| token.ends_at(index))?;
    let token = &line.tokens[current];
    let typed = token.value.as_deref()?;
    if !token.is_positional() && !token.is_two_words() && !token.name.starts_with("--") {
        return None;
    }
    let is_first = !line.tokens[..current].iter().any(Token::is_positional);

    let is_readable = |point: &Point| point.access != Access::Write;
    let is_writable = |point: &Point| point.access != Access::Read;
    let (kind, candidates) = match (line.command.get_name(), token.long()) {
        (_, "port") => (if typed.starts_with(['/', '.', '~']) { "files" } else { "names" }, ports()),
        ("decode" | "sniff" | "simulate", "device") => ("files", profiles(false)),
        (_, "device") => ("files", profiles(true)),
        ("simulate", "set") => ("names", names(&line, |_| true, "=")),
        _ if !token.is_positional() || typed == "-" => return None,
        ("show", _) if is_first => ("files", profiles(false)),
        ("read" | "poll", _) => ("names", names(&line, is_readable, "")),
        ("write", _) if is_first => ("names", names(&line, is_writable, "")),
        ("write-multi", _) => ("names", names(&line, is_writable, "=")),
        _ => return None,
    };
    let mut text = format!("{kind}\n");
    for (word, description) in candidates {
        if word.starts_with(typed) && !word.contains(is_unsafe) {
            text += &format!("{word}\t{}\n", printable(&description));
        }
    }
    Some(text)
}

fn ports() -> Vec<Candidate> {
    let mut ports = vec![("demo".into(), "A simulated bus".into())];
    for port in link::ports() {
        let product = if let SerialPortType::UsbPort(usb) = port.port_type { usb.product } else { None };
        ports.push((port.port_name, product.unwrap_or_default()));
    }
    ports
}

fn profiles(with_auto: bool) -> Vec<Candidate> {
    let built_in = profile::built_in().unwrap_or_default();
    let mut profiles: Vec<_> = built_in.into_iter().map(|profile| (profile.name, profile.description)).collect();
    let own = Library::from_environment().entries(is_reserved);
    profiles.extend(own.into_iter().map(|entry| (entry.name, entry.summary.description)));
    if with_auto {
        profiles.push((sunspec::NAME.into(), sunspec::DESCRIPTION.into()));
        profiles.push((AUTO.into(), "Recognise the device first".into()));
    }
    profiles
}

/// The names in the profiles that `-d` gives, wherever it is on the command line.
fn names(line: &CommandLine, is_wanted: fn(&Point) -> bool, suffix: &str) -> Vec<Candidate> {
    let mut devices: Vec<&str> = line.tokens.iter().filter(|token| token.long() == "device").map(Token::text).collect();
    if !devices.iter().any(|device| device.contains('@')) {
        devices.drain(..devices.len().saturating_sub(1));
    }
    let mut names = Vec::new();
    for profile in devices.into_iter().filter_map(|device| load(line, device)) {
        let mut points: Vec<&Point> = profile.points.iter().filter(|point| is_wanted(point)).collect();
        if line.command.get_name() == "write" {
            points.extend(profile.commands.iter().map(|command| &command.parameter));
        }
        for point in points {
            let description = if point.description.is_empty() { &point.uom } else { &point.description };
            names.push((format!("{}{suffix}", point.name), description.clone()));
        }
    }
    names.sort();
    names.dedup_by(|a, b| a.0 == b.0);
    names
}

fn load(line: &CommandLine, device: &str) -> Option<Profile> {
    let without_unit = device.rsplit_once('@').map_or(device, |(device, _)| device);
    // Only a regular file: reading a port or a pipe would hang the shell.
    let is_safe = |path: &PathBuf| path.is_file() || !path.exists() || is_reserved(&path.to_string_lossy());
    let options = map_options(line)?;
    [device, without_unit].map(from_home).into_iter().filter(is_safe).find_map(|path| options.load(path.to_str()?).ok())
}

/// The shell has not expanded the words yet.
fn from_home(path: &str) -> PathBuf {
    match (path.strip_prefix("~/").or(path.strip_prefix("$HOME/")), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => Path::new(path).into(),
    }
}

/// `--sheet`, `--column` and the like, which decide what a map's points are called.
fn map_options(line: &CommandLine) -> Option<MapArgs> {
    let parser = MapArgs::augment_args(Command::new("map")).no_binary_name(true).args_override_self(true);
    let mut words = Vec::new();
    for token in &line.tokens {
        if parser.get_arguments().any(|arg| arg.get_long() == Some(token.long())) {
            words.push(format!("--{}", token.long()));
            words.extend(token.value.clone());
        }
    }
    MapArgs::from_arg_matches(&parser.try_get_matches_from(words).ok()?).ok()
}
