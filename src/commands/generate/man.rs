//! The man pages: the help, plus a description and the environment variables.

use anyhow::Result;
use clap::Command;

const DESCRIPTION: &str = "\
mbdiag is a Modbus master and bus analyser for RS-485 and RS-232 lines, in RTU or ASCII mode, directly or through a TCP \
gateway. It finds units and their line settings, reads and writes registers by address or by name, logs values, \
explains captured frames, and can act as a device. When an exchange fails, it says what was received and what to try next.

Only write, write-multi, raw and the flags of diag can change a device. With --dry-run it prints the \
requests and opens no port.

The port is given with -p, and is never guessed. The port named demo is a simulated bus that needs no hardware. The line \
is 9600 baud, 8N1 for RTU and 7E1 for ASCII, unless options or a device's profile say otherwise.

A plain address (107, 0x6B) is the one on the wire, counted from 0. Six digits (400108) are a PLC reference, which names \
its table and counts from 1. With -d, a built-in profile or a register map gives the points names, types and units.

Results go to standard output, as a table or, with --json, one object a line. Progress, notes and hints go to standard error.";

/// A variable, the option that a command needs for it to apply, and its meaning.
const ENVIRONMENT: &[(&str, &str, &str)] = &[
    ("MBDIAG_PORT", "port", "The port to use when -p is not given."),
    (
        "MBDIAG_BAUD",
        "baud",
        "The value of -b when it is not given. It overrides a profile, and is ignored for a gateway and by --auto.",
    ),
    ("MBDIAG_STRICT", "strict", "If it is 1, a write that depends on an assumption is refused, as with --strict."),
    ("NO_COLOR", "help", "If set, nothing is coloured. Otherwise colour is used on a terminal only."),
    ("COLUMNS", "help", "The width of --help when it does not go to a terminal."),
    ("TERM", "interval", "If it is dumb, poll draws no live table."),
    ("TZ", "port", "The time zone of the times of day on screen. JSON and CSV are in UTC."),
];

/// Each page's file name and text, the main page first.
pub fn pages(command: Command) -> Result<Vec<(String, String)>> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let mut pages = Vec::new();
    add_pages(&command, &mut pages)?;
    Ok(pages)
}

fn add_pages(command: &Command, pages: &mut Vec<(String, String)>) -> Result<()> {
    let is_main = pages.is_empty();
    let mut description = command.get_about().map(|about| format!("{about}.")).unwrap_or_default();
    // clap_mangen would run the examples together under the heading EXTRA.
    let mut sections = String::new();
    for paragraph in command.get_after_help().map(ToString::to_string).unwrap_or_default().split("\n\n") {
        match paragraph.split_once(":\n") {
            Some((heading, lines)) if !heading.contains('\n') && lines.starts_with(' ') => {
                sections += &format!(".SH \"{}\"\n.nf\n{}\n.fi\n", heading.to_uppercase(), escaped(lines));
            }
            _ => description += &format!("\n\n{paragraph}"),
        }
    }
    let described =
        command.clone().after_help(None::<&str>).long_about(if is_main { DESCRIPTION.into() } else { description });
    let man = clap_mangen::Man::new(described).source(concat!("mbdiag ", env!("CARGO_PKG_VERSION")));
    let mut page = Vec::new();
    man.render(&mut page)?;

    let mut page = String::from_utf8(page)? + &sections + ".SH ENVIRONMENT\n";
    for (variable, option, meaning) in ENVIRONMENT.iter().copied() {
        if is_main || command.get_arguments().any(|arg| arg.get_long() == Some(option)) {
            page += &format!(".TP\n.B {variable}\n{}\n", escaped(meaning));
        }
    }
    if !is_main {
        page += ".SH \"SEE ALSO\"\n.BR mbdiag (1)\n";
    }
    pages.push((man.get_filename(), page));
    command.get_subcommands().try_for_each(|subcommand| add_pages(subcommand, pages))
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq")
}
