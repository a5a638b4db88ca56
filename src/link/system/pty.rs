//! A pseudo-terminal for `simulate`.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{OpenOptionsExt, symlink};
use std::path::{Path, PathBuf};
use std::time::Duration;

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::libc;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::termios::{FlushArg, tcflush};

use super::os;
use super::tty::{raw, release_exclusive};
use crate::failure::{Cause, Failure, Result};
use crate::link::{Link, disconnected, receive_with};

/// How often a pseudo-terminal with no client is checked. `poll` can't wait for a client.
const IDLE_CHECK: Duration = Duration::from_millis(3);

struct PseudoTerminal {
    master: File,
    device: PathBuf,
    link: Option<PathBuf>,
    /// A client may have left settings or unread bytes.
    used: bool,
    /// The client has sent something, and its settings were cleared then.
    heard: bool,
}

/// A new pseudo-terminal, and the path that clients open.
pub fn pseudo_terminal(link: Option<&Path>) -> Result<(Box<dyn Link>, String)> {
    let mut terminal = PseudoTerminal::new()
        .map_err(|error| Failure::new(Cause::Unsupported, format!("can't create a pseudo-terminal: {error}")))?;
    if let Some(link) = link {
        // A simulator that was killed leaves a broken link, or to the number that we have now been given.
        if fs::read_link(link)
            .is_ok_and(|target| target == terminal.device || (target.starts_with("/dev") && !target.exists()))
        {
            fs::remove_file(link).ok();
        }
        symlink(&terminal.device, link).map_err(|error| {
            Failure::new(Cause::File, format!("can't create the link {}: {error}", link.display()))
                .hint("give --link a path that doesn't exist yet")
        })?;
        terminal.link = Some(link.into());
    }
    let name = link.unwrap_or(&terminal.device).display().to_string();
    Ok((Box::new(terminal), name))
}

/// Makes a terminal raw, at a speed that no client uses. A pseudo-terminal ignores parity, and the C library
/// reports an error to a client whose settings would change nothing else.
fn clear_settings(terminal: &File) -> io::Result<()> {
    let old = os::get_termios(terminal)?;
    let is_cooked = old.c_lflag & (libc::ECHO | libc::ICANON) != 0;
    let mut new = if is_cooked { raw(old) } else { old };
    os::set_lowest_speed(&mut new);
    if is_cooked || new.c_ospeed != old.c_ospeed { os::set_termios(terminal, &new) } else { Ok(()) }
}

impl PseudoTerminal {
    fn new() -> io::Result<Self> {
        let pair = nix::pty::openpty(None, None)?;
        let slave = File::from(pair.slave);
        clear_settings(&slave)?;
        fcntl(&pair.master, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        Ok(Self {
            device: nix::unistd::ttyname(&slave)?,
            master: pair.master.into(),
            link: None,
            used: false,
            heard: false,
        })
    }

    /// Clears the settings and unread replies of a client that has closed the port.
    fn reset(&mut self) -> io::Result<()> {
        let heard = std::mem::take(&mut self.heard);
        let slave = File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(&self.device)?;
        release_exclusive(&slave);
        tcflush(&slave, FlushArg::TCIFLUSH)?;
        if heard { Ok(()) } else { clear_settings(&slave) }
    }

    fn read(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        let millis = PollTimeout::try_from(wait.as_micros().div_ceil(1000)).unwrap_or(PollTimeout::MAX);
        poll(&mut [PollFd::new(self.master.as_fd(), PollFlags::POLLIN)], millis)?;
        let read = self.master.read(buffer);
        let no_client =
            read.as_ref().map_or_else(|error| error.raw_os_error() == Some(Errno::EIO as i32), |&count| count == 0);
        if std::mem::replace(&mut self.used, !no_client) && no_client {
            self.reset().ok();
        }
        if no_client {
            std::thread::sleep(wait.min(IDLE_CHECK));
            return Err(io::ErrorKind::TimedOut.into());
        }
        // Do this while the client waits for its reply. Later, the next client may be checking its own settings.
        if read.is_ok() {
            self.heard = clear_settings(&self.master).is_ok();
        }
        read
    }
}

impl Link for PseudoTerminal {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.used = true;
        match self.master.write_all(bytes) {
            // As on a real line, what nobody reads is lost.
            Err(error)
                if error.kind() != io::ErrorKind::WouldBlock && error.raw_os_error() != Some(Errno::EIO as i32) =>
            {
                Err(disconnected("the pseudo-terminal", &error))
            }
            _ => Ok(()),
        }
    }

    fn receive(&mut self, until: Duration) -> Result<Vec<u8>> {
        receive_with("the pseudo-terminal", until, |buffer, wait| self.read(buffer, wait))
    }
}

impl Drop for PseudoTerminal {
    fn drop(&mut self) {
        if let Some(link) =
            self.link.as_ref().filter(|link| fs::read_link(link).is_ok_and(|target| target == self.device))
        {
            fs::remove_file(link).ok();
        }
    }
}
