//! When bytes were seen, and the direction that a log gives them.

use std::rc::Rc;
use std::time::{Duration, SystemTime};

use crate::codec::Direction;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Time {
    /// The time since 1970. For a log's own timestamps, the time since their own starting point.
    pub since: Duration,
    /// A log's timestamp, as it is written there.
    pub written: Option<Rc<str>>,
}

impl Time {
    pub fn now() -> Self {
        Self::at(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default())
    }

    pub fn at(since: Duration) -> Self {
        Self { since, written: None }
    }
}

/// What is known about some bytes, besides their values.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stamp {
    pub time: Option<Time>,
    /// A Tx or Rx mark, from the master's point of view.
    pub mark: Option<Direction>,
    /// Someone wrote the bytes down as a frame, so they are not line noise or ordinary text.
    pub deliberate: bool,
}
