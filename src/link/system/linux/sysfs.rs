//! Information about a terminal device from sysfs, without opening the device.

use std::fs::{self, File, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use nix::sys::stat::{major, minor};
use serialport::SerialPortInfo;

pub const TTYS: &str = "/sys/class/tty";

pub fn attribute(folder: &Path, name: &str) -> Option<String> {
    Some(fs::read_to_string(folder.join(name)).ok()?.trim().into())
}

fn folder_of(device: &Metadata) -> PathBuf {
    format!("/sys/dev/char/{}:{}", major(device.rdev()), minor(device.rdev())).into()
}

/// Such as `ttyUSB0`, whatever link or node `path` is.
pub fn kernel_name(path: &str) -> Option<String> {
    let folder = fs::read_link(folder_of(&fs::metadata(path).ok()?)).ok()?;
    Some(folder.file_name()?.to_str()?.into())
}

pub fn available_ports() -> Vec<SerialPortInfo> {
    // The serialport crate panics without this folder, which some containers lack.
    if fs::read_dir(TTYS).is_err() {
        return Vec::new();
    }
    let mut ports = serialport::available_ports().unwrap_or_default();
    // The 8250 driver makes several names whether or not there is a UART behind them.
    ports.retain(|port| {
        let chip = kernel_name(&port.port_name).and_then(|name| attribute(&Path::new(TTYS).join(name), "type"));
        chip.as_deref() != Some("0")
    });
    ports
}

/// The link that udev makes from an adapter's USB serial number.
pub fn stable_name(path: &str) -> Option<String> {
    let device = fs::canonicalize(path).ok()?;
    let links = fs::read_dir("/dev/serial/by-id").ok()?.flatten().map(|entry| entry.path());
    let link = links.filter(|link| fs::canonicalize(link).is_ok_and(|target| target == device)).min()?;
    Some(link.display().to_string())
}

pub fn is_console(path: &str) -> bool {
    let consoles = attribute(Path::new(TTYS), "console/active").unwrap_or_default();
    kernel_name(path).is_some_and(|name| consoles.split(' ').any(|console| console == name))
}

/// What a character device is, if it is certainly not a serial port. The numbers are from the kernel's devices.txt.
pub fn other_kind_of_device(device: &Metadata) -> Option<&'static str> {
    match (major(device.rdev()), minor(device.rdev())) {
        (4, 0..64) => Some("a virtual console, for the screen and keyboard"),
        (5, 0) => Some("the terminal that runs this command"),
        (5, 1) => Some("the system's console"),
        (5, 2) => Some("the device that creates pseudo-terminals"),
        // Opening such a device can have an effect. For example, a watchdog starts to count.
        _ if fs::read_link(folder_of(device).join("subsystem")).is_ok_and(|class| !class.ends_with("tty")) => {
            Some("another kind of device")
        }
        _ => None,
    }
}

pub fn is_pseudo_terminal(port: &File) -> bool {
    port.metadata().is_ok_and(|device| (136..=143).contains(&major(device.rdev())))
}
