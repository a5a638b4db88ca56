//! The devices that a command talks to, and the line that they share.

mod auto;
mod dry_run;
mod one;
mod several;

use std::cell::{RefCell, RefMut};
use std::time::Duration;

pub use several::assumptions_of;

use crate::args::{Connection, ConnectionArgs};
use crate::exchange::Master;
use crate::failure::{Failure, Result};
use crate::interrupt;
use crate::link::{self, Endpoint, Link, Port, Rfc2217, Serial, Tcp, TimedLink, Udp};
use crate::output::messages::{self, Trace};
use crate::sim::Demo;
use crate::text::joined;

/// The shortest time allowed for connecting to a gateway, even if `--timeout` is shorter.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);

pub struct Session {
    /// All have the same line options. Empty only if [`Session::several`] recognised no device.
    pub devices: Vec<Connection>,
    /// In a cell, so that a command can open the line while it holds points of the devices' profiles.
    master: RefCell<Option<Master>>,
}

impl Session {
    /// One device, as the options describe it. `-d auto` is not resolved.
    pub fn new(args: &ConnectionArgs) -> Result<Self> {
        Ok(Self::of(vec![args.resolve()?]))
    }

    /// The same, for a command that may be searching for the line settings with `--auto`.
    pub fn for_search(args: &ConnectionArgs, is_search: bool) -> Result<Self> {
        if is_search { Ok(Self::of(vec![args.resolve_for_search()?])) } else { Self::new(args) }
    }

    fn of(devices: Vec<Connection>) -> Self {
        for device in &devices {
            messages::load_notes(&device.profile);
        }
        Self { devices, master: RefCell::new(None) }
    }

    /// The only device, or the first of several.
    pub fn connection(&self) -> &Connection {
        &self.devices[0]
    }

    /// A change to the line options applies only if it is made before the line is opened.
    pub fn connection_mut(&mut self) -> &mut Connection {
        &mut self.devices[0]
    }

    /// Opens the line on first use, so that a command with bad input sends nothing. Hold one guard at a time.
    pub fn master(&self) -> Result<RefMut<'_, Master>> {
        let mut slot = self.master.borrow_mut();
        let master = match slot.take() {
            Some(master) => master,
            None => Master::new(self.traced(open(&self.port()?)?), self.connection().options),
        };
        Ok(RefMut::map(slot, |slot| slot.insert(master)))
    }

    /// Releases the port and ends the `-v` trace.
    pub fn close(&self) {
        self.master.take();
    }

    pub fn port(&self) -> Result<Port> {
        let connection = self.connection();
        Ok(Port {
            endpoint: connection.endpoint.clone().ok_or_else(no_port)?,
            settings: connection.settings,
            rts: connection.rts,
            wait: connection.wait,
            connect_timeout: connection.options.timeout.max(CONNECT_TIMEOUT),
            listen_only: false,
        })
    }

    /// Opens the line so that nothing can be sent, to hear another master.
    pub fn open_for_listening(&self) -> Result<TimedLink> {
        let port = Port { listen_only: true, ..self.port()? };
        let link = self.traced(match port.endpoint {
            Endpoint::Demo => Box::new(Demo::new(port.settings)?.with_master()),
            Endpoint::Tcp(_) | Endpoint::Udp(_) => {
                return Err(Failure::usage("a Modbus TCP gateway does not forward other masters' traffic")
                    .hint("listen on the serial line itself, or through a socket:// gateway"));
            }
            _ => open(&port)?,
        });
        if let Some(other) = link.other_user() {
            messages::note(&format!("{other}, so bytes may be missing"));
        }
        Ok(link)
    }

    /// `link`, with its notes and its `-v` trace on stderr.
    pub fn traced(&self, link: Box<dyn Link>) -> TimedLink {
        let connection = self.connection();
        TimedLink::new(link, connection.settings, Box::new(Trace::new(connection.verbose)))
    }
}

/// Opens a port without a master, for the commands that listen or answer.
pub fn open(port: &Port) -> Result<Box<dyn Link>> {
    interrupt::defer();
    Ok(match &port.endpoint {
        Endpoint::Serial(path) => Box::new(Serial::open(path, port)?),
        Endpoint::Demo => Box::new(Demo::new(port.settings)?),
        Endpoint::Tcp(address) => Box::new(Tcp::connect("tcp", address, port.connect_timeout)?),
        Endpoint::Socket(address) => Box::new(Tcp::connect("socket", address, port.connect_timeout)?),
        Endpoint::Udp(address) => Box::new(Udp::connect(address, port.connect_timeout)?),
        Endpoint::Rfc2217(address) => Box::new(Rfc2217::connect(address, port)?),
    })
}

fn no_port() -> Box<Failure> {
    let found = match &link::ports()[..] {
        [] => "no serial ports were found".into(),
        ports => format!("the ports here are {}", joined(ports.iter().map(|port| &port.port_name), ", ")),
    };
    Failure::usage("no port was given: use -p, or set MBDIAG_PORT")
        .hint(format!("{found}; `-p demo` is a simulated bus that needs no hardware"))
}
