//! A TCP port on which `simulate` accepts clients.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::thread;
use std::time::{Duration, Instant};

use super::{Link, receive_with};
use crate::failure::{Cause, Failure, Result};
use crate::interrupt;

pub const MAX_CLIENTS: usize = 64;
/// At the limit, new clients wait this long for another to finish. After that, they are disconnected.
const WAIT_FOR_ROOM: Duration = Duration::from_millis(500);
/// A client that stops reading its replies for this long is disconnected.
const SEND_TIMEOUT: Duration = Duration::from_secs(2);
/// `accept` has no timeout, so it is polled.
const ACCEPT_INTERVAL: Duration = Duration::from_millis(3);

pub struct Listener {
    socket: TcpListener,
    /// With the real port number, if 0 was given.
    pub address: SocketAddr,
}

impl Listener {
    /// Listens on one address only.
    pub fn bind(address: &str) -> Result<Self> {
        let bind = || {
            // `localhost` may have an IPv6 address too, but many Modbus clients know only IPv4.
            let chosen = address.to_socket_addrs()?.min_by_key(SocketAddr::is_ipv6);
            let socket = TcpListener::bind(chosen.ok_or(io::ErrorKind::NotFound)?)?;
            socket.set_nonblocking(true)?;
            Ok(Self { address: socket.local_addr()?, socket })
        };
        bind().map_err(|error: io::Error| {
            let (cause, hint) = match error.kind() {
                io::ErrorKind::AddrInUse => (Cause::Busy, "use another port number; with 0, the system chooses one"),
                io::ErrorKind::PermissionDenied => (Cause::Permission, "use a port number above 1023, such as 5020"),
                _ => (Cause::NotFound, "give an address of this computer, such as 127.0.0.1"),
            };
            Failure::new(cause, format!("can't listen on {address}: {error}")).hint(hint)
        })
    }

    /// Runs `serve` on a thread for each client, until Ctrl-C. Calls `refused` for each client over the limit.
    pub fn accept_clients(&self, serve: impl Fn(Box<dyn Link>, SocketAddr) + Sync, mut refused: impl FnMut()) {
        thread::scope(|scope| {
            let mut clients: Vec<thread::ScopedJoinHandle<()>> = Vec::new();
            let mut last_room = Instant::now();
            while interrupt::check().is_ok() {
                clients.retain(|client| !client.is_finished());
                if clients.len() < MAX_CLIENTS {
                    last_room = Instant::now();
                } else if last_room.elapsed() < WAIT_FOR_ROOM {
                    thread::sleep(ACCEPT_INTERVAL);
                    continue;
                }
                // An error concerns only that client, or ends when other clients leave.
                let Ok((stream, peer)) = self.socket.accept() else {
                    thread::sleep(ACCEPT_INTERVAL);
                    continue;
                };
                if clients.len() == MAX_CLIENTS {
                    refused();
                } else if let Ok(client) = Client::new(stream) {
                    let serve = &serve;
                    clients.extend(thread::Builder::new().spawn_scoped(scope, move || serve(Box::new(client), peer)));
                }
            }
        });
    }
}

struct Client(TcpStream);

impl Client {
    fn new(stream: TcpStream) -> io::Result<Self> {
        // On Windows and macOS, the socket inherits the listener's non-blocking mode.
        stream.set_nonblocking(false)?;
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(SEND_TIMEOUT))?;
        Ok(Self(stream))
    }
}

impl Link for Client {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.write_all(bytes).map_err(|error| Failure::new(Cause::Disconnected, format!("a client left: {error}")))
    }

    fn receive(&mut self, until: Duration) -> Result<Vec<u8>> {
        receive_with("a client", until, |buffer, wait| {
            // A socket does not take a timeout of zero.
            self.0.set_read_timeout(Some(wait.max(Duration::from_millis(1))))?;
            self.0.read(buffer)
        })
    }

    fn is_gateway(&self) -> bool {
        true
    }
}
