//! The line settings that a search tries, most likely first.

use crate::codec::Mode;
use crate::settings::{Parity, PartialSettings, Settings};

/// Rough shares of devices. They only order the search.
const BAUDS: [(u32, f64); 12] = [
    (9600, 45.0),
    (19200, 25.0),
    (38400, 9.0),
    (115200, 8.0),
    (4800, 4.0),
    (57600, 3.0),
    (2400, 2.5),
    (1200, 1.2),
    (14400, 0.8),
    (28800, 0.6),
    (600, 0.3),
    (300, 0.3),
];
/// Mode, data bits, parity and stop bits. Most 8N2 devices also answer 8N1, so 8N2 has a small share.
const FORMATS: [(Mode, u8, Parity, u8, f64); 8] = [
    (Mode::Rtu, 8, Parity::None, 1, 52.0),
    (Mode::Rtu, 8, Parity::Even, 1, 32.0),
    (Mode::Rtu, 8, Parity::Odd, 1, 6.0),
    (Mode::Ascii, 7, Parity::Even, 1, 5.0),
    (Mode::Ascii, 8, Parity::None, 1, 2.0),
    (Mode::Ascii, 7, Parity::Odd, 1, 1.0),
    (Mode::Ascii, 7, Parity::None, 2, 1.0),
    (Mode::Rtu, 8, Parity::None, 2, 0.9),
];
/// This many of the most likely settings count as common.
pub const COMMON: usize = 40;

/// The twelve settings that most devices have.
pub fn is_main(settings: &Settings) -> bool {
    [4800, 9600, 19200, 38400, 57600, 115200].contains(&settings.baud)
        && (settings.mode, settings.stop_bits) == (Mode::Rtu, 1)
        && settings.parity != Parity::Odd
}

/// The settings that agree with those given, most likely first, each with its weight.
pub fn candidates(given: PartialSettings) -> Vec<(Settings, f64)> {
    let mut all: Vec<(Settings, f64)> = Vec::new();
    for (baud, baud_share) in BAUDS {
        for (mode, data_bits, parity, stop_bits, share) in FORMATS {
            let usual = PartialSettings {
                baud: Some(baud),
                parity: Some(parity),
                data_bits: Some(data_bits),
                stop_bits: Some(stop_bits),
                mode: Some(mode),
            };
            let Ok(settings) = PartialSettings { mode: given.mode.or(usual.mode), ..given }.or(usual).settings() else {
                continue;
            };
            if settings.mode == mode && !all.iter().any(|(known, _)| *known == settings) {
                all.push((settings, baud_share * share));
            }
        }
    }
    all.sort_by(|a, b| b.1.total_cmp(&a.1));
    all
}
