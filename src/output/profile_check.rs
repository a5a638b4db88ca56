//! What `profile check` found.

use serde_json::{Value as Json, json};

use super::{Cell, Grid, Report, assumptions, messages};
use crate::jobs::profile_check::{Column, Findings, Suspect};
use crate::profile::{Answer, Point};
use crate::text::{counted, joined, printable};
use crate::value::Value;

/// How many suspect points the table lists. JSON has all of them.
const MAX_LISTED: usize = 20;

fn options(answers: &[Answer]) -> String {
    joined(answers, " ")
}

/// The heading of an alternative's column.
fn letter(index: usize) -> String {
    format!("or {}", char::from(b'A' + index as u8))
}

impl Report for Findings {
    fn json(&self) -> Json {
        let values = |values: &[Option<Value>]| -> Vec<Json> {
            let value = |(point, value): (&Point, _)| json!({"name": point.name, "unit": point.unit, "value": value});
            self.points.iter().zip(values).map(value).collect()
        };
        let suspect = |Suspect { name, unit, value, message, hint }: &Suspect| json!({"name": name, "unit": unit, "value": value, "message": message, "hint": hint});
        let alternative =
            |column: &Column| json!({"options": options(&column.answers), "values": values(&column.values)});
        json!({
            "options": options(&self.decided), "corrections": options(&self.corrections),
            "assumptions": self.profile.assumptions, "suspect": self.suspects.iter().map(suspect).collect::<Vec<_>>(),
            "values": values(&self.values), "alternatives": self.alternatives.iter().map(alternative).collect::<Vec<_>>(),
        })
    }

    fn grid(&self) -> Grid {
        let listed = self.as_listed.iter().map(|column| ("as listed".to_string(), &column.values));
        let others = self.alternatives.iter().enumerate().map(|(index, column)| (letter(index), &column.values));
        let columns: Vec<_> = listed.chain([("value".into(), &self.values)]).chain(others).collect();
        let headings = columns.iter().map(|(heading, _)| heading.as_str());
        let header =
            ["unit", "name", "table", "address"].into_iter().chain(headings).chain(["uom"]).map(String::from).collect();
        let row = |(index, point): (usize, &Point)| {
            let place = [
                Cell::maybe(point.unit),
                Cell::text(&point.name),
                Cell::text(point.place.table),
                Cell::number(point.address()),
            ];
            let values =
                columns.iter().map(|(_, values)| values[index].as_ref().map_or(Cell::number("-"), Cell::value));
            place.into_iter().chain(values).chain([Cell::text(&point.uom)]).collect()
        };
        Grid { header, rows: self.points.iter().enumerate().map(row).collect() }
    }

    fn table(&self) -> String {
        let is_one_unit = self.points.iter().all(|point| point.unit == self.points[0].unit);
        let mut lines = Vec::new();
        for (index, column) in self.alternatives.iter().enumerate() {
            lines.push(format!("{}: also fits the device, with {}", letter(index), options(&column.answers)));
        }
        for Suspect { name, message, hint, .. } in self.suspects.iter().take(MAX_LISTED) {
            lines.extend([format!("suspect: {name}: {message}"), format!("  {hint}")]);
        }
        if self.suspects.len() > MAX_LISTED {
            lines.push(format!("suspect: {} more, which --json lists", self.suspects.len() - MAX_LISTED));
        }
        let confirmed: Vec<Answer> = self.decided.iter().filter(|it| !self.corrections.contains(it)).cloned().collect();
        for (verb, answers) in [("corrected", &self.corrections), ("confirmed", &confirmed)] {
            lines.extend((!answers.is_empty()).then(|| format!("{verb}: {}", options(answers))));
        }
        lines.extend(assumptions::lines(&self.profile.assumptions).iter().map(|line| format!("not decided: {line}")));
        let lines: String = lines.iter().map(|line| format!("{}\n", printable(line))).collect();
        let table = self.grid().without(if is_one_unit { &["unit"] } else { &[] }).table();
        joined([table, lines].into_iter().filter(|text| !text.is_empty()), "\n")
    }

    fn values(&self) -> Vec<String> {
        vec![options(&self.decided)]
    }
}

/// The verdict and the next step, on stderr.
pub fn conclude(findings: &Findings, is_saved: bool) {
    let Findings { profile, points, decided, corrections, suspects, .. } = findings;
    let problems = [
        (!corrections.is_empty()).then(|| format!("it needs {}", counted(corrections.len(), "correction"))),
        (!suspects.is_empty()).then(|| format!("it has {}", counted(suspects.len(), "suspect point"))),
        findings.is_uncertain.then(|| "the device's replies don't decide every assumption".into()),
    ];
    let verdict =
        if findings.fits() { "it fits the device".into() } else { joined(problems.into_iter().flatten(), "; ") };
    messages::say(printable(&format!("checked {} of {}: {verdict}", counted(points.len(), "point"), profile.name)));
    if !decided.is_empty() && !is_saved {
        messages::hint(&format!("use the list with {}, or keep the result with --save FILE.toml", options(decided)));
    }
    if findings.is_uncertain && profile.source.is_some() {
        messages::hint(
            "a saved profile has no alternatives to try: check the original list again, or compare with the manual",
        );
    } else if findings.is_uncertain {
        messages::hint("compare the values with the device's display or manual, and give the options that are right");
    }
}
