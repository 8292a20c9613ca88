//! Who is served in each slot of a period.

use super::Pattern;

/// A repeating schedule. Plants are named by their position in the problem, from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schedule {
    slots: Vec<Vec<usize>>,
}

impl Schedule {
    /// A schedule from the plants in each slot. It is checked when it meets a problem.
    pub fn new(slots: Vec<Vec<usize>>) -> Self {
        Self { slots }
    }

    pub(crate) fn from_patterns(period: usize, patterns: &[Pattern]) -> Self {
        let mut slots = vec![Vec::new(); period];
        for (plant, pattern) in patterns.iter().enumerate() {
            pattern.slots().iter().for_each(|&slot| slots[slot].push(plant));
        }
        Self { slots }
    }

    /// The number of slots before it repeats.
    pub fn period(&self) -> usize {
        self.slots.len()
    }

    /// The plants in each slot.
    pub fn slots(&self) -> &[Vec<usize>] {
        &self.slots
    }

    /// For each of the first `plants` plants, the slots in which it is served, ascending.
    pub fn slots_by_plant(&self, plants: usize) -> Vec<Vec<usize>> {
        let mut served = vec![Vec::new(); plants];
        for (slot, members) in self.slots.iter().enumerate() {
            members.iter().filter(|&&plant| plant < plants).for_each(|&plant| served[plant].push(slot));
        }
        served
    }

    pub(crate) fn patterns(&self, plants: usize) -> Vec<Pattern> {
        self.slots_by_plant(plants).into_iter().map(|slots| Pattern::new(self.period(), slots)).collect()
    }
}
