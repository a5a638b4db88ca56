//! Names that all output formats share.

use crate::capture::{Gap, GapCause};
use crate::codec::Direction;
use crate::text::counted;

pub fn direction_name(direction: Option<Direction>) -> &'static str {
    match direction {
        Some(Direction::Request) => "request",
        Some(Direction::Response) => "response",
        None => "unknown",
    }
}

/// A stable name for scripts.
pub fn gap_cause(cause: GapCause) -> &'static str {
    match cause {
        GapCause::SnapLength => "snap-length",
        GapCause::LostSegment => "lost-segment",
    }
}

pub fn gap_text(gap: &Gap) -> String {
    let sender = match gap.direction {
        Some(Direction::Request) => " from the client",
        Some(Direction::Response) => " from the server",
        None => "",
    };
    let why = match gap.cause {
        GapCause::SnapLength => "cut off by the capture's snap length",
        GapCause::LostSegment => "missing from the capture",
    };
    format!("{}{sender} {why}", counted(gap.bytes, "byte"))
}
