//! COM ports.

use std::path::Path;

use crate::failure::{Cause, Failure, Result};
use crate::link::Link;

pub type NativePort = serialport::COMPort;

pub fn is_no_device(path: &str) -> bool {
    Path::new(path).is_dir()
}

/// A missing port and one in use come back as the same kind of error, so the list of ports decides.
pub fn cause_of(path: &str, error: &serialport::Error) -> Option<Cause> {
    let listed = || crate::link::ports().iter().any(|port| path.to_uppercase().ends_with(&port.port_name));
    (error.kind() == serialport::ErrorKind::NoDevice && !listed()).then_some(Cause::NotFound)
}

pub fn pseudo_terminal(_: Option<&Path>) -> Result<(Box<dyn Link>, String)> {
    Err(Failure::usage("Windows has no pseudo-terminals").hint("give -p one end of a pair of virtual COM ports"))
}
