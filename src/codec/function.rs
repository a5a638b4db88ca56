//! Function codes, their names and their limits.

pub const READ_COILS: u8 = 1;
pub const READ_DISCRETE: u8 = 2;
pub const READ_HOLDING: u8 = 3;
pub const READ_INPUT: u8 = 4;
pub const WRITE_COIL: u8 = 5;
pub const WRITE_REGISTER: u8 = 6;
pub const READ_STATUS: u8 = 7;
pub const DIAGNOSTICS: u8 = 8;
pub const EVENT_COUNTER: u8 = 11;
pub const EVENT_LOG: u8 = 12;
pub const WRITE_COILS: u8 = 15;
pub const WRITE_REGISTERS: u8 = 16;
pub const SERVER_ID: u8 = 17;
pub const READ_FILE: u8 = 20;
pub const WRITE_FILE: u8 = 21;
pub const MASK_WRITE: u8 = 22;
pub const READ_WRITE: u8 = 23;
pub const READ_FIFO: u8 = 24;
pub const ENCAPSULATED: u8 = 43;

/// Set in the function code of an exception reply (7).
pub const EXCEPTION_BIT: u8 = 0x80;
/// The value of function 05 that turns a coil on (6.5).
pub const COIL_ON: u16 = 0xFF00;
/// The MEI type of function 43 that reads a device's identification (6.21).
pub const MEI_DEVICE_ID: u8 = 14;

/// Bits in one read (6.1, 6.2).
pub const MAX_READ_BITS: usize = 2000;
/// Registers in one read (6.3, 6.4, 6.17).
pub const MAX_READ_REGISTERS: usize = 125;
/// Coils in one function 15 write (6.11).
pub const MAX_WRITE_BITS: usize = 1968;
/// Registers in one function 16 write (6.12).
pub const MAX_WRITE_REGISTERS: usize = 123;
/// Registers written by one function 23 request (6.17).
pub const MAX_READ_WRITE_REGISTERS: usize = 121;
/// Registers in a FIFO queue (6.18).
pub const MAX_FIFO_REGISTERS: usize = 31;

/// Sub-functions of function 08 (6.8.1).
pub const LOOPBACK: u16 = 0;
pub const RESTART: u16 = 1;
pub const DIAGNOSTIC_REGISTER: u16 = 2;
pub const LISTEN_ONLY: u16 = 4;
pub const CLEAR_COUNTERS: u16 = 10;
pub const COUNTERS: std::ops::RangeInclusive<u16> = 11..=18;

pub fn name(function: u8) -> &'static str {
    match function {
        READ_COILS => "read coils",
        READ_DISCRETE => "read discrete inputs",
        READ_HOLDING => "read holding registers",
        READ_INPUT => "read input registers",
        WRITE_COIL => "write single coil",
        WRITE_REGISTER => "write single register",
        READ_STATUS => "read exception status",
        DIAGNOSTICS => "diagnostics",
        EVENT_COUNTER => "get comm event counter",
        EVENT_LOG => "get comm event log",
        WRITE_COILS => "write multiple coils",
        WRITE_REGISTERS => "write multiple registers",
        SERVER_ID => "report server id",
        READ_FILE => "read file record",
        WRITE_FILE => "write file record",
        MASK_WRITE => "mask write register",
        READ_WRITE => "read/write multiple registers",
        READ_FIFO => "read FIFO queue",
        ENCAPSULATED => "read device identification",
        65..=72 | 100..=110 => "user-defined function",
        _ => "unknown function",
    }
}

pub fn diagnostic_name(sub_function: u16) -> &'static str {
    match sub_function {
        LOOPBACK => "loopback",
        RESTART => "restart communications",
        DIAGNOSTIC_REGISTER => "diagnostic register",
        3 => "change ASCII delimiter",
        LISTEN_ONLY => "force listen-only mode",
        CLEAR_COUNTERS => "clear counters",
        11 => "bus messages",
        12 => "bus errors",
        13 => "exceptions sent",
        14 => "server messages",
        15 => "no responses",
        16 => "NAKs sent",
        17 => "busy replies",
        18 => "character overruns",
        20 => "clear overrun counter",
        _ => "unknown sub-function",
    }
}

/// The name of an identification object (6.21).
pub fn object_name(id: u8) -> &'static str {
    match id {
        0 => "vendor",
        1 => "product_code",
        2 => "revision",
        3 => "vendor_url",
        4 => "product_name",
        5 => "model_name",
        6 => "application",
        7..=0x7F => "reserved",
        _ => "private",
    }
}

/// What one byte of the function 12 event log records (6.10).
pub fn event_name(event: u8) -> String {
    const RECEIVED: [(u8, &str); 4] = [(2, "error"), (16, "overrun"), (32, "listen-only"), (64, "broadcast")];
    const SENT: [(u8, &str); 6] =
        [(1, "exception 01-03"), (2, "exception 04"), (4, "busy"), (8, "NAK"), (16, "timeout"), (32, "listen-only")];
    let (what, flags): (_, &[(u8, &str)]) = match event {
        0 => ("restart", &[]),
        4 => ("entered listen-only mode", &[]),
        0x80.. => ("received", &RECEIVED),
        0x40.. => ("sent", &SENT),
        _ => ("unknown event", &[]),
    };
    let set = flags.iter().filter(|(bit, _)| event & bit != 0).map(|(_, name)| *name);
    std::iter::once(what).chain(set).collect::<Vec<_>>().join(", ")
}
