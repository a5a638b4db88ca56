//! `poll` at a terminal of 80x24. A terminal emulator holds the screen's contents.
#![cfg(unix)]

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use nix::libc;
use nix::pty::{Winsize, openpty};
use nix::sys::signal::{SigHandler, kill, signal};
use nix::sys::termios::{Termios, tcgetattr};
use nix::unistd::{Pid, setsid};

use crate::support::*;

/// Makes a test fail if it hangs.
const TIMEOUT: Duration = Duration::from_secs(60);
const DOWN: &str = "\x1B[B";
const PAGE_DOWN: &str = "\x1B[6~";
const END: &str = "\x1B[F";

struct Session {
    child: Child,
    keyboard: File,
    output: Receiver<Vec<u8>>,
    emulator: vt100::Parser,
    terminal: File,
    modes: Termios,
}

impl Session {
    fn start(mut command: Command) -> Self {
        let pty = openpty(&Winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 }, None).unwrap();
        // The clones are closed on exec, so other tests' children don't hold the terminal open.
        let [keyboard, terminal] = [pty.master, pty.slave].map(|end| File::from(end.try_clone().unwrap()));
        let modes = tcgetattr(&terminal).unwrap();
        let end = || terminal.try_clone().unwrap();
        without_user_settings(&mut command);
        command.stdin(end()).stdout(end()).stderr(end()).env("TERM", "xterm").env_remove("NO_COLOR");
        // SAFETY: only system calls run between fork and exec.
        unsafe {
            command.pre_exec(|| {
                // Under nohup or in a background job, the child would inherit these signals as ignored.
                for ignored in [Signal::SIGHUP, Signal::SIGINT, Signal::SIGTSTP] {
                    signal(ignored, SigHandler::SigDfl)?;
                }
                // Make the pseudo-terminal the child's controlling terminal.
                setsid()?;
                libc::ioctl(0, libc::TIOCSCTTY as _, 0);
                Ok(())
            })
        };
        let (child, (sender, output)) = (command.spawn().unwrap(), channel());
        let (mut screen, mut buffer) = (keyboard.try_clone().unwrap(), [0; 4096]);
        std::thread::spawn(move || {
            while let Ok(count @ 1..) = screen.read(&mut buffer) {
                sender.send(buffer[..count].to_vec()).ok();
            }
        });
        let emulator = vt100::Parser::new(24.try_into().unwrap(), 80.try_into().unwrap(), 0);
        Self { child, keyboard, output, emulator, terminal, modes }
    }

    fn polling(peer: &Peer, what: &str) -> Self {
        Self::start(command(&format!("poll {what} --interval 50ms --timeout 10s -u 17 -p {}", peer.port)))
    }

    fn press(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Waits until the screen shows `wanted`, and returns its text with single spaces.
    #[track_caller]
    fn shows(&mut self, wanted: &str) -> String {
        let deadline = Instant::now() + TIMEOUT;
        loop {
            let screen = self.emulator.screen().contents();
            let text = screen.split_whitespace().collect::<Vec<_>>().join(" ");
            if text.contains(wanted) {
                return text;
            }
            let bytes = self.output.recv_timeout(deadline.saturating_duration_since(Instant::now()));
            self.emulator.process(&bytes.unwrap_or_else(|_| panic!("no '{wanted}' in\n{screen}")));
        }
    }

    #[track_caller]
    fn is_restored(&self) {
        let (screen, modes) = (self.emulator.screen(), tcgetattr(&self.terminal).unwrap());
        assert!(!screen.alternate_screen() && !screen.hide_cursor());
        assert_eq!((modes.local_flags, modes.output_flags), (self.modes.local_flags, self.modes.output_flags));
        assert_eq!(modes.control_chars, self.modes.control_chars);
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

#[test]
fn every_row_can_be_reached_by_scrolling_or_filtering() {
    let mut session = Session::polling(&Peer::gateway("tcp"), "0 438");
    session.shows("holding_17 17");
    session.shows("1-18 of 438");
    session.press(DOWN).shows("2-19 of 438");
    session.press(PAGE_DOWN).shows("holding_36 36");
    session.press(END).shows("holding_437 437");
    // In a filter, q is a letter.
    session.press("/q").shows("none of 438");
    assert!(!session.press("\x7F_43\r").shows("1-9 of 9").contains("holding_42"));
    session.press("\x1B").shows("1-18 of 438");
}

#[test]
fn changes_are_marked_and_can_be_shown_alone_or_paused() {
    let peer = Peer::gateway("tcp");
    let mut session = Session::polling(&peer, "0 438 --changed");
    session.shows("answered");
    session.shows("none of 438");
    peer.memory().holding[300] = 7;
    session.shows("holding_300 7 * 7 300");
    session.press("p").shows("PAUSED");
    peer.memory().holding[300] = 8;
    peer.functions();
    while peer.memory().requests.len() < 12 {
        std::thread::sleep(Duration::from_millis(10));
    }
    assert!(session.press("/300\r").shows("filter: 300").contains("holding_300 7"));
    session.press("p").shows("holding_300 8");
    session.press("r").shows("none of 438");
    session.press("c").shows("holding_300 8 8 8");
}

#[test]
fn the_terminal_is_restored_however_it_ends() {
    let peer = Peer::gateway("tcp");
    for (keys, signal) in [("q", None), ("\x03", None), ("", Some(Signal::SIGTERM)), ("", Some(Signal::SIGHUP))] {
        let mut session = Session::polling(&peer, "5");
        session.shows("answered");
        assert!(session.emulator.screen().alternate_screen());
        session.press(keys);
        if let Some(signal) = signal {
            kill(Pid::from_raw(session.child.id() as i32), signal).unwrap();
        }
        assert!(session.shows("--- poll of").contains("holding_5 5"));
        session.is_restored();
        assert_eq!(session.child.wait().unwrap().code(), Some(0));
    }
}

#[test]
fn an_error_is_left_on_the_terminal() {
    let mut session = Session::polling(&Peer::gateway("tcp"), "3000 --stop-on-error");
    assert!(session.shows("--- poll of").contains("error: unit 17 answered exception 02"));
    session.is_restored();
}

#[test]
fn keys_work_while_waiting_for_a_reply() {
    let mut session = Session::start(command(&format!("poll 0 30 --timeout 1h -p {}", Peer::gateway("tcp").port)));
    session.shows("waiting for the first sample");
    session.press(END).shows("13-30 of 30");
    session.press("q").shows("0 samples");
}

#[test]
fn ctrl_z_restores_the_terminal_and_fg_resumes() {
    let mut shell = Command::new("sh");
    let script =
        "set -m; \"$0\" poll 0 -p demo --interval 50ms; echo at the shell; read line; fg; echo ended $?; read line";
    shell.args(["-c", script, env!("CARGO_BIN_EXE_mbdiag")]);
    let mut session = Session::start(shell);
    session.shows("answered");
    session.press("\x1A").shows("at the shell");
    session.is_restored();
    session.press("\n").shows("q quit");
    session.press("q").shows("ended 0");
    session.is_restored();
}
