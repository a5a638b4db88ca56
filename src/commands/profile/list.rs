use anyhow::Result;

use crate::import::library::{Entry, Library, Summary, VARIABLE, is_reserved, suggestion};
use crate::output::profile_list::{Listed, Profiles};
use crate::output::{Printer, messages};
use crate::profile::select::slug;
use crate::profile::{Profile, built_in};
use crate::sunspec;

const EXAMPLES: &str = "\
Examples:
  mbdiag profile list
  mbdiag profile list eastron --json";

/// List the built-in profiles, and those in $MBDIAG_PROFILES
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// List only the profiles whose name, folder or description has all these words
    words: Vec<String>,
}

impl Args {
    pub fn run(&self, out: &mut Printer) -> Result<u8> {
        let library = Library::from_environment();
        library.notes.iter().for_each(|note| messages::note(note));
        let (mut all, mut names) = (Vec::new(), Vec::new());
        for Profile { name, description, points, .. } in built_in()? {
            names.push(name.clone());
            if self.matches(&format!("{name} {description}")) {
                all.push(Listed { name, description, points: Some(points.len()), ..Listed::default() });
            }
        }
        for Entry { name, path, summary: Summary { description, status, keywords } } in library.entries(is_reserved) {
            names.push(name.clone());
            if self.matches(&format!("{name} {description} {status} {keywords}")) {
                all.push(Listed { name, description, status, path: Some(path), points: None });
            }
        }
        out.print(&Profiles(&all))?;

        if !self.words.is_empty() && self.matches(sunspec::DESCRIPTION) {
            messages::note("-d sunspec reads any SunSpec inverter, meter or battery");
        } else if all.is_empty() {
            let words = self.words.join(" ");
            let suggestion = suggestion(&words, &names);
            messages::note(&format!("no profile matches '{words}'; {suggestion}{VARIABLE} can name folders with more"));
        }
        Ok(0)
    }

    /// Case, spaces and signs are ignored, so `SDM-630` finds `sdm630`.
    fn matches(&self, text: &str) -> bool {
        let letters = |text: &str| slug(text).replace('_', "");
        self.words.is_empty() || self.words.iter().all(|word| letters(text).contains(&letters(word)))
    }
}
