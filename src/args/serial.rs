//! The options that set up a serial line.

use clap::Args;

use crate::codec::Mode;
use crate::failure::{Failure, Result};
use crate::settings::{Parity, PartialSettings};

pub const BAUD_VARIABLE: &str = "MBDIAG_BAUD";

#[derive(Args, Debug)]
pub struct SerialArgs {
    /// Baud rate, or 19200,8E1 [default: 9600]
    ///
    /// Without -b, MBDIAG_BAUD gives its value. That overrides a profile, and is ignored for a gateway and by --auto.
    #[arg(short, long)]
    baud: Option<u32>,

    /// none, even or odd [default: none; even for ASCII]
    #[arg(long, ignore_case = true, hide_possible_values = true)]
    parity: Option<Parity>,

    /// 7 or 8 [default: 8; 7 for ASCII]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(7..=8))]
    data_bits: Option<u8>,

    /// 1 or 2 [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=2))]
    stop_bits: Option<u8>,

    /// rtu or ascii [default: rtu]
    #[arg(short, long, ignore_case = true, hide_possible_values = true)]
    mode: Option<Mode>,
}

impl SerialArgs {
    pub fn given(&self) -> PartialSettings {
        let Self { baud, parity, data_bits, stop_bits, mode } = *self;
        PartialSettings { baud, parity, data_bits, stop_bits, mode }
    }

    /// The options as if `-b` had been given first with the variable's value. `None` if the variable does not apply.
    pub fn given_with_variable(&self) -> Result<Option<PartialSettings>> {
        let Some(text) = baud_variable().filter(|_| self.baud.is_none()) else { return Ok(None) };
        let saved = PartialSettings::with_baud(&text).map_err(|error| {
            Failure::usage(format!("{BAUD_VARIABLE} is '{text}': {error}"))
                .hint("correct or unset the variable, or give -b")
        })?;
        Ok(Some(PartialSettings {
            baud: saved.baud,
            parity: self.parity.or(saved.parity),
            data_bits: self.data_bits.or(saved.data_bits),
            stop_bits: self.stop_bits.or(saved.stop_bits),
            mode: self.mode.or(saved.mode),
        }))
    }
}

pub fn baud_variable() -> Option<String> {
    Some(std::env::var_os(BAUD_VARIABLE)?.to_string_lossy().trim().to_string()).filter(|text| !text.is_empty())
}
