//! Modbus TCP frames in UDP datagrams.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::net::{SocketAddr, ToSocketAddrs, UdpSocket};
use std::time::Duration;

use super::tcp::in_background;
use super::{Link, receive_with};
use crate::failure::{Cause, Failure, Result};

pub struct Udp {
    socket: UdpSocket,
    name: String,
}

impl Udp {
    pub fn connect(address: &str, timeout: Duration) -> Result<Self> {
        let (name, target) = (format!("udp://{address}"), address.to_string());
        let socket = in_background(timeout, move || open(&target))?.map_err(|error| unreachable(&name, error))?;
        Ok(Self { socket, name })
    }
}

fn open(address: &str) -> io::Result<UdpSocket> {
    // UDP has no handshake to show which address of a name works. Most gateways have only IPv4.
    let target = address.to_socket_addrs()?.min_by_key(SocketAddr::is_ipv6).ok_or(ErrorKind::NotFound)?;
    let socket = UdpSocket::bind(if target.is_ipv6() { "[::]:0" } else { "0.0.0.0:0" })?;
    // From now on the system drops datagrams from any other sender.
    socket.connect(target)?;
    Ok(socket)
}

fn unreachable(name: &str, reason: impl Display) -> Box<Failure> {
    Failure::new(Cause::NotFound, format!("can't reach {name}: {reason}"))
        .hint("check the gateway's address and port, and that it is set to UDP; if it is set to TCP, use tcp://")
}

/// Whether a datagram is shorter than its header says. The next one must not be taken for the rest of it.
fn is_cut_short(datagram: &[u8]) -> bool {
    match datagram {
        [_, _, _, _, high, low, body @ ..] => body.len() < usize::from(u16::from_be_bytes([*high, *low])),
        _ => true,
    }
}

impl Link for Udp {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.socket.send(bytes).map(drop).map_err(|error| unreachable(&self.name, error))
    }

    fn is_gateway(&self) -> bool {
        true
    }

    fn receive(&mut self, until: Duration) -> Result<Vec<u8>> {
        let received = receive_with(&self.name, until, |buffer, wait| {
            self.socket.set_nonblocking(wait.is_zero())?;
            self.socket.set_read_timeout(Some(wait).filter(|wait| !wait.is_zero()))?;
            let count = self.socket.recv(buffer)?;
            if is_cut_short(&buffer[..count]) { Err(ErrorKind::TimedOut.into()) } else { Ok(count) }
        });
        // There is no connection to lose: the error is the network's report that the request was not delivered.
        received.map_err(|failure| match failure.cause {
            Cause::Disconnected => unreachable(&self.name, "nothing is listening there"),
            _ => failure,
        })
    }
}
