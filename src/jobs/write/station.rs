//! Finding a device again after a write that may have changed its unit or its line settings.

use super::plan::Write;
use crate::codec::{Mode, Request, words};
use crate::exchange::{Accept, Master, Query};
use crate::failure::{Cause, Failure, Result};
use crate::profile::{Reading, Setting};
use crate::settings::{Parity, Settings};

/// Where a device answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Station {
    pub unit: u8,
    pub settings: Settings,
}

/// What became of a device that was told to move to a station.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Moved(Station),
    /// It still answers where it was.
    Stayed(Station),
    /// It answers at neither, or a gateway's settings keep us from looking.
    Unseen(Station),
}

impl Change {
    pub fn station(self) -> Station {
        let (Self::Moved(to) | Self::Stayed(to) | Self::Unseen(to)) = self;
        to
    }
}

impl Station {
    /// Where `value` sends the device, by what the profile says of its point.
    pub(super) fn after(mut self, value: &Reading) -> Self {
        let word = value.label().map_or_else(|| value.value.to_string(), str::to_lowercase);
        let digits: String = word.chars().take_while(char::is_ascii_digit).collect();
        let settings = &mut self.settings;
        match value.point.changes {
            Some(Setting::Unit) => self.unit = digits.parse().ok().filter(|&unit| unit > 0).unwrap_or(self.unit),
            Some(Setting::Baud) => {
                settings.baud = digits.parse().ok().filter(|&baud| baud >= 50).unwrap_or(settings.baud)
            }
            Some(Setting::StopBits) if digits == "1" => settings.stop_bits = 1,
            Some(Setting::StopBits) if digits == "2" => settings.stop_bits = 2,
            Some(Setting::Parity) if word.starts_with('n') => settings.parity = Parity::None,
            Some(Setting::Parity) if word.starts_with('e') => settings.parity = Parity::Even,
            Some(Setting::Parity) if word.starts_with('o') => settings.parity = Parity::Odd,
            _ => {}
        }
        self
    }

    /// Where a write would send the device if its one register held the unit.
    pub(super) fn if_unit(self, write: &Write) -> Option<Self> {
        let unit = u8::try_from(words(&write.data).next()?).ok()?;
        (write.data.len() == 2 && !write.place.table.is_bits() && ![0, self.unit].contains(&unit))
            .then_some(Self { unit, ..self })
    }

    /// Fails if another device has the `unit` that this one is to take, since neither could then be reached.
    pub(super) fn check_free(self, master: &mut Master, unit: u8, question: &Request) -> Result<()> {
        // At the units that all devices share, and over TCP, the device itself may be the one that answers.
        if unit == self.unit || !(1..248).contains(&self.unit) || self.settings.mode == Mode::Tcp {
            return Ok(());
        }
        match master.query(&Query::new(unit, question, Accept::Any)) {
            Err(failure) if failure.cause.is_fatal() => Err(failure.adding("nothing was written")),
            Err(failure) if !failure.shows_unit() => Ok(()),
            _ => Err(Failure::new(
                Cause::UnitInUse,
                format!("a device already answers as unit {unit}, so nothing was written"),
            )
            .hint("choose a unit that `mbdiag scan` does not list. A write by address is sent without this check")),
        }
    }

    /// Sends `question` to the device's old station and its new one, and leaves the master where it answered.
    pub(super) fn follow(self, master: &mut Master, to: Self, question: &Request) -> Result<Change> {
        // Another device may have the new unit already, so the old one must be seen to be silent. Many answer at
        // 248 and above whatever their own. The new station gets a second try, since the change may take a moment.
        let old_first = to.settings == self.settings && self.unit < 248;
        for station in if old_first { [self, to, to] } else { [to, self, to] } {
            if station.settings != self.settings && master.is_gateway() {
                continue;
            }
            let query = Query::new(station.unit, question, Accept::Any);
            let failure = match master.configure(station.settings).and_then(|()| master.query(&query)) {
                Err(failure) if !failure.shows_unit() => failure,
                _ if station == to => return Ok(Change::Moved(to)),
                _ => return Ok(Change::Stayed(to)),
            };
            let is_out_of_reach =
                station.settings != self.settings && matches!(failure.cause, Cause::Noise | Cause::Unsupported);
            if !failure.is_silence() && !is_out_of_reach {
                return Err(failure.adding("whether the device took the change is unknown"));
            }
        }
        master.configure(self.settings)?;
        Ok(Change::Unseen(to))
    }
}
