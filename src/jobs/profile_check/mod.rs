//! `profile check`: tests a profile and its assumptions against the device. It sends only reads.

mod evidence;
mod plausible;
mod search;
mod suspects;
#[cfg(test)]
mod tests;

use self::evidence::Observations;
use self::search::Trial;
pub use self::suspects::Suspect;
use super::read::Reader;
use crate::exchange::Master;
use crate::failure::{Failure, Result};
use crate::profile::{About, Access, Answer, Assumption, Point, Profile, Reading, Snapshot};
use crate::value::Value;

/// An answer can bring up a new assumption, such as the word order of a type that turns out to be 32 bits.
const MAX_TRIALS: usize = 4;
/// How many of the readings that remain possible are reported.
const MAX_ALTERNATIVES: usize = 3;

/// Loads the list again with some answers. `None` if it can't be read that way.
pub type Load<'a> = &'a dyn Fn(&[Answer]) -> Option<Profile>;

pub struct Check<'a> {
    master: &'a mut Master,
    /// A point that does not name its unit belongs to the first.
    units: Vec<u8>,
    load: Load<'a>,
    seen: Observations,
    /// The device has sent some reply.
    is_present: bool,
    timeout: Option<Box<Failure>>,
}

/// One way to read the list, with a value for each point of [`Findings::points`] that was read that way.
pub struct Column {
    pub answers: Vec<Answer>,
    pub values: Vec<Option<Value>>,
}

#[derive(Default)]
pub struct Findings {
    /// With the decided answers applied, and the other assumptions still open.
    pub profile: Profile,
    pub decided: Vec<Answer>,
    /// The decided answers that differ from what was assumed.
    pub corrections: Vec<Answer>,
    /// The points that were read, each with its unit.
    pub points: Vec<Point>,
    /// `None` where the device refuses the point.
    pub values: Vec<Option<Value>>,
    /// The values without the corrections, if there are any corrections.
    pub as_listed: Option<Column>,
    /// Other readings that also fit the device, and give other values.
    pub alternatives: Vec<Column>,
    pub suspects: Vec<Suspect>,
    pub snapshots: Vec<Snapshot>,
    /// An open assumption may change a value that was read.
    pub is_uncertain: bool,
}

impl Findings {
    /// Whether the profile is right as it was given, as far as reads can show.
    pub fn fits(&self) -> bool {
        self.corrections.is_empty() && self.suspects.is_empty() && !self.is_uncertain
    }
}

impl<'a> Check<'a> {
    pub fn new(master: &'a mut Master, units: Vec<u8>, load: Load<'a>) -> Self {
        Self { master, units, load, seen: Observations::new(), is_present: false, timeout: None }
    }

    pub fn run(mut self, given: &Profile) -> Result<Findings> {
        let mut findings = Findings { profile: given.clone(), ..Findings::default() };
        let mut trials = self.decide(&mut findings)?;
        let readable = findings.profile.points.iter().enumerate();
        let indexes: Vec<usize>;
        (indexes, findings.points) =
            readable.filter_map(|(index, point)| Some((index, self.to_read(point.clone())?))).unzip();
        self.read_result(&mut findings, &indexes)?;

        // A trial can't be shown beside the result if a later answer has added or removed points.
        trials.retain(|trial| trial.candidates[0].points.len() == findings.profile.points.len());
        let column = |trial: &Trial, index: usize| {
            let candidate = &trial.candidates[index];
            let values = indexes.iter().map(|index| Some(candidate.reading(*index, &self.seen)?.value)).collect();
            let answers = trial.answers_of(candidate).into_iter().filter(|it| !findings.decided.contains(it)).collect();
            Column { answers, values }
        };
        findings.as_listed = trials.first().filter(|_| !findings.corrections.is_empty()).map(|trial| column(trial, 0));
        if let Some(trial) = trials.last() {
            let result = trial.remaining.iter().find(|index| trial.is_default(**index, &findings.decided));
            let mut shown = Vec::from_iter(result.map(|index| column(trial, *index).values));
            for other in trial.remaining.iter().map(|index| column(trial, *index)) {
                if !shown.contains(&other.values) && findings.alternatives.len() < MAX_ALTERNATIVES {
                    shown.push(other.values.clone());
                    findings.alternatives.push(other);
                }
            }
        }
        findings.is_uncertain = is_uncertain(&findings, trials.last());
        Ok(findings)
    }

