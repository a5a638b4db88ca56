//! A cursor over a PDU that can also record each field, so that the same parser serves for parsing and explaining.

use std::ops::Range;

use super::{Table, function, unpack_bits, words};

/// Some bytes of a PDU, and what they mean.
#[derive(Debug)]
pub struct Field {
    pub bytes: Range<usize>,
    pub name: &'static str,
    pub meaning: String,
}

pub struct Cursor<'a> {
    pdu: &'a [u8],
    at: usize,
    fields: Option<Vec<Field>>,
}

impl<'a> Cursor<'a> {
    /// The result of `parse`, if it consumes all of `pdu`.
    pub fn parse<T>(pdu: &'a [u8], parse: fn(&mut Self) -> Option<T>) -> Option<T> {
        let mut cursor = Self { pdu, at: 0, fields: None };
        parse(&mut cursor).filter(|_| cursor.remaining() == 0)
    }

    /// The fields that `parse` reads, followed by any remaining bytes.
    pub fn explain<T>(pdu: &'a [u8], parse: fn(&mut Self) -> Option<T>) -> Vec<Field> {
        let mut cursor = Self { pdu, at: 0, fields: Some(Vec::new()) };
        let whole = parse(&mut cursor).is_some();
        cursor.rest(if whole { "surplus" } else { "incomplete" });
        cursor.fields.unwrap_or_default()
    }

    pub fn remaining(&self) -> usize {
        self.pdu.len() - self.at
    }

    pub fn peek(&self) -> Option<u8> {
        self.pdu.get(self.at).copied()
    }

    pub fn take(
        &mut self,
        name: &'static str,
        length: usize,
        meaning: impl FnOnce(&[u8]) -> String,
    ) -> Option<&'a [u8]> {
        let range = self.at..self.at + length;
        let bytes = self.pdu.get(range.clone())?;
        self.at = range.end;
        if let Some(fields) = self.fields.as_mut().filter(|_| length > 0) {
            fields.push(Field { bytes: range, name, meaning: meaning(bytes) });
        }
        Some(bytes)
    }

    pub fn byte_as(&mut self, name: &'static str, meaning: impl FnOnce(u8) -> String) -> Option<u8> {
        self.take(name, 1, |bytes| meaning(bytes[0])).map(|bytes| bytes[0])
    }

    pub fn word_as(&mut self, name: &'static str, meaning: impl FnOnce(u16) -> String) -> Option<u16> {
        let word = |bytes: &[u8]| u16::from_be_bytes([bytes[0], bytes[1]]);
        self.take(name, 2, |bytes| meaning(word(bytes))).map(word)
    }

    pub fn byte(&mut self, name: &'static str) -> Option<u8> {
        self.byte_as(name, |byte| byte.to_string())
    }

    pub fn word(&mut self, name: &'static str) -> Option<u16> {
        self.word_as(name, |word| match word {
            0x8000.. => format!("{word} (signed {})", word.cast_signed()),
            _ => word.to_string(),
        })
    }

    pub fn mask(&mut self, name: &'static str) -> Option<u16> {
        self.word_as(name, |word| format!("{word:016b}"))
    }

    pub fn function(&mut self) -> Option<u8> {
        self.byte_as("function", |code| {
            let plain = code & !function::EXCEPTION_BIT;
            format!("{plain:02} {}{}", function::name(plain), if code == plain { "" } else { ", refused" })
        })
    }

    pub fn address(&mut self, name: &'static str, table: Table) -> Option<u16> {
        self.word_as(name, |address| format!("{address} (reference {})", table.reference(address)))
    }

    pub fn coil_state(&mut self) -> Option<u16> {
        self.word_as("value", |word| {
            match word {
                function::COIL_ON => "on",
                0 => "off",
                _ => "neither on (FF00) nor off (0000)",
            }
            .into()
        })
    }

    pub fn sub_function(&mut self) -> Option<u16> {
        self.word_as("sub-function", |code| format!("{code} {}", function::diagnostic_name(code)))
    }

    pub fn registers(&mut self, bytes: usize) -> Option<Vec<u8>> {
        let start = self.at;
        for _ in 0..bytes / 2 {
            self.word("register")?;
        }
        self.take("odd byte", bytes % 2, |_| String::new())?;
        Some(self.pdu[start..self.at].to_vec())
    }

    /// A byte count, and the bits or registers that follow it.
    pub fn counted(&mut self, bits: bool) -> Option<Vec<u8>> {
        let bytes = self.byte("byte count")?.into();
        if !bits {
            return self.registers(bytes);
        }
        let digits = |byte| unpack_bits(&[byte]).map(|on| if on { "1 " } else { "0 " }).collect::<String>();
        (0..bytes).map(|_| self.byte_as("bits", |byte| digits(byte) + "(lowest first)")).collect()
    }

    pub fn rest(&mut self, name: &'static str) -> Vec<u8> {
        let meaning = |bytes: &[u8]| match bytes.len() {
            2 => words(bytes).map(|word| word.to_string()).collect(),
            _ => String::new(),
        };
        self.take(name, self.remaining(), meaning).unwrap_or_default().to_vec()
    }

    /// The sub-requests of function 20, or with `data` those of function 21 (6.14, 6.15).
    pub fn file_records(&mut self, data: bool) -> Option<Vec<u8>> {
        let start = self.at;
        let end = usize::from(self.byte("byte count")?) + self.at;
        while self.at < end {
            self.byte("reference type")?;
            self.word("file")?;
            self.word("record")?;
            let length = usize::from(self.word("record length")?);
            self.registers(if data { length * 2 } else { 0 })?;
        }
        Some(self.pdu[start..self.at].to_vec())
    }

    /// The sub-responses of function 20 (6.14).
    pub fn file_contents(&mut self) -> Option<Vec<u8>> {
        let start = self.at;
        let end = usize::from(self.byte("byte count")?) + self.at;
        while self.at < end {
            let bytes = usize::from(self.byte("record bytes")?).checked_sub(1)?;
            self.byte("reference type")?;
            self.registers(bytes)?;
        }
        Some(self.pdu[start..self.at].to_vec())
    }
}
