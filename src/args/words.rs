//! Mending the words of a command line where clap would refuse what people type.

use std::convert::Infallible;
use std::ffi::OsString;

use clap::Command;

/// No argument can hold this by itself.
const SHIELD: &str = "\0";

/// `mbdiag -p demo read 0` becomes `mbdiag read -p demo 0`.
pub fn subcommand_first(words: &mut [OsString], definition: &Command) {
    let starts_with_option = words.get(1).is_some_and(|word| word.as_encoded_bytes().starts_with(b"-"));
    let subcommand = words.iter().skip(1).position(|word| definition.find_subcommand(word).is_some());
    if let Some(position) = subcommand.filter(|_| starts_with_option) {
        words[1..=position + 1].rotate_right(1);
    }
}

/// clap takes `-0x10`, `-.5` and `-1e-3` for options. This hides a write's values from it, until [`unshielded`].
pub fn shield_negative_values(words: &mut [OsString], definition: &Command) {
    let is_negative = |word: &OsString| matches!(word.as_encoded_bytes(), [b'-', b'0'..=b'9' | b'.', ..]);
    let command = words.get(1).filter(|_| words.iter().any(is_negative));
    let mut command = command.and_then(|word| definition.find_subcommand(word)).cloned();
    command.iter_mut().for_each(Command::build);
    let Some(command) =
        command.filter(|command| command.get_positionals().any(|arg| arg.is_allow_negative_numbers_set()))
    else {
        return;
    };
    let takes_value = |word: &str| {
        let is_named = |arg: &&clap::Arg| match word.strip_prefix("--") {
            Some(long) => arg.get_long() == Some(long),
            None => word.starts_with('-') && arg.get_short().is_some_and(|short| word.ends_with(short)),
        };
        command.get_arguments().find(is_named).is_some_and(|arg| arg.get_action().takes_values())
    };
    let mut follows_option = false;
    for word in words {
        let text = word.to_string_lossy().into_owned();
        let is_negative = is_negative(word);
        if is_negative && !follows_option {
            *word = format!("{SHIELD}{text}").into();
        }
        follows_option = !is_negative && takes_value(&text);
    }
}

pub fn unshielded(word: &str) -> Result<String, Infallible> {
    Ok(word.trim_start_matches(SHIELD).into())
}
