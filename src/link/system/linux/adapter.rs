//! Finding a USB adapter again when it comes back under another name.

use std::fs;
use std::path::{Path, PathBuf};

use super::sysfs::{TTYS, attribute, kernel_name};

/// A serial port on USB, as it is plugged in now.
#[derive(Clone, Debug)]
struct UsbPort {
    /// Such as `ttyUSB0`.
    name: String,
    /// The path through the hubs.
    socket: PathBuf,
    identity: Identity,
}

#[derive(Clone, Debug, PartialEq)]
struct Identity {
    /// Vendor and product, such as `0403:6001`.
    model: String,
    serial_number: Option<String>,
    /// Which of a multi-port adapter's ports: its interface, and its number within that.
    channel: (Option<String>, Option<String>),
}

/// How an adapter that can't be found would be recognised.
#[derive(Debug, thiserror::Error)]
pub enum Unplugged {
    #[error("plug in the adapter with serial number {0}; no other adapter will be used")]
    SerialNumber(String),
    #[error("plug it into the same USB socket, because it has no unique serial number")]
    Socket,
}

pub struct Adapter {
    port: UsbPort,
    /// Cheap adapters have no serial number, or all have the same one.
    is_unique: bool,
}

impl UsbPort {
    fn read(name: String) -> Option<Self> {
        let device = fs::canonicalize(Path::new(TTYS).join(&name).join("device")).ok()?;
        let interface = device.ancestors().take(2).find(|folder| folder.join("bInterfaceNumber").exists())?;
        let socket = interface.parent()?;
        let identity = Identity {
            model: format!("{}:{}", attribute(socket, "idVendor")?, attribute(socket, "idProduct")?),
            serial_number: attribute(socket, "serial").filter(|number| !number.is_empty()),
            channel: (attribute(interface, "bInterfaceNumber"), attribute(&device, "port_number")),
        };
        Some(Self { name, socket: socket.into(), identity })
    }

    fn all() -> Vec<Self> {
        let mut ports = Vec::new();
        for entry in fs::read_dir(TTYS).into_iter().flatten().flatten() {
            // One `readlink` skips the many terminals that are not on USB.
            if fs::read_link(entry.path()).is_ok_and(|device| device.to_string_lossy().contains("/usb")) {
                ports.extend(Self::read(entry.file_name().to_string_lossy().into()));
            }
        }
        ports
    }
}

impl Adapter {
    /// The USB adapter that `path` is, if it is one.
    pub fn behind(path: &str) -> Option<Self> {
        let port = UsbPort::read(kernel_name(path)?)?;
        Some(Self::among(port, &UsbPort::all()))
    }

    fn among(port: UsbPort, present: &[UsbPort]) -> Self {
        let has_twin = present.iter().any(|other| other.identity == port.identity && other.name != port.name);
        Self { is_unique: port.identity.serial_number.is_some() && !has_twin, port }
    }

    /// Its current path.
    pub fn find(&self) -> Result<String, Unplugged> {
        self.find_among(&UsbPort::all()).map(|port| format!("/dev/{}", port.name))
    }

    fn find_among<'a>(&self, present: &'a [UsbPort]) -> Result<&'a UsbPort, Unplugged> {
        let UsbPort { identity, socket, .. } = &self.port;
        let alike: Vec<_> = present.iter().filter(|port| port.identity == *identity).collect();
        if let Some(port) = alike.iter().find(|port| port.socket == *socket) {
            return Ok(port);
        }
        match (&alike[..], &identity.serial_number) {
            ([port], _) if self.is_unique => Ok(port),
            ([], Some(number)) if self.is_unique => Err(Unplugged::SerialNumber(number.clone())),
            _ => Err(Unplugged::Socket),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn port(name: &str, socket: &str, serial_number: Option<&str>) -> UsbPort {
        let identity =
            Identity { model: "0403:6001".into(), serial_number: serial_number.map(Into::into), channel: (None, None) };
        UsbPort { name: name.into(), socket: socket.into(), identity }
    }

    /// The name of `before[0]` among `after`.
    fn found(before: &[UsbPort], after: &[UsbPort]) -> Option<String> {
        Adapter::among(before[0].clone(), before).find_among(after).ok().map(|port| port.name.clone())
    }

    #[test]
    fn an_adapter_with_a_unique_serial_number_is_found_in_any_socket() {
        let before = [port("ttyUSB0", "1-1", Some("A"))];
        let other = port("ttyUSB0", "1-1", Some("B"));
        assert_eq!(found(&before, &[other.clone(), port("ttyUSB1", "1-2", Some("A"))]).unwrap(), "ttyUSB1");
        assert_eq!(found(&before, &[other]), None);
        assert_eq!(found(&before, &[port("ttyUSB1", "1-2", Some("A")), port("ttyUSB2", "1-3", Some("A"))]), None);
    }

    #[test]
    fn an_adapter_without_one_is_found_only_in_the_same_socket() {
        for number in [None, Some("0001")] {
            let twin = port("ttyUSB1", "1-2", number);
            let before = [port("ttyUSB0", "1-1", number), twin.clone()];
            assert_eq!(found(&before, &[twin.clone(), port("ttyUSB2", "1-1", number)]).unwrap(), "ttyUSB2");
            assert_eq!(found(&before, &[twin]), None);
        }
        assert_eq!(found(&[port("ttyUSB0", "1-1", None)], &[port("ttyUSB0", "1-2", None)]), None);
    }

    #[test]
    fn the_ports_of_one_adapter_are_distinguished() {
        let channel = |name, interface: &str| {
            let mut port = port(name, "1-1", Some("A"));
            port.identity.channel.0 = Some(interface.into());
            port
        };
        let before = [channel("ttyUSB1", "01"), channel("ttyUSB0", "00")];
        assert_eq!(found(&before, &[channel("ttyUSB1", "00"), channel("ttyUSB2", "01")]).unwrap(), "ttyUSB2");
    }
}
