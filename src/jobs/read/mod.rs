//! Fetching points.

mod changes;
mod fetch;
mod reader;
mod readout;
#[cfg(test)]
mod tests;
mod unnamed;

pub use changes::{Changes, flipped_bits, since_snapshot};
pub use fetch::{NUMBER_BYTES, cells, fetch, fetch_within, requests};
pub use reader::Reader;
pub use readout::{Mark, Readout};
pub use unnamed::Unnamed;
