//! The error counters of a serial driver.

use std::ffi::c_int;
use std::fs::File;
use std::os::fd::AsRawFd;

use nix::libc;

use crate::link::UartErrors;

/// `struct serial_icounter_struct`.
#[repr(C)]
#[derive(Default)]
struct Counters {
    modem_lines: [c_int; 4],
    received: c_int,
    sent: c_int,
    framing: c_int,
    overrun: c_int,
    parity: c_int,
    breaks: c_int,
    buffer_overrun: c_int,
    reserved: [c_int; 9],
}

nix::ioctl_read_bad!(tiocgicount, libc::TIOCGICOUNT, Counters);

/// The totals since the driver was loaded. `None` if it has no counters, as with a pseudo-terminal.
pub fn uart_errors(port: &File) -> Option<UartErrors> {
    let mut counters = Counters::default();
    // SAFETY: the kernel writes one `serial_icounter_struct`.
    unsafe { tiocgicount(port.as_raw_fd(), &mut counters) }.ok()?;
    Some(UartErrors {
        framing: counters.framing.cast_unsigned(),
        parity: counters.parity.cast_unsigned(),
        overrun: counters.overrun.wrapping_add(counters.buffer_overrun).cast_unsigned(),
    })
}
