//! The search for line settings, against a model of a UART that samples the sender's waveform.

use std::collections::VecDeque;
use std::time::Duration;

use super::{FoundSettings, SettingsSearch};
use crate::codec::{Frame, Mode};
use crate::failure::{Cause, Failure, Result};
use crate::jobs::unwatched::Unwatched;
use crate::link::{Link, TimedLink};
use crate::settings::{Parity, PartialSettings, Settings};
use crate::testing::bytes;

/// What a driver does with a character whose parity or stop bit is wrong.
#[derive(Clone, Copy, Debug)]
enum Driver {
    /// Like Linux: a zero if parity is on, and otherwise nothing.
    Strict,
    /// A zero if parity is on, and otherwise the character.
    Lenient,
    Unchecked,
}

/// A master that sends the KD7 manual's request once per period, or as often as the wire allows, and gets its reply.
struct Bus {
    sender: Settings,
    port: Settings,
    driver: Driver,
    period: Duration,
    now: Duration,
    /// The frames sent so far, and when the last one ended.
    sent: u32,
    ended: Duration,
    /// The bytes that the port has not delivered yet, with their times.
    arriving: VecDeque<(Duration, Vec<u8>)>,
}

fn levels(byte: u8, settings: Settings) -> Vec<bool> {
    let mut levels: Vec<bool> = (0..settings.data_bits).map(|bit| byte >> bit & 1 == 1).collect();
    let is_odd = levels.iter().filter(|&&level| level).count() % 2 == 1;
    levels.extend((settings.parity != Parity::None).then_some(is_odd == (settings.parity == Parity::Even)));
    [vec![false], levels, vec![true; settings.stop_bits.into()]].concat()
}

impl Bus {
    fn received(&self, sent: &[u8]) -> Vec<u8> {
        let wave: Vec<bool> = sent.iter().flat_map(|&byte| levels(byte, self.sender)).collect();
        let port = Settings { stop_bits: 1, ..self.port };
        let bit_time = f64::from(self.sender.baud) / f64::from(port.baud);
        let (mut received, mut edge) = (Vec::new(), 0);
        while edge < wave.len() {
            if wave[edge] || (edge > 0 && !wave[edge - 1]) {
                edge += 1;
                continue;
            }
            let at: Vec<usize> =
                (0..levels(0, port).len()).map(|bit| edge + ((bit as f64 + 0.5) * bit_time) as usize).collect();
            let sampled: Vec<bool> = at.iter().map(|&at| wave.get(at).copied().unwrap_or(true)).collect();
            let byte = (0..port.data_bits).map(|bit| u8::from(sampled[1 + usize::from(bit)]) << bit).sum();
            received.extend(match (self.driver, port.parity) {
                _ if sampled == levels(byte, port) => Some(byte),
                (Driver::Unchecked, _) | (Driver::Lenient, Parity::None) => Some(byte),
                (Driver::Strict, Parity::None) => None,
                _ => Some(0),
            });
            edge = at[at.len() - 1] + 1;
        }
        received
    }
}

impl Link for Bus {
    fn now(&self) -> Duration {
        self.now
    }

    fn send(&mut self, _: &[u8]) -> Result<()> {
        panic!("a listener sent something")
    }

    fn receive(&mut self, until: Duration) -> Result<Vec<u8>> {
        while self.arriving.is_empty() {
            let start = (self.period * (1 + self.sent / 2)).max(self.ended + self.sender.silence());
            if start > until {
                break;
            }
            let pdu = bytes(["03 006B 0003", "03 06 022B 0000 0064"][self.sent as usize % 2]);
            let wire = Frame::new(self.sender.mode, 0, 17, &pdu).wire();
            let (received, time) = (self.received(&wire), self.sender.wire_time(wire.len()));
            let pieces = received.chunks(received.len().div_ceil(wire.len() / 2).max(1));
            let each = time / pieces.len().max(1) as u32;
            self.arriving.extend(pieces.zip(1..).map(|(piece, number)| (start + each * number, piece.to_vec())));
            (self.sent, self.ended) = (self.sent + 1, start + time);
        }
        if self.arriving.front().is_none_or(|(due, _)| *due > until) {
            self.arriving.push_front((until, Vec::new()));
        }
        let (due, piece) = self.arriving.pop_front().unwrap();
        self.now = self.now.max(due);
        Ok(piece)
    }

