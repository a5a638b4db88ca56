//! Notes about a reply that was usable, but that a stricter master would reject.

use super::diagnosis::Evidence;
use super::hints;
use super::pending::is_request;
use super::query::Accept;
use crate::codec::{Frame, Mode, Quirk, Response, function};

impl Evidence<'_> {
    pub fn symptoms(&self, reply: &Frame, has_noise_after: bool) -> Vec<String> {
        let (query, heard, settings) = (&self.attempt.query, self.heard, &self.link.settings);
        let mut notes = Vec::new();
        if reply.unit() != query.unit {
            notes.push(format!("unit {} answered the request to unit {}", reply.unit(), query.unit));
        } else if reply.unit() == 0 && reply.mode != Mode::Tcp {
            notes.push("a device answered as unit 0, which all devices share; `mbdiag scan` finds its own unit".into());
        }
        if query.accept != Accept::Any && Response::parse(reply.pdu()) != query.response(reply) {
            let count = if reply.function() == function::SERVER_ID { "missing" } else { "two bytes wide" };
            notes.push(format!("the reply's byte count is {count}, which other masters reject"));
        }
        if reply.mode == Mode::Tcp && reply.raw()[4..6] != (reply.body().len() as u16).to_be_bytes() {
            notes.push("the length field in the reply's Modbus TCP header is wrong, which other masters reject".into());
        }
        for (place, has_noise) in [("before", !heard.garbage.is_empty()), ("after", has_noise_after)] {
            notes.extend(has_noise.then(|| match settings.mode {
                Mode::Tcp => format!("skipped extra bytes {place} the reply; {}", hints::KEEP_ALIVE),
                _ if self.link.is_gateway() => format!(
                    "skipped noise {place} the reply; {}, or its serial line may lack bias resistors",
                    hints::KEEP_ALIVE
                ),
                _ => format!("skipped noise {place} the reply; check the line's bias and termination"),
            }));
        }
        if settings.mode == Mode::Rtu && heard.longest_gap > settings.pause() * 2 {
            notes.push("the reply came in pieces, with a gap that stricter masters reject".into());
        }
        match reply.quirk {
            Some(Quirk::LowerCase) => notes.push("the reply is in lower case".into()),
            Some(Quirk::OtherStart) => notes.push("the reply starts with '>' in place of ':'".into()),
            Some(Quirk::NoLineEnd) => notes.push("the reply does not end in CR LF".into()),
            None => {}
        }
        for frame in &heard.foreign {
            if is_request(frame) {
                notes.push(hints::heard_other_master(frame));
            } else if frame.mode == Mode::Tcp {
                notes.push(format!("skipped a reply from unit {} that is for another client", frame.unit()));
            }
        }
        notes
    }
}
