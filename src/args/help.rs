//! The groups of commands in the help, and the help of shared options for each command. Every command accepts all
//! shared options, so that a script can use one set of them.

use clap::{Arg, Command};

use super::words::is_among;
use crate::text::joined;

/// In the order shown. A command that is not listed goes in the last group.
const GROUPS: [(&str, &str); 3] = [
    ("Core", "scan read write write-multi poll check"),
    ("Inspect", "identify diag raw sniff decode"),
    ("Tools", "ports profile simulate crc lrc generate"),
];

/// The subcommands of `parent` under their headings. If `short`, only the core ones have a description.
pub fn command_list(parent: &Command, short: bool) -> String {
    let (heading, literal) = (parent.get_styles().get_header(), parent.get_styles().get_literal());
    let mut commands: Vec<&Command> = parent.get_subcommands().filter(|command| command.get_name() != "help").collect();
    let line = |command: &&Command| {
        let about = command.get_about().map(ToString::to_string).unwrap_or_default();
        format!("  {literal}{:12}{literal:#} {about}\n", command.get_name())
    };
    let mut text = format!("{heading}Commands:{heading:#}\n");
    if parent.get_name() != "mbdiag" {
        return text + &joined(commands.iter().map(line), "");
    }
    let order: Vec<&str> = GROUPS.iter().flat_map(|(_, names)| names.split(' ')).collect();
    commands.sort_by_key(|command| order.iter().position(|name| *name == command.get_name()).unwrap_or(usize::MAX));
    let group_of = |command: &Command| {
        GROUPS.iter().position(|(_, names)| is_among(command.get_name(), names)).unwrap_or(GROUPS.len() - 1)
    };
    for group in commands.chunk_by(|a, b| group_of(a) == group_of(b)) {
        let index = group_of(group[0]);
        let title = GROUPS[index].0;
        text += &if short && index > 0 {
            format!(" {heading}{title}{heading:#}: {}\n", joined(group.iter().map(|command| command.get_name()), ", "))
        } else {
            format!(" {heading}{title}{heading:#}\n{}", joined(group.iter().map(line), ""))
        };
    }
    text
}

pub fn for_one_unit(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "unit" => arg.help("The unit; 0 broadcasts [default: 1]"),
        "ty" => arg.help("The type of the values; all is only for reading"),
        _ => arg,
    }
}

pub fn for_scan(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "unit" => arg.help("The units to try, such as 1,2,10-20 [default: 1-247]"),
        "timeout" => arg.help("How long to wait for the start of a reply [default: 100ms]"),
        _ => arg,
    }
}

pub fn for_sniff(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "unit" => arg.help("Show only these units, such as 1,2,10-20"),
        "port" => arg.help("A serial port, demo or socket://HOST:PORT"),
        "echo" => arg.hide(true),
        _ => without_requests(arg),
    }
}

pub fn for_simulate(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "unit" => arg.help("The units to answer as, such as 1,2,10-20 [default: 1]"),
        "device" => arg.help("A profile, a register map or a draft; DEVICE@UNITS may be repeated").long_help(None),
        "port" => arg.help("A serial port, or tcp://ADDRESS:PORT or socket://ADDRESS:PORT to listen on"),
        _ => without_requests(arg),
    }
}

fn without_requests(arg: Arg) -> Arg {
    let is_unused = ["timeout", "retries", "delay", "dry_run"].contains(&arg.get_id().as_str());
    arg.hide(is_unused)
}
