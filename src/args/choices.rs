//! The option values for the enums of the lower layers, which don't use clap. The help leaves out the aliases.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::codec::{Mode, Table};
use crate::link::Rts;
use crate::output::Format;
use crate::settings::{Echo, Parity};
use crate::value::Order;

/// `Variant: "word" | "alias" => "help"`, for each variant that can be typed.
macro_rules! choices {
    ($enum:ty { $($variant:ident: $word:literal $(| $alias:literal)* $(=> $help:literal)?),* $(,)? }) => {
        impl ValueEnum for $enum {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),*]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                let words = [$((Self::$variant, PossibleValue::new($word)$(.alias($alias))*$(.help($help))?)),*];
                words.into_iter().find(|(variant, _)| variant == self).map(|(_, word)| word)
            }
        }
    };
}

choices!(Table {
    Holding: "holding" | "4x" | "hr" | "hold" | "holdings" | "holdingregister" | "holdingregisters",
    Input: "input" | "3x" | "ir" | "inputregister" | "inputregisters",
    Coil: "coil" | "coils" | "0x" | "co" | "coilstatus" | "discreteoutput" | "discreteoutputs",
    Discrete: "discrete" | "1x" | "di" | "discretes" | "discreteinput" | "discreteinputs" | "inputstatus",
});
choices!(Order {
    Abcd: "abcd" | "abcdefgh" | "be" | "big" | "bigendian",
    Cdab: "cdab" | "ghefcdab" | "wordswap" | "wordswapped" | "swapwords",
    Badc: "badc" | "badcfehg" | "byteswap" | "byteswapped" | "swapbytes",
    Dcba: "dcba" | "hgfedcba",
});
choices!(Mode { Rtu: "rtu", Ascii: "ascii" });
choices!(Parity { None: "none" | "n" | "no" | "off", Even: "even" | "e", Odd: "odd" | "o" });
choices!(Echo { Auto: "auto", On: "on" | "yes" | "true", Off: "off" | "no" | "false" });
choices!(Format {
    Table: "table",
    Json: "json" | "jsonl" | "ndjson",
    Hex: "hex",
    Csv: "csv",
    Value: "value" | "values"
});
choices!(Rts {
    Kernel: "kernel" => "The driver switches direction (Linux RS-485 mode)",
    High: "high" | "up" => "RTS is asserted while sending",
    Low: "low" | "down" => "RTS is released while sending",
});
