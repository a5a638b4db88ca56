//! Requests to Linux's serial drivers.

use std::ffi::{c_int, c_uint};
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::sync::Arc;

use nix::libc;

use crate::interrupt::{CleanUp, at_forced_exit};

/// Unlike the C library's `termios`, it holds any baud rate.
pub type Termios = libc::termios2;

/// The start of `struct serial_struct`, and room for the rest.
#[repr(C, align(8))]
#[derive(Clone, Copy, Default)]
struct SerialInfo {
    chip: c_int,
    line: c_int,
    io_port: c_uint,
    irq: c_int,
    flags: c_int,
    fifo_size: c_int,
    custom_divisor: c_int,
    baud_base: c_uint,
    rest: [u32; 24],
}

/// `struct serial_rs485`.
#[repr(C)]
#[derive(Clone, Copy, Default)]
struct Rs485 {
    flags: u32,
    rest: [u32; 7],
}

nix::ioctl_read_bad!(tcgets2, libc::TCGETS2, Termios);
nix::ioctl_write_ptr_bad!(tcsets2, libc::TCSETS2, Termios);
nix::ioctl_read_bad!(tiocgserial, libc::TIOCGSERIAL, SerialInfo);
nix::ioctl_write_ptr_bad!(tiocsserial, libc::TIOCSSERIAL, SerialInfo);
nix::ioctl_read_bad!(tiocgrs485, libc::TIOCGRS485, Rs485);
nix::ioctl_readwrite_bad!(tiocsrs485, libc::TIOCSRS485, Rs485);

pub fn get_termios(port: &File) -> io::Result<Termios> {
    // SAFETY: all zeros is a valid `termios2`, which is what the kernel writes.
    unsafe {
        let mut termios = std::mem::zeroed();
        tcgets2(port.as_raw_fd(), &mut termios)?;
        Ok(termios)
    }
}

pub fn set_termios(port: &File, termios: &Termios) -> io::Result<()> {
    // SAFETY: the kernel reads one `termios2`.
    unsafe { tcsets2(port.as_raw_fd(), termios) }?;
    Ok(())
}

/// This avoids `cfsetspeed`, because a static glibc doesn't have its versioned symbol.
pub fn set_lowest_speed(termios: &mut Termios) {
    termios.c_cflag = termios.c_cflag & !(libc::CBAUD | libc::CIBAUD) | libc::B50;
    (termios.c_ispeed, termios.c_ospeed) = (50, 50);
}

fn serial_info(port: &File) -> Option<SerialInfo> {
    let mut info = SerialInfo::default();
    // SAFETY: `info` is larger than what the kernel writes.
    unsafe { tiocgserial(port.as_raw_fd(), &mut info) }.ok()?;
    Some(info)
}

/// The true rate of a port whose driver reports `baud`. A PC's UART divides its clock by a whole number,
/// and the 8250 driver reports the rate that was asked for.
pub fn divided_rate(port: &File, baud: u32) -> u32 {
    match serial_info(port) {
        // From PORT_8250 to PORT_RSA. Those mapped to memory may have fractional divisors.
        Some(SerialInfo { chip: 1..=13, io_port: 1.., baud_base, .. }) if (1..=baud_base).contains(&baud) => {
            baud_base / ((baud_base + baud / 2) / baud)
        }
        _ => baud,
    }
}

/// Cuts an FTDI adapter's batching from 16 ms to 1, until the result is dropped. Other drivers ignore or refuse it.
pub fn ask_low_latency(port: &Arc<File>) -> Option<CleanUp> {
    const ASYNC_LOW_LATENCY: c_int = 1 << 13;
    // SAFETY: `info` is larger than what the kernel reads.
    let set = |port: &File, info: SerialInfo| unsafe { tiocsserial(port.as_raw_fd(), &info) }.ok();

    let found = serial_info(port).filter(|found| found.flags & ASYNC_LOW_LATENCY == 0)?;
    set(port, SerialInfo { flags: found.flags | ASYNC_LOW_LATENCY, ..found })?;
    let port = port.clone();
    Some(at_forced_exit(move || {
        // Read it again, because some drivers change their clock with the baud rate.
        if let Some(now) = serial_info(&port) {
            set(&port, SerialInfo { flags: now.flags & !ASYNC_LOW_LATENCY, ..now });
        }
    }))
}

/// Enables RS-485 mode until the result is dropped. Keeps the polarity and delays that the board has set up.
pub fn enable_rs485(port: &Arc<File>) -> io::Result<CleanUp> {
    const ENABLED: u32 = 1;
    const RTS_ON_SEND: u32 = 2;
    const RTS_AFTER_SEND: u32 = 4;
    let unsupported = || io::Error::other("its driver doesn't support it");
    let explain = |errno: nix::Error| if errno == nix::Error::ENOTTY { unsupported() } else { errno.into() };

    let mut found = Rs485::default();
    // SAFETY: the kernel writes one `serial_rs485`.
    unsafe { tiocgrs485(port.as_raw_fd(), &mut found) }.map_err(explain)?;
    let mut wanted = found;
    wanted.flags |= if found.flags & RTS_AFTER_SEND == 0 { ENABLED | RTS_ON_SEND } else { ENABLED };
    // SAFETY: the kernel reads one, and writes back what the driver accepted.
    unsafe { tiocsrs485(port.as_raw_fd(), &mut wanted) }.map_err(explain)?;
    if wanted.flags & ENABLED == 0 {
        return Err(unsupported());
    }
    let port = port.clone();
    Ok(at_forced_exit(move || {
        // SAFETY: as above.
        unsafe { tiocsrs485(port.as_raw_fd(), &mut found) }.ok();
    }))
}
