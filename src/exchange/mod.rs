//! Request and reply as master: what was sent, what came back, and why nothing did.

mod diagnosis;
pub mod hints;
mod libmodbus;
mod listener;
mod master;
mod outcome;
mod pending;
mod polarity;
mod query;
#[cfg(test)]
pub mod tests;
mod transaction;

pub use libmodbus::RESYNC_SILENCE;
pub use listener::{Heard, resembles};
pub use master::{Master, MasterOptions};
pub use outcome::Outcome;
pub use pending::with_wide_count;
pub use polarity::is_inverted_reply;
pub use query::{Accept, Query};
