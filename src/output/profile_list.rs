//! The list of profiles.

use serde_json::{Value as Json, json};

use super::{Cell, Grid, Report};
use crate::profile::Profile;

pub struct Profiles<'a>(pub &'a [Profile]);

impl Report for Profiles<'_> {
    fn json(&self) -> Json {
        let object = |profile: &Profile| json!({"name": profile.name, "description": profile.description, "points": profile.points.len()});
        json!({"profiles": self.0.iter().map(object).collect::<Vec<_>>()})
    }

    fn grid(&self) -> Grid {
        let row = |profile: &Profile| {
            [Cell::text(&profile.name), Cell::number(profile.points.len()), Cell::text(&profile.description)]
        };
        Grid::new(["name", "points", "description"], self.0.iter().map(row))
    }

    fn values(&self) -> Vec<String> {
        self.0.iter().map(|profile| profile.name.clone()).collect()
    }
}
