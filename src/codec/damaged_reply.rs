//! The reply that a master waits for, found damaged among garbage.

use super::ascii;
use super::damage::Damage;
use super::finder::Expect;
use super::frame::{Check, Frame, body_length};
use super::length::Direction;
use super::mode::{MBAP_HEAD, Mode};

/// What is wrong with the damaged reply in `garbage`, if there is one.
pub fn damaged_reply(mode: Mode, garbage: &[u8], expect: &Expect) -> Option<Damage> {
    let judge = |raw: &[u8]| {
        let announced = body_length(Direction::Response, raw).ok().map(|body| body + mode.checksum_len());
        let expected = expect.pdu_length.map(|pdu| 1 + pdu + mode.checksum_len());
        let lengths = || [announced, expected].into_iter().flatten();
        let whole = |length: usize| Damage::of_whole(mode, raw.get(..length)?);
        if !expect.heads(raw) || raw.len() < 2 {
            // The unit or the function may be the damaged byte.
            let is_fixable = |length| {
                whole(length).and_then(|damage| Frame::from_raw(mode, &raw[..length], Check::Bad(damage))?.fixed())
            };
            let length = expected
                .into_iter()
                .chain([5])
                .find(|&length| is_fixable(length).is_some_and(|frame| expect.heads(frame.raw())));
            let nearly = expected
                .filter(|&length| length == raw.len() && (raw[0] == expect.unit || Some(raw[1]) == expect.function));
            return length.or(nearly).and_then(whole);
        }
        let known = lengths().filter_map(whole).min_by_key(|damage| *damage == Damage::Unexplained);
        match (known, lengths().min()) {
            (Some(damage), _) => Some(damage),
            (None, Some(length)) if length > raw.len() => {
                Some(Damage::Truncated { missing: Some(announced.unwrap_or(length).saturating_sub(raw.len())) })
            }
            (None, _) if raw.len() < 4 => Some(Damage::Truncated { missing: None }),
            (None, _) => whole(raw.len()),
        }
    };
    let starts = (0..garbage.len()).map(|at| &garbage[at..]);
    let damages = starts.filter_map(|rest| match mode {
        Mode::Rtu => judge(rest),
        Mode::Ascii => {
            let text =
                ascii::scan(rest).filter(|text| !text.raw.is_empty() && expect.heads(&text.raw) || text.line_ended)?;
            // A frame that reaches its line end was not cut short: a character in it was damaged or lost.
            let cut_short = !rest.contains(&b'\n') && text.length + 2 >= rest.len();
            judge(&text.raw).map(|damage| if cut_short || text.line_ended { damage } else { Damage::Unexplained })
        }
        Mode::Tcp => rest
            .get(MBAP_HEAD..)
            .filter(|body| rest[2..5] == [0; 3] && expect.heads(body) && body.len() < rest[5].into())
            .map(|body| Damage::Truncated { missing: Some(usize::from(rest[5]) - body.len()) }),
    });
    damages.min_by_key(|damage| matches!(damage, Damage::Truncated { .. } | Damage::Unexplained))
}
