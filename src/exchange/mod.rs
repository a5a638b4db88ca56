//! Request and reply as master: what was sent, what came back, and why nothing did.

mod confirm;
mod delay;
mod diagnosis;
pub mod hints;
mod libmodbus;
mod listener;
mod master;
mod outcome;
mod patterns;
mod pending;
mod query;
mod receive;
mod repeat;
mod symptoms;
#[cfg(test)]
pub mod tests;
mod transaction;
mod trust;
mod waiting;
mod write;

pub use confirm::Urgency;
pub use libmodbus::{RESYNC_SILENCE, sync_frame};
pub use listener::{Heard, resembles};
pub use master::{Counts, Master, MasterOptions};
pub use outcome::Outcome;
pub use patterns::is_inverted_reply;
pub use pending::with_wide_count;
pub use query::{Accept, Query};
