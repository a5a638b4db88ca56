//! The bytes at some addresses.

use crate::codec::{Request, Response, unpack_bits};
use crate::exchange::{Accept, Master, Query};
use crate::failure::Result;
use crate::profile::{Place, Profile};

/// The bytes of the widest number.
pub const NUMBER_BYTES: usize = 8;

/// The bytes at each address that a read's reply holds.
pub fn cells(place: Place, response: &Response) -> Vec<u8> {
    match response {
        Response::Data { data, .. } if place.table.is_bits() => {
            unpack_bits(data).take(place.span.count()).map(u8::from).collect()
        }
        Response::Data { data, .. } => data.clone(),
        _ => Vec::new(),
    }
}

/// Only text is split: a number longer than the device's `limit` is asked for whole.
pub fn pieces(place: Place, limit: usize) -> impl Iterator<Item = Place> {
    place.span.pieces(limit.max(NUMBER_BYTES / place.width)).map(move |span| place.with(span))
}

pub fn requests(place: Place, profile: &Profile) -> impl Iterator<Item = Request> {
    pieces(place, profile.max_block(place.table, place.width)).map(|piece| Request::read(piece.table, piece.span))
}

/// A value that a write depends on. It is always confirmed.
pub fn fetch(master: &mut Master, unit: u8, place: Place, profile: &Profile) -> Result<Vec<u8>> {
    fetch_within(master, unit, place, profile.max_block(place.table, place.width))
}

/// The same, in reads of at most `limit` addresses.
pub fn fetch_within(master: &mut Master, unit: u8, place: Place, limit: usize) -> Result<Vec<u8>> {
    fetch_pieces(master, unit, place, limit, true)
}

/// Only for use inside [`Master::run_reads`].
pub(super) fn fetch_unconfirmed(master: &mut Master, unit: u8, place: Place, limit: usize) -> Result<Vec<u8>> {
    fetch_pieces(master, unit, place, limit, false)
}

fn fetch_pieces(master: &mut Master, unit: u8, place: Place, limit: usize, confirms: bool) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for piece in pieces(place, limit) {
        let request = Request::read(piece.table, piece.span);
        let query = Query::new(unit, &request, Accept::Exact(piece.width));
        bytes.extend(cells(piece, &master.query(&if confirms { query.confirmed() } else { query })?.1));
    }
    Ok(bytes)
}
