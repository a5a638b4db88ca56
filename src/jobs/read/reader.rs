//! Reading points from a unit that may lack some of them, or refuse long reads.

use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use super::fetch::{NUMBER_BYTES, fetch_unconfirmed, pieces};
use super::readout::Readout;
use crate::codec::{Exception, Request, Span, Table};
use crate::exchange::{Master, Urgency};
use crate::failure::{Cause, Failure, Result};
use crate::profile::{About, Batch, Cover, Place, Planner, Point, Profile};

/// Silence, a short reply or exception 01 is blamed on the length of a read only above this many data bytes.
const SHORT_BYTES: usize = 32;
/// The timeouts that one read may spend on finding which points a unit ignores.
const MAX_TIMEOUTS: usize = 16;
/// Refused points are asked for again in turn, this many with each read.
const RECHECKS: usize = 4;
/// A point that the unit ignores costs a timeout, so it is asked for only once in this many reads.
const SILENT_RECHECK: usize = 10;

/// Reads some points from one unit, and remembers which reads the unit takes.
#[derive(Clone)]
pub struct Reader<'a> {
    planner: Planner<'a>,
    batches: Vec<Batch>,
    /// Each of `batches` has been answered before.
    is_plan_proven: bool,
    refused: VecDeque<(Batch, Rc<Failure>)>,
    /// The longest read that was answered, by table and width.
    longest: BTreeMap<(Table, usize), usize>,
    /// The shortest read that was answered. After silence it shows whether the unit is still there.
    known_good_read: Option<Place>,
    /// The unit has not answered even a short read.
    seems_absent: bool,
    /// The unit is known to ignore reads that it can't serve.
    ignores_bad_reads: bool,
    reads: usize,
    pub urgency: Urgency,
}

/// One pass over the plan.
struct Pass<'m> {
    master: &'m mut Master,
    unit: u8,
    answered: Vec<(Batch, Vec<u8>)>,
    refused: Vec<(Batch, Rc<Failure>)>,
    silences: usize,
    /// Something was learned that needs a new plan.
    is_outdated: bool,
}

impl<'a> Reader<'a> {
    pub fn new(points: &'a [Point], profile: &'a Profile, by_name: bool) -> Self {
        let planner = Planner::new(points, profile, by_name);
        Self {
            batches: planner.plan(),
            planner,
            is_plan_proven: false,
            refused: VecDeque::new(),
            longest: BTreeMap::new(),
            known_good_read: None,
            seems_absent: false,
            ignores_bad_reads: false,
            reads: 0,
            urgency: Urgency::Urgent,
        }
    }

    /// A reader of some addresses, which starts with the limits that this one has found.
    pub(super) fn of_addresses<'b>(&self, points: &'b [Point], profile: &'b Profile) -> Reader<'b> {
        let mut reader = Reader::new(points, profile, false);
        reader.learn_from(self);
        reader.batches = reader.planner.plan();
        reader
    }

    pub(super) fn learn_from(&mut self, other: &Reader) {
        self.planner.take_limits(&other.planner);
    }

    pub fn requests(&self) -> impl Iterator<Item = Request> {
        let places = self.batches.iter().flat_map(|batch| pieces(batch.place, self.planner.limit(batch.place)));
        places.map(|place| Request::read(place.table, place.span))
    }

