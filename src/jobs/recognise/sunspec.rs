//! The common model, with which every SunSpec device's map begins.

use super::probe::{Answer, Prober};
use crate::codec::{Span, Table};
use crate::failure::Result;
use crate::profile::Place;
pub use crate::sunspec::BASES;
use crate::sunspec::MARKER;
use crate::text;

const COMMON_MODEL: [u8; 2] = [0, 1];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SunSpec {
    pub address: u16,
    pub maker: String,
    pub model: String,
    pub options: String,
    pub version: String,
    pub serial_number: String,
}

fn holding(address: u16, count: u16) -> Place {
    Place::new(Table::Holding, 2, Span::between(address, address + count - 1))
}

pub fn marker_place(base: u16) -> Place {
    holding(base, 2)
}

pub fn read(prober: &mut Prober, base: u16) -> Result<Option<SunSpec>> {
    if prober.read(marker_place(base))? != Answer::Bytes(MARKER.into()) {
        return Ok(None);
    }
    // The model's id and length, then 64 registers of text.
    let mut bytes = Vec::new();
    let end = |bytes: &[u8]| {
        bytes.get(2..4).map_or(4, |length| 4 + 2 * usize::from(u16::from_be_bytes([length[0], length[1]])))
    };
    if let Answer::Bytes(whole) = prober.read(holding(base + 2, 66))? {
        bytes = whole;
    } else {
        while bytes.len() < end(&bytes).min(132) {
            let (offset, count) = (bytes.len() / 2, ((end(&bytes) - bytes.len()) / 2).min(16));
            let place = holding(base + 2 + offset as u16, count as u16);
            let Answer::Bytes(part) = prober.read(place)? else { return Ok(None) };
            bytes.extend(part);
        }
    }
    if !bytes.starts_with(&COMMON_MODEL) {
        return Ok(None);
    }
    // Some devices have a shorter model, and the next one follows it directly.
    bytes.truncate(end(&bytes));
    bytes.resize(132, 0);
    let text = |first: usize, count: usize| {
        let field = &bytes[4 + 2 * first..][..2 * count];
        text::lenient(field.split(|&byte| byte == 0).next().unwrap_or_default()).trim().to_string()
    };
    Ok(Some(SunSpec {
        address: base,
        maker: text(0, 16),
        model: text(16, 16),
        options: text(32, 8),
        version: text(40, 8),
        serial_number: text(48, 16),
    }))
}
