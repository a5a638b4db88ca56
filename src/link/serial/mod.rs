//! A serial port as a link. It is locked while it is open, and found again after it was unplugged.

mod failures;
mod open_port;
mod ports;

use std::io::ErrorKind;
use std::time::Duration;

use open_port::OpenPort;
pub use ports::{PortDetails, port_details, ports};

use super::system::Adapter;
use super::{Link, Port, disconnected, receive_with};
use crate::failure::{Cause, Failure, Result};
use crate::settings::Settings;

pub struct Serial {
    /// `None` after a failure. While a dead port is open, the adapter can't get the same name again.
    port: Option<OpenPort>,
    path: String,
    options: Port,
    adapter: Option<Adapter>,
}

impl Serial {
    pub fn open(path: &str, options: &Port) -> Result<Self> {
        let port = OpenPort::open(path, options)?;
        Ok(Self { port: Some(port), path: path.into(), options: options.clone(), adapter: Adapter::behind(path) })
    }

    fn with_port<T>(&mut self, action: impl FnOnce(&mut OpenPort, &str) -> Result<T>) -> Result<T> {
        let Some(port) = &mut self.port else { return Err(disconnected(&self.path, &ErrorKind::NotConnected.into())) };
        let outcome = action(port, &self.path);
        if outcome.as_ref().is_err_and(|failure| failure.cause == Cause::Disconnected) {
            self.port = None;
        }
        outcome
    }
}

impl Link for Serial {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        if self.options.listen_only {
            return Err(Failure::new(Cause::Unsupported, format!("{} is open only for listening", self.path)));
        }
        self.with_port(|port, path| port.send(bytes).map_err(|error| disconnected(path, &error)))
    }

    fn drains(&self) -> bool {
        self.port.as_ref().is_some_and(OpenPort::switches_rts)
    }

    fn receive(&mut self, until: Duration) -> Result<Vec<u8>> {
        self.with_port(|port, path| receive_with(path, until, |buffer, wait| port.read(buffer, wait)))
    }

    fn configure(&mut self, settings: &Settings) -> Result<()> {
        self.with_port(|port, _| port.configure(settings))?;
        self.options.settings = *settings;
        Ok(())
    }

    fn reconnect(&mut self) -> Result<()> {
        self.port = None;
        // The old name may now belong to another adapter, on another bus.
        if let Some(adapter) = &self.adapter {
            self.path = adapter.find().map_err(|reason| {
                Failure::new(Cause::NotFound, format!("the adapter that was {} is unplugged", self.path))
                    .hint(reason.to_string())
            })?;
        }
        self.port = Some(OpenPort::open(&self.path, &self.options)?);
        Ok(())
    }

    fn uart_errors(&self) -> Option<super::UartErrors> {
        self.port.as_ref()?.uart_errors()
    }

    fn other_user(&self) -> Option<String> {
        ports::other_use(&self.path).map(|usage| format!("{} is {usage}", self.path))
    }
}
