//! Compiles in every file of profiles/, so that a new device needs only a new file.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=profiles");
    let mut names = Vec::new();
    for entry in fs::read_dir("profiles")? {
        let file = entry?.file_name().to_string_lossy().into_owned();
        // An editor's lock file begins with a dot.
        if let Some(name) = file.strip_suffix(".toml").filter(|name| !name.starts_with('.')) {
            names.push(name.to_string());
        }
    }
    names.sort();
    let mut list = String::new();
    for name in names {
        let path = format!("/profiles/{name}.toml");
        list += &format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))),\n");
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    fs::write(out.join("profiles.rs"), format!("&[\n{list}]\n"))
}
