//! Rewrites a command line into the spelling that clap accepts.

use std::ffi::OsString;

use super::shapes::is_character_format;
use crate::args::words::{CommandLine, Token, is_negative, key};
use crate::settings::PartialSettings;
use crate::value::{Type, TypeName};

/// The words to give to clap.
pub fn respelled(line: &CommandLine) -> Vec<OsString> {
    // clap would take `-0x10`, `-.5` and `-1e-3` for options, so a write's values then move behind `--`.
    let moves_values = line.takes_negative_values() && line.positionals().any(|token| is_negative(token.text()));
    let mut words = line.words.to_vec();
    if moves_values {
        words.truncate(words.iter().position(|word| word == "--").unwrap_or(words.len()));
        words.push("--".into());
        words.extend(line.positionals().map(|token| line.words[token.at.start].clone()));
    }
    for (index, token) in line.tokens[..line.before_escape].iter().enumerate().rev() {
        if moves_values && token.is_positional() {
            words.remove(token.at.start);
        } else if let Some(options) = value_options(line, index) {
            words.splice(token.at.clone(), token.flags.iter().chain(&options).map(OsString::from));
        } else if token.option.is_some()
            && token.name.chars().count() > 2
            && token.name.strip_prefix("--") != Some(token.long())
        {
            let value = token.value.as_ref().filter(|_| !token.is_two_words()).map(|value| format!("={value}"));
            words[token.at.start] = format!("--{}{}", token.long(), value.unwrap_or_default()).into();
        }
    }
    words
}

/// The options that a token stands for, if its value has another spelling than ours.
pub fn value_options(line: &CommandLine, index: usize) -> Option<Vec<String>> {
    let token = &line.tokens[index];
    let (long, text) = (token.long(), token.text());
    // On a write, 8E1 is the number 80.
    let sends_arguments = line.takes_negative_values() || line.command.get_name() == "raw";
    match long {
        "" if is_format_after_baud(line, index) && !sends_arguments => Some(settings_options(text.parse().ok()?)),
        "parity" if is_character_format(text) => Some(settings_options(text.parse().ok()?)),
        "baud" => PartialSettings::with_baud(text).ok().map(settings_options),
        "type" => type_options(text),
        "unit" if text.contains(':') || text.contains("..") => {
            Some(vec![format!("--unit={}", text.replace(':', "-").replace("..", "-"))])
        }
        _ => Some(vec![format!("--{long}={}", token.choice()?)]),
    }
}

fn settings_options(settings: PartialSettings) -> Vec<String> {
    let PartialSettings { baud, parity, data_bits, stop_bits, mode } = settings;
    let options = [
        baud.map(|baud| format!("--baud={baud}")),
        parity.map(|parity| format!("--parity={parity:?}")),
        data_bits.map(|bits| format!("--data-bits={bits}")),
        stop_bits.map(|bits| format!("--stop-bits={bits}")),
        mode.map(|mode| format!("--mode={mode}")),
    ];
    options.into_iter().flatten().collect()
}

/// The options for a name such as `float32` or `uint32_cdab`, unless its size or order would be a guess.
pub fn type_options(text: &str) -> Option<Vec<String>> {
    let name = TypeName::parse(text)?;
    let has_size = name.size.is_some() && !(name.size == Some(2) && !name.ty.is_text() && !key(text).starts_with("16"));
    if name.size_guessed || name.order_guessed || has_size || name.ty == Type::Bool {
        return None;
    }
    let order = name.order.map(|order| format!("--order={order}"));
    Some([format!("--type={}", name.ty)].into_iter().chain(order).collect())
}

/// Whether this token is the `8E1` of `-b 19200 8E1`.
pub fn is_format_after_baud(line: &CommandLine, index: usize) -> bool {
    let is_format = |token: &Token| token.is_positional() && is_character_format(token.text());
    index > 0 && line.tokens[index - 1].long() == "baud" && is_format(&line.tokens[index])
}
