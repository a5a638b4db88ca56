//! Finding units, line settings and registers. Only reads are sent.

mod examine;
mod gateway;
mod other_master;
mod overlapped;
mod pass;
mod registers;
mod rounds;
mod scanner;
mod search;
mod settings;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

pub use pass::{QUICK_DEVICE, window};
pub use registers::{RegisterMap, Survey};
pub use rounds::SHORT_LIST;
pub use scanner::find_units;
pub use search::find_at_any_settings;
pub use settings::{COMMON, candidates};

use super::recognise::Recognition;
use crate::codec::{Request, Table};
use crate::profile::Profile;
use crate::settings::Settings;

/// How long a unit may take to begin its reply to a probe, unless the user gives a timeout.
pub const TIMEOUT: Duration = Duration::from_millis(100);

pub struct Options<'a> {
    /// In the order to try them.
    pub units: Vec<u8>,
    /// Tried only if none of `units` answers. Empty if the user listed the units.
    pub spare_units: Vec<u8>,
    pub probe: Request,
    /// The timeout that the user gave, if any.
    pub timeout: Option<Duration>,
    pub fast: bool,
    /// Stop at the first device.
    pub first: bool,
    pub profiles: &'a [Profile],
}

impl<'a> Options<'a> {
    /// A default scan of these units.
    pub fn new(mut units: Vec<u8>, profiles: &'a [Profile]) -> Self {
        // Factory settings and the numbers that people choose come first.
        units.sort_by_key(|&unit| match unit {
            1..=10 => (0, unit),
            247 => (1, unit),
            11..=32 => (2, unit),
            _ if unit.is_multiple_of(10) => (3, unit),
            _ => (4, unit),
        });
        let probe = Request::read_one(Table::Holding, 0);
        Self { units, spare_units: Vec::new(), probe, timeout: None, fast: false, first: false, profiles }
    }

    /// A default scan of all units. The specification reserves 248 to 255, but some devices are shipped with one.
    pub fn all_units(profiles: &'a [Profile]) -> Self {
        Self { spare_units: (248..=255).collect(), ..Self::new((1..=247).collect(), profiles) }
    }
}

#[derive(Clone, Debug)]
pub struct FoundDevice<'a> {
    pub unit: u8,
    pub settings: Settings,
    /// From the end of the request to the start of the reply.
    pub response: Duration,
    pub recognition: Recognition<'a>,
}

#[derive(Debug, Default)]
pub struct Findings<'a> {
    pub devices: Vec<FoundDevice<'a>>,
    /// Units for which more than one device answers.
    pub conflicts: BTreeSet<u8>,
    /// Units for which something answers, but never with an intact frame, and the bytes that it sent.
    pub garbled: BTreeMap<u8, Vec<u8>>,
    /// Units named in frames that were not replies to our probes.
    pub overheard: BTreeSet<u8>,
    /// Baud rates that the port refused.
    pub refused_bauds: BTreeSet<u32>,
    /// The settings at which another master's requests were heard.
    pub other_master: Option<Settings>,
    /// A reply came with its polarity inverted.
    pub inverted: bool,
    pub heard_echo: bool,
    pub heard_noise: bool,
}

impl Findings<'_> {
    pub fn has(&self, unit: u8) -> bool {
        self.conflicts.contains(&unit) || self.devices.iter().any(|device| device.unit == unit)
    }

    pub fn count(&self) -> usize {
        self.devices.len() + self.conflicts.len()
    }

    /// Those of `units` that were not found.
    pub fn missing(&self, units: &[u8]) -> Vec<u8> {
        units.iter().copied().filter(|&unit| !self.has(unit)).collect()
    }
}

/// Shows how a scan is going.
pub trait Progress {
    /// Starts a new part of the work, which has this many steps.
    fn begin(&mut self, what: &str, steps: usize);
    /// Changes the name of the current part.
    fn rename(&mut self, what: &str);
    fn step(&mut self);
    fn advance(&mut self, steps: usize) {
        (0..steps).for_each(|_| self.step());
    }
    /// A line about the next part of a long scan. It is shown even where there is no progress bar.
    fn announce(&mut self, _text: &str) {}
    fn found(&mut self, device: &FoundDevice);
}

/// An estimate, rounded for people.
fn about(time: Duration) -> String {
    match time.as_secs() {
        seconds @ ..120 => format!("about {} s", seconds + 1),
        seconds => format!("about {} min", seconds.div_ceil(60)),
    }
}
