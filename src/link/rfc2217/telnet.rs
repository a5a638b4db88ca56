//! The Telnet encoding (RFC 854) that RFC 2217 is built on. No I/O.

const IAC: u8 = 255;
pub const DONT: u8 = 254;
pub const DO: u8 = 253;
pub const WONT: u8 = 252;
pub const WILL: u8 = 251;
const SB: u8 = 250;
const SE: u8 = 240;

pub const BINARY: u8 = 0;
pub const SUPPRESS_GO_AHEAD: u8 = 3;
pub const COM_PORT: u8 = 44;

/// The commands that we use are much shorter. This bounds memory.
const MAX_COMMAND: usize = 64;

#[derive(Debug, PartialEq, Eq)]
pub enum Event {
    Data(u8),
    /// `WILL`, `WONT`, `DO` or `DONT`, and its option.
    Negotiation(u8, u8),
    /// An option, followed by its parameters.
    Command(Vec<u8>),
}

#[derive(Default)]
pub struct Decoder {
    after_iac: bool,
    verb: Option<u8>,
    command: Option<Vec<u8>>,
}

impl Decoder {
    pub fn push(&mut self, byte: u8) -> Option<Event> {
        if let Some(verb) = self.verb.take() {
            return Some(Event::Negotiation(verb, byte));
        }
        match (std::mem::take(&mut self.after_iac), byte) {
            (false, IAC) => self.after_iac = true,
            (false, _) | (true, IAC) => match &mut self.command {
                None => return Some(Event::Data(byte)),
                Some(command) => command.extend((command.len() < MAX_COMMAND).then_some(byte)),
            },
            (true, WILL..=DONT) => self.verb = Some(byte),
            (true, SB) => self.command = Some(Vec::new()),
            (true, SE) => return self.command.take().map(Event::Command),
            (true, _) => {}
        }
        None
    }
}

/// Doubles each FF byte.
pub fn escaped(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|&byte| std::iter::repeat_n(byte, if byte == IAC { 2 } else { 1 })).collect()
}

pub fn negotiation(verb: u8, option: u8) -> [u8; 3] {
    [IAC, verb, option]
}

pub fn com_port_command(code: u8, value: &[u8]) -> Vec<u8> {
    [&[IAC, SB, COM_PORT, code][..], &escaped(value), &[IAC, SE]].concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::bytes;

    #[test]
    fn ff_is_doubled_in_data_and_in_commands() {
        assert_eq!(escaped(&bytes("01 FF FF 0D")), bytes("01 FF FF FF FF 0D"));
        assert_eq!(com_port_command(1, &bytes("00 00 FF 00")), bytes("FF FA 2C 01 00 00 FF FF 00 FF F0"));
    }

    #[test]
    fn commands_inside_a_frame_are_not_data() {
        let mut decoder = Decoder::default();
        let stream = bytes("01 FF FF FF FD FF FF FA 2C 6B FF FF FF F0 FF F1 F0");
        let events: Vec<Event> = stream.into_iter().filter_map(|byte| decoder.push(byte)).collect();
        let command = Event::Command(bytes("2C 6B FF"));
        assert_eq!(
            events,
            [Event::Data(1), Event::Data(0xFF), Event::Negotiation(DO, 0xFF), command, Event::Data(0xF0)]
        );
    }
}
