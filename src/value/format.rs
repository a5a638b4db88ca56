//! How a value is laid out in registers.

use rust_decimal::Decimal;
use rust_decimal::prelude::ToPrimitive;

use super::number::{parse_decimal, parse_float, parse_integer};
use super::{BitField, Order, Scale, Sign, Type, Value, ValueError};
use crate::codec::{word_bytes, words};
use crate::text;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Format {
    pub ty: Type,
    pub order: Order,
    pub scale: Scale,
    pub field: Option<BitField>,
    pub sign: Sign,
    /// A coil or discrete input that is on when its bit is 0.
    pub inverted: bool,
    /// Writing the field sets the other bits of its register to 0, instead of keeping them.
    pub clears_other_bits: bool,
}

impl Format {
    pub fn plain(ty: Type) -> Self {
        Self { ty, ..Self::default() }
    }

    /// Converts wire order to `abcd`, or back.
    pub fn reorder(&self, bytes: &[u8]) -> Vec<u8> {
        let mut pairs: Vec<Vec<u8>> = bytes.chunks(2).map(Vec::from).collect();
        if matches!(self.order, Order::Badc | Order::Dcba) {
            pairs.iter_mut().for_each(|pair| pair.reverse());
        }
        // No device reverses the words of a text.
        if matches!(self.order, Order::Cdab | Order::Dcba) && !self.ty.is_text() {
            pairs.reverse();
        }
        pairs.concat()
    }

    /// The bits that the value uses, in `length` bytes.
    fn field_in(&self, length: usize) -> BitField {
        let bytes = if matches!(self.ty, Type::U8 | Type::I8) { 1 } else { length.clamp(1, 8) };
        self.field.unwrap_or(BitField { high: (bytes * 8 - 1) as u8, low: 0 })
    }

    /// Which bits of the wire bytes a write changes.
    pub fn mask(&self, length: usize) -> Vec<u8> {
        if self.field.is_some() && !self.clears_other_bits { self.place(-1, length) } else { vec![0xFF; length] }
    }

    /// The wire bytes for a value whose bit pattern is `number`.
    pub fn place(&self, number: i128, length: usize) -> Vec<u8> {
        let field = self.field_in(length);
        let bits = (number & ((1 << field.width()) - 1)) << field.low;
        self.reorder(&bits.to_be_bytes()[16 - length..])
    }

    /// The value's bit pattern, before sign and scale are applied.
    pub fn pattern(&self, wire: &[u8]) -> u64 {
        let field = self.field_in(wire.len());
        let all = self.reorder(wire).iter().fold(0u64, |all, &byte| all << 8 | u64::from(byte));
        all << (63 - field.high) >> (64 - field.width())
    }

    /// The [`pattern`](Self::pattern) that a manual writes as `0x8000`, `-32768` or, for a float, `-9999.0`.
    pub fn parse_pattern(&self, text: &str, length: usize) -> Result<u64, ValueError> {
        if self.ty.is_text() || self.ty == Type::Bool {
            return Err(ValueError::NoBitPattern(self.ty));
        }
        let range = 1i128 << self.field_in(length).width();
        // For a float, a small integer means that value: as a bit pattern it would be a denormal number.
        let least = if matches!(self.ty, Type::F32 | Type::F64) { range >> 9 } else { 0 };
        match parse_integer(text) {
            Some(bits) if (least..range).contains(&bits) => Ok(bits as u64),
            Some(bits) if least == 0 && self.sign == Sign::Complement && (-range / 2..0).contains(&bits) => {
                Ok((bits + range) as u64)
            }
            _ => Ok(self.pattern(&self.unscaled().encode(text, length)?)),
        }
    }

    pub fn unscaled(self) -> Self {
        Self { scale: Scale::default(), ..self }
    }

    pub fn decode(&self, wire: &[u8]) -> Value {
        let bytes = self.reorder(wire);
        let field = self.field_in(bytes.len());
        let all = self.pattern(wire);
        let (number, half) = (i128::from(all), 1i128 << (field.width() - 1));
        let until_nul =
            |text: String| Value::Text(text.split('\0').next().unwrap_or_default().trim_end_matches(' ').into());
        self.scale.apply(match self.ty {
            Type::Bool => Value::Bool((all != 0) != self.inverted),
            Type::U8 | Type::U16 | Type::U32 | Type::U64 | Type::I8 | Type::I16 | Type::I32 | Type::I64 => {
                Value::Number(Decimal::from(match self.sign {
                    Sign::Magnitude if number >= half => half - number,
                    Sign::Complement if number >= half && self.ty.is_signed() => number - 2 * half,
                    _ => number,
                }))
            }
            // Convert through the shortest decimal form, or 230.1 would become 230.10000610351562.
            Type::F32 => Value::Float(f32::from_bits(all as u32).to_string().parse().unwrap_or(f64::NAN)),
            Type::F64 => Value::Float(f64::from_bits(all)),
            Type::Bcd => {
                hex::encode(&bytes).parse::<u64>().map_or(Value::Invalid, |number| Value::Number(number.into()))
            }
            Type::Bits => return Value::Bits((0..field.width()).map(|bit| all >> bit & 1 == 1).collect()),
            Type::String => until_nul(text::lenient(&bytes)),
            Type::Utf16 => until_nul(String::from_utf16_lossy(&words(&bytes).collect::<Vec<_>>())),
        })
    }

