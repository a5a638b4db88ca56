//! The results of `diag`.

use serde_json::{Value as Json, json};

use super::{Grid, Report};
use crate::codec::{function, spaced_hex};
use crate::duration::{millis, show};
use crate::jobs::diag::Diagnostics;

pub struct Checked<'a> {
    pub unit: u8,
    pub diagnostics: &'a Diagnostics,
}

fn counter_key(sub_function: u16) -> String {
    function::diagnostic_name(sub_function).to_lowercase().replace(' ', "_")
}

impl Checked<'_> {
    fn facts(&self) -> Vec<(String, String)> {
        let diagnostics = self.diagnostics;
        let mut facts: Vec<(String, String)> = diagnostics
            .actions
            .iter()
            .map(|(name, confirmed)| (name.to_string(), if *confirmed { "done" } else { "sent, unconfirmed" }.into()))
            .collect();
        facts.extend(diagnostics.loopback.map(|time| ("loopback".into(), format!("ok, {}", show(time)))));
        facts.extend(diagnostics.counters.iter().map(|(code, count)| (counter_key(*code), count.to_string())));
        facts.extend(diagnostics.status.map(|bits| ("exception_status".into(), format!("{bits:08b}"))));
        facts.extend(diagnostics.busy.map(|busy| ("busy".into(), if busy { "yes" } else { "no" }.into())));
        facts.extend(diagnostics.event_count.map(|count| ("event_count".into(), count.to_string())));
        if let Some((messages, log)) = &diagnostics.event_log {
            facts.push(("message_count".into(), messages.to_string()));
            facts.extend(
                log.iter().zip(1..).map(|(event, number)| (format!("event_{number}"), function::event_name(*event))),
            );
        }
        facts
    }
}

impl Report for Checked<'_> {
    fn json(&self) -> Json {
        let diagnostics = self.diagnostics;
        if !diagnostics.actions.is_empty() {
            let actions =
                diagnostics.actions.iter().map(|(name, confirmed)| json!({"action": name, "confirmed": confirmed}));
            return json!({"unit": self.unit, "actions": actions.collect::<Vec<_>>()});
        }
        let log = |(messages, log): &(u16, Vec<u8>)| json!({"message_count": messages, "raw": spaced_hex(log), "events": log.iter().map(|event| function::event_name(*event)).collect::<Vec<_>>()});
        json!({
            "unit": self.unit,
            "loopback": diagnostics.loopback.map(|_| true),
            "response_ms": diagnostics.loopback.map(millis),
            "counters": diagnostics.counters.iter().map(|(code, count)| (counter_key(*code), json!(count))).collect::<serde_json::Map<_, _>>(),
            "exception_status": diagnostics.status,
            "busy": diagnostics.busy,
            "event_count": diagnostics.event_count,
            "event_log": diagnostics.event_log.as_ref().map(log),
        })
    }

    fn grid(&self) -> Grid {
        Grid::of_facts(self.unit, "item", self.facts())
    }

    fn table(&self) -> String {
        self.grid().without(&["unit"]).table()
    }

    fn values(&self) -> Vec<String> {
        self.facts().into_iter().map(|(_, value)| value).collect()
    }
}
