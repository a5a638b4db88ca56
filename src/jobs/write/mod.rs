//! Writing, with all of its safety rules.
//!
//! A [`Job`] checks the values (`values.rs`) and plans the requests (`plan.rs`) without a line. `run.rs` sends each
//! request once and reads back (`send.rs`), following a device whose unit or line settings change (`follow.rs`).
//! A [`SettingsCopy`] makes a job from a file of saved values (`saved.rs`, `row.rs`).

mod copy;
mod error;
mod follow;
mod job;
mod plan;
mod row;
mod run;
mod saved;
mod send;
mod station;
#[cfg(test)]
mod tests;
mod values;

pub use copy::{SettingsCopy, Skip};
pub use job::Job;
pub use plan::Style;
pub use run::{State, Written};
pub use saved::{Saved, SavedError};
pub use station::Change;
pub use values::{Addressed, Target};
