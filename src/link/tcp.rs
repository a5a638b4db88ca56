//! A connection to a gateway.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream, ToSocketAddrs};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::{Link, disconnected, receive_with};
use crate::failure::{Cause, Failure, Result};
use crate::interrupt;

pub struct Tcp {
    stream: TcpStream,
    name: String,
    timeout: Duration,
}

impl Tcp {
    pub fn connect(scheme: &str, address: &str, timeout: Duration) -> Result<Self> {
        let name = format!("{scheme}://{address}");
        let target = address.to_string();
        let dialled = in_background(timeout, move || dial(&target, timeout))?;
        let stream = dialled.map_err(|error| {
            Failure::new(Cause::NotFound, format!("can't connect to {name}: {error}"))
                .hint("check the gateway's address and port, and that no other client is connected to it")
        })?;
        Ok(Self { stream, name, timeout })
    }
}

/// A name lookup has no timeout of its own and ignores Ctrl-C, so it runs in another thread.
pub(super) fn in_background<T: Send + 'static>(
    timeout: Duration,
    work: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> Result<io::Result<T>> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(work()));
    let deadline = Instant::now() + timeout;
    loop {
        interrupt::check()?;
        match receiver.recv_timeout(interrupt::SLICE) {
            Ok(result) => return Ok(result),
            Err(_) if Instant::now() >= deadline => return Ok(Err(io::ErrorKind::TimedOut.into())),
            Err(_) => {}
        }
    }
}

fn dial(address: &str, timeout: Duration) -> io::Result<TcpStream> {
    let candidates = address.to_socket_addrs()?;
    let share = timeout / candidates.len().max(1) as u32;
    let mut last = io::ErrorKind::NotFound.into();
    for candidate in candidates {
        match TcpStream::connect_timeout(&candidate, share) {
            Ok(stream) => {
                return stream.set_nodelay(true).and(stream.set_write_timeout(Some(timeout))).map(|()| stream);
            }
            Err(error) => last = error,
        }
    }
    Err(last)
}

impl Link for Tcp {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.stream
            .set_nonblocking(false)
            .and_then(|()| self.stream.write_all(bytes))
            .map_err(|error| disconnected(&self.name, &error))
    }

    fn is_gateway(&self) -> bool {
        true
    }

    fn reconnect(&mut self) -> Result<()> {
        // Many gateways accept only one client, so close the old connection first.
        self.stream.shutdown(Shutdown::Both).ok();
        let (scheme, address) = self.name.split_once("://").unwrap_or_default();
        *self = Self::connect(scheme, address, self.timeout)?;
        Ok(())
    }

    fn receive(&mut self, until: Duration) -> Result<Vec<u8>> {
        receive_with(&self.name, until, |buffer, wait| {
            // For a socket, a timeout of zero means no timeout.
            self.stream.set_nonblocking(wait.is_zero())?;
            self.stream.set_read_timeout(Some(wait).filter(|wait| !wait.is_zero()))?;
            self.stream.read(buffer)
        })
    }
}
