//! Merges address ranges, and tests quickly whether a range is among them.

use super::Place;

#[derive(Clone, Debug, Default)]
pub struct Cover {
    /// Sorted. No place contains another, so the last addresses are sorted too.
    places: Vec<Place>,
}

impl Cover {
    pub fn new(places: impl IntoIterator<Item = Place>) -> Self {
        Self::merging(places, |last, next| last.span.contains(next.span) || next.span.contains(last.span))
    }

    /// Merges places that overlap or are adjacent.
    pub fn of_runs(places: impl IntoIterator<Item = Place>) -> Self {
        Self::merging(places, |last, next| last.span.touches(next.span))
    }

    fn merging(places: impl IntoIterator<Item = Place>, merges: fn(&Place, &Place) -> bool) -> Self {
        let mut sorted: Vec<Place> = places.into_iter().collect();
        sorted.sort_unstable();
        let mut places: Vec<Place> = Vec::new();
        for next in sorted {
            match places.last_mut() {
                Some(last) if last.same_kind(&next) && merges(last, &next) => last.span = last.span.join(next.span),
                _ => places.push(next),
            }
        }
        Self { places }
    }

    /// The merged places, by table and address.
    pub fn into_places(self) -> Vec<Place> {
        self.places
    }

    pub fn contains(&self, place: Place) -> bool {
        let start = |place: &Place| (place.table, place.width, place.span.first());
        let after = self.places.partition_point(|own| start(own) <= start(&place));
        self.places[..after].last().is_some_and(|own| own.contains(&place))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::codec::{Span, Table};
    use crate::testing::seeded;

    fn places() -> impl Strategy<Value = Place> {
        let place = |(table, first, count): (usize, u16, usize)| {
            Place::new(Table::ALL[table], 2, Span::new(first, count).unwrap())
        };
        (0..2usize, 0..30u16, 1..12usize).prop_map(place)
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn it_agrees_with_a_linear_search(blocks in prop::collection::vec(places(), 0..12), place in places()) {
            prop_assert_eq!(Cover::new(blocks.clone()).contains(place), blocks.iter().any(|block| block.contains(&place)));
            let is_covered = |at| blocks.iter().any(|block| block.contains(&place.with(Span::between(at, at))));
            prop_assert_eq!(Cover::of_runs(blocks.clone()).contains(place), place.span.addresses().all(is_covered));
        }
    }
}
