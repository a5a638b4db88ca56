//! Options that several commands share, and their conversion to plain types. Nothing here opens a port or prints.

mod addresses;
mod choices;
mod connection;
mod device;
mod expect;
pub mod habits;
pub mod help;
mod map;
mod save;
mod selection;
mod serial;
pub mod short_help;
mod typing;
mod units;
pub mod words;

pub use connection::{Connection, ConnectionArgs, serial_only_option};
pub use device::DeviceArgs;
pub use expect::Expectation;
pub use map::MapArgs;
pub use save::SaveArgs;
pub use selection::SelectionArgs;
pub use typing::TypeArgs;
pub use units::Units;
