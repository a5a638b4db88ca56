//! Where a device answers, and how a write changes that.

use super::plan::Write;
use crate::codec::function::MASK_WRITE;
use crate::codec::words;
use crate::profile::{Reading, Setting};
use crate::settings::{Parity, PartialSettings, Settings, baud_rate};

/// A unit, with the line settings at which it answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Station {
    pub unit: u8,
    pub settings: Settings,
}

/// What happened to a device that was told to move to a station.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Moved(Station),
    /// It still answers at the old station.
    Stayed(Station),
    /// It answers at neither station, or a gateway's line settings prevent a check.
    Unseen(Station),
    /// The new station answered before the write too, so a reply from there proves nothing.
    Ambiguous(Station),
}

impl Change {
    pub fn station(self) -> Station {
        let (Self::Moved(to) | Self::Stayed(to) | Self::Unseen(to) | Self::Ambiguous(to)) = self;
        to
    }
}

impl Station {
    /// The station after `value` is written, according to the `changes` key of its point.
    pub(super) fn after(mut self, value: &Reading) -> Self {
        let Some(setting) = value.point.changes else { return self };
        let text =
            value.label().map_or_else(|| format!("{} {}", value.value, value.point.uom), String::from).to_lowercase();
        let digits: String = text.chars().take_while(char::is_ascii_digit).collect();
        // A label may give more than its own setting: `19200 8E1`, or `8N2` for the parity.
        let mut stated: PartialSettings = text.parse().unwrap_or_default();
        let has_word = |words: &[&str]| text.split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word));
        match setting {
            Setting::Unit => {
                return Self { unit: digits.parse().ok().filter(|&unit| unit > 0).unwrap_or(self.unit), ..self };
            }
            // The 2 of `2,400` is not a number of stop bits.
            Setting::Baud if stated.parity.is_none() => {
                stated = PartialSettings { baud: baud_in(&text), ..Default::default() }
            }
            Setting::StopBits if digits == "1" => stated.stop_bits = Some(1),
            Setting::StopBits if digits == "2" => stated.stop_bits = Some(2),
            Setting::Parity if has_word(&["even"]) => stated.parity = Some(Parity::Even),
            Setting::Parity if has_word(&["odd"]) => stated.parity = Some(Parity::Odd),
            Setting::Parity if has_word(&["no", "none", "off"]) => stated.parity = Some(Parity::None),
            _ => {}
        }
        let settings = &mut self.settings;
        settings.baud = stated.baud.unwrap_or(settings.baud);
        settings.parity = stated.parity.unwrap_or(settings.parity);
        settings.stop_bits = stated.stop_bits.unwrap_or(settings.stop_bits);
        self
    }

    /// The station after `write`, if its one register holds the device's unit.
    pub(super) fn if_unit(self, write: &Write) -> Option<Self> {
        let unit = u8::try_from(words(&write.data).next()?).ok()?;
        let is_one_register = write.data.len() == 2 && !write.place.table.is_bits() && write.function != MASK_WRITE;
        (is_one_register && ![0, self.unit].contains(&unit)).then_some(Self { unit, ..self })
    }
}

/// The rate in a lower-case label such as `115.2k`, `19,2 kbit/s`, `38k4`, `2,400 baud` or `b9600`.
fn baud_in(label: &str) -> Option<u32> {
    let text = &label[label.find(|c: char| c.is_ascii_digit())?..];
    let (number, rest) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && !".,' ".contains(c)).unwrap_or(text.len()));
    let number = number.trim_end_matches(['.', ',', ' ']);
    if let Some(rest) = rest.strip_prefix('k') {
        let fraction: String = rest.chars().take_while(char::is_ascii_digit).collect();
        return baud_rate(&format!("{}k{fraction}", number.replace(',', ".")));
    }
    let groups: Vec<&str> = number.split(['.', ',', '\'', ' ']).collect();
    groups[1..].iter().all(|group| group.len() == 3).then(|| baud_rate(&groups.concat()))?
}
