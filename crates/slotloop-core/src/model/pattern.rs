//! The slots of a period in which one plant is served.

use std::cmp::Ordering;

/// One plant's view of a schedule.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Pattern {
    period: usize,
    /// Ascending.
    slots: Vec<usize>,
}

impl Pattern {
    pub fn new(period: usize, mut slots: Vec<usize>) -> Self {
        slots.sort_unstable();
        debug_assert!(slots.last().is_none_or(|&last| last < period) && slots.is_sorted_by(|a, b| a < b));
        Self { period, slots }
    }

    /// `count` slots spread as evenly as they can be, the first at 0.
    pub fn even(period: usize, count: usize) -> Self {
        Self { period, slots: (0..count).map(|index| index * period / count).collect() }
    }

    /// Served at 0, and then after each gap in turn. The gaps sum to the period.
    pub fn from_gaps(gaps: &[usize]) -> Self {
        let mut period = 0;
        let mut slots = Vec::with_capacity(gaps.len());
        for gap in gaps {
            slots.push(period);
            period += gap;
        }
        Self { period, slots }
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
            return Self { period: 1, slots: Vec::new() };
        }
        let repeats_with = |part: usize| {
            let shift = self.period * part / count;
            (self.period * part).is_multiple_of(count)
                && self.slots.iter().zip(&self.slots[part..]).all(|(slot, later)| slot + shift == *later)
        };
        let part = (1..count).find(|&part| count.is_multiple_of(part) && repeats_with(part)).unwrap_or(count);
        Self { period: self.period * part / count, slots: self.slots[..part].to_vec() }
    }

    /// The rotation that stands for all rotations of this pattern, and the shift that turns it into this one.
    ///
    /// It is served at 0, and its gaps are the least in dictionary order.
    pub fn necklace(&self) -> (Self, usize) {
        if self.slots.is_empty() {
            return (self.clone(), 0);
        }
        let mut gaps = self.gaps();
        let count = gaps.len();
        // Two candidate starts race; the loser skips everything that it has matched.
        let (mut first, mut second, mut matched) = (0, 1, 0);
        while first < count && second < count && matched < count {
            match gaps[(first + matched) % count].cmp(&gaps[(second + matched) % count]) {
                Ordering::Equal => {
                    matched += 1;
                    continue;
                }
                Ordering::Greater => first += matched + 1,
                Ordering::Less => second += matched + 1,
            }
            second += usize::from(first == second);
            matched = 0;
        }
        let start = first.min(second);
        gaps.rotate_left(start);
        (Self::from_gaps(&gaps), self.slots[start])
    }

    /// The pattern with every service `shift` slots later.
    pub fn rotated(&self, shift: usize) -> Self {
        Self::new(self.period, self.slots.iter().map(|slot| (slot + shift) % self.period).collect())
    }
}
