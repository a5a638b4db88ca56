//! An open serial port. Closing it undoes every change that was made to it.

use std::io::{self, ErrorKind, Write};
use std::thread;
use std::time::{Duration, Instant};

use serialport::{DataBits, SerialPort, StopBits};

use super::failures;
use crate::failure::Result;
use crate::interrupt::{self, CleanUp};
use crate::link::system::{self, Adapter, PortHandle};
use crate::link::{Port, Rts, clock, disconnected};
use crate::settings::{Parity, Settings};

/// How long a full output buffer may block a write.
const WRITE_TIMEOUT: Duration = Duration::from_secs(2);
const LOCK_RETRY: Duration = Duration::from_millis(20);
/// How far, in percent, the port's rate may be from the one asked for. At 5% the last bit of a character is missed,
/// and the device's clock has an error too.
const RATE_TOLERANCE: u64 = 3;

pub struct OpenPort {
    /// Declared before `handle`, so that they are undone first.
    driver_changes: Vec<CleanUp>,
    handle: PortHandle,
    path: String,
    settings: Settings,
    /// The level of RTS while sending, if we switch it.
    sending_level: Option<bool>,
    /// When the last byte written will have left.
    sent_by: Duration,
}

impl OpenPort {
    pub fn open(path: &str, options: &Port) -> Result<Self> {
        let sending_level = match options.rts {
            Some(Rts::High) => Some(true),
            Some(Rts::Low) => Some(false),
            Some(Rts::Kernel) | None => None,
        };
        // Opening a port raises RTS, which makes most transceivers send. So a listener always lowers it.
        let idle_rts = sending_level.map(|level| !level).or(options.listen_only.then_some(false));
        let mut port = Self {
            driver_changes: Vec::new(),
            handle: open_when_free(path, idle_rts, options)?,
            path: path.into(),
            settings: options.settings,
            sending_level,
            sent_by: Duration::ZERO,
        };
        if options.rts == Some(Rts::Kernel) {
            let enabled = system::enable_rs485(&port.handle.file)
                .map_err(|error| failures::no_rs485_mode(path, Adapter::behind(path).is_some(), &error))?;
            port.driver_changes.push(enabled);
        }
        port.apply(&options.settings).map_err(|reason| failures::refused(path, &options.settings, reason))?;
        // Set RTS again, because a change from a baud rate of 0 raises it.
        if let Some(level) = idle_rts
            && let Err(error) = port.handle.port.write_request_to_send(level)
            && sending_level.is_some()
        {
            return Err(failures::no_rts(path, &error.into()));
        }
        port.driver_changes.extend(system::ask_low_latency(&port.handle.file));
        Ok(port)
    }

    /// Settings that the driver refuses fail as `Cause::Unsupported`, and leave the port as it was.
    pub fn configure(&mut self, settings: &Settings) -> Result<()> {
        if let Err(reason) = self.apply(settings) {
            let previous = self.settings;
            self.apply(&previous).map_err(|error| disconnected(&self.path, &error))?;
            return Err(failures::refused(&self.path, settings, reason));
        }
        self.settings = *settings;
        Ok(())
    }

    fn apply(&mut self, settings: &Settings) -> io::Result<()> {
        let PortHandle { port, file, is_virtual, .. } = &mut self.handle;
        // macOS refuses any rate for a pseudo-terminal, and the serialport crate sets one with every other setting.
        if cfg!(target_os = "macos") && *is_virtual {
            return Ok(());
        }
        let (data_bits, parity, stop_bits) = character_format(settings);
        port.set_baud_rate(settings.baud)?;
        port.set_data_bits(data_bits)?;
        port.set_stop_bits(stop_bits)?;
        port.set_parity(parity)?;
        if *is_virtual {
            return Ok(());
        }

        // A driver accepts unsupported settings without an error, so read them back.
        let actual = system::divided_rate(file, port.baud_rate()?);
        if u64::from(actual.abs_diff(settings.baud)) * 100 > u64::from(settings.baud) * RATE_TOLERANCE {
            return Err(io::Error::other(format!("it would run at {actual} baud")));
        }
        if (port.data_bits()?, port.parity()?, port.stop_bits()?) != (data_bits, parity, stop_bits) {
            return Err(io::Error::other("its driver doesn't support this character format"));
        }
        Ok(())
    }

    pub fn switches_rts(&self) -> bool {
        self.sending_level.is_some()
    }

    pub fn uart_errors(&self) -> Option<crate::link::UartErrors> {
        system::uart_errors(&self.handle.file)
    }

    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(level) = self.sending_level else { return self.write(bytes) };
        self.handle.port.write_request_to_send(level)?;
        let sent = self.write(bytes).and_then(|()| self.handle.port.flush());
        // On USB, `flush` returns while bytes are still in the adapter.
        thread::sleep(self.sent_by.saturating_sub(clock()));
        self.handle.port.write_request_to_send(!level)?;
        sent
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let wire_time = self.settings.wire_time(bytes.len());
        self.handle.port.set_timeout(WRITE_TIMEOUT + wire_time)?;
        let start = clock();
        let mut unsent = bytes;
        while !unsent.is_empty() {
            match self.handle.port.write(unsent) {
                // This is a timeout on Windows.
                Ok(0) => return Err(ErrorKind::TimedOut.into()),
                Ok(count) => unsent = &unsent[count..],
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                Err(error) => return Err(error),
            }
        }
        if !self.handle.is_virtual {
            // Windows returns once the driver has passed the bytes on; the others as soon as they are queued.
            self.sent_by = wire_time + if cfg!(windows) { start } else { clock() };
        }
        Ok(())
    }

    pub fn read(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        self.handle.read(buffer, wait)
    }
}

impl Drop for OpenPort {
    fn drop(&mut self) {
        // The old baud rate would corrupt a frame that is still being sent.
        thread::sleep(self.sent_by.saturating_sub(clock()));
    }
}

fn open_when_free(path: &str, idle_rts: Option<bool>, options: &Port) -> Result<PortHandle> {
    let deadline = Instant::now() + options.wait;
    loop {
        // Root can open a locked port, and even the attempt would raise RTS while the other program uses the port.
        let opened = if idle_rts.is_some() && system::is_locked(path) {
            Err(ErrorKind::ResourceBusy.into())
        } else {
            PortHandle::open(path, idle_rts, options.listen_only)
        };
        match opened {
            Err(error) if error.kind() == ErrorKind::ResourceBusy && Instant::now() < deadline => {
                interrupt::sleep_until(deadline.min(Instant::now() + LOCK_RETRY))?;
            }
            opened => return opened.map_err(|error| failures::not_opened(path, &error)),
        }
    }
}

fn character_format(settings: &Settings) -> (DataBits, serialport::Parity, StopBits) {
    let parity = match settings.parity {
        Parity::None => serialport::Parity::None,
        Parity::Even => serialport::Parity::Even,
        Parity::Odd => serialport::Parity::Odd,
    };
    let data_bits = if settings.data_bits == 7 { DataBits::Seven } else { DataBits::Eight };
    (data_bits, parity, if settings.stop_bits == 2 { StopBits::Two } else { StopBits::One })
}
