//! Resolves the references between points, after all the points are known.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::{Access, LabelKeys, Point, PointError, Snapshot};
use crate::value::{BitField, Type};

/// The names in use. Points of different units may share one.
#[derive(Default)]
pub struct Names(HashMap<String, Vec<Option<u8>>>);

impl Names {
    /// Takes the name for a point of this unit, if it is free.
    pub fn take(&mut self, name: &str, unit: Option<u8>) -> bool {
        let users = self.0.entry(name.into()).or_default();
        let is_free = users.iter().all(|user| user.is_some() && unit.is_some() && *user != unit);
        if is_free {
            users.push(unit);
        }
        is_free
    }
}

/// Gives the point at each index the exponent of that name. Returns the points where that failed.
pub fn exponents(points: &mut [Point], wanted: &[(usize, String)]) -> Vec<(usize, PointError)> {
    let mut sources: HashMap<_, _> =
        wanted.iter().map(|(index, name)| ((points[*index].unit, name.clone()), None)).collect();
    for (index, point) in points.iter().enumerate() {
        let is_scaled_itself = || wanted.binary_search_by_key(&index, |(index, _)| *index).is_ok();
        if let Some(source) = sources.get_mut(&(point.unit, point.name.clone())).filter(|_| !is_scaled_itself()) {
            *source = Some(Arc::new(point.clone()));
        }
    }
    let mut failed = Vec::new();
    for (index, name) in wanted {
        let point = &mut points[*index];
        if let Err(error) = attach(point, sources[&(point.unit, name.clone())].as_ref(), name) {
            failed.push((*index, error));
        }
    }
    failed
}

fn attach(point: &mut Point, source: Option<&Arc<Point>>, name: &str) -> Result<(), PointError> {
    let source = source.ok_or_else(|| PointError::UnknownExponent(name.into()))?;
    if !point.format.ty.is_number() {
        return Err(PointError::NotScalable(point.format.ty));
    }
    if !source.format.ty.is_number() || source.access == Access::Write {
        return Err(PointError::UnreadableExponent(name.into()));
    }
    if point.label_keys == LabelKeys::Value {
        return Err(PointError::LabelsWithExponent);
    }
    point.exponent = Some(source.clone());
    point.label_keys = LabelKeys::Raw;
    if let Some(example) = point.example.as_ref().filter(|example| point.not_available(example).is_none()) {
        let exponent = source.example.as_ref().map(|example| source.encode_example(example)).transpose()?;
        point.with_exponent(&exponent.unwrap_or(vec![0; source.place.bytes()]))?.encode_example(example)?;
    }
    Ok(())
}

/// A byte that shares its register becomes a field, so that writing it keeps the other byte.
pub fn shared_bytes(points: &mut [Point]) {
    let is_byte = |point: &Point| matches!(point.format.ty, Type::U8 | Type::I8);
    let mut parts = BTreeMap::new();
    for point in points.iter().filter(|point| is_byte(point) || point.format.field.is_some()) {
        *parts.entry((point.unit, point.place)).or_insert(0) += 1;
    }
    for point in points.iter_mut().filter(|point| is_byte(point) && parts[&(point.unit, point.place)] > 1) {
        point.format.field.get_or_insert(BitField { high: 7, low: 0 });
    }
}

/// Fills in [`Point::seen`] for each point whose bytes are all in the snapshots.
pub fn snapshots(points: &mut [Point], snapshots: &[Snapshot]) {
    let mut cells = HashMap::new();
    for Snapshot { unit, place, bytes } in snapshots {
        let keys = place.span.addresses().map(|address| (*unit, place.table, place.width, address));
        cells.extend(keys.zip(bytes.chunks(place.width)));
    }
    for point in points {
        let cell = |address| cells.get(&(point.unit, point.place.table, point.place.width, address)).copied();
        point.seen = point.place.span.addresses().map(cell).collect::<Option<Vec<_>>>().map(|cells| cells.concat());
    }
}
