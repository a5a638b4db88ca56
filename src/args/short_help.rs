//! `-h`: the options that a first try needs, on one screen. Other options appear only in `--help`.

use clap::builder::StyledStr;
use clap::{Arg, Command};

use super::help::command_list;
use crate::text::joined;

/// A screen of 80x24, minus one line for the prompt.
const COLUMNS: usize = 80;
const LINES: usize = 23;

/// Each command's options, the most needed first. The last ones are left out if the screen is full.
fn listed(command: &str) -> &'static str {
    match command {
        "read" => "port unit baud parity device table type order format",
        "write" | "write-multi" => "port unit baud device verify dry-run from table type strict parity",
        "poll" => "port unit baud device interval output type table samples parity",
        "scan" => "port unit baud parity auto first registers save timeout",
        "check" => "port unit baud parity device duration passive file report pcap format",
        "diag" => "port unit baud parity mode clear restart format",
        "raw" => "port unit baud parity mode verbatim dry-run format",
        "decode" => "file request response no-checksum unit device type order save format",
        "sniff" => "port baud parity mode auto unit device duration pcap save format",
        "simulate" => "device unit port link baud parity mode set fault seed turnaround",
        // Both `check` and `profile check`.
        "export" => "to port unit baud parity mode plc base",
        _ => "port unit baud parity mode timeout check toml plc base dir format",
    }
}

pub fn render(command: &Command) -> StyledStr {
    let mut options: Vec<&str> = listed(command.get_name()).split(' ').collect();
    loop {
        let help = with_options(command, &options).render_help();
        if help.to_string().lines().count() <= LINES || options.pop().is_none() {
            return help;
        }
    }
}

fn with_options(command: &Command, options: &[&str]) -> Command {
    let name = command.get_bin_name().unwrap_or(command.get_name()).to_string();
    let after_help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let examples = after_help.lines().skip_while(|line| *line != "Examples:").skip(1);
    let mut short =
        Command::new(name.clone()).term_width(COLUMNS).disable_help_flag(true).disable_help_subcommand(true);
    short = short.about(command.get_about().cloned().unwrap_or_default());
    let usage = command.clone().render_usage().to_string();
    short = short.override_usage(usage.trim_start_matches("Usage: ").to_string());

    if command.has_subcommands() {
        let more = format!("`{name} COMMAND -h` has the main options, and --help has them all.");
        let commands = command_list(command, true);
        return short.help_template(format!("{{about}}\n\n{{usage-heading}} {{usage}}\n\n{commands}\n{more}"));
    }
    let mut positionals: Vec<&Arg> = command.get_positionals().collect();
    positionals.sort_by_key(|arg| arg.get_index());
    short = short.args(positionals.into_iter().map(plain));
    for option in options {
        let arg = command.get_arguments().find(|arg| arg.get_long() == Some(option) && !arg.is_hide_set());
        short = short.args(arg.map(plain));
    }
    let mut template = String::from("{about}\n\n{usage-heading} {usage}\n\n");
    if command.get_positionals().next().is_some() {
        template += "{positionals}\n";
    }
    let examples = joined(examples.take(2), "\n");
    short.help_template(format!("{template}{{options}}\n\nExamples:\n{examples}\n`{name} --help` has every option."))
}

/// The argument's names and help, without its rules about other arguments, which may be left out.
fn plain(arg: &Arg) -> Arg {
    let mut help = arg.get_help().map(ToString::to_string).unwrap_or_default();
    let values: Vec<String> = arg.get_possible_values().iter().map(|value| value.get_name().into()).collect();
    match arg.get_long() {
        Some("port") if help.contains("tcp://") => help = "A serial port, demo, or tcp://HOST".into(),
        Some("device") => help = "A built-in profile, or a profile or map file".into(),
        Some("type") => help = "u16, i16, u32, i32, f32, f64, string and others".into(),
        _ if !values.is_empty() && !arg.is_hide_possible_values_set() => {
            let default = help.find(" [default").map_or("", |start| &help[start..]);
            help = format!("{}{default}", values.join(", "));
        }
        _ => {}
    }
    let mut plain = Arg::new(arg.get_id().clone()).short(arg.get_short()).help(help).action(arg.get_action().clone());
    if let Some(long) = arg.get_long() {
        plain = plain.long(long.to_string());
    }
    if arg.get_action().takes_values() {
        plain = plain
            .value_names(arg.get_value_names().unwrap_or_default())
            .num_args(arg.get_num_args().unwrap_or_default());
    }
    plain.required(arg.is_required_set())
}
