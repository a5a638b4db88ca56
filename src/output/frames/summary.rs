//! Unanswered requests and late replies in a list of frames, and the counts that follow the list.

use crate::capture::{Anomaly, Decoded, Skipped, Summary};
use crate::duration::{millis, show};
use crate::output::{Cell, Grid, messages};
use crate::text::{counted, joined};

/// How a frame breaks the order of requests and replies, for the end of its line.
pub fn anomaly_text(decoded: &Decoded) -> Option<String> {
    Some(match (decoded.anomaly?, decoded.latency) {
        (Anomaly::AfterUnanswered { is_retry: true, .. }, _) => "retry: the previous request had no reply".into(),
        (Anomaly::AfterUnanswered { unit, .. }, _) => format!("the previous request, to unit {unit}, had no reply"),
        (Anomaly::Late, Some(latency)) => format!("late: {} after its request", show(latency)),
        (Anomaly::Late, None) => "late: it answers an earlier request".into(),
        (Anomaly::Ambiguous, _) => "it may be a late reply to an earlier request".into(),
        (Anomaly::Surplus, _) => "no request matches this reply".into(),
    })
}

pub fn print(summary: &Summary) {
    let has_late = summary.units.values().any(|counts| counts.late > 0);
    let mut rows = Vec::new();
    for ((server, unit), counts) in &summary.units {
        let [unit, requests, unanswered, exceptions, damaged] =
            [u64::from(*unit), counts.requests, counts.unanswered, counts.exceptions, counts.damaged].map(Cell::number);
        let times = Cell::maybe(counts.timing.spread().map(|spread| joined(spread.map(millis), "/")));
        let late = Cell::maybe(has_late.then_some(counts.late));
        rows.push([Cell::maybe(*server), unit, requests, unanswered, late, exceptions, damaged, times]);
    }
    let has_servers = summary.units.keys().any(|(server, _)| server.is_some());
    let damaged = if has_servers { "damaged" } else { "bad checksums" };
    let grid =
        Grid::new(["server", "unit", "requests", "unanswered", "late", "exceptions", damaged, "ms min/avg/max"], rows);

    let mut parts = vec![counted(summary.frames, "frame")];
    if summary.garbage_bytes > 0 {
        parts.push(format!("{} of garbage", counted(summary.garbage_bytes, "byte")));
    }
    messages::say(format!("\n{}", parts.join(", ")));
    grid.lines(None).iter().for_each(messages::say);
    if summary.unlisted_frames > 0 {
        messages::say(format!("and {} of other units", counted(summary.unlisted_frames, "frame")));
    }
}

/// Reports what is missing from a capture, and what it contains besides Modbus.
pub fn print_omissions(summary: &Summary, skipped: Skipped) {
    if summary.cut_packets > 0 {
        let packets = counted(summary.cut_packets, "packet");
        messages::note(&format!("the snap length cut {packets} short; capture whole packets, as `tcpdump -s 0` does"));
    }
    if summary.gaps > 0 {
        messages::note(&format!("{} where the capture missed TCP segments", counted(summary.gaps, "gap")));
    }
    if skipped.other_connections > 0 {
        messages::note(&format!("skipped {} of other protocols", counted(skipped.other_connections, "connection")));
    }
    if skipped.forgotten_requests > 0 {
        messages::note(&format!(
            "too many connections were open at once, so the replies to {} were not paired; choose one server with --server",
            counted(skipped.forgotten_requests, "request")
        ));
    }
}
