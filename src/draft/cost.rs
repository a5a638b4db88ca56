//! How unlikely some bytes are as an integer, a float or a character. The cost is -log2 of the probability.
//!
//! The shares are rough estimates of what devices hold.

/// The share of floats in each power of ten, from 0.0001 up. Values outside this range do not count as measurements.
const DECADES: [f64; 13] = [0.005, 0.015, 0.05, 0.13, 0.19, 0.21, 0.2, 0.1, 0.05, 0.025, 0.015, 0.007, 0.003];
const LOWEST_DECADE: f64 = -4.0;
/// The share of floats with 1 to 5 significant digits.
const DIGITS: [f64; 5] = [0.12, 0.12, 0.12, 0.12, 0.06];
/// The share of integer registers that hold 0.
const ZERO: f64 = 0.3;

/// The cost of the register at `index`. It is low for small or round numbers, and for those close to their neighbour.
pub fn integer(registers: &[u16], index: usize) -> f64 {
    let word = registers[index];
    // Each length from 1 to 16 bits is equally common.
    let by_size = |size: u16| 1.0 / (11.7 * f64::from(size));
    let share = match word {
        0 => ZERO,
        _ => {
            let is_round = word.is_multiple_of(100);
            let is_near = index > 0 && registers[index - 1].abs_diff(word) < 256;
            0.35 * by_size(word)
                + 0.05 * by_size(word.wrapping_neg())
                + 0.1 / 65536.0
                + if is_round { 0.1 / 655.0 } else { 0.0 }
                + if is_near { 0.1 / 512.0 } else { 0.0 }
        }
    };
    -share.log2()
}

/// The cost of four or eight bytes, most significant first. It is low for ordinary sizes and few decimal digits.
pub fn float(bytes: &[u8]) -> f64 {
    let bits = bytes.iter().fold(0u64, |bits, &byte| bits << 8 | u64::from(byte));
    if bits == 0 {
        // Slightly more than as integers, so that zeros are floats only among other floats.
        return (bytes.len() / 2) as f64 * (0.0001 - ZERO.log2());
    }
    let narrow = f32::from_bits(bits as u32);
    let (value, fraction_bits) = if bytes.len() == 4 { (f64::from(narrow), 23) } else { (f64::from_bits(bits), 52) };
    let decade = value.abs().log10().floor() - LOWEST_DECADE;
    if !(0.0..DECADES.len() as f64).contains(&decade) {
        // The usual NaNs, which meters return for what they can't measure, and minus zero.
        let is_usual = bytes.len() == 4 && [0x7FC0_0000, 0xFFC0_0000, 0x8000_0000].contains(&bits);
        return if is_usual { 18.0 } else { f64::INFINITY };
    }
    let shortest = if bytes.len() == 4 { format!("{narrow:e}") } else { format!("{value:e}") };
    let digits = shortest.bytes().take_while(|&c| c != b'e').filter(u8::is_ascii_digit).count();

    let one_of = |fraction_bits: i32| 1.0 / (10f64.log2() * 2f64.powi(fraction_bits));
    let mut share = 0.42 * one_of(fraction_bits);
    if let Some(with_digits) = DIGITS.get(digits - 1) {
        share += with_digits / (9.0 * 10f64.powi(digits as i32 - 1));
    }
    // Halves, quarters and so on, from the steps of an A/D converter.
    if bits.trailing_zeros() as i32 >= fraction_bits - 7 {
        share += 0.02 * one_of(7);
    }
    let sign = if value < 0.0 { 0.1 } else { 0.9 };
    -(share * sign * DECADES[decade as usize]).log2()
}

/// `None` if `byte` can't follow `previous` in text. Letters and digits come in groups, and NULs only at the end.
pub fn character(byte: u8, previous: Option<u8>) -> Option<f64> {
    let class = |byte: u8| (byte.is_ascii_digit(), byte.is_ascii_uppercase(), byte.is_ascii_lowercase());
    let grouping = match previous {
        Some(0) => return (byte == 0).then_some(0.0),
        Some(previous) if class(previous) == class(byte) => 0.6,
        Some(b'A'..=b'Z') if byte.is_ascii_lowercase() => 2.0,
        Some(b'a'..=b'z') if byte.is_ascii_uppercase() => 5.0,
        _ => 2.5,
    };
    match byte {
        0 => previous.map(|_| 3.0),
        b' ' => Some(grouping + 1.0),
        b'-' | b'.' | b'_' | b'/' => Some(grouping + 3.0),
        b'0'..=b'9' => Some(grouping + 3.3),
        b'A'..=b'Z' | b'a'..=b'z' => Some(grouping + 4.7),
        b'!'..=b'~' => Some(grouping + 9.0),
        _ => None,
    }
}
