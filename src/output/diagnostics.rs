//! What `diag` found out.

use serde_json::{Value as Json, json};

use super::{Grid, Report};
use crate::bus::checkup::Checkup;
use crate::codec::{function, spaced_hex};
use crate::duration::{millis, show};

pub struct Checked<'a> {
    pub unit: u8,
    pub checkup: &'a Checkup,
}

fn counter_key(sub_function: u16) -> String {
    function::diagnostic_name(sub_function).to_lowercase().replace(' ', "_")
}

impl Checked<'_> {
    fn facts(&self) -> Vec<(String, String)> {
        let checkup = self.checkup;
        let mut facts: Vec<(String, String)> = checkup
            .actions
            .iter()
            .map(|(name, confirmed)| (name.to_string(), if *confirmed { "done" } else { "sent, unconfirmed" }.into()))
            .collect();
        facts.extend(checkup.loopback.map(|time| ("loopback".into(), format!("ok, {}", show(time)))));
        facts.extend(checkup.counters.iter().map(|(code, count)| (counter_key(*code), count.to_string())));
        facts.extend(checkup.status.map(|bits| ("exception_status".into(), format!("{bits:08b}"))));
        facts.extend(checkup.busy.map(|busy| ("busy".into(), if busy { "yes" } else { "no" }.into())));
        facts.extend(checkup.event_count.map(|count| ("event_count".into(), count.to_string())));
        if let Some((messages, log)) = &checkup.event_log {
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
        let checkup = self.checkup;
        if !checkup.actions.is_empty() {
            let actions =
                checkup.actions.iter().map(|(name, confirmed)| json!({"action": name, "confirmed": confirmed}));
            return json!({"unit": self.unit, "actions": actions.collect::<Vec<_>>()});
        }
        let log = |(messages, log): &(u16, Vec<u8>)| json!({"message_count": messages, "raw": spaced_hex(log), "events": log.iter().map(|event| function::event_name(*event)).collect::<Vec<_>>()});
        json!({
            "unit": self.unit,
            "loopback": checkup.loopback.map(|_| true),
            "response_ms": checkup.loopback.map(millis),
            "counters": checkup.counters.iter().map(|(code, count)| (counter_key(*code), json!(count))).collect::<serde_json::Map<_, _>>(),
            "exception_status": checkup.status,
            "busy": checkup.busy,
            "event_count": checkup.event_count,
            "event_log": checkup.event_log.as_ref().map(log),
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
