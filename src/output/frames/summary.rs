//! The counts that follow a list of frames.

use crate::capture::{Skipped, Summary};
use crate::duration::millis;
use crate::output::{Cell, Grid, messages};
use crate::text::{counted, joined};

pub fn print(summary: &Summary) {
    let mut rows = Vec::new();
    for ((server, unit), counts) in &summary.units {
        let [unit, requests, unanswered, exceptions, damaged] =
            [u64::from(*unit), counts.requests, counts.unanswered, counts.exceptions, counts.damaged].map(Cell::number);
        let times = Cell::maybe(counts.timing.spread().map(|spread| joined(spread.map(millis), "/")));
        rows.push([Cell::maybe(*server), unit, requests, unanswered, exceptions, damaged, times]);
    }
    let has_servers = summary.units.keys().any(|(server, _)| server.is_some());
    let damaged = if has_servers { "damaged" } else { "bad checksums" };
    let grid = Grid::new(["server", "unit", "requests", "unanswered", "exceptions", damaged, "ms min/avg/max"], rows);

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
