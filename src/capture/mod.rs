//! Finds frames in logs, byte streams and capture files, and pairs requests with replies.

mod background;
mod conversation;
mod event;
mod input;
mod network;
pub mod paste;
mod pcap;
mod pcapng;
mod recorder;
mod splitter;
mod stamp;
mod stream;
mod summary;

pub use conversation::Conversation;
pub use event::{Anomaly, Decoded, Event, Gap, GapCause, Peers, Sink};
pub use input::Decoder;
pub use network::{ServerFilter, Skipped};
pub use recorder::Recorder;
pub use stamp::{Stamp, Time};
pub use stream::Stream;
pub use summary::{Summary, Timing};
