//! Progress and traffic displays that show nothing, for tests.

use super::scan::{FoundDevice, Progress};
use crate::link::Observer;

pub struct Unwatched;

impl Progress for Unwatched {
    fn begin(&mut self, _: &str, _: usize) {}
    fn rename(&mut self, _: &str) {}
    fn step(&mut self) {}
    fn found(&mut self, _: &FoundDevice) {}
}

impl Observer for Unwatched {
    fn sent(&mut self, _: &[u8]) {}
    fn received(&mut self, _: &[u8]) {}
    fn note(&mut self, _: &str) {}
}
