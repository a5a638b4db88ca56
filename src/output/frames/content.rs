//! The content of a frame: its addresses and data, and its values if there is a type or a profile.

use super::words::direction_name;
use crate::capture::Decoded;
use crate::codec::{
    COIL_ON, Direction, Exception, Request, Response, Span, Table, function, spaced_hex, unpack_bits, words,
};
use crate::output::values::with_meaning;
use crate::profile::{Layout, Place, Point, Profile, Reading};
use crate::text::joined;

/// A frame's content, read as a request or as a response.
#[derive(Default, PartialEq)]
pub struct Content {
    pub table: Table,
    pub address: Option<u16>,
    pub count: Option<u16>,
    /// Function 23's data goes here, not to `address`.
    pub write_address: Option<u16>,
    pub registers: Option<Vec<u8>>,
    pub bits: Option<Vec<bool>>,
    pub exception: Option<Exception>,
    pub masks: Option<(u16, u16)>,
    pub sub_function: Option<u16>,
    is_write: bool,
}

impl Content {
    pub fn of(decoded: &Decoded, direction: Direction) -> Self {
        let pdu = decoded.frame.pdu();
        match direction {
            Direction::Request => Request::parse(pdu).map(Self::request),
            Direction::Response => {
                Response::parse(pdu).map(|response| Self::response(response, decoded.request.as_ref()))
            }
        }
        .unwrap_or_default()
    }

    /// The content in the frame's direction. If the direction is unknown, both directions must give the same content.
    pub fn unambiguous(decoded: &Decoded) -> Option<Self> {
        let both = || {
            Some(Self::of(decoded, Direction::Request))
                .filter(|request| *request == Self::of(decoded, Direction::Response))
        };
        decoded.direction.map(|direction| Self::of(decoded, direction)).or_else(both)
    }

    fn about(request: Option<&Request>) -> Self {
        let subject = request.and_then(Request::subject);
        subject.map_or_else(Self::default, |(table, address, count)| Self {
            table,
            address: Some(address),
            count: Some(count),
            ..Self::default()
        })
    }

    fn request(request: Request) -> Self {
        let mut content = Self { is_write: request.may_write(), ..Self::about(Some(&request)) };
        match request {
            Request::WriteCoil { value, .. } => {
                content.bits = matches!(value, 0 | COIL_ON).then(|| vec![value == COIL_ON])
            }
            Request::WriteRegister { value, .. } => content.registers = Some(value.to_be_bytes().into()),
            Request::WriteCoils { count, data, .. } => {
                content.bits = Some(unpack_bits(&data).take(count.into()).collect())
            }
            Request::WriteRegisters { data, .. } => content.registers = Some(data),
            Request::ReadWrite { address, data, .. } => {
                (content.write_address, content.registers) = (Some(address), Some(data))
            }
            Request::MaskWrite { and, or, .. } => content.masks = Some((and, or)),
            Request::ReadFifo { address } => content.address = Some(address),
            Request::Diagnostic { sub_function, .. } => {
                (content.sub_function, content.is_write) = (Some(sub_function), false)
            }
            _ => content.is_write = false,
        }
        content
    }

    fn response(response: Response, request: Option<&Request>) -> Self {
        let mut content = Self::about(request);
        match response {
            Response::Data { function: function::SERVER_ID, .. } => {}
            Response::Data { function, data } => {
                content.table = Table::read_by(function).unwrap_or_default();
                if content.table.is_bits() {
                    content.bits =
                        Some(unpack_bits(&data).take(content.count.map_or(usize::MAX, usize::from)).collect());
                } else {
                    content.count = content.count.or(Some(data.len() as u16 / 2));
                    content.registers = Some(data);
                }
            }
            Response::Written { function: function::WRITE_COIL, address, value } => {
                return Self::request(Request::WriteCoil { address, value });
            }
            Response::Written { function: function::WRITE_REGISTER, address, value } => {
                return Self::request(Request::WriteRegister { address, value });
            }
            Response::Written { function, address, value } => {
                let table = if function == function::WRITE_COILS { Table::Coil } else { Table::Holding };
                content = Self { table, address: Some(address), count: Some(value), is_write: true, ..content };
            }
            Response::MaskWritten { address, and, or } => {
                return Self::request(Request::MaskWrite { address, and, or });
            }
            Response::Diagnostic { sub_function, .. } => content.sub_function = Some(sub_function),
            Response::Fifo(data) => (content.count, content.registers) = (Some(data.len() as u16 / 2), Some(data)),
            Response::Exception { exception, .. } => content.exception = Some(exception),
            _ => {}
        }
        content
    }

