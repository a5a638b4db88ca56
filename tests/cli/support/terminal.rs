//! Pseudo-terminals. mbdiag opens one end, and the test holds the other.

use std::fs::{File, OpenOptions};
use std::io::{Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::sync::Mutex;

use nix::fcntl::OFlag;
use nix::pty::{PtyMaster, grantpt, posix_openpt, ptsname, unlockpt};
use nix::sys::termios::{SetArg, Termios, cfmakeraw, tcgetattr, tcsetattr};

/// Dropping it is like unplugging an adapter.
pub struct Terminal {
    pub path: String,
    pub(super) master: PtyMaster,
    /// Kept open, so that there is no hang-up when a client closes the port.
    pub(super) slave: File,
}

impl Terminal {
    pub fn new() -> Self {
        let master = posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC).unwrap();
        grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
        let path = {
            static NAMING: Mutex<()> = Mutex::new(());
            let _alone = NAMING.lock().unwrap();
            // SAFETY: the lock protects the static buffer from other tests. macOS has no `ptsname_r` in nix.
            unsafe { ptsname(&master) }.unwrap()
        };
        let slave = OpenOptions::new().read(true).write(true).custom_flags(OFlag::O_NOCTTY.bits()).open(&path).unwrap();
        let mut raw = tcgetattr(&slave).unwrap();
        cfmakeraw(&mut raw);
        tcsetattr(&slave, SetArg::TCSANOW, &raw).unwrap();
        Self { path, master, slave }
    }

    /// The port's current settings.
    pub fn settings(&self) -> Termios {
        tcgetattr(&self.slave).unwrap()
    }

    pub fn change_settings(&self, change: impl FnOnce(&mut Termios)) {
        let mut settings = self.settings();
        change(&mut settings);
        tcsetattr(&self.slave, SetArg::TCSANOW, &settings).unwrap();
    }

    pub fn send(&mut self, bytes: &[u8]) {
        self.master.write_all(bytes).unwrap();
    }

    pub fn receive(&mut self, count: usize) -> Vec<u8> {
        let mut bytes = vec![0; count];
        self.master.read_exact(&mut bytes).unwrap();
        bytes
    }

    /// All bytes that were sent to it and not yet received.
    pub fn rest(mut self) -> Vec<u8> {
        const END: &[u8] = b"<end of test>";
        self.slave.write_all(END).unwrap();
        let mut bytes = Vec::new();
        while !bytes.ends_with(END) {
            bytes.extend(self.receive(1));
        }
        bytes[..bytes.len() - END.len()].into()
    }
}
