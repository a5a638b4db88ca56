//! Ctrl-C, SIGTERM and SIGHUP. The first asks the program to end; the second forces it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError, Weak, mpsc};
use std::time::{Duration, Instant};
use std::{io, thread};

use crate::failure::{Cause, Failure, Result};

/// The longest that any wait goes without looking for a signal.
pub const SLICE: Duration = Duration::from_millis(50);
/// How long an orderly end gets before it can be forced. `timeout` and a closing terminal each signal twice at once.
const GRACE: Duration = Duration::from_secs(1);
/// How long a forced exit waits for its clean-ups, which may be blocked too.
const CLEAN_UP_TIME: Duration = Duration::from_millis(500);

type Action = Mutex<Option<Box<dyn FnOnce() + Send>>>;

static RAISED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static EXIT_AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));
static CLEAN_UPS: Mutex<Vec<Weak<Action>>> = Mutex::new(Vec::new());

/// Makes a signal end the process with exit code 130.
#[cfg(unix)]
pub fn install() -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
    use signal_hook::flag;

    // With a handler, a write past the file size limit returns an error instead of killing the process.
    flag::register(SIGXFSZ, Arc::default())?;
    let mut signals = vec![SIGINT, SIGTERM];
    // Under `nohup` it is ignored, and must stay so.
    if !is_ignored(SIGHUP) {
        signals.push(SIGHUP);
    }
    for &signal in &signals {
        flag::register_conditional_shutdown(signal, Cause::Interrupted.exit_code().into(), EXIT_AT_ONCE.clone())?;
        flag::register(signal, RAISED.clone())?;
    }
    signals.push(SIGQUIT);
    let mut arrivals = signal_hook::iterator::Signals::new(signals)?;
    thread::Builder::new().spawn(move || {
        for signal in arrivals.forever() {
            if signal == SIGQUIT {
                force_exit();
            }
            force_exit_if_repeated();
        }
    })?;
    Ok(())
}

#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    use nix::libc;
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Makes Ctrl-C, Ctrl-Break or closing the console end the process with exit code 130.
#[cfg(windows)]
pub fn install() -> io::Result<()> {
    use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};

    // Windows calls it on a thread of its own.
    extern "system" fn handle(event: u32) -> i32 {
        if EXIT_AT_ONCE.load(Ordering::SeqCst) {
            force_exit();
        }
        raise();
        force_exit_if_repeated();
        // After any other event, Windows ends the process as soon as we return.
        if !matches!(event, CTRL_C_EVENT | CTRL_BREAK_EVENT) {
            thread::sleep(GRACE);
            force_exit();
        }
        1
    }
    // SAFETY: `handle` has the signature that Windows expects.
    if unsafe { SetConsoleCtrlHandler(Some(handle), 1) } == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// From here on a signal makes [`check`] fail instead, so that the port is released and results are printed.
pub fn defer() {
    EXIT_AT_ONCE.store(false, Ordering::SeqCst);
}

/// Asks the program to end, as a first Ctrl-C does.
pub fn raise() {
    RAISED.store(true, Ordering::SeqCst);
}

pub fn check() -> Result<()> {
    if RAISED.load(Ordering::SeqCst) { Err(Failure::new(Cause::Interrupted, "interrupted")) } else { Ok(()) }
}

/// Runs `work`, which is told whether a signal has come, and is stopped only by a further one.
pub fn despite_signal(work: impl FnOnce(bool)) {
    let was_raised = RAISED.swap(false, Ordering::SeqCst);
    work(was_raised);
    RAISED.fetch_or(was_raised, Ordering::SeqCst);
}

pub fn sleep_until(deadline: Instant) -> Result<()> {
    loop {
        check()?;
        match deadline.checked_duration_since(Instant::now()) {
            Some(left) if !left.is_zero() => thread::sleep(left.min(SLICE)),
            _ => return Ok(()),
        }
    }
}

/// Runs its action when it is dropped.
#[must_use]
pub struct CleanUp(Arc<Action>);

impl Drop for CleanUp {
    fn drop(&mut self) {
        run_once(&self.0);
    }
}

/// `action` runs once: when the result is dropped, or on another thread if the exit is forced before that.
/// The main thread may then be blocked holding the lock of stdout or stderr. Implies [`defer`].
pub fn at_forced_exit(action: impl FnOnce() + Send + 'static) -> CleanUp {
    defer();
    let action: Arc<Action> = Arc::new(Mutex::new(Some(Box::new(action))));
    let mut clean_ups = CLEAN_UPS.lock().unwrap_or_else(PoisonError::into_inner);
    clean_ups.retain(|earlier| earlier.strong_count() > 0);
    clean_ups.push(Arc::downgrade(&action));
    CleanUp(action)
}

fn run_once(action: &Action) {
    // Held while it runs, so that neither thread exits with the other halfway through.
    let mut slot = action.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(action) = slot.take() {
        action();
    }
}

fn force_exit_if_repeated() {
    static FIRST: OnceLock<Instant> = OnceLock::new();
    if let Some(first) = FIRST.get() {
        thread::sleep(GRACE.saturating_sub(first.elapsed()));
        force_exit();
    }
    FIRST.get_or_init(Instant::now);
}

fn force_exit() -> ! {
    let (running, all_done) = mpsc::channel::<()>();
    for action in CLEAN_UPS.lock().unwrap_or_else(PoisonError::into_inner).iter().filter_map(Weak::upgrade) {
        let running = running.clone();
        let clean_up = move || {
            run_once(&action);
            drop(running);
        };
        thread::Builder::new().spawn(clean_up).ok();
    }
    drop(running);
    all_done.recv_timeout(CLEAN_UP_TIME).ok();
    // Not `process::exit`, which would flush stdout.
    signal_hook::low_level::exit(Cause::Interrupted.exit_code().into())
}
