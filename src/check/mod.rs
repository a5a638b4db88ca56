//! Why a line fails now and then: exchanges in, findings out. No I/O and no clock.
//!
//! The active test and a listener both fill a [`Log`], which has a bounded size. [`analyse`] finds the causes in it.

mod analysis;
mod causes;
mod exchange;
mod finding;
mod log;
mod period;
mod samples;
mod statistics;
#[cfg(test)]
mod tests;
mod timeline;
mod traffic;
mod turnarounds;

pub use analysis::analyse;
pub use causes::{DELAYS, Remedies};
pub use exchange::{Exchange, Reply};
pub use finding::{Cause, Diagnosis, Finding, unit_list};
pub use log::{Log, Source, UnitLog};
pub use timeline::Interval;
pub use traffic::{Incident, IncidentKind, Traffic};
