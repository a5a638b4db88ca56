//! The fewest reads that fetch some points without tearing one.

use super::{Place, Point, Profile};

/// One read, unless a single text is longer than a frame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Batch {
    pub place: Place,
    /// Indexes of the points that it holds, by rising address.
    pub points: Vec<usize>,
}

/// With `keep_to_blocks`, no read leaves a block that the profile lists as readable.
pub fn plan(points: &[Point], profile: &Profile, keep_to_blocks: bool) -> Vec<Batch> {
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by_key(|&index| points[index].place);
    group(points, &order, |batch, next| {
        let joined = batch.with(batch.span.join(next.span));
        let in_block = |place: &Place| keep_to_blocks && profile.blocks.iter().any(|block| block.contains(place));
        joined.span.count() <= profile.max_block(joined.table, joined.width)
            && (in_block(&joined) || !(in_block(batch) || in_block(next)))
    })
}

/// Smaller batches to try after a refusal: without the holes, or else in halves. `None` for a lone value.
pub fn refine(batch: &Batch, points: &[Point], profile: &Profile, halve: bool) -> Option<Vec<Batch>> {
    let known = known_runs(batch.place, profile);
    let without_holes = group(points, &batch.points, |run, next| {
        known.iter().any(|known| known.contains(run) && known.contains(next)) || run.span.touches(next.span)
    });
    if without_holes.len() > 1 {
        return Some(without_holes);
    }
    let values = group(points, &batch.points, |value, next| value.span.overlaps(next.span));
    let (first, second) = values.split_at(values.len() / 2);
    let whole = |half: &[Batch]| {
        group(points, &half.iter().flat_map(|value| value.points.clone()).collect::<Vec<_>>(), |_, _| true)
    };
    (halve && values.len() > 1).then(|| [whole(first), whole(second)].concat())
}

/// The runs of `place` in which every address belongs to some readable point, asked for or not.
fn known_runs(place: Place, profile: &Profile) -> Vec<Place> {
    let mut readable: Vec<Point> = profile
        .points_in(place.table, place.span)
        .filter(|point| point.access != super::Access::Write)
        .cloned()
        .collect();
    readable.sort_by_key(|point| point.place);
    let order: Vec<usize> = (0..readable.len()).collect();
    group(&readable, &order, |run, next| run.span.touches(next.span)).into_iter().map(|run| run.place).collect()
}

fn group(points: &[Point], order: &[usize], joins: impl Fn(&Place, &Place) -> bool) -> Vec<Batch> {
    let mut batches: Vec<Batch> = Vec::new();
    for &index in order {
        let place = points[index].place;
        match batches.last_mut().filter(|last| last.place.same_kind(&place) && joins(&last.place, &place)) {
            Some(last) => {
                last.place.span = last.place.span.join(place.span);
                last.points.push(index);
            }
            None => batches.push(Batch { place, points: vec![index] }),
        }
    }
    batches
}
