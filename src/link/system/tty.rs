//! Opening a terminal device, and leaving it as it was found. The serialport crate's `open` is not used,
//! because it changes the settings before they can be saved.

use std::ffi::c_int;
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, ErrorKind, Read};
use std::os::fd::{AsRawFd, FromRawFd, IntoRawFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::sync::Arc;
use std::time::Duration;

use nix::libc;
use nix::sys::termios::{FlushArg, tcflush};
use nix::unistd::{Gid, Group, Uid, User};
use serialport::{SerialPort, TTYPort};

use super::os;
use crate::interrupt::{CleanUp, at_forced_exit};

nix::ioctl_none_bad!(tiocnxcl, libc::TIOCNXCL);
nix::ioctl_write_ptr_bad!(tiocmbis, libc::TIOCMBIS, c_int);
nix::ioctl_write_ptr_bad!(tiocmbic, libc::TIOCMBIC, c_int);

/// An open port, raw and locked.
pub struct PortHandle {
    _restore: CleanUp,
    pub port: TTYPort,
    /// The same port, for operations that the serialport crate doesn't have.
    pub file: Arc<File>,
    /// A pseudo-terminal has no baud rate to check, and nothing to wait for.
    pub is_virtual: bool,
}

impl PortHandle {
    /// Sets RTS to `idle_rts` permanently. A path that is not a serial port gives an error of kind `Unsupported`.
    pub fn open(path: &str, idle_rts: Option<bool>, listen_only: bool) -> io::Result<Self> {
        refuse_other_files(path)?;
        let flags = libc::O_NOCTTY | libc::O_NONBLOCK;
        let file = OpenOptions::new().read(true).write(true).custom_flags(flags).open(path).map_err(classify)?;

        // The terminal may be echoing the bus, and RTS is up: do nothing else until both are stopped.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(ErrorKind::ResourceBusy.into());
        }
        let mut found = os::get_termios(&file).map_err(classify)?;
        if idle_rts == Some(true) {
            // Otherwise closing the port would drop RTS, which is then the sending level.
            found.c_cflag &= !libc::HUPCL;
        }
        os::set_termios(&file, &raw(found))?;
        let is_virtual = os::is_pseudo_terminal(&file);
        if !is_virtual && found.c_lflag & libc::ECHO != 0 {
            tcflush(&file, FlushArg::TCOFLUSH).ok();
        }
        set_rts(&file, idle_rts);

        if listen_only && !is_virtual {
            // Otherwise it would echo the bus just before it closes, and again as it next opens.
            found.c_lflag &= !(libc::ECHO | libc::ECHONL);
        }
        let file = Arc::new(file);
        let restored = file.clone();
        let _restore = at_forced_exit(move || {
            set_rts(&restored, idle_rts);
            os::set_termios(&restored, &found).ok();
            release_exclusive(&restored);
        });
        // SAFETY: the new descriptor has no other owner.
        let port = unsafe { TTYPort::from_raw_fd(file.try_clone()?.into_raw_fd()) };
        Ok(Self { _restore, port, file, is_virtual })
    }

    pub fn read(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        self.port.set_timeout(wait)?;
        self.port.read(buffer)
    }
}

/// Bytes pass unchanged, with no flow control. The rate and format stay, so the driver has little to tell the chip.
pub(super) fn raw(mut termios: os::Termios) -> os::Termios {
    (termios.c_iflag, termios.c_oflag, termios.c_lflag) = (0, 0, 0);
    termios.c_cflag = termios.c_cflag & !libc::CRTSCTS | libc::CREAD | libc::CLOCAL;
    #[cfg(target_os = "linux")]
    {
        termios.c_cflag &= !libc::CMSPAR;
    }
    (termios.c_cc[libc::VMIN], termios.c_cc[libc::VTIME]) = (1, 0);
    termios
}

/// A pseudo-terminal keeps `TIOCEXCL` for as long as its other end is open.
pub(super) fn release_exclusive(terminal: &File) {
    // SAFETY: this request takes no argument.
    unsafe { tiocnxcl(terminal.as_raw_fd()) }.ok();
}

fn set_rts(port: &File, level: Option<bool>) {
    if let Some(level) = level {
        let request = if level { tiocmbis } else { tiocmbic };
        // SAFETY: the kernel reads one `int`.
        unsafe { request(port.as_raw_fd(), &libc::TIOCM_RTS) }.ok();
    }
}

fn refuse_other_files(path: &str) -> io::Result<()> {
    let metadata = fs::metadata(path).map_err(classify)?;
    let kind = match metadata.file_type() {
        kind if kind.is_char_device() => os::other_kind_of_device(&metadata),
        kind if kind.is_dir() => Some("a folder"),
        kind if kind.is_file() => Some("a file"),
        _ => Some("a pipe, a socket or a disk"),
    };
    kind.map_or(Ok(()), |kind| Err(io::Error::new(ErrorKind::Unsupported, kind)))
}

fn classify(error: io::Error) -> io::Error {
    match error.raw_os_error() {
        Some(libc::ENOTTY | libc::EINVAL) => io::Error::new(ErrorKind::Unsupported, "another kind of device"),
        Some(libc::ENXIO | libc::ENODEV | libc::EIO) => {
            io::Error::new(ErrorKind::NotFound, "the name exists, but has no hardware behind it")
        }
        Some(libc::ENOTDIR) => ErrorKind::NotFound.into(),
        _ => error,
    }
}

/// How this user can get permission to open the port.
pub fn permission_hint(path: &str) -> String {
    let Ok(node) = fs::metadata(path) else {
        return "this user has no permission for one of the folders in its path".into();
    };
    if nix::unistd::access(path, nix::unistd::AccessFlags::R_OK | nix::unistd::AccessFlags::W_OK).is_ok() {
        return "the file permissions allow it, so a container or a service's sandbox is blocking it. Give that access to the device".into();
    }
    let user_name = |uid| User::from_uid(uid).ok().flatten().map_or(uid.to_string(), |user| user.name);
    let group = Group::from_gid(Gid::from_raw(node.gid())).ok().flatten();
    let mode = node.mode() & 0o777;
    if mode & 0o060 != 0o060 || node.gid() == 0 {
        let owner = user_name(Uid::from_raw(node.uid()));
        return format!(
            "it belongs to {owner} with mode {mode:04o}, so joining a group won't help. \
             Use sudo, or `sudo chgrp dialout {path} && sudo chmod 660 {path}` (a udev rule makes that permanent)"
        );
    }
    match group {
        Some(group) if group.mem.contains(&user_name(Uid::current())) => {
            format!(
                "you have joined the port's group, {}, but you must log in again before that takes effect",
                group.name
            )
        }
        _ => {
            let group = group.map_or(node.gid().to_string(), |group| group.name);
            format!("join the port's group with `sudo usermod -aG {group} $USER`, then log in again")
        }
    }
}
