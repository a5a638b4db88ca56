//! The list of profiles.

use std::path::PathBuf;

use serde_json::{Value as Json, json};

use super::{Cell, Grid, Report};

#[derive(Default)]
pub struct Listed {
    pub name: String,
    pub description: String,
    /// Not known for a file, because counting would mean loading every one.
    pub points: Option<usize>,
    pub status: String,
    /// `None` for a built-in profile.
    pub path: Option<PathBuf>,
}

pub struct Profiles<'a>(pub &'a [Listed]);

impl Report for Profiles<'_> {
    fn json(&self) -> Json {
        let object = |listed: &Listed| {
            json!({
                "name": listed.name, "description": listed.description, "points": listed.points,
                "status": Some(&listed.status).filter(|status| !status.is_empty()),
                "path": listed.path.as_ref().map(|path| path.to_string_lossy()),
            })
        };
        json!({"profiles": self.0.iter().map(object).collect::<Vec<_>>()})
    }

    fn grid(&self) -> Grid {
        let row = |listed: &Listed| {
            let status = if listed.status.is_empty() { String::new() } else { format!("[{}] ", listed.status) };
            let points = listed.points.map_or(Cell::text(""), Cell::number);
            [Cell::text(&listed.name), points, Cell::Text(status + &listed.description)]
        };
        Grid::new(["name", "points", "description"], self.0.iter().map(row))
    }

    fn values(&self) -> Vec<String> {
        self.0.iter().map(|listed| listed.name.clone()).collect()
    }
}
