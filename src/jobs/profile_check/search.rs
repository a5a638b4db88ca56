//! Tries the answers to a list's assumptions on the device.

use std::collections::{BTreeSet, HashMap};

use super::evidence::{Candidate, DECISIVE, HOPELESS, Observation, Observations, survivors};
use super::{Check, read_points};
use crate::failure::{Failure, Result};
use crate::profile::{About, Answer, Point, Profile};

/// Each candidate loads the file again, so their number is limited by the size of the list.
const MAX_CANDIDATES: usize = 256;
const MIN_CANDIDATES: usize = 32;
const MAX_LOADED_POINTS: usize = 40_000;
/// So many single points are read first, because finding every refused point of a wrong candidate is slow.
const SAMPLES: usize = 4;
/// The size of the first group of points after the samples. Each later group is twice as large.
const FIRST_GROUP: usize = 12;

/// The result of trying every combination of answers to some assumptions.
pub struct Trial {
    /// The possible answers to each assumption.
    pub questions: Vec<Vec<Answer>>,
    /// The first is the list as it was loaded.
    pub candidates: Vec<Candidate>,
    /// The indexes of the candidates that fit the device, the most likely first.
    pub remaining: Vec<usize>,
}

impl Trial {
    /// The answers that all remaining candidates share, each with its index among the possible answers.
    pub fn decided(&self) -> Vec<(Answer, usize)> {
        let decided = |(question, answers): (usize, &Vec<Answer>)| {
            let choice = |index: &usize| self.candidates[*index].choices[question];
            let first = choice(&self.remaining[0]);
            let had_rival = self.candidates.iter().any(|candidate| candidate.choices[question] != first);
            (had_rival && self.remaining.iter().all(|index| choice(index) == first))
                .then(|| (answers[first].clone(), first))
        };
        self.questions.iter().enumerate().filter_map(decided).collect()
    }

    /// Whether the candidate has the `decided` answers, and what was assumed for everything else.
    pub fn is_default(&self, index: usize, decided: &[Answer]) -> bool {
        let choices = self.questions.iter().zip(&self.candidates[index].choices);
        choices
            .into_iter()
            .all(|(answers, choice)| *choice == answers.iter().position(|it| decided.contains(it)).unwrap_or(0))
    }

    pub fn answers_of(&self, candidate: &Candidate) -> Vec<Answer> {
        self.questions.iter().zip(&candidate.choices).map(|(answers, choice)| answers[*choice].clone()).collect()
    }
}

/// As many assumptions as can be tried together, starting with those that were not `tried` yet.
pub fn questions(profile: &Profile, tried: &[Vec<Answer>]) -> Vec<Vec<Answer>> {
    let testable = profile.assumptions.iter().filter(|it| it.answers.len() > 1 && it.about != About::Access);
    let mut testable: Vec<_> = testable.collect();
    // A type has many possible answers, and the device rarely decides between them.
    testable.sort_by_key(|it| (tried.contains(&it.answers), it.about == About::Type, it.about));
    let most = (MAX_LOADED_POINTS / profile.points.len().max(1)).clamp(MIN_CANDIDATES, MAX_CANDIDATES);
    let (mut questions, mut combinations) = (Vec::new(), 1);
    for answers in testable.into_iter().map(|assumption| &assumption.answers) {
        if combinations * answers.len() <= most && !questions.contains(answers) {
            combinations *= answers.len();
            questions.push(answers.clone());
        }
    }
    questions
}

