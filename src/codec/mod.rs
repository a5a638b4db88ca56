//! Modbus as bytes: PDUs, framing, checksums, and finding frames. No I/O and no clock.
//!
//! Section numbers refer to the Modbus Application Protocol Specification V1.1b3.

mod address;
mod ascii;
mod bytes;
mod checksum;
mod cursor;
mod damage;
mod damaged_reply;
mod exception;
mod finder;
mod frame;
pub mod function;
mod length;
mod mode;
mod request;
mod response;
mod salvage;
#[cfg(test)]
mod tests;

pub use address::{AddressError, Span, Table};
pub use ascii::Quirk;
pub use bytes::{pack_bits, push_spaced_hex, spaced_hex, unpack_bits, word_bytes, words};
pub use checksum::{crc, crc_ends, lrc};
pub use damage::Damage;
pub use damaged_reply::damaged_reply;
pub use exception::Exception;
pub use finder::{Expect, Finder, Flow, Found, Piece, mbap_length};
pub use frame::{BROADCAST, Check, Frame};
pub use function::COIL_ON;
pub use length::{Direction, MAX_PDU, NoLength};
pub use mode::Mode;
pub use request::Request;
pub use response::{DeviceId, Fit, Response};
pub use salvage::{GLITCH, UnitFilter, is_glitch, salvage};
