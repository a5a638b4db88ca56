//! Splits a command line into options and arguments, even if clap would refuse it. Other programs' spellings, hints and
//! shell completion all work from this.

use std::ffi::OsString;
use std::ops::Range;

use clap::{Arg, Command};

/// Other names of our options, as [`key`] gives them. They apply to every command that has the option.
const ALIASES: &[(&str, &str)] = &[
    ("unit", "slave slaves slaveid slaveaddress slaveaddr units unitid deviceid serverid station node id"),
    ("port", "serial serialport com comport tty"),
    ("baud", "baudrate bitrate bps speed"),
    ("data-bits", "bytesize"),
    ("mode", "method framer framing"),
    ("type", "datatype dtype"),
    ("retries", "retry"),
    ("interval", "period pollrate pollinterval"),
    ("device", "profile map"),
    ("verbose", "debug trace"),
];

/// An option with its value, or a positional argument.
pub struct Token<'a> {
    /// As typed: `-t` or `--table`. Empty for a positional argument.
    pub name: String,
    /// `None` unless the command has such an option.
    pub option: Option<&'a Arg>,
    /// For an unknown option, the word after it, which may or may not be meant as its value.
    pub value: Option<String>,
    /// The indexes of its words.
    pub at: Range<usize>,
    /// The flags that share its word: `-v` in `-vt4`.
    pub flags: Option<String>,
}

impl Token<'_> {
    pub fn is_positional(&self) -> bool {
        self.name.is_empty()
    }

    /// The option's long name, however it was typed.
    pub fn long(&self) -> &str {
        self.option.and_then(Arg::get_long).unwrap_or_default()
    }

    pub fn text(&self) -> &str {
        self.value.as_deref().unwrap_or_default()
    }

    /// Which of the option's listed values or their aliases this is, ignoring case, spaces and punctuation.
    pub fn choice(&self) -> Option<String> {
        let typed = if self.text().parse::<f64>().is_ok() { self.text().into() } else { key(self.text()) };
        let choices = self.option?.get_possible_values();
        choices.iter().find(|choice| choice.matches(&typed, true)).map(|choice| choice.get_name().into())
    }

    /// Whether it is an option whose value is in a word of its own.
    pub fn is_two_words(&self) -> bool {
        self.at.len() == 2
    }

    pub fn ends_at(&self, index: usize) -> bool {
        self.at.end == index + 1
    }
}

pub struct CommandLine<'a> {
    pub words: &'a [OsString],
    /// The subcommand, or the program itself if none is named.
    pub command: &'a Command,
    pub tokens: Vec<Token<'a>>,
    /// How many of the tokens come before `--`.
    pub before_escape: usize,
}

impl<'a> CommandLine<'a> {
    /// `definition` must have been built, or the subcommand has no options yet.
    pub fn new(definition: &'a Command, words: &'a [OsString]) -> Self {
        let mut line = Self { words, command: definition, tokens: Vec::new(), before_escape: usize::MAX };
        let mut index = 1;
        while let Some(word) = words.get(index).map(|word| word.to_string_lossy()) {
            let is_escaped = line.before_escape != usize::MAX;
            if !is_escaped && word == "--" {
                line.before_escape = line.tokens.len();
            } else if let Some(subcommand) = line.command.find_subcommand(&*word) {
                line.command = subcommand;
            } else {
                let token = if is_escaped || !line.is_option(&word) {
                    let value = Some(word.into());
                    Token { name: String::new(), option: None, value, at: index..index + 1, flags: None }
                } else {
                    line.option_at(index, &word)
                };
                index = token.at.end - 1;
                line.tokens.push(token);
            }
            index += 1;
        }
        line.before_escape = line.before_escape.min(line.tokens.len());
        line
    }

    fn is_option(&self, word: &str) -> bool {
        word.len() > 1 && word.starts_with('-') && !(is_negative(word) && self.takes_negative_values())
    }

    fn option_at(&self, index: usize, word: &str) -> Token<'a> {
        let mut token = Token { name: word.into(), option: None, value: None, at: index..index + 1, flags: None };
        // clap would take `-dry-run` for `-d ry-run`, which a later `-d` overrides.
        let lacks_dash = self.is_long_name(word[1..].split('=').next().unwrap_or_default());
        if word.starts_with("--") || lacks_dash {
            if let Some((name, value)) = word.split_once('=') {
                (token.name, token.value) = (name.into(), Some(value.into()));
            }
            token.option = self.option_spelled(&key(&token.name));
        } else {
            for (start, letter) in word.char_indices().skip(1) {
                token.name = format!("-{letter}");
                token.option = self.command.get_arguments().find(|arg| arg.get_short() == Some(letter));
                token.flags = (start > 1).then(|| word[..start].into());
                if token.option.is_none_or(takes_value) {
                    let rest = &word[start + letter.len_utf8()..];
                    token.value = (!rest.is_empty()).then(|| rest.strip_prefix('=').unwrap_or(rest).into());
                    break;
                }
            }
        }
        if token.value.is_none()
            && token.option.is_none_or(takes_value)
            && let Some(next) = self.words.get(index + 1).map(|word| word.to_string_lossy())
            && (next == "-" || !next.starts_with('-') || token.option.is_some_and(Arg::is_allow_hyphen_values_set))
        {
            token.value = Some(next.into());
            token.at.end += 1;
        }
        token
    }

    fn is_long_name(&self, name: &str) -> bool {
        let is_same = |long: &str| long.chars().filter(|&c| c != '-').eq(name.chars().filter(|c| !"-_".contains(*c)));
        self.command.get_arguments().filter_map(Arg::get_long).any(is_same)
    }

    /// The command's option with this long name.
    pub fn option(&self, long: &str) -> Option<&'a Arg> {
        self.command.get_arguments().find(|arg| arg.get_long() == Some(long))
    }

    fn option_spelled(&self, typed: &str) -> Option<&'a Arg> {
        let names = |arg: &'a Arg| arg.get_long().into_iter().chain(arg.get_all_aliases().unwrap_or_default());
        let own = self.command.get_arguments().find(|arg| names(arg).any(|name| key(name) == typed));
        own.or_else(|| self.option(ALIASES.iter().find(|(_, aliases)| is_among(typed, aliases))?.0))
    }

    pub fn positionals(&self) -> impl Iterator<Item = &Token<'a>> {
        self.tokens.iter().filter(|token| token.is_positional())
    }

    pub fn has(&self, name: &str) -> bool {
        self.tokens.iter().any(|token| token.name == name)
    }

    /// Whether the positional arguments are values to write.
    pub fn takes_negative_values(&self) -> bool {
        self.command.get_positionals().any(Arg::is_allow_negative_numbers_set)
    }
}

/// Lower case, with only letters and digits.
pub fn key(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase()
}

pub fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

fn takes_value(option: &Arg) -> bool {
    option.get_action().takes_values()
}

pub fn is_negative(word: &str) -> bool {
    matches!(word.as_bytes(), [b'-', b'0'..=b'9' | b'.', ..])
}

/// `mbdiag -p demo read 0` becomes `mbdiag read -p demo 0`. Returns where the subcommand was.
pub fn subcommand_first(words: &mut [OsString], definition: &Command) -> Option<usize> {
    let position = 1 + words.iter().skip(1).position(|word| definition.find_subcommand(word).is_some())?;
    if !words[1].as_encoded_bytes().starts_with(b"-") {
        return None;
    }
    words[1..=position].rotate_right(1);
    Some(position)
}
