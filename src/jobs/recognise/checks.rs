//! The reads that distinguish the profiles, and what their results show.

use std::cmp::Reverse;

use super::probe::{Answer, Prober};
use super::{Effort, Recognition, sunspec};
use crate::codec::{Request, Span, Table};
use crate::failure::Result;
use crate::jobs::identify;
use crate::profile::identification::{IdRegister, Identification, Product, Ranges};
use crate::profile::{Place, Point, Profile};

/// Manufacturers don't use this address. A device that has a value here has one everywhere.
const UNUSED_ADDRESS: u16 = 0xD5A6;

pub enum Check<'a> {
    Id(&'a Profile, &'a IdRegister),
    SunSpec(u16),
    Values(&'a Profile),
}

/// Each with the table that it reads first. The most useful come first, since a quick effort may not reach the last.
pub fn checks(profiles: &[Profile]) -> Vec<(Table, Check<'_>)> {
    let (mut ids, mut values) = (Vec::new(), Vec::new());
    for profile in profiles {
        ids.extend(profile.identification.id.as_ref().map(|id| (profile, id)));
        let conditions = profile.points_of(&profile.identification.fits).unwrap_or_default();
        values.extend(conditions.first().map(|(point, _)| (profile, point.place)));
    }
    let places: Vec<Place> = ids.iter().map(|(_, id)| id.place).collect();
    ids.sort_by_key(|(_, id)| Reverse(places.iter().filter(|place| **place == id.place).count()));
    // Most profiles begin at the first few input registers, where the longer read answers for the shorter.
    values.sort_by_key(|(_, Place { table, span, .. })| {
        (*table != Table::Input, table.is_bits(), span.first(), Reverse(span.count()))
    });
    let [usual_base, other_bases @ ..] = sunspec::BASES.map(|base| (Table::Holding, Check::SunSpec(base)));
    let mut checks: Vec<_> = ids.into_iter().map(|(profile, id)| (id.place.table, Check::Id(profile, id))).collect();
    checks.push(usual_base);
    checks.extend(values.into_iter().map(|(profile, place)| (place.table, Check::Values(profile))));
    checks.extend(other_bases);
    checks
}

/// What devices give for a register that they lack, if they don't refuse it.
fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0) || bytes.iter().all(|&byte| byte == 0xFF)
}

pub struct Recogniser<'a, 'm> {
    pub prober: Prober<'m>,
    pub profiles: &'a [Profile],
    pub effort: Effort,
    pub found: Recognition<'a>,
}

