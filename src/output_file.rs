//! A file that the user asked us to save. It is written completely or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::failure::{Cause, Failure, Result};

/// The number of symbolic links that Linux follows.
const MAX_LINKS: usize = 40;

pub struct OutputFile {
    pub path: PathBuf,
    /// `--overwrite`: an existing file may be replaced.
    pub overwrite: bool,
    is_profile: bool,
}

impl OutputFile {
    pub fn new(path: impl Into<PathBuf>, overwrite: bool) -> Self {
        Self { path: path.into(), overwrite, is_profile: false }
    }

    /// The file of `--save`. Its name must let `-d` load it as TOML.
    pub fn profile(path: impl Into<PathBuf>, overwrite: bool) -> Self {
        Self { is_profile: true, ..Self::new(path, overwrite) }
    }

    /// Call this before the work starts, to refuse a file that could not be saved afterwards. It changes nothing.
    pub fn check(&self) -> Result<()> {
        let shown = self.path.display();
        if self.is_profile && self.path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("toml")) {
            return Err(Failure::usage(format!("a profile is saved as TOML, but {shown} has another extension"))
                .hint(format!("use --save {}", self.path.with_extension("toml").display())));
        }
        if self.is_special() {
            return Err(Failure::new(Cause::File, format!("{shown} is not a regular file")).hint("give a file name"));
        }
        self.check_overwrite()?;
        let trial = self.temporary_path();
        File::create_new(&trial).map(drop).and_then(|()| fs::remove_file(&trial)).map_err(|error| {
            Failure::new(Cause::File, format!("can't create {shown}: {error}"))
                .hint("choose a folder that exists, and that you may write to")
        })
    }

    pub fn check_overwrite(&self) -> Result<()> {
        if !self.overwrite && self.path.symlink_metadata().is_ok() {
            return Err(Failure::new(Cause::File, format!("{} already exists", self.path.display()))
                .hint("choose another name, or add --overwrite"));
        }
        Ok(())
    }

    /// Refuses to replace `other`, even under another name. `both` names the two files: "--pcap and --save".
    pub fn check_differs_from(&self, other: &Path, both: &str) -> Result<()> {
        let (own, other) = (self.target(), resolved(other));
        let ignores_case = cfg!(any(windows, target_os = "macos"));
        if own == other || (ignores_case && own.as_os_str().eq_ignore_ascii_case(&other)) {
            return Err(Failure::usage(format!("{both} name the same file")).hint("use two different files"));
        }
        Ok(())
    }

    /// Whether it is a folder, a device or a pipe.
    pub fn is_special(&self) -> bool {
        self.path.exists() && !self.path.is_file()
    }

    /// The file's name without its extension.
    pub fn name(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().into()
    }

    /// Saves the whole file. After an error there is no partial file, and an existing file is unchanged.
    pub fn write(&self, content: impl AsRef<[u8]>) -> Result<()> {
        let temporary = self.temporary_path();
        let file = File::create_new(&temporary).map_err(|error| self.write_failure(&error))?;
        self.fill_and_rename(file, &temporary, content.as_ref()).map_err(|error| {
            fs::remove_file(&temporary).ok();
            self.write_failure(&error)
        })
    }

    fn fill_and_rename(&self, mut file: File, temporary: &Path, content: &[u8]) -> io::Result<()> {
        let target = self.target();
        if let Ok(old) = target.metadata() {
            // Some file systems have no permissions.
            file.set_permissions(old.permissions()).ok();
        }
        file.write_all(content)?;
        // A network file system may report a full disk only now.
        file.sync_all()?;
        drop(file);
        if !self.overwrite {
            // This fails if another program has created the file since `check`.
            File::create_new(&target)?;
        }
        fs::rename(temporary, target)
    }

    pub fn write_failure(&self, error: &io::Error) -> Box<Failure> {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        let failure = Failure::new(Cause::Io, format!("can't save {}: {error}", self.path.display()));
        match error.kind() {
            StorageFull | QuotaExceeded => failure.hint("free some space, or save to another disk"),
            FileTooLarge => failure.hint("raise the file size limit (`ulimit -f`), or save to another disk"),
            _ => failure,
        }
    }

    /// The path with symbolic links followed.
    pub fn target(&self) -> PathBuf {
        resolved(&self.path)
    }

    /// It is in the same folder, because a rename can't cross file systems.
    fn temporary_path(&self) -> PathBuf {
        self.target().with_extension(format!("{}.tmp", std::process::id()))
    }
}

/// Where `path` leads, even if the file does not exist yet.
fn resolved(path: &Path) -> PathBuf {
    let mut path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path.pop();
        path.push(target);
    }
    let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    in_folder().unwrap_or(path)
}
