//! Reads the input of `decode`: text in any encoding, raw bytes, or a capture file.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, Read};

use anyhow::Result;
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::background::{BackgroundReader, Wait};
use super::event::Sink;
use super::network::{Connections, Packet, ServerFilter, Skipped};
use super::paste::{Item, PacketDumps, Paste};
use super::pcap::{self, Payload};
use super::stamp::{Stamp, Time};
use super::stream::Stream;
use crate::codec::{Direction, Flow, Mode};
use crate::failure::{Cause, Failure};
use crate::text;

const MAX_LINE: usize = 16 << 20;

pub struct Decoder<'a> {
    /// The stream of `interface`. Those of a capture's other serial interfaces are in `other_streams`.
    stream: Stream,
    interface: Option<usize>,
    other_streams: BTreeMap<Option<usize>, Stream>,
    only_interface: Option<usize>,
    forced: Option<Direction>,
    dumps: PacketDumps,
    paste: Paste,
    connections: Connections,
    is_text: bool,
    no_checksum: bool,
    sink: &'a mut dyn Sink,
}

/// Logs have few control characters, but nearly every RTU frame has one: the function code.
fn is_binary(start: &[u8]) -> bool {
    let sample = &start[..start.len().min(4096)];
    let controls = sample.iter().filter(|&&byte| byte < 0x20 && !b"\t\n\r\x0c\x1b".contains(&byte)).count();
    controls * 25 > sample.len()
}

fn unreadable(error: impl std::fmt::Display) -> Box<Failure> {
    Failure::new(Cause::File, format!("can't read the input: {error}"))
}

impl<'a> Decoder<'a> {
    pub fn new(forced: Option<Direction>, no_checksum: bool, sink: &'a mut dyn Sink) -> Self {
        Self {
            stream: Stream::new(Mode::ALL, forced),
            interface: None,
            other_streams: BTreeMap::new(),
            only_interface: None,
            forced,
            dumps: PacketDumps::default(),
            paste: Paste::default(),
            connections: Connections::new(forced),
            is_text: true,
            no_checksum,
            sink,
        }
    }

    /// In a capture of several serial interfaces, reads only this one.
    pub fn only_interface(self, only_interface: Option<usize>) -> Self {
        Self { only_interface, ..self }
    }

    /// In a network capture, follows only this server's connections.
    pub fn only(mut self, server: Option<ServerFilter>) -> Self {
        self.connections.only = server;
        self
    }

    pub fn text(mut self, text: &str) -> Result<()> {
        text.split(['\r', '\n']).try_for_each(|line| self.line(line))?;
        Ok(self.finish()?)
    }

    pub fn read(self, source: Box<dyn Read + Send>) -> Result<Skipped> {
        let (decoder, output_error) = (RefCell::new(self), RefCell::new(None));
        let source = BackgroundReader::new(source, &output_error, |wait| decoder.borrow_mut().wait(wait));
        let read = Self::dispatch(&decoder, source);
        if let Some(error) = output_error.take() {
            return Err(error.into());
        }
        let mut decoder = decoder.into_inner();
        decoder.finish()?;
        read.map(|()| decoder.connections.skipped)
    }

    fn dispatch(this: &RefCell<Self>, mut source: BackgroundReader) -> Result<()> {
        let start = source.start().map_err(unreadable)?;
        let (capture, utf16) = (pcap::FileFormat::of(start), text::utf16(start));
        let is_text = capture.is_none() && (utf16.is_some() || !is_binary(start));
        this.borrow_mut().is_text = is_text;
        if !is_text && this.borrow().no_checksum {
            return Err(
                Failure::usage("--no-checksum needs text with one frame per line, but this input is binary").into()
            );
        }
        if let Some(format) = capture {
            let skipped = pcap::read(format, source, |payload, time| Ok(this.borrow_mut().packet(payload, time)?))?;
            this.borrow_mut().connections.skipped.other_packets = skipped;
            return Ok(());
        }
        let mut reader = DecodeReaderBytesBuilder::new()
            .encoding(utf16)
            .utf8_passthru(true)
            .strip_bom(true)
            .bom_sniffing(is_text)
            .build(source);
        let (mut block, mut line) = (vec![0; 16 << 10], Vec::new());
        loop {
            let count = reader.read(&mut block).map_err(unreadable)?;
            let this = &mut *this.borrow_mut();
            if count == 0 {
                return Ok(this.line_of_bytes(&line)?);
            }
            if !is_text {
                this.stream.push(&block[..count], Stamp::default(), Flow::Running);
                this.emit()?;
                continue;
            }
            for part in block[..count].split_inclusive(|byte| matches!(byte, b'\r' | b'\n')) {
                let ends_line = part.ends_with(b"\r") || part.ends_with(b"\n");
                line.extend_from_slice(&part[..part.len() - usize::from(ends_line)]);
                if line.len() > MAX_LINE {
                    return Err(Failure::new(Cause::File, "a line is longer than the limit of 16 MiB")
                        .hint("split it, for example with `fold -s`")
                        .into());
                }
                if ends_line {
                    this.line_of_bytes(&line)?;
                    line.clear();
                }
            }
        }
    }

