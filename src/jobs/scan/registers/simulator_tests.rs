//! Drafts of the built-in profiles' simulators, judged by those profiles. `--nocapture` prints the scores.

use super::Survey;
use crate::codec::Table;
use crate::draft::Draft;
use crate::exchange::tests::Rig;
use crate::jobs::read::fetch;
use crate::jobs::unwatched::Unwatched;
use crate::profile::{self, Point, Profile};
use crate::settings::PartialSettings;
use crate::sim::Device;
use crate::sim::virtual_line::{Station, VirtualLine};
use crate::value::{Order, Type};

fn rig(profile: &Profile) -> Rig {
    Rig::new(VirtualLine::with(vec![Station { device: Device::new(profile.clone(), 1), ..Station::new(1, "") }]))
}

/// By way of its text, as a user gets it.
fn draft_of(profile: &Profile) -> Profile {
    let survey = Survey { unit: 1, tables: Table::ALL.into(), range: None, step: None, reads_twice: true };
    let map = survey.run(&mut rig(profile).master, &mut Unwatched);
    assert!(map.failure.is_none(), "{}: {:?}", profile.name, map.failure);
    let units = [(1, map.registers)].into();
    let draft = Draft { units, line: PartialSettings::default(), delay: None, source: "a test", notes: Vec::new() };
    Profile::from_toml(&draft.profile("draft").to_toml()).unwrap()
}

fn is_float(point: &Point) -> bool {
    matches!(point.format.ty, Type::F32 | Type::F64)
}

fn with_words_swapped(mut profile: Profile) -> Profile {
    for point in profile.points.iter_mut().chain(profile.mirrors.iter_mut().map(|(_, mirror)| mirror)) {
        if point.format.ty.is_number() && point.place.bytes() > 2 {
            point.format.order = if point.format.order == Order::Abcd { Order::Cdab } else { Order::Abcd };
        }
    }
    profile
}

fn assert_floats_are_guessed(profiles: impl IntoIterator<Item = Profile>) {
    let (mut float_meters, mut misses) = (0, Vec::new());
    for profile in profiles {
        float_meters += usize::from(profile.points.iter().any(is_float));
        let (draft, mut device) = (draft_of(&profile), rig(&profile));
        let is_same =
            |a: &Point, b: &Point| (a.place, a.format.ty, a.format.order) == (b.place, b.format.ty, b.format.order);
        let mut is_zero =
            |point: &Point| fetch(&mut device.master, 1, point.place, &profile).unwrap().iter().all(|&byte| byte == 0);
        // A value that the scan missed counts as wrong.
        let floats: Vec<&Point> = profile.all_points().filter(|point| is_float(point) && !is_zero(point)).collect();
        let right = floats.iter().filter(|float| draft.points.iter().any(|guess| is_same(guess, float))).count();
        let invented = draft.points.iter().filter(|guess| {
            is_float(guess)
                && (floats.is_empty() || !(is_zero(guess) || floats.iter().any(|float| is_same(guess, float))))
        });
        let invented: Vec<&str> = invented.map(|guess| guess.name.as_str()).collect();
        let score = format!("{}: {right} of {} floats, and wrongly {invented:?}", profile.name, floats.len());
        println!("{score}");
        if right * 10 < floats.len() * 9 || !invented.is_empty() {
            misses.push(score);
        }
    }
    assert!(float_meters >= 10 && misses.is_empty(), "{misses:#?}");
}

#[test]
fn nine_floats_in_ten_are_guessed_right_and_no_others() {
    assert_floats_are_guessed(profile::built_in().unwrap());
}

#[test]
fn floats_are_guessed_as_well_in_the_other_word_order() {
    assert_floats_are_guessed(profile::built_in().unwrap().into_iter().map(with_words_swapped));
}

#[test]
fn a_drafts_simulator_gives_what_the_device_gave() {
    for name in ["nd1", "lora-motor", "sdm630", "waveshare-relay"] {
        let profile = profile::built_in().unwrap().into_iter().find(|profile| profile.name == name).unwrap();
        let draft = draft_of(&profile);
        let (mut device, mut copy) = (rig(&profile), rig(&draft));
        assert!(!draft.blocks.is_empty());
        for &block in &draft.blocks {
            let [given, copied] =
                [&mut device, &mut copy].map(|rig| fetch(&mut rig.master, 1, block, &profile).unwrap());
            assert_eq!(given, copied, "{name}, {block}");
        }
    }
}
