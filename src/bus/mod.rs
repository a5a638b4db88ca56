//! Acting as master: request and reply on a line, what went wrong, and scanning.

mod advice;
mod diagnosis;
mod exchange;
mod hearing;
pub mod identity;
pub mod reading;
pub mod scan;
#[cfg(test)]
mod tests;
mod wire;
pub mod writing;

pub use exchange::{Accept, Bus, Echo, Patience, Question};
pub use wire::{Observer, Wire};
