//! Reads the packets of a pcapng file.
//!
//! The pcap-file crate refuses a whole file if any name or comment in it is not UTF-8, which is common on Windows.
//! This reader skips every option except the two that define the time stamps.

use std::io::{self, BufRead, Read};
use std::time::Duration;

const SECTION_HEADER: u32 = 0x0A0D_0D0A;
const INTERFACE: u32 = 1;
const SIMPLE_PACKET: u32 = 3;
const ENHANCED_PACKET: u32 = 6;
const OPTION_RESOLUTION: u64 = 9;
const OPTION_OFFSET: u64 = 14;
const MAX_BLOCK: usize = 16 << 20;
const MAX_INTERFACES: usize = 4096;

#[derive(Debug, thiserror::Error)]
pub enum PcapNgError {
    #[error("{0}")]
    Read(#[from] io::Error),
    #[error("a block has a wrong length")]
    Length,
    #[error("a packet belongs to an interface that is not described")]
    UnknownInterface,
    #[error("it has more than {MAX_INTERFACES} interfaces")]
    TooManyInterfaces,
}

pub struct Interface {
    pub link: u32,
    ticks_per_second: u64,
    offset_seconds: i64,
}

pub enum Block<'a> {
    /// The list of interfaces has changed.
    Interfaces(&'a [Interface]),
    Packet {
        interface: usize,
        link: u32,
        bytes: &'a [u8],
        original_length: u32,
        time: Option<Duration>,
    },
    Other,
}

pub struct PcapNg<R> {
    source: R,
    is_big_endian: bool,
    interfaces: Vec<Interface>,
    /// The current block, from its type to its second length field.
    block: Vec<u8>,
}

impl<R: BufRead> PcapNg<R> {
    pub fn new(source: R) -> Self {
        Self { source, is_big_endian: false, interfaces: Vec::new(), block: Vec::new() }
    }

    pub fn next_block(&mut self) -> Result<Option<Block<'_>>, PcapNgError> {
        if self.source.fill_buf()?.is_empty() {
            return Ok(None);
        }
        Ok(Some(match self.read_block()? {
            SECTION_HEADER => {
                self.interfaces.clear();
                Block::Interfaces(&self.interfaces)
            }
            INTERFACE if self.interfaces.len() == MAX_INTERFACES => return Err(PcapNgError::TooManyInterfaces),
            INTERFACE => {
                self.interfaces.push(self.interface()?);
                Block::Interfaces(&self.interfaces)
            }
            ENHANCED_PACKET => {
                let ticks = self.number(12, 4)? << 32 | self.number(16, 4)?;
                self.packet(self.number(8, 4)?, Some(ticks), 28, self.number(20, 4)?)?
            }
            SIMPLE_PACKET => {
                self.packet(0, None, 12, self.number(8, 4)?.min(self.block.len().saturating_sub(16) as u64))?
            }
            _ => Block::Other,
        }))
    }

    /// Returns the block's type.
    fn read_block(&mut self) -> Result<u32, PcapNgError> {
        // The shortest block has its type and its length twice. In a section header, the byte order comes third.
        self.block.resize(12, 0);
        self.source.read_exact(&mut self.block)?;
        if self.block[..4] == SECTION_HEADER.to_be_bytes() {
            self.is_big_endian = self.block[8] == 0x1A;
        }
        let length = self.number(4, 4)? as usize;
        if !(12..=MAX_BLOCK).contains(&length) {
            return Err(PcapNgError::Length);
        }
        self.source.by_ref().take(length as u64 - 12).read_to_end(&mut self.block)?;
        if self.block.len() < length {
            return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
        }
        if self.number(length - 4, 4)? != length as u64 {
            return Err(PcapNgError::Length);
        }
        Ok(self.number(0, 4)? as u32)
    }

    fn number(&self, at: usize, size: usize) -> Result<u64, PcapNgError> {
        let bytes = self.block.get(at..at + size).ok_or(PcapNgError::Length)?.iter();
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        Ok(if self.is_big_endian { bytes.fold(0, append) } else { bytes.rev().fold(0, append) })
    }

    fn interface(&self) -> Result<Interface, PcapNgError> {
        let mut interface =
            Interface { link: self.number(8, 2)? as u32, ticks_per_second: 1_000_000, offset_seconds: 0 };
        let mut at = 16;
        while at + 8 <= self.block.len() {
            let length = self.number(at + 2, 2)? as usize;
            match (self.number(at, 2)?, length) {
                (OPTION_RESOLUTION, 1) => {
                    let code = self.number(at + 4, 1)? as u32;
                    interface.ticks_per_second = if code & 0x80 == 0 { 10u64 } else { 2 }.saturating_pow(code & 0x7F);
                }
                (OPTION_OFFSET, 8) => interface.offset_seconds = self.number(at + 4, 8)?.cast_signed(),
                _ => {}
            }
            at += 4 + length.next_multiple_of(4);
        }
        Ok(interface)
    }

    /// In both kinds of packet block, the original length comes just before the bytes at `start`.
    fn packet(&self, interface: u64, ticks: Option<u64>, start: usize, length: u64) -> Result<Block<'_>, PcapNgError> {
        let &Interface { link, ticks_per_second, offset_seconds } =
            self.interfaces.get(interface as usize).ok_or(PcapNgError::UnknownInterface)?;
        let time = ticks.map(|ticks| {
            let nanoseconds = u128::from(ticks % ticks_per_second) * 1_000_000_000 / u128::from(ticks_per_second);
            // A damaged time stamp must not overflow the arithmetic on times.
            let seconds = (ticks / ticks_per_second).saturating_add_signed(offset_seconds).min(u32::MAX.into());
            Duration::new(seconds, nanoseconds as u32)
        });
        let data = self.block.get(start..self.block.len() - 4).and_then(|data| data.get(..length as usize));
        let (bytes, original_length) = (data.ok_or(PcapNgError::Length)?, self.number(start - 4, 4)? as u32);
        Ok(Block::Packet { interface: interface as usize, link, bytes, original_length, time })
    }
}
