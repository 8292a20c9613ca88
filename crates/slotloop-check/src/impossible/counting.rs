//! Slots needed against slots there are.

use crate::{Resource, Rules};

/// Why a period cannot work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortage {
    /// A reserved slot lies outside it.
    TooShort,
    /// `full` asks for more links a slot than there are.
    TooFewPlants,
    /// `distinct` asks for more sets of links than this many.
    TooFewSets(usize),
    /// This plant needs more tries than any one plant can have.
    Plant(usize),
    /// Reserved slots in a row keep this plant waiting past its `max_gap`.
    ReservedRun(usize),
    /// The plants need more tries than there are.
    Total,
}

/// What the network offers in one period.
#[derive(Clone, Copy, Debug)]
pub struct Supply {
    /// The slots that are not reserved.
    pub usable_slots: usize,
    /// Tries in all.
    pub total: usize,
    /// The most tries that one link can have.
    pub per_link: usize,
    /// The number of different slots that the rules allow, if `distinct` is set.
    sets: Option<usize>,
}

impl Supply {
    /// The most tries that a plant with so many links can have.
    pub fn per_plant(&self, links: usize) -> usize {
        (links * self.per_link).min(self.total)
    }
}

/// `C(n, k)`, or a smaller number that is still above every period.
pub(super) fn binomial(n: usize, k: usize) -> usize {
    const ABOVE_EVERY_PERIOD: usize = 1 << 30;
    let Some(rest) = n.checked_sub(k) else { return 0 };
    (0..k.min(rest))
        .try_fold(1, |value, i| Some(value * (n - i) / (i + 1)).filter(|&next| next < ABOVE_EVERY_PERIOD))
        .unwrap_or(ABOVE_EVERY_PERIOD)
}

impl Rules<'_> {
    pub(super) fn usable_slots(&self, period: usize) -> usize {
        period - self.reserved.partition_point(|&slot| slot < period)
    }

    /// What one period offers.
    pub fn supply(&self, period: usize) -> Supply {
        let usable_slots = self.usable_slots(period);
        let largest = self.offer(Resource::Place);
        if !self.distinct {
            return Supply {
                usable_slots,
                total: usable_slots * largest,
                per_link: usable_slots,
                sets: None,
            };
        }
        // The most is served by taking the largest sets first.
        let (mut sets, mut total, mut with_one_link) = (0, 0, 0);
        for size in (if self.full { largest } else { 0 }..=largest).rev() {
            total += size * binomial(self.links, size).min(usable_slots.saturating_sub(sets));
            sets += binomial(self.links, size);
            with_one_link += size.checked_sub(1).map_or(0, |others| binomial(self.links - 1, others));
        }
        Supply { usable_slots, total, per_link: with_one_link.min(usable_slots), sets: Some(sets) }
    }

    /// Why the period cannot work, given for each plant the tries that it needs, its links and its `max_gap`.
    pub fn shortage(
        &self,
        period: usize,
        plants: impl Iterator<Item = (usize, usize, Option<usize>)> + Clone,
    ) -> Option<Shortage> {
        let supply = self.supply(period);
        if self.reserved.last().is_some_and(|&slot| slot >= period) {
            return Some(Shortage::TooShort);
        }
        if self.full && self.capacity > self.links && supply.usable_slots > 0 {
            return Some(Shortage::TooFewPlants);
        }
        if let Some(sets) = supply.sets.filter(|&sets| sets < supply.usable_slots) {
            return Some(Shortage::TooFewSets(sets));
        }
        if let Some(plant) = plants.clone().position(|(needed, links, _)| needed > supply.per_plant(links)) {
            return Some(Shortage::Plant(plant));
        }
        let wait = self.longest_reserved_run(period) + 1;
        if let Some(plant) = plants.clone().position(|(_, _, max_gap)| max_gap.is_some_and(|gap| gap < wait))
        {
            return Some(Shortage::ReservedRun(plant));
        }
        (plants.map(|(needed, ..)| needed).sum::<usize>() > supply.total).then_some(Shortage::Total)
    }

    /// Whether some rotation of these slots keeps out of the reserved ones.
    pub fn has_room_for(&self, period: usize, slots: &[usize]) -> bool {
        self.reserved.is_empty()
            || (0..period).any(|shift| !slots.iter().any(|slot| self.is_reserved((slot + shift) % period)))
    }

    fn longest_reserved_run(&self, period: usize) -> usize {
        let twice: Vec<_> =
            self.reserved.iter().copied().chain(self.reserved.iter().map(|slot| slot + period)).collect();
        twice.chunk_by(|a, b| a + 1 == *b).map(<[usize]>::len).max().unwrap_or(0)
    }

    /// Whether every period is ruled out, given for each plant the tries that it needs per slot, and its links.
    pub fn shares_exceed_capacity(&self, mut plants: impl Iterator<Item = (f64, usize)> + Clone) -> bool {
        let (sum, rounding) =
            (plants.clone().map(|(share, _)| share).sum::<f64>(), 1.0 + self.links as f64 * f64::EPSILON);
        sum > self.capacity as f64 * rounding || plants.any(|(share, links)| share > links as f64)
    }
}
