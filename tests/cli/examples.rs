//! The examples in the help and the docs.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use regex_lite::Regex;

use crate::support::*;

fn needs_no_hardware(line: &str) -> bool {
    let is_offline = ["crc ", "lrc ", "decode ", "profile "].iter().any(|name| line.starts_with(name));
    line.contains("-p demo") || line.contains("--dry-run") || (is_offline && !line.contains(['.', '>']))
}

#[test]
fn each_help_fits_80_columns_and_ends_with_examples_that_run() {
    let overview = mbdiag("--help").exits(0).out;
    let listed = overview.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).filter(|name| !name.is_empty());
    let mut ran = 0;
    for name in names.filter(|name| *name != "help").chain(["profile list", "profile show"]) {
        let help = command(&format!("{name} --help")).env("COLUMNS", "80").output().unwrap().stdout;
        let help = String::from_utf8(help).unwrap();
        assert!(help.lines().all(|line| line.chars().count() <= 80), "{help}");
        for example in help.split_once("Examples:\n").expect(name).1.lines() {
            let (_, line) = example.split_once("mbdiag ").expect(example);
            if needs_no_hardware(line) {
                mbdiag(line).exits(0);
                ran += 1;
            }
        }
    }
    assert!(ran >= 20, "only {ran} examples were found");
}

fn pages() -> Vec<PathBuf> {
    fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path()).chain(["README.md".into()]).collect()
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)).collect()
}

/// A command that a transcript leaves running. It is ended with its page.
struct Job(Child);

impl Job {
    /// Returns once it has printed a line, as `simulate` does when it is ready.
    fn start(mut shell: Command) -> (Self, String) {
        let mut job = Self(shell.stdout(Stdio::piped()).spawn().unwrap());
        let mut line = String::new();
        BufReader::new(job.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        (job, line)
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

/// A `console` block is a transcript. Its commands are run, and must print what it shows, times aside.
#[cfg(unix)]
#[test]
fn the_transcripts_in_the_docs_are_true() {
    let times = Regex::new(r#"[\d-]*T?\d\d:\d\d:\d\d\.\d+Z?|[\d./]+ m?s\b|_ms":[\d.]+"#).unwrap();
    let untimed = |text: &str| times.replace_all(text, "TIME").split_whitespace().collect::<Vec<_>>().join(" ");
    let binaries = Path::new(env!("CARGO_BIN_EXE_mbdiag")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let (mut ran, mut untrue) = (0, String::new());
    for name in pages() {
        let (page, scratch, mut jobs) = (fs::read_to_string(&name).unwrap(), Scratch::new(), Vec::new());
        for step in blocks(&page, "console").iter().flat_map(|block| block.split("\n$ ").skip(1)) {
            let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
            let line = line.replace("cargo run -q --", "mbdiag");
            let mut shell = Command::new("sh");
            without_user_settings(&mut shell).current_dir(scratch.path("")).env("PATH", &path).arg("-c");
            let printed = if let Some(line) = line.strip_suffix(" &") {
                shell.arg(format!("exec 2>&1; exec {line}"));
                let (job, printed) = Job::start(shell);
                jobs.push(job);
                printed
            } else {
                String::from_utf8(shell.arg(format!("exec 2>&1; {line}")).output().unwrap().stdout).unwrap()
            };
            if untimed(&printed) != untimed(shown) {
                untrue += &format!("\n{}:\n$ {line}\n{printed}", name.display());
            }
            ran += 1;
        }
    }
    assert!(untrue.is_empty(), "these print something else:\n{untrue}");
    assert!(ran >= 10, "only {ran} commands were found");
}

#[test]
fn the_profiles_and_maps_in_the_docs_load() {
    let scratch = Scratch::new();
    for (page, language) in [("docs/profiles.md", "toml"), ("docs/maps.md", "yaml")] {
        let page = fs::read_to_string(page).unwrap();
        assert!(!blocks(&page, language).is_empty());
        for text in blocks(&page, language) {
            mbdiag(&format!("profile show {}", scratch.file(&format!("example.{language}"), text))).exits(0);
        }
    }
}
