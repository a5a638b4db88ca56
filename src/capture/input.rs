//! Reading whatever `decode` is given: text in any encoding, raw bytes, or a capture file.

use std::cell::RefCell;
use std::io::{self, Read};

use anyhow::Result;
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::feed::{Feed, Lull};
use super::paste::{self, Paste};
use super::{Event, Stamp, Stream, pcap};
use crate::codec::{Direction, Flow, Mode};
use crate::failure::{Cause, Failure};
use crate::text;

const MAX_LINE: usize = 16 << 20;

/// Takes the events.
pub trait Sink {
    fn event(&mut self, event: Event) -> io::Result<()>;
    /// The input has run dry: show what is buffered, and with `all` what is held back too.
    fn flush(&mut self, all: bool) -> io::Result<()>;
}

pub struct Decoder<'a> {
    stream: Stream,
    paste: Paste,
    is_text: bool,
    no_checksum: bool,
    sink: &'a mut dyn Sink,
}

/// Logs have few control characters. RTU has one in nearly every frame: the function code.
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
        Self { stream: Stream::new(Mode::ALL, forced), paste: Paste::default(), is_text: true, no_checksum, sink }
    }

    pub fn text(mut self, text: &str) -> Result<()> {
        text.split(['\r', '\n']).try_for_each(|line| self.line(line))?;
        Ok(self.finish()?)
    }

    pub fn read(self, source: Box<dyn Read + Send>) -> Result<()> {
        let (decoder, output_error) = (RefCell::new(self), RefCell::new(None));
        let feed = Feed::new(source, &output_error, |lull| decoder.borrow_mut().lull(lull));
        let read = Self::dispatch(&decoder, feed);
        if let Some(error) = output_error.take() {
            return Err(error.into());
        }
        decoder.borrow_mut().finish()?;
        read
    }

    fn dispatch(this: &RefCell<Self>, mut feed: Feed) -> Result<()> {
        let start = feed.start().map_err(unreadable)?;
        let (capture, utf16) = (pcap::Kind::of(start), text::utf16(start));
        let is_text = capture.is_none() && (utf16.is_some() || !is_binary(start));
        this.borrow_mut().is_text = is_text;
        if !is_text && this.borrow().no_checksum {
            return Err(
                Failure::usage("--no-checksum takes text with one frame a line, and this input is binary").into()
            );
        }
        if let Some(kind) = capture {
            return pcap::read(kind, feed, |bytes, time| {
                Ok(this.borrow_mut().bytes(bytes, Stamp { time, ..Stamp::default() }, Flow::Paused)?)
            });
        }
        let mut reader = DecodeReaderBytesBuilder::new()
            .encoding(utf16)
            .utf8_passthru(true)
            .strip_bom(true)
            .bom_sniffing(is_text)
            .build(feed);
        let (mut block, mut line) = (vec![0; 16 << 10], Vec::new());
        loop {
            let count = reader.read(&mut block).map_err(unreadable)?;
            let this = &mut *this.borrow_mut();
            if count == 0 {
                return Ok(this.line(&text::lenient(&line))?);
            }
            if !is_text {
                this.bytes(&block[..count], Stamp::default(), Flow::Running)?;
                continue;
            }
            for part in block[..count].split_inclusive(|byte| b"\r\n".contains(byte)) {
                let ends_line = part.ends_with(b"\r") || part.ends_with(b"\n");
                line.extend_from_slice(&part[..part.len() - usize::from(ends_line)]);
                if line.len() > MAX_LINE {
                    return Err(Failure::new(Cause::File, "a line is longer than 16 MiB, the limit")
                        .hint("break it up, for instance with `fold -s`")
                        .into());
                }
                if ends_line {
                    this.line(&text::lenient(&line))?;
                    line.clear();
                }
            }
        }
    }

    fn line(&mut self, line: &str) -> io::Result<()> {
        if self.no_checksum {
            paste::unchecked_frame(line).into_iter().for_each(|(frame, stamp)| self.stream.push_frame(frame, stamp));
            return self.hand_over();
        }
        paste::pieces(line).try_for_each(|piece| {
            let released = self.paste.line(piece);
            self.segments(released)
        })
    }

    fn segments(&mut self, segments: Vec<paste::Segment>) -> io::Result<()> {
        segments.into_iter().try_for_each(|segment| self.bytes(&segment.bytes, segment.stamp, Flow::Paused))
    }

    fn bytes(&mut self, bytes: &[u8], stamp: Stamp, flow: Flow) -> io::Result<()> {
        // In blocks, so that the events of one huge line are not all held at once.
        let mut blocks = bytes.chunks(4096).peekable();
        while let Some(block) = blocks.next() {
            self.stream.push(block, stamp.clone(), if blocks.peek().is_some() { Flow::Running } else { flow });
            self.hand_over()?;
        }
        Ok(())
    }

    fn hand_over(&mut self) -> io::Result<()> {
        std::iter::from_fn(|| self.stream.next_event()).try_for_each(|event| self.sink.event(event))
    }

    fn lull(&mut self, lull: Lull) -> io::Result<()> {
        match lull {
            Lull::Long if self.is_text && !self.paste.is_mid_frame() => self.finish()?,
            Lull::Long => {
                self.stream.advance(Flow::Paused);
                self.hand_over()?;
            }
            Lull::Brief => {}
        }
        self.sink.flush(lull == Lull::Long)
    }

    fn finish(&mut self) -> io::Result<()> {
        let rest = self.paste.finish();
        self.segments(rest)?;
        self.stream.advance(Flow::Ended);
        self.hand_over()
    }
}
