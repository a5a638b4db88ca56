//! The data of the live view: the history of each value of each unit.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::duration::show;
use crate::jobs::poll::Sample;
use crate::jobs::read::Mark;
use crate::output::samples::heading;
use crate::output::values::with_meaning;
use crate::profile::{Reading, Selection};
use crate::text::printable;

pub const HISTORY: usize = 16;
const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
/// A change stays marked for this long, or until the next sample if that is later.
const HIGHLIGHT: Duration = Duration::from_secs(2);

/// One value of one unit. Its texts are safe for a terminal.
#[derive(Clone, Default)]
pub struct Track {
    pub unit: u8,
    pub name: String,
    pub shown: String,
    pub is_failed: bool,
    /// The lowest and the highest, each with its text.
    pub extremes: Option<[(f64, String); 2]>,
    /// The last value that the device gave.
    last: Option<String>,
    changed_at: Option<Instant>,
    /// The value changed in the last sample.
    changed_in_last_sample: bool,
    history: VecDeque<Option<f64>>,
}

impl Track {
    fn add(&mut self, reading: Option<(&Reading, &Mark)>, now: Instant) {
        let given = reading.filter(|(_, mark)| mark.refusal.is_none()).map(|(reading, _)| reading);
        let number = given.and_then(|reading| reading.value.as_f64());
        if self.history.len() == HISTORY {
            self.history.pop_front();
        }
        self.history.push_back(number);
        (self.is_failed, self.changed_in_last_sample) = (given.is_none(), false);
        let Some(given) = given else {
            self.shown = if reading.is_some() { "refused" } else { "failed" }.into();
            return;
        };
        self.shown = printable(&with_meaning(given)).into();
        let text = given.value.to_string();
        if let Some(number) = number {
            let [min, max] = self.extremes.get_or_insert_with(|| [(number, text.clone()), (number, text.clone())]);
            if number < min.0 {
                *min = (number, text.clone());
            }
            if number > max.0 {
                *max = (number, text.clone());
            }
        }
        if self.last.as_ref().is_some_and(|last| *last != text) {
            (self.changed_at, self.changed_in_last_sample) = (Some(now), true);
        }
        self.last = Some(text);
    }

    pub fn has_changed(&self) -> bool {
        self.changed_at.is_some()
    }

    pub fn has_just_changed(&self, now: Instant) -> bool {
        self.changed_in_last_sample || self.changed_at.is_some_and(|at| now.saturating_duration_since(at) < HIGHLIGHT)
    }

    /// The last `width` samples. A failed sample is shown as a gap.
    pub fn sparkline(&self, width: usize) -> String {
        let shown = self.history.iter().skip(self.history.len().saturating_sub(width));
        let (low, high) =
            shown.clone().flatten().fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x)));
        let bar = |x: f64| BARS[(((x - low) / (high - low) * 7.0).round() as usize).min(7)];
        shown.map(|x| x.map_or(' ', bar)).collect()
    }
}

#[derive(Clone, Default)]
pub struct Board {
    /// The tracks of one unit are adjacent.
    pub tracks: Vec<Track>,
    pub has_several_units: bool,
    /// The time of the last sample, since 1970, and its result.
    pub status: Option<(Duration, String)>,
    pub totals: String,
    /// The latest note or hint.
    pub message: String,
    /// The unit whose next good sample clears the message.
    message_unit: Option<u8>,
    /// Each unit, with where its tracks start and end.
    units: Vec<(u8, std::ops::Range<usize>)>,
}

impl Board {
    pub fn new(selections: &[Selection]) -> Self {
        let mut board = Self::default();
        for selection in selections {
            for &unit in &selection.units {
                let start = board.tracks.len();
                for point in &selection.points {
                    board.tracks.push(Track { unit, name: printable(&heading(point)).into(), ..Track::default() });
                }
                board.units.push((unit, start..board.tracks.len()));
            }
        }
        board.has_several_units = board.units.len() > 1;
        board
    }

    pub fn add(&mut self, sample: &Sample, now: Instant) {
        let Some((_, range)) = self.units.iter().find(|(unit, _)| *unit == sample.unit) else { return };
        let mut readings = sample.readout.iter();
        for track in &mut self.tracks[range.clone()] {
            track.add(readings.next(), now);
        }
        let outcome = match &sample.failure {
            Some(failure) => printable(&failure.message).into(),
            None => format!("unit {} answered in {}", sample.unit, show(sample.round_trip)),
        };
        self.status = Some((sample.time, outcome));
        if sample.failure.is_none() && self.message_unit == Some(sample.unit) {
            self.say(String::new(), None);
        }
    }

    pub fn say(&mut self, message: String, failed_unit: Option<u8>) {
        (self.message, self.message_unit) = (printable(&message).into(), failed_unit);
    }

    /// Clears the change marks and the lowest and highest values.
    pub fn reset(&mut self) {
        for track in &mut self.tracks {
            (track.changed_at, track.changed_in_last_sample, track.extremes) = (None, false, None);
        }
    }
}
