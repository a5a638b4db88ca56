//! The order of a search for unknown settings. Each round is slower than the one before, or less likely to succeed.

use super::Options;
use super::pass::{FLUSHING_PROBES, Pass, Timing};
use super::settings::{COMMON, is_main};
use crate::profile::library::usual_settings;
use crate::settings::Settings;

/// Each unit of a list up to this long is asked in the early rounds. Of a longer list, only the first is.
pub const SHORT_LIST: usize = 6;
/// Units 1 to 32, and 247.
const LIKELY_UNITS: usize = 33;

pub struct Round {
    pub name: &'static str,
    pub settings: Vec<Settings>,
    pub units: Vec<u8>,
    pub passes: fn(&Timing, usize) -> Vec<Pass>,
}

/// The early rounds, which take up to two minutes together, and the late ones, which can take hours.
pub fn rounds(candidates: &[Settings], units: &[u8], options: &Options) -> [Vec<Round>; 2] {
    let shipped = usual_settings(options.profiles);
    let (common, rare): (Vec<Settings>, Vec<Settings>) = candidates
        .iter()
        .partition(|&settings| shipped.contains(settings) || candidates.iter().take(COMMON).any(|s| s == settings));
    let (mut main, mut others): (Vec<Settings>, Vec<Settings>) = candidates.iter().partition(|s| is_main(s));
    if main.is_empty() {
        // The user has fixed a setting at an unusual value.
        main = others.drain(..others.len().min(12)).collect();
    }
    let common_others: Vec<Settings> = others.iter().copied().filter(|settings| common.contains(settings)).collect();

    let is_long = units.len() > SHORT_LIST;
    let (first, all) = if is_long { (&units[..1], units) } else { (units, &[][..]) };
    let likely = &units[..units.len().min(LIKELY_UNITS)];
    let flushed: Vec<u8> = likely.iter().copied().cycle().take(FLUSHING_PROBES + likely.len()).collect();
    let with_fast = if options.fast { all } else { &[] };

    let round = |name, settings: &[Settings], units: &[u8], passes| Round {
        name,
        settings: settings.to_vec(),
        units: units.to_vec(),
        passes,
    };
    let early = vec![
        round("most likely units, common settings", &common, first, |timing, units| vec![timing.in_turn(units)]),
        round("all units, no pauses", &main, with_fast, |timing, _| vec![timing.back_to_back()]),
        round("most likely units, after a pause", &main, first, |timing, _| vec![timing.in_turn_synchronised()]),
        round("all units, quick devices", &main, all, |timing, _| vec![timing.quick()]),
        round("likely units, repeated requests", &main, &flushed, |timing, _| vec![timing.flushing()]),
    ];
    let late = vec![
        round("most likely units, rare settings", &rare, first, |timing, units| vec![timing.in_turn(units)]),
        round("all units, libmodbus servers", &main, all, |timing, _| vec![timing.for_libmodbus()]),
        round("all units, slow devices", &main, all, |timing, units| vec![timing.in_turn(units)]),
        round("all units, less common settings", &common_others, all, |timing, _| vec![timing.quick()]),
        round("every kind of device, other settings", &others, units, |timing, units| {
            vec![timing.in_turn(units), timing.for_libmodbus()]
        }),
    ];
    [early, late]
        .map(|rounds| rounds.into_iter().filter(|it| !it.settings.is_empty() && !it.units.is_empty()).collect())
}
