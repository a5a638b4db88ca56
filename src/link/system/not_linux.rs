//! Substitutes for the functions that exist only on Linux.

use std::fs::File;
use std::io;
use std::sync::Arc;

use serialport::SerialPortInfo;

use crate::interrupt::CleanUp;

pub fn available_ports() -> Vec<SerialPortInfo> {
    serialport::available_ports().unwrap_or_default()
}

pub fn stable_name(_path: &str) -> Option<String> {
    None
}

/// Windows and macOS name an adapter by its serial number or its socket, so the name is enough to find it again.
pub enum Adapter {}

impl Adapter {
    pub fn behind(_path: &str) -> Option<Self> {
        None
    }

    pub fn find(&self) -> Result<String, std::convert::Infallible> {
        match *self {}
    }
}

pub fn other_users(_path: &str) -> Vec<String> {
    Vec::new()
}

pub fn is_console(_path: &str) -> bool {
    false
}

pub fn is_locked(_path: &str) -> bool {
    false
}

pub fn divided_rate(_port: &File, baud: u32) -> u32 {
    baud
}

pub fn uart_errors(_port: &File) -> Option<crate::link::UartErrors> {
    None
}

pub fn ask_low_latency(_port: &Arc<File>) -> Option<CleanUp> {
    None
}

pub fn enable_rs485(_port: &Arc<File>) -> io::Result<CleanUp> {
    Err(io::Error::other("it exists only on Linux"))
}

#[cfg(unix)]
pub use terminal::*;

#[cfg(unix)]
mod terminal {
    use std::fs::{File, Metadata};
    use std::io;
    use std::os::fd::AsRawFd;

    use nix::errno::Errno;
    use nix::libc;

    pub type Termios = libc::termios;

    pub fn get_termios(port: &File) -> io::Result<Termios> {
        Ok(nix::sys::termios::tcgetattr(port)?.into())
    }

    pub fn set_termios(port: &File, termios: &Termios) -> io::Result<()> {
        // SAFETY: the descriptor is open, and `termios` outlives the call.
        Errno::result(unsafe { libc::tcsetattr(port.as_raw_fd(), libc::TCSANOW, termios) })?;
        Ok(())
    }

    pub fn set_lowest_speed(termios: &mut Termios) {
        (termios.c_ispeed, termios.c_ospeed) = (libc::B50, libc::B50);
    }

    pub fn other_kind_of_device(_device: &Metadata) -> Option<&'static str> {
        None
    }

    /// macOS numbers its pseudo-terminals `/dev/ttys000` and up; its serial ports are `cu.*` and `tty.*`.
    pub fn is_pseudo_terminal(port: &File) -> bool {
        nix::unistd::ttyname(port).is_ok_and(|name| name.to_string_lossy().starts_with("/dev/ttys"))
    }
}
