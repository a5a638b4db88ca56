//! Sending and receiving bytes on a serial port or through a gateway.

mod endpoint;
mod listen;
mod rfc2217;
mod serial;
mod system;
mod tcp;
mod timed;
mod udp;

use std::io;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

pub use endpoint::Endpoint;
pub use listen::{Listener, MAX_CLIENTS};
pub use rfc2217::Rfc2217;
pub use serial::{PortDetails, Serial, port_details, ports};
pub use system::pseudo_terminal;
pub use tcp::Tcp;
pub use timed::{Observer, TimedLink};
pub use udp::Udp;

use crate::failure::{Cause, Failure, Result};
use crate::interrupt;
use crate::settings::Settings;

/// Times are durations since some start, so that tests and the demo can run on a clock of their own.
pub trait Link {
    fn now(&self) -> Duration {
        clock()
    }

    /// May return before the bytes have left.
    fn send(&mut self, bytes: &[u8]) -> Result<()>;

    /// Whether `send` returns only when the bytes have left.
    fn drains(&self) -> bool {
        false
    }

    /// The next bytes to arrive, or none if nothing arrives before `until`.
    fn receive(&mut self, until: Duration) -> Result<Vec<u8>>;

    /// Whether the serial line is behind a network gateway that has its own line settings.
    fn is_gateway(&self) -> bool {
        false
    }

    fn configure(&mut self, _settings: &Settings) -> Result<()> {
        Ok(())
    }

    /// Opens the link again after a failure, with the same settings.
    fn reconnect(&mut self) -> Result<()> {
        Ok(())
    }

    /// Text that names any other program that has the port open. This is slow, so call it only after a failure.
    fn other_user(&self) -> Option<String> {
        None
    }

    /// The driver's totals, if it keeps any.
    fn uart_errors(&self) -> Option<UartErrors> {
        None
    }
}

#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct UartErrors {
    pub framing: u32,
    pub parity: u32,
    pub overrun: u32,
}

impl UartErrors {
    pub fn since(self, earlier: Self) -> Self {
        Self {
            framing: self.framing.saturating_sub(earlier.framing),
            parity: self.parity.saturating_sub(earlier.parity),
            overrun: self.overrun.saturating_sub(earlier.overrun),
        }
    }
}

/// A sleep ends about this late, which is too inexact for a fast scan. The last part of a wait is a busy loop.
const WAKE_EARLY: Duration = Duration::from_micros(250);

pub fn clock() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    // The clock starts at 1 s, so that a time just before the start is not negative.
    START.elapsed() + Duration::from_secs(1)
}

/// [`Link::receive`] in real time, using a `read` function that takes a timeout.
fn receive_with(
    name: &str,
    until: Duration,
    mut read: impl FnMut(&mut [u8], Duration) -> io::Result<usize>,
) -> Result<Vec<u8>> {
    use io::ErrorKind::{Interrupted, TimedOut, UnexpectedEof, WouldBlock};
    let mut buffer = [0; 1024];
    loop {
        interrupt::check()?;
        match read(&mut buffer, until.saturating_sub(clock() + WAKE_EARLY).min(interrupt::SLICE)) {
            Ok(0) => return Err(disconnected(name, &UnexpectedEof.into())),
            Ok(count) => return Ok(buffer[..count].to_vec()),
            Err(error) if !matches!(error.kind(), TimedOut | WouldBlock | Interrupted) => {
                return Err(disconnected(name, &error));
            }
            Err(_) if clock() >= until => return Ok(Vec::new()),
            Err(_) => {}
        }
    }
}

fn disconnected(name: &str, error: &io::Error) -> Box<Failure> {
    let hint = if name.contains("://") {
        "the gateway closed the connection. Many accept only one client, or close an idle connection"
    } else {
        "was the adapter unplugged? If this happens often, check its cable and the line's grounding"
    };
    Failure::new(Cause::Disconnected, format!("{name} was disconnected ({})", error.kind())).hint(hint)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rts {
    /// The driver switches direction (Linux RS-485 mode)
    Kernel,
    /// RTS is asserted while sending
    High,
    /// RTS is released while sending
    Low,
}

/// Everything needed to open a link, or open it again.
#[derive(Clone, Debug)]
pub struct Port {
    pub endpoint: Endpoint,
    pub settings: Settings,
    pub rts: Option<Rts>,
    /// How long to wait for a serial port that is in use.
    pub wait: Duration,
    pub connect_timeout: Duration,
    /// Nothing will be sent, so the transmitter must stay off.
    pub listen_only: bool,
}
