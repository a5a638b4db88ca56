//! `scan --registers`.

use anyhow::Result;

use super::Args;
use crate::args::Connection;
use crate::codec::Table;
use crate::draft::Draft;
use crate::exchange::hints;
use crate::failure::{Cause, Failure};
use crate::jobs::scan::{self, Survey};
use crate::output::ranges::Ranges;
use crate::output::scan::Watcher;
use crate::output::{self, Printer, messages};
use crate::session::Session;
use crate::text::shell_word;

impl Args {
    pub(super) fn map_registers(&self, mut session: Session, range: Option<&str>, out: &mut Printer) -> Result<u8> {
        let connection = session.connection_mut();
        let (survey, file) = (self.survey(connection, range)?, self.save.file());
        let unit = survey.unit;
        if connection.dry_run {
            return Ok(session.show_requests(out.format, &[unit], survey.requests())?);
        }
        if let Some(file) = &file {
            file.check()?;
        }
        let line = connection.line_options(connection.settings, false);
        connection.options.timeout = scan::window(&connection.settings, connection.options.timeout);
        let (connection, mut master) = (session.connection(), session.master()?);
        let mut map = survey.run(&mut master, &mut Watcher::new(out.format));
        if map.failure.is_none() && map.registers.count() == 0 {
            let none =
                Failure::new(Cause::Silence, format!("unit {unit} answers, but serves none of the addresses tried"));
            map.failure = Some(none.hint("try --step 1, or a range such as --registers 10000-65535"));
        }

        if master.is_gateway() && master.answered_units().is_empty() {
            let hint = hints::gateway(connection.settings.mode);
            map.failure = map.failure.map(|failure| if failure.is_silence() { failure.hint(hint) } else { failure });
        }

        let ranges = Ranges { survey: &survey, map: &map };
        // The draft is saved even if nobody reads stdout.
        let code = out.conclude(&ranges, map.failure.as_deref());
        ranges.explain();
        if let Some(file) = file.filter(|_| map.registers.count() > 0) {
            let cut_short =
                "the scan did not finish, so registers may be missing, and changing values may not be marked";
            let draft = Draft {
                units: [(unit, map.registers)].into(),
                line: Draft::line(connection.settings, connection.endpoint.as_ref()),
                delay: Some(master.options().delay).filter(|delay| !delay.is_zero()),
                source: "a register scan",
                notes: map.failure.iter().map(|_| cut_short.into()).collect(),
            };
            output::draft::save(&file, &draft)?;
            // A bare name could be taken for a built-in profile's.
            let path = file.path.to_string_lossy();
            let path = shell_word(&format!("{}{path}", if path.contains(['.', '/', '\\']) { "" } else { "./" }));
            messages::say(format!("compare later: mbdiag read -d {path} --changed {line}"));
        }
        Ok(code?)
    }

    fn survey(&self, connection: &Connection, range: Option<&str>) -> Result<Survey> {
        let (mut referred, mut span) = (None, None);
        if let Some(text) = range {
            let not_a_range = || Failure::input(format!("--registers takes a range such as 0-999, not '{text}'"));
            let (table, range) = connection.numbering.range(text).ok_or_else(not_a_range)?.map_err(Failure::input)?;
            (referred, span) = (table, Some(range));
        }
        Ok(Survey {
            unit: connection.answering_unit()?,
            tables: connection.table(referred, self.table)?.map_or(Table::ALL.to_vec(), |table| vec![table]),
            range: span,
            step: self.step,
            reads_twice: self.save.file().is_some(),
        })
    }
}
