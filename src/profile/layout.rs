//! Makes points for plain addresses, from `--type`, `--order` and `--scale`.

use super::{Place, Point, PointError};
use crate::codec::{Span, Table};
use crate::value::{Format, Order, Type};

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub format: Format,
    pub register_bytes: usize,
    /// Show every type in every order, instead of `format`.
    pub all: bool,
}

impl Layout {
    /// Plain 32-bit registers.
    pub fn wide() -> Self {
        Self { format: Format::plain(Type::U32), register_bytes: 4, all: false }
    }

    fn format_for(self, table: Table) -> Format {
        if table.is_bits() { Format::plain(Type::Bool) } else { self.format }
    }

    /// The number of addresses in one value. Text and `all` are counted in registers.
    pub fn step(self, table: Table) -> usize {
        let bytes = self.format_for(table).ty.bytes().filter(|_| !self.all);
        bytes.map_or(1, |bytes| (bytes / self.register_bytes).max(1))
    }

    /// One point; `length` is for text.
    pub fn point(self, table: Table, address: u16, length: usize) -> Result<Point, PointError> {
        let format = self.format_for(table);
        Point::new(table, address, self.register_bytes, format, format.ty.is_text().then_some(length))
    }

    /// The points that fill `span`.
    pub fn points(self, table: Table, span: Span) -> Result<Vec<Point>, PointError> {
        let step = self.step(table);
        if self.all {
            Ok(self.every_reading(table, span))
        } else if self.format_for(table).ty.is_text() {
            Ok(vec![self.point(table, span.first(), span.count())?])
        } else if span.count().is_multiple_of(step) {
            span.addresses().step_by(step).map(|address| self.point(table, address, 1)).collect()
        } else {
            Err(PointError::EndsInsideValue { span, ty: self.format.ty, step })
        }
    }

    /// As many whole values as `place` holds.
    pub fn fitting(self, place: Place) -> Vec<Point> {
        let layout = Self { register_bytes: place.width, ..self };
        let whole = place.span.count() - place.span.count() % layout.step(place.table);
        let span = Span::new(place.span.first(), whole).ok();
        span.and_then(|span| layout.points(place.table, span).ok()).unwrap_or_default()
    }

    /// Values may start at any address, because a manual's addresses are often off by one.
    fn every_reading(self, table: Table, span: Span) -> Vec<Point> {
        use {Order::*, Type::*};
        let mut points = Vec::new();
        let mut add = |ty: Type, order, address, length| {
            let format = Format {
                ty,
                order,
                scale: if ty.is_number() { self.format.scale } else { Default::default() },
                ..Format::default()
            };
            points.extend(
                Point::new(table, address, self.register_bytes, format, length)
                    .ok()
                    .filter(|point| span.contains(point.place.span)),
            );
        };
        for address in span.addresses() {
            [U16, I16, Bcd, Bits].into_iter().for_each(|ty| add(ty, Abcd, address, None));
            for order in Order::ALL {
                [U32, I32, F32, U64, I64, F64].into_iter().for_each(|ty| add(ty, order, address, None));
            }
        }
        for order in [Abcd, Badc] {
            [String, Utf16].into_iter().for_each(|ty| add(ty, order, span.first(), Some(span.count())));
        }
        points
    }
}
