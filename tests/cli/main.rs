//! The binary, driven as a user would. One crate, so that it is linked once.
//!
//! A test that needs a pseudo-terminal or a signal is marked `#[cfg(unix)]`.

// What only those tests use.
#![cfg_attr(not(unix), allow(dead_code, unused_imports))]

mod captures;
mod check;
mod checksum;
mod compatibility;
mod decode;
mod devices;
mod diag;
mod drafts;
mod exact;
mod examples;
mod export;
mod gateways;
mod generate;
mod habits;
mod identify;
mod library;
mod live;
mod manuals;
mod maps;
mod poll;
mod port;
mod profile;
mod quirks;
mod raw;
mod read;
mod remote_ports;
mod scan;
mod signals;
#[cfg(unix)]
mod simulate;
mod sniff;
mod sunspec;
mod support;
mod texts;
mod usage;
mod write;
