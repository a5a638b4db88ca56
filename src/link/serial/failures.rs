//! Why a serial port can't be used, and what to do about it.

use std::fmt::Display;
use std::io::{self, ErrorKind};

use super::ports::{other_use, ports, some_of};
use crate::failure::{Cause, Failure};
use crate::link::system;
use crate::settings::Settings;
use crate::text::joined;

pub fn not_opened(path: &str, error: &io::Error) -> Box<Failure> {
    match error.kind() {
        ErrorKind::NotFound => {
            let failure = Failure::new(Cause::NotFound, format!("there is no port {path}")).hint(ports_found());
            if let Some(reason) = error.get_ref() { failure.adding(reason) } else { failure }
        }
        ErrorKind::PermissionDenied => {
            let failure = Failure::new(Cause::Permission, format!("no permission to open {path}"));
            match other_use(path) {
                Some(usage) => failure.adding(format!("it is {usage}")).hint(format!(
                    "free the port first, because a getty or a console would corrupt the traffic. Then {}",
                    system::permission_hint(path)
                )),
                None => failure.hint(system::permission_hint(path)),
            }
        }
        ErrorKind::ResourceBusy => {
            let users = system::other_users(path);
            let user = if users.is_empty() { "another program".into() } else { some_of(&users) };
            Failure::new(Cause::Busy, format!("{path} is in use by {user}"))
                .hint("close that program, or use --wait 30s to wait for the port")
        }
        ErrorKind::Unsupported => Failure::new(Cause::NotSerial, format!("{path} is not a serial port: it is {error}"))
            .hint("`mbdiag ports` lists the serial ports"),
        _ => Failure::new(Cause::Unsupported, format!("can't open {path}: {error}")).hint(ports_found()),
    }
}

fn ports_found() -> String {
    match &ports()[..] {
        [] => "no serial ports were found: plug the adapter in and run `mbdiag ports`, or try `-p demo`".into(),
        found => format!(
            "is the adapter plugged in? `mbdiag ports` finds {}",
            joined(found.iter().take(8).map(|port| &port.port_name), ", ")
        ),
    }
}

pub fn refused(path: &str, settings: &Settings, reason: impl Display) -> Box<Failure> {
    Failure::new(Cause::Unsupported, format!("{path} can't be set to {settings}: {reason}"))
        .hint("use an adapter that supports this baud rate and character format, or change the device's settings")
}

pub fn no_rs485_mode(path: &str, is_usb: bool, error: &io::Error) -> Box<Failure> {
    let hint = if is_usb {
        "most USB adapters switch direction by themselves, so leave out --rts"
    } else {
        "if RTS switches the transceiver, use --rts high (or low); if it switches by itself, leave out --rts"
    };
    Failure::new(Cause::Unsupported, format!("{path} can't use the kernel's RS-485 mode: {error}")).hint(hint)
}

pub fn no_rts(path: &str, error: &io::Error) -> Box<Failure> {
    Failure::new(Cause::Unsupported, format!("{path} has no RTS line to switch: {error}"))
        .hint("leave out --rts; a virtual port doesn't need it, and most USB adapters switch direction by themselves")
}
