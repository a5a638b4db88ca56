//! A unit's turnaround and failures over time, for the plot.

use super::exchange::Reply;

const MAX_INTERVALS: usize = 200;
/// In seconds. It doubles whenever the intervals run out.
const FIRST_WIDTH: f64 = 0.05;

#[derive(Clone, Copy, Debug, Default)]
pub struct Interval {
    pub lost: u32,
    pub damaged: u32,
    pub late: u32,
    /// The shortest and the longest, in seconds.
    pub turnaround: Option<(f32, f32)>,
}

impl Interval {
    fn merge(&mut self, other: Self) {
        self.lost = self.lost.saturating_add(other.lost);
        self.damaged = self.damaged.saturating_add(other.damaged);
        self.late = self.late.saturating_add(other.late);
        let both = self.turnaround.into_iter().chain(other.turnaround);
        self.turnaround = both.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    }
}

#[derive(Default)]
pub struct Timeline {
    intervals: Vec<Interval>,
    doublings: i32,
}

impl Timeline {
    fn width(&self) -> f64 {
        FIRST_WIDTH * 2f64.powi(self.doublings)
    }

    fn at(&mut self, time: f64) -> &mut Interval {
        while time >= self.width() * MAX_INTERVALS as f64 {
            let merged = |pair: &[Interval]| {
                let mut first = pair[0];
                pair[1..].iter().for_each(|second| first.merge(*second));
                first
            };
            self.intervals = self.intervals.chunks(2).map(merged).collect();
            self.doublings += 1;
        }
        let index = (time / self.width()) as usize;
        self.intervals.resize(self.intervals.len().max(index + 1), Interval::default());
        &mut self.intervals[index]
    }

    pub fn add(&mut self, time: f64, reply: Reply, turnaround: Option<f32>) {
        self.at(time).merge(Interval {
            lost: (reply == Reply::Lost).into(),
            damaged: reply.is_damaged().into(),
            late: (reply == Reply::Late).into(),
            turnaround: turnaround.map(|time| (time, time)),
        });
    }

    pub fn remove_lost(&mut self, time: f64) {
        let interval = self.at(time);
        interval.lost = interval.lost.saturating_sub(1);
    }

    /// Each interval, with its middle in seconds since the first exchange.
    pub fn intervals(&self) -> impl Iterator<Item = (f64, &Interval)> {
        self.intervals.iter().enumerate().map(|(index, interval)| ((index as f64 + 0.5) * self.width(), interval))
    }
}
