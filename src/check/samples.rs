//! The exchanges that the analysis works on: all of them in a short run, and a random sample in a long one.

use std::collections::BTreeMap;

use super::exchange::Reply;
use super::statistics::Tally;

/// About 3 MB.
const MAX_SAMPLES: usize = 80_000;

/// An exchange with its circumstances. Times are in seconds; an unknown pause is infinite.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// Since the first exchange.
    pub time: f64,
    pub pause: f32,
    /// The same as `pause`, but counted from this unit's own last reply.
    pub own_pause: f32,
    pub waited: f32,
    /// The number of exchanges that it stands for.
    pub weight: u32,
    pub length: u16,
    pub count: u16,
    pub unit: u8,
    pub function: u8,
    pub previous_unit: u8,
    /// Another unit whose exchange failed since this unit last answered, with no long silence after it.
    pub after_failure_of: Option<u8>,
    pub reply: Reply,
}

impl Sample {
    /// Its share of the requests that were lost.
    pub fn loss(&self) -> Tally {
        Tally::of(self.reply == Reply::Lost, self.weight.into())
    }

    /// Its share of the replies that were damaged.
    pub fn damage(&self) -> Tally {
        Tally::of(self.reply.is_damaged(), if self.reply == Reply::Lost { 0 } else { self.weight.into() })
    }

    pub fn failure(&self) -> Tally {
        Tally::of(self.reply.is_failure(), self.weight.into())
    }
}

pub const LENGTH_CLASSES: usize = u16::BITS as usize + 1;

/// Lengths in one class differ by less than a factor of two.
pub fn length_class(length: u16) -> u8 {
    (u16::BITS - length.leading_zeros()) as u8
}

struct Store {
    samples: Vec<Sample>,
    /// One exchange in this many is kept.
    weight: u32,
}

/// Each unit's lost, damaged and other exchanges are sampled separately, so rare failures are all kept.
pub struct Samples {
    stores: BTreeMap<(u8, bool, bool), Store>,
    total: usize,
    /// Keeping every nth exchange instead could match a master's polling cycle.
    random: fastrand::Rng,
}

impl Samples {
    pub fn new() -> Self {
        Self { stores: BTreeMap::new(), total: 0, random: fastrand::Rng::with_seed(0) }
    }

    pub fn add(&mut self, sample: Sample) {
        let key = (sample.unit, sample.reply == Reply::Lost, sample.reply.is_damaged());
        let store = self.stores.entry(key).or_insert(Store { samples: Vec::new(), weight: 1 });
        if self.random.u32(..store.weight) == 0 {
            // The usual doubling of the capacity could double the memory.
            if store.samples.len() == store.samples.capacity() {
                store.samples.reserve_exact(store.samples.len() / 8 + 16);
            }
            store.samples.push(Sample { weight: store.weight, ..sample });
            self.total += 1;
        }
        if self.total > MAX_SAMPLES {
            self.halve_largest();
        }
    }

    fn halve_largest(&mut self) {
        let Some(store) = self.stores.values_mut().max_by_key(|store| store.samples.len()) else { return };
        self.total -= store.samples.len();
        store.weight = store.weight.saturating_mul(2);
        store.samples.retain_mut(|sample| {
            sample.weight = store.weight;
            self.random.bool()
        });
        store.samples.shrink_to_fit();
        self.total += store.samples.len();
    }

    /// Removes the unit's lost exchange at `time`, because its reply has come after all.
    pub fn remove_lost(&mut self, unit: u8, time: f64) {
        let store = self.stores.get_mut(&(unit, true, false));
        self.total -= usize::from(store.and_then(|store| store.samples.pop_if(|last| last.time == time)).is_some());
    }

    pub fn of(&self, unit: u8) -> Vec<&Sample> {
        self.stores.range((unit, false, false)..=(unit, true, true)).flat_map(|(_, store)| &store.samples).collect()
    }

    pub fn is_complete(&self) -> bool {
        self.stores.values().all(|store| store.weight == 1)
    }
}
