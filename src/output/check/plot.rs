//! A unit's turnaround and failures over time, as inline SVG.

use std::fmt::Write;

use crate::check::{Interval, UnitLog};

const WIDTH: f64 = 720.0;
const LEFT: f64 = 64.0;
const RIGHT: f64 = WIDTH - 20.0;
const TOP: f64 = 10.0;
const BOTTOM: f64 = 80.0;
const ROW: f64 = 14.0;

type Count = fn(&Interval) -> u32;

/// Each kind of failure has its own row, so the plot can be printed without colour.
const FAILURES: [(&str, Count); 3] =
    [("lost", |interval| interval.lost), ("damaged", |interval| interval.damaged), ("late", |interval| interval.late)];

/// The smallest of 1, 2, 5, 10, 20... that is at least `value`.
fn round_up(value: f64) -> f64 {
    let power = 10f64.powf(value.log10().floor());
    [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|round| *round >= value).unwrap_or(10.0 * power)
}

/// `seconds` is the length of the whole run, so that the plots of all units line up.
pub fn plot(number: u8, unit: &UnitLog, seconds: f64) -> String {
    let top_ms = round_up(unit.turnarounds.max().map_or(0.0, |max| max.as_secs_f64() * 1e3).max(10.0));
    let x = |time: f64| LEFT + (RIGHT - LEFT) * (time / seconds).min(1.0);
    let y = |time: f32| BOTTOM - (BOTTOM - TOP) * f64::from(time) * 1e3 / top_ms;
    let row_y = |row: usize| BOTTOM + ROW * (row as f64 + 1.0);
    let axis_y = row_y(FAILURES.len());
    let mut svg = format!(
        r#"<svg viewBox="0 0 {WIDTH} {}" role="img" aria-label="Turnaround and failures of unit {number} over time">"#,
        axis_y + 10.0
    );
    let mut rule = |y: f64, label: &str| {
        write!(
            svg,
            r#"<path class="rule" d="M{LEFT} {y}H{RIGHT}"/><text x="{}" y="{}" text-anchor="end">{label}</text>"#,
            LEFT - 6.0,
            y + 3.5
        )
        .ok();
    };
    for share in [0.0, 0.5, 1.0] {
        rule(BOTTOM - (BOTTOM - TOP) * share, &format!("{} ms", top_ms * share));
    }
    for (row, (name, _)) in FAILURES.iter().enumerate() {
        rule(row_y(row), name);
    }
    let (size, name) =
        [(3600.0, "h"), (60.0, "min")].into_iter().find(|(size, _)| seconds >= 5.0 * size).unwrap_or((1.0, "s"));
    let step = round_up((seconds / size / 8.0).max(1.0));
    for tick in (0..).map(|index| f64::from(index) * step).take_while(|tick| tick * size <= seconds) {
        write!(
            svg,
            r#"<text x="{:.1}" y="{}" text-anchor="middle">{tick} {name}</text>"#,
            x(tick * size),
            axis_y + 5.0
        )
        .ok();
    }
    let (mut bars, mut marks) = (String::new(), String::new());
    for (time, interval) in unit.timeline.intervals() {
        if let Some((shortest, longest)) = interval.turnaround {
            write!(bars, "M{:.1} {:.1}V{:.1}", x(time), y(shortest) + 0.2, y(longest) - 0.2).ok();
        }
        for (row, _) in FAILURES.iter().enumerate().filter(|(_, (_, count))| count(interval) > 0) {
            write!(marks, "M{:.1} {}v9", x(time), row_y(row) - 4.5).ok();
        }
    }
    svg + &format!(r#"<path class="bars" d="{bars}"/><path class="marks" d="{marks}"/></svg>"#)
}
