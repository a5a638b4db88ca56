//! Running the binary.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::Value;

/// Only so that a hang fails the test. Nothing is timed against it.
const HUNG: Duration = Duration::from_secs(60);

/// `line` is split at spaces, except between single quotes.
pub fn command(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_mbdiag"));
    for (index, part) in line.split('\'').enumerate() {
        if index % 2 == 1 {
            command.arg(part)
        } else {
            command.args(part.split_whitespace())
        };
    }
    without_user_settings(&mut command);
    command
}

/// Removes the variables that a developer may have set for a real line.
pub fn without_user_settings(command: &mut Command) -> &mut Command {
    command
        .env_remove("MBDIAG_PORT")
        .env_remove("MBDIAG_BAUD")
        .env_remove("MBDIAG_STRICT")
        .env_remove("MBDIAG_PROFILES")
}

pub fn mbdiag(line: &str) -> Run {
    with_input(line, "")
}

pub fn with_input(line: &str, input: impl Into<Vec<u8>>) -> Run {
    let output = assert_cmd::Command::from_std(command(line)).write_stdin(input).timeout(HUNG).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { line: line.into(), code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
}

#[derive(Debug)]
pub struct Run {
    line: String,
    code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Run {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "mbdiag {}\n{}{}", self.line, self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.err.contains(words), "no '{words}' in {self:#?}");
        self
    }

    /// Of a run that succeeded, with a space between lines.
    #[track_caller]
    pub fn text(self) -> String {
        self.exits(0).out.lines().collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    pub fn objects(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap_or_else(|_| panic!("{self:#?}"))).collect()
    }

    /// The one object of a run that succeeded.
    #[track_caller]
    pub fn json(self) -> Value {
        let [object] = self.exits(0).objects().try_into().unwrap();
        object
    }

    /// The last object's error.
    #[track_caller]
    pub fn fails(self, code: i32, cause: &str) -> Value {
        let run = self.exits(code);
        let error = run.objects().last().map(|object| object["error"].clone()).unwrap_or_default();
        assert_eq!(error["cause"], cause, "{run:#?}");
        error
    }
}

/// A run that goes on while the test acts.
pub struct Background {
    line: String,
    child: Child,
    out: Receiver<String>,
    err: Receiver<String>,
}

#[cfg(unix)]
pub fn send_signal(child: &Child, signal: super::Signal) {
    nix::sys::signal::kill(nix::unistd::Pid::from_raw(child.id() as i32), signal).unwrap();
}

fn lines_of(pipe: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, receiver) = channel();
    std::thread::spawn(move || {
        BufReader::new(pipe).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    receiver
}

impl Background {
    pub fn start(line: &str) -> Self {
        let mut child =
            command(line).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (out, err) = (lines_of(child.stdout.take().unwrap()), lines_of(child.stderr.take().unwrap()));
        Self { line: line.into(), child, out, err }
    }

    /// Once it has said something on stderr, as `sniff` and `simulate` do when the port is open.
    pub fn ready(line: &str) -> Self {
        let started = Self::start(line);
        let first = started.err.recv_timeout(HUNG).unwrap();
        assert!(first.contains("Ctrl-C"), "{first}");
        started
    }

    /// The next line on stderr.
    pub fn next_message(&self) -> String {
        self.err.recv_timeout(HUNG).unwrap()
    }

    pub fn stdin(&mut self) -> &mut ChildStdin {
        self.child.stdin.as_mut().unwrap()
    }

    #[track_caller]
    pub fn next_line(&self) -> String {
        self.out.recv_timeout(HUNG).unwrap()
    }

    #[track_caller]
    pub fn next_object(&self) -> Value {
        serde_json::from_str(&self.next_line()).unwrap()
    }

    /// Skips objects until one is as wanted.
    #[track_caller]
    pub fn until(&self, wanted: impl Fn(&Value) -> bool) -> Value {
        (0..1000).map(|_| self.next_object()).find(wanted).unwrap()
    }

    #[cfg(unix)]
    pub fn stop(self, signal: super::Signal) -> Run {
        send_signal(&self.child, signal);
        self.finish()
    }

    /// What it printed beyond the lines already taken.
    pub fn finish(mut self) -> Run {
        self.child.stdin.take();
        let rest = |lines: &Receiver<String>| {
            std::iter::from_fn(|| lines.recv_timeout(HUNG).ok()).map(|line| line + "\n").collect()
        };
        let (out, err) = (rest(&self.out), rest(&self.err));
        Run { line: self.line.clone(), code: self.child.wait().unwrap().code(), out, err }
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
