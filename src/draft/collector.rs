//! Collects the registers that another master read and wrote.

use std::collections::BTreeMap;

use super::pairing::{Exchange, Pairing};
use super::{Draft, Registers};
use crate::capture::{Decoded, Event};
use crate::codec::{BROADCAST, COIL_ON, Direction, Mode, Request, Response, Span, Table, unpack_bits, words};
use crate::profile::Place;
use crate::settings::PartialSettings;

/// A draft with this many addresses can be loaded again, even if they are all separate.
const MAX_ADDRESSES: usize = 50_000;

#[derive(Default)]
pub struct Collector {
    /// Only these units are kept.
    wanted: Option<Vec<u8>>,
    units: BTreeMap<u8, Registers>,
    pairings: BTreeMap<u8, Pairing>,
    mode: Option<Mode>,
    addresses: usize,
    is_full: bool,
}

impl Collector {
    pub fn new(wanted: Option<Vec<u8>>) -> Self {
        Self { wanted, ..Self::default() }
    }

    /// Takes values only from intact replies to intact requests: a write counts once it is acknowledged.
    pub fn add(&mut self, event: &Event) {
        let Event::Frame(decoded @ Decoded { frame, .. }) = event else { return };
        let is_broadcast = frame.unit() == BROADCAST && frame.mode != Mode::Tcp;
        if is_broadcast && frame.is_trusted() && decoded.direction == Some(Direction::Request) {
            let Some(request) = Request::parse(frame.pdu()) else { return };
            for unit in self.pairings.keys().copied().collect::<Vec<_>>() {
                self.update(unit, false, |pairing| pairing.add_broadcast(request.clone()));
            }
            return;
        }
        if self.wanted.as_ref().is_some_and(|units| !units.contains(&frame.unit())) {
            return;
        }
        if decoded.request.is_some() {
            self.mode.get_or_insert(frame.mode);
        }
        self.update(frame.unit(), false, |pairing| pairing.add(decoded));
    }

    fn update(&mut self, unit: u8, has_ended: bool, change: impl FnOnce(&mut Pairing)) {
        change(self.pairings.entry(unit).or_default());
        while let Some(exchange) = self.pairings.entry(unit).or_default().next_usable(has_ended) {
            self.record(unit, &exchange);
        }
    }

    fn record(&mut self, unit: u8, Exchange { request, response, .. }: &Exchange) {
        let Some(response) = response else {
            // Nothing shows whether the unit accepted a broadcast, so it gives no value.
            if let Some(((place, _), registers)) = written(request).zip(self.units.get_mut(&unit)) {
                registers.write(place, None);
            }
            return;
        };
        if response.exception().is_some() || !request.is_answered_by(response) {
            return;
        }
        // Function 23 writes before it reads (6.17).
        if let Some((place, bytes)) = written(request)
            && let Some(registers) = self.room_for(unit, place)
        {
            let bytes = bytes.or_else(|| masked(request, &registers.bytes(place)));
            registers.write(place, bytes.as_deref());
        }
        if let Some((place, bytes)) = read(request, response)
            && let Some(registers) = self.room_for(unit, place)
        {
            registers.read(place, &bytes);
        }
    }

    fn room_for(&mut self, unit: u8, place: Place) -> Option<&mut Registers> {
        let registers = self.units.entry(unit).or_default();
        let new = place.span.count() - registers.within(place).count();
        if self.addresses + new > MAX_ADDRESSES {
            self.is_full = true;
            return None;
        }
        self.addresses += new;
        Some(registers)
    }

    /// `line` is what is known of the settings. The mode is that of the frames.
    pub fn into_draft(mut self, line: PartialSettings) -> Draft {
        let mut notes = Vec::new();
        for unit in self.pairings.keys().copied().collect::<Vec<_>>() {
            self.update(unit, true, |_| {});
            notes.extend(self.pairings[&unit].notes(unit));
        }
        if self.is_full {
            notes.push(format!("only the first {MAX_ADDRESSES} addresses were kept; use -u to save one unit"));
        }
        self.units.retain(|_, registers| registers.count() > 0);
        if self.units.len() > 1 && self.units.remove(&BROADCAST).is_some() {
            notes.push("unit 0 is left out, because a draft of several units can't include it; use -u 0 to save only that unit".into());
        }
        let line = PartialSettings { mode: self.mode.filter(|&mode| mode != Mode::Tcp), ..line };
        Draft { units: self.units, line, delay: None, source: "another master's traffic", notes }
    }
}

/// The place of `count` addresses and the bytes at each, if `data` has exactly the right length.
fn unpacked(table: Table, address: u16, count: u16, data: &[u8]) -> Option<(Place, Vec<u8>)> {
    let span = Span::new(address, count.into()).ok()?;
    if table.is_bits() {
        let bits = unpack_bits(data).take(span.count()).map(u8::from).collect();
        return (data.len() == span.count().div_ceil(8)).then_some((Place::new(table, 1, span), bits));
    }
    let width = [2, 4].into_iter().find(|width| span.count() * width == data.len())?;
    Some((Place::new(table, width, span), data.to_vec()))
}

fn read(request: &Request, response: &Response) -> Option<(Place, Vec<u8>)> {
    let Response::Data { data, .. } = response else { return None };
    let (table, address, count) = request.subject()?;
    unpacked(table, address, count, data)
}

/// The place that a request writes, and the new bytes if the request contains them all.
fn written(request: &Request) -> Option<(Place, Option<Vec<u8>>)> {
    let only_place = |table, address| Some((Place::new(table, 2, Span::between(address, address)), None));
    let (place, bytes) = match *request {
        Request::WriteCoil { address, value: value @ (0 | COIL_ON) } => {
            unpacked(Table::Coil, address, 1, &[u8::from(value == COIL_ON)])?
        }
        Request::WriteCoil { address, .. } => return only_place(Table::Coil, address),
        Request::MaskWrite { address, .. } => return only_place(Table::Holding, address),
        Request::WriteRegister { address, value } => unpacked(Table::Holding, address, 1, &value.to_be_bytes())?,
        Request::WriteCoils { address, count, ref data } => unpacked(Table::Coil, address, count, data)?,
        Request::WriteRegisters { address, count, ref data } | Request::ReadWrite { address, count, ref data, .. } => {
            unpacked(Table::Holding, address, count, data)?
        }
        _ => return None,
    };
    Some((place, Some(bytes)))
}

/// The result of function 22 on a register that held `old` (application protocol, 6.16).
fn masked(request: &Request, old: &[u8]) -> Option<Vec<u8>> {
    let Request::MaskWrite { and, or, .. } = *request else { return None };
    let old = words(old).next().filter(|_| old.len() == 2)?;
    Some((old & and | or & !and).to_be_bytes().into())
}
