//! `check --report`: one page with no scripts and no outside resources.

use super::plot::plot;
use super::{Health, counts, long_time};
use crate::check::{Cause, Source};
use crate::duration::millis;
use crate::text::printable;

const STYLE: &str = include_str!("report.css");

fn escaped(text: &str) -> String {
    let text = printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    text.replace('"', "&quot;").replace('\'', "&#39;")
}

/// One of our own sentences, in which backticks mark options.
fn prose(text: &str) -> String {
    let part = |(index, part): (usize, &str)| if index % 2 == 1 { format!("<code>{part}</code>") } else { part.into() };
    escaped(text).split('`').enumerate().map(part).collect()
}

fn capitalised(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

fn facts<'a>(rows: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let row = |(name, value): (&str, String)| {
        format!("<tr><th>{}</th><td>{}</td></tr>\n", capitalised(name), escaped(&value))
    };
    format!("<table class=\"facts\">\n{}</table>\n", rows.into_iter().map(row).collect::<String>())
}

/// `2026-03-01 14:05:09 (UTC+01)`.
fn local_time(since_1970: std::time::Duration) -> String {
    let (time, zone) = (crate::output::timestamp(since_1970), jiff::tz::TimeZone::system());
    let local = zone.to_datetime(time);
    format!("{} {:.0} (UTC{})", local.date(), local.time(), zone.to_offset(time))
}

fn title(cause: Cause) -> &'static str {
    match cause {
        Cause::OtherMaster => "a second master",
        Cause::Noise => "noise",
        Cause::Periodic => "failures at a regular interval",
        Cause::Absent => "does not answer",
        Cause::OtherSettings => "has other line settings",
        Cause::Conflict => "address conflict",
        Cause::NeedsPause => "needs a pause before each request",
        Cause::LosesRequests => "loses requests",
        Cause::LongReplies => "long replies fail",
        Cause::DamagedReplies => "damaged replies",
        Cause::LateReply => "answers after the master's timeout",
        Cause::Slow => "is slow at times",
    }
}

impl Health {
    pub fn html(&self) -> String {
        let class = if self.diagnosis.findings.is_empty() { "verdict" } else { "verdict bad" };
        let mut page = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>Modbus line check</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n<h1>Modbus line check</h1>\n<p class=\"{class}\">{}</p>\n{}",
            self.verdict(),
            self.test_facts()
        );
        let (advice, notes) = (self.advice(), &self.diagnosis.notes);
        let options = ("in mbdiag", self.diagnosis.advice.options());
        let sections = [
            ("Findings", self.findings()),
            (
                "Settings for the master",
                if advice.is_empty() { String::new() } else { facts(advice.into_iter().chain([options])) },
            ),
            ("Devices", self.devices()),
            ("Notes", notes.iter().map(|note| format!("<p>{}.</p>\n", prose(&capitalised(note)))).collect()),
            ("Turnaround and failures over time", self.plots()),
        ];
        for (heading, content) in sections.iter().filter(|(_, content)| !content.is_empty()) {
            page += &format!("<h2>{heading}</h2>\n{content}");
        }
        page + &format!(
            "<footer>Made with mbdiag {}. The patterns were measured. Causes in the wiring are only likely.</footer>\n</body>\n</html>\n",
            env!("CARGO_PKG_VERSION")
        )
    }

    fn test_facts(&self) -> String {
        let method = match self.log.source {
            Source::Test { .. } => "Active: reads of several lengths, with varied pauses. Nothing was written.",
            Source::Traffic => "Passive: another master's traffic. Nothing was sent.",
        };
        let rows = [
            ("start", self.began.map(local_time)),
            ("duration", (!self.log.duration.is_zero()).then(|| long_time(self.log.duration))),
            ("source", Some(self.input.clone())),
            ("line settings", self.settings.map(|settings| settings.to_string())),
            ("method", Some(method.into())),
            ("UART", self.uart_text()),
        ];
        facts(rows.into_iter().filter_map(|(name, value)| Some((name, value?))))
    }

    fn unit_title(&self, unit: u8) -> String {
        match self.name_of(unit) {
            "" => format!("Unit {unit}"),
            name => format!("Unit {unit} ({})", escaped(name)),
        }
    }

    fn findings(&self) -> String {
        let section = |finding: &crate::check::Finding| {
            format!(
                "<section class=\"finding\"><h3>{}: {} <code>{}</code></h3>\n<p>{}</p>\n<p><b>Remedy:</b> {}</p></section>\n",
                finding.unit.map_or("Whole line".into(), |unit| self.unit_title(unit)),
                title(finding.cause),
                finding.cause,
                prose(&finding.message),
                prose(&finding.hint)
            )
        };
        self.diagnosis.findings.iter().map(section).collect()
    }

    fn devices(&self) -> String {
        let Some(first) = self.log.units.values().next() else { return String::new() };
        let headings: String =
            counts(first).iter().map(|(name, _)| format!("<th>{}</th>", capitalised(name))).collect();
        let mut table = format!(
            "<table class=\"devices\">\n<thead><tr><th>Device</th>{headings}<th>Median</th><th>95%</th><th>Max</th></tr></thead>\n"
        );
        for (&number, unit) in &self.log.units {
            table += &format!("<tr><td>{}</td>", self.unit_title(number));
            for (name, count) in counts(unit) {
                let is_bad = count > 0 && ["lost", "damaged", "late"].contains(&name);
                table += &format!("<td{}>{count}</td>", if is_bad { " class=\"bad\"" } else { "" });
            }
            let times =
                unit.turnarounds.spread().map(|spread| spread.map(|time| format!("<td>{:.1} ms</td>", millis(time))));
            table += &(times.map_or("<td>-</td>".repeat(3), |cells| cells.concat()) + "</tr>\n");
        }
        table
            + "</table>\n<p class=\"small\">The last three columns are the turnaround: the time from the end of a request to the start of its reply.</p>\n"
    }

    fn plots(&self) -> String {
        if self.log.duration.is_zero() {
            return String::new();
        }
        let figure = |(&number, unit)| {
            let svg = plot(number, unit, self.log.duration.as_secs_f64());
            format!("<figure><figcaption>{}</figcaption>{svg}</figure>\n", self.unit_title(number))
        };
        "<p class=\"small\">Each bar spans the shortest to the longest turnaround at that time. The marks below show failures.</p>\n".to_string()
            + &self.log.units.iter().map(figure).collect::<String>()
    }
}