impl<'a> Recogniser<'a, '_> {
    pub fn run(&mut self) -> Result<()> {
        let [server_id, objects] = identify::requests();
        self.try_function(&server_id)?;
        self.try_reads()?;
        if self.prober.timeout_too_short()? {
            self.found.likely.clear();
            self.try_reads()?;
        }
        // The read that got a busy reply might have named another model.
        if self.prober.busy.is_some() {
            self.found.likely.clear();
        }
        self.found.likely.sort_by_key(|profile| &profile.name);
        if self.wants_objects() {
            self.try_function(&objects)?;
        }
        if !self.found.is_identified() {
            // The maker's name, beside values that fit.
            let has_its_vendor = |profile: &&Profile| profile.identification.agrees_with(&self.found.identity.objects);
            self.found.model = self.found.likely.iter().copied().find(has_its_vendor);
        }
        Ok(())
    }

    fn try_reads(&mut self) -> Result<()> {
        let mut checks = checks(self.profiles);
        while !checks.is_empty() && !self.found.is_identified() {
            // After silence the master waits before it uses that function again, so the other table is tried first.
            let is_free = |(table, _): &(Table, _)| self.prober.just_ignored != Some(table.read_function());
            match checks.remove(checks.iter().position(is_free).unwrap_or(0)).1 {
                Check::Id(profile, id) => self.found.model = self.has_id(profile, id)?.then_some(profile),
                Check::SunSpec(base) => self.found.sunspec = sunspec::read(&mut self.prober, base)?,
                Check::Values(profile) => self.try_values(profile)?,
            }
        }
        Ok(())
    }

    /// Function 43 costs a libmodbus server 500 ms. Those have function 17, so a scan skips 43 for devices that have 17.
    fn wants_objects(&self) -> bool {
        let could_be = |profile: &Profile| {
            let is_likely = self.found.likely.iter().any(|likely| likely.name == profile.name);
            profile.identification.has_objects() && (is_likely || profile.identification.fits.is_empty())
        };
        self.effort == Effort::Thorough || self.found.identity.server_id.is_none() || self.profiles.iter().any(could_be)
    }

    fn try_function(&mut self, request: &Request) -> Result<()> {
        if self.found.is_identified() || self.effort == Effort::Complete {
            return Ok(());
        }
        if let Some(response) = self.prober.ask(request)? {
            self.found.identity.learn(&response);
            self.found.model = self.found.identity.model(self.profiles);
        }
        Ok(())
    }

    fn has_id(&mut self, profile: &Profile, id: &IdRegister) -> Result<bool> {
        let Answer::Bytes(bytes) = self.prober.read_alone(id.place)? else { return Ok(false) };
        if !id.accepts(&bytes) || is_blank(&bytes) {
            return Ok(false);
        }
        let mut is_supported = id.with.is_empty();
        for conditions in &id.with {
            is_supported = is_supported || self.shows(&profile.points_of(conditions).unwrap_or_default())?;
        }
        Ok(is_supported
            && (id.is_text() || self.has_gaps(id.place.table)? && !self.may_wrap(id.place)?)
            && self.prober.confirm(id.place, &bytes)?)
    }

    /// Some devices ignore the high bits of an address, so that a high address gives the value of a low one.
    fn may_wrap(&mut self, place: Place) -> Result<bool> {
        let twin = Span::new(place.span.first() ^ 0x8000, place.span.count());
        let (256.., Ok(twin)) = (place.span.first(), twin) else { return Ok(false) };
        // A measured value may change between two reads, so any value there counts.
        Ok(!self.lacks(place.with(twin))?)
    }

    fn try_values(&mut self, profile: &'a Profile) -> Result<()> {
        // The user's own profile may be a copy of a built-in one.
        let is_listed = self.found.likely.iter().any(|likely| likely.name == profile.name);
        if !is_listed && self.fits(profile)? {
            self.found.likely.push(profile);
        }
        Ok(())
    }

    fn fits(&mut self, profile: &Profile) -> Result<bool> {
        let Identification { id, fits, fits_any, product, lacks, .. } = &profile.identification;
        // It gives another model's id, or may have one that a gateway did not get.
        if let Some(id) = id
            && (self.prober.read(id.place)? == Answer::Unreached || !self.lacks(id.place)?)
        {
            return Ok(false);
        }
        let points = profile.points_of(fits).unwrap_or_default();
        if !self.shows(&points)? || product.as_ref().is_some_and(|product| !self.has_product(profile, product)) {
            return Ok(false);
        }
        let mut has_one = fits_any.is_empty();
        for condition in profile.points_of(fits_any).unwrap_or_default() {
            has_one = has_one || self.values(&[condition])?.is_some();
        }
        if !has_one {
            return Ok(false);
        }
        for register in lacks {
            if !self.lacks(register.0)? {
                return Ok(false);
            }
        }
        for (point, _) in &points {
            if !point.place.table.is_bits() && !self.has_gaps(point.place.table)? {
                return Ok(false);
            }
        }
        // A scan has no time for this, and shows the result as a guess.
        match points.first().filter(|_| !matches!(self.effort, Effort::Quick { .. })) {
            Some((point, _)) => Ok(!self.may_wrap(point.place)?),
            None => Ok(true),
        }
    }

    /// Whether the conditions hold, and not just because the registers are blank.
    fn shows(&mut self, points: &[(&Point, &Ranges)]) -> Result<bool> {
        Ok(self.values(points)?.is_some_and(|bytes| !is_blank(&bytes)))
    }

    /// Its points have been read, being among those of `fits`.
    fn has_product(&self, profile: &Profile, product: &Product) -> bool {
        let value = |name| {
            let point = profile.point(name).ok()?;
            let Answer::Bytes(raw) = self.prober.known(point.place)? else { return None };
            point.reading(&raw).value.as_f64()
        };
        product.holds(product.names().map(|name| value(name).unwrap_or(f64::NAN)))
    }

    /// The bytes of these points, given by rising address, if each is within its ranges.
    fn values(&mut self, points: &[(&Point, &Ranges)]) -> Result<Option<Vec<u8>>> {
        // What has been read already may rule it out without another request.
        for (point, ranges) in points {
            if let Some(Answer::Bytes(raw)) = self.prober.known(point.place)
                && !ranges.contain(&point.reading(&raw).value)
            {
                return Ok(None);
            }
        }
        let mut all = Vec::new();
        for run in points.chunk_by(|(a, _), (b, _)| a.place.same_kind(&b.place) && a.place.span.touches(b.place.span)) {
            let first = run[0].0.place;
            let place = first.with(run.iter().fold(first.span, |span, (point, _)| span.join(point.place.span)));
            let Answer::Bytes(bytes) = self.prober.read(place)? else { return Ok(None) };
            if !run.iter().all(|(point, ranges)| ranges.contain(&point.reading_in(place, &bytes).value)) {
                return Ok(None);
            }
            all.extend(bytes);
        }
        Ok(Some(all))
    }

    fn lacks(&mut self, place: Place) -> Result<bool> {
        Ok(match self.prober.read(place)? {
            Answer::Bytes(bytes) => is_blank(&bytes),
            Answer::Nothing | Answer::Unreached => true,
            Answer::Unknown => false,
        })
    }

    /// Whether the table is not one of those that give something at every address.
    fn has_gaps(&mut self, table: Table) -> Result<bool> {
        self.lacks(Place::new(table, 2, Span::between(UNUSED_ADDRESS, UNUSED_ADDRESS + 1)))
    }
}
