//! A serial port on a server that lets the client set the baud rate and the character format (RFC 2217).

mod telnet;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use telnet::{BINARY, COM_PORT, DO, DONT, Decoder, Event, SUPPRESS_GO_AHEAD, WILL, WONT};

use super::{Link, Port, Tcp, clock};
use crate::failure::{Cause, Failure, Result};
use crate::settings::{Parity, Settings};

// Command codes, from section 3 of the RFC. The server's reply has the code plus 100.
const SET_BAUDRATE: u8 = 1;
const SET_DATASIZE: u8 = 2;
const SET_PARITY: u8 = 3;
const SET_STOPSIZE: u8 = 4;
const SET_CONTROL: u8 = 5;
const REPLY: u8 = 100;
const NO_FLOW_CONTROL: u8 = 1;

/// Data that arrives while we wait for the server is kept up to this size.
const MAX_KEPT: usize = 4096;

pub struct Rfc2217 {
    tcp: Tcp,
    port: Port,
    state: Connection,
}

#[derive(Default)]
struct Connection {
    decoder: Decoder,
    data: Vec<u8>,
    /// Each negotiation is sent only once, so that the two sides can't answer each other without end.
    said: BTreeSet<(u8, u8)>,
    heard: BTreeSet<(u8, u8)>,
    /// The value that the server last reported for each command.
    reported: BTreeMap<u8, Vec<u8>>,
}

impl Rfc2217 {
    pub fn connect(address: &str, port: &Port) -> Result<Self> {
        let tcp = Tcp::connect("rfc2217", address, port.connect_timeout)?;
        let mut link = Self { tcp, port: port.clone(), state: Connection::default() };
        link.negotiate()?;
        Ok(link)
    }

    fn negotiate(&mut self) -> Result<()> {
        // A raw port would put our Telnet bytes on the line, so a listener lets the server begin.
        let may_begin = !self.port.listen_only || self.wait_for(|state| !state.heard.is_empty())?;
        if may_begin {
            for (verb, option) in [(WILL, COM_PORT), (WILL, BINARY), (DO, BINARY)] {
                self.say(verb, option)?;
            }
            self.wait_for(|state| state.heard.contains(&(DO, COM_PORT)) || state.heard.contains(&(DONT, COM_PORT)))?;
        }
        if !self.state.heard.contains(&(DO, COM_PORT)) {
            return Err(Failure::new(Cause::Unsupported, format!("{} did not accept RFC 2217", self.port.endpoint))
                .hint("enable RFC 2217 on the server; for a raw port use socket://, and for Modbus TCP use tcp://"));
        }
        // XON/XOFF flow control would remove the bytes 11 and 13 from frames. Not every server replies to this.
        self.tcp.send(&telnet::com_port_command(SET_CONTROL, &[NO_FLOW_CONTROL]))?;
        self.apply(self.port.settings)
    }

    fn say(&mut self, verb: u8, option: u8) -> Result<()> {
        if self.state.said.insert((verb, option)) { self.tcp.send(&telnet::negotiation(verb, option)) } else { Ok(()) }
    }

    /// Sends the settings, and checks that the server reports the same.
    fn apply(&mut self, settings: Settings) -> Result<()> {
        let parity = match settings.parity {
            Parity::None => 1,
            Parity::Odd => 2,
            Parity::Even => 3,
        };
        let wanted = [
            (SET_BAUDRATE, settings.baud.to_be_bytes().to_vec(), "baud rate"),
            (SET_DATASIZE, vec![settings.data_bits], "number of data bits"),
            (SET_PARITY, vec![parity], "parity"),
            (SET_STOPSIZE, vec![settings.stop_bits], "number of stop bits"),
        ];
        self.state.reported.clear();
        self.tcp.send(&wanted.each_ref().map(|(code, value, _)| telnet::com_port_command(*code, value)).concat())?;
        self.wait_for(|state| wanted.iter().all(|(code, ..)| state.reported.contains_key(code)))?;
        match wanted.iter().find(|(code, value, _)| self.state.reported.get(code) != Some(value)) {
            None => Ok(()),
            Some((_, _, what)) => Err(Failure::new(
                Cause::Unsupported,
                format!("{} can't be set to {settings}: the server did not confirm the {what}", self.port.endpoint),
            )
            .hint("check that the server lets clients change its settings, and that its port supports these")),
        }
    }

    /// Receives until `is_done`, and returns false on a timeout.
    fn wait_for(&mut self, is_done: impl Fn(&Connection) -> bool) -> Result<bool> {
        let deadline = clock() + self.port.connect_timeout;
        while !is_done(&self.state) && clock() < deadline {
            self.receive_once(deadline)?;
            self.state.data.truncate(MAX_KEPT);
        }
        Ok(is_done(&self.state))
    }

    fn receive_once(&mut self, until: Duration) -> Result<()> {
        for byte in self.tcp.receive(until)? {
            match self.state.decoder.push(byte) {
                Some(Event::Data(byte)) => self.state.data.push(byte),
                Some(Event::Negotiation(verb, option)) => {
                    self.state.heard.insert((verb, option));
                    match (verb, [BINARY, SUPPRESS_GO_AHEAD, COM_PORT].contains(&option)) {
                        (DO, is_supported) => self.say(if is_supported { WILL } else { WONT }, option)?,
                        (WILL, is_supported) => self.say(if is_supported { DO } else { DONT }, option)?,
                        _ => {}
                    }
                }
                Some(Event::Command(command)) => {
                    if let [COM_PORT, code @ REPLY..=u8::MAX, value @ ..] = &command[..] {
                        self.state.reported.insert(code - REPLY, value.to_vec());
                    }
                }
                None => {}
            }
        }
        Ok(())
    }
}

impl Link for Rfc2217 {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.tcp.send(&telnet::escaped(bytes))
    }

    fn receive(&mut self, until: Duration) -> Result<Vec<u8>> {
        while self.state.data.is_empty() {
            self.receive_once(until)?;
            if clock() >= until {
                break;
            }
        }
        Ok(std::mem::take(&mut self.state.data))
    }

    /// As on a local port, settings that are refused leave the port as it was.
    fn configure(&mut self, settings: &Settings) -> Result<()> {
        if let Err(failure) = self.apply(*settings) {
            self.apply(self.port.settings)?;
            return Err(failure);
        }
        self.port.settings = *settings;
        Ok(())
    }

    fn reconnect(&mut self) -> Result<()> {
        self.tcp.reconnect()?;
        self.state = Connection::default();
        self.negotiate()
    }
}
