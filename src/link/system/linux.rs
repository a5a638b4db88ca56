//! What only Linux drivers offer.

use std::io;
use std::os::fd::AsRawFd;

use nix::libc;

use super::NativePort;

/// Room for `struct serial_struct` or `struct serial_rs485`; we touch one word of each.
#[repr(C, align(8))]
#[derive(Default)]
struct Words([u32; 32]);

nix::ioctl_read_bad!(get_serial, libc::TIOCGSERIAL, Words);
nix::ioctl_write_ptr_bad!(set_serial, libc::TIOCSSERIAL, Words);
nix::ioctl_read_bad!(get_rs485, libc::TIOCGRS485, Words);
nix::ioctl_write_ptr_bad!(set_rs485, libc::TIOCSRS485, Words);

/// The serialport crate panics without this folder, which some containers lack.
pub fn can_list_ports() -> bool {
    std::fs::read_dir("/sys/class/tty").is_ok()
}

/// Cuts an FTDI adapter's batching from 16 ms to 1. Other drivers refuse, which does no harm.
pub fn ask_low_latency(port: &NativePort) {
    const FLAGS: usize = 4;
    const ASYNC_LOW_LATENCY: u32 = 1 << 13;
    let mut serial = Words::default();
    // SAFETY: the descriptor is open, and `serial` is larger than what the kernel reads and writes.
    unsafe {
        if get_serial(port.as_raw_fd(), &mut serial).is_ok() {
            serial.0[FLAGS] |= ASYNC_LOW_LATENCY;
            set_serial(port.as_raw_fd(), &serial).ok();
        }
    }
}

/// Keeps the polarity and delays that the board has set up.
pub fn enable_rs485(port: &NativePort) -> io::Result<()> {
    const ENABLED: u32 = 1;
    const RTS_ON_SEND: u32 = 2;
    const RTS_AFTER_SEND: u32 = 4;
    let mut rs485 = Words::default();
    // SAFETY: as in `ask_low_latency`.
    unsafe {
        get_rs485(port.as_raw_fd(), &mut rs485)?;
        let flags = &mut rs485.0[0];
        *flags |= if *flags & RTS_AFTER_SEND == 0 { ENABLED | RTS_ON_SEND } else { ENABLED };
        set_rs485(port.as_raw_fd(), &rs485)?;
    }
    Ok(())
}
