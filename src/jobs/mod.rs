//! What a master does with its exchanges.

pub mod check;
pub mod diag;
pub mod identify;
pub mod poll;
pub mod profile_check;
pub mod read;
pub mod recognise;
pub mod scan;
pub mod sniff;
pub mod sunspec;
#[cfg(test)]
mod trust_tests;
#[cfg(test)]
mod unwatched;
pub mod write;
