//! Terminal devices, and a pseudo-terminal for `simulate` to sit behind.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::fs::{FileTypeExt, symlink};
use std::path::{Path, PathBuf};
use std::time::Duration;

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::termios::{BaudRate, FlushArg, LocalFlags, SetArg, cfmakeraw, cfsetspeed, tcflush, tcgetattr, tcsetattr};

use crate::failure::{Cause, Failure, Result};
use crate::link::{Link, disconnected, receive_with};

pub type NativePort = serialport::TTYPort;

/// How often a pseudo-terminal with no client is looked at; `poll` can't wait for one to come.
const IDLE_CHECK: Duration = Duration::from_millis(3);

nix::ioctl_none_bad!(release_exclusive, nix::libc::TIOCNXCL);

/// Whether it exists, but as a file, a folder or a pipe.
pub fn is_no_device(path: &str) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.file_type().is_char_device())
}

/// The causes that the serialport crate reports only in words.
pub fn cause_of(_path: &str, error: &serialport::Error) -> Option<Cause> {
    let is = |errnos: &[Errno]| errnos.iter().any(|errno| errno.desc() == error.description);
    [
        (&[Errno::ENOTTY][..], Cause::NotSerial),
        (&[Errno::ENXIO, Errno::ENODEV, Errno::EIO, Errno::ENOTDIR], Cause::NotFound),
        (&[Errno::EPERM], Cause::Permission),
    ]
    .into_iter()
    .find_map(|(errnos, cause)| is(errnos).then_some(cause))
}

struct PseudoTerminal {
    master: File,
    device: PathBuf,
    link: Option<PathBuf>,
    /// A client may have left something behind.
    used: bool,
    /// It has sent something, and its settings were cleared then.
    heard: bool,
}

/// A new pseudo-terminal, and the path that clients open.
pub fn pseudo_terminal(link: Option<&Path>) -> Result<(Box<dyn Link>, String)> {
    let mut terminal = PseudoTerminal::new()
        .map_err(|error| Failure::new(Cause::Unsupported, format!("can't make a pseudo-terminal: {error}")))?;
    if let Some(link) = link {
        // A simulator that was killed leaves a link to nothing, or to the number that we have now been given.
        if fs::read_link(link)
            .is_ok_and(|target| target == terminal.device || (target.starts_with("/dev") && !target.exists()))
        {
            fs::remove_file(link).ok();
        }
        symlink(&terminal.device, link).map_err(|error| {
            Failure::new(Cause::File, format!("can't make the link {}: {error}", link.display()))
                .hint("give --link a path where nothing is yet")
        })?;
        terminal.link = Some(link.into());
    }
    let name = link.unwrap_or(&terminal.device).display().to_string();
    Ok((Box::new(terminal), name))
}

/// Makes a terminal raw, at a speed that no client wants. A pseudo-terminal takes no parity, and the C library
/// fails a client's settings if that is all that they would change.
fn neutralise(terminal: &impl AsFd) -> nix::Result<()> {
    let old = tcgetattr(terminal)?;
    let mut new = old.clone();
    if old.local_flags.intersects(LocalFlags::ECHO | LocalFlags::ICANON) {
        cfmakeraw(&mut new);
    }
    cfsetspeed(&mut new, BaudRate::B50)?;
    if new == old { Ok(()) } else { tcsetattr(terminal, SetArg::TCSANOW, &new) }
}

impl PseudoTerminal {
    fn new() -> nix::Result<Self> {
        let pair = nix::pty::openpty(None, None)?;
        neutralise(&pair.slave)?;
        fcntl(&pair.master, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        Ok(Self {
            device: nix::unistd::ttyname(&pair.slave)?,
            master: pair.master.into(),
            link: None,
            used: false,
            heard: false,
        })
    }

    /// Clears a departed client's settings and unread replies, so that the next one gets neither.
    fn reset(&mut self) -> nix::Result<()> {
        let heard = std::mem::take(&mut self.heard);
        let slave: OwnedFd =
            nix::fcntl::open(&self.device, OFlag::O_RDWR | OFlag::O_NOCTTY, nix::sys::stat::Mode::empty())?;
        // SAFETY: the descriptor is open, and this request takes no argument.
        unsafe { release_exclusive(slave.as_raw_fd()) }?;
        tcflush(&slave, FlushArg::TCIFLUSH)?;
        if heard { Ok(()) } else { neutralise(&slave) }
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
        // Best done while a client awaits its reply. Once it has left, the next may be checking its own settings.
        if read.is_ok() {
            self.heard = neutralise(&self.master).is_ok();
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
