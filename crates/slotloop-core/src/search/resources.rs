//! What each slot offers and what each link's try uses, and how much of that a schedule has taken.

use std::ops::Range;

use crate::Problem;

/// The resource that every try uses: room for one entry.
pub(crate) const PLACE: usize = 0;

/// A problem as a table with one row for each resource.
pub(crate) struct Resources {
    /// By resource, what a slot offers unless it is reserved.
    offers: Vec<usize>,
    /// The different sets of resources that a try can use, one of each.
    kinds: Vec<Vec<usize>>,
    /// By link, its place in `kinds`.
    kind_of: Vec<usize>,
    reserved: Vec<usize>,
}

impl Resources {
    pub fn of(problem: &Problem) -> Self {
        let links = problem.link_count();
        Self {
            offers: vec![problem.capacity().min(links)],
            kinds: vec![vec![PLACE]],
            kind_of: vec![0; links],
            reserved: problem.reserved().to_vec(),
        }
    }

    /// With a row of `kinds` for each link, or for whatever else stands in a link's place.
    pub fn of_kinds(offers: Vec<usize>, kinds: Vec<Vec<usize>>, reserved: &[usize]) -> Self {
        Self { offers, kind_of: (0..kinds.len()).collect(), kinds, reserved: reserved.to_vec() }
    }

    pub fn offer(&self, resource: usize) -> usize {
        self.offers[resource]
    }

    /// The most tries in one slot.
    pub fn places(&self) -> usize {
        self.offers[PLACE]
    }

    pub fn uses(&self, link: usize) -> &[usize] {
        &self.kinds[self.kind_of[link]]
    }
}

/// What is left of each resource in each slot of one period. It falls below 0 where a slot is overused.
pub(crate) struct Occupancy<'a> {
    table: &'a Resources,
    period: usize,
    /// Resource after resource.
    left: Vec<i32>,
}

impl<'a> Occupancy<'a> {
    pub fn empty(table: &'a Resources, period: usize) -> Self {
        let mut left: Vec<_> =
            table.offers.iter().flat_map(|&offer| std::iter::repeat_n(offer as i32, period)).collect();
        for row in left.chunks_mut(period) {
            table.reserved.iter().filter(|&&slot| slot < period).for_each(|&slot| row[slot] = 0);
        }
        Self { table, period, left }
    }

    pub fn period(&self) -> usize {
        self.period
    }

    pub fn put(&mut self, slot: usize, link: usize) {
        self.table.uses(link).iter().for_each(|resource| self.left[resource * self.period + slot] -= 1);
    }

    pub fn lift(&mut self, slot: usize, link: usize) {
        self.table.uses(link).iter().for_each(|resource| self.left[resource * self.period + slot] += 1);
    }

    /// Whether the slot can take a try of this link, after so many others that use the same.
    pub fn fits(&self, slot: usize, link: usize, others: usize) -> bool {
        self.table.uses(link).iter().all(|resource| self.left[resource * self.period + slot] > others as i32)
    }

    /// What each slot charges a plant with these links for a try after so many others: its weight if
    /// the try would overuse anything, and else `free` times that.
    pub fn price(&self, links: Range<usize>, others: usize, free: i32, weights: &[i32], prices: &mut [i32]) {
        prices.iter_mut().zip(weights).for_each(|(price, weight)| *price = free * weight);
        let kinds = self.table.kind_of[links].chunk_by(|a, b| a == b);
        for resource in kinds.flat_map(|same| &self.table.kinds[same[0]]) {
            for ((price, &weight), &left) in
                prices.iter_mut().zip(weights).zip(&self.left[resource * self.period..])
            {
                *price = if left > others as i32 { *price } else { weight };
            }
        }
    }

    pub fn is_overused(&self, slot: usize) -> bool {
        self.left[slot..].iter().step_by(self.period).any(|&left| left < 0)
    }

    /// The places that are still free in a slot.
    pub fn places(&self, slot: usize) -> usize {
        self.left[PLACE * self.period + slot].max(0) as usize
    }

    /// The same in the whole period.
    pub fn spare(&self) -> usize {
        (0..self.period).map(|slot| self.places(slot)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_resource_keeps_apart_only_the_links_that_use_it() {
        let kinds = vec![vec![PLACE], vec![PLACE, 1]];
        let table = Resources { offers: vec![3, 1], kinds, kind_of: vec![1, 1, 0], reserved: vec![2] };
        let (mut slots, mut prices) = (Occupancy::empty(&table, 3), [0; 3]);
        slots.put(0, 0);
        assert!(!slots.fits(0, 1, 0) && slots.fits(0, 2, 1) && !slots.fits(0, 2, 2) && !slots.fits(2, 2, 0));
        slots.price(1..2, 0, -1, &[5, 6, 7], &mut prices);
        assert_eq!((prices, slots.spare()), ([5, -6, 7], 5));
        slots.put(0, 1);
        assert!(slots.is_overused(0) && !slots.is_overused(1));
        slots.lift(0, 0);
        assert!(!slots.is_overused(0));
    }
}
