//! Everything that differs between operating systems.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(target_os = "linux")]
pub use linux::*;
#[cfg(not(target_os = "linux"))]
pub use not_linux::*;
#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

#[cfg(not(target_os = "linux"))]
mod not_linux {
    use std::io;

    use super::NativePort;

    pub fn can_list_ports() -> bool {
        true
    }

    pub fn ask_low_latency(_: &NativePort) {}

    pub fn enable_rs485(_: &NativePort) -> io::Result<()> {
        Err(io::Error::other("kernel RS-485 mode exists only on Linux"))
    }
}
