//! Ctrl-C and SIGTERM.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::failure::{Cause, Failure, Result};

/// The longest that any wait goes without looking for a signal.
pub const SLICE: Duration = Duration::from_millis(50);

static RAISED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static EXIT_AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));

/// Makes a signal end the process with exit code 130.
pub fn install() -> std::io::Result<()> {
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_shutdown(signal, Cause::Interrupted.exit_code().into(), EXIT_AT_ONCE.clone())?;
        flag::register(signal, RAISED.clone())?;
    }
    Ok(())
}

/// From here on a signal makes [`check`] fail instead, so that the port is released and results are printed.
pub fn defer() {
    EXIT_AT_ONCE.store(false, Ordering::SeqCst);
}

pub fn check() -> Result<()> {
    if RAISED.load(Ordering::SeqCst) { Err(Failure::new(Cause::Interrupted, "interrupted")) } else { Ok(()) }
}

pub fn sleep_until(deadline: Instant) -> Result<()> {
    loop {
        check()?;
        match deadline.checked_duration_since(Instant::now()) {
            Some(left) if !left.is_zero() => std::thread::sleep(left.min(SLICE)),
            _ => return Ok(()),
        }
    }
}