    /// Every point, in the order given. Named points that the unit refuses are marked; addresses are all or none.
    pub fn read(&mut self, master: &mut Master, unit: u8) -> Result<Readout<'a>> {
        let mut is_second_run = false;
        master.run_reads_with(unit, self.urgency, |master| {
            if std::mem::replace(&mut is_second_run, true) {
                // The refusals and limits that were found may be false too.
                let Planner { points, profile, by_name, .. } = self.planner;
                *self = Self { urgency: self.urgency, ..Self::new(points, profile, by_name) };
                master.count_repeats(self.batches.len());
            }
            self.read_points(master, unit)
        })
    }

    fn read_points(&mut self, master: &mut Master, unit: u8) -> Result<Readout<'a>> {
        self.reads += 1;
        let mut pass =
            Pass { master, unit, answered: Vec::new(), refused: Vec::new(), silences: 0, is_outdated: false };
        if self.seems_absent {
            // A different point each time, in case it is one that the unit ignores.
            let points = self.planner.points;
            self.check_presence(&mut pass, shortened(points[self.reads % points.len()].place))?;
        }
        self.recheck(&mut pass)?;
        self.follow_plan(&mut pass)?;
        while pass.is_outdated {
            (self.batches, self.is_plan_proven) = (self.planner.plan(), false);
            self.refused.clear();
            pass = Pass { answered: Vec::new(), refused: Vec::new(), is_outdated: false, ..pass };
            self.follow_plan(&mut pass)?;
        }
        self.refused.extend(pass.refused);
        let mut readout = Readout::new(self.planner.points, &pass.answered, self.refused.iter());
        readout.may_count_from_1 = self.planner.profile.assumptions.iter().any(|it| it.about == About::Address);
        self.batches = pass.answered.into_iter().map(|(batch, _)| batch).collect();
        self.is_plan_proven = true;
        match readout.failure() {
            Some(failure) if self.batches.is_empty() => Err(failure),
            _ => Ok(readout),
        }
    }

    /// A point that can be read again needs a new plan.
    fn recheck(&mut self, pass: &mut Pass) -> Result<()> {
        for turn in 0..self.refused.len().min(RECHECKS) {
            let (batch, failure) = &self.refused[0];
            let is_costly = failure.is_silence() && !self.batches.is_empty();
            if is_costly && (turn > 0 || !self.reads.is_multiple_of(SILENT_RECHECK)) {
                break;
            }
            match self.fetch(pass, batch.place) {
                Ok(_) => pass.is_outdated = true,
                Err(failure) if failure.is_refusal() || (is_costly && failure.is_silence()) => {}
                Err(failure) => return Err(failure),
            }
            self.refused.rotate_left(1);
        }
        Ok(())
    }

    fn follow_plan(&mut self, pass: &mut Pass) -> Result<()> {
        for batch in self.batches.clone() {
            if pass.is_outdated {
                break;
            }
            let place = batch.place;
            match self.fetch(pass, place) {
                Ok(bytes) => pass.answered.push((batch, bytes)),
                Err(failure) if !self.is_worth_narrowing(place, &failure) => return Err(failure),
                Err(failure) if self.planner.by_name => self.narrow(pass, batch, failure)?,
                Err(failure) => self.narrow_addresses(pass, batch, failure)?,
            }
        }
        Ok(())
    }

    /// Whether the failure may be caused by one of the points, or by the read's length.
    fn is_worth_narrowing(&self, place: Place, failure: &Failure) -> bool {
        let bytes = if place.table.is_bits() { place.span.count() / 8 } else { place.bytes() };
        let (by_name, is_long) = (self.planner.by_name, bytes > SHORT_BYTES);
        match failure.exception {
            Some(Exception::FUNCTION | Exception::ADDRESS | Exception::VALUE) if by_name => true,
            _ if self.is_plan_proven => false,
            Some(Exception::FUNCTION) => is_long,
            // With 32-bit registers, a short reply more likely means that they are 16-bit ones.
            _ if failure.cause == Cause::WrongLength => is_long && place.width <= 2,
            _ if !failure.is_silence() => failure.is_refusal(),
            // A unit that ignores what its profile lists as readable is most likely absent.
            _ if by_name => self.known_good_read.is_some() || !self.planner.is_in_block(place),
            _ => is_long,
        }
    }

    /// Unless shorter reads get all of the addresses, the failure to report is that of the read that was asked for.
    fn narrow_addresses(&mut self, pass: &mut Pass, batch: Batch, failure: Box<Failure>) -> Result<()> {
        let asked = batch.place;
        if let Err(later) = self.narrow(pass, batch, failure.clone()) {
            return Err(if later.cause.is_fatal() { later } else { failure });
        }
        let Some((Batch { place, .. }, refusal)) = pass.refused.first() else { return Ok(()) };
        if place.span.first() == asked.span.first() {
            // The first value alone is refused too, so the count is not to blame.
            return Err(Box::new(Failure { hint: refusal.hint.clone(), ..*failure }));
        }
        let good = asked.with(Span::between(asked.span.first(), place.span.first() - 1));
        Err(failure.hint(format!(
            "{good} can be read, and {} can't; `mbdiag scan --registers` lists what the device has",
            place.span
        )))
    }

    /// Reads as much as possible of a batch that has just failed.
    fn narrow(&mut self, pass: &mut Pass, batch: Batch, failure: Box<Failure>) -> Result<()> {
        if failure.is_silence() {
            pass.silences += 1;
            if let Some(bytes) = self.ask_after_silence(pass, batch.place, &failure)? {
                pass.answered.push((batch, bytes));
                return Ok(());
            }
        }
        let lacks_table = failure.exception == Some(Exception::FUNCTION) && !self.has_table(pass, batch.place)?;
        let can_split = !lacks_table && pass.silences <= MAX_TIMEOUTS;
        match self.planner.split(&batch).filter(|_| can_split) {
            Some(smaller) => {
                let before = pass.answered.len();
                self.ask_for_each(pass, smaller)?;
                // Every address in it has been read, so only its length can be at fault.
                let read = Cover::of_runs(pass.answered[before..].iter().map(|(part, _)| part.place));
                if read.contains(batch.place) && !pass.is_outdated {
                    self.find_limit(pass, batch.place, &failure)?;
                }
            }
            None => {
                if can_split && self.is_readable_in_pieces(pass, batch.place)? {
                    self.find_limit(pass, batch.place, &failure)?;
                }
                if !pass.is_outdated {
                    pass.refused.push((batch, failure.into()));
                }
            }
        }
        Ok(())
    }

    /// Some devices answer exception 01 to whatever they refuse, and not only to a function that they lack.
    fn has_table(&mut self, pass: &mut Pass, refused: Place) -> Result<bool> {
        if self.longest.contains_key(&(refused.table, refused.width)) {
            return Ok(true);
        }
        let short = shortened(refused);
        Ok(short != refused && self.takes(pass, short)?)
    }

    fn ask_for_each(&mut self, pass: &mut Pass, batches: Vec<Batch>) -> Result<()> {
        for batch in batches {
            if pass.is_outdated || !(self.planner.by_name || pass.refused.is_empty()) {
                break;
            }
            match self.fetch(pass, batch.place) {
                Ok(bytes) => pass.answered.push((batch, bytes)),
                Err(failure) if failure.is_refusal() || failure.is_silence() => self.narrow(pass, batch, failure)?,
                Err(failure) => return Err(failure),
            }
        }
        Ok(())
    }

    /// Finds the cause of a timeout: an absent unit (the failure), a lost frame (the bytes) or an ignored read (`None`).
    fn ask_after_silence(&mut self, pass: &mut Pass, place: Place, silence: &Failure) -> Result<Option<Vec<u8>>> {
        let short = self.planner.points.iter().map(|point| shortened(point.place)).find(|short| *short != place);
        let Some(known_good_read) = self.known_good_read.or(short) else { return Err(silence.clone().into()) };
        if let Err(failure) = self.check_presence(pass, known_good_read) {
            return Err(if failure.cause.is_fatal() { failure } else { silence.clone().into() });
        }
        if self.ignores_bad_reads {
            return Ok(None);
        }
        pass.master.count_repeats(2);
        match self.fetch(pass, place) {
            Ok(bytes) => {
                pass.master.note(&format!("unit {} missed a read, and was asked again", pass.unit));
                Ok(Some(bytes))
            }
            Err(failure) if failure.is_silence() => {
                self.ignores_bad_reads = true;
                Ok(None)
            }
            Err(failure) if failure.is_refusal() => Ok(None),
            Err(failure) => Err(failure),
        }
    }

    /// Succeeds if the unit answers a read of `place` in any way.
    fn check_presence(&mut self, pass: &mut Pass, place: Place) -> Result<()> {
        let failure = self.fetch(pass, place).err().filter(|failure| !failure.is_refusal());
        self.seems_absent = failure.is_some() && self.known_good_read.is_none();
        failure.map_or(Ok(()), Err)
    }

    /// For text, the only value that may be longer than the device takes.
    fn is_readable_in_pieces(&mut self, pass: &mut Pass, place: Place) -> Result<bool> {
        if place.bytes() <= NUMBER_BYTES {
            return Ok(false);
        }
        for piece in pieces(place, 1) {
            if !self.takes(pass, piece)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Finds the longest read that the unit takes, given that it refused `place` whole and gave it in parts.
    fn find_limit(&mut self, pass: &mut Pass, place: Place, failure: &Failure) -> Result<()> {
        let asked = place.span.count().min(self.planner.limit(place));
        let first = |count| place.with(place.span.pieces(count).next().unwrap_or(place.span));
        let (mut taken, mut refused) = (self.longest[&(place.table, place.width)], asked);
        if taken >= refused {
            return Ok(());
        }
        // Where each refusal costs a timeout, the size that is known to work is kept.
        if failure.exception.is_some() && !failure.is_silence() {
            if self.takes(pass, first(asked))? {
                return Ok(());
            }
            while refused - taken > 1 {
                // Even counts first, for the devices that refuse half of a 32-bit value.
                let count = (taken.midpoint(refused) & !1).max((taken + 2) & !1).min(refused - 1);
                if self.takes(pass, first(count))? { taken = count } else { refused = count }
            }
        }
        let (noun, option, key, value) = match place.table.is_bits() {
            true => ("bits", "--max-bits", "max_bits", taken),
            false => ("registers", "--max-registers", "max_registers", taken * place.width / 2),
        };
        pass.master.note(&format!(
            "unit {} refused {asked} {noun} in one read, and takes {taken}; add {option} {value} (in a profile, {key} = {value})",
            pass.unit
        ));
        self.planner.set_limit(place, taken);
        pass.is_outdated = true;
        Ok(())
    }

    fn takes(&mut self, pass: &mut Pass, place: Place) -> Result<bool> {
        match self.fetch(pass, place) {
            Ok(_) => Ok(true),
            Err(failure) if failure.is_refusal() || failure.is_silence() => Ok(false),
            Err(failure) => Err(failure),
        }
    }

    fn fetch(&mut self, pass: &mut Pass, place: Place) -> Result<Vec<u8>> {
        let limit = self.planner.limit(place);
        let bytes = fetch_unconfirmed(pass.master, pass.unit, place, limit)?;
        let longest = self.longest.entry((place.table, place.width)).or_default();
        *longest = place.span.count().min(limit).max(*longest);
        if self.known_good_read.is_none_or(|known_good_read| place.bytes() < known_good_read.bytes()) {
            self.known_good_read = Some(place);
        }
        Ok(bytes)
    }
}

/// No longer than a number.
fn shortened(place: Place) -> Place {
    pieces(place, 1).next().unwrap_or(place)
}
