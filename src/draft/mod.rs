//! Draft profiles: the values that a device was seen to hold, with guesses at their types.

mod collector;
mod cost;
mod guess;
mod pairing;
#[cfg(test)]
mod pairing_tests;
mod points;
mod registers;
#[cfg(test)]
mod tests;

pub use collector::Collector;
pub use guess::plausible;
pub use points::{Draft, address_name};
pub use registers::Registers;
