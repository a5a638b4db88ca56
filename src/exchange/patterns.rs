//! Garbage whose pattern shows its cause.

use crate::codec::function::EXCEPTION_BIT;
use crate::codec::{Check, Frame, Mode, Request, Response};
use crate::settings::{Parity, Settings};

/// Whether `received` is a frame of the Solarman V5 protocol: A5, a length, a body, the sum of those two, and 15.
pub fn is_solarman(received: &[u8]) -> bool {
    let [0xA5, body @ .., sum, 0x15] = received else { return false };
    body.len() >= 10 && body.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte)) == *sum
}

/// Whether `garbage` ends in a reply to `request` that is intact once its first bytes are put back.
pub fn lacks_start(garbage: &[u8], unit: u8, request: &Request, width: usize, mode: Mode) -> bool {
    let function = request.function();
    let data = request.reply_data(width).map(|bytes| Response::Data { function, data: vec![0; bytes] }.encode());
    let replies = data.into_iter().chain(request.acknowledgement().map(|response| response.encode()));
    // The unit, the function and one more byte are known.
    let known = if mode == Mode::Ascii { 7 } else { 3 };
    mode != Mode::Tcp
        && replies.chain((1..=4).map(|code| vec![function | EXCEPTION_BIT, code])).any(|pdu| {
            let wire = Frame::new(mode, 0, unit, &pdu).wire();
            // A driver that turns off may add a byte.
            let ends = [garbage.len(), garbage.len().saturating_sub(1)];
            (1..=known).flat_map(|lost| ends.map(|end| (lost, end))).any(|(lost, end)| {
                let Some(start) = end.checked_sub(wire.len() - lost) else { return false };
                let whole = [&wire[..lost], &garbage[start..end]].concat();
                let is_intact = |frame: Frame| frame.check == Check::Good && frame.wire().len() == wire.len();
                Frame::from_wire(mode, &whole).is_some_and(is_intact)
            })
        })
}

/// Whether `received` begins as a reply to `request` would with every bit on the wire inverted.
pub fn is_inverted_reply(received: &[u8], unit: u8, request: &Request, settings: &Settings) -> bool {
    let function = request.function();
    let mut beginnings: Vec<Vec<u8>> = (1..=4).map(|code| vec![function | EXCEPTION_BIT, code]).collect();
    beginnings.extend([2, 4].iter().filter_map(|&width| Some(vec![function, request.reply_data(width)? as u8])));
    beginnings.extend(request.acknowledgement().map(|response| response.encode()));
    // An inverted line idles low, which a receiver reports as a zero or two.
    let starts = || (0..=2).take_while(|&at| received.iter().take(at).all(|&byte| byte == 0));
    settings.mode != Mode::Tcp
        && beginnings.iter().any(|pdu| {
            let wire = Frame::new(settings.mode, 0, unit, pdu).wire();
            let is_whole = pdu[0] != function || request.reply_data(2).is_none();
            let known = if is_whole { &wire[..] } else { &wire[..wire.len() - (settings.mode.wire_len(0) - 1).min(4)] };
            let complement: Vec<u8> = known.iter().map(|byte| !byte).collect();
            [complement, misframed(known, settings)].iter().any(|expected| {
                expected.len() >= 2
                    && starts().any(|at| received.get(at..).is_some_and(|rest| rest.starts_with(expected)))
            })
        })
}

/// The bytes that a receiver gets from the inverted signal, in which it mistakes data bits for start bits.
fn misframed(bytes: &[u8], settings: &Settings) -> Vec<u8> {
    let data_bits = usize::from(settings.data_bits);
    let mut signal = Vec::new();
    for &byte in bytes {
        signal.push(true);
        signal.extend((0..data_bits).map(|bit| byte >> bit & 1 == 0));
        if settings.parity != Parity::None {
            signal.push((byte.count_ones() % 2 == 1) == (settings.parity == Parity::Odd));
        }
        signal.extend((0..settings.stop_bits).map(|_| false));
    }
    let (mut heard, mut at) = (Vec::new(), 1);
    while at + data_bits < signal.len() {
        if signal[at - 1] && !signal[at] {
            heard.push(signal[at + 1..=at + data_bits].iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit)));
            at += data_bits + usize::from(settings.parity != Parity::None) + 1;
        }
        at += 1;
    }
    heard
}
