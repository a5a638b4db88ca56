//! Completion scripts. clap writes the part that knows the options. Ours goes in front of it, and asks
//! `mbdiag __complete` for the words that are known only at run time: ports, profiles and point names.

use anyhow::Result;
use clap::Command;
use clap_complete::Shell;

pub fn script(shell: Shell, mut command: Command) -> Result<String> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "mbdiag", &mut script);
    let script = String::from_utf8(script)?;
    let in_front = |ours: &str| script.replacen("_mbdiag() {", &format!("{ours}\n_mbdiag_options() {{"), 1);
    Ok(match shell {
        // clap's own listing splits a file name at its spaces. Given no candidates, bash lists the files itself.
        Shell::Bash => in_front(include_str!("names.bash")).replace("($(compgen -f \"${cur}\"))", "()"),
        Shell::Zsh => in_front(include_str!("names.zsh")),
        Shell::Fish => format!("{script}\n{}", include_str!("names.fish")),
        _ => script,
    })
}
