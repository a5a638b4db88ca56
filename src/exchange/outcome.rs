//! What the result of a request shows about the unit. Every job uses this one classification.

use crate::codec::Exception;
use crate::failure::{Cause, Failure, Kind, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The unit gave what was asked for.
    Answered,
    /// The unit will not serve this request: it sent an exception, or an intact reply of the wrong length.
    Refused,
    /// The unit or the gateway can't serve it now (exceptions 05, 06 and 0A). That says nothing about the address.
    Busy,
    /// A timeout, or a gateway's report of one (exception 0B).
    Silent,
    /// Something came back, but it was damaged or may be the reply to another request.
    Damaged,
    /// The port failed, or the user interrupted. There is no point in asking again.
    Fatal,
}

impl Outcome {
    pub fn of<T>(result: &Result<T>) -> Self {
        result.as_ref().err().map_or(Self::Answered, |failure| failure.outcome())
    }
}

impl Failure {
    pub fn outcome(&self) -> Outcome {
        match (self.exception, self.cause) {
            (Some(Exception::GATEWAY_TARGET), _) => Outcome::Silent,
            (Some(Exception::ACKNOWLEDGE | Exception::BUSY | Exception::GATEWAY_PATH), _) => Outcome::Busy,
            (Some(_), _) | (None, Cause::WrongLength) => Outcome::Refused,
            (None, cause) if cause.is_fatal() => Outcome::Fatal,
            (None, cause) if cause.kind() == Kind::Timeout => Outcome::Silent,
            (None, _) => Outcome::Damaged,
        }
    }

    pub fn is_silence(&self) -> bool {
        self.outcome() == Outcome::Silent
    }

    pub fn is_refusal(&self) -> bool {
        self.outcome() == Outcome::Refused
    }

    /// Whether the unit itself sent an intact reply. A gateway's exception does not count.
    pub fn shows_unit(&self) -> bool {
        self.exception.map_or(self.outcome() == Outcome::Refused, |code| !code.is_from_gateway())
    }
}
