//! The results of the analysis.

use std::fmt;
use std::time::Duration;

use serde::Serialize;

use crate::duration::typed;
use crate::text::joined;

/// The names are what scripts rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    OtherMaster,
    Noise,
    Periodic,
    Absent,
    OtherSettings,
    Conflict,
    NeedsPause,
    LosesRequests,
    LongReplies,
    DamagedReplies,
    LateReply,
    Slow,
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    pub cause: Cause,
    /// `None` if it concerns the whole line.
    pub unit: Option<u8>,
    /// The pattern that was measured.
    pub message: String,
    /// The remedy, and the result of testing it.
    pub hint: String,
}

/// `unit 3`, or `units 1, 2`.
pub fn unit_list(units: &[u8]) -> String {
    format!("unit{} {}", if units.len() == 1 { "" } else { "s" }, joined(units, ", "))
}

/// The settings for the user's own master.
#[derive(Clone, Copy, Debug, Default)]
pub struct Advice {
    /// `None` if no turnaround was measured.
    pub timeout: Option<Duration>,
    pub delay: Duration,
    pub max_registers: Option<u16>,
    pub max_bits: Option<u16>,
    pub retries: u32,
    /// The most registers that were read intact with one request.
    pub longest_read: Option<u16>,
}

impl Advice {
    pub fn options(&self) -> String {
        let options = [
            self.timeout.map(|timeout| format!("--timeout {}", typed(timeout))),
            (!self.delay.is_zero()).then(|| format!("--delay {}", typed(self.delay))),
            self.max_registers.map(|count| format!("--max-registers {count}")),
            self.max_bits.map(|count| format!("--max-bits {count}")),
            (self.retries > 0).then(|| format!("--retries {}", self.retries)),
        ];
        options.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}

#[derive(Debug, Default)]
pub struct Diagnosis {
    pub findings: Vec<Finding>,
    /// What there is not enough evidence for, and the limits of the measurement.
    pub notes: Vec<String>,
    pub advice: Advice,
}
