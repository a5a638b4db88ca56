//! The CSV of modpoll and spicierModbus2mqtt, where `device` and `poll` rows apply to the `ref` rows below them.

use crate::import::error::Error;
use crate::import::headings::Role::{self, *};
use crate::import::sheet::{Budget, Sheet};
use crate::import::tables;

const ROLES: &[Role] = &[Name, Address, Table, UnitId, Type, Bytes, Order, Access, Uom, Scale, Refusal];

/// `None` if the file is in another format.
pub fn sheet(source: &Sheet) -> Result<Option<Sheet>, Error> {
    let has = |kinds: [&str; 2]| source.rows.iter().any(|row| kinds.contains(&row.text(0)));
    if !has(["poll", "poller"]) || !has(["ref", "reference"]) {
        return Ok(None);
    }
    let (mut sheet, mut budget) = (Sheet { roles: ROLES, ..Sheet::default() }, Budget::default());
    let (mut unit, mut table, mut order, mut is_modpoll) = ("", "", "", true);
    for row in &source.rows {
        match row.text(0) {
            "device" => unit = row.text(2),
            "poll" | "poller" if tables::named(row.text(1)).is_some() => {
                (table, order, is_modpoll) = (row.text(1), row.text(4), true)
            }
            "poll" | "poller" => (unit, table, order, is_modpoll) = (row.text(2), row.text(5), "", false),
            "ref" | "reference" => {
                let [ty, access, uom, scale] =
                    if is_modpoll { [3, 4, 5, 6] } else { [4, 3, usize::MAX, 5] }.map(|index| row.text(index));
                let bytes = ty.strip_prefix("string").unwrap_or_default();
                // The second program's `int32BE` and `float32LE` give the order of the words.
                let (ty, order) = ty.strip_suffix("LE").map_or((ty, order), |ty| (ty, "cdab"));
                let cells = [row.text(1), row.text(2), table, unit, ty, bytes, order, access, uom, scale];
                let refusal = if matches!(ty, "bool8" | "bool16") { "it is a group of bits" } else { "" };
                sheet.push(row.line, cells.into_iter().chain([refusal]), &mut budget)?;
            }
            _ => {}
        }
    }
    Ok(Some(sheet))
}
