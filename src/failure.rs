//! The one error type: what happened, the evidence, and what to try next.

use std::fmt;

use serde::Serialize;

use crate::codec::Exception;

pub type Result<T> = std::result::Result<T, Box<Failure>>;

/// Why a command failed. The names and exit codes are what scripts rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    Verify,
    Expect,
    Rejected,
    Unrecognised,
    UnitInUse,
    Io,
    Arguments,
    Value,
    File,
    NoFrame,
    NotFound,
    Permission,
    Busy,
    NotSerial,
    Unsupported,
    Disconnected,
    Silence,
    EchoOnly,
    Checksum,
    CrcSwapped,
    Truncated,
    Noise,
    WrongUnit,
    WrongFunction,
    WrongLength,
    #[serde(rename = "32-bit-registers")]
    WideRegisters,
    WrongValue,
    WrongTransaction,
    OtherMaster,
    Exception,
    Interrupted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Check,
    Other,
    Usage,
    Input,
    Port,
    Timeout,
    Corrupt,
    Mismatch,
    Exception,
    Interrupted,
}

impl Cause {
    pub fn kind(self) -> Kind {
        use Cause::*;
        match self {
            Verify | Expect | Rejected | Unrecognised | UnitInUse => Kind::Check,
            Io => Kind::Other,
            Arguments => Kind::Usage,
            Value | File | NoFrame => Kind::Input,
            NotFound | Permission | Busy | NotSerial | Unsupported | Disconnected => Kind::Port,
            Silence | EchoOnly => Kind::Timeout,
            Checksum | CrcSwapped | Truncated | Noise => Kind::Corrupt,
            WrongUnit | WrongFunction | WrongLength | WideRegisters | WrongValue | WrongTransaction | OtherMaster => {
                Kind::Mismatch
            }
            Exception => Kind::Exception,
            Interrupted => Kind::Interrupted,
        }
    }

    pub fn exit_code(self) -> u8 {
        match self.kind() {
            Kind::Check | Kind::Other => 1,
            Kind::Usage | Kind::Input => 2,
            Kind::Port => 3,
            Kind::Timeout => 4,
            Kind::Corrupt | Kind::Mismatch => 5,
            Kind::Exception => 6,
            Kind::Interrupted => 130,
        }
    }

    /// Whether there is no point in asking another unit.
    pub fn is_fatal(self) -> bool {
        matches!(self.kind(), Kind::Port | Kind::Interrupted)
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub cause: Cause,
    pub message: String,
    pub hint: Option<String>,
    pub sent: Vec<u8>,
    pub received: Vec<u8>,
    pub exception: Option<Exception>,
    /// What a write in several parts had completed, such as `holding 0-122`.
    pub written: Vec<String>,
    /// A write went out, and was not refused.
    pub may_be_done: bool,
}

impl Failure {
    pub fn new(cause: Cause, message: impl fmt::Display) -> Box<Self> {
        let message = message.to_string();
        Box::new(Self {
            cause,
            message,
            hint: None,
            sent: Vec::new(),
            received: Vec::new(),
            exception: None,
            written: Vec::new(),
            may_be_done: false,
        })
    }

    /// Options that make no sense, or none together.
    pub fn usage(message: impl fmt::Display) -> Box<Self> {
        Self::new(Cause::Arguments, message)
    }

    /// An address, name or value that can't be used.
    pub fn input(message: impl fmt::Display) -> Box<Self> {
        Self::new(Cause::Value, message)
    }

    pub fn hint(mut self: Box<Self>, hint: impl Into<String>) -> Box<Self> {
        self.hint = Some(hint.into());
        self
    }

    /// Adds a clause to the message.
    pub fn adding(mut self: Box<Self>, clause: impl fmt::Display) -> Box<Self> {
        self.message = format!("{}; {clause}", self.message);
        self
    }

    /// The cause in a word or two, with an exception's code.
    pub fn label(&self) -> String {
        self.exception.map_or_else(|| self.cause.to_string(), |exception| format!("exception {:02X}", exception.0))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Failure {}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}