impl Check<'_> {
    /// `given` is the list with the `known` answers.
    pub(super) fn trial(&mut self, given: &Profile, known: &[Answer], questions: Vec<Vec<Answer>>) -> Result<Trial> {
        let mut trial = Trial { questions, candidates: Vec::new(), remaining: Vec::new() };
        let mut combinations = vec![Vec::new()];
        for answers in &trial.questions {
            let longer = |start: Vec<usize>| (0..answers.len()).map(move |choice| [&start[..], &[choice]].concat());
            combinations = combinations.into_iter().flat_map(longer).collect();
        }
        for choices in combinations {
            crate::interrupt::check()?;
            let mut candidate = Candidate { choices, points: Vec::new() };
            let is_given = trial.candidates.is_empty();
            let answers = [known, &trial.answers_of(&candidate)].concat();
            // An answer that makes the list unreadable is not a possible one.
            let Some(profile) = (if is_given { Some(given.clone()) } else { (self.load)(&answers) }) else { continue };
            candidate.points = self.aligned(profile.points, given);
            trial.candidates.push(candidate);
        }
        trial.remaining = (0..trial.candidates.len()).collect();
        let readable: Vec<usize> =
            (0..given.points.len()).filter(|index| trial.candidates[0].points[*index].is_some()).collect();
        for (stage, group) in groups(&readable).into_iter().enumerate() {
            self.observe(&trial, &group, given)?;
            let has_bytes = self.seen.values().any(|seen| matches!(seen, Observation::Bytes(_)));
            if let Some(timeout) = self.timeout.clone().filter(|_| stage >= 1 && !self.is_present) {
                return Err(timeout);
            }
            if stage + 1 >= SAMPLES {
                trial.narrow(&self.seen, HOPELESS);
            }
            if trial.remaining.len() == 1 || stage >= SAMPLES && !has_bytes {
                break;
            }
        }
        trial.narrow(&self.seen, DECISIVE);
        Ok(trial)
    }

    /// The points in the order of `given`. A repeated name includes its address, so the index is the better match.
    fn aligned(&self, points: Vec<Point>, given: &Profile) -> Vec<Option<Point>> {
        if points.len() == given.points.len() {
            return points.into_iter().map(|point| self.to_read(point)).collect();
        }
        let mut by_name: HashMap<_, _> =
            points.into_iter().map(|point| ((point.unit, point.name.clone()), point)).collect();
        given.points.iter().map(|point| self.to_read(by_name.remove(&(point.unit, point.name.clone()))?)).collect()
    }

    /// Reads the points of `group` for each remaining candidate. No place is read twice.
    fn observe(&mut self, trial: &Trial, group: &[usize], profile: &Profile) -> Result<()> {
        for candidate in trial.remaining.iter().map(|index| &trial.candidates[*index]) {
            let points = group.iter().filter_map(|index| candidate.points[*index].as_ref());
            let with_exponents = points.flat_map(|point| {
                [Some(point), point.exponent.as_deref()].into_iter().flatten().map(|it| (point.unit, it))
            });
            let plain = with_exponents.map(|(unit, point)| Point { unit, exponent: None, ..point.clone() });
            let mut places = BTreeSet::new();
            let unread = plain.filter(|point| {
                point.unit.is_some_and(|unit| {
                    !self.seen.contains_key(&(unit, point.place)) && places.insert((unit, point.place))
                })
            });
            let unread: Vec<Point> = unread.collect();
            for unit in self.units.clone() {
                let own: Vec<Point> = unread.iter().filter(|point| point.unit == Some(unit)).cloned().collect();
                for (reading, refusal) in read_points(self.master, unit, &own, profile)? {
                    let observation = self.observation(reading.raw, refusal);
                    self.seen.insert((unit, reading.point.place), observation);
                }
            }
        }
        Ok(())
    }

    fn observation(&mut self, raw: Vec<u8>, refusal: Option<Box<Failure>>) -> Observation {
        self.is_present |= refusal.as_ref().is_none_or(|failure| !failure.is_silence());
        match refusal {
            None => Observation::Bytes(raw),
            Some(failure) if failure.is_silence() => {
                if !self.is_present {
                    self.master.note(
                        "no reply yet; some devices ignore a read that they can't serve, so other addresses are tried",
                    );
                }
                self.timeout.get_or_insert(failure);
                Observation::Timeout
            }
            Some(_) => Observation::Refused,
        }
    }
}

impl Trial {
    fn narrow(&mut self, seen: &Observations, margin: f64) {
        let candidates: Vec<&Candidate> = self.remaining.iter().map(|index| &self.candidates[*index]).collect();
        self.remaining = survivors(&candidates, seen, margin).into_iter().map(|index| self.remaining[index]).collect();
    }
}

/// Single points from all over the list, and then ever larger groups of neighbours.
fn groups(indexes: &[usize]) -> Vec<Vec<usize>> {
    let sample = |n: usize| indexes.get(indexes.len() * (2 * n + 1) / (2 * SAMPLES)).map(|index| vec![*index]);
    let mut groups: Vec<_> = [1, 3, 0, 2].into_iter().filter_map(sample).collect();
    let (mut unread, mut size) = (indexes, FIRST_GROUP);
    while !unread.is_empty() {
        let (group, later) = unread.split_at(size.min(unread.len()));
        groups.push(group.to_vec());
        (unread, size) = (later, 2 * size);
    }
    groups
}
