//! The serial ports of this machine, and who is using them.

use serialport::SerialPortInfo;

use crate::link::system;

/// What is known about a port without opening it.
pub struct PortDetails {
    pub info: SerialPortInfo,
    /// A name that stays the same when the adapter is plugged in again.
    pub by_id: Option<String>,
    /// The programs that have it open, each as `cat (pid 7)`.
    pub users: Vec<String>,
    /// The kernel prints its messages on it.
    pub is_console: bool,
}

/// The serial ports that the system lists, by name.
pub fn ports() -> Vec<SerialPortInfo> {
    let mut ports = system::available_ports();
    // So that COM10 follows COM9.
    ports.sort_by_key(|port| {
        let name = &port.port_name;
        (name.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned(), name.len(), name.clone())
    });
    ports
}

pub fn port_details() -> Vec<PortDetails> {
    let details = |info: SerialPortInfo| PortDetails {
        by_id: system::stable_name(&info.port_name),
        users: system::other_users(&info.port_name),
        is_console: system::is_console(&info.port_name),
        info,
    };
    ports().into_iter().map(details).collect()
}

/// Such as "the kernel's console, and also open in agetty (pid 212)".
pub(super) fn other_use(path: &str) -> Option<String> {
    let users = system::other_users(path);
    let mut uses = Vec::new();
    if system::is_console(path) {
        uses.push("the kernel's console".into());
    }
    if !users.is_empty() {
        uses.push(format!("also open in {}", some_of(&users)));
    }
    (!uses.is_empty()).then(|| uses.join(", and "))
}

/// Names only the first few, because a shell on the port may have many child processes.
pub(super) fn some_of(users: &[String]) -> String {
    match users.split_at_checked(3) {
        Some((first, rest)) if !rest.is_empty() => format!("{} and {} more", first.join(", "), rest.len()),
        _ => users.join(", "),
    }
}
