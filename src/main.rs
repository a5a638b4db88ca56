//! mbdiag: a diagnostic tool for Modbus RTU and ASCII. docs/architecture.md describes the layers.

mod args;
mod capture;
mod check;
mod codec;
mod commands;
mod draft;
mod duration;
mod exchange;
mod export;
mod failure;
mod import;
mod interrupt;
mod jobs;
mod link;
mod output;
mod output_file;
mod profile;
mod session;
mod settings;
mod sim;
mod sunspec;
#[cfg(test)]
mod testing;
mod text;
mod value;

use std::ffi::OsString;
use std::process::ExitCode;

use args::words::{CommandLine, Token};
use args::{habits, short_help};
use clap::FromArgMatches;
use clap::error::ErrorKind;
use commands::{Cli, complete};
use failure::{Cause, Failure};
use output::{Format, Printer};

fn main() -> ExitCode {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    if words.get(1).is_some_and(|word| word == "__complete") {
        output::write_out(&complete::candidates(commands::definition(), &words[2..]).unwrap_or_default()).ok();
        return ExitCode::SUCCESS;
    }
    let definition = commands::definition_for(&mut words);
    let line = CommandLine::new(&definition, &words);
    let parsed = definition.clone().try_get_matches_from(habits::respelled(&line));
    let code = match parsed.and_then(|matches| Cli::from_arg_matches(&matches)) {
        Ok(cli) => run(&cli, &line),
        Err(error) => refuse(&error, &line),
    };
    code.into()
}

fn run(cli: &Cli, line: &CommandLine) -> u8 {
    let mut out = Printer::new(cli.format());
    if let Err(hazard) = habits::refuse_hazards(line) {
        return report(&hazard, &out);
    }
    for warning in habits::warnings(line) {
        output::messages::warning(&warning);
    }
    let error = match interrupt::install().map_err(Into::into).and_then(|()| cli.run(&mut out)) {
        Ok(code) => return code,
        Err(error) => error,
    };
    // Errors of a port are all `Failure`s by now, so a broken pipe can only be stdout.
    if output::is_closed_pipe(&error) {
        return 0;
    }
    let failure =
        error.downcast::<Box<Failure>>().unwrap_or_else(|error| Failure::new(Cause::Io, format!("{error:#}")));
    report(&habits::explain(failure, line), &out)
}

fn report(failure: &Failure, out: &Printer) -> u8 {
    out.fail(None, failure).unwrap_or(failure.cause.exit_code())
}

/// A mistake on the command line, or a request for help.
fn refuse(error: &clap::Error, line: &CommandLine) -> u8 {
    match error.kind() {
        ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => {
            output::messages::say(short_help::render(line.command).to_string().trim_end());
        }
        ErrorKind::DisplayHelp if line.has("-h") => {
            let help = short_help::render(line.command);
            output::write_out(&if console::colors_enabled() { help.ansi().to_string() } else { help.to_string() }).ok();
        }
        ErrorKind::DisplayHelp | ErrorKind::DisplayVersion => {
            error.print().ok();
        }
        _ => {
            let is_json = |token: &Token| token.long() == "json" || token.choice().is_some_and(|value| value == "json");
            let format = if line.tokens.iter().any(is_json) { Format::Json } else { Format::Table };
            return report(&habits::refusal(error, line), &Printer::new(format));
        }
    }
    error.exit_code() as u8
}
