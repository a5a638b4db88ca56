//! Finding out whether a unit ignores a request that closely follows a reply. No I/O and no clock.

use std::collections::BTreeMap;
use std::time::Duration;

/// The delay after the unit's own reply, and after another unit's reply. Devices are known to need up to 500 ms and
/// 50 ms.
const DELAYS: [Duration; 2] = [Duration::from_millis(550), Duration::from_millis(110)];
const OWN: usize = 0;

/// For a request: the time since the unit's own reply, and since another unit's. `None` if that was long ago.
pub type Gaps = [Option<Duration>; 2];

#[derive(Clone, Copy, Default)]
struct Need {
    /// The shortest gap after which the unit has answered.
    shortest: Option<Duration>,
    /// How often in a row it has ignored a request after a short gap, and answered after the delay.
    strikes: u32,
    /// How many more requests get the delay before a short gap is tried again.
    delayed: u32,
}

#[derive(Default)]
struct Unit {
    needs: [Need; 2],
    last_reply: Option<Duration>,
    /// Its last reply was to a write, after which it may need longer.
    wrote: bool,
    /// It has never answered, not even after a delay.
    is_absent: bool,
}

#[derive(Default)]
pub struct Delays {
    units: BTreeMap<u8, Unit>,
    /// The unit that replied last, and when.
    latest: Option<(u8, Duration)>,
}

impl Delays {
    pub fn gaps(&self, unit: u8, now: Duration) -> Gaps {
        let own = self.units.get(&unit).and_then(|unit| unit.last_reply);
        let other = self.latest.filter(|(other, _)| *other != unit).map(|(_, at)| at);
        [0, 1].map(|kind| Some(now.saturating_sub([own, other][kind]?)).filter(|gap| *gap < DELAYS[kind]))
    }

    /// The silence that the next request needs. A write is never repeated, so it gets a delay that is known to work.
    pub fn before(&self, unit: u8, is_write: bool, now: Duration) -> Duration {
        let needs = self.units.get(&unit).map(|unit| unit.needs).unwrap_or_default();
        let delays = kinds(self.gaps(unit, now)).map(|(kind, _)| match needs[kind] {
            Need { delayed: 1.., .. } => DELAYS[kind],
            Need { shortest, .. } if is_write => shortest.unwrap_or(DELAYS[kind]),
            _ => Duration::ZERO,
        });
        delays.max().unwrap_or_default()
    }

    /// The delay to try after a timeout, if the gaps were shorter, by `margin`, than any that the unit has accepted.
    pub fn to_try(&self, unit: u8, gaps: Gaps, margin: Duration) -> Option<Duration> {
        let unknown = Unit::default();
        let unit = Some(self.units.get(&unit).unwrap_or(&unknown)).filter(|unit| !unit.is_absent)?;
        let is_untested = |&(kind, gap): &(usize, Duration)| {
            (kind == OWN && unit.wrote) || unit.needs[kind].shortest.is_none_or(|shortest| gap + margin < shortest)
        };
        kinds(gaps).filter(is_untested).map(|(kind, _)| DELAYS[kind]).max()
    }

    /// Records what the second try showed. Returns whether the unit now gets the delay.
    pub fn tried(&mut self, unit: u8, gaps: Gaps, has_answered: bool) -> bool {
        let unit = self.units.entry(unit).or_default();
        unit.is_absent = unit.last_reply.is_none();
        // One strike may be a lost reply. After more, the short gap is tested again less and less often.
        for (kind, _) in kinds(gaps).filter(|_| has_answered) {
            let need = &mut unit.needs[kind];
            need.strikes += 1;
            need.delayed = if need.strikes > 1 { 4u32.saturating_pow(need.strikes) } else { 0 };
        }
        unit.needs.iter().any(|need| need.delayed > 0)
    }

    pub fn answered(&mut self, number: u8, gaps: Gaps, is_write: bool, now: Duration) {
        let unit = self.units.entry(number).or_default();
        for (need, gap) in unit.needs.iter_mut().zip(gaps) {
            need.delayed = need.delayed.saturating_sub(1);
            if let Some(gap) = gap {
                (need.shortest, need.strikes) = (Some(need.shortest.unwrap_or(gap).min(gap)), 0);
            }
        }
        (unit.last_reply, unit.wrote, unit.is_absent) = (Some(now), is_write, false);
        self.latest = Some((number, now));
    }
}

fn kinds(gaps: Gaps) -> impl Iterator<Item = (usize, Duration)> {
    gaps.into_iter().enumerate().filter_map(|(kind, gap)| Some((kind, gap?)))
}