    /// Applies the answers that the device supports to `findings`.
    fn decide(&mut self, findings: &mut Findings) -> Result<Vec<Trial>> {
        let (mut trials, mut tried) = (Vec::new(), Vec::new());
        while trials.len() < MAX_TRIALS {
            let questions = search::questions(&findings.profile, &tried);
            if questions.iter().all(|question| tried.contains(question)) {
                break;
            }
            tried.extend(questions.iter().cloned());
            let trial = self.trial(&findings.profile, &findings.decided, questions)?;
            let answers = trial.decided();
            let all: Vec<Answer> = findings.decided.iter().chain(answers.iter().map(|(it, _)| it)).cloned().collect();
            if let Some(answered) = (self.load)(&all) {
                findings.corrections.extend(answers.into_iter().filter(|(_, choice)| *choice > 0).map(|(it, _)| it));
                (findings.profile, findings.decided) = (answered, all);
            }
            trials.push(trial);
        }
        Ok(trials)
    }

    /// Reads every point as `read` would. `indexes` has the position of each in the profile.
    fn read_result(&mut self, findings: &mut Findings, indexes: &[usize]) -> Result<()> {
        findings.values = vec![None; indexes.len()];
        for &unit in &self.units {
            let own = findings.points.iter().cloned().enumerate().filter(|(_, point)| point.unit == Some(unit));
            let (positions, own): (Vec<usize>, Vec<Point>) = own.unzip();
            let results = read_points(self.master, unit, &own, &findings.profile)?;
            let timeouts: Vec<_> =
                results.iter().filter_map(|(_, it)| it.as_ref()).filter(|it| it.is_silence()).collect();
            if let Some(timeout) = timeouts.first().filter(|_| timeouts.len() == own.len() && !self.is_present) {
                return Err((*timeout).clone());
            }
            for ((reading, refusal), position) in results.into_iter().zip(positions) {
                if let Some(refusal) = refusal {
                    findings.suspects.push(Suspect::refused(&reading, &refusal));
                    continue;
                }
                findings.suspects.extend(Suspect::of(&reading));
                let unit = findings.profile.points[indexes[position]].unit;
                findings.snapshots.push(Snapshot { unit, place: reading.point.place, bytes: reading.raw });
                findings.values[position] = Some(reading.value);
            }
        }
        Ok(())
    }

    /// The point with its unit, if it is readable and belongs to one of the units to check.
    fn to_read(&self, point: Point) -> Option<Point> {
        let unit = point.unit.or(self.units.first().copied()).filter(|unit| self.units.contains(unit))?;
        (point.access != Access::Write).then_some(Point { unit: Some(unit), ..point })
    }
}

/// An open assumption is harmless if every answer that fits the device gives the same values, and not only zeros.
fn is_uncertain(findings: &Findings, last_trial: Option<&Trial>) -> bool {
    let has_data = findings.snapshots.iter().any(|snapshot| snapshot.bytes.iter().any(|byte| *byte != 0));
    let is_harmless = |assumption: &Assumption| {
        let was_tried = last_trial.is_some_and(|trial| trial.questions.contains(&assumption.answers));
        assumption.about == About::Access || was_tried && findings.alternatives.is_empty() && has_data
    };
    !findings.profile.assumptions_of(findings.points.iter().map(|point| point.name.as_str())).iter().all(is_harmless)
}

type ReadResult<'a> = (Reading<'a>, Option<Box<Failure>>);

/// A reading or a refusal for each point. A unit that refuses or ignores every point is not an error here.
fn read_points<'a>(
    master: &mut Master,
    unit: u8,
    points: &'a [Point],
    profile: &'a Profile,
) -> Result<Vec<ReadResult<'a>>> {
    if points.is_empty() {
        return Ok(Vec::new());
    }
    match Reader::new(points, profile, true).read(master, unit) {
        Ok(readout) => {
            let refusals = readout.marks.iter().map(|mark| mark.refusal.as_deref().cloned().map(Box::new));
            Ok(readout.readings.iter().cloned().zip(refusals).collect())
        }
        Err(failure) if failure.is_refusal() || failure.is_silence() => {
            let unread = |point| Reading { point, raw: Vec::new(), value: Value::NotAvailable };
            Ok(points.iter().map(|point| (unread(point), Some(failure.clone()))).collect())
        }
        Err(failure) => Err(failure),
    }
}
