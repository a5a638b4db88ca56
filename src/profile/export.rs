//! A profile as a TOML file to edit.

use super::document::FORMAT;
use super::{Point, Profile};
use crate::text::joined;
use crate::value::{Decimal, Order};

impl Profile {
    /// The file that it came from, comments and all, or else the points of its register map.
    pub fn to_toml(&self) -> String {
        self.source.clone().unwrap_or_else(|| {
            let head = format!("format = {FORMAT}\nname = {}\n", quoted(&self.name));
            self.points.iter().fold(head, |text, point| text + &entry(point))
        })
    }
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// In quotes where TOML's own numbers would lose digits.
fn exact(number: &str) -> String {
    if number.len() <= 15 && !number.contains('/') { number.into() } else { quoted(number) }
}

fn entry(point: &Point) -> String {
    let (format, scale) = (point.format, point.format.scale);
    let text = |text: &String| (!text.is_empty()).then(|| quoted(text));
    let number = |number: Decimal| exact(&number.to_string());
    let labels = joined(point.labels.iter().map(|(value, label)| format!("{value} = {}", quoted(label))), ", ");
    let keys = [
        ("name", text(&point.name)),
        ("table", text(&point.place.table.to_string())),
        ("address", Some(point.address().to_string())),
        ("type", text(&format.ty.to_string())),
        ("order", text(&format.order.to_string()).filter(|_| format.order != Order::Abcd)),
        ("register_bits", (point.place.width == 4).then(|| "32".into())),
        ("length", format.ty.bytes().is_none().then(|| point.place.span.count().to_string())),
        ("bits", format.field.map(|field| quoted(&field.to_string()))),
        ("scale", scale.stretches().then(|| exact(&scale.to_string()))),
        ("offset", (!scale.offset.is_zero()).then(|| number(scale.offset))),
        ("uom", text(&point.uom)),
        ("labels", (!labels.is_empty()).then(|| format!("{{ {labels} }}"))),
        ("min", point.min.map(number)),
        ("max", point.max.map(number)),
        ("access", text(&point.access.to_string())),
        ("description", text(&point.description)),
    ];
    let lines = keys.into_iter().filter_map(|(key, value)| Some(format!("{key} = {}\n", value?)));
    format!("\n[[point]]\n{}", lines.collect::<String>())
}
