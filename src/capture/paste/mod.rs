//! Finds frames in pasted text and logs.
//!
//! `line` reads each line in every notation for bytes. `candidates` joins the lines of each notation, and `intact`
//! keeps the frames that have enough `evidence`. `damaged` sorts the remaining bytes into damaged frames, garbage and
//! ordinary text.

mod ascii_text;
mod candidates;
mod clock;
mod damaged;
mod dump;
mod escaped;
mod evidence;
mod frame_match;
mod intact;
mod leftovers;
mod line;
mod numbers;
mod packet_dump;
mod reader;
mod run;
mod strict;
#[cfg(test)]
mod tests;
mod trace;
mod words;

pub use packet_dump::{Item, PacketDumps};
pub use reader::Paste;
pub use strict::hex_bytes;
