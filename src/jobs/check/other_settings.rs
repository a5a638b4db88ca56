//! A quick search for the missing units at other rates and parities. `scan --auto` is the thorough one.

use std::time::Duration;

use super::ask::Try;
use super::survey::{Missing, PAUSE, UNKNOWN_WAIT};
use super::{Step, Tester};
use crate::exchange::RESYNC_SILENCE;
use crate::failure::Cause;
use crate::jobs::scan::candidates;
use crate::settings::{PartialSettings, Settings};

const MAX_SETTINGS: usize = 24;
pub const MAX_TIME: Duration = Duration::from_secs(10);
/// Everything that we sent so far was garbage to a device at other settings. At this many of the most likely ones, we
/// first leave the silence that a libmodbus server then needs.
const WITH_RESYNC: usize = 6;
const LOWEST_BAUD: u32 = 1200;

/// Most likely first. A device that is set up wrongly usually differs in only one way.
fn other_settings(own: Settings) -> Vec<Settings> {
    let differences = |other: &Settings| {
        u8::from(other.baud != own.baud) + u8::from((other.parity, other.data_bits) != (own.parity, own.data_bits))
    };
    let mut all = candidates(PartialSettings { mode: Some(own.mode), ..PartialSettings::default() });
    all.retain(|(other, _)| differences(other) > 0 && other.baud >= LOWEST_BAUD);
    let weight = |(other, share): &(Settings, f64)| share * if differences(other) == 1 { 4.0 } else { 1.0 };
    all.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
    all.into_iter().map(|(settings, _)| settings).take(MAX_SETTINGS).collect()
}

impl Tester<'_> {
    pub(super) fn search_other_settings(&mut self) -> Step<()> {
        let (own, end) = (self.master.settings(), self.master.now() + MAX_TIME);
        if self.master.is_gateway() {
            return Ok(());
        }
        let mut searched = Ok(());
        for (index, settings) in other_settings(own).into_iter().enumerate() {
            if self.missing.is_empty() || searched.is_err() || self.master.now() > end {
                break;
            }
            searched = self.search_at(settings, if index < WITH_RESYNC { RESYNC_SILENCE } else { PAUSE });
        }
        let restored = self.master.configure(own);
        searched.and(restored.map_err(Into::into))
    }

    fn search_at(&mut self, settings: Settings, mut pause: Duration) -> Step<()> {
        self.show(&format!("looking for missing units at {settings}"));
        match self.master.configure(settings) {
            Err(failure) if failure.cause == Cause::Unsupported => return Ok(()),
            other => other?,
        }
        for Missing { unit, reads, .. } in self.missing.clone() {
            let wait = UNKNOWN_WAIT + settings.silence();
            let exchange = self.ask(Try { unit, place: reads.first(), pause, wait, long_wait: wait })?;
            if !exchange.reply.is_failure() {
                self.log.units.entry(unit).or_default().other_settings = Some(settings);
                self.missing.retain(|other| other.unit != unit);
            }
            pause = Duration::ZERO;
        }
        self.log.settings_searched += 1;
        Ok(())
    }
}
