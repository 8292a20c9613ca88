//! Moves a loop's tries to the cheapest slots of their windows, sensors before actuators.
//!
//! The numbers stay, so without memory in the links the rate does too. With memory it changes a little.

use rand::Rng;
use rand::seq::SliceRandom;

use super::Packer;
use crate::search::context::Random;
use crate::search::frame::{Frame, Try};

/// The other shifts that are tried beside the present one.
const SHIFTS: usize = 3;
/// The work of one slot of one window, for one shift.
const WORK_PER_SLOT: f64 = 12.0;

impl Packer<'_> {
    /// The tries for these numbers, and their phase, at this shift or another; `None` if they do not fit
    /// one to a slot.
    pub(super) fn refitted(
        &mut self,
        frame: &Frame<'_>,
        numbers: &[Try],
        present: usize,
    ) -> Option<(Vec<Try>, usize)> {
        let (length, (first, step)) = (frame.plant.sample_slots(), frame.shifts());
        let mut best: Option<(i32, Vec<Try>, usize)> = None;
        for draw in 0..=SHIFTS {
            let other = first + step * self.random.random_range(0..frame.period / step);
            let (shift, mut tries) =
                (if draw == 0 { present } else { other }, Vec::with_capacity(numbers.len()));
            for sample in numbers.chunk_by(|a, b| a.0 == b.0) {
                tries.extend(self.fitted_sample(
                    frame,
                    sample,
                    (shift + sample[0].0 * length) % frame.period,
                )?);
            }
            let cost = tries.iter().map(|&(slot, _)| self.costs[0][slot]).sum();
            if best
                .as_ref()
                .is_none_or(|(least, ..)| cost < *least || (cost == *least && self.random.random()))
            {
                best = Some((cost, tries, shift % length));
            }
            if cost <= 0 && !self.must_be_full() {
                break;
            }
        }
        best.map(|(_, tries, phase)| (tries, phase))
    }

    fn fitted_sample(&mut self, frame: &Frame<'_>, numbers: &[Try], start: usize) -> Option<Vec<Try>> {
        let window = frame.plant.useful_slots();
        let costs = &self.costs[0][start..start + window];
        self.work += WORK_PER_SLOT * window as f64;
        let (sensors, others): (Vec<_>, Vec<_>) =
            numbers.iter().map(|&(_, link)| link).partition(|&link| frame.is_sensor(link));
        let before = least_sums(costs.iter().copied(), sensors.len());
        let after = least_sums(costs.iter().rev().copied(), others.len());
        let splits = sensors.len()..=window.checked_sub(others.len())?;
        let total = |split: usize| before[split] + after[window - split];
        let least = splits.clone().map(total).min()?;
        let mut cheapest = splits.filter(|&split| total(split) == least);
        let split = cheapest.nth(self.random.random_range(0..cheapest.clone().count()))?;
        let mut tries = Vec::with_capacity(numbers.len());
        for (mut links, first, end) in [(sensors, 0, split), (others, split, window)] {
            let offsets = cheapest_offsets(&costs[first..end], links.len(), &mut self.random);
            links.shuffle(&mut self.random);
            let slots = offsets.into_iter().map(|offset| (start + first + offset) % frame.period);
            tries.extend(slots.zip(links));
        }
        Some(tries)
    }
}

/// The least few of the costs that it has been shown.
struct Least {
    /// Ascending, and filled up with [`i32::MAX`].
    kept: Vec<i32>,
    /// What a cost must be below to be kept.
    bar: i32,
    sum: i32,
}

impl Least {
    fn new(count: usize) -> Self {
        Self { kept: vec![i32::MAX; count], bar: if count > 0 { i32::MAX } else { i32::MIN }, sum: 0 }
    }

    /// Returns their sum.
    #[inline(always)]
    fn show(&mut self, cost: i32) -> i32 {
        if cost < self.bar {
            self.sum += cost - if self.bar == i32::MAX { 0 } else { self.bar };
            let place = self.kept.partition_point(|&kept| kept <= cost);
            self.kept[place..].rotate_right(1);
            self.kept[place] = cost;
            self.bar = self.kept[self.kept.len() - 1];
        }
        self.sum
    }
}

/// For each number of leading costs, from none, the sum of the `count` least among them.
fn least_sums(costs: impl ExactSizeIterator<Item = i32>, count: usize) -> Vec<i32> {
    let mut least = Least::new(count);
    let mut sums = vec![0; costs.len() + 1];
    sums[1..].iter_mut().zip(costs).for_each(|(sum, cost)| *sum = least.show(cost));
    sums
}

/// Where the `count` least of these costs are, in any order. Ties go to chance.
fn cheapest_offsets(costs: &[i32], count: usize, random: &mut Random) -> Vec<usize> {
    let mut least = Least::new(count);
    costs.iter().for_each(|&cost| _ = least.show(cost));
    let (mut below, mut tied) = (Vec::with_capacity(count), Vec::with_capacity(costs.len()));
    for (offset, &cost) in costs.iter().enumerate().filter(|&(_, &cost)| cost <= least.bar) {
        if cost < least.bar { &mut below } else { &mut tied }.push(offset);
    }
    below.extend_from_slice(tied.partial_shuffle(random, count - below.len()).0);
    below
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_least_costs_are_those_that_sorting_finds() {
        let mut random = Random::seed_from_u64(0);
        for count in 0..=12 {
            let costs: Vec<i32> = (0..12).map(|_| random.random_range(-2..4)).collect();
            let by_sorting = |end: usize| {
                let mut sorted = costs[..end].to_vec();
                sorted.sort_unstable();
                sorted.into_iter().take(count).sum::<i32>()
            };
            assert_eq!(least_sums(costs.iter().copied(), count), Vec::from_iter((0..=12).map(by_sorting)));
            let mut offsets = cheapest_offsets(&costs, count, &mut random);
            offsets.sort_unstable();
            offsets.dedup();
            assert_eq!((offsets.len(), offsets.iter().map(|&at| costs[at]).sum()), (count, by_sorting(12)));
        }
    }
}
