//! The options for saving a draft profile.

use std::path::PathBuf;

use clap::{ArgGroup, Args};

use crate::output_file::OutputFile;

// A command's other files join the group `files`, so that `--overwrite` covers them too.
#[derive(Args, Debug)]
#[command(group = ArgGroup::new("files").multiple(true))]
pub struct SaveArgs {
    /// Save the values seen as a draft profile
    #[arg(long, value_name = "FILE.toml", group = "files", value_hint = clap::ValueHint::FilePath)]
    save: Option<PathBuf>,

    /// Replace the file if it exists
    #[arg(long, alias = "force", requires = "files")]
    pub overwrite: bool,
}

impl SaveArgs {
    pub fn file(&self) -> Option<OutputFile> {
        self.save.clone().map(|path| OutputFile::profile(path, self.overwrite))
    }
}
