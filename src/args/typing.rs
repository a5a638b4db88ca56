//! How to interpret the bytes at plain addresses.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::codec::Table;
use crate::failure::{Failure, Result};
use crate::profile::Layout;
use crate::value::{Format, Order, Scale, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Choice {
    One(Type),
    All,
}

fn choices() -> impl TypedValueParser<Value = Choice> {
    let named = |name: String| Type::IN_REGISTERS.into_iter().find(|ty| name.eq_ignore_ascii_case(&ty.to_string()));
    let names = Type::IN_REGISTERS.iter().map(Type::to_string).chain(["all".into()]);
    PossibleValuesParser::new(names).map(move |name| named(name).map_or(Choice::All, Choice::One))
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Values")]
pub struct TypeArgs {
    /// The type of the values; all shows every type and order
    #[arg(long = "type", value_name = "TYPE", value_parser = choices(), ignore_case = true)]
    ty: Option<Choice>,

    /// Byte order, where a is the most significant [default: abcd]
    #[arg(long, ignore_case = true)]
    order: Option<Order>,

    /// Value = register x SCALE, such as 0.1 or 1/10
    #[arg(long, allow_hyphen_values = true)]
    scale: Option<Scale>,

    /// 32 for devices with four bytes at each address
    #[arg(long, value_name = "BITS", value_parser = ["16", "32"])]
    register_bits: Option<String>,
}

impl TypeArgs {
    pub fn is_given(&self) -> bool {
        self.ty.is_some() || self.order.is_some() || self.scale.is_some() || self.register_bits.is_some()
    }

    pub fn has_type(&self) -> bool {
        self.ty.is_some()
    }

    pub fn layout(&self) -> Layout {
        let is_wide = self.register_bits.as_deref() == Some("32");
        let ty = match self.ty {
            Some(Choice::One(ty)) => ty,
            _ if is_wide => Type::U32,
            _ => Type::U16,
        };
        let format = Format {
            ty,
            order: self.order.unwrap_or_default(),
            scale: self.scale.unwrap_or_default(),
            ..Format::default()
        };
        Layout { format, register_bytes: if is_wide { 4 } else { 2 }, all: self.ty == Some(Choice::All) }
    }

    pub fn layout_if_given(&self) -> Option<Layout> {
        self.is_given().then(|| self.layout())
    }

    pub fn layout_for(&self, table: Table) -> Result<Layout> {
        let only_bits = self.ty == Some(Choice::One(Type::Bits)) && self.scale.is_none();
        if table.is_bits() && self.is_given() && !only_bits {
            return Err(Failure::usage(format!(
                "the {table} table holds single bits, so --type, --order, --scale and --register-bits don't apply"
            )));
        }
        Ok(self.layout())
    }

    /// The profile gives the type of a named point.
    pub fn refuse_with_names(&self, table: Option<Table>) -> Result<()> {
        if self.is_given() || table.is_some() {
            return Err(Failure::usage(
                "--table, --type, --order, --scale and --register-bits apply to addresses, not to named points",
            )
            .hint("give the address, or change the point in the profile or map"));
        }
        Ok(())
    }
}
