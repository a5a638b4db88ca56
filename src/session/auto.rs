//! `-d auto` and `-d sunspec`: choosing the profile by asking the device.

use super::Session;
use crate::args::Connection;
use crate::failure::{Cause, Failure, Result};
use crate::import::library::needs_device;
use crate::jobs::recognise::{Effort, recognise};
use crate::jobs::sunspec;
use crate::output::identity::summary;
use crate::output::messages;
use crate::profile::Profile;
use crate::text::joined;

impl Session {
    /// `connection`, for one unit and with the profile that recognition finds. A guess is refused if the command `may_write`.
    pub(super) fn recognise(&self, connection: &Connection, unit: u8, may_write: bool) -> Result<Connection> {
        let mut master = self.master()?;
        let with_profile = |profile: Profile| {
            messages::load_notes(&profile);
            let listed_units = Some(vec![unit]);
            Connection { profile, has_profile: true, is_auto: false, listed_units, ..connection.clone() }
        };
        if connection.is_sunspec {
            return sunspec::profile(&mut master, unit, None).map(with_profile);
        }
        let profiles = connection.known_profiles()?;
        let found = recognise(&mut master, unit, &profiles, Effort::Thorough)?;
        if let (None, Some(common)) = (found.model, &found.sunspec) {
            messages::note(&format!("unit {unit} is {}", summary(&found)));
            return sunspec::profile(&mut master, unit, Some(common.address)).map(with_profile);
        }
        let unrecognised = |message: String, hint: String| Err(Failure::new(Cause::Unrecognised, message).hint(hint));
        let profile = match (found.model, &found.likely[..]) {
            (Some(model), _) => {
                messages::note(&format!("unit {unit} is {}", summary(&found)));
                model
            }
            (None, &[likely]) if may_write => {
                return unrecognised(
                    format!("unit {unit} is {}, but that is a guess, so nothing was written", summary(&found)),
                    format!("check the device's label, and give -d {} if the model is correct", likely.name),
                );
            }
            (None, &[likely]) => {
                messages::note(&format!(
                    "unit {unit} is {}. That is a guess from its values: check its label, then give -d {}",
                    summary(&found),
                    likely.name
                ));
                likely
            }
            (None, []) => {
                let identity = Some(summary(&found)).filter(|text| !text.is_empty());
                let identity = identity.map(|text| format!(" ({text})")).unwrap_or_default();
                return unrecognised(
                format!("unit {unit} answers{identity}, but no built-in profile fits it"),
                "give -d the maker's register list, or make a draft with `mbdiag scan --registers --save FILE.toml`"
                    .into(),
            );
            }
            (None, several) => {
                let options = joined(several.iter().map(|profile| format!("-d {}", profile.name)), " or ");
                return unrecognised(
                    format!("the values of unit {unit} fit more than one profile"),
                    format!("check the device's label, and give {options}"),
                );
            }
        };
        master.require_delay(profile.delay.unwrap_or_default());
        Ok(with_profile(profile.clone()))
    }

    /// Opens the line for `-d auto`, so that a failure to do so is not reported as one unit's.
    pub(super) fn open_for_recognition(&self) -> Result<()> {
        if self.connection().dry_run {
            return Err(needs_device(self.connection().is_sunspec, "--dry-run opens no port"));
        }
        self.master().map(drop)
    }
}
