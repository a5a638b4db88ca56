use std::io::{self, IsTerminal, Read};

use anyhow::Result;

use crate::capture::paste::hex_bytes;
use crate::codec::{Damage, Mode, spaced_hex};
use crate::failure::{Cause, Failure};
use crate::output::checksum::Checksum;
use crate::output::{Printer, messages};
use crate::text;

const MAX_INPUT: u64 = 16 << 20;

pub const CRC_EXAMPLES: &str = "\
Examples:
  mbdiag crc 11 03 00 6B 00 03
  mbdiag crc --check 1103006B00037687";

pub const LRC_EXAMPLES: &str = "\
Examples:
  mbdiag lrc 11 03 00 6B 00 03
  mbdiag lrc --check :1103006B00037E";

#[derive(clap::Args)]
pub struct Args {
    /// The bytes, in any common hex notation [default: stdin]
    hex: Vec<String>,

    /// Treat the last bytes as the checksum, and exit 5 if it is wrong
    #[arg(long)]
    check: bool,
}

impl Args {
    pub fn run(&self, mode: Mode, out: &mut Printer) -> Result<u8> {
        let bytes = hex_bytes(&self.text()?).map_err(Box::<Failure>::from)?;
        if !self.check {
            return Ok(out.conclude(&Checksum { mode, body: &bytes, matches: None }, None)?);
        }
        let length = bytes.len().checked_sub(mode.checksum_len()).filter(|&length| length > 0);
        let (body, given) =
            bytes.split_at(length.ok_or_else(|| Failure::input("--check needs some bytes and then their checksum"))?);
        let failure = Damage::of_whole(mode, &bytes).map(|damage| {
            let cause = if damage == Damage::Swapped { Cause::CrcSwapped } else { Cause::Checksum };
            Failure::new(
                cause,
                format!("the checksum is {}, and should be {}", spaced_hex(given), spaced_hex(&mode.checksum(body))),
            )
            .hint(damage.to_string())
        });
        Ok(out.conclude(&Checksum { mode, body, matches: Some(failure.is_none()) }, failure.as_deref())?)
    }

    fn text(&self) -> Result<String> {
        if !self.hex.is_empty() && self.hex != ["-"] {
            return Ok(self.hex.join(" "));
        }
        if io::stdin().is_terminal() {
            messages::say("type or paste the bytes, then press Ctrl-D");
        }
        let mut bytes = Vec::new();
        io::stdin().take(MAX_INPUT + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > MAX_INPUT {
            return Err(Failure::input("the input is larger than 16 MiB, the limit").into());
        }
        Ok(text::decode(&bytes))
    }
}
