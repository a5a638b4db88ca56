//! The failures of a read that have a known cure. A write is never repeated unless the user asks for retries.

use std::time::Duration;

use super::master::Master;
use super::pending::QueryId;
use super::query::Query;
use super::transaction::Exchange;
use crate::duration::typed;
use crate::failure::{Cause, Result};

impl Master {
    pub(super) fn repeat_read<'a>(
        &mut self,
        query: &Query<'a>,
        id: QueryId,
        first: Result<Exchange<'a>>,
    ) -> Result<Exchange<'a>> {
        match first {
            // A gateway may close an idle connection just as the request goes out.
            Err(failure) if failure.cause == Cause::Disconnected && self.is_gateway() && !self.units.is_empty() => {
                self.reconnect()?;
                self.repeat(query, id, Duration::ZERO)
            }
            Ok(first) if query.is_once => Ok(first),
            Ok(first) if first.is_timeout() => self.try_delay(first),
            Ok(first) => self.try_wide_count(first),
            failed => failed,
        }
    }

    fn repeat<'a>(&mut self, query: &Query<'a>, id: QueryId, delay: Duration) -> Result<Exchange<'a>> {
        self.counts.repeats += 1;
        self.exchange(query, id, delay)
    }

    fn try_delay<'a>(&mut self, first: Exchange<'a>) -> Result<Exchange<'a>> {
        let (query, gaps, margin) = (first.attempt.query, first.attempt.gaps, self.link.settings.pause());
        let unit = query.unit;
        let Some(delay) = self.delays.to_try(unit, gaps, margin) else { return Ok(first) };
        let second = self.repeat(&query, first.attempt.id, delay)?;
        // A quick reply is the second try's own, so the first try was lost.
        if second.has_reply() && self.now() < second.attempt.ended + self.timeout / 2 {
            self.listener.pending.give_up(first.attempt.id);
        }
        let (keeps_delay, delay) = (self.delays.tried(unit, gaps, second.has_reply()), typed(delay));
        if keeps_delay {
            self.note(&format!(
                "unit {unit} ignores requests that closely follow a reply, so it now gets a delay. Use --delay {delay}. A shorter delay may work too"
            ));
        } else if second.has_reply() {
            self.note(&format!(
                "unit {unit} missed a request that closely followed a reply, and answered the second try. If this happens again, use --delay {delay}. A shorter delay may work too"
            ));
        }
        Ok(second)
    }

    /// A reply of one register with a two-byte byte count looks like another master's request. But such a request
    /// would not follow ours twice, after the same time and with no reply of its own.
    fn try_wide_count<'a>(&mut self, first: Exchange<'a>) -> Result<Exchange<'a>> {
        let (query, id) = (first.attempt.query, first.attempt.id);
        let Some(delay) = first.attempt.lone_wide_count(&first.heard) else { return Ok(first) };
        let second = self.repeat(&query, id, Duration::ZERO)?;
        let again = second.attempt.lone_wide_count(&second.heard);
        if again.is_none_or(|again| again.abs_diff(delay) > self.link.settings.pause()) {
            return Ok(second);
        }
        self.expect_wide_count(query.unit);
        self.repeat(&query, id, Duration::ZERO)
    }
}