    fn configure(&mut self, settings: &Settings) -> Result<()> {
        if settings.baud == 28800 {
            return Err(Failure::new(Cause::Unsupported, "no such rate"));
        }
        self.port = *settings;
        // The adapter keeps what it has already received.
        self.arriving.truncate(1);
        Ok(())
    }
}

const TEN_A_SECOND: Duration = Duration::from_millis(100);

fn search(
    sender: Settings,
    driver: Driver,
    period: Duration,
    given: PartialSettings,
    seconds: u64,
) -> Result<Option<FoundSettings>> {
    let port = PartialSettings::default().settings().unwrap();
    let bus = Bus {
        sender,
        port,
        driver,
        period,
        now: Duration::ZERO,
        sent: 0,
        ended: Duration::ZERO,
        arriving: VecDeque::new(),
    };
    let mut link = TimedLink::new(Box::new(bus), port, Box::new(Unwatched));
    let mut search = SettingsSearch::new(&mut link, given, Duration::from_secs(seconds));
    while !search.is_over() {
        if let Some(found) = search.round(&mut Unwatched)? {
            assert_eq!(link.settings, found.settings);
            return Ok(Some(found));
        }
    }
    Ok(None)
}

fn rtu(baud: u32, parity: Parity) -> Settings {
    Settings { baud, parity, data_bits: 8, stop_bits: 1, mode: Mode::Rtu }
}

#[test]
fn each_common_setting_is_found_within_ten_seconds() {
    use {Mode::*, Parity::*};
    let formats = [(Rtu, 8, None, 1), (Rtu, 8, None, 2), (Rtu, 8, Even, 1), (Rtu, 8, Odd, 1)];
    let ascii_formats = [(Ascii, 8, None, 1), (Ascii, 7, None, 2), (Ascii, 7, Even, 1), (Ascii, 7, Odd, 1)];
    for baud in [2400, 4800, 9600, 19200, 38400, 57600, 115200] {
        for (mode, data_bits, parity, stop_bits) in formats.into_iter().chain(ascii_formats) {
            let sender = Settings { baud, parity, data_bits, stop_bits, mode };
            for driver in [Driver::Strict, Driver::Lenient] {
                let found = search(sender, driver, TEN_A_SECOND, PartialSettings::default(), 10).unwrap();
                // A second stop bit can't be distinguished from an idle line.
                let expected = Settings { stop_bits: if data_bits == 8 { 1 } else { stop_bits }, ..sender };
                let found = found.map(|found| (found.settings, found.parity_is_unknown));
                assert_eq!(found, Some((expected, false)), "{sender}, {driver:?}");
            }
        }
    }
}

#[test]
fn a_quiet_bus_is_found_by_listening_longer() {
    let sender = rtu(19200, Parity::Even);
    let found = search(sender, Driver::Strict, Duration::from_secs(5), PartialSettings::default(), 300).unwrap();
    assert_eq!(found.unwrap().settings, sender);
}

#[test]
fn a_port_that_checks_no_parity_is_reported() {
    let found = search(rtu(9600, Parity::Even), Driver::Unchecked, TEN_A_SECOND, PartialSettings::default(), 10);
    assert!(found.unwrap().unwrap().parity_is_unknown);
}

#[test]
fn a_given_rate_is_the_only_one_tried() {
    let (sender, at) = (rtu(76800, Parity::Odd), |baud| PartialSettings { baud, ..PartialSettings::default() });
    assert!(search(sender, Driver::Strict, TEN_A_SECOND, at(None), 60).unwrap().is_none());
    assert_eq!(search(sender, Driver::Strict, TEN_A_SECOND, at(Some(76800)), 10).unwrap().unwrap().settings, sender);
    let refused = search(sender, Driver::Strict, TEN_A_SECOND, at(Some(28800)), 10).err().unwrap();
    assert_eq!(refused.cause, Cause::Unsupported);
}
