//! A device that answers from a profile. `-p demo` and `simulate` both use it.

mod device;
mod diagnostics;
mod memory;
#[cfg(test)]
mod tests;

pub use device::Device;
