use std::collections::BTreeMap;
use std::fs;

use crate::support::{Scratch, mbdiag};

fn files(folder: &str) -> BTreeMap<String, String> {
    let file =
        |entry: fs::DirEntry| (entry.file_name().into_string().unwrap(), fs::read_to_string(entry.path()).unwrap());
    fs::read_dir(folder).unwrap().map(Result::unwrap).map(file).collect()
}

#[test]
fn the_committed_man_pages_and_completions_are_current() {
    let scratch = Scratch::new();
    for (folder, kinds) in [("man", &["man"][..]), ("completions", &["bash", "zsh", "fish", "powershell"])] {
        for kind in kinds {
            mbdiag(&format!("generate {kind} --dir {}", scratch.path(folder))).exits(0);
        }
        let is_current = files(&scratch.path(folder)) == files(folder);
        assert!(is_current, "run `cargo run -- generate KIND --dir {folder}` for each of {kinds:?}");
    }
}
