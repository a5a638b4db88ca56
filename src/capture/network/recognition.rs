//! Detects whether some bytes of a connection are Modbus, and their framing.

use crate::codec::{Finder, Frame, GLITCH, Mode, NoLength, is_glitch, mbap_length};

/// Follows the MBAP headers. Returns the number of complete frames, and the number of bytes left after them.
pub fn count_frames(mut bytes: &[u8]) -> Option<(usize, usize)> {
    let mut whole = 0;
    loop {
        match mbap_length(bytes) {
            Ok(length) if length <= bytes.len() => (whole, bytes) = (whole + 1, &bytes[length..]),
            Ok(_) | Err(NoLength::TooEarly) => return Some((whole, bytes.len())),
            Err(_) => return None,
        }
    }
}

/// The first frame, if `bytes` begin with a well-formed one and hold nothing but frames.
pub fn first_frame(bytes: &[u8]) -> Option<Frame> {
    // RTU comes first: 01 03 00 00 00 02 C4 0B is also a Modbus TCP frame.
    serial_frame(bytes).or_else(|| mbap_frame(bytes))
}

pub fn mbap_frame(bytes: &[u8]) -> Option<Frame> {
    count_frames(bytes)?;
    Finder::frames_at(bytes).into_iter().map(|(frame, _)| frame).find(|frame| frame.mode == Mode::Tcp)
}

fn serial_frame(bytes: &[u8]) -> Option<Frame> {
    let glitches = bytes.iter().take(GLITCH).take_while(|byte| is_glitch(byte)).count();
    for start in 0..=glitches {
        for (frame, length) in Finder::frames_at(&bytes[start..]) {
            let rest = &bytes[start + length..];
            let ends_at_edge =
                (rest.len() <= GLITCH && rest.iter().all(is_glitch)) || !Finder::frames_at(rest).is_empty();
            if frame.mode != Mode::Tcp && frame.is_well_formed() && ends_at_edge {
                return Some(frame);
            }
        }
    }
    None
}

pub fn begins_a_frame(bytes: &[u8]) -> bool {
    first_frame(bytes).is_some()
}
