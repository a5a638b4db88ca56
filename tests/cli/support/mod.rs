mod peer;
mod process;
mod scripted;
#[cfg(unix)]
mod terminal;

#[cfg(unix)]
pub use nix::sys::signal::Signal;
pub use peer::Peer;
#[cfg(unix)]
pub use process::send_signal;
pub use process::{Background, Run, command, mbdiag, with_input, without_user_settings};
pub use scripted::Scripted;
#[cfg(unix)]
pub use terminal::Terminal;

pub fn bytes(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

/// With its CRC, worked out bit by bit as the serial line specification describes.
pub fn rtu(body: &str) -> Vec<u8> {
    let shift = |crc: u16, _| if crc & 1 == 1 { crc >> 1 ^ 0xA001 } else { crc >> 1 };
    let crc = bytes(body).iter().fold(0xFFFF, |crc, &byte| (0..8).fold(crc ^ u16::from(byte), shift));
    [bytes(body), crc.to_le_bytes().into()].concat()
}

/// A folder that is removed afterwards.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }
}
