//! Request and reply on a line: as master, what went wrong, scanning, and as a simulated device.

mod advice;
pub mod checkup;
mod diagnosis;
mod exchange;
mod hearing;
pub mod identity;
pub mod reading;
pub mod scan;
pub mod schedule;
pub mod serving;
#[cfg(test)]
mod tests;
mod wire;
pub mod writing;

pub use exchange::{Accept, Bus, Echo, Patience, Question};
pub use wire::{Observer, Wire};
