//! Ctrl-Z, `fg` and `bg`. Windows has none of them.

pub use system::*;

#[cfg(unix)]
mod system {
    use std::fs::File;
    use std::io;
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::sync::{Arc, LazyLock};
    use std::time::{Duration, Instant};

    use nix::sys::signal::{Signal, killpg, raise};
    use nix::sys::termios::{_POSIX_VDISABLE, LocalFlags, SetArg, SpecialCharacterIndices, tcgetattr, tcsetattr};
    use nix::unistd::{getpgrp, getsid, tcgetpgrp};

    static STOP_REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
    static CONTINUED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

    /// After this, SIGTSTP only requests a stop, so that the terminal can be restored first.
    pub fn install() -> io::Result<()> {
        signal_hook::flag::register(Signal::SIGTSTP as i32, STOP_REQUESTED.clone())?;
        signal_hook::flag::register(Signal::SIGCONT as i32, CONTINUED.clone()).map(drop)
    }

    pub fn is_stop_requested() -> bool {
        STOP_REQUESTED.load(Ordering::SeqCst)
    }

    /// Whether the process was stopped since the last call. If so, the shell may have changed the terminal.
    pub fn was_continued() -> bool {
        CONTINUED.swap(false, Ordering::SeqCst)
    }

    /// Stops the process like Ctrl-Z, and returns when it is continued.
    pub fn stop() {
        if !is_stop_requested() {
            // Under `ssh -t` there is no shell to continue us.
            if getsid(None) == Ok(getpgrp()) {
                return;
            }
            killpg(getpgrp(), Signal::SIGTSTP).ok();
            // Wait for our own copy of that signal. If it arrived later, it would stop us a second time.
            let deadline = Instant::now() + Duration::from_millis(100);
            while !is_stop_requested() && Instant::now() < deadline {
                std::thread::yield_now();
            }
        }
        raise(Signal::SIGSTOP).ok();
        STOP_REQUESTED.store(false, Ordering::SeqCst);
        was_continued();
    }

    pub fn is_in_background() -> bool {
        tcgetpgrp(io::stdout()).is_ok_and(|group| group.as_raw() > 0 && group != getpgrp())
    }

    /// In raw mode Ctrl-C is only a key, which nobody reads while a draw is blocked. This makes it a signal again.
    pub fn keep_ctrl_c() {
        let Ok(keyboard) = File::open("/dev/tty") else { return };
        let Ok(mut modes) = tcgetattr(&keyboard) else { return };
        // Change only the terminal that is in raw mode, because only that one will be restored.
        if modes.local_flags.contains(LocalFlags::ICANON) {
            return;
        }
        modes.local_flags |= LocalFlags::ISIG | LocalFlags::NOFLSH;
        modes.control_chars[SpecialCharacterIndices::VSUSP as usize] = _POSIX_VDISABLE;
        tcsetattr(&keyboard, SetArg::TCSANOW, &modes).ok();
    }
}

#[cfg(not(unix))]
mod system {
    pub fn install() -> std::io::Result<()> {
        Ok(())
    }

    pub fn is_stop_requested() -> bool {
        false
    }

    pub fn was_continued() -> bool {
        false
    }

    pub fn stop() {}

    pub fn is_in_background() -> bool {
        false
    }

    pub fn keep_ctrl_c() {}
}
