use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Command, ValueEnum};
use clap_complete::Shell;

use crate::output::write_out;

const EXAMPLES: &str = "\
Examples:
  mbdiag generate bash > ~/.local/share/bash-completion/completions/mbdiag
  mbdiag generate man --dir ~/.local/share/man/man1
  mbdiag generate fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    what: What,

    /// Write to this folder; for man, a page for each command
    #[arg(long)]
    dir: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum What {
    Man,
    Bash,
    Zsh,
    Fish,
    Powershell,
}

impl Args {
    pub fn run(&self, mut command: Command) -> Result<u8> {
        let shell = match self.what {
            What::Man => None,
            What::Bash => Some((Shell::Bash, "mbdiag.bash")),
            What::Zsh => Some((Shell::Zsh, "_mbdiag")),
            What::Fish => Some((Shell::Fish, "mbdiag.fish")),
            What::Powershell => Some((Shell::PowerShell, "_mbdiag.ps1")),
        };
        let mut files = Vec::new();
        if let Some((shell, name)) = shell {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut command, "mbdiag", &mut script);
            files.push((name.into(), String::from_utf8(script)?));
        } else {
            command = command.disable_help_subcommand(true);
            command.build();
            pages(&command, &mut files)?;
        }
        match &self.dir {
            None => write_out(&files[0].1)?,
            Some(dir) => {
                let write = || {
                    std::fs::create_dir_all(dir)
                        .and_then(|()| files.iter().try_for_each(|(name, text)| std::fs::write(dir.join(name), text)))
                };
                write().with_context(|| format!("can't write to {}", dir.display()))?;
            }
        }
        Ok(0)
    }
}

fn pages(command: &Command, files: &mut Vec<(String, String)>) -> Result<()> {
    let after_help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let man = clap_mangen::Man::new(command.clone().after_help(None::<&str>))
        .source(concat!("mbdiag ", env!("CARGO_PKG_VERSION")));
    let mut page = Vec::new();
    man.render(&mut page)?;
    let mut page = String::from_utf8(page)?;
    // clap_mangen would run the examples together under the heading EXTRA.
    for paragraph in after_help.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq").split("\n\n") {
        page += &match paragraph.split_once(":\n") {
            Some((heading, lines)) => format!(".SH \"{}\"\n.nf\n{lines}\n.fi\n", heading.to_uppercase()),
            None => format!(".SH NOTES\n{paragraph}\n"),
        };
    }
    files.push((man.get_filename(), page));
    command.get_subcommands().try_for_each(|subcommand| pages(subcommand, files))
}
