//! A CRC or LRC.

use serde_json::{Value as Json, json};

use super::{Cell, Grid, Report};
use crate::codec::{Mode, crc, lrc, spaced_hex};

pub struct Checksum<'a> {
    pub mode: Mode,
    pub body: &'a [u8],
    /// With `--check`, whether the given checksum is correct.
    pub matches: Option<bool>,
}

impl Checksum<'_> {
    fn value(&self) -> u16 {
        if self.mode == Mode::Ascii { lrc(self.body).into() } else { crc(self.body) }
    }

    fn wire(&self) -> String {
        spaced_hex(&self.mode.checksum(self.body))
    }

    fn frame(&self) -> String {
        self.mode.spell(&[self.body, &self.mode.checksum(self.body)].concat())
    }
}

impl Report for Checksum<'_> {
    fn json(&self) -> Json {
        let mut object = json!({"value": self.value(), "wire": self.wire(), "frame": self.frame()});
        if let Some(matches) = self.matches {
            object["checksum_ok"] = matches.into();
        }
        object
    }

    fn grid(&self) -> Grid {
        Grid::new(
            ["value", "wire", "frame"],
            [[Cell::number(self.value()), Cell::text(self.wire()), Cell::text(self.frame())]],
        )
    }

    fn table(&self) -> String {
        let (name, digits, order) =
            if self.mode == Mode::Ascii { ("LRC", 2, "") } else { ("CRC", 4, " (low byte first)") };
        let verdict = if self.matches == Some(true) { "check  the checksum is correct\n" } else { "" };
        format!(
            "{name}    0x{0:0digits$X} ({0})\nwire   {1}{order}\nframe  {2}\n{verdict}",
            self.value(),
            self.wire(),
            self.frame()
        )
    }

    fn values(&self) -> Vec<String> {
        vec![self.value().to_string()]
    }

    fn hex(&self) -> String {
        self.frame() + "\n"
    }
}
