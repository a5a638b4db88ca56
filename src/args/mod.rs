//! Option groups that several commands share, each resolved once into plain types.

mod device;
mod expect;
mod line;
mod selection;
mod typing;
mod units;
pub mod words;

pub use device::{DeviceArgs, NumberingArgs};
pub use expect::Expectation;
pub use line::{Line, LineArgs, serial_only_option};
pub use selection::SelectionArgs;
pub use typing::TypeArgs;
pub use units::Units;
