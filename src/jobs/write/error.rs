//! Why a write is refused before it is sent.

use crate::codec::Table;
use crate::codec::function::MAX_READ_WRITE_REGISTERS;
use crate::failure::{Cause, Failure};
use crate::profile::Place;
use crate::text::counted;

#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    #[error("the {0} table is read-only")]
    ReadOnlyTable(Table),
    #[error("{name} is read-only")]
    ReadOnlyPoint { name: String, command: Option<String> },
    #[error("{place} is {name}, which is read-only")]
    ReadOnlyAddress { place: Place, name: String },
    #[error("that would set {name} to {value}, and it takes {allowed}")]
    OutsideLimits { name: String, value: String, allowed: String },
    #[error("{0} can't be read, and a read is needed to verify it or to keep the other bits of its register")]
    WriteOnly(String),
    #[error("--type all is only for reading; a write needs one type")]
    AllTypes,
    #[error("the values run past 65535, the last address")]
    PastLastAddress,
    #[error("a unit is a whole number, not {0}")]
    FractionalUnit(String),
    #[error("{exponent} is the exponent of {name}")]
    WithOwnExponent { name: String, exponent: String },
    #[error("{0} needs a read, and a broadcast gets no reply")]
    Broadcast(String),
    #[error("{name} needs a value: {allowed}")]
    NoParameter { name: String, allowed: String },
    #[error("{0} sets no value that --verify could read back")]
    NothingToVerify(String),
    #[error("{profile} has no function that writes {name}")]
    NoFunction { profile: String, name: String },
    #[error("that is more than one frame holds ({0} addresses)")]
    TooLong(usize),
    #[error("{0} is given twice")]
    GivenTwice(String),
    #[error("--mask changes bits of one 16-bit register")]
    MaskWidth,
    #[error("{0} has no function 23, which --read needs")]
    NoFunction23(String),
    #[error("function 23 writes up to {MAX_READ_WRITE_REGISTERS} whole, consecutive holding registers")]
    Function23Write,
    #[error("function 23 reads up to {0} holding registers")]
    Function23Read(usize),
    #[error("the write depends on {}, so --strict (or MBDIAG_STRICT) refuses it; nothing was written", counted(*count, "assumption"))]
    Assumptions { count: usize, is_saved: bool },
    #[error("{0} shares bits with another point, and their values disagree")]
    Disagrees(String),
}

impl From<WriteError> for Box<Failure> {
    fn from(error: WriteError) -> Self {
        use WriteError::*;
        let cause = match error {
            AllTypes | WithOwnExponent { .. } | Broadcast(_) | NoParameter { .. } | NothingToVerify(_) | MaskWidth => {
                Cause::Arguments
            }
            _ => Cause::Value,
        };
        let failure = Failure::new(cause, error.to_string());
        let hint = match &error {
            ReadOnlyTable(_) => "only holding registers and coils can be written",
            ReadOnlyPoint { command: Some(command), .. } => &format!("the command {command} changes it"),
            ReadOnlyPoint { .. } => "`mbdiag profile show DEVICE` lists what can be written",
            ReadOnlyAddress { .. } | OutsideLimits { .. } => "leave out -d to write there anyway",
            WithOwnExponent { .. } => "write the exponent first, in a separate command",
            Broadcast(_) => "write to one unit",
            NothingToVerify(_) => "leave out --verify: mbdiag always checks whether a command was rejected",
            TooLong(_) => "`write-multi --split` sends several frames; the device then applies each one as it arrives",
            Assumptions { is_saved: true, .. } => {
                "check each one in the manual, then delete its [[assumption]] entry from the profile"
            }
            Assumptions { .. } => {
                "check each one in the manual or with `mbdiag profile check`, and add the option that states the answer"
            }
            Disagrees(_) => "keep either the whole register or its fields in the file",
            _ => return failure,
        };
        failure.hint(hint)
    }
}
