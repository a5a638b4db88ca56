//! Which other programs have a port open, from /proc. Only root sees other users' open files; every user can see
//! a lock and a getty's controlling terminal.

use std::ffi::OsString;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use nix::sys::stat::{major, minor};

use super::sysfs::attribute;
use crate::text::printable;

/// Each as `cat (pid 7)`.
pub fn other_users(path: &str) -> Vec<String> {
    let (Ok(device), Ok(metadata)) = (fs::canonicalize(path), fs::metadata(path)) else { return Vec::new() };
    let locker = lock_holder(path);
    let mut users = Vec::new();
    for entry in fs::read_dir("/proc").into_iter().flatten().flatten() {
        let Ok(pid) = entry.file_name().to_string_lossy().parse::<u32>() else { continue };
        let process = entry.path();
        let uses_it = open_files(&process).any(|(_, file)| file == device)
            || locker == Some(pid)
            || controlling_terminal(&process) == Some(metadata.rdev());
        if uses_it
            && !is_far_end(&process, &device)
            && pid != std::process::id()
            && let Some(name) = attribute(&process, "comm")
        {
            users.push(format!("{} (pid {pid})", printable(&name)));
        }
    }
    users
}

pub fn is_locked(path: &str) -> bool {
    lock_holder(path).is_some()
}

/// Each descriptor's number, and what it is.
fn open_files(process: &Path) -> impl Iterator<Item = (OsString, PathBuf)> {
    let descriptors = fs::read_dir(process.join("fd")).into_iter().flatten().flatten();
    descriptors.filter_map(|descriptor| Some((descriptor.file_name(), fs::read_link(descriptor.path()).ok()?)))
}

/// The program that created a pseudo-terminal acts as the line, and may have both ends open.
fn is_far_end(process: &Path, device: &Path) -> bool {
    let Ok(index) = device.strip_prefix("/dev/pts") else { return false };
    for (descriptor, _) in open_files(process).filter(|(_, file)| file.ends_with("ptmx")) {
        let info = fs::read_to_string(process.join("fdinfo").join(descriptor)).unwrap_or_default();
        // Older kernels don't say which pseudo-terminal it belongs to.
        let far_end_of = info.lines().find_map(|line| line.strip_prefix("tty-index:"));
        if far_end_of.is_none_or(|other| Path::new(other.trim()) == index) {
            return true;
        }
    }
    false
}

fn controlling_terminal(process: &Path) -> Option<u64> {
    // The fifth field after the name, which may hold anything.
    let stat = attribute(process, "stat")?;
    stat.rsplit_once(')')?.1.split_whitespace().nth(4)?.parse().ok().filter(|&device| device != 0)
}

fn lock_holder(path: &str) -> Option<u32> {
    let node = fs::metadata(path).ok()?;
    let wanted = format!("{:02x}:{:02x}:{}", major(node.dev()), minor(node.dev()), node.ino());
    for line in fs::read_to_string("/proc/locks").ok()?.lines() {
        if let [_, "FLOCK", _, _, pid, file, ..] = line.split_whitespace().collect::<Vec<_>>()[..]
            && file == wanted
        {
            return pid.parse().ok();
        }
    }
    None
}
