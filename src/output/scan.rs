//! A scan's progress and its findings.

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value as Json, json};

use super::{Cell, Format, Grid, Report, identity, messages, write_out};
use crate::duration::{millis, show};
use crate::jobs::scan::{Findings, FoundDevice, Progress};
use crate::text::{joined, printable};

/// A progress bar on a terminal, and a line for each device as soon as it is found.
pub struct Watcher {
    bar: ProgressBar,
    format: Format,
    /// The serial settings behind a gateway are unknown.
    pub is_gateway: bool,
}

impl Watcher {
    pub fn new(format: Format) -> Self {
        let style = ProgressStyle::with_template("{msg} [{wide_bar}] {percent:>3}%, {eta} left")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(0).with_style(style.progress_chars("=> "));
        messages::set_on_screen(Some(bar.clone()));
        Self { bar, format, is_gateway: false }
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
        messages::set_on_screen(None);
    }
}

impl Progress for Watcher {
    fn begin(&mut self, what: &str, steps: usize) {
        self.bar.reset();
        self.bar.set_length(steps as u64);
        self.rename(what);
    }

    fn rename(&mut self, what: &str) {
        self.bar.set_message(if self.is_gateway { "gateway" } else { what }.to_string());
    }

    fn step(&mut self) {
        self.advance(1);
    }

    fn announce(&mut self, text: &str) {
        messages::say(text);
    }

    fn advance(&mut self, steps: usize) {
        self.bar.inc(steps as u64);
        messages::park_cursor(&self.bar, &console::Term::stderr());
    }

    fn found(&mut self, device: &FoundDevice) {
        let what = identity::summary(&device.recognition);
        let settings = if self.is_gateway { device.settings.mode.to_string() } else { device.settings.to_string() };
        let line = format!("unit {:<3}  {settings}  {:>8}  {}", device.unit, show(device.response), printable(&what));
        // The other formats print once, in order, at the end.
        if self.format == Format::Table {
            messages::around_progress(|| write_out(&format!("{}\n", line.trim_end())).ok());
        } else {
            messages::say(format!("found {}", line.trim_end()));
        }
    }
}

pub struct Units<'a>(pub &'a Findings<'a>);

impl Units<'_> {
    fn sorted(&self) -> Vec<&FoundDevice<'_>> {
        let mut devices: Vec<_> = self.0.devices.iter().collect();
        devices.sort_by_key(|device| device.unit);
        devices
    }
}

impl Report for Units<'_> {
    fn json(&self) -> Json {
        let object = |device: &FoundDevice| {
            let mut object = json!({"unit": device.unit});
            for (key, value) in json!(device.settings).as_object().into_iter().flatten() {
                // The serial settings behind a Modbus TCP gateway are unknown.
                object[key] = if device.settings.mode == crate::codec::Mode::Tcp && key != "mode" {
                    Json::Null
                } else {
                    value.clone()
                };
            }
            object["response_ms"] = json!(millis(device.response));
            identity::add_recognition(&mut object, &device.recognition);
            object["identity"] =
                json!(Some(identity::brief(&device.recognition.identity)).filter(|text| !text.is_empty()));
            object
        };
        json!({"devices": self.sorted().into_iter().map(object).collect::<Vec<_>>(), "conflicts": self.0.conflicts})
    }

    fn grid(&self) -> Grid {
        let row = |device: &FoundDevice| {
            let found = &device.recognition;
            let model = found.model.map(|model| model.name.clone()).unwrap_or_default();
            let likely = joined(found.likely.iter().map(|profile| &profile.name), " ");
            let [settings, model, identity, likely] =
                [device.settings.to_string(), model, identity::brief(&found.identity), likely].map(Cell::Text);
            [Cell::number(device.unit), settings, Cell::number(millis(device.response)), model, identity, likely]
        };
        Grid::new(
            ["unit", "settings", "response_ms", "model", "identity", "likely"],
            self.sorted().into_iter().map(row),
        )
    }

    /// The devices were printed as they were found.
    fn table(&self) -> String {
        self.0
            .conflicts
            .iter()
            .map(|unit| format!("unit {unit:<3}  conflict: more than one device answers\n"))
            .collect()
    }

    fn values(&self) -> Vec<String> {
        self.sorted().iter().map(|device| device.unit.to_string()).collect()
    }

    fn hex(&self) -> String {
        self.grid().table()
    }
}
