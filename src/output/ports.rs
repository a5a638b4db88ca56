//! The list of serial ports.

use serde_json::{Value as Json, json};
use serialport::SerialPortType;

use super::{Cell, Grid, Report};
use crate::link::PortDetails;
use crate::text::printable;

pub struct Ports<'a>(pub &'a [PortDetails]);

const KEYS: [&str; 9] = ["port", "type", "vid", "pid", "manufacturer", "product", "serial_number", "by_id", "used_by"];

fn facts(port: &PortDetails) -> [Option<String>; 9] {
    let (kind, usb) = match &port.info.port_type {
        SerialPortType::UsbPort(usb) => ("usb", Some(usb)),
        SerialPortType::PciPort => ("pci", None),
        SerialPortType::BluetoothPort => ("bluetooth", None),
        SerialPortType::Unknown => ("other", None),
    };
    let mut users = port.users.clone();
    if port.is_console {
        users.insert(0, "the kernel's console".into());
    }
    [
        Some(port.info.port_name.clone()),
        Some(kind.into()),
        usb.map(|usb| format!("{:04X}", usb.vid)),
        usb.map(|usb| format!("{:04X}", usb.pid)),
        usb.and_then(|usb| usb.manufacturer.clone()),
        usb.and_then(|usb| usb.product.clone()),
        usb.and_then(|usb| usb.serial_number.clone()),
        port.by_id.clone(),
        (!users.is_empty()).then(|| users.join(", ")),
    ]
}

impl Report for Ports<'_> {
    fn json(&self) -> Json {
        let object = |port| KEYS.into_iter().zip(facts(port)).collect::<Json>();
        json!({"ports": self.0.iter().map(object).collect::<Vec<_>>()})
    }

    fn grid(&self) -> Grid {
        Grid::new(KEYS, self.0.iter().map(|port| facts(port).map(|fact| Cell::Text(fact.unwrap_or_default()))))
    }

    /// A stable name is too long for a column, and must not be wrapped if it is to be copied.
    fn table(&self) -> String {
        let mut text = self.grid().without(&["by_id"]).table();
        let mut named = self.0.iter().filter_map(|port| Some((&port.info.port_name, port.by_id.as_ref()?))).peekable();
        if named.peek().is_some() {
            text += "\nNames for -p that stay the same after replugging:\n";
        }
        for (name, by_id) in named {
            text += &format!("{name}  {}\n", printable(by_id));
        }
        text
    }

    fn values(&self) -> Vec<String> {
        self.0.iter().map(|port| port.info.port_name.clone()).collect()
    }
}
