//! The CRC of RTU frames and the LRC of ASCII frames.

use crc::{CRC_16_MODBUS, Crc};

static MODBUS: Crc<u16> = Crc::<u16>::new(&CRC_16_MODBUS);

/// It is sent low byte first. The CRC of a whole frame, including its checksum, is zero.
pub fn crc(bytes: &[u8]) -> u16 {
    MODBUS.checksum(bytes)
}

/// The lengths, in ascending order, of the prefixes of `bytes` that end in a correct CRC.
pub fn crc_ends(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let mut digest = MODBUS.digest();
    (1..=bytes.len()).filter(move |&length| {
        digest.update(&bytes[length - 1..length]);
        digest.clone().finalize() == 0
    })
}

/// The LRC of a whole frame, including its checksum, is zero.
pub fn lrc(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum: u8, &byte| sum.wrapping_sub(byte))
}

/// The single bit that would fix an RTU frame if it were flipped, as (byte index, bit).
pub fn flipped_bit(frame: &[u8]) -> Option<(usize, u8)> {
    // A CRC is linear, so the remainder from a single wrong bit depends only on its distance from the end.
    const POLYNOMIAL: u16 = 0xA001;
    let remainder = crc(frame);
    let mut syndrome = 1u16;
    (0..frame.len() * 8).rev().find_map(|position| {
        syndrome = if syndrome & 1 == 1 { syndrome >> 1 ^ POLYNOMIAL } else { syndrome >> 1 };
        (syndrome == remainder).then_some((position / 8, (position % 8) as u8))
    })
}
