//! COM ports.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read};
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle, IntoRawHandle};
use std::path::Path;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use serialport::{COMPort, SerialPort};
use windows_sys::Win32::Devices::Communication::{DCB, GetCommState, SetCommState};
use windows_sys::Win32::Foundation::{ERROR_ACCESS_DENIED, ERROR_INVALID_NAME, ERROR_SHARING_VIOLATION, HANDLE};

use crate::failure::{Failure, Result};
use crate::interrupt::{CleanUp, at_forced_exit};
use crate::link::Link;

/// A driver's timeouts run on the system timer, which ticks 64 times a second.
const TICK: Duration = Duration::from_millis(16);
/// `thread::sleep` has a finer timer, since Windows 10.
const QUEUE_CHECK: Duration = Duration::from_micros(500);

// Fields of `DCB::_bitfield`. All others stay clear: flow control, dropping NULs, stopping on an error.
const BINARY: u32 = 1;
const DTR_ON: u32 = 1 << 4;
const RTS_ON: u32 = 1 << 12;
const RTS_CONTROL: u32 = 3 << 12;

/// An open port. Windows lets no other program open it.
pub struct PortHandle {
    _restore: CleanUp,
    pub port: COMPort,
    /// The same port, for operations that the serialport crate doesn't have.
    pub file: Arc<File>,
    pub is_virtual: bool,
}

impl PortHandle {
    /// Sets RTS to `idle_rts`. A path that is not a serial port gives an error of kind `Unsupported`.
    pub fn open(path: &str, idle_rts: Option<bool>, _listen_only: bool) -> io::Result<Self> {
        let file = OpenOptions::new().read(true).write(true).share_mode(0).open(device_path(path)?);
        let file = Arc::new(file.map_err(classify)?);
        let mut found =
            get_state(&file).map_err(|_| io::Error::new(ErrorKind::Unsupported, "another kind of device"))?;

        // As on Linux, DTR and RTS go up: some converters draw their power from them.
        let rts = if idle_rts == Some(false) { 0 } else { RTS_ON };
        set_state(&file, &DCB { _bitfield: BINARY | DTR_ON | rts, ..found })?;
        if idle_rts.is_some() {
            found._bitfield = found._bitfield & !RTS_CONTROL | rts;
        }
        let restored = file.clone();
        let _restore = at_forced_exit(move || drop(set_state(&restored, &found)));
        // SAFETY: the new handle has no other owner.
        let port = unsafe { COMPort::from_raw_handle(file.try_clone()?.into_raw_handle()) };
        Ok(Self { _restore, port, file, is_virtual: false })
    }

    /// May time out early.
    pub fn read(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        // Read only the bytes that have arrived, or one byte. Wine waits for a full buffer, where Windows would not.
        let count = buffer.len().min(self.port.bytes_to_read()? as usize);
        if count == 0 && wait < 2 * TICK {
            thread::sleep(wait.min(QUEUE_CHECK));
            return Err(ErrorKind::TimedOut.into());
        }
        self.port.set_timeout(wait.saturating_sub(TICK).max(TICK))?;
        self.port.read(&mut buffer[..count.max(1)])
    }
}

/// From `COM3`, `com3:`, or the name of a virtual port such as `CNCA0`.
fn device_path(path: &str) -> io::Result<String> {
    if path.starts_with(r"\\.\") || path.starts_with(r"\\?\") {
        return Ok(path.into());
    }
    let name = path.strip_suffix(':').unwrap_or(path);
    let is_com = name.to_ascii_uppercase().strip_prefix("COM").is_some_and(|number| number.parse::<u16>().is_ok());
    if !is_com && let Ok(metadata) = fs::metadata(path) {
        return Err(io::Error::new(ErrorKind::Unsupported, if metadata.is_dir() { "a folder" } else { "a file" }));
    }
    if name.contains(['/', '\\']) { Err(ErrorKind::NotFound.into()) } else { Ok(format!(r"\\.\{name}")) }
}

fn classify(error: io::Error) -> io::Error {
    match error.raw_os_error().map(i32::cast_unsigned) {
        Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION) => ErrorKind::ResourceBusy.into(),
        Some(ERROR_INVALID_NAME) => ErrorKind::NotFound.into(),
        _ => error,
    }
}

fn get_state(port: &File) -> io::Result<DCB> {
    // SAFETY: all zeros is a valid `DCB`, and the handle is open.
    unsafe {
        let mut state = DCB { DCBlength: size_of::<DCB>() as u32, ..std::mem::zeroed() };
        if GetCommState(port.as_raw_handle() as HANDLE, &mut state) == 0 {
            return Err(io::Error::last_os_error());
        }
        Ok(state)
    }
}

fn set_state(port: &File, state: &DCB) -> io::Result<()> {
    // Drivers refuse a state whose XON and XOFF are the same, and some start with such a state.
    let state = DCB { XonChar: 0x11, XoffChar: 0x13, ..*state };
    // SAFETY: the handle is open.
    if unsafe { SetCommState(port.as_raw_handle() as HANDLE, &state) } == 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

pub fn permission_hint(_path: &str) -> String {
    "ask an administrator whether a policy blocks serial ports".into()
}

pub fn pseudo_terminal(_: Option<&Path>) -> Result<(Box<dyn Link>, String)> {
    Err(Failure::usage("Windows has no pseudo-terminals").hint("give -p one end of a pair of virtual COM ports"))
}