    /// The bytes of text before any padding.
    pub fn text_bytes(&self, text: &str) -> Vec<u8> {
        if self.ty == Type::Utf16 { word_bytes(&text.encode_utf16().collect::<Vec<_>>()) } else { text.into() }
    }

    /// `length` wire bytes for what the user typed. Bits outside the [`mask`](Self::mask) are zero.
    pub fn encode(&self, text: &str, length: usize) -> Result<Vec<u8>, ValueError> {
        let state = match text.to_lowercase().as_str() {
            "on" | "1" | "true" => Some(true),
            "off" | "0" | "false" => Some(false),
            _ => None,
        };
        // One bit of a register takes the same words as a coil.
        let is_one_bit = self.field.is_some_and(|field| field.width() == 1);
        let text = state.filter(|_| is_one_bit).map_or(text, |on| if on { "1" } else { "0" });
        let bytes = match self.ty {
            Type::Bool => vec![u8::from(state.ok_or_else(|| ValueError::NotACoilState(text.into()))? != self.inverted)],
            Type::String | Type::Utf16 => {
                let mut bytes = self.text_bytes(text);
                if bytes.len() > length {
                    return Err(ValueError::TextTooLong { text: text.into(), needed: bytes.len(), room: length });
                }
                bytes.resize(length, 0);
                bytes
            }
            Type::F32 | Type::F64 => self.float_bytes(text)?,
            Type::Bcd => {
                let number = self.raw_integer(text, 0, 10i128.pow(2 * length as u32) - 1)?;
                hex::decode(format!("{number:00$}", 2 * length)).map_err(|_| ValueError::NotANumber(text.into()))?
            }
            _ if self.sign == Sign::Magnitude => {
                let half = 1i128 << (self.field_in(length).width() - 1);
                let number = self.raw_integer(text, 1 - half, half - 1)?;
                return Ok(self.place(if number < 0 { half - number } else { number }, length));
            }
            _ => {
                let range = 1i128 << self.field_in(length).width();
                let min = if self.ty.is_signed() { -range / 2 } else { 0 };
                return Ok(self.place(self.raw_integer(text, min, min + range - 1)?, length));
            }
        };
        Ok(self.reorder(&bytes))
    }

    fn float_bytes(&self, text: &str) -> Result<Vec<u8>, ValueError> {
        let too_big = || ValueError::FloatOutOfRange { text: text.into(), ty: self.ty };
        let mut float = parse_float(text)?;
        if !self.scale.is_identity() {
            let raw = self.scale.raw_for(parse_decimal(text)?);
            float = raw.and_then(|raw| Value::Number(raw).as_f64()).ok_or_else(too_big)?;
        }
        let narrow = float as f32;
        match self.ty {
            Type::F32 if narrow.is_infinite() || (narrow == 0.0 && float != 0.0) => Err(too_big()),
            Type::F32 => Ok(narrow.to_be_bytes().into()),
            _ => Ok(float.to_be_bytes().into()),
        }
    }

    /// The raw integer that reads back as exactly `text`.
    fn raw_integer(&self, text: &str, min: i128, max: i128) -> Result<i128, ValueError> {
        let shown = |raw: i128| self.scale.apply(Value::Number(Decimal::from_i128_with_scale(raw, 0)));
        let value = parse_decimal(text)?;
        let raw = self.scale.raw_for(value).and_then(|raw| raw.round().to_i128());
        let (text, ty) = (text.to_string(), self.ty);
        match raw.filter(|raw| (min..=max).contains(raw)) {
            None => Err(ValueError::OutOfRange { text, ty, min: shown(min), max: shown(max) }),
            Some(raw) if shown(raw) == Value::Number(value) => Ok(raw),
            Some(_) if self.scale.is_identity() => Err(ValueError::NotWhole { text, ty }),
            Some(raw) => Err(ValueError::BetweenSteps { text, step: self.scale.to_string(), nearest: shown(raw) }),
        }
    }
}
