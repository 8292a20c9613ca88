//! The slots of a period in which one plant is served.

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

    /// The pattern with every service `shift` slots later.
    pub fn rotated(&self, shift: usize) -> Self {
        Self::new(self.period, self.slots.iter().map(|slot| (slot + shift) % self.period).collect())
    }
}
