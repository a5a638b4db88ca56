//! Finds Modbus in a network capture. Each connection is followed separately.

mod connection;
mod mbap;
mod packet;
mod reassembly;
mod recognition;
mod table;
#[cfg(test)]
mod tests;

pub use packet::Packet;
pub use table::{Connections, ServerFilter, Skipped};
