//! The slots of a period in which one plant's links are served.

use slotloop_check::impossible::least_rotation;

/// One plant's view of a schedule. A **try** is one link in one slot or, with [routes](super::Routes), one crossing.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Pattern {
    period: usize,
    /// Ascending, one for each try.
    slots: Vec<usize>,
    /// The link of each try, ascending within a slot. Empty if every try is the first link's.
    links: Vec<u32>,
}

impl Pattern {
    pub fn new(period: usize, mut slots: Vec<usize>) -> Self {
        slots.sort_unstable();
        debug_assert!(slots.last().is_none_or(|&last| last < period) && slots.is_sorted_by(|a, b| a < b));
        Self { period, slots, links: Vec::new() }
    }

    /// From `(slot, link)` pairs in any order.
    pub fn of_tries(period: usize, mut tries: Vec<(usize, usize)>) -> Self {
        tries.sort_unstable();
        let mut links: Vec<_> = tries.iter().map(|&(_, link)| link as u32).collect();
        if links.iter().all(|&link| link == 0) {
            links = Vec::new();
        }
        Self { period, slots: tries.iter().map(|&(slot, _)| slot).collect(), links }
    }

    /// From the slots of each link in turn.
    pub fn of_links(period: usize, mut by_link: impl ExactSizeIterator<Item = Vec<usize>>) -> Self {
        if by_link.len() == 1 {
            return Self::new(period, by_link.next().unwrap_or_default());
        }
        let tries =
            by_link.enumerate().flat_map(|(link, slots)| slots.into_iter().map(move |slot| (slot, link)));
        Self::of_tries(period, tries.collect())
    }

    /// Each `(slot, link)`, ascending.
    pub fn tries(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        let link_of = |index: usize| self.links.get(index).map_or(0, |&link| link as usize);
        self.slots.iter().enumerate().map(move |(index, &slot)| (slot, link_of(index)))
    }

    /// `count` slots spread as evenly as they can be, the first at 0.
    pub fn even(period: usize, count: usize) -> Self {
        Self { period, slots: (0..count).map(|index| index * period / count).collect(), links: Vec::new() }
    }

    /// Served at 0, and then after each gap in turn. The gaps sum to the period.
    pub fn from_gaps(gaps: &[usize]) -> Self {
        let mut period = 0;
        let mut slots = Vec::with_capacity(gaps.len());
        for gap in gaps {
            slots.push(period);
            period += gap;
        }
        Self { period, slots, links: Vec::new() }
    }

    pub fn period(&self) -> usize {
        self.period
    }

    pub fn slots(&self) -> &[usize] {
        &self.slots
    }

    pub fn count(&self) -> usize {
        self.slots.len()
    }

    /// Whether the plant is served at this time, which may lie in any period.
    pub fn serves(&self, time: usize) -> bool {
        self.slots.binary_search(&(time % self.period)).is_ok()
    }

    /// The distance from each served slot to the next, around the period.
    pub fn gaps(&self) -> Vec<usize> {
        let next = |index: usize| self.slots.get(index + 1).copied().unwrap_or(self.slots[0] + self.period);
        (0..self.slots.len()).map(|index| next(index) - self.slots[index]).collect()
    }

    /// The longest distance between services; `None` if there are none.
    pub fn longest_gap(&self) -> Option<usize> {
        self.gaps().into_iter().max()
    }

    /// The shortest pattern that repeats to give this one.
    pub fn primitive(&self) -> Self {
        let count = self.count();
        if count == 0 {
            return Self::even(1, 0);
        }
        let repeats_with = |part: usize| {
            let shift = self.period * part / count;
            (self.period * part).is_multiple_of(count)
                && self.slots.iter().zip(&self.slots[part..]).all(|(slot, later)| slot + shift == *later)
        };
        let part = (1..count).find(|&part| count.is_multiple_of(part) && repeats_with(part)).unwrap_or(count);
        Self::new(self.period * part / count, self.slots[..part].to_vec())
    }

    /// The rotation that stands for all rotations of this pattern, and the shift that turns it into this one.
    ///
    /// It is served at 0, and its gaps are the least in dictionary order.
    pub fn necklace(&self) -> (Self, usize) {
        if self.slots.is_empty() {
            return (self.clone(), 0);
        }
        let mut gaps = self.gaps();
        let start = least_rotation(&gaps);
        gaps.rotate_left(start);
        (Self::from_gaps(&gaps), self.slots[start])
    }

    /// As [`necklace`](Self::necklace), for any links, among the rotations by whole samples of so many slots.
    pub fn necklace_every(&self, sample_slots: usize) -> (Self, usize) {
        if self.slots.is_empty() || (sample_slots == 1 && self.links.is_empty()) {
            return self.necklace();
        }
        let start_of = |slot: usize| slot - slot % sample_slots;
        let tries: Vec<_> = self.tries().collect();
        let samples: Vec<_> = tries.chunk_by(|a, b| start_of(a.0) == start_of(b.0)).collect();
        let letter = |index: usize| {
            let (start, next) =
                (start_of(samples[index][0].0), start_of(samples[(index + 1) % samples.len()][0].0));
            let tries: Vec<_> = samples[index].iter().map(|&(slot, link)| (slot - start, link)).collect();
            ((next + self.period - start) % self.period, tries)
        };
        let first = least_rotation(&(0..samples.len()).map(letter).collect::<Vec<_>>());
        let shift = start_of(samples[first][0].0);
        (self.rotated(self.period - shift), shift)
    }

    /// The tries of one link, as if it were the only one.
    pub fn of_link(&self, link: usize) -> Self {
        Self::new(self.period, self.tries().filter(|&(_, own)| own == link).map(|(slot, _)| slot).collect())
    }

    /// The same pattern over and over, in a multiple of its period.
    pub fn repeated(&self, period: usize) -> Self {
        let starts = (0..period).step_by(self.period);
        let tries = starts.flat_map(|start| self.tries().map(move |(slot, link)| (start + slot, link)));
        Self::of_tries(period, tries.collect())
    }

    /// The pattern with time running the other way.
    pub fn reversed(&self) -> Self {
        Self::of_tries(self.period, self.tries().map(|(slot, link)| (self.period - 1 - slot, link)).collect())
    }

    /// The pattern with every service `shift` slots later.
    pub fn rotated(&self, shift: usize) -> Self {
        let later = |slot: usize| (slot + shift) % self.period;
        if self.links.is_empty() {
            return Self::new(self.period, self.slots.iter().copied().map(later).collect());
        }
        Self::of_tries(self.period, self.tries().map(|(slot, link)| (later(slot), link)).collect())
    }
}
