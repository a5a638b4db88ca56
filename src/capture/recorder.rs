//! Writes the pcap file of `--pcap`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;

use super::event::Event;
use super::pcap::EXPORTED_PDU;
use crate::codec::Mode;
use crate::failure::{Failure, Result};
use crate::output_file::OutputFile;

/// Each packet starts with tags that name its Wireshark dissector.
const RTU_TAGS: &[u8] = b"\0\x0C\0\x08mbrtu\0\0\0\0\0\0\0";
/// Wireshark has no dissector for Modbus ASCII, or for noise.
const DATA_TAGS: &[u8] = b"\0\x0C\0\x08data\0\0\0\0\0\0\0\0";
/// The magic number, version 2.4, two unused fields, the snap length and the link type.
const FILE_HEADER: [u32; 6] = [0xA1B2_C3D4, 0x0004_0002, 0, 0, 65535, EXPORTED_PDU];

/// Writes each packet with one call, so the file is valid whenever the process ends.
pub struct Recorder {
    output: OutputFile,
    file: File,
    /// Up to the end of the last complete packet.
    length: u64,
    /// Where the replaced file is kept until the capture has ended without a write error.
    backup: Option<PathBuf>,
}

impl Recorder {
    /// Call this before the port is opened. Unlike other files, a capture may go to a pipe.
    pub fn check(output: &OutputFile) -> Result<()> {
        if output.is_special() && !output.path.is_dir() { output.check_overwrite() } else { output.check() }
    }

    pub fn create(output: OutputFile) -> Result<Self> {
        let target = output.target();
        let backup =
            (output.overwrite && output.path.is_file()).then(|| target.with_added_extension(suffix("replaced")));
        if let Some(backup) = &backup {
            fs::rename(&target, backup).map_err(|error| output.write_failure(&error))?;
        }
        let opened = if output.overwrite { File::create(&output.path) } else { File::create_new(&output.path) };
        let file = opened.map_err(|error| {
            backup.iter().for_each(|backup| drop(fs::rename(backup, &target)));
            output.write_failure(&error)
        })?;
        let mut recorder = Self { output, file, length: 0, backup };
        recorder.append(&FILE_HEADER.map(u32::to_le_bytes).concat())?;
        Ok(recorder)
    }

    pub fn record(&mut self, event: &Event) -> Result<()> {
        let data = match event {
            Event::Frame(decoded) if decoded.frame.mode == Mode::Rtu => [RTU_TAGS, decoded.frame.raw()].concat(),
            Event::Frame(decoded) => [DATA_TAGS, &decoded.frame.wire()].concat(),
            Event::Garbage(bytes, ..) => [DATA_TAGS, bytes].concat(),
            _ => return Ok(()),
        };
        let time = event.time().map(|time| time.since).unwrap_or_default();
        let header = [time.as_secs() as u32, time.subsec_micros(), data.len() as u32, data.len() as u32];
        self.append(&[header.map(u32::to_le_bytes).concat(), data].concat())
    }

    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|error| self.recover(&error))?;
        self.length += bytes.len() as u64;
        Ok(())
    }

    /// Keeps the complete packets, and puts the replaced file back.
    fn recover(&mut self, error: &io::Error) -> Box<Failure> {
        let (mut failure, target) = (self.output.write_failure(error), self.output.target());
        if self.output.is_special() {
            return failure;
        }
        if self.length <= size_of_val(&FILE_HEADER) as u64 {
            fs::remove_file(&target).ok();
        } else if self.file.set_len(self.length).is_ok() {
            let partial = target.with_added_extension(suffix("partial"));
            let is_moved = self.backup.is_some() && fs::rename(&target, &partial).is_ok();
            let path = if is_moved { &partial } else { &self.output.path };
            failure = failure.adding(format!("the frames up to then are in {}", path.display()));
        }
        match self.backup.take().map(|backup| (fs::rename(&backup, &target), backup)) {
            Some((Ok(()), _)) => failure.adding("the existing file was kept"),
            Some((Err(_), backup)) => failure.adding(format!("the existing file is now {}", backup.display())),
            None => failure,
        }
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        if let Some(backup) = &self.backup {
            fs::remove_file(backup).ok();
        }
    }
}

fn suffix(word: &str) -> String {
    format!("{}.{word}", std::process::id())
}
