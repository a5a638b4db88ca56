//! From the list of models in a SunSpec device to a profile. `jobs::sunspec` reads that list.

mod layout;

use std::collections::HashMap;

use self::layout::{Field, Layout, Naming};
use crate::codec::{Span, Table};
use crate::profile::{Access, LabelKeys, Place, Point, Profile, Snapshot, relations};
use crate::text::joined;

/// What `-d` takes.
pub const NAME: &str = "sunspec";
pub const DESCRIPTION: &str = "SunSpec inverter, meter or battery";
/// Where the marker may be. Nearly all devices use the first address.
pub const BASES: [u16; 3] = [40000, 0, 50000];
pub const MARKER: &[u8] = b"SunS";
/// The registers in the marker, and in a model's header.
pub const HEADER: u16 = 2;

/// A model's header, and where it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Model {
    pub address: u16,
    pub id: u16,
    /// The registers after the header.
    pub length: u16,
}

impl Model {
    /// `None` if the model runs past the last address.
    pub fn span(self) -> Option<Span> {
        Span::new(self.address, usize::from(HEADER) + usize::from(self.length)).ok()
    }
}

pub fn holding(span: Span) -> Place {
    Place::new(Table::Holding, 2, span)
}

/// A read-only profile for the `models` that follow the marker at `base`.
pub fn profile(base: u16, models: &[Model]) -> Profile {
    let mut profile = Profile {
        name: NAME.into(),
        description: DESCRIPTION.into(),
        notes: format!("SunSpec models {}.", joined(models.iter().map(|model| model.id), ", ")),
        exponent_in_same_reply: true,
        ..Profile::default()
    };
    // With the marker and the headers, a simulator of the saved profile is a SunSpec device too.
    add_header(&mut profile, base, MARKER.into());
    let layouts = layout::all();
    let (mut prefixes, mut exponents, mut skipped) = (Prefixes::default(), Vec::new(), Vec::new());
    for model in models {
        add_header(&mut profile, model.address, [model.id.to_be_bytes(), model.length.to_be_bytes()].concat());
        let layout = layouts.iter().find(|layout| layout.ids.contains(&model.id) && model.length >= layout.shortest);
        let Some((layout, span)) = layout.zip(model.span()) else {
            skipped.push(format!("{} at {}", model.id, model.address));
            continue;
        };
        // Some devices refuse a read that covers two models.
        profile.blocks.push(holding(span));
        for (point, exponent) in points(layout, model, &prefixes.next(layout)) {
            exponents.extend(exponent.map(|name| (profile.points.len(), name)));
            profile.points.push(point);
        }
    }
    // In a model that is cut short, a value can lack its scale factor.
    for (index, _) in relations::exponents(&mut profile.points, &exponents).into_iter().rev() {
        profile.points.remove(index);
    }
    if !skipped.is_empty() {
        profile.load_notes.push(format!("skipped the SunSpec models that mbdiag can't read: {}", skipped.join(", ")));
    }
    profile
}

fn add_header(profile: &mut Profile, address: u16, bytes: Vec<u8>) {
    let place = holding(Span::between(address, address + 1));
    profile.blocks.push(place);
    profile.seen.push(Snapshot { unit: None, place, bytes });
}

/// Keeps the names of different models apart: `power`, `meter_power`, `meter2_power`.
#[derive(Default)]
struct Prefixes {
    counts: HashMap<&'static str, usize>,
    has_main: bool,
}

impl Prefixes {
    fn next(&mut self, layout: &Layout) -> String {
        let count = self.counts.entry(layout.prefix).or_default();
        *count += 1;
        match (layout.naming, *count) {
            (Naming::Main, _) if !self.has_main => {
                self.has_main = true;
                String::new()
            }
            (Naming::First, 1) => String::new(),
            (_, 1) => layout.prefix.into(),
            // A repeated group adds its own number.
            (_, count) if !layout.repeated.is_empty() => format!("{}{count}_input", layout.prefix),
            (_, count) => format!("{}{count}", layout.prefix),
        }
    }
}

/// The points that fit in the model's length, each with the name of its scale factor.
fn points(layout: &Layout, model: &Model, prefix: &str) -> Vec<(Point, Option<String>)> {
    let name = |prefix: &str, field: &Field| format!("{prefix}_{}", field.name).trim_start_matches('_').to_string();
    let groups = (1..=if layout.repeated.is_empty() { 0 } else { model.length })
        .flat_map(|number| layout.repeated.iter().map(move |field| (format!("{prefix}{number}"), field)));
    let (mut points, mut offset) = (Vec::new(), 0);
    for (own_prefix, field) in layout.fields.iter().map(|field| (prefix.to_string(), field)).chain(groups) {
        if offset + field.length > model.length.into() {
            break;
        }
        let address = model.address + HEADER + offset as u16;
        offset += field.length;
        let Ok(mut point) = Point::new(Table::Holding, address, 2, field.format, Some(field.length)) else { continue };
        point.name = name(&own_prefix, field);
        point.description = format!("model {}, {}", model.id, field.id);
        point.uom = field.uom.into();
        point.access = Access::Read;
        point.invalid = field.not_implemented.into_iter().collect();
        if !field.labels.is_empty() {
            point.set_labels(field.labels.clone(), Some(LabelKeys::Raw));
        }
        let scale_factor = layout.fields.iter().find(|source| source.id == field.scale_factor);
        points.push((point, scale_factor.map(|source| name(prefix, source))));
    }
    points
}
