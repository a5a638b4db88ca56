//! What the importer had to choose for a point.
//!
//! A choice is stored with its point, by the code that makes it. Assumptions and notes are generated from the points
//! that remain at the end, so they always describe the result.

use std::collections::HashMap;

use super::columns::ColumnName;
use super::headings::Role;
use crate::codec::Table;
use crate::profile::{About, Answer, Assumption};

use crate::value::{Order, Type};

/// A row's limits or text can change the sign of a type that does not state one.
const SIGN: &str = " (unless the row shows the sign)";

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Choice {
    /// The table, and why it was chosen.
    Table(Table, &'static str),
    /// A bool with no table.
    BoolInRegister,
    /// The columns of addresses and names, in a list where no heading names an address.
    GuessedColumns(ColumnName, Option<ColumnName>),
    /// The column that was used, and one that gives other addresses.
    AddressColumn(ColumnName, ColumnName),
    ShortReference,
    FiveDigits,
    Radix {
        is_hex: bool,
    },
    Base,
    /// A column's possible roles, the chosen one first.
    Role(ColumnName, &'static [Role]),
    /// The unsigned type that fits the size of the row, and whether its answers must keep other rows at 16 bits.
    NoType(Type, bool),
    /// A cell of the type column, and what it was read as.
    UnknownCode(Box<str>, Type),
    /// A type such as `int`, and what it was read as.
    NoSize(Box<str>, Type),
    /// A type such as `u16 *10`, and what it was read as.
    ScaleInType(Box<str>, Box<str>),
    /// The type column, and how other cells disagree with it.
    TypeConflict(ColumnName, &'static str),
    TextSize,
    Halves,
    /// The order, and why it was chosen.
    Order(Order, &'static str),
    /// Why no scale is applied.
    NoScale(&'static str),
    /// The row gives a scale, and its text mentions an offset or another scale.
    ScaleInText,
    NoAccess,
    UnknownAccess,
    Limits,
    /// Something that the user should know, but that is not an assumption.
    Note(&'static str),
}

/// An `--assume` option for the chosen value, and one for each of the others.
fn assume<T: ToString>(key: &str, chosen: T, all: &[&str]) -> Vec<Answer> {
    let chosen = chosen.to_string();
    let values = [chosen.as_str()].into_iter().chain(all.iter().copied().filter(|value| *value != chosen));
    values.map(|value| Answer::Assume(format!("{key}={value}"))).collect()
}

impl Choice {
    /// What it decides, its message, and its answers with the chosen one first. A note has only a message.
    fn describe(&self) -> (Option<About>, String, Vec<Answer>) {
        let code = |code: &str, meaning: &str| Answer::TypeCode(format!("{code}={meaning}"));
        let codes = |cell: &str, ty: Type| {
            let others =
                [Type::U16, Type::I16, Type::U32, Type::I32, Type::F32].into_iter().filter(|other| *other != ty);
            [ty].into_iter().chain(others).map(|ty| code(cell, &ty.to_string())).collect()
        };
        let (about, message, answers) = match self {
            Self::Table(table, why) => {
                (About::Table, format!("{why}, so {table} is assumed"), assume("table", table, &["holding", "input"]))
            }
            Self::BoolInRegister => {
                let answers = assume("table", "holding", &["coil", "discrete", "input"]);
                (About::Table, "a bool has no table, so a holding register is assumed".into(), answers)
            }
            Self::GuessedColumns(address, name) => {
                let names = name.as_ref().map(|name| format!(" (names are from {name})")).unwrap_or_default();
                let message = format!("no heading names an address, so {address} is assumed, read-only{names}");
                (About::Address, message, vec![address.answer(Role::Address)])
            }
            Self::AddressColumn(used, other) => {
                let answers = vec![used.answer(Role::Address), other.answer(Role::Address)];
                (About::Address, format!("{used} is assumed to hold the addresses, but {other} gives others"), answers)
            }
            Self::ShortReference => {
                let message = "short numbers among six-digit references are assumed to be wire addresses, not coil references that lost their zeros";
                (About::Address, message.into(), assume("addresses", "wire", &["references"]))
            }
            Self::FiveDigits => {
                let message = "five-digit numbers are assumed to be wire addresses, not references such as 40001";
                (About::Address, message.into(), [assume("addresses", "wire", &[]), vec![Answer::Plc]].concat())
            }
            Self::Radix { is_hex: true } => {
                let message = "other addresses have letters, so hex is assumed";
                (About::Address, message.into(), assume("addresses", "hex", &["wire"]))
            }
            Self::Radix { is_hex: false } => {
                (About::Address, "addresses are assumed to be decimal".into(), assume("addresses", "wire", &["hex"]))
            }
            Self::Base => {
                (About::Address, "addresses are assumed to count from 0".into(), vec![Answer::Base(0), Answer::Base(1)])
            }
            Self::Role(column, roles) => {
                let answers = roles.iter().map(|role| column.answer(*role)).collect();
                (decided_by(roles), format!("{column} {}", use_of(roles[0])), answers)
            }
            Self::NoType(ty, keeps_others) => {
                let others: &[&str] = match ty {
                    Type::U16 => &["i16", "f32", "u32", "i32"],
                    Type::U32 => &["i32", "f32"],
                    _ => &["i64", "f64", "string"],
                };
                let message = format!("no type is given, so {ty} is assumed{SIGN}");
                (About::Type, message, assume(if *keeps_others { "type=u16,type" } else { "type" }, ty, others))
            }
            Self::UnknownCode(cell, ty) => {
                (About::Type, format!("the type code '{cell}' is unknown, so {ty} is assumed{SIGN}"), codes(cell, *ty))
            }
            Self::NoSize(cell, ty) => (
                About::Type,
                format!("'{cell}' does not state a size and a sign, so {ty} is assumed{SIGN}"),
                codes(cell, *ty),
            ),
            Self::ScaleInType(cell, meaning) => {
                (About::Scale, format!("the number in '{cell}' is assumed to multiply"), vec![code(cell, meaning)])
            }
            Self::TypeConflict(column, how) => (About::Type, how.to_string(), vec![column.answer(Role::Type)]),
            Self::TextSize => {
                let answers = assume("text", "registers", &["bytes"]);
                (About::Type, "the size of a text is assumed to count registers".into(), answers)
            }
            Self::Halves => {
                let message = "a high and a low row are assumed to be two values, not one of 32 bits";
                (About::Type, message.into(), assume("halves", "apart", &["joined"]))
            }
            Self::Order(order, why) => {
                let answers = assume("order", order, &["cdab", "abcd", "dcba", "badc"]);
                (About::Order, format!("{why}, so {order} is assumed"), answers)
            }
            Self::NoScale(why) => (About::Scale, format!("{why}, so the value is raw"), assume("scale", 1, &[])),
            Self::ScaleInText => (
                About::Scale,
                "the row's text mentions a scale or an offset, which is not applied".into(),
                assume("scale", 1, &[]),
            ),
            Self::NoAccess => {
                let answers = assume("access", "rw", &["r"]);
                (About::Access, "no access is given, so writing is assumed to be allowed".into(), answers)
            }
            Self::UnknownAccess => {
                let answers = assume("access", "r", &["rw"]);
                (About::Access, "the access is not r, w or rw, so read-only is assumed".into(), answers)
            }
            Self::Limits => {
                let answers = assume("limits", "value", &["raw"]);
                (About::Access, "the limits are assumed to be scaled values, not raw ones".into(), answers)
            }
            Self::Note(text) => return (None, text.to_string(), Vec::new()),
        };
        (Some(about), message, answers)
    }
}

fn decided_by(roles: &[Role]) -> About {
    let about = |role: &Role| match role {
        Role::Function => About::Table,
        Role::AddressOffset => About::Address,
        Role::Bits => About::Type,
        Role::Order | Role::Swap => About::Order,
        _ => About::Scale,
    };
    roles.iter().map(about).min().unwrap_or(About::Scale)
}

fn use_of(role: Role) -> &'static str {
    match role {
        Role::Scale => "is assumed to multiply",
        Role::Divisor => "is assumed to divide",
        Role::Exponent => "is assumed to hold powers of ten",
        Role::Decimals => "is assumed to give the decimal places of whole numbers",
        Role::Offset => "is assumed to be added to the scaled value",
        Role::AddressOffset => "is assumed to be added to the address",
        Role::RawMax => "is assumed to hold raw limits, which give the scale",
        Role::Uom => "is assumed to hold units with a factor that multiplies",
        _ => "is not used, but may change values",
    }
}

/// The choices of a file, each with the names of its points.
#[derive(Default)]
pub struct Record {
    choices: Vec<(Choice, Vec<String>)>,
    indexes: HashMap<Choice, usize>,
}

impl Record {
    pub fn add(&mut self, name: &str, choices: Vec<Choice>) {
        for choice in choices {
            let index = *self.indexes.entry(choice).or_insert_with_key(|choice| {
                self.choices.push((choice.clone(), Vec::new()));
                self.choices.len() - 1
            });
            let names = &mut self.choices[index].1;
            if names.last().is_none_or(|last| last != name) {
                names.push(name.into());
            }
        }
    }

    /// The assumptions, the most dangerous first, and the notes.
    pub fn finish(self) -> (Vec<Assumption>, Vec<String>) {
        let (mut assumptions, mut notes) = (Vec::new(), Vec::new());
        for (choice, points) in self.choices {
            match choice.describe() {
                (Some(about), message, answers) => {
                    let option = answers[0].to_string();
                    assumptions.push(Assumption { option, answers, ..Assumption::new(about, points, message) });
                }
                (None, text, _) => notes.push(format!("{}: {text}", Assumption::short_list(&points))),
            }
        }
        assumptions.sort_by_key(|assumption| assumption.about);
        (assumptions, notes)
    }
}