    /// The place of the data and the bytes at each address. If the address is unknown, it counts from 0.
    fn data(&self) -> Option<(Place, Vec<u8>)> {
        let bytes: Vec<u8> =
            self.registers.clone().or_else(|| Some(self.bits.as_ref()?.iter().map(|&on| u8::from(on)).collect()))?;
        let is_wide =
            self.write_address.is_none() && self.count.is_some_and(|count| usize::from(count) * 4 == bytes.len());
        let width = if self.bits.is_some() {
            1
        } else if is_wide {
            4
        } else {
            2
        };
        let span = Span::new(self.write_address.or(self.address).unwrap_or(0), bytes.len() / width).ok()?;
        Some((Place { table: self.table, width, span }, bytes))
    }

    fn place_text(&self) -> Option<String> {
        let span = Span::new(self.address?, self.count.unwrap_or(1).into());
        Some(span.map_or_else(
            |_| format!("{} {}, count {}", self.table, self.address.unwrap_or(0), self.count.unwrap_or(0)),
            |span| format!("{} {span}", self.table),
        ))
    }
}

/// How the user wants registers interpreted: `--type`, or the profile of `-d`.
#[derive(Clone, Copy, Default)]
pub struct RegisterTypes<'a> {
    pub layout: Option<Layout>,
    pub profile: Option<&'a Profile>,
}

impl RegisterTypes<'_> {
    /// Calls `with` on the values in a frame's data. A damaged frame has no values.
    pub fn values<T>(&self, decoded: &Decoded, content: &Content, with: impl FnOnce(&[Reading]) -> T) -> Option<T> {
        if (self.layout.is_none() && self.profile.is_none()) || !decoded.frame.is_trusted() {
            return None;
        }
        let (place, bytes) = content.data()?;
        let points: Vec<Point> = match (self.layout.filter(|_| !place.table.is_bits()), self.profile) {
            (Some(layout), _) => layout.fitting(place),
            (None, Some(profile)) if content.address.is_some() => {
                let table =
                    if content.is_write { profile.read_back_table(place.table, place.span) } else { place.table };
                let is_here = |point: &&Point| {
                    point.place.width == place.width && point.unit.is_none_or(|unit| unit == decoded.frame.unit())
                };
                profile.points_in(table, place.span).filter(is_here).cloned().collect()
            }
            _ => Vec::new(),
        };
        let readings: Vec<Reading> = points.iter().map(|point| point.reading_in(place, &bytes)).collect();
        (!readings.is_empty()).then(|| with(&readings))
    }

    fn plain_values(content: &Content) -> Vec<String> {
        let registers = content.registers.iter().flat_map(|data| words(data));
        registers.chain(content.bits.iter().flatten().map(|&on| u16::from(on))).map(|value| value.to_string()).collect()
    }

    pub fn bare_values(&self, decoded: &Decoded) -> Vec<String> {
        let Some(content) = Content::unambiguous(decoded).filter(|_| decoded.frame.is_trusted()) else {
            return Vec::new();
        };
        self.values(decoded, &content, |readings| readings.iter().map(|reading| reading.value.to_string()).collect())
            .unwrap_or_else(|| Self::plain_values(&content))
    }

    /// A one-line description of the frame.
    pub fn brief(&self, decoded: &Decoded) -> String {
        match Content::unambiguous(decoded) {
            Some(content) => self.describe(decoded, &content),
            None => joined(
                Direction::BOTH.map(|direction| {
                    format!(
                        "as {}, {}",
                        direction_name(Some(direction)),
                        self.describe(decoded, &Content::of(decoded, direction))
                    )
                }),
                "; ",
            ),
        }
    }

    fn describe(&self, decoded: &Decoded, content: &Content) -> String {
        let frame = &decoded.frame;
        let name = function::name(frame.function());
        let named =
            |reading: &Reading| format!("{} {}", reading.point.name, with_meaning(reading)).trim_start().to_string();
        let values = self
            .values(decoded, content, |readings| joined(readings.iter().map(named), ", "))
            .unwrap_or_else(|| Self::plain_values(content).join(" "));
        let head = match content.place_text() {
            Some(place) if frame.function() == function::READ_WRITE => match content.write_address {
                Some(address) => format!("read {place}, write from {address}"),
                None => format!("read {place}"),
            },
            Some(place) if frame.function() != function::READ_FIFO => {
                format!("{} {place}", name.split(' ').next().unwrap_or_default())
            }
            _ => name.into(),
        };
        let tail = match content {
            Content { exception: Some(exception), .. } => exception.to_string(),
            Content { masks: Some((and, or)), .. } => format!("AND {and:04X}, OR {or:04X}"),
            Content { sub_function: Some(code), .. } => {
                format!("{} {}", function::diagnostic_name(*code), spaced_hex(&frame.pdu()[3..]))
            }
            Content { address: None, registers: None, bits: None, .. } => spaced_hex(&frame.pdu()[1..]),
            Content { address: Some(address), count: None, .. } => format!("at {address}"),
            _ => values,
        };
        if tail.is_empty() { head } else { format!("{head}: {tail}") }
    }
}