    fn line_of_bytes(&mut self, line: &[u8]) -> io::Result<()> {
        match str::from_utf8(line) {
            Ok(line) => self.line(line),
            Err(_) => self.line(&text::lenient(line)),
        }
    }

    fn line(&mut self, line: &str) -> io::Result<()> {
        if self.no_checksum {
            self.paste.push_unchecked(line);
            return self.emit();
        }
        self.with_dumps(|dumps, decoder| dumps.push(line, &mut |item| decoder.text_item(item)))
    }

    fn with_dumps(&mut self, work: impl FnOnce(&mut PacketDumps, &mut Self) -> io::Result<()>) -> io::Result<()> {
        let mut dumps = std::mem::take(&mut self.dumps);
        let result = work(&mut dumps, self);
        self.dumps = dumps;
        result
    }

    fn text_item(&mut self, item: Item) -> io::Result<()> {
        match item {
            Item::Text(line) => self.paste.push(line),
            Item::Packet(payload) => {
                let time = self.paste.before_packet();
                self.emit()?;
                self.packet(payload, time)?;
            }
        }
        self.emit()
    }

    /// Each serial interface has its own stream, so that neither their bytes nor their requests mix.
    fn switch_to(&mut self, interface: Option<usize>) {
        let stream = self.other_streams.remove(&interface).unwrap_or_else(|| Stream::new(Mode::ALL, self.forced));
        self.other_streams.insert(self.interface, std::mem::replace(&mut self.stream, stream));
        self.interface = interface;
        self.sink.interface(interface.unwrap_or(0));
    }

    fn packet(&mut self, payload: Payload, time: Option<Time>) -> io::Result<()> {
        let packet = match payload {
            Payload::Serial { bytes, missing, interface } => {
                if interface.zip(self.only_interface).is_some_and(|(own, only)| own != only) {
                    return Ok(());
                }
                if interface != self.interface {
                    self.switch_to(interface);
                }
                self.stream.push(bytes, Stamp { time: time.clone(), ..Stamp::default() }, Flow::Paused);
                if missing > 0 {
                    self.stream.cut_short(missing, time);
                }
                return self.emit();
            }
            Payload::Ethernet(bytes) => Packet::from_ethernet(bytes),
            Payload::Ip(bytes) => Packet::from_ip(bytes),
        };
        if let Some(packet) = packet {
            self.connections.push(&packet, time);
        }
        self.emit()
    }

    fn emit(&mut self) -> io::Result<()> {
        for (piece, stamp) in self.paste.output.drain(..) {
            self.stream.push_piece(piece, stamp);
        }
        while let Some(event) = self.stream.next_event().or_else(|| self.connections.next_event()) {
            self.sink.event(event)?;
        }
        Ok(())
    }

    fn wait(&mut self, wait: Wait) -> io::Result<()> {
        if wait == Wait::Long {
            self.with_dumps(|dumps, decoder| dumps.pause(&mut |item| decoder.text_item(item)))?;
            let has_ended = self.is_text && self.paste.pause();
            self.emit()?;
            self.stream.advance(if has_ended { Flow::Ended } else { Flow::Paused });
            self.emit()?;
        }
        self.sink.flush(wait == Wait::Long)
    }

    fn finish(&mut self) -> io::Result<()> {
        self.with_dumps(|dumps, decoder| dumps.finish(&mut |item| decoder.text_item(item)))?;
        self.paste.finish();
        self.connections.finish();
        self.emit()?;
        self.stream.advance(Flow::Ended);
        self.emit()?;
        for interface in self.other_streams.keys().copied().collect::<Vec<_>>() {
            self.switch_to(interface);
            self.stream.advance(Flow::Ended);
            self.emit()?;
        }
        Ok(())
    }
}
