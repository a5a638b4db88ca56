//! Serial line settings, and the times that follow from them.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::codec::Mode;

/// How long a USB adapter may hold received bytes: 16 ms for the common ones, plus a margin.
pub const USB_BATCH: Duration = Duration::from_millis(20);

/// The pause allowed inside an ASCII frame is 1 s (serial line spec, 2.5.2.1).
const ASCII_GAP: Duration = Duration::from_millis(1100);
/// RTU allows no pause inside a frame, but radio modems and gateways cause some.
const RTU_GAP: Duration = Duration::from_millis(150);

/// Whether the adapter echoes what it sends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Echo {
    #[default]
    Auto,
    On,
    Off,
}

impl Echo {
    /// Whether there is an echo, if the user has stated it.
    pub fn known(self) -> Option<bool> {
        (self != Self::Auto).then_some(self == Self::On)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Parity {
    None,
    Even,
    Odd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Settings {
    pub baud: u32,
    pub parity: Parity,
    pub data_bits: u8,
    pub stop_bits: u8,
    pub mode: Mode,
}

/// The settings that a user or a profile has given.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PartialSettings {
    pub baud: Option<u32>,
    pub parity: Option<Parity>,
    pub data_bits: Option<u8>,
    pub stop_bits: Option<u8>,
    pub mode: Option<Mode>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SettingsError {
    #[error("the baud rate must be above 0")]
    ZeroBaud,
    #[error("RTU needs 8 data bits; 7 data bits are only for ASCII mode")]
    SevenBitRtu,
    #[error("a character has 7 or 8 data bits, and 1 or 2 stop bits")]
    CharacterSize,
    #[error("give a baud rate, with or without a format: 9600, 19200,8E1 or 9600,8,E,1")]
    Syntax,
}

/// `9600,8,E,1`, `19200 8E1`, `9600,N,8,2`, `19.2k` or `9600 7E1 ASCII`, as terminal programs and manuals write it.
impl FromStr for PartialSettings {
    type Err = SettingsError;

    fn from_str(text: &str) -> Result<Self, SettingsError> {
        let mut settings = Self::default();
        for part in text.to_lowercase().split([',', ' ', '-', '/', ':', ';', '_']) {
            let part = ["baud", "bps", "bd"].iter().find_map(|unit| part.strip_suffix(unit)).unwrap_or(part);
            let is_format = part.len() <= 3 && part.contains(['n', 'e', 'o']) && part != "odd";
            for field in if is_format { part.split_inclusive(|_| true).collect() } else { vec![part] } {
                let is_repeated = match field {
                    "" => false,
                    "7" | "8" => settings.data_bits.replace(if field == "7" { 7 } else { 8 }).is_some(),
                    "1" | "2" => settings.stop_bits.replace(if field == "1" { 1 } else { 2 }).is_some(),
                    "n" | "none" => settings.parity.replace(Parity::None).is_some(),
                    "e" | "even" => settings.parity.replace(Parity::Even).is_some(),
                    "o" | "odd" => settings.parity.replace(Parity::Odd).is_some(),
                    "rtu" => settings.mode.replace(Mode::Rtu).is_some(),
                    "ascii" => settings.mode.replace(Mode::Ascii).is_some(),
                    _ => settings.baud.replace(baud_rate(field).ok_or(SettingsError::Syntax)?).is_some(),
                };
                if is_repeated {
                    return Err(SettingsError::Syntax);
                }
            }
        }
        Ok(settings)
    }
}

/// `19200`, `19.2k` or `19k2`. The minimum keeps a wrong field, as in `9,8,N,1`, from being read as a rate.
pub fn baud_rate(text: &str) -> Option<u32> {
    const SLOWEST: u32 = 50;
    let rate = match text.split_once('k') {
        None => text.parse().ok()?,
        Some((before, after)) => {
            let (whole, fraction) = before.split_once('.').filter(|_| after.is_empty()).unwrap_or((before, after));
            format!("{whole}{fraction:0<3}").parse().ok().filter(|_| !whole.is_empty() && fraction.len() <= 3)?
        }
    };
    (rate >= SLOWEST).then_some(rate)
}

impl PartialSettings {
    /// The value of `-b`: any rate, or a rate with its format.
    pub fn with_baud(text: &str) -> Result<Self, SettingsError> {
        let settings =
            text.parse().map_or_else(|_| text.parse(), |baud| Ok(Self { baud: Some(baud), ..Self::default() }))?;
        settings.baud.and(Some(settings)).ok_or(SettingsError::Syntax)
    }

    /// Fills the gaps from a profile's settings.
    pub fn or(self, defaults: Self) -> Self {
        // A character format belongs to its mode: 8N1 in an RTU profile says nothing about ASCII.
        let same_mode = self.mode.is_none_or(|mode| mode == defaults.mode.unwrap_or_default());
        let format = if same_mode { defaults } else { Self::default() };
        Self {
            baud: self.baud.or(defaults.baud),
            parity: self.parity.or(format.parity),
            data_bits: self.data_bits.or(format.data_bits),
            stop_bits: self.stop_bits.or(format.stop_bits),
            mode: self.mode.or(defaults.mode),
        }
    }

    /// Fills the gaps with 9600 baud, and 8N1 for RTU or 7E1 for ASCII.
    pub fn settings(self) -> Result<Settings, SettingsError> {
        let mode = self.mode.unwrap_or_default();
        let (data_bits, parity) = if mode == Mode::Ascii { (7, Parity::Even) } else { (8, Parity::None) };
        let settings = Settings {
            baud: self.baud.unwrap_or(9600),
            parity: self.parity.unwrap_or(parity),
            data_bits: self.data_bits.unwrap_or(data_bits),
            stop_bits: self.stop_bits.unwrap_or(1),
            mode,
        };
        match settings {
            Settings { baud: 0, .. } => Err(SettingsError::ZeroBaud),
            Settings { data_bits: 7, mode: Mode::Rtu, .. } => Err(SettingsError::SevenBitRtu),
            Settings { data_bits: 7 | 8, stop_bits: 1 | 2, .. } => Ok(settings),
            _ => Err(SettingsError::CharacterSize),
        }
    }
}

impl Settings {
    /// How long this many characters take on the wire.
    pub fn wire_time(&self, characters: usize) -> Duration {
        if self.mode == Mode::Tcp {
            return Duration::ZERO;
        }
        let bits = 1 + self.data_bits + u8::from(self.parity != Parity::None) + self.stop_bits;
        Duration::from_secs_f64(characters as f64 * f64::from(bits) / f64::from(self.baud))
    }

    /// The silence between frames: 3.5 characters of 11 bits, or 1.75 ms above 19200 baud (serial line spec, 2.5.1.1).
    pub fn silence(&self) -> Duration {
        self.silence_of(Duration::from_secs_f64(38.5 / f64::from(self.baud)).max(self.wire_time(7) / 2))
    }

    /// The same with the line's actual character size. A line that is silent for this long is idle.
    pub fn idle_time(&self) -> Duration {
        self.silence_of(self.wire_time(7) / 2)
    }

    fn silence_of(&self, characters: Duration) -> Duration {
        match self.baud {
            _ if self.mode == Mode::Tcp => Duration::ZERO,
            ..=19200 => characters,
            _ => Duration::from_micros(1750),
        }
    }

    /// A pause this long between received bytes is a real gap on the line, not USB batching.
    pub fn pause(&self) -> Duration {
        USB_BATCH + self.wire_time(3)
    }

    /// The longest pause allowed inside a frame.
    pub fn gap_allowed(&self, timeout: Duration) -> Duration {
        timeout.max(if self.mode == Mode::Ascii { ASCII_GAP } else { RTU_GAP })
    }

    /// The options that select these settings.
    pub fn options(&self) -> String {
        let parity = format!("{:?}", self.parity).to_lowercase();
        let mut options = format!("-b {} --parity {parity}", self.baud);
        if self.mode == Mode::Ascii {
            options += &format!(" -m ascii --data-bits {}", self.data_bits);
        }
        if self.stop_bits == 2 {
            options += " --stop-bits 2";
        }
        options
    }

    /// The same, including the defaults, so that they override a profile's settings.
    pub fn every_option(&self) -> String {
        self.options() + if self.stop_bits == 1 { " --stop-bits 1" } else { "" }
    }
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let parity = match self.parity {
            Parity::None => 'N',
            Parity::Even => 'E',
            Parity::Odd => 'O',
        };
        write!(f, "{} {}{parity}{} {}", self.baud, self.data_bits, self.stop_bits, self.mode)
    }
}
