//! Helpers for the unit tests.

use proptest::test_runner::{Config, RngSeed};

pub fn bytes(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

/// The direction and text of each worked example in the makers' manuals.
pub fn manual_frames() -> impl Iterator<Item = (&'static str, &'static str)> {
    include_str!("../tests/data/frames.tsv").lines().skip(1).map(|line| {
        let cells: Vec<&str> = line.split('\t').collect();
        (cells[1], cells[2])
    })
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(485), failure_persistence: None, ..Config::default() }
}

/// A profile from the body of a TOML file.
pub fn profile(body: &str) -> crate::profile::Profile {
    crate::profile::Profile::from_toml(&format!("format = 1\n{body}")).unwrap()
}
