//! Simulated devices that answer from a profile, for `simulate` and `-p demo`.

mod bus;
mod demo;
mod device;
mod diag;
mod echo;
mod fault;
#[cfg(test)]
mod libmodbus;
mod memory;
mod moving;
mod server;
#[cfg(test)]
mod server_tests;
#[cfg(test)]
mod tests;
#[cfg(test)]
pub mod virtual_line;

pub use bus::{Bus, Member};
pub use demo::Demo;
pub use device::Device;
pub use fault::{Fault, parse_share};
pub use server::{Activity, ReplyDelays, Server};
