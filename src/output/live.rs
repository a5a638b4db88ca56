//! `poll` on a terminal: a table redrawn in place.

use std::collections::VecDeque;
use std::io::IsTerminal;
use std::time::{Duration, Instant};

use console::{Term, style, truncate_str};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::samples::{Sample, Totals, heading};
use super::values::with_meaning;
use super::{Cell, Grid, messages, time_of_day};
use crate::duration::show;
use crate::profile::{Point, Reading};
use crate::text::printable;
use crate::value::Value;

const HISTORY: usize = 16;
const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const REDRAW: Duration = Duration::from_millis(50);

/// One value of one unit, over time.
#[derive(Default)]
struct Track {
    shown: String,
    last: Option<Value>,
    changed: bool,
    extremes: Option<[(f64, Value); 2]>,
    history: VecDeque<Option<f64>>,
}

impl Track {
    fn add(&mut self, reading: Option<&Reading>) {
        let number = reading.and_then(|reading| reading.value.as_f64());
        self.history.push_back(number);
        if self.history.len() > HISTORY {
            self.history.pop_front();
        }
        self.shown = reading.map_or("failed".into(), with_meaning);
        self.changed = false;
        let Some(Reading { value, .. }) = reading else { return };
        self.changed = self.last.replace(value.clone()).is_some_and(|last| last.to_string() != value.to_string());
        if let Some(number) = number {
            let [min, max] = self.extremes.get_or_insert_with(|| [(number, value.clone()), (number, value.clone())]);
            if number < min.0 {
                *min = (number, value.clone());
            }
            if number > max.0 {
                *max = (number, value.clone());
            }
        }
    }

    /// A failed sample is a gap.
    fn sparkline(&self) -> String {
        let (low, high) =
            self.history.iter().flatten().fold((f64::MAX, f64::MIN), |(low, high), &x| (low.min(x), high.max(x)));
        let bar = |x: f64| BARS[(((x - low) / (high - low) * 7.0).round() as usize).min(7)];
        self.history.iter().map(|x| x.map_or(' ', bar)).collect()
    }
}

pub struct Live<'a> {
    screen: ProgressBar,
    points: &'a [Point],
    units: &'a [u8],
    /// For each unit, a track for each point that can be on the screen.
    tracks: Vec<Vec<Track>>,
    status: String,
    drawn: Option<Instant>,
}

impl<'a> Live<'a> {
    pub fn is_possible() -> bool {
        std::io::stdout().is_terminal() && !ProgressDrawTarget::stdout().is_hidden()
    }

    pub fn new(points: &'a [Point], units: &'a [u8]) -> Self {
        let screen = ProgressBar::with_draw_target(None, ProgressDrawTarget::stdout());
        screen.set_style(ProgressStyle::with_template("{msg}").unwrap_or_else(|_| ProgressStyle::default_spinner()));
        messages::set_on_screen(Some(screen.clone()));
        let tracks = units.iter().map(|_| points.iter().take(500).map(|_| Track::default()).collect()).collect();
        Self { screen, points, units, tracks, status: String::new(), drawn: None }
    }

    pub fn add(&mut self, sample: &Sample) {
        let tracks = self
            .units
            .iter()
            .zip(&mut self.tracks)
            .filter(|(unit, _)| **unit == sample.unit)
            .flat_map(|(_, tracks)| tracks);
        tracks.enumerate().for_each(|(index, track)| track.add(sample.readings.get(index)));
        let outcome = sample
            .failure
            .as_ref()
            .map_or_else(|| format!("answered in {}", show(sample.round_trip)), |failure| failure.message.clone());
        self.status = format!("{}  {}", time_of_day(sample.time), printable(&outcome));
    }

    /// With `totals` below the table. `before_wait` says that no other chance to draw is near.
    pub fn draw(&mut self, totals: Option<&Totals>, before_wait: bool) {
        if !before_wait && self.drawn.is_some_and(|drawn| drawn.elapsed() < REDRAW) {
            return;
        }
        self.drawn = Some(Instant::now());
        let (height, width) = Term::stdout().size();
        let room = usize::from(height).saturating_sub(8).max(1);
        let all =
            self.units.iter().zip(&self.tracks).flat_map(|(unit, tracks)| {
                self.points.iter().zip(tracks).map(move |(point, track)| (unit, point, track))
            });
        let shown: Vec<_> = all.take(room).collect();
        let row = |(unit, point, track): &(&u8, &Point, &Track)| {
            let [min, max] = [0, 1].map(|end| Cell::maybe(track.extremes.as_ref().map(|extremes| &extremes[end].1)));
            // The mark shows a change where there is no colour.
            let value = format!("{}{}", track.shown, if track.changed { " *" } else { "  " });
            [
                Cell::maybe((self.units.len() > 1).then_some(unit)),
                Cell::Text(heading(point)),
                Cell::Number(value),
                min,
                max,
                Cell::Text(track.sparkline()),
            ]
        };
        let mut lines =
            Grid::new(["unit", "name", "value  ", "min", "max", "trend"], shown.iter().map(row)).lines(None);
        lines[0] = style(&lines[0]).bold().to_string();
        for (line, (.., track)) in lines[1..].iter_mut().zip(&shown) {
            if track.changed {
                *line = style(&line).yellow().bold().to_string();
            }
        }
        let hidden = self.units.len() * self.points.len() - shown.len();
        lines.extend((hidden > 0).then(|| format!("... and {hidden} more: name fewer, or use --output")));
        lines.extend([String::new(), self.status.clone()]);
        lines.extend(totals.iter().flat_map(|totals| totals.lines()));
        let fitted: Vec<_> =
            lines.iter().map(|line| truncate_str(line, usize::from(width).saturating_sub(1), "")).collect();
        self.screen.set_message(fitted.join("\n"));
        self.screen.force_draw();
        messages::park_cursor(&self.screen, &Term::stdout());
    }

    /// Leaves the table on the screen.
    pub fn finish(mut self) -> std::io::Result<()> {
        self.draw(None, true);
        let last = self.screen.message();
        self.screen.finish_and_clear();
        messages::set_on_screen(None);
        super::write_out(&format!("{last}\n"))
    }
}
