//! The correct option for one that belongs to another program, or that could mean two things.

use clap::ValueEnum;

use super::respell::{is_format_after_baud, type_options, value_options};
use super::shapes::{self, hex_number, is_character_format, is_host, is_serial_port};
use crate::args::words::{CommandLine, Token, is_among, key};
use crate::codec::Table;
use crate::failure::{Cause, Kind};
use crate::profile::Numbering;
use crate::text::joined;
use crate::value::{Type, TypeName, parse_integer};

/// Which values a hint is for, and what `{}` in the hint stands for.
enum When {
    Always,
    /// One of these words.
    Is(&'static str),
    If(fn(&str) -> bool),
    /// `{}` is what the function returns. Otherwise it is the value as typed.
    With(fn(&str) -> Option<String>),
}
use When::*;

const COUNT: &str = "-c -n count quantity qty length len number num";
const SWAP: &str =
    "swap wordswap swapwords byteswap swapbytes littleendian endian endianness byteorder wordorder --order";
const FORMAT: &str = "a character format goes with the baud rate, as in -b 9600,{}";
const FUNCTION: &str = "function functioncode func fc fn code";

/// What was typed, when, an option that the command must have, and the hint. The first row that fits is used.
/// What was typed is one of our options (`--table`), an unknown one (`-a`, or `address` for `--address`),
/// a positional argument (`ARG`) or an unknown command (`COMMAND`).
#[rustfmt::skip]
const HINTS: &[(&str, When, &str, &str)] = &[
    ("-a", Always, "unit", "mbpoll's -a is the unit: use -u {} (--unit)"),
    ("address addr", Always, "table", "the unit is -u (--unit); a register's address is the first argument, with no option"),
    ("register reg start offset ref reference", Always, "type", "give the address {} as the first argument, with no option"),
    ("-r", Always, "probe", "give the address after --probe, with --base 1 if it counts from 1 as mbpoll's -r does"),
    ("-r-with-0", Always, "table", "give the address {} as the first argument, without -r"),
    ("-r", With(from_one), "table", "-r counts from 1: give the address {} with --base 1"),
    ("-r", Always, "table", "give the address as the first argument, with --base 1 if it counts from 1"),
    (COUNT, Always, "interval", "give the count {} after the address; --samples limits the samples"),
    (COUNT, Always, "verify", "a write takes no count: give write-multi the values after the address"),
    (COUNT, Always, "type", "give the count {} after the address, as in `read ADDRESS {}`"),
    ("-w value values data", Always, "verify", "give the value after the address, with no option"),
    ("-w write value values", Always, "type", "only `mbdiag write` and `mbdiag write-multi` write"),
    (FUNCTION, With(function), "port", "{}"),
    (FUNCTION, Always, "port", "the command and -t (--table) choose the function; `mbdiag raw` sends any function"),
    ("-P", Always, "parity", "use --parity {}"),
    ("-s", Always, "stop-bits", "stop bits are --stop-bits, and the unit is -u (--unit)"),
    ("-D bits", Always, "data-bits", "use --data-bits {}"),
    ("-o", Always, "timeout", "use --timeout {}s"),
    ("-l rate", Always, "interval", "use --interval {}ms"),
    ("-l", Always, "type", "to repeat a read, use `mbdiag poll` with --interval {}ms"),
    ("loop repeat watch continuous interval samples", Always, "expect", "`mbdiag poll` repeats a read, with --interval and --samples"),
    ("-1 once", Always, "interval", "to read once, use `mbdiag read`"),
    ("-1 once", Always, "port", "leave out -1: only `mbdiag poll` repeats"),
    ("-0 zerobased zeromode", Always, "base", "leave out -0: addresses already count from 0"),
    ("onebased", Always, "base", "use --base 1"),
    ("-B bigendian", Always, "order", "the high word comes first by default (--order abcd)"),
    (SWAP, Always, "order", "--order cdab swaps the words, --order badc the bytes in each, and --order dcba both"),
    ("-R -F -4 rs485", Always, "rts", "direction control is --rts kernel, high or low"),
    ("-H host ip tcp", Always, "port", "use -p tcp://{}, or -p socket://HOST:PORT for serial frames over TCP"),
    ("rtu", Always, "mode", "RTU is the default (-m rtu); the port is -p"),
    ("ascii", Always, "mode", "use -m ascii"),
    ("holding hr", Always, "table", "use -t holding"),
    ("input ir", Always, "table", "use -t input"),
    ("coil coils", Always, "table", "use -t coil"),
    ("discrete di", Always, "table", "use -t discrete"),
    ("-x hex", Always, "format", "use -f hex"),
    ("csv", Always, "format", "use -f csv"),
    ("-q quiet", Always, "type", "-f value prints only the values"),
    ("signed", Always, "type", "use --type i16 or --type i32"),
    ("multiplier factor gain divisor", Always, "scale", "use --scale, such as 0.1 or 1/10"),
    ("broadcast", Always, "verify", "use -u 0"),

    ("--table", Is("0"), "", "mbpoll's -t 0 is -t coil"),
    ("--table", Is("1"), "", "mbpoll's -t 1 is -t discrete, but function 01 is -t coil"),
    ("--table", Is("2"), "", "function 02 is -t discrete"),
    ("--table", Is("3"), "", "mbpoll's -t 3 is -t input, but function 03 is -t holding"),
    ("--table", Is("4"), "", "mbpoll's -t 4 is -t holding, but function 04 is -t input"),
    ("--table", If(|text| is_number(text) || crate::duration::parse(text).is_ok()), "", "-t is the table; the time to wait is --timeout, such as 500ms"),
    ("--table --type", With(mbpoll_type), "type", "{}"),
    ("--table", With(type_hint), "type", "-t is the table; {}"),
    ("--type", If(|text| Table::from_str(text, true).is_ok()), "", "the table is -t {} (--table)"),
    ("--format", With(function), "port", "{}"),
    ("--format", If(|text| text.contains('.')), "file", "use --file {}"),
    ("--type --format", With(type_hint), "type", "{}"),
    ("--mode", Is("tcp udp enc socket rfc2217 rtuovertcp rtutcp"), "", "a gateway is -p tcp://HOST[:502] (Modbus TCP), udp://HOST[:502], socket://HOST:PORT (serial frames) or rfc2217://HOST:PORT"),
    ("--baud", Always, "", "-b takes a rate, with or without a format: 9600, 9600,8,E,1 or '19200 8E1'"),
    ("--unit", Is(""), "expect", "-u takes the unit; mbpoll's -u is `mbdiag identify`"),
    ("--unit", With(hex_number), "", "use -u {}"),
    ("--device", Is("7 8"), "", "-d is the device's profile; use --data-bits {}"),
    ("--device", If(is_number), "", "-d is the device's profile; for the unit, use -u {}"),
    ("--port", Is("none even odd n e o"), "", "-p is the port; for the parity, use --parity {}"),
    ("--port", With(|text| Some(text.parse::<u16>().ok()?.max(502).to_string())), "", "-p is the whole port, such as /dev/ttyUSB0, COM3 or tcp://HOST:{}"),
    ("--port", With(shapes::port_with_settings), "", "use {}"),

    ("--port --device ARG", With(gateway), "port", "{}"),
    ("--device ARG", If(is_port), "port", "the port needs -p: -p {}"),
    ("ARG", If(has_long_dash), "port", "{} starts with a long dash from a document: type - or -- instead"),
    ("ARG", If(|text| is_character_format(text) && !is_number(text)), "port", FORMAT),
    ("ARG", With(|text| value_of(text, "slave unit deviceid")), "table", "for the unit, use -u {}"),
    ("ARG", With(|text| value_of(text, "address count")), "table", "give the address, then the count or values, as plain numbers"),
    ("ARG", If(|text| text.starts_with('[') || text.matches(',').count() > 1), "verify", "give several values to `mbdiag write-multi`, with only spaces between them"),
    ("ARG", If(shapes::is_colon_range), "table", "a range is FIRST-LAST, a count follows the address, and a reference looks like 4x0108"),
    ("ARG", With(|text| Some(text.to_uppercase().strip_prefix("%MW")?.into())), "table", "on a Modicon PLC, %MW{} is the address {}; for other makes, see the manual"),
    ("ARG", With(hex_number), "table", "if the number is hexadecimal, write {}"),

    ("COMMAND", Is("get readholding readholdingregister readholdingregisters readregister readregisters"), "", "use `mbdiag read ADDRESS COUNT`"),
    ("COMMAND", Is("readinput readinputregister readinputregisters"), "", "use `mbdiag read ADDRESS COUNT -t input`"),
    ("COMMAND", Is("readcoil readcoils readbit readbits"), "", "use `mbdiag read ADDRESS COUNT -t coil`"),
    ("COMMAND", Is("readdiscrete readdiscreteinput readdiscreteinputs"), "", "use `mbdiag read ADDRESS COUNT -t discrete`"),
    ("COMMAND", Is("set put writeregister writesingleregister writeholding"), "", "use `mbdiag write ADDRESS VALUE`"),
    ("COMMAND", Is("writecoil writebit writesinglecoil"), "", "use `mbdiag write ADDRESS on -t coil`"),
    ("COMMAND", Is("writeregisters writemultiple writemultipleregisters writemulti"), "", "use `mbdiag write-multi ADDRESS VALUE...`"),
    ("COMMAND", Is("writecoils writemultiplecoils"), "", "use `mbdiag write-multi ADDRESS on off... -t coil`"),
    ("COMMAND", Is("watch log loop"), "", "use `mbdiag poll`"),
    ("COMMAND", Is("monitor listen capture"), "", "use `mbdiag sniff`"),
    ("COMMAND", Is("discover find search detect probe"), "", "use `mbdiag scan`"),
    ("COMMAND", Is("info id ident reportslaveid readdeviceinformation"), "", "use `mbdiag identify`"),
    ("COMMAND", Is("send"), "", "use `mbdiag raw`"),
    ("COMMAND", Is("parse"), "", "use `mbdiag decode`"),
    ("COMMAND", Is("server serve slave sim simulator"), "", "use `mbdiag simulate`"),
    ("COMMAND", Is("list listports"), "", "use `mbdiag ports`"),
    ("COMMAND", Is("profiles devices"), "", "use `mbdiag profile list`"),
    ("COMMAND", Is("completion completions man"), "", "use `mbdiag generate`"),
    ("COMMAND", Is("version"), "", "use `mbdiag --version`"),
    ("COMMAND", If(|text| is_serial_port(text) || is_host(text) || (text.len() == 2 && text.starts_with('-'))), "",
        "start with a command, such as read, write or scan: mbpoll's `-a 17 -r 108 -c 3 PORT` is `mbdiag read 108 3 --base 1 -u 17 -p PORT` (-u is --unit)"),
];

fn look_up(line: &CommandLine, typed: &str, value: &str) -> Option<String> {
    HINTS.iter().find_map(|(names, when, needed, hint)| {
        let value = match when {
            _ if !is_among(typed, names) || (!needed.is_empty() && line.option(needed).is_none()) => None,
            Always => Some(if value.is_empty() { "N" } else { value }.into()),
            Is(words) => is_among(&value.replace(['-', '_'], "").to_lowercase(), words).then(|| value.into()),
            If(fits) => fits(value).then(|| value.into()),
            With(convert) => convert(value),
        };
        Some(hint.replace("{}", &value?))
    })
}

/// For a line that clap refused: a hint for each habit on it, so that the user can fix them all at once.
pub fn for_refused_line(line: &CommandLine) -> Option<String> {
    if line.command.has_subcommands() {
        let first =
            line.tokens.first().filter(|first| line.command.get_name() == "mbdiag" && first.option.is_none())?;
        let word = if first.is_positional() { first.text().trim_start_matches("client.") } else { &first.name };
        return look_up(line, "COMMAND", word);
    }
    let mut hints = Vec::new();
    for (index, token) in line.tokens[..line.before_escape].iter().enumerate() {
        let (name, text) = (token.name.strip_prefix("--").map_or(token.name.clone(), key), token.text());
        let hint = match token.option {
            _ if value_options(line, index).is_some() || token.choice().is_some() => None,
            Some(_) => look_up(line, &format!("--{}", token.long()), text),
            None if token.is_positional() => look_up(line, "ARG", text),
            None if name == "-r" && line.has("-0") => look_up(line, "-r-with-0", text),
            None => look_up(line, &name, text).or_else(|| line.option("type").and(type_hint(&name))),
        };
        hints.extend(hint.filter(|hint| !hints.contains(hint)));
        // The word after an unknown flag may be the port, not the flag's value.
        if token.option.is_none() && token.is_two_words() && is_serial_port(text) {
            hints.extend(look_up(line, "ARG", text));
        }
    }
    (!hints.is_empty()).then(|| hints.join("; "))
}

/// For a line that clap accepted, and whose command then failed.
pub fn for_failure(line: &CommandLine, cause: Cause) -> Option<String> {
    let value = |long: &str| line.tokens.iter().rfind(|token| token.long() == long).map(Token::text);
    match cause.kind() {
        Kind::Usage | Kind::Input => {}
        Kind::Port => return look_up(line, "--port", value("port").or(std::env::var("MBDIAG_PORT").ok().as_deref())?),
        _ => return None,
    }
    let has_text_type = value("type").and_then(TypeName::parse).is_some_and(|name| name.ty.is_text());
    let for_token = |(index, token): (usize, &Token)| match (token.long(), token.text()) {
        _ if value_options(line, index).is_some() => None,
        ("device", text) if !std::path::Path::new(text).exists() => look_up(line, "--device", text),
        ("", text) if value("port").is_none() && (is_port(text) || is_host(text)) => look_up(line, "ARG", text),
        // It may be a name, a label or text, and the command has given a better hint.
        ("", text) if has_text_type || (value("device").is_some() && text.starts_with(char::is_alphabetic)) => None,
        // `write 10 5 -1`: the hint to use write-multi must not lead to an option being written.
        ("", text @ ("-0" | "-1")) if line.command.get_name() == "write" && line.positionals().count() == 3 => {
            Some(format!("if {text} is mbpoll's option, leave it out; several values need `mbdiag write-multi`"))
        }
        ("", text) if is_format_after_baud(line, index) && line.positionals().count() > 2 => {
            Some(FORMAT.replace("{}", text))
        }
        ("", text) if Numbering::default().address(text).is_ok() && line.positionals().next()?.at == token.at => None,
        ("", text) if cause == Cause::Value || text.contains('=') || has_long_dash(text) => look_up(line, "ARG", text),
        _ => None,
    };
    line.tokens.iter().enumerate().find_map(for_token)
}

fn is_number(text: &str) -> bool {
    text.parse::<f64>().is_ok()
}

fn is_port(text: &str) -> bool {
    is_serial_port(text) || text.contains("://") || text == "demo"
}

fn has_long_dash(text: &str) -> bool {
    text.starts_with(['–', '—', '−'])
}

/// The 17 of `slave=17`.
fn value_of(text: &str, names: &str) -> Option<String> {
    text.split_once('=').filter(|(name, _)| is_among(&key(name), names)).map(|(_, value)| value.into())
}

fn from_one(text: &str) -> Option<String> {
    Some(format!("{} as the first argument, or {text}", text.parse::<u16>().ok()?.checked_sub(1)?))
}

fn gateway(text: &str) -> Option<String> {
    let host = if text.parse::<std::net::Ipv6Addr>().is_ok() { format!("[{text}]") } else { text.into() };
    let port = if host.contains(':') && !host.ends_with(']') { "" } else { ":PORT" };
    is_host(text)
        .then(|| format!("use -p tcp://{host} for Modbus TCP, or -p socket://{host}{port} for serial frames over TCP"))
}

fn function(text: &str) -> Option<String> {
    let code = u8::try_from(parse_integer(&hex_number(text).unwrap_or(text.into()))?).ok()?;
    if let Some(table) = Table::read_by(code) {
        return Some(format!("function {code:02} is a read with -t {table} (--table {table})"));
    }
    let command = match code {
        5 => "write ADDRESS VALUE -t coil",
        6 => "write ADDRESS VALUE",
        7 | 8 | 11 | 12 => "diag",
        15 => "write-multi ADDRESS VALUE... -t coil",
        16 => "write-multi ADDRESS VALUE...",
        17 | 43 => "identify",
        22 => "write ADDRESS VALUE --mask BITS",
        23 => "write-multi ADDRESS VALUE... --read ADDRESS:COUNT",
        _ => &format!("raw {code:02X} DATA..."),
    };
    Some(format!("function {code:02} is `mbdiag {command}`"))
}

/// `4:float`, which names a table and a type, and has the low word first.
fn mbpoll_type(text: &str) -> Option<String> {
    let (table, ty) = match text.split_once(':')? {
        ("3", ty) => (Table::Input, key(ty)),
        ("4", ty) => (Table::Holding, key(ty)),
        _ => return None,
    };
    let ty = match ty.as_str() {
        "hex" => return Some(format!("use -t {table} -f hex")),
        "int" => Type::I32,
        other => TypeName::parse(other)?.ty,
    };
    let order = if ty.bytes() > Some(2) { ", and --order cdab unless mbpoll was given -B" } else { "" };
    Some(format!("use -t {table} --type {ty}{order}"))
}

fn type_hint(text: &str) -> Option<String> {
    let name = TypeName::parse(text)?;
    let ty = name.ty;
    Some(match type_options(text) {
        Some(options) => format!("use {}", joined(options, " ").replace('=', " ")),
        None if key(text) == "hex" => "the raw column is in hex, and so is -f hex".into(),
        None if ty == Type::Bool => {
            "for single bits use -t coil or -t discrete; for the bits of a register use --type bits".into()
        }
        None if name.size_guessed && ty.is_signed() => "give the size: --type i16 or --type i32".into(),
        None if name.size_guessed => "give the size: --type u16 or --type u32".into(),
        None if name.order_guessed => format!("use --type {ty}; little-endian is --order dcba or --order cdab"),
        None if ty == Type::Bits => "use --type bits, or an integer such as u16 or i32".into(),
        None => format!("use --type {ty}; a read's count follows the address"),
    })
}
