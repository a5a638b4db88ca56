//! Which of the four tables a cell, a title or a file's name means.

use super::cells::{key, words};
use crate::codec::Table;
use crate::value::parse_integer;

/// From a cell that holds nothing else: `holding`, `hreg`, `MODBUS_INPUT_REGISTER`, `4x`.
pub fn named(cell: &str) -> Option<Table> {
    let key = key(cell.split('(').next()?);
    let key = key.trim_start_matches("modbus").trim_start_matches("read").trim_end_matches('s');
    match key.trim_end_matches("register").trim_end_matches("reg") {
        "h" if key != "h" => Some(Table::Holding),
        "i" if key != "i" => Some(Table::Input),
        "holding"
        | "hold"
        | "hr"
        | "4x"
        | "4xxxx"
        | "4xxxxx"
        | "analogoutput"
        | "analogoutputholding"
        | "halte"
        | "保持寄存器" => Some(Table::Holding),
        "input" | "ir" | "3x" | "3xxxx" | "3xxxxx" | "analoginput" | "eingang" | "eingangs" | "输入寄存器" => {
            Some(Table::Input)
        }
        "coil" | "coilstatu" | "0x" | "0xxxx" | "0xxxxx" | "discreteoutput" | "discreteoutputcoil" | "线圈" => {
            Some(Table::Coil)
        }
        "discrete"
        | "discreteinput"
        | "di"
        | "inputstatu"
        | "inputbit"
        | "1x"
        | "1xxxx"
        | "1xxxxx"
        | "discreteinputcontact"
        | "离散输入" => Some(Table::Discrete),
        _ => None,
    }
}

fn codes(cell: &str) -> Vec<i128> {
    let code = |code: &str| parse_integer(code.trim_start_matches("fc").trim_end_matches('h'));
    cell.to_lowercase().split(|c: char| !c.is_ascii_alphanumeric()).filter_map(code).collect()
}

pub fn has_write_code(cell: &str) -> bool {
    codes(cell).iter().any(|code| matches!(code, 5 | 6 | 15 | 16))
}

/// From function codes such as `3`, `0x04` or `03/06/16`.
pub fn by_function(cell: &str) -> Option<Table> {
    let codes = || codes(cell).into_iter();
    let written = |code| match code {
        5 | 15 => Some(Table::Coil),
        6 | 16 => Some(Table::Holding),
        _ => None,
    };
    codes()
        .find_map(|code| Table::read_by(code.try_into().ok()?))
        .or_else(|| codes().find_map(written))
        .or_else(|| named(cell))
}

/// From a cell of a table column, where a bare 3 could be function 03 or the references 3xxxx.
pub fn in_cell(cell: &str) -> Option<Table> {
    named(cell).or_else(|| in_title(cell))
}

/// From a heading such as `FC04`, `Holding register` or `Input address`.
pub fn in_heading(heading: &str) -> Option<Table> {
    in_cell(heading).or_else(|| named(key(heading).split("addr").next()?))
}

/// From a heading such as `Coil offset` or `Holding address`. An `Input offset` may be a calibration value.
pub fn before_address(heading: &str) -> Option<Table> {
    let key = key(heading);
    named(key.strip_suffix("offset").or(key.strip_suffix("address"))?).filter(|table| *table != Table::Input)
}

/// From the heading of a column of addresses.
pub fn of_addresses(heading: &str) -> Option<Table> {
    in_cell(heading).or_else(|| before_address(heading))
}

/// A sheet called `Input` is the input table, but `Inputs` may be terminals.
pub fn in_sheet_name(name: &str) -> Option<Table> {
    named(name).filter(|_| !key(name).ends_with("puts")).or_else(|| in_title(name))
}

/// Words that may be next to `coils` or `holding` in a title that is about the table, and not about a heater.
const PLAIN_WORDS: &str = "modbus read write only rw r w ro map list table of the all and function code fc csv x";

/// The one table that a text names. `input` alone names no table, because it may mean an input file.
pub fn in_title(text: &str) -> Option<Table> {
    let words = words(text);
    if words.iter().any(|word| matches!(word.as_str(), "no" | "not" | "kein" | "keine")) {
        return None;
    }
    let word = |index: usize| words.get(index).map_or("", String::as_str);
    let is_plain = |word: &str| PLAIN_WORDS.split(' ').any(|plain| plain == word) || word.starts_with(char::is_numeric);
    let stands_alone = words.iter().filter(|word| !is_plain(word)).count() == 1;
    let read_by = |code: &str| Table::read_by(parse_integer(code.trim_end_matches('h'))?.try_into().ok()?);

    let is_other_number = |word: &String| {
        let is_hex = word.starts_with("0x") || word.starts_with(char::is_numeric) && word.ends_with('h');
        is_hex && !matches!(parse_integer(word.trim_end_matches('h')), Some(3 | 4 | 6 | 10 | 16))
            || ["addr", "adr", "slave", "unit", "id", "type"].iter().any(|stem| word.starts_with(stem))
    };
    // In brackets, 0x04 is a function code unless something else is being numbered.
    let has_codes = text.contains('(') && !words.iter().any(is_other_number);

    let mut found = Vec::new();
    for (index, this) in words.iter().enumerate() {
        let next = word(index + 1);
        let is_register = next.starts_with("reg");
        match this.as_str() {
            "holding" | "input" | "eingang" | "eingangs" if is_register => found.extend(named(this)),
            "holding" | "input" if matches!(next, "and" | "or" | "holding" | "input") => found.extend(named(this)),
            "input" if matches!(next, "status" | "bits") && index <= 2 => found.push(Table::Discrete),
            "discrete" if next.starts_with("input") => found.push(Table::Discrete),
            "discrete" if next.starts_with("output") => found.push(Table::Coil),
            "coil" | "coils" if is_register || next == "status" => found.push(Table::Coil),
            "coils" | "holding" if stands_alone || index + 1 == words.len() && text.contains(['-', '_']) => {
                found.extend(named(this));
            }
            "coil" | "3x" | "4x" if stands_alone || is_register || words.len() == 1 => found.extend(named(this)),
            "fc" | "function" | "funktion" | "functioncode" | "funktionscode" => {
                let rest = words[index + 1..].iter().skip_while(|word| word.starts_with("code"));
                let codes = rest.take_while(|word| word.starts_with(char::is_numeric) || word.len() <= 3).take(4);
                found.extend(codes.filter_map(|code| read_by(code)));
            }
            "0x03" | "0x04" | "03h" | "04h" if has_codes => found.extend(read_by(this)),
            _ if this.starts_with("fc") => found.extend(read_by(&this[2..])),
            _ if this.contains("reg") && this.len() > 3 || !this.is_ascii() => found.extend(named(this)),
            _ => {}
        }
    }
    // "Discrete input registers" are bits.
    if words.iter().any(|word| word == "discrete") {
        found.retain(|table| *table != Table::Input);
    }
    found.first().copied().filter(|first| found.iter().all(|table| table == first))
}
