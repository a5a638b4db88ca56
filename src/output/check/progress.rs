//! What `check` shows while it runs.

use std::io;

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;

use crate::check::{Incident, IncidentKind, Log};
use crate::duration::{millis, show};
use crate::jobs::check::Progress;
use crate::output::{Format, json_line, messages, rfc3339, time_of_day, write_out};
use crate::text::counted;

const STEPS: u64 = 1000;

/// One line on a terminal, and nothing elsewhere.
pub struct CheckProgress(ProgressBar);

impl CheckProgress {
    /// Without an end, there is no bar.
    pub fn new(has_end: bool) -> Self {
        let template = if has_end { "{percent:>3}% [{bar:20}] {wide_msg}" } else { "{elapsed_precise} {wide_msg}" };
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(STEPS).with_style(style.progress_chars("=> "));
        messages::set_on_screen(Some(bar.clone()));
        Self(bar)
    }
}

impl Progress for CheckProgress {
    fn update(&mut self, activity: &str, done: f64, log: &Log) {
        if !self.0.is_hidden() {
            self.0.set_position((done * STEPS as f64) as u64);
            self.0.set_message(format!(
                "{activity}: {}, {} failed",
                counted(log.requests() as usize, "request"),
                log.failures()
            ));
            messages::park_cursor(&self.0, &console::Term::stderr());
        }
    }
}

impl Drop for CheckProgress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
        messages::set_on_screen(None);
    }
}

pub fn print_incident(incident: &Incident, format: Format) -> io::Result<()> {
    let Incident { kind, unit, time, turnaround } = incident;
    let time = |spell: fn(std::time::Duration) -> String| {
        time.as_ref().map(|time| time.written.as_deref().map_or_else(|| spell(time.since), String::from))
    };
    if format == Format::Json {
        let mut object = json!({"incident": kind, "unit": unit, "time": time(rfc3339)});
        if let Some(turnaround) = turnaround {
            object["turnaround_ms"] = json!(millis(*turnaround));
        }
        return messages::around_progress(|| write_out(&json_line(&object)));
    }
    let what = match kind {
        IncidentKind::Lost => "no reply",
        IncidentKind::Damaged => "damaged reply",
        IncidentKind::Late => "late reply",
        IncidentKind::Slow => "slow reply",
        IncidentKind::SecondReply => "a reply that no request accounts for",
        IncidentKind::DamagedRequest => "damaged request",
        IncidentKind::KeepsFailing => "keeps failing; the next line about it is when it answers",
        IncidentKind::Recovered => "answers again",
    };
    let line = format!(
        "{}{}{what}{}",
        time(time_of_day).map(|time| time + "  ").unwrap_or_default(),
        unit.map(|unit| format!("unit {unit:<3}  ")).unwrap_or_default(),
        turnaround.map(|time| format!(", after {}", show(time))).unwrap_or_default()
    );
    if format == Format::Table {
        return messages::around_progress(|| write_out(&(line + "\n")));
    }
    // The other formats have only the result on stdout.
    messages::say(line);
    Ok(())
}
